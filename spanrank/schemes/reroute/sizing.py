"""The worst load on every span, over all failures, for many new spans at once.

Write x(c, f) for the loads with candidate c during failure f, and leave out either for none. Loads add up over
flows, and a flow that only one of the two moves has x(c, f) = x(c) + x(f) - x(). So that sum is taken for all flows,
and corrected by x(c, f) + x() - x(c) - x(f) for the few that both move. Only the first of these terms is routed anew:
a flow's loads in each of the others are kept once they are known.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import loop
from spanrank.network.model import Flags, Floats, Ints
from spanrank.network.routing import TIE
from spanrank.schemes.reroute.shortest_routes import (
    NO_SPAN,
    Damage,
    NewSpan,
    Search,
    Traffic,
    View,
    new_repair,
    no_damage,
    spread,
    take_down,
)

# A difference of loads is right to within NOISE times their sum. It is used only if it is at least LEAST_SHARE of that
# sum. Where a smaller one may be a span's worst load, every flow is routed anew, with nothing subtracted.
NOISE = 1e-13
LEAST_SHARE = 1 / 128
MOST_KEPT = 12_000_000  # loads in one KeptLoads. Memory is taken only as it fills


class KeptLoads(NamedTuple):
    """The loads of single flows. Those under key k are `loads[start[k]]` up to `loads[stop[k]]`, in these `slots`."""

    start: Ints  # -1 until they are known
    stop: Ints
    slots: NDArray[np.int32]
    loads: Floats
    used: Ints  # one number: how much of `loads` is taken
    scratch: Floats  # by slot; zero between uses


class Intact(NamedTuple):
    """The base network with nothing down."""

    traffic: Traffic
    normal: View
    loads: Floats  # x(), by slot
    kept: KeptLoads  # by flow
    search: Search


class Additions(NamedTuple):
    """Candidates with nothing down. Candidate i draws the flows `drawn[first[i]]` up to `drawn[first[i + 1]]`."""

    ends: Ints
    weights: Floats
    first: Ints
    drawn: Ints
    sides: Ints  # (drawn, 2): the flow's end that it reaches from the candidate's first end, and from its second
    loads: Floats  # x(c), as (candidates, slots)
    kept: KeptLoads  # by place in `drawn`


class Moved(NamedTuple):
    """The flows that one failure moves or exempts."""

    is_moved: Flags  # by flow
    is_exempt: Flags
    carried: Ints  # those that are not exempt
    flows: Ints  # those that are moved and not exempt
    roots: Ints  # of each of those
    sources: Ints
    limits: Floats  # a new span draws it with any route that is shorter than this
    margin: float  # more than the allowance for ties in any of those limits


class Correction(NamedTuple):
    """The flows in each term of the correction."""

    both: Ints
    neither: Ints
    candidate: Ints
    failure: Ints
    places: Ints  # in `Additions.drawn`, for each of `candidate`


class Sums(NamedTuple):
    """Loads by slot: x(f) - x() as `arriving` less `leaving`, and the correction as `plus` less `minus`."""

    arriving: Floats
    leaving: Floats
    plus: Floats
    minus: Floats


def nothing_kept(keys: int, slots: int) -> KeptLoads:
    """Room for the loads of `keys` flows."""
    room = min(keys * slots, MOST_KEPT) + slots
    start = np.full(keys, -1)
    return KeptLoads(
        start, start.copy(), np.empty(room, np.int32), np.empty(room), np.zeros(1, np.int64), np.zeros(slots)
    )


@loop
def add_kept(intact: Intact, view: View, new: NewSpan, flows: Ints, keys: Ints, kept: KeptLoads, loads: Floats) -> None:
    """Add the `flows` to `loads`, as `spread` does. The sums do not depend on which of them could be kept."""
    for at in range(len(flows)):
        start = kept.start[keys[at]]
        stop = kept.stop[keys[at]]
        if start < 0:
            start = stop = kept.used[0]
            for hop in range(spread(intact.traffic, view, new, flows[at : at + 1], kept.scratch, intact.search)):
                slot = intact.search.hop_slot[hop]
                if kept.scratch[slot]:
                    kept.slots[stop] = slot
                    kept.loads[stop] = kept.scratch[slot]
                    kept.scratch[slot] = 0.0
                    stop += 1
            if stop + len(loads) <= len(kept.loads):
                kept.start[keys[at]] = start
                kept.stop[keys[at]] = kept.used[0] = stop
        for entry in range(np.uint64(start), np.uint64(stop)):  # unsigned, to spare the checks for negative indices
            loads[np.uint32(kept.slots[entry])] += kept.loads[entry]


@loop
def list_drawn(
    traffic: Traffic, normal: View, ends: Ints, weights: Floats, first: Ints, drawn: Ints, sides: Ints
) -> int:
    """Fill in the flows that each candidate may move, for as many candidates as there is room. Returns how many."""
    distance = normal.distance
    count = 0
    for at in range(len(ends)):
        if count + len(traffic.roots) > len(drawn):
            return at
        from_a = distance[ends[at, 0]]
        from_b = distance[ends[at, 1]]
        for flow in range(len(traffic.roots)):
            root = traffic.roots[flow]
            source = traffic.sources[flow]
            if through(from_a, from_b, root, source) + weights[at] < _limit(distance, root, source):
                a_is_near = from_a[root] <= from_b[root]
                drawn[count] = flow
                sides[count, 0] = root if a_is_near else source
                sides[count, 1] = source if a_is_near else root
                count += 1
        first[at + 1] = count
    return len(ends)


@loop
def add_candidates(intact: Intact, additions: Additions, counting: Ints, leaving: Floats) -> None:
    """Work out `additions.loads`. `counting` holds 0, 1, 2 and so on, and `leaving` is room for one row."""
    for at in range(len(additions.ends)):
        new = (additions.ends[at, 0], additions.ends[at, 1], additions.weights[at])
        places = counting[additions.first[at] : additions.first[at + 1]]
        drawn = additions.drawn[additions.first[at] : additions.first[at + 1]]
        loads = additions.loads[at]
        leaving.fill(0.0)
        add_kept(intact, intact.normal, new, drawn, places, additions.kept, loads)
        add_kept(intact, intact.normal, NO_SPAN, drawn, drawn, intact.kept, leaving)
        doubts = 0
        for slot in range(len(loads)):
            loads[slot] += intact.loads[slot] - leaving[slot]
            doubts += loads[slot] < LEAST_SHARE * (intact.loads[slot] + leaving[slot])
        if doubts:
            loads.fill(0.0)
            spread(intact.traffic, intact.normal, new, counting[: len(intact.traffic.roots)], loads, intact.search)


class FailureSizing:
    """Raises candidates' peaks to their loads in one failure after another."""

    def __init__(self, intact: Intact, additions: Additions) -> None:
        self._intact = intact
        self._additions = additions
        self.damage = no_damage(intact.normal)
        self._repair = new_repair(intact.traffic)
        flows = len(intact.traffic.roots)
        self._kept = nothing_kept(flows, len(intact.loads))  # the failure's own loads, by flow
        self._terms = Correction._make(np.empty((5, flows), np.int64))

    def take_down(self, spans: Ints, part: NDArray[np.int32]) -> None:
        """Go on to the failure of these spans. A flow whose ends differ in `part` is exempt."""
        traffic, normal, loads, _, search = self._intact
        failed = self.damage.failed
        take_down(traffic, spans, self.damage, self._repair)
        is_exempt = part[traffic.roots] != part[traffic.sources]
        is_moved = is_exempt | self.damage.hit[traffic.roots, traffic.sources]
        flows = np.flatnonzero(is_moved & ~is_exempt)
        roots = traffic.roots[flows]
        sources = traffic.sources[flows]
        limits = limits_of(traffic, failed, flows)
        margin = 4 * TIE * len(part) * float(limits[np.isfinite(limits)].max(initial=0))
        self.moved = Moved(is_moved, is_exempt, np.flatnonzero(~is_exempt), flows, roots, sources, limits, margin)
        self._kept.start[flows] = -1
        self._kept.used[0] = 0
        self._sums = Sums._make(np.zeros((4, len(loads))))
        spread(traffic, failed, NO_SPAN, flows, self._sums.arriving, search)
        spread(traffic, normal, NO_SPAN, np.flatnonzero(is_moved), self._sums.leaving, search)

    def raise_peaks(self, rows: Ints, is_down: Flags, peaks: Floats) -> None:
        """For these `rows` of `peaks`. The failure also takes down the candidates that `is_down` marks."""
        room = self._terms, self._kept, self._sums
        _size_rows(self._intact, self.damage, self.moved, self._additions, *room, rows, is_down, peaks)


