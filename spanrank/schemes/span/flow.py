"""The most that one cut can restore within its hop limit, in fractions of a link. Lists no routes."""

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.design import NO_SPAN
from spanrank.schemes.span.problem import Cuts

ZERO = 1e-9


@kernel
def search_space(cuts: Cuts, failed: int) -> tuple[Floats, Ints]:
    """Scratch arrays for `lightest_route`, which runs too often to allocate its own."""
    nodes = len(cuts.graph.first) - 1
    labels = nodes * (cuts.limits[failed] + 1)
    return np.empty(nodes + labels), np.empty((3, nodes + labels), np.int64)


@kernel
def lightest_route(
    cuts: Cuts, failed: int, weights: Floats, below: float, space: tuple[Floats, Ints], route: Ints
) -> float:
    """Weight of the lightest allowed route round `failed`, or `below` if none is lighter.

    Writes its spans to `route`, ended by NO_SPAN; of equally light routes, one with the fewest hops.
    Bellman-Ford, one hop a round, from the nodes that the last round improved. Weights are not negative.
    """
    first, head, span = cuts.graph.first, cuts.graph.head, cuts.graph.span
    weight, links = space
    nodes, limit = len(first) - 1, cuts.limits[failed]
    source, target = cuts.graph.ends[failed, 0], cuts.graph.ends[failed, 1]
    # Entries below `nodes` hold each node's best weight and newest label; the labels follow them.
    for node in range(nodes):
        weight[node], links[0, node] = np.inf, 0
    weight[source], weight[nodes], links[0, nodes] = 0.0, 0.0, source
    start, count, best, best_hops = nodes, nodes + 1, 0, 0
    for hops in range(1, limit + 1):
        stop = count
        for label in range(start, stop):
            node, here = links[0, label], weight[label]
            if here >= below:
                continue
            for arc in range(first[node], first[node + 1]):
                other, there = head[arc], here + weights[span[arc]]
                if there >= min(weight[other], below) or span[arc] == failed:
                    continue
                if hops + cuts.hops_to_go[failed, other] > limit:
                    continue
                if links[0, other] < stop:
                    links[0, other] = count
                    count += 1
                new = links[0, other]
                weight[other], weight[new] = there, there
                links[0, new], links[1, new], links[2, new] = other, label, span[arc]
                if other == target:
                    below, best, best_hops = there, new, hops
        start = stop
        if start == count:
            break
    for hop in range(best_hops, len(route)):
        route[hop] = NO_SPAN
    for hop in range(best_hops - 1, -1, -1):
        route[hop], best = links[2, best], links[1, best]
    return below


@kernel
def fractional_flow(cuts: Cuts, failed: int, need: float, capacity: Floats) -> tuple[float, Floats, Ints, Floats]:
    """Send up to `need` round `failed`. Returns the amount sent, span weights, routes and their flows.

    If less than `need` fits, the weights show why: every allowed route weighs about 1 or more, and the
    capacities weigh what was sent. This is the primal simplex method with `lightest_route` pricing the
    columns. It takes microseconds, where a call to a solver library takes a millisecond; and nothing
    relies on its accuracy, since bounds re-weigh the routes and designs are verified.
    """
    spans = len(capacity)
    space = search_space(cuts, failed)
    # Basis position p holds the slack of span p at first; the extra one takes the last, partial step.
    level, is_route = np.zeros(spans + 1), np.zeros(spans + 1, np.bool_)
    for span in range(spans):
        level[span] = capacity[span]
    routes = np.empty((spans + 1, cuts.limits[failed]), np.int64)
    # Only the columns of the inverse that differ from the identity are stored.
    inverse, column_of, stored = np.empty((spans, spans)), np.full(spans, -1, np.int64), 0
    span_of, moved = np.empty((2, spans), np.int64)
    weights, direction = np.zeros((2, spans))
    # Closing the empty spans from the start saves pivots that send nothing, which stall dense networks.
    for span in range(spans):
        weights[span] = capacity[span] < ZERO
    entering, sent = routes[spans], 0.0
    for _ in range(100 + 20 * spans):
        slack, gain = -1, ZERO
        for column in range(stored):
            span = span_of[column]
            if -weights[span] > gain:
                slack, gain = span, -weights[span]
            elif weights[span] < ZERO and weights[span] > -ZERO:
                weights[span] = 0.0
        if slack < 0:
            gain = 1.0 - lightest_route(cuts, failed, weights, 1.0, space, entering)
            if gain <= ZERO:
                break
        else:
            entering[:] = NO_SPAN
            entering[0] = slack
        direction[:] = 0.0
        for span in entering:
            if span == NO_SPAN:
                break
            if column_of[span] < 0:
                direction[span] += 1.0
            else:
                column = column_of[span]
                for position in range(spans):
                    direction[position] += inverse[column, position]
        leaving, step, moves = -1, np.inf, 0
        for position in range(spans):
            rate = direction[position]
            if abs(rate) > ZERO:
                moved[moves] = position
                moves += 1
                if rate > 100 * ZERO and max(level[position], 0.0) < step * rate:
                    leaving, step = position, max(level[position], 0.0) / rate
        enough = sent + step * gain >= need - ZERO
        if enough:
            step = min(step, (need - sent) / gain)
        sent += step * gain
        for move in range(moves):
            level[moved[move]] -= step * direction[moved[move]]
        if enough:
            level[spans], is_route[spans] = step, slack < 0
            break
        level[leaving], is_route[leaving] = step, slack < 0
        for hop in range(len(entering)):
            routes[leaving, hop] = entering[hop]
        if column_of[leaving] < 0:
            column_of[leaving], span_of[stored] = stored, leaving
            inverse[stored] = 0.0
            inverse[stored, leaving] = 1.0
            stored += 1
        for column in range(stored):
            if inverse[column, leaving]:
                factor = inverse[column, leaving] / direction[leaving]
                for move in range(moves):
                    inverse[column, moved[move]] -= factor * direction[moved[move]]
                inverse[column, leaving] = factor
                weights[span_of[column]] += gain * factor
    for position in range(spans + 1):
        if not is_route[position] or level[position] < ZERO:
            level[position] = 0.0
    return sent, weights, routes, level
