"""Equal-cost multipath (ECMP) routing from a table of all distances, and the repair of that table after a failure.

A flow is traffic from a source to a root. At node v it leaves by each arc (v, u) with w(v, u) + d(u) = d(v), where d
is the distance to the root. It is split evenly over those arcs, or else evenly over whole routes.

The repair is the decremental step of Ramalingam and Reps: find the nodes whose shortest routes cross the failure, and
run Dijkstra's search on those alone. Demetrescu and Italiano compare it with other methods in "Experimental Analysis
of Dynamic All Pairs Shortest Path Algorithms".
"""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import as_int, loop
from spanrank.network.graph import build_graph
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Flags, Floats, Ints, Network
from spanrank.network.routing import TIE

# A next span must bring its traffic nearer by this share of its own metric. That matters only to a span shorter than
# the margin for ties, which would otherwise tie in both directions. No ratio of round metrics falls on this figure.
PROGRESS = 0.3679
UNSEEN, OPEN, CLOSED = range(3)

NewSpan = tuple[int, int, float]  # its ends and its metric
NO_SPAN: NewSpan = (0, 0, np.inf)


class Traffic(NamedTuple):
    """The arcs of a network, as in Graph, and its demands as flows in order of root.

    Loads have `sides` slots for each span, and for a new span after them.
    """

    first: Ints
    head: Ints
    span: Ints
    slot: Ints
    roots: Ints
    sources: Ints
    amounts: Floats
    per_hop: bool
    sides: int


class View(NamedTuple):
    """The base network with some spans down, or none."""

    distance: Floats  # (nodes, nodes)
    weights: Floats  # of each arc; infinite where it is down


class Search(NamedTuple):
    """Room for the depth-first search of `spread`, which leaves it ready for the next call."""

    state: Ints  # by node: UNSEEN, OPEN or CLOSED
    stack: Ints
    order: Ints  # the closed nodes, each after all that it leads to
    begin: Ints  # a node's next hops are `begin[node]` up to `end[node]`
    end: Ints
    hop_node: Ints
    hop_slot: Ints
    passing: Floats  # by node: the traffic that passes
    routes: Floats  # by node: the number of shortest routes to the root


class Damage(NamedTuple):
    """The base network during one failure, beside its normal state."""

    normal: View
    failed: View
    hit: Flags  # (nodes, nodes): a normal route between the two, shortest to within `margin`, crosses the failure
    affected: Ints  # for each root, the nodes that `hit` marks
    affected_count: Ints
    margin: float  # more than ties can add to any normal route


class Repair(NamedTuple):
    """Room for `take_down`."""

    cut_tails: Ints
    cut_arcs: Ints
    heap_node: Ints
    heap_reach: Floats


def traffic_of(network: Network, amounts: Floats, split: str) -> Traffic:
    """The flows of these `amounts`. Split by route, a two-way demand loads both directions alike, so one flow does."""
    graph = build_graph(network.node_count, network.ends)
    per_hop = split == "hop"
    sides = 2 if per_hop or network.directed else 1
    ends = network.demand_ends[amounts > 0]
    if network.directed:
        ends = ends[:, ::-1]
    elif per_hop:
        ends = np.concatenate((ends, ends[:, ::-1]))
    roots, sources = ends.T
    order = np.lexsort((sources, roots))
    tails = np.repeat(np.arange(network.node_count), np.diff(graph.first))
    slot = graph.span * sides + (sides - 1) * (tails < graph.head)
    amounts = np.resize(amounts[amounts > 0], len(ends))[order].astype(float)
    return Traffic(graph.first, graph.head, graph.span, slot, roots[order], sources[order], amounts, per_hop, sides)


def new_search(traffic: Traffic) -> Search:
    """Room to route any of the flows."""
    size = len(traffic.head) + len(traffic.first) + 1
    return Search._make([*np.zeros((7, size), np.int64), *np.zeros((2, size))])


