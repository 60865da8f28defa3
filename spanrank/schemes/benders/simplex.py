"""The dual simplex method for the master LP, with steepest-edge pricing and Harris's ratio test.

These programs have one variable a span and are re-solved thousands of times, a few pivots each. A solver library
spends longer on setting one up than this does on solving it. Nothing relies on its accuracy: bounds are added up
afresh from its duals, and designs are verified.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

import numpy as np

from spanrank.compiled import as_int, loop
from spanrank.network.model import Flags, Floats, Ints
from spanrank.schemes.benders.inequalities import Inequalities

# Each price is raised by its own share of this, so that equal prices cause no cycle of pivots that gain nothing.
PERTURBATION = 1e-7
FEASIBLE = 1e-7
DUAL_FEASIBLE = 1e-10
LEAST_PIVOT = 1e-8
DUST = 1e-12
FAILED = -1
# A long solve forgets the edges every so many pivots, and measures those it needs. It then needs half the pivots.
MEASURE_EVERY = 16
UNMEASURED = 0.0

_Arrays = tuple[Ints, Floats, Floats, Floats]  # a DenseBasis, as the kernels take it


@dataclass
class Basis(ABC):
    """As many tight constraints as spans. Of n spans, j stands for j's lower bound, n + j its upper, 2n + r row r."""

    tight: Ints
    duals: Floats  # by place, for the prices over their median
    spare: Floats

    @abstractmethod
    def solve(self, rows: Inequalities, lower: Floats, upper: Floats, most_pivots: int) -> int:
        """Pivot until the spare meets the rows and lies within its bounds.

        Returns the pivots made, or FAILED. Either way the duals give a bound.
        """

    @abstractmethod
    def row_duals(self, price: Floats, row_count: int) -> Floats:
        """The dual price of each row, in the unit of the spans' `price`."""

    @abstractmethod
    def price_last_span(self, rows: Inequalities, price: float) -> None:
        """Tell a widened basis the last span's weights, and its price over the median."""

    def copy(self) -> Self:
        """A basis that can change on its own."""
        return type(self)(*(array.copy() for array in vars(self).values()))

    def keep_rows(self, kept: Flags) -> Flags:
        """Renumber for the `kept` rows alone, and return those. The tight rows are always among them."""
        first_row = 2 * len(self.tight)
        is_row = self.tight >= first_row
        rows = self.tight[is_row] - first_row
        kept[rows] = True
        self.tight[is_row] = first_row + np.cumsum(kept)[rows] - 1
        return kept

    def widened(self) -> Self:
        """With one more span, which is last, is in no row, and is at its lower bound. It needs `price_last_span`."""
        spans = len(self.tight)
        wider = type(self)(*(np.pad(array, (0, 1)) for array in vars(self).values()))
        wider.tight = np.append(self.tight + (self.tight >= spans) + (self.tight >= 2 * spans), spans)
        return wider


@dataclass
class DenseBasis(Basis):
    """With its inverse, so a pivot takes time in the square of the spans."""

    inverse: Floats  # [span, place]: the change in its spare for one more of what the constraint there needs

    @classmethod
    def first(cls, price: Floats) -> Self:
        """Every span at its lower bound."""
        spans = np.arange(len(price))
        perturbed = np.where(price > 0, price, PERTURBATION) * (1 + PERTURBATION * (spans * 0.6180339887498949 % 1))
        return cls(spans, perturbed, np.zeros(len(price)), np.eye(len(price)))

    def solve(self, rows: Inequalities, lower: Floats, upper: Floats, most_pivots: int) -> int:
        """By the kernels below."""
        edges = np.empty(2 * len(lower) + rows.row_count)
        return _solve(rows, lower, upper, self._arrays, most_pivots, edges, np.empty(len(lower)))

    def row_duals(self, price: Floats, row_count: int) -> Floats:
        """Worked out afresh, since `duals` are for the perturbed prices."""
        duals = np.zeros(row_count)
        _row_duals(self.tight, self.inverse, price, np.zeros(len(price)), duals)
        return duals

    def price_last_span(self, rows: Inequalities, price: float) -> None:
        """If its reduced cost is negative, it starts at its upper bound."""
        last = len(self.tight) - 1
        ends = rows.first[1:] - 1
        by_row = np.where(rows.spans[ends] == last, rows.weights[ends], 0)
        weights = np.concatenate((np.zeros(2 * len(self.tight)), by_row))[self.tight]
        reduced_cost = price - (weights * self.duals).sum()
        sign = -1 if reduced_cost < 0 else 1
        self.inverse[:, last] = -sign * np.einsum("ij,j->i", self.inverse, weights)
        self.inverse[last, last] = sign
        self.duals[last] = abs(reduced_cost)
        self.tight[last] += len(self.tight) * (sign < 0)

    @property
    def _arrays(self) -> _Arrays:
        return self.tight, self.inverse, self.duals, self.spare


