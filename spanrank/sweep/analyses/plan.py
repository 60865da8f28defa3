"""A build plan of several spans: greedy choices, each proven, then swaps. The whole is not proven optimal."""

import math
from typing import NamedTuple

import numpy as np

from spanrank.errors import RunError
from spanrank.network.candidates import Candidates
from spanrank.network.model import Floats, Ints
from spanrank.results import BASE, Cell, Plan, Ranking, Table
from spanrank.sweep.analyses.proof import closing_step
from spanrank.sweep.analyses.ranking import SweepRules, rank_candidates
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.instance import Base
from spanrank.sweep.steps import Task


class PlanRules(NamedTuple):
    spans: int
    budget: float | None
    build_costs: Floats  # what the budget counts, whatever the objective


class Priced(NamedTuple):
    """The total of a network with some candidates built, and its lower bound; both infinite if unrestorable."""

    total: float
    bound: float


def build_plan(
    runner: Runner,
    base: Base,
    candidates: Candidates,
    single: Ranking,
    sweep_rules: SweepRules,
    rules: PlanRules,
) -> Plan:
    """`single` is the ranking of single spans, by the objective to plan for."""
    planner = _Planner(runner, base, candidates, single, sweep_rules, rules)
    chosen: list[int] = []
    while len(chosen) < rules.spans:
        best = planner.best_addition(chosen)
        if best is None or not planner.surely_better([*chosen, best], chosen):
            break
        chosen.append(best)
    leaders = planner.leaders()
    if planner.surely_better(leaders, chosen):
        chosen = leaders
    chosen, swaps = planner.improved_by_swaps(chosen)
    chosen = planner.in_build_order(chosen)
    if len(chosen) == rules.spans:
        ended = "spans"
    else:
        ended = "nothing pays" if len(planner.affordable(chosen)) or rules.budget is None else "budget"
    summary = {
        "objective": single.objective.name,
        "spans": rules.spans,
        "budget": rules.budget,
        "ended": ended,
        "swaps": swaps,
        "steps_proven": planner.all_proven,
        "base_total": planner.shown([]),
        "total": planner.shown(chosen),
        "build_cost": round(math.fsum(rules.build_costs[chosen]), 2),
        "top_spans": [[base.network.names[end] for end in candidates.ends[at]] for at in leaders],
        "top_total": planner.shown(leaders),
    }
    return Plan(planner.table(chosen), summary)


