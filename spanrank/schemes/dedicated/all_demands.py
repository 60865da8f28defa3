"""Every demand's routes: with nothing added, and where a candidate changes them.

The routes are logged a few demands at a time, so that memory does not grow with demands times candidates.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import as_int, loop
from spanrank.network.model import Flags, Floats, Ints
from spanrank.schemes.dedicated.branch_and_bound import Scratch, enter_case, least_pair, offer
from spanrank.schemes.dedicated.new_spans import NewSpans, Offers, any_within, plug, shortest_with, try_cycles, unplug
from spanrank.schemes.dedicated.suurballe import (
    BACKUP,
    FAR,
    METRIC,
    SETTLED,
    SHARED,
    Arcs,
    Cost,
    Flow,
    Key,
    Pair,
    Tree,
    copy_pair,
    cost_at,
    least_flow,
    plus,
    put_cost,
    read_key,
    search,
    store_key,
)  # fmt: skip

SINGLE = 2  # a demand's third part, after WORKING and BACKUP: the one route of what is not protected
NO_ROUTE = 1 << 60
ROUTES, SPANS = range(2)


class Demands(NamedTuple):
    """Demand d is exempt from the base network's failures `exempt[first[d]]` up to `exempt[first[d + 1]]`."""

    ends: Ints
    carries: Flags  # (demands, parts)
    first: Ints
    exempt: Ints
    counterparts: Ints  # (failures, any): a failure is exempt if any of these is; padded with -1


class RouteLog(NamedTuple):
    """Route i has the spans `spans[start[i]]` up to `spans[stop[i]]`. They are none if its demand has no route.

    Its `owner` is a candidate's position, or one past the last for the network as it is. A route that a candidate
    changes comes twice: the old one with a `sign` of -1, and the new. Candidate c is span `span_count + c`.
    """

    owner: Ints
    sign: Ints
    demand: Ints
    part: Ints
    start: Ints
    stop: Ints
    spans: NDArray[np.int32]


class Workspace(NamedTuple):
    """All else that `route_demands` reads and writes."""

    flow: Flow
    scratch: Scratch
    offers: Offers
    idle: Flow  # nothing flows, and there is no room on the candidate. It is never changed
    full_room: Ints  # for each arc, with a candidate
    cached: Ints  # the node whose distances each of `distances` holds, or -1. The first is for sources
    distances: Ints  # (cached, nodes, 3)
    is_exempt: Flags  # by failure of the base network, and one more for -1; clear between uses
    # By demand: the metric of its pair, with the price of what hits both routes. If that is known beforehand, and not
    # FAR, a pair that no candidate can change is left out of the log.
    metrics: Ints
    stuck: Ints  # by owner: a demand whose routes are both hit by a failure that it is not exempt from, or -1
    logged: Ints  # how many ROUTES and how many SPANS the log holds


