"""The last resort, for what a flow cannot tell: ties, and risk groups that the routes meet far apart.

Each route is found alone. Where a failure hits both, either one must avoid it, or the other, or it is paid for.
A branch has two bounds: the routes' own costs, and the least flow plus what each route strays from it.
"""

import numpy as np

from spanrank.compiled import as_int, kernel, loop
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Ints
from spanrank.schemes.dedicated.arcs import Arcs
from spanrank.schemes.dedicated.costs import SHARED
from spanrank.schemes.dedicated.pairs import KEY, KEY_PARTS, appraise, copy_pair, precedes, shared_failures
from spanrank.schemes.dedicated.residual import FAR, PLACE, SETTLED, VIA, Flow, search
from spanrank.schemes.dedicated.scratch import Scratch

PAID = 4  # a branch's verdict on a failure; 1 and 2 bar it to the working route and to the other
STRAYING, PLAIN = 0, 1
LOST = 1 << 61


@kernel
def resolve(arcs: Arcs, flow: Flow, scratch: Scratch, source: int, target: int, best: Ints) -> bool:
    """Lower `best` to the least pair of the case that `least_flow` has just bounded. False at the search limit."""
    tree, floor, found, hits, tip = scratch.tree, scratch.bound, scratch.found, arcs.hits, arcs.tip
    count, vertices, failures = len(hits), len(tree), len(flow.price)
    slack, dues, preferred = np.zeros((count, 3), np.int64), np.full(failures, SHARED), np.zeros(failures, np.int64)
    _slacks(arcs, flow, slack, dues)
    for at in range(shared_failures(hits, best, scratch.marks, found)):
        preferred[found[at]] = 1
    views = (Arcs(arcs.split, arcs.start, arcs.stop, arcs.darts, tip, slack, hits), arcs)

    # Distances to the target steer every later search. With those from the source, they rule out most arcs.
    none, ahead = np.zeros(count, np.int64), np.zeros((3, vertices, 3), np.int64)
    for turn in range(3):
        free = Flow(none, flow.room, flow.price, ahead[turn])
        search(views[turn & 1], free, tree, target if turn < 2 else source, as_int(-1), as_int(turn < 2), FAR)
        for vertex in range(vertices):
            for part in range(3):
                ahead[turn, vertex, part] = -tree[vertex, part] if tree[vertex, PLACE] == SETTLED else -LOST

    rooms, verdicts = np.zeros((2, count), np.int64), np.zeros(failures, np.int64)
    pairs, bounds = np.zeros((2, 3, best.shape[1]), np.int64), np.zeros((2, KEY_PARTS), np.int64)
    branches = np.empty((scratch.most_branches + 3, 4), np.int64)  # parent, failure, verdict, the parent's bound
    keys, queue = np.empty(len(branches)), np.empty(len(branches), np.int64)
    branches[0, 3], keys[0], queue[0], waiting, made = 0, 0.0, 0, 1, 1
    while waiting:
        branch, waiting = queue[0], waiting - 1
        sift_down(keys, queue, waiting)
        if branches[branch, 3] > best[KEY, 0]:
            continue
        bounds.fill(0)
        for failure in range(failures):
            verdicts[failure] = PAID * scratch.paid[failure]
            bounds[PLAIN, 0] += SHARED * scratch.paid[failure]
        bounds[STRAYING, 0], bounds[STRAYING, 1], bounds[STRAYING, 4] = floor[0], floor[1], floor[4]
        at, depth = branch, 0
        while at:
            verdicts[branches[at, 1]] |= branches[at, 2]
            if branches[at, 2] == PAID:
                bounds[STRAYING, 0] += dues[branches[at, 1]]
                bounds[PLAIN, 0] += SHARED
            at, depth = branches[at, 0], depth + 1
        charges, gap = bounds[PLAIN, 0], (best[KEY, 0] - bounds[STRAYING, 0], best[KEY, 1] - floor[1])
        for arc in range(count):
            tail, head, barred, column = tip[2 * arc + 1], tip[2 * arc], 0, 0
            least = slack[arc, 0] - ahead[2, tail, 0] - ahead[0, head, 0]
            if (
                not flow.room[arc]
                or least >= LOST
                or (least, slack[arc, 1] - ahead[2, tail, 1] - ahead[0, head, 1]) > gap
            ):
                barred = 3
            while barred < 3 and hits[arc, column] >= 0:
                barred, column = barred | verdicts[hits[arc, column]] & 3, column + 1
            rooms[0, arc], rooms[1, arc] = ~barred & 1, ~barred & 2

        conflict, rank = -1, -1
        for kind in range(2):
            for route in range(2):
                alone = Flow(none, rooms[route], flow.price, ahead[kind])
                search(views[kind], alone, tree, source, target, as_int(0), FAR)
                if tree[target, PLACE] != SETTLED:
                    bounds[kind, 0] = FAR
                    break
                _trace(views[kind], tree, target, pairs[kind], route, bounds[kind])
            if bounds[kind, 0] == FAR or bounds[kind, 0] > best[KEY, 0]:
                conflict = -1
                break
            rank = min(rank, 0) + 4 * (conflict >= 0)
            before, conflict = conflict, -1
            for at in range(appraise(arcs, flow.price, pairs[kind], scratch.marks, found)):
                failure = found[at]
                if flow.price[failure] and not verdicts[failure] & PAID:
                    merit = 2 * preferred[failure] + (failure > hits[count - 1, 0])
                    if conflict < 0:
                        conflict = before
                    if merit > rank:
                        conflict, rank = failure, merit
            if precedes(pairs[kind, KEY], best[KEY]):
                copy_pair(pairs[kind], best)
            if kind == STRAYING:
                bounds[PLAIN, 2] = bounds[PLAIN, 3] = bounds[PLAIN, 5] = 0
        bounds[STRAYING, 2], bounds[STRAYING, 3], bounds[STRAYING, 5] = (
            bounds[PLAIN, 2],
            bounds[PLAIN, 3],
            bounds[PLAIN, 5],
        )
        if conflict < 0 or not (precedes(bounds[0], best[KEY]) and precedes(bounds[1], best[KEY])):
            continue
        if made > scratch.most_branches:
            return False
        # The working route is the shorter, so it counts twice.
        least = max(bounds[STRAYING, 0], bounds[PLAIN, 0], charges + 2 * bounds[PLAIN, 2])
        for verdict in (1, 2, PAID):
            bound = (
                max(least, bounds[STRAYING, 0] + dues[conflict], bounds[PLAIN, 0] + SHARED)
                if verdict == PAID
                else least
            )
            if bound <= best[KEY, 0]:
                branches[made, 0], branches[made, 1], branches[made, 2] = branch, conflict, verdict
                branches[made, 3] = bound
                sift_up(keys, queue, waiting, float(bound - depth), made)  # the deeper first, of equals
                waiting, made = waiting + 1, made + 1
    return True


