"""The two families of scheme: those that need a search, and those whose design simply follows from the rules."""

import time
from abc import abstractmethod
from collections.abc import Sequence
from typing import Generic, Protocol, TypeVar

from spanrank.network.candidates import Candidate
from spanrank.network.model import Ints
from spanrank.schemes.interface import Scheme
from spanrank.schemes.steps import EXACT, Result, Step, Task


class ExactScheme(Scheme):
    """A scheme with one design for each network, whatever the objective. It is stored as (spare, working)."""

    quick_kind = EXACT

    @abstractmethod
    def size(self, candidates: Sequence[Candidate | None]) -> list[tuple[Ints, Ints]]:
        """For each candidate, the working and the total links on each span of its network."""

    def evaluate(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """Sizes the candidates together, then prices each by every objective."""
        started = time.perf_counter()
        sizes = self.size([task.candidate for task in tasks])
        seconds = (time.perf_counter() - started) / sum(len(task.steps) for task in tasks)
        results = []
        for task, (working, links) in zip(tasks, sizes, strict=True):
            network, spare, found = self.network_with(task.candidate), links - working, []
            for step in task.steps:
                total, design = step.objective.pricing(network).total(links), (spare, working)
                counts = int(working.sum()), int(spare.sum())
                found.append(Result(*counts, total, total, seconds, {}, design if step.keep_design else None))
            results.append(found)
        return results


class Prepared(Protocol):
    """What the steps for one candidate share."""

    @property
    def working(self) -> Ints:
        """Links on each span."""

    @property
    def restorable(self) -> bool:
        """Whether any design exists."""


Case = TypeVar("Case", bound=Prepared)


class SearchScheme(Scheme, Generic[Case]):
    """A scheme whose least design has to be searched for. It takes the steps sieve, bound, close, lp and ip."""

    quick_kind = "lp"

    @abstractmethod
    def prepare(self, candidate: Candidate | None) -> Case:
        """Route the working traffic with `candidate`."""

    @abstractmethod
    def take(self, step: Step, case: Case, cutoff: float, deadline: float) -> Result:
        """Take one step. A total must be that of a verified design. The deadline is by `time.time`."""

    def evaluate(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """One candidate at a time. A step that raises gives a result with the fact `error`."""
        arrived = time.time()
        return [self._evaluate(task, arrived + task.seconds) for task in tasks]

    def _evaluate(self, task: Task, deadline: float) -> list[Result]:
        started = time.perf_counter()
        case = self.prepare(task.candidate)
        routing_seconds = time.perf_counter() - started
        if not case.restorable:
            return [Result(int(case.working.sum()), facts={"unrestorable": True})] * len(task.steps)
        results = []
        for step in task.steps:
            started = time.perf_counter()
            try:
                result = self.take(step, case, task.cutoff, deadline)
            except Exception as error:  # one candidate's failure must not end an overnight sweep
                why = f"{step.method}: {str(error) or type(error).__name__}"
                result = Result(int(case.working.sum()), facts={"error": why})
            results.append(result._replace(seconds=routing_seconds + time.perf_counter() - started))
        return results