@loop
def route_demands(
    arcs: Arcs,
    spans: NewSpans,
    demands: Demands,
    chosen: Ints,
    work: Workspace,
    log: RouteLog,
    conflicts: bool | None,
) -> int:
    """Log the routes of the `chosen` demands, for as many as there is room. Returns how many.

    At the search limit it returns -1 less the number of the demand. `conflicts` is as for `least_pair`.
    """
    flow = work.flow
    scratch = work.scratch
    offers = work.offers
    owners = len(spans.ends) + 1
    work.logged.fill(0)
    offers.changed.fill(False)
    for done, demand in enumerate(chosen):
        if work.logged[ROUTES] + 6 * owners > len(log.owner) or work.logged[SPANS] + 3 * owners * len(arcs.start) > len(
            log.spans
        ):
            return done
        source = demands.ends[demand, 0]
        target = demands.ends[demand, 1]
        row = 1 + target % (len(work.cached) - 1)
        if len(spans.ends) or demands.carries[demand, SINGLE]:
            for node, place in ((source, as_int(0)), (target, row)):
                if work.cached[place] != node:
                    work.cached[place] = node
                    distances_from(arcs, work.idle, scratch.tree, node, work.distances[place])
        outward = work.distances[0]
        inward = work.distances[row]
        if demands.carries[demand, SINGLE]:
            _log_singles(arcs, spans, demand, source, outward, inward, work.logged, log)
        if not demands.carries[demand, BACKUP]:
            continue
        known = work.metrics[demand]
        if known < SHARED and not any_within(spans, outward, inward, known - outward[target, METRIC]):
            continue
        _set_prices(demands, demand, work.is_exempt, flow.price)
        ends = (source + arcs.split, target)
        offers.present.counts.fill(0)
        store_key(offers.present.key, Key(FAR, 0, 0, 0, 0, 0))
        offers.doubt.fill(FAR)
        # Mostly the first flow is the pair, and the only case.
        charges = enter_case(flow, scratch, work.idle.room, as_int(0))
        bound, tied = least_flow(arcs, flow, scratch.tree, ends[0], target, charges)
        settled = bound.metric == FAR or offer(arcs, flow, scratch, ends, bound, tied, offers.present)
        cases = 1 if settled else least_pair(arcs, flow, scratch, work.idle.room, ends, offers.present, conflicts)
        if not cases:
            return -1 - demand
        present = work.metrics[demand] = read_key(offers.present.key).metric
        for case in range(cases if len(spans.ends) else 0):
            if not settled:
                charges = enter_case(flow, scratch, work.idle.room, case)
                if scratch.cases.divided[case] or charges > present:
                    continue
                bound, tied = least_flow(arcs, flow, scratch.tree, ends[0], target, charges)
            if bound.metric == FAR:
                _doubt_ways_out(spans, arcs.split, scratch.tree, offers.doubt)
                continue
            if bound.metric + SHARED <= present:  # the routes might take a candidate in opposite directions
                for at in range(len(spans.ends)):
                    offers.doubt[at] = min(offers.doubt[at], bound.metric + SHARED)
            try_cycles(arcs, flow, scratch, spans, offers, ends, outward, inward, bound, tied)
        for at in range(len(spans.ends)):
            if offers.doubt[at] < FAR:
                best = Pair(offers.pairs.arcs[at], offers.pairs.counts[at], offers.pairs.key[at])
                if not offers.changed[at]:
                    offers.changed[at] = True
                    copy_pair(offers.present, best)
                if offers.doubt[at] <= read_key(best.key).metric:
                    plug(arcs, spans, at)
                    cases = least_pair(arcs, flow, scratch, work.full_room, ends, best, conflicts)
                    unplug(arcs)
                    if not cases:
                        return -1 - demand
        _log_pairs(arcs, offers, demand, work.stuck, work.logged, log)
    return len(chosen)


@loop
def distances_from(arcs: Arcs, idle: Flow, tree: Tree, node: int, distances: Ints) -> None:
    """Each node's cost from `node`."""
    search(arcs, idle, tree, node, as_int(-1), as_int(0), FAR)
    for other in range(len(distances)):
        put_cost(distances, other, cost_at(tree.cost, other) if tree.place[other] == SETTLED else Cost(NO_ROUTE, 0, 0))


@loop
def _set_prices(demands: Demands, demand: int, is_exempt: Flags, price: Ints) -> None:
    price.fill(SHARED)
    if demands.first[demand] == demands.first[demand + 1]:
        return
    for at in range(demands.first[demand], demands.first[demand + 1]):
        is_exempt[demands.exempt[at]] = True
    for failure in range(len(demands.counterparts)):
        for column in range(demands.counterparts.shape[1]):
            if is_exempt[demands.counterparts[failure, column]]:
                price[failure] = 0
    is_exempt.fill(False)


@loop
def _doubt_ways_out(spans: NewSpans, split: int, tree: Tree, doubt: Ints) -> None:
    """Where no flow fits, only a candidate that leads out of the search's reach can make a pair."""
    for at in range(len(doubt)):
        for way in range(2):
            if tree.place[spans.ends[at, way] + split] == SETTLED and tree.place[spans.ends[at, 1 - way]] != SETTLED:
                doubt[at] = 0


@loop
def _log_route(
    log: RouteLog, logged: Ints, owner: int, sign: int, demand: int, part: int, start: int, stop: int
) -> None:
    route = logged[ROUTES]
    log.owner[route] = owner
    log.sign[route] = sign
    log.demand[route] = demand
    log.part[route] = part
    log.start[route] = start
    log.stop[route] = stop
    logged[ROUTES] += 1
    logged[SPANS] = max(logged[SPANS], stop)


