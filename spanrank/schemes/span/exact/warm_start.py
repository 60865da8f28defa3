"""What the base network's relaxation says about every network with one more span."""

import highspy
import numpy as np

from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.exact.relaxation import Relaxation
from spanrank.schemes.span.exact.rows import (
    Rows,
    affordable_multipliers,
    certified_bound,
    distance_tables,
    with_new_span,
)
from spanrank.schemes.span.problem import Problem

# Rows with more slack than this share of their need seldom bind again, and slow every solve.
KEPT_SLACK = 0.1


class WarmStart:
    def __init__(self, problem: Problem, pricing: Pricing) -> None:
        base = Relaxation(problem, pricing)
        base.converge()
        self.base_bound = base.bound()
        kept = np.array(base.solution.row_value) <= problem.needs[base.rows.failed] * (1 + KEPT_SLACK)
        self._rows, self._multipliers = base.rows.select(kept), base.multipliers()[kept]
        self._tables = distance_tables(problem.cuts, self._rows)
        basis = base.highs.getBasis()
        self._basis = highspy.HighsBasis()
        self._basis.col_status = [*basis.col_status, highspy.HighsBasisStatus.kLower]
        self._basis.row_status = [status for status, keep in zip(basis.row_status, kept, strict=True) if keep]
        self._basis.valid, self._basis.alien = True, False

    def first_bound(self, problem: Problem, pricing: Pricing) -> float:
        """A lower bound on a candidate's total from the base network's duals, with no solve."""
        rows, free = self._rows_for(problem), pricing.free_spare(problem.working)
        multipliers = affordable_multipliers(rows, self._multipliers, problem.needs, pricing.price[-1])
        spare = certified_bound(rows, multipliers, problem.needs, pricing.price, free)
        return pricing.round_up(pricing.total(problem.working) + spare)

    def relaxation(self, problem: Problem, pricing: Pricing) -> Relaxation:
        return Relaxation(problem, pricing, self._rows_for(problem), self._basis)

    def _rows_for(self, problem: Problem) -> Rows:
        a, b = problem.graph.ends[-1].tolist()
        return with_new_span(self._rows, self._tables, problem.limits, a, b)
