"""Which of a workbook's sheets, or a folder's files, holds which table."""

from collections.abc import Collection

from spanrank.errors import InputError, did_you_mean
from spanrank.readers.draft import Demand, Draft
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.columns import Kind, squeezed
from spanrank.readers.tables.grid import Grid
from spanrank.readers.tables.header import find_header, header_columns
from spanrank.readers.tables.matrix import find_matrix
from spanrank.readers.tables.records import demand_records, draft_from_grids
from spanrank.wording import shown, some

# "Candidate links" are candidates, and "Site traffic" is demand.
_BY_PRECEDENCE = (columns.CANDIDATES, columns.DEMANDS, columns.SPANS, columns.NODES, columns.RISKS)


def kind_by_title(title: str) -> Kind | None:
    if squeezed(title).removeprefix("shared").startswith(columns.RISKS.titles):
        return columns.RISKS
    return next((kind for kind in _BY_PRECEDENCE if any(word in squeezed(title) for word in kind.titles)), None)


def named_sheet(sheets: list[Grid], title: str, place: str) -> Grid:
    for sheet in sheets:
        if sheet.title.strip().casefold() == title.strip().casefold():
            return sheet
    titles = [sheet.title for sheet in sheets]
    advice = did_you_mean(title, titles) or f" It has {some(map(shown, titles), 10)}."
    raise InputError(f"{place}: there is no sheet {shown(title)}.{advice}")


def find_sheet(sheets: list[Grid], kind: Kind, names: Collection[str], place: str, reading: Reading) -> Grid | None:
    """The one sheet for a table, by its title or else by its headers."""
    sheets = [sheet for sheet in sheets if sheet.rows]
    titled = [sheet for sheet in sheets if kind_by_title(sheet.title) is kind]
    fitting = [sheet for sheet in titled if _fits(sheet, kind, names, reading)]
    untitled = [sheet for sheet in sheets if kind_by_title(sheet.title) is None and not sheet.hidden]
    found = fitting or [s for s in untitled if _kind_by_headers(s, names, reading) is kind] or titled[:1]
    found = [sheet for sheet in found if not sheet.hidden] or found
    if len(found) > 1:
        raise InputError(
            f"{place}: the sheets {some(shown(sheet.title) for sheet in found)} could each hold the "
            f"{kind.noun}. Name one in the config, as FILE#{found[0].title}."
        )
    if found and kind_by_title(found[0].title) is None:
        reading.warn(f"{found[0].place} is read as the {kind.noun}, going by its headers.")
    return found[0] if found else None


def required_sheet(sheets: list[Grid], kind: Kind, names: Collection[str], place: str, reading: Reading) -> Grid:
    used = [sheet for sheet in sheets if sheet.rows]
    sheet = used[0] if len(used) == 1 else find_sheet(sheets, kind, names, place, reading)
    if sheet is None:
        raise InputError(
            f"{place}: found no {kind.noun} in the sheets {some((shown(s.title) for s in sheets), 10)}. "
            f"Call their sheet {kind.noun.title()!r}, or name it in the config with the keys file and sheet."
        )
    return sheet


def _fits(sheet: Grid, kind: Kind, names: Collection[str], reading: Reading) -> bool:
    if find_header(sheet, kind, reading) is not None:
        return True
    return kind is columns.DEMANDS and find_matrix(sheet, names) is not None


def _kind_by_headers(sheet: Grid, names: Collection[str], reading: Reading) -> Kind | None:
    def fields(kind: Kind) -> set[str]:
        return set(header_columns(sheet, kind, reading))

    spans = fields(columns.SPANS)
    if len(spans) > 2:
        return columns.SPANS
    if _fits(sheet, columns.DEMANDS, names, reading):
        return columns.DEMANDS
    if fields(columns.NODES) & {"lat", "x"}:
        return columns.NODES
    return columns.SPANS if spans else None


def draft_from_sheets(sheets: list[Grid], place: str, reading: Reading) -> Draft:
    spans = required_sheet(sheets, columns.SPANS, (), place, reading)
    others = [sheet for sheet in sheets if sheet is not spans]
    nodes = find_sheet(others, columns.NODES, (), place, reading)
    draft = draft_from_grids(nodes, spans, reading)

    def demands() -> list[Demand]:
        names = draft.names()
        sheet = find_sheet(others, columns.DEMANDS, names, place, reading)
        if unread := [shown(s.title) for s in others if s.rows and s is not nodes and s is not sheet]:
            reading.warn(f"{place}: the network and its demands are read without the sheets {some(unread)}.")
        return demand_records(sheet, names, reading) if sheet else []

    draft.demands = demands
    return draft
