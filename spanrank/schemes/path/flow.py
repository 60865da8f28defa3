"""The subproblem of path restoration: one failure's multicommodity flow, by column generation.

It minimises the overload of given links. With a flow x_p on each route p of each affected demand k:

    minimise    sum of price_j * over_j
    such that   sum of x_p over the routes of k        = links_k              for each demand k
                sum of x_p over the routes through j  <= room_j + over_j      for each span j

This is the primal simplex method with generalised upper bounds. Each demand has a main route, which takes whatever its
other routes leave. So the basis has one place for each span, held by the span's slack, an overload, or a further route
less its main one. Dijkstra's search prices the routes. Nothing is taken on trust from here: routes are verified, and
the dual prices only suggest weights.

Reference:
    M. Pfetsch, "Multicommodity Flows and Column Generation", lecture notes, TU Berlin, 2006.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import as_int, loop
from spanrank.network.graph import Graph
from spanrank.network.model import Floats, Ints
from spanrank.schemes.path.affected import PathCase
from spanrank.schemes.path.trees import Tree, grow, new_tree

# A route is a row: its number of spans, then those spans from the target back to the root.
RouteRows = NDArray[np.int32]
HOPS = 0
NONE = -1
# Traffic below this share of its demand is rounding error, and no route.
DUST = 1e-13
GAIN = 1e-7
PIVOT = 1e-8
# Ties between routes go to the spans with most room, which saves two pivots in three; and then to the shortest.
CROWDING = 1e-10
NUDGE = 1e-12
PIVOTS_EACH = 30  # for each span and demand; far more than is needed, but it ends any cycle


class Basis(NamedTuple):
    """Room for the method's state, with one place for each span."""

    inverse: Floats  # [span, place]. A pivot changes only the rows of spans that are full, which are few.
    value: Floats
    cost: Floats
    owner: Ints  # the demand whose further route is here, or NONE
    slack_of: Ints  # the span whose slack is here, or NONE
    route: RouteRows  # one more row holds the route that enters
    column: Floats  # what enters, in terms of the basis
    weights: Floats  # the dual solution
    nudged: Floats  # the weights, with ties broken


class Moving(NamedTuple):
    """The demands that one failure hits."""

    root: Ints
    target: Ints
    links: Floats
    main: RouteRows  # none yet, where it has no spans
    on_main: Floats
    falling: Floats  # how fast each main route empties in a pivot
    known: RouteRows  # the further routes of the last solve. They are priced first, which takes no search.
    known_owner: Ints


class PathDesign(NamedTuple):
    """Links, and the restoration routes that show they are enough. From `failure` to `hops`, one entry a route."""

    spare: Ints
    working: Ints
    failure: NDArray[np.int32]
    demand: NDArray[np.int32]
    links: Floats
    hops: NDArray[np.int32]
    spans: NDArray[np.int16]  # of one route after another, each from its demand's first end


