"""The least pair of one demand where risk groups count: the SRLG-diverse routing problem, which is NP-hard.

Suurballe's flow is the relaxation, as it knows each arc's own failure but no group. There are two ways to branch.

- Cases. If two units leave or reach one node within a group, they are on different routes. So one arc loses its unit,
  or the other does, or the group is paid for. Each case is again a flow.
- Conflicts, the last resort, for groups that the routes meet far apart. Each route is found alone. Where a failure
  hits both, one must avoid it, or the other, or it is paid for.
"""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import as_bool, as_int, kernel, loop
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Flags, Floats, Ints
from spanrank.schemes.dedicated.suurballe import (
    BACKUP,
    FAR,
    NO_ARC,
    SETTLED,
    SHARED,
    WORKING,
    Arcs,
    Cost,
    Flow,
    Key,
    Pair,
    Tree,
    appraise,
    break_tie,
    copy_pair,
    cost_at,
    decompose,
    key_of,
    least_flow,
    minus,
    plus,
    put_cost,
    read_key,
    route_cost,
    search,
    shared_failures,
)  # fmt: skip

MOST_CASES = 256  # past this many a demand goes on by conflicts
MOST_BRANCHES = 200_000  # and past this many of those, it is given up
PAY = -1
# A branch's verdicts on a failure, as bits.
BARS_WORKING = 1
BARS_BACKUP = 2
PAID = 4
UNREACHABLE = 1 << 61


class Cases(NamedTuple):
    """The tree of cases. Case 0 is the root."""

    parent: Ints
    item: Ints  # the arc whose room falls, or the group that is paid for
    room: Ints  # what is left to that arc, or PAY
    queue: Ints  # a heap of the cases that wait
    keys: Floats  # their bounds
    divided: Flags


class Scratch(NamedTuple):
    """The arrays that the searches work in. No kernel relies on what another left, unless its docstring says so."""

    tree: Tree
    trial: Pair
    marks: Flags  # by failure; clear between uses
    found: Ints  # a list of failures
    paid: Flags  # by failure: the present case lets it hit both routes
    cases: Cases
    most_branches: int


def empty_pairs(arcs: Arcs, *count: int) -> Pair:
    """Room for one pair, or with a first axis for `count` of them."""
    shapes = (2, len(arcs.start) + 1), (2,), (len(Key._fields),)
    return Pair._make(np.zeros((*count, *shape), np.int64) for shape in shapes)


def empty_tree(arcs: Arcs) -> Tree:
    """Room for a search."""
    via, place, heap = np.zeros((3, len(arcs.start)), np.int64)
    return Tree(np.zeros((len(via), 3), np.int64), via, np.zeros(len(via), np.bool_), place, heap)


def scratch_for(arcs: Arcs, failures: int) -> Scratch:
    """Room for any search of `arcs`."""
    marks, paid = np.zeros((2, failures), np.bool_)
    cases = Cases._make([*np.zeros((4, MOST_CASES), np.int64), np.zeros(MOST_CASES), np.zeros(MOST_CASES, np.bool_)])
    return Scratch(empty_tree(arcs), empty_pairs(arcs), marks, np.zeros(failures, np.int64), paid, cases, MOST_BRANCHES)


@loop
def enter_case(flow: Flow, scratch: Scratch, room: Ints, case: int) -> int:
    """Set `flow.room` and `scratch.paid` for a case. Returns the price of the groups that it pays for."""
    for arc in range(len(room)):
        flow.room[arc] = room[arc]
    scratch.paid.fill(False)
    charges = 0
    while case:
        item = scratch.cases.item[case]
        if scratch.cases.room[case] == PAY:
            scratch.paid[item] = True
            charges += SHARED
        else:
            flow.room[item] = min(flow.room[item], scratch.cases.room[case])
        case = scratch.cases.parent[case]
    return charges


