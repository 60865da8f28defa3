"""The arguments of `spanrank design`, and its results folder."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from spanrank.commands.design import side_by_side
from spanrank.commands.design.folder import open_folder, write_record
from spanrank.commands.design.method_report import design_path, design_summary, write_findings
from spanrank.commands.design.methods import compare_methods, link_objectives
from spanrank.errors import InputError
from spanrank.network.candidates import no_candidates
from spanrank.network.failures import unserved
from spanrank.readers.discovery import discover_network
from spanrank.reports.store.folder import own_folder
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.rules import Rules
from spanrank.study.config import Config, Scenario, known_method, known_scheme
from spanrank.study.loading import Study, is_config, load_study, results_folder, study_of
from spanrank.study.preparation import links_today, open_scheme, sweep_rules
from spanrank.study.prices import cost_objective, objectives_of
from spanrank.study.recovery import check_methods
from spanrank.study.suggestions import suggested_hop_limit
from spanrank.study.variants import Variant
from spanrank.terminal import say, warn
from spanrank.wording import counted, joined

# The keys under `costs` that a design's total uses, that its warning of outage covers, or that need a new span.
_ACCOUNTED_COSTS = {"link", "link_per_length", "outage", "years", "build", "build_per_length", "build_per_sea_length"}


def design(
    source: str, methods: list[str], hop_limit: str | None, out: Path | None, schemes: list[str] | None = None
) -> None:
    """Design the network of a study, or of a network file, by `methods` or under `schemes`."""
    asked = _parse_methods(methods)
    hop_limits = None if hop_limit is None else _parse_hop_limits(hop_limit)
    named = _parse_schemes(schemes or [])
    path = Path(source)
    study = load_study(path) if is_config(path) else _without_config(source)
    study.require_traffic()
    if not is_config(path):
        path = Path(os.path.abspath(source))  # noqa: PTH100 - links keep their name
    name = path.stem
    usual = results_folder(path, study.config)
    if out is None and study.config.output:
        out = Path(f"{os.path.abspath(usual)}-design")  # noqa: PTH100
    out = out or own_folder(Path(f"{usual}-design"), path, study.network.names)
    used = named or [study.rules.scheme]
    if hop_limits is None:
        limit = study.config.hop_limit or suggested_hop_limit(study.network)
        if not study.config.hop_limit and any("hop_limit" in SCHEMES[each].takes for each in used):
            study.warnings.append(f"A hop limit of {limit} is assumed. Set another with --hop-limit.")
        hop_limits = range(limit, limit + 1)
    has_model = any(objective.model for objective in sweep_rules(study).objectives)
    # A comparison of methods, a range of hop limits and an audit are all for one year's links.
    compares = not has_model or asked or len(hop_limits) > 1 or study.network.spare is not None
    by_methods = bool(compares and not named and SCHEMES[study.rules.scheme].has_heuristics(study.rules))
    study.warnings.extend(_left_out(study, has_model and not by_methods))
    if by_methods:
        _by_methods(study, name, asked, hop_limits, out)
    else:
        _under_schemes(study, name, used, asked, hop_limits, out)


def _left_out(study: Study, with_cash_flow: bool) -> Iterator[str]:
    """A design's total is the price of its links. Name whatever else `run` would count, unless a cash flow has it."""
    config = study.config
    objectives = sweep_rules(study).objectives
    designed = [each.name for each in link_objectives(objectives if with_cash_flow else objectives_of(config))]
    if skipped := [each.name for each in objectives if not each.prices_links]:
        yield (
            f"The designs are by {joined(designed)}, and not by {joined(skipped, 'or')}, which puts no price on a link."
        )
    if count := int(unserved(study.network).sum()):
        yield f"{counted(count, 'demand', 'has', 'have')} no route at all, and no links in any design."
    if "cost" not in config.objectives or (with_cash_flow and "cost" in designed):
        return
    if config.costs.outage and len(study.network.demand_amounts):
        yield from _outage_left_out(study)
    given = config.model_dump(include={"costs", "horizon", "equipment"}, exclude_defaults=True)
    unused = [f"costs.{key}" for key in given.pop("costs", {}) if key not in _ACCOUNTED_COSTS]
    unused += [*given, *["the spans' own prices"] * (study.network.own_prices is not None)]
    if unused:
        also = f", as does 'spanrank design --scheme {study.rules.scheme}'" * bool(given and not with_cash_flow)
        priced = "By cost, a design's total is one year's links at costs.link and costs.link_per_length. It leaves out"
        opening = priced if "cost" in designed else "No design is by cost, so the totals leave out"
        yield f"{opening} {joined(unused)}, which 'spanrank run' counts{also}."


