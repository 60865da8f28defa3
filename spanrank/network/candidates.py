"""The changes that could be made, as one table. Most are new spans."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from spanrank.network.changes import AnyChange, Candidate, Change, Junction, as_change, with_junctions
from spanrank.network.geometry import distances
from spanrank.network.model import SHORTEST_LENGTH, Flags, Floats, Ints, Network, OwnPrices
from spanrank.network.trenches import Trench

MOST_CANDIDATES = 1_000_000


class SharedStretch(NamedTuple):
    """From `start` to `stop` km along a candidate's course, it is in one duct with just these existing spans."""

    spans: tuple[int, ...]
    start: float
    stop: float


@dataclass(frozen=True, eq=False)
class Candidates:
    """Candidates as columns. An optional column is None when no candidate has a value in it.

    A candidate with several options, such as the metrics to try, has a row for each. They share its name, and stand
    in the order in which they win ties.
    """

    ends: Ints  # (candidates, 2); the network's nodes are followed by `junctions`
    lengths: Floats  # NaN where the straight line is to decide
    build_costs: Floats  # NaN where the study's prices are to decide
    metrics: Floats | None = None  # NaN where the spans' values are to decide
    risks: tuple[tuple[str, ...], ...] | None = None  # the names of the groups that each joins
    courses: tuple[Floats | None, ...] | None = None  # as in Network
    names: tuple[str, ...] | None = None  # "" for one without a name
    earliest: Floats | None = None  # the label of the first year in which it can be in service; NaN for any
    own_prices: OwnPrices | None = None
    sea_lengths: Floats | None = None
    junctions: tuple[Junction, ...] = ()
    kinds: tuple[str, ...] | None = None  # None if all are new spans
    changes: tuple[Change | None, ...] | None = None  # for each row that is not one new span between two nodes
    option_of: Ints | None = None  # a number that the rows of one candidate share; -1 where no metric is searched for
    shared_stretches: tuple[tuple[SharedStretch, ...] | None, ...] | None = None  # None for one not yet compared
    trenches: tuple[Trench | None, ...] | None = None
    project_spans: "tuple[Candidates | None, ...] | None" = None  # the new spans of each project, to be drawn

    def __len__(self) -> int:
        return len(self.lengths)

    def __getitem__(self, position: int) -> AnyChange:
        change = self.changes[position] if self.changes else None
        return self.span(position) if change is None else change

    def span(self, position: int) -> Candidate:
        """A row's columns, read as one new span."""
        a, b = self.ends[position].tolist()
        metric = None if self.metrics is None or np.isnan(self.metrics[position]) else float(self.metrics[position])
        risks = self.risks[position] if self.risks else ()
        prices = tuple(None if np.isnan(each[position]) else float(each[position]) for each in self.own_prices or ())
        has_prices = any(price is not None for price in prices)
        trench = self.trenches[position] if self.trenches else None
        return Candidate(a, b, float(self.lengths[position]), metric, risks, prices if has_prices else (), trench)

    def kind(self, position: int) -> str:
        """new, tap, retire, metric or project."""
        return self.kinds[position] if self.kinds else "new"

    def of_kind(self, kind: str) -> Flags:
        """Which rows are of this kind."""
        return np.array(self.kinds or ["new"] * len(self), object) == kind

    @property
    def owners(self) -> Ints:
        """For each row, the first row of the candidate that it is an option of."""
        owners = np.arange(len(self))
        if self.option_of is not None:
            options = np.flatnonzero(self.option_of >= 0)
            _, first, group = np.unique(self.option_of[options], return_index=True, return_inverse=True)
            owners[options] = options[first][group]
        return owners

    @property
    def count(self) -> int:
        """How many candidates there are, whatever their options."""
        return len(np.unique(self.owners))

    def searched_metric(self, position: int) -> float | None:
        """The metric that a row tries, if it is one of several options."""
        if self.option_of is None or self.metrics is None or self.option_of[position] < 0:
            return None
        return float(f"{self.metrics[position]:.12g}")

    def node_names(self, network: Network) -> tuple[str, ...]:
        """The names that `ends` refer to."""
        return (*network.names, *(junction.name for junction in self.junctions))

    def node_points(self, network: Network) -> Floats:
        """The coordinates that `ends` refer to; NaN where unknown."""
        return with_junctions(network, self.junctions).coordinates

    def end_names(self, position: int, network: Network) -> tuple[str, str]:
        """The names of a row's two ends."""
        a, b = (
            network.names[end] if end < network.node_count else self.junctions[end - network.node_count].name
            for end in self.ends[position].tolist()
        )
        return a, b

    def name(self, position: int, network: Network) -> str:
        """Its own name, or else its ends."""
        return (self.names[position] if self.names else "") or " – ".join(self.end_names(position, network))

    def without_risks(self) -> "Candidates":
        """The same candidates, in no risk group."""
        changes = self.changes and tuple(
            change and change._replace(added=tuple(span._replace(risks=(), trench=None) for span in change.added))
            for change in self.changes
        )
        return replace(self, risks=None, trenches=None, changes=changes)

    def after(self, done: Change) -> "Candidates":
        """These candidates, as additions to what a plan has `done`.

        One that runs beside a span of the plan changes that span's risks too, so it is no longer just a new span.
        """
        if self.trenches is None or not any(span.trench for span in done.added):
            return self
        changes = [self[row] for row in range(len(self))]
        beside = [done.runs_beside(as_change(change)) for change in changes]
        return replace(
            self,
            kinds=tuple("project" if beside[row] else self.kind(row) for row in range(len(self))),
            changes=tuple(
                as_change(change) if shares or isinstance(change, Change) else None
                for change, shares in zip(changes, beside, strict=True)
            ),
        )

    def select(self, chosen: Flags | Ints) -> "Candidates":
        """The candidates at the `chosen` positions, or where `chosen` is true."""
        kept = np.arange(len(self))[chosen]
        columns = {name: _selected(column, kept) for name, column in vars(self).items() if name != "junctions"}
        return replace(self, **columns)


