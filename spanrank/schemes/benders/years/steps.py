"""The steps under a cost model: a search for each build year, the least bound of them all, and the best design."""

import contextlib
import math
import time
from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from spanrank.costs.bill import BuildYears, Stage
from spanrank.network.changes import NEW, AnyChange, Change, Schedule, as_change
from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.branch_and_cut import GAP_SHARE
from spanrank.schemes.benders.subproblem import SPARE, OutOfTime
from spanrank.schemes.benders.years.search import DIVING, FINISHED, Goal, ScheduleSearch
from spanrank.schemes.benders.years.year import GivenPricing, LinearPrices, Weights, Year, YearSearch
from spanrank.schemes.pricing import within_gap
from spanrank.schemes.steps import BOUND, CLOSE, ESTIMATE, IP, LP, SIEVE, Arrays, Result, Step, Task
from spanrank.schemes.years import YearDesign, Years, best_build_year, packed, schedule_of, years_result

if TYPE_CHECKING:
    from spanrank.schemes.benders.scheme import BendersScheme

# No place rests on the bound of the base network, so it leaves most of the proof's time to the candidates.
BASE_TIME_SHARE = 0.25
# Any design will do for the steps other than `close`. They need HiGHS only if rounding overloads a span beyond reach.
FIRST_DESIGN_GAP = 0.1
LENT_WEIGHT = 1e-7  # enough to tell a cheap design from a dear one


class Priced(NamedTuple):
    """A design for each year, and the present value of what is paid in each."""

    spending: Floats
    designs: list[Arrays]


class BaseDesigns(NamedTuple):
    """The unchanged network's design for each year. They serve until a candidate is built."""

    designs: list[Arrays]
    links: Ints  # (years, spans)
    build_years: BuildYears


Searches = dict[int, ScheduleSearch]  # by build year
Found = dict[int, Priced]  # the same


