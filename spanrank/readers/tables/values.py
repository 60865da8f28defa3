"""The numbers in one column, or in the body of a matrix."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import TypeVar

from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import Cell, Measured, spelled
from spanrank.readers.tables.decimal_mark import decimal_mark
from spanrank.readers.tables.grid import Grid
from spanrank.readers.tables.numbers import NOT_GIVEN, parse_number, split_unit
from spanrank.wording import shown

Unit = TypeVar("Unit")


@dataclass
class Values:
    """Cells that hold one quantity. A faulty one is noted as a problem and read as None."""

    header: str
    cells: Sequence[Cell]
    places: Sequence[str]
    grid: Grid
    reading: Reading
    beside: Iterable[Sequence[Cell]] = ()  # other columns of numbers, which may prove the decimal mark
    row_units: Sequence[str] = ()  # from a column of units
    title: str = ""  # the text above the header
    required: bool = False

    def numbers(self, most: float, *, signed: bool = False) -> list[Decimal | None]:
        """Plain numbers."""
        return self.with_units(most, lambda _: None, "", signed=signed)[0]

    def with_units(
        self, most: float, unit_of: Callable[[str], Unit | None], examples: str, *, signed: bool = False
    ) -> tuple[list[Decimal | None], list[Unit | None]]:
        """The numbers, and the unit that each one's cell or row states. `examples` are units for messages."""
        mark = decimal_mark(self.cells, self.beside, self.places, self.header, self.grid, self.reading)
        least, greatest = Decimal(-most if signed else 0), Decimal(most)
        numbers: list[Decimal | None] = []
        units: list[Unit | None] = []
        for at, cell in enumerate(self.cells):
            digits, typed = split_unit(cell)
            number = parse_number(digits, mark)
            unit = unit_of(typed or cell.unit) if isinstance(cell, Measured) else unit_of(typed) if typed else None
            if number is None or (typed and unit is None):
                number = None
                if self.required or spelled(cell).casefold() not in NOT_GIVEN:
                    self.refuse(
                        at, "Give a finite number" + (f", alone or with {examples}" if typed and examples else "")
                    )
            elif not least <= number <= greatest:
                number = None
                self.refuse(at, f"Give a number from {float(least):g} to {most:g}")
            elif unit is None and self.row_units and self.row_units[at].casefold() not in NOT_GIVEN:
                unit = unit_of(self.row_units[at])
                if unit is None:
                    self.refuse(at, f"Its unit {shown(self.row_units[at])} is not known. Use {examples}")
            numbers.append(number)
            units.append(unit)
        return numbers, units

    def refuse(self, at: int, advice: str) -> None:
        """Note a fault in one cell."""
        value = "empty" if self.cells[at] == "" else shown(self.cells[at])
        self.reading.problem(f"{self.places[at]}: {self.header} is {value}. {advice}.")
