"""Span restoration, as the sweep sees it: what holds for any failures, and the case of single cuts."""

import importlib
import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spanrank.errors import InputError
from spanrank.network.candidates import Candidates
from spanrank.network.changes import NEW, Candidate, Lineage
from spanrank.network.failures import Failures, pieces
from spanrank.network.graph import Graph, build_graph, detour_hops, hop_table
from spanrank.network.model import Ints, Network
from spanrank.network.routing import ROUNDING_ERROR, Router
from spanrank.schemes.benders.scheme import BendersScheme, DesignReader, PriceList, designed, searched
from spanrank.schemes.interface import Rescued, Scheme
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.replay import Replay
from spanrank.schemes.rules import Context
from spanrank.schemes.span.hop_limits import HopLimits
from spanrank.schemes.span.method_names import METHODS, SpanSettings
from spanrank.schemes.span.methods import design_with
from spanrank.schemes.span.problem import Design, Problem
from spanrank.schemes.span.routes import TooManyRoutes, list_routes
from spanrank.schemes.span.subproblem import SpanSubproblem
from spanrank.schemes.span.verifier import Verifier
from spanrank.schemes.span.warm_start import WarmStart
from spanrank.schemes.steps import CLOSE, IP, LP, SIEVE, Arrays, MethodSettings, Result, Step
from spanrank.wording import counted, some

if TYPE_CHECKING:
    from spanrank.schemes.benders.reference import ReferenceProgram

# A design that also restores the bridges that the candidate gives a way round. Checkpoints hold this name.
RESCUE = "protect"
# The route limit is checked on the base network. A new span adds routes, so candidates get this many times as many.
ROUTE_HEADROOM = 4
# The simplex methods hold dense inverses, and a route table is as wide as the longest hop limit. Each of these limits
# keeps a process within about 2 GiB.
MOST_SPANS = 3_000
MOST_SPAN_HOPS = 2_500_000


@dataclass(frozen=True, eq=False)
class SpanCase:
    """A network ready to design for: as it stands, or with one candidate. What the sieve does not need is made late."""

    scheme: "SpanRestoration"
    candidate: Candidate | None
    working: Ints
    protected: Ints  # the links to restore when each span is cut
    rescuing: bool = False  # for the step RESCUE

    @cached_property
    def network(self) -> Network:
        """With the candidate last."""
        return self.scheme.network_with(self.candidate)

    @cached_property
    def graph(self) -> Graph:
        """Of that network."""
        return build_graph(self.network.node_count, self.network.ends)

    @cached_property
    def cut_limits(self) -> Ints:
        """The hop limit of each span when it is cut alone."""
        return self.scheme.cut_limits_of(self)

    @cached_property
    def unrestorable(self) -> str:
        """Why no design exists, if none does."""
        return self.scheme.why_unrestorable(self)

    @property
    def restorable(self) -> bool:
        """Whether any design exists."""
        return not self.unrestorable

    @cached_property
    def problem(self) -> Problem:
        """What a design must restore."""
        return self.scheme.problem_of(self)

    @cached_property
    def verifier(self) -> Verifier:
        """For its designs."""
        return Verifier(self.network, self.scheme.lineage, self.scheme.rules, self.rescuing)

    def verified(self, design: Design) -> Arrays:
        """A design as it is stored. Raises DesignError."""
        stored = self.scheme.stored(self, design)
        self.verifier.verify(self.working, stored)
        return stored


