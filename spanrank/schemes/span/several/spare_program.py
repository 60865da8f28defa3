"""The linear program over the spare alone: one variable a span, and weighings added as they are found violated."""

import math
import time

import highspy
import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.solver import new_highs
from spanrank.schemes.span.several.duties import Duties
from spanrank.schemes.span.several.weighings import (
    Weighings,
    affordable_shares,
    certified_total,
    least_weights,
    no_weighings,
    violated,
)

# Far more than convergence takes. Stopping early would only leave a weaker bound.
MOST_ROUNDS = 5000


class SpareProgram:
    """With no weighing violated, its optimum is that of the flow LP over all routes; until then it is lower."""

    def __init__(
        self,
        duties: Duties,
        working: Ints,
        pricing: Pricing,
        start: Weighings | None = None,
        basis: highspy.HighsBasis | None = None,
    ) -> None:
        self.duties, self.working, self.pricing, spans = duties, working, pricing, len(working)
        self.free, self.weighings = pricing.free_spare(working), no_weighings(spans)
        loads = duties.loads
        self.heaviest_first = np.argsort(-loads, kind="stable")[: np.count_nonzero(loads)]
        # Few failures bind. Those that have done so are tried first, and the rest only once they all fit.
        self._suspect = np.zeros(duties.failure_count, np.bool_)
        self._used = np.full((duties.failure_count, spans), np.inf)
        self._unit = float(np.sort(pricing.price)[spans // 2])  # solver tolerances suit prices near 1
        self._offset = pricing.total(working) - float((pricing.price * self.free).sum())
        self.highs = new_highs()
        # These models are small, well scaled and warm started: preparing them costs more than it saves.
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_scale_strategy", 0)
        self.highs.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        self.highs.addVars(spans, self.free.astype(float), np.full(spans, np.inf))
        self.highs.changeColsCost(spans, np.arange(spans), pricing.price / self._unit)
        self.add(start or self.weighings)
        if basis is not None:
            self.highs.setBasis(basis)
        self.solve()

    def solve(self) -> None:
        """Set `spare` to the cheapest that satisfies the weighings so far."""
        self.highs.run()
        if self.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            self.highs.clearSolver()
            self.highs.setOptionValue("simplex_scale_strategy", 2)
            self.highs.run()
            if (status := self.highs.getModelStatus()) != highspy.HighsModelStatus.kOptimal:
                raise RuntimeError(f"HiGHS ended a bound with {self.highs.modelStatusToString(status)!r}")
        self._solution = self.highs.getSolution()
        self.spare: Floats = np.maximum(self._solution.col_value, self.free)

    def converge(self, cutoff: float = math.inf, deadline: float = math.inf) -> bool:
        """Add weighings until none is violated, or time is up. False if the bound reached `cutoff` first."""
        for _ in range(MOST_ROUNDS):
            estimate = self.pricing.round_up(self._offset + float((self.pricing.price * self.spare).sum()))
            if estimate >= cutoff and self.bound() >= cutoff:
                return False
            if time.time() >= deadline or not self.add(self.violated_by(self.spare)):
                break
            self.solve()
        return True

    def violated_by(self, spare: Floats) -> Weighings:
        """Some weighings that `spare` violates; none only if it restores every failure in fractions of a link."""
        order = self.heaviest_first
        for failures in (order[self._suspect[order]], order[~self._suspect[order]]):
            found = Weighings(*violated(self.duties, failures, spare, self._used, 2 * len(spare)))
            if len(found.failure):
                break
        return found

    def add(self, weighings: Weighings) -> int:
        """Add `weighings` without solving, and count them."""
        pass_weighings(self.highs, weighings)
        self.weighings = self.weighings.followed_by(weighings)
        self._suspect[weighings.failure] = True
        return len(weighings.failure)

    def hold_above(self, least: Floats) -> None:
        """Give each span at least this spare. `bound` stays valid, but means little until it is undone."""
        self.highs.changeColsBounds(len(least), np.arange(len(least)), least, np.full(len(least), np.inf))

    def shares(self) -> tuple[Ints, Floats]:
        """The failures that bind, and each one's share of each span's price."""
        multipliers = np.array(self._solution.row_dual, float) * self._unit
        return affordable_shares(self.weighings, multipliers, self.pricing.price)

    def bound(self) -> float:
        """A lower bound on the total that holds whatever the solver's errors."""
        failures, shares = self.shares()
        gained = float(least_weights(self.duties, failures, shares).sum())
        return certified_total(self.pricing, self.working, gained, shares.sum(axis=0))


def pass_weighings(highs: highspy.Highs, weighings: Weighings) -> None:
    """Add a row for each to a model whose first columns are the spare."""
    if count := len(weighings.failure):
        rows, spans = np.nonzero(weighings.weights)
        first, values = np.searchsorted(rows, np.arange(count)), weighings.weights[rows, spans]
        highs.addRows(count, weighings.least, np.full(count, np.inf), len(spans), first, spans, values)
