"""What given spare achieves against single cuts: restorability (thesis 2.2) and the diagnostics of thesis 2.5."""

import math
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.designer import Audit, Diagnostics, ratio
from spanrank.schemes.span.flow import Search, flow_space, max_flow, search_space, set_capacity, shortest_route
from spanrank.schemes.span.problem import FIRST_HOP, LINK_COUNT, NO_SPAN, Commodities, Design, Problem, spare_used
from spanrank.schemes.span.restoration import NO_ROUTES, restore, route_buffer

CUT_SECONDS = 10.0  # for each cut that only an integer program can settle


def audit(problem: Problem, spare: Ints) -> Audit:
    """Cut each span in turn."""
    commodities = problem.commodities
    needs = problem.needs
    return Audit(
        needs,
        shortest_path_counts(commodities, spare, needs),
        max_flow_counts(commodities, spare, needs),
        *integer_counts(commodities, spare, needs),
    )


def diagnose(problem: Problem, design: Design, lengths: Floats) -> Diagnostics:
    """The figures by which the thesis describes a design."""
    working = int(problem.working.sum())
    spare = int(design.spare.sum())
    needs = problem.needs
    possible = integer_counts(problem.commodities, design.spare, spare * (needs > 0)).least
    links = design.routes[:, LINK_COUNT]
    hops = (design.routes[:, FIRST_HOP:] != NO_SPAN).sum(axis=1)
    used = spare_used(problem, design.routes)
    return Diagnostics(
        working=working,
        spare=spare,
        unprotected=working - int(needs.sum()),
        redundancy=ratio(spare, working),
        over_restorability=ratio(np.maximum(possible, needs).sum(), needs.sum()),
        mean_route_hops=ratio((links * hops).sum(), links.sum()),
        mean_route_length=ratio((used * lengths).sum(), links.sum()),
        mean_spans_used=ratio((used > 0).sum(), (needs > 0).sum()),
    )


class Restorable(NamedTuple):
    """For each cut, links known to be restorable, and a number known not to be exceeded."""

    least: Ints
    most: Ints


def integer_counts(commodities: Commodities, spare: Ints, most: Ints) -> Restorable:
    """The most links, up to `most`, that any routing within the hop limit restores for each cut.

    The two counts are equal, unless the integer program for a cut ran for CUT_SECONDS.
    """
    counts = Restorable(*_routed_and_bounded(commodities._replace(needs=most), spare))
    for failed in np.flatnonzero(counts.least < counts.most).tolist():
        routed, bound = _solve_cut(commodities, failed, spare, int(counts.most[failed]))
        counts.least[failed] = max(counts.least[failed], routed)
        counts.most[failed] = max(counts.least[failed], bound)
    return counts


def max_flow_counts(commodities: Commodities, spare: Ints, most: Ints) -> Ints:
    """The maximum flow round each span, up to `most`. It knows no hop limit, so it is an upper bound."""
    import networkx as nx

    graph = nx.Graph()
    ends = commodities.graph.ends.tolist()
    for (a, b), links in zip(ends, spare.tolist(), strict=True):
        graph.add_edge(a, b, capacity=links + graph.get_edge_data(a, b, {"capacity": 0})["capacity"])
    counts = np.zeros_like(most)
    for failed in np.flatnonzero(most).tolist():
        # The cut span's own spare is one more route between its ends, apart from all the others.
        counts[failed] = nx.maximum_flow_value(graph, *ends[failed]) - spare[failed]
    return np.minimum(counts, most)


def shortest_path_counts(commodities: Commodities, spare: Ints, most: Ints) -> Ints:
    """Link-disjoint paths round each span, up to `most`, taken shortest first within the hop limit."""
    counts = np.zeros(len(spare), np.int64)
    _count_paths(commodities, spare, most, search_space(commodities), np.empty_like(counts), counts)
    return counts


@loop
def _count_paths(commodities: Commodities, spare: Ints, most: Ints, search: Search, unused: Ints, counts: Ints) -> None:
    for failed in range(len(spare)):
        for span in range(len(spare)):
            unused[span] = spare[span]
            search.weights[span] = 0.0 if spare[span] else 1.0
        search.weights[failed] = np.inf
        while counts[failed] < most[failed] and shortest_route(commodities, failed, 1.0, search) < 1:
            paths = most[failed] - counts[failed]
            hops = 0
            while search.route[hops] != NO_SPAN:
                paths = min(paths, unused[search.route[hops]])
                hops = hops + 1
            for span in search.route[:hops]:
                unused[span] -= paths
                search.weights[span] = 0.0 if unused[span] else 1.0
            counts[failed] += paths


def _routed_and_bounded(commodities: Commodities, spare: Ints) -> tuple[Ints, Ints]:
    routed = commodities.needs.copy()
    bound = commodities.needs.copy()
    flow = flow_space(commodities)
    buffer = route_buffer(flow)
    for failed in range(len(spare)):
        short = restore(commodities, failed, spare, NO_ROUTES, buffer, False, flow)[1]
        if not short:
            continue
        routed[failed] -= short
        # Under any weights, each restored link uses up at least the weight of the shortest route.
        need = set_capacity(commodities, failed, spare, flow.capacity)
        max_flow(commodities, failed, float(need), flow.no_pool, flow)
        weights = np.maximum(flow.search.weights, 0, out=flow.search.weights)[: len(spare)]
        room = math.fsum(np.delete(weights, failed) * np.delete(spare, failed))
        shortest = shortest_route(commodities, failed, np.inf, flow.search)
        if room < shortest * bound[failed]:
            bound[failed] = min(bound[failed], int(room / shortest * (1 + 1e-12)))
    return routed, bound


def _solve_cut(commodities: Commodities, failed: int, spare: Ints, most: int) -> tuple[int, int]:
    """Links restored, and a bound, by an integer program."""
    import highspy

    from spanrank.schemes.solver import add_integer_columns, integer_solution, new_highs
    from spanrank.schemes.span.integer_flow import HopFlow, share_spare

    highs = new_highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    add_integer_columns(highs, spare, spare)
    flow = HopFlow(highs, commodities, failed, failed, 0, most)
    share_spare(highs, [flow])
    highs.changeColCost(flow.sent, -1.0)
    solution = integer_solution(highs, CUT_SECONDS)
    if highs.getModelStatus() not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        return 0, most
    # The solver works to a tolerance, so its flow counts only if it holds in whole numbers.
    routed = 0
    unused = spare.copy()
    for links, spans in () if solution is None else flow.routes(solution):
        routed += links
        unused[spans] -= links
    bound = max(0.0, 0.01 - highs.getInfo().mip_dual_bound)
    return min(routed, most) if (unused >= 0).all() else 0, int(min(most, bound))
