"""Rows of cells, before anything is known about what they mean."""

from collections.abc import Sequence
from dataclasses import dataclass

from spanrank.readers.tables.cells import Cell

Row = tuple[int, Sequence[Cell]]  # its number as the user counts, and its cells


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
