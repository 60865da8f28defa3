"""The flow-assignment integer program (thesis 1.4.3.2), through PuLP. The only module that uses PuLP."""

import contextlib
import re
import tempfile
import time
import warnings
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
import pulp

from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.design import Design, route_table
from spanrank.schemes.span.problem import Problem
from spanrank.schemes.span.restoration import complete_design, spare_used
from spanrank.schemes.span.routes import Routes

_FOLDER_PREFIX = "spanrank-cbc-"


class Solve(NamedTuple):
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
    stopped, spare_bound = _SOLVERS[solver](model, gap, time_limit) if flows else (False, 0.0)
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


def _solve_with_cbc(model: Any, gap: float, time_limit: float) -> tuple[bool, float | None]:
    with tempfile.TemporaryDirectory(prefix=_FOLDER_PREFIX) as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 3.3 announces what PuLP 4 drops
        log = Path(folder) / "cbc.log"
        cbc = pulp.PULP_CBC_CMD(msg=False, gapRel=gap, timeLimit=time_limit, logPath=str(log))
        cbc.tmpDir = folder
        try:
            model.solve(cbc)
        finally:
            end_solvers(folder)
        report = log.read_text(errors="replace")
    # PuLP calls a run that CBC stopped on time "Optimal", so the log decides.
    stopped = "Result - Optimal solution found" not in report and (
        "Stopped on time" in report or model.solutionTime >= time_limit
    )
    bound = re.search(r"^Lower bound:\s+(-?\d\S*)", report, re.MULTILINE)
    if bound:
        return stopped, float(bound.group(1))
    return stopped, None if stopped else model.objective.value()


def end_solvers(folder: str = _FOLDER_PREFIX) -> None:
    """End the CBC runs that this process started in `folder`. PuLP leaves them when it is interrupted."""
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if any(folder in argument for argument in child.cmdline()):
                child.kill()
                child.wait(5)


def _solve_with_highs(model: Any, gap: float, time_limit: float) -> tuple[bool, float | None]:
    import highspy

    from spanrank.schemes.solver import run_interruptibly

    class Interruptible(pulp.HiGHS):
        def callSolver(self, lp: Any) -> None:
            run_interruptibly(lp.solverModel)

    model.solve(Interruptible(msg=False, gapRel=gap, timeLimit=time_limit, threads=1))
    bound = model.solverModel.getInfo().mip_dual_bound
    stopped = model.solverModel.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
    if not model.solverModel.getSolution().value_valid:
        model.sol_status = pulp.LpSolutionNoSolutionFound
    return stopped, bound if np.isfinite(bound) else None


_SOLVERS = {"cbc": _solve_with_cbc, "highs": _solve_with_highs}
