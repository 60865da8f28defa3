"""Restoration routes in whole links over given spare capacity, and repair where it is short."""

from collections.abc import Callable

import numpy as np

from spanrank.compiled import as_bool, loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.design import FAILED_SPAN, FIRST_HOP, LINK_COUNT, NO_SPAN, Design
from spanrank.schemes.span.flow import Flow, flow_space, fractional_flow
from spanrank.schemes.span.problem import Cuts, Problem
from spanrank.schemes.span.search import Search, lightest_route

ALMOST = 1e-6
NO_ROOM = -1
NO_ROUTES = np.empty((0, FIRST_HOP + 1), np.int64)
# Known routes that fall short are topped up by this many more at most, before a flow is worked out afresh.
MOST_PATCHES = 4


def complete_design(problem: Problem, pricing: Pricing, spare: Ints, known: Ints = NO_ROUTES) -> Design:
    """Route every cut over `spare`, the heaviest first, and add the cheapest links where one is short.

    `known` is a table of allowed routes to try first, in the order of their cuts.
    """
    cuts, spare, peak = problem.cuts, np.maximum(spare, pricing.free_spare(problem.working)), np.empty_like(spare)
    heaviest_first, flow = np.argsort(-problem.needs, kind="stable"), flow_space(cuts)
    first = np.searchsorted(known[:, FAILED_SPAN], np.arange(len(spare) + 1))

    def route(table: Ints) -> int:
        return _route_all(cuts, heaviest_first, pricing.price, known, first, spare.copy(), peak, table, flow)

    return Design(peak, filled_table(cuts, route, 16 * len(spare)))


def route_buffer(cuts: Cuts, more_rows: int = 0) -> Ints:
    """Room for one cut's routes: a basis, as many single links, and as many repairs."""
    return np.empty((more_rows + 3 * len(cuts.needs) + 4, FIRST_HOP + max(1, cuts.limits.max())), np.int64)


def filled_table(cuts: Cuts, fill: Callable[[Ints], int], rows: int) -> Ints:
    """The rows that `fill` writes to a route table. If it returns NO_ROOM, it starts again with a longer one."""
    while (written := fill(table := route_buffer(cuts, rows))) == NO_ROOM:
        rows = 4 * rows + 1
    return table[:written]


@loop
def _route_all(
    cuts: Cuts,
    sequence: Ints,
    price: Floats,
    known: Ints,
    first: Ints,
    spare: Ints,
    peak: Ints,
    table: Ints,
    flow: Flow,
) -> int:
    unused, search, spans, row = flow.capacity, flow.search, len(spare), 0
    for span in range(spans):
        peak[span] = 0
    for failed in sequence:
        if row + 3 * spans + 4 > len(table):
            return NO_ROOM
        first_row, earlier = row, known[first[failed] : first[failed + 1]]
        rows, short = restore(cuts, failed, spare, earlier, table[row:], as_bool(False), flow)
        row += rows
        while short:
            for span in range(spans):
                search.weights[span] = 0.0 if unused[span] else price[span]
            if lightest_route(cuts, failed, np.inf, search) == np.inf:
                break  # no way round: the verifier reports it
            links = short
            for span in search.route:
                if span == NO_SPAN:
                    break
                if 0 < unused[span] < links:
                    links = int(unused[span])
            for span in search.route:
                if span == NO_SPAN:
                    break
                if not unused[span]:
                    spare[span], unused[span] = spare[span] + links, links
            _take(failed, links, search.route, unused, table[row])
            row, short = row + 1, short - links
        for taken in range(first_row, row):
            for span in table[taken, FIRST_HOP:]:
                if span != NO_SPAN and spare[span] - int(unused[span]) > peak[span]:
                    peak[span] = spare[span] - int(unused[span])
    return row


@loop
def restore(
    cuts: Cuts, failed: int, spare: Ints, known: Ints, table: Ints, all_or_none: bool, flow: Flow
) -> tuple[int, int]:
    """Restore one cut over `spare`, into `table`. Returns the rows, and the links still short.

    The unused spare is left in `flow.capacity`. Unless the `known` routes nearly do, it takes the whole part of a
    fractional flow, again and again.
    Whole-link flow under a hop limit is NP-hard, so this can fall short where a routing exists; it never claims
    one that does not.
    """
    unused, level, short = flow.capacity, flow.level, cuts.needs[failed]
    rows = _patch(cuts, failed, spare, known, table, unused, flow.search) if 0 < len(known) <= len(spare) else 0
    if rows:
        return rows, 0
    for span in range(len(spare)):
        unused[span] = spare[span]
    while short:
        sent, count = fractional_flow(cuts, failed, float(short), flow)
        if sent < (short if all_or_none else 1) - ALMOST:
            break
        largest, short_before = flow.touched[0], short
        for position in flow.touched[:count]:
            if level[position] > level[largest]:
                largest = position
        if level[largest] < 1:
            level[largest] = 1.0
        for position in flow.touched[:count]:
            links = min(int(level[position] + ALMOST), short)
            if not links or rows > 2 * len(spare):
                continue
            links = _fitting(links, flow.routes[position], unused)
            if links:
                _take(failed, links, flow.routes[position], unused, table[rows])
                rows, short = rows + 1, short - links
        if short == short_before:
            break
    return rows, short


@loop
def _patch(cuts: Cuts, failed: int, spare: Ints, known: Ints, table: Ints, unused: Floats, search: Search) -> int:
    """Keep what fits of the `known` routes, and add the shortest others. Returns the rows; 0 if they fall short."""
    rows, short = 0, cuts.needs[failed]
    for span in range(len(spare)):
        unused[span] = spare[span]
    for row in range(len(known) + MOST_PATCHES):
        if not short:
            break
        route, wanted = search.route, short
        if row < len(known):
            route, wanted = known[row][FIRST_HOP:], min(short, known[row, LINK_COUNT])
        else:
            for span in range(len(spare)):
                search.weights[span] = not unused[span]
            if lightest_route(cuts, failed, 1.0, search):
                break
        links = _fitting(wanted, route, unused)
        if links:
            _take(failed, links, route, unused, table[rows])
            rows += 1
            short -= links
    return 0 if short else rows


@loop
def _fitting(links: int, route: Ints, unused: Floats) -> int:
    for span in route:
        if span == NO_SPAN:
            break
        links = min(links, int(unused[span]))
    return links


@loop
def _take(failed: int, links: int, route: Ints, unused: Floats, row: Ints) -> None:
    """Put `links` on a route, and write that to a row of a route table."""
    for column in range(len(row)):
        row[column] = NO_SPAN
    row[FAILED_SPAN], row[LINK_COUNT] = failed, links
    for hop in range(len(route)):
        if route[hop] == NO_SPAN:
            break
        row[FIRST_HOP + hop] = route[hop]
        unused[route[hop]] -= links
