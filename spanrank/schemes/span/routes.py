"""Lists every restoration route within the hop limit, by backtracking (thesis 2.1)."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.model import Ints
from spanrank.schemes.span.problem import Cuts

# Dead ends can outnumber routes without bound, so the search itself has a limit too.
STEPS_PER_ROUTE = 200


class TooManyRoutes(Exception):
    """Listing the routes would pass `route_limit`."""

    def __init__(self, limit: int) -> None:
        super().__init__(limit)
        self.limit = limit

    def __str__(self) -> str:
        return (
            f"it would list more than {self.limit:,} restoration routes. Use the method lp or the proof "
            "(methods: []), which list none; or lower hop_limit; or raise route_limit"
        )


class Routes(NamedTuple):
    """Span s has routes `first_route[s]` up to `first_route[s + 1]`, fewest hops first."""

    first_route: Ints
    first_hop: Ints
    hops: Ints

    def of_span(self, span: int) -> list[list[int]]:
        """The routes round `span`, each as its spans."""
        starts = self.first_hop[self.first_route[span] : self.first_route[span + 1] + 1].tolist()
        return [self.hops[start:stop].tolist() for start, stop in pairwise(starts)]


def list_routes(cuts: Cuts, route_limit: int) -> Routes:
    """All loop-free routes round each span that has links to restore. O(spans × degree^hop_limit)."""
    complete, *arrays = _list_routes(cuts, route_limit)
    if not complete:
        raise TooManyRoutes(route_limit)
    return Routes(*arrays)


def shortest_detours(cuts: Cuts) -> Ints:
    """Spans on the shortest way round each span; UNREACHED for a bridge."""
    return cuts.hops_to_go[np.arange(len(cuts.needs)), cuts.graph.ends[:, 0]]


def with_limits(cuts: Cuts, limits: Ints) -> Cuts:
    """`cuts` under other hop limits, each raised where it would leave a loaded span no route."""
    return cuts._replace(limits=np.where(cuts.needs > 0, np.maximum(limits, shortest_detours(cuts)), limits))


@kernel
def _list_routes(cuts: Cuts, route_limit: int) -> tuple[bool, Ints, Ints, Ints]:
    spans = len(cuts.needs)
    first_route = np.zeros(spans + 1, np.int64)
    first_hop, hops = np.zeros(1 << 13, np.int64), np.empty(1 << 16, np.int64)
    found = np.empty(1 << 13, np.int64)
    steps_left = STEPS_PER_ROUTE * route_limit
    for failed in range(spans):
        count = first_route[failed]
        first_route[failed + 1] = count
        if not cuts.needs[failed]:
            continue
        by_hops = np.zeros(cuts.limits[failed] + 1, np.int64)
        size, steps = _search(cuts, failed, found, by_hops, route_limit - count, steps_left)
        steps_left -= steps
        if size < 0:
            return False, first_route, first_hop, hops
        if size > len(found):
            found = np.empty(2 * size, np.int64)
            by_hops[:] = 0
            _search(cuts, failed, found, by_hops, route_limit, steps)
        first_hop, hops = _grown(first_hop, count + size + 1), _grown(hops, first_hop[count] + size)
        for length, routes in enumerate(by_hops):
            by_hops[length] = first_hop[count]  # from here on: where the next route of this length goes
            for _ in range(routes):
                first_hop[count + 1] = first_hop[count] + length
                count += 1
        first_route[failed + 1] = count
        at = 0
        while at < size:
            length = found[at]
            for hop in range(length):
                hops[by_hops[length] + hop] = found[at + 1 + hop]
            by_hops[length] += length
            at += length + 1
    return True, first_route, first_hop[: first_route[spans] + 1], hops[: first_hop[first_route[spans]]]


@kernel
def _search(cuts: Cuts, failed: int, found: Ints, by_hops: Ints, routes_left: int, most_steps: int) -> tuple[int, int]:
    """Write each route to `found` as its length, then its spans, as far as there is room.

    Returns the room needed, or -1 past a limit, and the steps taken.
    """
    first, head, span = cuts.graph.first, cuts.graph.head, cuts.graph.span
    source, target = cuts.graph.ends[failed, 0], cuts.graph.ends[failed, 1]
    limit, hops_to_go = cuts.limits[failed], cuts.hops_to_go[failed].copy()
    nodes, arcs, route = np.empty((3, limit + 1), np.int64)
    hops_to_go[source] = limit  # a node on the route is made too far to enter again
    depth, size, steps, node, arc = 0, 0, 0, source, first[source]
    while True:
        if arc == first[node + 1]:
            if not depth:
                return size, steps
            hops_to_go[node] = cuts.hops_to_go[failed, node]
            depth -= 1
            node, arc = nodes[depth], arcs[depth]
            continue
        other, route[depth] = head[arc], span[arc]
        arc += 1
        if depth + hops_to_go[other] >= limit or route[depth] == failed:
            continue
        steps += 1
        if other == target:
            routes_left -= 1
            by_hops[depth + 1] += 1
            if size + depth + 2 <= len(found):
                found[size] = depth + 1
                for hop in range(depth + 1):
                    found[size + 1 + hop] = route[hop]
            size += depth + 2
        else:
            nodes[depth], arcs[depth], hops_to_go[other] = node, arc, limit
            depth, node, arc = depth + 1, other, first[other]
        if routes_left < 0 or steps > most_steps:
            return -1, steps


@kernel
def _grown(array: Ints, size: int) -> Ints:
    if size <= len(array):
        return array
    larger = np.empty(2 * size, np.int64)
    for position in range(len(array)):
        larger[position] = array[position]
    return larger
