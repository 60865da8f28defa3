"""Demands as a square matrix, with node names along the top and down the side."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from spanrank.readers import limits
from spanrank.readers.draft import Demand
from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import Cell, spelled
from spanrank.readers.tables.columns import squeezed
from spanrank.readers.tables.decimal_mark import decimal_mark
from spanrank.readers.tables.grid import Grid, filled
from spanrank.readers.tables.header import TITLE_ROWS, is_number
from spanrank.readers.tables.numbers import parse_number
from spanrank.readers.tables.table import TOTALS, is_comment
from spanrank.wording import shown, some

_NO_DEMAND = ("", "-", "–", "—")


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
    lacks_corner = cells[0] != "" and cells[0] == below[0][0] and len(below[0]) == len(cells) + 1
    return ["", *cells] if side == 0 and lacks_corner else cells


def read_matrix(grid: Grid, corner: tuple[int, int], names: Collection[str], reading: Reading) -> list[Demand]:
    for remark in grid.remarks:
        reading.warn(remark)
    position, side = corner
    body = [row for row in grid.rows[position + 1 :] if not is_comment(row[1])]
    top = [spelled(cell) for cell in _top(grid.rows[position][1], [grid.rows[position + 1][1]], side)]

    def is_total(name: str) -> bool:
        return name not in names and squeezed(name) in TOTALS

    targets = {at: name for at, name in enumerate(top) if at > side and not is_total(name)}
    for at, name in list(targets.items()):
        column = [cells[at] for _, cells in body if at < len(cells)] if name not in names else None
        if column is not None and not any(map(is_number, column)):
            del targets[at]  # remarks
    _refuse_repeats(list(targets.values()), grid.at(grid.rows[position][0]), reading)
    sources, entries = [], []
    for number, cells in body:
        source = spelled(cells[side]) if len(cells) > side else ""
        if is_total(source):
            continue
        sources.append(source)
        if any(map(is_number, cells[len(top) if source else side :])):
            reading.problem(f"{grid.at(number)}: a value has no node's name above it or beside it. Add one.")
        if not source:
            continue
        for at, target in targets.items():
            cell = cells[at] if at < len(cells) else ""
            if cell not in _NO_DEMAND and (source != target or parse_number(cell)):
                entries.append((f"{grid.at(number)}, column {shown(target)}", source, target, cell))
        limits.refuse_above(len(entries), limits.DEMANDS, "demands", grid.place)
    _refuse_repeats(sources, grid.place, reading)
    if lone := sorted((set(sources) ^ set(targets.values())) - {""}):
        reading.warn(f"{grid.place}: the matrix has a row or a column, but not both, for {some(map(shown, lone))}.")
    places, values = [entry[0] for entry in entries], [entry[3] for entry in entries]
    mark = decimal_mark(values, (), places, "the amount", grid, reading)
    demands = []
    for place, source, target, cell in entries:
        amount = parse_number(cell, mark)
        if amount is None or not 0 <= amount <= limits.AMOUNT:
            reading.problem(f"{place}: the amount is {shown(cell)}. Give a number from 0 to {limits.AMOUNT:g}.")
        demands.append(Demand(place, source, target, amount or Decimal(0)))
    return demands


def _refuse_repeats(labels: list[str], place: str, reading: Reading) -> None:
    seen = set()
    for label in filter(None, labels):
        if label in seen:
            reading.problem(f"{place}: the matrix lists {shown(label)} twice. Keep one.")
        seen.add(label)