class SpanRestoration(BendersScheme[SpanCase]):
    """The working links of each cut span go round between its two ends."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._warm_starts: dict[PriceList, WarmStart] = {}

    @abstractmethod
    def problem_of(self, case: SpanCase) -> Problem:
        """The commodities of every failure."""

    @abstractmethod
    def stored(self, case: SpanCase, design: Design) -> Arrays:
        """A design in the form that the verifier and the checkpoint take."""

    @abstractmethod
    def positions(self, case: SpanCase) -> Ints:
        """For each failure of the base network, its position among those with the candidate."""

    @cached_property
    def lineage(self) -> Lineage:
        """How this scheme's network descends from the study's own."""
        return self.lineage_with(None)

    @property
    def limits(self) -> Ints:
        """The hop limit of each span of the base network when it is cut alone."""
        return self.base.cut_limits

    @cached_property
    def base(self) -> SpanCase:
        """The base network."""
        working = self.router.working()
        protected = self._protected_router.working() if self._protected_router else self._share_of(working)
        return SpanCase(self, None, working, protected)

    @property
    def restorable(self) -> bool:
        """Whether each span with links to restore has a way round within its limit."""
        return self.base.restorable

    def prepare(self, candidate: Candidate | None) -> SpanCase:
        """Route the working traffic with `candidate`."""
        if candidate is None:
            return self.base
        working = self.router.working_with(candidate)
        router = self._protected_router
        return SpanCase(self, candidate, working, router.working_with(candidate) if router else self._share_of(working))

    def cut_limits_of(self, case: SpanCase) -> Ints:
        """The hop limit of each span when it is cut alone."""
        candidate = case.candidate
        if candidate is None:
            return self._cut_limits.within(case.graph)
        if self._pieces[candidate.a] != self._pieces[candidate.b]:  # it is a bridge, which may be exempt
            failures = Failures(case.network, ("spans",))
            return HopLimits(failures, self.lineage_with(candidate), self.rules).within(case.graph)
        # A limit rises only from 0, where the base network has no inequality; so those stay valid.
        return np.concatenate((self._cut_limits.within(case.graph), [self._cut_limits.hop_limit]))

    def why_unrestorable(self, case: SpanCase) -> str:
        """Names a span that has links to restore, and no way round within its limit when it is cut alone."""
        for span in (*self._doubtful, *range(self.network.span_count, len(case.working))):
            limit = case.protected[span] and case.cut_limits[span]
            if limit and not 0 < detour_hops(case.graph, span) <= limit:
                return f"{case.network.span_label(span)} would have no way round within {counted(int(limit), 'hop')}"
        return ""

    def subproblem(self, case: SpanCase, objective: PriceList, deadline: float = math.inf) -> SpanSubproblem:
        """Warm from the base network's master LP."""
        known = self._warm_start(objective)
        if case.candidate is None:
            start = known.base_start()
        else:
            start = known.start(case.candidate, case.problem, case.protected, self.positions(case))
        return SpanSubproblem(case.problem, start, case.verified, deadline)

    def first_bound(self, case: SpanCase, objective: PriceList, pricing: Pricing, deadline: float = math.inf) -> float:
        """From the base network's duals."""
        known = self._warm_start(objective)
        if case.candidate is not None:
            return known.first_bound(case.candidate, case.working, case.protected, pricing)
        return known.base_bound(pricing)

    def plain_flows(self, case: SpanCase, program: "ReferenceProgram", settings: MethodSettings) -> DesignReader:
        """Integer links on every listed route."""
        from spanrank.schemes.span.reference import add_flows

        read = add_flows(program, case.problem, _with_headroom(settings))
        return lambda *solution: case.verified(read(*solution))

    def take(self, step: Step, case: SpanCase, cutoff: float, deadline: float) -> Result:
        """Any step or method."""
        idle = self._is_idle(case)
        facts: dict[str, Any] = {"idle": True} if idle else {}
        if step.kind == SIEVE:
            bound = self.first_bound(case, step.objective, step.objective.pricing(case.network))
            return Result(int(case.working.sum()), bound=bound, facts=facts)
        keeping = step._replace(keep_design=True)
        if step.kind in METHODS and step.kind != LP:
            pricing = step.objective.pricing(case.network)
            design, found = design_with(METHODS[step.kind], case.problem, pricing, _with_headroom(step.settings))
            result = designed(
                keeping, case.network, case.working, case.verified(design), found if step.kind == IP else {}
            )
        else:
            # Only a search that closes a gap against many failures can take long before its tree.
            is_long = step.kind == CLOSE and case.problem.failures is not None
            subproblem = self.subproblem(case, step.objective, deadline if is_long else math.inf)
            result = searched(keeping, case.network, subproblem, cutoff, deadline)
        stored = result.design
        if idle and stored and not stored[0][-1]:
            facts["unused"] = True
            stored = self._lent(case, stored)
        return result._replace(facts=facts | result.facts, design=stored if step.keep_design else None)

    def replay(self, candidate: Candidate | None, design: Arrays) -> Replay:
        """The design may be borrowed from the base network, or from a candidate that carries nothing."""
        case = self.prepare(candidate)
        return case.verifier.replay(case.working, self._borrowed(case, design))

    def check(self, methods: Sequence[str], settings: MethodSettings, benchmark: bool) -> None:
        """Also refuse a study that would exhaust memory, and a method that would list too many routes."""
        spans = self.network.span_count
        remedy = "Study one region at a time, or use scheme: reroute, which needs no search."
        if spans > MOST_SPANS:
            raise InputError(
                f"The network has {spans:,} spans, and scheme: span takes at most {MOST_SPANS:,}. {remedy}"
            )
        super().check(methods, settings, benchmark)
        if spans * self.limits.max() > MOST_SPAN_HOPS:
            raise InputError(
                f"A restoration route may take {self.limits.max():,} hops, by hop_limit or as a span's shortest way "
                f"round. With {spans:,} spans, scheme: span takes at most {MOST_SPAN_HOPS // spans:,}. {remedy}"
            )
        listing = [f"methods: {name}" for name in methods if METHODS[name].lists_routes] + ["benchmark"] * benchmark
        if listing:
            try:
                list_routes(self.base.problem.commodities, SpanSettings.among(settings).route_limit)
            except TooManyRoutes as error:
                raise InputError(f"{listing[0]} cannot run at hop_limit {self.rules.hop_limit}: {error}.") from None

    @abstractmethod
    def _lent(self, case: SpanCase, design: Arrays) -> Arrays:
        """An idle candidate's design with no spare on it, in the form that any other can borrow."""

    @abstractmethod
    def _borrowed(self, case: SpanCase, design: Arrays) -> Arrays:
        """The design for `case`, whether it is its own or a lent one."""

    def _is_idle(self, case: SpanCase) -> bool:
        """Whether the candidate changes nothing that has to be restored."""
        if case.candidate is None or case.working[-1] or not self._limits_are_settled:
            return False
        return bool((case.working[:-1] == self.base.working).all())

    def _warm_start(self, objective: PriceList) -> WarmStart:
        if objective not in self._warm_starts:
            self._warm_starts[objective] = WarmStart(self.base.problem, objective.pricing(self.network))
        return self._warm_starts[objective]

    @cached_property
    def _protected_router(self) -> Router | None:
        """For the protected part of the demand, if that is not all."""
        network = self.network
        if network.protected_amounts is None or not len(network.demand_amounts):
            return None
        return Router(replace(network, demand_amounts=network.protected_amounts), self.rules.split)

    def _share_of(self, working: Ints) -> Ints:
        """The thesis's restoration level (1.4.3.1), for working links that are given without demands."""
        if self.rules.protected_share == 1 or len(self.network.demand_amounts):
            return working
        return np.ceil(working * self.rules.protected_share * (1 - ROUNDING_ERROR)).astype(np.int64)

    @cached_property
    def _cut_limits(self) -> HopLimits:
        return HopLimits(Failures(self.network, ("spans",)), self.lineage, self.rules)

    @cached_property
    def _doubtful(self) -> list[int]:
        """The spans that a change has left with no way round within their limits, and the new ones that are exempt."""
        stranded = self._cut_limits.stranded(self.base.graph, self.limits, np.arange(len(self.limits)))
        return sorted(
            {*stranded.tolist(), *np.flatnonzero((self.lineage.origins == NEW) & (self.limits == 0)).tolist()}
        )

    @cached_property
    def _pieces(self) -> list[int]:
        return pieces(self.network).tolist()

    @cached_property
    def _limits_are_settled(self) -> bool:
        """Whether no candidate can change what the base network's spans have to restore, or how."""
        change = self.lineage.change
        return not (self.rules.rescue or change.retired or change.junctions or len(self._cut_limits.unsettled))


