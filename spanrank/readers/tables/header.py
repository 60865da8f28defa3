"""Finding a table's header among title rows, and telling it from data."""

from collections.abc import Collection, Sequence

from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import Cell, spelled
from spanrank.readers.tables.columns import Kind, match_columns
from spanrank.readers.tables.grid import Grid
from spanrank.readers.tables.numbers import parse_number
from spanrank.wording import shown, some

TITLE_ROWS = 50
NAME_FIELDS = ("name", "a", "b", "risk", "span")


def fields_in(cells: Sequence[Cell], kind: Kind, reading: Reading) -> dict[str, list[int]]:
    return match_columns(list(map(spelled, cells)), kind.fields, reading.chosen_columns)


def is_number(cell: Cell) -> bool:
    return cell != "" and any(parse_number(cell, mark) is not None for mark in ".,")


def find_header(grid: Grid, kind: Kind, reading: Reading, known: Collection[str] = ()) -> int | None:
    """Position of the row that names the most fields, among those that name the required ones."""
    best, most = None, 0
    for position, (_, cells) in enumerate(grid.rows[: 1 if grid.inline or grid.keyed else TITLE_ROWS]):
        found = fields_in(cells, kind, reading)
        if len(found) <= most or any(field not in found for field in kind.required):
            if best is not None and any(map(is_number, cells)):
                break
            continue
        names = [spelled(cells[found[field][0]]) for field in found if field in NAME_FIELDS]
        if len(found) > len(names) or not _could_be_data(grid, position, names, known):
            best, most = position, len(found)
    return best


def header_columns(grid: Grid, kind: Kind, reading: Reading) -> dict[str, list[int]]:
    """The fields that a grid has, if it is read as a table of this kind."""
    position = find_header(grid, kind, reading)
    return {} if position is None else fields_in(grid.rows[position][1], kind, reading)


def _could_be_data(grid: Grid, position: int, names: list[str], known: Collection[str]) -> bool:
    """Nodes are often called A and B, and then a row of data looks like a header."""
    are_words = names == ["a", "b"] or max(map(len, names)) > 1
    if grid.keyed or (are_words and not grid.inline):
        return False
    others = grid.rows[:position] + grid.rows[position + 1 :]
    return (
        not others
        or (grid.inline and not are_words)
        or any(map(is_number, grid.rows[position][1]))
        or any(name in known for name in names)
        or any(name in cells for _, cells in others for name in names)
    )


def with_units(header: list[str], below: Sequence[Cell], found: dict[str, list[int]]) -> list[str] | None:
    """The header with the units from the row below it, if that row holds units."""
    units = [*(spelled(cell).strip("()[]-") for cell in below), *[""] * len(header)]
    if any(units[found[field][0]] for field in NAME_FIELDS if field in found) or any(map(is_number, below)):
        return None
    return [f"{name} ({unit})" if name and unit else name for name, unit in zip(header, units, strict=False)]


def no_header(grid: Grid, kind: Kind, reading: Reading) -> str:
    number, cells = max(grid.rows[:10], key=lambda row: len(fields_in(row[1], kind, reading)))
    missing = [field for field in kind.required if field not in fields_in(cells, kind, reading)]
    lacks = f"has no column for {' or '.join(missing)}" if missing else "looks like data"
    matrix = " A matrix has node names along its top and in its first column." if "amount" in kind.fields else ""
    return (
        f"{grid.place}: found no header for the {kind.noun}: row {number}, "
        f"{some((shown(cell) for cell in cells if cell != ''), 8)}, {lacks}. Start the table with a row "
        f"such as {', '.join(kind.fields[:3])}, or name your own headers in input.columns.{matrix}"
    )