class Project(NamedTuple):
    """Changes that are carried out together, under one name."""

    name: str
    ends: tuple[str, str]  # the names in its first row
    added: Candidates
    retired: tuple[int, ...] = ()
    retuned: tuple[tuple[int, float], ...] = ()  # spans, each with its new metric
    earliest: float | None = None  # the latest of its rows'


def _selected(column: Any, kept: Ints) -> Any:
    if isinstance(column, OwnPrices):
        return OwnPrices(*(prices[kept] for prices in column))
    if isinstance(column, tuple):
        return tuple(column[at] for at in kept)
    return None if column is None else column[kept]


def no_candidates() -> Candidates:
    """An empty table."""
    return Candidates(np.empty((0, 2), np.int64), np.empty(0), np.empty(0))


# What stands in a column for the rows of a table that lacks it.
_BLANKS: dict[str, Any] = {
    "shared_stretches": None,
    "trenches": None,
    "project_spans": None,
    "risks": (),
    "courses": None,
    "names": "",
    "kinds": "new",
    "changes": None,
    "option_of": -1,
}


def concatenated(tables: Sequence[Candidates], node_count: int) -> Candidates:
    """The rows of all `tables`, which are for a network of `node_count` nodes."""
    tables = [table for table in tables if len(table)]
    if len(tables) < 2:
        return tables[0] if tables else no_candidates()
    junctions: dict[Junction, int] = {}
    ends = []
    for table in tables:
        nodes = [node_count + junctions.setdefault(junction, len(junctions)) for junction in table.junctions]
        ends.append(np.array([*range(node_count), *nodes], np.int64)[table.ends])
    columns = {
        name: _joined_column(
            [getattr(table, name) for table in tables], list(map(len, tables)), _BLANKS.get(name, np.nan)
        )
        for name in vars(tables[0]).keys() - {"ends", "junctions"}
    }
    return Candidates(np.concatenate(ends), junctions=tuple(junctions), **columns)


def _joined_column(parts: list[Any], counts: list[int], blank: Any) -> Any:
    sample = next((part for part in parts if part is not None), None)
    if isinstance(sample, OwnPrices):
        return OwnPrices(
            *(_joined_column([part and part[at] for part in parts], counts, blank) for at in range(len(sample)))
        )
    filled = [[blank] * count if part is None else part for part, count in zip(parts, counts, strict=True)]
    if isinstance(sample, tuple):
        return tuple(cell for part in filled for cell in part)
    return None if sample is None else np.concatenate(filled)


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
    starts, stops = candidates.node_points(network)[candidates.ends.T]
    estimated = route_factor * distances(starts, stops, network.geographic)
    lengths = np.where(np.isnan(candidates.lengths), estimated, candidates.lengths)
    return replace(candidates, lengths=np.where(lengths == 0, SHORTEST_LENGTH, lengths))


def with_metrics(candidates: Candidates, network: Network) -> tuple[Candidates, str | None]:
    """Fill in missing metrics from the spans'. Also says how, in words, if any was missing."""
    if network.metric is None:
        return replace(candidates, metrics=None), None
    given = np.full(len(candidates), np.nan) if candidates.metrics is None else candidates.metrics
    if (network.metric == network.metric[0]).all():
        estimated = np.full(len(candidates), network.metric[0])
        rule = f"{network.metric[0]:g}, as every span has"
    else:
        per_length = float(np.median(network.metric / network.lengths))
        estimated = per_length * candidates.lengths
        rule = f"its length times {per_length:.6g}, the spans' median"
    missing = np.isnan(given)
    return replace(candidates, metrics=np.where(missing, estimated, given)), rule if missing.any() else None


def table_of(changes: Sequence[Change]) -> Candidates:
    """Any changes as a table of projects with no names, ends or build costs."""
    count = len(changes)
    ends = np.zeros((count, 2), np.int64)
    return Candidates(ends, np.zeros(count), np.zeros(count), kinds=("project",) * count, changes=tuple(changes))
