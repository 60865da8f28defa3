"""The worst load on every span, for many candidates at once.

Write x(c, f) for the loads with candidate c during failure f, and leave out either for none. Loads add up over
flows, and a flow that only one of the two moves has x(c, f) = x(c) + x(f) - x(). So that sum is taken for all flows,
and corrected for the few that both move. The failure is outermost, so its distances serve every candidate.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import kernel
from spanrank.network.model import Flags, Floats, Ints
from spanrank.network.routing import TIE
from spanrank.schemes.reroute.spreading import NewSpan, Traffic, View, spread

# A difference of loads is right to within this share of their sum. Where that leaves the number of links in doubt,
# every flow is routed anew, with nothing subtracted.
NOISE = 1e-13


class Additions(NamedTuple):
    """Candidates with nothing down. Candidate i draws the flows `drawn[first[i]]` up to `drawn[first[i + 1]]`."""

    ends: Ints
    weights: Floats
    first: Ints
    drawn: Ints
    loads: Floats  # (candidates, slots)


@kernel
def draws(distance: Floats, new: NewSpan, root: int, source: int) -> bool:
    """Whether a route by the `new` span may be among a flow's shortest. Each span of a route may be off by one TIE."""
    a, b, weight = new
    through = min(distance[a, root] + distance[b, source], distance[b, root] + distance[a, source]) + weight
    return through < distance[root, source] * (1 + 2 * TIE * len(distance))


@kernel
def drawn_flows(traffic: Traffic, normal: View, new: NewSpan) -> Ints:
    """The flows that the `new` span may move while nothing is down."""
    drawn, count = np.empty(len(traffic.roots), np.int64), 0
    for flow in range(len(drawn)):
        drawn[count] = flow
        count += draws(normal.distance, new, traffic.roots[flow], traffic.sources[flow])
    return drawn[:count]


@kernel
def size_for_failure(
    traffic: Traffic,
    normal: View,
    failed: View,
    hit: Flags,
    part: NDArray[np.int32],
    additions: Additions,
    chosen: Ints,
    links_per_load: float,
    links: Floats,
    room: tuple[Ints, Floats],
) -> None:
    """Raise the `chosen` candidates' rows of `links`, by slot, to what one failure needs.

    `failed` and `hit` are from `take_down`. A flow whose ends differ in `part` is exempt.
    """
    roots, sources, slots = traffic.roots, traffic.sources, links.shape[1]
    lists = np.empty((7, len(roots)), np.int64)
    # The flows that are not exempt; those that the failure moves or exempts; and the four terms of the correction.
    carried, moved, both, neither, new_only, failure_only = lists[0], lists[1], lists[2], lists[3], lists[4], lists[5]
    is_moved, exempt = np.empty(len(roots), np.bool_), np.empty(len(roots), np.bool_)
    carried_count = moved_count = kept_count = np.int64(0)
    for flow in range(len(roots)):
        exempt[flow] = part[roots[flow]] != part[sources[flow]]
        is_moved[flow] = exempt[flow] | hit[roots[flow], sources[flow]]
        carried[carried_count], moved[moved_count], both[kept_count] = flow, flow, flow
        carried_count += not exempt[flow]
        moved_count += is_moved[flow]
        kept_count += is_moved[flow] & (not exempt[flow])
    none = (np.int64(0), np.int64(0), np.inf)
    arriving, leaving, plus, minus = np.zeros(slots), np.zeros(slots), np.empty(slots), np.empty(slots)
    spread(traffic, failed, none, both, kept_count, arriving, room)
    spread(traffic, normal, none, moved, moved_count, leaving, room)
    for at in chosen:
        a, b = additions.ends[at, 0], additions.ends[at, 1]
        new = (a, b, additions.weights[at])
        both_count = neither_count = new_count = failure_count = np.int64(0)
        for place in range(moved_count):
            flow = moved[place]
            before = draws(normal.distance, new, roots[flow], sources[flow])
            during = draws(failed.distance, new, roots[flow], sources[flow]) & (not exempt[flow])
            both[both_count], failure_only[failure_count] = flow, flow
            neither[neither_count], new_only[new_count] = flow, flow
            both_count += during
            failure_count += during
            neither_count += before
            new_count += before
        for place in range(additions.first[at], additions.first[at + 1]):
            flow = additions.drawn[place]
            root, source = roots[flow], sources[flow]
            near, far = (a, b) if normal.distance[a, root] <= normal.distance[b, root] else (b, a)
            if (hit[near, root] | hit[far, source]) and not is_moved[flow]:
                both[both_count], new_only[new_count] = flow, flow
                both_count += 1
                new_count += 1
        for slot in range(slots):
            plus[slot], minus[slot] = additions.loads[at, slot] + arriving[slot], leaving[slot]
        spread(traffic, failed, new, both, both_count, plus, room)
        spread(traffic, normal, none, neither, neither_count, plus, room)
        spread(traffic, normal, new, new_only, new_count, minus, room)
        spread(traffic, failed, none, failure_only, failure_count, minus, room)
        if not _raise_links(plus, minus, links_per_load, links[at]):
            for slot in range(slots):
                plus[slot] = 0.0
            spread(traffic, failed, new, carried, carried_count, plus, room)
            for slot in range(slots):
                links[at, slot] = max(links[at, slot], np.ceil(plus[slot] * links_per_load))


@kernel
def _raise_links(plus: Floats, minus: Floats, links_per_load: float, links: Floats) -> bool:
    """Raise `links` to what `plus` less `minus` surely needs. False if it may need more."""
    doubts = 0
    for slot in range(len(links)):
        load, noise = plus[slot] - minus[slot], NOISE * (plus[slot] + minus[slot])
        links[slot] = max(links[slot], np.ceil((load - noise) * links_per_load))
        doubts += (load + noise) * links_per_load > links[slot]
    return doubts == 0
