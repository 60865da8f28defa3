"""What a design must restore."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.graph import Graph, hops_from
from spanrank.network.model import Ints


class Cuts(NamedTuple):
    """Every single span cut, for compiled loops. Restoration routes run from `ends[0]` to `ends[1]`."""

    graph: Graph
    needs: Ints
    limits: Ints
    hops_to_go: Ints  # (spans, nodes): fewest hops from a node to the cut span's far end


@dataclass(frozen=True, eq=False)
class Problem:
    graph: Graph
    working: Ints
    limits: Ints  # the hop limit of each span's restoration; 0 exempts the span

    @property
    def span_count(self) -> int:
        return len(self.working)

    @cached_property
    def needs(self) -> Ints:
        """The links to restore when each span is cut."""
        return self.working * (self.limits > 0)

    @cached_property
    def cuts(self) -> Cuts:
        return Cuts(self.graph, self.needs, self.limits, _hops_to_go(self.graph))


@kernel
def _hops_to_go(graph: Graph) -> Ints:
    table = np.empty((len(graph.ends), len(graph.first) - 1), np.int64)
    for span in range(len(table)):
        for node, hops in enumerate(hops_from(graph, graph.ends[span, 1], span)):
            table[span, node] = hops
    return table
