"""Design tightening, add0_sub1 with binary search (thesis 2.7), within the hop limit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spanrank.compiled import as_bool, as_int, loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.inequalities import NO_INEQUALITIES, SHORTFALL, Inequalities
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.flow import Flow, flow_space
from spanrank.schemes.span.problem import COMMODITY, FIRST_HOP, LINK_COUNT, NO_SPAN, Commodities, Design, Problem
from spanrank.schemes.span.restoration import NO_ROOM, ROWS_A_POSITION, filled_table, restore

# Columns of `Ledger.rows_of`, and its last row.
START, STOP = range(2)
WHOLE_TABLE = -1
# Rows of the linked lists that give the inequalities' entries by span.
FOLLOWING, ROW_OF = range(2)
# Prices within about this ratio count as alike.
PRICE_BAND = 1.1


class Ledger(NamedTuple):
    """A design whose failures are being rerouted. New routes go after the old ones, which are left with no links."""

    table: Ints
    rows_of: Ints  # where each failure's rows start and stop
    used: Ints  # [span, failure]: links
    failure_of: Ints  # by commodity


def _rerouted(
    problem: Problem, design: Design, reroute: Callable[[Ledger, Flow], bool], flow: Flow | None = None
) -> Design:
    """The design that `reroute` leaves in a ledger. It returns False if the table is too short."""
    routes = design.routes[np.argsort(design.routes[:, COMMODITY], kind="stable")]
    first = np.searchsorted(routes[:, COMMODITY], problem.commodities.first)
    used = np.empty((problem.span_count, len(first) - 1), np.int64)
    flow = flow or flow_space(problem.commodities)

    def fill(table: Ints) -> int:
        width = min(routes.shape[1], table.shape[1])
        table[: len(routes), :width] = routes[:, :width]
        table[: len(routes), width:] = NO_SPAN
        used[:] = 0
        ledger = Ledger(table, np.column_stack((first, np.append(first[1:], first[-1]))), used, problem.failure_of)
        _book(table[: len(routes)], 1, used, ledger.failure_of)
        return int(ledger.rows_of[WHOLE_TABLE, STOP]) if reroute(ledger, flow) else NO_ROOM

    table = filled_table(flow, fill, 2 * len(routes))
    return Design(used.max(axis=1), table[table[:, LINK_COUNT] > 0])


def tighten(
    problem: Problem, pricing: Pricing, design: Design, rows: Inequalities = NO_INEQUALITIES, flow: Flow | None = None
) -> Design:
    """Take from each span in turn all the spare that the failures can do without. Never adds a link.

    `rows` only save time: they show without any rerouting that a link must stay.
    """
    free = pricing.free_spare(problem.working)
    costliest_first = np.lexsort((-design.spare, -pricing.price))

    def reroute(ledger: Ledger, flow: Flow) -> bool:
        slack = SHORTFALL - rows.needs
        lists = np.full((2, len(rows.spans) + len(free)), -1)
        spare = design.spare.copy()
        return _tighten(problem.commodities, costliest_first, free, spare, ledger, rows, slack, lists, flow)

    return _rerouted(problem, design, reroute, flow)


def tighten_gradually(problem: Problem, pricing: Pricing, design: Design) -> Design:
    """For the heuristics' designs, which have much to give: spans of like price share out the links that can go.

    The binary searches of such spans advance together, one halving a pass, so the spans with most to
    give go first. That is not better for every design, but it is on average.
    """
    band = np.floor(np.log(pricing.price.max() / pricing.price) / np.log(PRICE_BAND))
    sequence = np.lexsort((problem.working, -pricing.price))
    first_of_band = np.flatnonzero(np.diff(band[sequence], prepend=-1, append=np.inf))

    def reroute(ledger: Ledger, flow: Flow) -> bool:
        free = pricing.free_spare(problem.working)
        return _tighten_gradually(problem.commodities, sequence, first_of_band, free, design.spare.copy(), ledger, flow)

    return _rerouted(problem, design, reroute)


@loop
def _tighten(
    commodities: Commodities,
    sequence: Ints,
    free: Ints,
    spare: Ints,
    ledger: Ledger,
    known: Inequalities,
    slack: Floats,
    lists: Ints,
    flow: Flow,
) -> bool:
    # The head of each span's list follows the entries.
    following = lists[FOLLOWING]
    row_of = lists[ROW_OF]
    heads = len(known.spans)
    table, rows_of, used, _ = ledger
    for row in range(len(slack)):
        for entry in range(known.first[row], known.first[row + 1]):
            span = known.spans[entry]
            slack[row] += known.weights[entry] * spare[span]
            row_of[entry] = row
            following[entry] = following[heads + span]
            following[heads + span] = entry
    for span in sequence:
        # `least` is known to be needed; the failure that uses most is searched for what it needs beyond.
        before = spare[span]
        entry = following[heads + span]
        least = min(free[span], before)
        while entry >= 0:
            least = max(least, before - int(slack[row_of[entry]] / known.weights[entry]))
            entry = following[entry]
        while least < before:
            failure = _heaviest_user(used, span)
            if used[span, failure] <= least:
                break
            # Most spans have nothing to give, so one link less is tried before halving.
            trial = used[span, failure] - 1
            while least < used[span, failure]:
                spare[span] = trial
                room = _room(ledger, len(flow.level))
                if room == NO_ROOM:
                    return False
                present = table[rows_of[failure, START] : rows_of[failure, STOP]]
                rows, short = restore(commodities, failure, spare, present, table[room:], as_bool(True), flow)
                if short:
                    least = trial + 1
                else:
                    _replace_routes(ledger, failure, rows)
                trial = (least + used[span, failure]) // 2
        spare[span] = least
        entry = following[heads + span]
        while entry >= 0:
            slack[row_of[entry]] -= known.weights[entry] * (before - least)
            entry = following[entry]
    return True


@loop
def _tighten_gradually(
    commodities: Commodities, sequence: Ints, first_of_band: Ints, least: Ints, spare: Ints, ledger: Ledger, flow: Flow
) -> bool:
    table = ledger.table
    for band in range(len(first_of_band) - 1):
        like_priced = sequence[first_of_band[band] : first_of_band[band + 1]]
        stride = 1
        for span in like_priced:
            while 2 * stride <= spare[span]:
                stride *= 2
        while stride:
            for span in like_priced:
                before = spare[span]
                spare[span] -= stride
                while spare[span] >= least[span]:
                    failed = _heaviest_user(ledger.used, span)
                    if ledger.used[span, failed] <= spare[span]:
                        break
                    room = _room(ledger, len(flow.level))
                    if room == NO_ROOM:
                        return False
                    rows, short = restore(commodities, failed, spare, table[:0], table[room:], as_bool(False), flow)
                    if short:
                        # One more link on this span restores one more at most.
                        least[span] = spare[span] + short
                    else:
                        _replace_routes(ledger, failed, rows)
                if spare[span] < least[span]:
                    spare[span] = before
            stride //= 2
    return True


@loop
def _room(ledger: Ledger, positions: int) -> int:
    """The row at which one failure's new routes can start, or NO_ROOM. Rows with no links make way if they must."""
    table, rows_of, _, failure_of = ledger
    last = len(table) - ROWS_A_POSITION * positions
    end: int = rows_of[WHOLE_TABLE, STOP]
    if end <= last:
        return end
    end = 0
    for row in range(rows_of[WHOLE_TABLE, STOP]):
        failure = failure_of[table[row, COMMODITY]]
        if table[row, LINK_COUNT]:
            if not end or failure_of[table[end - 1, COMMODITY]] != failure:
                rows_of[failure, START] = end
            for column in range(table.shape[1]):
                table[end, column] = table[row, column]
            end += 1
            rows_of[failure, STOP] = end
    rows_of[WHOLE_TABLE, STOP] = end
    return end if end <= last else NO_ROOM