@loop
def _size_rows(
    intact: Intact,
    damage: Damage,
    moved: Moved,
    additions: Additions,
    terms: Correction,
    kept: KeptLoads,
    sums: Sums,
    rows: Ints,
    is_down: Flags,
    peaks: Floats,
) -> None:
    traffic = intact.traffic
    normal = intact.normal
    failed = damage.failed
    plus = sums.plus
    minus = sums.minus
    for at in rows:
        new = NO_SPAN
        loads = intact.loads
        if not is_down[at]:
            new = (additions.ends[at, 0], additions.ends[at, 1], additions.weights[at])
            loads = additions.loads[at]
            both, neither, candidate, failure = _list_terms(traffic, damage, moved, additions, at, terms)
            if both or neither or candidate:
                spread(traffic, failed, new, terms.both[:both], plus, intact.search)
                add_kept(intact, normal, NO_SPAN, terms.neither[:neither], terms.neither, intact.kept, plus)
                add_kept(intact, normal, new, terms.candidate[:candidate], terms.places, additions.kept, minus)
                add_kept(intact, failed, NO_SPAN, terms.failure[:failure], terms.failure, kept, minus)
        if not _raise_peaks(loads, intact.loads, sums, peaks[at]):
            spread(traffic, failed, new, moved.carried, plus, intact.search)
            for slot in range(len(plus)):
                peaks[at, slot] = max(peaks[at, slot], plus[slot])
                plus[slot] = 0.0


