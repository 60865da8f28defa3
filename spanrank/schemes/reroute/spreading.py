"""Puts chosen flows on their shortest routes, given a table of distances, and visits only the nodes on those routes."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.graph import build_graph
from spanrank.network.model import Floats, Ints, Network
from spanrank.network.routing import TIE

# A next span must bring its traffic nearer by this share of its own metric. That matters only to a span shorter than
# the margin for ties, which would otherwise tie in both directions. No ratio of round metrics falls on this figure.
PROGRESS = 0.3679

NewSpan = tuple[int, int, float]  # its ends and its metric
NO_SPAN: NewSpan = (0, 0, np.inf)
Room = tuple[Ints, Floats]


class Traffic(NamedTuple):
    """The arcs of a network, as in Graph, and its demands as flows from a source to a root, in order of root.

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


def traffic_of(network: Network, split: str) -> Traffic:
    """The flows of `network`. Split by route, a two-way demand loads both directions alike, so one flow does."""
    graph, per_hop = build_graph(network.node_count, network.ends), split == "hop"
    (first, second), amounts = network.demand_ends.T, network.demand_amounts
    roots, sources = (second, first) if network.directed else (first, second)
    if per_hop and not network.directed:
        roots, sources, amounts = np.append(first, second), np.append(second, first), np.tile(amounts, 2)
    sides, order = 2 if per_hop or network.directed else 1, np.lexsort((sources, roots))
    tails = np.repeat(np.arange(network.node_count), np.diff(graph.first))
    slot = graph.span * sides + (sides - 1) * (tails < graph.head)
    flows = roots[order], sources[order], amounts[order].astype(float)
    return Traffic(graph.first, graph.head, graph.span, slot, *flows, per_hop, sides)


def workspace(traffic: Traffic) -> Room:
    """Room for `spread`, which leaves it ready for the next call."""
    size = len(traffic.head) + len(traffic.first) + 1
    return np.zeros((7, size), np.int64), np.zeros((2, size))


@kernel
def spread(traffic: Traffic, view: View, new: NewSpan, chosen: Ints, count: int, loads: Floats, room: Room) -> None:
    """Add the first `count` of the `chosen` flows to `loads`, routed in `view` plus the `new` span.

    A route uses the new span at most once, so each distance is the lesser of two that the table gives. Flows that
    follow each other with one root share a depth-first search, which lists the nodes so that flow only moves one way.
    """
    first, head, slot, distance, weights = traffic.first, traffic.head, traffic.slot, view.distance, view.weights
    whole, real = room
    stage, stack, order, begin, end, onto, along = 0, 1, 2, 3, 4, 5, 6  # rows of `whole`
    flow, routes = 0, 1  # rows of `real`
    at = 0
    while at < count:
        root = traffic.roots[chosen[at]]
        near, far, weight = new
        if distance[root, far] < distance[root, near]:
            near, far = far, near
        to_far = distance[root, near] + weight
        depth = listed = steps = 0
        while at < count and traffic.roots[chosen[at]] == root:
            node = traffic.sources[chosen[at]]
            if min(distance[root, node], to_far + distance[far, node]) < np.inf:
                real[flow, node] = traffic.amounts[chosen[at]]
                whole[stack, depth] = node
                depth += 1
            at += 1
        whole[stage, root], real[routes, root] = 2, 1.0
        while depth:
            node = whole[stack, depth - 1]
            if whole[stage, node] == 0:
                here = min(distance[root, node], to_far + distance[far, node])
                whole[stage, node], whole[begin, node] = 1, steps
                for arc in range(first[node], first[node + 1]):
                    there = min(distance[root, head[arc]], to_far + distance[far, head[arc]])
                    if _leads_on(here, there, weights[arc]):
                        whole[onto, steps], whole[along, steps] = head[arc], slot[arc]
                        steps += 1
                if node == far and _leads_on(here, distance[root, near], weight):
                    whole[onto, steps], whole[along, steps] = near, len(loads) - 1 - (traffic.sides - 1) * (far > near)
                    steps += 1
                whole[end, node] = steps
                if steps == whole[begin, node]:
                    raise ValueError("a metric is too small beside the others to tell which route is shortest")
                for step in range(whole[begin, node], steps):
                    if whole[stage, whole[onto, step]] == 0:
                        whole[stack, depth] = whole[onto, step]
                        depth += 1
                continue
            depth -= 1
            if whole[stage, node] == 1:
                ways = 0.0
                for step in range(whole[begin, node], whole[end, node]):
                    ways += real[routes, whole[onto, step]]
                whole[stage, node], whole[order, listed], real[routes, node] = 2, node, ways
                listed += 1
        for place in range(listed - 1, -1, -1):
            node = whole[order, place]
            choices = whole[end, node] - whole[begin, node]
            for step in range(whole[begin, node], whole[end, node]):
                other, share = whole[onto, step], real[flow, node]
                if choices > 1:
                    share *= 1 / choices if traffic.per_hop else real[routes, other] / real[routes, node]
                loads[whole[along, step]] += share
                real[flow, other] += share
            whole[stage, node], real[flow, node] = 0, 0.0
        whole[stage, root], real[flow, root] = 0, 0.0


@kernel
def _leads_on(here: float, there: float, weight: float) -> bool:
    return there + weight <= here * (1 + TIE) and there + PROGRESS * weight < here
