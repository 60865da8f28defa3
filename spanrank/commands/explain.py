"""`spanrank explain`: one candidate, solved exactly, with the capacity before and after."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np

from spanrank.commands.run import RunOptions, run_study
from spanrank.errors import InputError, did_you_mean
from spanrank.network.candidates import Candidates, with_lengths, with_metrics
from spanrank.reports.text.explanation import explanation
from spanrank.study.loading import Study, load_study
from spanrank.study.sections import Prove
from spanrank.terminal import say, warn

MOST_SECONDS = 60


def explain(path: Path, a: str, b: str, length: float | None, out: Path | None) -> int:
    """Returns the exit status."""
    study = load_study(path)
    exact = Prove(top=1, gap=0, time_limit=min(study.config.prove.time_limit, MOST_SECONDS))
    config = study.config.model_copy(update={"methods": (), "prove": exact, "benchmark": None})
    study = replace(study, config=config, candidates=_candidate(study, a, b, length), scenarios={})
    sweep = run_study(study, out, RunOptions(jobs=1, quiet=True)).sweep
    warn(study.warnings)
    if config.note:
        say(f"{config.note}\n")
    say(explanation(sweep))
    if out:
        say(f"\nResults are in {out.resolve()}.")
    return int(bool(sweep.failed))


def _candidate(study: Study, a: str, b: str, length: float | None) -> Candidates:
    """The study's own candidate between `a` and `b`, with its length and build cost; or else a new one."""
    names = study.network.names
    if unknown := [name for name in (a, b) if name not in names]:
        raise InputError(
            *(f"{study.origin}: there is no node {name!r}.{did_you_mean(name, names)}" for name in unknown)
        )
    if a == b:
        raise InputError(f"A span joins two nodes, but both ends are {a!r}.")
    if length is not None and not 0 <= length <= 1e9:
        raise InputError(f"--length is {length}. Give a length from 0 to 1e9.")
    ends = np.array([[names.index(a), names.index(b)]], np.int64)
    candidate = study.candidates.select((np.sort(study.candidates.ends) == np.sort(ends)).all(axis=1))
    if not len(candidate):
        candidate = Candidates(ends, np.array([math.nan]), np.array([math.nan]))
    if length is not None:
        # A metric that was estimated from the old length is estimated again.
        estimated, _ = with_metrics(replace(candidate, metrics=None), study.network)
        own = not np.array_equal(estimated.metrics, candidate.metrics)  # type: ignore[arg-type]
        candidate = replace(candidate, lengths=np.array([length]), metrics=candidate.metrics if own else None)
    candidate = with_lengths(candidate, study.network, study.route_factor)
    if math.isnan(candidate.lengths[0]):
        raise InputError(f"{study.origin}: {a!r} or {b!r} has no coordinates. Give the span's length with --length.")
    return with_metrics(candidate, study.network)[0]