@loop
def offer(arcs: Arcs, flow: Flow, scratch: Scratch, ends: tuple[int, int], bound: Key, tied: bool, best: Pair) -> bool:
    """Lower `best` to the flow's pair, if that is less. True if no pair that `bound` holds for can be less still."""
    decompose(arcs, flow.units, ends[0], ends[1], scratch.trial)
    appraise(arcs, flow.price, scratch.trial, scratch.marks, scratch.found)
    key = read_key(scratch.trial.key)
    if key < read_key(best.key):
        copy_pair(scratch.trial, best)
    # A flow that ties could have a shorter working route, unless this one is the shortest route of all.
    shortest = key.working_metric == bound.working_metric and key.working_length == bound.working_length
    return key.metric <= bound.metric and (shortest or not tied)


@loop
def least_pair(
    arcs: Arcs, flow: Flow, scratch: Scratch, room: Ints, ends: tuple[int, int], best: Pair, conflicts: bool | None
) -> int:
    """Lower `best` to the least pair within `room`. Returns the number of cases, or 0 at the search limit.

    The cases stay in `scratch`. Those that were not divided cover every pair. If `conflicts` is None, the search
    gives up where it would branch on them, and numba compiles none of that.
    """
    source, target = ends
    cases = scratch.cases
    cases.divided[0] = False
    keys = cases.keys
    queue = cases.queue
    queue[0] = 0
    waiting = made = 1
    while waiting:
        case = queue[0]
        waiting -= 1
        sift_down(keys, queue, waiting)
        charges = enter_case(flow, scratch, room, case)
        if charges > read_key(best.key).metric:
            continue
        bound, tied = least_flow(arcs, flow, scratch.tree, source, target, charges)
        if bound.metric == FAR or bound >= read_key(best.key) or offer(arcs, flow, scratch, ends, bound, tied, best):
            continue
        if tied:
            key, broken = break_tie(arcs, flow, source, target, bound)
            if broken and (key >= read_key(best.key) or offer(arcs, flow, scratch, ends, key, as_bool(False), best)):
                continue
        group, first, second = _side_by_side(arcs, flow, scratch.paid)
        if group >= 0 and made + 3 <= len(keys):
            cases.divided[case] = True
            for item, left in ((group, as_int(PAY)), (first, flow.units[first] - 1), (second, as_int(0))):
                if item >= 0:
                    cases.parent[made] = case
                    cases.item[made] = item
                    cases.room[made] = left
                    cases.divided[made] = False
                    sift_up(keys, queue, waiting, float(bound.metric + SHARED * (left == PAY)), made)
                    waiting += 1
                    made += 1
        elif waiting and keys[0] < float(bound.metric):  # a lower case may spare us the slow search
            sift_up(keys, queue, waiting, float(bound.metric), case)
            waiting += 1
        elif conflicts is None:  # noqa: SIM114 - numba prunes only a plain test
            return 0
        elif not _branch_on_conflicts(arcs, flow, scratch, ends, Cost(bound.metric, bound.length, bound.lot), best):
            return 0
    return made


@loop
def _side_by_side(arcs: Arcs, flow: Flow, paid: Flags) -> tuple[int, int, int]:
    """A group that is not paid for, and its two arcs that leave or reach one vertex; one arc if it takes both."""
    for dart in range(len(arcs.tip)):
        arc = dart >> 1
        if not flow.units[arc] or arcs.hits[arc, 1] < 0:
            continue
        vertex = arcs.tip[dart ^ 1]
        for at in range(arcs.start[vertex], arcs.stop[vertex]):
            other = arcs.darts[at] >> 1
            if (arcs.darts[at] ^ dart) & 1 or flow.units[other] <= (other == arc):
                continue
            for column in range(1, arcs.hits.shape[1]):
                group = arcs.hits[arc, column]
                if group >= 0 and flow.price[group] and not paid[group]:
                    for place in range(1, arcs.hits.shape[1]):
                        if arcs.hits[other, place] == group:
                            return group, arc, NO_ARC if other == arc else other
    return -1, NO_ARC, NO_ARC


