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
from spanrank.schemes.steps import Arrays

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
    """Room for the method's state. There are as many places as spans. A span is *full* if it holds none."""

    # By place, and then for each demand's main route:
    value: Floats
    column: Floats  # how fast the value falls in a pivot
    # By place:
    cost: Floats
    owner: Ints  # the demand whose further route is here, or NONE
    route: RouteRows  # one more row holds the route that enters
    # By span:
    place: Ints  # of its slack or overload, or NONE
    inverse: Floats  # [span, place], for the few full spans. Any other has only 1 in its place, or -1 if overloaded.
    weights: Floats  # the dual solution: 0 on a span with slack, and the price on one that is overloaded
    nudged: Floats  # the weights, with ties broken
    added: Floats  # the load of what enters


class Moving(NamedTuple):
    """The demands that one failure hits."""

    root: Ints
    target: Ints
    links: Floats
    main: RouteRows  # none yet, where it has no spans
    known: RouteRows  # the further routes of the last solve. They are priced first, which takes no search.
    known_owner: Ints


class Goal(NamedTuple):
    """What a solve minimises."""

    price: Floats  # of one more link on each span
    bulk: float  # the price of one more link on all spans at once
    enough: float  # an overload of this price ends the solve
    crowding: float  # CROWDING, or 0 for the shortest routes


class FlowSolver:
    """Keeps each failure's last routes, since the links that are tried change little from one call to the next."""

    def __init__(self, case: PathCase) -> None:
        lengths = case.network.lengths
        self._case = case
        self.loads = np.full(case.down.shape, np.inf)  # of each failure's last routes, and of those that stay
        self._lengths = np.where(case.down, np.inf, lengths * (NUDGE / lengths.max()))
        self._main = np.zeros((len(case.commodities.links), case.graph.node_count), np.int32)
        self._known = self._no_known_routes()
        self._basis = _new_basis(case)
        self._tree = new_tree(case.graph)

    def weights_against(self, failure: int, links: Floats, tolerance: float) -> Floats | None:
        """Dual prices that show why `failure` does not fit into `links`. None if it does."""
        # A price of 1 for all spans at once minimises the worst overload, whose weights single out one bottleneck.
        overload = self._solve(failure, links, Goal(np.ones(len(links)), 1.0, tolerance, CROWDING))
        return self._basis.weights.copy() if overload > tolerance else None

    def repaired(self, spare: Ints, price: Floats) -> Ints:
        """The spare that every failure needs, when each keeps within `spare` or adds the cheapest links."""
        allowed = (self._case.working + spare).astype(float)
        for failure in np.flatnonzero((self.loads > allowed + self._case.tolerance / 2).any(axis=1)).tolist():
            self._fit_or_add(failure, allowed, price, CROWDING)
        return self._spare_used()

    def design(self, spare: Ints, price: Floats) -> Arrays:
        """The same with routes. They are found afresh, so that they are as short as the links allow.

        The arrays are each span's spare and working links; each route's failure, demand, links and hops; and the spans
        of one route after another, each from its demand's first end.
        """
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
        return self._spare_used(), self._case.working, failures, demands, traffic, hops, spans.astype(np.int16)

    def _spare_used(self) -> Ints:
        links = np.ceil(self.loads.max(axis=0) - self._case.tolerance / 2).astype(np.int64)
        return np.maximum(links - self._case.working, 0)

    def _fit_or_add(self, failure: int, allowed: Floats, price: Floats, crowding: float) -> None:
        tolerance = self._case.tolerance / 2
        price = np.maximum(price / (price.max() or 1), 0.001)
        self._solve(failure, allowed, Goal(price, math.inf, tolerance * price.min(), crowding))
        np.maximum(allowed, np.ceil(self.loads[failure] - tolerance), out=allowed)

    def _solve(self, failure: int, links: Floats, goal: Goal) -> float:
        case = self._case
        commodities = case.commodities
        own = slice(commodities.first[failure], commodities.first[failure + 1])
        routes = self._main[own], *self._known[failure]
        moving = Moving(commodities.root[own], commodities.target[own], commodities.links[own], *routes)
        loads = self.loads[failure]
        loads[:] = case.affected.staying[failure]
        overload = _least_overload(
            case.graph, self._lengths[failure], moving, links - loads, goal, self._basis, self._tree, loads
        )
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
        traffic = basis.value[np.concatenate((len(basis.owner) + np.arange(end - first), further))]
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


