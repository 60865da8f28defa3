"""Which analyses a run makes of a study, and with which of its settings."""

from spanrank.results import Budget, BuildPlan, Findings, Sweep, Table
from spanrank.schemes.interface import Scheme
from spanrank.study.loading import Study
from spanrank.study.prices import cost_objective
from spanrank.sweep.analyses.comparison import comparison_tables
from spanrank.sweep.analyses.drawbacks import drawbacks, unplanned_traffic
from spanrank.sweep.analyses.latency import limits_tables
from spanrank.sweep.analyses.money import money_tables, ranking_cases
from spanrank.sweep.analyses.ranking import SweepRules, rank_candidates
from spanrank.sweep.analyses.rescue import rescue_table, risk_table, unprotected_tables, worst_cut
from spanrank.sweep.analyses.robustness import robustness
from spanrank.sweep.analyses.sensitivity import sensitivity
from spanrank.sweep.analyses.ties import tie_warning
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.plans.local_search import PlanRules
from spanrank.sweep.plans.plan import build_plan

Scenarios = dict[str, tuple[Scheme, SweepRules]]


def findings_of(runner: Runner, study: Study, scheme: Scheme, scenarios: Scenarios, rules: SweepRules) -> Findings:
    """The rankings, and each further analysis that the study calls for."""
    sweep = rank_candidates(runner, scheme, study.candidates, rules)
    findings = Findings(sweep, comparison_tables(sweep), worst_cut=worst_cut(scheme), omissions=study.omissions)
    findings.extras += unprotected_tables(scheme, sweep)
    if findings.extras and study.config.protection and not study.rules.rescue and sweep.designed_ranking:
        table = rescue_table(runner, scheme, sweep, rules.proof)
        findings.extras += [table] if table.rows or findings.extras[0].name == "unprotected" else []
    if any(objective.outage for objective in rules.objectives):
        from spanrank.sweep.analyses.exposure import exposure_tables

        findings.add_for_leaders(exposure_tables(sweep, rules.terms.availability))
    if rules.terms.latency.limits is not None:
        findings.add_for_leaders(limits_tables(scheme, sweep, rules.terms.latency))
    if (risks := risk_table(study.network)).rows:
        findings.extras.append(risks)
    findings.drawbacks = drawbacks(scheme, sweep, rules)
    findings.tie_warning = tie_warning(scheme, sweep)
    findings.unplanned = unplanned_traffic(runner, scheme, sweep)
    findings.budget = _budget(study)
    findings.has_metric_column = study.config.routing.metric not in ("length", "hops")
    if study.horizon and "cost" in sweep.rankings:
        runner.progress.stage("Pricing the leaders at other rates", None)
        findings.sensitivity = sensitivity(runner.results, scheme, sweep, rules.terms, rules.settings)
        findings.extras += [findings.sensitivity.table] if findings.sensitivity else []
    for name, (other, its_rules) in scenarios.items():
        with runner.progress.within(f"Scenario {name}"):
            candidates = study.scenarios[name].candidates
            findings.scenarios[name] = rank_candidates(runner, other, candidates, its_rules)
    if scenarios:
        findings.regret_by_share = any(each.changes_recovery for each in study.config.scenarios.values())
        findings.extras.append(robustness(findings.scenarios, findings.regret_by_share))
    return findings


def _budget(study: Study) -> Budget | None:
    limits = study.config.plan.model_dump(include={"budget", "yearly_budget"}, exclude_none=True)
    if not limits:
        return None
    key = min(limits, key=limits.__getitem__)
    return Budget(f"plan.{key}", limits[key], cost_objective(study.config).build_costs(study.candidates))


def plan_of(runner: Runner, study: Study, scheme: Scheme, sweep: Sweep, rules: SweepRules) -> BuildPlan:
    """The plan by the study's first objective."""
    config = study.config
    candidates = study.candidates
    build_costs = cost_objective(config).build_costs(candidates)
    for key in ("budget", "yearly_budget"):
        if getattr(config.plan, key) is not None and not build_costs.any():
            study.warnings.append(f"plan.{key} limits nothing, as building is free. Set costs.build_per_length.")
    plan_rules = PlanRules(
        config.plan.spans, config.plan.budget, build_costs, config.plan.prove, config.plan.yearly_budget
    )
    return build_plan(runner, scheme, candidates, sweep.rankings[config.objectives[0]], rules, plan_rules)


def money_of(findings: Findings, study: Study, scheme: Scheme, rules: SweepRules) -> list[Table]:
    """The cash flow and the order list, if the study ranks by cost. They cover a plan by cost too."""
    by_cost = findings.sweep.rankings.get("cost")
    if by_cost is None:
        return []
    cases = ranking_cases(by_cost)
    if findings.plan and study.config.objectives[0] == "cost":
        cases.append(findings.plan.case)
    return money_tables(scheme, study.candidates, by_cost.objective, rules.terms, cases, by_cost.decimals)
