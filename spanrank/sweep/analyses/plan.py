"""A build plan of several spans: greedy choices and swaps, and the proof of the best pair."""

import math

import numpy as np

from spanrank.network.candidates import Candidates
from spanrank.results import BuildPlan, Cell, Ranking, Table
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import within_gap
from spanrank.sweep.analyses.pairs import best_pair
from spanrank.sweep.analyses.planner import Planner, PlanRules
from spanrank.sweep.analyses.ranking import SweepRules
from spanrank.sweep.execution.runner import Runner

FEW_PAIRS = 20_000


def build_plan(
    runner: Runner, scheme: Scheme, candidates: Candidates, single: Ranking, sweep_rules: SweepRules, rules: PlanRules
) -> BuildPlan:
    """`single` is the ranking of single spans, by the objective to plan for."""
    planner = Planner(runner, scheme, candidates, single, sweep_rules, rules)
    chosen, leaders = planner.extended([]), planner.leaders()
    chosen, swaps = planner.improved_by_swaps(leaders if planner.surely_better(leaders, chosen) else chosen)
    chosen = planner.in_build_order(chosen)
    # By the number of spans: a bound on every choice of that many.
    floors: dict[int, float] = {
        1: 0 if single.errors else np.nanmin(single.bound[planner.affordable([])], initial=math.inf)
    }
    pairs = math.comb(len(candidates), 2)
    if rules.spans > 1 and (pairs <= FEW_PAIRS if rules.prove is None else rules.prove):
        chosen, floors[2] = _from_best_pair(planner, sweep_rules, chosen)
    gap = 0 if single.exact else sweep_rules.proof.gap
    printed = 10.0**-single.decimals / 2 * bool(single.decimals)
    proven = [
        step in floors and bool(within_gap(planner.price(chosen[:step]).total - printed, floors[step], gap))
        for step in range(1, len(chosen) + 1)
    ]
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
        "proven": bool(proven) and proven[-1],
        "pairs_tried": pairs * (2 in floors),
        "base_total": planner.shown([]),
        "total": planner.shown(chosen),
        "build_cost": round(math.fsum(rules.build_costs[chosen]), 2),
        "top_spans": [[scheme.network.names[end] for end in candidates.ends[at]] for at in leaders],
        "top_total": planner.shown(leaders),
    }
    return BuildPlan(_table(planner, chosen, proven), summary)


def _from_best_pair(planner: Planner, sweep_rules: SweepRules, chosen: list[int]) -> tuple[list[int], float]:
    """The plan that starts from the best pair, if that is better than `chosen`; and a bound on every pair."""
    rules, to_beat = planner.rules, planner.price(chosen[:2]).total
    budget = math.inf if rules.budget is None else max(rules.budget * (1 + 1e-12), 1e-200)
    sweep = planner.runner, planner.scheme, planner.candidates, planner.single, sweep_rules
    pair, total, floor = best_pair(*sweep, to_beat, rules.build_costs / budget)
    if not pair:
        return chosen, floor
    planner.note_design(pair, total)
    other, _ = planner.improved_by_swaps(planner.extended(pair))
    # Among plans of two spans any lower total wins, since the proof is about the lowest.
    decimals = planner.single.decimals
    lower = round(planner.price(other).total, decimals) < round(planner.price(chosen).total, decimals)
    if planner.surely_better(other, chosen) or (lower and len(chosen) == len(other) == 2):
        chosen = planner.in_build_order(other)
    return chosen, floor


def _table(planner: Planner, chosen: list[int], proven: list[bool]) -> Table:
    candidates, names = planner.candidates, planner.scheme.network.names
    rows: list[list[Cell]] = []
    for step, at in enumerate(chosen, 1):
        built, status = chosen[:step], "proven" if proven[step - 1] else "estimated"
        length, cost = round(float(candidates.lengths[at]), 3), round(float(planner.rules.build_costs[at]), 2)
        figures = [planner.shown(built), planner.shown([], built), cost, planner.shown(built[:-1], built)]
        rows.append([step, *(names[end] for end in candidates.ends[at]), length, *figures, status])
    columns = ["step", "a", "b", "length", "total", "saving", "build_cost", "step_saving", "status"]
    return Table("plan", "Build plan", columns, rows)
