"""The units of work. Each result depends only on the base network, the step, the candidate and a cutoff."""

import importlib
import math
import time
from typing import Any, NamedTuple

import numpy as np

from spanrank.network.candidates import Candidate
from spanrank.network.graph import detour_hops
from spanrank.network.model import Ints, Network
from spanrank.schemes.span.design import Design
from spanrank.schemes.span.exact.closing import close_gap
from spanrank.schemes.span.exact.relaxation import Relaxation
from spanrank.schemes.span.exact.warm_start import WarmStart
from spanrank.schemes.span.method_names import METHODS
from spanrank.schemes.span.methods import design_with, lp_design
from spanrank.schemes.span.problem import LINKS, Objective, Problem
from spanrank.schemes.span.settings import MethodSettings, Outcome
from spanrank.sweep.instance import Base, Context, Instance

# Besides these, a step's kind can be any method's name.
SIEVE = "sieve"  # a bound from the base network's duals
BOUND = "bound"  # the relaxation, up to the cutoff; and a design if it stays below
CLOSE = "close"  # a design within the gap of its bound
PROTECT = "protect"  # a design that also restores the bridges that the candidate gives a way round


class Step(NamedTuple):
    kind: str
    objective: Objective
    settings: MethodSettings = MethodSettings()
    keep_design: bool = False
    deadline: float = math.inf

    @property
    def method(self) -> str:
        """The name under which its designs are reported."""
        return self.kind if self.kind in METHODS else "proof"

    def identity(self) -> list[Any]:
        """All that determines its results, and no more, so that other settings can change freely."""
        settings = self.settings
        relevant: list[Any] = []
        if self.kind == CLOSE:
            relevant = [settings.gap]
        elif self.kind == "ip":
            relevant = [settings.solver, settings.gap, settings.time_limit]
        elif self.kind in METHODS and (order := METHODS[self.kind].order):
            relevant = [settings.heavy_count, settings.heavy_hop_limit, settings.seed * order.startswith("c")]
        prices = [self.objective.link, self.objective.link_per_length]
        return [self.kind, *map(float, prices), self.objective.in_money, self.keep_design, *relevant]


class Result(NamedTuple):
    """Totals and bounds leave out the cost of building the candidate."""

    working: int | None = None
    spare: int | None = None
    total: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    facts: dict[str, Any] = {}  # noqa: RUF012 - never changed
    design: Design | None = None


class Task(NamedTuple):
    position: int
    candidate: Candidate | None  # None is the base network
    steps: tuple[Step, ...]
    cutoff: float = math.inf  # a bound this high settles the candidate


class Evaluator:
    def __init__(self, context: Context) -> None:
        self.base = Base(*context)
        self._warm_starts: dict[Objective, WarmStart] = {}

    def run(self, task: Task) -> list[Result]:
        """One result for each step. A step that raises gives one with the fact `error`."""
        for step in task.steps:
            compile_for(step.kind)  # not part of the time reported for a candidate
        started = time.perf_counter()
        instance = self.base.with_candidate(task.candidate)
        routing_seconds = time.perf_counter() - started
        working = instance.problem.working
        if not instance.restorable:
            return [Result(int(working.sum()), facts={"unrestorable": True})] * len(task.steps)
        idle = task.candidate is not None and not working[-1] and (working[:-1] == self.base.problem.working).all()
        results = []
        for step in task.steps:
            started = time.perf_counter()
            try:
                result = self._run_step(step, instance, task, bool(idle))
            except Exception as error:  # one candidate's failure must not end an overnight sweep
                result = Result(
                    int(working.sum()),
                    facts={"error": f"{step.method}: {str(error) or type(error).__name__}"},
                )
            results.append(result._replace(seconds=routing_seconds + time.perf_counter() - started))
        return results

    def _run_step(self, step: Step, instance: Instance, task: Task, idle: bool) -> Result:
        problem, pricing = instance.problem, step.objective.pricing(instance.network)
        working = int(problem.working.sum())
        facts: dict[str, Any] = {"idle": True} if idle else {}
        if step.kind == SIEVE and task.candidate is None:
            return Result(working, bound=self._warm_start(step).base_bound)
        if step.kind == SIEVE:
            return Result(working, bound=self._warm_start(step).first_bound(problem, pricing), facts=facts)
        if step.kind in METHODS and step.kind != "lp":
            outcome = design_with(METHODS[step.kind], problem, pricing, step.settings)
            if step.kind == "ip":
                links = problem.working + outcome.design.spare
                facts |= outcome.facts | {"distance": math.fsum(links * instance.network.lengths)}
        else:
            if step.kind == PROTECT:
                problem = Problem(problem.graph, problem.working, protected_limits(self.base, problem))
            if task.candidate is None:
                relaxation = Relaxation(problem, pricing)
            else:
                relaxation = self._warm_start(step).relaxation(problem, pricing)
            if step.kind == BOUND and not relaxation.converge(task.cutoff):
                return Result(working, bound=relaxation.bound(), facts=facts)
            outcome = _solve(step, relaxation, task.cutoff)
            facts |= {"stopped": True} if outcome.facts.get("stopped") else {}
        spare = outcome.design.spare
        facts |= {"unused": True} if idle and not spare[-1] else {}
        total, kept = pricing.total(problem.working + spare), outcome.design if step.keep_design else None
        return Result(working, int(spare.sum()), total, outcome.facts.get("bound"), 0.0, facts, kept)

    def _warm_start(self, step: Step) -> WarmStart:
        if step.objective not in self._warm_starts:
            pricing = step.objective.pricing(self.base.network)
            self._warm_starts[step.objective] = WarmStart(self.base.problem, pricing)
        return self._warm_starts[step.objective]


def _solve(step: Step, relaxation: Relaxation, cutoff: float) -> Outcome:
    if step.kind == CLOSE:
        return close_gap(relaxation, step.settings.gap, cutoff, step.deadline)
    return lp_design(relaxation)


def protected_limits(base: Base, problem: Problem) -> Ints:
    """The limits of a candidate's network, where each bridge that now has a short enough way round has one."""
    limits = problem.limits.copy()
    for bridge in base.bridges.tolist():
        if 0 < detour_hops(problem.graph, bridge) <= base.new_span_limit:
            limits[bridge] = base.new_span_limit
    return limits


_compiled: set[str] = set()


def compile_for(kind: str) -> None:
    """Compile the kernels of a kind of step, or load them from the cache, by running it on a small network."""
    if kind in _compiled:
        return
    _compiled.add(kind)
    if kind == "ip":
        # Its kernels only list routes and verify, as h0's do. No solver needs to be started for that.
        importlib.import_module("spanrank.schemes.span.exact.flow_model")
        kind = "h0"
    # Five fully joined nodes, one span of them made a chain: something to reduce, and something left.
    ends = np.array([(0, 2), (0, 3), (0, 4), (1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (0, 5), (5, 1)], np.int64)
    network = Network(tuple("abcdef"), np.zeros((6, 2)), False, ends, np.ones(len(ends)), working=ends.sum(axis=1))
    evaluator = Evaluator(Context(network, 4, np.full(len(ends), 4)))
    evaluator.run(Task(0, Candidate(0, 1, 1.0), (Step(kind, LINKS, MethodSettings(gap=0.5)),)))
