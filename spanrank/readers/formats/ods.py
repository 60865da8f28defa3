"""OpenDocument spreadsheets, streamed: a repeat count is checked before it is expanded."""

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from spanrank.readers import limits
from spanrank.readers.formats.workbooks import NOT_CALCULATED, Layout, Worksheet, formatted_number
from spanrank.readers.formats.xml_file import xml_events
from spanrank.readers.tables.cells import Cell, Unusable, as_cell, clean
from spanrank.readers.tables.numbers import parse_number

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def ods_sheets(archive: zipfile.ZipFile, place: str) -> Iterator[Worksheet]:
    """The sheets of an .ods workbook."""
    rows: list[tuple[int, list[Cell]]] = []
    hidden_styles = set()
    layout = Layout()
    number = column = size = 0
    with archive.open("content.xml") as stream:
        for event, element in xml_events(stream, place):
            if event == "start":
                continue
            if element.tag == "style" and any(e.get(_TABLE + "display") == "false" for e in element):
                hidden_styles.add(element.get(_STYLE + "name"))
            elif element.tag == "table-column":
                repeats = _count(element, _TABLE + "number-columns-repeated")
                layout.hidden_columns += [range(column, column + repeats)] * _is_hidden(element)
                column += repeats
            elif element.tag == "table-row":
                cells = _row(element, place)
                repeats = _count(element, _TABLE + "number-rows-repeated")
                size += len(cells) * repeats
                limits.refuse_above(size, limits.CELLS, "cells", place)
                rows += [(number + 1 + copy, cells) for copy in range(repeats if cells else 0)]
                layout.hidden_rows += [range(number + 1, number + 1 + repeats)] * _is_hidden(element)
                layout.merged += _merges(element, number + 1)
                number += repeats
                element.clear()
            elif element.tag == "table":
                hidden = element.get(_TABLE + "style-name", "") in hidden_styles
                yield Worksheet(element.get(_TABLE + "name", ""), hidden, rows, layout)
                rows = []
                layout = Layout()
                number = 0
                column = 0


def _is_hidden(element: Element) -> bool:
    return element.get(_TABLE + "visibility", "visible") != "visible"


def _merges(row: Element, number: int) -> Iterator[tuple[int, int, int]]:
    column = 0
    for cell in row:
        if (height := _count(cell, _TABLE + "number-rows-spanned")) > 1:
            yield number, number + height - 1, column
        column += _count(cell, _TABLE + "number-columns-repeated")


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(attribute, 1)), 1)


def _row(row: Element, place: str) -> list[Cell]:
    cells: list[Cell] = []
    gap = 0
    for element in row:
        cell = _cell(element)
        repeats = _count(element, _TABLE + "number-columns-repeated")
        if cell == "":
            gap += repeats
        else:
            limits.refuse_above(len(cells) + gap + repeats, limits.CELLS, "cells", place)
            cells += [""] * gap + [cell] * repeats
            gap = 0
    return cells


def _cell(cell: Element) -> Cell:
    kind = cell.get(_OFFICE + "value-type")
    text = "\n".join(map(_text, cell.iterfind("p")))
    if cell.get(_LIBREOFFICE + "value-type") == "error":
        return Unusable(f"the error {text}")
    if kind in ("float", "percentage", "currency"):
        number = float(cell.get(_OFFICE + "value", ""))
        return formatted_number(number, _format_behind(text, number))
    if kind == "date":
        return Unusable(f"the date or time {cell.get(_OFFICE + 'date-value', text).replace('T', ' ')}")
    if kind == "time":
        return Unusable(f"the time {text}")
    if kind == "boolean":
        return as_cell(cell.get(_OFFICE + "boolean-value") in ("true", "1"))
    if kind is None and cell.get(_TABLE + "formula") and cell.find("p") is None:
        return NOT_CALCULATED
    return as_cell(cell.get(_OFFICE + "string-value") or text)


def _format_behind(text: str, number: float) -> str:
    """The format, in Excel's notation, under which `number` is shown as `text`."""
    if text.isdigit():
        return "0" * len(text) if text.startswith("0") else ""
    match = re.fullmatch(r"(\D*)(\d(?:[\d\s.,']*\d)?)(\D*)", text)
    if match is None or not (match[1] + match[3]).strip("- ") or number < 0:
        return ""
    readings = (parse_number(clean(match[2]), mark) for mark in ".,")
    largest = max((float(reading) for reading in readings if reading is not None), default=0)
    thousands = sum(0 < largest < number / 30 / 1000**power for power in range(3))
    return f'"{match[1]}"0{"," * thousands}"{match[3]}"'


def _text(element: Element) -> str:
    if element.tag == "s":
        return " " * min(_count(element, _TEXT + "c"), limits.NAME_LENGTH)
    own = {"tab": "\t", "line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
