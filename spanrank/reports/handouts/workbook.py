"""ranking.xlsx: the answer, the rankings, and the first place's links span by span."""

from collections import Counter
from pathlib import Path
from typing import Any

from spanrank.reports.handouts.worksheets import Sheets
from spanrank.reports.store.stored import StoredRanking, StoredResults, StoredTable
from spanrank.reports.text.assumptions import assumptions, extent
from spanrank.reports.text.glossary import glossary

Entries = list[tuple[str, Any]]
EXTRA_SHEETS = {"plan": "Build plan", "unprotected": "Unprotected spans", "protection": "Protection"}


def write_workbook(path: Path, results: StoredResults) -> None:
    sheets = Sheets()
    sheets.add_prose("Summary", _summary(results))
    for name, ranking in results.rankings.items():
        sheets.add_table(f"By {name}", ranking.table)
    for name, ranking in results.rankings.items():
        if 0 in ranking.designs:
            sheets.add_table(f"First place by {name}", _capacity(results.network["spans"], ranking))
    for name, table in results.robustness_tables().items():
        sheets.add_table(f"Scenarios by {name}", table)
    for name, title in EXTRA_SHEETS.items():
        if extra := results.extras.get(name):
            sheets.add_table(title, extra)
    meanings = [(entry["title"], list(entry["columns"].items())) for entry in glossary(results, "capacity")]
    sheets.add_prose("Columns", meanings)
    sheets.save(path)


def _summary(results: StoredResults) -> list[tuple[str, Entries]]:
    run = results.run
    study = [("Note", run["config"]["note"]), ("Study", run["name"]), ("Network", extent(results))]
    sections = [("Candidate spans", study + [("Warning", warning) for warning in run["warnings"]])]
    sections += [(f"By {name}", _objective(ranking)) for name, ranking in results.rankings.items()]
    if run["plan"]:
        sections.append(("Build plan", _plan(run["plan"])))
    if run["robustness"]:
        answers = [
            (name, f"{facts['answer']} {facts['assurance']}".strip())
            for name, scenario in run["scenarios"].items()
            for facts in scenario["objectives"].values()
        ]
        sections.append(("Scenarios", [("Answer", run["robustness"]["answer"]), *answers]))
    sections.append(("Assumptions", [*assumptions(results), ("Made by", f"spanrank {run['versions']['spanrank']}")]))
    return [
        (heading, [(label, value) for label, value in entries if value not in (None, "")])
        for heading, entries in sections
    ]


def _objective(ranking: StoredRanking) -> Entries:
    facts, first = ranking.facts, ranking.table.row(0)
    entries = [
        ("Answer", facts["answer"]),
        ("What is proven", facts["assurance"]),
        ("Today's total", facts["base"]["total"]),
        ("Today's lower bound", facts["base"]["lower_bound"]),
    ]
    if first["rank"]:
        entries += [
            ("First place", f"{first['a']} – {first['b']}"),
            ("Its total", first["total"]),
            ("Its saving", first["saving"]),
            ("True saving, at least", first["saving_at_least"]),
            ("True saving, at most", first["saving_at_most"]),
            ("Its build cost", first.get("build_cost")),
            ("It breaks even at", first.get("break_even")),
        ]
    statuses = Counter(ranking.table.columns["status"])
    return [*entries, ("Candidates", ", ".join(f"{count:,} {status}" for status, count in statuses.items()))]


def _plan(plan: dict[str, Any]) -> Entries:
    return [
        ("Answer", plan["answer"]),
        ("Total with the plan", plan["total"]),
        ("Build cost", plan["build_cost"]),
        ("Budget", plan["budget"]),
        ("Top of the ranking", "; ".join(" – ".join(ends) for ends in plan["top_spans"])),
        ("Total with those instead", plan["top_total"] if plan["top_spans"] else None),
    ]


def _capacity(spans: list[dict[str, Any]], ranking: StoredRanking) -> StoredTable:
    """The new span first, then the existing ones."""
    listed, base, design = [ranking.table.row(0), *spans], ranking.base, ranking.designs[0]
    columns: dict[str, list[Any]] = {
        "kind": ["new"] + ["existing"] * len(spans),
        "a": [span["a"] for span in listed],
        "b": [span["b"] for span in listed],
        "length": [round(span["length"], 3) for span in listed],
    }
    if "installed" in spans[0]:
        columns["installed"] = [span.get("installed", 0) for span in listed]
    links = {
        "working": ([0, *base.working], [design.working[-1], *design.working[:-1]]),
        "spare": ([0, *base.spare], [design.spare[-1], *design.spare[:-1]]),
    }
    for kind, (before, after) in links.items():
        change = [new - old for old, new in zip(before, after, strict=True)]
        columns |= {f"{kind}_before": before, f"{kind}_after": after, f"{kind}_change": change}
    columns["links_change"] = list(map(sum, zip(columns["working_change"], columns["spare_change"], strict=True)))
    return StoredTable("capacity", "First place", columns)
