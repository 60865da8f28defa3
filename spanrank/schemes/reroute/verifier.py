"""Checks a design by routing every failure anew. It shares no code with the sizing, and never subtracts a load."""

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
    """What the kernels work in, by node."""

    sent: Floats
    ways: Floats  # the routes that go on from it; 1 where traffic is split by next span
    portions: Floats  # the sum of `ways` over its next nodes
    is_passed: Flags
    is_next: Flags  # by entry of `leaving`: it is on a shortest route
    lost: Ints  # a list of nodes


def replay_design(failures: Failures, rules: Rules, working: Ints, spare: Ints) -> Replay:
    """What each failure does to a design. Raises DesignError unless every span has exactly the links it needs."""
    network = failures.network
    unit = network.demand_unit
    if not len(working) == len(spare) == network.span_count:
        raise DesignError(f"it does not list the network's {network.span_count} spans")
    per_hop = rules.split == "hop"
    normal = _busier_loads(failures, network.demand_amounts, per_hop, 0)[0] / (unit * rules.normal_utilisation)
    needed = _busier_loads(failures, network.protected, per_hop, len(failures))[1:] / (unit * rules.failure_utilisation)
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
    room = _Room._make([*np.empty((3, nodes)), *np.empty((2, nodes + len(tails)), np.bool_), np.empty(nodes, np.int64)])
    usual = np.zeros((nodes, len(tails)))  # by destination
    loads = np.empty((count + 1, network.span_count))
    for at in range(-1, count):
        metric = np.array(network.weights, float)
        sent = bound_for
        is_changed: Flags = np.ones(nodes, np.bool_)
        if at >= 0:
            cut = np.array(failures[at].spans, np.int64)
            metric[cut] = np.inf
            is_changed = (usual[:, 2 * cut] + usual[:, 2 * cut + 1]).sum(axis=1) > 0
        if at >= 0 and failures.parts[at].any():
            sent = bound_for * (failures.parts[at] == failures.parts[at][:, None])
            is_changed |= (sent != bound_for).any(axis=1)
        total = np.zeros(len(tails))
        _add_loads(arcs, metric, per_hop, sent, is_changed, at < 0, trees, room, usual, total)
        loads[at + 1] = (np.add if mirrored else np.maximum)(total[::2], total[1::2])
    return loads


@loop
def _add_loads(
    arcs: _Arcs,
    metric: Floats,
    per_hop: bool,
    sent: Floats,
    is_changed: Flags,
    is_usual: bool,
    trees: _Trees,
    room: _Room,
    usual: Floats,
    total: Floats,
) -> None:
    """Add to `total` what is `sent` to each destination: routed anew if that `is_changed`, or else as `usual`."""
    for goal in range(len(sent)):
        if is_changed[goal]:
            _find_distances(arcs, metric, goal, trees, room.lost)
            for node in range(len(sent)):
                room.sent[node] = sent[goal, node]
                if is_usual:
                    trees.distance[goal, node] = trees.distance[-1, node]
                    trees.via[goal, node] = trees.via[-1, node]
                    trees.order[goal, node] = trees.order[-1, node]
            loads = usual[goal] if is_usual else total
            _split_traffic(arcs, metric, per_hop, trees.distance[-1], trees.order[-1], room, loads)
        if is_usual or not is_changed[goal]:
            for arc in range(len(total)):
                total[arc] += usual[goal, arc]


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
    unsettled = True
    while unsettled:
        unsettled = False
        for turn in range(2 * count):  # outwards and back
            node = lost[min(turn, 2 * count - 1 - turn)]
            for at in range(start[node], start[node + 1]):
                if distance[target[at]] + metric[leaving[at] >> 1] < distance[node]:
                    distance[node] = distance[target[at]] + metric[leaving[at] >> 1]
                    trees.via[-1, node] = at
                    unsettled = True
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
    arcs: _Arcs, metric: Floats, per_hop: bool, distance: Floats, order: Ints, room: _Room, loads: Floats
) -> None:
    """Add to `loads` what each node has sent to the first of `order`. One that has no route there places no load."""
    start, leaving, target = arcs
    sent, ways, portions, is_passed, is_next, _ = room
    for node in range(len(order)):
        is_passed[node] = sent[node] > 0 and distance[node] < np.inf
    for place in range(len(order) - 1, 0, -1):
        node = order[place]
        if is_passed[node]:
            for at in range(start[node], start[node + 1]):
                left = distance[target[at]]
                weight = metric[leaving[at] >> 1]
                is_next[at] = (left + weight <= distance[node] * (1 + TIE)) & (
                    left + PROGRESS * weight < distance[node]
                )
                is_passed[target[at]] |= is_next[at]
    ways[order[0]] = 1.0
    for node in order[1:]:
        if is_passed[node]:
            portions[node] = 0.0
            for at in range(start[node], start[node + 1]):
                portions[node] += ways[target[at]] if is_next[at] else 0.0
            ways[node] = 1.0 if per_hop else portions[node]
    for place in range(len(order) - 1, 0, -1):
        node = order[place]
        if is_passed[node]:
            for at in range(start[node], start[node + 1]):
                if is_next[at]:
                    share = sent[node] * (ways[target[at]] / portions[node])
                    loads[leaving[at]] += share
                    sent[target[at]] += share
