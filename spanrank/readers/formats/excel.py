"""Excel workbooks, with the parts of an .xlsx file that its library does not report."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import repeat
from typing import Any

from spanrank.readers import limits
from spanrank.readers.formats.workbooks import NOT_CALCULATED, Layout, Worksheet, formatted_number
from spanrank.readers.tables.cells import Cell, Unusable, as_cell

_LAST_DAY = 2_957_000  # late in the year 9999
_STRICT = {
    b"http://purl.oclc.org/ooxml/spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    b"http://purl.oclc.org/ooxml/officeDocument/relationships": (
        b"http://schemas.openxmlformats.org/officeDocument/2006/relationships"
    ),
}
_BLANK_CELL = re.compile(rb'<c r="[^<>]*(?:/>|></c>)')
_BLANK_ROW = re.compile(rb'<row r="[^<>]*(?:/>|></row>)')
_MERGE = re.compile(rb'mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_HIDDEN = re.compile(rb'<(?:\w+:)?(row|col) ([^<>]*hidden="(?:1|true)"[^<>]*)>')


def xlsx_sheets(archive: zipfile.ZipFile, place: str) -> Iterator[Worksheet]:
    """The sheets of an .xlsx workbook, with the results that its formulas had when it was saved."""
    import openpyxl

    entries = plain_parts(archive)
    parts = [part for name, part in entries.items() if _is_sheet(name)]
    limits.refuse_above(sum(part.count(b"<c ") for part in parts), limits.CELLS, "cells", place)
    has_formulas = any(re.search(rb"<(\w+:)?f[ >]", part) for part in parts)
    # Programs that cannot calculate store 0 for every formula, and ask Excel to recalculate.
    stale = re.search(rb'fullCalcOnLoad="(1|true)"', entries["xl/workbook.xml"]) is not None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        values = openpyxl.load_workbook(packed(entries), read_only=True, data_only=True, keep_links=False)
        formulas = has_formulas and openpyxl.load_workbook(packed(entries), read_only=True, keep_links=False)
        for sheet in values.worksheets:
            rows = _xlsx_rows(sheet, formulas[sheet.title] if formulas else None, stale)
            layout = _layout_of(entries[sheet._worksheet_path])
            yield Worksheet(sheet.title, sheet.sheet_state != "visible", rows, layout)


def _xlsx_rows(sheet: Any, formulas: Any, stale: bool) -> Iterator[tuple[int, list[Cell]]]:
    # Some programs state a wrong size, which would cut the table short.
    sheet.reset_dimensions()
    if formulas is not None:
        formulas.reset_dimensions()
    sources = repeat(()) if formulas is None else formulas.iter_rows()
    for number, (row, source) in enumerate(zip(sheet.iter_rows(), sources, strict=False), 1):
        if not row:
            continue
        cells = list(map(_xlsx_cell, row))
        for at, (cell, original) in enumerate(zip(row, source, strict=False)):
            lacks_result = (cell.value is None and cell.data_type == "n") or (stale and cell.value == 0)
            if original.data_type == "f" and lacks_result:
                cells[at] = NOT_CALCULATED
        yield number, cells


def _xlsx_cell(cell: Any) -> Cell:
    value = cell.value
    if isinstance(value, date | time | timedelta):
        return Unusable(f"the date or time {value}")
    if cell.data_type == "e":
        return Unusable(f"the error {value}")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return formatted_number(value, cell.number_format)
    if isinstance(value, str):
        value = value.replace("_x000D_", "")  # how Excel stores a carriage return
    return as_cell(value)


def xls_sheets(content: bytes) -> Iterator[Worksheet]:
    """The sheets of an .xls workbook."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, formatting_info=True, ragged_rows=True, logfile=io.StringIO())

    def read(cell: Any) -> Cell:
        if cell.ctype == xlrd.XL_CELL_NUMBER:
            return formatted_number(cell.value, book.format_map[book.xf_list[cell.xf_index].format_key].format_str)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return Unusable(f"the error {xlrd.error_text_from_code.get(cell.value)}")
        if cell.ctype == xlrd.XL_CELL_DATE:
            moment = xlrd.xldate_as_datetime(min(abs(cell.value), _LAST_DAY), book.datemode)
            return Unusable(f"the date or time {moment}")
        return as_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)

    for sheet in book.sheets():
        rows = ((number, list(map(read, row))) for number, row in enumerate(sheet.get_rows(), 1))
        layout = Layout(
            [(top + 1, bottom, left) for top, bottom, left, _ in sheet.merged_cells],
            [range(at + 1, at + 2) for at, row in sorted(sheet.rowinfo_map.items()) if row.hidden],
            [range(at, at + 1) for at, column in sheet.colinfo_map.items() if column.hidden],
        )
        yield Worksheet(sheet.name, bool(sheet.visibility), rows, layout)


def _is_sheet(name: str) -> bool:
    """Whether this entry of the archive holds a sheet's cells."""
    return re.search(r"sheets/[^/]*\.xml$", name) is not None


def plain_parts(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """The entries by name, in the usual namespaces, and without the cells and rows that hold only a style."""
    parts = {}
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")):
            part = _without_blanks(archive.read(name)) if _is_sheet(name) else archive.read(name)
            for strict, usual in _STRICT.items():
                part = part.replace(strict, usual)
            parts[name] = part
    return parts


def packed(parts: dict[str, bytes]) -> io.BytesIO:
    """The entries as an archive in memory."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, part)
    return content


def _without_blanks(sheet: bytes) -> bytes:
    last_value = max(sheet.rfind(tag) for tag in (b"</v>", b"</is>", b"<f"))
    start = sheet.find(b"</row>", max(last_value, 0))
    stop = sheet.rfind(b"</sheetData>")
    if 0 < start < stop:
        sheet = sheet[: start + len(b"</row>")] + sheet[stop:]
    # A cell or row without its address is placed by counting, so then none may go.
    if sheet.count(b'<c r="') == sheet.count(b"<c ") and b"<c>" not in sheet:
        sheet = _BLANK_CELL.sub(b"", sheet)
    if sheet.count(b'<row r="') == sheet.count(b"<row ") and b"<row>" not in sheet:
        sheet = _BLANK_ROW.sub(b"", sheet)
    return sheet


def _layout_of(sheet: bytes) -> Layout:
    """The merged and hidden ranges in a sheet's XML."""
    from openpyxl.utils import column_index_from_string

    layout = Layout()
    for column, first, last in _MERGE.findall(sheet):
        layout.merged.append((int(first), int(last), column_index_from_string(column.decode()) - 1))
    for tag, text in _HIDDEN.findall(sheet) if b"hidden=" in sheet else ():
        at = {key: int(value) for key, value in re.findall(rb'\b(r|min|max)="(\d+)"', text)}
        if tag == b"row" and b"r" in at:
            layout.hidden_rows.append(range(at[b"r"], at[b"r"] + 1))
        elif tag == b"col":
            layout.hidden_columns.append(range(at[b"min"] - 1, at[b"max"]))
    return layout
