"""Demands as monitoring systems export them: a column for each pair, and a row for each period."""

import re
from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Demand
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, vocabulary, without_remark
from spanrank.readers.tables.cells import Cell, spelled
from spanrank.readers.tables.columns import headed
from spanrank.readers.tables.grid import Grid, cell_at, filled
from spanrank.readers.tables.header import TITLE_ROWS, heeded
from spanrank.readers.tables.numbers import NOT_GIVEN, is_number
from spanrank.readers.tables.records.amounts import amounts
from spanrank.readers.tables.records.period_columns import period_label
from spanrank.readers.tables.rows import is_comment, says_total
from spanrank.readers.tables.units import stated_rate
from spanrank.readers.tables.values import Values
from spanrank.wording import counted, shown, some

_BETWEEN = re.compile(r"\s*(?:<?[-=–—]+>?|[→↔⇒>/:|,;~]|_to_|_+|\.)\s*|\s+(?:to|nach|vers)\s+|\s+", re.IGNORECASE)
_SUMMARIES = vocabulary("max maximum min minimum mean average avg peak p95 median all")


class PairColumns(NamedTuple):
    """Where the body of such a table starts, and what its columns are."""

    start: int
    header: list[str]
    pairs: dict[int, tuple[str, str]]


def find_pair_columns(grid: Grid, known: Mapping[str, str]) -> PairColumns | None:
    """The layout, if headers such as Ash-Birch, or two rows of names, name the pairs."""
    rows = [list(map(spelled, cells)) for _, cells in grid.rows[: 2 if grid.inline or grid.keyed else TITLE_ROWS]]
    for position, (header, below) in enumerate(pairwise(rows)):
        pairs = {at: pair for at, text in enumerate(header) if (pair := _pair(text, known))}
        if pairs and 2 * len(pairs) >= filled(header) and (len(pairs) > 1 or not is_number(header[-1])):
            return PairColumns(position + 1, header, pairs)
        both = {at: (a, b) for at, (a, b) in enumerate(zip(header, below, strict=False)) if a in known and b in known}
        # Numbered nodes would make a matrix's first row look like names.
        if len(both) >= max(2, len(header) - 1) and 0 not in both and not any(is_number(b) for _, b in both.values()):
            pairs = {at: (known[a], known[b]) for at, (a, b) in both.items()}
            return PairColumns(
                position + 2, [" to ".join(pairs[at]) if at in pairs else x for at, x in enumerate(header)], pairs
            )
    return None


def _pair(header: str, known: Mapping[str, str]) -> tuple[str, str] | None:
    """The two nodes in a header, if it splits into two in just one way."""
    if header in known or len(header) > 2 * limits.NAME_LENGTH or is_number(header):
        return None
    for text in (header, without_remark(header), re.sub(r"^\W+|\W+$|['\"]", "", header)):
        splits = {(text[: mark.start()], text[mark.end() :]) for mark in _BETWEEN.finditer(text)}
        if len(found := {(known[a], known[b]) for a, b in splits if a in known and b in known}) == 1:
            return found.pop()
    return None


def read_pair_columns(grid: Grid, layout: PairColumns, reading: Reading) -> list[Demand]:
    """A demand for each cell, in its row's period."""
    header, pairs, setting = heeded(layout.header, reading), layout.pairs, reading.options.periods
    rows = [row for row in grid.rows[layout.start :] if not is_comment(row[1]) and list(row[1]) != layout.header]
    others = [at for at in range(len(header)) if at not in pairs and not says_total(header[at])]
    named = [at for name in (setting.column if setting else ()) for at in headed(header, name)]
    times = named or [at for at in others if at < min(pairs)]
    labelled = [(" ".join(period_label(cell_at(row[1], at)) for at in times).strip(), row) for row in rows]
    labelled = [(label, row) for label, row in labelled if not says_total(label) and folded(label) not in _SUMMARIES]
    if len(labelled) > 1 and not setting:
        column = f"column: {header[times[0]]}, " if times and header[times[0]] else ""
        raise InputError(
            f"{grid.place}: there is a column for each pair and {counted(len(labelled), 'row')}, one for each period. "
            f"Set input.periods to {{{column}take: peak}}, or take p95, mean or one period."
        )
    for at in (at for at in others if at not in times and header[at]):
        if any(is_number(cell_at(cells, at)) for _, (_, cells) in labelled):
            reading.problem(
                f"{grid.place}: the column {shown(header[at])} does not name two nodes. "
                "Correct it, or list it in input.ignore."
            )
    entries: list[tuple[str, int, str, Cell]] = []
    for label, (number, cells) in labelled:
        if len(cells) > max(len(header), min(len(row[1]) for row in rows[:50])) or filled(cells[len(header) :]):
            reading.problem(
                f"{grid.at(number)}: there are more values than columns. Put quotes round a number such as 1,200."
            )
        given = [at for at in pairs if header[at] and spelled(cell_at(cells, at)).casefold() not in NOT_GIVEN]
        entries += [(grid.at(number), at, label or f"row {number}", cells[at]) for at in given]
        limits.refuse_above(len(entries), limits.DEMANDS, "demands", grid.place)
    units = {stated_rate(header[at]) for at in pairs} - {None}
    if len(units) > 1:
        reading.problem(f"{grid.place}: the pairs' columns are in different units. Use one unit.")
    what = next((header[at] for at in pairs if stated_rate(header[at])), "the amount")
    cells, places = [entry[3] for entry in entries], [f"{row}, column {shown(header[at])}" for row, at, *_ in entries]
    found = amounts(Values(what, cells, places, grid, reading, title=grid.text_above(layout.start - 1)))
    reading.demand_gbps = found.gbps or reading.demand_gbps
    skipped = f", without {counted(len(rows) - len(labelled), 'row')} of totals" if len(rows) > len(labelled) else ""
    listed = some(shown(header[at]) for at in pairs)
    reading.note(f"{grid.place}, read as demands:\n  {counted(len(labelled), 'period')} of {listed}{skipped}")
    return [
        Demand(place, *pairs[at], amount or Decimal(0), period if setting else "")
        for place, (_, at, period, _), amount in zip(places, entries, found.numbers, strict=True)
    ]