@kernel
def _branch_on_conflicts(
    arcs: Arcs, flow: Flow, scratch: Scratch, ends: tuple[int, int], floor: Cost, best: Pair
) -> bool:
    """Lower `best` to the least pair of the case whose least flow costs `floor`. False at the search limit.

    A branch has two lower bounds: `floor` plus its routes' reduced costs, and its routes' own costs.
    """
    source, target = ends
    tree = scratch.tree
    count = len(arcs.cost)
    reduced = Arcs(arcs.split, arcs.start, arcs.stop, arcs.darts, arcs.tip, np.zeros((count, 3), np.int64), arcs.hits)
    dues = np.full(len(flow.price), SHARED)
    _reduce_costs(arcs, flow, reduced.cost, dues)
    preferred = np.zeros(len(flow.price), np.bool_)
    for failure in scratch.found[: shared_failures(arcs.hits, best, scratch.marks, scratch.found)]:
        preferred[failure] = True

    # Distances to the target steer every later search, as in A*. With those from the source, they rule out most arcs.
    idle = np.zeros(count, np.int64)
    reduced_ahead = _potentials(reduced, idle, flow, tree, target, as_int(1))
    own_ahead = _potentials(arcs, idle, flow, tree, target, as_int(1))
    reduced_behind = _potentials(reduced, idle, flow, tree, source, as_int(0))

    rooms = np.zeros((2, count), np.int64)
    verdicts = np.zeros(len(flow.price), np.int64)
    most = scratch.most_branches + 3
    parents = np.empty(most, np.int64)
    failures = np.empty(most, np.int64)
    rulings = np.empty(most, np.int64)
    floors = np.empty(most, np.int64)
    keys = np.empty(most)
    queue = np.empty(most, np.int64)
    floors[0] = queue[0] = 0
    waiting = made = 1
    while waiting:
        branch = queue[0]
        waiting -= 1
        sift_down(keys, queue, waiting)
        to_beat = read_key(best.key)
        if floors[branch] > to_beat.metric:
            continue
        charges = owed = depth = 0
        for failure in range(len(verdicts)):
            verdicts[failure] = PAID * scratch.paid[failure]
            charges += SHARED * scratch.paid[failure]
        at = branch
        while at:
            verdicts[failures[at]] |= rulings[at]
            if rulings[at] == PAID:
                owed += dues[failures[at]]
                charges += SHARED
            at = parents[at]
            depth += 1
        gap = (to_beat.metric - floor.metric - owed, to_beat.length - floor.length)
        for arc in range(count):
            around = plus(cost_at(reduced_behind, arcs.tip[2 * arc + 1]), cost_at(reduced_ahead, arcs.tip[2 * arc]))
            least = minus(cost_at(reduced.cost, arc), around)
            barred = column = 0
            if not flow.room[arc] or least.metric >= UNREACHABLE or (least.metric, least.length) > gap:
                barred = BARS_WORKING | BARS_BACKUP
            while arcs.hits[arc, column] >= 0:
                barred |= verdicts[arcs.hits[arc, column]]
                column += 1
            rooms[WORKING, arc] = not barred & BARS_WORKING
            rooms[BACKUP, arc] = not barred & BARS_BACKUP

        strayed, _ = _routes_alone(reduced, Flow(idle, idle, flow.price, reduced_ahead), rooms, scratch, ends)
        if strayed.metric == FAR or floor.metric + owed + strayed.metric > to_beat.metric:
            continue
        conflict = _offer_routes(arcs, flow.price, scratch, verdicts, preferred, best)
        total, working = _routes_alone(arcs, Flow(idle, idle, flow.price, own_ahead), rooms, scratch, ends)
        own_conflict = _offer_routes(arcs, flow.price, scratch, verdicts, preferred, best)
        by_reduced = key_of(plus(floor, strayed), working, owed)
        by_own = key_of(total, working, charges)
        if own_conflict < 0 or by_reduced >= read_key(best.key) or by_own >= read_key(best.key):
            continue
        if made > scratch.most_branches:
            return False
        conflict = own_conflict if conflict < 0 else conflict
        # The working route is the shorter, so it counts twice.
        if_barred = max(by_reduced.metric, by_own.metric, charges + 2 * working.metric)
        if_paid = max(if_barred, by_reduced.metric + dues[conflict], by_own.metric + SHARED)
        for ruling in (BARS_WORKING, BARS_BACKUP, PAID):
            floors[made] = if_paid if ruling == PAID else if_barred
            if floors[made] <= read_key(best.key).metric:
                parents[made] = branch
                failures[made] = conflict
                rulings[made] = ruling
                sift_up(keys, queue, waiting, float(floors[made] - depth), made)  # the deeper first, of equals
                waiting += 1
                made += 1
    return True


