"""Changes to a network: spans added, retired, retuned or tapped, and how the result descends from the base."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace
from itertools import count, pairwise
from typing import NamedTuple

import numpy as np

from spanrank.network.model import Flags, Floats, Ints, Network, OwnPrices, Risk
from spanrank.network.trenches import Trench, shared_ducts

NEW = -1  # the origin of a span that the base network does not have


class Candidate(NamedTuple):
    """One new span."""

    a: int
    b: int
    length: float
    metric: float | None = None  # None where routes go by length
    risks: tuple[str, ...] = ()
    prices: tuple[float | None, ...] = ()  # its own, in the order of OwnPrices; empty if it has none
    trench: Trench | None = None  # if it follows the roads, and risks count

    @property
    def weight(self) -> float:
        """Its routing metric."""
        return self.length if self.metric is None else self.metric

    def added_to(self, network: Network) -> Network:
        """`network` with this span as its last."""
        return network.with_span(self.a, self.b, self.length, self.metric, self.risks, self.prices)


class Junction(NamedTuple):
    """A node that a change adds: a splice point on an existing span, or a new place that only new spans reach."""

    name: str
    span: int = -1  # the span that it lies on, if it is a splice point
    share: float = 0.0  # of that span's length, from its first end
    point: tuple[float, float] | None = None  # as in Network.coordinates


class Change(NamedTuple):
    """Anything that a planner can do to the base network. Every kind of candidate, and any set of them, is one.

    The ends of the `added` spans count the base network's nodes, and then the `junctions`.
    """

    added: tuple[Candidate, ...] = ()
    junctions: tuple[Junction, ...] = ()
    retired: tuple[int, ...] = ()
    retuned: tuple[tuple[int, float], ...] = ()  # spans, each with its new metric

    @property
    def only_adds_spans(self) -> bool:
        """Whether every node and span of the base network stays as it is."""
        return not (self.junctions or self.retired or self.retuned)

    def excludes(self, other: "Change") -> bool:
        """Whether both retire or retune one span, or one taps a span that the other retires."""
        return bool(
            self._altered() & other._altered()
            or self._tapped().intersection(other.retired)
            or other._tapped().intersection(self.retired)
        )

    def runs_beside(self, other: "Change") -> bool:
        """Whether the ducts of their new spans depend on each other, so that only `apply` gets both right together."""
        return any(
            not set(mine.risks).isdisjoint(theirs.risks) or mine.trench.coincides_with(theirs.trench)
            for mine in self.added
            for theirs in other.added
            if mine.trench and theirs.trench
        )

    def with_used_junctions(self, node_count: int) -> "Change":
        """This change without the junctions that none of its new spans ends at."""
        used = sorted({end for span in self.added for end in span[:2] if end >= node_count})
        nodes = {old: new for new, old in enumerate(used, node_count)}
        return self._replace(
            added=tuple(_renumbered(span, nodes) for span in self.added),
            junctions=tuple(self.junctions[end - node_count] for end in used),
        )

    def apply(self, base: Network) -> tuple[Network, "Lineage"]:
        """The changed network. Spans keep their order, a tapped one's parts take its place, and new ones come last."""
        network, added = _with_shared_ducts(base, self.added)
        origins = np.arange(base.span_count)
        stretches = np.tile([0.0, 1.0], (base.span_count, 1))
        if not self.only_adds_spans:
            origins, stretches, ends = self._standing_spans(base)
            network = with_junctions(_retuned(network, self.retuned), self.junctions)
            network = _from_stretches(network, origins, stretches, ends)
        for span in added:
            network = span.added_to(network)
        origins = np.append(origins, np.full(len(self.added), NEW))
        stretches = np.vstack((stretches, np.tile([0.0, 1.0], (len(self.added), 1))))
        return network, Lineage(base, self, origins, stretches)

    def _altered(self) -> set[int]:
        return {*self.retired, *(span for span, _ in self.retuned)}

    def _tapped(self) -> set[int]:
        return {junction.span for junction in self.junctions if junction.span >= 0}

    def _standing_spans(self, base: Network) -> tuple[Ints, Floats, Ints]:
        """The origin, stretch and ends of each span or part that is left of the base network."""
        splice_points: dict[int, list[tuple[float, int]]] = {}
        for node, junction in enumerate(self.junctions, base.node_count):
            splice_points.setdefault(junction.span, []).append((junction.share, node))
        origins = []
        stretches = []
        ends = []
        for span, (a, b) in enumerate(base.ends.tolist()):
            if span in self.retired:
                continue
            stops = [(0.0, a), *sorted(splice_points.get(span, ())), (1.0, b)]
            for (start, first), (stop, second) in pairwise(stops):
                origins.append(span)
                stretches.append((start, stop))
                ends.append((first, second))
        return np.array(origins, np.int64), np.array(stretches).reshape(-1, 2), np.array(ends, np.int64).reshape(-1, 2)


# One new span between two nodes keeps a type of its own, since every scheme has fast kernels for it.
AnyChange = Candidate | Change


class Lineage(NamedTuple):
    """How a changed network descends from the base network."""

    base: Network
    change: Change
    origins: Ints  # each span's position in the base network, or NEW
    stretches: Floats  # (spans, 2): where it starts and stops along that span, from 0 to 1

    @property
    def is_part(self) -> Flags:
        """For each span, whether it is part of a tapped one."""
        return self.stretches[:, 1] - self.stretches[:, 0] < 1

    def with_span(self, span: Candidate) -> "Lineage":
        """The lineage of the changed network with one more span."""
        change = self.change._replace(added=(*self.change.added, span))
        return Lineage(self.base, change, np.append(self.origins, NEW), np.vstack((self.stretches, [0.0, 1.0])))

    def span_keys(self) -> list[Hashable]:
        """For each span, a key that it has in every network that descends from the same base."""
        places = [*range(self.base.node_count), *map(_place, self.change.junctions)]
        standing = self.origins != NEW
        keys: list[Hashable] = list(
            zip(self.origins[standing].tolist(), *self.stretches[standing].T.tolist(), strict=True)
        )
        seen: Counter[Hashable] = Counter()
        for span in self.change.added:
            key = places[span.a], places[span.b], *span[2:]
            seen[key] += 1
            keys.append((key, seen[key]))
        return keys


