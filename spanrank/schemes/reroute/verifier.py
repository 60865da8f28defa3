"""Checks a design by routing every failure anew. It shares no code with the sizing, and never subtracts a load."""

from itertools import islice
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.failures import Failures
from spanrank.network.model import Flags, Floats, Ints, Network
from spanrank.network.routing import ROUNDING_ERROR, TIE
from spanrank.schemes.replay import Aftermath, DesignError, Replay
from spanrank.schemes.reroute.shortest_routes import PROGRESS
from spanrank.schemes.rules import Rules


class _Arcs(NamedTuple):
    """Arc 2s runs along span s and arc 2s + 1 against it. Node v has `leaving[start[v]]` up to `start[v + 1]`."""

    start: Ints
    leaving: Ints
    target: Ints  # of each entry in `leaving`


class _Trees(NamedTuple):
    """Shortest routes to some destinations, a row for each."""

    distance: Floats
    via: Ints  # the entry of `leaving` that gives each node its distance, or -1
    order: Ints  # the nodes, nearest first


class _Room(NamedTuple):
    """What the kernels work in."""

    passing: Floats  # by node: the traffic
    routes: Floats  # by node: the shortest routes that go on from it, or only their next spans if traffic splits so
    is_passed: Flags  # by node
    hop_node: Ints  # a list of the hops that carry traffic: the node that each leaves, and its entry of `leaving`
    hop_entry: Ints
    lost: Ints  # a list of nodes


def replay_design(failures: Failures, rules: Rules, working: Ints, spare: Ints) -> Replay:
    """What each failure does to a design. Raises DesignError unless every span has exactly the links it needs."""
    network = failures.network
    unit = network.demand_unit
    if not len(working) == len(spare) == network.span_count:
        raise DesignError(f"it does not list the network's {network.span_count} spans")
    per_hop = rules.split == "hop"
    protected = _busier_loads(failures, network.protected, per_hop, len(failures))
    whole = (
        protected if network.protected_amounts is None else _busier_loads(failures, network.demand_amounts, per_hop, 0)
    )
    normal = whole[0] / (unit * rules.normal_utilisation)
    needed = protected[1:] / (unit * rules.failure_utilisation)
    lost = np.zeros(len(failures))
    for at in failures.splitting.tolist():
        lost[at] = network.demand_amounts[failures.lost(at)].sum() / unit
    aftermaths = [Aftermath(failure, needed[at], (), float(lost[at])) for at, failure in enumerate(failures)]
    _compare(network, working, normal, "working links")
    _compare(network, working + spare, np.maximum(normal, needed.max(axis=0, initial=0)), "links in all")
    if (spare < 0).any():
        raise DesignError(f"{network.span_label(int(spare.argmin()))} has negative spare")
    return Replay(working, spare, normal, aftermaths)


def _compare(network: Network, links: Ints, needed: Floats, what: str) -> None:
    # A load on the very edge of the allowance for rounding may fall on either side, by the order of its terms.
    lower, upper = (np.ceil(needed * (1 - share * ROUNDING_ERROR)) for share in (1.1, 0.9))
    for span in np.flatnonzero(~((lower <= links) & (links <= upper))).tolist():
        raise DesignError(f"{network.span_label(span)} has {links[span]} as its {what}, but needs {upper[span]:.0f}")


def _busier_loads(failures: Failures, amounts: Floats, per_hop: bool, count: int) -> Floats:
    """Each span's load in its busier direction: with nothing down, then in each of the first `count` failures."""
    network = failures.network
    nodes = network.node_count
    tails = network.ends.ravel()
    leaving = np.argsort(tails, kind="stable")
    arcs = _Arcs(np.append(0, np.cumsum(np.bincount(tails, minlength=nodes))), leaving, tails[leaving ^ 1])
    a, b = network.demand_ends.T
    bound_for = np.zeros((nodes, nodes))  # by destination, then origin
    if network.directed or per_hop:
        bound_for[b, a] = amounts
    if not network.directed:
        bound_for[a, b] = amounts
    # Split by route, the way back mirrors the way out. So a direction's load is what the way out puts on both.
    mirrored = not (network.directed or per_hop)
    # The last row is for the failure at hand. The others start with no routes, and get those with nothing down.
    shape = (nodes + 1, nodes)
    trees = _Trees(np.full(shape, np.inf), np.full(shape, -1), np.tile(np.arange(nodes), (nodes + 1, 1)))
    room = _Room._make([*np.empty((2, nodes)), np.empty(nodes, np.bool_), *np.empty((3, nodes + len(tails)), np.int64)])
    weights = np.array(network.weights, float)
    usual = np.zeros((nodes, len(tails)))  # by destination
    for goal in range(nodes):
        _add_loads(arcs, weights, per_hop, bound_for, np.array([goal]), trees, room, usual[goal])
        for column in trees:
            column[goal] = column[-1]
    is_used = (usual[:, ::2] + usual[:, 1::2]).T > 0  # by span, then destination
    # A destination is routed again unless the failure leaves all its traffic alone.
    is_rerouted = np.zeros((count + 1, nodes), np.bool_)
    loads = np.zeros((count + 1, len(tails)))
    for row, failure in enumerate(islice(failures, count), 1):
        metric = weights.copy()
        metric[list(failure.spans)] = np.inf
        is_rerouted[row] = is_used[list(failure.spans)].any(axis=0)
        part = failures.parts[row - 1]
        sent = bound_for
        if part.any():
            sent = bound_for * (part == part[:, None])
            is_rerouted[row] |= (sent != bound_for).any(axis=1)
        _add_loads(arcs, metric, per_hop, sent, np.flatnonzero(is_rerouted[row]), trees, room, loads[row])
    loads += ~is_rerouted @ usual
    return (np.add if mirrored else np.maximum)(loads[:, ::2], loads[:, 1::2])


