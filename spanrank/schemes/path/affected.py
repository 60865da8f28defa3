"""What each failure does to the working routes: the load that stays, and the affected demands to restore."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.failures import Failures
from spanrank.network.graph import Graph
from spanrank.network.model import Flags, Floats, Ints, Network
from spanrank.network.routing import TIE
from spanrank.schemes.path.trees import Tree, grow, new_tree

CHUNK = 1 << 15  # affected demands that one call of the kernel has room for, besides those of one source


class Affected(NamedTuple):
    """From `failure` on, one entry for each demand that a failure affects. All traffic is in links."""

    staying: Floats  # (failures, spans): the load of the working routes that are not hit
    failure: Ints
    demand: Ints
    links: Floats  # to restore


class Commodities(NamedTuple):
    """The same entries in order. Failure f has those from `first[f]` up to `first[f + 1]`."""

    first: Ints
    demand: Ints
    root: Ints  # one end of the demand; a failure's entries with the same root follow each other
    target: Ints  # its other end
    links: Floats


@dataclass(frozen=True, eq=False)
class PathCase:
    """A network with its working traffic routed: as it stands, or with one candidate."""

    failures: Failures
    graph: Graph
    working: Ints
    unrestorable: str = ""  # why no design exists. Any routes will do, so that takes a retirement.
    is_idle: bool = False  # it has a candidate that no working route takes, or ties with

    @property
    def restorable(self) -> bool:
        """Whether any design exists."""
        return not self.unrestorable

    @property
    def network(self) -> Network:
        """The network, with the candidate as its last span."""
        return self.failures.network

    @cached_property
    def down(self) -> Flags:
        """(failures, spans): whether the failure takes the span down."""
        down = np.zeros((len(self.failures), self.network.span_count), np.bool_)
        down[np.repeat(np.arange(len(down)), np.diff(self.failures.first)), self.failures.down] = True
        return down

    @cached_property
    def affected(self) -> Affected:
        """Counts the shortest routes that survive, and lists none, since ties can make them astronomically many."""
        staying = np.zeros(self.down.T.shape)
        failure, demand, links = map(np.concatenate, zip(*_in_chunks(self, staying), strict=True))
        return Affected(staying.T, failure, demand, links)

    def count_affected(self) -> int:
        """How many entries `affected` would have, without the memory for them."""
        return sum(len(links) for *_, links in _in_chunks(self, np.zeros(self.down.T.shape)))

    @cached_property
    def commodities(self) -> Commodities:
        """One search serves all the demands of a root, so each takes the end that more of them share."""
        _, failure, demand, links = self.affected
        nodes = self.graph.node_count
        a, b = self.network.demand_ends[demand].T
        ends = failure * nodes + np.stack((a, b))
        roots = ends.ravel()
        for _round in range(2):
            shared = np.bincount(roots, minlength=len(self.failures) * nodes)
            roots = np.where(shared[ends[0]] >= shared[ends[1]], *ends)
        order = np.argsort(roots, kind="stable")
        root = roots[order] % nodes
        first = np.searchsorted(failure[order], np.arange(len(self.failures) + 1))
        return Commodities(first, demand[order], root, (a + b)[order] - root, links[order])

    @cached_property
    def tolerance(self) -> float:
        """The links by which a load may pass an integer, for the rounding error of fractions such as thirds."""
        return 1e-11 * max(10, int(self.working.max()))

    @property
    def most_spare(self) -> Ints:
        """A route crosses a span once, so no span is loaded with more than all the traffic."""
        traffic = self.network.demand_amounts.sum() / self.network.demand_unit
        return np.maximum(int(np.ceil(traffic)) + 1 - self.working, 0)


class _Traffic(NamedTuple):
    """The demands of source v are those from `first[v]` up to `first[v + 1]`."""

    metric: Floats  # by span
    up: Floats  # (spans, failures): 1 or 0
    parts: Ints  # (nodes, failures): equal for two nodes, unless the failure exempts their traffic
    first: Ints
    targets: Ints
    links: Floats
    protected: Floats  # the share


class _Counts(NamedTuple):
    """Room to count the shortest routes from one source."""

    routes: Floats  # to each node
    alive: Floats  # (nodes, failures): those of them that are not hit
    onward: Floats  # (nodes, failures): the traffic that goes on from the node, for each route to it
    # The steps of those routes, nearest first.
    tails: Ints
    spans: Ints
    heads: Ints


def _in_chunks(case: PathCase, staying: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
    """The failure, the demand and the traffic of each entry. Fills `staying`, which has a row for each span."""
    graph = case.graph
    failures = case.failures
    network = case.network
    nodes = graph.node_count
    traffic = _Traffic(
        network.weights,
        up=np.ascontiguousarray(~case.down.T, float),
        parts=np.ascontiguousarray(failures.parts.T, np.int64),
        first=np.searchsorted(network.demand_ends[:, 0], np.arange(nodes + 1)),
        targets=network.demand_ends[:, 1].copy(),
        links=network.demand_amounts / network.demand_unit,
        protected=network.protected / network.demand_amounts,
    )
    alive, onward = np.empty((2, nodes, len(failures)))
    counts = _Counts(np.empty(nodes), alive, onward, *np.empty((3, len(graph.ends)), np.int64))
    tree = new_tree(graph)
    room = CHUNK + nodes * len(failures)
    failure, demand = np.empty((2, room), np.int64)
    links = np.empty(room)
    source = 0
    while source < nodes:
        source, size = _follow(graph, traffic, source, counts, tree, staying, failure, demand, links)
        yield failure[:size].copy(), demand[:size].copy(), links[:size].copy()


@loop
def _follow(
    graph: Graph,
    traffic: _Traffic,
    start: int,
    counts: _Counts,
    tree: Tree,
    staying: Floats,
    hit_in: Ints,
    hit_demand: Ints,
    hit_links: Floats,
) -> tuple[int, int]:
    """Follow the demands of the sources from `start` on. Returns the next source, and how many entries it wrote."""
    metric, up, parts, first, targets, links, protected = traffic
    routes, alive, onward, tails, spans, heads = counts
    failures = up.shape[1]
    size = 0
    for source in range(start, len(routes)):
        if size > CHUNK:
            return source, size
        if first[source] == first[source + 1]:
            continue
        reached = grow(graph, metric, source, tree)
        for node in range(len(routes)):
            ways = 1.0 if node == source else 0.0
            routes[node] = ways
            for failure in range(failures):
                alive[node, failure] = ways
                onward[node, failure] = 0.0
        steps = 0
        for place in range(1, reached):
            node = tree.order[place]
            for arc in range(graph.first[node], graph.first[node + 1]):
                other = graph.head[arc]
                span = graph.span[arc]
                if routes[other] and tree.reach[other] + metric[span] <= tree.reach[node] * (1 + TIE):
                    tails[steps] = other
                    spans[steps] = span
                    heads[steps] = node
                    steps += 1
                    routes[node] += routes[other]
                    for failure in range(failures):
                        alive[node, failure] += alive[other, failure] * up[span, failure]
        for demand in range(first[source], first[source + 1]):
            node = targets[demand]
            if not routes[node]:
                continue  # unserved demand places no load
            each = links[demand] / routes[node]
            for failure in range(failures):
                if parts[node, failure] == parts[source, failure]:
                    onward[node, failure] = each
                    # What is hit frees its route, and only its protected part is restored.
                    if alive[node, failure] < routes[node] and protected[demand]:
                        hit_in[size] = failure
                        hit_demand[size] = demand
                        hit_links[size] = each * (routes[node] - alive[node, failure]) * protected[demand]
                        size += 1
        for step in range(steps - 1, -1, -1):
            other = tails[step]
            span = spans[step]
            node = heads[step]
            for failure in range(failures):
                passing = onward[node, failure] * up[span, failure]
                onward[other, failure] += passing
                staying[span, failure] += passing * alive[other, failure]
    return len(routes), size
