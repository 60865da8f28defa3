"""Of all the flows that tie in metric and length, the one with the shortest working route.

They use only arcs of no reduced cost, along which the potential rises. So two pebbles can walk them, always moving the
one that is behind, and only two pebbles on one vertex can share an arc (Perl and Shiloach, 1978).
"""

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Ints
from spanrank.schemes.dedicated.arcs import Arcs
from spanrank.schemes.dedicated.pairs import KEY_PARTS, precedes
from spanrank.schemes.dedicated.residual import Flow

MOST_VERTICES = 1500  # time and memory grow with their square
STAYS = -1


@kernel
def untie(arcs: Arcs, flow: Flow, source: int, target: int, bound: Ints) -> bool:
    """Replace `flow.units` with that flow, and the tie-breaking parts of `bound` with its own. False if too large."""
    tip, cost, vertices = arcs.tip, arcs.cost, len(arcs.start)
    # Walk back from the target, by falling potential. `ways` lists the arcs that arrive at each vertex of `order`.
    place, first, ways = np.full(vertices, -1), np.zeros(vertices + 1, np.int64), np.empty(len(cost), np.int64)
    keys, queue = np.empty(vertices + 1), np.empty(vertices + 1, np.int64)
    keys[0], queue[0], waiting, count, listed = 0.0, target, 1, 0, 0
    while waiting:
        vertex, waiting = queue[0], waiting - 1
        sift_down(keys, queue, waiting)
        place[vertex], count = count, count + 1
        for at in range(arcs.start[vertex], arcs.stop[vertex]):
            arc, tail = arcs.darts[at] >> 1, tip[arcs.darts[at]]
            rise = (
                flow.potential[vertex, 0] - flow.potential[tail, 0],
                flow.potential[vertex, 1] - flow.potential[tail, 1],
            )
            if arcs.darts[at] & 1 and flow.room[arc] and (cost[arc, 0], cost[arc, 1]) <= rise and vertex != source:
                if place[tail] >= 0:  # the heap's floats could not tell two potentials apart
                    return False
                ways[listed], listed = arc, listed + 1
                if place[tail] == -1:
                    sift_up(keys, queue, waiting, float(-flow.potential[tail, 0]) - 0.5 * (tail < arcs.split), tail)
                    place[tail], waiting = -2, waiting + 1
        first[count] = listed
    if count > MOST_VERTICES:
        return False

    # For two places: the key of the least two ways on to the target, then the arc that each starts with.
    states, known = np.empty((count * count, KEY_PARTS + 2), np.int64), np.zeros(count * count, np.bool_)
    key = np.zeros(KEY_PARTS, np.int64)
    states[0].fill(0)
    known[0] = True
    for behind in range(count):
        for turn in range(2 * behind, 2 * count - 1):
            ahead = (turn + 1) >> 1
            working, other = (ahead, behind) if turn & 1 else (behind, ahead)
            state = working * count + other
            if not known[state]:
                continue
            for at in range(first[behind], first[behind + 1] if working == behind else first[behind] + 1):
                for too in range(first[behind], first[behind + 1] if other == behind else first[behind] + 1):
                    if first[behind] == first[behind + 1]:
                        break
                    one, two = ways[at] if working == behind else STAYS, ways[too] if other == behind else STAYS
                    if one == two and flow.room[one] < 2:
                        continue
                    for part in range(KEY_PARTS):
                        key[part] = states[state, part]
                    key[0] += flow.price[arcs.hits[one, 0]] if one == two else 0
                    for arc in (one, two):
                        if arc != STAYS:
                            key[0], key[1], key[4] = key[0] + cost[arc, 0], key[1] + cost[arc, 1], key[4] + cost[arc, 2]
                    if one != STAYS:
                        key[2], key[3], key[5] = key[2] + cost[one, 0], key[3] + cost[one, 1], key[5] + cost[one, 2]
                    after = (working if one == STAYS else place[tip[2 * one + 1]]) * count
                    after += other if two == STAYS else place[tip[2 * two + 1]]
                    if not known[after] or precedes(key, states[after]):
                        known[after], states[after, KEY_PARTS], states[after, KEY_PARTS + 1] = True, one, two
                        for part in range(KEY_PARTS):
                            states[after, part] = key[part]

    working = other = place[source]
    for part in range(2, KEY_PARTS):
        bound[part] = states[working * count + other, part]
    flow.units.fill(0)
    while working or other:
        one, two = states[working * count + other, KEY_PARTS], states[working * count + other, KEY_PARTS + 1]
        if one != STAYS:
            flow.units[one], working = flow.units[one] + 1, place[tip[2 * one]]
        if two != STAYS:
            flow.units[two], other = flow.units[two] + 1, place[tip[2 * two]]
    return True
