"""Suurballe's algorithm: the shortest pair of disjoint paths, as a minimum-cost flow of two units.

    minimise    sum over arcs of  cost(arc) x(arc) + price(arc) max(0, x(arc) - 1)
    subject to  x sends two units from the source to the target, and 0 <= x(arc) <= room(arc) <= 2

An arc that takes both units is a single point of failure, and pays a price above any route's metric. Two searches by
Dijkstra's method solve this in O(m log n), the second with reduced costs in the residual graph. The method is
Suurballe's of 1974; https://docs.rs/oxicuda-graphalg/latest/src/oxicuda_graphalg/path/suurballe.rs.html has its steps.
"""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import as_int, kernel, loop
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Flags, Ints

FAR = as_int(2**63 - 1)
# The price of a failure that hits both routes: more than any pair's metric.
SHARED = 1 << 48
UNSEEN = -1
SETTLED = -2
WORKING, BACKUP = range(2)
METRIC, LENGTH, LOT = range(3)  # the columns of a table of costs
NO_ARC = -1
MOST_TIED_VERTICES = 1500  # the time and memory of `break_tie` grow with their square


class Cost(NamedTuple):
    """Whole numbers, compared in this order."""

    metric: int
    length: int
    lot: int  # settles the last ties


class Key(NamedTuple):
    """What pairs are compared by, in this order. The metric includes the price of each failure that hits both."""

    metric: int
    length: int
    working_metric: int
    working_length: int
    lot: int
    working_lot: int


class Arcs(NamedTuple):
    """The network as one-way arcs. Where nodes can fail, arc v leads through node v, from vertex v to `split + v`.

    Span e is arcs `split + 2e` and `split + 2e + 1`; the last two are free for a candidate. Dart 2i follows arc i,
    and dart 2i + 1 goes back along it. Failures are numbered: nodes, then spans, then risk groups.
    """

    split: int  # the number of nodes if they can fail, or else 0
    start: Ints  # `darts[start[v]]` up to `darts[stop[v]]` leave vertex v
    stop: Ints
    darts: Ints
    tip: Ints  # the vertex that each dart leads to
    cost: Ints
    hits: Ints  # (arcs, any): the arc's own node or span, then its groups, then -1 at least once


class Flow(NamedTuple):
    """Up to two units on each arc."""

    units: Ints
    room: Ints  # the most units that each arc may take
    price: Ints  # by failure: SHARED, or 0 if it is exempt
    potential: Ints  # a cost for each vertex that leaves no residual dart a negative reduced cost


class Tree(NamedTuple):
    """A shortest-path tree, by vertex."""

    cost: Ints  # reduced, from the root
    via: Ints  # the dart from the parent
    tied: Flags  # another dart gives the same metric and length
    place: Ints  # in `heap`, or UNSEEN or SETTLED
    heap: Ints


class Pair(NamedTuple):
    """Two routes. Route r is the first `counts[r]` of `arcs[r]`."""

    arcs: Ints
    counts: Ints
    key: Ints


@loop
def cost_at(table: Ints, row: int) -> Cost:
    """A row of a table of costs."""
    return Cost(table[row, METRIC], table[row, LENGTH], table[row, LOT])


@loop
def put_cost(table: Ints, row: int, cost: Cost) -> None:
    """Overwrite a row of a table of costs."""
    table[row, METRIC], table[row, LENGTH], table[row, LOT] = cost


@loop
def plus(one: Cost, other: Cost) -> Cost:
    """The sum of two costs."""
    return Cost(one.metric + other.metric, one.length + other.length, one.lot + other.lot)


@loop
def minus(one: Cost, other: Cost) -> Cost:
    """The difference of two costs."""
    return Cost(one.metric - other.metric, one.length - other.length, one.lot - other.lot)


@loop
def key_of(total: Cost, working: Cost, charges: int) -> Key:
    """The key of a pair that costs `total`, and `charges` for the failures that hit both routes."""
    return Key(total.metric + charges, total.length, working.metric, working.length, total.lot, working.lot)


@loop
def read_key(stored: Ints) -> Key:
    """A key that is kept in an array."""
    return Key(stored[0], stored[1], stored[2], stored[3], stored[4], stored[5])


