"""The cuts that count towards outage, and which of them split the network, alone or in pairs."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.failures import Failure
from spanrank.network.graph import build_graph
from spanrank.network.model import Flags, Floats, Ints, Network
from spanrank.schemes.outage import Availability

NO_EVENT = -1


class Events:
    """Each span's cut, then each risk group that has a length. A group that is only proposed is never down."""

    def __init__(self, network: Network, availability: Availability) -> None:
        self.network, self.availability = network, availability
        groups = [(at, risk) for at, risk in enumerate(network.risks) if risk.length]
        self.failures = [Failure("spans", (span,), span) for span in range(network.span_count)]
        self.failures += [Failure("risks", risk.spans, at) for at, risk in groups]
        self.lengths = np.append(network.lengths, [risk.length or 0.0 for _, risk in groups])
        self.names = [None] * network.span_count + [risk.name for _, risk in groups]
        self._proposed = np.array([False] * network.span_count + [risk.proposed for _, risk in groups])
        first = np.cumsum([0, *(len(failure.spans) for failure in self.failures)], dtype=np.int64)
        down = np.array([span for failure in self.failures for span in failure.spans], np.int64)
        self.place, self._signatures = _depth_first(network)
        self.layout = Layout(np.ascontiguousarray(self.place[network.ends]), first, down)

    def shares(self, joined: Flags) -> Floats:
        """The share of the time that each event is down, with a candidate in the `joined` groups."""
        return self.availability.share_down(self.lengths) * (joined | ~self._proposed)

    def splitting(self, joined: Flags) -> tuple[Ints, Ints]:
        """The single events and the pairs that can add to outage, as rows (event, other or NO_EVENT)."""
        alone = np.array([_pieces_made(self.layout, self._signatures, at, NO_EVENT) for at in range(len(joined))])
        singles = np.flatnonzero(alone)
        pairs = _splitting_pairs(self.layout, self._signatures, alone, joined)
        return np.column_stack((singles, np.full(len(singles), NO_EVENT))), pairs


class Layout(NamedTuple):
    """For compiled loops. Nodes are numbered depth first, so the pieces that a cut leaves are a few ranges."""

    ends: Ints
    first: Ints  # event e takes down `down[first[e]]` up to `down[first[e + 1]]`
    down: Ints


def _depth_first(network: Network) -> tuple[Ints, Ints]:
    """Each node's place in a depth-first walk, and each span's signature.

    A signature is the XOR of random marks of the cycles through the span, so those of a cut XOR to zero.
    """
    graph = build_graph(network.node_count, network.ends)
    first, head, spans = graph.first.tolist(), graph.head.tolist(), graph.span.tolist()
    reached: dict[int, int] = {}  # by node, in the order of the walk: the span that led there
    waiting = [(node, -1) for node in reversed(range(network.node_count))]
    while waiting:
        node, span = waiting.pop()
        if node not in reached:
            reached[node] = span
            waiting += [(head[arc], spans[arc]) for arc in range(first[node], first[node + 1])]
    signatures = np.random.default_rng(0).integers(1, 2**63 - 1, network.span_count)
    signatures[[span for span in reached.values() if span >= 0]] = 0
    leaving = np.zeros(network.node_count, np.int64)
    np.bitwise_xor.at(leaving, network.ends.ravel(), signatures.repeat(2))
    for node, span in reversed(reached.items()):
        if span >= 0:
            signatures[span] = leaving[node]
            leaving[network.ends[span].sum() - node] ^= leaving[node]
    return np.argsort(list(reached)), signatures


@kernel
def _pieces_made(layout: Layout, signatures: Ints, event: int, other: int) -> int:
    """How many more pieces the two events leave: their spans' number less the rank of their signatures."""
    first, down = layout.first, layout.down
    own = first[event + 1] - first[event]
    count = own + (first[other + 1] - first[other] if other != NO_EVENT else 0)
    basis, rank, made = np.empty(count, np.int64), 0, 0
    for at in range(count):
        span = down[first[event] + at] if at < own else down[first[other] + at - own]
        repeated = False
        for earlier in range(own if at >= own else 0):
            repeated |= down[first[event] + earlier] == span
        if not repeated:
            signature = signatures[span]
            for known in range(rank):
                signature = min(signature, signature ^ basis[known])
            basis[rank] = signature
            rank += signature != 0
            made += signature == 0
    return made


@kernel
def _splitting_pairs(layout: Layout, signatures: Ints, alone: Ints, joined: Flags) -> Ints:
    pairs = np.empty((0, 2), np.int64)
    for filling in range(2):
        count = 0
        for event in range(len(alone)):
            for other in range(event):
                if event < len(signatures) and signatures[event] != signatures[other]:
                    continue
                made = _pieces_made(layout, signatures, event, other)
                # Nothing is added if one event does it all, unless the other is what takes the candidate down.
                if made == alone[event] and (joined[event] or not joined[other]):
                    continue
                if made == alone[other] and (joined[other] or not joined[event]):
                    continue
                if filling:
                    pairs[count, 0], pairs[count, 1] = event, other
                count += 1
        if not filling:
            pairs = np.empty((count, 2), np.int64)
    return pairs
