"""How much of each cut given spare capacity restores (thesis 2.2)."""

import math
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Ints
from spanrank.schemes.span.design import NO_SPAN
from spanrank.schemes.span.flow import flow_space, fractional_flow
from spanrank.schemes.span.problem import Cuts
from spanrank.schemes.span.restoration import NO_ROUTES, restore, route_buffer
from spanrank.schemes.span.search import Search, lightest_route, search_space


class Restorable(NamedTuple):
    """For each cut, links known to be restorable, and a number known not to be exceeded."""

    least: Ints
    most: Ints


def whole_link_counts(cuts: Cuts, spare: Ints, most: Ints, time_limit: float) -> Restorable:
    """The most links, up to `most`, that any routing within the hop limit restores for each cut.

    The two counts are equal, unless the integer program for a cut ran for `time_limit` seconds.
    """
    counts = Restorable(*_routed_and_bounded(cuts._replace(needs=most), spare))
    for failed in np.flatnonzero(counts.least < counts.most).tolist():
        routed, bound = _solve_cut(cuts, failed, spare, int(counts.most[failed]), time_limit)
        counts.least[failed] = max(counts.least[failed], routed)
        counts.most[failed] = max(counts.least[failed], bound)
    return counts


def max_flow_counts(cuts: Cuts, spare: Ints, most: Ints) -> Ints:
    """The maximum flow round each span, up to `most`. It knows no hop limit, so it is an upper bound."""
    import networkx as nx

    graph, ends = nx.Graph(), cuts.graph.ends.tolist()
    for (a, b), links in zip(ends, spare.tolist(), strict=True):
        graph.add_edge(a, b, capacity=links + graph.get_edge_data(a, b, {"capacity": 0})["capacity"])
    counts = np.zeros_like(most)
    for failed in np.flatnonzero(most).tolist():
        # The cut span's own spare is one more route between its ends, apart from all the others.
        counts[failed] = nx.maximum_flow_value(graph, *ends[failed]) - spare[failed]
    return np.minimum(counts, most)


def shortest_path_counts(cuts: Cuts, spare: Ints, most: Ints) -> Ints:
    """Link-disjoint paths round each span, up to `most`, taken shortest first within the hop limit."""
    counts = np.zeros(len(spare), np.int64)
    _count_paths(cuts, spare, most, search_space(cuts), np.empty_like(counts), counts)
    return counts


@loop
def _count_paths(cuts: Cuts, spare: Ints, most: Ints, search: Search, unused: Ints, counts: Ints) -> None:
    for failed in range(len(spare)):
        for span in range(len(spare)):
            unused[span], search.weights[span] = spare[span], 0.0 if spare[span] else 1.0
        while counts[failed] < most[failed] and lightest_route(cuts, failed, 1.0, search) < 1:
            paths, hops = most[failed] - counts[failed], 0
            while hops < len(search.route) and search.route[hops] != NO_SPAN:
                paths, hops = min(paths, unused[search.route[hops]]), hops + 1
            for span in search.route[:hops]:
                unused[span] -= paths
                search.weights[span] = 0.0 if unused[span] else 1.0
            counts[failed] += paths


def _routed_and_bounded(cuts: Cuts, spare: Ints) -> tuple[Ints, Ints]:
    routed, bound = cuts.needs.copy(), cuts.needs.copy()
    buffer, flow = route_buffer(cuts), flow_space(cuts)
    for failed in range(len(spare)):
        short = restore(cuts, failed, spare, NO_ROUTES, buffer, False, flow)[1]
        if not short:
            continue
        routed[failed] -= short
        # Under any weights, each restored link uses up at least the weight of the lightest route.
        flow.capacity[:] = spare
        fractional_flow(cuts, failed, float(cuts.needs[failed]), flow)
        weights = np.maximum(flow.search.weights, 0, out=flow.search.weights)
        room, lightest = math.fsum(weights * spare), lightest_route(cuts, failed, np.inf, flow.search)
        if room < lightest * bound[failed]:
            bound[failed] = min(bound[failed], int(room / lightest * (1 + 1e-12)))
    return routed, bound


def _solve_cut(cuts: Cuts, failed: int, spare: Ints, most: int, time_limit: float) -> tuple[int, int]:
    """Links restored, and a bound, by an integer program."""
    import highspy

    from spanrank.schemes.solver import new_highs, run_interruptibly
    from spanrank.schemes.span.hop_flow import Detour, HopFlow, add_whole_columns, share_spare

    highs = new_highs()
    for option, value in (("time_limit", float(time_limit)), ("mip_rel_gap", 0.0)):
        highs.setOptionValue(option, value)
    add_whole_columns(highs, spare, spare)
    flow = HopFlow(highs, Detour.alone(cuts, failed), 0, most)
    share_spare(highs, [flow])
    highs.changeColCost(flow.sent, -1.0)
    run_interruptibly(highs)
    if highs.getModelStatus() not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        return 0, most
    # The solver works to a tolerance, so its flow counts only if it holds in whole numbers.
    routed, unused, solution = 0, spare.copy(), highs.getSolution()
    for links, spans in flow.routes(np.array(solution.col_value)) if solution.value_valid else ():
        routed += links
        unused[spans] -= links
    return min(routed, most) * bool((unused >= 0).all()), int(
        min(most, max(0.0, 0.01 - highs.getInfo().mip_dual_bound))
    )