class FlowSolver:
    """Keeps each failure's last routes, since the links that are tried change little from one call to the next."""

    def __init__(self, case: PathCase) -> None:
        lengths = case.network.lengths
        self._case = case
        self.loads = np.full(case.down.shape, np.inf)  # of each failure's last routes, and of those that stay
        self._lengths = np.where(case.down, np.inf, lengths * (NUDGE / lengths.max()))
        self._main = np.zeros((len(case.commodities.links), case.graph.node_count), np.int32)
        self._on_main = case.commodities.links.copy()
        self._falling = np.empty(len(self._on_main))
        self._known = self._no_known_routes()
        self._basis = new_basis(case.graph.node_count, len(lengths))
        self._tree = new_tree(case.graph)

    def weights_against(self, failure: int, links: Floats, tolerance: float) -> Floats | None:
        """Dual prices that show why `failure` does not fit into `links`. None if it does."""
        # The sum of the overloads falls faster. The worst overload gives weights that single out one bottleneck.
        overload = self._solve(failure, links, np.ones(len(links)), tolerance, (math.inf, 1.0), CROWDING)
        return self._basis.weights.copy() if overload > tolerance else None

    def repaired(self, spare: Ints, price: Floats) -> Ints:
        """The spare that every failure needs, when each keeps within `spare` or adds the cheapest links."""
        allowed = (self._case.working + spare).astype(float)
        for failure in np.flatnonzero((self.loads > allowed + self._case.tolerance / 2).any(axis=1)).tolist():
            self._fit_or_add(failure, allowed, price, CROWDING)
        return self._spare_used()

    def design(self, spare: Ints, price: Floats) -> PathDesign:
        """The same with routes. They are found afresh, so that they are as short as the links allow."""
        allowed = (self._case.working + spare).astype(float)
        self._main[:, HOPS] = 0
        self._known = self._no_known_routes()
        routes = []
        for failure in range(len(self.loads)):
            self._fit_or_add(failure, allowed, price, 0.0)
            routes.append(self._routes(failure))
        demands, traffic, hops, spans = map(np.concatenate, zip(*routes, strict=True))
        failures = np.repeat(np.arange(len(routes), dtype=np.int32), [len(own) for own, *_ in routes])
        demands = demands.astype(np.int32)
        return PathDesign(
            self._spare_used(), self._case.working, failures, demands, traffic, hops, spans.astype(np.int16)
        )

    def _spare_used(self) -> Ints:
        links = np.ceil(self.loads.max(axis=0) - self._case.tolerance / 2).astype(np.int64)
        return np.maximum(links - self._case.working, 0)

    def _fit_or_add(self, failure: int, allowed: Floats, price: Floats, crowding: float) -> None:
        tolerance = self._case.tolerance / 2
        price = np.maximum(price / (price.max() or 1), 0.001)
        self._solve(failure, allowed, price, tolerance * price.min(), (math.inf,), crowding)
        np.maximum(allowed, np.ceil(self.loads[failure] - tolerance), out=allowed)

    def _solve(
        self, failure: int, links: Floats, price: Floats, enough: float, bulks: tuple[float, ...], crowding: float
    ) -> float:
        graph = self._case.graph
        affected = self._case.affected
        commodities = self._case.commodities
        lengths = self._lengths[failure]
        own = slice(commodities.first[failure], commodities.first[failure + 1])
        routes = self._main[own], self._on_main[own], self._falling[own], *self._known[failure]
        moving = Moving(commodities.root[own], commodities.target[own], commodities.links[own], *routes)
        start(graph, lengths, moving, links - affected.staying[failure], price, self._basis, self._tree)
        for bulk in bulks:
            overload = improve(graph, lengths, moving, price, bulk, enough, crowding, self._basis, self._tree)
            if overload <= enough:
                break
        self.loads[failure] = affected.staying[failure]
        add_loads(moving, self._basis, self.loads[failure])
        further = self._basis.owner >= 0
        self._known[failure] = self._basis.route[:-1][further], self._basis.owner[further]
        return overload

    def _no_known_routes(self) -> list[tuple[RouteRows, Ints]]:
        return [(self._main[:0], np.empty(0, np.int64))] * len(self.loads)

    def _routes(self, failure: int) -> tuple[Ints, Floats, RouteRows, RouteRows]:
        """For the failure that was solved last: each route's demand, traffic and hops, and all their spans."""
        commodities = self._case.commodities
        basis = self._basis
        first, end = commodities.first[failure : failure + 2].tolist()
        further = np.flatnonzero(basis.owner >= 0)
        owner = np.concatenate((np.arange(first, end), first + basis.owner[further]))
        traffic = np.concatenate((self._on_main[first:end], basis.value[further]))
        traffic[traffic < DUST * commodities.links[owner]] = 0
        traffic *= commodities.links[owner] / np.bincount(owner - first, traffic)[owner - first]
        order = np.lexsort((traffic, commodities.demand[owner]))
        order = order[traffic[order] > 0]
        rows = np.concatenate((self._main[first:end], basis.route[further]))[order]
        demands = commodities.demand[owner[order]]
        # A row runs from the target to the root, and a stored route from the demand's first end.
        forwards = commodities.target[owner[order]] == self._case.network.demand_ends[demands, 0]
        hops = rows[:, HOPS].copy()
        row, hop = np.nonzero(np.arange(hops.max(initial=0)) < hops[:, None])
        return demands, traffic[order], hops, rows[row, np.where(forwards[row], hop + 1, hops[row] - hop)]