@loop
def _replace_routes(ledger: Ledger, failure: int, rows: int) -> None:
    """By the `rows` that follow the whole table's."""
    table, rows_of, used, failure_of = ledger
    end = rows_of[WHOLE_TABLE, STOP]
    present = table[rows_of[failure, START] : rows_of[failure, STOP]]
    _book(present, as_int(-1), used, failure_of)
    _book(table[end : end + rows], as_int(1), used, failure_of)
    for row in range(len(present)):
        present[row, LINK_COUNT] = 0
    rows_of[failure, START] = end
    rows_of[failure, STOP] = rows_of[WHOLE_TABLE, STOP] = end + rows


@loop
def _book(routes: Ints, sign: int, used: Ints, failure_of: Ints) -> None:
    for row in range(len(routes)):
        failure = failure_of[routes[row, COMMODITY]]
        for column in range(FIRST_HOP, routes.shape[1]):
            if routes[row, column] != NO_SPAN:
                used[routes[row, column], failure] += sign * routes[row, LINK_COUNT]


@loop
def _heaviest_user(used: Ints, span: int) -> int:
    """The failure that puts the most links on `span`."""
    heaviest = 0
    most = 0
    for failure in range(used.shape[1]):
        if used[span, failure] > most:
            heaviest = failure
            most = used[span, failure]
    return heaviest
