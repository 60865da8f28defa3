"""Design tightening, add0_sub1 with binary search (thesis 2.7), within the hop limit."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from spanrank.compiled import as_bool, as_int, loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.design import FAILED_SPAN, FIRST_HOP, LINK_COUNT, NO_SPAN, Design
from spanrank.schemes.span.exact.rows import NO_ROWS, SHORTFALL, Rows
from spanrank.schemes.span.flow import Flow, flow_space
from spanrank.schemes.span.problem import Cuts, Problem
from spanrank.schemes.span.restoration import NO_ROOM, filled_table, restore


class Ledger(NamedTuple):
    """A design whose cuts are being rerouted. New routes go after the old ones, which are left with no links."""

    table: Ints
    rows_of: Ints  # each cut's first row and the one past its last; then those of the whole table
    used: Ints  # [span, cut]: links


def rerouted(problem: Problem, design: Design, reroute: Callable[[Ledger], bool]) -> Design:
    """The design that `reroute` leaves in a ledger. It returns False if the table is too short."""
    spans, ledger = problem.span_count, None
    routes = design.routes[np.argsort(design.routes[:, FAILED_SPAN], kind="stable")]
    first = np.searchsorted(routes[:, FAILED_SPAN], np.arange(spans + 1))

    def fill(table: Ints) -> int:
        nonlocal ledger
        width = min(routes.shape[1], table.shape[1])
        table[: len(routes), :width], table[: len(routes), width:] = routes[:, :width], NO_SPAN
        ledger = Ledger(table, np.column_stack((first, np.append(first[1:], first[-1]))), np.zeros((spans, spans), int))
        _book(table[: len(routes)], 1, ledger.used)
        return int(ledger.rows_of[spans, 1]) if reroute(ledger) else NO_ROOM

    table = filled_table(problem.cuts, fill, 2 * len(routes))
    assert ledger is not None
    return Design(ledger.used.max(axis=1), table[table[:, LINK_COUNT] > 0])


def tighten(problem: Problem, pricing: Pricing, design: Design, rows: Rows = NO_ROWS) -> Design:
    """Take from each span in turn all the spare that the cuts can do without. Never adds a link.

    `rows` only save time: they show without any rerouting that a link must stay.
    """
    cuts, free = problem.cuts, pricing.free_spare(problem.working)
    dearest_first, flow = np.lexsort((-design.spare, -pricing.price)), flow_space(cuts)

    def reroute(ledger: Ledger) -> bool:
        slack, chains = SHORTFALL - rows.needs, np.full((2, len(rows.spans) + len(free)), -1)
        return _tighten(cuts, dearest_first, free, design.spare.copy(), ledger, rows, slack, chains, flow)

    return rerouted(problem, design, reroute)


@loop
def _tighten(
    cuts: Cuts,
    sequence: Ints,
    free: Ints,
    spare: Ints,
    ledger: Ledger,
    known: Rows,
    slack: Floats,
    chains: Ints,
    flow: Flow,
) -> bool:
    # The rows' entries are chained by span. Each chain's head follows the entries.
    following, row_of, heads, used = chains[0], chains[1], len(known.spans), ledger.used
    for row in range(len(slack)):
        for entry in range(known.first[row], known.first[row + 1]):
            span = known.spans[entry]
            slack[row] += known.weights[entry] * spare[span]
            row_of[entry], following[entry], following[heads + span] = row, following[heads + span], entry
    for span in sequence:
        # `least` is known to be needed; the cut that uses most is searched for what it needs beyond.
        before, entry = spare[span], following[heads + span]
        least = min(free[span], before)
        while entry >= 0:
            least, entry = max(least, before - int(slack[row_of[entry]] / known.weights[entry])), following[entry]
        while least < before:
            failed = heaviest_user(used, span)
            if used[span, failed] <= least:
                break
            # Most spans have nothing to give, so one link less is tried before halving.
            trial = used[span, failed] - 1
            while least < used[span, failed]:
                spare[span] = trial
                short = reroute_cut(cuts, failed, spare, as_bool(True), ledger, flow)
                if short == NO_ROOM:
                    return False
                if short:
                    least = trial + 1
                trial = (least + used[span, failed]) // 2
        spare[span], entry = least, following[heads + span]
        while entry >= 0:
            slack[row_of[entry]] -= known.weights[entry] * (before - least)
            entry = following[entry]
    return True


@loop
def reroute_cut(cuts: Cuts, failed: int, spare: Ints, quickly: bool, ledger: Ledger, flow: Flow) -> int:
    """Give a cut new routes over `spare`. Returns 0, or else the links that are short, or NO_ROOM.

    To do it `quickly` is to start from the cut's present routes, and not to find out how many links are short.
    """
    table, rows_of, used = ledger
    if rows_of[-1, 1] + 3 * len(spare) + 4 > len(table):
        _close_up(table, rows_of)
    end = rows_of[-1, 1]
    if end + 3 * len(spare) + 4 > len(table):
        return NO_ROOM
    present = table[rows_of[failed, 0] : rows_of[failed, 1]]
    rows, short = restore(cuts, failed, spare, present[: len(present) * quickly], table[end:], quickly, flow)
    if not short:
        _book(present, as_int(-1), used)
        _book(table[end : end + rows], as_int(1), used)
        for row in range(len(present)):
            present[row, LINK_COUNT] = 0
        rows_of[failed, 0], rows_of[failed, 1], rows_of[-1, 1] = end, end + rows, end + rows
    return short


@loop
def _close_up(table: Ints, rows_of: Ints) -> None:
    """Drop the rows that have no links."""
    end = 0
    for row in range(rows_of[-1, 1]):
        failed = table[row, FAILED_SPAN]
        if table[row, LINK_COUNT]:
            if not end or table[end - 1, FAILED_SPAN] != failed:
                rows_of[failed, 0] = end
            for column in range(table.shape[1]):
                table[end, column] = table[row, column]
            end = rows_of[failed, 1] = end + 1
    rows_of[-1, 1] = end


@loop
def _book(routes: Ints, sign: int, used: Ints) -> None:
    for row in range(len(routes)):
        for column in range(FIRST_HOP, routes.shape[1]):
            if routes[row, column] != NO_SPAN:
                used[routes[row, column], routes[row, FAILED_SPAN]] += sign * routes[row, LINK_COUNT]


@loop
def heaviest_user(used: Ints, span: int) -> int:
    """The cut that puts the most links on `span`."""
    heaviest, most = 0, 0
    for failed in range(len(used)):
        if used[span, failed] > most:
            heaviest, most = failed, used[span, failed]
    return heaviest
