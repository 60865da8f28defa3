"""The routes of a network's demands, and how each change alters them."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import NamedTuple

import numpy as np

from spanrank.network.changes import NEW, Candidate, Change
from spanrank.network.model import Floats, Ints, Network
from spanrank.schemes.dedicated.all_demands import (
    NO_ROUTE,
    Demands,
    RouteLog,
    Workspace,
    distances_from,
    route_demands,
)
from spanrank.schemes.dedicated.branch_and_bound import empty_pairs, scratch_for
from spanrank.schemes.dedicated.layout import SpanCosts, counterparts_of, lay_out
from spanrank.schemes.dedicated.new_spans import Offers
from spanrank.schemes.dedicated.suurballe import BACKUP, FAR, METRIC, SHARED, WORKING, Flow
from spanrank.schemes.rules import Context

CALL_SECONDS = 0.2  # of one call of the kernel: Ctrl-C is heard between calls
LOGGED_ROUTES = 100_000
LOGGED_SPANS = 2_000_000
CACHED_DISTANCES = 1_000_000


class SearchLimit(Exception):
    """A demand's least pair could not be proven."""


def carried_amounts(network: Network) -> Floats:
    """By demand, the amounts on its working route, its backup route and its single route."""
    # The factor keeps the rounding error of the difference from counting as traffic.
    unprotected = np.maximum(network.demand_amounts * (1 - 1e-14) - network.protected, 0)
    return np.column_stack((network.protected, network.protected, unprotected))


