"""Adjacency and hop counts, in the form that compiled loops walk."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import loop
from spanrank.network.model import Flags, Ints

UNREACHED = 1 << 30


class Graph(NamedTuple):
    """Arcs `first[v]` up to `first[v + 1]` leave node v, for `head[arc]`, along `span[arc]`."""

    ends: Ints
    first: Ints
    head: Ints
    span: Ints

    @property
    def node_count(self) -> int:
        """Nodes without a span included."""
        return len(self.first) - 1


def build_graph(node_count: int, ends: Ints) -> Graph:
    """The adjacency lists of the spans with these `ends`."""
    tails = ends.ravel()
    arcs = np.argsort(tails, kind="stable").astype(np.int64, copy=False)
    first = np.searchsorted(tails[arcs], np.arange(node_count + 1)).astype(np.int64, copy=False)
    return Graph(ends, first, tails[arcs ^ 1], arcs >> 1)


def hop_table(graph: Graph, origins: Ints, avoided: Ints) -> Ints:
    """A row for each origin: the fewest spans to each node without that row of `avoided` spans, or UNREACHED.

    In `avoided`, -1 stands for no span.
    """
    table = np.full((len(origins), graph.node_count), UNREACHED)
    is_open = np.ones(len(graph.ends) + 1, np.bool_)
    _count_hops(graph, origins, avoided, table, is_open, np.empty(graph.node_count + 1, np.int64))
    return table


@loop
def _count_hops(graph: Graph, origins: Ints, avoided: Ints, table: Ints, is_open: Flags, queue: Ints) -> None:
    """Breadth first from each origin. It has no test to mispredict: a known node is queued and overwritten."""
    at = np.uint64
    for row in range(len(table)):
        hops = table[row]
        for cut in range(avoided.shape[1]):
            is_open[avoided[row, cut]] = False
        taken = 0
        queued = 1
        queue[0] = origins[row]
        hops[origins[row]] = 0
        while taken < queued:
            node = queue[at(taken)]
            taken = taken + 1
            further = hops[at(node)] + 1
            for arc in range(graph.first[at(node)], graph.first[at(node + 1)]):
                other = graph.head[at(arc)]
                is_new = (hops[at(other)] == UNREACHED) & is_open[at(graph.span[at(arc)])]
                hops[at(other)] -= is_new * (UNREACHED - further)
                queue[at(queued)] = other
                queued += is_new
        for cut in range(avoided.shape[1]):
            is_open[avoided[row, cut]] = True


@loop
def label_pieces(ends: Ints, is_down: Flags, root: NDArray[np.signedinteger]) -> None:
    """Write to `root` the lowest node of the piece that each node is left in."""
    for node in range(len(root)):
        root[node] = node
    for span in range(len(ends)):
        if not is_down[span]:
            a = ends[span, 0]
            b = ends[span, 1]
            while root[a] != a:
                root[a] = root[root[a]]
                a = root[a]
            while root[b] != b:
                root[b] = root[root[b]]
                b = root[b]
            root[max(a, b)] = min(a, b)
    for node in range(len(root)):
        root[node] = root[root[node]]


def detour_hops(graph: Graph, span: int) -> int:
    """Spans on the shortest way round `span`; 0 for a bridge."""
    hops = int(hop_table(graph, graph.ends[span, :1], np.array([[span]]))[0, graph.ends[span, 1]])
    return 0 if hops == UNREACHED else hops


def detours(graph: Graph) -> Ints:
    """Each span's shortest way round, in hops; 0 for a bridge."""
    return np.array([detour_hops(graph, span) for span in range(len(graph.ends))], np.int64)
