"""The most that one cut can restore within its hop limit, in fractions of a link. Lists no routes."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.design import NO_SPAN
from spanrank.schemes.span.problem import Cuts
from spanrank.schemes.span.search import Search, lightest_route, search_space

ZERO = 1e-9
# In place of a column of the inverse: no route has crossed the span yet; or the column is still the identity's.
UNTOUCHED, IDENTITY = -2, -1


class Flow(NamedTuple):
    """What `fractional_flow` reads, writes and works in.

    Basis position p holds the slack of span p at first; one more position takes the last, partial step.
    """

    search: Search
    capacity: Floats
    touched: Ints  # the positions in use, rising. Nothing else is kept up to date.
    level: Floats  # in the end, the flow on each position's route
    routes: Ints
    direction: Floats
    inverse: Floats  # only the columns that differ from the identity
    lookup: Ints  # each span's column; each column's span; the positions that move


def flow_space(cuts: Cuts) -> Flow:
    """Room for the flow round any of the cuts."""
    search, size = search_space(cuts), len(cuts.needs) + 1
    return Flow(
        search,
        np.empty(size - 1),
        np.empty(size, np.int64),
        np.empty(size),
        np.empty((size, len(search.route)), np.int64),
        np.empty(size),
        np.empty((size, size)),
        np.empty((3, size), np.int64),
    )


@loop
def fractional_flow(cuts: Cuts, failed: int, need: float, flow: Flow) -> tuple[float, int]:
    """Send up to `need` round `failed`. Returns the amount sent, and how many positions are touched.

    If less than `need` fits, the search's weights show why: every allowed route weighs about 1 or more, and the
    capacities weigh what was sent. This is the primal simplex method with `lightest_route` pricing the
    columns. It takes microseconds, where a call to a solver library takes a millisecond; and nothing
    relies on its accuracy, since bounds re-weigh the routes and designs are verified.
    """
    search, capacity, touched, level, routes, direction, inverse, lookup = flow
    weights, entering, column_of, span_of, moved = search.weights, search.route, lookup[0], lookup[1], lookup[2]
    spans, count, stored, sent = len(capacity), 1, 0, 0.0
    # Closing the empty spans from the start saves pivots that send nothing, which stall dense networks.
    for span in range(spans):
        weights[span], column_of[span] = capacity[span] < ZERO, UNTOUCHED
    touched[0], routes[spans, 0] = spans, NO_SPAN
    for _ in range(100 + 20 * spans):
        slack, gain = -1, ZERO
        for column in range(stored):
            span = span_of[column]
            if -weights[span] > gain:
                slack, gain = span, -weights[span]
            elif weights[span] < ZERO and weights[span] > -ZERO:
                weights[span] = 0.0
        if slack < 0:
            gain = 1.0 - lightest_route(cuts, failed, 1.0, search)
            if gain <= ZERO:
                break
        else:
            entering[0] = slack
        for place in range(count):
            direction[touched[place]] = 0.0
        for hop in range(len(entering) if slack < 0 else 1):
            span = entering[hop]
            if span == NO_SPAN:
                break
            column = column_of[span]
            if column == UNTOUCHED:
                place, count = count, count + 1
                while place and touched[place - 1] > span:
                    touched[place], place = touched[place - 1], place - 1
                touched[place], column_of[span], routes[span, 0] = span, IDENTITY, NO_SPAN
                level[span], direction[span] = capacity[span], 1.0
                for column in range(stored):
                    inverse[column, span] = 0.0
            elif column == IDENTITY:
                direction[span] += 1.0
            else:
                for place in range(count - 1):
                    direction[touched[place]] += inverse[column, touched[place]]
        leaving, step, moves = -1, np.inf, 0
        for place in range(count - 1):
            position = touched[place]
            rate = direction[position]
            if abs(rate) > ZERO:
                moved[moves] = position
                moves += 1
                left = level[position] if level[position] > 0 else 0.0
                if rate > 100 * ZERO and left < step * rate:
                    leaving, step = position, left / rate
        if sent + step * gain >= need - ZERO:
            leaving = spans
            if (need - sent) / gain < step:
                step = (need - sent) / gain
        sent += step * gain
        for move in range(moves):
            level[moved[move]] -= step * direction[moved[move]]
        level[leaving], routes[leaving, 0] = step, NO_SPAN
        for hop in range(len(entering) if slack < 0 else 0):
            routes[leaving, hop] = entering[hop]
        if leaving == spans:
            break
        if column_of[leaving] < 0:
            column_of[leaving], span_of[stored] = stored, leaving
            for place in range(count):
                inverse[stored, touched[place]] = touched[place] == leaving
            stored += 1
        for column in range(stored):
            if inverse[column, leaving]:
                factor = inverse[column, leaving] / direction[leaving]
                for move in range(moves):
                    inverse[column, moved[move]] -= factor * direction[moved[move]]
                inverse[column, leaving] = factor
                weights[span_of[column]] += gain * factor
    for place in range(count):
        if routes[touched[place], 0] == NO_SPAN or level[touched[place]] < ZERO:
            level[touched[place]] = 0.0
    return sent, count
