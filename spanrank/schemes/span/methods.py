"""Any method by name: one network in, one verified design out."""

from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.audit.verification import verify
from spanrank.schemes.span.design import Outcome
from spanrank.schemes.span.exact.relaxation import Relaxation
from spanrank.schemes.span.exact.rounding import rounded_design
from spanrank.schemes.span.method_names import Method
from spanrank.schemes.span.problem import Problem
from spanrank.schemes.steps import MethodSettings


def design_with(method: Method, problem: Problem, pricing: Pricing, settings: MethodSettings) -> Outcome:
    """Raises TooManyRoutes when the method would list more routes than the settings allow."""
    if method.name == "lp":
        return lp_design(Relaxation(problem, pricing))
    # Imported late: the default method and the proof need none of this.
    if method.name == "ip":
        from spanrank.schemes.span.exact.flow_model import solve_flow_model
        from spanrank.schemes.span.routes import list_routes

        routes = list_routes(problem.cuts, settings.route_limit)
        design, solve = solve_flow_model(problem, pricing, routes, settings.solver, settings.gap, settings.time_limit)
        outcome = Outcome(design, solve._asdict())
    else:
        from spanrank.schemes.span.heuristics.pipeline import heuristic_design

        outcome = heuristic_design(method, problem, pricing, settings)
    verify(problem, outcome.design)
    return outcome


def lp_design(relaxation: Relaxation) -> Outcome:
    """The relaxation's optimum, rounded to a verified design."""
    relaxation.converge()
    return Outcome(verify(relaxation.problem, rounded_design(relaxation)), {"bound": relaxation.bound()})
