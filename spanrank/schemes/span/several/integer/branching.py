"""Closes the gap between one network's best design and its bound: by rounding, diving, then branch and bound."""

import math
import time
from typing import NamedTuple

import highspy
import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import within_gap
from spanrank.schemes.solver import new_highs, run_interruptibly
from spanrank.schemes.span.several.integer.hop_flows import HopFlows, add_whole_columns
from spanrank.schemes.span.several.spare_program import SpareProgram, pass_weighings
from spanrank.schemes.span.several.whole_routes import NO_REPAIR, Restoration, restore_each, route_rows
from spanrank.schemes.span.several.whole_spare import dived, rounded

DIVE_SHARES = (0.34, 0.1)
# HiGHS's tolerances are absolute, so prices are scaled up, to about this, until they hardly matter.
DEAREST_PRICE = 2.0**17
# Taken off its bound: ten times its tolerances on the objective and on each variable's price; a share for rounding;
# and a share of the installed spare's price, which is added and taken off again and can dwarf the total.
OBJECTIVE_ERROR, PRICE_ERROR, ROUNDING_ERROR, CANCELLATION_ERROR = 1e-5, 1e-6, 1e-9, 1e-13


class Closed(NamedTuple):
    """How far the search came."""

    design: Restoration | None  # None if the linear program alone reached the cutoff
    bound: float
    stopped: bool  # by the deadline


def close(program: SpareProgram, gap: float, cutoff: float, deadline: float) -> Closed:
    """A design within `gap` of its bound, unless the bound reaches `cutoff` or time runs out."""

    def total(design: Restoration) -> float:
        return program.pricing.total(program.working + design.spare)

    def is_open() -> bool:
        return not within_gap(total(best), bound, gap) and bound < cutoff

    if not program.converge(cutoff, deadline):
        return Closed(None, program.bound(), False)
    bound, best, model = program.bound(), rounded(program, program.spare), None
    for share in DIVE_SHARES:
        if total(best) > bound and time.time() < deadline:
            best = min(best, dived(program, share, deadline), key=total)
    while is_open() and time.time() < deadline:
        model = model or WholeProgram(program, deadline)
        # The model's solutions may need repair, so it is held to a smaller gap than the design.
        model_bound, solution = model.solve(gap / 2)
        bound = max(bound, model_bound)
        if solution is not None:
            best = min(best, rounded(program, solution[: len(program.working)]), key=total)
            if is_open() and (exact := model.design_or_strengthen(solution)):
                best = min(best, exact, key=total)
                break
    # Even a closed gap counts as stopped: with more time the dives might have found another design.
    return Closed(best, bound, time.time() >= deadline)


class WholeProgram:
    """The program with whole spare links, and whole flows for the failures that turn out to need them."""

    def __init__(self, program: SpareProgram, deadline: float) -> None:
        self._program, self._duties, self._deadline = program, program.duties, deadline
        self._flows: dict[int, HopFlows] = {}
        self._highs = new_highs()
        self._highs.setOptionValue("mip_abs_gap", 0.0)
        # A power of two, so that whole prices stay whole.
        self._unit = 2.0 ** math.ceil(math.log2(program.pricing.price.max())) / DEAREST_PRICE
        price, free = program.pricing.price / self._unit, program.free
        most, installed = np.maximum(free, self._duties.loads.max()), float((price * free).sum())
        self._margin = OBJECTIVE_ERROR + PRICE_ERROR * float((most - free).sum()) + CANCELLATION_ERROR * installed
        add_whole_columns(self._highs, free.astype(float), most.astype(float))
        self._highs.changeColsCost(len(price), np.arange(len(price)), price)
        self._highs.changeObjectiveOffset(program.pricing.total(program.working) / self._unit - installed)
        pass_weighings(self._highs, program.weighings)

    def solve(self, gap: float) -> tuple[float, Floats | None]:
        """A lower bound on the total, and the best solution found: the spare on each span, then the flows."""
        self._highs.setOptionValue("mip_rel_gap", gap)
        solution, status = self._run(self._highs), self._highs.getModelStatus()
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
            raise RuntimeError(f"HiGHS ended a proof with {self._highs.modelStatusToString(status)!r}")
        scaled = max(0.0, self._highs.getInfo().mip_dual_bound * (1 - ROUNDING_ERROR) - self._margin)
        return self._program.pricing.round_up(scaled * self._unit), solution

    def design_or_strengthen(self, solution: Floats) -> Restoration | None:
        """The solution as a design; or else add to the model what it overlooks."""
        program, duties = self._program, self._duties
        spare = solution[: len(program.working)].astype(np.int64)
        if program.add(violated := program.violated_by(spare.astype(float))):
            pass_weighings(self._highs, violated)
            return None
        tables = [route_rows(flows.routes(solution), duties) for flows in self._flows.values()]
        waiting = program.heaviest_first[~np.isin(program.heaviest_first, list(self._flows))]
        used = np.zeros((duties.failure_count, len(spare)), np.int64)
        while True:
            done, routes = restore_each(duties, waiting, spare, NO_REPAIR, used)
            tables.append(routes)
            if done == len(waiting):
                return Restoration(spare, np.concatenate(tables))
            failure, waiting = int(waiting[done]), waiting[done + 1 :]
            if (exact := self._exact_routes(failure, spare)) is None:
                self._flows[failure] = HopFlows(self._highs, duties, failure)
                return None
            tables.append(exact)

    def _exact_routes(self, failure: int, spare: Ints) -> Ints | None:
        """One failure's whole routes over `spare`, if it has any. A failure that does need not burden the model."""
        highs = new_highs()
        add_whole_columns(highs, spare.astype(float), spare.astype(float))
        flows = HopFlows(highs, self._duties, failure)
        if (solution := self._run(highs)) is None or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return route_rows(flows.routes(solution), self._duties)

    def _run(self, highs: highspy.Highs) -> Floats | None:
        highs.setOptionValue("time_limit", max(self._deadline - time.time(), 1e-3))
        run_interruptibly(highs)
        solution = highs.getSolution()
        return np.rint(solution.col_value) if solution.value_valid else None
