"""A sweep's own files: the rankings, the evaluations, the network and the designs."""

import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from spanrank.reports.store.documents import course_points, design_document, network_document, write_json
from spanrank.reports.store.plain_tables import fixed, write_csv
from spanrank.results import BASE, Cell, Ranking, Sweep

RANKING_COLUMNS = [
    "rank", "a", "b", "length", "working", "spare", "total", "saving", "saving_pct", "lower_bound",
    "method", "status", "design",
]  # fmt: skip
COST_COLUMNS = ["build_cost", "break_even"]
OUTAGE_COLUMNS = ["outage", "outage_cost"]
EVALUATION_COLUMNS = ["a", "b", "objective", "method", "working", "spare", "total", "seconds"]


def write_sweep(folder: Path, sweep: Sweep) -> None:
    """Write one sweep's files into `folder`."""
    write_json(folder / "network.json", network_document(sweep.network) | _candidate_courses(sweep))
    write_csv(folder / "evaluations.csv", EVALUATION_COLUMNS, evaluation_rows(sweep))
    for name, ranking in sweep.rankings.items():
        write_csv(folder / f"ranking_{name}.csv", ranking_columns(ranking), ranking_rows(sweep, ranking))
        for position, path in design_paths(ranking).items():
            write_json(folder / path, design_document(ranking.designs[position], sweep.rules))


def _candidate_courses(sweep: Sweep) -> dict[str, Any]:
    surveyed = [(at, course) for at, course in enumerate(sweep.candidates.courses or ()) if course is not None]
    courses = [dict(zip("ab", sweep.names(at), strict=True), course=course_points(way)) for at, way in surveyed]
    return {"candidate_courses": courses}


def design_paths(ranking: Ranking) -> dict[int, str]:
    """Files are named by place, since node names need not suit a file system."""
    folder = f"designs/{ranking.objective.name}"
    places = enumerate(ranking.order.tolist(), 1)
    paths = {at: f"{folder}/{place:03}.json" for place, at in places if at in ranking.designs}
    return {BASE: f"{folder}/base.json"} | paths if ranking.designs else {}


def ranking_columns(ranking: Ranking) -> list[str]:
    """The header of a ranking's file."""
    return (
        RANKING_COLUMNS
        + COST_COLUMNS * ranking.objective.in_money
        + OUTAGE_COLUMNS * _prices_outage(ranking)
        + ["reason"]
    )


def _prices_outage(ranking: Ranking) -> bool:
    return ranking.objective.in_money and ranking.objective.outage > 0


def ranking_rows(sweep: Sweep, ranking: Ranking) -> Iterator[list[Cell]]:
    """The rows of a ranking's file, best first."""
    decimals, paths, base_total = ranking.decimals, design_paths(ranking), float(ranking.total[BASE])
    for at in ranking.order.tolist():
        saving, build_cost, outage = ranking.saving(at), float(ranking.build_cost[at]), float(ranking.outage[at])
        yield [
            int(ranking.rank[at]) or None,
            *sweep.names(at),
            fixed(sweep.candidates.lengths[at], 3),
            fixed(sweep.working[at], 0),
            fixed(ranking.spare[at], 0),
            fixed(ranking.total[at], decimals),
            fixed(saving, decimals),
            fixed(100 * saving / base_total if base_total else math.nan, 3),
            fixed(rounded_down(ranking.bound[at], decimals), decimals),
            ranking.method[at],
            ranking.status[at],
            paths.get(at),
            *[fixed(build_cost, decimals), fixed(ranking.break_even(at), decimals)] * ranking.objective.in_money,
            *[fixed(outage, 3), fixed(ranking.objective.outage * outage, decimals)] * _prices_outage(ranking),
            ranking.errors.get(at),
        ]


def rounded_down(bound: float, decimals: int) -> float:
    """A printed bound must still be a bound."""
    nearest = round(float(bound), decimals)
    return nearest - 10.0**-decimals if nearest > bound else nearest


def evaluation_rows(sweep: Sweep) -> Iterator[list[Cell]]:
    """The rows of evaluations.csv: one for each method that designed a candidate."""
    for at in range(BASE, len(sweep.candidates)):
        for name, ranking in sweep.rankings.items():
            for method, (spare, total, seconds, _) in ranking.evaluations.items():
                if not math.isnan(total[at]):
                    figures = [
                        fixed(sweep.working[at], 0),
                        fixed(spare[at], 0),
                        fixed(total[at], ranking.decimals),
                    ]
                    yield [*sweep.names(at), name, method, *figures, fixed(seconds[at], 6)]
