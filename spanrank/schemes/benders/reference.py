"""What the schemes' plain integer programs share. They are the method `ip`, which the proof is compared with."""

import time
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pulp

from spanrank.network.model import Ints
from spanrank.schemes.benders.scheme import DesignReader
from spanrank.schemes.benders.subproblem import SPARE
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.pulp_solvers import solve
from spanrank.schemes.steps import Arrays, MethodSettings

MOST_BOUGHT = 10**12  # far more than any span needs; an unfinished solution can hold anything
Terms = list[tuple[Any, int]]  # variables, each with its coefficient


class Solve(NamedTuple):
    """How a solver ended."""

    has_solution: bool  # an integer one
    stopped: bool  # by the time limit
    bound: float | None  # its own, if it gave one
    seconds: float


class ReferenceProgram:
    """Where a scheme adds one network's flows to a PuLP `model`. A span's spare is its `bought` and `free` links.

    Variables are named by position, so that no node's name reaches the solver.
    """

    def __init__(self, model: pulp.LpProblem, bought: Sequence[Any], free: Ints, name_of: Callable[[int], str]) -> None:
        self.flow_count = 0
        self._model = model
        self._bought = bought
        self._free = free
        self._name_of = name_of

    def add_flow(self, integer: bool) -> Any:
        """A new variable, which is not negative."""
        name = self._name_of(self.flow_count)
        self.flow_count += 1
        return self._model.add_variable(name, 0, cat=pulp.LpInteger if integer else pulp.LpContinuous)

    def require(self, terms: Terms, amount: float) -> None:
        """Make `terms` add up to `amount`."""
        self._model += pulp.LpAffineExpression(terms) == amount

    def fit(self, terms: Terms, span: int, freed: float = 0) -> None:
        """Make `terms` fit into the spare of `span`, and the `freed` working links there."""
        self._model += pulp.LpAffineExpression([*terms, (self._bought[span], -1)]) <= int(self._free[span]) + freed

    def spare(self) -> Ints:
        """After the solve. Without an integer solution, it is the fractional one that the solver had reached."""
        bought = np.array([round(links.value() or 0) for links in self._bought])
        most = [MOST_BOUGHT if links.upBound is None else links.upBound for links in self._bought]
        return self._free + np.clip(bought, 0, most).astype(np.int64)


def plain_design(
    pricing: Pricing, working: Ints, add_flows: Callable[[ReferenceProgram], DesignReader], settings: MethodSettings
) -> tuple[Arrays, dict[str, Any]]:
    """The design of least price, to within the gap or the time limit, and the facts of the solve."""
    started = time.perf_counter()
    model = pulp.LpProblem("spare", pulp.LpMinimize)
    bought = [model.add_variable(f"s{span}", 0, cat=pulp.LpInteger) for span in range(len(working))]
    model += pulp.LpAffineExpression(zip(bought, pricing.price.tolist(), strict=True))
    program = ReferenceProgram(model, bought, pricing.free_spare(working), "f{}".format)
    read = add_flows(program)
    built = time.perf_counter()
    outcome = solved(model, settings) if program.flow_count else Solve(True, False, 0.0, 0.0)
    facts = {"build_seconds": built - started, "solve_seconds": outcome.seconds, "stopped": outcome.stopped}
    design = read(program.spare(), pricing.price, outcome.has_solution)
    if outcome.bound is None:
        return design, facts | {"gap": None}
    total = pricing.total(working + design[SPARE])
    return design, facts | {"gap": max(0.0, 1 - (pricing.total(working) + outcome.bound) / total) if total else 0.0}


def solved(model: pulp.LpProblem, settings: MethodSettings, may_be_infeasible: bool = False) -> Solve:
    """Raises RuntimeError if the solver had time, and found no solution where there must be one."""
    started = time.perf_counter()
    stopped, bound = solve(model, settings.solver, settings.gap, settings.time_limit)
    has_solution = model.sol_status in (pulp.LpSolutionOptimal, pulp.LpSolutionIntegerFeasible)
    if not (has_solution or stopped or (may_be_infeasible and model.status == pulp.LpStatusInfeasible)):
        raise RuntimeError(f"{settings.solver} ended with the status {pulp.LpStatus[model.status]!r}")
    return Solve(has_solution, stopped, bound, time.perf_counter() - started)
