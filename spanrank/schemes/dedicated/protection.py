"""1+1 protection, as the sweep sees it.

Each demand's protected part is carried in full on the least pair of routes, and the rest on one shortest route. A
span's links are its load over `demand_unit`, rounded up, or with transponders the channels that cross it.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cache, cached_property
from itertools import chain
from typing import Self

import numpy as np

from spanrank.costs.transponders import Equipment, RouteTable, beyond_reach, equip, no_equipment
from spanrank.errors import InputError
from spanrank.network.changes import AnyChange, Candidate, Change, combined
from spanrank.network.failures import retired_bridges
from spanrank.network.model import Floats, Ints
from spanrank.schemes.dedicated import scattered_risks
from spanrank.schemes.dedicated.all_demands import SINGLE, RouteLog, add_loads, write_lengths
from spanrank.schemes.dedicated.layout import SpanCosts
from spanrank.schemes.dedicated.sieve import Sieve
from spanrank.schemes.dedicated.sizing import BaseRoutes, Rerouted, Routing, carried_amounts, joined
from spanrank.schemes.dedicated.suurballe import BACKUP, LOT, WORKING
from spanrank.schemes.dedicated.verifier import replay_design
from spanrank.schemes.families import ExactScheme
from spanrank.schemes.interface import Ties
from spanrank.schemes.pricing import Objective
from spanrank.schemes.replay import Replay, Route
from spanrank.schemes.rules import Context
from spanrank.schemes.sizing import Need, Sizing
from spanrank.schemes.steps import Arrays, MethodSettings

MOST_TOGETHER = 4_000_000  # candidates times spans times years, which memory grows with


class DedicatedProtection(ExactScheme):
    """A design is stored as spare, working, and the routes: each as its number of spans, then those spans.

    A demand has two routes, or three if the network has unprotected amounts. One that it does not use has no spans.
    """

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.least_batch = 200 if scattered_risks(self.network, self.rules) else 2000
        self.has_sieve = context.lineage is None and not self.rules.transponders
        self._sieve = cache(lambda objective: Sieve(self.base, objective))
        self._replayed: dict[Route, Route] = {}
        self._on_pairs: dict[bytes, Self] = {}

    def built(self, changes: Sequence[AnyChange]) -> Self:
        """The changed network shares this one's base routes."""
        scheme = super().built(changes)
        scheme.base = self.base
        scheme._replayed = self._replayed
        return scheme

    @cached_property
    def base(self) -> BaseRoutes:
        """The routes of the study's own network."""
        network = self.context.lineage.base if self.context.lineage else self.network
        return BaseRoutes(Context(network, self.rules), SpanCosts(network))

    @cached_property
    def costs(self) -> SpanCosts:
        """What each span costs a route."""
        return self.base.costs.changed(self.context.lineage) if self.context.lineage else self.base.costs

    @cached_property
    def fingerprint(self) -> Ints:
        """Names settle ties, so saved results depend on them."""
        return np.append(self.costs.name_ranks, self.costs.spans[:, LOT])

    def size(self, candidates: Sequence[Candidate | None]) -> list[Sizing]:
        """Raises SearchLimit rather than give a pair that may not be least."""
        return self.size_all(candidates)

    def size_changes(self, changes: Sequence[Change]) -> list[Sizing]:
        """Only the demands that a change may touch are routed anew."""
        return self.size_all(changes)

    def size_all(self, changes: Sequence[AnyChange | None]) -> list[Sizing]:
        """Loads are added as whole numbers, so that what is taken off a span leaves nothing behind."""
        carried = carried_amounts(self.network)
        scale = 2.0 ** (60 - np.frexp(carried.max(initial=0) * len(carried))[1])
        amounts = np.maximum(carried * scale, 1).astype(np.int64)  # rounded down, so as to add no link
        unit = self.network.demand_unit
        sizings = {}
        for at, sums, _, why in self._sums(changes, 1, lambda log, _, sums: add_loads(log, amounts, *sums[:2])):
            working = sums.working[:, 0]
            sizings[at] = Sizing(working / scale / unit, (working + sums.backup[:, 0]) / scale / unit, why)
        return [sizings[at] for at in range(len(changes))]

    def needs(self, changes: Sequence[AnyChange | None], growth: Floats) -> list[Need]:
        """With transponders the links are the channels, and each year chooses its modes anew."""
        modes = self.rules.transponders
        if not modes:
            return super().needs(changes, growth)
        carried = carried_amounts(self.network)

        def add(log: RouteLog, lengths: Floats, sums: Equipment) -> None:
            amounts = carried[log.demand, log.part]
            routes = RouteTable(log.owner, log.sign, amounts, log.part != BACKUP, log.start, log.stop, log.spans)
            equip(routes, lengths, modes, growth, sums)

        needs = {}
        for at, sums, lengths, why in self._sums(changes, len(growth), add):
            links = sums.working + sums.backup
            for span in beyond_reach(links[:, 0], lengths, modes)[:1].tolist():
                label = self.network_with(changes[at]).span_label(span)
                why = f"{label} needs links, and at {lengths[span]:,.1f} it is beyond the reach of every mode"
            needs[at] = Need(sums.working.T, links.T, sums.units.T, why)
        return [needs[at] for at in range(len(changes))]

    def sieve(self, candidates: Sequence[Candidate], objectives: Sequence[Objective]) -> Floats:
        """Today's priced load, less the most that each new span could save on the demands near it."""
        if not self.has_sieve:
            return super().sieve(candidates, objectives)
        return np.column_stack([self._sieve(objective).bounds(candidates) for objective in objectives])

    def route_lengths(self, changes: Sequence[AnyChange | None], pairs: Ints) -> Floats:
        """The length of each pair's working route. A pair without demand is protected, unless no demand is."""
        distinct, places = np.unique(np.sort(pairs), axis=0, return_inverse=True)
        scheme = self._with_pairs(distinct)
        parts = np.where(scheme.network.protected > 0, WORKING, SINGLE)
        found = np.empty((len(changes), len(distinct)))
        for chosen, rerouted in scheme._rerouted(changes, 1):
            lengths = np.empty((len(chosen) + 1, len(distinct)))
            write_lengths(rerouted.before, rerouted.lengths, parts, lengths)
            lengths[1:] = lengths[0]
            for log in rerouted.logs:
                write_lengths(log, rerouted.lengths, parts, lengths)
            found[chosen] = lengths[:-1]
        return found[:, places.ravel()]

    def unrouted(self, change: Change) -> str:
        """The working route is one of a pair, and only a retirement can take the last allowed pair away."""
        return self.size_all([change])[0].unrestorable if change.retired and not self.rules.rescue else ""

    def design_details(self, change: AnyChange | None) -> Arrays:
        """The routes. They are all found afresh, so that a design's replay checks the sweep's loads."""
        log = (self if change is None else self.built([change]))._routes[0]
        parts = 2 if self.network.protected_amounts is None else 3
        routes: list[list[int]] = [[] for _ in range(parts * len(self.network.demand_ends))]
        spans = log.spans.tolist()
        for at, start, stop in np.column_stack((parts * log.demand + log.part, log.start, log.stop)).tolist():
            routes[at] = spans[start:stop]
        return (np.fromiter(chain.from_iterable((len(route), *route) for route in routes), np.int32),)

    def ties(self, change: AnyChange | None) -> Ties | None:
        """A demand has a tie if the opposite lots put it on other spans. Swapping identical parallel spans is none."""
        opposite = type(self)(self.context)
        opposite.base = self._opposite_base
        changes = [] if change is None else [change]
        network = self.network_with(change)
        alike = np.column_stack((np.sort(network.ends), network.weights, network.lengths))
        _, first, kind = np.unique(alike, axis=0, return_index=True, return_inverse=True)
        uses = []
        for scheme in (self, opposite):
            log, _ = (scheme.built(changes) if changes else scheme)._routes
            demands = np.repeat(log.demand, log.stop - log.start)
            uses.append(demands * network.span_count + first[kind.ravel()[log.spans]])
        used, place = np.unique(np.concatenate(uses), return_inverse=True)
        moved = np.abs(np.bincount(place, np.repeat([1, -1], list(map(len, uses)))))
        if not moved.any():
            return None
        demands, spans = np.divmod(used, network.span_count)
        smallest = min((mode.capacity for mode in self.rules.transponders), default=network.demand_unit)
        links = moved * np.ceil(network.demand_amounts[demands] / smallest)
        return Ties(np.unique(demands[moved > 0]).tolist(), np.bincount(spans, links, network.span_count).astype(float))

    def replay(self, candidate: Candidate | None, design: Arrays) -> Replay:
        """Check the routes, and take them through every failure."""
        replay = replay_design(self.failures_with(candidate), self.rules.transponders, design)
        # The leaders' replays are all kept, and have most of their routes in common.
        return replay._replace(carried=tuple(self._replayed.setdefault(route, route) for route in replay.carried))

    def check(self, methods: Sequence[str], settings: MethodSettings, benchmark: bool) -> None:
        """Also refuses a network with a span in use that no mode reaches across."""
        modes = self.rules.transponders
        if not modes:
            return super().check(methods, settings, benchmark)
        smallest = min(modes, key=lambda mode: mode.capacity)
        if self.network.demand_amounts.sum() > 1e12 * smallest.capacity:
            raise InputError(
                f"equipment.transponders: {smallest.name} has a capacity of {smallest.capacity:g}, so the demands "
                "would need over a million million channels. Give capacities in the unit of the demands."
            )
        if self.network.lengths.max() > max(mode.reach for mode in modes):
            (need,) = self.needs([None], np.ones(1))
            if need.unrestorable:
                raise InputError(
                    f"equipment.transponders: {need.unrestorable}. Add a mode that reaches that far, or split the "
                    "span at a site where it can be regenerated."
                )

    @cached_property
    def _opposite_base(self) -> BaseRoutes:
        return BaseRoutes(self.base.context, SpanCosts(self.base.context.network, opposite=True))

    @cached_property
    def _routes(self) -> tuple[RouteLog, str]:
        """This network's routes, and why it has no design, if it has none."""
        if self.context.lineage is None:
            return self.base.log, ""
        routing = Routing(self.context, self.costs, self.base.demands_in(self.context))
        return joined(routing.logs()), routing.unrestorable(0)

    def _rerouted(self, changes: Sequence[AnyChange | None], years: int) -> Iterator[tuple[list[int], Rerouted]]:
        """Positions in `changes`, and how those changes alter the routes. New spans come in batches."""
        lineage = self.context.lineage
        lengths = self.network.lengths
        # The batch's search takes it that no demand is exempt from a new span's cut.
        in_batches = lineage is None or self.rules.rescue or not retired_bridges(lineage)
        spans: dict[int, Candidate] = {}
        for at, change in enumerate(changes):
            if change is None:
                log, why = self._routes
                yield [at], Rerouted(log, (), lengths, np.arange(len(lengths)), [why].__getitem__)
            elif isinstance(change, Candidate) and in_batches:
                spans[at] = change
            else:
                done = [lineage.change] if lineage else []
                yield [at], self.base.rerouted(combined([*done, change], self.base.context.network))
        # Candidates that start at one node share their searches, so each starts at its busier end.
        uses = Counter(end for span in spans.values() for end in span[:2])
        spans |= {at: span._replace(a=span.b, b=span.a) for at, span in spans.items() if uses[span.b] > uses[span.a]}
        order = sorted(spans, key=lambda at: spans[at].a)
        together = max(1, MOST_TOGETHER // (years * (len(lengths) + self.network.node_count)))
        for start in range(0, len(order), together):
            chosen = order[start : start + together]
            batch = [spans[at] for at in chosen]
            routing = Routing(self.context, self.costs, self.base.demands_in(self.context), batch)
            if lineage is None:
                routing.work.metrics[:] = self.base.metrics[1]
            with_batch = np.append(lengths, [span.length for span in batch])
            columns = np.arange(len(lengths) + 1)
            yield chosen, Rerouted(self._routes[0], routing.logs(), with_batch, columns, routing.unrestorable)

    def _sums(
        self, changes: Sequence[AnyChange | None], years: int, add: Callable[[RouteLog, Floats, Equipment], None]
    ) -> Iterator[tuple[int, Equipment, Floats, str]]:
        """Each change's position, what `add` makes of its routes, its spans' lengths, and why it is unrestorable."""

        def added(logs: Iterable[RouteLog], lengths: Floats, networks: int, spans: int) -> Equipment:
            sums = no_equipment(networks, spans, len(self.rules.transponders), years)
            for log in logs:
                add(log, lengths, sums)
            return sums

        unchanged: dict[int, Equipment] = {}
        for chosen, (before, logs, lengths, columns, unrestorable) in self._rerouted(changes, years):
            standing = self.network if before is not self.base.log else self.base.context.network
            if id(before) not in unchanged:
                unchanged[id(before)] = added([before], lengths, 1, standing.span_count)
            sums = added(logs, lengths, len(chosen) + 1, max(standing.span_count, columns.max(initial=0) + 1))
            for total, part in zip(sums, unchanged[id(before)], strict=True):
                total[:, : part.shape[1]] += part
            working = sums.working[:, columns]
            backup = sums.backup[:, columns]
            for owner, at in enumerate(chosen):
                own_lengths = lengths[columns]
                if owner:
                    own_lengths[-1] = lengths[columns[-1] + owner]
                yield at, Equipment(working[owner], backup[owner], sums.units[owner]), own_lengths, unrestorable(owner)

    def _with_pairs(self, pairs: Ints) -> Self:
        """This scheme with a demand between each of these pairs, and no others."""
        if np.array_equal(pairs, self.network.demand_ends):
            return self
        if pairs.tobytes() not in self._on_pairs:
            network = self.network
            is_protected = dict(zip(map(tuple, network.demand_ends.tolist()), network.protected > 0, strict=True))
            by_default = any(is_protected.values()) or not is_protected
            protected = np.array([is_protected.get((a, b), by_default) for a, b in pairs.tolist()], float)
            demands = replace(
                network, demand_ends=pairs, demand_amounts=np.ones(len(pairs)), protected_amounts=protected
            )
            self._on_pairs[pairs.tobytes()] = self.with_demand(demands)
        return self._on_pairs[pairs.tobytes()]
