"""report.html: one file that holds its own styles, scripts and data."""

import json
from pathlib import Path
from typing import Any

import jinja2

from spanrank.reports.store.stored import StoredRanking, StoredResults, StoredTable, decimals_in
from spanrank.reports.store.stored_files import NODE_COLUMNS
from spanrank.reports.text.assumptions import assumptions, extent
from spanrank.reports.text.glossary import about, asset, glossary

# They share one scope, in this order.
SCRIPTS = ("dom", "study", "table", "ranking", "layout", "map", "layers", "detail", "chart", "plots", "main")
STYLES = ("page", "drawings", "print")


def write_page(path: Path, results: StoredResults) -> None:
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    data = json.dumps(_data(results), ensure_ascii=False, allow_nan=False, separators=(",", ":"))
    page = environment.from_string(asset("report.html")).generate(
        run=results.run,
        extras=results.extras,
        compared=bool(results.comparisons),
        extent=extent(results),
        assumptions=assumptions(results),
        glossary=glossary(results, *(table.name for table in results.comparisons)),
        styles="\n".join(asset(f"{name}.css") for name in STYLES),
        scripts="\n".join(asset(f"{name}.js") for name in SCRIPTS),
        # Without a "<", no name can end the element that holds the data.
        data=data.replace("<", "\\u003c"),
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(page)


def _data(results: StoredResults) -> dict[str, Any]:
    network, extras = results.network, results.extras
    positions = {name: position for position, name in enumerate(network["nodes"])}
    sections = {
        "plan": [extras["plan"]] if extras.get("plan") else [],
        "scenarios": list(results.robustness_tables().values()),
        "unprotected": [extras[name] for name in ("unprotected", "protection") if extras.get(name)],
        "methods": results.comparisons,
    }
    return {
        "nodes": network["nodes"],
        "coordinates": network["coordinates"],
        "geographic": network["geographic"],
        "spans": [span | {"a": positions[span["a"]], "b": positions[span["b"]]} for span in network["spans"]],
        "objectives": {
            name: _objective(ranking, positions) | {"method_ranks": results.method_ranks[name]}
            for name, ranking in results.rankings.items()
        },
        "plan": results.run["plan"],
        "tables": {name: [_table(table, positions) for table in tables] for name, tables in sections.items()},
    }


def _objective(ranking: StoredRanking, positions: dict[str, int]) -> dict[str, Any]:
    return {
        "decimals": ranking.facts["decimals"],
        "in_money": ranking.facts["prices"]["in_money"],
        "today": ranking.facts["base"],
        "base": ranking.base and _design(ranking.base),
        "designs": {place: _design(design) for place, design in ranking.designs.items()},
        "columns": _columns(ranking.table, positions),
    }


def _design(design: Any) -> dict[str, Any]:
    return {
        "working": design.column("working"),
        "spare": design.column("spare"),
        "protected": [span.get("protected", True) for span in design.spans],
        "routes": [[[way["links"], *way["spans"]] for way in span.get("restoration", ())] for span in design.spans],
        "shortened": design.shortened,
        "working_total": design.working_total,
        "spare_total": design.spare_total,
    }


def _table(table: StoredTable, positions: dict[str, int]) -> dict[str, Any]:
    return {
        "name": table.name,
        "title": table.title,
        "about": about(table.name),
        "columns": _columns(table, positions),
        "decimals": {name: decimals_in(cells) for name, cells in table.columns.items()},
    }


def _columns(table: StoredTable, positions: dict[str, int]) -> list[tuple[str, list[Any]]]:
    """Compact: nodes are positions, and a column stops at its last known value."""
    columns = []
    for name, cells in table.columns.items():
        end = len(cells)
        while end and cells[end - 1] is None:
            end -= 1
        known = cells[:end]
        columns.append((name, list(map(positions.get, known)) if name in NODE_COLUMNS else known))
    return columns
