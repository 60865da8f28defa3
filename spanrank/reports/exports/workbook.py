"""ranking.xlsx: the answer, the rankings, the money, and the links of the plan or the first place span by span."""

import math
from collections import Counter
from pathlib import Path
from typing import Any

from spanrank.network.changes import NEW
from spanrank.reports.exports.worksheets import Sheets
from spanrank.reports.finance import case_names, finance_tables
from spanrank.reports.store.documents import StoredDesign
from spanrank.reports.store.stored import StoredRanking, StoredResults, StoredTable
from spanrank.reports.text.assumptions import assumptions, extent
from spanrank.reports.text.glossary import glossary

Entries = list[tuple[str, Any]]
LEADERS = 100
SPAN_KINDS = ("new", "retired", "retuned", "tapped", "existing")
EXTRA_SHEETS = {
    "plan": "Build plan",
    "cashflow": "Cash flow",
    "orders": "Order list",
    "transponders": "Transponders",
    "sensitivity": "Sensitivity",
    "latency_limits": "Latency limits",
    "availability_nodes": "Availability of nodes",
    "availability_demands": "Availability of demands",
    "outage_cuts": "Outage by cut",
    "unprotected": "Unprotected spans",
    "exempt": "Unprotected traffic",
    "protection": "Protection",
    "risks": "Risk groups",
}
# Their titles name the candidate that "after" is with, which a sheet's name has no room for.
TITLED = ("availability_nodes", "availability_demands", "outage_cuts", "latency_limits")


def write_workbook(path: Path, results: StoredResults) -> None:
    """Write the workbook to `path`."""
    sheets = Sheets(path)
    sheets.add_prose("Summary", _summary(results))
    for name, ranking in results.rankings.items():
        sheets.add_table(f"By {name}", ranking.table.without_late_taps())
    plan = results.run["plan"]
    for name, ranking in results.rankings.items():
        if ranking.base and results.plan_design and plan["objective"] == name:
            sheets.add_table("Plan span by span", _capacity(results, ranking.base, results.plan_design))
        elif ranking.base and 0 in ranking.designs:
            sheets.add_table(f"First place by {name}", _capacity(results, ranking.base, ranking.designs[0]))
    for name, table in results.robustness_tables().items():
        sheets.add_table(f"Scenarios by {name}", table.without_late_taps())
    for name, title in EXTRA_SHEETS.items():
        if extra := results.extras.get(name):
            sheets.add_table(title, extra)
        if name == "cashflow":
            for derived in finance_tables(results):
                sheets.add_table(derived.title, derived)
    if parts := _parts_of_changes(results):
        sheets.add_table(parts.title, parts)
    explained = ["capacity", *["savings", "present_values"] * ("cashflow" in results.extras), *["parts"] * bool(parts)]
    meanings = [(entry["title"], list(entry["columns"].items())) for entry in glossary(results, *explained)]
    sheets.add_prose("Columns", meanings)
    sheets.save()


def _summary(results: StoredResults) -> list[tuple[str, Entries]]:
    run = results.run
    study = [("Note", run["config"]["note"]), ("Study", run["name"]), ("Network", extent(results))]
    study += [("Scope", run["scope"]), *(("Remark", remark) for remark in run["remarks"])]
    study += [("Warning", warning) for warning in run["warnings"]]
    sections = [("Candidate spans", study)]
    sections += [(f"By {name}", _objective(ranking)) for name, ranking in results.rankings.items()]
    if run["plan"]:
        sections.append(("Build plan", _plan(results)))
    if run["sensitivity"]:
        sections.append(("Sensitivity", [("Answer", run["sensitivity"]["answer"])]))
    if cases := case_names(results):
        sections.append(("Cases in the cash flow", list(cases.items())))
    if run["robustness"]:
        answers = [
            (name, f"{facts['answer']} {facts['assurance']}".strip())
            for name, scenario in run["scenarios"].items()
            for facts in scenario["objectives"].values()
        ]
        sections.append(("Scenarios", [("Answer", run["robustness"]["answer"]), *answers]))
    titles = [(EXTRA_SHEETS[name], table.title) for name, table in results.extras.items() if name in TITLED]
    sections += [("Before and after", titles)] if titles else []
    sections.append(("Assumptions", [*assumptions(results), ("Made by", f"spanrank {run['versions']['spanrank']}")]))
    return [
        (heading, [(label, value) for label, value in entries if value not in (None, "")])
        for heading, entries in sections
    ]


