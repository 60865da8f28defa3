"""Integer restoration routes over given spare capacity, and repair where it is short."""

from collections.abc import Callable

import numpy as np

from spanrank.compiled import as_bool, loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.flow import OWNER, Flow, flow_space, max_flow, set_capacity, shortest_route, take_down
from spanrank.schemes.span.problem import COMMODITY, FIRST_HOP, LINK_COUNT, NO_SPAN, Commodities, Design, Problem

ALMOST = 1e-6
NO_ROOM = -1
NO_ROUTES = np.empty((0, FIRST_HOP + 1), np.int64)
# Known routes that fall short are topped up by this many more at most, before a flow is worked out afresh.
MOST_PATCHES = 4
# One failure's routes take at most this many table rows for each position of the basis: the basis itself, as many
# single links, and as many repairs.
ROWS_A_POSITION = 4


def complete_design(
    problem: Problem, pricing: Pricing, spare: Ints, known: Ints = NO_ROUTES, flow: Flow | None = None
) -> Design:
    """Route every failure over `spare`, the heaviest first, and add the cheapest links where one is short.

    `known` is a table of allowed routes to try first, in the order of their commodities.
    """
    commodities = problem.commodities
    spare = np.maximum(spare, pricing.free_spare(problem.working))
    peak = np.empty_like(spare)
    flow = flow or flow_space(commodities)
    first = np.searchsorted(known[:, COMMODITY], commodities.first)

    def route(table: Ints) -> int:
        sequence = problem.heaviest_first
        return _route_all(commodities, sequence, pricing.price, known, first, spare.copy(), peak, table, flow)

    return Design(peak, filled_table(flow, route, 8 * (len(spare) + len(problem.needs))))


def route_buffer(flow: Flow, more_rows: int = 0) -> Ints:
    """Room for one failure's routes."""
    return np.empty((more_rows + ROWS_A_POSITION * len(flow.level), FIRST_HOP + flow.routes.shape[1] - 1), np.int64)


def filled_table(flow: Flow, fill: Callable[[Ints], int], rows: int) -> Ints:
    """The rows that `fill` writes to a route table. If it returns NO_ROOM, it starts again with a longer one."""
    while True:
        table = route_buffer(flow, rows)
        written = fill(table)
        if written != NO_ROOM:
            return table[:written]
        rows = 4 * rows + 1


@loop
def _route_all(
    commodities: Commodities,
    sequence: Ints,
    price: Floats,
    known: Ints,
    first: Ints,
    spare: Ints,
    peak: Ints,
    table: Ints,
    flow: Flow,
) -> int:
    unused = flow.capacity
    search = flow.search
    spans = len(spare)
    row = 0
    for span in range(spans):
        peak[span] = 0
    for failure in sequence:
        if row + ROWS_A_POSITION * len(flow.level) > len(table):
            return NO_ROOM
        first_row = row
        earlier = known[first[failure] : first[failure + 1]]
        row += restore(commodities, failure, spare, earlier, table[row:], as_bool(False), flow)[0]
        for commodity in range(commodities.first[failure], commodities.first[failure + 1]):
            wanted = spans + commodity - commodities.first[failure]
            while unused[wanted]:
                for span in range(spans):
                    search.weights[span] = 0.0 if unused[span] else price[span]
                take_down(commodities, failure, search.weights)
                if shortest_route(commodities, commodity, np.inf, search) == np.inf:
                    break  # no way round: the verifier reports it
                links = int(unused[wanted])
                for span in search.route:
                    if span == NO_SPAN:
                        break
                    if 0 < unused[span] < links:
                        links = int(unused[span])
                for span in search.route:
                    if span == NO_SPAN:
                        break
                    if not unused[span]:
                        spare[span] += links
                        unused[span] = links
                _take(commodity, wanted, links, search.route, unused, table[row])
                row += 1
        for taken in range(first_row, row):
            for span in table[taken, FIRST_HOP:]:
                if span != NO_SPAN and spare[span] - int(unused[span]) > peak[span]:
                    peak[span] = spare[span] - int(unused[span])
    return row


@loop
def restore(
    commodities: Commodities, failure: int, spare: Ints, known: Ints, table: Ints, all_or_none: bool, flow: Flow
) -> tuple[int, int]:
    """Restore one failure over `spare`, into `table`. Returns the rows, and the links still short.

    The unused spare, and what each commodity still wants, are left in `flow.capacity`. Unless the `known` routes
    nearly do, it takes the integer part of a fractional flow, again and again. Integer flow under a hop limit is
    NP-hard, so this can fall short where a routing exists. It never claims one that does not.
    """
    unused = flow.capacity
    level = flow.level
    spans = len(spare)
    start = commodities.first[failure]
    rows = _patch(commodities, failure, spare, known, table, flow) if 0 < len(known) <= spans else 0
    if rows:
        return rows, 0
    short = set_capacity(commodities, failure, spare, unused)
    while short:
        sent, count = max_flow(commodities, failure, float(short), flow.no_pool, flow)
        if sent < (short if all_or_none else 1) - ALMOST:
            break
        largest = flow.touched[0]
        short_before = short
        for position in flow.touched[:count]:
            if level[position] > level[largest]:
                largest = position
        if level[largest] < 1:
            level[largest] = 1.0
        for position in flow.touched[:count]:
            links = int(level[position] + ALMOST)
            if links and rows < 2 * len(level):
                own = flow.lookup[OWNER, position]
                links = _take(start + own, spans + own, links, flow.routes[position], unused, table[rows])
                rows += links > 0
                short -= links
        if short == short_before:
            break
    return rows, short


@loop
def _patch(commodities: Commodities, failure: int, spare: Ints, known: Ints, table: Ints, flow: Flow) -> int:
    """Keep what fits of the `known` routes, and add the shortest others. Returns the rows; 0 if they fall short."""
    unused = flow.capacity
    search = flow.search
    spans = len(spare)
    start = commodities.first[failure]
    short = set_capacity(commodities, failure, spare, unused)
    rows = 0
    for row in range(len(known) + MOST_PATCHES):
        if not short:
            break
        commodity = start
        route = search.route
        links = short
        if row < len(known):
            commodity = known[row, COMMODITY]
            route = known[row][FIRST_HOP:]
            links = known[row, LINK_COUNT]
        else:
            while not unused[spans + commodity - start]:
                commodity += 1
            for span in range(spans):
                search.weights[span] = not unused[span]
            take_down(commodities, failure, search.weights)
            if shortest_route(commodities, commodity, 1.0, search):
                break
        links = _take(commodity, spans + commodity - start, links, route, unused, table[rows])
        rows += links > 0
        short -= links
    return 0 if short else rows


@loop
def _take(commodity: int, wanted: int, links: int, route: Ints, unused: Floats, row: Ints) -> int:
    """Put up to `links` on a route, as far as they fit and `unused[wanted]` asks. Writes `row`, and returns them."""
    links = min(links, int(unused[wanted]))
    hops = 0
    while hops < len(route) and route[hops] != NO_SPAN:
        links = min(links, int(unused[route[hops]]))
        hops += 1
    for column in range(FIRST_HOP + hops, len(row)):
        row[column] = NO_SPAN
    row[COMMODITY] = commodity
    row[LINK_COUNT] = links
    unused[wanted] -= links
    for hop in range(hops):
        row[FIRST_HOP + hop] = route[hop]
        unused[route[hop]] -= links
    return links