@loop
def _log_pairs(arcs: Arcs, offers: Offers, demand: int, stuck: Ints, logged: Ints, log: RouteLog) -> None:
    """Log the present pair, and each route that a candidate changes. Clears `offers.changed`."""
    none = len(offers.changed)
    new_span = (len(arcs.cost) - arcs.split) // 2 - 1
    step = 2 if arcs.split else 1  # where nodes can fail, every other arc leads through one
    present = offers.present
    old = logged[ROUTES]
    for turn in range(none + 1):
        owner = turn - 1 if turn else none
        pair = present
        if turn and offers.changed[owner]:
            pair = Pair(offers.pairs.arcs[owner], offers.pairs.counts[owner], offers.pairs.key[owner])
        elif turn and read_key(present.key).metric < SHARED:
            continue
        if SHARED <= read_key(pair.key).metric < FAR and stuck[owner] < 0:
            stuck[owner] = demand
        if turn and not offers.changed[owner]:
            continue
        for part in range(2):
            start = stop = logged[SPANS]
            same = turn > 0 and pair.counts[part] == present.counts[part]
            for place in range(0, pair.counts[part], step):
                span = (pair.arcs[part, place] - arcs.split) >> 1
                log.spans[stop] = span + owner if span == new_span else span
                stop += 1
                same &= pair.arcs[part, place] == present.arcs[part, place]
            if not same:
                _log_route(log, logged, owner, as_int(1), demand, part, start, stop)
                if turn:
                    _log_route(
                        log, logged, owner, as_int(-1), demand, part, log.start[old + part], log.stop[old + part]
                    )
    offers.changed.fill(False)


@loop
def _log_singles(
    arcs: Arcs, spans: NewSpans, demand: int, source: int, outward: Ints, inward: Ints, logged: Ints, log: RouteLog
) -> None:
    """Log the shortest route, and the one with each candidate that shortens it."""
    part = as_int(SINGLE)
    shortest = cost_at(inward, source)
    old_start = logged[SPANS]
    old_stop = _follow(arcs, inward, source, log.spans, old_start) if shortest.metric < NO_ROUTE else old_start
    _log_route(log, logged, len(spans.ends), as_int(1), demand, part, old_start, old_stop)
    for at in range(len(spans.ends)):
        _, entry = shortest_with(spans, at, outward, inward, shortest)
        if entry >= 0:
            start = logged[SPANS]
            middle = _follow(arcs, outward, spans.ends[at, entry], log.spans, start)
            for place in range((middle - start) // 2):  # that led back to the source
                span = log.spans[start + place]
                log.spans[start + place] = log.spans[middle - 1 - place]
                log.spans[middle - 1 - place] = span
            log.spans[middle] = (len(arcs.cost) - arcs.split) // 2 - 1 + at
            stop = _follow(arcs, inward, spans.ends[at, 1 - entry], log.spans, middle + 1)
            _log_route(log, logged, at, as_int(1), demand, part, start, stop)
            _log_route(log, logged, at, as_int(-1), demand, part, old_start, old_stop)


@loop
def _follow(arcs: Arcs, distances: Ints, node: int, spans: NDArray[np.int32], stop: int) -> int:
    """Write the spans from `node` to the root of `distances`, starting at `stop`. Returns where they end."""
    while cost_at(distances, node) > Cost(0, 0, 0):
        for at in range(arcs.start[node + arcs.split], arcs.stop[node + arcs.split]):
            dart = arcs.darts[at]
            onward = arcs.tip[dart]
            if not dart & 1 and plus(cost_at(distances, onward), cost_at(arcs.cost, dart >> 1)) == cost_at(
                distances, node
            ):
                spans[stop] = ((dart >> 1) - arcs.split) >> 1
                stop += 1
                node = onward
                break
    return stop


@loop
def add_loads(log: RouteLog, amounts: Ints, working: Ints, backup: Ints) -> None:
    """Add the routes to tables of (owners, spans, 1). `amounts` is by demand and part."""
    for route in range(len(log.owner)):
        amount = log.sign[route] * amounts[log.demand[route], log.part[route]]
        loads = backup if log.part[route] == BACKUP else working
        for at in range(log.start[route], log.stop[route]):
            loads[log.owner[route], min(log.spans[at], loads.shape[1] - 1), 0] += amount


@loop
def write_lengths(log: RouteLog, lengths: Floats, parts: Ints, found: Floats) -> None:
    """Write to `found`, by owner and demand, the length of each new route that is of the demand's part in `parts`."""
    for route in range(len(log.owner)):
        if log.sign[route] > 0 and log.part[route] == parts[log.demand[route]]:
            length = 0.0
            for at in range(log.start[route], log.stop[route]):
                length += lengths[log.spans[at]]
            found[log.owner[route], log.demand[route]] = length if length else np.inf
