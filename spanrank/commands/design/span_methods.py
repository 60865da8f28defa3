"""Span restoration's methods on one network, and an audit of the spare that it has."""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from spanrank.commands.design.design_results import DesignFindings, MethodDesign, SpareAudit
from spanrank.errors import InputError
from spanrank.progress import Progress
from spanrank.results import SavedDesign
from spanrank.schemes.pricing import LINKS, Objective
from spanrank.schemes.rules import Context
from spanrank.schemes.span.audit.diagnostics import audit, diagnose
from spanrank.schemes.span.audit.verification import replayed
from spanrank.schemes.span.method_names import METHODS
from spanrank.schemes.span.methods import design_with
from spanrank.schemes.span.routes import TooManyRoutes
from spanrank.schemes.span.single_cuts import SingleCuts
from spanrank.schemes.steps import MethodSettings
from spanrank.study.loading import Study
from spanrank.study.preparation import method_settings, objectives_of
from spanrank.terminal import warn
from spanrank.wording import some

REFERENCES = ("lp", "ip")


def compare_methods(study: Study, name: str, asked: list[str], hop_limits: range) -> DesignFindings:
    """Design by each method at each hop limit. Several methods are also compared with `lp` and `ip`."""
    bases = _bases(study, hop_limits)
    references = [method for method in REFERENCES if len(asked) > 1 and method not in asked]
    warn(study.warnings)
    shown = len(study.warnings)
    findings = _findings(study, name, bases, asked or list(study.config.methods) or ["lp"], references)
    warn(study.warnings[shown:])
    return findings


def _bases(study: Study, hop_limits: range) -> list[SingleCuts]:
    longest = max(study.network.node_count - 1, hop_limits[0])
    if hop_limits[-1] > longest:
        study.warnings.append(f"The range of hop limits ends at {longest}, since no route is any longer.")
    try:
        bases = [
            SingleCuts(Context(study.network, study.rules._replace(hop_limit=limit)))
            for limit in range(hop_limits[0], min(hop_limits[-1], longest) + 1)
        ]
        bases[0].check((), MethodSettings(), False)
    except InputError as error:
        raise InputError(f"{study.origin}: {error}") from None
    study.warnings.extend(dict.fromkeys(warning for base in bases for warning in base.warnings()))
    return bases


def _findings(
    study: Study, name: str, bases: list[SingleCuts], asked: list[str], references: list[str]
) -> DesignFindings:
    config, network, warnings = study.config, study.network, study.warnings
    objectives, settings, methods = (
        [each for each in objectives_of(config) if each.prices_links] or [LINKS],
        method_settings(config),
        [*asked, *references],
    )
    designs: list[MethodDesign] = []
    progress = Progress()
    progress.stage("Designs", len(methods) * len(bases) * len(objectives))
    try:
        for method in methods:
            bases[0].warm_up(method)  # so that no reported time includes it
        for base in bases:
            for method in list(methods):
                try:
                    designs += [_designed(base, objective, method, settings) for objective in objectives]
                except TooManyRoutes as error:
                    if base is bases[0] and method in asked:
                        raise InputError(
                            f"{study.origin}: {method} cannot run at hop limit {base.rules.hop_limit}: {error}."
                        ) from None
                    methods.remove(method)
                    warnings.append(
                        f"{method} is left out from hop limit {base.rules.hop_limit} on: it would list more than "
                        f"{error.limit:,} restoration routes. A config's route_limit allows more."
                    )
                progress.advance(len(objectives))
    finally:
        progress.finish()
    warnings.extend(_time_limit_warnings(designs))
    spare = network.spare
    if spare is None and network.installed is not None:
        spare = network.installed - bases[0].problem.working
        if short := [
            f"{network.span_label(span)} (by {-spare[span]:,})" for span in np.flatnonzero(spare < 0).tolist()
        ]:
            warnings.append(f"With nothing down, working links exceed the installed ones on {some(short)}.")
        network = replace(network, spare=(spare := np.maximum(spare, 0)))
    audits = [SpareAudit(b.rules.hop_limit, b.problem, audit(b.problem, spare)) for b in bases if spare is not None]
    hop_limits = range(bases[0].rules.hop_limit, bases[-1].rules.hop_limit + 1)
    return DesignFindings(name, config.note, network, study.rules, hop_limits, _compared(designs), audits, warnings)


def _designed(base: SingleCuts, objective: Objective, method: str, settings: MethodSettings) -> MethodDesign:
    network, problem, pricing = base.network, base.problem, objective.pricing(base.network)
    started = time.perf_counter()
    found, facts = design_with(METHODS[method], problem, pricing, settings)
    seconds, total = time.perf_counter() - started, pricing.total(problem.working + found.spare)
    return MethodDesign(
        objective=objective.name,
        hop_limit=base.rules.hop_limit,
        method=method,
        saved=SavedDesign(network, replayed(problem, found)),
        design=found,
        total=total,
        spare_total=total - pricing.total(problem.working),
        long_detours=int((problem.limits > base.rules.hop_limit).sum()),
        diagnostics=diagnose(problem, found, network.lengths),
        facts=facts,
        seconds=seconds,
        over_pct={},
    )


def _compared(designs: list[MethodDesign]) -> list[MethodDesign]:
    spare_totals = {(each.objective, each.hop_limit, each.method): each.spare_total for each in designs}
    return [
        each._replace(
            over_pct={
                name: 100 * (each.spare_total / reference - 1)
                for name in REFERENCES
                if (reference := spare_totals.get((each.objective, each.hop_limit, name)))
            }
        )
        for each in designs
    ]


def _time_limit_warnings(designs: list[MethodDesign]) -> Iterator[str]:
    for each in designs:
        if each.facts.get("stopped"):
            gap = "unknown" if each.facts["gap"] is None else f"{100 * each.facts['gap']:.2f}%"
            yield (
                f"ip by {each.objective} at hop limit {each.hop_limit} reached its time limit (gap {gap}), "
                "so its design is verified but may not be the best, and may differ between runs."
            )
