"""The best completion of a plan over several years: which change to add, and a year for each."""

import math
from collections.abc import Callable, Iterator
from functools import cache

import numpy as np

from spanrank.costs.bill import Stage, schedule_totals, year_bounds
from spanrank.network.candidates import Candidates
from spanrank.network.changes import Schedule
from spanrank.network.model import Flags, Floats, Ints
from spanrank.results import BASE
from spanrank.schemes.families import ExactScheme
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import Objective
from spanrank.schemes.sizing import Need
from spanrank.schemes.steps import BOUND, CLOSE, SIEVE, Result, Task
from spanrank.schemes.years import YEAR_TIE
from spanrank.sweep.plans.completion import BUDGET_SLACK, ROWS_TOGETHER, Addition, Search
from spanrank.sweep.restorability import why_unrestorable
from spanrank.sweep.terms import TermRules

TOGETHER = 512  # partial schedules that are extended, or whole ones that are handed on, at a time


class OverYears(Search):
    """Each change has a year. A *state* is a subset of the chosen changes, and whether the offered one is in service.

    State 2i + 1 is subset i with the offered change, and state 2i is that subset without it. A schedule is a state for
    each year. Its bound is a sum over its years, and only schedules with a bound below the best total are priced.
    """

    def __init__(self, scheme: Scheme, task: Task) -> None:
        super().__init__(scheme, task)
        self._horizon = self.objective.horizon
        self._years = np.arange(self._horizon.years)
        self._given = (0,) * len(self.chosen) if len(self._years) == 1 else self.job.years
        members = range(len(self.chosen))
        if self._given is None:
            self._subsets = [[at for at in members if mask >> at & 1] for mask in range(1 << len(members))]
        else:
            by_year = [tuple(at for at in members if self._given[at] <= year) for year in self._years]
            distinct = list(dict.fromkeys(by_year))
            self._subsets = list(map(list, distinct))
            self._subset_by_year = np.array([distinct.index(subset) for subset in by_year])
        self._lowest_bound = math.inf

    def run(self) -> float:
        """A search that is cut short bounds nothing."""
        count = len(self.job.offered)
        for first_row in range(0, count, ROWS_TOGETHER):
            self._search(first_row, self.job.offered.select(np.arange(count)[first_row : first_row + ROWS_TOGETHER]))
        return 0 if "stopped" in self.facts else min(self._lowest_bound, self.settling())

    def _search(self, first_row: int, offered: Candidates) -> None:
        states = []
        for subset in self._subsets:
            if self.out_of_time():
                return
            addition = Addition(self.scheme, [self.chosen[at] for at in subset], offered)
            states.append(_State(addition, self.job.terms, self.objective))
        build_costs = self.objective.build_costs(offered)
        offered_too_early = self._horizon.too_early(offered)
        for row in range(len(offered)):
            columns = [(state, at) for state in states for at in (BASE, row)]
            terms = np.array([state.terms[at] for state, at in columns]).T
            running = terms + np.array([state.bounds[at] for state, at in columns]).T
            costs = np.append(build_costs[row], self.objective.build_costs(self.job.chosen))
            too_early = np.vstack((offered_too_early[row], self._horizon.too_early(self.job.chosen)))
            for schedules, bounds in self._promising(running, costs, too_early):
                if self.out_of_time():
                    return
                years = self._years_of(schedules)
                fixed = (self._horizon.build_weights[years] * np.roll(costs, -1)).sum(axis=1)
                fixed += terms[self._years, schedules].sum(axis=1)
                if isinstance(self.scheme, ExactScheme) or not self.objective.prices_links:
                    totals = self._exact_totals(columns, schedules)
                    best = _earliest_of_the_least(totals + fixed, years)
                    self.record(Result(total=totals[best]), fixed[best], first_row + row, years[best].tolist())
                else:
                    self._solve(first_row + row, years, fixed, bounds)

    def _promising(self, running: Floats, costs: Floats, too_early: Flags) -> Iterator[tuple[Ints, Floats]]:
        """`costs` and `too_early` are for the offered change, and then the chosen ones."""
        weights = self._horizon.build_weights
        limit = self.job.yearly_budget * BUDGET_SLACK
        if self._given is None:
            holds = np.arange(running.shape[1])[:, None] >> np.arange(len(costs)) & 1
            spent = (holds * costs).sum(axis=1)
            barred = (spent > limit) | (too_early.T @ holds.T > 0)
            yield from promising_schedules(running, np.where(barred, np.inf, weights[:, None] * spent), self.settling)
            return
        spent = np.bincount(np.array(self._given, np.int64), costs[1:], len(self._years))
        schedules = 2 * self._subset_by_year + (self._years >= self._years[:, None])
        bounds = running[self._years, schedules].sum(axis=1) + (weights * spent).sum() + weights * costs[0]
        allowed = ~too_early[0] & (spent + costs[0] <= limit) & (bounds < self.settling())
        if allowed.any():
            yield schedules[allowed], bounds[allowed]

    def _years_of(self, schedules: Ints) -> Ints:
        """(schedules, changes): the year of each chosen change, and last of the offered one."""
        own = (schedules & 1).argmax(axis=1)
        if self._given is not None:
            return np.column_stack((np.tile(np.array(self._given, np.int64), (len(own), 1)), own))
        return np.column_stack([*((schedules >> at + 1 & 1).argmax(axis=1) for at in range(len(self.chosen))), own])

    def _exact_totals(self, columns: list[tuple["_State", int]], schedules: Ints) -> Floats:
        if not self.objective.prices_links:
            return np.zeros(len(schedules))
        used, renumbered = np.unique(schedules, return_inverse=True)
        states = [columns[at] for at in used.tolist()]
        needs = [state.needs[row] for state, row in states]
        stages = [state.stage(row) for state, row in states]
        links = [need.links for need in needs]
        units = np.array([need.units for need in needs])
        return schedule_totals(self.objective.cost_model, stages, links, units, renumbered.reshape(schedules.shape))

    def _solve(self, row: int, years: Ints, fixed: Floats, bounds: Floats) -> None:
        changes = (*self.chosen, self.job.offered[row])
        for at in np.argsort(bounds, kind="stable").tolist():
            schedule = Schedule(changes, tuple(years[at].tolist()))
            bound = float(bounds[at])
            for kind in (SIEVE, BOUND, CLOSE):
                if bound >= self.settling() or self.out_of_time():
                    break
                ((result,),) = self.scheme.evaluate([self.task(row, schedule, kind, fixed[at])])
                bound = max(bound, self.record(result, fixed[at], row, schedule.years))
            self._lowest_bound = min(self._lowest_bound, bound)


