"""The master LP of a large network, in HiGHS. Its sparse factors repay the milliseconds that a call takes."""

from dataclasses import dataclass
from typing import Self

import highspy
import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.benders.inequalities import Inequalities
from spanrank.schemes.benders.integer_master import add_rows
from spanrank.schemes.benders.simplex import FAILED, Basis
from spanrank.schemes.solver import new_lp_highs

_STATUS = highspy.HighsBasisStatus
_STATUSES = np.array([_STATUS.kBasic, _STATUS.kLower, _STATUS.kUpper], object)


@dataclass
class SparseBasis(Basis):
    """Each solve has a model of its own, so that a copy is all the state that there is."""

    price: Floats  # over the median

    @classmethod
    def first(cls, price: Floats) -> Self:
        """Every span at its lower bound."""
        return cls(np.arange(len(price)), price.copy(), np.zeros(len(price)), price)

    def solve(self, rows: Inequalities, lower: Floats, upper: Floats, most_pivots: int) -> int:
        """If it fails, the basis stays as it was."""
        spans = len(lower)
        highs = new_lp_highs()
        highs.setOptionValue("simplex_iteration_limit", most_pivots)
        highs.addVars(spans, lower, upper)
        highs.changeColsCost(spans, np.arange(spans), self.price)
        add_rows(highs, rows)
        is_tight = np.bincount(self.tight, minlength=2 * spans + rows.row_count)
        basis = highspy.HighsBasis()
        basis.col_status = _STATUSES[is_tight[:spans] + 2 * is_tight[spans : 2 * spans]].tolist()
        basis.row_status = _STATUSES[is_tight[2 * spans :]].tolist()
        highs.setBasis(basis)
        highs.run()
        if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return FAILED
        basis = highs.getBasis()
        solution = highs.getSolution()
        columns = np.array(basis.col_status, np.int64)
        at_lower = columns == _STATUS.kLower.value
        at_upper = columns == _STATUS.kUpper.value
        at_need = np.array(basis.row_status, np.int64) != _STATUS.kBasic.value
        self.tight = np.flatnonzero(np.concatenate((at_lower, at_upper, at_need)))
        self.duals = np.concatenate((np.zeros(2 * spans), solution.row_dual))[self.tight]
        self.spare = np.array(solution.col_value)
        return highs.getInfo().simplex_iteration_count

    def row_duals(self, price: Floats, row_count: int) -> Floats:
        """Those of the last solve."""
        spans = len(price)
        duals = np.bincount(self.tight, self.duals, 2 * spans + row_count)[2 * spans :]
        return duals * (price.max() / (self.price.max() or 1))

    def price_last_span(self, rows: Inequalities, price: float) -> None:
        """HiGHS reads the weights at the next solve."""
        self.price[-1] = price
