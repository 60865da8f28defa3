"""Spare links, with the restoration routes that show they are enough."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from spanrank.network.model import Ints

# Columns of a route table. From FIRST_HOP on, a row lists the route's spans, then NO_SPAN.
FAILED_SPAN, LINK_COUNT, FIRST_HOP = 0, 1, 2
NO_SPAN = -1


class Design(NamedTuple):
    """The spare links on each span, and a route table."""

    spare: Ints
    routes: Ints

    def restoration(self) -> list[dict[tuple[int, ...], int]]:
        """For each span, the links on each of its restoration routes, shortest first."""
        by_span: list[Counter[tuple[int, ...]]] = [Counter() for _ in self.spare]
        hops = (self.routes[:, FIRST_HOP:] != NO_SPAN).sum(axis=1).tolist()
        for row, count in zip(self.routes.tolist(), hops, strict=True):
            by_span[row[FAILED_SPAN]][tuple(row[FIRST_HOP : FIRST_HOP + count])] += row[LINK_COUNT]
        return [dict(sorted(routes.items(), key=lambda item: len(item[0]))) for routes in by_span]


class Outcome(NamedTuple):
    """A method's design, and what else it found out as plain JSON values. `bound` is a lower bound on the total."""

    design: Design
    facts: dict[str, Any]


def route_table(routes: list[tuple[int, int, list[int]]]) -> Ints:
    """A route table from (failed span, links, spans) rows."""
    width = max((len(spans) for _, _, spans in routes), default=1)
    rows = [[failed, links, *spans, *[NO_SPAN] * (width - len(spans))] for failed, links, spans in routes]
    return np.array(rows, np.int64).reshape(len(rows), FIRST_HOP + width)


def spare_used(routes: Ints, spans: int) -> Ints:
    """Links that each cut (row) puts on each span (column)."""
    used = np.zeros((spans, spans), np.int64)
    rows, hops = np.nonzero(routes[:, FIRST_HOP:] != NO_SPAN)
    np.add.at(used, (routes[rows, FAILED_SPAN], routes[rows, FIRST_HOP + hops]), routes[rows, LINK_COUNT])
    return used