@loop
def store_key(stored: Ints, key: Key) -> None:
    """Keep a key in an array."""
    stored[0], stored[1], stored[2], stored[3], stored[4], stored[5] = key


@loop
def search(arcs: Arcs, flow: Flow, tree: Tree, root: int, goal: int, backwards: int, limit: int) -> int:
    """Dijkstra in the residual graph, from `root` or to it, as far as the reduced metric of `goal` or `limit`.

    Returns the last vertex that it settled.
    """
    cost, via, tied, place, heap = tree
    place.fill(UNSEEN)
    put_cost(cost, root, Cost(0, 0, 0))
    via[root] = -1
    tied[root] = False
    heap[0] = last = root
    size = 1
    while size and cost[heap[0], METRIC] <= limit:
        last = heap[0]
        size -= 1
        moved = heap[size]
        hole = 0
        while 2 * hole + 1 < size:
            child = 2 * hole + 1
            child += cost_at(cost, heap[child + 1]) < cost_at(cost, heap[child])
            if cost_at(cost, moved) <= cost_at(cost, heap[child]):
                break
            heap[hole] = heap[child]
            place[heap[hole]] = hole
            hole = child
        heap[hole] = moved
        place[moved] = hole
        place[last] = SETTLED
        here = cost_at(cost, last)
        if last == goal:
            limit = here.metric
        for at in range(arcs.start[last], arcs.stop[last]):
            dart = arcs.darts[at]
            arc = dart >> 1
            back = (dart ^ backwards) & 1
            unit = flow.units[arc] - back  # the one that is added, or taken back
            if unit < 0 or unit >= flow.room[arc] or dart ^ 1 == via[last]:
                continue
            other = arcs.tip[dart]
            step = plus(cost_at(arcs.cost, arc), Cost(flow.price[arcs.hits[arc, 0]] if unit else 0, 0, 0))
            rise = minus(cost_at(flow.potential, other), cost_at(flow.potential, last))
            reach = minus(here, step) if back else plus(here, step)
            reach = plus(reach, rise) if backwards else minus(reach, rise)
            hole = place[other]
            if hole == UNSEEN:
                hole = size
                size += 1
                tied[other] = False
            else:
                known = cost_at(cost, other)
                if (reach.metric, reach.length) > (known.metric, known.length):
                    continue
                tied[other] = (reach.metric, reach.length) == (known.metric, known.length)
                if tied[other] and reach.lot >= known.lot:
                    continue
            put_cost(cost, other, reach)
            via[other] = dart
            while hole and cost_at(cost, heap[(hole - 1) >> 1]) > reach:
                heap[hole] = heap[(hole - 1) >> 1]
                place[heap[hole]] = hole
                hole = (hole - 1) >> 1
            heap[hole] = other
            place[other] = hole
    return last


@loop
def augment(tip: Ints, units: Ints, tree: Tree, vertex: int, amount: int) -> bool:
    """Send `amount` from the tree's root to `vertex`. True if another way has the same metric and length."""
    tied = False
    while tree.via[vertex] >= 0:
        dart = tree.via[vertex]
        units[dart >> 1] += -amount if dart & 1 else amount
        tied |= tree.tied[vertex]
        vertex = tip[dart ^ 1]
    return tied


@loop
def least_flow(arcs: Arcs, flow: Flow, tree: Tree, source: int, target: int, charges: int) -> tuple[Key, bool]:
    """Send two units. Returns a lower bound on the key of every pair that fits, and whether another flow may tie.

    The bound has the shortest route of all as its working route. Its metric is FAR if no pair fits.
    """
    flow.units.fill(0)
    flow.potential.fill(0)
    tied = False
    shortest = Cost(0, 0, 0)
    for _ in range(2):
        shortest = cost_at(flow.potential, target)
        last = search(arcs, flow, tree, source, target, as_int(0), FAR)
        if tree.place[target] != SETTLED:
            return Key(FAR, 0, 0, 0, 0, 0), False
        tied |= augment(arcs.tip, flow.units, tree, target, as_int(1))
        for vertex in range(len(tree.place)):
            reach = cost_at(tree.cost, vertex if tree.place[vertex] == SETTLED else last)
            put_cost(flow.potential, vertex, plus(cost_at(flow.potential, vertex), reach))
    return key_of(plus(shortest, cost_at(flow.potential, target)), shortest, charges), tied


