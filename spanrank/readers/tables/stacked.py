"""Several tables, one under another in one file or sheet."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from spanrank.readers.reading import Reading
from spanrank.readers.spelling import squeezed
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Cell, spelled
from spanrank.readers.tables.columns import Kind
from spanrank.readers.tables.grid import Grid, Row, filled
from spanrank.readers.tables.header import fields_in
from spanrank.readers.tables.rows import is_comment
from spanrank.wording import shown

# "Candidate links" are candidates, and "Site traffic" is demand.
_BY_PRECEDENCE = (columns.CANDIDATES, columns.DEMANDS, columns.SPANS, columns.NODES, columns.RISKS)


def kind_by_title(title: str) -> Kind | None:
    """The kind of table that a sheet, file or section of this name holds."""
    if squeezed(title).removeprefix("shared").startswith(columns.RISKS.titles):
        return columns.RISKS
    return next((kind for kind in _BY_PRECEDENCE if any(word in squeezed(title) for word in kind.titles)), None)


def unstacked(grid: Grid, reading: Reading) -> list[Grid]:
    """A grid for each table, titled as the line above it is. A grid of one table comes back as it is."""
    if grid.inline or grid.keyed:
        return [grid]
    starts: list[tuple[int, str]] = []
    previous: list[Cell] = []
    for at, (_, cells) in enumerate(grid.rows):
        if not _is_wordy(cells):
            continue
        title = _title_above(grid.rows, at)
        apart = at == 0 or bool(title) or grid.rows[at][0] > grid.rows[at - 1][0] + 1
        if not (
            _is_header(cells, apart, reading) or (title and kind_by_title(title) and _stands_apart(grid.rows, at - 1))
        ):
            continue
        header = [cell for cell in cells if cell != ""]
        retitled = title and starts and kind_by_title(title) not in (None, kind_by_title(starts[-1][1]))
        if starts and at - bool(title) <= starts[-1][0] + 1 + bool(starts[-1][1]):
            previous = header  # a header of two rows
        elif header != previous or retitled:
            starts.append((at - bool(title), title))
            previous = header
    if starts and _is_table(grid.rows[: starts[0][0]]):
        starts.insert(0, (0, spelled(grid.rows[0][1][0]) if filled(grid.rows[0][1]) == 1 else ""))
    if len(starts) < 2:
        return [grid]
    bounds = [0, *(start for start, _ in starts[1:]), len(grid.rows)]
    return [
        replace(
            grid,
            place=f"{grid.place}, table {shown(title) if title else f'at row {grid.rows[start][0]}'}",
            rows=grid.rows[start:stop],
            title=title,
        )
        for (_, title), start, stop in zip(starts, bounds, bounds[1:], strict=False)
    ]


def _is_wordy(cells: Sequence[Cell]) -> bool:
    for cell in cells:
        if not isinstance(cell, str) or cell[:1].isdigit() or (cell[:1] == "-" and cell[1:2].isdigit()):
            return False
    return filled(cells) > 1


def _title_above(rows: list[Row], at: int) -> str:
    cells = rows[at - 1][1] if at else ()
    text = next((cell for cell in cells if cell != ""), "")
    if filled(cells) != 1 or not isinstance(text, str):
        return ""
    return text.strip("#/[]*=-: ") if not is_comment(cells) or kind_by_title(text) else ""


def _stands_apart(rows: list[Row], at: int) -> bool:
    return (
        (at == 0 or rows[at][0] > rows[at - 1][0] + 1) and not is_comment(rows[at][1]) and len(str(rows[at][1][0])) < 25
    )


def _is_header(cells: Sequence[Cell], apart: bool, reading: Reading) -> bool:
    """A row of data may join nodes called A and B, or Source and Sink, so two such words prove little."""
    for kind in _BY_PRECEDENCE:
        found = fields_in(cells, kind, reading)
        worded = any(len(spelled(cells[at])) > 1 for at, *_ in found.values())
        if not worded or any(field not in found for field in kind.required):
            continue
        if len(found) > 2 or (apart and kind is columns.SPANS and "from" in squeezed(spelled(cells[found["a"][0]]))):
            return True
    return False


def _is_table(rows: list[Row]) -> bool:
    """As against the title rows of the table below."""
    widths = Counter(filled(cells) for _, cells in rows if filled(cells) > 2 and not _is_wordy(cells))
    return max(widths.values(), default=0) > 2