@loop
def _add_loads(
    arcs: _Arcs, metric: Floats, per_hop: bool, sent: Floats, goals: Ints, trees: _Trees, room: _Room, loads: Floats
) -> None:
    """Add to `loads` what is `sent` to each of `goals`."""
    for goal in goals:
        _find_distances(arcs, metric, goal, trees, room.lost)
        _split_traffic(arcs, metric, per_hop, sent[goal], trees.distance[-1], trees.order[-1], room, loads)


@loop
def _find_distances(arcs: _Arcs, metric: Floats, goal: int, trees: _Trees, lost: Ints) -> None:
    """Fill the last row of `trees`. A node whose route in row `goal` still stands keeps it, since none gets shorter.

    The others get theirs by Bellman and Ford's search.
    """
    start, leaving, target = arcs
    distance = trees.distance[-1]
    order = trees.order[-1]
    count = kept = 0
    for node in trees.order[goal]:
        via = trees.via[-1, node] = trees.via[goal, node]
        if node == goal or (via >= 0 and metric[leaving[via] >> 1] + distance[target[via]] < np.inf):
            distance[node] = 0.0 if node == goal else trees.distance[goal, node]
            order[kept] = node
            kept += 1
        else:
            distance[node] = np.inf
            lost[count] = node
            count += 1
    unsettled = outwards = True
    while unsettled:
        unsettled = False
        for place in range(count):
            node = lost[place if outwards else count - 1 - place]
            for at in range(start[node], start[node + 1]):
                if distance[target[at]] + metric[leaving[at] >> 1] < distance[node]:
                    distance[node] = distance[target[at]] + metric[leaving[at] >> 1]
                    trees.via[-1, node] = at
                    unsettled = True
        outwards = not outwards
    for place in range(1, count):  # insertion sort
        node = lost[place]
        while place and distance[lost[place - 1]] > distance[node]:
            lost[place] = lost[place - 1]
            place -= 1
        lost[place] = node
    while count:  # merge the two lists, farthest first
        if kept and distance[order[kept - 1]] > distance[lost[count - 1]]:
            order[kept + count - 1] = order[kept - 1]
            kept -= 1
        else:
            order[kept + count - 1] = lost[count - 1]
            count -= 1


@loop
def _split_traffic(
    arcs: _Arcs, metric: Floats, per_hop: bool, sent: Floats, distance: Floats, order: Ints, room: _Room, loads: Floats
) -> None:
    """Add to `loads` what each node has `sent` to the first of `order`. One that has no route there places no load."""
    start, leaving, target = arcs
    passing, routes, is_passed, hop_node, hop_entry, _ = room
    for node in range(len(order)):
        passing[node] = sent[node]
        routes[node] = 0.0
        is_passed[node] = (sent[node] > 0) & (distance[node] < np.inf)
    routes[order[0]] = 1.0
    hops = 0
    for place in range(len(order) - 1, 0, -1):
        node = order[place]
        if is_passed[node]:
            for at in range(start[node], start[node + 1]):
                left = distance[target[at]]
                weight = metric[leaving[at] >> 1]
                shortest = (left + weight <= distance[node] * (1 + TIE)) & (left + PROGRESS * weight < distance[node])
                is_passed[target[at]] |= shortest
                hop_node[hops] = node
                hop_entry[hops] = at
                hops += shortest
    for hop in range(hops - 1, -1, -1):
        routes[hop_node[hop]] += 1.0 if per_hop else routes[target[hop_entry[hop]]]
    for hop in range(hops):
        at = hop_entry[hop]
        share = passing[hop_node[hop]] * ((1.0 if per_hop else routes[target[at]]) / routes[hop_node[hop]])
        loads[leaving[at]] += share
        passing[target[at]] += share
