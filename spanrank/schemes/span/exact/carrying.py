"""Carries the base network's rows and multipliers over to a network with one more span."""

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.exact.rows import LEAST_WEIGHT, Rows, room_for_rows
from spanrank.schemes.span.problem import Cuts, Problem

# Distance tables stop at this many hops; the last layer then holds the distance at any hop count.
MOST_LAYERS = 16


def distance_tables(cuts: Cuts, rows: Rows) -> Floats:
    """[node, row, end, h]: the lightest way, in at most h hops, from that end of the row's cut to the node."""
    nodes, layers = cuts.graph.node_count, min(max(cuts.limits.max(), 1), MOST_LAYERS)
    tables = np.empty((nodes, len(rows.failed), 2, layers))
    _fill_tables(cuts.graph.ends, cuts.limits, rows, np.empty(len(cuts.needs)), np.empty((2, nodes)), tables)
    return tables


@loop
def _fill_tables(ends: Ints, limits: Ints, rows: Rows, weights: Floats, reach: Floats, tables: Floats) -> None:
    before, after, layers = reach[0], reach[1], tables.shape[3]
    for row in range(len(rows.failed)):
        failed = rows.failed[row]
        for span in range(len(ends)):
            weights[span] = np.inf if span == failed else 0.0
        for entry in range(rows.first[row], rows.first[row + 1]):
            weights[rows.spans[entry]] = rows.weights[entry]
        for end in range(2):
            for node in range(len(after)):
                after[node] = 0.0 if node == ends[failed, end] else np.inf
            for hops in range(max(limits[failed], layers)):
                for node in range(len(after)):
                    before[node] = tables[node, row, end, min(hops, layers - 1)] = after[node]
                for span in range(len(ends)):
                    a, b = np.uint64(ends[span, 0]), np.uint64(ends[span, 1])
                    after[a] = min(after[a], before[b] + weights[span])
                    after[b] = min(after[b], before[a] + weights[span])


def with_new_span(rows: Rows, tables: Floats, problem: Problem) -> Rows:
    """The rows, kept valid for a `problem` that has a new last span: it weighs what routes through it lack."""
    count, (a, b) = len(rows.failed), problem.graph.ends[-1].tolist()
    grown = room_for_rows(count, len(rows.spans) + count)
    _add_last_span(rows, tables[a], tables[b], problem.needs, problem.limits, grown)
    return grown.head(count)


@loop
def _add_last_span(rows: Rows, to_a: Floats, to_b: Floats, needs: Ints, limits: Ints, grown: Rows) -> None:
    size, last = 0, to_a.shape[2] - 1
    for row in range(len(rows.failed)):
        for entry in range(rows.first[row], rows.first[row + 1]):
            grown.spans[size], grown.weights[size] = rows.spans[entry], rows.weights[entry]
            size += 1
        failed = rows.failed[row]
        lightest, others = 1.0, limits[failed] - 1
        for hops in range(others + 1):
            near, far = np.uint64(min(hops, last)), np.uint64(min(others - hops, last))
            lightest = min(
                lightest, min(to_a[row, 0, near] + to_b[row, 1, far], to_b[row, 0, near] + to_a[row, 1, far])
            )
        if lightest < 1.0:
            grown.spans[size], grown.weights[size] = len(limits) - 1, max(1.0 - lightest, LEAST_WEIGHT)
            size += 1
        grown.failed[row], grown.needs[row], grown.first[row + 1] = failed, needs[failed], size


def affordable_multipliers(rows: Rows, multipliers: Floats, price: Floats) -> Floats:
    """Lower the multipliers until they no longer overcharge the last span, giving up the least first."""
    lowered = multipliers.copy()
    _lower(rows, lowered, len(price) - 1, price[-1], np.empty(len(lowered), np.int64))
    return lowered


@loop
def _lower(rows: Rows, multipliers: Floats, span: int, price: float, crossing: Ints) -> None:
    count, excess, ends, weights = 0, -price, rows.first[1:], rows.weights
    for row in range(len(multipliers)):
        if multipliers[row] > 0 and rows.spans[ends[row] - 1] == span:
            crossing[count] = row
            excess += multipliers[row] * weights[ends[row] - 1]
            count += 1
    while excess > 0 and count:
        place, least_loss = 0, np.inf
        for other in range(count):
            loss = rows.needs[crossing[other]] / weights[ends[crossing[other]] - 1]
            if loss < least_loss:
                place, least_loss = other, loss
        row, count = crossing[place], count - 1
        crossing[place] = crossing[count]
        cut = min(multipliers[row], excess / weights[ends[row] - 1])
        multipliers[row] -= cut
        excess -= cut * weights[ends[row] - 1]
