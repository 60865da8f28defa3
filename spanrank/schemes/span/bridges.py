"""The ways round that a new span gives to bridges."""

import numpy as np

from spanrank.network.graph import Graph, hops_from
from spanrank.network.model import Ints


class Bridges:
    """Hop counts round some `spans` of a graph. A count of UNREACHED or more means that there is no way."""

    def __init__(self, graph: Graph, spans: Ints) -> None:
        self.spans = spans
        hops = [hops_from(graph, end, span) for span in spans.tolist() for end in graph.ends[span].tolist()]
        self._near, self._far = np.array(hops, np.int64).reshape(len(spans), 2, graph.node_count).swapaxes(0, 1)
        # Only the spans that a plan has added give a bridge a way round in the graph itself.
        self.detours: Ints = self._near[np.arange(len(spans)), graph.ends[spans, 1]]

    def hops_through(self, rows: int | slice, a: int | Ints, b: int | Ints) -> Ints:
        """The shortest way round `spans[rows]` that takes a new span from `a` to `b`."""
        near, far = self._near, self._far
        return np.minimum(near[rows, a] + far[rows, b], near[rows, b] + far[rows, a]) + 1

    def detours_with(self, a: int, b: int) -> Ints:
        """The shortest way round each, once a span joins `a` and `b`."""
        return np.minimum(self.detours, self.hops_through(slice(None), a, b))