def _new_basis(case: PathCase) -> Basis:
    spans = case.network.span_count
    value, column = np.zeros((2, spans + np.diff(case.commodities.first).max()))
    cost, weights, nudged, added = np.zeros((4, spans))
    owner, place = np.zeros((2, spans), np.int64)
    route = np.zeros((spans + 1, case.graph.node_count), np.int32)
    return Basis(value, column, cost, owner, route, place, np.zeros((spans, spans)), weights, nudged, added)


@loop
def _least_overload(
    graph: Graph, lengths: Floats, moving: Moving, room: Floats, goal: Goal, basis: Basis, tree: Tree, loads: Floats
) -> float:
    """Fit the demands into `room` as well as `goal` asks, and add their traffic to `loads`.

    Returns the price of the overload. `lengths` break ties between routes.
    """
    value, column, cost, owner, route, place_of, inverse, weights, nudged, added = basis
    root, target, links, main, known, known_owner = moving
    price, bulk, enough, crowding = goal
    spans = len(room)
    count = len(root)
    new_route = route[spans]

    # Each demand starts whole on its main route, or else on its shortest.
    searched = as_int(NONE)
    for at in range(count):
        own = main[at]
        if not own[HOPS]:
            if searched != root[at]:
                searched = root[at]
                grow(graph, lengths, searched, tree)
            _trace(tree, searched, target[at], own)
        value[spans + at] = links[at]
        _load(room, -links[at], own)
    for span in range(spans):
        place_of[span] = span
        value[span] = abs(room[span])
        cost[span] = weights[span] = price[span] if room[span] < 0 else 0.0
        owner[span] = NONE

    at = as_int(0)
    searched = as_int(NONE)
    for pivots in range(PIVOTS_EACH * (spans + count), -1, -1):
        overload = 0.0
        bulk_gain = -bulk
        gain = GAIN
        freed = as_int(NONE)  # the full span whose slack or overload enters
        for span in range(spans):
            weight = weights[span]
            overload += cost[span] * value[span]
            bulk_gain += weight
            added[span] = 0.0
            saving = -weight if weight < 0 else weight - price[span]
            if saving > gain:
                gain = saving
                freed = span
        if overload <= enough or not pivots:
            break
        entering = as_int(NONE)  # the demand whose route enters
        paid = 0.0
        if bulk_gain > gain:
            gain = bulk_gain
            paid = bulk
            freed = as_int(NONE)
            for span in range(spans):
                added[span] = -1.0
        elif freed != NONE:
            paid = 0.0 if weights[freed] < 0 else price[freed]
            added[freed] = -1.0 if paid else 1.0
        else:
            for other in range(len(known)):
                saving = _weight(main[known_owner[other]], weights) - _weight(known[other], weights)
                if saving > gain:
                    gain = saving
                    entering = known_owner[other]
                    _copy(known[other], new_route)
            tried = 0
            while entering == NONE and tried < count:
                tried += 1
                at = (at + 1) % count
                present = _weight(main[at], weights)
                if present <= GAIN:
                    continue
                if searched != root[at]:
                    for span in range(spans):
                        weight = weights[span] if weights[span] > 0 else 0.0
                        slack = 0.0 if weight or place_of[span] == NONE else value[place_of[span]]
                        nudged[span] = weight + lengths[span] + crowding / (1 + 10 * slack / links[at])
                    searched = root[at]
                    grow(graph, nudged, searched, tree)
                if present - tree.reach[target[at]] > GAIN:
                    entering = at
                    _trace(tree, searched, target[at], new_route)
                    gain = present - _weight(new_route, weights)
            if entering == NONE:
                break
            _load(added, 1.0, new_route)
            _load(added, -1.0, main[entering])
        for place in range(spans + count):
            column[place] = 0.0
        for span in range(spans):
            if added[span] and place_of[span] == NONE:
                add_multiple(column, added[span], inverse[span])
            elif added[span]:
                column[place_of[span]] += -added[span] if weights[span] else added[span]
        if _pivot(basis, main, entering, freed, paid, gain):
            searched = as_int(NONE)

    for place in range(spans + count):
        if place >= spans or owner[place] != NONE:
            _load(loads, value[place], route[place] if place < spans else main[place - spans])
    return overload


