"""Lists every restoration route within the hop limit, by backtracking (thesis 2.1)."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Flags, Ints
from spanrank.schemes.span.problem import Commodities

# Dead ends can outnumber routes without bound, so the search itself has a limit too.
STEPS_PER_ROUTE = 200
FIRST_ROOM = 1 << 18  # for the hops of all routes. More take a second search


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
    """Commodity k has the routes `first_route[k]` up to `first_route[k + 1]`, fewest hops first.

    Route r takes the spans `hops[starts[r]:stops[r]]`.
    """

    first_route: Ints
    starts: Ints
    stops: Ints
    hops: Ints

    def of(self, commodity: int) -> list[list[int]]:
        """One commodity's routes, each as its spans."""
        routes = range(self.first_route[commodity], self.first_route[commodity + 1])
        return [self.hops[self.starts[route] : self.stops[route]].tolist() for route in routes]


def list_routes(commodities: Commodities, route_limit: int) -> Routes:
    """All loop-free routes of each commodity that has links to restore. O(commodities × degree^hop_limit)."""
    first_route = np.zeros(len(commodities.needs) + 1, np.int64)
    is_down = np.zeros(len(commodities.graph.ends), np.bool_)
    hops_to_go = np.empty(commodities.graph.node_count, np.int64)
    nodes, arcs, route = np.empty((3, commodities.limits.max(initial=0) + 1), np.int64)
    room = FIRST_ROOM
    while True:
        keys, stops, hops = np.empty((3, room), np.int64)
        room = _backtrack(
            commodities, route_limit, is_down, hops_to_go, nodes, arcs, route, first_route, keys, stops, hops
        )
        if room < 0:
            raise TooManyRoutes(route_limit)
        if room <= len(hops):
            break
    starts = np.append(0, stops[: first_route[-1]])
    order = np.argsort(keys[: first_route[-1]].astype(np.min_scalar_type(len(first_route) * len(arcs))), kind="stable")
    return Routes(first_route, starts.take(order), stops.take(order), hops[:room])


def shortest_detours(commodities: Commodities) -> Ints:
    """Against single cuts: the hops of the shortest way round each span; UNREACHED for a bridge."""
    return commodities.hops_to_go[np.arange(len(commodities.needs)), commodities.graph.ends[:, 0]]


def with_limits(commodities: Commodities, limits: Ints) -> Commodities:
    """Single cuts under other hop limits, each raised where it would leave a loaded span no route."""
    return commodities._replace(
        limits=np.where(commodities.needs > 0, np.maximum(limits, shortest_detours(commodities)), limits)
    )


@loop
def _backtrack(
    commodities: Commodities,
    route_limit: int,
    is_down: Flags,
    hops_to_go: Ints,
    nodes: Ints,
    arcs: Ints,
    route: Ints,
    first_route: Ints,
    keys: Ints,
    stops: Ints,
    hops: Ints,
) -> int:
    """Write the routes as they are found, as far as there is room. Returns the room needed, or -1 past a limit."""
    ends, first, head, span = commodities.graph
    count = 0
    size = 0
    steps = 0
    for failure in range(len(commodities.first) - 1):
        own = range(commodities.first[failure], commodities.first[failure + 1])
        for commodity in own:
            is_down[commodities.cut[commodity]] = True
        for commodity in own:
            limit = commodities.limits[commodity]
            fewest_hops = commodities.hops_to_go[commodities.table_row[commodity]]
            for node in range(len(hops_to_go)):
                hops_to_go[node] = fewest_hops[node]
            node = ends[commodities.cut[commodity], 0]
            target = ends[commodities.cut[commodity], 1]
            hops_to_go[node] = limit  # a node on the route is made too far to enter again
            # The route so far leaves `nodes[d]` by `arcs[d]` for each d below `depth`, and has come to `node`.
            depth = 0
            arc = first[node] if commodities.needs[commodity] else first[node + 1]
            while depth or arc < first[node + 1]:
                if arc == first[node + 1]:
                    hops_to_go[node] = fewest_hops[node]
                    depth -= 1
                    node = nodes[depth]
                    arc = arcs[depth] + 1
                    continue
                other = head[np.uint64(arc)]
                arc += 1
                if depth + hops_to_go[np.uint64(other)] >= limit or is_down[span[arc - 1]]:
                    continue
                steps += 1
                arcs[depth] = arc - 1
                route[depth] = span[arc - 1]
                if other == target:
                    if size + depth < len(hops):
                        hop = 0
                        while hop <= depth:
                            hops[np.uint64(size + hop)] = route[hop]
                            hop += 1
                        keys[count] = commodity * len(arcs) + depth  # they sort by commodity, then by hops
                        stops[count] = size + depth + 1
                    size += depth + 1
                    count += 1
                else:
                    nodes[depth] = node
                    hops_to_go[other] = limit
                    depth += 1
                    node = other
                    arc = first[other]
                if count > route_limit or steps > STEPS_PER_ROUTE * route_limit:
                    return -1
            first_route[commodity + 1] = count
        for commodity in own:
            is_down[commodities.cut[commodity]] = False
    return size