@loop
def decompose(arcs: Arcs, units: Ints, source: int, target: int, pair: Pair) -> None:
    """Make a pair of a flow that has no cycle. Between two meetings, the working route takes the lesser side."""
    routes, counts, _ = pair
    counts.fill(0)
    meeting = vertex = source
    while meeting != target:
        working_from = counts[WORKING]
        backup_from = counts[BACKUP]
        excess = Cost(0, 0, 0)  # of the first side over the second
        taken = NO_ARC
        for route in range(2):
            vertex = meeting
            while True:
                arc = NO_ARC
                arriving = 0
                for at in range(arcs.start[vertex], arcs.stop[vertex]):
                    dart = arcs.darts[at]
                    if dart & 1:
                        arriving += units[dart >> 1]
                    elif units[dart >> 1] > (dart >> 1 == taken):
                        arc = dart >> 1
                if vertex == meeting:
                    taken = arc
                elif arriving == 2:
                    break
                routes[route, counts[route]] = arc
                counts[route] += 1
                vertex = arcs.tip[2 * arc]
                excess = minus(excess, cost_at(arcs.cost, arc)) if route else plus(excess, cost_at(arcs.cost, arc))
        if excess > Cost(0, 0, 0):
            first = counts[WORKING] - working_from
            second = counts[BACKUP] - backup_from
            for at in range(max(first, second)):
                arc = routes[WORKING, working_from + at]
                routes[WORKING, working_from + at] = routes[BACKUP, backup_from + at]
                routes[BACKUP, backup_from + at] = arc
            counts[WORKING] = working_from + second
            counts[BACKUP] = backup_from + first
        meeting = vertex


@loop
def shared_failures(hits: Ints, pair: Pair, marks: Flags, found: Ints) -> int:
    """Write the failures that hit both routes to `found`, and count them. `marks` is clear before and after."""
    count = 0
    for turn in range(3):  # mark the working route's failures, look for the backup's, and clear the marks
        route = turn & 1
        for at in range(pair.counts[route]):
            for column in range(hits.shape[1]):
                failure = hits[pair.arcs[route, at], column]
                if failure < 0:
                    break
                if route == BACKUP and marks[failure]:
                    found[count] = failure
                    count += 1
                marks[failure] = turn == 0
    return count


@loop
def route_cost(costs: Ints, pair: Pair, route: int) -> Cost:
    """The sum of `costs` over a route's arcs."""
    cost = Cost(0, 0, 0)
    for at in range(pair.counts[route]):
        cost = plus(cost, cost_at(costs, pair.arcs[route, at]))
    return cost


@loop
def appraise(arcs: Arcs, price: Ints, pair: Pair, marks: Flags, found: Ints) -> int:
    """Work out the key of a pair. Leaves the failures that hit both routes in `found`, and counts them."""
    count = shared_failures(arcs.hits, pair, marks, found)
    charges = 0
    for at in range(count):
        charges += price[found[at]]
    working = route_cost(arcs.cost, pair, as_int(WORKING))
    store_key(pair.key, key_of(plus(working, route_cost(arcs.cost, pair, as_int(BACKUP))), working, charges))
    return count


@loop
def copy_pair(pair: Pair, copy: Pair) -> None:
    """Overwrite `copy`."""
    store_key(copy.key, read_key(pair.key))
    for route in range(2):
        copy.counts[route] = pair.counts[route]
        for at in range(pair.counts[route]):
            copy.arcs[route, at] = pair.arcs[route, at]


