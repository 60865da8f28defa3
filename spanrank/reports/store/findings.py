"""Writes everything that a run found into a folder."""

import math
import re
from pathlib import Path
from typing import Any

from spanrank.reports.store.changes import CHANGES, changes_document
from spanrank.reports.store.documents import design_document, model_document, rules_document, write_json
from spanrank.reports.store.plain_tables import write_table
from spanrank.reports.store.rankings import rounded_down, write_sweep
from spanrank.reports.text import remarks, summary, what_if
from spanrank.reports.text.plan import plan_remarks, plan_sentences
from spanrank.results import BASE, Findings, Sweep, Table

FORMAT_VERSION = 3
LEADERS = "leaders.json"
PLAN_DESIGN = "designs/plan.json"


def write_findings(folder: Path, findings: Findings, record: dict[str, Any]) -> None:
    """`record` holds what `run.json` says about the run itself: its config, versions, warnings and timings."""
    write_sweep(folder, findings.sweep)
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
        write_sweep(folder / path, sweep)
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
