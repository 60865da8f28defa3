"""Workbooks of any kind, as they are shown: with merged and hidden cells, and the units in number formats."""

import functools
import io
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Cell, Grid, Measured, Padded, Unusable, filled, spelled
from spanrank.readers.tables.table import TITLE_ROWS
from spanrank.readers.tables.units import KM_PER_UNIT
from spanrank.wording import counted, shown, some

NOT_CALCULATED = Unusable("a formula with no saved result (save it from a spreadsheet)")
_LAST_ROW = 2**20
Rows = list[tuple[int, list[Cell]]]
_KINDS = (columns.NODES, columns.SPANS, columns.DEMANDS, columns.CANDIDATES)
_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(General|[Ee][+-]|[0#?.,%;@])|(.)')
_MEASURE = re.compile(rf"(?:{'|'.join(KM_PER_UNIT)}|nmi?|yd|yards?|[kmgt](?:bps|bit/?s?|b/?s?|b?e))\.?", re.IGNORECASE)
_MONEY = r"(?:[€$£¥]|[A-Z]{3})"
_MULTIPLE = re.compile(rf"{_MONEY}? ?(?:[kKMGT]|m(?= ?{_MONEY})|(?<=[€$£¥])m|mn|bn|Mio\.?|Tsd\.?) ?{_MONEY}?")
_HEMISPHERE = re.compile(r"° ?[WS]|[WS]")


@dataclass
class Layout:
    """Rows count from 1, and columns from 0."""

    merged: list[tuple[int, int, int]] = field(default_factory=list)  # first row, last row, first column
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


class Worksheet(NamedTuple):
    """One sheet of a workbook, as its reader hands it over."""

    title: str
    hidden: bool
    rows: Iterable[tuple[int, list[Cell]]]
    layout: Layout


def read_workbook(content: bytes, place: str) -> list[Grid]:
    """Every sheet, hidden ones included, without its empty rows."""
    grids = []
    size = 0
    try:
        for sheet in _sheets(content, place):
            rows = []
            for number, cells in sheet.rows:
                size += len(cells)
                limits.refuse_above(size, limits.CELLS, "cells", place)
                limits.refuse_above(number, _LAST_ROW, "rows", place)
                if filled(cells):
                    rows.append((number, cells))
            at = f"{place}, sheet {shown(sheet.title)}"
            remarks = _apply_layout(rows, sheet.layout, at)
            grids.append(Grid(at, list(rows), sheet.title, hidden=sheet.hidden, remarks=remarks))
    except (InputError, ImportError):
        raise
    except Exception as error:  # the libraries raise errors of every kind on a damaged file
        cause = shown(str(error.__cause__ or error))
        raise InputError(
            f"{place}: the workbook is damaged or has a password ({cause}). Save it again as .xlsx."
        ) from None
    return grids


def _sheets(content: bytes, place: str) -> Iterator[Worksheet]:
    from spanrank.readers.formats.excel import xls_sheets, xlsx_sheets
    from spanrank.readers.formats.ods import ods_sheets

    if not content.startswith(b"PK"):
        return xls_sheets(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    # zipfile never unpacks more than an entry declares, as long as it is deflated or stored.
    entries = archive.infolist()
    limits.refuse_above(sum(e.file_size for e in entries), limits.UNPACKED_BYTES, "bytes once unpacked", place)
    if all(entry.compress_type in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in entries):
        if "xl/workbook.xml" in archive.namelist():
            return xlsx_sheets(archive, place)
        if "content.xml" in archive.namelist():
            return ods_sheets(archive, place)
    raise InputError(f"{place}: this archive is not an .xlsx or .ods workbook. Unpack it, or save it as one.")


def _apply_layout(rows: Rows, layout: Layout, place: str) -> tuple[str, ...]:
    """Copy each merged cell down its rows. Returns the warnings to give if this sheet is used."""
    if layout == Layout():
        return ()
    numbers = [number for number, _ in rows]
    header, fields = _header(rows)
    remarks = []
    if copied := _fill_merged(rows, numbers, [merge for merge in layout.merged if merge[0] > header]):
        remarks.append(f"{place}: a number in merged cells counts for each of their rows: {some(copied)}.")
    unseen = [n for run in layout.hidden_rows for n in numbers[_between(numbers, run.start, run.stop - 1)]]
    if hidden := [str(number) for number in unseen if number > header]:
        remarks.append(
            f"{place}: {counted(len(hidden), 'hidden or filtered row', 'is', 'are')} read like the others "
            f"({some(hidden)}). Delete any that should not count."
        )
    if titles := [shown(title) for at, title in fields.items() if any(at in run for run in layout.hidden_columns)]:
        remarks.append(f"{place}: hidden columns are read like the others: {some(titles)}. Delete any that are stale.")
    return tuple(remarks)


def _between(numbers: list[int], first: int, last: int) -> slice:
    return slice(bisect_left(numbers, first), bisect_right(numbers, last))


def _header(rows: Rows) -> tuple[int, dict[int, str]]:
    """The number of the first row that looks like a header, or 0, and its known titles by column."""
    for number, cells in rows[:TITLE_ROWS]:
        found = [at for kind in _KINDS for ats in columns.match_columns(cells, kind.fields, {}).values() for at in ats]
        if len(set(found)) > 1:
            return number, {at: spelled(cells[at]) for at in sorted(found)}
    return 0, {}


def _fill_merged(rows: Rows, numbers: list[int], merged: list[tuple[int, int, int]]) -> list[str]:
    """Rows with nothing of their own are not in `rows`, so a record that is two rows tall stays one record."""
    copied = []
    for first, last, column in merged:
        top, *below = [*range(len(rows))[_between(numbers, first, last)]] or [None]
        if top is None or numbers[top] != first or column >= len(rows[top][1]) or not below:
            continue
        value = rows[top][1][column]
        for at in below:
            cells = rows[at][1] + [""] * (column + 1 - len(rows[at][1]))
            cells[column] = value
            rows[at] = (numbers[at], cells)
        if not isinstance(value, str | Unusable):
            copied.append(f"{spelled(value)} in rows {first} to {last}")
    return copied


def formatted_number(number: float, number_format: str | None) -> Cell:
    """A sheet's number, with the leading zeros or the unit that its format shows."""
    if number_format and re.fullmatch("00+", number_format) and number % 1 == 0:
        return Padded(number, len(number_format))
    unit, thousands = _unit(number_format or "")
    if not unit:
        return number
    if _HEMISPHERE.fullmatch(unit):
        return f"{number} {unit}"
    return Measured(float(Decimal(repr(number)).scaleb(-3 * thousands)), unit)


@functools.lru_cache(maxsize=1024)
def _unit(number_format: str) -> tuple[str, int]:
    """The unit, and how many times the format divides by a thousand."""
    words = digits = ""
    for quoted, escaped, currency, code, plain in _PART.findall(number_format):
        if code == ";":
            break
        words += quoted + escaped + currency + plain
        digits += code
    words = " ".join(words.split())
    thousands = len(digits) - len(digits.rstrip(","))
    # Commas with a bare multiple only shorten the display: 0.0,,"M" shows 1500000 as 1.5M.
    if _MULTIPLE.fullmatch(words) or (words == "m" and thousands == 2):
        return ("" if thousands else words), 0
    if _MEASURE.fullmatch(words):
        return words.rstrip("."), thousands
    return (words if _HEMISPHERE.fullmatch(words) and ";" not in number_format else ""), 0