class Routing:
    """One network and a batch of new spans, laid out for the kernels."""

    def __init__(
        self, context: Context, costs: SpanCosts, demands: Demands, candidates: Sequence[Candidate] = ()
    ) -> None:
        self.network = context.network
        self.demands = demands
        # Without risk groups only a vast tie needs the slowest search, so it is compiled once that happens.
        self._conflicts = True if "risks" in context.rules.failures else None
        self._rescue = context.rules.rescue
        self.arcs, self.spans, failures = lay_out(self.network, context.rules.failures, costs, candidates)
        count = len(candidates)
        nodes = self.network.node_count
        full_room = np.full(len(self.arcs.cost), 2)
        room = np.append(full_room[:-2], [0, 0])
        potential = np.zeros((len(self.arcs.start), 3), np.int64)
        idle = Flow(np.zeros_like(room), room, np.full(failures, SHARED), potential)
        changed = np.zeros(count, np.bool_)
        rows = 1 + max(1, min(nodes, CACHED_DISTANCES // nodes))
        self.work = Workspace(
            flow=Flow._make(map(np.copy, idle)),
            scratch=scratch_for(self.arcs, failures),
            offers=Offers(empty_pairs(self.arcs), empty_pairs(self.arcs, count), changed, np.full(count, FAR)),
            idle=idle,
            full_room=full_room,
            cached=np.full(rows, -1),
            distances=np.empty((rows, nodes, 3), np.int64),
            is_exempt=np.zeros(2 + max(demands.exempt.max(initial=0), demands.counterparts.max(initial=0)), np.bool_),
            metrics=np.full(len(demands.ends), FAR),
            stuck=np.full(count + 1, -1),
            logged=np.zeros(2, np.int64),
        )

    def logs(self, chosen: Ints | None = None) -> Iterator[RouteLog]:
        """The routes of the `chosen` demands, or of all. Each log is overwritten by the next. Raises SearchLimit."""
        chosen = np.arange(len(self.demands.ends)) if chosen is None else chosen
        owners = len(self.work.stuck)
        columns = np.empty((6, min(LOGGED_ROUTES, 6 * owners * len(chosen)) + 6 * owners), np.int64)
        spans = np.empty(LOGGED_SPANS + 3 * owners * len(self.arcs.start), np.int32)
        at_once = max(1, 500 // owners)
        while len(chosen):
            some = chosen[:at_once]
            started = time.perf_counter()
            known = self.work.metrics[some]
            log = RouteLog._make([*columns, spans])
            done = route_demands(self.arcs, self.spans, self.demands, some, self.work, log, self._conflicts)
            if done < 0 and self._conflicts is None:
                self._conflicts = True
                self.work.metrics[some] = known
                continue
            if done < 0:
                raise SearchLimit(
                    f"the least pair of routes {self._between(-1 - done)} was not proven within the limit of "
                    f"{self.work.scratch.most_branches:,} branches. Risk groups of spans that lie far apart make this "
                    "search hard: leave some out, or split them into their ducts"
                )
            at_once = max(1, min(8 * done, int(done * CALL_SECONDS / (time.perf_counter() - started + 1e-6))))
            routes, used = self.work.logged
            yield RouteLog._make([*columns[:, :routes], spans[:used]])
            chosen = chosen[done:]

    def metrics_from(self, node: int) -> Ints:
        """The metric of the shortest route to each node, in the units of SpanCosts."""
        distances = np.empty((self.network.node_count, 3), np.int64)
        distances_from(self.arcs, self.work.idle, self.work.scratch.tree, node, distances)
        return distances[:, METRIC].copy()

    def unrestorable(self, owner: int) -> str:
        """Once the demands are routed: why this candidate's network has no design, if it has none."""
        demand = self.work.stuck[owner]
        if demand < 0 or self._rescue:
            return ""
        return f"every pair of routes {self._between(demand)} would share a failure that its pair today does not"

    def _between(self, demand: int) -> str:
        a, b = self.demands.ends[demand]
        return f"between {self.network.names[a]} and {self.network.names[b]}"


class Rerouted(NamedTuple):
    """How one change, or each of a batch of new spans, alters the routes."""

    before: RouteLog
    logs: Iterable[RouteLog]  # they number the spans as `before` does, and then those that it does not have
    lengths: Floats  # by that number
    columns: Ints  # the number of each span of the changed network; in a batch, of the first candidate's
    unrestorable: Callable[[int], str]  # by owner, once the logs are read


class BaseRoutes:
    """The routes of the study's own network. They decide what each demand is exempt from."""

    def __init__(self, context: Context, costs: SpanCosts) -> None:
        self.context = context
        self.costs = costs

    @property
    def log(self) -> RouteLog:
        """Every route, in order of demand."""
        return self._routed[0]

    @cached_property
    def demands(self) -> Demands:
        """With their exempt failures. Under rescue there are none, as each network is judged afresh."""
        return self._routing.demands if self.context.rules.rescue else self._with_exemptions(self._routing.demands)

    @cached_property
    def _routing(self) -> Routing:
        network = self.context.network
        none = np.zeros(len(network.demand_ends) + 1, np.int64)
        demands = Demands(network.demand_ends, carried_amounts(network) > 0, none, none[:0], none[:0].reshape(0, 1))
        return Routing(self.context, self.costs, demands)

    @cached_property
    def _routed(self) -> tuple[RouteLog, Ints]:
        return joined(self._routing.logs()), self._routing.work.metrics

    def demands_in(self, context: Context) -> Demands:
        """The demands in a network that descends from this one."""
        if context.lineage is None or not len(self.demands.exempt):
            return self.demands
        return self.demands._replace(
            counterparts=counterparts_of(context.network, context.rules.failures, context.lineage)
        )

    def rerouted(self, change: Change) -> Rerouted:
        """Routes anew only the demands that cross an altered span, or that a new span is near enough to draw."""
        network, lineage = change.apply(self.context.network)
        context = Context(network, self.context.rules, lineage)
        costs = self.costs.changed(lineage)
        routing = Routing(context, costs, self.demands_in(context))
        sources, targets = network.demand_ends.T
        over = np.full(len(sources), NO_ROUTE)
        for span in np.flatnonzero(lineage.origins == NEW).tolist():
            from_a, from_b = map(routing.metrics_from, network.ends[span].tolist())
            around = np.minimum(from_a[sources] + from_b[targets], from_b[sources] + from_a[targets])
            over = np.minimum(over, around + costs.spans[span, METRIC])
        shortest, pair = self.metrics
        is_open = (over + np.minimum(over, shortest) <= pair) | bool(change.retuned)
        for span in (*change.retired, *(junction.span for junction in change.junctions if junction.span >= 0)):
            is_open[self._crossing[span]] = True
        is_fresh = (lineage.origins == NEW) | lineage.is_part
        columns = np.where(is_fresh, lineage.base.span_count - 1 + np.cumsum(is_fresh), lineage.origins)
        old = RouteLog._make([*(column[is_open[self.log.demand]] for column in self.log[:-1]), self.log.spans])
        numbers = columns.astype(np.int32)
        new = (log._replace(spans=numbers[log.spans]) for log in routing.logs(np.flatnonzero(is_open)))
        lengths = np.append(lineage.base.lengths, network.lengths[is_fresh])
        return Rerouted(self.log, chain([old._replace(sign=-old.sign)], new), lengths, columns, routing.unrestorable)

    @cached_property
    def distances(self) -> Ints:
        """(nodes, nodes): the metric of the shortest route."""
        return np.array([self._routing.metrics_from(node) for node in range(self.context.network.node_count)])

    @cached_property
    def metrics(self) -> tuple[Ints, Ints]:
        """By demand, the metric of its shortest route, and one that a pair must reach or beat to alter its routes."""
        shortest = self.distances[tuple(self.demands.ends.T)]
        pair = np.where(self.demands.carries[:, BACKUP], self._routed[1], 0)
        if not self.context.rules.rescue:  # what the routes share is exempt, and so has no price
            pair = np.where(pair < FAR, pair % SHARED, FAR)
        return shortest, np.maximum(pair, 2 * shortest)

    @cached_property
    def _crossing(self) -> list[Ints]:
        """For each span, the demands that have a route on it."""
        demands = np.repeat(self.log.demand, self.log.stop - self.log.start)
        counts = np.bincount(self.log.spans, minlength=self.context.network.span_count)
        return np.split(demands[np.argsort(self.log.spans)], np.cumsum(counts))

    def _with_exemptions(self, demands: Demands) -> Demands:
        """A demand is exempt from the failures that hit both its routes."""
        arcs = self._routing.arcs
        ends = self.context.network.ends.tolist()
        hits = [
            {*own, *(ends[span] if arcs.split else ())} - {-1}
            for span, own in enumerate(arcs.hits[arcs.split : -2 : 2].tolist())
        ]
        log, metrics = self._routed
        exempt: list[int] = []
        counts = np.zeros(len(demands.ends), np.int64)
        for route in np.flatnonzero((log.part == WORKING) & (metrics[log.demand] >= SHARED)).tolist():
            working, backup = (
                set().union(*(hits[span] for span in log.spans[log.start[at] : log.stop[at]].tolist()))
                for at in (route, route + BACKUP)
            )
            shared = (working & backup) - set(demands.ends[log.demand[route]].tolist() if arcs.split else ())
            exempt += shared
            counts[log.demand[route]] = len(shared)
        itself = np.arange(len(self._routing.work.flow.price)).reshape(-1, 1)
        return demands._replace(
            first=np.append(0, np.cumsum(counts)), exempt=np.array(exempt, np.int64), counterparts=itself
        )


def joined(logs: Iterable[RouteLog]) -> RouteLog:
    """Several logs as one."""
    parts = [RouteLog._make([*np.empty((6, 0), np.int64), np.empty(0, np.int32)])]
    used = 0
    for log in logs:
        moved = log._replace(start=log.start + used, stop=log.stop + used)
        parts.append(RouteLog._make(np.array(column) for column in moved))
        used += len(log.spans)
    return RouteLog._make(map(np.concatenate, zip(*parts, strict=True)))
