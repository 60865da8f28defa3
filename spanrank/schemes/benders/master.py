"""The master LP: one variable a span, and metric inequalities added as they are found violated."""

import math

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.inequalities import Inequalities, certified_bound
from spanrank.schemes.benders.simplex import FAILED, Basis, DenseBasis
from spanrank.schemes.benders.subproblem import SPARE, Subproblem
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.steps import Arrays

# Far more than convergence takes. Stopping early would only leave a weaker bound.
MOST_ROUNDS = 5000
PIVOTS_A_SPAN = 50
ROWS_A_SPAN = 8  # more rows than this slow every pivot
# Rows with more slack than this share of their need seldom bind again.
KEPT_SLACK = 0.1
INTEGRAL = 1e-4
MOST_DENSE_SPANS = 800  # with more, HiGHS is quicker


class Master:
    """Minimises the price of the spare between `lower` and `upper`, subject to `rows`.

    With no inequality violated, its optimum is that of the flow LP over all routes. Until then it is lower.
    It starts warm from what the subproblem inherits, or cold from the `rows` given.
    """

    def __init__(
        self, subproblem: Subproblem, pricing: Pricing, rows: Inequalities | None = None, upper: Ints | None = None
    ) -> None:
        self.subproblem = subproblem
        self.pricing = pricing
        self.rows = subproblem.inherited if rows is None else rows
        self.free = usable_free_spare(pricing, subproblem.working, subproblem.most_spare)
        self.working_total = pricing.total(subproblem.working)
        self.lower = self.free.astype(float)
        self.upper = np.maximum(self.lower, subproblem.most_spare if upper is None else upper)
        self.reduced_costs = np.empty(len(self.free))  # as of the last bound
        self.basis = (rows is None and subproblem.first_basis(pricing)) or self._cold_basis()
        self.stalled = False  # the last solve made no pivot, or failed
        self.solve()

    @property
    def spare(self) -> Floats:
        """The solution, in fractions of a link."""
        return np.minimum(np.maximum(self.basis.spare, self.lower), self.upper)

    def solve(self, use_pool: bool = True) -> bool:
        """Solve with the rows and bounds as they stand, and those of the cut pool. False if there is no solution."""
        if not self._run_simplex():
            return False
        stalled = self.stalled
        while use_pool and self.subproblem.has_pool and self.add_rows(self.subproblem.separate_from_pool(self.spare)):
            if not self._run_simplex():
                return False
            if self.stalled:
                break
        self.stalled &= stalled
        return True

    def converge(self, cutoff: float = math.inf) -> bool:
        """Add inequalities until none is violated. Returns False if the bound reached `cutoff` first."""
        for _ in range(MOST_ROUNDS):
            if cutoff < math.inf and self.bound() >= cutoff:
                return False
            if not self.add_violated_rows():
                break
        return True

    def add_violated_rows(self) -> bool:
        """One round of separation, and a solve. Returns whether the solution moved."""
        self.limit_rows()
        if not self.add_rows(self.subproblem.separate(self.spare)):
            return False
        self.solve()
        return not self.stalled

    def add_rows(self, rows: Inequalities) -> int:
        """Take in `rows` for the next solve. Returns how many they are."""
        if rows.row_count:
            self.rows = self.rows.followed_by(rows)
        return rows.row_count

    def drop_rows(self, slack: float = KEPT_SLACK) -> None:
        """Forget the rows that the solution exceeds by more than this share of their need. Saved bases go stale."""
        kept = self.rows.slack(self.spare) <= slack * self.rows.needs
        self.rows = self.rows.select(self.basis.keep_rows(kept))

    def limit_rows(self) -> None:
        """Drop the slack rows, if there are too many."""
        if self.rows.row_count > ROWS_A_SPAN * (len(self.free) + 10):
            self.drop_rows()

    def duals(self) -> Floats:
        """The dual price of each row."""
        return self.basis.row_duals(self.pricing.price, self.rows.row_count)

    def bound(self) -> float:
        """A lower bound on the total that holds whatever the solver's errors, while `lower` is the free spare."""
        return self.pricing.round_up(self.working_total + max(0.0, self.bound_above_lower()))

    def bound_above_lower(self) -> float:
        """A lower bound on the price of the spare beyond `lower`."""
        return certified_bound(self.rows, self.duals(), self.pricing.price, self.lower, self.upper, self.reduced_costs)

    def total(self, draft: Arrays) -> float:
        """The price of a draft's working and spare links."""
        return self.pricing.total(self.subproblem.working + draft[SPARE])

    def rounded(self, spare: Floats) -> Arrays:
        """A draft from `spare`, rounded up."""
        return self.subproblem.draft(rounded_up(spare), self.pricing, self.rows)

    def hurried_design(self, price: Floats) -> Arrays:
        """A verified design from the solution as it stands, for when time has run out."""
        return self.subproblem.restore(rounded_up(self.spare), price)

    def _run_simplex(self) -> bool:
        most_pivots = PIVOTS_A_SPAN * (len(self.free) + 10)
        pivots = self.basis.solve(self.rows, self.lower, self.upper, most_pivots)
        if pivots == FAILED:
            # No weight is negative, so the most spare meets the rows if any does.
            if (self.rows.slack(self.upper * (1 + 1e-9)) < -1e-9).any():
                self.stalled = True
                return False
            self.basis = self._cold_basis()  # which has no rounding errors
            pivots = self.basis.solve(self.rows, self.lower, self.upper, most_pivots)
        self.stalled = pivots <= 0
        return True

    def _cold_basis(self) -> Basis:
        price = self.pricing.price / price_unit(self.pricing)
        if len(price) <= MOST_DENSE_SPANS:
            return DenseBasis.first(price)
        from spanrank.schemes.benders.sparse_basis import SparseBasis  # late: few networks need HiGHS

        return SparseBasis.first(price)


def rounded_up(spare: Floats) -> Ints:
    """An LP's solution in whole links."""
    return np.ceil(spare - INTEGRAL).astype(np.int64)


def usable_free_spare(pricing: Pricing, working: Ints, most_spare: Ints | int) -> Ints:
    """The installed spare, as far as there is any use for it. A bound's margin for rounding would grow with more."""
    return np.minimum(pricing.free_spare(working), most_spare)


def price_unit(pricing: Pricing) -> float:
    """The median price, since the simplex method's tolerances suit prices near 1."""
    return float(np.sort(pricing.price)[len(pricing.price) // 2] or pricing.price.max() or 1)
