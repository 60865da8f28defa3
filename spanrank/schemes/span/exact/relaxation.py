"""The linear relaxation: one variable per span, and rows added as they are found violated."""

import math
from collections.abc import Callable
from functools import cached_property

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.exact import simplex
from spanrank.schemes.span.exact.rows import NO_ROWS, Rows, certified_bound, room_for_rows
from spanrank.schemes.span.exact.separation import Shares, no_shares, violated_rows
from spanrank.schemes.span.flow import Flow, flow_space
from spanrank.schemes.span.problem import Problem
from spanrank.schemes.span.restoration import NO_ROUTES

# Far more than convergence takes. Stopping early would only leave a weaker bound.
MOST_ROUNDS = 1000
PIVOTS_A_SPAN = 50


class Relaxation:
    """With no row violated, its optimum is that of the flow LP over all routes; until then it is lower.

    Each span's spare lies between `least` and `most`. No span needs more than the largest cut.
    """

    def __init__(
        self,
        problem: Problem,
        pricing: Pricing,
        rows: Rows = NO_ROWS,
        basis: simplex.Basis | None = None,
        shares: Shares | None = None,
        known_routes: Callable[[], Ints] = lambda: NO_ROUTES,
    ) -> None:
        self.problem, self.pricing, self.rows, self.known_routes = problem, pricing, rows, known_routes
        self.free = pricing.free_spare(problem.working)
        self.working_total = pricing.total(problem.working)
        self._room = np.empty((3, problem.span_count))
        self.least, self.most, self.charged = self._room
        self.least[:], self.most[:] = self.free, np.maximum(self.free, problem.needs.max())
        self.basis = basis or self._first_basis()
        self.shares = shares or no_shares(problem.span_count)
        self.solve()

    @property
    def spare(self) -> Floats:
        """The solution, in fractions of a link."""
        return np.minimum(np.maximum(self.basis.spare, self.least), self.most)

    def solve(self) -> int:
        """Solve with the rows and limits as they stand. Returns the pivots that it took."""
        most_pivots = PIVOTS_A_SPAN * (self.problem.span_count + 10)
        pivots = simplex.solve(self.rows, self._room, self.basis, most_pivots)
        if pivots == simplex.FAILED:  # a fresh start has no rounding errors
            self.basis = self._first_basis()
            pivots = simplex.solve(self.rows, self._room, self.basis, most_pivots)
        return pivots

    def resolve(self) -> bool:
        """Solve within limits that may leave no solution. Returns whether there is one."""
        return simplex.solve(self.rows, self._room, self.basis, PIVOTS_A_SPAN * (self.problem.span_count + 10)) >= 0

    def converge(self, enough: float = math.inf) -> bool:
        """Add rows until none is violated. Returns False if the bound reached `enough` first."""
        for _ in range(MOST_ROUNDS):
            if enough < math.inf and self.bound() >= enough:
                return False
            if not self.add_rows(self.violated_by(self.spare)) or self.solve() <= 0:
                break
        return True

    def violated_by(self, spare: Floats) -> Rows:
        """A row for each cut that `spare` cannot restore. The next call overwrites them."""
        flow, found = self._space
        return found.head(violated_rows(self.problem.cuts, spare, self.shares, flow, found))

    def add_rows(self, rows: Rows) -> int:
        """Take in `rows` for the next solve. Returns how many they are."""
        if len(rows.failed):
            self.rows = self.rows.followed_by(rows)
        return len(rows.failed)

    def drop_rows(self, slack: float) -> None:
        """Forget the rows that the solution outweighs by more than this share of their need."""
        first_row, tight = 2 * self.problem.span_count, self.basis.tight
        kept, rows = self.rows.slack(self.spare) <= slack * self.rows.needs, tight >= first_row
        kept[tight[rows] - first_row] = True
        tight[rows] = first_row + np.cumsum(kept)[tight[rows] - first_row] - 1
        self.rows = self.rows.select(kept)

    def multipliers(self) -> Floats:
        """What each row's need is worth."""
        by_row = np.zeros(len(self.rows.needs))
        simplex.row_multipliers(self.basis, self.pricing.price, self.charged, by_row)
        return by_row

    def bound(self) -> float:
        """A lower bound on the total that holds whatever the solver's errors, while `least` is the free spare."""
        return self.pricing.round_up(self.working_total + max(0.0, self.bound_above_least()))

    def bound_above_least(self) -> float:
        """A lower bound on the price of the spare beyond `least`. Leaves in `charged` what it charges each span."""
        return certified_bound(self.rows, self.multipliers(), self.pricing.price, self._room)

    def _first_basis(self) -> simplex.Basis:
        return simplex.first_basis(self.pricing.price / price_unit(self.pricing))

    @cached_property
    def _space(self) -> tuple[Flow, Rows]:
        spans = self.problem.span_count
        return flow_space(self.problem.cuts), room_for_rows(spans, spans * spans)


def price_unit(pricing: Pricing) -> float:
    """The solver's tolerances suit prices near 1."""
    return float(np.sort(pricing.price)[len(pricing.price) // 2])
