"""Takes a design through every failure. It shares no code with the methods that it checks.

It routes the demand for itself, and applies the rules for exemptions and hop limits for itself. From the network's
own code it takes only the list of failures.
"""

from collections import Counter
from functools import cached_property
from typing import cast

import numpy as np

from spanrank.compiled import loop
from spanrank.network.changes import NEW, Lineage
from spanrank.network.failures import Failure, Failures
from spanrank.network.model import Floats, Ints, Network
from spanrank.schemes.benders.counterparts import base_hops, counterpart, fewest_hops, origin_of
from spanrank.schemes.replay import Aftermath, DesignError, Replay, Route
from spanrank.schemes.rules import Rules
from spanrank.schemes.steps import Arrays

TIE = 1e-9  # routes within this share of each other are equally short
ROUNDING = 2e-12  # the share by which a load may pass its links
END = -1  # of a route
SOUND, NO_LINKS, NO_WAY_ROUND, OVERLOAD = range(4)
FAULTS = {
    NO_LINKS: "a route has no links",
    NO_WAY_ROUND: "a route is not a way round a cut span",
    OVERLOAD: "the routes use more spare than the design has",
}


class Verifier:
    """For one network. Its spans beyond those that `lineage` knows are new.

    A design is its spare links and a table of routes. A row holds the cut span, the links and the route's spans, then
    END. Unless the failures are the single cuts alone, the failure comes first.
    With `rescuing`, an exempt span must be restored too if it has a way round within the hop limit.
    """

    def __init__(self, network: Network, lineage: Lineage, rules: Rules, rescuing: bool = False) -> None:
        self._network = network
        self._lineage = lineage
        self._rules = rules
        self._rescuing = rescuing
        self._single = rules.failures == ("spans",)
        # Failure f cuts the spans `cut[first[f]]` up to `cut[first[f + 1]]`.
        self._first = np.arange(network.span_count + 1) if self._single else self._failures.first
        self._cut = self._first[:-1] if self._single else self._failures.down

    def verify(self, working: Ints, design: Arrays) -> Ints:
        """Raise DesignError unless `working` is right and the design restores its protected part.

        Returns the links restored, for each cut span of each failure.
        """
        network = self._network
        spare, routes = design
        if spare.dtype != np.int64 or spare.shape != network.lengths.shape or (spare < 0).any():
            raise DesignError("the design does not give a whole number of links for each span")
        wrong = (working < self._loads * (1 - ROUNDING)) | (working >= self._loads + 1)
        if wrong.any():
            raise DesignError(f"{network.span_label(int(wrong.argmax()))} has the wrong number of working links")
        failure, fault, restored, longest = walk_routes(network.ends, self._first, self._cut, spare, self._rows(routes))
        if fault != SOUND:
            raise self._error(failure, FAULTS[fault])
        short = restored < self._protected_loads[self._cut] * (1 - ROUNDING)
        for at in np.flatnonzero(short | (longest > self._rules.hop_limit)).tolist():
            failure = int(np.searchsorted(self._first, at, "right")) - 1
            limit = self._hop_limit(failure, int(self._cut[at]))
            if longest[at] > max(limit, self._rules.hop_limit):
                raise self._error(failure, "a route is longer than its hop limit")
            if short[at] and limit:
                raise self._error(failure, "the working links are not all restored")
        return restored

    def replay(self, working: Ints, design: Arrays) -> Replay:
        """A verified design, as it is saved. Against single cuts each span holds its routes, and else each failure."""
        restored = self.verify(working, design)
        unrestored = (working[self._cut] - restored).tolist()
        taken: list[Counter[tuple[int, ...]]] = [Counter() for _ in self._cut]
        rows = self._rows(design[1])
        needed = self._needed(working, design[0], rows)
        for at, links, *hops in rows.tolist():
            taken[at][tuple(hops[: (*hops, END).index(END)])] += links
        ends = self._network.ends.tolist()
        aftermaths = []
        span_facts = []
        for position, failure in enumerate(self._failures):
            routes = [
                Route(ends[cut][0], ends[cut][1], links, spans)
                for at, cut in enumerate(failure.spans, self._first[position])
                for spans, links in sorted(taken[at].items(), key=lambda item: len(item[0]))
            ]
            cuts = enumerate(failure.spans, self._first[position])
            lost = sum(unrestored[at] for at, cut in cuts if unrestored[at] > 0 and not self._hop_limit(position, cut))
            if self._single:
                restoration = [{"spans": list(route.spans), "links": route.links} for route in routes]
                span_facts.append({"protected": self._hop_limit(position, position) > 0, "restoration": restoration})
                routes = []
            aftermaths.append(Aftermath(failure, needed[position], tuple(routes), lost))
        return Replay(working, design[0], working.astype(float), aftermaths, span_facts=tuple(span_facts))

    @cached_property
    def _failures(self) -> Failures:
        return Failures(self._network, self._rules.failures)

    @cached_property
    def _loads(self) -> Floats:
        network = self._network
        if network.working is not None and not len(network.demand_amounts):
            return network.working.astype(float)
        return _routed(network, network.demand_amounts, self._rules.split == "hop")

    @cached_property
    def _protected_loads(self) -> Floats:
        network = self._network
        if not len(network.demand_amounts):
            return self._loads * self._rules.protected_share
        if network.protected_amounts is None:
            return self._loads
        return _routed(network, network.protected_amounts, self._rules.split == "hop")

    def _needed(self, working: Ints, spare: Ints, rows: Ints) -> Floats:
        """(failures, spans): the links in use. Every saved design holds this table, so it is as small as is exact."""
        exact = np.promote_types(np.min_scalar_type((working + spare).max()), np.uint16)
        needed = np.tile(working.astype(exact), (len(self._first) - 1, 1))
        failure_of = np.repeat(np.arange(len(needed)), np.diff(self._first))
        row, hop = np.nonzero(np.logical_and.accumulate(rows[:, 2:] != END, axis=1))
        np.add.at(needed, (failure_of[rows[row, 0]], rows[row, 2 + hop]), rows[row, 1].astype(exact))
        needed[failure_of, self._cut] = 0
        return cast(Floats, needed)

    def _rows(self, routes: Ints) -> Ints:
        """The routes in order, each starting with its place among the cut spans of all the failures."""
        if routes.dtype != np.int64 or routes.ndim != 2 or routes.shape[1] < 4 - self._single:
            raise DesignError("the design's routes are not a table of whole numbers")
        spans = self._network.span_count
        if self._single:
            known = (routes[:, 0] >= 0) & (routes[:, 0] < spans)
        else:
            keys = np.repeat(np.arange(len(self._failures)), np.diff(self._first)) * spans + self._cut
            places = np.minimum(np.searchsorted(keys, routes[:, 0] * spans + routes[:, 1]), len(keys) - 1)
            known = (keys[places] // spans == routes[:, 0]) & (self._cut[places] == routes[:, 1])
            routes = np.column_stack((places, routes[:, 2:]))
        if not known.all():
            raise DesignError("a route is for a cut that no failure has")
        return routes[np.argsort(routes[:, 0], kind="stable")]

    def _hop_limit(self, position: int, cut: int) -> int:
        """0 if the span is exempt in this failure."""
        hop_limit = self._rules.hop_limit
        base = self._lineage.base
        failure = Failure("spans", (cut,), cut) if self._single else self._failures[position]
        ends = tuple(self._network.ends[cut].tolist())
        origin = origin_of(cut, self._lineage)
        at_junction = origin == NEW and max(ends) >= base.node_count
        base_ends = ends if origin == NEW else tuple(base.ends[origin].tolist())
        hops = 0 if at_junction else base_hops(base, counterpart(failure, self._network, self._lineage), base_ends)
        if origin == NEW and failure.kind == "spans":
            return hop_limit if hops or fewest_hops(self._network, failure.spans, ends) else 0
        if not hops and (self._rules.rescue or at_junction):
            hops = fewest_hops(self._network, failure.spans, ends)
        elif not hops and self._rescuing:
            return hop_limit if 0 < fewest_hops(self._network, failure.spans, ends) <= hop_limit else 0
        return hops and max(hops, hop_limit)

    def _error(self, failure: int, fault: str) -> DesignError:
        return DesignError(f"after the {self._failures[failure].name(self._network)}, {fault}")


def walk_routes(ends: Ints, first: Ints, cut: Ints, spare: Ints, rows: Ints) -> tuple[int, int, Ints, Ints]:
    """The first failure with a fault, and which; then for each cut, the links restored and the most hops taken."""
    restored, longest = np.zeros((2, len(cut)), np.int64)
    failure, fault = _walk(ends, first, cut, spare, rows, spare.copy(), restored, longest)
    return failure, fault, restored, longest


@loop
def _walk(
    ends: Ints, first: Ints, cut: Ints, spare: Ints, rows: Ints, left: Ints, restored: Ints, longest: Ints
) -> tuple[int, int]:
    row = 0
    is_down = -1
    for failure in range(len(first) - 1):
        for span in range(len(spare)):
            left[span] = spare[span]
        for at in range(first[failure], first[failure + 1]):
            left[cut[at]] = is_down
        while row < len(rows) and rows[row, 0] < first[failure + 1]:
            at = rows[row, 0]
            links = rows[row, 1]
            hops = 0
            if links <= 0:
                return failure, NO_LINKS
            node = ends[cut[at], 0]
            for span in rows[row, 2:]:
                if span == END:
                    break
                if not 0 <= span < len(spare) or left[span] == is_down or ends[span, 0] != node != ends[span, 1]:
                    return failure, NO_WAY_ROUND
                if links > left[span]:
                    return failure, OVERLOAD
                left[span] -= links
                node = ends[span, 0] + ends[span, 1] - node
                hops += 1
            if node != ends[cut[at], 1]:
                return failure, NO_WAY_ROUND
            restored[at] += links
            if hops > longest[at]:
                longest[at] = hops
            row += 1
    return 0, SOUND


def _routed(network: Network, amounts: Floats, per_hop: bool) -> Floats:
    """Each span's load in links, in its busier direction. Span j has the arcs 2j and 2j + 1."""
    nodes = network.node_count
    sources, targets = network.demand_ends.T
    wanted = np.zeros((nodes, nodes))  # to the row's node, from the column's
    wanted[targets, sources] = amounts / network.demand_unit
    mirrored = not per_hop and not network.directed  # the other direction then takes the same routes
    if per_hop and not network.directed:
        wanted += wanted.T.copy()
    tails = network.ends.ravel()
    arcs = np.argsort(tails, kind="stable")
    first = np.searchsorted(tails[arcs], np.arange(nodes + 1))
    metrics = network.weights[arcs // 2]
    loads = np.zeros(len(arcs))
    _route(
        first,
        tails[arcs ^ 1],
        metrics,
        wanted,
        per_hop,
        np.empty(nodes),
        np.empty(nodes),
        np.empty(nodes, np.int64),
        loads,
    )
    loads[arcs] = loads.copy()
    return loads[::2] + loads[1::2] if mirrored else np.maximum(loads[::2], loads[1::2])


@loop
def _route(
    first: Ints,
    heads: Ints,
    metrics: Floats,
    wanted: Floats,
    per_hop: bool,
    distance: Floats,
    ways: Floats,
    order: Ints,
    loads: Floats,
) -> None:
    """Dijkstra's search from each target, with a sorted list for a queue. Then the traffic flows towards the target."""
    for target in range(len(wanted)):
        traffic = wanted[target]
        for node in range(len(distance)):
            distance[node] = np.inf
            ways[node] = 0.0
        distance[target] = 0.0
        order[0] = target
        settled = 0
        reached = 1
        while settled < reached:
            node = order[settled]
            settled += 1
            count = 0.0 if node != target else 1.0
            for arc in range(first[node], first[node + 1]):
                other = heads[arc]
                if ways[other]:
                    if distance[other] + metrics[arc] <= distance[node] * (1 + TIE):
                        count += 1.0 if per_hop else ways[other]
                elif distance[node] + metrics[arc] < distance[other]:
                    place = reached
                    if distance[other] == np.inf:
                        reached += 1
                    else:
                        place -= 1
                        while order[place] != other:
                            place -= 1
                    distance[other] = distance[node] + metrics[arc]
                    while distance[order[place - 1]] > distance[other]:
                        order[place] = order[place - 1]
                        place -= 1
                    order[place] = other
            ways[node] = count
        for place in range(reached - 1, 0, -1):
            node = order[place]
            each = traffic[node] / ways[node]
            ways[node] = 0.0
            for arc in range(first[node], first[node + 1] if each else 0):
                other = heads[arc]
                if ways[other] and distance[other] + metrics[arc] <= distance[node] * (1 + TIE):
                    share = each if per_hop else each * ways[other]
                    loads[arc] += share
                    traffic[other] += share
