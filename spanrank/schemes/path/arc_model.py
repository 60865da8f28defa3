"""The plain mixed integer program of path restoration, through PuLP: the reference that the proof is compared with."""

import time
from itertools import pairwise
from typing import Any

import numpy as np
import pulp

from spanrank.schemes.path.fitting import Fitter
from spanrank.schemes.path.routed import PathDesign, Routed
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.pulp_solvers import solve
from spanrank.schemes.steps import MethodSettings


def solve_arc_model(routed: Routed, pricing: Pricing, settings: MethodSettings) -> tuple[PathDesign, dict[str, Any]]:
    """A design within the gap or the time limit, and the facts of the solve."""
    started, free = time.perf_counter(), np.maximum(routed.working, pricing.installed)
    model, bought = _build(routed, pricing, free.tolist())
    built, needed = time.perf_counter(), len(routed.hits.links) > 0
    stopped, bound = solve(model, settings.solver, settings.gap, settings.time_limit) if needed else (False, 0.0)
    solved = time.perf_counter()
    if needed and not stopped and model.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        raise RuntimeError(f"{settings.solver} ended with the status {pulp.LpStatus[model.status]!r}")
    # The solver's flows hold only to its tolerance, and to the digits that it prints. So routes are fitted into its
    # links afresh, which also repairs what a solver that ran out of time has left.
    links = free + np.array([max(round(each.value() or 0), 0) for each in bought], np.int64)
    design = Fitter(routed).design(links, pricing.price)
    total, left = pricing.total(design.working + design.spare), None
    if bound is not None:
        left = max(0.0, 1 - (pricing.total(free) + bound) / total) if total else 0.0
    return design, {"build_seconds": built - started, "solve_seconds": solved - built, "stopped": stopped, "gap": left}


def _build(routed: Routed, pricing: Pricing, free: list[int]) -> tuple[Any, list[Any]]:
    """One flow each way on each span, for each failure and root. Variables are named by position alone."""
    model, hits, ends = pulp.LpProblem("spare", pulp.LpMinimize), routed.hits, routed.graph.ends.tolist()
    bought = [model.add_variable(f"s{span}", 0, cat=pulp.LpInteger) for span in range(len(ends))]
    model += pulp.LpAffineExpression(zip(bought, pricing.price.tolist(), strict=True))
    for failure, (first, end) in enumerate(pairwise(hits.first.tolist())):
        crossing: dict[int, list[tuple[Any, int]]] = {span: [] for span in np.flatnonzero(~hits.down[failure]).tolist()}
        for root in np.unique(hits.root[first:end]).tolist():
            own = first + np.flatnonzero(hits.root[first:end] == root)
            wanted = np.bincount(hits.target[own], hits.links[own], routed.graph.node_count)
            arriving: list[list[tuple[Any, int]]] = [[] for _ in wanted]
            for span, terms in crossing.items():
                for way, (tail, head) in enumerate((ends[span], ends[span][::-1])):
                    flow = model.add_variable(f"f{failure}_{root}_{span}_{way}", 0)
                    terms.append((flow, 1))
                    arriving[head].append((flow, 1))
                    arriving[tail].append((flow, -1))
            for node, terms in enumerate(arriving):
                if terms and node != root:
                    model += pulp.LpAffineExpression(terms) == float(wanted[node])
        for span, terms in crossing.items():
            if terms:
                room = free[span] - float(hits.staying[failure, span])
                model += pulp.LpAffineExpression([*terms, (bought[span], -1)]) <= room
    return model, bought
