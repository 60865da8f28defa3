"""How much of each cut given spare capacity restores (thesis 2.2)."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.model import Ints
from spanrank.schemes.span.design import NO_SPAN
from spanrank.schemes.span.flow import fractional_flow, lightest_route, search_space
from spanrank.schemes.span.problem import Cuts
from spanrank.schemes.span.restoration import restore, route_buffer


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


@kernel
def shortest_path_counts(cuts: Cuts, spare: Ints, most: Ints) -> Ints:
    """Link-disjoint paths round each span, up to `most`, taken shortest first within the hop limit."""
    counts = np.zeros(len(spare), np.int64)
    weights = np.empty(len(spare))
    for failed in range(len(spare)):
        if not most[failed]:
            continue
        unused, space = spare.copy(), search_space(cuts, failed)
        route = np.empty(cuts.limits[failed], np.int64)
        for span in range(len(spare)):
            weights[span] = 0.0 if unused[span] else 1.0
        while counts[failed] < most[failed] and lightest_route(cuts, failed, weights, 1.0, space, route) < 1:
            paths = most[failed] - counts[failed]
            for span in route:
                if span != NO_SPAN:
                    paths = min(paths, unused[span])
            for span in route:
                if span != NO_SPAN:
                    unused[span] -= paths
                    weights[span] = 0.0 if unused[span] else 1.0
            counts[failed] += paths
    return counts


@kernel
def _routed_and_bounded(cuts: Cuts, spare: Ints) -> tuple[Ints, Ints]:
    routed, bound = cuts.needs.copy(), cuts.needs.copy()
    buffer, capacity = route_buffer(cuts), spare.astype(np.float64)
    for failed in range(len(spare)):
        short = restore(cuts, failed, spare, buffer, False)[1]
        if not short:
            continue
        routed[failed] -= short
        # Under any weights, each restored link uses up at least the weight of the lightest route.
        weights, room = fractional_flow(cuts, failed, float(cuts.needs[failed]), capacity)[1], 0.0
        for span in range(len(spare)):
            weights[span] = max(weights[span], 0.0)
            room += weights[span] * spare[span]
        route = np.empty(cuts.limits[failed], np.int64)
        lightest = lightest_route(cuts, failed, weights, np.inf, search_space(cuts, failed), route)
        if room < lightest * bound[failed]:
            bound[failed] = min(bound[failed], int(room / lightest * (1 + 1e-12)))
    return routed, bound


def _solve_cut(cuts: Cuts, failed: int, spare: Ints, most: int, time_limit: float) -> tuple[int, int]:
    """Links restored, and a bound, by an integer program on the flow over each arc at each hop.

    It lists no routes. A flow may revisit a node, but dropping such a loop only frees spare and hops.
    """
    import highspy

    from spanrank.schemes.solver import new_highs, run_interruptibly

    graph, spans, limit = cuts.graph, len(spare), int(cuts.limits[failed])
    source, target = graph.ends[failed].tolist()
    # Rows: the spare of each span, the links that arrive, and the balance of each node after each hop.
    balances = (limit - 1) * graph.node_count
    upper = np.concatenate((spare, [most], np.zeros(balances, np.int64)))
    lower = np.zeros_like(upper)
    columns: list[dict[int, int]] = []
    reached = {source}
    for hop in range(limit):
        starts, reached = sorted(reached - {target}), set()
        for node in starts:
            for arc in range(graph.first[node], graph.first[node + 1]):
                head, span = int(graph.head[arc]), int(graph.span[arc])
                if span == failed or head == source or hop + cuts.hops_to_go[failed, head] >= limit:
                    continue
                column = {span: 1, spans if head == target else spans + 1 + hop * graph.node_count + head: 1}
                if hop:
                    column[spans + 1 + (hop - 1) * graph.node_count + node] = -1
                columns.append(column)
                reached.add(head)
    highs = new_highs()
    for option, value in (("time_limit", float(time_limit)), ("mip_rel_gap", 0.0)):
        highs.setOptionValue(option, value)
    no_entries = np.empty(0, np.int32)
    highs.addRows(len(upper), 1.0 * lower, 1.0 * upper, 0, no_entries, no_entries, np.empty(0))
    for place, column in enumerate(columns):
        rows, signs = np.array(list(column), np.int32), np.array(list(column.values()), float)
        highs.addCol(-float(spans in column), 0, most, len(rows), rows, signs)
        highs.changeColIntegrality(place, highspy.HighsVarType.kInteger)
    run_interruptibly(highs)
    if highs.getModelStatus() not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
        return 0, most
    # The solver works to a tolerance, so its flow counts only if it holds in whole numbers.
    totals = np.zeros_like(upper)
    if highs.getSolution().value_valid:
        for column, flow in zip(columns, highs.getSolution().col_value, strict=True):
            totals[list(column)] += np.array(list(column.values())) * max(round(flow), 0)
    holds = bool(((lower <= totals) & (totals <= upper)).all())
    return int(totals[spans]) * holds, int(min(most, max(0.0, 0.01 - highs.getInfo().mip_dual_bound)))
