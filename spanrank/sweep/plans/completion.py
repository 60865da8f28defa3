"""A worker's part in a plan: given some changes, the best one to add to them, and the best years for all."""

import hashlib
import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spanrank.costs.bill import Stage, Timelines, year_bounds
from spanrank.network.candidates import Candidates
from spanrank.network.changes import AnyChange, Change, Schedule, combined
from spanrank.network.failures import exposed_traffic
from spanrank.network.model import Flags, Floats, Ints, Network
from spanrank.results import BASE
from spanrank.schemes.families import ExactScheme
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import Objective
from spanrank.schemes.sizing import Need
from spanrank.schemes.steps import BOUND, CLOSE, EXACT, SIEVE, Arrays, Result, Step, Task
from spanrank.schemes.years import YEAR_TIE
from spanrank.sweep.execution.keys import DIGEST_BYTES, digest_of
from spanrank.sweep.fixed_costs import FixedCosts
from spanrank.sweep.plans.schedules import promising_schedules
from spanrank.sweep.restorability import why_unrestorable
from spanrank.sweep.terms import Figures, TermRules

# The kind of step, under the name that checkpoints hold. Its totals and bounds include the fixed costs.
COMPLETE = "pair"
ROWS_TOGETHER = 256  # candidates whose needs over the years are held at once
BUDGET_SLACK = 1 + 1e-12


class Completions(NamedTuple):
    """The changes of `chosen` with each one of `offered`."""

    chosen: Candidates
    offered: Candidates
    terms: TermRules
    years: tuple[int, ...] | None = None  # of the chosen ones; None to search those too
    yearly_budget: float = math.inf

    def task(self, number: int, step: Step, network: Network, cutoff: float) -> Task:
        """The task of finding the best of them below `cutoff`."""
        objective = step.objective
        offered = self.offered
        groups = [(risk.length, risk.proposed) for risk in network.risks]
        is_pair = len(self.chosen) == 1 and not self.chosen.changes and not offered.changes and not offered.trenches
        if (
            not is_pair
            or objective.model
            or objective.latency
            or objective.breach
            or objective.in_money * objective.unserved
        ):
            key = digest_of((self, objective, step.settings.gap, groups))
            return Task(number, None, (step,), cutoff, extra=self, extra_key=key)
        # Pairs of new spans keep the key that they had in release 2.
        plain = (offered.risks, self.terms.availability, objective.outage, step.settings.gap, groups)
        digest = hashlib.sha256(repr(plain).encode())
        build_costs = objective.build_costs(offered) + objective.build_costs(self.chosen)
        for array in (offered.ends, offered.lengths, offered.metrics, build_costs):
            digest.update(b"none" if array is None else array.tobytes())
        return Task(number, self.chosen[0], (step,), cutoff, extra=self, extra_key=digest.digest()[:DIGEST_BYTES])


def for_workers(candidates: Candidates) -> Candidates:
    """The table without what only reports read."""
    return replace(candidates, courses=None, names=None, shared_stretches=None)


def best_completion(scheme: Scheme, task: Task) -> Result:
    """A bound on every completion. If one is below the task's cutoff, also the best total and a searched design.

    The fact `partner` is then its row of `offered`, and `years` has the chosen changes' years and then its own.
    """
    started = time.monotonic()
    (step,) = task.steps
    search = (_OverYears if step.objective.model else _OneYear)(scheme, step, task, started + task.seconds)
    bound = search.run()
    total = search.best if "partner" in search.facts else None
    return Result(None, None, total, bound, time.monotonic() - started, search.facts, search.design)


class _Addition:
    """The offered candidates, each added to some changes that are carried out already."""

    def __init__(self, scheme: Scheme, changes: Sequence[AnyChange], offered: Candidates) -> None:
        self.base = scheme
        self.done = combined(changes, scheme.network)
        self.scheme = scheme.built(changes) if changes else scheme
        self.offered = offered.after(self.done)

    def change(self, row: int) -> Change:
        """All the changes together; without an addition for BASE."""
        return self.done if row == BASE else combined([self.done, self.offered[row]], self.base.network)

    @cached_property
    def exposed(self) -> Flags:
        """For each row, and last for none, whether it cuts off traffic that it must not."""
        rows = [*range(len(self.offered)), BASE]
        if not self.done.retired and not self.offered.changes:
            return np.zeros(len(rows), np.bool_)
        network = self.base.network
        kinds = self.base.rules.failures
        return np.array([bool(exposed_traffic(network, self.change(row), kinds)) for row in rows])

    @cached_property
    def takes_spans(self) -> bool:
        """Whether the changed network has a design of its own, from which a scheme can start for a further span."""
        if self.exposed[BASE] or not self.scheme.restorable:
            return False
        if self.done.retired and isinstance(self.scheme, ExactScheme):
            return not self.scheme.size([None])[0].unrestorable
        return True

    def groups(self, rows: Sequence[int]) -> Iterator[tuple[Scheme, dict[int, AnyChange | None]]]:
        """The schemes that evaluate `rows` most quickly, each with the candidate that stands for a row there."""
        on_top: dict[int, AnyChange | None] = {}
        afresh: dict[int, AnyChange | None] = {}
        for row in rows:
            candidate = None if row == BASE else self.offered[row]
            if self.takes_spans and not isinstance(candidate, Change):
                on_top[row] = candidate
            else:
                afresh[row] = self.change(row)
        yield from ((scheme, group) for scheme, group in ((self.scheme, on_top), (self.base, afresh)) if group)

    def terms(self, rules: TermRules, objective: Objective) -> Floats:
        """(rows + 1, years): the present value of the terms."""
        return FixedCosts(objective, Figures(rules, self.scheme, self.offered)).yearly


