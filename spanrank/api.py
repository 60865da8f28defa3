"""Studies from Python, with pandas DataFrames back."""

import contextlib
import os
import sys
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from spanrank.commands.run import RunOptions, run_study
from spanrank.errors import InputError
from spanrank.reports.store.files import TEXT_COLUMNS
from spanrank.reports.store.findings import EVALUATION_COLUMNS, evaluation_rows, ranking_columns, ranking_rows
from spanrank.results import BASE, Sweep
from spanrank.study.config import parse_config
from spanrank.study.loading import load_study, study_of

PathLike = str | os.PathLike[str]

_WHOLE = {"rank", "working", "spare", "build_year", "payback_year", "breaches"}


@dataclass(frozen=True)
class Results:
    """A study's results. The DataFrames have the columns of the CSV files of the same names."""

    rankings: dict[str, pd.DataFrame]  # by objective
    evaluations: pd.DataFrame
    base_totals: dict[str, float]  # by objective
    tables: dict[str, pd.DataFrame]  # the comparisons; also unprotected, protection, robustness and plan
    scenarios: dict[str, dict[str, pd.DataFrame]]  # rankings by scenario, then objective
    warnings: list[str]


def run(
    config: PathLike | Mapping[str, Any],
    *,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
    plan: bool = False,
    progress: bool = False,
) -> Results:
    """Run the study in a YAML file, or in a mapping with the same keys. Only `out` makes it write files."""
    if jobs is not None and (not isinstance(jobs, int) or jobs < 1):
        raise InputError(f"jobs is {jobs!r}. Give a whole number from 1 up, or None for every core.")
    if isinstance(config, Mapping):
        study = study_of(parse_config(config, "settings"), Path(), "settings")
    else:
        study = load_study(Path(config))
    options = RunOptions(jobs, scheduler, fresh, plan, quiet=not progress)
    with _own_solver_threads():
        findings = run_study(study, None if out is None else Path(out), options)
    tables = [*findings.comparisons, *findings.extras]
    return Results(
        rankings=_rankings(findings.sweep),
        evaluations=_frame(EVALUATION_COLUMNS, evaluation_rows(findings.sweep)),
        base_totals={name: float(ranking.total[BASE]) for name, ranking in findings.sweep.rankings.items()},
        tables={table.name: pd.DataFrame(table.rows, columns=table.columns) for table in tables},
        scenarios={name: _rankings(sweep) for name, sweep in findings.scenarios.items()},
        warnings=study.warnings,
    )


def rank(
    graph: Any,
    demands: Any = None,
    *,
    hop_limit: int | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    **settings: Any,
) -> Results:
    """Rank the candidate spans of a networkx graph. `settings` are the other keys of a config.

    Nodes have `lat` and `lon`, `x` and `y`, or `pos`; edges may have `length`. `demands` is a dict
    `{(a, b): amount}`, rows of `(a, b, amount)`, a DataFrame, or "uniform". Only `scheme="span"`, the default,
    needs `hop_limit`.
    """
    return run({"network": graph, "demands": demands, "hop_limit": hop_limit, **settings}, out=out, jobs=jobs)


@contextlib.contextmanager
def _own_solver_threads() -> Iterator[None]:
    """HiGHS keeps one pool of threads, and refuses a solve that asks for another size than the last."""

    def reset() -> None:
        if highspy := sys.modules.get("highspy"):
            highspy.Highs.resetGlobalScheduler(True)

    reset()
    try:
        yield
    finally:
        reset()


def _rankings(sweep: Sweep) -> dict[str, pd.DataFrame]:
    return {name: _frame(ranking_columns(sweep, one), ranking_rows(sweep, one)) for name, one in sweep.rankings.items()}


def _frame(columns: list[str], rows: Any) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows), columns=columns, dtype=object)
    for column in columns:
        if column in TEXT_COLUMNS:
            frame[column] = pd.Series([cell or "" for cell in frame[column]], dtype=str)
        else:
            numbers = pd.Series([None if cell in (None, "") else float(cell) for cell in frame[column]], dtype=float)
            frame[column] = numbers.astype("Int64") if column in _WHOLE else numbers
    return frame
