"""The sets of spans that go down together, and the demands that each cuts off."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import kernel
from spanrank.network.graph import label_pieces
from spanrank.network.model import Flags, Ints, Network

MOST_FAILURES = 20_000


class Failure(NamedTuple):
    """Spans that are down together."""

    kind: str  # spans, risks, nodes or pairs
    spans: tuple[int, ...]
    subject: int = -1  # the position of the span, the risk group or the node

    def name(self, network: Network) -> str:
        """What is down, as reports put it."""
        if self.kind == "risks":
            return f"risk {network.risks[self.subject].name}"
        if self.kind == "nodes":
            return f"node {network.names[self.subject]}"
        return "cut of " + " and ".join(map(network.span_label, self.spans))


def failure_count(network: Network, kinds: Sequence[str]) -> int:
    """How many failures there are, without listing them."""
    counts = {
        "spans": network.span_count,
        "risks": sum(bool(risk.spans) for risk in network.risks),
        "nodes": network.node_count,
        "pairs": math.comb(network.span_count, 2),
    }
    return sum(counts[kind] for kind in kinds)


class Failures:
    """Every failure of one network. The single cuts come first, so failure i is the cut of span i.

    What a failure cuts off is judged on the first `judged` spans alone: those of the base network, so that all
    candidates restore the same demands, or all of them under `rescue`.
    """

    def __init__(self, network: Network, kinds: Sequence[str], judged: int) -> None:
        self.network, self.judged = network, judged
        self._listed = list(_listed(network, kinds))
        # For compiled loops: failure f takes down `down[first[f]]` up to `down[first[f + 1]]`.
        self.first: Ints = np.cumsum([0, *(len(failure.spans) for failure in self._listed)], dtype=np.int64)
        self.down: Ints = np.array([span for failure in self._listed for span in failure.spans], np.int64)

    def __len__(self) -> int:
        return len(self._listed)

    def __getitem__(self, position: int) -> Failure:
        return self._listed[position]

    def __iter__(self) -> Iterator[Failure]:
        return iter(self._listed)

    @cached_property
    def parts(self) -> NDArray[np.int32]:
        """(failures, nodes): the lowest node of the piece that each node is left in."""
        network = self.network
        return _parts(network.node_count, network.span_count, network.ends[: self.judged], self.first, self.down)

    @cached_property
    def splitting(self) -> Ints:
        """The failures that leave the network in several pieces."""
        return np.flatnonzero(self.parts.any(axis=1))

    def exempt(self, position: int) -> Flags:
        """For each demand, whether this failure separates its ends."""
        first, second = self.parts[position][self.network.demand_ends.T]
        return first != second


def _listed(network: Network, kinds: Sequence[str]) -> Iterator[Failure]:
    spans = range(network.span_count)
    yield from (Failure("spans", (span,), span) for span in spans)
    if "risks" in kinds:
        yield from (Failure("risks", risk.spans, at) for at, risk in enumerate(network.risks) if risk.spans)
    if "nodes" in kinds:
        for node in range(network.node_count):
            yield Failure("nodes", tuple(np.flatnonzero((network.ends == node).any(axis=1)).tolist()), node)
    if "pairs" in kinds:
        yield from (Failure("pairs", pair) for pair in combinations(spans, 2))


@kernel
def _parts(nodes: int, spans: int, ends: Ints, first: Ints, down: Ints) -> NDArray[np.int32]:
    parts = np.empty((len(first) - 1, nodes), np.int32)
    is_down = np.zeros(spans, np.bool_)
    for failure in range(len(parts)):
        for at in range(first[failure], first[failure + 1]):
            is_down[down[at]] = True
        label_pieces(ends, is_down, parts[failure])
        for at in range(first[failure], first[failure + 1]):
            is_down[down[at]] = False
    return parts
