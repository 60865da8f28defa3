"""CSV, and its relatives with semicolons, tabs or bars."""

import csv
import io
import re
from collections import Counter
from itertools import islice

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid, Row, clean

_KINDS = (columns.NODES, columns.SPANS, columns.DEMANDS, columns.RISKS, *columns.READ_APART)
_SEPARATORS = ",;\t| "
_OTHER_LINES = 10_000
_FILLED_LINE = re.compile(r"\w.*")
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)


def read_delimited(text: str, kind: columns.Kind, place: str) -> Grid:
    """The cells of a text file. `kind` sets only the limit on its rows."""
    if place.lower().endswith((".yaml", ".yml")) and re.search(r"(?m)^network:", text):
        netgraph = re.search(r"(?m)^(workflow|blueprints|traffic_matrix_set):|^ +links:", text)
        raise InputError(
            f"{place}: this is {'a NetGraph scenario' if netgraph else 'a config'}, not a network file. "
            "Save its nodes, spans and demands as CSV tables, and name those."
        )
    # Counting lines is far quicker than reading them. The exact limit is applied once the header is known.
    most_lines = kind.most_rows + _OTHER_LINES
    if text.count("\n") > most_lines and next(islice(_FILLED_LINE.finditer(text), most_lines, None), None):
        raise limits.too_many(kind.most_rows, kind.noun, place)
    declared = _DECLARED.match(text)
    if declared and declared[1] in _SEPARATORS:
        separator = declared[1]
        text = "\n" + text[declared.end() :]
    else:
        separator = _separator(text[:20_000].split("\n")[:60])
    limits.refuse_above(text.count(separator) + text.count("\n"), limits.CELLS, "cells", place)
    # Padding after a closing quote is harmless, but the strict parser would refuse it.
    if separator != " ":
        text = re.sub(f'(?<=[^{separator}\n ]") +(?=[{separator}\n])', "", text) if '" ' in text else text
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))  # a route can fill a long cell
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)
    rows: list[Row] = []
    line = 1
    try:
        for fields in reader:
            cells = list(map(clean, fields))
            if any(cells):
                rows.append((line, cells))
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f"{place}, row {line}: {error}. Look for a quotation mark that is not closed, or not doubled."
        ) from None
    if '="' in text:
        rows = [(line, [_without_formula(str(cell)) for cell in cells]) for line, cells in rows]
    return Grid(place, rows, separator=separator)


def _without_formula(cell: str) -> str:
    """Exports write ="007" to stop a spreadsheet from dropping the zeros."""
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def _separator(lines: list[str]) -> str:
    """The separator that reveals a header, or else the one that splits the most lines alike."""

    def merit(separator: str) -> tuple[int, int]:
        if not any(separator in line for line in lines):
            return 0, 0
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        worded = [row for row in rows if len(row) > 1 and not any(cell.isdigit() for cell in row)][:12]
        known = max((len(columns.match_columns(row, kind.fields, {})) for row in worded for kind in _KINDS), default=0)
        return known if known > 1 else 0, max(widths.values(), default=0)

    merits = {separator: merit(separator) for separator in _SEPARATORS[:-1]}
    # A decimal comma splits as many lines as the semicolon beside it does, so the comma loses ties.
    best = max(reversed(merits), key=merits.__getitem__)
    if merits[best] == (0, 0):
        known, alike = merit(" ")
        numbers = sum(len(re.findall(r" [\d.]+(?= |$)", line)) > 1 for line in lines)
        return " " if known or min(alike, numbers) > 1 else ","
    return best
