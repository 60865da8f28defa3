"""One failure's routing as a linear program: the least overload of given links, by a simplex method over routes.

Each demand has a main route, which takes whatever its other routes leave. So the basis has one place for each span,
held by the span's idle room, an overload, or a further route less its main one. Routes enter as searches find them.
Nothing is taken on trust from here: routes are verified, and weights are weighed afresh.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import kernel
from spanrank.network.graph import Graph
from spanrank.network.model import Floats, Ints
from spanrank.schemes.path.trees import Tree, grow

# A route is a row: its number of spans, then those spans from the target back to the root.
RouteRows = NDArray[np.int32]
NO_ROUTE = -1
GAIN, PIVOT, NUDGE = 1e-7, 1e-8, 1e-10
PIVOTS_EACH = 30  # for each span and demand; far more than is needed, but it ends any cycle


class Basis(NamedTuple):
    """Room for the method's state, with one place for each span."""

    inverse: Floats
    value: Floats
    cost: Floats
    owner: Ints  # the demand whose further route is here, or NO_ROUTE
    route: RouteRows  # one more row holds the route that enters
    column: Floats  # what enters, in terms of the basis
    weights: Floats  # the dual solution


class Moving(NamedTuple):
    """The demands that one failure hits."""

    root: Ints
    target: Ints
    links: Floats
    main: RouteRows  # none yet, where it has no spans
    on_main: Floats


def new_basis(nodes: int, spans: int) -> Basis:
    """Room for a network of this size."""
    value, cost, column, weights = (np.zeros(spans) for _ in range(4))
    routes = np.zeros((spans + 1, nodes), np.int32)
    return Basis(np.zeros((spans, spans)), value, cost, np.zeros(spans, np.int64), routes, column, weights)


@kernel
def trace(tree: Tree, root: int, node: int, route: RouteRows) -> None:
    """Write the tree's way to `node` as a route."""
    hops = 0
    while node != root:
        hops += 1
        route[hops], node = tree.via[node], tree.parent[node]
    route[0] = hops


@kernel
def start(graph: Graph, lengths: Floats, moving: Moving, room: Floats, price: Floats, basis: Basis, tree: Tree) -> None:
    """Put each demand whole on its main route, or else on its shortest, and take that from `room`."""
    root, target, links, main, on_main = moving
    searched = -1
    for at in range(len(root)):
        if not main[at, 0]:
            if searched != root[at]:
                searched = root[at]
                grow(graph, lengths, searched, tree)
            trace(tree, root[at], target[at], main[at])
        on_main[at] = links[at]
        for hop in range(1, main[at, 0] + 1):
            room[main[at, hop]] -= links[at]
    for span in range(len(room)):
        over = room[span] < 0
        for other in range(len(room)):
            basis.inverse[span, other] = 0.0
        basis.inverse[span, span], basis.value[span] = -1.0 if over else 1.0, abs(room[span])
        basis.cost[span] = basis.weights[span] = price[span] * over
        basis.owner[span] = NO_ROUTE


@kernel
def add_loads(moving: Moving, basis: Basis, loads: Floats) -> None:
    """Add the traffic on the present routes to `loads`."""
    for at in range(len(moving.root)):
        for hop in range(1, moving.main[at, 0] + 1):
            loads[moving.main[at, hop]] += moving.on_main[at]
    for place in range(len(loads)):
        if basis.owner[place] >= 0:
            for hop in range(1, basis.route[place, 0] + 1):
                loads[basis.route[place, hop]] += basis.value[place]