@loop
def _reduce_costs(arcs: Arcs, flow: Flow, reduced: Ints, dues: Ints) -> None:
    """The least that a route on each arc adds to the flow's cost; and that sharing its node or span adds to that."""
    for arc in range(len(reduced)):
        if flow.room[arc]:
            rise = minus(cost_at(flow.potential, arcs.tip[2 * arc]), cost_at(flow.potential, arcs.tip[2 * arc + 1]))
            cost = minus(cost_at(arcs.cost, arc), rise)
            own = arcs.hits[arc, 0]
            # One unit less, since the length and lot that go with it may be below zero.
            dues[own] = min(dues[own], max(0, SHARED + min(0, cost.metric) - 1))
            if cost > Cost(0, 0, 0):
                put_cost(reduced, arc, cost)


@kernel
def _potentials(arcs: Arcs, idle: Ints, flow: Flow, tree: Tree, root: int, backwards: int) -> Ints:
    """Each vertex's distance from `root`, or to it, negated."""
    potential = np.zeros((len(arcs.start), 3), np.int64)
    search(arcs, Flow(idle, flow.room, flow.price, potential), tree, root, as_int(-1), backwards, FAR)
    for vertex in range(len(potential)):
        for part in range(3):
            potential[vertex, part] = -tree.cost[vertex, part] if tree.place[vertex] == SETTLED else -UNREACHABLE
    return potential


@loop
def _routes_alone(arcs: Arcs, steer: Flow, rooms: Ints, scratch: Scratch, ends: tuple[int, int]) -> tuple[Cost, Cost]:
    """Make `scratch.trial` the shortest route within each of `rooms`. Returns the cost of both, and of the first."""
    source, target = ends
    tree = scratch.tree
    pair = scratch.trial
    for route in range(2):
        alone = Flow(steer.units, rooms[route], steer.price, steer.potential)
        search(arcs, alone, tree, source, target, as_int(0), FAR)
        if tree.place[target] != SETTLED:
            return Cost(FAR, 0, 0), Cost(FAR, 0, 0)
        count = 0
        vertex = target
        while tree.via[vertex] >= 0:
            vertex = arcs.tip[tree.via[vertex] ^ 1]
            count += 1
        pair.counts[route] = count
        vertex = target
        for at in range(count - 1, -1, -1):
            pair.arcs[route, at] = tree.via[vertex] >> 1
            vertex = arcs.tip[tree.via[vertex] ^ 1]
    working = route_cost(arcs.cost, pair, as_int(WORKING))
    return plus(working, route_cost(arcs.cost, pair, as_int(BACKUP))), working


@loop
def _offer_routes(arcs: Arcs, price: Ints, scratch: Scratch, verdicts: Ints, preferred: Flags, best: Pair) -> int:
    """Lower `best` to `scratch.trial`, if that is less. Returns a failure to branch on, or -1 if there is none."""
    conflict = rank = -1
    for at in range(appraise(arcs, price, scratch.trial, scratch.marks, scratch.found)):
        failure = scratch.found[at]
        merit = 2 * preferred[failure] + (failure > arcs.hits[-1, 0])  # those of the best pair first, then groups
        if price[failure] and not verdicts[failure] & PAID and merit > rank:
            conflict = failure
            rank = merit
    if read_key(scratch.trial.key) < read_key(best.key):
        copy_pair(scratch.trial, best)
    return conflict
