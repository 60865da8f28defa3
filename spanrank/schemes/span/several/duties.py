"""What each failure asks of a design: a duty for each of its cut spans."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import as_int, kernel, loop
from spanrank.network.failures import Failures
from spanrank.network.graph import Graph, hops_from
from spanrank.network.model import Flags, Ints
from spanrank.schemes.rules import Rules


class Duties(NamedTuple):
    """Failure f has duties `first[f]` up to `first[f + 1]`. Routes run from a cut span's first end to its second."""

    graph: Graph
    hops: Ints  # (nodes, nodes): the fewest hops with nothing down, to prune searches
    first: Ints
    cut: Ints  # the span
    need: Ints  # the links to restore
    limit: Ints  # in hops; 0 where the span is exempt

    @property
    def failure_count(self) -> int:
        """How many failures there are."""
        return len(self.first) - 1

    @property
    def loads(self) -> Ints:
        """The links that each failure has to restore."""
        return np.add.reduceat(self.need, self.first[:-1])

    def of(self, failure: int) -> range:
        """The duties of one failure."""
        return range(self.first[failure], self.first[failure + 1])


def duties_of(failures: Failures, graph: Graph, working: Ints, standing: int, rules: Rules) -> Duties:
    """The duties of a network whose first `standing` spans are those that exist today."""
    hop_limit = min(rules.hop_limit, graph.node_count - 1)
    limit = _limits(graph, failures.first, failures.down, standing, hop_limit, rules.rescue)
    return Duties(graph, _hop_table(graph), failures.first, failures.down, working[failures.down] * (limit > 0), limit)


@kernel
def _hop_table(graph: Graph) -> Ints:
    nodes = len(graph.first) - 1
    table = np.empty((nodes, nodes), np.int64)
    for origin in range(nodes):
        for node, hops in enumerate(hops_from(graph, origin, as_int(-1))):
            table[origin, node] = hops
    return table


@kernel
def _limits(graph: Graph, first: Ints, cut: Ints, standing: int, hop_limit: int, rescue: bool) -> Ints:
    """A new span that its own cut strands gets 0 too: it is then idle, or its network is unrestorable."""
    spans = len(graph.ends)
    limits, down = np.zeros(len(cut), np.int64), np.zeros(spans, np.bool_)
    scratch = np.empty((2, len(graph.first) - 1), np.int64)
    for failure in range(len(first) - 1):
        for duty in range(first[failure], first[failure + 1]):
            down[cut[duty]] = True
        for duty in range(first[failure], first[failure + 1]):
            if standing <= failure < spans:
                limits[duty] = hop_limit * (0 < _way_round(graph, cut[duty], down, spans, scratch) <= hop_limit)
                continue
            hops = _way_round(graph, cut[duty], down, standing, scratch)
            if rescue and not hops:
                hops = _way_round(graph, cut[duty], down, spans, scratch)
            limits[duty] = max(hops, hop_limit) if hops else 0
        for duty in range(first[failure], first[failure + 1]):
            down[cut[duty]] = False
    return limits


@loop
def _way_round(graph: Graph, cut: int, down: Flags, usable: int, scratch: Ints) -> int:
    """The fewest hops between a span's ends over the first `usable` spans, less those down; 0 if there is no way."""
    for node in range(scratch.shape[1]):
        scratch[0, node] = -1
    scratch[0, graph.ends[cut, 0]], scratch[1, 0] = 0, graph.ends[cut, 0]
    taken, queued = 0, 1
    while taken < queued:
        node = scratch[1, taken]
        taken += 1
        for arc in range(graph.first[node], graph.first[node + 1]):
            other, span = graph.head[arc], graph.span[arc]
            if scratch[0, other] < 0 and span < usable and not down[span]:
                if other == graph.ends[cut, 1]:
                    return scratch[0, node] + 1
                scratch[0, other], scratch[1, queued] = scratch[0, node] + 1, other
                queued += 1
    return 0
