"""Shortest ways in what a flow leaves free, and the least flow of two units."""

from typing import NamedTuple

from spanrank.compiled import as_int, loop
from spanrank.network.model import Ints
from spanrank.schemes.dedicated.arcs import Arcs

FAR = as_int(2**63 - 1)
# The columns of a search tree. The first three are the reduced metric, length and lot from its root.
VIA, TIED, PLACE, HEAP, COLUMNS = 3, 4, 5, 6, 8
UNSEEN, SETTLED = -1, -2


class Flow(NamedTuple):
    """Up to two units on each arc. The second pays the `price` of the arc's own failure."""

    units: Ints
    room: Ints  # the most units that each arc may take
    price: Ints  # by failure: SHARED, or 0 if it is exempt
    potential: Ints  # (vertices, 3): leaves no free dart a negative reduced cost


@loop
def search(arcs: Arcs, flow: Flow, tree: Ints, root: int, goal: int, backwards: int, limit: int) -> int:
    """Dijkstra from `root`, or to it, as far as the reduced metric of `goal` or `limit`. Returns the last vertex.

    VIA is the dart from a vertex's parent. TIED says that another gives the same metric and length.
    """
    units, potential, cost, sign = flow.units, flow.potential, arcs.cost, 1 - 2 * backwards
    for vertex in range(len(tree)):
        tree[vertex, PLACE] = UNSEEN
    tree[root, 0], tree[root, 1], tree[root, 2], tree[root, VIA], tree[root, TIED] = 0, 0, 0, -1, 0
    tree[0, HEAP], size, last = root, 1, root
    while size and tree[tree[0, HEAP], 0] <= limit:
        last, size = tree[0, HEAP], size - 1
        moved, hole, child = tree[size, HEAP], 0, 1
        while child < size:
            below, beside = tree[child, HEAP], tree[child + 1, HEAP]
            if (tree[beside, 0], tree[beside, 1], tree[beside, 2]) < (tree[below, 0], tree[below, 1], tree[below, 2]):
                below, child = beside, child + 1
            if (tree[moved, 0], tree[moved, 1], tree[moved, 2]) <= (tree[below, 0], tree[below, 1], tree[below, 2]):
                break
            tree[hole, HEAP], tree[below, PLACE] = below, hole
            hole, child = child, 2 * child + 1
        tree[hole, HEAP], tree[moved, PLACE] = moved, hole
        tree[last, PLACE] = SETTLED
        if last == goal:
            limit = tree[last, 0]
        for at in range(arcs.start[last], arcs.stop[last]):
            dart = arcs.darts[at]
            arc, back = dart >> 1, (dart ^ backwards) & 1
            unit = units[arc] - back  # the one that is added, or taken back
            if unit < 0 or unit >= flow.room[arc] or dart ^ 1 == tree[last, VIA]:
                continue
            other, way = arcs.tip[dart], 1 - 2 * back
            step = cost[arc, 0] + (flow.price[arcs.hits[arc, 0]] if unit else 0)
            metric = tree[last, 0] + way * step + sign * (potential[last, 0] - potential[other, 0])
            hole = tree[other, PLACE]
            if hole != UNSEEN and metric > tree[other, 0]:
                continue
            length = tree[last, 1] + way * cost[arc, 1] + sign * (potential[last, 1] - potential[other, 1])
            lot = tree[last, 2] + way * cost[arc, 2] + sign * (potential[last, 2] - potential[other, 2])
            if hole == UNSEEN:
                hole, size, tree[other, TIED] = size, size + 1, 0
            elif metric < tree[other, 0] or length < tree[other, 1]:
                tree[other, TIED] = 0
            elif length > tree[other, 1]:
                continue
            else:
                tree[other, TIED] = 1
                if lot >= tree[other, 2]:
                    continue
            tree[other, 0], tree[other, 1], tree[other, 2], tree[other, VIA] = metric, length, lot, dart
            while hole:
                above = tree[(hole - 1) >> 1, HEAP]
                if (tree[above, 0], tree[above, 1], tree[above, 2]) <= (metric, length, lot):
                    break
                tree[hole, HEAP], tree[above, PLACE] = above, hole
                hole = (hole - 1) >> 1
            tree[hole, HEAP], tree[other, PLACE] = other, hole
    return last


@loop
def push(tip: Ints, units: Ints, tree: Ints, vertex: int, amount: int) -> bool:
    """Send `amount` from the tree's root to `vertex`. True if another way has the same metric and length."""
    tied = False
    while tree[vertex, VIA] >= 0:
        dart = tree[vertex, VIA]
        units[dart >> 1] += -amount if dart & 1 else amount
        tied |= tree[vertex, TIED] > 0
        vertex = tip[dart ^ 1]
    return tied


@loop
def least_flow(arcs: Arcs, flow: Flow, tree: Ints, source: int, target: int, bound: Ints) -> bool:
    """Send two units, as Suurballe does. True if another flow may have the same metric and length.

    `bound` becomes a floor under the key of every pair that fits `flow.room`; FAR if none does.
    """
    potential, tied = flow.potential, False
    flow.units.fill(0)
    potential.fill(0)
    for unit in range(2):
        last = search(arcs, flow, tree, source, target, as_int(0), FAR)
        if tree[target, PLACE] != SETTLED:
            bound[0] = FAR
            return False
        tied |= push(arcs.tip, flow.units, tree, target, as_int(1))
        for vertex in range(len(tree)):
            reached = vertex if tree[vertex, PLACE] == SETTLED else last
            for part in range(3):
                potential[vertex, part] += tree[reached, part]
        if not unit:
            bound[2], bound[3], bound[5] = potential[target, 0], potential[target, 1], potential[target, 2]
    bound[0], bound[1] = bound[2] + potential[target, 0], bound[3] + potential[target, 1]
    bound[4] = bound[5] + potential[target, 2]
    return tied
