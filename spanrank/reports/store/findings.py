"""Writes everything that a run found into a folder."""

import math
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from spanrank.reports.store.changes import CHANGES, changes_document
from spanrank.reports.store.documents import (
    design_document,
    model_document,
    network_document,
    rules_document,
    write_json,
)
from spanrank.reports.store.files import fixed, write_csv, write_table
from spanrank.reports.text import remarks, summary, what_if
from spanrank.reports.text.plan import plan_remarks, plan_sentences
from spanrank.results import BASE, Cell, Findings, Ranking, Sweep, Table

FORMAT_VERSION = 3
LEADERS = "leaders.json"
PLAN_DESIGN = "designs/plan.json"
RANKING_COLUMNS = [
    "rank", "a", "b", "length", "working", "spare", "total", "saving", "saving_pct", "lower_bound",
    "method", "status", "design",
]  # fmt: skip
EVALUATION_COLUMNS = ["a", "b", "objective", "method", "working", "spare", "total", "seconds", "name"]


def write_findings(folder: Path, findings: Findings, record: dict[str, Any]) -> None:
    """`record` holds what `run.json` says about the run itself: its config, versions, warnings and timings."""
    _write_sweep(folder, findings.sweep)
    planned = findings.plan.case.positions if findings.plan else ()
    write_json(folder / CHANGES, changes_document(findings.sweep, planned))
    if findings.with_leaders:
        write_json(folder / LEADERS, {name: _columns_after(tables) for name, tables in findings.with_leaders.items()})
    for table in findings.comparisons:
        write_table(folder / "tables", table, with_markdown=True)
    for table in findings.extras:
        write_table(folder, table)
    scenarios = {}
    for number, (name, sweep) in enumerate(findings.scenarios.items(), 1):
        path = f"scenarios/{number}-{re.sub(r'[^A-Za-z0-9]+', '-', name)[:40]}".rstrip("-")
        _write_sweep(folder / path, sweep)
        scenarios[name] = {"folder": path, **_scope(sweep), "objectives": _objectives(sweep)}
    titles = {f"tables/{table.name}.csv": table.title for table in findings.comparisons}
    document = {
        "format_version": FORMAT_VERSION,
        **record,
        **_scope(findings.sweep),
        "remarks": list(remarks.remarks(findings)),
        "candidates": findings.sweep.candidates.count,
        "objectives": _objectives(findings.sweep),
        "tables": titles | {f"{table.name}.csv": table.title for table in findings.extras},
        "scenarios": scenarios,
        "robustness": {"answer": what_if.robustness_sentence(findings)} if scenarios else None,
        "sensitivity": findings.sensitivity
        and {"answer": what_if.sensitivity_sentences(findings.sweep, findings.sensitivity)},
        "plan": _written_plan(folder, findings),
    }
    write_json(folder / "run.json", document, indent=1)


def _columns_after(tables: list[Table]) -> dict[str, Any]:
    """By table, the columns that end in _after."""
    return {
        name: {column: [row[at] for row in rows] for at, column in enumerate(columns) if column.endswith("_after")}
        for name, _, columns, rows in tables
    }


def _written_plan(folder: Path, findings: Findings) -> dict[str, Any] | None:
    """Saves the plan's design, and gives the plan's entry in run.json."""
    if (plan := findings.plan) is None:
        return None
    design = plan.case.design
    if design:
        write_json(folder / PLAN_DESIGN, design_document(design, findings.sweep.rules))
    words = {"remarks": list(plan_remarks(findings.sweep, plan)), "answer": plan_sentences(findings.sweep, plan)}
    return plan.summary | words | {"design": PLAN_DESIGN if design else None}


def _scope(sweep: Sweep) -> dict[str, Any]:
    return {"rules": rules_document(sweep.rules), "scope": remarks.scope(sweep.rules)}


def _count(links: float) -> int | None:
    return None if math.isnan(links) else int(links)


def _objectives(sweep: Sweep) -> dict[str, Any]:
    return {
        name: {
            "answer": summary.answer(sweep, ranking),
            "assurance": summary.assurance(sweep, ranking),
            "prices": {key: price for key, price in ranking.objective._asdict().items() if key != "model"},
            "model": model_document(ranking.objective.model),
            "exact": ranking.exact,
            "decimals": ranking.decimals,
            "base": {
                "working": _count(ranking.working[BASE]),
                "spare": _count(ranking.spare[BASE]),
                "total": float(ranking.total[BASE]),
                "lower_bound": rounded_down(ranking.bound[BASE], ranking.decimals),
                "outage": float(ranking.outage[BASE]) if ranking.objective.outage else None,
                "outage_cost": ranking.objective.in_money * float(ranking.outage_cost[BASE]),
                **{figure: float(values[BASE]) for figure, values in sweep.figures.items()},
                "method": ranking.method[BASE],
            },
            "proof": ranking.proof._asdict(),
        }
        for name, ranking in sweep.rankings.items()
    }


