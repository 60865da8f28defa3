"""From the master LP to integer spare: diving for a good design, and branch and cut for the best.

The tree is searched best first, with reduced cost fixing and reliability branching on pseudocosts (as in SCIP's
branching rule `relpscost`, by T. Achterberg). Every bound in it is certified from the duals.
"""

import contextlib
import heapq
import math
import time
from typing import NamedTuple

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.master import INTEGRAL, MOST_ROUNDS, Master
from spanrank.schemes.benders.subproblem import OutOfTime
from spanrank.schemes.pricing import within_gap
from spanrank.schemes.steps import Arrays

# A count, not a time, so that the result is the same on every machine.
MOST_NODES = 20_000
# The tree's bound ends right at its gap. This share leaves room for totals that are ranked as they are printed.
GAP_SHARE = 0.95
LEAST_GAP = 2e-9
RELIABLE = 4  # strong branchings on a span, before its pseudocosts stand in for them
MOST_STRONG_BRANCHINGS = 8  # at one node
ROUNDING_EVERY = 50  # nodes
DOWN = 0
UP = 1


class Solution(NamedTuple):
    """How far a search came."""

    design: Arrays | None  # verified; None if the search ended at the cutoff, or ran out of time before it
    bound: float
    stopped: bool  # by a deadline


class Search:
    """Raises `bound` and improves the `best` draft. Both stay valid if the subproblem runs out of time."""

    def __init__(self, master: Master, cutoff: float = math.inf) -> None:
        self.master = master
        self.cutoff = cutoff
        self.bound = master.bound()
        self.best: Arrays | None = None
        self.total = math.inf

    def relax_and_round(self) -> Solution:
        """The bound of the LP, and one design from it."""
        with contextlib.suppress(OutOfTime):
            self._relax_and_dive(self.master.subproblem.dive_shares[:1])
        return self._solution(False)

    def estimate(self) -> Arrays:
        """The draft that `relax_and_round` would finish. The subproblem must have no deadline."""
        self._relax_and_dive(self.master.subproblem.dive_shares[:1])
        assert self.best is not None
        return self.best

    def close_gap(self, gap: float, deadline: float = math.inf) -> Solution:
        """A design within `gap` of the bound, unless that reaches the cutoff or time runs out.

        Cheap means come first: rounding and diving, then branch and cut, and only then HiGHS.
        """
        with contextlib.suppress(OutOfTime):
            self._relax_and_dive(self.master.subproblem.dive_shares)
            if self._is_open(gap):
                Tree(self, max(GAP_SHARE * gap, LEAST_GAP)).explore(MOST_NODES, deadline)
            if self._is_open(gap):
                self._solve_integer_master(gap, deadline)
        return self._solution(self._is_open(gap) and time.time() >= deadline)

    def offer(self, draft: Arrays) -> None:
        """Keep `draft` if it is the best so far."""
        total = self.master.total(draft)
        if total < self.total:
            self.best = draft
            self.total = total

    def _is_open(self, gap: float) -> bool:
        return self.bound < self.cutoff and not within_gap(self.total, self.bound, gap)

    def _relax_and_dive(self, shares: tuple[float, ...]) -> None:
        try:
            below_cutoff = self.master.converge(self.cutoff)
        finally:
            self.bound = max(self.bound, self.master.bound())
        for share in shares:
            if below_cutoff and self.total > self.bound:
                self.offer(dive(self.master, share))

    def _solve_integer_master(self, gap: float, deadline: float) -> None:
        from spanrank.schemes.benders.integer_master import IntegerMaster, add_rows  # late: few proofs need HiGHS

        subproblem = self.master.subproblem
        integer = IntegerMaster(self.master, deadline)
        while self._is_open(gap) and time.time() < deadline:
            # Its solutions may need repair, so it is held to a smaller gap than the design.
            bound, solution = integer.solve(gap / 2)
            self.bound = max(self.bound, bound)
            if solution is None:
                continue
            spare = solution[: len(subproblem.working)]
            self.offer(self.master.rounded(spare))
            if not self._is_open(gap) or add_rows(integer.model.highs, subproblem.separate(spare)):
                continue
            if exact := subproblem.exact_draft(integer.model, solution, spare.astype(np.int64)):
                self.offer(exact)
                return

    def _solution(self, stopped: bool) -> Solution:
        master = self.master
        subproblem = master.subproblem
        # Even a closed gap counts as stopped then: with more time the dives might have found another design.
        stopped = stopped or time.time() >= subproblem.deadline
        if self.best is not None:
            return Solution(subproblem.finish(self.best, master.pricing), self.bound, stopped)
        if self.cutoff < math.inf:
            return Solution(None, self.bound, stopped)
        # With no cutoff there is no ranking yet, so even a search that is out of time gives a design.
        return Solution(master.hurried_design(master.pricing.price), self.bound, stopped)


