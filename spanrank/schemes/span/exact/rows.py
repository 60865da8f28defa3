"""Inequalities that every design satisfies.

Give the spans weights under which each allowed route round a cut weighs at least 1. Restoring the cut
then takes spare whose total weight is at least its working links. One such weighting is a row.
"""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.model import Flags, Floats, Ints
from spanrank.schemes.span.design import NO_SPAN
from spanrank.schemes.span.flow import ZERO, fractional_flow, lightest_route, search_space
from spanrank.schemes.span.problem import Cuts

# HiGHS drops much smaller coefficients, which would make a row stronger than is valid.
LEAST_WEIGHT = 1e-6
SHORTFALL = 1e-5
# Distance tables stop at this many hops; the last layer then holds the distance at any hop count.
MOST_LAYERS = 16


class Rows(NamedTuple):
    """Row r is about cut `failed[r]`; its weights are entries `first[r]` up to `first[r + 1]`."""

    failed: Ints
    first: Ints
    spans: Ints
    weights: Floats

    def followed_by(self, other: "Rows") -> "Rows":
        return Rows(
            np.concatenate((self.failed, other.failed)),
            np.concatenate((self.first, other.first[1:] + self.first[-1])),
            np.concatenate((self.spans, other.spans)),
            np.concatenate((self.weights, other.weights)),
        )

    def select(self, chosen: Flags) -> "Rows":
        sizes = np.diff(self.first)
        entries = np.repeat(chosen, sizes)
        first = np.concatenate(([0], np.cumsum(sizes[chosen])))
        return Rows(self.failed[chosen], first, self.spans[entries], self.weights[entries])


NO_ROWS = Rows(np.empty(0, np.int64), np.zeros(1, np.int64), np.empty(0, np.int64), np.empty(0))


@kernel
def violated_rows(cuts: Cuts, spare: Floats, shares: Floats) -> Rows:
    """One row for each cut that `spare` cannot restore, even in fractions of a link.

    `shares[cut, span]` remembers how the cut was last restored, per link, to skip those that still fit.
    """
    spans = len(spare)
    failed_spans, first = np.empty(spans, np.int64), np.zeros(spans + 1, np.int64)
    row_spans, row_weights = np.empty(spans * spans, np.int64), np.empty(spans * spans)
    rows = 0
    for failed in range(spans):
        need = float(cuts.needs[failed])
        if not need:
            continue
        overloaded = 0
        for span in range(spans):
            overloaded += shares[failed, span] * need > spare[span] + SHORTFALL
        if not overloaded:
            continue
        sent, weights, routes, flows = fractional_flow(cuts, failed, need, spare)
        if sent >= need - SHORTFALL * (1 + 1e-4 * need):
            shares[failed] = 0.0
            for position in range(len(flows)):
                if flows[position]:
                    for span in routes[position]:
                        if span != NO_SPAN:
                            shares[failed, span] += flows[position] / sent
            continue
        lightest = _pare_weights(cuts, failed, spare, weights, routes[0])
        entry, offered = first[rows], 0.0
        for span in range(spans if 0 < lightest < np.inf else 0):
            if weights[span]:
                row_spans[entry], row_weights[entry] = span, min(1.0, weights[span] / lightest)
                offered += row_weights[entry] * spare[span]
                entry += 1
        if entry > first[rows] and offered < need - SHORTFALL:
            failed_spans[rows], first[rows + 1] = failed, entry
            rows += 1
    size = first[rows]
    return Rows(failed_spans[:rows], first[: rows + 1], row_spans[:size].copy(), row_weights[:size].copy())


@kernel
def _pare_weights(cuts: Cuts, failed: int, spare: Floats, weights: Floats, route: Ints) -> float:
    """Give each empty span no more weight than its routes lack, for a stronger row.

    Returns the weight of the lightest route. Finding it afresh makes the row valid, however inexact
    the weights are.
    """
    space = search_space(cuts, failed)
    for span in range(len(spare)):
        weights[span] = weights[span] if weights[span] > LEAST_WEIGHT else 0.0
    for span in range(len(spare)):
        if spare[span] < ZERO and span != failed:
            weights[span] = 0.0
            lacking = 1.0 - lightest_route(cuts, failed, weights, 1.0, space, route)
            weights[span] = lacking if lacking > LEAST_WEIGHT else 0.0
    weights[failed] = 0.0
    return lightest_route(cuts, failed, weights, np.inf, space, route)


