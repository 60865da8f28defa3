"""Restoration routes in whole links over given spare, and repair where it is short."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import as_int, kernel, loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.several.duties import Duties
from spanrank.schemes.span.several.lightest import ROUTE, lightest
from spanrank.schemes.span.several.packing import DUTY, HOPS, SPANS, Packing, new_packing, pack

# Columns of a table of routes. From FIRST_SPAN on, a row lists its spans, then -1.
FAILURE, CUT, LINKS, FIRST_SPAN = 0, 1, 2, 3
ALMOST = 1e-6
NO_REPAIR = np.empty(0)


class Restoration(NamedTuple):
    """A design as it is stored: spare links, and the routes that show they are enough."""

    spare: Ints
    routes: Ints


def route_rows(rows: list[list[int]], duties: Duties) -> Ints:
    """A table from rows of a failure, a cut span, links and spans."""
    width = FIRST_SPAN + max(1, int(duties.limit.max()))
    return np.array([row + [-1] * (width - len(row)) for row in rows], np.int64).reshape(-1, width)


def spare_used(routes: Ints, failure_count: int, spans: int) -> Ints:
    """The links that each failure (row) puts on each span (column)."""
    used = np.zeros((failure_count, spans + 1), np.int64)
    np.add.at(used, (routes[:, FAILURE, None], routes[:, FIRST_SPAN:]), routes[:, LINKS, None])
    return used[:, :-1].copy()


@kernel
def restore_each(duties: Duties, failures: Ints, spare: Ints, price: Floats, used: Ints) -> tuple[int, Ints]:
    """Restore `failures` in turn, and note in `used` what each takes. Returns how many were restored, and their routes.

    With a `price`, the cheapest links are added to `spare` where it is short. With NO_REPAIR, it stops there.
    Whole-link flow is NP-hard, so this can fall short where a routing exists; it never claims one that does not.
    """
    packing, need, left = new_packing(duties), duties.need.copy(), np.empty(len(spare))
    room, rows = 4 * len(packing.flow), 0  # for one failure: a basis, as many single links, and the repairs
    table = np.empty((room + 8 * len(failures), FIRST_SPAN + packing.routes.shape[1] - SPANS), np.int64)
    for done, failure in enumerate(failures):
        if rows + room > len(table):
            filled, table = table, np.empty((2 * len(table), table.shape[1]), np.int64)
            for row in range(rows):
                for column in range(table.shape[1]):
                    table[row, column] = filled[row, column]
        for span in range(len(spare)):
            left[span] = spare[span]
        before, short = rows, 0
        for duty in range(duties.first[failure], duties.first[failure + 1]):
            short += need[duty]
        while short and rows - before < len(packing.flow):
            unsent = pack(duties, failure, need, left, packing)
            if unsent > (short - 1 if len(price) else 0) + ALMOST + 1e-12 * short:
                break
            short_before, largest = short, 0
            for row in range(len(packing.flow)):
                packing.flow[row] *= packing.routes[row, HOPS] > 0
                largest = row if packing.flow[row] > packing.flow[largest] else largest
            packing.flow[largest] = max(packing.flow[largest], 1.0)
            for row in range(len(packing.flow)):
                if packing.routes[row, HOPS] and packing.flow[row] > 1 - ALMOST:
                    links = _take(duties, failure, packing, row, need, left, table[rows])
                    rows, short = rows + (links > 0), short - links
            if short == short_before:
                break
        if short and not len(price):
            return done, table[:before]
        for duty in range(duties.first[failure], duties.first[failure + 1]):
            while need[duty]:
                _buy_route(duties, failure, duty, need[duty], price, spare, left, packing)
                _take(duties, failure, packing, as_int(0), need, left, table[rows])
                rows += 1
        for span in range(len(spare)):
            used[failure, span] = spare[span] - int(left[span])
    return len(failures), table[:rows]


@loop
def _take(duties: Duties, failure: int, packing: Packing, row: int, need: Ints, left: Floats, written: Ints) -> int:
    """Take the whole links that fit of one route in `packing`, and count them."""
    duty, hops = packing.routes[row, DUTY], packing.routes[row, HOPS]
    links = min(int(packing.flow[row] + ALMOST), need[duty])
    for hop in range(hops):
        links = min(links, int(left[packing.routes[row, SPANS + hop]]))
    written[FAILURE], written[CUT], written[LINKS] = failure, duties.cut[duty], links
    for hop in range(len(written) - FIRST_SPAN):
        written[FIRST_SPAN + hop] = packing.routes[row, SPANS + hop] if hop < hops else -1
        if hop < hops:
            left[packing.routes[row, SPANS + hop]] -= links
    need[duty] -= links
    return links


@loop
def _buy_route(
    duties: Duties, failure: int, duty: int, links: int, price: Floats, spare: Ints, left: Floats, packing: Packing
) -> None:
    """Add the spare for up to `links` on the route that lacks least by price, and make it the first of `packing`."""
    for span in range(len(spare)):
        packing.weights[span] = 0.0 if left[span] else price[span]
    for other in range(duties.first[failure], duties.first[failure + 1]):
        packing.weights[duties.cut[other]] = np.inf
    hops = lightest(duties, duty, packing.weights, np.inf, packing.reach, packing.marks)[1]
    for hop in range(hops):
        span = packing.routes[0, SPANS + hop] = packing.marks[ROUTE, hop]
        links = min(links, int(left[span])) if left[span] else links
    for hop in range(hops):
        span = packing.marks[ROUTE, hop]
        if not left[span]:
            spare[span], left[span] = spare[span] + links, links
    packing.flow[0], packing.routes[0, DUTY], packing.routes[0, HOPS] = links, duty, hops