def _objective(ranking: StoredRanking) -> Entries:
    facts = ranking.facts
    first = ranking.table.row(0)
    entries = [
        ("Answer", facts["answer"]),
        ("What is proven", facts["assurance"]),
        ("Today's total", facts["base"]["total"]),
        ("Today's lower bound", facts["base"]["lower_bound"]),
    ]
    if first["rank"]:
        entries += [
            ("First place", first["name"]),
            ("Its year", first.get("build_year") and str(first["build_year"])),
            ("It pays back in", first.get("payback_year") and str(first["payback_year"])),
            ("Its total", first["total"]),
            ("Its saving", first["saving"]),
            ("True saving, at least", first["saving_at_least"]),
            ("True saving, at most", first["saving_at_most"]),
            ("Its build cost", first.get("build_cost")),
            (
                "In some year it pays at a build cost of" if first.get("build_year") else "It breaks even at",
                first.get("break_even"),
            ),
        ]
    for label, design in (("today", ranking.base), ("with it", ranking.designs.get(0))):
        if design and (longest := design.longest_restoration()):
            entries.append((f"Longest restoration route, {label}", round(longest[0], 1)))
    if left_out := ranking.table.late_taps:
        entries.append(("Left out", f"The last {left_out:,} taps are only in {ranking.table.name}.csv."))
    statuses = Counter(ranking.table.columns["status"])
    return [*entries, ("Candidates", ", ".join(f"{count:,} {status}" for status, count in statuses.items()))]


def _plan(results: StoredResults) -> Entries:
    plan = results.run["plan"]
    return [
        ("Answer", plan["answer"]),
        ("Total with the plan", plan["total"]),
        ("Build cost", plan["build_cost"]),
        ("Budget", plan["budget"]),
        ("Top of the ranking", "; ".join(plan["top_names"])),
        ("Total with those instead", plan["top_total"] if plan["top_names"] else None),
    ]


def _capacity(results: StoredResults, base: StoredDesign, design: StoredDesign) -> StoredTable:
    """The spans that are new, retired, retuned or tapped come first, and then the others."""
    absent: dict[str, Any] = {"working": 0, "spare": 0, "sized_by": None}
    standing = set(design.column("origin"))
    compared = [("retired", span, span | absent) for span in base.spans if span["origin"] not in standing]
    for span in design.spans:
        before = absent if span["origin"] == NEW else base.spans[span["origin"]]
        compared.append((_kind(before, span), before, span))
    compared.sort(key=lambda entry: SPAN_KINDS.index(entry[0]))
    given = [key for key in ("id", "installed") if key in base.spans[0]]
    is_retuned = any(kind == "retuned" for kind, _, _ in compared)
    rows = []
    for kind, before, after in compared:
        row = {"kind": kind, "a": after["a"], "b": after["b"], "length": round(after["length"], 3)}
        row |= {key: after.get(key) for key in given}
        for links in ("working", "spare"):
            change = after[links] - before[links]
            row |= {f"{links}_before": before[links], f"{links}_after": after[links], f"{links}_change": change}
        row["links_change"] = row["working_change"] + row["spare_change"]
        row |= {"sized_by_before": _sizing(before), "sized_by_after": _sizing(after)}
        if is_retuned:
            row |= {"metric_before": before.get("metric", before.get("length")), "metric_after": after.get("metric")}
        if system := results.model["system"]:
            row["systems_before"], row["full_pct_before"] = _systems(before, system["links"])
            row["systems_after"], row["full_pct_after"] = _systems(after, system["links"])
        if results.horizon["years"] > 1:
            row["year"] = design.year if design.working_total is None else results.horizon["start"]
        rows.append(row)
    return StoredTable.of_rows("capacity", "Span by span", rows)


def _systems(span: dict[str, Any], system_links: int) -> tuple[int, float | None]:
    """The systems that a span owns, or else needs, and the percentage of their room that its links take."""
    links = span["working"] + span["spare"]
    count = span.get("systems", math.ceil(links / system_links))
    return count, round(100 * links / (count * system_links), 1) if count else None


def _kind(before: dict[str, Any], after: dict[str, Any]) -> str:
    if after["origin"] == NEW:
        return "new"
    if "stretch" in after:
        return "tapped"
    # Where routes go by length, spans have a metric only once some candidate sets one.
    return "existing" if before.get("metric", before["length"]) == after.get("metric", after["length"]) else "retuned"


def _parts_of_changes(results: StoredResults) -> StoredTable | None:
    """What the plan's and the leading candidates add, retire, retune and tap. None if all are plain new spans."""
    if results.kinds == {"new"}:
        return None
    spans = results.network["spans"]
    junctions = results.changes.junctions
    candidates = {step["name"]: step for step in results.plan_steps}
    for table in (ranking.table for ranking in results.rankings.values()):
        for place, (name, kind) in enumerate(zip(table.columns["name"], table.columns["kind"], strict=True)):
            if name not in candidates and (place < LEADERS or kind == "project"):
                candidates[name] = table.row(place)
    rows = []
    for name, candidate in candidates.items():
        change = results.changes.of(candidate)
        splices = [junctions[end] for end in dict.fromkeys(results.changes.tapped_ends(change))]
        actions: list[tuple[str, dict[str, Any], float | None]] = [(*each, None) for each in change.actions(spans)]
        actions += [("tap", spans[splice["span"]], splice["share"]) for splice in splices]
        for action, span, share in actions:
            part = {"action": action, "a": span["a"], "b": span["b"], "length": round(span["length"], 3)}
            from_a = share and round(share * span["length"], 3)
            rows.append({"name": name, "kind": candidate["kind"], **part, "from_a": from_a})
    return StoredTable.of_rows("parts", "What each change does", rows)


def _sizing(span: dict[str, Any]) -> str | None:
    return span["sized_by"] or ("normal running" if span["working"] + span["spare"] else None)
