"""The spans that could be built."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from spanrank.network.geometry import straight_lines
from spanrank.network.model import SHORTEST_LENGTH, Flags, Floats, Ints, Network


class Candidate(NamedTuple):
    """One new span: the arguments of `Network.with_span`."""

    a: int
    b: int
    length: float
    metric: float | None = None  # None where routes go by length
    risks: tuple[str, ...] = ()

    @property
    def weight(self) -> float:
        """Its routing metric."""
        return self.length if self.metric is None else self.metric


@dataclass(frozen=True, eq=False)
class Candidates:
    """Candidates as columns. An optional column is None when no candidate has a value in it."""

    ends: Ints  # (candidates, 2)
    lengths: Floats  # NaN where the straight line is to decide
    build_costs: Floats  # NaN where the study's prices are to decide
    metrics: Floats | None = None  # NaN where the spans' values are to decide
    risks: tuple[tuple[str, ...], ...] | None = None  # the names of the groups that each joins
    courses: tuple[Floats | None, ...] | None = None  # as in Network

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, position: int) -> Candidate:
        a, b = self.ends[position].tolist()
        metric = None if self.metrics is None else float(self.metrics[position])
        return Candidate(a, b, float(self.lengths[position]), metric, self.risks[position] if self.risks else ())

    def select(self, chosen: Flags | Ints) -> "Candidates":
        """The candidates at the `chosen` positions, or where `chosen` is true."""
        kept = np.arange(len(self))[chosen]
        return Candidates(
            self.ends[kept],
            self.lengths[kept],
            self.build_costs[kept],
            None if self.metrics is None else self.metrics[kept],
            self.risks and tuple(self.risks[at] for at in kept),
            self.courses and tuple(self.courses[at] for at in kept),
        )


def unjoined_pairs(network: Network) -> Candidates:
    """Every pair of nodes that have coordinates and no span between them, junctions aside."""
    located = ~np.isnan(network.coordinates).any(axis=1)
    if network.junctions is not None:
        located &= ~network.junctions
    open_pair = np.triu(np.outer(located, located), 1)
    open_pair[network.ends.min(axis=1), network.ends.max(axis=1)] = False
    ends = np.ascontiguousarray(np.argwhere(open_pair), np.int64)
    return Candidates(ends, np.full(len(ends), np.nan), np.full(len(ends), np.nan))


def with_lengths(candidates: Candidates, network: Network, route_factor: float) -> Candidates:
    """Fill in missing lengths as `route_factor` times the straight line."""
    estimated = route_factor * straight_lines(network, candidates.ends)
    lengths = np.where(np.isnan(candidates.lengths), estimated, candidates.lengths)
    return replace(candidates, lengths=np.where(lengths == 0, SHORTEST_LENGTH, lengths))


def with_metrics(candidates: Candidates, network: Network) -> tuple[Candidates, str | None]:
    """Fill in missing metrics from the spans'. Also says how, in words, if any was missing."""
    if network.metric is None:
        return replace(candidates, metrics=None), None
    given = np.full(len(candidates), np.nan) if candidates.metrics is None else candidates.metrics
    if (network.metric == network.metric[0]).all():
        estimated, rule = np.full(len(candidates), network.metric[0]), f"{network.metric[0]:g}, as every span has"
    else:
        per_length = float(np.median(network.metric / network.lengths))
        estimated, rule = per_length * candidates.lengths, f"its length times {per_length:.6g}, the spans' median"
    missing = np.isnan(given)
    return replace(candidates, metrics=np.where(missing, estimated, given)), rule if missing.any() else None
