"""OpenDocument spreadsheets, streamed: a repeat count is checked before it is expanded."""

import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from spanrank.readers import limits
from spanrank.readers.formats.xml_file import xml_events
from spanrank.readers.tables.cells import Cell, Unusable, as_cell, number_as_shown
from spanrank.readers.tables.grid import Sheet

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
_TEXT = "{urn:oasis:names:tc:opendocument:xmlns:text:1.0}"
_STYLE = "{urn:oasis:names:tc:opendocument:xmlns:style:1.0}"
_LIBREOFFICE = "{urn:org:documentfoundation:names:experimental:calc:xmlns:calcext:1.0}"


def ods_sheets(archive: zipfile.ZipFile, place: str) -> Iterator[Sheet]:
    rows: list[tuple[int, list[Cell]]] = []
    hidden_styles = set()
    number = size = 0
    with archive.open("content.xml") as stream:
        for event, element in xml_events(stream, place):
            if event == "start":
                continue
            if element.tag == "style" and any(e.get(_TABLE + "display") == "false" for e in element):
                hidden_styles.add(element.get(_STYLE + "name"))
            elif element.tag == "table-row":
                cells, repeats = _row(element, place), _count(element, _TABLE + "number-rows-repeated")
                size += len(cells) * repeats
                limits.refuse_above(size, limits.CELLS, "cells", place)
                rows += [(number + 1 + copy, cells) for copy in range(repeats if cells else 0)]
                number += repeats
                element.clear()
            elif element.tag == "table":
                hidden = element.get(_TABLE + "style-name", "") in hidden_styles
                yield Sheet(element.get(_TABLE + "name", ""), hidden, rows)
                rows, number = [], 0


def _count(element: Element, attribute: str) -> int:
    return max(int(element.get(attribute, 1)), 1)


def _row(row: Element, place: str) -> list[Cell]:
    cells: list[Cell] = []
    gap = 0
    for element in row:
        cell, repeats = _cell(element), _count(element, _TABLE + "number-columns-repeated")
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
        padding = "0" * len(text) if text.isdigit() and text.startswith("0") else ""
        return number_as_shown(float(cell.get(_OFFICE + "value", "")), padding)
    if kind in ("date", "time", "boolean"):
        return Unusable(f"the {kind} {text}")
    if kind is None and cell.get(_TABLE + "formula") and cell.find("p") is None:
        return Unusable("a formula with no saved result (save it from a spreadsheet)")
    return as_cell(cell.get(_OFFICE + "string-value") or text)


def _text(element: Element) -> str:
    if element.tag == "s":
        return " " * min(_count(element, _TEXT + "c"), limits.NAME_LENGTH)
    own = {"tab": "\t", "line-break": "\n"}.get(element.tag, element.text or "")
    return own + "".join(_text(child) + (child.tail or "") for child in element)
