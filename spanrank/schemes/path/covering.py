"""A linear program over the links to buy, whose rows all say "at least", and the bound that its multipliers certify."""

import math
from typing import NamedTuple

import highspy
import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.solver import new_highs

ROUNDING = 1e-13


class Vertex(NamedTuple):
    """A solution, in links beyond those that are there anyway."""

    bought: Floats
    bound: float  # on the price of any purchase within the limits that meets the rows
    reduced: Floats  # the prices less the multipliers' charges


class Covering:
    """HiGHS suggests the solution and the multipliers. No weight is below zero, and every price is above."""

    def __init__(self, price: Floats) -> None:
        self.price, self._columns = price, np.arange(len(price), dtype=np.int32)
        self.rows, self.needs = np.empty((0, len(price))), np.empty(0)
        # The solver's tolerances are absolute, so prices are brought to where those hardly matter.
        self._scale = 2.0 ** round(math.log2(1e4 / price.max()))
        self._highs = new_highs()
        self._highs.setOptionValue("presolve", "off")
        self._highs.addVars(len(price), np.zeros(len(price)), np.full(len(price), np.inf))
        self._highs.changeColsCost(len(price), self._columns, price * self._scale)

    def add(self, rows: Floats, needs: Floats) -> None:
        """Require `rows` times the purchase to reach `needs`."""
        self.rows, self.needs = np.concatenate((self.rows, rows)), np.concatenate((self.needs, needs))
        row, column = np.nonzero(rows)
        starts, endless = np.searchsorted(row, np.arange(len(rows))).astype(np.int32), np.full(len(rows), np.inf)
        self._highs.addRows(len(rows), needs, endless, len(row), starts, column.astype(np.int32), rows[row, column])

    def drop_slack_rows(self, bought: Floats) -> None:
        """Keep only the rows that this solution meets with nothing over."""
        slack = np.einsum("ij,j->i", self.rows, bought) > self.needs + 0.01
        self._highs.deleteRows(int(slack.sum()), np.flatnonzero(slack).astype(np.int32))
        self.rows, self.needs = self.rows[~slack], self.needs[~slack]

    def solve(self, lower: Floats, upper: Floats) -> Vertex | None:
        """The cheapest purchase between the limits; None if even `upper` falls short."""
        if (np.einsum("ij,j->i", self.rows, upper) * (1 + ROUNDING) < self.needs).any():
            return None
        highs = self._highs
        highs.changeColsBounds(len(lower), self._columns, lower, upper)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            highs.clearSolver()  # a basis can go stale over many changes
            highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            raise RuntimeError(f"HiGHS ended with the status {highs.modelStatusToString(highs.getModelStatus())!r}")
        solution = highs.getSolution()
        bound, reduced = self.certify(np.array(solution.row_dual) / self._scale, lower, upper)
        return Vertex(np.clip(solution.col_value, lower, upper), bound, reduced)

    def certify(self, multipliers: Floats, lower: Floats, upper: Floats) -> tuple[float, Floats]:
        """The bound that any multipliers give, and the reduced prices. An overcharge is paid on `upper` links."""
        used = np.flatnonzero(multipliers > 0)
        reduced = self.price - np.einsum("i,ij->j", multipliers[used], self.rows[used])
        terms = np.concatenate((multipliers[used] * self.needs[used], reduced * np.where(reduced < 0, upper, lower)))
        return float(terms.sum() - ROUNDING * (abs(terms).sum() + (self.price * upper).sum())), reduced
