"""Tables as CSV and Markdown, in which users' text stays text."""

import csv
import html
import math
import re
from collections.abc import Iterable, Sequence
from decimal import Decimal
from pathlib import Path

from spanrank.results import Cell, Table

# A spreadsheet runs a cell that starts like this. Quotes before it count, so that escaping can be undone.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_MARKDOWN = re.compile(r"[\\`*_{}\[\]()|~!#$@:]")


def csv_text(text: str) -> str:
    """`text` with an apostrophe in front if a spreadsheet would take it for a formula."""
    return "'" + text if _FORMULA.match(text) and not _NUMBER.fullmatch(text) else text


def from_csv_text(cell: str) -> str:
    """A cell's text, without the apostrophe that kept a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and csv_text(cell[1:]) == cell else cell


def plain(cell: Cell) -> str:
    """A cell as text, with no exponent. What is unknown is empty."""
    if isinstance(cell, float):
        return "" if math.isnan(cell) else format(Decimal(repr(float(cell) + 0.0)), "f")
    return "" if cell is None else str(cell)


def fixed(value: float, decimals: int) -> str:
    """A number to `decimals` places; empty when unknown."""
    return "" if math.isnan(value) else f"{value:z.{decimals}f}"


def write_csv(path: Path, columns: Sequence[str], rows: Iterable[Sequence[Cell]]) -> None:
    """Write rows that a spreadsheet opens as they are meant."""
    path.parent.mkdir(parents=True, exist_ok=True)
    # Excel reads UTF-8 only after a byte-order mark.
    with path.open("w", encoding="utf-8-sig", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(map(csv_text, columns))
        writer.writerows([csv_text(cell) if isinstance(cell, str) else plain(cell) for cell in row] for row in rows)


def markdown(table: Table) -> str:
    """The table in Markdown."""

    def line(cells: Iterable[Cell]) -> str:
        return "| " + " | ".join(_markdown_text(plain(cell)) for cell in cells) + " |\n"

    textual = [any(isinstance(row[at], str) for row in table.rows) for at in range(len(table.columns))]
    rule = "|" + "|".join("---" if text else "--:" for text in textual) + "|\n"
    return f"# {table.title}\n\n" + line(table.columns) + rule + "".join(map(line, table.rows))


def _markdown_text(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", html.escape(" ".join(text.splitlines()), quote=False))


def write_table(folder: Path, table: Table, with_markdown: bool = False) -> None:
    """Write the table under its own name."""
    write_csv(folder / f"{table.name}.csv", table.columns, table.rows)
    if with_markdown:
        (folder / f"{table.name}.md").write_text(markdown(table), encoding="utf-8")
