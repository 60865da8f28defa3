"""Finds the rows that given spare violates."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.design import NO_SPAN
from spanrank.schemes.span.exact.rows import LEAST_WEIGHT, SHORTFALL, Rows
from spanrank.schemes.span.flow import ZERO, Flow, fractional_flow
from spanrank.schemes.span.problem import Cuts
from spanrank.schemes.span.search import lightest_route

# A flow over more spans than this is not remembered.
MOST_SHARES = 48


class Shares(NamedTuple):
    """For each cut, the spans of its latest flow, then NO_SPAN; and the share of the flow on each."""

    spans: Ints
    shares: Floats


def no_shares(cuts: int) -> Shares:
    """Shares that fit no spare."""
    return Shares(np.zeros((cuts, MOST_SHARES + 1), np.int64), np.full((cuts, MOST_SHARES + 1), np.inf))


@loop
def violated_rows(cuts: Cuts, spare: Floats, known: Shares, flow: Flow, found: Rows) -> int:
    """Write a row for each cut that `spare` cannot restore, even in fractions of a link. Returns how many.

    Cuts whose `known` flow still fits are skipped.
    """
    spans, search, weights, rows = len(spare), flow.search, flow.search.weights, 0
    for span in range(spans):
        flow.capacity[span] = spare[span]
    for failed in range(spans):
        need, on, shares, entry = float(cuts.needs[failed]), known.spans[failed], known.shares[failed], 0
        while need and on[entry] != NO_SPAN and shares[entry] * need <= spare[on[entry]] + SHORTFALL:
            entry += 1
        if not need or on[entry] == NO_SPAN:
            continue
        sent, count = fractional_flow(cuts, failed, need, flow)
        if sent >= need - SHORTFALL * (1 + 1e-4 * need):
            _remember(flow, count, sent, on, shares)
            continue
        for span in range(spans):
            weights[span] = weights[span] if weights[span] > LEAST_WEIGHT and span != failed else 0.0
        # An empty span gets no more weight than its routes lack, for a stronger row.
        for span in range(spans):
            if spare[span] < ZERO and span != failed:
                weights[span] = 0.0
                if cuts.hops_to_go[failed, cuts.graph.ends[span, 0]] <= cuts.limits[failed]:
                    lacking = 1.0 - lightest_route(cuts, failed, 1.0, search)
                    weights[span] = lacking if lacking > LEAST_WEIGHT else 0.0
        # Finding the lightest route afresh makes the row valid, however inexact the weights are.
        lightest = lightest_route(cuts, failed, np.inf, search)
        entry, offered = found.first[rows], 0.0
        for span in range(spans if 0 < lightest < np.inf else 0):
            if weights[span]:
                found.spans[entry] = span
                found.weights[entry] = weights[span] / lightest if weights[span] < lightest else 1.0
                offered += found.weights[entry] * spare[span]
                entry += 1
        if entry > found.first[rows] and offered < need - SHORTFALL:
            found.failed[rows], found.needs[rows], found.first[rows + 1] = failed, need, entry
            rows += 1
    return rows


@loop
def _remember(flow: Flow, count: int, sent: float, on: Ints, shares: Floats) -> None:
    carried, touched, entry = flow.direction, flow.touched, 0
    for place in range(count):
        carried[touched[place]] = 0.0
    for place in range(count):
        for hop in range(flow.routes.shape[1] if flow.level[touched[place]] else 0):
            if flow.routes[touched[place], hop] == NO_SPAN:
                break
            carried[flow.routes[touched[place], hop]] += flow.level[touched[place]]
    for place in range(count):
        if carried[touched[place]]:
            if entry == MOST_SHARES:
                shares[0] = np.inf
                return
            on[entry], shares[entry] = touched[place], carried[touched[place]] / sent
            entry += 1
    on[entry] = NO_SPAN