class _Search:
    def __init__(self, scheme: Scheme, step: Step, task: Task, deadline: float) -> None:
        self.scheme = scheme
        self.step = step
        self.objective = step.objective
        self.job: Completions = task.extra
        self.chosen = [self.job.chosen[row] for row in range(len(self.job.chosen))]
        self.deadline = deadline
        self.best = task.cutoff
        self.facts: dict[str, Any] = {}
        self.design: Arrays | None = None

    def run(self) -> float:
        """Search, and give the bound."""
        raise NotImplementedError

    def settling(self) -> float:
        """A bound this high settles a completion."""
        return self.best / (1 + self.step.settings.gap)

    def out_of_time(self) -> bool:
        if time.monotonic() >= self.deadline:
            self.facts["stopped"] = True
        return "stopped" in self.facts

    def task(self, row: int, change: AnyChange | Schedule | None, kind: str, fixed: float) -> Task:
        step = self.step._replace(kind=kind, keep_design=kind in (BOUND, CLOSE))
        return Task(row, change, (step,), self.settling() - fixed, self.deadline - time.monotonic())

    def record(self, result: Result, fixed: float, row: int, years: Sequence[int]) -> float:
        """Take in a result for the links, and give the bound on its whole total."""
        if result.total is not None and fixed + result.total < self.best:
            self.best = float(fixed + result.total)
            self.design = result.design
            self.facts |= {"partner": row, "years": list(years)}
        self.facts |= {fact: result.facts[fact] for fact in ("error", "stopped") if result.facts.get(fact)}
        return math.inf if "unrestorable" in result.facts else fixed + (result.bound or 0.0)


class _OneYear(_Search):
    """Every change is carried out at once, so a completion is one network."""

    def run(self) -> float:
        job = self.job
        objective = self.objective
        self._addition = _Addition(self.scheme, self.chosen, job.offered)
        self._fixed = objective.build_costs(job.offered) + math.fsum(objective.build_costs(job.chosen))
        self._fixed += self._addition.terms(job.terms, objective)[:BASE, 0]
        self._bounds = np.where(self._addition.exposed[:BASE], np.inf, self._fixed)
        if not objective.prices_links:
            for row in self._open_rows():
                why = why_unrestorable(self.scheme, self._addition.change(row), objective)
                self._record(row, Result(facts={"unrestorable": why}) if why else Result(total=0, bound=0))
        elif isinstance(self.scheme, ExactScheme):
            self._take(EXACT, self._open_rows())
        else:
            self._take(SIEVE, self._open_rows())
            for kind in (BOUND, CLOSE):
                for row in np.argsort(self._bounds, kind="stable").tolist():
                    if self._bounds[row] >= self.settling():
                        break
                    self._take(kind, [row])
        return float(self._bounds.min())

    def _open_rows(self) -> list[int]:
        return np.flatnonzero(self._bounds < self.settling()).tolist()

    def _take(self, kind: str, rows: list[int]) -> None:
        for scheme, group in () if self.out_of_time() else self._addition.groups(rows):
            tasks = [self.task(row, change, kind, self._fixed[row]) for row, change in group.items()]
            for row, (result,) in zip(group, scheme.evaluate(tasks), strict=True):
                self._record(row, result)

    def _record(self, row: int, result: Result) -> None:
        bound = self.record(result, self._fixed[row], row, [0] * (len(self.chosen) + 1))
        self._bounds[row] = max(self._bounds[row], bound)


