"""A worker's part in a plan: given some changes, the best one to add to them. `schedules.py` adds the years."""

import hashlib
import math
import time
from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spanrank.network.candidates import Candidates
from spanrank.network.changes import AnyChange, Change, Schedule, combined
from spanrank.network.failures import exposed_traffic
from spanrank.network.model import Flags, Floats, Network
from spanrank.results import BASE
from spanrank.schemes.families import ExactScheme
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import Objective
from spanrank.schemes.steps import BOUND, CLOSE, EXACT, SIEVE, Arrays, Result, Step, Task
from spanrank.sweep.execution.keys import DIGEST_BYTES, digest_of
from spanrank.sweep.restorability import why_unrestorable
from spanrank.sweep.terms import Figures, FixedCosts, TermRules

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
        later_terms = objective.latency or objective.breach or (objective.in_money and objective.unserved)
        if not is_pair or objective.model or later_terms:
            key = digest_of((self, objective, step.settings.gap, groups))
            return Task(number, None, (step,), cutoff, extra=self, extra_key=key)
        # Pairs of new spans keep the key that they had in release 2.
        plain = (offered.risks, self.terms.availability, objective.outage, step.settings.gap, groups)
        digest = hashlib.sha256(repr(plain).encode())
        build_costs = objective.build_costs(offered) + objective.build_costs(self.chosen)
        for array in (offered.ends, offered.lengths, offered.metrics, build_costs):
            digest.update(b"none" if array is None else array.tobytes())
        return Task(number, self.chosen[0], (step,), cutoff, extra=self, extra_key=digest.digest()[:DIGEST_BYTES])


class Addition:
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


class Search(ABC):
    """One task's search among its completions, for the best one below its cutoff."""

    def __init__(self, scheme: Scheme, task: Task) -> None:
        self.started = time.monotonic()
        self.deadline = self.started + task.seconds
        self.scheme = scheme
        (self.step,) = task.steps
        self.objective = self.step.objective
        self.job: Completions = task.extra
        self.chosen = [self.job.chosen[row] for row in range(len(self.job.chosen))]
        self.best = task.cutoff
        self.facts: dict[str, Any] = {}
        self.design: Arrays | None = None

    def result(self) -> Result:
        """A bound on every completion. If one is below the cutoff, also the best total and a searched design.

        The fact `partner` is then its row of `offered`, and `years` has the chosen changes' years and then its own.
        """
        bound = self.run()
        total = self.best if "partner" in self.facts else None
        return Result(None, None, total, bound, time.monotonic() - self.started, self.facts, self.design)

    @abstractmethod
    def run(self) -> float:
        """Search, and give the bound."""

    def settling(self) -> float:
        """A bound this high settles a completion."""
        return self.best / (1 + self.step.settings.gap)

    def out_of_time(self) -> bool:
        """Whether the deadline has passed. The result then says so."""
        if time.monotonic() >= self.deadline:
            self.facts["stopped"] = True
        return "stopped" in self.facts

    def task(self, row: int, change: AnyChange | Schedule | None, kind: str, fixed: float) -> Task:
        """A step for the links of one completion, whose other costs are `fixed`."""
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


class OneYear(Search):
    """Every change is carried out at once, so a completion is one network."""

    def __init__(self, scheme: Scheme, task: Task) -> None:
        super().__init__(scheme, task)
        job = self.job
        self._addition = Addition(scheme, self.chosen, job.offered)
        self._fixed = self.objective.build_costs(job.offered) + math.fsum(self.objective.build_costs(job.chosen))
        self._fixed += self._addition.terms(job.terms, self.objective)[:BASE, 0]
        self._bounds = np.where(self._addition.exposed[:BASE], np.inf, self._fixed)

    def run(self) -> float:
        """Under a searched scheme, all are sieved, and then bounded and closed in order of their bounds."""
        open_rows = np.flatnonzero(self._bounds < self.settling()).tolist()
        if not self.objective.prices_links:
            for row in open_rows:
                why = why_unrestorable(self.scheme, self._addition.change(row), self.objective)
                self._record(row, Result(facts={"unrestorable": why}) if why else Result(total=0, bound=0))
        elif isinstance(self.scheme, ExactScheme):
            self._take(EXACT, open_rows)
        else:
            self._take(SIEVE, open_rows)
            for kind in (BOUND, CLOSE):
                for row in np.argsort(self._bounds, kind="stable").tolist():
                    if self._bounds[row] >= self.settling():
                        break
                    self._take(kind, [row])
        return float(self._bounds.min())

    def _take(self, kind: str, rows: list[int]) -> None:
        if self.out_of_time():
            return
        for scheme, group in self._addition.groups(rows):
            tasks = [self.task(row, change, kind, self._fixed[row]) for row, change in group.items()]
            for row, (result,) in zip(group, scheme.evaluate(tasks), strict=True):
                self._record(row, result)

    def _record(self, row: int, result: Result) -> None:
        bound = self.record(result, self._fixed[row], row, [0] * (len(self.chosen) + 1))
        self._bounds[row] = max(self._bounds[row], bound)
