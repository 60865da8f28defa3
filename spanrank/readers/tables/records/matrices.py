"""Demands that are no list: a square matrix, or a column for each pair as monitoring systems export them."""

import re
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.draft import Demand
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, vocabulary, without_remark
from spanrank.readers.tables.cells import Cell, Grid, Row, cell_at, filled, spelled
from spanrank.readers.tables.columns import headed
from spanrank.readers.tables.measures import amounts
from spanrank.readers.tables.numbers import NOT_GIVEN, Values, first_split, is_number, refuse_split, rough_number
from spanrank.readers.tables.records.periods import period_label
from spanrank.readers.tables.table import TITLE_ROWS, heeded, is_comment, is_sum, says_total
from spanrank.readers.tables.units import rate_name, stated_rate
from spanrank.wording import counted, shown, some

_NO_DEMAND = ("", "-", "–", "—")
_BETWEEN = re.compile(r"\s*(?:<?[-=–—]+>?|[→↔⇒>/:|,;~]|_to_|_+|\.)\s*|\s+(?:to|nach|vers)\s+|\s+", re.IGNORECASE)
_SUMMARIES = vocabulary("max maximum min minimum mean average avg peak p95 median all")


def find_matrix(grid: Grid, names: Collection[str]) -> tuple[int, int] | None:
    """Position of the row of names, and the column of names, if the grid is a matrix."""
    known = {name.casefold() for name in names}
    for position, (_, cells) in enumerate(grid.rows[: 1 if grid.inline else TITLE_ROWS]):
        below = [row for _, row in grid.rows[position + 1 : position + 2 * limits.NODES]]
        if not below or filled(cells) < 2:
            continue
        for side in range(min(len(below[0]), len(cells), 5)):
            top = [spelled(cell).casefold() for cell in _top(cells, below, side)]
            if top[side] in known:
                break  # a row of a list, or of the matrix itself
            down = {spelled(row[side]).casefold() for row in below if len(row) > side} & known
            across = set(top[side + 1 :]) & known
            if len(across) > 1 and down and (len(down) > 1 or down & across):
                return position, side
    return None


def _top(cells: Sequence[Cell], below: Sequence[Sequence[Cell]], side: int) -> Sequence[Cell]:
    """R writes no corner cell, which leaves the top row one short."""
    count = filled(cells)
    short = side == 0 and "" not in cells[:count] and max(len(row) for row in below) == count + 1
    return ["", *cells[:count]] if short and any(cells[0] == row[0] for row in below) else cells


def with_node_names(grid: Grid, names: Collection[str], reading: Reading) -> Grid:
    """A square of nothing but numbers, such as a NumPy matrix, with the nodes' names put round it."""
    size = len(names)
    order = list(names)
    width = len(grid.rows[0][1]) if grid.rows else 0
    square = len(grid.rows) == width == size
    if not (square or width > 3) or any(len(row) != width or not all(map(is_number, row)) for _, row in grid.rows):
        return grid
    if not square and not grid.inline:
        return grid
    if not square:
        raise InputError(
            f"{grid.place}: the matrix has {counted(len(grid.rows), 'row')} of {width:,}, but the network has "
            f"{size:,} nodes. Give a row and a column for each node."
        )
    # Three rows of three could be a list between numbered nodes.
    if size <= 3 and any(rough_number(cells[at]) for at, (_, cells) in enumerate(grid.rows)):
        return grid
    if all(map(str.isdecimal, order)) and order != sorted(order, key=int):
        raise InputError(
            f"{grid.place}: the matrix has no names, and the order of the nodes is in doubt. Name its rows and columns."
        )
    reading.warn(
        f"{grid.place}: the matrix has no names, so its rows and columns are {some(map(shown, order))}, in order."
    )
    rows: list[Row] = [(number, [name, *cells]) for name, (number, cells) in zip(order, grid.rows, strict=True)]
    return replace(grid, rows=[(0, ["", *order]), *rows])


