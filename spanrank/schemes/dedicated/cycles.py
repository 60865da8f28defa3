"""One demand against many candidates. A new span changes a least flow by one cycle: itself, and a shortest way back.

Two searches from a node therefore serve every candidate that starts there.
"""

from typing import NamedTuple

from spanrank.compiled import as_int, loop
from spanrank.network.model import Ints
from spanrank.schemes.dedicated.arcs import COSTS, A, Arcs, B, plug, unplug
from spanrank.schemes.dedicated.cases import offer
from spanrank.schemes.dedicated.costs import SHARED
from spanrank.schemes.dedicated.pairs import KEY, copy_pair, precedes
from spanrank.schemes.dedicated.residual import PLACE, SETTLED, Flow, push, search
from spanrank.schemes.dedicated.scratch import Scratch


class Contest(NamedTuple):
    """The candidates, and what each has to offer the present demand."""

    rows: Ints  # by their first end
    present: Ints  # the demand's pair without any
    pairs: Ints  # by candidate: its best pair so far, if `changed`
    changed: Ints
    doubt: Ints  # by candidate: the least metric at which it may have a pair that no cycle showed; else FAR
    outward: Ints  # search trees with nothing flowing: from the source
    inward: Ints  # and to the target


@loop
def try_cycles(
    arcs: Arcs, flow: Flow, scratch: Scratch, contest: Contest, source: int, target: int, tied: bool
) -> None:
    """Try every candidate in the case that `least_flow` has just bounded, both ways round."""
    rows, present, outward, inward = contest.rows, contest.present, contest.outward, contest.inward
    potential, tree, bound, split = flow.potential, scratch.tree, scratch.bound, arcs.split
    metric, length, lot = bound[0], bound[1], bound[4]
    # No pair gains unless the route over the candidate, with the shortest of all beside it, is short enough.
    longest, first = present[KEY, 0] - outward[target, 0], 0
    # A cycle that gains more than it costs to share the candidate is worth running twice.
    twice = present[KEY, 0] >= SHARED
    reach = max(present[KEY, 0] - metric, -SHARED) if twice else present[KEY, 0] - metric
    while first < len(rows):
        hub, last = rows[first, A], first
        while last < len(rows) and rows[last, A] == hub:
            last += 1
        for way in range(2):
            limit = as_int(-1)
            for at in range(first, last):
                tail, head, cost = rows[at, A + way] + split, rows[at, B - way], rows[at, COSTS]
                if outward[tail, 0] + cost + inward[head, 0] <= longest:
                    limit = max(limit, reach - cost - potential[tail, 0] + potential[head, 0])
            if limit < 0:
                continue
            search(arcs, flow, tree, hub if way else hub + split, as_int(-1), 1 - way, limit)
            for at in range(first, last):
                tail, head = rows[at, A + way] + split, rows[at, B - way]
                far = tail if way else head
                if tree[far, PLACE] != SETTLED:
                    continue
                bound[0] = metric + rows[at, COSTS] + potential[tail, 0] - potential[head, 0] + tree[far, 0]
                if twice and bound[0] <= metric - SHARED:
                    contest.doubt[at] = min(contest.doubt[at], 2 * bound[0] - metric + SHARED)
                if bound[0] > (contest.pairs[at, KEY, 0] if contest.changed[at] else present[KEY, 0]):
                    continue
                bound[1] = length + rows[at, COSTS + 1] + potential[tail, 1] - potential[head, 1] + tree[far, 1]
                bound[4] = lot + rows[at, COSTS + 2] + potential[tail, 2] - potential[head, 2] + tree[far, 2]
                _shortest_route(contest, at, split, target, bound)
                best = contest.pairs[at]
                if not contest.changed[at]:
                    contest.changed[at] = 1
                    copy_pair(present, best)
                if not precedes(bound, best[KEY]):
                    continue
                settled = False
                # Only a cycle that gains is sure to leave a flow without loops.
                if (bound[0], bound[1], bound[4]) < (metric, length, lot):
                    arc, amount = len(flow.units) - 2 + way, 2 * way - 1
                    plug(arcs, rows, at)
                    flow.units[arc] = 1
                    another = push(arcs.tip, flow.units, tree, far, amount)
                    settled = offer(arcs, flow, scratch, source, target, tied or another, best)
                    push(arcs.tip, flow.units, tree, far, -amount)
                    flow.units[arc] = 0
                    unplug(arcs)
                if not settled:
                    contest.doubt[at] = min(contest.doubt[at], bound[0])
        first = last


@loop
def _shortest_route(contest: Contest, at: int, split: int, target: int, key: Ints) -> None:
    """Set the working route's parts of `key` to those of the shortest route with candidate `at`."""
    rows, outward, inward = contest.rows, contest.outward, contest.inward
    least = outward[target, 0], outward[target, 1], outward[target, 2]
    for way in range(2):
        tail, head = rows[at, A + way] + split, rows[at, B - way]
        over = (
            outward[tail, 0] + rows[at, COSTS] + inward[head, 0],
            outward[tail, 1] + rows[at, COSTS + 1] + inward[head, 1],
            outward[tail, 2] + rows[at, COSTS + 2] + inward[head, 2],
        )
        if over < least:
            least = over
    key[2], key[3], key[5] = least


@loop
def move_loads(split: int, contest: Contest, amount: int, loads: Ints) -> None:
    """Move the demand to each candidate's pair. `loads` is by candidate, span and route."""
    for at in range(len(contest.rows)):
        if contest.changed[at]:
            contest.changed[at] = 0
            for pair, change in ((contest.present, -amount), (contest.pairs[at], amount)):
                for route in range(2):
                    # Where nodes can fail, every other arc leads through one.
                    for place in range(1, pair[route, 0] + 1, 2 if split else 1):
                        loads[at, (pair[route, place] - split) >> 1, route] += change
