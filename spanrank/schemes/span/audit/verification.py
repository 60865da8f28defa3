"""Replays every span cut on a design. It shares no code with the methods that it checks."""

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.model import Ints
from spanrank.schemes.span.design import FAILED_SPAN, FIRST_HOP, LINK_COUNT, NO_SPAN, Design
from spanrank.schemes.span.problem import Problem

_FAULTS = (
    "a route is not a way round it",
    "a route is longer than its hop limit",
    "a route has no links",
    "its routes use more spare than the design has",
    "its working links are not all restored",
)


class DesignError(Exception):
    """A method returned a design that does not survive every cut."""


def verify(problem: Problem, design: Design) -> Design:
    """Return `design` if it restores every cut in whole links within the hop limits; else raise."""
    spare, routes = design
    if spare.dtype != np.int64 or routes.dtype != np.int64 or spare.shape != problem.working.shape:
        raise DesignError("the design does not give a whole number of links for each span")
    if (spare < 0).any():
        raise DesignError("the design has negative spare capacity")
    by_cut = routes[np.argsort(routes[:, FAILED_SPAN], kind="stable")]
    span, fault = _first_fault(problem.graph.ends, problem.working, problem.limits, spare, by_cut)
    if fault >= 0:
        raise DesignError(f"when span {span} is cut, {_FAULTS[fault]}")
    return design


@kernel
def _first_fault(ends: Ints, working: Ints, limits: Ints, spare: Ints, routes: Ints) -> tuple[int, int]:
    used = np.empty(len(spare), np.int64)
    row = 0
    for failed in range(len(spare)):
        used[:] = 0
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