@loop
def _list_terms(
    traffic: Traffic, damage: Damage, moved: Moved, additions: Additions, at: int, terms: Correction
) -> tuple[int, int, int, int]:
    """List the flows in each term of the correction, less those that cancel. Returns how many each has."""
    normal = damage.normal.distance
    failed = damage.failed.distance
    a = additions.ends[at, 0]
    b = additions.ends[at, 1]
    weight = additions.weights[at]
    both = neither = candidate = failure = 0
    is_short_cut = weight <= failed[a, b] + moved.margin
    for place in range(len(moved.flows) if is_short_cut else 0):  # those that it draws in the failure, and not before
        root = moved.roots[place]
        source = moved.sources[place]
        during = through(failed[a], failed[b], root, source) + weight < moved.limits[place]
        if during and through(normal[a], normal[b], root, source) + weight >= _limit(normal, root, source):
            terms.both[both] = terms.failure[failure] = moved.flows[place]
            both += 1
            failure += 1
    for place in range(additions.first[at], additions.first[at + 1]):
        flow = additions.drawn[place]
        on_the_way = damage.hit[a, additions.sides[place, 0]] | damage.hit[b, additions.sides[place, 1]]
        if not (on_the_way | moved.is_moved[flow]):
            continue
        during = True
        if moved.is_moved[flow]:
            root = traffic.roots[flow]
            source = traffic.sources[flow]
            during = through(failed[a], failed[b], root, source) + weight < _limit(failed, root, source)
            during &= not moved.is_exempt[flow]
            terms.neither[neither] = terms.failure[failure] = flow
            neither += 1
            failure += during
            # A flow that the new span takes whole, and clear of the failure, has x(c, f) = x(c).
            whole = through(normal[a], normal[b], root, source) + weight + damage.margin < normal[root, source]
            if during and whole and not on_the_way:
                continue
        terms.both[both] = terms.candidate[candidate] = flow
        terms.places[candidate] = place
        both += during
        candidate += 1
    return both, neither, candidate, failure


@loop
def through(from_a: Floats, from_b: Floats, root: int, source: int) -> float:
    """The metric of a flow's ways to and from a new span, given the distances from its ends."""
    return min(from_a[root] + from_b[source], from_b[root] + from_a[source])


@loop
def _limit(distance: Floats, root: int, source: int) -> float:
    """Any route below this metric may be among a flow's shortest, since each span of it may be off by one TIE."""
    return distance[root, source] * (1 + 2 * TIE * len(distance))


def limits_of(traffic: Traffic, view: View, flows: Ints) -> Floats:
    """The same for many flows."""
    return view.distance[traffic.roots[flows], traffic.sources[flows]] * (1 + 2 * TIE * len(view.distance))


@loop
def _raise_peaks(loads: Floats, usual: Floats, sums: Sums, peaks: Floats) -> bool:
    """Raise `peaks` to the loads that these terms give, and clear `plus` and `minus`. False if any is in doubt."""
    arriving, leaving, plus, minus = sums
    doubts = 0
    for slot in range(len(peaks)):
        added = loads[slot] + arriving[slot] + plus[slot]
        taken = leaving[slot] + minus[slot]
        terms = added + taken + usual[slot]  # `loads` may itself be a difference from `usual`
        sure = added - taken >= LEAST_SHARE * terms
        doubts += (not sure) & (added - taken + NOISE * terms > peaks[slot])
        peaks[slot] = added - taken if sure & (added - taken > peaks[slot]) else peaks[slot]
        plus[slot] = minus[slot] = 0.0
    return doubts == 0
