"""Local search for a plan: pricing some changes, the best one to add to them, and swaps."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spanrank.errors import RunError
from spanrank.network.candidates import Candidates
from spanrank.network.changes import Schedule, as_change
from spanrank.network.failures import exposed_traffic
from spanrank.network.model import Floats, Ints
from spanrank.results import BASE, Ranking, SavedDesign
from spanrank.schemes.interface import Scheme
from spanrank.schemes.steps import EXACT, Arrays, MethodSettings, Result, Step, Task
from spanrank.sweep.analyses.leaders import Replays
from spanrank.sweep.analyses.proof import closing_step
from spanrank.sweep.analyses.ranking import SweepRules, rank_candidates
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.plans.completion import BUDGET_SLACK, COMPLETE, ROWS_TOGETHER, Completions
from spanrank.sweep.restorability import why_unrestorable
from spanrank.sweep.terms import terms_paid

# Over several years, each step of the search tries only this many of the ranking's first rows.
MOST_OFFERED = 3000


class PlanRules(NamedTuple):
    """What a plan may do."""

    spans: int  # the most changes
    budget: float | None
    build_costs: Floats  # what the budgets count, whatever the objective
    prove: bool | None = None  # None for only if there are few sets
    yearly_budget: float | None = None


class Choice(NamedTuple):
    """A row of the candidates, and the year in which it is carried out, counted from 0."""

    position: int
    year: int = 0


Plan = list[Choice]


class Priced(NamedTuple):
    """The total of a plan, and its lower bound; both infinite if it is unrestorable."""

    total: float
    bound: float
    # A searched design with that total. Its spans follow the order of the plan that it was found for.
    design: tuple[Plan, Arrays] | None = None


class Completed(NamedTuple):
    """What the workers found among some completions."""

    plan: Plan  # the best one; empty if none beat the cutoff
    total: float  # its total, or else the cutoff
    bound: float  # on them all
    stopped: bool = False  # by the deadline


class Planner:
    """Prices plans, and remembers every answer."""

    def __init__(
        self,
        runner: Runner,
        scheme: Scheme,
        candidates: Candidates,
        single: Ranking,
        sweep: SweepRules,
        rules: PlanRules,
    ) -> None:
        self.runner = runner
        self.scheme = scheme
        # Workers get these, so they go without what only reports read.
        self.candidates = replace(candidates, courses=None, names=None, shared_stretches=None)
        self.single = single
        self.objective = single.objective
        self.rules = rules
        self.sweep_rules = sweep._replace(
            objectives=(single.objective,), methods=(), proof=sweep.proof._replace(top=1), benchmark_top=None
        )
        self.gap = 0 if single.exact else sweep.proof.gap
        self.all_proven = True  # each choice is the best one, given the others
        # Good rows first. The ranking has only the best of a candidate's options, so the others follow.
        others = np.setdiff1d(np.arange(len(candidates)), single.order)
        self.order: Ints = np.append(single.order, others[np.argsort(single.total[others], kind="stable")])
        self._owners = candidates.owners
        self._best: dict[frozenset[Choice], Choice | None] = {}
        # Where the ranking has solved a network to the gap, its figures stand, so that the plan agrees with it.
        self._ranked = {
            frozenset([self.as_ranked(at)] if at != BASE else []): at
            for at in (BASE, *single.order[: single.proof.wanted].tolist())
            if single.status[at] == "proven" or (at == BASE and single.proof.wanted)
        }
        self._priced = {plan: Priced(single.total[at], single.bound[at]) for plan, at in self._ranked.items()}

    def as_ranked(self, position: int) -> Choice:
        """A candidate in the year that the ranking gives it."""
        return Choice(position, self.single.build_year(position))

    def offered(self, positions: list[int], rows: Ints | None = None) -> Ints:
        """Those of `rows`, by default all, that could join these candidates in some year."""
        rules = self.rules
        candidates = self.candidates
        rows = np.arange(len(candidates)) if rows is None else rows
        in_one_year = _limit(rules.yearly_budget)
        in_all = min(_limit(rules.budget), in_one_year * self.objective.horizon.years)
        costs = rules.build_costs[rows]
        rows = rows[(costs <= in_one_year) & (costs + math.fsum(rules.build_costs[positions]) <= in_all)]
        rows = rows[~np.isin(self._owners[rows], self._owners[positions])]
        for change in (as_change(candidates[at]) for at in positions):
            if not change.only_adds_spans:
                rows = rows[[not as_change(candidates[row]).excludes(change) for row in rows.tolist()]]
        return rows

    def complete(
        self, starts: list[tuple[list[int], Ints]], cutoff: float, deadline: float, years: tuple[int, ...] | None = None
    ) -> Completed:
        """Each start is some candidates, and the rows to try with them. Without their `years`, every year is tried."""
        step = Step(COMPLETE, self.objective, MethodSettings(gap=self.gap))
        budget = math.inf if self.rules.yearly_budget is None else self.rules.yearly_budget
        tasks = []
        for number, (positions, rows) in enumerate(starts):
            chosen = self.candidates.select(np.array(positions, np.int64))
            job = Completions(chosen, self.candidates.select(rows), self.sweep_rules.terms, years, budget)
            tasks.append(job.task(number, step, self.scheme.network, cutoff))
        results = {task.position: result for task, _, result in self.runner.results(self.scheme, tasks, deadline)}
        if errors := [result.facts["error"] for result in results.values() if "error" in result.facts]:
            raise RunError(f"The plan cannot go on, as a set of changes could not be designed ({min(errors)}).")
        bound = min(result.bound or 0 for result in results.values())
        stopped = any("stopped" in result.facts for result in results.values())
        found = [(result.total, number) for number, result in results.items() if result.total is not None]
        if not found:
            return Completed([], cutoff, bound, stopped)
        total, number = min(found)
        best = results[number]
        positions, rows = starts[number]
        positions = [*positions, int(rows[best.facts["partner"]])]
        plan = list(map(Choice, positions, best.facts.get("years", [0] * len(positions))))
        known = self.price(plan)
        if best.design and total < known.total:
            self._priced[frozenset(plan)] = Priced(total, known.bound, (plan, best.design))
            self._ranked.pop(frozenset(plan), None)
        return Completed(plan, total, bound, stopped)

    def best_addition(self, plan: Plan) -> Choice | None:
        """The best candidate to add to `plan`, of those that the budgets allow."""
        if frozenset(plan) not in self._best:
            with self.runner.progress.within(f"Plan, change {len(plan) + 1}"):
                self._best[frozenset(plan)] = self._best_addition(sorted(plan))
        return self._best[frozenset(plan)]

    def _best_addition(self, plan: Plan) -> Choice | None:
        positions = [choice.position for choice in plan]
        first = self.single.first
        offered = self.offered(positions)
        if not plan and first in offered and self.single.status[first] == "proven":
            return self.as_ranked(first)
        if not len(offered) or math.isinf(self.price(plan).total):
            return None
        if self.objective.model:
            return self._best_over_years(plan, self.order[np.isin(self.order, offered)])
        scheme = self.scheme.built([self.candidates[at] for at in positions])
        table = self.candidates.select(offered).after(scheme.lineage_with(None).change)
        sweep = rank_candidates(self.runner, scheme, table, self.sweep_rules, with_designs=False)
        if sweep.failed:
            raise RunError(f"The plan cannot go on, as a candidate failed ({min(sweep.failed.values())}).")
        ranking = sweep.rankings[self.objective.name]
        self.all_proven &= ranking.proof.proven == ranking.proof.wanted
        return Choice(int(offered[ranking.first])) if ranking.rank.any() else None

    def _best_over_years(self, plan: Plan, offered: Ints) -> Choice | None:
        self.all_proven &= len(offered) <= MOST_OFFERED
        offered = offered[:MOST_OFFERED]
        positions = [choice.position for choice in plan]
        batches = np.split(offered, range(ROWS_TOGETHER, len(offered), ROWS_TOGETHER))
        self.runner.progress.stage("Trying each candidate in each year", len(batches))
        deadline = time.monotonic() + self.sweep_rules.proof.time_limit
        years = tuple(choice.year for choice in plan)
        found = self.complete([(positions, rows) for rows in batches], self.price(plan).total, deadline, years)
        self.all_proven &= not found.stopped
        return found.plan[-1] if found.plan else None

    def schedule(self, plan: Plan) -> Schedule:
        """The plan's changes, in its order."""
        return Schedule(tuple(self.candidates[position] for position, _ in plan), tuple(year for _, year in plan))

    def price(self, plan: Plan) -> Priced:
        """The total with `plan` carried out, solved to the gap."""
        if frozenset(plan) not in self._priced:
            # In order of position, so that a set of changes is one network however it was reached.
            self._priced[frozenset(plan)] = self._price(sorted(plan))
        return self._priced[frozenset(plan)]

    def _price(self, plan: Plan) -> Priced:
        network = self.scheme.network
        schedule = self.schedule(plan)
        for change in (schedule.done_by(year, network) for year in {*schedule.years}):
            exposed = exposed_traffic(network, change, self.scheme.rules.failures)
            if exposed or why_unrestorable(self.scheme, change, self.objective):
                return Priced(math.inf, math.inf)
        fixed = self._fixed_costs(plan)
        if not self.objective.prices_links:
            return Priced(fixed, fixed)
        result = self._solved(plan, keep_design=False)
        if result.total is None or result.bound is None:
            return Priced(math.inf, math.inf if "unrestorable" in result.facts else fixed + (result.bound or 0))
        return Priced(fixed + result.total, fixed + result.bound, (result.design and (plan, result.design)) or None)

    def _fixed_costs(self, plan: Plan) -> float:
        horizon = self.objective.horizon
        building = math.fsum(self.single.build_cost[position] * horizon.build_weights[year] for position, year in plan)
        paid = terms_paid(self.sweep_rules.terms, self.scheme, self.objective, self.schedule(plan))
        return building + math.fsum(sum(paid.values()) * horizon.discounts)

    def _solved(self, plan: Plan, keep_design: bool) -> Result:
        objective = self.objective
        proof = self.sweep_rules.proof
        schedule = self.schedule(plan)
        step = Step(EXACT, objective, keep_design=keep_design) if self.single.exact else closing_step(objective, proof)
        scheme = self.scheme if objective.model else self.scheme.built(schedule.changes)
        task = Task(BASE, schedule if objective.model else None, (step,), seconds=proof.time_limit)
        ((_, _, result),) = self.runner.results(scheme, [task])
        if error := result.facts.get("error"):
            raise RunError(f"The plan cannot go on, as a network could not be designed ({error}).")
        self.all_proven &= "stopped" not in result.facts
        return result

    def design(self, plan: Plan) -> SavedDesign | None:
        """The verified design behind the plan's total; None if links are free."""
        if not self.objective.prices_links:
            return None
        if (saved := self.single.designs.get(self._ranked.get(frozenset(plan), len(self.candidates)))) is not None:
            return saved
        priced = self.price(plan) if frozenset(plan) not in self._ranked else self._price(sorted(plan))
        ordered, design = priced.design or (sorted(plan), self._solved(sorted(plan), keep_design=True).design)
        assert design is not None
        links = priced.total - self._fixed_costs(ordered)
        slack = 1e-9 * priced.total
        return Replays(self.scheme).verified(self.schedule(ordered), self.objective, design, links, slack, True)

    def extended(self, plan: Plan) -> Plan:
        """`plan`, and then the best change each time, for as long as one surely pays."""
        while len(plan) < self.rules.spans:
            best = self.best_addition(plan)
            if best is None or not self.surely_better([*plan, best], plan):
                break
            plan = [*plan, best]
        return plan

    def surely_better(self, new: Plan, old: Plan) -> bool:
        """Whether a design with `new` beats every design with `old`: a gain within the gap is no gain."""
        decimals = self.single.decimals
        return bool(round(self.price(new).total, decimals) < round(self.price(old).bound, decimals))

    def is_lower(self, new: Plan, old: Plan) -> bool:
        """Whether its total is lower as printed, by however little."""
        decimals = self.single.decimals
        return round(self.price(new).total, decimals) < round(self.price(old).total, decimals)

    def leaders(self) -> Plan:
        """What a planner would take from the one ranking: its first places that pay, and fit with those before."""
        leaders: Plan = []
        for at in self.single.order.tolist():
            if len(leaders) == self.rules.spans or not self.single.surely_pays(at):
                break
            choice = self.as_ranked(at)
            that_year = [position for position, year in (*leaders, choice) if year == choice.year]
            fits = math.fsum(self.rules.build_costs[that_year]) <= _limit(self.rules.yearly_budget)
            if fits and len(self.offered([position for position, _ in leaders], np.array([at]))):
                leaders.append(choice)
        return leaders

    def improved_by_swaps(self, plan: Plan) -> tuple[Plan, int]:
        """Swap, move, drop or add one change at a time until none of those helps. Each lowers the total, so it ends."""
        swaps = 0
        while True:
            options = [[choice for choice in plan if choice != dropped] for dropped in plan]
            for kept in options + [plan] * (len(plan) < self.rules.spans):
                best = self.best_addition(kept)
                trials = [kept] if best is None else [[*kept, best], kept]
                if better := [trial for trial in trials if self.surely_better(trial, plan)]:
                    plan = min(better, key=lambda trial: self.price(trial).total)
                    swaps += 1
                    break
            else:
                return plan, swaps

    def in_order(self, plan: Plan) -> Plan:
        """The same changes by year. Within a year, each step is the one that leaves the lowest total."""
        ordered: Plan = []
        while left := [choice for choice in plan if choice not in ordered]:
            year = min(choice.year for choice in left)
            due = [choice for choice in left if choice.year == year]
            ordered.append(min(due, key=lambda choice: self.price([*ordered, choice]).total))
        return ordered


def _limit(budget: float | None) -> float:
    return math.inf if budget is None else budget * BUDGET_SLACK