@loop
def spread(traffic: Traffic, view: View, new: NewSpan, flows: Ints, loads: Floats, search: Search) -> int:
    """Add the `flows` to `loads`, routed in `view` plus the `new` span. Only nodes on their routes are visited.

    A route uses the new span at most once, so each distance is the lesser of two that the table gives. Flows that
    follow each other with one root share a depth-first search, which sorts the nodes topologically.
    Returns how many of `search.hop_slot` the last root's flows took.
    """
    distance, weights = view
    state, stack, order, begin, end, hop_node, hop_slot, passing, routes = search
    at = hops = 0
    while at < len(flows):
        root = traffic.roots[flows[at]]
        near, far, weight = new
        if distance[root, far] < distance[root, near]:
            near, far = far, near
        to_far = distance[root, near] + weight
        depth = closed = hops = 0
        while at < len(flows) and traffic.roots[flows[at]] == root:
            node = traffic.sources[flows[at]]
            if min(distance[root, node], to_far + distance[far, node]) < np.inf:
                passing[node] = traffic.amounts[flows[at]]
                stack[depth] = node
                depth += 1
            at += 1
        state[root] = CLOSED
        routes[root] = 1.0
        while depth:
            node = stack[depth - 1]
            if state[node] == UNSEEN:
                state[node] = OPEN
                begin[node] = hops
                here = min(distance[root, node], to_far + distance[far, node])
                for arc in range(traffic.first[node], traffic.first[node + 1]):
                    other = traffic.head[arc]
                    if _leads_on(here, min(distance[root, other], to_far + distance[far, other]), weights[arc]):
                        hop_node[hops] = other
                        hop_slot[hops] = traffic.slot[arc]
                        hops += 1
                if node == far and _leads_on(here, distance[root, near], weight):
                    hop_node[hops] = near
                    hop_slot[hops] = len(loads) - 1 - (traffic.sides - 1) * (far > near)
                    hops += 1
                end[node] = hops
                if hops == begin[node]:
                    raise ValueError("a metric is too small beside the others to tell which route is shortest")
                for hop in range(begin[node], hops):
                    if state[hop_node[hop]] == UNSEEN:
                        stack[depth] = hop_node[hop]
                        depth += 1
                continue
            depth -= 1
            if state[node] == OPEN:
                state[node] = CLOSED
                routes[node] = 0.0
                for hop in range(begin[node], end[node]):
                    routes[node] += routes[hop_node[hop]]
                order[closed] = node
                closed += 1
        for place in range(closed - 1, -1, -1):
            node = order[place]
            choices = end[node] - begin[node]
            for hop in range(begin[node], end[node]):
                share = passing[node]
                if choices > 1:
                    share *= 1 / choices if traffic.per_hop else routes[hop_node[hop]] / routes[node]
                loads[hop_slot[hop]] += share
                passing[hop_node[hop]] += share
            state[node] = UNSEEN
            passing[node] = 0.0
        state[root] = UNSEEN
        passing[root] = 0.0
    return hops


@loop
def _leads_on(here: float, there: float, weight: float) -> bool:
    return there + weight <= here * (1 + TIE) and there + PROGRESS * weight < here


def no_damage(normal: View) -> Damage:
    """Tables for `take_down` to use, one failure after another."""
    distance = normal.distance
    margin = 2 * TIE * len(distance) * float(distance[np.isfinite(distance)].max())
    failed = View(distance.copy(), normal.weights.copy())
    affected = np.empty(distance.shape, np.int64)
    return Damage(normal, failed, np.zeros(distance.shape, np.bool_), affected, np.zeros_like(affected[0]), margin)


def new_repair(traffic: Traffic) -> Repair:
    """Room to repair any failure."""
    size = len(traffic.head) + len(traffic.first)
    return Repair._make([*np.empty((3, size), np.int64), np.empty(size)])


@loop
def take_down(traffic: Traffic, down: Ints, damage: Damage, repair: Repair) -> None:
    """Put the failure of the spans in `down` in place of the last one, and repair the distances."""
    (before, usual), (after, weights), hit, affected, affected_count, margin = damage
    first = traffic.first
    head = traffic.head
    cut_tails, cut_arcs, heap_node, heap_reach = repair
    cuts = 0
    for node in range(len(hit)):
        for arc in range(first[node], first[node + 1]):
            weights[arc] = usual[arc]
            for span in down:
                if traffic.span[arc] == span:
                    weights[arc] = np.inf
                    cut_tails[cuts] = node
                    cut_arcs[cuts] = arc
                    cuts += 1
    for root in range(len(hit)):
        for node in affected[root, : affected_count[root]]:
            after[root, node] = before[root, node]
            hit[root, node] = False
        # Follow the shortest routes outwards: over the cut arcs first, then from each node that is reached.
        found = 0
        place = -cuts
        while place < found:
            node = cut_tails[place + cuts] if place < 0 else affected[root, place]
            begin = cut_arcs[place + cuts] if place < 0 else first[node]
            for arc in range(begin, begin + 1 if place < 0 else first[node + 1]):
                other = head[arc]
                if before[root, node] + usual[arc] <= before[root, other] + margin and not hit[root, other]:
                    hit[root, other] = True
                    affected[root, found] = other
                    found += 1
            place += 1
        affected_count[root] = found
        size = as_int(0)
        for node in affected[root, :found]:
            reach = 0.0 if node == root else np.inf
            for arc in range(first[node], first[node + 1]):
                if not hit[root, head[arc]]:
                    reach = min(reach, before[root, head[arc]] + weights[arc])
            after[root, node] = reach
            if reach < np.inf:
                sift_up(heap_reach, heap_node, size, reach, node)
                size += 1
        while size:
            reach = heap_reach[0]
            node = heap_node[0]
            size -= 1
            sift_down(heap_reach, heap_node, size)
            if reach == after[root, node]:
                for arc in range(first[node], first[node + 1]):
                    if reach + weights[arc] < after[root, head[arc]]:
                        after[root, head[arc]] = reach + weights[arc]
                        sift_up(heap_reach, heap_node, size, reach + weights[arc], head[arc])
                        size += 1
