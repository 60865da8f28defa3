"""The search for the least sequence of designs for one schedule, in stages that cost more and more."""

import contextlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, cast

import numpy as np

from spanrank.costs.bill import Bill, Ledger, bill_of
from spanrank.network.changes import Schedule
from spanrank.network.model import Ints
from spanrank.schemes.benders.branch_and_cut import GAP_SHARE, LEAST_GAP, Search, Tree, dive
from spanrank.schemes.benders.subproblem import SPARE, IntegerModel, OutOfTime
from spanrank.schemes.benders.years.master import YearsMaster
from spanrank.schemes.benders.years.year import YearSearch
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.steps import Arrays
from spanrank.schemes.years import Years

WINDOW = 3  # the links that a span may gain or lose when one year is designed again
MOST_NODES = 5000  # of one year's tree
# For each pass over the years, the share of the gap that their trees may leave open together.
TREE_GAP_SHARES = (0.6, 0.15)
# A change in the total of less than this share is rounding error.
NOISE = 1e-12

# What the next stage of a search does. Every build year takes the cheaper stages before any takes a dearer one.
RELAXING, DIVING, BRANCHING, SOLVING, FINISHED = range(5)


@dataclass
class Goal:
    """What the searches of all build years share. Totals include the offsets."""

    cutoff: float
    gap: float
    deadline: float
    total: float = math.inf  # the best so far

    @property
    def target(self) -> float:
        """The bound that settles a build year."""
        return min(self.cutoff, self.total / (1 + max(GAP_SHARE * self.gap, LEAST_GAP)))


