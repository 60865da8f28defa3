"""Path restoration, as the sweep sees it."""

import contextlib
import importlib
import math
import time
from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from spanrank.errors import InputError
from spanrank.network.changes import Candidate
from spanrank.network.failures import exposed_traffic, failure_count
from spanrank.network.graph import build_graph
from spanrank.network.model import Network
from spanrank.network.routing import TIE
from spanrank.schemes.benders.branch_and_cut import Search
from spanrank.schemes.benders.master import Master
from spanrank.schemes.benders.scheme import BendersScheme, DesignReader, PriceList, designed, searched
from spanrank.schemes.benders.subproblem import OutOfTime
from spanrank.schemes.path.affected import PathCase
from spanrank.schemes.path.flow import FlowSolver
from spanrank.schemes.path.subproblem import Metrics, PathSubproblem, WarmStart, WarmSubproblem, verified_design
from spanrank.schemes.path.verifier import replayed
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.replay import Replay
from spanrank.schemes.rules import Context
from spanrank.schemes.steps import ESTIMATE, IP, LP, SIEVE, Arrays, MethodSettings, Result, Step

if TYPE_CHECKING:
    from spanrank.schemes.benders.reference import ReferenceProgram

# The largest studies that it takes on. Each limit keeps a process within about 2 GiB.
MOST_SPANS = 500
MOST_LOADS = 1_000_000  # failures times spans
MOST_AFFECTED = 150_000  # each has a route in every saved design
MOST_FLOWS = 600_000  # variables of the plain program


class PathRestoration(BendersScheme[PathCase]):
    """Every candidate starts from the cut pool of the base network, and from nothing else."""

    first_wave = 12
    estimates_in_one_year = True

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._warm_starts: dict[PriceList, WarmStart] = {}

    @cached_property
    def base(self) -> PathCase:
        """The base network, routed."""
        graph = build_graph(self.network.node_count, self.network.ends)
        return PathCase(self.failures, graph, self.router.working(), self._exposed(None))

    @property
    def restorable(self) -> bool:
        """Whether every failure leaves a route for what it does not exempt."""
        return not self._exposed(None)

    def prepare(self, candidate: Candidate | None) -> PathCase:
        """Route the working traffic with `candidate`."""
        if candidate is None:
            return self.base
        failures = self.failures_with(candidate)
        graph = build_graph(self.network.node_count, failures.network.ends)
        working = self.router.working_with(candidate)
        before, after = self.router.demand_lengths(candidate)
        is_idle = bool((after > before * (1 + TIE * len(working))).all())
        return PathCase(failures, graph, working, self._exposed(candidate), is_idle)

    def subproblem(
        self, case: PathCase, objective: PriceList, deadline: float = math.inf, whole_pool: bool = True
    ) -> PathSubproblem:
        """With the base network's pool, or else its binding metrics alone."""
        # What is found in part depends on the clock, so it is not kept.
        with contextlib.suppress(OutOfTime):
            if self.base.restorable:  # if not, a candidate may mend it
                start = self._warm_start(objective, deadline)
                return WarmSubproblem(case, start, start.pool if whole_pool else start.binding_pool, deadline)
        return PathSubproblem(case, Metrics.round_each_node(case), deadline)

    def first_bound(self, case: PathCase, objective: PriceList, pricing: Pricing, deadline: float = math.inf) -> float:
        """The master with the base network's binding metrics alone."""
        return Master(self.subproblem(case, objective, deadline, whole_pool=False), pricing).bound()

    def plain_flows(self, case: PathCase, program: "ReferenceProgram", settings: MethodSettings) -> DesignReader:
        """The solver's flows hold only to its tolerance, so routes are fitted into its links afresh."""
        from spanrank.schemes.path.reference import add_flows

        add_flows(program, case)
        return lambda spare, price, _: verified_design(case, FlowSolver(case), spare, price)

    def take(self, step: Step, case: PathCase, cutoff: float, deadline: float) -> Result:
        """Any step."""
        pricing = step.objective.pricing(case.network)
        if step.kind == IP:
            from spanrank.schemes.benders.reference import plain_design  # late: no other step needs PuLP

            design, facts = plain_design(
                pricing, case.working, lambda program: self.plain_flows(case, program, step.settings), step.settings
            )
            return designed(step, case.network, case.working, design, facts)
        if step.kind == ESTIMATE:
            search = Search(Master(self.subproblem(case, step.objective), pricing))
            return designed(step, case.network, case.working, search.estimate(), {})
        if step.kind != SIEVE:
            return searched(step, case.network, self.subproblem(case, step.objective, deadline), cutoff, deadline)
        bound = self.first_bound(case, step.objective, pricing, deadline)
        return Result(int(case.working.sum()), bound=bound, facts={"stopped": True} if time.time() >= deadline else {})

    def replay(self, candidate: Candidate | None, design: Arrays) -> Replay:
        """Walk the design's routes through every failure."""
        return replayed(self.failures_with(candidate), design)

    def check(self, methods: Sequence[str], settings: MethodSettings, benchmark: bool) -> None:
        """Also refuse a study that would exhaust memory."""
        _check_network(self.network, self.rules.failures)
        super().check(methods, settings, benchmark)
        _check_traffic(self.base, self.rules.failures)
        if benchmark or IP in methods:
            _check_plain_program(self.base, "methods: ip" if IP in methods else "benchmark")

    def warm_up(self, kind: str) -> None:
        """`ip` needs no kernel that `lp` lacks, so no solver has to be started for it."""
        if kind == IP:
            importlib.import_module("spanrank.schemes.path.reference")
        super().warm_up(LP)

    def _exposed(self, candidate: Candidate | None) -> str:
        if self.context.lineage is None:
            return ""
        lineage = self.lineage_with(candidate)
        return exposed_traffic(lineage.base, lineage.change, self.rules.failures) or ""

    def _warm_start(self, objective: PriceList, deadline: float) -> WarmStart:
        if objective not in self._warm_starts:
            subproblem = PathSubproblem(self.base, Metrics.round_each_node(self.base), deadline)
            master = Master(subproblem, objective.pricing(self.network))
            master.converge()
            self._warm_starts[objective] = WarmStart(self.base, master, subproblem)
        return self._warm_starts[objective]


