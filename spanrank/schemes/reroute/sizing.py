"""The links that one failure needs on every span, for many candidates at once.

Write x(c, f) for the loads with candidate c during failure f, and leave out either for none. Loads add up over
flows, and a flow that only one of the two moves has x(c, f) = x(c) + x(f) - x(). So that sum is taken for all flows,
and corrected for the few that both move.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import as_int, kernel
from spanrank.network.model import Flags, Floats, Ints
from spanrank.network.routing import TIE
from spanrank.schemes.reroute.distances import Damage
from spanrank.schemes.reroute.spreading import NO_SPAN, NewSpan, Room, Traffic, View, spread

# A difference of loads is right to within this share of their sum. Where that leaves the number of links in doubt,
# every flow is routed anew, with nothing subtracted.
NOISE = 1e-13
# The terms of the correction: x(c, f) + x() - x(c) - x(f).
BOTH, NEITHER, CANDIDATE, FAILURE = range(4)


class Additions(NamedTuple):
    """Candidates with nothing down. Candidate i draws the flows `drawn[first[i]]` up to `drawn[first[i + 1]]`."""

    ends: Ints
    weights: Floats
    first: Ints
    drawn: Ints
    loads: Floats  # (candidates, slots)


@kernel
def drawn_flows(traffic: Traffic, normal: View, new: NewSpan) -> Ints:
    """The flows that the `new` span may move while nothing is down."""
    drawn, count = np.empty(len(traffic.roots), np.int64), 0
    for flow in range(len(drawn)):
        if _draws(normal.distance, new, traffic.roots[flow], traffic.sources[flow]):
            drawn[count] = flow
            count += 1
    return drawn[:count]


@kernel
def size_for_failure(
    traffic: Traffic,
    damage: Damage,
    part: NDArray[np.int32],
    additions: Additions,
    chosen: Ints,
    links_per_load: float,
    links: Floats,
    room: Room,
) -> None:
    """Raise the `chosen` candidates' rows of `links`, by slot. A flow whose ends differ in `part` is exempt."""
    roots, sources, normal, failed, slots = traffic.roots, traffic.sources, damage.normal, damage.failed, links.shape[1]
    exempt = np.empty(len(roots), np.bool_)
    moved, rerouted = np.empty(len(roots), np.int64), np.empty(len(roots), np.int64)
    moved_count = rerouted_count = as_int(0)
    for flow in range(len(roots)):
        exempt[flow] = part[roots[flow]] != part[sources[flow]]
        if exempt[flow] or damage.hit[roots[flow], sources[flow]]:
            moved[moved_count], rerouted[rerouted_count] = flow, flow
            moved_count += 1
            rerouted_count += not exempt[flow]
    arriving, leaving, plus, minus = np.zeros(slots), np.zeros(slots), np.empty(slots), np.empty(slots)
    spread(traffic, failed, NO_SPAN, rerouted, rerouted_count, arriving, room)
    spread(traffic, normal, NO_SPAN, moved, moved_count, leaving, room)
    terms = np.empty((4, len(roots)), np.int64)
    for at in chosen:
        new = (additions.ends[at, 0], additions.ends[at, 1], additions.weights[at])
        drawn = additions.drawn[additions.first[at] : additions.first[at + 1]]
        counts = _list_terms(traffic, damage, new, moved[:moved_count], drawn, exempt, terms)
        for slot in range(slots):
            plus[slot], minus[slot] = additions.loads[at, slot] + arriving[slot], leaving[slot]
        for term in range(4):
            if counts[term]:
                view = failed if term in (BOTH, FAILURE) else normal
                span = new if term in (BOTH, CANDIDATE) else NO_SPAN
                spread(traffic, view, span, terms[term], counts[term], plus if term <= NEITHER else minus, room)
        if not _raise_links(plus, minus, links_per_load, links[at]):
            carried = as_int(0)
            for flow in range(len(roots)):
                terms[BOTH, carried] = flow
                carried += not exempt[flow]
            plus[:] = 0.0
            spread(traffic, failed, new, terms[BOTH], carried, plus, room)
            for slot in range(slots):
                links[at, slot] = max(links[at, slot], np.ceil(plus[slot] * links_per_load))


@kernel
def _list_terms(
    traffic: Traffic, damage: Damage, new: NewSpan, moved: Ints, drawn: Ints, exempt: Flags, terms: Ints
) -> tuple[int, int, int, int]:
    """List the flows in each term of the correction, less those that cancel. Returns how many each has."""
    normal, failed, hit = damage.normal.distance, damage.failed.distance, damage.hit
    both = neither = candidate = failure = 0
    for flow in moved:
        root, source = traffic.roots[flow], traffic.sources[flow]
        before, during = _draws(normal, new, root, source), _draws(failed, new, root, source) and not exempt[flow]
        # A flow that the new span takes whole, and clear of the failure, has x(c, f) = x(c).
        stays = before and during and _through(normal, new, root, source) + damage.margin < normal[root, source]
        stays = stays and not _hit_through(normal, hit, new, root, source)
        if before:
            terms[NEITHER, neither], terms[CANDIDATE, candidate] = flow, flow
            neither, candidate = neither + 1, candidate + (not stays)
        if during:
            terms[FAILURE, failure], terms[BOTH, both] = flow, flow
            failure, both = failure + 1, both + (not stays)
    for flow in drawn:
        root, source = traffic.roots[flow], traffic.sources[flow]
        if _hit_through(normal, hit, new, root, source) and not (hit[root, source] or exempt[flow]):
            terms[BOTH, both], terms[CANDIDATE, candidate] = flow, flow
            both, candidate = both + 1, candidate + 1
    return both, neither, candidate, failure


@kernel
def _through(distance: Floats, new: NewSpan, root: int, source: int) -> float:
    a, b, weight = new
    return min(distance[a, root] + distance[b, source], distance[b, root] + distance[a, source]) + weight


@kernel
def _draws(distance: Floats, new: NewSpan, root: int, source: int) -> bool:
    """Whether a route by the `new` span may be among a flow's shortest. Each span of a route may be off by one TIE."""
    return _through(distance, new, root, source) < distance[root, source] * (1 + 2 * TIE * len(distance))


@kernel
def _hit_through(distance: Floats, hit: Flags, new: NewSpan, root: int, source: int) -> bool:
    """Whether the failure may be on a flow's way to or from the `new` span."""
    a, b, _ = new
    near, far = (a, b) if distance[a, root] <= distance[b, root] else (b, a)
    return hit[near, root] | hit[far, source]


@kernel
def _raise_links(plus: Floats, minus: Floats, links_per_load: float, links: Floats) -> bool:
    """Raise `links` to what `plus` less `minus` surely needs. False if it may need more."""
    doubts = 0
    for slot in range(len(links)):
        load, noise = plus[slot] - minus[slot], NOISE * (plus[slot] + minus[slot])
        links[slot] = max(links[slot], np.ceil((load - noise) * links_per_load))
        doubts += (load + noise) * links_per_load > links[slot]
    return doubts == 0
