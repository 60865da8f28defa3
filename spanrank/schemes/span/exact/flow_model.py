"""The flow-assignment integer program (thesis 1.4.3.2), through PuLP."""

import time
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
import pulp

from spanrank.schemes.pricing import Pricing
from spanrank.schemes.pulp_solvers import solve
from spanrank.schemes.span.design import Design, route_table, spare_used
from spanrank.schemes.span.problem import Problem
from spanrank.schemes.span.restoration import complete_design
from spanrank.schemes.span.routes import Routes


class Solve(NamedTuple):
    """How a solve of the integer program went."""

    build_seconds: float
    solve_seconds: float
    stopped: bool  # by the time limit
    gap: float | None  # between the design's total and the solver's bound; None without a bound


def solve_flow_model(
    problem: Problem, pricing: Pricing, routes: Routes, solver: str, gap: float, time_limit: float
) -> tuple[Design, Solve]:
    """Whole links on every listed route, at the least price for spare, to within a relative `gap`."""
    started = time.perf_counter()
    model, flows = _build(problem, pricing, routes)
    built = time.perf_counter()
    stopped, spare_bound = solve(model, solver, gap, time_limit) if flows else (False, 0.0)
    solved = time.perf_counter()
    if flows and model.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        if not stopped:
            raise RuntimeError(f"{solver} ended with the status {pulp.LpStatus[model.status]!r}")
        # Stopped before any whole solution: its fractional one, if any, is rounded and repaired.
        variables = model.variablesDict()
        spare = [variables.get(f"s{span}") for span in range(problem.span_count)]
        start = np.array([round(links.value() or 0) if links is not None else 0 for links in spare], np.int64)
        design = complete_design(problem, pricing, np.clip(start, 0, problem.needs.max()))
    else:
        taken = [(failed, round(flow.value() or 0), spans) for failed, spans, flow in flows]
        table = route_table([row for row in taken if row[1] > 0])
        design = Design(spare_used(table, problem.span_count).max(axis=0), table)
    total, left = pricing.total(problem.working + design.spare), None
    if spare_bound is not None:
        left = max(0.0, 1 - (pricing.total(problem.working) + spare_bound) / total) if total else 0.0
    return design, Solve(built - started, solved - built, stopped, left)


def _build(problem: Problem, pricing: Pricing, routes: Routes) -> tuple[Any, list[tuple[int, list[int], Any]]]:
    """Variables are named by position, so that no node name reaches the solver."""
    model = pulp.LpProblem("spare", pulp.LpMinimize)
    free = pricing.free_spare(problem.working).tolist()
    bought = [model.add_variable(f"s{span}", 0, cat=pulp.LpInteger) for span in range(problem.span_count)]
    model += pulp.LpAffineExpression(zip(bought, pricing.price.tolist(), strict=True))
    flows: list[tuple[int, list[int], Any]] = []
    for failed in np.flatnonzero(problem.needs).tolist():
        crossing, restoring = defaultdict(list), []
        for spans in routes.of_span(failed):
            flow = model.add_variable(f"f{len(flows)}", 0, cat=pulp.LpInteger)
            flows.append((failed, spans, flow))
            restoring.append((flow, 1))
            for span in spans:
                crossing[span].append((flow, 1))
        model += pulp.LpAffineExpression(restoring) == int(problem.needs[failed])
        for span, terms in crossing.items():
            model += pulp.LpAffineExpression([*terms, (bought[span], -1)]) <= free[span]
    return model, flows
