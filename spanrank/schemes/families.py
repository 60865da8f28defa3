"""The two families of scheme: those that need a search, and those whose design simply follows from the rules."""

import time
from abc import abstractmethod
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from itertools import product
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

    def sieve(self, candidates: Sequence[Candidate], objectives: Sequence[Objective]) -> Floats:
        """(candidates, objectives): a quick lower bound on each new span's total, if the scheme `has_sieve`."""
        return np.zeros((len(candidates), len(objectives)))

    def needs_within(self, candidates: Sequence[Candidate], cutoffs: Cutoffs) -> Sequence[Need | None]:
        """As `needs` for today's demand, but it may give None for a candidate that `cutoffs` has closed."""
        return self.needs(candidates, np.ones(1))

    @cached_property
    def years(self) -> Callable[[CostModel], ExactYears]:
        """This scheme over a model's horizon."""
        return cache(partial(ExactYears, self))

    def evaluate(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """Takes the candidates together. All tasks have steps of one kind: `sieve`, `bound` or `exact`."""
        years = max(step.objective.horizon.years for step in tasks[0].steps)
        if len(tasks) > 1 and len(tasks) * years * self.network.span_count > MOST_NEEDS:
            middle = len(tasks) // 2
            return self.evaluate(tasks[:middle]) + self.evaluate(tasks[middle:])
        started = time.perf_counter()
        take = {SIEVE: self._sieved, BOUND: self._screened}.get(tasks[0].steps[0].kind, self._sized)
        results = take(tasks)
        seconds = (time.perf_counter() - started) / sum(len(task.steps) for task in tasks)
        return [[result._replace(seconds=seconds) for result in found] for found in results]

    def _sieved(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """The sieve's bound for a new span at one price a link; else 0."""
        spans = [task.candidate for task in tasks if isinstance(task.candidate, Candidate)]
        objectives = list({step.objective for task in tasks for step in task.steps if not step.objective.model})
        table = self.sieve(spans, objectives).ravel().tolist() if spans and objectives else []
        bounds: dict[Any, float] = dict(zip(product(spans, objectives), table, strict=True))
        return [
            [Result(bound=bounds.get((task.candidate, step.objective), 0.0)) for step in task.steps] for task in tasks
        ]

    def _screened(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """Only a bound for a new span that passes all its task's cutoffs at one price a link; else the total."""
        objectives = [objective for objective, _ in tasks[0].cutoffs]
        spans = {at: task.candidate for at, task in enumerate(tasks) if isinstance(task.candidate, Candidate)}
        if not (spans and objectives) or any(objective.model for objective in objectives):
            return self._sized(tasks)
        candidates = list(spans.values())
        table = np.array([[cutoff for _, cutoff in tasks[at].cutoffs] for at in spans])
        cutoffs = Cutoffs(self.network, candidates, objectives, table)
        needs = self.needs_within(candidates, cutoffs)
        results = {}
        for (at, span), need, bounds in zip(spans.items(), needs, cutoffs.bounds.tolist(), strict=True):
            results[at] = [
                self._priced(span, step, need) if need else Result(bound=bounds[objectives.index(step.objective)])
                for step in tasks[at].steps
            ]
        others = iter(self._sized([task for at, task in enumerate(tasks) if at not in spans]))
        return [results.get(at) or next(others) for at in range(len(tasks))]

    def _sized(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """Sizes each candidate once, then prices it by every objective."""
        changes = list(dict.fromkeys(task.candidate for task in tasks if not isinstance(task.candidate, Schedule)))
        models = {step.objective.model for task in tasks for step in task.steps}
        by_model: dict[CostModel | None, list[Need]] = {
            each: self.years(each).needs(changes) for each in models if each
        }
        if None in models:
            # Under even growth the first year is already sized, and it is all that a step with no model reads.
            shared = next(iter(by_model.values()), None) if self.network.forecast is None else None
            by_model[None] = shared or self.needs(changes, np.ones(1))
        needs = {model: dict(zip(changes, found, strict=True)) for model, found in by_model.items()}
        return [[self._result(task, step, needs[step.objective.model]) for step in task.steps] for task in tasks]

    def _result(self, task: Task, step: Step, needs: dict[AnyChange | None, Need]) -> Result:
        change = task.candidate
        model = step.objective.model
        if isinstance(change, Schedule) or (model and change is None):
            return self.years(step.objective.cost_model).of_schedule(schedule_of(change, 0), step.keep_design)
        if model and change is not None:
            return self.years(model).of_change(change, needs[change], task.offsets, step.keep_design)
        return self._priced(change, step, needs[change])

    def _priced(self, change: AnyChange | None, step: Step, need: Need) -> Result:
        """The result of a step with no cost model."""
        if need.unrestorable:
            return Result(facts={"unrestorable": need.unrestorable})
        working = need.working[0]
        spare = need.links[0] - working
        total = self._pricing(change, step.objective).total(need.links[0])
        design = (spare, working, *self.design_details(change)) if step.keep_design else None
        return Result(int(working.sum()), int(spare.sum()), total, total, design=design)

    def _pricing(self, change: AnyChange | None, objective: Objective) -> Pricing:
        if not isinstance(change, Candidate):
            return objective.pricing(self.network_with(change))
        price, installed = objective.pricing(self.network)  # much quicker than making the candidate's network
        own_price = objective.link_prices(np.array([change.length]))
        return Pricing(np.concatenate((price, own_price)), np.concatenate((installed, [0])))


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