@loop
def _solve(
    rows: Inequalities, lower: Floats, upper: Floats, basis: _Arrays, most_pivots: int, edges: Floats, along: Floats
) -> int:
    """Steepest edge: `edges` holds the squared length of each constraint's edge, at first guessed from its size."""
    tight, inverse, _, spare = basis
    spans = len(spare)
    tolerance = FEASIBLE
    pivots = 0
    settled = False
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
            short = _shortfall(rows, lower, upper, spare, tight[place])
            drift += abs(short)
            for span in range(spans if abs(short) > 1e-4 * tolerance else 0):
                spare[span] += short * inverse[span, place]
        if settled:
            return pivots if drift < tolerance * spans else FAILED
        if pivots and pivots % MEASURE_EVERY == 0:
            for constraint in range(len(edges)):
                edges[constraint] = UNMEASURED
        entering = as_int(-1)
        short = 0.0
        worst = 0.0
        for constraint in range(len(edges)):
            lacking = _shortfall(rows, lower, upper, spare, constraint)
            if lacking <= tolerance:
                continue
            if edges[constraint] == UNMEASURED:
                _express(rows, inverse, constraint, along)
                edge = DUST
                for place in range(spans):
                    edge += along[place] * along[place]
                edges[constraint] = edge
            if lacking * lacking > worst * edges[constraint]:
                entering = constraint
                short = lacking
                worst = lacking * lacking / edges[constraint]
        if entering < 0:
            settled = True
            continue
        _express(rows, inverse, entering, along)
        if pivots == most_pivots or not _pivot(basis, along, entering, short):
            return FAILED
        pivots += 1


@loop
def _express(rows: Inequalities, inverse: Floats, constraint: int, along: Floats) -> None:
    """Write a constraint as the sum of `along` times the tight ones."""
    spans = len(along)
    if constraint < 2 * spans:
        sign = 1.0 if constraint < spans else -1.0
        line = inverse[constraint % spans]
        for place in range(spans):
            along[place] = sign * line[place]
        return
    for place in range(spans):
        along[place] = 0.0
    for entry in range(rows.first[constraint - 2 * spans], rows.first[constraint - 2 * spans + 1]):
        weight = rows.weights[entry]
        line = inverse[rows.spans[entry]]
        for place in range(spans):
            along[place] += weight * line[place]


@loop
def _shortfall(rows: Inequalities, lower: Floats, upper: Floats, spare: Floats, constraint: int) -> float:
    spans = len(spare)
    if constraint < spans:
        return lower[constraint] - spare[constraint]
    if constraint < 2 * spans:
        return spare[constraint - spans] - upper[constraint - spans]
    short = rows.needs[constraint - 2 * spans]
    for entry in range(rows.first[constraint - 2 * spans], rows.first[constraint - 2 * spans + 1]):
        short -= rows.weights[np.uint64(entry)] * spare[np.uint64(rows.spans[np.uint64(entry)])]
    return short


@loop
def _pivot(basis: _Arrays, along: Floats, entering: int, short: float) -> bool:
    """Make a constraint tight, given it as the sum of `along` times the tight ones. Harris's ratio test."""
    tight, inverse, duals, spare = basis
    spans = len(spare)
    limit = np.inf
    leaving = -1
    pivot = LEAST_PIVOT
    for place in range(spans):
        if along[place] > LEAST_PIVOT and duals[place] + DUAL_FEASIBLE < limit * along[place]:
            limit = (duals[place] + DUAL_FEASIBLE) / along[place]
    for place in range(spans):
        if along[place] > pivot and duals[place] <= limit * along[place]:
            leaving = place
            pivot = along[place]
    if leaving < 0:
        return False
    step = duals[leaving] / pivot
    for place in range(spans):
        along[place] = along[place] if abs(along[place]) > DUST else 0.0
        lowered = duals[place] - step * along[place]
        duals[place] = lowered if lowered > 0 else 0.0
    tight[leaving] = entering
    duals[leaving] = step
    for span in range(spans):
        line = inverse[span]
        rate = 0.0
        if abs(line[leaving]) > DUST:
            rate = line[leaving] / pivot
            spare[span] += short * rate
            for place in range(spans):
                line[place] -= rate * along[place]
        line[leaving] = rate
    return True


@loop
def _row_duals(tight: Ints, inverse: Floats, price: Floats, by_place: Floats, by_row: Floats) -> None:
    """`by_place` and `by_row` come as zeros."""
    spans = len(price)
    for span in range(spans):
        cost = price[span]
        line = inverse[span]
        for place in range(spans):
            by_place[place] += cost * line[place]
    for place in range(spans):
        if tight[place] >= 2 * spans:
            by_row[tight[place] - 2 * spans] = by_place[place]
