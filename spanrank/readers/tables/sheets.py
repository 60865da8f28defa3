"""Which of a workbook's sheets, or of the tables stacked in one file, holds which table."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

from spanrank.errors import InputError, did_you_mean
from spanrank.readers.draft import Demand, Draft
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import squeezed
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Cell, Grid, Row, filled, spelled
from spanrank.readers.tables.columns import Kind
from spanrank.readers.tables.records.demands import demand_records, holds_demands
from spanrank.readers.tables.records.spans import draft_from_grids
from spanrank.readers.tables.table import fields_in, find_header, is_comment
from spanrank.wording import shown, some

# "Candidate links" are candidates, and "Site traffic" is demand.
_BY_PRECEDENCE = (columns.CANDIDATES, columns.DEMANDS, columns.SPANS, columns.NODES, columns.RISKS)


def named_sheet(sheets: list[Grid], title: str, place: str) -> Grid:
    """The sheet with this title, whatever its case."""
    for sheet in sheets:
        if sheet.title.strip().casefold() == title.strip().casefold():
            return sheet
    titles = [sheet.title for sheet in sheets]
    advice = did_you_mean(title, titles) or f" It has {some(map(shown, titles), 10)}."
    raise InputError(f"{place}: there is no sheet {shown(title)}.{advice}")


def required_sheet(sheets: list[Grid], kind: Kind, names: Collection[str], place: str, reading: Reading) -> Grid:
    """The only table among `sheets`, or else the one that holds this kind."""
    return _required(_tables(sheets, reading), kind, names, place, reading)


def draft_from_sheets(sheets: list[Grid], place: str, reading: Reading) -> Draft:
    """The network in a workbook or a file of tables, with its own demands."""
    tables = _tables(sheets, reading)
    spans = _required(tables, columns.SPANS, (), place, reading)
    others = [sheet for sheet in tables if sheet is not spans]
    nodes = _find(others, columns.NODES, (), place, reading)
    draft = draft_from_grids(nodes, spans, reading)

    def demands() -> list[Demand]:
        names = draft.names()
        sheet = _find(others, columns.DEMANDS, names, place, reading)
        asked_for = [columns.RISKS] if reading.wanted.risk_source is not None else []
        left = [s for s in others if s is not nodes and s is not sheet and kind_by_title(s.title) not in asked_for]
        left = [s for s in left if not any(_is_titled(s, k) and _fits(s, k, (), reading) for k in columns.READ_APART)]
        if left:
            reading.warn(f"{place}: the network and its demands are read without the sheets {_listed(left)}.")
        return demand_records(sheet, names, reading) if sheet else []

    draft.demands = demands
    return draft


def _tables(sheets: list[Grid], reading: Reading) -> list[Grid]:
    return [table for sheet in [s for s in sheets if s.rows] or sheets[:1] for table in unstacked(sheet, reading)]


def _required(tables: list[Grid], kind: Kind, names: Collection[str], place: str, reading: Reading) -> Grid:
    table = tables[0] if len(tables) == 1 else _find(tables, kind, names, place, reading)
    if table is None:
        raise InputError(
            f"{place}: found no {kind.noun} in the sheets or tables {_listed(tables)}. Call theirs "
            f"{kind.noun.title()!r}, name it in the config as FILE#TITLE, or name their headers in input.columns."
        )
    return table


def _find(tables: list[Grid], kind: Kind, names: Collection[str], place: str, reading: Reading) -> Grid | None:
    """The one table of a kind, by its title or else by its headers. Any that is visible beats one that is hidden."""
    titled = [sheet for sheet in tables if _is_titled(sheet, kind)]
    fitting = [sheet for sheet in titled if _fits(sheet, kind, names, reading)]
    visible = [sheet for sheet in fitting if not sheet.hidden]
    untitled = [sheet for sheet in tables if kind_by_title(sheet.title) is None and not sheet.hidden]
    found = visible or [s for s in untitled if _kind_by_headers(s, kind, names, reading)] or fitting or titled[:1]
    if len(found) > 1:
        title = found[0].title
        advice = f"Name one in the config, as FILE#{title}." if title else "Give each a file of its own."
        raise InputError(f"{place}: the sheets {_listed(found)} could each hold the {kind.noun}. {advice}")
    if not found:
        return None
    if found[0].hidden:
        reading.warn(f"{found[0].place} is hidden, but is read as the {kind.noun}, as no other sheet holds them.")
    elif not _is_titled(found[0], kind):
        passed = f", and not the hidden {_listed(fitting)}" if fitting else ""
        reading.warn(f"{found[0].place} is read as the {kind.noun}, going by its headers{passed}.")
    return found[0]


def _is_titled(sheet: Grid, kind: Kind) -> bool:
    if kind in columns.READ_APART:
        return any(word in squeezed(sheet.title) for word in kind.titles)
    return kind_by_title(sheet.title) is kind


def _listed(tables: list[Grid]) -> str:
    return some((shown(s.title) if s.title or not s.rows else f"at row {s.rows[0][0]}" for s in tables), 10)


def _fits(sheet: Grid, kind: Kind, names: Collection[str], reading: Reading) -> bool:
    if kind is columns.DEMANDS:
        return holds_demands(sheet, names, reading)
    return find_header(sheet, kind, reading) is not None


def _kind_by_headers(sheet: Grid, kind: Kind, names: Collection[str], reading: Reading) -> bool:
    """Whether a sheet's headers fit this kind better than any other."""

    def fields(kind: Kind) -> set[str]:
        header = find_header(sheet, kind, reading)
        return set() if header is None else set(fields_in(sheet.rows[header][1], kind, reading))

    spans = fields(columns.SPANS)
    if kind is columns.RISKS:
        return len(fields(kind)) > 2
    if kind in columns.READ_APART:
        return bool(fields(kind))
    if len(spans) > 2:
        return kind is columns.SPANS
    if holds_demands(sheet, names, reading):
        return kind is columns.DEMANDS
    if fields(columns.NODES) & {"lat", "x"}:
        return kind is columns.NODES
    return kind is columns.SPANS and bool(spans)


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
    for at, title in _headers(grid.rows, reading):
        header = [cell for cell in grid.rows[at][1] if cell != ""]
        start = at - bool(title)
        if not starts:
            starts.append((start, title))
        elif start > starts[-1][0] + 1 + bool(starts[-1][1]):  # and otherwise it is a header of two rows
            # A header is repeated on each page, and a comment may head each part of one table.
            by_comment = title and is_comment(grid.rows[start][1])
            retitled = (
                kind_by_title(title) is not kind_by_title(starts[-1][1]) if by_comment else title != starts[-1][1]
            )
            if header != previous or (title and retitled):
                starts.append((start, title))
        previous = header
    if starts and _is_table(grid.rows[: starts[0][0]]):
        starts.insert(0, (0, spelled(grid.rows[0][1][0]) if filled(grid.rows[0][1]) == 1 else ""))
    if len(starts) < 2:
        return [grid]
    bounds = [0, *(start for start, _ in starts[1:]), len(grid.rows)]
    tables = []
    for (_, title), (start, stop) in zip(starts, pairwise(bounds), strict=True):
        label = shown(title) if title else f"at row {grid.rows[start][0]}"
        tables.append(replace(grid, place=f"{grid.place}, table {label}", rows=grid.rows[start:stop], title=title))
    return tables


