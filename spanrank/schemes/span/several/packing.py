"""The most that one failure's duties can restore together, in fractions of a link. Lists no routes."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel, loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.several.duties import Duties
from spanrank.schemes.span.several.lightest import ROUTE, lightest, new_scratch

TINY = 1e-9
# Columns of `Packing.routes`. The route's spans follow.
DUTY, HOPS, SPANS = 0, 1, 2


class Packing(NamedTuple):
    """A simplex tableau, reused from one failure to the next. It has a row for each span, then one for each duty."""

    flow: Floats  # on each basic route, or left in each basic slack
    routes: Ints  # no hops for a slack
    weights: Floats  # the duals
    inverse: Floats  # only the columns of the basis inverse that differ from the identity
    direction: Floats
    lookup: Ints  # each row's stored column; each stored column's row; the rows that a pivot moves
    reach: Floats
    marks: Ints


@kernel
def new_packing(duties: Duties) -> Packing:
    """Room for the largest failure."""
    most_cut, most_hops = 1, 1
    for failure in range(len(duties.first) - 1):
        most_cut = max(most_cut, duties.first[failure + 1] - duties.first[failure])
    for limit in duties.limit:
        most_hops = max(most_hops, limit)
    size, (reach, marks) = len(duties.graph.ends) + most_cut, new_scratch(duties)
    routes, lookup = np.empty((size, SPANS + most_hops), np.int64), np.empty((3, size), np.int64)
    return Packing(np.empty(size), routes, np.empty(size), np.empty((size, size)), np.empty(size), lookup, reach, marks)


@loop
def pack(duties: Duties, failure: int, need: Ints, capacity: Floats, packing: Packing) -> float:
    """Route as much as fits of each duty's `need`, and return the links that do not. The routes are left in `packing`.

    If some do not fit, its weights show why: they make the capacity lighter than the needs' lightest routes.
    This is the primal simplex method, with `lightest` to price the columns. Nothing relies on its accuracy, since
    bounds weigh the routes afresh and designs are verified.
    """
    flow, routes, weights, inverse, direction, lookup, reach, marks = packing
    spans, start = len(capacity), duties.first[failure]
    count = duties.first[failure + 1] - start
    size, short, stored, turn = spans + count, 0.0, 0, 0
    for row in range(len(flow)):
        flow[row] = capacity[row] if row < spans else need[start + row - spans] if row < size else 0.0
        # Closing what is empty from the start saves pivots that send nothing.
        weights[row], routes[row, HOPS], lookup[0, row] = flow[row] < TINY, 0, -1
    for duty in range(start, start + count):
        weights[duties.cut[duty]] = np.inf
        short += need[duty]
    for _ in range(100 + 20 * size):
        if short < TINY:
            break
        slack, gain, hops = -1, TINY, 0
        for column in range(stored):
            row = lookup[1, column]
            if -weights[row] > gain:
                slack, gain = row, -weights[row]
            elif -TINY <= weights[row] < TINY:
                weights[row] = 0.0
        for _ in range(count if slack < 0 else 0):
            worth = 1.0 - weights[spans + turn]
            if worth > TINY:
                weight, hops = lightest(duties, start + turn, weights, worth - TINY, reach, marks)
                gain = worth - weight
                if hops:
                    break
            turn = (turn + 1) % count
        if slack < 0 and not hops:
            break
        for row in range(size):
            direction[row] = 0.0
        for hop in range(hops + 1):
            entered = marks[ROUTE, hop] if hop < hops else spans + turn if hops else slack
            column = lookup[0, entered]
            if column < 0:
                direction[entered] += 1.0
            else:
                for row in range(size):
                    direction[row] += inverse[column, row]
        leaving, step, moves = -1, np.inf, 0
        for row in range(size):
            if abs(direction[row]) > TINY:
                lookup[2, moves] = row
                moves += 1
                if direction[row] > 100 * TINY and max(flow[row], 0.0) < step * direction[row]:
                    leaving, step = row, max(flow[row], 0.0) / direction[row]
        if leaving < 0:
            break
        short -= step * gain
        for move in range(moves):
            flow[lookup[2, move]] -= step * direction[lookup[2, move]]
        flow[leaving], routes[leaving, DUTY], routes[leaving, HOPS] = step, start + turn, hops
        for hop in range(hops):
            routes[leaving, SPANS + hop] = marks[ROUTE, hop]
        if lookup[0, leaving] < 0:
            lookup[0, leaving], lookup[1, stored] = stored, leaving
            for row in range(size):
                inverse[stored, row] = row == leaving
            stored += 1
        for column in range(stored):
            if inverse[column, leaving]:
                factor = inverse[column, leaving] / direction[leaving]
                for move in range(moves):
                    inverse[column, lookup[2, move]] -= factor * direction[lookup[2, move]]
                inverse[column, leaving] = factor
                weights[lookup[1, column]] += gain * factor
    return short
