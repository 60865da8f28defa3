"""The moves of a build plan: pricing a set of spans, the best one to add, and swaps."""

import math
from typing import NamedTuple

import numpy as np

from spanrank.errors import RunError
from spanrank.network.candidates import Candidates
from spanrank.network.model import Floats, Ints
from spanrank.results import BASE, Cell, Ranking
from spanrank.schemes.interface import Scheme
from spanrank.schemes.steps import EXACT, Step, Task
from spanrank.sweep.analyses.proof import closing_step
from spanrank.sweep.analyses.ranking import SweepRules, rank_candidates
from spanrank.sweep.execution.runner import Runner


class PlanRules(NamedTuple):
    """What a plan may build."""

    spans: int
    budget: float | None
    build_costs: Floats  # what the budget counts, whatever the objective
    prove: bool | None = None  # the best pair; None for only if there are few pairs


class Priced(NamedTuple):
    """The total of a network with some candidates built, and its lower bound; both infinite if unrestorable."""

    total: float
    bound: float


class Planner:
    """Prices sets of candidates, given by position, and remembers every answer."""

    def __init__(
        self,
        runner: Runner,
        scheme: Scheme,
        candidates: Candidates,
        single: Ranking,
        sweep: SweepRules,
        rules: PlanRules,
    ) -> None:
        self.runner, self.scheme, self.candidates = runner, scheme, candidates
        self.single, self.rules = single, rules
        self.all_proven = True
        self._sweep_rules = sweep._replace(
            objectives=(single.objective,), methods=(), proof=sweep.proof._replace(top=1), benchmark_top=None
        )
        self._best: dict[frozenset[int], int | None] = {}
        # Where the ranking has solved a network to the gap, its figures stand, so that the plan agrees with it.
        self._priced = {
            frozenset([at]) - {BASE}: Priced(single.total[at], single.bound[at])
            for at in (BASE, *single.order[: single.proof.wanted].tolist())
            if single.status[at] == "proven" or (at == BASE and single.proof.wanted)
        }

    def affordable(self, chosen: list[int]) -> Ints:
        """The candidates that the budget allows besides `chosen`."""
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
        first, scheme = int(self.single.order[0]), self._built(chosen)
        if not chosen and first in offered and self.single.status[first] == "proven":
            return first
        if not len(offered) or (self.single.objective.prices_links and not scheme.restorable):
            return None
        with self.runner.progress.within(f"Plan, span {len(chosen) + 1}"):
            sweep = rank_candidates(
                self.runner, scheme, self.candidates.select(offered), self._sweep_rules, with_designs=False
            )
        if sweep.failed:
            raise RunError(f"The plan cannot go on, as a candidate failed ({min(sweep.failed.values())}).")
        ranking = sweep.rankings[self.single.objective.name]
        self.all_proven &= ranking.proof.proven == ranking.proof.wanted
        return int(offered[ranking.order[0]]) if ranking.rank.any() else None

    def price(self, chosen: list[int]) -> Priced:
        """The total with `chosen` built, solved to the gap."""
        if frozenset(chosen) not in self._priced:
            objective, scheme = self.single.objective, self._built(chosen)
            fixed = math.fsum(self.single.build_cost[chosen])
            if objective.outage:
                from spanrank.schemes.outage.totals import outage_totals

                nothing = self.candidates.select(np.empty(0, np.int64))
                fixed += objective.outage * outage_totals(scheme.network, nothing, self._sweep_rules.availability)[BASE]
            links = self._price_links(scheme) if objective.prices_links else (0, 0)
            self._priced[frozenset(chosen)] = Priced(*(math.inf if each is None else each + fixed for each in links))
        return self._priced[frozenset(chosen)]

    def _price_links(self, scheme: Scheme) -> tuple[float | None, float | None]:
        objective, proof = self.single.objective, self._sweep_rules.proof
        step = Step(EXACT, objective) if self.single.exact else closing_step(objective, proof)
        ((_, _, result),) = self.runner.results(scheme, [Task(BASE, None, (step,), seconds=proof.time_limit)])
        if error := result.facts.get("error"):
            raise RunError(f"The plan cannot go on, as a network could not be designed ({error}).")
        self.all_proven &= "stopped" not in result.facts
        return result.total, result.bound

    def note_design(self, chosen: list[int], total: float) -> None:
        """Take in the total of a design found elsewhere."""
        known = self.price(chosen)
        self._priced[frozenset(chosen)] = known._replace(total=min(known.total, total))

    def extended(self, chosen: list[int]) -> list[int]:
        """`chosen`, and then the best span each time, for as long as one surely pays."""
        while len(chosen) < self.rules.spans:
            best = self.best_addition(chosen)
            if best is None or not self.surely_better([*chosen, best], chosen):
                break
            chosen = [*chosen, best]
        return chosen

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

    def _built(self, chosen: list[int]) -> Scheme:
        # In order of position, so that a set of spans is one network however it was reached.
        return self.scheme.built([self.candidates[at] for at in sorted(chosen)])
