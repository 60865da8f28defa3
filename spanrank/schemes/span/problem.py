"""What a design must restore, and the form of a design.

A *commodity* is one cut span in one failure: links to send from the span's first end to its second, within a hop
limit. Against single cuts, commodity i, failure i and span i are the same.
"""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spanrank.network.failures import Failures
from spanrank.network.graph import Graph, hop_table
from spanrank.network.model import Ints

# Columns of a route table. From FIRST_HOP on, a row lists the route's spans, then NO_SPAN.
COMMODITY = 0
LINK_COUNT = 1
FIRST_HOP = 2
NO_SPAN = -1


class Commodities(NamedTuple):
    """A Problem for compiled loops. Failure f has the commodities `first[f]` up to `first[f + 1]`."""

    graph: Graph
    first: Ints
    cut: Ints  # the span
    needs: Ints
    limits: Ints
    # To prune searches: row `table_row[commodity]` never exceeds the hops from each node to the span's second end.
    hops_to_go: Ints
    table_row: Ints


@dataclass(frozen=True, eq=False)
class Problem:
    """A network's working links, and how far round each cut span may go."""

    graph: Graph
    working: Ints
    limits: Ints  # each commodity's hop limit; 0 exempts it
    failures: Failures | None = None  # None for the single cuts alone
    protected: Ints | None = None  # the links to restore when each span is cut; None for all its working links

    @property
    def span_count(self) -> int:
        """How many spans there are."""
        return len(self.working)

    @cached_property
    def needs(self) -> Ints:
        """The links that each commodity has to restore."""
        links = self.working if self.protected is None else self.protected
        return (links if self.failures is None else links[self.failures.down]) * (self.limits > 0)

    @cached_property
    def loads(self) -> Ints:
        """The links that each failure has to restore."""
        return self.needs if self.failures is None else np.add.reduceat(self.needs, self.failures.first[:-1])

    @cached_property
    def heaviest_first(self) -> Ints:
        """The failures that have links to restore."""
        return np.argsort(-self.loads, kind="stable")[: np.count_nonzero(self.loads)]

    @cached_property
    def failure_of(self) -> Ints:
        """The failure of each commodity."""
        if self.failures is None:
            return np.arange(self.span_count)
        return np.repeat(np.arange(len(self.failures)), np.diff(self.failures.first))

    @cached_property
    def commodities(self) -> Commodities:
        """This problem as the kernels take it. Single cuts get exact hop counts, and others those with nothing down."""
        graph = self.graph
        targets = graph.ends[:, 1].copy()
        if self.failures is None:
            spans = self.failure_of
            table = hop_table(graph, targets, spans.reshape(-1, 1))
            return Commodities(graph, np.arange(len(spans) + 1), spans, self.needs, self.limits, table, spans)
        table = hop_table(graph, np.arange(graph.node_count), np.full((graph.node_count, 1), NO_SPAN))
        cut = self.failures.down
        return Commodities(graph, self.failures.first, cut, self.needs, self.limits, table, targets[cut])


class Design(NamedTuple):
    """The spare links on each span, and a route table that shows they are enough."""

    spare: Ints
    routes: Ints

    def restoration(self) -> list[dict[tuple[int, ...], int]]:
        """Against single cuts: for each span, the links on each of its restoration routes, shortest first."""
        by_span: list[Counter[tuple[int, ...]]] = [Counter() for _ in self.spare]
        hops = (self.routes[:, FIRST_HOP:] != NO_SPAN).sum(axis=1).tolist()
        for row, count in zip(self.routes.tolist(), hops, strict=True):
            by_span[row[COMMODITY]][tuple(row[FIRST_HOP : FIRST_HOP + count])] += row[LINK_COUNT]
        return [dict(sorted(routes.items(), key=lambda item: len(item[0]))) for routes in by_span]


class Outcome(NamedTuple):
    """A method's design, and what else it found out as plain JSON values. `bound` is a lower bound on the total."""

    design: Design
    facts: dict[str, Any]


def route_table(routes: list[tuple[int, int, list[int]]]) -> Ints:
    """A route table from (commodity, links, spans) rows."""
    width = max((len(spans) for _, _, spans in routes), default=1)
    rows = [[commodity, links, *spans, *[NO_SPAN] * (width - len(spans))] for commodity, links, spans in routes]
    return np.array(rows, np.int64).reshape(len(rows), FIRST_HOP + width)


def spare_used(problem: Problem, routes: Ints) -> Ints:
    """Links that each failure (row) puts on each span (column)."""
    used = np.zeros((len(problem.loads), problem.span_count), np.int64)
    rows, hops = np.nonzero(routes[:, FIRST_HOP:] != NO_SPAN)
    failures = problem.failure_of[routes[rows, COMMODITY]]
    np.add.at(used, (failures, routes[rows, FIRST_HOP + hops]), routes[rows, LINK_COUNT])
    return used
