"""The master as an integer program for HiGHS, and the bound that survives its tolerances."""

import math
import time

import highspy
import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.benders.inequalities import Inequalities
from spanrank.schemes.benders.master import Master
from spanrank.schemes.benders.subproblem import IntegerModel
from spanrank.schemes.solver import add_integer_columns, integer_solution, new_highs

# HiGHS's tolerances are absolute, so prices are scaled up, to about this, until they hardly matter.
HIGHEST_PRICE = 2.0**17
# Ten times its tolerances on the objective and on each variable's price.
OBJECTIVE_ERROR = 1e-5
PRICE_ERROR = 1e-6
ROUNDING_ERROR = 1e-9
# The price of installed spare is added and taken off again, and can dwarf the total.
CANCELLATION_ERROR = 1e-13
# Rows that the LP exceeds by more than this share of their need come back if they are violated.
KEPT_SLACK = 1.0


class IntegerMaster:
    """It starts with the rows of a master LP."""

    def __init__(self, master: Master, deadline: float) -> None:
        highs = new_highs()
        highs.setOptionValue("mip_abs_gap", 0.0)
        self.model = IntegerModel(highs, deadline)
        self._pricing = master.pricing
        self._unit = highs_unit(master.pricing.price)
        price = master.pricing.price / self._unit
        installed = float((price * master.free).sum())
        choice = float((master.upper - master.free).sum())
        self._margin = OBJECTIVE_ERROR + PRICE_ERROR * choice + CANCELLATION_ERROR * installed
        add_integer_columns(highs, master.free, master.upper)
        highs.changeColsCost(len(price), np.arange(len(price)), price)
        highs.changeObjectiveOffset(master.working_total / self._unit - installed)
        master.drop_rows(KEPT_SLACK)
        add_rows(highs, master.rows)

    def solve(self, gap: float) -> tuple[float, Floats | None]:
        """A lower bound on the total, and the best solution found before the deadline."""
        highs = self.model.highs
        highs.setOptionValue("mip_rel_gap", gap)
        solution = integer_solution(highs, self.model.deadline - time.time())
        return self._pricing.round_up(dual_bound(highs, self._margin) * self._unit), solution


def highs_unit(prices: Floats) -> float:
    """What `prices` are divided by for HiGHS. It is a power of two, so that integer prices stay integer."""
    return 2.0 ** math.ceil(math.log2(prices.max() or 1)) / HIGHEST_PRICE


def add_rows(highs: highspy.Highs, rows: Inequalities) -> int:
    """Make every solution meet `rows`. Returns how many they are."""
    if count := rows.row_count:
        above = np.full(count, np.inf)
        highs.addRows(count, rows.needs, above, len(rows.spans), rows.first[:-1], rows.spans, rows.weights)
    return count


def dual_bound(highs: highspy.Highs, margin: float) -> float:
    """The bound of an integer solve, less the `margin` for its tolerances."""
    status = highs.getModelStatus()
    if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        raise RuntimeError(f"HiGHS ended a proof with {highs.modelStatusToString(status)!r}")
    return max(0.0, float(highs.getInfo().mip_dual_bound) * (1 - ROUNDING_ERROR) - margin)
