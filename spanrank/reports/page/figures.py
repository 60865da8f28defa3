"""The data that the page's scripts draw. Nodes go by their position: today's first, then the candidates' junctions."""

from collections import Counter
from itertools import groupby
from typing import Any

from spanrank.reports.finance import case_names, finance_tables
from spanrank.reports.page.geography import geography
from spanrank.reports.store.files import NODE_COLUMNS
from spanrank.reports.store.stored import StoredRanking, StoredResults, StoredTable, decimals_in
from spanrank.reports.text.amounts import UNITS, shown_decimals
from spanrank.reports.text.glossary import about
from spanrank.reports.text.remarks import equipment_caveat

# The page says when it leaves something out. The workbook, the GIS layer and the CSV files have it.
MOST_CANDIDATES = 20_000
MOST_OF_A_KIND = 2_000  # a kind of candidate gets this many rows, however far down they are
MOST_ROWS = 2_000
MOST_ORDERS = 30_000
MOST_COURSES = 200
SECTIONS = {
    "plan": ("plan",),
    "availability": ("availability_nodes", "availability_demands", "outage_cuts"),
    "latency": ("latency_limits",),
    "unprotected": ("unprotected", "exempt", "protection"),
    "risks": ("risks",),
}
# The page adds these tables' columns for the chosen candidate, and its name.
_FOLLOWING = (*SECTIONS["availability"], *SECTIONS["latency"])
_NOT_SHOWN = ("method", "saving_pct")


def sections(results: StoredResults) -> dict[str, list[StoredTable]]:
    """The tables under each heading of the page."""
    extras = {
        key: [results.extras[name] for name in names if results.extras.get(name)] for key, names in SECTIONS.items()
    }
    return extras | {"scenarios": list(results.robustness_tables().values()), "methods": results.comparisons}


def node_positions(results: StoredResults) -> dict[str, int]:
    """The page's number for each node."""
    return {name: position for position, name in enumerate([*results.network["nodes"], *results.changes.junctions])}


def page_data(results: StoredResults, nodes: dict[str, int], designs: dict[str, dict[int, Any]]) -> dict[str, Any]:
    """All but the designs' failures and routes."""
    run = results.run
    system = results.model["system"]
    has_years = plan_has_years(results)
    return {
        **_network(results, nodes),
        # Earlier formats measured a rerouted demand by the routing's metric.
        "route_measure": "length" if run["format_version"] >= 3 else run["config"]["routing"]["metric"],
        "utilisation": {when: run["rules"][f"{when}_utilisation"] for when in ("normal", "failure")},
        "system_links": system and system["links"],
        "equipment_caveat": equipment_caveat(run["rules"], results.model),
        "objectives": {
            name: _objective(ranking, nodes) | {"designs": designs[name], "method_ranks": results.method_ranks[name]}
            for name, ranking in results.rankings.items()
        },
        "deciding_objective": deciding_objective(results),
        "plan": run["plan"],
        "money": _money(results, nodes),
        "tables": {
            name: [_table(table, nodes, has_years) for table in tables] for name, tables in sections(results).items()
        },
        "after": [
            (name, {table: _first_rows(columns) for table, columns in tables.items()})
            for name, tables in results.with_leaders.items()
        ],
    }


def deciding_objective(results: StoredResults) -> str:
    """The objective that the brief is about: the plan's, or else cost, or else the first."""
    if plan := results.run["plan"]:
        return str(plan["objective"])
    return "cost" if "cost" in results.rankings else next(iter(results.rankings))


def plan_has_years(results: StoredResults) -> bool:
    """Whether a plan has several years to choose from."""
    return bool(results.horizon["years"] > 1) and deciding_objective(results) == "cost"


def _network(results: StoredResults, nodes: dict[str, int]) -> dict[str, Any]:
    network = results.network
    junctions = results.changes.junctions
    spans = [_span(span, nodes) for span in network["spans"]]
    risks = [{key: risk[key] for key in ("name", "spans", "length", "courses")} for risk in network["risks"]]
    changes = []
    courses = 0
    for name, change in results.changes.listed.items():
        has_course = any("course" in span for span in change.added)
        courses += has_course
        if not has_course or courses <= MOST_COURSES:
            changes.append((name, change._asdict() | {"added": [_span(span, nodes) for span in change.added]}))
    added = [span for _, change in changes for span in change["added"]]
    coordinates = [*network["coordinates"], *(junction["point"] for junction in junctions.values())]
    return {
        "nodes": list(nodes),
        "node_count": len(network["nodes"]),
        "junctions": [nodes[name] for name in network["junctions"]],
        "splices": {
            nodes[name]: {"span": junction["span"], "share": junction["share"]}
            for name, junction in junctions.items()
            if "span" in junction
        },
        "geographic": network["geographic"],
        "directed": network["directed"],
        **geography(coordinates, network["geographic"], [*spans, *risks, *added]),
        "most_courses": MOST_COURSES if courses > MOST_COURSES or results.changes.courses_left_out else None,
        "spans": spans,
        "risks": risks,
        "kinds": sorted(results.kinds),
        "changes": changes,
    }


