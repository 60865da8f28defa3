"""The master problem over all the years: the purchases, and each year's metric inequalities as they are found."""

import math
import time
from collections.abc import Sequence
from typing import Any

import highspy
import numpy as np

from spanrank.costs.bill import Ledger, bill_of
from spanrank.costs.model import CostModel
from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.branch_and_cut import least_share, next_rounding
from spanrank.schemes.benders.inequalities import NO_INEQUALITIES, Inequalities, certified_bound
from spanrank.schemes.benders.integer_master import (
    OBJECTIVE_ERROR,
    PRICE_ERROR,
    ROUNDING_ERROR,
    add_rows,
    dual_bound,
    highs_unit,
)
from spanrank.schemes.benders.master import INTEGRAL, MOST_ROUNDS, rounded_up
from spanrank.schemes.benders.years.purchases import NONE, PurchaseProgram
from spanrank.schemes.benders.years.year import YearSearch
from spanrank.schemes.solver import integer_solution, new_lp_highs

DIVE_SHARE = 0.25  # of what is fractional, fixed at a time
MOST_PURCHASE_ROUNDS = 200

_STATUS = highspy.HighsModelStatus
_NO_SOLUTION = (_STATUS.kInfeasible, _STATUS.kUnboundedOrInfeasible, _STATUS.kObjectiveBound)