class SingleCuts(SpanRestoration):
    """Against one cut at a time. The thesis's heuristics apply."""

    @property
    def fingerprint(self) -> Ints:
        """Saved results depend on the hop limits."""
        return self.limits

    @property
    def bridges(self) -> Ints:
        """The spans that are exempt."""
        return np.flatnonzero(self.limits == 0)

    def problem_of(self, case: SpanCase) -> Problem:
        """One commodity for each span."""
        return Problem(case.graph, case.working, case.cut_limits, protected=case.protected)

    def stored(self, case: SpanCase, design: Design) -> Arrays:
        """As it is."""
        return design

    def positions(self, case: SpanCase) -> Ints:
        """The same."""
        return case.problem.failure_of

    def take(self, step: Step, case: SpanCase, cutoff: float, deadline: float) -> Result:
        """Also the step RESCUE."""
        return super().take(step, replace(case, rescuing=True) if step.kind == RESCUE else case, cutoff, deadline)

    def cut_limits_of(self, case: SpanCase) -> Ints:
        """A case that is `rescuing` exempts no bridge that has a way round within the hop limit."""
        limits = super().cut_limits_of(case)
        if case.rescuing:
            hop_limit = self._cut_limits.hop_limit
            hops = self._cut_limits.ways_round(case.graph, self.bridges)
            limits[self.bridges[(hops > 0) & (hops <= hop_limit)]] = hop_limit
        return limits

    def warnings(self) -> list[str]:
        """Name the bridges, and the spans that need more hops than the limit."""
        found = []
        working = self.base.working
        hop_limit = self.rules.hop_limit
        if len(self.bridges):
            fate = "unless a candidate gives a way round" if self.rules.rescue else "in every design"
            found.append(
                f"{counted(len(self.bridges), 'span', 'has', 'have')} no way round, so "
                f"{counted(int(working[self.bridges].sum()), 'working link', 'is', 'are')} unprotected {fate}: "
                f"{self._listed(self.bridges, working, 'working')}."
            )
        if len(long := np.flatnonzero(self.limits > hop_limit)):
            found.append(
                f"{counted(len(long), 'span', 'has', 'have')} no way round within hop_limit {hop_limit}, so the hops "
                f"of the shortest detour become the limit there: {self._listed(long, self.limits, 'hops')}."
            )
        return found

    def rescued(self, candidates: Candidates) -> dict[int, Rescued]:
        """Each candidate that gives a bridge a way round within the hop limit."""
        found: dict[int, list[int]] = {}
        a, b = candidates.ends.T
        for bridge in self.bridges.tolist():
            near, far = hop_table(self.base.graph, self.network.ends[bridge], np.full((2, 1), bridge))
            hops = np.minimum(near[a] + far[b], near[b] + far[a]) + 1
            for at in np.flatnonzero(hops <= self._cut_limits.hop_limit).tolist():
                found.setdefault(at, []).append(bridge)
        label = self.network.span_label
        working = self.base.protected
        return {at: Rescued(list(map(label, bridges)), int(working[bridges].sum())) for at, bridges in found.items()}

    def with_rescue(self) -> tuple[Scheme, str]:
        """A step of its own, which keeps to the hop limit."""
        return self, RESCUE

    def settings_used(self, step: Step) -> list[Any]:
        """The heuristics have settings of their own."""
        settings = SpanSettings.among(step.settings)
        if step.kind in METHODS and (order := METHODS[step.kind].order):
            return [settings.heavy_count, settings.heavy_hop_limit, settings.seed * order.startswith("c")]
        return super().settings_used(step)

    def warm_up(self, kind: str) -> None:
        """The kernels of `ip` only list routes and verify, as h0's do. No solver needs to be started for that."""
        if kind == IP:
            importlib.import_module("spanrank.schemes.span.reference")
        super().warm_up("h0" if kind == IP else kind)

    def _lent(self, case: SpanCase, design: Arrays) -> Arrays:
        return design

    def _borrowed(self, case: SpanCase, design: Arrays) -> Arrays:
        spare, routes = design
        return np.append(spare, 0)[: len(case.working)], routes

    def _listed(self, spans: Ints, figures: Ints, unit: str) -> str:
        return some((f"{self.network.span_label(span)} ({figures[span]} {unit})" for span in spans), 10)


def _with_headroom(settings: MethodSettings) -> MethodSettings:
    own = SpanSettings.among(settings)
    return settings._replace(own=(own._replace(route_limit=ROUTE_HEADROOM * own.route_limit),))
