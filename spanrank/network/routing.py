"""Working capacity: each demand split equally over all its shortest routes, or over the next spans at each node."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.changes import Candidate
from spanrank.network.graph import Graph, build_graph
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Flags, Floats, Ints, Network
from spanrank.network.unique_routes import UniqueRoutes

TIE = 1e-9
# Loads are sums of positive terms, so their rounding error stays far below this share.
ROUNDING_ERROR = 1e-12
MANY_NODES = 100  # below this a search is as quick as following the known routes, which would have to be compiled


def whole_links(loads: Floats, network: Network, utilisation: float = 1) -> Ints:
    """The links that carry `loads`, each filled to at most `utilisation`."""
    return np.ceil(loads / (network.demand_unit * utilisation) * (1 - ROUNDING_ERROR)).astype(np.int64)


class _Search(NamedTuple):
    """Room for Dijkstra's search from one source."""

    reach: Floats
    routes: Floats  # 0 until the node is settled
    flow: Floats
    heap_reach: Floats
    heap_node: Ints
    settled: Ints
    # The node settled i-th leads back to the source by `last_arc[first_last[i]]` up to `first_last[i + 1]`.
    last_arc: Ints
    first_last: Ints


class Router:
    """Routes a network once, and then with any one candidate added.

    A candidate reroutes only the roots that have a demand it could shorten or tie. Loads are kept
    per root and added in one order, so the result equals that of routing from scratch.
    """

    def __init__(self, network: Network, split: str = "route") -> None:
        self.network = network
        self._per_hop = split == "hop"
        nodes = network.node_count
        first, second = network.demand_ends.T
        # Split by route, a two-way demand loads both directions alike, so one of them stands for both.
        self._sides = 2 if self._per_hop or network.directed else 1
        self._wanted = np.zeros((nodes, nodes))  # from each column's node to the row's root
        if self._sides == 2:
            self._wanted[second, first] = network.demand_amounts
        if not network.directed:
            self._wanted[first, second] = network.demand_amounts
        self._roots = [second] if network.directed else [first, second][: self._sides]
        self.distance = np.empty((nodes, nodes))
        room = nodes + 2 * network.span_count + 3
        self._search = _Search._make([*np.empty((4, room)), *np.empty((4, room), np.int64)])
        graph = build_graph(nodes, network.ends)
        self._loads = self._routed(graph, network.weights, np.ones(nodes, np.bool_), self.distance)
        self._summed = self._loads.sum(axis=0)
        self._lengths = self.distance[first, second]
        self._longest_demand = float(self._lengths.max(initial=0))

    def working(self) -> Ints:
        """Working links per span of the base network."""
        return self._unchanged[:-1].copy()

    def working_with(self, candidate: Candidate) -> Ints:
        """Working links per span, with `candidate` last."""
        network = self.network
        # Ties are judged span by span, so a whole route can be longer by one TIE for each.
        ties = TIE * (network.span_count + 1)
        if candidate.weight > self.distance[candidate.a, candidate.b] + 2 * ties * self._longest_demand:
            return self._unchanged.copy()  # no route gains by a span that is longer than its own way round
        if network.node_count >= MANY_NODES and (found := self._unique_routes.loads_with(candidate)) is not None:
            return self._links(found)
        before, after = self.demand_lengths(candidate)
        changed = after <= before * (1 + ties)
        if not changed.any():
            return self._unchanged.copy()
        rerouted = np.zeros(network.node_count, np.bool_)
        for roots in self._roots:
            rerouted[roots[changed]] = True
        graph = build_graph(network.node_count, np.concatenate((network.ends, [candidate[:2]])))
        loads = self._routed(graph, np.concatenate((network.weights, [candidate.weight])), rerouted, np.empty((0, 0)))
        by_root = self._loads.copy()
        by_root[rerouted] = loads
        return self._links(by_root.sum(axis=0))

    def demand_lengths(self, candidate: Candidate) -> tuple[Floats, Floats]:
        """For each demand, the metric of its shortest route now, and of its shortest by way of `candidate`."""
        sources, targets = self.network.demand_ends.T
        from_a = self.distance[candidate.a]
        from_b = self.distance[candidate.b]
        through = np.minimum(from_a[sources] + from_b[targets], from_b[sources] + from_a[targets])
        return self._lengths, through + candidate.weight

    def route_lengths(self, candidates: Sequence[Candidate | None], pairs: Ints) -> Floats:
        """(candidates, pairs): the length of the longest of each pair's shortest routes; infinite if it has none."""
        sources, targets = np.ascontiguousarray(pairs.T)
        metric = self.distance[sources, targets]
        found = np.tile(self._longest[sources, targets], (len(candidates), 1))
        for lengths, candidate in zip(found, candidates, strict=True):
            if candidate is None:
                continue
            for near, far in (candidate[:2], candidate[1::-1]):
                through = self.distance[near][sources] + self.distance[far][targets] + candidate.weight
                drawn = np.flatnonzero(through < metric * (1 + TIE))
                over = self._longest[near][sources[drawn]] + self._longest[far][targets[drawn]] + candidate.length
                ties = metric[drawn] <= through[drawn] * (1 + TIE)
                lengths[drawn] = np.where(ties, np.maximum(over, lengths[drawn]), over)
        return found

    @cached_property
    def _unchanged(self) -> Ints:
        return self._links(self._summed)

    @cached_property
    def _unique_routes(self) -> UniqueRoutes:
        longest = float(self.distance[np.isfinite(self.distance)].max())
        margin = 2 * TIE * longest  # a route that is drawn is shorter than the one it leaves
        return UniqueRoutes(self.network, self.distance, self._wanted, self._summed, margin)

    @cached_property
    def _longest(self) -> Floats:
        """(nodes, nodes): the length of the longest of the routes that tie for the least metric."""
        network = self.network
        if network.metric is None:
            return self.distance
        longest = np.full_like(self.distance, np.inf)
        graph = build_graph(network.node_count, network.ends)
        _longest_routes(graph, network.metric, network.lengths, self.distance, self.distance.argsort(axis=1), longest)
        return longest

    def _routed(self, graph: Graph, weights: Floats, is_root: Flags, distances: Floats) -> Floats:
        """A row of loads for each root. It has room for one new span."""
        roots = np.flatnonzero(is_root)
        loads = np.zeros((len(roots), (self.network.span_count + 1) * self._sides))
        _route_sources(graph, weights, self._wanted, roots, self._per_hop, self._sides, self._search, loads, distances)
        return loads

    def _links(self, summed: Floats) -> Ints:
        if self.network.working is not None and not len(self.network.demand_amounts):
            return np.append(self.network.working, 0)
        return whole_links(summed if self._sides == 1 else np.maximum(summed[::2], summed[1::2]), self.network)


