"""A plan of several changes, each with its year: found by local search, and then proven where that is possible."""

import math

from spanrank.network.candidates import Candidates
from spanrank.results import BuildPlan, Case, Cell, Ranking, Table, rounded
from spanrank.schemes.interface import Scheme
from spanrank.sweep.analyses.drawbacks import raised_outage
from spanrank.sweep.analyses.latency import newly_broken
from spanrank.sweep.analyses.ranking import SweepRules
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.plans.local_search import Plan, Planner, PlanRules
from spanrank.sweep.plans.proof import MOST_SETS, PlanProof, largest_to_try, set_count

COLUMNS = ["step", "a", "b", "length", "total", "saving", "build_cost", "step_saving", "status", "year", "kind", "name"]


def build_plan(
    runner: Runner, scheme: Scheme, candidates: Candidates, single: Ranking, sweep_rules: SweepRules, rules: PlanRules
) -> BuildPlan:
    """`single` is the ranking of single candidates, by the objective to plan for."""
    planner = Planner(runner, scheme, candidates, single, sweep_rules, rules)
    plan = planner.extended([])
    leaders = planner.leaders()
    plan, swaps = planner.improved_by_swaps(leaders if planner.surely_better(leaders, plan) else plan)
    plan = planner.in_order(plan)
    largest = min(rules.spans, len(candidates))
    tried = largest_to_try(len(candidates), largest, rules.prove)
    proof = PlanProof(planner, plan, tried, is_whole=tried == largest)
    plan = proof.plan
    proven = [proof.is_best_of_its_size(plan[:step]) for step in range(1, len(plan) + 1)]
    if plan and proof.is_whole:
        proven[-1] = proof.is_optimal(plan)
    if len(plan) == rules.spans:
        ended = "spans"
    elif _nothing_else_fits(planner, plan):
        ended = "budget"
    else:
        ended = "nothing pays"
    sets = set_count(len(candidates), largest)
    summary = {
        "objective": single.objective.name,
        "spans": rules.spans,
        "budget": rules.budget,
        "yearly_budget": rules.yearly_budget,
        "ended": ended,
        "swaps": swaps,
        "steps_proven": planner.all_proven,
        "proven": bool(proven) and proven[-1],
        "optimal": proof.is_whole and proof.is_optimal(plan),
        "stopped": proof.stopped,
        "exact": single.exact,
        "has_horizon": single.objective.has_horizon,
        "can_try_all": sets <= MOST_SETS or largest < 3,
        "sets": sets,
        "sets_tried": set_count(len(candidates), tried),
        "pairs_tried": math.comb(len(candidates), 2) * (tried > 1),
        "base_total": _shown(planner, []),
        "total": _shown(planner, plan),
        "build_cost": round(math.fsum(rules.build_costs[position] for position, _ in plan), 2),
        "top_spans": [list(candidates.end_names(position, scheme.network)) for position, _ in leaders],
        "top_names": [candidates.name(position, scheme.network) for position, _ in leaders],
        "top_total": _shown(planner, leaders),
        "top_passes_over": [position for position, _ in leaders] != single.order[: len(leaders)].tolist(),
    }
    case = Case("plan", tuple(each.position for each in plan), tuple(each.year for each in plan), planner.design(plan))
    change = planner.schedule(plan).done_by(single.objective.horizon.years, scheme.network)
    broken = newly_broken(scheme, change, sweep_rules.terms.latency) if plan else []
    steps = _table(planner, candidates, plan, proven)
    return BuildPlan(steps, summary, case, broken, raised_outage(scheme, change, sweep_rules))


def _nothing_else_fits(planner: Planner, plan: Plan) -> bool:
    rules = planner.rules
    has_budget = rules.budget is not None or rules.yearly_budget is not None
    return has_budget and not len(planner.offered([position for position, _ in plan]))


def _shown(planner: Planner, plan: Plan, instead: Plan | None = None) -> Cell:
    """The total with `plan`; or what carrying out `instead` would save on it."""
    figure = float(planner.price(plan).total) - (0 if instead is None else float(planner.price(instead).total))
    return rounded(figure, planner.single.decimals)


def _table(planner: Planner, candidates: Candidates, plan: Plan, proven: list[bool]) -> Table:
    network = planner.scheme.network
    start = planner.objective.horizon.start
    rows: list[list[Cell]] = []
    for step, (position, year) in enumerate(plan, 1):
        done = plan[:step]
        row: list[Cell] = [
            step,
            *candidates.end_names(position, network),
            round(float(candidates.lengths[position]), 3),
        ]
        row += [_shown(planner, done), _shown(planner, [], done), round(float(planner.rules.build_costs[position]), 2)]
        row += [_shown(planner, done[:-1], done), "proven" if proven[step - 1] else "estimated"]
        row += [start + year, candidates.kind(position), candidates.name(position, network)]
        rows.append(row + [candidates.searched_metric(position)] * (candidates.option_of is not None))
    return Table("plan", "Build plan", COLUMNS + ["metric"] * (candidates.option_of is not None), rows)
