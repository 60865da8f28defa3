"""Shortest path trees from one node, under weights that change from call to call."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.graph import Graph
from spanrank.network.model import Floats, Ints


class Tree(NamedTuple):
    """Room for one search. Each node is reached from `parent` along the span `via`."""

    reach: Floats
    parent: Ints
    via: Ints
    order: Ints  # the nodes reached, nearest first


def new_tree(graph: Graph) -> Tree:
    """Room for a search of `graph`."""
    return Tree(np.empty(graph.node_count), *np.empty((3, graph.node_count), np.int64))


@loop
def grow(graph: Graph, weights: Floats, root: int, tree: Tree) -> int:
    """Dijkstra's search, in which a span of infinite weight is down. Returns how many nodes it reaches.

    The nodes that wait follow the settled ones in `order`. They are so few that a scan is quicker than a heap.
    """
    _, first, head, span = graph
    reach, parent, via, order = tree
    for node in range(len(reach)):
        reach[node] = np.inf
    reach[root] = 0.0
    order[0] = root
    settled = 0
    seen = 1
    while settled < seen:
        here = np.inf
        nearest = settled
        for at in range(settled, seen):
            there = reach[np.uint64(order[np.uint64(at)])]
            nearest = at if there < here else nearest
            here = there if there < here else here
        node = order[nearest]
        order[nearest] = order[settled]
        order[settled] = node
        settled += 1
        for arc in range(np.uint64(first[node]), np.uint64(first[node + 1])):
            other = np.uint64(head[arc])
            there = here + weights[np.uint64(span[arc])]
            if there < reach[other]:
                if reach[other] == np.inf:
                    order[seen] = other
                    seen += 1
                reach[other] = there
                parent[other] = node
                via[other] = span[arc]
    return seen
