"""A results folder, read back. The report, the workbook and the GIS layer are built from this alone."""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Any

import numpy as np

from spanrank.costs.horizon import Horizon
from spanrank.errors import InputError
from spanrank.network.changes import NEW
from spanrank.network.model import Network
from spanrank.reports.store.changes import StoredChanges, changes_before_format_3, read_changes
from spanrank.reports.store.documents import StoredDesign
from spanrank.reports.store.files import inside, read_json, read_rows, reading
from spanrank.reports.store.findings import FORMAT_VERSION, LEADERS, RANKING_COLUMNS
from spanrank.reports.store.migration import Document, migrated_design, migrated_network, migrated_run, migrated_table
from spanrank.schemes.pricing import Objective

# Keeps the page small when thousands of places are proven.
MOST_DESIGNS = 50
LAST_TAP_PLACE = 20_000
ROWS_AT_ONCE = 1000  # so that a large table is never held both as rows and as columns


@dataclass(frozen=True)
class StoredTable:
    """A CSV file, column by column."""

    name: str
    title: str
    columns: dict[str, list[Any]]

    @classmethod
    def of_rows(cls, name: str, title: str, rows: list[Document]) -> "StoredTable":
        """A table that is worked out from the files. It needs a row."""
        return cls(name, title, {column: [row[column] for row in rows] for column in rows[0]})

    def __len__(self) -> int:
        return len(next(iter(self.columns.values())))

    def row(self, place: int) -> Document:
        """One row, by the names of its columns."""
        return {name: cells[place] for name, cells in self.columns.items()}

    def select(self, places: list[int]) -> "StoredTable":
        """The rows at these places."""
        return replace(self, columns={name: [cells[at] for at in places] for name, cells in self.columns.items()})

    @property
    def late_taps(self) -> int:
        """How many candidates `without_late_taps` leaves out."""
        return self.columns["kind"][LAST_TAP_PLACE:].count("tap")

    def without_late_taps(self) -> "StoredTable":
        """Candidates for the workbook and the GIS layer. A study can have far more taps than anyone would read."""
        if not self.late_taps:
            return self
        return self.select([at for at, kind in enumerate(self.columns["kind"]) if at < LAST_TAP_PLACE or kind != "tap"])

    def where(self, column: str, value: str) -> "StoredTable":
        """The rows with `value` in `column`, without that column."""
        kept = self.select([at for at, cell in enumerate(self.columns[column]) if cell == value]).columns
        del kept[column]
        return StoredTable(self.name, f"{self.title}, by {value}", kept)


@dataclass(frozen=True)
class StoredRanking:
    """One objective's ranking, with the designs of its leaders."""

    facts: Document  # the objective's entry in run.json
    table: StoredTable  # the CSV's columns, and the range of each true saving
    base: StoredDesign | None  # None if the objective puts no price on links
    designs: dict[int, StoredDesign]  # by place in the table


@dataclass(frozen=True)
class StoredResults:
    """A whole folder, in the newest format."""

    run: Document
    network: Document
    rankings: dict[str, StoredRanking]
    comparisons: list[StoredTable]
    extras: dict[str, StoredTable]
    # Per objective and method: the method's own rank for each proven place, among all candidates.
    method_ranks: dict[str, dict[str, list[int | None]]]
    changes: StoredChanges
    # By leader and table: the columns that end in _after, for that candidate.
    with_leaders: dict[str, dict[str, dict[str, list[Any]]]]
    plan_design: StoredDesign | None = None

    @property
    def kinds(self) -> set[str]:
        """The kinds of candidate that the study has."""
        return set(next(iter(self.rankings.values())).table.columns["kind"])

    @property
    def horizon(self) -> Document:
        """The years and their rates: one year with none, if the study has no horizon."""
        given = self.model["horizon"] or self.run["config"]["horizon"] or {}
        return Horizon()._asdict() | {key: value for key, value in given.items() if value is not None}

    @property
    def model(self) -> Document:
        """The `horizon` and the equipment (`sizes`, `modes` and `system`), as the ranking by cost priced them."""
        models = (ranking.facts["model"] for ranking in self.rankings.values())
        return next(filter(None, models), {"horizon": None, "sizes": [], "modes": [], "system": None})

    @property
    def plan_steps(self) -> list[Document]:
        """The rows of plan.csv; none without a plan."""
        plan = self.extras.get("plan")
        return list(map(plan.row, range(len(plan)))) if plan else []

    @property
    def bridges(self) -> list[bool]:
        """For each existing span, whether it has no way round."""
        table = self.extras.get("unprotected")
        listed = set(zip(table.columns["a"], table.columns["b"], strict=True)) if table else set()
        return [(span["a"], span["b"]) in listed for span in self.network["spans"]]

    def robustness_tables(self) -> dict[str, StoredTable]:
        """robustness.csv, by objective."""
        table = self.extras.get("robustness")
        return {name: table.where("objective", name) for name in self.rankings} if table else {}


