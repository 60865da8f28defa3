"""What `run.json` says about the run itself: its settings, its warnings and the work it did."""

import hashlib
import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from spanrank.results import Findings, Sweep
from spanrank.study.loading import Study
from spanrank.sweep.execution.checkpoint import context_digest
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.instance import Base
from spanrank.versions import versions


def run_record(study: Study, base: Base, runner: Runner) -> dict[str, Any]:
    # Tables and graphs passed from Python are named by their type: network.json holds their content.
    config = _plain(study.config)
    config["candidates"]["route_factor"] = study.route_factor
    return {
        "name": Path(study.origin).stem,
        "study": study_digest(study, base),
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


def study_digest(study: Study, base: Base) -> str:
    """Identifies all that a build plan depends on."""
    candidates = study.candidates
    settings = study.config.model_dump_json(include={"objectives", "costs", "prove", "plan"})
    digest = hashlib.sha256((context_digest(base.context) + settings).encode())
    for array in (candidates.ends, candidates.lengths, candidates.build_costs):
        digest.update(array.tobytes())
    return digest.hexdigest()[:32]


def has_plan(folder: Path, digest: str) -> bool:
    try:
        earlier = json.loads((folder / "run.json").read_text("utf-8"))
        return bool(earlier["plan"]) and earlier["study"] == digest
    except (OSError, ValueError, LookupError, TypeError):
        return False


def closing_warnings(findings: Findings) -> Iterator[str]:
    for prefix, sweep in [
        ("", findings.sweep),
        *((f"Scenario {n}: ", s) for n, s in findings.scenarios.items()),
    ]:
        yield from (prefix + warning for warning in _sweep_warnings(sweep))


def _sweep_warnings(sweep: Sweep) -> Iterator[str]:
    def label(position: int) -> str:
        return " – ".join(filter(None, sweep.names(position))) or "the base network"

    if failed := sweep.failed:
        yield (
            f"{len(failed)} candidate(s) failed, such as {label(min(failed))} ({failed[min(failed)]}). The ranking's "
            "column 'reason' explains each, and the same command tries them again."
        )
    for name, ranking in sweep.rankings.items():
        if ranking.proof.stopped:
            yield f"The proof by {name} reached prove.time_limit, so another run may give other figures."
        solves = ranking.evaluations["ip"].facts if "ip" in ranking.evaluations else {}
        if stopped := [(at, facts["gap"]) for at, facts in sorted(solves.items()) if facts["stopped"]]:
            gaps = [f"{label(at)} (gap {'unknown' if gap is None else f'{100 * gap:.2f}%'})" for at, gap in stopped]
            yield (
                f"The integer program by {name} reached its time limit {len(gaps)} time(s), so those designs are "
                f"verified but may not be the best, and may differ between runs: {', '.join(gaps[:10])}."
            )
