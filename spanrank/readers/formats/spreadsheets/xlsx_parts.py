"""The XML inside an .xlsx file, made fit for openpyxl, which reads neither Strict files nor a sheet's layout."""

import io
import re
import zipfile

from spanrank.readers.formats.spreadsheets.layout import Layout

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


def is_sheet(name: str) -> bool:
    """Whether this entry of the archive holds a sheet's cells."""
    return re.search(r"sheets/[^/]*\.xml$", name) is not None


def plain_parts(archive: zipfile.ZipFile) -> dict[str, bytes]:
    """The entries by name, in the usual namespaces, and without the cells and rows that hold only a style."""
    parts = {}
    for name in archive.namelist():
        if name.endswith((".xml", ".rels")):
            part = _without_blanks(archive.read(name)) if is_sheet(name) else archive.read(name)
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
    start, stop = sheet.find(b"</row>", max(last_value, 0)), sheet.rfind(b"</sheetData>")
    if 0 < start < stop:
        sheet = sheet[: start + len(b"</row>")] + sheet[stop:]
    # A cell or row without its address is placed by counting, so then none may go.
    if sheet.count(b'<c r="') == sheet.count(b"<c ") and b"<c>" not in sheet:
        sheet = _BLANK_CELL.sub(b"", sheet)
    if sheet.count(b'<row r="') == sheet.count(b"<row ") and b"<row>" not in sheet:
        sheet = _BLANK_ROW.sub(b"", sheet)
    return sheet


def layout_of(sheet: bytes) -> Layout:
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