class Schedule(NamedTuple):
    """Changes, each with the year in which it is carried out. Years count from 0."""

    changes: tuple[AnyChange, ...] = ()
    years: tuple[int, ...] = ()

    def done_by(self, year: int, base: Network) -> Change:
        """All that is in service in `year`, as one change."""
        return combined((change for change, due in zip(self.changes, self.years, strict=True) if due <= year), base)


def as_change(change: AnyChange | None) -> Change:
    """The general form. None changes nothing."""
    if isinstance(change, Change):
        return change
    return Change() if change is None else Change(added=(change,))


def combined(changes: Iterable[AnyChange], base: Network) -> Change:
    """Changes that do not exclude each other, carried out together. Junctions at one place become one."""
    added: list[Candidate] = []
    junctions: dict[Hashable, Junction] = {}
    retired: list[int] = []
    retuned: list[tuple[int, float]] = []
    for change in map(as_change, changes):
        for junction in change.junctions:
            junctions.setdefault(_place(junction), junction)
        places = list(junctions)
        nodes = {
            own: base.node_count + places.index(_place(junction))
            for own, junction in enumerate(change.junctions, base.node_count)
        }
        added += [_renumbered(span, nodes) for span in change.added]
        retired += change.retired
        retuned += change.retuned
    return Change(tuple(added), tuple(junctions.values()), tuple(retired), tuple(retuned))


def _with_shared_ducts(base: Network, added: tuple[Candidate, ...]) -> tuple[Network, tuple[Candidate, ...]]:
    """The network with a proposed group for each duct that new spans share with each other, and those spans in it.

    Courses beside one existing span have a proposed group in common, wherever they run. Here each gets its own.
    """
    trenches = {at: span.trench for at, span in enumerate(added) if span.trench}
    if len(trenches) < 2:
        return base, added
    groups: list[Risk] = []
    risks = [list(span.risks) for span in added]
    for proposed in (risk for risk in base.risks if risk.proposed):
        for number, at in enumerate([at for at in trenches if proposed.name in risks[at]][1:], 2):
            groups.append(proposed._replace(name=f"{proposed.name} ({number})"))
            risks[at][risks[at].index(proposed.name)] = groups[-1].name
    taken = {risk.name for risk in base.risks}
    names = (name for number in count(1) if (name := f"shared duct {number}") not in taken)
    for members, duct in shared_ducts(trenches):
        groups.append(duct._replace(name=next(names), proposed=True))
        for at in members:
            risks[at].append(groups[-1].name)
    spans = tuple(span._replace(risks=tuple(own)) for span, own in zip(added, risks, strict=True))
    return replace(base, risks=(*base.risks, *groups)), spans


def _renumbered(span: Candidate, nodes: dict[int, int]) -> Candidate:
    return span._replace(a=nodes.get(span.a, span.a), b=nodes.get(span.b, span.b))


def _place(junction: Junction) -> Hashable:
    return (junction.span, junction.share) if junction.span >= 0 else junction.name


def _retuned(network: Network, metrics: tuple[tuple[int, float], ...]) -> Network:
    if not metrics:
        return network
    weights = network.weights.astype(float)
    for span, metric in metrics:
        weights[span] = metric
    return replace(network, metric=weights)


def with_junctions(network: Network, junctions: tuple[Junction, ...]) -> Network:
    """`network` with these further nodes, which no span reaches yet."""
    if not junctions:
        return network
    points = [junction.point or (np.nan, np.nan) for junction in junctions]
    existing = np.zeros(network.node_count, np.bool_) if network.junctions is None else network.junctions
    weights = network.node_weights
    return replace(
        network,
        names=(*network.names, *(junction.name for junction in junctions)),
        coordinates=np.vstack((network.coordinates, points)),
        junctions=np.append(existing, np.ones(len(junctions), np.bool_)),
        node_weights=None if weights is None else np.append(weights, np.zeros(len(junctions))),
    )


def _from_stretches(network: Network, origins: Ints, stretches: Floats, ends: Ints) -> Network:
    """Parts share out a span's length, metric and own prices. Each has all its links and risks."""
    shares = stretches[:, 1] - stretches[:, 0]
    successors: list[list[int]] = [[] for _ in range(network.span_count)]
    for span, origin in enumerate(origins.tolist()):
        successors[origin].append(span)
    risks = tuple(
        risk._replace(spans=tuple(span for origin in risk.spans for span in successors[origin]))
        for risk in network.risks
    )
    courses = network.courses and tuple(
        network.courses[origin] if share == 1 else None for origin, share in zip(origins, shares, strict=True)
    )
    return replace(
        network,
        ends=ends,
        lengths=network.lengths[origins] * shares,
        metric=None if network.metric is None else network.metric[origins] * shares,
        own_prices=network.own_prices and OwnPrices(*(prices[origins] * shares for prices in network.own_prices)),
        working=None if network.working is None else network.working[origins],
        spare=None if network.spare is None else network.spare[origins],
        installed=None if network.installed is None else network.installed[origins],
        risks=risks,
        span_ids=network.span_ids and tuple(network.span_ids[origin] for origin in origins),
        courses=courses,
    )
