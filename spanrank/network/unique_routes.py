"""The loads with one new span, where no route that it changes ties with another.

A demand that the span draws then leaves one known route for another: the shortest way to one end, the span, and the
shortest way on. Both are read from the trees of shortest routes, with no search.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import loop
from spanrank.network.changes import Candidate
from spanrank.network.model import Floats, Ints, Network

TIED = -1
# A difference of loads is trusted only if it is at least this share of their sum, or they are all whole numbers.
LEAST_SHARE = 1 / 128


class _Trees(NamedTuple):
    """Arc 2s leaves the first end of span s, and arc 2s + 1 its second."""

    distance: Floats
    next_arc: NDArray[np.int32]  # (destinations, nodes); TIED where there are several
    heads: Ints  # by arc
    slots: Ints  # by arc: where its load is counted


class UniqueRoutes:
    """`wanted` is the demand from each column's node to each row's. Next spans within `margin` may tie."""

    def __init__(self, network: Network, distance: Floats, wanted: Floats, loads: Floats, margin: float) -> None:
        self._loads = loads
        self._margin = margin * network.node_count  # between whole routes
        self._sides = len(loads) // (network.span_count + 1)
        targets, sources = map(np.ascontiguousarray, np.nonzero(wanted))
        self._flows = targets, sources, wanted[targets, sources]
        self._is_whole = not ((wanted % 1).any() or (loads % 1).any()) and wanted.sum() < 2**52
        tails = network.ends.ravel()
        heads = network.ends[:, ::-1].ravel()
        next_arc = np.full(distance.shape, TIED, np.int32)
        choices = np.zeros(distance.shape, np.int16)
        for arc, (tail, head) in enumerate(zip(tails.tolist(), heads.tolist(), strict=True)):
            leads_on = distance[head] + network.weights[arc // 2] <= distance[tail] + margin
            next_arc[tail, leads_on] = arc
            choices[tail] += leads_on
        next_arc[choices != 1] = TIED
        slots = np.arange(len(tails)) // 2 * self._sides + (self._sides - 1) * (tails < heads)
        self._trees = _Trees(distance, next_arc.T.copy(), heads, slots)

    def loads_with(self, candidate: Candidate) -> Floats | None:
        """By slot, with the candidate's last. None if routes tie, or if rounding error could count as a load."""
        arriving, leaving = np.zeros((2, len(self._loads)))
        new = (candidate.a, candidate.b, float(candidate.weight))
        if not _move_flows(self._trees, *self._flows, new, self._margin, self._sides, arriving, leaving):
            return None
        loads = self._loads + arriving - leaving
        return loads if self._is_whole or (loads >= LEAST_SHARE * (self._loads + leaving)).all() else None


@loop
def _move_flows(
    trees: _Trees,
    targets: Ints,
    sources: Ints,
    amounts: Floats,
    new: tuple[int, int, float],
    margin: float,
    sides: int,
    arriving: Floats,
    leaving: Floats,
) -> bool:
    a, b, weight = new
    from_a = trees.distance[a]
    from_b = trees.distance[b]
    for flow in range(len(amounts)):
        source = sources[flow]
        target = targets[flow]
        by_a = from_a[source] + from_b[target]
        by_b = from_b[source] + from_a[target]
        over = min(by_a, by_b) + weight
        if over > trees.distance[target, source] + margin or over == np.inf:
            continue
        near, far = (a, b) if by_a < by_b else (b, a)
        arriving[len(arriving) - sides + (sides - 1) * (near < far)] += amounts[flow]
        if not (
            over + margin < trees.distance[target, source] < np.inf
            and _follow(trees, source, target, amounts[flow], leaving)
            and _follow(trees, source, near, amounts[flow], arriving)
            and _follow(trees, far, target, amounts[flow], arriving)
        ):
            return False
    return True


@loop
def _follow(trees: _Trees, node: int, target: int, amount: float, loads: Floats) -> bool:
    """Add `amount` along the shortest route from `node` to `target`. False if there are several."""
    while node != target:
        arc = trees.next_arc[target, node]
        if arc == TIED:
            return False
        loads[trees.slots[arc]] += amount
        node = trees.heads[arc]
    return True
