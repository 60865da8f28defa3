"""Closes the gap between one network's best design and its lower bound."""

import math
import time

import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.pricing import within_gap
from spanrank.schemes.span.audit.verification import verify
from spanrank.schemes.span.design import Design, Outcome, route_table
from spanrank.schemes.span.exact.relaxation import Relaxation
from spanrank.schemes.span.exact.rounding import dived_design, rounded_design
from spanrank.schemes.span.exact.whole_model import WholeModel
from spanrank.schemes.span.restoration import restore, route_buffer

DIVE_SHARES = (0.34, 0.1)


def close_gap(relaxation: Relaxation, gap: float, enough: float = math.inf, deadline: float = math.inf) -> Outcome:
    """A verified design within `gap` of its bound, unless the bound reaches `enough` or time runs out.

    Cheap means come first: rounding, then diving, and only then branch and bound.
    """
    problem, pricing = relaxation.problem, relaxation.pricing

    def total(design: Design) -> float:
        return pricing.total(problem.working + design.spare)

    def is_closed() -> bool:
        return within_gap(total(best), bound, gap) or bound >= enough

    relaxation.converge()
    bound, best = relaxation.bound(), rounded_design(relaxation)
    for share in DIVE_SHARES:
        best = min(best, dived_design(relaxation, share), key=total)
    model = None
    while not is_closed() and (seconds := deadline - time.time()) > 0:
        model = model or WholeModel(relaxation)
        # The model's solutions may need repair, so it is held to a smaller gap than the design.
        model_bound, solution = model.solve(gap / 2, seconds)
        bound = max(bound, model_bound)
        if solution is not None:
            best = min(best, rounded_design(relaxation, solution[: problem.span_count]), key=total)
            if not is_closed() and (exact := _design_or_strengthen(model, solution)):
                best = min(best, exact, key=total)
                break
    facts = {"bound": bound} | ({} if is_closed() or time.time() < deadline else {"stopped": True})
    return Outcome(verify(problem, best), facts)


def _design_or_strengthen(model: WholeModel, solution: Floats) -> Design | None:
    """The model's solution as a design; or else add to the model what the solution overlooks."""
    problem = model.problem
    spare = solution[: problem.span_count].astype(np.int64)
    violated = model.relaxation.violated_by(spare.astype(float))
    if len(violated.failed):
        model.add_rows(violated)
        return None
    routes, buffer, complete = [], route_buffer(problem.cuts), True
    for failed in np.flatnonzero(problem.needs).tolist():
        if failed in model.steps:
            routes += model.whole_routes(failed, solution)
            continue
        rows, short, _ = restore(problem.cuts, failed, spare, buffer, True)
        routes += [(failed, links, spans) for _, links, *spans in buffer[:rows].tolist()]
        if short:
            model.add_whole_flow(failed)
            complete = False
    return Design(spare, route_table(routes)) if complete else None