def _outage_left_out(study: Study) -> Iterator[str]:
    from spanrank.schemes.outage.totals import outage_totals, outage_warnings

    availability = sweep_rules(study).terms.availability
    yield from outage_warnings(study.network, availability, study.origin)
    (outage,) = outage_totals(study.network, no_candidates(), availability)
    added = _figure(cost_objective(study.config).outage * outage)
    if study.config.model_dump(include={"horizon"}, exclude_defaults=True):
        added = "each year's price"
    yield (
        f"The totals leave out outage, which is the same for every design: {_figure(outage)} demand-hours a year. "
        f"By cost, 'spanrank run' adds {added} for it."
    )


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1000 else f"{value:.4g}"


def _by_methods(study: Study, name: str, asked: list[str], hop_limits: range, out: Path) -> None:
    with open_folder(out, study) as folder:
        findings = compare_methods(study, asked, hop_limits)
        with folder.publishing() as staging:
            write_record(staging, name, study, findings.network)
            write_findings(staging, findings, ": ".join(filter(None, (name, study.config.note))))
    _conclude(study, [design_summary(findings)], out, f"spare per span, as in {design_path(findings.designs[0])}")


def _under_schemes(study: Study, name: str, used: list[str], asked: list[str], hop_limits: range, out: Path) -> None:
    if len(hop_limits) > 1:
        raise InputError("--hop-limit is a range, which compares span restoration against single cuts. Give a number.")
    config = study.config.model_copy(update={"methods": tuple(asked), "benchmark": None})
    study = replace(study, config=config)
    today = links_today(study, open_scheme(study.main, None, study.origin)) if config.costs.owned == "today" else None
    schemes = []
    for variant in _variants(study, used, hop_limits[0]):
        check_methods(config, variant.rules, study.origin, [])
        schemes.append(open_scheme(variant, sweep_rules(study, variant), study.origin))
        study.warnings.extend(schemes[-1].warnings())
    if study.network.spare is not None:
        study.warnings.append("Given spare links are audited only for span restoration against single cuts.")
    study = replace(study, warnings=list(dict.fromkeys(study.warnings)))
    warn(study.warnings)
    with open_folder(out, study) as folder:
        rules = sweep_rules(study, study.main, today)
        designs = side_by_side.design_all(schemes, link_objectives(rules.objectives), asked, config)
        overloaded = None if study.network.installed is None else side_by_side.overloads(schemes, config)
        purchases = side_by_side.purchase_tables(designs, rules.terms)
        with folder.publishing() as staging:
            write_record(staging, name, study, designs[0].saved.network)
            side_by_side.write_designs(staging, designs, [*filter(None, [overloaded]), *purchases])
    parts = [side_by_side.described(designs, overloaded), *side_by_side.year_by_year(designs, purchases)]
    _conclude(study, parts, out, f"links per span, as in {designs[0].path}")


def _conclude(study: Study, parts: list[str], out: Path, example: str) -> None:
    say("\n\n".join(filter(None, (study.config.note, *parts))))
    say(f"\nResults are in {out.resolve()}.\nSee summary.csv, and each design's {example}.csv.")


def _variants(study: Study, schemes: list[str], hop_limit: int) -> list[Variant]:
    """Each scheme inherits the study's settings, as a scenario would."""
    if not is_config(Path(study.origin)):
        limits = {name: hop_limit * ("hop_limit" in SCHEMES[name].takes) for name in schemes}
        return [study.main._replace(rules=Rules(name, limit)) for name, limit in limits.items()]
    # The study's own scenarios stay, since it may hold settings only for them.
    added = {f"--scheme {name}": Scenario(scheme=name) for name in schemes}
    config = study.config.model_copy(update={"hop_limit": hop_limit, "scenarios": study.config.scenarios | added})
    try:
        again = study_of(config, Path(study.origin).parent, study.origin)
    except InputError as error:
        raise InputError(*(line.replace("scenarios.--", "--") for line in error.args)) from None
    study.warnings.extend(line.replace("scenarios.--", "--") for line in again.warnings if "scenarios.--" in line)
    return [again.scenarios[name] for name in added]


def _parse_schemes(names: list[str]) -> list[str]:
    try:
        return list(SCHEMES if "all" in names else dict.fromkeys(map(known_scheme, names)))
    except ValueError as error:
        raise InputError(f"--scheme: {error} Or give all.") from None


def _parse_methods(names: list[str]) -> list[str]:
    try:
        return list(dict.fromkeys(map(known_method, names)))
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


def _without_config(source: str) -> Study:
    discovered = discover_network(source)
    network = discovered.network
    warnings = list(discovered.warnings)
    if discovered.demand_model and network.spare is not None:
        raise InputError(
            f"{source}: there are spare links to audit, but no working links and no demands. "
            "Add a column 'working', or name the demands in a config."
        )
    if discovered.demand_model:
        warnings.append(f"{source} has no demands of its own. To set some, write a config: 'spanrank init'.")
    elif len(network.demand_amounts):
        warnings.append("One link is taken to carry a demand of 1. A config's demand_unit sets another rate.")
    return Study(Config(network=source), source, network, no_candidates(), Rules(), 1.0, warnings=warnings)
