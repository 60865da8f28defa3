"""`spanrank explain`: one candidate, solved exactly, with the capacity before and after."""

import math
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from spanrank.commands.run import RunOptions, run_study
from spanrank.errors import InputError, did_you_mean
from spanrank.network.candidates import Candidates, with_lengths, with_metrics
from spanrank.network.courses import with_sea_lengths
from spanrank.network.model import SHORTEST_LENGTH
from spanrank.reports.text.explanation import explanation
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.rules import METRIC_CHANGES
from spanrank.study.candidates import all_changes, in_time
from spanrank.study.config import Config, Prove, load_config
from spanrank.study.loading import Study, study_of
from spanrank.terminal import say, warn

MOST_SECONDS = 60
_FOR_EVER = 10**6  # years


def explain(path: Path, a: str, b: str | None, length: float | None, out: Path | None) -> int:
    """The candidate named `a`, or else every new span that is offered from `a` to `b`. Returns the exit status."""
    if length is not None and not 0 <= length <= 1e9:
        raise InputError(f"--length is {length}. Give a length from 0 to 1e9.")
    warnings: list[str] = []
    config = load_config(path, warnings)
    study = _named(config, path, a) if b is None else _between(config, path, a, b, length)
    if length is not None:
        study = replace(study, candidates=_with_length(study, length))
    warnings += [*study.warnings, *_beyond_limits(study, config)]
    exact = Prove(top=study.candidates.count, gap=0, time_limit=min(config.prove.time_limit, MOST_SECONDS))
    config = config.model_copy(update={"methods": (), "prove": exact, "benchmark": None})
    study = replace(study, config=config, scenarios={}, warnings=warnings)
    findings = run_study(study, out, RunOptions(jobs=1, quiet=True))
    warn(study.warnings)
    if config.note:
        say(f"{config.note}\n")
    say(explanation(findings))
    if out:
        say(f"\nResults are in {out.resolve()}.")
    return int(bool(findings.sweep.failed))


def _named(config: Config, path: Path, name: str) -> Study:
    """The study with only this candidate. Case, spaces and the kind of dash count only to tell two names apart."""
    known: list[str] = []
    # Any existing span can be retired or retuned, whether or not the study ranks that.
    verb, _, _ = _loosely(name).partition(" ")
    if kind := {"retire": "retire", "retune": "metric"}.get(verb):
        kinds = (*config.candidates.chosen_kinds, kind)
        config = config.model_copy(update={"candidates": config.candidates.model_copy(update={"kinds": kinds})})
    for study in _readings(config, path):
        names = [study.candidates.name(at, study.network) for at in range(len(study.candidates))]
        matches = {name} & set(names) or {each for each in names if _loosely(each) == _loosely(name)}
        if len(matches) == 1:
            return _only(study, study.candidates.select(np.array(names, object) == matches.pop()), config)
        known += names
    raise InputError(
        f"{path}: no candidate is named {name!r:.80}.{did_you_mean(name, known)} Give a name from the ranking, in "
        "quotes, or the two nodes of a new span."
    )


def _loosely(name: str) -> str:
    return re.sub(r"\s*[-–—]\s*", "-", " ".join(name.casefold().split()))


def _between(config: Config, path: Path, a: str, b: str, length: float | None) -> Study:
    """The study with only its new spans between two nodes, each with its length and quote; or else with a new one."""
    for study in _readings(config, path):
        names = study.network.names
        if unknown := [name for name in (a, b) if name not in names]:
            raise InputError(*(f"{path}: there is no node {name!r}.{did_you_mean(name, names)}" for name in unknown))
        if a == b:
            raise InputError(f"A span joins two nodes, but both ends are {a!r}.")
        ends = np.array([[names.index(a), names.index(b)]], np.int64)
        offered = (np.sort(study.candidates.ends) == np.sort(ends)).all(axis=1) & study.candidates.of_kind("new")
        if offered.any():
            return _only(study, study.candidates.select(offered), config)
    network = study.network
    span = Candidates(ends, np.array([math.nan if length is None else length]), np.array([math.nan]))
    span = with_lengths(span, network, study.route_factor)
    if math.isnan(span.lengths[0]):
        raise InputError(f"{path}: {a!r} or {b!r} has no coordinates. Give the span's length with --length.")
    if config.candidates.along is not None or config.candidates.avoid is not None:
        study.warnings.append(f"The study has no course for {a} – {b}, so it is taken to run straight.")
    span, _ = with_metrics(with_sea_lengths(network, span), network)
    return _only(study, _with_options(study, span), config)


