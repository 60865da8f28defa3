"""`spanrank run` and `spanrank plan`: a study in, its findings and a results folder out."""

import contextlib
from pathlib import Path
from typing import NamedTuple

from spanrank.commands.analyses import Scenarios, findings_of, money_of, plan_of
from spanrank.commands.record import closing_warnings, has_plan, run_record, study_digest
from spanrank.compiled import on_first_compile
from spanrank.progress import Progress
from spanrank.reports.exports import write_exports
from spanrank.reports.store.findings import write_findings
from spanrank.reports.store.folder import ResultsFolder, own_folder
from spanrank.reports.text.summary import closing_summary
from spanrank.results import Findings
from spanrank.schemes.interface import Scheme
from spanrank.study.forecast import advice
from spanrank.study.loading import Study, load_study, results_folder
from spanrank.study.preparation import links_today, open_scheme, require_candidates, scenario_rules, sweep_rules
from spanrank.sweep.analyses.ranking import SweepRules
from spanrank.sweep.execution.checkpoint import Checkpoint
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.execution.workers import Workers, local_workers
from spanrank.terminal import say, tell, warn

CHECKPOINT = "checkpoint.sqlite"


class RunOptions(NamedTuple):
    """How to run, whatever the study."""

    jobs: int | None = None
    scheduler: str | None = None
    fresh: bool = False
    plan: bool = False
    quiet: bool = False


def run(path: Path, out: Path | None, options: RunOptions) -> int:
    """Returns the exit status."""
    study = load_study(path)
    if out is None:
        out = results_folder(path, study.config)
        out = out if study.config.output else own_folder(out, path, study.network.names)
    with on_first_compile(lambda: tell("Compiling, which takes a moment. Later runs skip this.")):
        findings = run_study(study, out, options)
    if study.config.note:
        say(f"{study.config.note}\n")
    say(closing_summary(findings))
    say(f"\nResults are in {out.resolve()}. Open report.html first.")
    return int(any(sweep.failed for sweep in (findings.sweep, *findings.scenarios.values())))


def run_study(study: Study, out: Path | None, options: RunOptions) -> Findings:
    """Without `out`, nothing is written. Adds what it has to warn of to the study's warnings."""
    scheme, scenarios, rules = _checked(study, options)
    progress = Progress(options.quiet)
    shown = len(study.warnings)
    with contextlib.ExitStack() as stack:
        folder = stack.enter_context(ResultsFolder(out, Path(study.origin))) if out else None
        checkpoint = stack.enter_context(contextlib.closing(Checkpoint(out and out / CHECKPOINT, options.fresh)))
        stack.callback(progress.finish)
        with contextlib.closing(_workers(study, out, options)) as workers:
            runner = Runner(workers, checkpoint, progress)
            findings = findings_of(runner, study, scheme, scenarios, rules)
            # A plan made earlier for the same study is kept, at no cost, as the checkpoint has its work.
            if options.plan or (out and not options.fresh and has_plan(out, study_digest(study, scheme))):
                findings.plan = plan_of(runner, study, scheme, findings.sweep, rules)
        findings.extras += money_of(findings, study, scheme, rules)
        findings.extras += [findings.plan.steps] if findings.plan else []
        progress.finish()
        study.warnings.extend(closing_warnings(findings))
        if not options.quiet:
            warn(study.warnings[shown:])
        if folder:
            with folder.publishing() as staging:
                write_findings(staging, findings, run_record(study, scheme, runner))
                write_exports(staging, staging)
    return findings


def _checked(study: Study, options: RunOptions) -> tuple[Scheme, Scenarios, SweepRules]:
    """Everything that can refuse the study, before any folder is touched."""
    study.require_traffic()
    require_candidates(study)
    scheme = open_scheme(study.main, sweep_rules(study), study.origin)
    today = links_today(study, scheme)
    rules = sweep_rules(study, study.main, today)
    scenarios = {}
    for name, variant in study.scenarios.items():
        its_rules = scenario_rules(sweep_rules(study, variant, today))
        scenarios[name] = open_scheme(variant, its_rules, f"{study.origin}: scenarios.{name}"), its_rules
    if not len(study.network.demand_amounts):
        study.warnings.append("There are no demands, so working links stay as given: a new span can only save spare.")
    if any(objective.prices_links for objective in rules.objectives):
        study.warnings.extend(scheme.warnings())
    if any(objective.outage for objective in rules.objectives):
        from spanrank.schemes.outage.totals import outage_warnings

        study.warnings.extend(outage_warnings(study.network, rules.terms.availability, study.origin))
    if not options.quiet:
        warn(study.warnings)
        if sooner := advice(study):
            tell(sooner)
    return scheme, scenarios, rules


def _workers(study: Study, out: Path | None, options: RunOptions) -> Workers:
    if options.scheduler or (study.config.cluster and not options.jobs):
        from spanrank.commands.cluster import cluster_workers

        return cluster_workers(options.scheduler, study, out)
    return local_workers(options.jobs)