@kernel
def improve(
    graph: Graph, lengths: Floats, moving: Moving, price: Floats, bulk: float, enough: float, basis: Basis, tree: Tree
) -> float:
    """Pivot until the price of the overload is least, or at most `enough`, and return that price.

    One more link costs `price` on its span, or `bulk` on all spans at once. `lengths` break ties between routes.
    """
    inverse, value, cost, _, route, column, weights = basis
    root, target, _, main, _ = moving
    spans, count = len(value), len(root)
    nudged, at, unimproved, searched = np.empty(spans), 0, 0, -1
    for pivots in range(PIVOTS_EACH * (spans + count), -1, -1):
        overload, gain, chosen, sign, bulk_gain = 0.0, GAIN, -1, 0.0, -bulk
        for span in range(spans):
            overload += cost[span] * value[span]
            bulk_gain += weights[span]
            if -weights[span] > gain:
                gain, chosen, sign = -weights[span], span, 1.0
            elif weights[span] - price[span] > gain:
                gain, chosen, sign = weights[span] - price[span], span, -1.0
        if overload <= enough or not pivots:
            break
        entering, paid = NO_ROUTE, 0.0
        if bulk_gain > gain:
            gain, paid = bulk_gain, bulk
            for place in range(spans):
                column[place] = 0.0
                for span in range(spans):
                    column[place] -= inverse[place, span]
        elif chosen >= 0:
            paid = price[chosen] * (sign < 0)
            for place in range(spans):
                column[place] = sign * inverse[place, chosen]
        else:
            while entering < 0 and unimproved < count:
                at, unimproved, gain = (at + 1) % count, unimproved + 1, 0.0
                for hop in range(1, main[at, 0] + 1):
                    gain += weights[main[at, hop]]
                if gain > GAIN:
                    if searched != root[at]:
                        for span in range(spans):
                            nudged[span] = max(weights[span], 0.0) + NUDGE * lengths[span]
                        searched = root[at]
                        grow(graph, nudged, searched, tree)
                    if gain - tree.reach[target[at]] > GAIN:
                        entering = at
            if entering < 0:
                break
            trace(tree, root[at], target[at], route[spans])
            for hop in range(1, route[spans, 0] + 1):
                gain -= weights[route[spans, hop]]
            for place in range(spans):
                change = 0.0
                for hop in range(1, route[spans, 0] + 1):
                    change += inverse[place, route[spans, hop]]
                for hop in range(1, main[at, 0] + 1):
                    change -= inverse[place, main[at, hop]]
                column[place] = change
        unimproved = 0
        if _pivot(basis, moving, entering, paid, gain):
            searched = -1
    return overload


@kernel
def _pivot(basis: Basis, moving: Moving, entering: int, paid: float, gain: float) -> bool:
    """Bring in `basis.column`, a route of the demand `entering` or else a slack. True if the weights change."""
    inverse, value, cost, owner, route, column, weights = basis
    main, on_main, spans = moving.main, moving.on_main, len(value)
    falling = np.zeros(len(on_main))  # how fast each main route empties
    if entering >= 0:
        falling[entering] = 1.0
    step, size, leaving, emptied = np.inf, 0.0, -1, -1
    for place in range(spans):
        if owner[place] >= 0:
            falling[owner[place]] -= column[place]
    for at in range(spans + len(on_main)):
        rate, left = (column[at], value[at]) if at < spans else (falling[at - spans], on_main[at - spans])
        if rate > PIVOT and (left / rate < step or (left / rate == step and rate > size)):
            step, size, leaving, emptied = left / rate, rate, at, at - spans
    if leaving < 0:
        return False
    for place in range(spans):
        value[place] = max(value[place] - step * column[place], 0.0)
    for at in range(len(on_main)):
        on_main[at] = max(on_main[at] - step * falling[at], 0.0)
    if emptied >= 0:
        # Another of the demand's routes becomes its main one: one in the basis, or else the one that enters.
        leaving = spans
        for place in range(spans):
            if owner[place] == emptied and (leaving == spans or value[place] > value[leaving]):
                leaving = place
        for hop in range(route[leaving, 0] + 1):
            main[emptied, hop] = route[leaving, hop]
        on_main[emptied] = step if leaving == spans else value[leaving]
        if leaving == spans:
            return False
        for place in range(spans):
            if owner[place] == emptied and place != leaving:
                for span in range(spans):
                    inverse[leaving, span] += inverse[place, span]
        size = -size
    for span in range(spans):
        inverse[leaving, span] /= size
        weights[span] += gain * inverse[leaving, span]
    for place in range(spans):
        rate = column[place]
        if place != leaving and abs(rate) > 1e-14:
            for span in range(spans):
                inverse[place, span] -= rate * inverse[leaving, span]
    value[leaving], cost[leaving], owner[leaving] = step, paid, entering
    for hop in range(route[spans, 0] + 1):
        route[leaving, hop] = route[spans, hop]
    return True
