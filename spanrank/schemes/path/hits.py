"""What each failure does to the working routes: the load that stays, and the traffic to restore."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.failures import Failures
from spanrank.network.graph import Graph
from spanrank.network.model import Flags, Floats, Ints
from spanrank.network.routing import TIE
from spanrank.schemes.path.trees import Tree, grow, new_tree


class Hits(NamedTuple):
    """Failure f hits the entries `first[f]` up to `first[f + 1]`, one for each demand. All traffic is in links."""

    down: Flags  # (failures, spans)
    staying: Floats  # (failures, spans): the load of the working routes that are not hit
    first: Ints
    demand: Ints
    root: Ints  # one end of the demand; a failure's entries with the same root follow each other
    target: Ints  # its other end
    links: Floats


def find_hits(graph: Graph, failures: Failures) -> Hits:
    """Counts the shortest routes that survive, and lists none, since ties can make them astronomically many."""
    count, nodes, down = len(failures), graph.node_count, _down(failures)
    staying = np.zeros(down.shape[::-1])
    failure, demand, links = map(np.concatenate, zip(*_by_source(graph, failures, staying), strict=True))
    # One search serves all the demands of a root, so each takes the end that more of them share.
    a, b = failures.network.demand_ends[demand].T
    ends = failure * nodes + np.stack((a, b))
    roots = ends.ravel()
    for _ in range(2):
        shared = np.bincount(roots, minlength=count * nodes)
        roots = np.where(shared[ends[0]] >= shared[ends[1]], *ends)
    order, root = np.argsort(roots, kind="stable"), roots % nodes
    first, columns = np.searchsorted(failure[order], np.arange(count + 1)), (demand, root, a + b - root, links)
    return Hits(down, np.ascontiguousarray(staying.T), first, *(column[order] for column in columns))


def count_hits(graph: Graph, failures: Failures) -> int:
    """How many entries `find_hits` would give, without the memory for them."""
    staying = np.zeros((len(graph.ends), len(failures)))
    return sum(len(links) for *_, links in _by_source(graph, failures, staying))


def _down(failures: Failures) -> Flags:
    down = np.zeros((len(failures), failures.network.span_count), np.bool_)
    down[np.repeat(np.arange(len(failures)), np.diff(failures.first)), failures.down] = True
    return down


def _by_source(graph: Graph, failures: Failures, staying: Floats) -> Iterator[tuple[Ints, Ints, Floats]]:
    """The failure, the demand and the traffic of each hit. Fills `staying`, which has a row for each span."""
    network, tree = failures.network, new_tree(graph)
    up, parts = np.ascontiguousarray(~_down(failures).T, float), np.ascontiguousarray(failures.parts.T, np.int64)
    targets, links = network.demand_ends[:, 1].copy(), network.demand_amounts / network.demand_unit
    starts = np.searchsorted(network.demand_ends[:, 0], np.arange(graph.node_count + 1)).tolist()
    for source, (first, end) in enumerate(pairwise(starts)):
        hit = _follow(graph, network.weights, source, targets[first:end], links[first:end], up, parts, staying, tree)
        at = np.flatnonzero(hit > 0)
        yield at % len(failures), first + at // len(failures), hit.ravel()[at]


@kernel
def _follow(
    graph: Graph,
    metric: Floats,
    source: int,
    targets: Ints,
    links: Floats,
    up: Floats,
    parts: Ints,
    staying: Floats,
    tree: Tree,
) -> Floats:
    """Add the surviving load of one source's demands to `staying`. Returns (demands, failures): the traffic hit."""
    reached, nodes, failures = grow(graph, metric, source, tree), len(parts), up.shape[1]
    routes, alive = np.zeros(nodes), np.zeros((nodes, failures))  # routes to each node: all, and in each failure
    steps, count = np.empty((len(metric), 3), np.int64), 0
    routes[source] = 1.0
    for failure in range(failures):
        alive[source, failure] = 1.0
    for node in tree.order[1:reached]:
        for arc in range(graph.first[node], graph.first[node + 1]):
            other, span = graph.head[arc], graph.span[arc]
            if routes[other] and tree.reach[other] + metric[span] <= tree.reach[node] * (1 + TIE):
                steps[count, 0], steps[count, 1], steps[count, 2] = other, span, node
                count += 1
                routes[node] += routes[other]
                for failure in range(failures):
                    alive[node, failure] += alive[other, failure] * up[span, failure]
    hit, onward = np.zeros((len(targets), failures)), np.zeros((nodes, failures))  # onward: for each route to a node
    for at in range(len(targets)):
        node = targets[at]
        each = links[at] / routes[node]
        for failure in range(failures):
            if parts[node, failure] == parts[source, failure]:
                hit[at, failure], onward[node, failure] = each * (routes[node] - alive[node, failure]), each
    for step in range(count - 1, -1, -1):
        other, span, node = steps[step, 0], steps[step, 1], steps[step, 2]
        for failure in range(failures):
            passing = onward[node, failure] * up[span, failure]
            onward[other, failure] += passing
            staying[span, failure] += passing * alive[other, failure]
    return hit
