"""The least pair of one demand. A flow finds it, unless a risk group hits both of its routes.

If two units leave or reach one node within a group, they are on different routes. So there are three cases: one arc
loses its unit, or the other does, or the group is paid for. Each case is again a flow.
"""

import numpy as np

from spanrank.compiled import as_bool, as_int, kernel, loop
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Ints
from spanrank.schemes.dedicated.arcs import Arcs
from spanrank.schemes.dedicated.conflicts import resolve
from spanrank.schemes.dedicated.costs import SHARED
from spanrank.schemes.dedicated.pairs import KEY, appraise, copy_pair, precedes, split_flow
from spanrank.schemes.dedicated.residual import FAR, Flow, least_flow
from spanrank.schemes.dedicated.scratch import Scratch
from spanrank.schemes.dedicated.ties import untie

# The columns of a case. ITEM is the arc whose room falls to ROOM, or the group that is paid for if ROOM is PAY.
PARENT, ITEM, ROOM, DIVIDED = range(4)
PAY = -1


@loop
def enter_case(flow: Flow, scratch: Scratch, room: Ints, case: int) -> int:
    """Set `flow.room` and `scratch.paid` for a case. Returns the price of the groups that it pays for."""
    for arc in range(len(room)):
        flow.room[arc] = room[arc]
    scratch.paid.fill(0)
    charges = 0
    while case:
        item, left = scratch.cases[case, ITEM], scratch.cases[case, ROOM]
        if left == PAY:
            scratch.paid[item], charges = 1, charges + SHARED
        else:
            flow.room[item] = min(flow.room[item], left)
        case = scratch.cases[case, PARENT]
    return charges


@loop
def offer(arcs: Arcs, flow: Flow, scratch: Scratch, source: int, target: int, tied: bool, best: Ints) -> bool:
    """Lower `best` to the flow's pair, if that is less. True if no pair under `scratch.bound` can be less still."""
    trial, bound = scratch.trial, scratch.bound
    split_flow(arcs, flow.units, source, target, trial)
    appraise(arcs, flow.price, trial, scratch.marks, scratch.found)
    if precedes(trial[KEY], best[KEY]):
        copy_pair(trial, best)
    # A flow that ties could have a shorter working route, unless this one is the shortest route of all.
    return trial[KEY, 0] <= bound[0] and (not tied or (trial[KEY, 2] == bound[2] and trial[KEY, 3] == bound[3]))


@kernel
def least_pair(arcs: Arcs, flow: Flow, scratch: Scratch, room: Ints, source: int, target: int, best: Ints) -> int:
    """Lower `best` to the least pair within `room`. Returns the number of cases, or 0 at the search limit.

    The cases stay in `scratch`. Those that were not divided cover every pair.
    """
    cases, bound = scratch.cases, scratch.bound
    keys, queue = np.empty(len(cases)), np.empty(len(cases), np.int64)
    keys[0], queue[0], cases[0, DIVIDED], waiting, made = 0.0, 0, 0, 1, 1
    while waiting:
        case, waiting = queue[0], waiting - 1
        sift_down(keys, queue, waiting)
        charges = enter_case(flow, scratch, room, case)
        if charges > best[KEY, 0]:
            continue
        tied = least_flow(arcs, flow, scratch.tree, source, target, bound)
        if bound[0] == FAR:
            continue
        bound[0] += charges
        if not precedes(bound, best[KEY]) or offer(arcs, flow, scratch, source, target, tied, best):
            continue
        if tied:
            lot = bound[4]
            if untie(arcs, flow, source, target, bound):
                if not precedes(bound, best[KEY]) or offer(arcs, flow, scratch, source, target, as_bool(False), best):
                    continue
                bound[4] = lot  # `resolve` counts from the flow of the least lot
        group, first, second = _side_by_side(arcs, flow, scratch.paid)
        if group >= 0 and made + 3 <= len(cases):
            cases[case, DIVIDED] = 1
            for item, left in ((group, as_int(PAY)), (first, flow.units[first] - 1), (second, as_int(0))):
                if item >= 0:
                    cases[made, PARENT], cases[made, ITEM], cases[made, ROOM], cases[made, DIVIDED] = (
                        case,
                        item,
                        left,
                        0,
                    )
                    sift_up(keys, queue, waiting, float(bound[0] + SHARED * (left == PAY)), made)
                    waiting, made = waiting + 1, made + 1
        elif waiting and keys[0] < float(bound[0]):  # a lower case may spare us the slow search
            sift_up(keys, queue, waiting, float(bound[0]), case)
            waiting += 1
        elif not resolve(arcs, flow, scratch, source, target, best):
            return 0
    return made


@loop
def _side_by_side(arcs: Arcs, flow: Flow, paid: Ints) -> tuple[int, int, int]:
    """A group that is not paid for, and its two arcs that leave or reach one vertex; one arc if it takes both."""
    for dart in range(len(arcs.tip)):
        arc, vertex = dart >> 1, arcs.tip[dart ^ 1]
        if not flow.units[arc] or arcs.hits[arc, 1] < 0:
            continue
        for at in range(arcs.start[vertex], arcs.stop[vertex]):
            other = arcs.darts[at] >> 1
            if (arcs.darts[at] ^ dart) & 1 or flow.units[other] <= (other == arc):
                continue
            for column in range(1, arcs.hits.shape[1]):
                group = arcs.hits[arc, column]
                if group >= 0 and flow.price[group] and not paid[group]:
                    for place in range(1, arcs.hits.shape[1]):
                        if arcs.hits[other, place] == group:
                            return group, arc, -1 if other == arc else other
    return -1, -1, -1