@kernel
def break_tie(arcs: Arcs, flow: Flow, source: int, target: int, bound: Key) -> tuple[Key, bool]:
    """Of the flows that tie in metric and length, put the one with the shortest working route in `flow.units`.

    Returns its key, and False instead of True if the search would be too large. Such flows use only arcs of no reduced
    cost, which form an acyclic graph. So Perl and Shiloach's two pebbles can walk them, always moving the one that is
    behind: only two pebbles on one vertex can share an arc.
    """
    vertices = len(arcs.start)
    # Number the vertices from the target, by falling potential. Number i has `arriving[first[i]]` up to `first[i + 1]`.
    number = np.empty(vertices, np.int64)
    number[:] = UNSEEN
    first = np.empty(vertices + 1, np.int64)
    arriving = np.empty(len(arcs.cost), np.int64)
    keys = np.empty(vertices + 1)
    queue = np.empty(vertices + 1, np.int64)
    queue[0] = target
    waiting = 1
    count = listed = first[0] = 0
    while waiting:
        vertex = queue[0]
        waiting -= 1
        sift_down(keys, queue, waiting)
        number[vertex] = count
        count += 1
        for dart in arcs.darts[arcs.start[vertex] : arcs.stop[vertex]]:
            tail = arcs.tip[dart]
            cost = cost_at(arcs.cost, dart >> 1)
            rise = minus(cost_at(flow.potential, vertex), cost_at(flow.potential, tail))
            tight = (cost.metric, cost.length) <= (rise.metric, rise.length)
            if dart & 1 and flow.room[dart >> 1] and tight and vertex != source:
                if number[tail] >= 0:  # the heap's floats could not tell two potentials apart
                    return bound, False
                arriving[listed] = dart >> 1
                listed += 1
                if number[tail] == UNSEEN:
                    sift_up(
                        keys, queue, waiting, float(-flow.potential[tail, METRIC]) - 0.5 * (tail < arcs.split), tail
                    )
                    number[tail] = SETTLED
                    waiting += 1
        first[count] = listed
    if count > MOST_TIED_VERTICES:
        return bound, False

    # A state is the two pebbles' numbers. It has the key of the least two ways on to the target, and their first arcs.
    least = np.empty((count * count, len(bound)), np.int64)
    onward = np.empty((count * count, 2), np.int64)
    known = np.empty(count * count, np.bool_)
    known[:] = False
    store_key(least[0], Key(0, 0, 0, 0, 0, 0))
    known[0] = True
    for behind in range(count):
        choices = first[behind + 1] - first[behind]
        for turn in range(2 * behind, 2 * count - 1):
            ahead = (turn + 1) >> 1
            working, backup = (ahead, behind) if turn & 1 else (behind, ahead)
            if not known[working * count + backup]:
                continue
            key = read_key(least[working * count + backup])
            for move in range(choices * choices if working == backup else choices):
                one = arriving[first[behind] + move % choices] if working == behind else NO_ARC
                two = arriving[first[behind] + (move // choices if working == backup else move)]
                two = two if backup == behind else NO_ARC
                if one == two and flow.room[one] < 2:
                    continue
                total = Cost(key.metric, key.length, key.lot)
                working_cost = Cost(key.working_metric, key.working_length, key.working_lot)
                if one != NO_ARC:
                    total = plus(total, cost_at(arcs.cost, one))
                    working_cost = plus(working_cost, cost_at(arcs.cost, one))
                if two != NO_ARC:
                    total = plus(total, cost_at(arcs.cost, two))
                longer = key_of(total, working_cost, flow.price[arcs.hits[one, 0]] if one == two else 0)
                after = (working if one == NO_ARC else number[arcs.tip[2 * one + 1]]) * count
                after += backup if two == NO_ARC else number[arcs.tip[2 * two + 1]]
                if not known[after] or longer < read_key(least[after]):
                    known[after] = True
                    onward[after, WORKING] = one
                    onward[after, BACKUP] = two
                    store_key(least[after], longer)

    working = backup = number[source]
    key = read_key(least[working * count + backup])
    flow.units[:] = 0
    while working or backup:
        one = onward[working * count + backup, WORKING]
        two = onward[working * count + backup, BACKUP]
        if one != NO_ARC:
            flow.units[one] += 1
            working = number[arcs.tip[2 * one]]
        if two != NO_ARC:
            flow.units[two] += 1
            backup = number[arcs.tip[2 * two]]
    return Key(bound.metric, bound.length, key.working_metric, key.working_length, key.lot, key.working_lot), True