@loop
def _pivot(basis: Basis, main: RouteRows, entering: int, freed: int, paid: float, gain: float) -> bool:
    """Bring in `basis.column`, at the cost `paid`. True if the weights change."""
    value, column, cost, owner, route, place_of, inverse, weights, _, _ = basis
    spans = len(cost)
    # A main route gives up what its demand's further routes gain.
    if entering != NONE:
        column[spans + entering] = 1.0
    for place in range(spans):
        if owner[place] != NONE:
            column[spans + owner[place]] -= column[place]
    # The ratio test. Of the places that tie, the one with the largest pivot is the safest.
    step = np.inf
    size = 0.0
    leaving = as_int(NONE)
    for place in range(spans + len(main)):
        rate = column[place]
        left = value[place]
        if left <= step * rate and rate > PIVOT and (left / rate < step or rate > size):
            step = left / rate
            size = rate
            leaving = place
    if leaving == NONE:
        return False
    for place in range(spans + len(main)):
        left = value[place] - step * column[place]
        value[place] = left if left > 0 else 0.0
    if leaving >= spans:
        # Another of the demand's routes becomes its main one: one in the basis, or else the one that enters.
        emptied = leaving - spans
        leaving = spans
        for place in range(spans):
            if owner[place] == emptied and (leaving == spans or value[place] > value[leaving]):
                leaving = place
        _copy(route[leaving], main[emptied])
        value[spans + emptied] = step if leaving == spans else value[leaving]
        if leaving == spans:
            return False
        for place in range(spans):
            if owner[place] == emptied and place != leaving:
                for span in range(spans):
                    inverse[span, leaving] += inverse[span, place]
        size = -size
    for span in range(spans):
        line = inverse[span]
        if place_of[span] == leaving:
            place_of[span] = NONE
            for place in range(spans):
                line[place] = 0.0
            line[leaving] = -1.0 if weights[span] else 1.0
        if place_of[span] == NONE and abs(line[leaving]) > 1e-14:
            rate = line[leaving] / size
            weights[span] += gain * rate
            for place in range(spans):
                line[place] -= rate * column[place]
            line[leaving] = rate
    if freed != NONE:
        place_of[freed] = leaving
        weights[freed] = paid
    value[leaving] = step
    cost[leaving] = paid
    owner[leaving] = entering
    _copy(route[spans], route[leaving])
    return True


@loop
def add_multiple(total: Floats, times: float, line: Floats) -> None:
    """`total += times * line`, which compiles far sooner as a loop."""
    for at in range(len(line)):
        total[at] += times * line[at]


@loop
def _trace(tree: Tree, root: int, node: int, route: RouteRows) -> None:
    """Write the tree's way to `node` as a route."""
    hops = 0
    while node != root:
        hops += 1
        route[hops] = tree.via[node]
        node = tree.parent[node]
    route[HOPS] = hops


@loop
def _copy(route: RouteRows, to: RouteRows) -> None:
    hop = 0
    while hop <= route[HOPS]:  # a `for` would be vectorised, which only slows compiling
        to[hop] = route[hop]
        hop += 1


@loop
def _load(loads: Floats, links: float, route: RouteRows) -> None:
    hop = 0
    while hop < route[HOPS]:
        hop += 1
        loads[route[hop]] += links


@loop
def _weight(route: RouteRows, weights: Floats) -> float:
    weight = 0.0
    for hop in range(1, route[HOPS] + 1):
        weight += weights[np.uint64(route[hop])]
    return weight
