"""Replays every span cut on a design. It shares no code with the methods that it checks."""

import numpy as np

from spanrank.compiled import loop
from spanrank.network.failures import Failure
from spanrank.network.model import Ints
from spanrank.schemes.replay import Aftermath, DesignError, Replay
from spanrank.schemes.span.design import FAILED_SPAN, FIRST_HOP, LINK_COUNT, NO_SPAN, Design
from spanrank.schemes.span.problem import Problem

_FAULTS = (
    "a route is not a way round it",
    "a route is longer than its hop limit",
    "a route has no links",
    "its routes use more spare than the design has",
    "its working links are not all restored",
)


def verify(problem: Problem, design: Design) -> Design:
    """Return `design` if it restores every cut in whole links within the hop limits; else raise."""
    spare, routes = design
    if spare.dtype != np.int64 or routes.dtype != np.int64 or spare.shape != problem.working.shape:
        raise DesignError("the design does not give a whole number of links for each span")
    if (spare < 0).any():
        raise DesignError("the design has negative spare capacity")
    by_cut = routes[np.argsort(routes[:, FAILED_SPAN], kind="stable")]
    span, fault = _first_fault(problem.graph.ends, problem.working, problem.limits, spare, by_cut, spare.copy())
    if fault >= 0:
        raise DesignError(f"when span {span} is cut, {_FAULTS[fault]}")
    return design


def replayed(problem: Problem, design: Design) -> Replay:
    """A verified design as it is saved. Each span holds the routes that restore it."""
    working, aftermaths, span_facts = problem.working, [], []
    needed = np.tile(working.astype(float), (len(working), 1))
    rows, hops = np.nonzero(verify(problem, design).routes[:, FIRST_HOP:] != NO_SPAN)
    table = design.routes[rows]
    np.add.at(needed, (table[:, FAILED_SPAN], table[np.arange(len(rows)), FIRST_HOP + hops]), table[:, LINK_COUNT])
    np.fill_diagonal(needed, 0)
    for span, (routes, limit) in enumerate(zip(design.restoration(), problem.limits.tolist(), strict=True)):
        aftermaths.append(Aftermath(Failure("spans", (span,), span), needed[span], (), 0 if limit else working[span]))
        restoration = [{"spans": list(route), "links": links} for route, links in routes.items()]
        span_facts.append({"protected": limit > 0, "restoration": restoration})
    return Replay(working, design.spare, working.astype(float), aftermaths, span_facts=tuple(span_facts))


@loop
def _first_fault(ends: Ints, working: Ints, limits: Ints, spare: Ints, routes: Ints, used: Ints) -> tuple[int, int]:
    row = 0
    for failed in range(len(spare)):
        for span in range(len(used)):
            used[span] = 0
        restored = 0
        while row < len(routes) and routes[row, FAILED_SPAN] == failed:
            links, node, hops = routes[row, LINK_COUNT], ends[failed, 0], 0
            if links <= 0:
                return failed, 2
            for span in routes[row, FIRST_HOP:]:
                if span == NO_SPAN:
                    break
                if not 0 <= span < len(spare) or span == failed:
                    return failed, 0
                if node != ends[span, 0] and node != ends[span, 1]:
                    return failed, 0
                node = ends[span, 0] + ends[span, 1] - node
                hops += 1
                used[span] += links
                if used[span] > spare[span]:
                    return failed, 3
            if node != ends[failed, 1]:
                return failed, 0
            if hops > limits[failed]:
                return failed, 1
            restored += links
            row += 1
        if limits[failed] and restored < working[failed]:
            return failed, 4
    if row < len(routes):
        return routes[row, FAILED_SPAN], 0
    return -1, -1
