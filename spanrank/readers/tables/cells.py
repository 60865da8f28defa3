"""Cells and grids of them, before anything is known about what they mean."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from numbers import Integral, Real

import numpy as np


@dataclass(frozen=True)
class Unusable:
    """Neither a name nor a number, such as a date. It matters only in a column that is read."""

    description: str

    def __repr__(self) -> str:
        return self.description


@dataclass(frozen=True, repr=False)
class Listed(Unusable):
    """A list, which only a column of risk groups can use."""

    items: tuple["Cell", ...]


class Padded(int):
    """A number that its sheet shows with leading zeros, which belong to it when it is a name."""

    width: int

    def __new__(cls, number: float, width: int = 0) -> "Padded":
        """An int that remembers how many digits its cell shows."""
        padded = super().__new__(cls, number)
        padded.width = width
        return padded


class Measured(float):
    """A number that its sheet shows with some text, which may be its unit, as in 110 mi."""

    unit: str

    def __new__(cls, number: float, unit: str = "") -> "Measured":
        """A float that remembers the unit that its cell shows."""
        measured = super().__new__(cls, number)
        measured.unit = unit
        return measured


Cell = str | int | float | Decimal | Unusable
Row = tuple[int, Sequence[Cell]]  # its number as the user counts, and its cells
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\u200e\u200f\u2060\ufeff")) | {0xA0: " "}


def clean(text: str) -> str:
    """Without the differences that nobody can see."""
    if text.isascii():
        return text.strip()
    # A JSON escape can spell half a character, which could never be written out again.
    whole = text.encode(errors="replace").decode()
    return unicodedata.normalize("NFC", whole.translate(_INVISIBLE)).strip()


def as_cell(value: object) -> Cell:
    """A value from YAML, JSON or Python. An empty cell is the empty string."""
    if isinstance(value, str):
        return clean(value)
    if isinstance(value, tuple):  # a node of a networkx grid
        return str(value)
    if isinstance(value, Measured):
        return value
    if isinstance(value, bool | np.bool_):
        return Unusable(str(value))
    if value is None:
        return ""
    if isinstance(value, Decimal):
        return "" if value.is_nan() else value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        # A float32's text is the number that was meant; its value has a tail of noise.
        number = float(str(value) if hasattr(value, "dtype") else value)
        return "" if number != number else number
    if isinstance(wkt := getattr(value, "wkt", None), str):  # a shapely geometry
        return wkt
    if isinstance(value, list | set | frozenset):
        return Listed(f"{value!r:.60}", tuple(as_cell(item) for item in value if not isinstance(item, list)))
    return Unusable(f"{value!r:.60}")


def respellings(names: Iterable[str]) -> dict[str, str]:
    """Each name under itself, and a numbered node also as a column of floats has it, or the other way: 7 and 7.0."""
    known = {name: name for name in names}
    for name in list(known):
        if match := re.fullmatch(r"(0|[1-9]\d*)(?:\.0+)?", name):
            for ending in ("", ".0", ",0", ".00", ",00"):
                known.setdefault(match[1] + ending, name)
    return known


def spelled(cell: Cell) -> str:
    """The cell as a name: a sheet stores the name 7 as the number 7.0."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Padded):
        return str(int(cell)).zfill(cell.width)
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


@dataclass(frozen=True)
class Grid:
    """One file's or sheet's rows."""

    place: str
    rows: list[Row]  # none is empty
    title: str = ""  # the sheet's name
    # What parts a text file's cells; empty for a sheet. Rows written in YAML or Python count as ",".
    separator: str = ""
    inline: bool = False  # the header is optional
    keyed: bool = False  # the first row holds the keys of mappings, so it is surely the header
    row_noun: str = "row"
    hidden: bool = False
    remarks: tuple[str, ...] = ()  # warnings that matter only if the grid is used

    def at(self, row: int) -> str:
        """The place of a row, as messages give it."""
        return f"{self.place}, {self.row_noun} {row}"

    def text_above(self, position: int) -> str:
        """The words in the rows before this position, such as a title that states the unit."""
        return "; ".join(cell for _, cells in self.rows[:position] for cell in cells if cell and isinstance(cell, str))


def cell_at(cells: Sequence[Cell], column: int) -> Cell:
    """A row's cell, which is empty beyond the row's end."""
    return cells[column] if column < len(cells) else ""


def filled(cells: Sequence[Cell]) -> int:
    """How many cells are not empty."""
    return len(cells) - cells.count("")