def _headers(rows: list[Row], reading: Reading) -> list[tuple[int, str]]:
    """The position of each row that heads a table, with the title above it."""
    found = {}
    for at in (at for at, (_, cells) in enumerate(rows) if _is_wordy(cells)):
        title = _title_above(rows, at)
        apart = at == 0 or bool(title) or rows[at][0] > rows[at - 1][0] + 1
        titled = title and kind_by_title(title) and _stands_apart(rows, at - 1)
        if (names := _name_headers(rows[at][1], apart, reading)) or titled:
            found[at] = title, names
    if len(found) > 1:
        # A row of data may join nodes called A and B, or Source and Sink, which other rows then name too.
        data = {cell for at, (_, cells) in enumerate(rows) if at not in found for cell in cells}
        found = {
            at: (title, names) for at, (title, names) in found.items() if at == min(found) or data.isdisjoint(names)
        }
    return [(at, title) for at, (title, _) in found.items()]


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
    number, cells = rows[at]
    return (at == 0 or number > rows[at - 1][0] + 1) and not is_comment(cells) and len(str(cells[0])) < 25


def _name_headers(cells: Sequence[Cell], apart: bool, reading: Reading) -> list[Cell]:
    """The headers of the columns of names, if this row could head a table of some kind."""
    for kind in (*_BY_PRECEDENCE, *columns.READ_APART):
        found = fields_in(cells, kind, reading)
        names = [cells[at] for field, (at, *_) in found.items() if field in columns.NAME_FIELDS]
        worded = any(len(spelled(cells[at])) > 1 for at, *_ in found.values()) or names == ["a", "b"]
        enough = len(found) > 2 or (apart and kind is columns.SPANS)
        if worded and enough and all(field in found for field in kind.required):
            return names
    return []


def _is_table(rows: list[Row]) -> bool:
    """As against the title rows of the table below."""
    widths = Counter(filled(cells) for _, cells in rows if filled(cells) > 2 and not _is_wordy(cells))
    return max(widths.values(), default=0) > 2