def _write_sweep(folder: Path, sweep: Sweep) -> None:
    """The network, the evaluations, the rankings and their designs."""
    new_nodes = [junction.name for junction in sweep.candidates.junctions]
    write_json(folder / "network.json", network_document(sweep.network) | {"new_nodes": new_nodes})
    write_csv(folder / "evaluations.csv", EVALUATION_COLUMNS, evaluation_rows(sweep))
    for name, ranking in sweep.rankings.items():
        write_csv(folder / f"ranking_{name}.csv", ranking_columns(sweep, ranking), ranking_rows(sweep, ranking))
        for position, path in _design_paths(ranking).items():
            write_json(folder / path, design_document(ranking.designs[position], sweep.rules))


def _design_paths(ranking: Ranking) -> dict[int, str]:
    """Files are named by place, since node names need not suit a file system."""
    folder = f"designs/{ranking.objective.name}"
    places = enumerate(ranking.order.tolist(), 1)
    paths = {at: f"{folder}/{place:03}.json" for place, at in places if at in ranking.designs}
    return {BASE: f"{folder}/base.json"} | paths if ranking.designs else {}


def ranking_columns(sweep: Sweep, ranking: Ranking) -> list[str]:
    """The header of a ranking's file."""
    return RANKING_COLUMNS + list(_further_columns(sweep, ranking))


def ranking_rows(sweep: Sweep, ranking: Ranking) -> Iterator[list[Cell]]:
    """The rows of a ranking's file, best first."""
    decimals = ranking.decimals
    paths = _design_paths(ranking)
    base_total = float(ranking.total[BASE])
    further = _further_columns(sweep, ranking).values()
    for at in ranking.order.tolist():
        saving = ranking.saving(at)
        yield [
            int(ranking.rank[at]) or None,
            *sweep.names(at),
            fixed(sweep.candidates.lengths[at], 3),
            fixed(ranking.working[at], 0),
            fixed(ranking.spare[at], 0),
            fixed(ranking.total[at], decimals),
            fixed(saving, decimals),
            fixed(100 * saving / base_total if base_total else math.nan, 3),
            fixed(rounded_down(ranking.bound[at], decimals), decimals),
            ranking.method[at],
            ranking.status[at],
            paths.get(at),
            *(cell(at) for cell in further),
        ]


def _further_columns(sweep: Sweep, ranking: Ranking) -> dict[str, Callable[[int], Cell]]:
    """The columns after `design` that this ranking has, each with its cell for a candidate. New ones go last."""
    candidates = sweep.candidates
    objective = ranking.objective
    decimals = ranking.decimals
    columns: dict[str, Callable[[int], Cell]] = {}
    if objective.in_money:
        columns["build_cost"] = lambda at: fixed(ranking.build_cost[at], decimals)
        columns["break_even"] = lambda at: fixed(ranking.break_even(at), decimals)
    if objective.in_money and objective.outage:
        columns["outage"] = lambda at: fixed(ranking.outage[at], 3)
        # Over several years it depends on the build year, which a candidate without a total lacks.
        is_one_year = ranking.objective.horizon.years == 1
        columns["outage_cost"] = lambda at: (
            fixed(ranking.outage_cost[at], decimals) if is_one_year or ranking.build_year(at) >= 0 else ""
        )
    columns["reason"] = lambda at: ranking.errors.get(at) or ranking.unrestorable.get(at)
    columns["kind"] = candidates.kind
    columns["name"] = sweep.name
    if candidates.option_of is not None:
        columns["metric"] = candidates.searched_metric
    if timing := ranking.timing:
        columns["build_year"] = lambda at: ranking.year(timing.build_year[at])
        columns["payback_year"] = lambda at: ranking.year(timing.payback_year[at])
    if "breaches" in sweep.figures:
        columns["breaches"] = lambda at: int(sweep.figures["breaches"][at])
    if "unserved" in sweep.figures:
        columns["unserved"] = lambda at: float(f"{sweep.figures['unserved'][at]:.12g}")
    if (sea_lengths := candidates.sea_lengths) is not None:
        columns["sea_length"] = lambda at: fixed(sea_lengths[at], 3)
    if objective.latency:
        columns["mean_latency"] = lambda at: fixed(sweep.mean_latency(at), 4)
    return columns


def rounded_down(bound: float, decimals: int) -> float:
    """A printed bound must still be a bound."""
    nearest = round(float(bound), decimals)
    return round(nearest - 10.0**-decimals, decimals) if nearest > bound else nearest


def evaluation_rows(sweep: Sweep) -> Iterator[list[Cell]]:
    """The rows of evaluations.csv: one for each method that designed a candidate."""
    listed = {name: {BASE, *ranking.order.tolist()} for name, ranking in sweep.rankings.items()}
    for at in range(BASE, len(sweep.candidates)):
        for name, ranking in sweep.rankings.items():
            for method, (spare, total, seconds, _) in ranking.evaluations.items():
                if at in listed[name] and not math.isnan(total[at]):
                    figures = [fixed(ranking.working[at], 0), fixed(spare[at], 0), fixed(total[at], ranking.decimals)]
                    yield [*sweep.names(at), name, method, *figures, fixed(seconds[at], 6), sweep.name(at)]
