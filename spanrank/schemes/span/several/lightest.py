"""The lightest route for a duty, within its hop limit."""

import numpy as np

from spanrank.compiled import kernel, loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.several.duties import Duties

# Rows of the whole-number scratch array. The two frontiers take turns in rows 0 and 1.
_IMPROVED_AT, ROUTE, _ARRIVALS = 2, 3, 4


@kernel
def new_scratch(duties: Duties) -> tuple[Floats, Ints]:
    """Arrays for `lightest`, which runs too often to allocate its own."""
    nodes = len(duties.hops)
    return np.empty((2, nodes)), np.empty((_ARRIVALS + nodes, nodes), np.int64)


@loop
def lightest(duties: Duties, duty: int, weights: Floats, below: float, reach: Floats, marks: Ints) -> tuple[float, int]:
    """The weight and the hops of the lightest route, with its spans in `marks[ROUTE]`; or (`below`, 0) if none is less.

    Weights are not negative, and are infinite where a span is down. Bellman-Ford, a hop a round: O(limit × spans).
    """
    ends, first, head, span = duties.graph
    source, target, limit = ends[duties.cut[duty], 0], ends[duties.cut[duty], 1], duties.limit[duty]
    to_go = duties.hops
    for node in range(len(to_go)):
        reach[0, node], marks[_IMPROVED_AT, node] = np.inf, 0
    reach[0, source], marks[0, 0] = 0.0, source
    size, found = 1, 0
    for hops in range(1, limit + 1):
        this, following, count = (hops - 1) & 1, hops & 1, 0
        for place in range(size):
            reach[1, place] = reach[0, marks[this, place]]
        for place in range(size):
            node, here = marks[this, place], reach[1, place]
            if here >= below:
                continue
            for arc in range(first[node], first[node + 1]):
                other, there = head[arc], here + weights[span[arc]]
                if there < reach[0, other] and there < below and hops + to_go[target, other] <= limit:
                    reach[0, other], marks[_ARRIVALS + hops, other] = there, span[arc]
                    if other == target:
                        below, found = there, hops
                    elif marks[_IMPROVED_AT, other] != hops:
                        marks[_IMPROVED_AT, other], marks[following, count] = hops, other
                        count += 1
        size = count
        if not size:
            break
    node = target
    for hops in range(found, 0, -1):
        last = marks[ROUTE, hops - 1] = marks[_ARRIVALS + hops, node]
        node = ends[last, 0] + ends[last, 1] - node
    return below, found
