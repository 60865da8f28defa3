"""The steps of a scheme that is solved by Benders decomposition."""

import math
from abc import abstractmethod
from collections.abc import Callable
from functools import cache, cached_property, partial
from typing import TYPE_CHECKING, Any, Protocol

from spanrank.costs.model import CostModel
from spanrank.network.model import Floats, Ints, Network
from spanrank.schemes.benders.branch_and_cut import Search
from spanrank.schemes.benders.master import Master
from spanrank.schemes.benders.subproblem import SPARE, Subproblem
from spanrank.schemes.families import Case, SearchScheme
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.steps import BOUND, CLOSE, IP, Arrays, MethodSettings, Result, Step, Task

if TYPE_CHECKING:
    from spanrank.schemes.benders.reference import ReferenceProgram
    from spanrank.schemes.benders.years.steps import SearchedYears

# Reads the verified design from a reference program's spare, the prices, and whether it found an integer solution.
DesignReader = Callable[[Ints, Floats, bool], Arrays]


class PriceList(Protocol):
    """An Objective, or anything else that prices links and can be a dictionary's key."""

    def pricing(self, network: Network) -> Pricing:
        """The price of a link on each span."""


class BendersScheme(SearchScheme[Case]):
    """A searched scheme whose failures are subproblems."""

    @abstractmethod
    def subproblem(self, case: Case, objective: PriceList, deadline: float = math.inf) -> Subproblem:
        """For a restorable `case`. It inherits what binds the base network under `objective`."""

    @abstractmethod
    def first_bound(self, case: Case, objective: PriceList, pricing: Pricing, deadline: float = math.inf) -> float:
        """The sieve's bound on the total. `pricing` must give the base network's spans the prices of `objective`."""

    @abstractmethod
    def plain_flows(self, case: Case, program: "ReferenceProgram", settings: MethodSettings) -> DesignReader:
        """Add every failure's flows to `program`."""

    def take_over_years(self, step: Step, task: Task, deadline: float) -> Result:
        """With one design a year."""
        return self.years(step.objective.cost_model).take(step, task, deadline)

    @cached_property
    def years(self) -> Callable[[CostModel], "SearchedYears"]:
        """This scheme over a model's horizon."""
        from spanrank.schemes.benders.years.steps import SearchedYears  # late: it needs HiGHS

        return cache(partial(SearchedYears, self))


def searched(step: Step, network: Network, subproblem: Subproblem, cutoff: float, deadline: float) -> Result:
    """Take a step that solves the master: `close` closes the gap, and any other rounds the LP once."""
    master = Master(subproblem, step.objective.pricing(network))
    search = Search(master, cutoff if step.kind in (BOUND, CLOSE) else math.inf)
    solution = search.close_gap(step.settings.gap, deadline) if step.kind == CLOSE else search.relax_and_round()
    facts = {"stopped": True} if solution.stopped else {}
    if solution.design is None:
        return Result(int(subproblem.working.sum()), bound=solution.bound, facts=facts)
    return designed(step, network, subproblem.working, solution.design, facts)._replace(bound=solution.bound)


def designed(step: Step, network: Network, working: Ints, design: Arrays, facts: dict[str, Any]) -> Result:
    """The result of a step that found a verified design."""
    spare = design[SPARE]
    if step.kind == IP:
        facts = facts | {"distance": math.fsum((working + spare) * network.lengths)}
    total = step.objective.pricing(network).total(working + spare)
    return Result(int(working.sum()), int(spare.sum()), total, None, 0.0, facts, design if step.keep_design else None)