def new_basis(nodes: int, spans: int) -> Basis:
    """Room for a network of this size."""
    value, cost, column, weights, nudged = np.zeros((5, spans))
    routes = np.zeros((spans + 1, nodes), np.int32)
    owner, slack_of = np.zeros((2, spans), np.int64)
    return Basis(np.zeros((spans, spans)), value, cost, owner, slack_of, routes, column, weights, nudged)


@loop
def trace(tree: Tree, root: int, node: int, route: RouteRows) -> None:
    """Write the tree's way to `node` as a route."""
    hops = 0
    while node != root:
        hops += 1
        route[hops] = tree.via[node]
        node = tree.parent[node]
    route[HOPS] = hops


@loop
def _weight(route: RouteRows, weights: Floats) -> float:
    weight = 0.0
    for hop in range(1, route[HOPS] + 1):
        weight += weights[np.uint64(route[hop])]
    return weight


@loop
def _add(total: Floats, times: float, line: Floats) -> None:
    for place in range(len(total)):
        total[place] += times * line[place]


@loop
def start(graph: Graph, lengths: Floats, moving: Moving, room: Floats, price: Floats, basis: Basis, tree: Tree) -> None:
    """Put each demand whole on its main route, or else on its shortest, and take that from `room`."""
    root, target, links, main, on_main = moving[:5]
    searched = -1
    for at in range(len(root)):
        if not main[at, HOPS]:
            if searched != root[at]:
                searched = root[at]
                grow(graph, lengths, searched, tree)
            trace(tree, root[at], target[at], main[at])
        on_main[at] = links[at]
        for hop in range(1, main[at, HOPS] + 1):
            room[main[at, hop]] -= links[at]
    for span in range(len(room)):
        over = room[span] < 0
        for other in range(len(room)):
            basis.inverse[span, other] = 0.0
        basis.inverse[span, span] = -1.0 if over else 1.0
        basis.value[span] = abs(room[span])
        basis.cost[span] = basis.weights[span] = price[span] * over
        basis.owner[span] = NONE
        basis.slack_of[span] = NONE if over else span


@loop
def add_loads(moving: Moving, basis: Basis, loads: Floats) -> None:
    """Add the traffic on the present routes to `loads`."""
    for at in range(len(moving.root)):
        for hop in range(1, moving.main[at, HOPS] + 1):
            loads[moving.main[at, hop]] += moving.on_main[at]
    for place in range(len(loads)):
        if basis.owner[place] >= 0:
            for hop in range(1, basis.route[place, HOPS] + 1):
                loads[basis.route[place, hop]] += basis.value[place]