def decimals_in(cells: list[Any]) -> int:
    """The decimals that show a column's numbers in full, up to six; its first rows stand for the rest."""
    numbers = [cell for cell in cells[:200] if isinstance(cell, float)]
    return next((count for count in range(6) if all(round(cell, count) == cell for cell in numbers)), 6)


def read_results(folder: Path) -> StoredResults:
    """Raises `InputError` if the folder is missing, damaged or of a newer format."""
    run = _read_run(folder)
    with reading(folder / "network.json"):
        network = read_json(folder / "network.json")
        network = migrated_network(network, run["format_version"])
        nodes = network["nodes"]
        if len(network["coordinates"]) != len(nodes):
            raise ValueError("its nodes and coordinates differ in number")
        if not {span[end] for span in network["spans"] for end in "ab"} <= set(nodes):
            raise ValueError("a span ends at an unknown node")
    with reading(folder / "run.json"):
        rankings = {name: _read_ranking(folder, name, run, network) for name in run["objectives"]}
        if {len(ranking.table) for ranking in rankings.values()} != {run["candidates"]}:
            raise ValueError("a ranking does not have its number of candidates")
        tables = {name: _read_table(inside(folder, name), title, run, network) for name, title in run["tables"].items()}
        plan_design = None
        if path := run["plan"] and run["plan"]["design"]:
            plan_design = _read_design(inside(folder, path), run["plan"]["objective"], None, run, network)
        methods = list(run["config"]["methods"])
    comparisons = [table for name, table in tables.items() if name.startswith("tables/")]
    extras = {table.name: table for name, table in tables.items() if not name.startswith("tables/")}
    ranks = _method_ranks(folder / "evaluations.csv", [*nodes, *network["new_nodes"]], methods, rankings)
    if run["format_version"] >= 3:
        changes = read_changes(folder)
    else:
        with reading(folder / "network.json"):
            changes = changes_before_format_3(network, next(iter(rankings.values())).table.columns)
    with_leaders = _with_leaders(folder, rankings, extras)
    return StoredResults(run, network, rankings, comparisons, extras, ranks, changes, with_leaders, plan_design)


def _with_leaders(folder: Path, rankings: dict[str, StoredRanking], extras: dict[str, StoredTable]) -> Document:
    if (folder / LEADERS).is_file():
        with reading(folder / LEADERS):
            return dict(read_json(folder / LEADERS))
    # Format 2 has availability only with the first place by outage, or else by cost.
    after = {
        name: {column: cells for column, cells in table.columns.items() if column.endswith("_after")}
        for name, table in extras.items()
        if name in ("availability_nodes", "availability_demands", "outage_cuts")
    }
    best = rankings.get("outage") or rankings.get("cost")
    return {best.table.columns["name"][0]: after} if best and after else {}


def _read_run(folder: Path) -> Document:
    path = folder / "run.json"
    if not path.is_file():
        fault = "has no run.json" if folder.is_dir() else "is not a folder" if folder.exists() else "does not exist"
        raise InputError(f"{folder} {fault}. Give the folder that 'spanrank run' or 'spanrank plan' wrote.")
    with reading(path):
        run: Document = read_json(path)
        if run["format_version"] > FORMAT_VERSION:
            raise InputError(
                f"{path} has format {run['format_version']}, and this spanrank reads only up to format "
                f"{FORMAT_VERSION}. Upgrade spanrank."
            )
        return migrated_run(run)


def _read_table(path: Path, title: str, run: Document, network: Document) -> StoredTable:
    with reading(path):
        rows = read_rows(path, [*network["nodes"], *network["new_nodes"]])
        header = next(rows)
        cells: list[list[Any]] = [[] for _ in header]
        while some := list(islice(rows, ROWS_AT_ONCE)):
            for column, more in zip(cells, zip(*some, strict=True), strict=True):
                column += more
        columns = dict(zip(header, cells, strict=True))
        return StoredTable(path.stem, title, migrated_table(path.stem, columns, run["format_version"]))


