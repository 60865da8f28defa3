"""The best design and the best bound known for each candidate, under one objective."""

import math
from typing import NamedTuple

import numpy as np

from spanrank.errors import RunError
from spanrank.network.candidates import Candidates
from spanrank.network.model import Flags, Floats, Ints
from spanrank.results import BASE, Evaluations
from spanrank.schemes.pricing import Objective, within_gap
from spanrank.schemes.steps import EXACT, Arrays, Result, Step, Task


class Standing(NamedTuple):
    """The ranking as it stands. Totals and bounds include the cost of building, and of outage."""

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

    def __init__(
        self, objective: Objective, candidates: Candidates, by_name: Ints, methods: list[str], outage: Floats
    ) -> None:
        self.objective, self.candidates, self.by_name = objective, candidates, by_name
        self._precedence = list(dict.fromkeys([*methods, EXACT, "proof", "ip"]))
        size = len(candidates) + 1
        self.build_cost = np.append(objective.build_costs(candidates.lengths, candidates.build_costs), 0)
        self.outage = outage
        self.fixed = self.build_cost + objective.outage * outage  # what no design changes
        self.working, self.spare = np.full((2, size), np.nan)
        self.total, self.bound = np.full(size, np.inf if objective.prices_links else 0.0), np.zeros(size)
        self.restorable = np.ones(size, np.bool_)
        self._idle, self._unused = np.zeros((2, size), np.bool_)
        self.best_step: list[Step | None] = [None] * size
        self.designs: dict[int, Arrays] = {}
        self.errors: dict[int, str] = {}
        self._evaluations: dict[str, Evaluations] = {}
        self._proof_seconds = np.zeros(size)

    def task(self, position: int, *steps: Step, cutoff: float = math.inf) -> Task:
        """The task of taking `steps` for one candidate."""
        return Task(position, None if position == BASE else self.candidates[position], steps, cutoff)

    def record(self, position: int, step: Step, result: Result) -> None:
        """Take in a result. The outcome does not depend on the order in which a stage's results come."""
        if result.working is not None:
            self.working[position] = result.working
        if error := result.facts.get("error"):
            if position == BASE:
                raise RunError(f"The base network could not be designed. {error}.")
            self.errors[position] = min(error, self.errors.get(position, error))
        self.restorable[position] &= "unrestorable" not in result.facts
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
            figures.spare[position], figures.total[position] = result.spare, total + self.fixed[position]
        if step.method != "proof":
            figures.seconds[position] = result.seconds
        if step.method == "ip":
            figures.facts[position] = result.facts
        holder = self.best_step[position]
        if holder is None or (total, self._place(step)) < (self.total[position], self._place(holder)):
            self.total[position], self.spare[position], self.best_step[position] = total, result.spare, step
            self._unused[position] = "unused" in result.facts
            self.designs.pop(position, None)
            if result.design is not None:
                self.designs[position] = result.design

    def forget_design(self, position: int) -> None:
        """Drop a total whose design can no longer be had."""
        self.total[position], self.best_step[position] = np.inf, None

    def _place(self, step: Step) -> int:
        return self._precedence.index(step.method)

    @property
    def evaluations(self) -> dict[str, Evaluations]:
        """Each method's figures, in the order in which methods win ties."""
        return {method: self._evaluations[method] for method in self._precedence if method in self._evaluations}

    def standing(self) -> Standing:
        """The ranking by the figures so far."""
        count = len(self.candidates)
        # A candidate that carries no working links can take the base network's design, and one that
        # carries no spare either can lend its own. So a useless span saves exactly nothing.
        source = np.append(np.arange(count), BASE)
        lenders = np.append(BASE, np.flatnonzero(self._unused))
        source[BASE] = lenders[self.total[lenders].argmin()]
        source[self._idle & np.isfinite(self.total) & (self.total > self.total[source[BASE]])] = source[BASE]
        total, bound = self.total[source] + self.fixed, self.bound + self.fixed
        failed = np.zeros(count + 1, np.bool_)
        failed[list(self.errors)] = True
        total[failed] = np.inf
        decimals = self._decimals(total[BASE])
        kind = np.select([failed, ~self.restorable, np.isinf(total)], [3, 2, 1], 0)[:count]
        figure = np.select([kind == 0, kind == 1], [np.round(total, decimals)[:count], bound[:count]], 0)
        order = np.lexsort((self.by_name, figure, kind))
        return Standing(order, int((kind == 0).sum()), total, bound, source, decimals)

    def _decimals(self, base_total: float) -> int:
        if self.objective.name == "links":
            return 0
        return min(12, max(2, 6 - math.floor(math.log10(base_total)))) if 0 < base_total < math.inf else 2
