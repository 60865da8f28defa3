"""The lightest route round a cut, within its hop limit."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.design import NO_SPAN
from spanrank.schemes.span.problem import Cuts


class Search(NamedTuple):
    """What `lightest_route` reads, writes and works in."""

    weights: Floats  # of each span; not negative
    route: Ints  # the spans found, then NO_SPAN if there is room
    reach: Floats  # each node's best weight, then each label's
    labels: Ints  # each node's newest label; then for each label its node, the label before it and its span


def search_space(cuts: Cuts) -> Search:
    """Room to search round any of the cuts."""
    hops = max(1, int(cuts.limits.max(initial=0)))
    size = cuts.graph.node_count * (hops + 2)
    return Search(np.empty(len(cuts.needs)), np.empty(hops, np.int64), np.empty(size), np.empty((3, size), np.int64))


@loop
def lightest_route(cuts: Cuts, failed: int, below: float, search: Search) -> float:
    """Weight of the lightest allowed route round `failed`, or `below` if none is lighter.

    Of equally light routes it finds one with the fewest hops. Bellman-Ford, one hop a round, from the nodes that
    the last round improved.
    """
    first, head, span = cuts.graph.first, cuts.graph.head, cuts.graph.span
    weights, route, reach, labels = search
    nodes, limit, hops_to_go = len(first) - 1, cuts.limits[failed], cuts.hops_to_go[failed]
    source, target = cuts.graph.ends[failed, 0], cuts.graph.ends[failed, 1]
    for node in range(nodes):
        reach[node], labels[0, node] = np.inf, 0
    reach[source], reach[nodes], labels[0, nodes] = 0.0, 0.0, source
    start, count, best, best_hops = nodes, nodes + 1, 0, 0
    # Unsigned indices spare the test for negative ones, which is a third of this loop's work.
    at = np.uint64
    for hops in range(1, limit + 1):
        stop = count
        for label in range(start, stop):
            tail, here = at(labels[0, at(label)]), reach[at(label)]
            if here >= below:
                continue
            for arc in range(first[tail], first[tail + at(1)]):
                other, by = at(head[at(arc)]), span[at(arc)]
                there = here + weights[at(by)]
                if (there >= reach[other]) | (there >= below) | (by == failed) | (hops + hops_to_go[other] > limit):
                    continue
                if labels[0, other] < stop:
                    labels[0, other] = count
                    count += 1
                new = at(labels[0, other])
                reach[other], reach[new] = there, there
                labels[0, new], labels[1, new], labels[2, new] = other, label, by
                if other == at(target):
                    below, best, best_hops = there, labels[0, other], hops
        start = stop
        if start == count:
            break
    if best_hops < len(route):
        route[best_hops] = NO_SPAN
    for hop in range(best_hops - 1, -1, -1):
        route[hop], best = labels[2, best], labels[1, best]
    return below