def _check_network(network: Network, kinds: Sequence[str]) -> None:
    """Refuse by the counts of spans and failures, before anything is worked out."""
    spans = network.span_count
    failures = failure_count(network, kinds)
    if spans > MOST_SPANS:
        raise InputError(
            f"The network has {spans:,} spans, and scheme: path takes at most {MOST_SPANS}. "
            "Study one region at a time, or use scheme: reroute, which needs no search."
        )
    if spans * failures > MOST_LOADS:
        raise InputError(
            f"There are {failures:,} failures, and with {spans} spans scheme: path takes at most "
            f"{MOST_LOADS // spans:,}. {_remedy(kinds)}"
        )


def _check_traffic(case: PathCase, kinds: Sequence[str]) -> None:
    """Refuse by the number of routes that a design would hold."""
    if (count := case.count_affected()) > MOST_AFFECTED:
        raise InputError(
            f"The failures hit a demand {count:,} times in all, and scheme: path takes at most {MOST_AFFECTED:,}, "
            f"since a design holds a route for each. {_remedy(kinds)}"
        )


def _check_plain_program(case: PathCase, setting: str) -> None:
    """Refuse the `setting` that asks for the plain program, if that is too large to build."""
    failure = np.repeat(np.arange(len(case.failures)), np.diff(case.commodities.first))
    roots = np.unique(np.column_stack((failure, case.commodities.root)), axis=0)
    if (flows := 2 * int((~case.down).sum(axis=1)[roots[:, 0]].sum())) > MOST_FLOWS:
        raise InputError(
            f"{setting} cannot run: the plain program of scheme: path would have {flows:,} variables, and the limit "
            f"is {MOST_FLOWS:,}. Leave it out; the proof does not need it."
        )


def _remedy(kinds: Sequence[str]) -> str:
    fewer = f"Take {kinds[-1]} out of failures" if len(kinds) > 1 else "Study one region at a time"
    return f"{fewer}, or use scheme: reroute, which needs no search."