@loop
def _slacks(arcs: Arcs, flow: Flow, slack: Ints, dues: Ints) -> None:
    """The least that a route on each arc adds to the flow's cost; and that sharing its node or span adds to that."""
    for arc in range(len(slack)):
        if flow.room[arc]:
            tail, head, own = arcs.tip[2 * arc + 1], arcs.tip[2 * arc], arcs.hits[arc, 0]
            for part in range(3):
                slack[arc, part] = arcs.cost[arc, part] + flow.potential[tail, part] - flow.potential[head, part]
            # One unit less, since the length and lot that go with it may be below zero.
            dues[own] = min(dues[own], max(0, SHARED + min(0, slack[arc, 0]) - 1))
            if (slack[arc, 0], slack[arc, 1], slack[arc, 2]) < (0, 0, 0):
                slack[arc, 0] = slack[arc, 1] = slack[arc, 2] = 0


@loop
def _trace(arcs: Arcs, tree: Ints, vertex: int, pair: Ints, route: int, key: Ints) -> None:
    """Take the tree's way to `vertex` as one route of `pair`, and add its costs to `key`."""
    count = 0
    while tree[vertex, VIA] >= 0:
        arc, count = tree[vertex, VIA] >> 1, count + 1
        pair[route, count], vertex = arc, arcs.tip[2 * arc + 1]
        key[0], key[1], key[4] = key[0] + arcs.cost[arc, 0], key[1] + arcs.cost[arc, 1], key[4] + arcs.cost[arc, 2]
        if not route:
            key[2], key[3], key[5] = key[2] + arcs.cost[arc, 0], key[3] + arcs.cost[arc, 1], key[5] + arcs.cost[arc, 2]
    pair[route, 0] = count
    for at in range(1, count // 2 + 1):
        pair[route, at], pair[route, count + 1 - at] = pair[route, count + 1 - at], pair[route, at]