def _read_ranking(folder: Path, name: str, run: Document, network: Document) -> StoredRanking:
    path = inside(folder, f"ranking_{name}.csv")
    table = _read_table(path, f"Ranking by {name}", run, network)
    facts = run["objectives"][name]
    base = None
    if facts["base"]["spare"] is not None:
        base = _read_design(inside(folder, f"designs/{name}/base.json"), name, facts["base"], run, network)
    least = facts["base"]["lower_bound"]
    most = facts["base"]["total"]
    decimals = facts["decimals"] or None
    with reading(path):
        columns = {column: table.columns[column] for column in RANKING_COLUMNS}
        if not len(table) or any(None in columns[column] for column in ("a", "b", "length", "status")):
            raise ValueError("candidates are missing")
        saved = [place for place, design in enumerate(columns["design"]) if design and base][:MOST_DESIGNS]
        designs = {
            at: _read_design(inside(folder, columns["design"][at]), name, table.row(at), run, network) for at in saved
        }
    at_least = [None if total is None else round(least - total, decimals) for total in columns["total"]]
    at_most = [None if bound is None else round(most - bound, decimals) for bound in columns["lower_bound"]]
    listed = list(table.columns.items())
    after = list(table.columns).index("saving_pct") + 1
    with_ranges = dict([*listed[:after], ("saving_at_least", at_least), ("saving_at_most", at_most), *listed[after:]])
    return StoredRanking(facts, replace(table, columns=with_ranges), base, designs)


def _read_design(path: Path, name: str, row: Document | None, run: Document, network: Document) -> StoredDesign:
    """A design by the objective `name`, checked against its `row` of the ranking or the base's figures, if any."""
    facts = run["objectives"][name]
    objective = Objective(**facts["prices"])
    with reading(path):
        design = StoredDesign.of(migrated_design(read_json(path), run["format_version"], len(network["spans"])))
        pricing = objective.pricing(_priced_part(design.spans))
        working = np.array(design.column("working"), np.int64)
        total = pricing.total(working + np.array(design.column("spare"), np.int64))
        # Under a cost model, the row's total covers more than this one design.
        is_priced = facts["model"] is None
        if not _spans_agree(design, row, network["spans"]) or (
            row and is_priced and not _adds_up(row, objective, total)
        ):
            raise ValueError("it does not agree with the ranking, so one of the two was changed")
    working_total = pricing.total(working)
    return design._replace(working_total=working_total, spare_total=total - working_total) if is_priced else design


def _spans_agree(design: StoredDesign, row: Document | None, todays: list[Document]) -> bool:
    ends = itemgetter("a", "b")
    whole = (span for span in design.spans if span["origin"] != NEW and "stretch" not in span)
    if any(ends(span) != ends(todays[span["origin"]]) for span in whole):
        return False
    if row and any(sum(design.column(kind)) != row[kind] for kind in ("working", "spare")):
        return False
    if row and row.get("kind") == "new":
        return ends(design.spans[-1]) == ends(row) and len(design.spans) == len(todays) + 1
    return True


def _adds_up(row: Document, objective: Objective, links_total: float) -> bool:
    """Whether the row's total is that of its links and its other costs."""
    others = [(row.get("build_cost") or 0), (row.get("outage_cost") or 0)]
    others += [objective.unserved * row.get("unserved", 0), objective.breach * row.get("breaches", 0)]
    # The total and the two costs are each rounded to two decimals or more.
    return math.isclose(links_total, row["total"] - sum(others), abs_tol=0.016 + 1e-11 * row["total"])


def _priced_part(spans: list[Document]) -> Network:
    """A network with only what prices depend on."""
    lengths = np.array([span["length"] for span in spans], float)
    installed = np.array([span.get("installed", 0) for span in spans], np.int64)
    return Network((), np.empty((0, 2)), False, np.zeros((len(spans), 2), np.int64), lengths, installed=installed)


def _method_ranks(
    path: Path, nodes: list[str], methods: list[str], rankings: dict[str, StoredRanking]
) -> dict[str, dict[str, list[int | None]]]:
    totals: dict[tuple[str, str], dict[str, float]] = {(name, method): {} for name in rankings for method in methods}
    ranks: dict[str, dict[str, list[int | None]]] = {name: {} for name in rankings}
    with reading(path):
        rows = read_rows(path, nodes)
        header = next(rows)
        for row in (dict(zip(header, cells, strict=True)) for cells in rows):
            if row["a"] is not None and (key := (row["objective"], row["method"])) in totals:
                totals[key][row.get("name") or f"{row['a']} – {row['b']}"] = row["total"]
        for (name, method), own in totals.items():
            if not rankings[name].facts["exact"]:
                ordered = sorted(own.values())
                proven = rankings[name].table.where("status", "proven").columns["name"]
                ranks[name][method] = [bisect_left(ordered, own[each]) + 1 if each in own else None for each in proven]
    return ranks
