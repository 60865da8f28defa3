"""The plain integer program, with whole links on every listed route of every duty. It is the reference method, `ip`."""

import time
from collections import defaultdict
from typing import Any

import numpy as np
import pulp

from spanrank.compiled import kernel
from spanrank.network.model import Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.pulp_solvers import solve
from spanrank.schemes.span.several.duties import Duties
from spanrank.schemes.span.several.whole_routes import Restoration, restore_each, route_rows, spare_used
from spanrank.schemes.steps import MethodSettings

# Dead ends can outnumber routes without bound, so the search itself has a limit too.
STEPS_PER_ROUTE = 200


class PastRouteLimit(Exception):
    """There are more routes than the settings allow."""


def count_routes(duties: Duties, route_limit: int) -> int:
    """How many routes the program would list. Raises PastRouteLimit. O(duties × degree^hop_limit)."""
    count = _list_routes(duties, min(route_limit, 2**50), np.empty((0, 1), np.int64))
    if count < 0:
        raise PastRouteLimit(
            f"it would list more than {route_limit:,} restoration routes. Use the method lp or the proof "
            "(methods: []), which list none; or lower hop_limit; or raise route_limit"
        )
    return count


def solve_route_program(
    duties: Duties, working: Ints, pricing: Pricing, settings: MethodSettings
) -> tuple[Restoration, dict[str, Any]]:
    """The least design to within the settings' gap, and the facts of its solve."""
    started, free = time.perf_counter(), pricing.free_spare(working)
    model, bought, flows = _build(duties, pricing, free, settings.route_limit)
    built = time.perf_counter()
    stopped, bound = solve(model, settings.solver, settings.gap, settings.time_limit) if flows else (False, 0.0)
    facts = {"build_seconds": built - started, "solve_seconds": time.perf_counter() - built, "stopped": stopped}
    if flows and model.sol_status not in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible):
        if not stopped:
            raise RuntimeError(f"{settings.solver} ended with the status {pulp.LpStatus[model.status]!r}")
        # Stopped before any whole solution: its fractional one, if any, is rounded and repaired.
        spare = free + np.clip([round(links.value() or 0) for links in bought], 0, duties.loads.max())
        used = np.zeros((duties.failure_count, len(spare)), np.int64)
        routes = restore_each(duties, np.arange(duties.failure_count), spare, pricing.price, used)[1]
    else:
        taken = [[*route[:2], links, *route[2:]] for route, flow in flows if (links := round(flow.value() or 0)) > 0]
        routes = route_rows(taken, duties)
    design = Restoration(spare_used(routes, duties.failure_count, len(working)).max(axis=0), routes)
    total, gap = pricing.total(working + design.spare), None
    if bound is not None:
        gap = max(0.0, 1 - (pricing.total(working) + bound) / total) if total else 0.0
    return design, facts | {"gap": gap}


def _build(
    duties: Duties, pricing: Pricing, free: Ints, route_limit: int
) -> tuple[Any, list[Any], list[tuple[list[int], Any]]]:
    """The model, its spare, and each route's flow. Variables are named by position, so no name reaches the solver."""
    table = np.full((count_routes(duties, route_limit), 2 + max(1, duties.limit.max())), -1)
    _list_routes(duties, min(route_limit, 2**50), table)
    model = pulp.LpProblem("spare", pulp.LpMinimize)
    bought = [model.add_variable(f"s{span}", 0, cat=pulp.LpInteger) for span in range(len(free))]
    model += pulp.LpAffineExpression(zip(bought, pricing.price.tolist(), strict=True))
    flows: list[tuple[list[int], Any]] = []
    restoring, crossing = defaultdict(list), defaultdict(list)
    for failure, duty, *spans in table.tolist():
        flow = model.add_variable(f"f{len(flows)}", 0, cat=pulp.LpInteger)
        flows.append(([failure, int(duties.cut[duty]), *spans], flow))
        restoring[duty].append((flow, 1))
        for span in spans:
            if span >= 0:
                crossing[failure, span].append((flow, 1))
    for duty, terms in restoring.items():
        model += pulp.LpAffineExpression(terms) == int(duties.need[duty])
    for (_, span), terms in crossing.items():
        model += pulp.LpAffineExpression([*terms, (bought[span], -1)]) <= int(free[span])
    return model, bought, flows


@kernel
def _list_routes(duties: Duties, route_limit: int, table: Ints) -> int:
    """Count the loop-free routes, or -1 past a limit. As far as there is room, write rows of failure, duty, spans."""
    ends, first, head, span = duties.graph
    nodes = len(first) - 1
    down_in, visited = np.zeros(len(ends), np.int64), np.zeros(nodes, np.int64)
    tails, arcs = np.empty(nodes, np.int64), np.empty(nodes, np.int64)
    count, steps = 0, 0
    for failure in range(len(duties.first) - 1):
        for duty in range(duties.first[failure], duties.first[failure + 1]):
            down_in[duties.cut[duty]] = failure + 1
        for duty in range(duties.first[failure], duties.first[failure + 1]):
            source, target = ends[duties.cut[duty], 0], ends[duties.cut[duty], 1]
            depth, tails[0], arcs[0] = 0 if duties.need[duty] else -1, source, first[source] - 1
            while depth >= 0:
                arcs[depth] += 1
                visited[tails[depth]] = arcs[depth] < first[tails[depth] + 1]
                if not visited[tails[depth]]:
                    depth -= 1
                    continue
                other = head[arcs[depth]]
                too_far = depth + duties.hops[target, other] >= duties.limit[duty]
                if too_far or visited[other] or down_in[span[arcs[depth]]] == failure + 1:
                    continue
                if other != target:
                    depth += 1
                    tails[depth], arcs[depth] = other, first[other] - 1
                elif count < len(table):
                    table[count, 0], table[count, 1] = failure, duty
                    for hop in range(depth + 1):
                        table[count, 2 + hop] = span[arcs[hop]]
                count, steps = count + (other == target), steps + 1
                if count > route_limit or steps > STEPS_PER_ROUTE * route_limit:
                    return -1
    return count