class SearchedYears(Years["BendersScheme[Any]"]):
    """What it keeps depends on the base network alone."""

    def take(self, step: Step, task: Task, deadline: float) -> Result:
        """Any step or method."""
        if task.candidate is None:
            now = time.time()
            deadline = now + BASE_TIME_SHARE * (deadline - now)
        cutoff = task.cutoff if step.kind in (BOUND, CLOSE) else math.inf
        goal = Goal(cutoff, step.settings.gap if step.kind == CLOSE else FIRST_DESIGN_GAP, deadline)
        searches = self._searches(task, goal)
        bound = _least_bound(searches)
        if bound == math.inf:
            return self._without_design(searches)
        if step.kind == SIEVE:
            return Result(_last_working(searches), bound=bound)
        if step.kind == IP:
            return self._by_plain_program(step, task, searches)
        if step.kind == LP and _has_build_year(task) and not (self.model.sizes or self.model.system):
            return self._by_rounding(step, task, searches)
        if step.kind in (BOUND, CLOSE, LP, ESTIMATE):
            return self._by_search(step, task, searches, goal)
        return self._by_heuristic(step, task, searches)

    def year_bounds(self, changes: Sequence[AnyChange | None]) -> Floats:
        """The sieve's bound on each year's share of the bill."""
        years = (self._years_with(change, range(self.count), False, math.inf) for change in changes)
        return np.array([[year.bound for year in each] for each in years]).reshape(len(changes), self.count)

    def _searches(self, task: Task, goal: Goal) -> Searches:
        """One for each year in which the candidate can be built. A schedule and the base network have one in all."""
        change = task.candidate
        if change is None or isinstance(change, Schedule):
            schedule = schedule_of(change, 0)
            tapped_once = sum(_taps(each) for each in schedule.changes) <= 1
            years = [
                self._years_with(each, [number], tapped_once, goal.deadline)[0]
                for number, each in enumerate(self.changes(schedule))
            ]
            return {0: ScheduleSearch(self, schedule, years, 0.0, goal)}
        offsets = task.offsets or (0.0,) * self.count
        allowed = [year for year, offset in enumerate(offsets) if offset < math.inf]
        first = allowed[0]
        before = self._years_with(None, range(self.count - 1), True, goal.deadline)
        after = self._years_with(change, range(first, self.count), True, goal.deadline)
        return {
            year: ScheduleSearch(
                self, schedule_of(change, year), [*before[:year], *after[year - first :]], offsets[year], goal
            )
            for year in allowed
        }

    def _years_with(
        self, change: AnyChange | None, numbers: Sequence[int], tapped_once: bool, deadline: float
    ) -> list[YearSearch]:
        """These years, with `change` in service."""
        if change is None:
            return [YearSearch(*self._base[number], deadline, is_relaxed=True) for number in numbers]
        years: list[Year] = []
        if isinstance(change, Change):
            schemes = [self.schemes[number].built([change]) for number in numbers]
            prices = LinearPrices.of(self.model, schemes[0].network, schemes[0].lineage_with(None))
            prices = prices.for_parts(schemes[0].context.lineage, self._prices if tapped_once else None)
            years += map(self._year_of, schemes, [prices] * len(numbers), numbers)
        else:
            lineage = self.scheme.lineage_with(change)
            prices = LinearPrices.of(self.model, self.scheme.network_with(change), lineage).for_parts(lineage)
            for number in numbers:
                base = self._base[number][0]
                case = base.scheme.prepare(change)
                typical = np.append(base.working, case.working[-1])
                pricing, paid = prices.pricing(self._weights[number], case.working, typical)
                years.append(Year(base.scheme, case, base.objective, prices, self._weights[number], pricing, paid))
        return [YearSearch(year, year.first_bound(), deadline) for year in years]

    def _year_of(self, scheme: "BendersScheme[Any]", prices: LinearPrices, number: int) -> Year:
        """The scheme's own network."""
        case = scheme.prepare(None)
        pricing, paid = prices.pricing(self._weights[number], case.working, case.working)
        return Year(scheme, case, GivenPricing(pricing), prices, self._weights[number], pricing, paid)

    @cached_property
    def _weights(self) -> list[Weights]:
        worths = self.model.horizon.worths
        # With no discount or erosion, only the last year has any weight. It can lend some, since it owns the most.
        owning = np.append(np.maximum(-np.diff(worths), 0), worths[-1])
        lent = LENT_WEIGHT * worths[-1] * (owning == 0)
        owning += lent
        owning[-1] -= lent.sum()
        return list(map(Weights, worths.tolist(), owning.tolist()))

    @cached_property
    def _prices(self) -> LinearPrices:
        lineage = self.scheme.lineage_with(None)
        return LinearPrices.of(self.model, self.scheme.network, lineage).for_parts(lineage)

    @cached_property
    def _base(self) -> list[tuple[Year, float]]:
        """Each year of the unchanged network, and its bound."""
        years = [self._year_of(scheme, self._prices, number) for number, scheme in enumerate(self.schemes)]
        return [(year, year.first_bound()) for year in years]

    def _by_search(self, step: Step, task: Task, searches: Searches, goal: Goal) -> Result:
        _search(searches, goal, closing=step.kind == CLOSE)
        bound = _least_bound(searches)
        if bound == math.inf:
            return self._without_design(searches)
        best = min(searches, key=lambda year: (searches[year].total, searches[year].bound))
        search = searches[best]
        if step.kind == ESTIMATE and search.best:
            return self._result(step._replace(keep_design=False), task, searches, {best: _priced(search, search.best)})
        found: Found = {}
        if search.best or goal.cutoff == math.inf:
            # With no cutoff there is no ranking yet, so even a search that is out of time gives a design.
            designs = search.finished()
            found[best] = _priced(search, designs)
        if found and len(searches) > 1 and time.time() < goal.deadline:
            # The break-even cost needs a total for every build year.
            with contextlib.suppress(OutOfTime):
                after = {number: year.designed() for number, year in _in_service(searches).items() if number < best}
                found = self._after_base(task, searches, after | dict(enumerate(designs[best:], best))) | found
        result = self._result(step, task, searches, found)
        stopped = {"stopped": True} if time.time() >= goal.deadline else {}
        return result._replace(bound=bound, facts=result.facts | stopped)

    def _by_rounding(self, step: Step, task: Task, searches: Searches) -> Result:
        """Each year's own LP, rounded. From the most promising build year on, it uses what was bought before."""
        years = _in_service(searches)
        for year in years.values():
            while not year.is_relaxed:
                year.refine()
        best = min(searches, key=lambda year: searches[year].bound)
        origins = self._stage(task).lineage.origins
        bought = np.max(self._base_designs().links[:best], axis=0, initial=0)
        bought = np.where(origins == NEW, 0, bought[origins])
        designs = {}
        for number, year in years.items():
            designs[number] = year.designed(bought if number >= best else None)
            if number >= best:
                bought = np.maximum(bought, year.year.links(designs[number]))
        result = self._result(step, task, searches, self._after_base(task, searches, designs))
        return result._replace(bound=_least_bound(searches))

    def _by_heuristic(self, step: Step, task: Task, searches: Searches) -> Result:
        """Each year is designed as if it were the only one."""
        designs = {number: year.year.designed_by(step) for number, year in _in_service(searches).items()}
        if _has_build_year(task):
            return self._result(step, task, searches, self._after_base(task, searches, designs, step))
        return self._result(step, task, searches, {0: _priced(searches[0], list(designs.values()))})

    def _after_base(
        self, task: Task, searches: Searches, after: dict[int, Arrays], heuristic: Step | None = None
    ) -> Found:
        """For each build year: the base network's designs until then, and from then the candidate's, `after`."""
        base = self._base_designs(heuristic)
        stage = self._stage(task)
        links = np.zeros((self.count, stage.network.span_count), np.int64)
        for number, year in _in_service(searches).items():
            links[number] = year.year.links(after[number])
        spending = base.build_years.spending(stage, links, np.zeros((self.count, 0), np.int64))
        return {
            year: Priced(spending[year], [*base.designs[:year], *map(after.__getitem__, range(year, self.count))])
            for year in searches
            if year in after
        }

    def _stage(self, task: Task) -> Stage:
        return Stage(*as_change(cast(AnyChange, task.candidate)).apply(self.scheme.network))

    def _base_designs(self, heuristic: Step | None = None) -> BaseDesigns:
        """What a heuristic gives the unchanged network, or else the method `lp`."""
        key = heuristic and (heuristic.kind, heuristic.settings)
        if key not in self._designed:
            if heuristic:
                designs = [year.designed_by(heuristic) for year, _ in self._base]
            else:
                goal = Goal(math.inf, FIRST_DESIGN_GAP, math.inf)
                searches = self._searches(Task(0, None, ()), goal)
                _search(searches, goal, closing=False)
                designs = searches[0].finished()
            links = np.array([year.links(design) for (year, _), design in zip(self._base, designs, strict=True)])
            no_units = np.zeros((self.count, 0), np.int64)
            build_years = BuildYears(self.model, self.scheme.network, links, no_units)
            self._designed[key] = BaseDesigns(designs, links, build_years)
        return self._designed[key]

    @cached_property
    def _designed(self) -> dict[Hashable, BaseDesigns]:
        return {}

    def _by_plain_program(self, step: Step, task: Task, searches: Searches) -> Result:
        """One program for each build year. They share the time limit."""
        from spanrank.schemes.benders.years.reference import plain_solution  # late: no other step needs PuLP

        started = time.perf_counter()
        possible = {year: search for year, search in searches.items() if search.bound < math.inf}
        settings = step.settings._replace(time_limit=step.settings.time_limit / len(possible))
        solutions = {year: plain_solution(self.model, search, settings) for year, search in possible.items()}
        designs = {year: found for year, (found, _) in solutions.items() if found}
        solves = [solve for _, solve in solutions.values()]
        if not designs:
            return self._without_design(searches)
        result = self._result(step, task, searches, {year: _priced(searches[year], designs[year]) for year in designs})
        if result.total is None:
            raise RuntimeError("the time limit ended before it had a design that the sizes can reach")
        bounds = [solve.bound for solve in solves]
        gap = None if None in bounds else max(0.0, 1 - min(cast(list[float], bounds)) / (result.total or 1))
        search = searches[result.facts["build_year"]]
        links = search.bill(designs[result.facts["build_year"]]).links[-1]
        solve_seconds = sum(solve.seconds for solve in solves)
        facts = {
            "build_seconds": time.perf_counter() - started - solve_seconds,
            "solve_seconds": solve_seconds,
            "stopped": any(solve.stopped for solve in solves),
            "gap": gap if result.total else 0.0,
            "distance": math.fsum(links * search.ledger.lengths),
        }
        return result._replace(facts=result.facts | facts)

    def _result(self, step: Step, task: Task, searches: Searches, found: Found) -> Result:
        """By the best build year. It has no total without a design whose links the sizes can give."""
        offsets = task.offsets if _has_build_year(task) else ()
        totals = np.full(self.count if _has_build_year(task) else 1, np.inf)
        totals[list(found)] = [math.fsum(each.spending) for each in found.values()]
        working = _last_working(searches)
        if np.isinf(totals).all():
            return Result(working)
        year = best_build_year(totals + (offsets or 0))
        spending, designs = found[year]
        result = years_result(totals, offsets, spending, (working, int(designs[-1][SPARE].sum())), year)
        if not step.keep_design:
            return result
        no_units = np.empty(0, np.int64)
        pairs = zip(searches[year].years, designs, strict=True)
        return result._replace(design=packed([YearDesign(each.year.working, no_units, own) for each, own in pairs]))

    def _without_design(self, searches: Searches) -> Result:
        """Why there is none, even in the last build year."""
        search = searches[max(searches)]
        if reasons := [each.year.case.unrestorable for each in search.years if not each.year.case.restorable]:
            why = reasons[0]
        elif beyond_reach := search.bill([(0 * each.year.working,) for each in search.years]).beyond_reach():
            why = beyond_reach
        else:
            capped = np.flatnonzero(np.isinf(search.ledger.prices.bundles).all(axis=1)).tolist()
            spans = " or ".join(" – ".join(search.ledger.ends[column]) for column in capped)
            why = f"restoration needs links on {spans}, which is beyond the reach of every size"
        return Result(_last_working(searches), facts={"unrestorable": why})