@loop
def _longest_routes(
    graph: Graph, metric: Floats, lengths: Floats, distance: Floats, order: Ints, found: Floats
) -> None:
    """Shortest routes form an acyclic graph, so one pass in `order` of distance finds the longest."""
    for source in range(len(order)):
        found[source, source] = 0.0
        for node in order[source, 1:]:
            longest = 0.0
            for arc in range(graph.first[node], graph.first[node + 1]):
                other = graph.head[arc]
                leads_here = distance[source, other] + metric[graph.span[arc]] <= distance[source, node] * (1 + TIE)
                if leads_here and found[source, other] < np.inf:
                    longest = max(longest, found[source, other] + lengths[graph.span[arc]])
            if distance[source, node] < np.inf:
                found[source, node] = longest


@loop
def _route_sources(
    graph: Graph,
    lengths: Floats,
    wanted: Floats,
    sources: Ints,
    per_hop: bool,
    sides: int,
    search: _Search,
    loads: Floats,
    distances: Floats,
) -> None:
    """Dijkstra from each source, counting routes; then demand flows back in proportion to the counts, or evenly.

    Adds to a row of `loads` for each of `sources`, and writes `distances` unless that is empty. O(m log n) a source.
    """
    _, first, head, span = graph
    nodes = len(first) - 1
    reach, routes, flow, heap_reach, heap_node, settled, last_arc, first_last = search
    for row in range(len(sources)):
        source = sources[row]
        for node in range(nodes):
            reach[node] = np.inf
            routes[node] = 0.0
            flow[node] = wanted[source, node]
        reach[source] = heap_reach[0] = 0.0
        heap_node[0] = source
        size = 1
        count = arcs = 0
        while size:
            node = heap_node[0]
            size -= 1
            sift_down(heap_reach, heap_node, size)
            if routes[node]:
                continue
            here = reach[node]
            ways = 0.0
            settled[count] = node
            first_last[count] = arcs
            count += 1
            for arc in range(first[node], first[node + 1]):
                other = head[arc]
                length = lengths[span[arc]]
                if routes[other]:
                    if reach[other] + length <= here * (1 + TIE):
                        ways += routes[other]
                        last_arc[arcs] = arc
                        arcs += 1
                elif here + length < reach[other]:
                    reach[other] = here + length
                    sift_up(heap_reach, heap_node, size, here + length, other)
                    size += 1
            routes[node] = max(ways, 1.0)
        first_last[count] = arcs
        for place in range(count - 1, 0, -1):
            node = settled[place]
            if flow[node]:
                for arc in last_arc[first_last[place] : first_last[place + 1]]:
                    if per_hop:
                        share = flow[node] / (first_last[place + 1] - first_last[place])
                    else:
                        share = flow[node] * (routes[head[arc]] / routes[node])
                    loads[row, span[arc] * sides + (sides == 2 and node < head[arc])] += share
                    flow[head[arc]] += share
        for node in range(len(distances)):
            distances[source, node] = reach[node]