def _earliest_of_the_least(totals: Floats, years: Ints) -> int:
    tied = np.flatnonzero(totals <= totals.min() * (1 + YEAR_TIE))
    return int(tied[years[tied].sum(axis=1).argmin()])


class _State:
    """One subset of the chosen changes with each offered one, and last with none: what each year costs at least."""

    def __init__(self, addition: Addition, rules: TermRules, objective: Objective) -> None:
        self._addition = addition
        self._stages: dict[int, Stage] = {}
        self.terms = addition.terms(rules, objective)
        self.needs: dict[int, Need] = {}
        self.bounds = np.zeros_like(self.terms)
        self.bounds[addition.exposed] = np.inf
        rows = [row for row in range(BASE, len(addition.offered)) if not addition.exposed[row]]
        if not objective.prices_links:
            barred = [row for row in rows if why_unrestorable(addition.base, addition.change(row), objective)]
            self.bounds[barred] = np.inf
            return
        model = objective.cost_model
        for scheme, group in addition.groups(rows):
            changes = list(group.values())
            if isinstance(scheme, ExactScheme):
                self.needs.update(zip(group, scheme.years(model).needs(changes), strict=True))
            else:
                self.bounds[list(group)] = scheme.years(model).year_bounds(changes)
        for row, need in self.needs.items():
            stage = self.stage(row)
            self.bounds[row] = np.inf if need.unrestorable else year_bounds(model, stage, need.links, need.units)

    def stage(self, row: int) -> Stage:
        """The network of a row."""
        if row not in self._stages:
            self._stages[row] = Stage(*self._addition.change(row).apply(self._addition.base.network))
        return self._stages[row]


def promising_schedules(
    running: Floats, starting: Floats, cutoff: Callable[[], float]
) -> Iterator[tuple[Ints, Floats]]:
    """Branch and bound over the years.

    Gives batches of schedules whose bounds are below `cutoff()`, which may fall meanwhile; each with its bounds.
    A subset of the changes is a bit mask, and a schedule is the subset in service in each year: it never shrinks, and
    ends with them all. `running` (years, subsets) is a lower bound on what a year costs with a subset in service, and
    `starting` is the cost of carrying out a subset in that year. Either is infinite for what is not allowed.
    """
    years, subsets = running.shape
    before, after = _nested_pairs(subsets)
    first_pair = np.searchsorted(before, np.arange(subsets + 1))
    # The least that the years from t on can cost, by the subset in service before t.
    to_go = np.full((years + 1, subsets), np.inf)
    to_go[years, -1] = 0
    for year in reversed(range(years)):
        costs = starting[year, after ^ before] + running[year, after] + to_go[year + 1, after]
        to_go[year] = np.minimum.reduceat(costs, first_pair[:-1])

    def extended(partial: Ints, so_far: Floats) -> Iterator[tuple[Ints, Floats]]:
        year = partial.shape[1]
        if year == years:
            yield partial, so_far
            return
        current = partial[:, -1] if year else np.zeros(1, np.int64)
        counts = first_pair[current + 1] - first_pair[current]
        parent = np.repeat(np.arange(len(current)), counts)
        following = after[first_pair[current][parent] + np.arange(len(parent)) - (np.cumsum(counts) - counts)[parent]]
        costs = so_far[parent] + starting[year, following ^ current[parent]] + running[year, following]
        bounds = costs + to_go[year + 1, following]
        best_first = np.argsort(bounds, kind="stable")
        for start in range(0, len(best_first), TOGETHER):
            chosen = best_first[start : start + TOGETHER]
            chosen = chosen[bounds[chosen] < cutoff()]
            if not len(chosen):
                return
            yield from extended(np.column_stack((partial[parent[chosen]], following[chosen])), costs[chosen])

    return extended(np.empty((1, 0), np.int64), np.zeros(1))


@cache
def _nested_pairs(subsets: int) -> tuple[Ints, Ints]:
    """Each subset with each subset that holds it, in order of the first."""
    masks = np.arange(subsets)
    holding = [masks[masks & mask == mask] for mask in range(subsets)]
    return np.repeat(masks, list(map(len, holding))), np.concatenate(holding)
