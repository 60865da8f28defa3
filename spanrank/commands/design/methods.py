"""`spanrank design`: spare capacity for one network, and an audit of the spare that it has."""

import os
import re
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from spanrank.commands.design.design_files import RECORD, design_path, write_design_findings
from spanrank.commands.design.design_results import DesignFindings, MethodDesign, SpareAudit
from spanrank.commands.design.design_summary import design_summary
from spanrank.commands.init import suggested_hop_limit
from spanrank.commands.run import CHECKPOINT
from spanrank.errors import InputError
from spanrank.network.model import Network
from spanrank.progress import Progress
from spanrank.readers.bare import read_bare
from spanrank.reports.store.folder import MANIFEST, ResultsFolder
from spanrank.results import SavedDesign
from spanrank.schemes.pricing import Objective
from spanrank.schemes.rules import Context, Rules
from spanrank.schemes.span.audit.diagnostics import audit, diagnose
from spanrank.schemes.span.audit.verification import replayed
from spanrank.schemes.span.method_names import METHODS, parse_method
from spanrank.schemes.span.methods import design_with
from spanrank.schemes.span.routes import TooManyRoutes
from spanrank.schemes.span.single_cuts import SingleCuts
from spanrank.schemes.steps import MethodSettings
from spanrank.study.config import Config
from spanrank.study.loading import is_config, load_study, results_folder
from spanrank.study.preparation import method_settings, objectives_of
from spanrank.terminal import say, warn

REFERENCES = ("lp", "ip")


class _Input(NamedTuple):
    name: str
    config: Config
    network: Network
    run_folder: Path  # where `spanrank run` would put its results
    warnings: list[str]


def design(source: str, methods: list[str], hop_limit: str | None, out: Path | None) -> None:
    asked, hop_limits = _parse_methods(methods), None if hop_limit is None else _parse_hop_limits(hop_limit)
    given = _configured(Path(source)) if is_config(Path(source)) else _bare(source, hop_limits is None)
    own = given.config.hop_limit or suggested_hop_limit(given.network)
    bases = _bases(source, given, hop_limits or range(own, own + 1))
    references = [name for name in REFERENCES if len(asked) > 1 and name not in asked]
    asked = asked or list(given.config.methods) or ["lp"]
    out = out or Path(f"{os.path.abspath(given.run_folder)}-design")  # noqa: PTH100 - links keep their name
    warn(given.warnings)
    with ResultsFolder(out) as folder:
        if _holds_other_results(out):
            raise InputError(
                f"{out} holds the results of another spanrank command, which the designs would replace. "
                "Choose another folder with --out."
            )
        shown = len(given.warnings)
        findings = _findings(source, given, bases, asked, references)
        warn(given.warnings[shown:])
        with folder.publishing() as staging:
            write_design_findings(staging, findings, given.config.seed)
    say(design_summary(findings))
    say(f"\nResults are in {out.resolve()}.")
    say(f"See summary.csv, and each design's spare per span, as in {design_path(findings.designs[0])}.csv.")


def _holds_other_results(folder: Path) -> bool:
    """A run that has not finished has only its checkpoint there."""
    return (folder / CHECKPOINT).exists() or ((folder / MANIFEST).exists() and not (folder / RECORD).exists())


def _parse_methods(names: list[str]) -> list[str]:
    try:
        return list(dict.fromkeys(parse_method(name).name for name in names))
    except ValueError as error:
        raise InputError(f"--method: {error}") from None


def _parse_hop_limits(text: str) -> range:
    match = re.fullmatch(r"\s*([0-9]{1,6})\s*(?:\.\.\s*([0-9]{1,6})\s*)?", text)
    low, high = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
    if not 1 <= low <= high:
        raise InputError(
            f"--hop-limit is {text!r:.80}. Give a number from 1 to 999999, or a rising range such as 4..12."
        )
    return range(low, high + 1)


def _configured(path: Path) -> _Input:
    study = load_study(path)
    study.require_traffic()
    return _Input(path.stem, study.config, study.network, results_folder(path, study.config), study.warnings)


def _bare(source: str, needs_hop_limit: bool) -> _Input:
    bare = read_bare(source)
    network, warnings = bare.network, list(bare.warnings)
    if bare.demand_model and network.spare is not None:
        raise InputError(
            f"{source}: there are spare links to audit, but no working links and no demands. "
            "Add a column 'working', or name the demands in a config."
        )
    if bare.demand_model:
        warnings.append(f"{source} has no demands of its own. To set some, write a config: 'spanrank init'.")
    elif len(network.demand_amounts):
        warnings.append("One link is taken to carry a demand of 1. A config's demand_unit sets another rate.")
    config = Config(network=source, hop_limit=suggested_hop_limit(network))
    if needs_hop_limit:
        warnings.append(f"A hop limit of {config.hop_limit} is assumed. Set another with --hop-limit.")
    name = Path(os.path.abspath(source)).stem  # noqa: PTH100
    return _Input(name, config, network, Path("results", name), warnings)


def _bases(source: str, given: _Input, hop_limits: range) -> list[SingleCuts]:
    longest = max(given.network.node_count - 1, hop_limits[0])
    if hop_limits[-1] > longest:
        given.warnings.append(f"The range of hop limits ends at {longest}, since no route is any longer.")
    try:
        bases = [
            SingleCuts(Context(given.network, Rules(hop_limit=limit)))
            for limit in range(hop_limits[0], min(hop_limits[-1], longest) + 1)
        ]
        bases[0].check((), MethodSettings(), False)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    given.warnings.extend(dict.fromkeys(warning for base in bases for warning in base.warnings()))
    return bases


def _findings(
    source: str, given: _Input, bases: list[SingleCuts], asked: list[str], references: list[str]
) -> DesignFindings:
    config, network, warnings = given.config, given.network, given.warnings
    objectives, settings, methods = objectives_of(config), method_settings(config), [*asked, *references]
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
                            f"{source}: {method} cannot run at hop limit {base.rules.hop_limit}: {error}."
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
    audits = [SpareAudit(b.rules.hop_limit, b.problem, audit(b.problem, spare)) for b in bases if spare is not None]
    hop_limits = range(bases[0].rules.hop_limit, bases[-1].rules.hop_limit + 1)
    return DesignFindings(given.name, config.note, network, hop_limits, _compared(designs), audits, warnings)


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
