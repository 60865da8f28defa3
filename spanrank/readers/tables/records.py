"""Nodes, spans and demands out of tables."""

from collections.abc import Collection
from contextlib import suppress
from copy import copy
from dataclasses import replace
from decimal import Decimal

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.draft import Demand, Draft, Membership, Node, Span
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Listed, spelled
from spanrank.readers.tables.grid import Grid
from spanrank.readers.tables.header import find_header
from spanrank.readers.tables.matrix import find_matrix, read_matrix
from spanrank.readers.tables.numbers import NOT_GIVEN
from spanrank.readers.tables.table import Table
from spanrank.wording import shown, some


def draft_from_grids(nodes: Grid | None, spans: Grid, reading: Reading) -> Draft:
    draft = Draft(spans.place, None, [])
    span_table = None
    with reading.collecting():
        span_table = Table(spans, columns.SPANS, reading, _mentioned(nodes) if nodes and nodes.inline else ())
    if nodes is not None:
        with reading.collecting():
            ends = _end_names(span_table) if span_table else set()
            node_table = Table(nodes, columns.NODES, reading, ends)
            # Where there are both names and codes, use those that the two tables share.
            node_table.prefer("name", ends)
            draft.nodes, draft.geographic = node_records(node_table, node_table.names("name"))
    if span_table is None:
        raise InputError(*reading.problems)
    if draft.nodes is not None:
        span_table.prefer("a", draft.names())
        span_table.prefer("b", draft.names())
    draft.spans, draft.unused = span_records(span_table), span_table.unused()
    return draft


def _mentioned(grid: Grid) -> set[str]:
    return {cell for _, cells in grid.rows[: limits.SPANS] for cell in cells if isinstance(cell, str)}


def _end_names(spans: Table) -> set[str]:
    return {name for column in spans.found["a"] + spans.found["b"] for name in spans.spelled(column)}


def node_records(table: Table, names: list[str | None]) -> tuple[list[Node], bool]:
    """The nodes, and whether their coordinates are degrees."""
    reading, place = table.reading, table.grid.place
    geographic = "lat" in table and "lon" in table
    axes = ("lon", "lat") if geographic else ("x", "y")
    faults = len(reading.problems)
    if geographic:
        xs, ys = map(table.angles, axes)
    else:
        xs, ys = (table.numbers(axis, limits.LENGTH, signed=True) for axis in axes)
        if "x" not in table and ("lat" in table or "lon" in table):
            reading.problem(f"{place}: there is only one of the columns lat and lon. Add the other.")
        elif "x" not in table and table.unused():
            reading.warn(
                f"{place}: found no coordinates. If they are among {some(map(shown, table.unused()), 8)}, "
                "name them in input.columns."
            )
        elif "x" in table and not table.grid.keyed and reading.options.coordinates is None:
            _warn_if_degrees(xs, ys, table)
    sound = len(reading.problems) == faults
    nodes = []
    junctions = [(text or "").casefold() in ("true", "yes", "y", "1", "x") for text in table.texts("junction")]
    for row, name, x, y, weight, junction in zip(table.places, names, xs, ys, _weights(table), junctions, strict=True):
        if (x is None) != (y is None) and sound:
            reading.problem(f"{row}: {shown(name)} has only one of {' and '.join(axes)}. Give both or none.")
        if name is not None:
            point = None if x is None or y is None else (float(x), float(y))
            nodes.append(Node(row, name, point, _float(weight), junction))
    return nodes, geographic


def _weights(table: Table) -> list[Decimal | None]:
    """Faulty weights stop a study only if its demands are made from them. Otherwise it has none."""
    if table.reading.needs_weights or "weight" not in table:
        return table.numbers("weight", limits.AMOUNT)
    trial = copy(table)
    trial.reading = replace(table.reading, problems=[], warnings=[])
    with suppress(InputError):
        weights = trial.numbers("weight", limits.AMOUNT)
        if not trial.reading.problems and not trial.reading.warnings:
            return weights
    return [None] * len(table.rows)