def _search(searches: Searches, goal: Goal, closing: bool) -> None:
    """Work until one build year has a design, and if `closing`, until all are settled."""
    with contextlib.suppress(OutOfTime):
        while (closing or goal.total == math.inf) and time.time() < goal.deadline:
            search = _most_promising(searches, goal)
            if search is None:
                break
            search.advance()
    for search in searches.values():
        search.stop()


def _most_promising(searches: Searches, goal: Goal) -> ScheduleSearch | None:
    """Of the unsettled build years with the cheapest stage ahead, that with the least bound."""
    unsettled = [
        (max(search.stage, DIVING), bound, year)
        for year, search in searches.items()
        if search.stage != FINISHED
        and (bound := search.bound) < goal.cutoff
        and not within_gap(goal.total, bound, GAP_SHARE * goal.gap)
    ]
    return searches[min(unsettled)[-1]] if unsettled else None


def _least_bound(searches: Searches) -> float:
    return min(search.bound for search in searches.values())


def _last_working(searches: Searches) -> int:
    return int(next(iter(searches.values())).years[-1].year.working.sum())


def _in_service(searches: Searches) -> dict[int, YearSearch]:
    """The years in which the candidate can be in service, by their numbers."""
    first = min(year for year, search in searches.items() if search.bound < math.inf)
    return dict(enumerate(searches[first].years[first:], first))


def _priced(search: ScheduleSearch, designs: list[Arrays]) -> Priced:
    return Priced(search.bill(designs).spending, designs)


def _has_build_year(task: Task) -> bool:
    return task.candidate is not None and not isinstance(task.candidate, Schedule)


def _taps(change: AnyChange) -> bool:
    return any(junction.span >= 0 for junction in as_change(change).junctions)
