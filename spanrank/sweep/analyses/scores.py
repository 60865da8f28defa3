"""The best design and the best bound known for each candidate, under one objective."""

import math
from typing import Any, NamedTuple

import numpy as np

from spanrank.errors import InputError, RunError
from spanrank.network.model import Flags, Floats, Ints
from spanrank.results import BASE, Evaluations
from spanrank.schemes.pricing import Objective, within_gap
from spanrank.schemes.steps import EXACT, IP, Arrays, Result, Step, Task
from spanrank.sweep.terms import Figures, FixedCosts

_RANKED, _BOUNDED, _UNRESTORABLE, _FAILED = range(4)  # the order in which a ranking lists them
# Checkpoints of releases 1 and 2 knew one reason, and did not save it.
_NO_WAY_ROUND = "it would carry working links, with no way round within the hop limit"


class Standing(NamedTuple):
    """The ranking as it stands. Totals and bounds include the fixed costs."""

    order: Ints  # ranked candidates, then bounded, unrestorable and failed ones
    ranked: int
    total: Floats  # infinite without a design
    bound: Floats
    source: Ints  # the position whose design gives the total
    decimals: int

    def floors(self, contenders: Flags) -> Floats:
        """For each place, the least bound of any contender from that place down."""
        bounds = np.where(contenders[self.order], self.bound[self.order], np.inf)
        return np.minimum.accumulate(bounds[::-1])[::-1]


class Scores:
    """Arrays have one entry per candidate and a last one for the base network."""

    def __init__(self, objective: Objective, figures: Figures, by_name: Ints, methods: list[str]) -> None:
        self.objective = objective
        self.figures = figures
        self.candidates = figures.candidates
        self.by_name = by_name
        self.costs = FixedCosts(objective, figures)
        self.fixed = self.costs.least  # what no design changes
        self._owners = self.candidates.owners
        self._precedence = list(dict.fromkeys([*methods, EXACT, "proof", IP]))
        size = len(self.candidates) + 1
        self.working, self.spare = np.full((2, size), np.nan)
        self.total = np.full(size, np.inf if objective.prices_links else 0.0)
        self.bound = np.zeros(size)
        self.restorable = np.ones(size, np.bool_)
        self.failed, self._idle, self._unused = np.zeros((3, size), np.bool_)
        self.best_step: list[Step | None] = [None] * size
        self.designs: dict[int, Arrays] = {}
        self.errors: dict[int, str] = {}
        self.unrestorable: dict[int, str] = {}
        self.best_facts: dict[int, dict[str, Any]] = {}  # of the best design, under a cost model
        self._evaluations: dict[str, Evaluations] = {}
        self._proof_seconds = np.zeros(size)

    def task(self, position: int, *steps: Step, cutoff: float = math.inf) -> Task:
        """The task of taking `steps` for one candidate."""
        change = None if position == BASE else self.candidates[position]
        offsets = self.costs.offsets(position) if self.objective.model else ()
        return Task(position, change, steps, cutoff, offsets=offsets)

    def rule_out(self, position: int, why: str) -> None:
        """Mark a candidate as unrestorable."""
        self.restorable[position] = False
        self.total[position] = np.inf
        self.unrestorable[position] = why

    def record(self, position: int, step: Step, result: Result) -> None:
        """Take in a result. The outcome does not depend on the order in which a stage's results come."""
        if result.working is not None:
            self.working[position] = result.working
        if error := result.facts.get("error"):
            if position == BASE:
                raise RunError(f"The base network could not be designed. {error}.")
            self.failed[position] = True
            self.errors[position] = min(error, self.errors.get(position, error))
        if why := result.facts.get("unrestorable"):
            if position == BASE:
                raise InputError(
                    f"equipment: in today's network, {why}. Add equipment that reaches further, or a node on the way."
                )
            self.rule_out(position, _NO_WAY_ROUND if why is True else why)
        self._idle[position] |= "idle" in result.facts
        self.bound[position] = max(self.bound[position], result.bound or 0.0)
        if step.method == "proof":
            self._proof_seconds[position] += result.seconds
        if result.total is not None:
            self._record_design(position, step, result, result.total)
        if not within_gap(self.bound[position], self.total[position], 0):
            raise RunError(
                f"A lower bound of {self.bound[position]} exceeds a verified design's {self.total[position]}. "
                "This is a fault in spanrank or its solver, so no ranking is written. Please report it."
            )

    def _record_design(self, position: int, step: Step, result: Result, total: float) -> None:
        if step.method not in self._evaluations:
            spare, totals, seconds = np.full((3, len(self.total)), np.nan)
            seconds = self._proof_seconds if step.method == "proof" else seconds
            self._evaluations[step.method] = Evaluations(spare, totals, seconds, {})
        figures = self._evaluations[step.method]
        if not figures.total[position] <= total + self.fixed[position]:
            figures.spare[position] = result.spare
            figures.total[position] = total + self.fixed[position]
        if step.method != "proof":
            figures.seconds[position] = result.seconds
        if step.method == IP:
            figures.facts[position] = result.facts
        holder = self.best_step[position]
        if holder is None or (total, self._place(step)) < (self.total[position], self._place(holder)):
            self.total[position] = total
            self.spare[position] = result.spare
            self.best_step[position] = step
            self._unused[position] = "unused" in result.facts
            if self.objective.model:
                self.best_facts[position] = result.facts
            self.designs.pop(position, None)
            if result.design is not None:
                self.designs[position] = result.design

    def forget_design(self, position: int) -> None:
        """Drop a total whose design can no longer be had."""
        self.total[position] = np.inf
        self.best_step[position] = None

    def _place(self, step: Step) -> int:
        return self._precedence.index(step.method)

    @property
    def evaluations(self) -> dict[str, Evaluations]:
        """Each method's figures, in the order in which methods win ties."""
        return {method: self._evaluations[method] for method in self._precedence if method in self._evaluations}

    def standing(self) -> Standing:
        """The ranking by the figures so far."""
        # A candidate that carries no working links can take the base network's design, and one that
        # carries no spare either can lend its own. So a useless span saves exactly nothing.
        source = np.append(np.arange(len(self.candidates)), BASE)
        lenders = np.append(BASE, np.flatnonzero(self._unused))
        source[BASE] = lenders[self.total[lenders].argmin()]
        source[self._idle & np.isfinite(self.total) & (self.total > self.total[source[BASE]])] = source[BASE]
        total = self.total[source] + self.fixed
        bound = self.bound + self.fixed
        total[self.failed] = np.inf
        decimals = self._decimals(total)
        group = np.select([self.failed, ~self.restorable, np.isinf(total)], [_FAILED, _UNRESTORABLE, _BOUNDED], _RANKED)
        figure = np.select([group == _RANKED, group == _BOUNDED], [np.round(total, decimals), bound], 0)
        order = np.lexsort((self.by_name, figure[:BASE], group[:BASE]))
        if self.candidates.option_of is not None:
            best_first = np.lexsort((figure[:BASE], group[:BASE]))
            _, first = np.unique(self._owners[best_first], return_index=True)
            order = order[np.isin(order, best_first[first])]
        return Standing(order, int((group[order] == _RANKED).sum()), total, bound, source, decimals)

    def _decimals(self, totals: Floats) -> int:
        """Seven digits of the base network's total; if that is zero, of the least total that is not."""
        if self.objective.name == "links":
            return 0
        scale = totals[BASE] or totals[totals > 0].min(initial=math.inf)
        return min(12, max(2, 6 - math.floor(math.log10(scale)))) if 0 < scale < math.inf else 2
