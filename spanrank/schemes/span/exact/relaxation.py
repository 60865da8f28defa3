"""The linear relaxation: one variable per span, and rows added as they are found violated."""

import math

import highspy
import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.solver import new_highs
from spanrank.schemes.span.exact.rows import NO_ROWS, Rows, certified_bound, violated_rows
from spanrank.schemes.span.problem import Problem

# Far more than convergence takes. Stopping early would only leave a weaker bound.
MOST_ROUNDS = 1000


class Relaxation:
    """With no row violated, its optimum is that of the flow LP over all routes; until then it is lower."""

    def __init__(
        self,
        problem: Problem,
        pricing: Pricing,
        rows: Rows = NO_ROWS,
        basis: highspy.HighsBasis | None = None,
    ) -> None:
        self.problem, self.pricing, self.rows = problem, pricing, NO_ROWS
        spans = problem.span_count
        self.free = pricing.free_spare(problem.working)
        self.working_total = pricing.total(problem.working)
        self.price_unit = float(np.sort(pricing.price)[spans // 2])  # solver tolerances suit prices near 1
        self.spare: Floats = self.free.astype(float)
        self._shares = np.full((spans, spans), np.inf)
        self.highs = new_highs()
        # These models are small, well scaled and warm started: preparing them costs more than it saves.
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_scale_strategy", 0)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self.highs.addVars(spans, self.spare, np.full(spans, np.inf))
        self.highs.changeColsCost(spans, np.arange(spans), pricing.price / self.price_unit)
        self.add_rows(rows)
        if basis is not None:
            self.highs.setBasis(basis)
        self.solve()

    def solve(self) -> None:
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            self.highs.setOptionValue("simplex_scale_strategy", 2)
            self.highs.run()
            if (status := self.highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
                raise RuntimeError(f"HiGHS ended a bound with {self.highs.modelStatusToString(status)!r}")
        self.solution = self.highs.getSolution()
        self.spare = np.maximum(self.solution.col_value, self.free)

    def converge(self, enough: float = math.inf) -> bool:
        """Add rows until none is violated. Returns False if the bound reached `enough` first."""
        for _ in range(MOST_ROUNDS):
            if enough < math.inf and self.bound() >= enough:
                return False
            if not self.add_rows(self.violated_by(self.spare)):
                break
            self.solve()
        return True

    def violated_by(self, spare: Floats) -> Rows:
        return violated_rows(self.problem.cuts, spare, self._shares)

    def add_rows(self, rows: Rows) -> int:
        pass_rows(self.highs, rows, self.problem)
        self.rows = self.rows.followed_by(rows)
        return len(rows.failed)

    def set_least_spare(self, least: Floats) -> None:
        spans = len(least)
        self.highs.changeColsBounds(spans, np.arange(spans), least, np.full(spans, np.inf))

    def multipliers(self) -> Floats:
        return np.array(self.solution.row_dual, float) * self.price_unit

    def bound(self) -> float:
        """A lower bound on the total that holds whatever the solver's errors."""
        spare = certified_bound(self.rows, self.multipliers(), self.problem.needs, self.pricing.price, self.free)
        return self.pricing.round_up(self.working_total + spare)


def pass_rows(highs: highspy.Highs, rows: Rows, problem: Problem) -> None:
    if count := len(rows.failed):
        needs, above = problem.needs[rows.failed].astype(float), np.full(count, np.inf)
        highs.addRows(count, needs, above, len(rows.spans), rows.first[:-1], rows.spans, rows.weights)
