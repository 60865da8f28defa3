"""Risk groups in tables: as a table of their own, or as a column of spans or candidates."""

from collections.abc import Collection

from spanrank.readers.draft import Membership
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Listed, Unusable, respellings, spelled
from spanrank.readers.tables.grid import Grid
from spanrank.readers.tables.measures import lengths
from spanrank.readers.tables.numbers import NOT_GIVEN
from spanrank.readers.tables.records.unread import account_for, numeric_columns, warn_of
from spanrank.readers.tables.table import Table
from spanrank.wording import shown


def membership_records(grid: Grid, names: Collection[str], reading: Reading) -> list[Membership]:
    """The rows of a risks table. `names` are the network's nodes."""
    known = respellings(names)
    table = Table(grid, columns.RISKS, reading, known)
    for end in table.found.keys() & {"a", "b"}:
        table.prefer(end, known)
    # Of a group's id and its name, the better header is enough.
    table.found["risk"] = table.found["risk"][:1]
    rows = []
    named = zip(table.places, table.names("risk"), *map(table.texts, ("a", "b", "span")), strict=True)
    for (place, risks, a, b, span), length in zip(named, lengths(table), strict=True):
        if (a is None) != (b is None) or (not a and not span and length is None):
            reading.problem(f"{place}: the row names no span. Give both its ends as a and b, or its id as span.")
            continue
        ends = [known.get(end, end) if end else None for end in (a, b)]
        km = None if length is None else float(length)
        rows += [Membership(place, risk, ends[0], ends[1], span, km) for risk in _split(risks or "")]
    if "length" not in table:
        warn_of(table, numeric_columns(table).values(), "A group's length can be named in input.columns.length.")
    account_for(table)
    return rows


def risk_lists(table: Table) -> list[tuple[str, ...]]:
    """The groups that each row joins, if the study plans for risks."""
    found = [at for at in table.found.get("risks", ()) if table.distinct(at)]
    if not table.reading.wanted.risks or not found:
        for at in found[:1]:
            header = shown(table.header[at])
            table.reading.warn(f"{table.grid.place}: the column {header} is not used. Add risks to failures to use it.")
        return [()] * len(table.rows)
    column = found[0]
    table.uses[column] = "risks"
    warn_of(table, [table.header[at] for at in found[1:]], f"The groups are those in {shown(table.header[column])}.")
    lists = []
    for place, cell in zip(table.places, table.cells(column), strict=True):
        items = cell.items if isinstance(cell, Listed) else (cell,)
        if any(isinstance(item, Unusable) for item in items):
            table.reading.problem(f"{place}: {table.header[column]} is {shown(cell)}. Give names, separated by ';'.")
        names = {name for item in items for name in _split(spelled(item))}
        lists.append(tuple(sorted(name for name in names if name.casefold() not in NOT_GIVEN)))
    return lists


def _split(text: str) -> list[str]:
    return [name for part in text.replace("；", ";").split(";") if (name := part.strip())]
