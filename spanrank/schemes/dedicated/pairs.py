"""A pair of routes, and the key by which pairs are compared.

A pair is three rows. The first two are the working route and the other: a count, then that many arcs. The third starts
with the key: total metric, with the price of each failure that hits both; total length; the working route's metric and
length; total lot; the working route's lot.
"""

from spanrank.compiled import loop
from spanrank.network.model import Ints
from spanrank.schemes.dedicated.arcs import Arcs

KEY, KEY_PARTS = 2, 6


@loop
def precedes(key: Ints, other: Ints) -> bool:
    """Whether `key` is the lesser."""
    for part in range(KEY_PARTS):
        if key[part] != other[part]:
            return key[part] < other[part]
    return False


@loop
def shared_failures(hits: Ints, pair: Ints, marks: Ints, found: Ints) -> int:
    """Write the failures that hit both routes to `found`, and count them. `marks` is zero before and after."""
    count = 0
    for turn in range(3):
        route = turn & 1
        for at in range(1, pair[route, 0] + 1):
            for column in range(hits.shape[1]):
                failure = hits[pair[route, at], column]
                if failure < 0:
                    break
                if route and marks[failure]:
                    found[count], count = failure, count + 1
                marks[failure] = turn == 0
    return count


@loop
def appraise(arcs: Arcs, price: Ints, pair: Ints, marks: Ints, found: Ints) -> int:
    """Work out the key of a pair. Leaves the failures that hit both routes in `found`, and counts them."""
    metric = length = lot = 0
    for route in range(2):
        for at in range(1, pair[route, 0] + 1):
            arc = pair[route, at]
            metric, length, lot = metric + arcs.cost[arc, 0], length + arcs.cost[arc, 1], lot + arcs.cost[arc, 2]
        if not route:
            pair[KEY, 2], pair[KEY, 3], pair[KEY, 5] = metric, length, lot
    count = shared_failures(arcs.hits, pair, marks, found)
    for at in range(count):
        metric += price[found[at]]
    pair[KEY, 0], pair[KEY, 1], pair[KEY, 4] = metric, length, lot
    return count


@loop
def copy_pair(pair: Ints, copy: Ints) -> None:
    """Overwrite `copy`."""
    for row in range(3):
        for at in range(KEY_PARTS if row == KEY else pair[row, 0] + 1):
            copy[row, at] = pair[row, at]


@loop
def split_flow(arcs: Arcs, units: Ints, source: int, target: int, pair: Ints) -> None:
    """Make a pair of a flow that has no cycle. Between two meetings, the working route takes the lesser half."""
    walk = pair[KEY]  # free until the key is worked out: for each route, where the present half started
    pair[0, 0] = pair[1, 0] = 0
    meeting = source
    while meeting != target:
        metric = length = lot = 0  # of the first half, less the second
        taken, end = -1, meeting
        for route in range(2):
            vertex, sign, walk[route] = meeting, 1 - 2 * route, pair[route, 0]
            while True:
                arc, arriving = -1, 0
                for at in range(arcs.start[vertex], arcs.stop[vertex]):
                    dart = arcs.darts[at]
                    if dart & 1:
                        arriving += units[dart >> 1]
                    elif units[dart >> 1] > (dart >> 1 == taken):
                        arc = dart >> 1
                if vertex != meeting and arriving == 2:
                    break
                taken = arc if vertex == meeting else taken
                pair[route, 0] += 1
                pair[route, pair[route, 0]], vertex = arc, arcs.tip[2 * arc]
                metric, length = metric + sign * arcs.cost[arc, 0], length + sign * arcs.cost[arc, 1]
                lot += sign * arcs.cost[arc, 2]
            end = vertex
        if (metric, length, lot) > (0, 0, 0):
            first, second = pair[0, 0] - walk[0], pair[1, 0] - walk[1]
            for at in range(1, max(first, second) + 1):
                pair[0, walk[0] + at], pair[1, walk[1] + at] = pair[1, walk[1] + at], pair[0, walk[0] + at]
            pair[0, 0], pair[1, 0] = walk[0] + second, walk[1] + first
        meeting = end
