"""Branch and bound on the spare alone, with rows added as they are violated. Every bound in it is certified."""

import heapq
import math
import time
from typing import NamedTuple

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.design import Design
from spanrank.schemes.span.exact.relaxation import Relaxation
from spanrank.schemes.span.exact.rounding import WHOLE, rounded_design

# Both sides of a span are solved this many times, before the mean gain of those trials stands in for them.
TRIALS = 4
MOST_TRIALS = 8  # at one node
ROUNDING_EVERY = 50  # nodes


class _Node(NamedTuple):
    bound: float
    number: int
    least: Floats
    most: Floats


class Tree:
    """A search for designs below `enough`, and more than the `gap` below the `best` one."""

    def __init__(self, relaxation: Relaxation, best: Design, gap: float, enough: float) -> None:
        self.relaxation, self.best, self.gap, self.enough = relaxation, best, gap, enough
        self.nodes, self._total = 0, self._total_of(best)
        self._open = [_Node(relaxation.bound(), 0, relaxation.least.copy(), relaxation.most.copy())]
        self._undecided = math.inf  # the least bound of whole spare that could not be routed in whole links
        self._gains, self._trials = np.zeros((2, 2, relaxation.problem.span_count))

    @property
    def target(self) -> float:
        """The bound that settles a node. It never rises."""
        return min(self.enough, self._total / (1 + self.gap))

    @property
    def bound(self) -> float:
        """A lower bound on the total."""
        least = min(self.target, self._undecided, self._open[0].bound if self._open else math.inf)
        return self.relaxation.pricing.round_up(least)

    def search(self, most_nodes: int, deadline: float) -> None:
        """Lowest bound first. The relaxation is left with the limits that it came with."""
        relaxation = self.relaxation
        limits = relaxation.least.copy(), relaxation.most.copy()
        while self._open and self._open[0].bound < self.target and self.nodes < most_nodes and time.time() < deadline:
            self.nodes += 1
            self._expand(heapq.heappop(self._open))
        relaxation.least[:], relaxation.most[:] = limits
        relaxation.solve()

    def _expand(self, node: _Node) -> None:
        relaxation, pricing = self.relaxation, self.relaxation.pricing
        least, most = relaxation.least, relaxation.most
        least[:], most[:] = node.least, node.most
        bound, checked = self._solved(), False
        while True:
            if pricing.round_up(min(bound, self.target)) >= self.target:
                return
            spare = relaxation.spare
            fractional = np.flatnonzero(np.abs(spare - np.rint(spare)) > WHOLE)
            # Branching is cheaper than a second search for rows, so only whole spare gets one.
            if (checked and len(fractional)) or not relaxation.add_rows(relaxation.violated_by(spare)):
                break
            bound, checked = self._solved(), True
        # A link more than `least` adds its uncharged price to the bound, which limits how many can pay.
        uncharged = pricing.price * (1 - 1e-9) - relaxation.charged
        dear = uncharged * (most - least) > self.target - bound
        most[dear] = least[dear] + np.floor((self.target - bound) / uncharged[dear] + 1e-9)
        if not len(fractional) or self.nodes % ROUNDING_EVERY == 0:
            design = rounded_design(relaxation)
            if self._total_of(design) < self._total:
                self.best, self._total = design, self._total_of(design)
        if not len(fractional):
            self._undecided = min(self._undecided, max(bound, node.bound))
            return
        span, bounds = self._choose(spare, fractional, bound)
        for side in (0, 1):
            child = _Node(max(node.bound, bound, bounds[side]), 2 * self.nodes + side, least.copy(), most.copy())
            (child.least if side else child.most)[span] = math.floor(spare[span]) + side
            if child.bound < self.target and child.least[span] <= child.most[span]:
                heapq.heappush(self._open, child)

    def _choose(self, spare: Floats, fractional: Ints, bound: float) -> tuple[int, list[float]]:
        """The span whose two sides lift the bound most, and their bounds if they were solved."""
        relaxation, below = self.relaxation, spare[fractional] % 1
        steps, trials = np.array((below, 1 - below)), self._trials[:, fractional]
        guesses = np.where(trials, self._gains[:, fractional], relaxation.pricing.price[fractional])
        gains, small = guesses / np.maximum(trials, 1) * steps, 1e-3 * (self.target - bound)
        scores, solved = (gains + small).prod(axis=0), dict[int, list[float]]()
        basis = relaxation.basis
        for at in np.argsort(-scores, kind="stable")[:MOST_TRIALS].tolist():
            span, bounds = int(fractional[at]), []
            if trials[0, at] >= TRIALS and solved:
                continue
            for side, limits in enumerate((relaxation.most, relaxation.least)):
                kept, limits[span], relaxation.basis = limits[span], math.floor(spare[span]) + side, basis.copy()
                bounds.append(self._solved() if relaxation.least[span] <= relaxation.most[span] else math.inf)
                limits[span] = kept
            gain = np.clip(bounds, bound, self.target) - bound
            self._gains[:, span] += gain / steps[:, at]
            self._trials[:, span] += 1
            scores[at], solved[span] = (gain + small).prod(), bounds
            if max(bounds) >= self.target:
                scores[at] = math.inf
                break
        relaxation.basis = basis
        span = int(fractional[scores.argmax()])
        return span, solved.get(span, [bound, bound])

    def _solved(self) -> float:
        """The certified bound within the relaxation's limits as they stand."""
        relaxation = self.relaxation
        if not relaxation.resolve():
            # No weight is negative, so the most spare meets the rows if any does.
            if (relaxation.rows.slack(relaxation.most * (1 + 1e-9)) < -1e-9).any():
                return math.inf
            relaxation.solve()
        forced = math.fsum((relaxation.pricing.price * (relaxation.least - relaxation.free)).tolist())
        return (relaxation.working_total + forced) * (1 - 1e-12) + relaxation.bound_above_least()

    def _total_of(self, design: Design) -> float:
        return self.relaxation.pricing.total(self.relaxation.problem.working + design.spare)