def _span(span: dict[str, Any], nodes: dict[str, int]) -> dict[str, Any]:
    keys = ("length", "installed", "id", "course", "shared", "sea", "beside")
    return {key: span[key] for key in keys if key in span} | {"a": nodes[span["a"]], "b": nodes[span["b"]]}


def _money(results: StoredResults, nodes: dict[str, int]) -> dict[str, Any] | None:
    if not (cases := case_names(results)):
        return None
    stored = [results.extras.get(name) for name in ("cashflow", "orders", "transponders", "sensitivity")]
    tables = {
        table.name: {
            "count": len(table),
            "held": min(len(table), MOST_ORDERS),
            "columns": _columns(_first_rows(table.columns, MOST_ORDERS), nodes),
        }
        for table in (*stored, *finance_tables(results))
        if table is not None
    }
    assumed = {"growth": results.horizon["growth"], "discount": results.horizon["discount"], "build_cost": 1}
    return {"cases": list(cases.items()), "tables": tables, "assumed": assumed}


def _objective(ranking: StoredRanking, nodes: dict[str, int]) -> dict[str, Any]:
    facts = ranking.facts
    columns = ranking.table.columns
    seen: Counter[str] = Counter()
    places = []
    for place, kind in enumerate(columns["kind"]):
        seen[kind] += 1
        if place < MOST_CANDIDATES or seen[kind] <= MOST_OF_A_KIND:
            places.append(place)
    shown = {name: cells for name, cells in ranking.table.select(places).columns.items() if name not in _NOT_SHOWN}
    horizon = facts["model"] and facts["model"]["horizon"]
    return {
        "decimals": facts["decimals"],
        "shownDecimals": shown_decimals(facts["base"]["total"], facts["decimals"]),
        "unit": UNITS.get(facts["prices"]["name"], ""),
        "in_money": facts["prices"]["in_money"],
        "design_year": horizon["start"] + horizon["years"] - 1 if horizon and horizon["years"] > 1 else None,
        "exact": facts["exact"],
        "all_known": facts["exact"] and "bounded" not in columns["status"],
        "today": facts["base"],
        "statuses": Counter(columns["status"]),
        "count": len(ranking.table),
        "columns": _columns(shown, nodes),
    }


def _table(table: StoredTable, nodes: dict[str, int], has_years: bool) -> dict[str, Any]:
    title = table.title
    columns = {name: cells for name, cells in table.columns.items() if name != "year" or has_years}
    if table.name in _FOLLOWING:
        title = title.partition(", today")[0]
        columns = {name: cells for name, cells in columns.items() if not name.endswith("_after")}
    return {
        "name": table.name,
        "title": title,
        "about": about(table.name),
        "count": len(table),
        "columns": _columns(_first_rows(columns), nodes),
        "decimals": {name: decimals_in(cells) for name, cells in table.columns.items()},
    }


def _first_rows(columns: dict[str, list[Any]], most: int = MOST_ROWS) -> dict[str, list[Any]]:
    return {name: cells[:most] for name, cells in columns.items()}


def _columns(columns: dict[str, list[Any]], nodes: dict[str, int]) -> list[tuple[str, Any]]:
    """The columns in a compact form.

    A column stops at its last known value. It is given as its cells, as the name of an earlier column that has the
    same, or as runs of one value. A candidate's name is left out where it is only its two ends.
    """
    if "name" in columns and "a" in columns:
        named = zip(columns["name"], columns["a"], columns["b"], strict=True)
        columns = columns | {"name": [None if name == f"{a} – {b}" else name for name, a, b in named]}
    compact: list[tuple[str, Any]] = []
    earlier: dict[str, list[Any]] = {}
    for name, cells in columns.items():
        end = len(cells)
        while end and cells[end - 1] is None:
            end -= 1
        known = list(map(nodes.get, cells[:end])) if name in NODE_COLUMNS else cells[:end]
        if name in ("status", "kind", "case"):
            compact.append((name, {"runs": [(value, len(list(run))) for value, run in groupby(known)]}))
        else:
            compact.append((name, next((other for other, same in earlier.items() if same == known), known)))
            earlier[name] = known
    return compact