def _readings(config: Config, path: Path) -> Iterator[Study]:
    """The study as it is; and without its limits, which would lose a listed span's quote or a pair's course."""
    rules = config.candidates
    settings: dict[str, Any] = {}
    if config.horizon:  # so that a candidate which comes too late is still found
        settings["horizon"] = config.horizon.model_copy(update={"years": _FOR_EVER})
    kinds = tuple(dict.fromkeys(("new", *(kind for kind in rules.chosen_kinds if kind != "tap"))))
    lifted = rules.model_copy(update={"max_length": None, "max_sea": None, "kinds": kinds})
    order = [rules]
    if rules.list is not None:
        order = [lifted, rules] if "tap" in rules.chosen_kinds else [lifted]
    elif rules.max_sea is not None or (rules.max_length and rules.along is not None):
        order = [rules, lifted]
    for each in order:
        yield study_of(config.model_copy(update=settings | {"candidates": each}), path.parent, str(path))


def _only(study: Study, candidates: Candidates, config: Config) -> Study:
    """`study` with these candidates, and the horizon of `config`."""
    horizon = study.horizon
    if horizon and config.horizon:
        horizon = horizon._replace(years=config.horizon.years)
        candidates = in_time(candidates, study.network, horizon, study.origin, study.warnings)
    return replace(study, candidates=candidates, horizon=horizon)


def _with_length(study: Study, length: float) -> Candidates:
    candidates = study.candidates
    network = study.network
    if not candidates.of_kind("new").all():
        raise InputError("--length is for a new span between two nodes. Leave it out for any other change.")
    length = max(length, SHORTEST_LENGTH)
    changed = replace(candidates, lengths=np.full(len(candidates), length))
    if candidates.sea_lengths is not None:
        changed = replace(changed, sea_lengths=candidates.sea_lengths * length / candidates.lengths)
    if candidates.metrics is None:
        return changed
    # A metric that was estimated from the old length is estimated again, and so are the options round it.
    own = candidates.owners == np.arange(len(candidates))
    estimated = candidates.metrics == with_metrics(replace(candidates, metrics=None), network)[0].metrics
    changed = replace(changed, metrics=np.where(estimated, np.nan, candidates.metrics), option_of=None)
    return _with_options(study, with_metrics(changed.select(own), network)[0])


def _with_options(study: Study, spans: Candidates) -> Candidates:
    """New spans at each metric that the study tries."""
    tries_metrics = METRIC_CHANGES in SCHEMES[study.rules.scheme].takes
    return all_changes(study.network, spans, (), study.config.candidates.metric_factors if tries_metrics else None)


def _beyond_limits(study: Study, config: Config) -> Iterator[str]:
    candidates = study.candidates
    rules = config.candidates
    for at in np.unique(candidates.owners).tolist():
        sea = 0 if candidates.sea_lengths is None else candidates.sea_lengths[at]
        too_long = candidates.kind(at) in ("new", "tap") and candidates.lengths[at] > (rules.max_length or math.inf)
        if too_long or (rules.max_sea is not None and sea > rules.max_sea):
            key = "max_length" if too_long else "max_sea"
            yield f"{candidates.name(at, study.network)} is over candidates.{key}, so a ranking leaves it out."
