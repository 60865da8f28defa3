"""The dual simplex method, for the least price of spare under some rows.

These programs have one variable a span and are re-solved thousands of times, a few pivots each. A solver library
spends longer on setting one up than this does on solving it. Nothing relies on its accuracy: bounds are added up
afresh from its multipliers, and designs are verified.
"""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.exact.rows import Rows

# Each price is raised by its own share of this, so that equal prices cause no cycle of pivots that gain nothing.
PERTURBATION = 1e-7
FEASIBLE, DUAL_FEASIBLE, LEAST_PIVOT, DUST = 1e-7, 1e-10, 1e-8, 1e-12
FAILED = -1
# A long solve forgets the edges every so many pivots, and measures those it needs. It then needs half the pivots.
MEASURE_EVERY = 16
UNMEASURED = 0.0


class Basis(NamedTuple):
    """As many tight constraints as spans. Of n spans, number j is j's least spare, n + j its most, 2n + r row r."""

    tight: Ints
    inverse: Floats  # [span, place]: the change in its spare for one more of what the constraint there needs
    multipliers: Floats  # by place, for the perturbed prices over their median
    spare: Floats

    def copy(self) -> "Basis":
        """A basis that can change on its own."""
        return Basis(self.tight.copy(), self.inverse.copy(), self.multipliers.copy(), self.spare.copy())


def first_basis(price: Floats) -> Basis:
    """Every span at its least spare."""
    spans = np.arange(len(price))
    perturbed = price * (1 + PERTURBATION * (spans * 0.6180339887498949 % 1))
    return Basis(spans, np.eye(len(price)), perturbed, np.zeros(len(price)))


def solve(rows: Rows, room: Floats, basis: Basis, most_pivots: int) -> int:
    """Pivot until the spare meets the rows and lies between `room[0]` and `room[1]`. `room[2]` is scratch.

    Returns the pivots made, or FAILED. Either way the multipliers give a bound.
    """
    return _solve(rows, room, basis, most_pivots, np.empty(2 * len(basis.spare) + len(rows.needs)))


@loop
def _solve(rows: Rows, room: Floats, basis: Basis, most_pivots: int, edges: Floats) -> int:
    """Steepest edge: `edges` holds the squared length of each constraint's edge, at first guessed from its size."""
    tight, inverse, _, spare = basis
    spans, along, tolerance, pivots, settled = len(spare), room[2], FEASIBLE, 0, False
    for limit in range(2 * spans):
        edges[limit] = 1.0
    for row in range(len(rows.needs)):
        edges[2 * spans + row] = rows.first[row + 1] - rows.first[row]
        if FEASIBLE + 1e-13 * rows.needs[row] > tolerance:
            tolerance = FEASIBLE + 1e-13 * rows.needs[row]
    while True:
        # Moving onto the tight constraints takes in new needs and limits at the start, and rounding errors at the end.
        drift = 0.0
        for place in range(0 if pivots and not settled else spans):
            short = _shortfall(rows, room, spare, tight[place])
            drift += abs(short)
            for span in range(spans if abs(short) > 1e-4 * tolerance else 0):
                spare[span] += short * inverse[span, place]
        if settled:
            return pivots if drift < tolerance * spans else FAILED
        if pivots and pivots % MEASURE_EVERY == 0:
            for constraint in range(len(edges)):
                edges[constraint] = UNMEASURED
        entering, short, worst = -1, 0.0, 0.0
        for constraint in range(len(edges)):
            lacking = _shortfall(rows, room, spare, constraint)
            if lacking <= tolerance:
                continue
            if edges[constraint] == UNMEASURED:
                _express(rows, inverse, constraint, along)
                edge = DUST
                for place in range(spans):
                    edge += along[place] * along[place]
                edges[constraint] = edge
            if lacking * lacking > worst * edges[constraint]:
                entering, short, worst = constraint, lacking, lacking * lacking / edges[constraint]
        if entering < 0:
            settled = True
            continue
        _express(rows, inverse, entering, along)
        if pivots == most_pivots or not _pivot(basis, along, entering, short):
            return FAILED
        pivots += 1


@loop
def _express(rows: Rows, inverse: Floats, constraint: int, along: Floats) -> None:
    """Write a constraint as the sum of `along` times the tight ones."""
    spans = len(along)
    if constraint < 2 * spans:
        sign, line = 1.0 if constraint < spans else -1.0, inverse[constraint % spans]
        for place in range(spans):
            along[place] = sign * line[place]
        return
    for place in range(spans):
        along[place] = 0.0
    for entry in range(rows.first[constraint - 2 * spans], rows.first[constraint - 2 * spans + 1]):
        weight, line = rows.weights[entry], inverse[rows.spans[entry]]
        for place in range(spans):
            along[place] += weight * line[place]


@loop
def _shortfall(rows: Rows, room: Floats, spare: Floats, constraint: int) -> float:
    spans = len(spare)
    if constraint < spans:
        return room[0, constraint] - spare[constraint]
    if constraint < 2 * spans:
        return spare[constraint - spans] - room[1, constraint - spans]
    short = rows.needs[constraint - 2 * spans]
    for entry in range(rows.first[constraint - 2 * spans], rows.first[constraint - 2 * spans + 1]):
        short -= rows.weights[np.uint64(entry)] * spare[np.uint64(rows.spans[np.uint64(entry)])]
    return short


@loop
def _pivot(basis: Basis, along: Floats, entering: int, short: float) -> bool:
    """Make a constraint tight, given it as the sum of `along` times the tight ones. Harris's ratio test."""
    tight, inverse, multipliers, spare = basis
    spans, limit, leaving, pivot = len(spare), np.inf, -1, LEAST_PIVOT
    for place in range(spans):
        if along[place] > LEAST_PIVOT and multipliers[place] + DUAL_FEASIBLE < limit * along[place]:
            limit = (multipliers[place] + DUAL_FEASIBLE) / along[place]
    for place in range(spans):
        if along[place] > pivot and multipliers[place] <= limit * along[place]:
            leaving, pivot = place, along[place]
    if leaving < 0:
        return False
    step = multipliers[leaving] / pivot
    for place in range(spans):
        along[place] = along[place] if abs(along[place]) > DUST else 0.0
        lowered = multipliers[place] - step * along[place]
        multipliers[place] = lowered if lowered > 0 else 0.0
    tight[leaving], multipliers[leaving] = entering, step
    for span in range(spans):
        line, rate = inverse[span], 0.0
        if abs(line[leaving]) > DUST:
            rate = line[leaving] / pivot
            spare[span] += short * rate
            for place in range(spans):
                line[place] -= rate * along[place]
        line[leaving] = rate
    return True


@loop
def row_multipliers(basis: Basis, price: Floats, by_place: Floats, by_row: Floats) -> None:
    """Write the basis's multipliers for the true `price` to `by_row`, which comes as zeros."""
    spans = len(price)
    for place in range(spans):
        by_place[place] = 0.0
    for span in range(spans):
        cost, line = price[span], basis.inverse[span]
        for place in range(spans):
            by_place[place] += cost * line[place]
    for place in range(spans):
        if basis.tight[place] >= 2 * spans:
            by_row[basis.tight[place] - 2 * spans] = by_place[place]
