"""The relaxation with whole spare links, and with whole-link flows for the cuts that turn out to need them."""

import math

import highspy
import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.solver import new_highs, run_interruptibly
from spanrank.schemes.span.exact.hop_flow import HopFlow, add_whole_columns
from spanrank.schemes.span.exact.relaxation import Relaxation
from spanrank.schemes.span.exact.rows import Rows
from spanrank.schemes.span.design import Design, route_table
from spanrank.schemes.span.flow import flow_space
from spanrank.schemes.span.restoration import NO_ROUTES, restore, route_buffer

# HiGHS's tolerances are absolute, so prices are scaled up, to about this, until they hardly matter.
DEAREST_PRICE = 2.0**17
# Ten times its tolerances on the objective and on each variable's price; and a share for rounding.
OBJECTIVE_ERROR, PRICE_ERROR, ROUNDING_ERROR = 1e-5, 1e-6, 1e-9
# The price of installed spare is added and taken off again, and can dwarf the total.
CANCELLATION_ERROR = 1e-13
# Rows that the relaxation outweighs by more than this share of their need come back if they are violated.
KEPT_SLACK = 1.0


class WholeModel:
    """A relaxation of the flow-assignment IP that lists no routes, and equals it once enough is added."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.problem = relaxation, relaxation.problem
        self.flows: dict[int, HopFlow] = {}
        self.highs = new_highs()
        self.highs.setOptionValue("mip_abs_gap", 0.0)
        # A power of two, so that whole prices stay whole.
        self._unit = 2.0 ** math.ceil(math.log2(relaxation.pricing.price.max())) / DEAREST_PRICE
        price, free = relaxation.pricing.price / self._unit, relaxation.free
        most = np.maximum(free, self.problem.needs.max())
        self._margin = OBJECTIVE_ERROR + PRICE_ERROR * float((most - free).sum())
        self._margin += CANCELLATION_ERROR * float((price * free).sum())
        add_whole_columns(self.highs, free.astype(float), most.astype(float))
        self.highs.changeColsCost(len(price), np.arange(len(price)), price)
        self.highs.changeObjectiveOffset(relaxation.working_total / self._unit - (price * free).sum())
        relaxation.drop_rows(KEPT_SLACK)
        self.add_rows(relaxation.rows)

    def add_rows(self, rows: Rows) -> None:
        """Make every solution meet `rows`."""
        if count := len(rows.needs):
            above = np.full(count, np.inf)
            self.highs.addRows(count, rows.needs, above, len(rows.spans), rows.first[:-1], rows.spans, rows.weights)

    def add_whole_flow(self, failed: int) -> None:
        """Model one cut exactly."""
        need = int(self.problem.needs[failed])
        self.flows[failed] = HopFlow(self.highs, self.problem.cuts, failed, need, need)

    def solve(self, gap: float, seconds: float) -> tuple[float, Floats | None]:
        """A lower bound on the total, and the best solution found: the spare per span, then the flows."""
        self.highs.setOptionValue("mip_rel_gap", gap)
        self.highs.setOptionValue("time_limit", seconds)
        run_interruptibly(self.highs)
        status = self.highs.getModelStatus()
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
            raise RuntimeError(f"HiGHS ended a proof with {self.highs.modelStatusToString(status)!r}")
        scaled = max(0.0, self.highs.getInfo().mip_dual_bound * (1 - ROUNDING_ERROR) - self._margin)
        bound = self.relaxation.pricing.round_up(scaled * self._unit)
        solution = self.highs.getSolution()
        return bound, np.rint(solution.col_value) if solution.value_valid else None

    def whole_routes(self, failed: int, solution: Floats) -> list[tuple[int, int, list[int]]]:
        """The flow of an exactly modelled cut as (failed span, links, spans)."""
        return [(failed, *route) for route in self.flows[failed].routes(solution)]

    def design_or_strengthen(self, solution: Floats) -> Design | None:
        """The model's solution as a design; or else add to the model what the solution overlooks."""
        problem = self.problem
        spare = solution[: problem.span_count].astype(np.int64)
        violated = self.relaxation.violated_by(spare.astype(float))
        if len(violated.failed):
            self.add_rows(violated)
            return None
        routes, buffer, flow, complete = [], route_buffer(problem.cuts), flow_space(problem.cuts), True
        for failed in np.flatnonzero(problem.needs).tolist():
            if failed in self.flows:
                routes += self.whole_routes(failed, solution)
                continue
            rows, short = restore(problem.cuts, failed, spare, NO_ROUTES, buffer, True, flow)
            routes += [(failed, links, spans) for _, links, *spans in buffer[:rows].tolist()]
            if short:
                self.add_whole_flow(failed)
                complete = False
        return Design(spare, route_table(routes)) if complete else None
