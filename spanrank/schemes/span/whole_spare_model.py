"""An integer program over each span's spare, for HiGHS, and the bound that survives its tolerances."""

import math

import highspy
import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.solver import new_highs, run_interruptibly
from spanrank.schemes.span.hop_flow import add_whole_columns

# HiGHS's tolerances are absolute, so prices are scaled up, to about this, until they hardly matter.
DEAREST_PRICE = 2.0**17
# Ten times its tolerances on the objective and on each variable's price; and a share for rounding.
OBJECTIVE_ERROR, PRICE_ERROR, ROUNDING_ERROR = 1e-5, 1e-6, 1e-9
# The price of installed spare is added and taken off again, and can dwarf the total.
CANCELLATION_ERROR = 1e-13


class WholeSpareModel:
    """Its first columns are the spare, which need never pass the `heaviest` failure. It starts with no rows."""

    def __init__(self, pricing: Pricing, working: Ints, heaviest: int) -> None:
        self.highs, self._pricing = new_highs(), pricing
        self.highs.setOptionValue("mip_abs_gap", 0.0)
        # A power of two, so that whole prices stay whole.
        self._unit = 2.0 ** math.ceil(math.log2(pricing.price.max())) / DEAREST_PRICE
        price, free = pricing.price / self._unit, pricing.free_spare(working)
        most, installed = np.maximum(free, heaviest), float((price * free).sum())
        self._margin = OBJECTIVE_ERROR + PRICE_ERROR * float((most - free).sum()) + CANCELLATION_ERROR * installed
        add_whole_columns(self.highs, free, most)
        self.highs.changeColsCost(len(price), np.arange(len(price)), price)
        self.highs.changeObjectiveOffset(pricing.total(working) / self._unit - installed)

    def solve(self, gap: float, seconds: float) -> tuple[float, Floats | None]:
        """A lower bound on the total, and the best solution found: the spare on each span, then the flows."""
        self.highs.setOptionValue("mip_rel_gap", gap)
        solution, status = whole_solution(self.highs, seconds), self.highs.getModelStatus()
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
            raise RuntimeError(f"HiGHS ended a proof with {self.highs.modelStatusToString(status)!r}")
        scaled = max(0.0, self.highs.getInfo().mip_dual_bound * (1 - ROUNDING_ERROR) - self._margin)
        return self._pricing.round_up(scaled * self._unit), solution


def whole_solution(highs: highspy.Highs, seconds: float) -> Floats | None:
    """The best solution that HiGHS finds in time, rounded to whole numbers."""
    highs.setOptionValue("time_limit", max(seconds, 1e-3))
    run_interruptibly(highs)
    solution = highs.getSolution()
    return np.rint(solution.col_value) if solution.value_valid else None