class _Planner:
    def __init__(
        self,
        runner: Runner,
        base: Base,
        candidates: Candidates,
        single: Ranking,
        sweep: SweepRules,
        rules: PlanRules,
    ) -> None:
        self.runner, self.base, self.candidates, self.single, self.rules = (
            runner,
            base,
            candidates,
            single,
            rules,
        )
        self.all_proven = True
        self._sweep_rules = SweepRules((single.objective,), (), sweep.settings, sweep.proof._replace(top=1))
        self._best: dict[frozenset[int], int | None] = {}
        # Where the ranking has solved a network to the gap, its figures stand, so that the plan agrees with it.
        self._priced = {
            frozenset([at]) - {BASE}: Priced(single.total[at], single.bound[at])
            for at in (BASE, *single.order[: single.proof.wanted].tolist())
            if single.status[at] == "proven" or (at == BASE and single.proof.wanted)
        }

    def affordable(self, chosen: list[int]) -> Ints:
        budget = math.inf if self.rules.budget is None else self.rules.budget * (1 + 1e-12)
        fits = self.rules.build_costs + math.fsum(self.rules.build_costs[chosen]) <= budget
        fits[chosen] = False
        return np.flatnonzero(fits)

    def best_addition(self, chosen: list[int]) -> int | None:
        """The proven best candidate to add to `chosen`, of those that the budget allows."""
        if frozenset(chosen) not in self._best:
            self._best[frozenset(chosen)] = self._sweep(chosen, self.affordable(chosen))
        return self._best[frozenset(chosen)]

    def _sweep(self, chosen: list[int], offered: Ints) -> int | None:
        first, base = int(self.single.order[0]), self._built(chosen)
        if not chosen and first in offered and self.single.status[first] == "proven":
            return first
        if not len(offered) or not base.instance.restorable:
            return None
        with self.runner.progress.within(f"Plan, span {len(chosen) + 1}"):
            sweep = rank_candidates(self.runner, base, self.candidates.select(offered), self._sweep_rules)
        if sweep.failed:
            raise RunError(f"The plan cannot go on, as a candidate failed ({min(sweep.failed.values())}).")
        ranking = sweep.rankings[self.single.objective.name]
        self.all_proven &= ranking.proof.proven == ranking.proof.wanted
        return int(offered[ranking.order[0]]) if ranking.rank.any() else None

    def price(self, chosen: list[int]) -> Priced:
        if frozenset(chosen) not in self._priced:
            step = closing_step(self.single.objective, self._sweep_rules.proof)
            ((_, _, result),) = self.runner.results(self._built(chosen), [Task(BASE, None, (step,))])
            if error := result.facts.get("error"):
                raise RunError(f"The plan cannot go on, as a network could not be designed ({error}).")
            self.all_proven &= "stopped" not in result.facts
            built = math.fsum(self.single.build_cost[chosen])
            figures = (math.inf if figure is None else figure + built for figure in (result.total, result.bound))
            self._priced[frozenset(chosen)] = Priced(*figures)
        return self._priced[frozenset(chosen)]

    def surely_better(self, new: list[int], old: list[int]) -> bool:
        """Whether a design with `new` beats every design with `old`: a gain within the gap is no gain."""
        decimals = self.single.decimals
        return bool(round(self.price(new).total, decimals) < round(self.price(old).bound, decimals))

    def leaders(self) -> list[int]:
        """What a planner would take from the one ranking: its first places that pay and fit the budget."""
        leaders: list[int] = []
        for at in self.single.order.tolist():
            if len(leaders) == self.rules.spans or not self.single.surely_pays(at):
                break
            if at in self.affordable(leaders):
                leaders.append(at)
        return leaders

    def improved_by_swaps(self, chosen: list[int]) -> tuple[list[int], int]:
        """Swap, drop or add one span at a time until no such change helps. Each lowers the total, so it ends."""
        swaps = 0
        while True:
            options = [[at for at in chosen if at != dropped] for dropped in chosen]
            for kept in options + [chosen] * (len(chosen) < self.rules.spans):
                best = self.best_addition(kept)
                trials = [kept] if best is None else [[*kept, best], kept]
                if better := [trial for trial in trials if self.surely_better(trial, chosen)]:
                    chosen, swaps = min(better, key=lambda trial: self.price(trial).total), swaps + 1
                    break
            else:
                return chosen, swaps

    def in_build_order(self, chosen: list[int]) -> list[int]:
        """The same spans, each step the one that leaves the lowest total."""
        ordered: list[int] = []
        while left := [at for at in chosen if at not in ordered]:
            ordered.append(min(left, key=lambda at: self.price([*ordered, at]).total))
        return ordered

    def shown(self, chosen: list[int], less: list[int] | None = None) -> Cell:
        """The total with `chosen`; or, given `less`, what building `less` instead would save on it."""
        figure = float(self.price(chosen).total - (0 if less is None else self.price(less).total))
        return round(figure, self.single.decimals or None) if math.isfinite(figure) else None

    def table(self, chosen: list[int]) -> Table:
        rows: list[list[Cell]] = []
        for step, at in enumerate(chosen, 1):
            names, built = [self.base.network.names[end] for end in self.candidates.ends[at]], chosen[:step]
            length, cost = (
                round(float(self.candidates.lengths[at]), 3),
                round(float(self.rules.build_costs[at]), 2),
            )
            saving, step_saving = self.shown([], built), self.shown(built[:-1], built)
            rows.append([step, *names, length, self.shown(built), saving, cost, step_saving])
        columns = ["step", "a", "b", "length", "total", "saving", "build_cost", "step_saving"]
        return Table("plan", "Build plan", columns, rows)

    def _built(self, chosen: list[int]) -> Base:
        # In order of position, so that a set of spans is one network however it was reached.
        return self.base.built([self.candidates[at] for at in sorted(chosen)])
