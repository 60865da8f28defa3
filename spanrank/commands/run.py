"""`spanrank run` and `spanrank plan`: a study in, its findings and a results folder out."""

import contextlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from spanrank.commands.record import closing_warnings, has_plan, run_record, study_digest
from spanrank.compiled import on_first_compile
from spanrank.errors import InputError
from spanrank.progress import Progress
from spanrank.reports.handouts.bundle import write_handouts
from spanrank.reports.store.findings import write_findings
from spanrank.reports.store.folder import ResultsFolder
from spanrank.reports.text.summary import closing_summary
from spanrank.results import Findings, Plan, Sweep
from spanrank.study.loading import (
    MOST_CANDIDATES,
    Study,
    cost_objective,
    load_study,
    method_settings,
    objectives_of,
    results_folder,
)
from spanrank.sweep.analyses.comparison import comparison_tables
from spanrank.sweep.analyses.plan import PlanRules, build_plan
from spanrank.sweep.analyses.proof import ProofRules
from spanrank.sweep.analyses.ranking import SweepRules, rank_candidates, refuse_too_many_routes
from spanrank.sweep.analyses.rescue import protection, unprotected_spans
from spanrank.sweep.analyses.robustness import robustness
from spanrank.sweep.execution.checkpoint import Checkpoint
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.execution.workers import Workers, local_workers
from spanrank.sweep.instance import Base
from spanrank.terminal import say, tell, warn

CHECKPOINT = "checkpoint.sqlite"


class RunOptions(NamedTuple):
    jobs: int | None = None
    scheduler: str | None = None
    fresh: bool = False
    plan: bool = False
    quiet: bool = False


def run(path: Path, out: Path | None, options: RunOptions) -> int:
    """Returns the exit status."""
    study = load_study(path)
    out = out or results_folder(path, study.config)
    with on_first_compile(lambda: tell("Compiling, which takes about half a minute. Later runs skip this.")):
        findings = run_study(study, out, options)
    if study.config.note:
        say(f"{study.config.note}\n")
    say(closing_summary(findings))
    say(f"\nResults are in {out.resolve()}. Open report.html first.")
    return int(any(sweep.failed for sweep in (findings.sweep, *findings.scenarios.values())))


def run_study(study: Study, out: Path | None, options: RunOptions) -> Findings:
    """Without `out`, nothing is written. Adds what it has to warn of to the study's warnings."""
    base, scenarios, rules = _checked(study, options)
    progress, shown = Progress(options.quiet), len(study.warnings)
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(ResultsFolder(out)) if out else None
        checkpoint = stack.enter_context(contextlib.closing(Checkpoint(out and out / CHECKPOINT, options.fresh)))
        stack.callback(progress.finish)
        with _workers(study, options) as workers:
            runner = Runner(workers, checkpoint, progress)
            findings = _findings(runner, study, base, scenarios, rules)
            # A plan made earlier for the same study is kept, at no cost, as the checkpoint has its work.
            if options.plan or (out and not options.fresh and has_plan(out, study_digest(study, base))):
                findings.plan = _plan(runner, study, base, findings.sweep, rules)
        progress.finish()
        study.warnings.extend(closing_warnings(findings))
        if not options.quiet:
            warn(study.warnings[shown:])
        if folder:
            with folder.publishing() as staging:
                write_findings(staging, findings, run_record(study, base, runner))
                write_handouts(staging, staging)
    return findings


def _checked(study: Study, options: RunOptions) -> tuple[Base, dict[str, Base], SweepRules]:
    """Everything that can refuse the study, before any folder is touched."""
    config, count = study.config, len(study.candidates)
    study.require_traffic()
    if not 0 < count <= MOST_CANDIDATES:
        raise InputError(
            f"{study.origin}: there are {count:,} candidates, more than the limit of {MOST_CANDIDATES:,}. "
            "Set candidates.max_length."
            if count
            else f"{study.origin}: there is no candidate: every pair of nodes with coordinates has a span, or is "
            "longer than candidates.max_length. Raise that, give coordinates, or write a candidates.list."
        )
    proof = ProofRules(config.prove.top, config.prove.gap, config.prove.time_limit)
    benchmark_top = config.benchmark.top if config.benchmark else None
    rules = SweepRules(objectives_of(config), config.methods, method_settings(config), proof, benchmark_top)
    place, scenarios = study.origin, {}
    try:
        base = Base(study.network, config.hop_limit)
        refuse_too_many_routes(base, rules)
        for name, network in study.scenarios.items():
            place = f"{study.origin}: scenarios.{name}"
            scenarios[name] = Base(network, config.hop_limit)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    if not len(study.network.demand_amounts):
        study.warnings.append("There are no demands, so working links stay as given: a new span can only save spare.")
    study.warnings.extend(base.warnings())
    if not options.quiet:
        warn(study.warnings)
    return base, scenarios, rules


@contextlib.contextmanager
def _workers(study: Study, options: RunOptions) -> Iterator[Workers]:
    workers: Workers
    if options.scheduler or (study.config.cluster and not options.jobs):
        from spanrank.commands.cluster import cluster_workers

        workers = cluster_workers(options.scheduler, study)
    else:
        workers = local_workers(options.jobs)
    with contextlib.closing(workers):
        yield workers


def _findings(runner: Runner, study: Study, base: Base, scenarios: dict[str, Base], rules: SweepRules) -> Findings:
    sweep = rank_candidates(runner, base, study.candidates, rules)
    findings = Findings(sweep, comparison_tables(sweep))
    if len(base.bridges):
        findings.extras.append(unprotected_spans(base))
        if study.config.protection:
            findings.extras.append(protection(runner, base, sweep))
    # Worst ranks and regrets need a total for every candidate, which `lp` gives quickly and closely.
    scenario_rules = rules._replace(methods=("lp",), benchmark_top=None)
    for name, forecast in scenarios.items():
        with runner.progress.within(f"Scenario {name}"):
            findings.scenarios[name] = rank_candidates(runner, forecast, study.candidates, scenario_rules)
    if scenarios:
        findings.extras.append(robustness(findings.scenarios))
    return findings


def _plan(runner: Runner, study: Study, base: Base, sweep: Sweep, rules: SweepRules) -> Plan:
    config, candidates = study.config, study.candidates
    build_costs = cost_objective(config).build_costs(candidates.lengths, candidates.build_costs)
    if config.plan.budget is not None and not build_costs.any():
        study.warnings.append("plan.budget limits nothing, as building is free. Set costs.build_per_length.")
    plan_rules = PlanRules(config.plan.spans, config.plan.budget, build_costs)
    return build_plan(runner, base, candidates, sweep.rankings[config.objectives[0]], rules, plan_rules)