def dive(master: Master, share: float) -> Arrays:
    """Round up the `share` of fractional spans nearest to that, solve again so that others can fall, and repeat.

    A share of 0 rounds them all up at once.
    """
    if not share:
        return master.rounded(master.spare)
    basis = master.basis.copy()
    for _ in range(MOST_ROUNDS):
        master.subproblem.check_time()
        rounded, fixed = next_rounding(master.spare, share)
        if len(fixed):
            master.lower[fixed] = rounded[fixed]
        elif not master.add_rows(master.subproblem.separate(rounded)):
            break
        master.solve()
        if master.stalled and not len(fixed):
            break
    draft = master.rounded(master.spare)
    master.lower[:] = master.free
    master.basis = basis
    master.solve()
    return draft


def next_rounding(spare: Floats, share: float) -> tuple[Floats, Ints]:
    """All of `spare` rounded up, and the `share` of its fractional entries that rise least by it."""
    rounded = np.ceil(spare - INTEGRAL)
    rise = rounded - spare
    return rounded, least_share(np.flatnonzero(rise > INTEGRAL), rise, share)


def least_share(among: Ints, figures: Floats, share: float) -> Ints:
    """That `share` of `among` with the least `figures`, and at least one if there are any."""
    return among[np.argsort(figures[among], kind="stable")][: max(1, int(share * len(among)))]


class _Node(NamedTuple):
    bound: float
    number: int
    lower: Floats
    upper: Floats