@kernel
def distance_tables(cuts: Cuts, rows: Rows) -> Floats:
    """[node, row, end, h]: the lightest way, in at most h hops, from that end of the row's cut to the node."""
    ends, nodes = cuts.graph.ends, len(cuts.graph.first) - 1
    layers = min(max(cuts.limits.max(), 1), MOST_LAYERS)
    tables = np.empty((nodes, len(rows.failed), 2, layers))
    weights, before, after = np.empty(len(ends)), np.empty(nodes), np.empty(nodes)
    for row, failed in enumerate(rows.failed):
        weights[:] = 0.0
        weights[failed] = np.inf
        for entry in range(rows.first[row], rows.first[row + 1]):
            weights[rows.spans[entry]] = rows.weights[entry]
        for end in range(2):
            after[:] = np.inf
            after[ends[failed, end]] = 0.0
            for hops in range(max(cuts.limits[failed], layers)):
                for node in range(nodes):
                    before[node] = tables[node, row, end, min(hops, layers - 1)] = after[node]
                for span in range(len(ends)):
                    a, b = ends[span, 0], ends[span, 1]
                    after[a] = min(after[a], before[b] + weights[span])
                    after[b] = min(after[b], before[a] + weights[span])
    return tables


@kernel
def with_new_span(rows: Rows, tables: Floats, limits: Ints, a: int, b: int) -> Rows:
    """The rows, kept valid when a last span joins `a` and `b`: it weighs what routes through it lack."""
    count, last = len(rows.failed), tables.shape[3] - 1
    first = np.zeros(count + 1, np.int64)
    spans, weights = np.empty(len(rows.spans) + count, np.int64), np.empty(len(rows.spans) + count)
    size = 0
    for row in range(count):
        for entry in range(rows.first[row], rows.first[row + 1]):
            spans[size], weights[size] = rows.spans[entry], rows.weights[entry]
            size += 1
        lightest, others = 1.0, limits[rows.failed[row]] - 1
        for hops in range(others + 1):
            near, far = min(hops, last), min(others - hops, last)
            lightest = min(
                lightest,
                tables[a, row, 0, near] + tables[b, row, 1, far],
                tables[b, row, 0, near] + tables[a, row, 1, far],
            )
        if lightest < 1.0:
            spans[size], weights[size] = len(limits) - 1, max(1.0 - lightest, LEAST_WEIGHT)
            size += 1
        first[row + 1] = size
    return Rows(rows.failed, first, spans[:size], weights[:size])


@kernel
def certified_bound(rows: Rows, multipliers: Floats, needs: Ints, price: Floats, free: Ints) -> float:
    """A lower bound on the price of spare, from any multipliers at all: weak duality, added up afresh.

    No span needs more spare than the largest cut, which bounds the harm of an overcharged span.
    """
    charged = np.zeros(len(price))
    gained = 0.0
    for row, multiplier in enumerate(multipliers):
        if multiplier > 0:
            gained += multiplier * needs[rows.failed[row]]
            for entry in range(rows.first[row], rows.first[row + 1]):
                charged[rows.spans[entry]] += multiplier * rows.weights[entry]
    lost, most = 0.0, needs.max()
    for span in range(len(price)):
        lost += charged[span] * free[span] + max(0.0, charged[span] - price[span]) * max(0, most - free[span])
    # The margin is a thousand times the rounding error of these sums.
    return max(0.0, gained - lost - 1e-10 * (gained + lost))


@kernel
def affordable_multipliers(rows: Rows, multipliers: Floats, needs: Ints, new_price: float) -> Floats:
    """Lower the multipliers until they no longer overcharge the last span, giving up the least first."""
    multipliers = multipliers.copy()
    crossing, weight, count, excess = (
        np.empty(len(multipliers), np.int64),
        np.empty(len(multipliers)),
        0,
        -new_price,
    )
    for row, multiplier in enumerate(multipliers):
        last = rows.first[row + 1] - 1
        if multiplier > 0 and rows.spans[last] == len(needs) - 1:
            crossing[count], weight[row] = row, rows.weights[last]
            excess += multiplier * weight[row]
            count += 1
    while excess > 0 and count:
        place, least_loss = 0, np.inf
        for other in range(count):
            loss = needs[rows.failed[crossing[other]]] / weight[crossing[other]]
            if loss < least_loss:
                place, least_loss = other, loss
        row, count = crossing[place], count - 1
        crossing[place] = crossing[count]
        cut = min(multipliers[row], excess / weight[row])
        multipliers[row] -= cut
        excess -= cut * weight[row]
    return multipliers