def read_matrix(grid: Grid, corner: tuple[int, int], known: Mapping[str, str], reading: Reading) -> list[Demand]:
    """A demand for each cell that has one. `known` has each node's name under each of its spellings."""
    for remark in grid.remarks:
        reading.warn(remark)
    position, side = corner
    body = [row for row in grid.rows[position + 1 :] if not is_comment(row[1])]
    top = list(map(spelled, _top(grid.rows[position][1], [cells for _, cells in grid.rows[position + 1 :]], side)))
    sites = [cells for _, cells in body if spelled(cell_at(cells, side)) in known]
    inner = [at for at, name in enumerate(top) if at > side and name in known]
    down = {at: [cell_at(cells, at) for cells in sites] for at in inner}
    targets = {}
    totals = []
    for at, name in list(enumerate(heeded(top, reading)))[side + 1 :]:
        if name in known:
            targets[at] = known[name]
        elif _is_total(top[at], [(cell_at(c, at), [cell_at(c, i) for i in inner]) for c in sites], known):
            totals.append(top[at])
        elif name == top[at] and any(rough_number(cell_at(cells, at)) is not None for _, cells in body):
            targets[at] = name  # and otherwise it holds remarks
    sources = []
    entries = []
    for number, cells in body:
        label = spelled(cell_at(cells, side))
        if label not in known and _is_total(label, [(cell_at(cells, i), down[i]) for i in inner], known):
            totals.append(label)
            continue
        sources.append(source := known.get(label, label))
        if any(map(is_number, cells[len(top) if source else side :])):
            reading.problem(
                f"{grid.at(number)}: a value has no node's name above it or beside it. "
                "Add one, or put quotes round a number such as 1,200."
            )
        for at, target in targets.items() if source else ():
            if (cell := cell_at(cells, at)) not in _NO_DEMAND and (source != target or rough_number(cell)):
                entries.append((f"{grid.at(number)}, column {shown(target)}", source, target, cell))
        limits.refuse_above(len(entries), limits.DEMANDS, "demands", grid.place)
    _check_labels(sources, list(targets.values()), grid.place, reading)
    _check_split_numbers(grid, body, top, side, reading)
    what = top[side] if stated_rate(top[side]) else "the amount"
    cells = [entry[3] for entry in entries]
    places = [entry[0] for entry in entries]
    found = amounts(Values(what, cells, places, grid, reading, title=grid.text_above(position)))
    unit = rate_name(found.gbps) if found.gbps else "the unit of demand_unit"
    skipped = f"\n  not read, as totals: {some(map(shown, dict.fromkeys(totals)))}" if totals else ""
    reading.note(f"{grid.place}, read as demands:\n  a matrix, from the side to the top, in {unit}{skipped}")
    return [Demand(*entry[:3], amount or Decimal(0)) for entry, amount in zip(entries, found.numbers, strict=True)]


def _is_total(label: str, lines: list[tuple[Cell, list[Cell]]], known: Collection[str]) -> bool:
    """Whether a row or column says that it is a total, or has the sum of each line that it crosses."""
    if says_total(label):
        return True
    parts = [[number for cell in cells if (number := rough_number(cell))] for _, cells in lines]
    if not any(parts) or (max(map(len, parts)) < 2 and did_you_mean(label, known)):
        return False
    totals = (rough_number(total) or Decimal(0) for total, _ in lines)
    return all(is_sum(total, sum(numbers, Decimal(0))) for total, numbers in zip(totals, parts, strict=True))


def _check_labels(sources: list[str], targets: list[str], place: str, reading: Reading) -> None:
    for labels in (targets, sources):
        for label in (label for label, count in Counter(labels).items() if label and count > 1):
            reading.problem(f"{place}: the matrix lists {shown(label)} twice. Keep one.")
    if lone := sorted((set(sources) ^ set(targets)) - {""}):
        reading.warn(f"{place}: the matrix has a row or a column, but not both, for {some(map(shown, lone))}.")


def _check_split_numbers(grid: Grid, body: list[Row], top: list[str], side: int, reading: Reading) -> None:
    """A split number makes its row longer than the matrix, or than a triangle's row, or leaves a cell such as 000."""
    if grid.separator not in (",", " ") or grid.keyed:
        return
    widths = [len(cells) for _, cells in body]
    # A lower triangle's rows grow by one.
    slack = Counter(width - at for at, width in enumerate(widths)).most_common(1)[0]
    for row, (number, cells) in enumerate(body):
        expected = row + slack[0] if 2 * slack[1] > len(body) > 2 else max(len(top), min(widths))
        at = first_split(cells, side + 1)
        if at is not None and (len(cells) > expected or str(cells[at + 1]).startswith("0")):
            refuse_split(grid.at(number), "an amount", cells, at, grid, reading)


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
            titles = [" to ".join(pairs[at]) if at in pairs else text for at, text in enumerate(header)]
            return PairColumns(position + 2, titles, pairs)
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
    header = heeded(layout.header, reading)
    pairs = layout.pairs
    setting = reading.options.periods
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
    cells = [entry[3] for entry in entries]
    places = [f"{row}, column {shown(header[at])}" for row, at, *_ in entries]
    found = amounts(Values(what, cells, places, grid, reading, title=grid.text_above(layout.start - 1)))
    skipped = f", without {counted(len(rows) - len(labelled), 'row')} of totals" if len(rows) > len(labelled) else ""
    listed = some(shown(header[at]) for at in pairs)
    reading.note(f"{grid.place}, read as demands:\n  {counted(len(labelled), 'period')} of {listed}{skipped}")
    return [
        Demand(place, *pairs[at], amount or Decimal(0), period if setting else "")
        for place, (_, at, period, _), amount in zip(places, entries, found.numbers, strict=True)
    ]