def _warn_if_degrees(xs: list[Decimal | None], ys: list[Decimal | None], table: Table) -> None:
    values = [abs(value) for value in xs + ys if value is not None]
    precise = sum(value * 10 % 1 != 0 for value in values)
    if values and 2 < max(values) <= 180 and 2 * precise > len(values):
        advice = "call the columns lon and lat" if table.has_header else "start with the row [name, lat, lon]"
        table.reading.warn(f"{table.grid.place}: x and y are read as points on a plane. If they are degrees, {advice}.")


def span_records(table: Table) -> list[Span]:
    starts, stops = table.names("a"), table.names("b")
    lengths = table.numbers("length", limits.LENGTH)
    links = [_whole_numbers(table, field) for field in ("working", "spare", "installed")]
    others = zip(*links, table.texts("id"), map(_float, metrics(table)), risk_lists(table), strict=True)
    if (wanted := table.reading.wanted.metric_column) and "metric" not in table:
        advice = (
            did_you_mean(wanted, table.header)
            or did_you_mean(wanted, table.header)
            or " Use length, hops or the header of a column."
        )
        raise InputError(f"{table.grid.place}: routing.metric is {shown(wanted)}, but there is no such column.{advice}")
    return [
        Span(place, a, b, _float(length), *rest)
        for place, a, b, length, rest in zip(table.places, starts, stops, lengths, others, strict=True)
        if a is not None and b is not None
    ]


def metrics(table: Table) -> list[Decimal | None]:
    """The column that routing.metric names."""
    return table.numbers("metric", limits.AMOUNT, signed=True)


def risk_lists(table: Table) -> list[tuple[str, ...]]:
    """The groups that each row joins."""
    found = table.extras.get("risks", [])
    lists = []
    for _, *cells in zip(table.rows, *map(table.cells, found), strict=True):
        items = [item for cell in cells for item in (cell.items if isinstance(cell, Listed) else (cell,))]
        names = {name.strip() for item in items for name in spelled(item).split(";")}
        lists.append(tuple(sorted(name for name in names if name.casefold() not in NOT_GIVEN)))
    if not table.reading.wanted.risks and any(lists):
        header = shown(table.header[found[0]])
        table.reading.warn(f"{table.grid.place}: the column {header} is not used. Add risks to failures to use it.")
        return [()] * len(lists)
    return lists


def membership_records(grid: Grid, names: Collection[str], reading: Reading) -> list[Membership]:
    """The rows of a risks table."""
    table = Table(grid, columns.RISKS, reading, names)
    for end in {"a", "b"} & table.found.keys():
        table.prefer(end, names)
    lengths = map(_float, table.numbers("length", limits.LENGTH))
    rows = []
    for place, risk, a, b, span, length in zip(
        table.places, table.names("risk"), *map(table.texts, ("a", "b", "span")), lengths, strict=True
    ):
        if (a is None) != (b is None) or (not a and not span and length is None):
            reading.problem(f"{place}: the row names no span. Give both its ends as a and b, or its id as span.")
        elif risk is not None:
            rows.append(Membership(place, risk, a, b, span, length))
    return rows


def _whole_numbers(table: Table, field: str) -> list[int | None]:
    numbers = table.numbers(field, limits.LINKS)
    for place, number in zip(table.places, numbers, strict=True):
        if number is not None and number != int(number):
            table.reading.problem(f"{place}: {field} is {number}. Give a whole number of links.")
    return [None if number is None else int(number) for number in numbers]


def _float(number: Decimal | None) -> float | None:
    return None if number is None else float(number)


def demand_records(grid: Grid, names: Collection[str], reading: Reading) -> list[Demand]:
    """Demands from a list of pairs, or from a matrix."""
    if find_header(grid, columns.DEMANDS, reading, names) is None and (corner := find_matrix(grid, names)):
        return read_matrix(grid, corner, names, reading)
    table = Table(grid, columns.DEMANDS, reading, names)
    table.prefer("a", names)
    table.prefer("b", names)
    starts, stops, amounts = table.names("a"), table.names("b"), table.numbers("amount", limits.AMOUNT)
    return [
        Demand(place, a, b, amount or Decimal(0))
        for place, a, b, amount in zip(table.places, starts, stops, amounts, strict=True)
        if a is not None and b is not None
    ]