class ScheduleSearch:
    """Raises `bound` and improves the `best` drafts, one for each year. Both stay valid if time runs out."""

    def __init__(
        self, horizon: Years[Any], schedule: Schedule, years: Sequence[YearSearch], offset: float, goal: Goal
    ) -> None:
        self.years = years
        self.offset = offset
        self.best: list[Arrays] = []
        self.total = math.inf
        self.stage = RELAXING
        self._horizon = horizon
        self._model = horizon.model
        self._schedule = schedule
        self._goal = goal
        self._joint_bound = 0.0
        self._stages: Iterator[int] | None = None

    @property
    def bound(self) -> float:
        """On the total, with the offset."""
        by_year = math.fsum([year.bound for year in self.years]) * (1 - NOISE)
        return max(by_year + self.offset, self._joint_bound)

    @cached_property
    def ledger(self) -> Ledger:
        """Every span that exists in any year."""
        return self._horizon.ledger(self._schedule)

    def advance(self) -> None:
        """Take the next stage."""
        self._stages = self._stages or self._take_stages()
        self.stage = next(self._stages, FINISHED)

    def stop(self) -> None:
        """Free the solver now. The stages refer to this search, so it would wait for the garbage collector."""
        self._stages = None
        self.stage = FINISHED

    def bill(self, designs: Sequence[Arrays]) -> Bill:
        """Of drafts or designs, one for each year."""
        links = [search.year.links(design) for search, design in zip(self.years, designs, strict=True)]
        return bill_of(self._model, self.ledger, links)

    def finished(self) -> list[Arrays]:
        """The best drafts as verified designs. If time ran out before there were any, each year's LP as it stands."""
        if not self.best:
            return [each.master.hurried_design(each.year.prices.rough) for each in self.years]
        with contextlib.suppress(OutOfTime):
            self._put_off_purchases()
        return [
            self.handing_on(number, each.subproblem.finish(draft, each.year.rough_pricing), draft[SPARE])
            for number, (each, draft) in enumerate(zip(self.years, self.best, strict=True))
        ]

    def handing_on(self, number: int, design: Arrays, spare: Ints) -> Arrays:
        """With all of `spare` on the spans that are tapped later, since their parts inherit it."""
        is_parent = np.isin(self.ledger.columns[number], self.ledger.parents)
        return (np.maximum(design[SPARE], spare * is_parent), *design[SPARE + 1 :])

    def _put_off_purchases(self) -> None:
        """Where a purchase costs the same a year later, the total is blind to its year. Buy as late as can be."""
        for number in np.flatnonzero(np.diff(self._model.horizon.worths) == 0).tolist():
            bill = self.bill(self.best)
            owned = np.maximum(bill.owned, bill.links[:number].max(axis=0, initial=0))[self.ledger.columns[number]]
            pricing = Pricing(self.years[number].year.prices.rough, owned)
            drafts = self._redesigned_year(self.best, number, pricing, self.best[number][SPARE], math.inf)
            if self.bill(drafts).total <= bill.total * (1 + NOISE):
                self.best = drafts

    def _take_stages(self) -> Iterator[int]:
        """Each `yield` names the stage that follows."""
        # The years take turns, since the first rounds gain most. Other build years share them, and may finish one.
        while not all(year.is_relaxed for year in self.years):
            for year in reversed(self.years):
                if not year.is_relaxed and self.bound < self._goal.target:
                    year.refine()
            yield RELAXING
        master = YearsMaster(self._model, self.ledger, self.years)
        self._raise_bound(master.converge(self._goal.target - self.offset))
        yield DIVING
        self._offer_repaired(master.dive())
        yield BRANCHING
        if self.total < math.inf:
            self._offer(self._redesigned(self.best, math.inf))
            yield BRANCHING
            for share in () if self._model.sizes else TREE_GAP_SHARES:
                tolerance = share * self._goal.gap * self.total
                drafts = self._branch_by_year(master, tolerance)
                if self.bound < self._goal.target:
                    self._offer(drafts)
                    yield BRANCHING
                    self._offer(self._redesigned(drafts, math.inf))
                    yield BRANCHING
                    self._offer(self._redesigned(self.best, tolerance))
                yield BRANCHING
        yield SOLVING
        while self._solve_integer_master(master):
            yield SOLVING

    def _raise_bound(self, bound: float) -> None:
        self._joint_bound = max(self._joint_bound, bound + self.offset)

    def _offer(self, drafts: list[Arrays]) -> None:
        total = self.bill(drafts).total + self.offset
        if total < self.total * (1 - NOISE):
            self.best = drafts
            self.total = total
            self._goal.total = min(self._goal.total, total)

    def _offer_repaired(self, spare: list[Ints]) -> None:
        """Offer drafts that have what `spare` lacks, and are without what it pays for in vain."""
        drafts: list[Arrays] = [(each,) for each in spare]
        bill = self.bill(drafts)
        for number, year in enumerate(self.years):
            drafts[number] = year.subproblem.draft(spare[number], self._window(bill, number)[0], year.rows)
            if not np.array_equal(drafts[number][SPARE], spare[number]):
                bill = self.bill(drafts)
        self._offer(drafts)
        if (self.ledger.parents >= 0).any():
            self._offer([self.handing_on(number, draft, spare[number]) for number, draft in enumerate(drafts)])

    def _window(self, bill: Bill, number: int) -> tuple[Pricing, Ints]:
        """What spare near one year's own costs while the other years stay: a pricing, and the most spare for it."""
        columns = self.ledger.columns[number]
        working = self.years[number].year.working
        lowest = bill.links[number, columns] - WINDOW
        tiled = np.tile(columns, 2 * WINDOW + 1)
        links = bill.links[:, tiled]
        links[number] = np.maximum(lowest + np.arange(2 * WINDOW + 1)[:, None], working).ravel()
        purchases = self._model.purchases(links, bill.owned[tiled], self.ledger.prices.select(tiled))
        beyond_reach = np.tile(self.years[number].year.prices.link, 2 * WINDOW + 1) * links[number]
        paid = (self._model.horizon.worths[:, None] * (purchases.equipment + purchases.running)).sum(axis=0)
        paid = np.where(np.isinf(paid), beyond_reach, paid).reshape(-1, len(columns))
        # Step i leads from lowest + i links to one more. The pricing is the run of equal steps that the last link
        # belongs to; or, if that link is free, the next run that costs anything.
        steps = np.diff(paid, axis=0)
        place = np.arange(2 * WINDOW)[:, None]
        costly = (steps > NOISE * paid.max(axis=0)) & (place >= WINDOW - 1)
        start = np.where(costly.any(axis=0), costly.argmax(axis=0), 2 * WINDOW)
        price = np.vstack((steps, np.full(len(columns), steps.max())))[start, np.arange(len(columns))]
        differs = np.abs(steps - price) > 1e-6 * price
        first = np.where(differs & (place < start), place + 1, 0).max(axis=0)
        stop = np.where(differs & (place > start), place, 2 * WINDOW).min(axis=0)
        first = np.where(start == 2 * WINDOW, start, first)
        return Pricing(price, lowest + first), lowest + stop - working

    def _redesigned(self, drafts: list[Arrays], tolerance: float) -> list[Arrays]:
        """Block coordinate descent: design each year again while the others stay. `tolerance` is for them all."""
        bill = self.bill(drafts)
        for number in reversed(range(len(drafts))):
            changed = self._redesigned_year(drafts, number, *self._window(bill, number), tolerance / len(drafts))
            if (lower := self.bill(changed)).total < bill.total:
                drafts = changed
                bill = lower
        return drafts

    def _branch_by_year(self, master: YearsMaster, tolerance: float) -> list[Arrays]:
        """Lagrangian relaxation: raise the bound by each year's own integer program. Returns their best drafts."""
        constant, prices = master.lagrangian()
        searches = []
        for year, price in zip(self.years, prices, strict=True):
            price = np.where(price > 1e-9 * price.max(), price, 0)
            # Spare that costs nothing is as good as installed, and no reason to branch.
            pricing = Pricing(price, year.year.working + year.subproblem.most_spare * (price == 0))
            searches.append(year.relaxed(pricing))
        weight = math.fsum(search.bound for search in searches) or 1.0
        for search, draft in reversed(list(zip(searches, self.best, strict=True))):
            others = math.fsum(other.bound for other in searches if other is not search)
            search.cutoff = (self._goal.target - self.offset - constant - others) + NOISE * self.total
            self._explore(search, draft, tolerance * search.bound / weight)
            self._raise_bound(constant + others + search.bound)
        return [cast(Arrays, search.best) for search in searches]

    def _redesigned_year(
        self, drafts: list[Arrays], number: int, pricing: Pricing, upper: Ints, tolerance: float
    ) -> list[Arrays]:
        """`drafts`, with the best that a search finds for one year within `upper`."""
        search = self.years[number].relaxed(pricing, upper)
        self._explore(search, drafts[number], tolerance)
        return [*drafts[:number], cast(Arrays, search.best), *drafts[number + 1 :]]

    def _explore(self, search: Search, draft: Arrays, tolerance: float) -> None:
        """Dive, then branch, until the best draft is within `tolerance` of the bound. An infinite one only dives."""
        search.offer(draft)
        for share in filter(None, search.master.subproblem.dive_shares):
            if search.bound < min(search.total, search.cutoff):
                search.offer(dive(search.master, share))
        if search.bound < min(search.total - tolerance, search.cutoff):
            gap = max(tolerance / search.total, LEAST_GAP / 4)
            Tree(search, gap).explore(MOST_NODES, self._goal.deadline)

    def _solve_integer_master(self, master: YearsMaster) -> bool:
        """One round of HiGHS and separation. Returns whether another could gain anything."""
        goal = self._goal
        # The solutions may need repair, so they are held to a smaller gap than the design.
        bound, solution = master.solve_integer(goal.gap / 2, goal.target - self.offset, goal.deadline)
        self._raise_bound(bound)
        if solution is None:
            return False
        spare = master.program.spare(solution)
        by_year = master.by_year(np.rint(spare).astype(np.int64))
        self._offer_repaired(by_year)
        if self.bound >= goal.target or time.time() >= goal.deadline or master.separate(spare):
            return True
        drafts = [
            year.subproblem.exact_draft(IntegerModel(master.highs, goal.deadline, first), solution, own)
            for year, first, own in zip(self.years, master.program.first_spare.tolist(), by_year, strict=False)
        ]
        if None in drafts:
            return True
        self._offer(cast(list[Arrays], drafts))
        return False
