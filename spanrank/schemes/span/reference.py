"""The flow-assignment integer program (thesis 1.4.3.2): integer links on every listed route. It is the method `ip`."""

from collections import defaultdict
from collections.abc import Callable
from itertools import pairwise

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.reference import ReferenceProgram, Terms, plain_design
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.method_names import SpanSettings
from spanrank.schemes.span.problem import Design, Outcome, Problem, route_table, spare_used
from spanrank.schemes.span.restoration import complete_design
from spanrank.schemes.span.routes import list_routes
from spanrank.schemes.steps import MethodSettings


def reference_design(problem: Problem, pricing: Pricing, settings: MethodSettings) -> Outcome:
    """The least design to within the settings' gap, and the facts of its solve."""
    design, facts = plain_design(pricing, problem.working, lambda each: add_flows(each, problem, settings), settings)
    return Outcome(Design(*design), facts)


def add_flows(
    program: ReferenceProgram, problem: Problem, settings: MethodSettings
) -> Callable[[Ints, Floats, bool], Design]:
    """Returns what reads the design after the solve. It repairs what a solver that ran out of time has left."""
    routes = list_routes(problem.commodities, SpanSettings.among(settings).route_limit)
    flows = []
    for start, stop in pairwise(problem.commodities.first.tolist()):
        crossing: dict[int, Terms] = defaultdict(list)
        for commodity in filter(problem.needs.__getitem__, range(start, stop)):
            restoring = []
            for spans in routes.of(commodity):
                flow = program.add_flow(integer=True)
                flows.append((commodity, spans, flow))
                restoring.append((flow, 1))
                for span in spans:
                    crossing[span].append((flow, 1))
            program.require(restoring, int(problem.needs[commodity]))
        for span, terms in crossing.items():
            program.fit(terms, span)

    def read(spare: Ints, price: Floats, solved: bool) -> Design:
        if not solved:
            return complete_design(problem, Pricing(price, np.zeros_like(spare)), spare)
        taken = [(commodity, round(flow.value() or 0), spans) for commodity, spans, flow in flows]
        table = route_table([row for row in taken if row[1] > 0])
        return Design(spare_used(problem, table).max(axis=0), table)

    return read
