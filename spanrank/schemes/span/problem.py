"""What a design must restore."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.graph import UNREACHED, Graph
from spanrank.network.model import Ints


class Cuts(NamedTuple):
    """Every single span cut, for compiled loops. Restoration routes run from `ends[0]` to `ends[1]`."""

    graph: Graph
    needs: Ints
    limits: Ints
    hops_to_go: Ints  # (spans, nodes): fewest hops from a node to the cut span's far end


@dataclass(frozen=True, eq=False)
class Problem:
    """A network's working links, and how far round each cut may go."""

    graph: Graph
    working: Ints
    limits: Ints  # the hop limit of each span's restoration; 0 exempts the span

    @property
    def span_count(self) -> int:
        """How many spans there are."""
        return len(self.working)

    @cached_property
    def needs(self) -> Ints:
        """The links to restore when each span is cut."""
        return self.working * (self.limits > 0)

    @cached_property
    def cuts(self) -> Cuts:
        """This problem as the kernels take it."""
        hops_to_go = np.full((self.span_count, self.graph.node_count), UNREACHED)
        _count_hops(self.graph, hops_to_go, np.empty(self.graph.node_count + 1, np.int64))
        return Cuts(self.graph, self.needs, self.limits, hops_to_go)


@loop
def _count_hops(graph: Graph, table: Ints, queue: Ints) -> None:
    """Breadth first from each span's far end. It has no test to mispredict: a known node is queued and overwritten."""
    at = np.uint64
    for failed in range(len(table)):
        hops, taken, queued = table[failed], 0, 1
        queue[0], hops[graph.ends[failed, 1]] = graph.ends[failed, 1], 0
        while taken < queued:
            node = queue[at(taken)]
            taken, further = taken + 1, hops[at(node)] + 1
            for arc in range(graph.first[at(node)], graph.first[at(node + 1)]):
                other = graph.head[at(arc)]
                is_new = (hops[at(other)] == UNREACHED) & (graph.span[at(arc)] != failed)
                hops[at(other)] -= is_new * (UNREACHED - further)
                queue[at(queued)] = other
                queued += is_new