class Tree:
    """Looks for drafts below the cutoff of a `search`, and more than `gap` below its best."""

    def __init__(self, search: Search, gap: float) -> None:
        self._search = search
        self._master = master = search.master
        self._gap = gap
        self._nodes = 0
        self._open = [_Node(search.bound, 0, master.lower.copy(), master.upper.copy())]
        self._undecided = math.inf  # the least bound of integer spare for which no draft as good was found
        # By direction and span: the gains in the bound for each link that strong branching saw, and how many.
        self._gains = np.zeros((2, len(master.free)))
        self._trials = np.zeros((2, len(master.free)))

    @property
    def _target(self) -> float:
        """The bound that prunes a node. It never rises."""
        return min(self._search.cutoff, self._search.total / (1 + self._gap))

    def explore(self, most_nodes: int, deadline: float) -> None:
        """Raise the search's bound. The master is left with the bounds that it came with."""
        master = self._master
        root = self._open[0]
        try:
            while self._open and self._open[0].bound < self._target and self._nodes < most_nodes:
                if time.time() >= deadline:
                    break
                self._nodes += 1
                children = self._expand(self._open[0])
                heapq.heappop(self._open)
                for child in children:
                    heapq.heappush(self._open, child)
        finally:
            lowest = min(self._target, self._undecided, self._open[0].bound if self._open else math.inf)
            self._search.bound = max(self._search.bound, master.pricing.round_up(lowest))
        master.lower[:] = root.lower
        master.upper[:] = root.upper
        master.solve()

    def _expand(self, node: _Node) -> list[_Node]:
        master = self._master
        master.limit_rows()
        master.lower[:] = node.lower
        master.upper[:] = node.upper
        bound = self._solve()
        # Branching is cheaper than separation, so fractional spare gets one round of that at most.
        separated = master.subproblem.has_pool
        while True:
            if master.pricing.round_up(min(bound, self._target)) >= self._target:
                return []
            spare = master.spare
            fractional = np.flatnonzero(np.abs(spare - np.rint(spare)) > INTEGRAL)
            if (separated and len(fractional)) or not master.add_rows(master.subproblem.separate(spare)):
                break
            bound = self._solve()
            separated = True
            if master.stalled and bound < math.inf:
                break
        self._fix_by_reduced_costs(bound)
        if not len(fractional) or self._nodes % ROUNDING_EVERY == 0:
            self._search.offer(master.rounded(spare))
        if not len(fractional):
            self._undecided = min(self._undecided, max(bound, node.bound))
            return []
        span, bounds = self._branching_span(spare, fractional, bound)
        children = []
        for side in (DOWN, UP):
            child_bound = max(node.bound, bound, bounds[side])
            child = _Node(child_bound, 2 * self._nodes + side, master.lower.copy(), master.upper.copy())
            (child.lower if side == UP else child.upper)[span] = math.floor(spare[span]) + side
            if child.bound < self._target and child.lower[span] <= child.upper[span]:
                children.append(child)
        return children

    def _fix_by_reduced_costs(self, bound: float) -> None:
        """Each link beyond `lower` adds its reduced cost to the bound, which limits how many can pay."""
        master = self._master
        reduced_costs = master.reduced_costs - 1e-9 * master.pricing.price
        room = self._target - bound
        if room > 0:
            costly = reduced_costs * (master.upper - master.lower) > room
            master.upper[costly] = master.lower[costly] + np.floor(room / reduced_costs[costly] + 1e-9)

    def _branching_span(self, spare: Floats, fractional: Ints, bound: float) -> tuple[int, list[float]]:
        """The span whose two children lift the bound most, and their bounds if they were solved."""
        master = self._master
        fraction = spare[fractional] % 1
        steps = np.array((fraction, 1 - fraction))
        trials = self._trials[:, fractional]
        gains = np.where(trials, self._gains[:, fractional], master.pricing.price[fractional])
        least_gain = 1e-3 * (self._target - bound)
        scores = (gains / np.maximum(trials, 1) * steps + least_gain).prod(axis=0)
        solved: dict[int, list[float]] = {}
        for at in np.argsort(-scores, kind="stable")[:MOST_STRONG_BRANCHINGS].tolist():
            if trials[DOWN, at] >= RELIABLE and solved:
                continue
            span = int(fractional[at])
            solved[span] = [self._strong_branch(span, math.floor(spare[span]), side) for side in (DOWN, UP)]
            gain = np.clip(solved[span], bound, self._target) - bound
            self._gains[:, span] += gain / steps[:, at]
            self._trials[:, span] += 1
            scores[at] = (gain + least_gain).prod()
            if max(solved[span]) >= self._target:
                scores[at] = math.inf
                break
        span = int(fractional[scores.argmax()])
        return span, solved.get(span, [bound, bound])

    def _strong_branch(self, span: int, floor: int, side: int) -> float:
        """The bound of one child. The master is left as it was."""
        master = self._master
        bounds = master.lower if side == UP else master.upper
        kept_bound = bounds[span]
        kept_basis = master.basis
        bounds[span] = floor + side
        master.basis = kept_basis.copy()
        bound = self._solve(use_pool=False) if master.lower[span] <= master.upper[span] else math.inf
        bounds[span] = kept_bound
        master.basis = kept_basis
        return bound

    def _solve(self, use_pool: bool = True) -> float:
        """The certified bound within the master's bounds as they stand."""
        master = self._master
        if not master.solve(use_pool):
            return math.inf
        forced = math.fsum((master.pricing.price * (master.lower - master.free)).tolist())
        return (master.working_total + forced) * (1 - 1e-12) + master.bound_above_lower()