class _OverYears(_Search):
    """Each change has a year. A *state* is a subset of the chosen changes, and whether the offered one is in service.

    State 2i + 1 is subset i with the offered change, and state 2i is that subset without it. A schedule is a state for
    each year. Its bound is a sum over its years, and only schedules with a bound below the best total are priced.
    """

    def run(self) -> float:
        job = self.job
        self._model = self.objective.cost_model
        self._years = np.arange(self._model.horizon.years)
        self._given = (0,) * len(self.chosen) if len(self._years) == 1 else job.years
        members = range(len(self.chosen))
        if self._given is None:
            self._subsets = [[at for at in members if mask >> at & 1] for mask in range(1 << len(members))]
        else:
            by_year = [tuple(at for at in members if self._given[at] <= year) for year in self._years]
            distinct = list(dict.fromkeys(by_year))
            self._subsets = list(map(list, distinct))
            self._subset_by_year = np.array([distinct.index(subset) for subset in by_year])
        self._lowest_bound = math.inf
        for first_row in range(0, len(job.offered), ROWS_TOGETHER):
            self._search(first_row, np.arange(first_row, min(first_row + ROWS_TOGETHER, len(job.offered))))
        return 0 if "stopped" in self.facts else min(self._lowest_bound, self.settling())

    def _search(self, first_row: int, rows: Ints) -> None:
        offered = self.job.offered.select(rows)
        states = []
        for subset in self._subsets:
            if self.out_of_time():
                return
            addition = _Addition(self.scheme, [self.chosen[at] for at in subset], offered)
            states.append(_State(addition, self.job.terms, self.objective))
        build_costs = self.objective.build_costs(offered)
        for row in range(len(offered)):
            columns = [(state, at) for state in states for at in (BASE, row)]
            terms = np.array([state.terms[at] for state, at in columns]).T
            running = terms + np.array([state.bounds[at] for state, at in columns]).T
            costs = np.append(build_costs[row], self.objective.build_costs(self.job.chosen))
            too_early = np.vstack((self._too_early(offered)[row], self._too_early(self.job.chosen)))
            for schedules, bounds in self._promising(running, costs, too_early):
                if self.out_of_time():
                    return
                years = self._years_of(schedules)
                fixed = (self._model.horizon.build_weights[years] * np.roll(costs, -1)).sum(axis=1)
                fixed += terms[self._years, schedules].sum(axis=1)
                if isinstance(self.scheme, ExactScheme) or not self.objective.prices_links:
                    totals = self._exact_totals(columns, schedules)
                    best = _earliest_of_the_least(totals + fixed, years)
                    self.record(Result(total=totals[best]), fixed[best], first_row + row, years[best].tolist())
                else:
                    self._solve(first_row + row, years, fixed, bounds)

    def _too_early(self, candidates: Candidates) -> Flags:
        earliest = np.full(len(candidates), np.nan) if candidates.earliest is None else candidates.earliest
        return self._model.horizon.start + self._years < earliest[:, None]

    def _promising(self, running: Floats, costs: Floats, too_early: Flags) -> Iterator[tuple[Ints, Floats]]:
        """`costs` and `too_early` are for the offered change, and then the chosen ones."""
        weights = self._model.horizon.build_weights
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
        timelines = Timelines(self._model, [state.stage(row) for state, row in states])
        links = [need.links for need in needs]
        units = np.array([need.units for need in needs])
        return timelines.totals(links, units, renumbered.reshape(schedules.shape))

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

    def __init__(self, addition: _Addition, rules: TermRules, objective: Objective) -> None:
        self._addition = addition
        self._stages: dict[int, Stage] = {}
        self.terms = addition.terms(rules, objective)
        self.needs: dict[int, Need] = {}
        self.bounds = np.zeros_like(self.terms)
        self.bounds[addition.exposed] = np.inf
        rows = [row for row in range(BASE, len(addition.offered)) if not addition.exposed[row]]
        for row in () if objective.prices_links else rows:
            if why_unrestorable(addition.base, addition.change(row), objective):
                self.bounds[row] = np.inf
        for scheme, group in addition.groups(rows if objective.prices_links else ()):
            changes = list(group.values())
            if not isinstance(scheme, ExactScheme):
                self.bounds[list(group)] = scheme.years(objective.cost_model).year_bounds(changes)  # type: ignore[attr-defined]
                continue
            for row, need in zip(group, scheme.years(objective.cost_model).needs(changes), strict=True):
                self.needs[row] = need
                self.bounds[row] = (
                    np.inf
                    if need.unrestorable
                    else year_bounds(objective.cost_model, self.stage(row), need.links, need.units)
                )

    def stage(self, row: int) -> Stage:
        """The network of a row."""
        if row not in self._stages:
            self._stages[row] = Stage(*self._addition.change(row).apply(self._addition.base.network))
        return self._stages[row]
