"""The two families of scheme: those that need a search, and those whose design simply follows from the rules."""

import time
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import Any, Generic, Protocol, TypeVar

import numpy as np

from spanrank.costs.model import CostModel
from spanrank.network.changes import AnyChange, Candidate, Change, Schedule
from spanrank.network.model import Floats, Ints
from spanrank.schemes.cutoffs import Cutoffs
from spanrank.schemes.exact_years import ExactYears
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import Objective, Pricing
from spanrank.schemes.sizing import Need, Sizing
from spanrank.schemes.steps import BOUND, EXACT, LP, SIEVE, Arrays, Result, Step, Task
from spanrank.schemes.years import schedule_of

MOST_NEEDS = 8_000_000  # candidates times years times spans that are held at once


class ExactScheme(Scheme):
    """A scheme with one design for each network, whatever the objective. It is stored as (spare, working, ...)."""

    quick_kind = EXACT

    @abstractmethod
    def size(self, candidates: Sequence[Candidate | None]) -> list[Sizing]:
        """For each new span, what its network needs. None stands for the network as it is."""

    def size_changes(self, changes: Sequence[Change]) -> list[Sizing]:
        """The same for any other changes. By default each changed network is sized from scratch."""
        return [self.built([change]).size([None])[0] for change in changes]

    def size_all(self, changes: Sequence[AnyChange | None]) -> list[Sizing]:
        """The same for a mixture."""
        spans = [change for change in changes if not isinstance(change, Change)]
        others = [change for change in changes if isinstance(change, Change)]
        of_spans = iter(self.size(spans) if spans else ())
        of_others = iter(self.size_changes(others) if others else ())
        return [next(of_others if isinstance(change, Change) else of_spans) for change in changes]

    def needs(self, changes: Sequence[AnyChange | None], growth: Floats) -> list[Need]:
        """For each change, the links that its network needs at each of these multiples of the demand."""
        return [sizing.rounded_up(growth) for sizing in self.size_all(changes)]

    def unrouted(self, change: Change) -> str:
        """Why a demand that `change` leaves connected has no working route that the scheme allows; else nothing."""
        return ""

    def design_details(self, change: AnyChange | None) -> Arrays:
        """What a stored design holds after its spare and working links. It does not change as demand grows evenly."""
        return ()

    def sieve(self, candidates: Sequence[Candidate], objective: Objective) -> Floats:
        """A quick lower bound on each new span's total, if the scheme `has_sieve`."""
        return np.zeros(len(candidates))

    def needs_within(self, candidates: Sequence[Candidate], cutoffs: Cutoffs) -> Sequence[Need | None]:
        """As `needs` for today's demand, but it may give None for a candidate that `cutoffs` has closed."""
        return self.needs(candidates, np.ones(1))

    def evaluate(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """Sizes the candidates together, then prices each by every objective.

        The step `bound` may stop short of a total. Its task's `extra` is the cutoff for each objective.
        """
        years = max(step.objective.horizon.years for step in tasks[0].steps)
        if len(tasks) > 1 and len(tasks) * years * self.network.span_count > MOST_NEEDS:
            middle = len(tasks) // 2
            return self.evaluate(tasks[:middle]) + self.evaluate(tasks[middle:])
        started = time.perf_counter()
        if tasks[0].steps[0].kind == SIEVE:
            results = self._sieved(tasks)
        else:
            models = {step.objective.model for task in tasks for step in task.steps}
            sized, bounds = self._within_cutoffs(tasks) if models == {None} else ({}, {})
            changes = [task.candidate for task in tasks if not isinstance(task.candidate, Schedule)]
            needs = self._needs_by_model([each for each in dict.fromkeys(changes) if each not in sized], models)
            needs.get(None, {}).update(sized)
            results = [
                [
                    bounds.get((task.position, step)) or self._result(task, step, needs[step.objective.model])
                    for step in task.steps
                ]
                for task in tasks
            ]
        seconds = (time.perf_counter() - started) / sum(len(task.steps) for task in tasks)
        return [[result._replace(seconds=seconds) for result in found] for found in results]

    def _sieved(self, tasks: Sequence[Task]) -> list[list[Result]]:
        spans = [task.candidate for task in tasks if isinstance(task.candidate, Candidate)]
        objectives = {step.objective for task in tasks for step in task.steps if not step.objective.model}
        bounds: dict[Objective, dict[Any, float]] = {
            each: dict(zip(spans, self.sieve(spans, each).tolist(), strict=True)) for each in objectives
        }
        return [
            [Result(bound=bounds.get(step.objective, {}).get(task.candidate, 0.0)) for step in task.steps]
            for task in tasks
        ]

    def _within_cutoffs(self, tasks: Sequence[Task]) -> tuple[dict[Any, Any], dict[tuple[int, Step], Result]]:
        """For the new spans that have cutoffs: each one's need or None, and the bounds of those with None."""
        tasks = [task for task in tasks if task.steps[0].kind == BOUND and task.extra]
        spans = {task.position: task.candidate for task in tasks if isinstance(task.candidate, Candidate)}
        tasks = [task for task in tasks if task.position in spans]
        if not tasks:
            return {}, {}
        objectives = list(tasks[0].extra)
        candidates = list(spans.values())
        cutoffs = Cutoffs(self.network, candidates, objectives, np.array([list(task.extra.values()) for task in tasks]))
        needs: dict[Any, Need | None] = {}
        bounds: dict[tuple[int, Step], Result] = {}
        for task, need, row in zip(tasks, self.needs_within(candidates, cutoffs), cutoffs.bounds.tolist(), strict=True):
            if need is None:
                needs.setdefault(task.candidate, None)
                bounds |= {
                    (task.position, step): Result(bound=row[objectives.index(step.objective)]) for step in task.steps
                }
            else:
                needs[task.candidate] = need
        return needs, bounds

    def years(self, model: CostModel) -> ExactYears:
        """This scheme over the model's horizon."""
        if model not in self._years:
            self._years[model] = ExactYears(self, model)
        return self._years[model]

    @cached_property
    def _years(self) -> dict[CostModel, ExactYears]:
        return {}

    def _needs_by_model(
        self, changes: list[AnyChange | None], models: set[CostModel | None]
    ) -> dict[CostModel | None, dict[AnyChange | None, Need]]:
        needs: dict[CostModel | None, list[Need]] = {
            model: self.years(model).needs(changes) for model in models if model
        }
        if None in models:
            # Under even growth the first year is already sized, and it is all that a step with no model reads.
            shared = next(iter(needs.values()), None) if self.network.forecast is None else None
            needs[None] = shared or self.needs(changes, np.ones(1))
        return {model: dict(zip(changes, found, strict=True)) for model, found in needs.items()}

    def _pricing(self, change: AnyChange | None, objective: Objective) -> Pricing:
        if not isinstance(change, Candidate):
            return objective.pricing(self.network_with(change))
        price, installed = objective.pricing(self.network)  # much quicker than making the candidate's network
        own_price = objective.link + objective.link_per_length * change.length
        return Pricing(np.concatenate((price, [own_price])), np.concatenate((installed, [0])))

    def _result(self, task: Task, step: Step, needs: dict[AnyChange | None, Need]) -> Result:
        change, model = task.candidate, step.objective.model
        if isinstance(change, Schedule) or (model and change is None):
            return self.years(step.objective.cost_model).of_schedule(schedule_of(change, 0), step.keep_design)
        if model and change is not None:
            return self.years(model).of_change(change, needs[change], task.offsets, step.keep_design)
        need = needs[change]
        if need.unrestorable:
            return Result(facts={"unrestorable": need.unrestorable})
        working = need.working[0]
        spare = need.links[0] - working
        total = self._pricing(change, step.objective).total(need.links[0])
        design = (spare, working, *self.design_details(change)) if step.keep_design else None
        return Result(int(working.sum()), int(spare.sum()), total, total, design=design)


class Prepared(Protocol):
    """What the steps for one candidate share."""

    @property
    def working(self) -> Ints:
        """Links on each span."""

    @property
    def restorable(self) -> bool:
        """Whether any design exists."""

    @property
    def unrestorable(self) -> str:
        """Why none does, as part of a sentence; else empty."""


Case = TypeVar("Case", bound=Prepared)


class SearchScheme(Scheme, Generic[Case]):
    """A scheme whose least design has to be searched for. It takes the steps sieve, bound, close, lp and ip."""

    quick_kind = LP

    @abstractmethod
    def prepare(self, candidate: Candidate | None) -> Case:
        """Route the working traffic with `candidate`."""

    @abstractmethod
    def take(self, step: Step, case: Case, cutoff: float, deadline: float) -> Result:
        """Take one step. A total must be that of a verified design. The deadline is by `time.time`."""

    @abstractmethod
    def take_over_years(self, step: Step, task: Task, deadline: float) -> Result:
        """The same for a step with a cost model, or for a schedule."""

    def evaluate(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """One candidate at a time. A step that raises gives a result with the fact `error`."""
        arrived = time.time()
        return [self._evaluate(task, arrived + task.seconds) for task in tasks]

    def _evaluate(self, task: Task, deadline: float) -> list[Result]:
        results: dict[Step, Result] = {}
        plain = tuple(step for step in task.steps if not step.objective.model)
        if plain and not isinstance(task.candidate, Schedule):
            scheme, candidate = self.opened_on(task.candidate)
            results.update(zip(plain, scheme._one_year(candidate, plain, task.cutoff, deadline), strict=True))
        return [results.get(step) or _timed(step, self.take_over_years, task, deadline) for step in task.steps]

    def _one_year(
        self, candidate: Candidate | None, steps: Sequence[Step], cutoff: float, deadline: float
    ) -> list[Result]:
        started = time.perf_counter()
        case = self.prepare(candidate)
        routing_seconds = time.perf_counter() - started
        if not case.restorable:
            return [Result(int(case.working.sum()), facts={"unrestorable": case.unrestorable})] * len(steps)
        working = int(case.working.sum())
        results = [_timed(step, self.take, case, cutoff, deadline) for step in steps]
        return [result._replace(working=working, seconds=routing_seconds + result.seconds) for result in results]


def _timed(step: Step, take: Callable[..., Result], *arguments: object) -> Result:
    started = time.perf_counter()
    try:
        result = take(step, *arguments)
    except Exception as error:  # one candidate's failure must not end an overnight sweep
        result = Result(facts={"error": f"{step.method}: {str(error) or type(error).__name__}"})
    return result._replace(seconds=time.perf_counter() - started)
