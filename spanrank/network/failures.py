"""The sets of spans that go down together, and the demands that each cuts off."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import loop
from spanrank.network.changes import NEW, Change, Lineage
from spanrank.network.graph import build_graph, detour_hops, label_pieces
from spanrank.network.model import Flags, Ints, Network

MOST_FAILURES = 20_000


class Failure(NamedTuple):
    """Spans that are down together."""

    kind: str  # spans, risks, nodes or pairs
    spans: tuple[int, ...]
    subject: int = -1  # the position of the span, the risk group or the node

    def is_proposed(self, network: Network) -> bool:
        """Whether it is a duct that only a candidate would share. Schemes list it for that candidate's sake."""
        return self.kind == "risks" and network.risks[self.subject].proposed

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

    With a `lineage`, what a failure cuts off is judged by its counterpart in the base network, so that all candidates
    restore the same demands. Without one, as under `rescue`, the network itself decides.
    """

    def __init__(self, network: Network, kinds: Sequence[str], lineage: Lineage | None = None) -> None:
        self.network = network
        self.lineage = lineage
        self._listed = list(_listed(network, kinds))
        # For compiled loops: failure f takes down `down[first[f]]` up to `down[first[f + 1]]`.
        self.first, self.down = flattened([failure.spans for failure in self._listed])

    def __len__(self) -> int:
        return len(self._listed)

    def __getitem__(self, position: int) -> Failure:
        return self._listed[position]

    def __iter__(self) -> Iterator[Failure]:
        return iter(self._listed)

    @cached_property
    def parts(self) -> NDArray[np.int32]:
        """(failures, nodes): the lowest node of the piece that each node is left in.

        By counterparts, a junction that the change adds is put with node 0. It has no demand.
        """
        if self.lineage is None:
            return _parts_of(self.network, self.first, self.down)
        base = self.lineage.base
        parts = _parts_of(base, *flattened(counterparts(self._listed, self.network, self.lineage)))
        return np.pad(parts, ((0, 0), (0, self.network.node_count - base.node_count)))

    @cached_property
    def splitting(self) -> Ints:
        """The failures that leave more pieces than there are with nothing down."""
        intact = pieces(self.network if self.lineage is None else self.lineage.base)
        return np.flatnonzero((self.parts[:, : len(intact)] != intact).any(axis=1))

    def exempt(self, position: int) -> Flags:
        """For each demand, whether its ends are apart during this failure. That includes unserved demand."""
        return _apart(self.parts[position], self.network.demand_ends)

    def lost(self, position: int) -> Flags:
        """For each demand, whether it has a route with nothing down, and is exempt from this failure."""
        return self.exempt(position) & ~self._unserved

    @cached_property
    def _unserved(self) -> Flags:
        return unserved(self.network)


def pieces(network: Network) -> NDArray[np.int32]:
    """For each node, the lowest node that it can reach with nothing down."""
    return _parts_of(network, *flattened([()]))[0]


def unserved(network: Network) -> Flags:
    """For each demand, whether it has no route at all."""
    return _apart(pieces(network), network.demand_ends)


def retired_bridges(lineage: Lineage) -> tuple[int, ...]:
    """The bridges of the base network that a change retires."""
    graph = build_graph(lineage.base.node_count, lineage.base.ends)
    return tuple(span for span in lineage.change.retired if not detour_hops(graph, span))


def counterparts(failures: Sequence[Failure], network: Network, lineage: Lineage) -> list[tuple[int, ...]]:
    """For each failure of the changed `network`, the spans that its counterpart takes down in the base network."""
    base = lineage.base
    # A new span stands in for the bridges that its change retires, so that one spur can replace another.
    replaced = retired_bridges(lineage) if lineage.change.added else ()
    of_cut = [replaced if origin == NEW else (origin,) for origin in lineage.origins.tolist()]
    groups = {risk.name: risk.spans for risk in base.risks}

    def counterpart(failure: Failure) -> tuple[int, ...]:
        if failure.kind == "risks":
            # A duct that the change adds has the cut of the existing spans in it.
            existing = tuple(origin for origin in lineage.origins[list(failure.spans)].tolist() if origin != NEW)
            return groups.get(network.risks[failure.subject].name, existing)
        if failure.kind != "nodes":
            return tuple(span for cut in failure.spans for span in of_cut[cut])
        if failure.subject < base.node_count:
            return _spans_at(base, failure.subject)
        tapped = lineage.change.junctions[failure.subject - base.node_count].span
        return (tapped,) if tapped >= 0 else ()

    return list(map(counterpart, failures))


def exposed_traffic(base: Network, change: Change, kinds: Sequence[str]) -> str | None:
    """Why `change` is unrestorable under every scheme and objective, if it is.

    That is when it leaves a served demand with no route, or lets a failure separate a demand that the failure's
    counterpart does not. Only a retirement can do either.
    """
    if not change.retired:
        return None
    network, lineage = change.apply(base)
    pairs = base.demand_ends if base.forecast is None else base.forecast.demand_ends

    def first_apart(actual: NDArray[np.int32], allowed: NDArray[np.int32]) -> str | None:
        found = pairs[_apart(actual, pairs) & ~_apart(allowed, pairs)]
        return " – ".join(base.names[end] for end in found[0]) if len(found) else None

    if demand := first_apart(pieces(network), pieces(base)):
        return f"it leaves the demand {demand} with no route"
    own = Failures(network, kinds)
    allowed = Failures(network, kinds, lineage)
    for at in own.splitting.tolist():
        if demand := first_apart(own.parts[at], allowed.parts[at]):
            return f"the {own[at].name(network)} would cut off the demand {demand}, which it does not today"
    return None


def _apart(labels: NDArray[np.int32], pairs: Ints) -> Flags:
    return labels[pairs[:, 0]] != labels[pairs[:, 1]]


def _spans_at(network: Network, node: int) -> tuple[int, ...]:
    return tuple(np.flatnonzero((network.ends == node).any(axis=1)).tolist())


def flattened(sets: Sequence[tuple[int, ...]]) -> tuple[Ints, Ints]:
    """Sets of spans for compiled loops: where each starts, and all their spans in a row."""
    first = np.cumsum([0, *map(len, sets)], dtype=np.int64)
    return first, np.array([span for spans in sets for span in spans], np.int64)


def _parts_of(network: Network, first: Ints, down: Ints) -> NDArray[np.int32]:
    parts = np.empty((len(first) - 1, network.node_count), np.int32)
    _label_parts(network.ends, first, down, np.zeros(network.span_count, np.bool_), parts)
    return parts


def _listed(network: Network, kinds: Sequence[str]) -> Iterator[Failure]:
    spans = range(network.span_count)
    yield from (Failure("spans", (span,), span) for span in spans)
    if "risks" in kinds:
        yield from (Failure("risks", risk.spans, at) for at, risk in enumerate(network.risks) if risk.spans)
    if "nodes" in kinds:
        for node in range(network.node_count):
            yield Failure("nodes", _spans_at(network, node), node)
    if "pairs" in kinds:
        yield from (Failure("pairs", pair) for pair in combinations(spans, 2))


@loop
def _label_parts(ends: Ints, first: Ints, down: Ints, is_down: Flags, parts: NDArray[np.int32]) -> None:
    for failure in range(len(parts)):
        for at in range(first[failure], first[failure + 1]):
            is_down[down[at]] = True
        label_pieces(ends, is_down, parts[failure])
        for at in range(first[failure], first[failure + 1]):
            is_down[down[at]] = False
