"""Design tightening, add0_sub1 with binary search (thesis 2.7), within the hop limit."""

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.model import Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.design import FAILED_SPAN, Design
from spanrank.schemes.span.exact.rows import NO_ROWS, SHORTFALL, Rows
from spanrank.schemes.span.problem import Cuts, Problem
from spanrank.schemes.span.restoration import joined, restore, route_buffer, spare_used

# Prices within about this ratio count as alike.
PRICE_BAND = 1.1


def tighten(problem: Problem, pricing: Pricing, design: Design, rows: Rows = NO_ROWS) -> Design:
    """Take from each span in turn all the spare that the cuts can do without. Never adds a link.

    `rows` only save time: they show without any rerouting that a link must stay.
    """
    dearest_first = np.lexsort((-design.spare, -pricing.price))
    routes, first_row = _by_cut(design)
    free = pricing.free_spare(problem.working)
    routes = _tighten(problem.cuts, dearest_first, free, design.spare.copy(), routes, first_row, rows)
    return Design(spare_used(routes, problem.span_count).max(axis=0), routes)


@kernel
def _tighten(cuts: Cuts, sequence: Ints, free: Ints, spare: Ints, routes: Ints, first_row: Ints, known: Rows) -> Ints:
    spans = len(spare)
    tables = [routes[first_row[failed] : first_row[failed + 1]] for failed in range(spans)]
    used, buffer = spare_used(routes, spans), route_buffer(cuts)
    weights, slack = np.zeros((spans, len(known.failed))), np.empty(len(known.failed))
    for row, failed in enumerate(known.failed):
        slack[row] = SHORTFALL - cuts.needs[failed]
        for entry in range(known.first[row], known.first[row + 1]):
            weights[known.spans[entry], row] = known.weights[entry]
            slack[row] += known.weights[entry] * spare[known.spans[entry]]
    for span in sequence:
        # `least` is known to be needed; the cut that uses most is searched for what it needs beyond.
        before = spare[span]
        least = min(free[span], before)
        for row in range(len(slack)):
            if weights[span, row]:
                least = max(least, before - int(slack[row] / weights[span, row]))
        while True:
            failed = _heaviest_user(used, span)
            if used[failed, span] <= least:
                break
            # Most spans have nothing to give, so one link less is tried before halving.
            trial = used[failed, span] - 1
            while least < used[failed, span]:
                spare[span] = trial
                rows, short, unused = restore(cuts, failed, spare, buffer, True)
                if short:
                    least = trial + 1
                else:
                    tables[failed] = buffer[:rows].copy()
                    for other in range(spans):
                        used[failed, other] = spare[other] - int(unused[other])
                trial = (least + used[failed, span]) // 2
        spare[span] = least
        for row in range(len(slack)):
            slack[row] -= weights[span, row] * (before - least)
    return joined(tables)


def tighten_gradually(problem: Problem, pricing: Pricing, design: Design) -> Design:
    """`tighten` for designs with much to give: spans of like price share out the links that can go.

    The binary searches of such spans advance together, one halving a pass, so the spans with most to
    give go first. That is not better for every design, but it is on average.
    """
    band = np.floor(np.log(pricing.price.max() / pricing.price) / np.log(PRICE_BAND))
    sequence = np.lexsort((problem.working, -pricing.price))
    first_of_band = np.flatnonzero(np.diff(band[sequence], prepend=-1, append=np.inf))
    routes, first_row = _by_cut(design)
    free = pricing.free_spare(problem.working)
    routes = _tighten_gradually(problem.cuts, sequence, first_of_band, free, design.spare.copy(), routes, first_row)
    return Design(spare_used(routes, problem.span_count).max(axis=0), routes)


def _by_cut(design: Design) -> tuple[Ints, Ints]:
    """The routes in the order of their cuts, and the first row of each cut."""
    routes = design.routes[np.argsort(design.routes[:, FAILED_SPAN], kind="stable")]
    return routes, np.searchsorted(routes[:, FAILED_SPAN], np.arange(len(design.spare) + 1))


@kernel
def _tighten_gradually(
    cuts: Cuts, sequence: Ints, first_of_band: Ints, least: Ints, spare: Ints, routes: Ints, first_row: Ints
) -> Ints:
    spans = len(spare)
    tables = [routes[first_row[failed] : first_row[failed + 1]] for failed in range(spans)]
    used, buffer = spare_used(routes, spans), route_buffer(cuts)
    for band in range(len(first_of_band) - 1):
        like_priced, stride = sequence[first_of_band[band] : first_of_band[band + 1]], 1
        for span in like_priced:
            while 2 * stride <= spare[span]:
                stride *= 2
        while stride:
            for span in like_priced:
                before = spare[span]
                spare[span] -= stride
                while spare[span] >= least[span]:
                    failed = _heaviest_user(used, span)
                    if used[failed, span] <= spare[span]:
                        break
                    rows, short, unused = restore(cuts, failed, spare, buffer, False)
                    if short:
                        # One more link on this span restores one more at most.
                        least[span] = spare[span] + short
                    else:
                        tables[failed] = buffer[:rows].copy()
                        for other in range(spans):
                            used[failed, other] = spare[other] - int(unused[other])
                if spare[span] < least[span]:
                    spare[span] = before
            stride //= 2
    return joined(tables)


@kernel
def _heaviest_user(used: Ints, span: int) -> int:
    """The cut that puts the most links on `span`."""
    heaviest = 0
    for failed in range(len(used)):
        if used[failed, span] > used[heaviest, span]:
            heaviest = failed
    return heaviest
