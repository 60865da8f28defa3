"""The relaxation with whole spare links, and with whole-link flows for the cuts that turn out to need them."""

import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.span.design import Design, route_table
from spanrank.schemes.span.exact.relaxation import Relaxation
from spanrank.schemes.span.exact.rows import Rows
from spanrank.schemes.span.flow import flow_space
from spanrank.schemes.span.hop_flow import Detour, HopFlow, share_spare
from spanrank.schemes.span.restoration import NO_ROUTES, restore, route_buffer
from spanrank.schemes.span.whole_spare_model import WholeSpareModel

# Rows that the relaxation outweighs by more than this share of their need come back if they are violated.
KEPT_SLACK = 1.0


class WholeModel(WholeSpareModel):
    """A relaxation of the flow-assignment IP that lists no routes, and equals it once enough is added."""

    def __init__(self, relaxation: Relaxation) -> None:
        super().__init__(relaxation.pricing, relaxation.problem.working, relaxation.problem.needs.max())
        self.relaxation, self.problem = relaxation, relaxation.problem
        self.flows: dict[int, HopFlow] = {}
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
        self.flows[failed] = HopFlow(self.highs, Detour.alone(self.problem.cuts, failed), need, need)
        share_spare(self.highs, [self.flows[failed]])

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