class YearsMaster:
    """An LP in HiGHS, whose bounds are certified from the duals; and from `solve_integer` on, an integer program."""

    def __init__(self, model: CostModel, ledger: Ledger, years: Sequence[YearSearch]) -> None:
        self._model = model
        self._ledger = ledger
        self._years = years
        self.program = program = PurchaseProgram(model, ledger, [year.subproblem for year in years])
        self._unit = highs_unit(program.cost)
        self._variables = np.arange(len(program.cost))
        self._lower = np.zeros(len(program.cost))
        self._solution = np.zeros(len(program.cost))
        self._duals = np.zeros(0)
        self._rows = NO_INEQUALITIES
        self.highs = new_lp_highs()
        self.highs.addVars(len(program.cost), self._lower, program.upper)
        self.highs.changeColsCost(len(program.cost), self._variables, program.cost / self._unit)
        self._add_rows(program.rows, 0)
        for year, first in zip(years, program.first_spare, strict=False):
            self._add_rows(year.rows, first)

    def by_year(self, spare: Floats | Ints) -> list[Any]:
        """Each year's part of an array that has an entry for every variable of spare."""
        return np.split(spare, self.program.first_spare[1:-1])

    def converge(self, cutoff: float) -> float:
        """The LP's bound, or one that reaches `cutoff`. Infinite if spans beyond reach leave no solution."""
        bound = 0.0
        for _ in range(MOST_ROUNDS):
            if not self._solve():
                return math.inf
            bound = max(bound, self._certified(self._rows)[0])
            if bound >= cutoff or not self.separate(self.program.spare(self._solution)):
                break
        return bound

    def lagrangian(self) -> tuple[float, list[Floats]]:
        """A constant and each year's prices of spare, by which no sequence of designs costs more than its bill.

        The duals of the converged LP take the place of the purchases, so the years fall apart.
        """
        constant, reduced_costs = self._certified(self.program.rows)
        return constant, self.by_year(np.maximum(reduced_costs[: self.program.first_spare[-1]], 0))

    def separate(self, spare: Floats) -> bool:
        """Add the inequalities that any year's `spare` violates. Returns whether there were any."""
        found = False
        for year, first, own in zip(self._years, self.program.first_spare, self.by_year(spare), strict=False):
            rows = year.subproblem.separate(own)
            if rows.row_count:
                year.rows = year.rows.followed_by(rows)
                self._add_rows(rows, first)
                found = True
        return found

    def dive(self) -> list[Ints]:
        """Each year's spare in whole links: round up a few at a time, and solve again so that others can fall."""
        duals = self._duals
        if self._model.sizes or self._model.system:
            self._fix_purchases()
        for _ in range(MOST_ROUNDS):
            rounded, fixed = next_rounding(self.program.spare(self._solution), DIVE_SHARE)
            if len(fixed):
                self._set_lower(fixed, rounded[fixed])
            elif not self.separate(rounded):
                break
            if not self._solve():
                break
        self._set_lower(self._variables, np.zeros(len(self._variables)))
        self._duals = duals
        return self.by_year(rounded.astype(np.int64))

    def solve_integer(self, gap: float, cutoff: float, deadline: float) -> tuple[float, Floats | None]:
        """A bound of at most `cutoff`, and the best solution found before the deadline."""
        program = self.program
        highs = self.highs
        count = len(self._variables)
        highs.changeColsIntegrality(count, self._variables, np.full(count, highspy.HighsVarType.kInteger, np.uint8))
        highs.changeObjectiveOffset(program.constant / self._unit)
        margin = OBJECTIVE_ERROR + PRICE_ERROR * float(program.upper.sum())
        limit = (cutoff / self._unit + 2 * margin) * (1 + 2 * ROUNDING_ERROR)
        highs.setOptionValue("objective_bound", limit)
        highs.setOptionValue("presolve", "on")
        highs.setOptionValue("mip_abs_gap", 0.0)
        highs.setOptionValue("mip_rel_gap", gap)
        highs.clearSolver()
        solution = integer_solution(highs, deadline - time.time())
        if highs.getModelStatus() in _NO_SOLUTION:
            return cutoff, None
        return min(cutoff, dual_bound(highs, margin) * self._unit), solution

    def _fix_purchases(self) -> None:
        """Buy whole sizes and systems for the spans that waste least by it. The others can then use the room."""
        program = self.program
        variables = np.concatenate((program.bundles, program.systems), axis=2)
        offered = variables != NONE
        for _ in range(MOST_PURCHASE_ROUNDS):
            spare = self.by_year(rounded_up(program.spare(self._solution)))
            links = [each.year.working + own for each, own in zip(self._years, spare, strict=True)]
            purchases = bill_of(self._model, self._ledger, links).purchases
            wanted = np.dstack((purchases.bundles, purchases.systems))[:, :, : variables.shape[2]] * offered
            bought = self._solution[variables] * offered
            is_fractional = (np.abs(bought - np.rint(bought)) > INTEGRAL).any(axis=(0, 2))
            is_new = (wanted != self._lower[variables] * offered).any(axis=(0, 2))
            columns = np.flatnonzero(is_fractional & is_new)
            if not len(columns):
                return
            waste = ((wanted - bought) * program.cost[variables]).sum(axis=(0, 2))
            fixed = offered & np.isin(np.arange(len(waste)), least_share(columns, waste, DIVE_SHARE))[:, None]
            self._set_lower(variables[fixed], wanted[fixed].astype(float))
            self.converge(math.inf)

    def _set_lower(self, variables: Ints, lower: Floats) -> None:
        order = np.argsort(variables)
        variables = variables[order]
        upper = self.program.upper[variables]
        self._lower[variables] = np.minimum(lower[order], upper)
        self.highs.changeColsBounds(len(variables), variables, self._lower[variables], upper)

    def _add_rows(self, rows: Inequalities, first: int) -> None:
        rows = rows._replace(spans=rows.spans + first)
        add_rows(self.highs, rows)
        self._rows = self._rows.followed_by(rows)

    def _solve(self) -> bool:
        self.highs.run()
        status = self.highs.getModelStatus()
        # Only a span that can buy nothing can leave the LP with no solution.
        if status in _NO_SOLUTION and np.isinf(self._ledger.prices.bundles).all(axis=1).any():
            return False
        if status != _STATUS.kOptimal:
            raise RuntimeError(f"HiGHS ended an LP with {self.highs.modelStatusToString(status)!r}")
        solution = self.highs.getSolution()
        self._solution = np.array(solution.col_value)
        self._duals = np.array(solution.row_dual) * self._unit
        return True

    def _certified(self, rows: Inequalities) -> tuple[float, Floats]:
        """The bound from the duals of `rows`, which are the first ones, and the reduced costs that they leave."""
        program = self.program
        reduced_costs = np.empty(len(program.cost))
        zeros = np.zeros(len(program.cost))
        bound = certified_bound(rows, self._duals[: rows.row_count], program.cost, zeros, program.upper, reduced_costs)
        return program.constant * (1 - 1e-12) + bound - abs(bound) * 1e-12, reduced_costs
