"""The data that the page's scripts draw."""

from collections import Counter
from itertools import groupby
from typing import Any

from spanrank.reports.page.geography import geography
from spanrank.reports.store.stored import StoredRanking, StoredResults, StoredTable, decimals_in
from spanrank.reports.store.stored_files import NODE_COLUMNS
from spanrank.reports.text.amounts import UNITS, shown_decimals
from spanrank.reports.text.glossary import about

# The page says when it leaves rows out. The workbook and the CSV files have them all.
MOST_CANDIDATES, MOST_ROWS = 20_000, 2_000
SECTIONS = {
    "plan": ("plan",),
    "availability": ("availability_nodes", "availability_demands", "outage_cuts"),
    "unprotected": ("unprotected", "exempt", "protection"),
    "risks": ("risks",),
}
_NOT_SHOWN = ("method", "saving_pct")


def sections(results: StoredResults) -> dict[str, list[StoredTable]]:
    """The tables under each heading of the page."""
    extras = {
        key: [results.extras[name] for name in names if results.extras.get(name)] for key, names in SECTIONS.items()
    }
    return extras | {"scenarios": list(results.robustness_tables().values()), "methods": results.comparisons}


def page_data(results: StoredResults, positions: dict[str, int], designs: dict[str, dict[int, Any]]) -> dict[str, Any]:
    """Nodes are named by their `positions`."""
    network, rules = results.network, results.run["rules"]
    spans = [
        {key: span[key] for key in ("length", "installed", "id") if key in span}
        | {"a": positions[span["a"]], "b": positions[span["b"]], "bridge": bridge}
        for span, bridge in zip(network["spans"], results.bridges, strict=True)
    ]
    return {
        "nodes": network["nodes"],
        "junctions": [positions[name] for name in network["junctions"]],
        "geographic": network["geographic"],
        "directed": network["directed"],
        **geography(network, positions),
        "spans": spans,
        "risks": [{key: risk[key] for key in ("name", "spans", "length")} for risk in network["risks"]],
        "utilisation": {when: rules[f"{when}_utilisation"] for when in ("normal", "failure")},
        "demand_unit": network["demand_unit"],
        "objectives": {
            name: _objective(ranking, positions)
            | {"designs": designs[name], "method_ranks": results.method_ranks[name]}
            for name, ranking in results.rankings.items()
        },
        "plan": results.run["plan"],
        "tables": {name: [_table(table, positions) for table in tables] for name, tables in sections(results).items()},
    }


def _objective(ranking: StoredRanking, positions: dict[str, int]) -> dict[str, Any]:
    facts, columns = ranking.facts, ranking.table.columns
    shown = {name: cells for name, cells in columns.items() if name not in _NOT_SHOWN}
    return {
        "decimals": facts["decimals"],
        "shownDecimals": shown_decimals(facts["base"]["total"], facts["decimals"]),
        "unit": UNITS.get(facts["prices"]["name"], ""),
        "in_money": facts["prices"]["in_money"],
        "exact": facts["exact"],
        "today": facts["base"],
        "statuses": Counter(columns["status"]),
        "count": len(ranking.table),
        "columns": _columns(shown, positions, MOST_CANDIDATES),
    }


def _table(table: StoredTable, positions: dict[str, int]) -> dict[str, Any]:
    return {
        "name": table.name,
        "title": table.title,
        "about": about(table.name),
        "count": len(table),
        "columns": _columns(table.columns, positions, MOST_ROWS),
        "decimals": {name: decimals_in(cells) for name, cells in table.columns.items()},
    }


def _columns(columns: dict[str, list[Any]], positions: dict[str, int], most: int) -> list[tuple[str, Any]]:
    """Compact: a column stops at its last known value, and is given as its cells, as the name of an earlier column
    that has the same, or as runs of one value."""
    compact: list[tuple[str, Any]] = []
    earlier: dict[str, list[Any]] = {}
    for name, cells in columns.items():
        end = min(len(cells), most)
        while end and cells[end - 1] is None:
            end -= 1
        known = list(map(positions.get, cells[:end])) if name in NODE_COLUMNS else cells[:end]
        if name == "status":
            compact.append((name, {"runs": [(value, len(list(run))) for value, run in groupby(known)]}))
        else:
            compact.append((name, next((other for other, same in earlier.items() if same == known), known)))
            earlier[name] = known
    return compact
