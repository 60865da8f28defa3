"""Single files of a results folder, written and read back. Users' text stays text, and a damaged file is named."""

import contextlib
import csv
import html
import json
import math
import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from functools import lru_cache
from pathlib import Path
from typing import Any

from spanrank.errors import InputError
from spanrank.results import Cell, Table

# A spreadsheet runs a cell that starts like this. Quotes before it count, so that escaping can be undone.
_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_MARKDOWN = re.compile(r"[\\`*_{}\[\]()|~!#$@:]")
NODE_COLUMNS = frozenset({"a", "b", "first_choice_a", "first_choice_b"})
# A cell's type follows from its column, never from its looks: a node may be named 007.
TEXT_COLUMNS = NODE_COLUMNS | {
    "objective",
    "method",
    "status",
    "design",
    "reason",
    "program",
    "ended",
    "spans",
    "span",
    "risk",
    "failure",
    "kind",
    "cut",
    "node",
    "scheme",
    "name",
    "case",
    "item",
    "mode",
    "factor",
}
SHARED_VALUES = 4096  # in each column that is read
REMEDY = "Run the study again to write the folder anew."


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


@contextlib.contextmanager
def reading(path: Path) -> Iterator[None]:
    """Reports whatever goes wrong in the block as damage to the file at `path`."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). {REMEDY}") from None
    except KeyError as error:
        raise InputError(f"{path} is damaged: {error} is missing. {REMEDY}") from None
    except (ValueError, TypeError, IndexError, AttributeError, csv.Error) as error:
        raise InputError(f"{path} is damaged: {error}. {REMEDY}") from None


def inside(folder: Path, name: str) -> Path:
    """A folder may come from someone else, so what it lists must not lead out of it."""
    if Path(name).anchor or ".." in Path(name).parts:
        raise InputError(f"{folder} is damaged: it lists {name!r}, which is outside it. {REMEDY}")
    return folder / name


def read_json(path: Path) -> Any:
    """A file's JSON, which may hold no NaN or infinity."""
    return json.loads(path.read_text("utf-8"), parse_constant=_number)


def read_rows(path: Path, nodes: Collection[str]) -> Iterator[list[Any]]:
    """The header, then each row with numbers as numbers, text unescaped and None for what is unknown."""
    known = {"", *nodes}

    def node(cell: str) -> str:
        if (name := from_csv_text(cell)) not in known:
            raise ValueError(f"the node {name!r} is not in network.json")
        return name

    with path.open(encoding="utf-8-sig", newline="") as file:
        lines = csv.reader(file)
        columns = [from_csv_text(name) for name in next(lines, [])]
        if not columns:
            raise ValueError("it is empty")
        yield columns
        # Cached, so that a hundred thousand rows share a few values.
        parsers = [
            lru_cache(SHARED_VALUES)(
                node if name in NODE_COLUMNS else from_csv_text if name in TEXT_COLUMNS else _number
            )
            for name in columns
        ]
        for cells in lines:
            if len(cells) != len(columns):
                raise ValueError(f"line {lines.line_num} has {len(cells)} values, not {len(columns)}")
            yield [parse(cell) if cell else None for parse, cell in zip(parsers, cells, strict=True)]


def _number(cell: str) -> float | int:
    if not math.isfinite(value := float(cell)):
        raise ValueError(f"{cell!r} is not a number")
    return int(cell) if cell.lstrip("-").isdigit() else value