@loop
def improve(
    graph: Graph,
    lengths: Floats,
    moving: Moving,
    price: Floats,
    bulk: float,
    enough: float,
    crowding: float,
    basis: Basis,
    tree: Tree,
) -> float:
    """Pivot until the price of the overload is least, or at most `enough`, and return that price.

    One more link costs `price` on its span, or `bulk` on all spans at once. `lengths` break ties between routes.
    """
    inverse, value, cost, _, slack_of, route, column, weights, nudged = basis
    root, target, links, main, _, _, known, known_owner = moving
    spans = len(value)
    count = len(root)
    at = 0
    unimproved = 0
    searched = -1
    for pivots in range(PIVOTS_EACH * (spans + count), -1, -1):
        overload = 0.0
        gain = GAIN
        chosen = -1
        sign = 0.0
        bulk_gain = -bulk
        for span in range(spans):
            overload += cost[span] * value[span]
            bulk_gain += weights[span]
            if -weights[span] > gain:
                gain = -weights[span]
                chosen = span
                sign = 1.0
            elif weights[span] - price[span] > gain:
                gain = weights[span] - price[span]
                chosen = span
                sign = -1.0
        if overload <= enough or not pivots:
            break
        entering = as_int(NONE)
        slack = as_int(NONE)
        paid = 0.0
        for place in range(spans):
            column[place] = 0.0
        if bulk_gain > gain:
            gain = bulk_gain
            paid = bulk
            for span in range(spans):
                _add(column, -1.0, inverse[span])
        elif chosen >= 0:
            paid = price[chosen] * (sign < 0)
            slack = chosen if sign > 0 else NONE
            _add(column, sign, inverse[chosen])
        else:
            best = -1
            for other in range(len(known)):
                saving = _weight(main[known_owner[other]], weights) - _weight(known[other], weights)
                if saving > gain:
                    gain = saving
                    best = other
            if best >= 0:
                entering = known_owner[best]
                for hop in range(known[best, HOPS] + 1):
                    route[spans, hop] = known[best, hop]
            while entering < 0 and unimproved < count:
                at = (at + 1) % count
                unimproved += 1
                present = _weight(main[at], weights)
                if present <= GAIN:
                    continue
                if searched != root[at]:
                    for span in range(spans):
                        nudged[span] = max(weights[span], 0.0) + lengths[span] + crowding
                    for place in range(spans):
                        span = slack_of[place]
                        if span != NONE:
                            nudged[span] = lengths[span] + crowding / (1 + 10 * value[place] / links[at])
                    searched = root[at]
                    grow(graph, nudged, searched, tree)
                if present - tree.reach[target[at]] > GAIN:
                    entering = at
                    trace(tree, root[at], target[at], route[spans])
                    gain = present - _weight(route[spans], weights)
            if entering < 0:
                break
            for hop in range(1, route[spans, HOPS] + 1):
                _add(column, 1.0, inverse[route[spans, hop]])
            for hop in range(1, main[entering, HOPS] + 1):
                _add(column, -1.0, inverse[main[entering, hop]])
        unimproved = 0
        if _pivot(basis, moving, entering, slack, paid, gain):
            searched = -1
    return overload


@loop
def _pivot(basis: Basis, moving: Moving, entering: int, slack: int, paid: float, gain: float) -> bool:
    """Bring in `basis.column`, a route of the demand `entering` or else a slack. True if the weights change."""
    inverse, value, cost, owner, slack_of, route, column, weights, _ = basis
    main = moving.main
    on_main = moving.on_main
    spans = len(value)
    falling = moving.falling
    for at in range(len(falling)):
        falling[at] = 1.0 if at == entering else 0.0
    step = np.inf
    size = 0.0
    leaving = -1
    emptied = -1
    for place in range(spans):
        if owner[place] >= 0:
            falling[owner[place]] -= column[place]
    for at in range(spans + len(on_main)):
        rate, left = (column[at], value[at]) if at < spans else (falling[at - spans], on_main[at - spans])
        if rate > PIVOT and (left / rate < step or (left / rate == step and rate > size)):
            step = left / rate
            size = rate
            leaving = at
            emptied = at - spans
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
        for hop in range(route[leaving, HOPS] + 1):
            main[emptied, hop] = route[leaving, hop]
        on_main[emptied] = step if leaving == spans else value[leaving]
        if leaving == spans:
            return False
        for place in range(spans):
            if owner[place] == emptied and place != leaving:
                for span in range(spans):
                    inverse[span, leaving] += inverse[span, place]
        size = -size
    for span in range(spans):
        rate = inverse[span, leaving]
        if abs(rate) > 1e-14:
            rate /= size
            weights[span] += gain * rate
            _add(inverse[span], -rate, column)
            inverse[span, leaving] = rate
    value[leaving] = step
    cost[leaving] = paid
    owner[leaving] = entering
    slack_of[leaving] = slack
    for hop in range(route[spans, HOPS] + 1):
        route[leaving, hop] = route[spans, hop]
    return True
