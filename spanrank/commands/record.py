"""What `run.json` says about the run itself: its settings, its warnings and the work it did."""

import hashlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from spanrank.results import Findings, Sweep
from spanrank.schemes.interface import Scheme
from spanrank.schemes.steps import IP
from spanrank.study.loading import Study
from spanrank.sweep.execution.keys import context_digest, digest_of
from spanrank.sweep.execution.runner import Runner
from spanrank.versions import versions
from spanrank.wording import counted, some

# The settings that a plan depends on, by the release that brought them.
_SINCE_RELEASE_1: dict[str, Any] = {
    "objectives": True,
    "costs": {"link", "link_per_length", "build", "build_per_length"},
    "prove": {"top", "gap", "time_limit"},
    "plan": {"spans", "budget"},
}
_SINCE_RELEASE_2: dict[str, Any] = {"costs": {"outage", "years"}, "plan": {"prove"}, "availability": True}
_TABLES = {"sizes", "transponders", "limits"}  # settings that count by what was read from them


def run_record(study: Study, scheme: Scheme, runner: Runner) -> dict[str, Any]:
    """The part of run.json that the findings do not give."""
    # Tables and graphs passed from Python are named by their type: network.json holds their content.
    config = _plain(study.config)
    config["candidates"]["route_factor"] = study.route_factor
    # What a scenario does not set is the study's, and not the default.
    for name, scenario in study.config.scenarios.items():
        for key in ("routing", "utilisation", "horizon"):
            if section := getattr(scenario, key):
                config["scenarios"][name][key] = _plain(section.model_dump(exclude_unset=True))
    return {
        "name": Path(study.origin).stem,
        "study": study_digest(study, scheme),
        "config": config,
        "versions": versions(),
        "warnings": study.warnings,
        "timings": runner.progress.seconds,
        "work": {"workers": runner.workers.count, "computed": runner.computed, "reused": runner.reused},
    }


def _plain(value: Any) -> Any:
    if isinstance(value, BaseModel | dict):
        return {str(key): _plain(entry) for key, entry in dict(value).items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if isinstance(value, Path) or (isinstance(value, float) and not math.isfinite(value)):
        return str(value)
    return value if isinstance(value, str | int | float | None) else f"<{type(value).__name__}>"


def study_digest(study: Study, scheme: Scheme) -> str:
    """Identifies all that a build plan depends on."""
    config = study.config
    candidates = study.candidates
    # Keys at their defaults add nothing, so that a study keeps the digest that it had before they existed.
    settings = config.model_dump_json(include=_SINCE_RELEASE_1)
    added = config.model_dump(include=_SINCE_RELEASE_2, exclude_defaults=True)
    if any(added.values()) or candidates.risks or candidates.metrics is not None or scheme.network.risks:
        metrics = None if candidates.metrics is None else candidates.metrics.tolist()
        settings += json.dumps([added, candidates.risks, metrics, [risk.length for risk in scheme.network.risks]])
    digest = hashlib.sha256((context_digest(scheme) + settings).encode())
    for array in (candidates.ends, candidates.lengths, candidates.build_costs):
        digest.update(array.tobytes())
    later = [
        (section, key, value)
        for section in ("costs", "plan", "prove", "latency", "equipment")
        for key, value in getattr(config, section).model_dump(exclude_defaults=True, exclude=_TABLES).items()
        if key not in (*_SINCE_RELEASE_1.get(section, ()), *_SINCE_RELEASE_2.get(section, ()))
    ]
    # A tap is known by its row and its splice points, and there can be a million.
    others = [change for row, change in enumerate(candidates.changes or ()) if change and candidates.kind(row) != "tap"]
    tables: list[Any] = [study.horizon, study.sizes, study.latency_limits, others]
    tables += [candidates.junctions, candidates.earliest, candidates.own_prices]
    if later or any(table is not None and len(table) for table in tables):
        digest.update(json.dumps(later).encode() + digest_of(tables))
    return digest.hexdigest()[:32]


def has_plan(folder: Path, digest: str) -> bool:
    """Whether `folder` holds a plan for the study with this digest."""
    try:
        earlier = json.loads((folder / "run.json").read_text("utf-8"))
        return bool(earlier["plan"]) and earlier["study"] == digest
    except (OSError, ValueError, LookupError, TypeError):
        return False


def closing_warnings(findings: Findings) -> Iterator[str]:
    """What went wrong or ran out of time during the run."""
    yield from _sweep_warnings(findings.sweep)
    for name, sweep in findings.scenarios.items():
        yield from (f"Scenario {name}: {warning}" for warning in _sweep_warnings(sweep))


def _sweep_warnings(sweep: Sweep) -> Iterator[str]:
    def label(position: int) -> str:
        return sweep.name(position) or "the base network"

    if failed := sweep.failed:
        yield (
            f"{counted(len(failed), 'candidate')} failed, such as {label(min(failed))} ({failed[min(failed)]}). "
            "The ranking's column 'reason' explains each, and the same command tries them again."
        )
    if sweep.benchmark_fault:
        yield f"The benchmark failed ({sweep.benchmark_fault}). Its tables lack those rows; the ranking stands."
    for name, ranking in sweep.rankings.items():
        if ranking.proof.stopped:
            yield f"The proof by {name} reached prove.time_limit, so another run may give other figures."
        solves = ranking.evaluations[IP].facts if IP in ranking.evaluations else {}
        if stopped := [(at, facts["gap"]) for at, facts in sorted(solves.items()) if facts["stopped"]]:
            gaps = [f"{label(at)} (gap {'unknown' if gap is None else f'{100 * gap:.2f}%'})" for at, gap in stopped]
            yield (
                f"The integer program by {name} reached its time limit {counted(len(gaps), 'time')}, so those "
                f"designs are verified but may not be the best, and may differ between runs: {some(gaps, 10)}."
            )
