"""Numbers as people write them, read exactly: one cell, the decimal mark of a column, and the column itself.

A *split number* is one such as 1,200 that, without quotes, fell into two cells.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from typing import TypeVar

from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, vocabulary
from spanrank.readers.tables.cells import Cell, Grid, Measured, Row, Unusable, spelled
from spanrank.wording import counted, shown

NOT_GIVEN = frozenset(("", "-", "–", "—", "~", "null", "none", "na", "n/a", "\\n"))
# The typographic minus, and the full-width digits and marks of East Asian keyboards.
_PLAIN = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"
Unit = TypeVar("Unit")
_THOUSANDS = re.compile(r"[^\d,]{0,4}[1-9]\d{0,2},\d{3}(?:\.\d+)?[^\d,]{0,8}")
_DECIMALS = re.compile(r"-?\d+,\d+")
_PROSE = vocabulary(
    "note notes comment comments remark remarks description desc info details memo bemerkung bemerkungen kommentar "
    "notiz commentaire commentaires remarque remarques notas comentarios observaciones opmerking uwagi"
) | {""}


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other} '’\u202f\u2009][0-9]{{3}})+(?:[{mark}][0-9]*)?"
    return re.compile(rf"[+-]?(?:{grouped}|(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT})")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_WITH_UNIT = re.compile(
    rf"([^\W\d_]{{0,3}}[€$£¥₹]?) ?([+-]?[.,]?[0-9](?:[0-9.,'’ \u202f\u2009]*[0-9.,])?{_EXPONENT})[ \u202f\u2009]?(\D*)"
)


def parse_number(cell: Cell, mark: str = ".") -> Decimal | None:
    """The finite number in a cell whose decimal mark is `mark`; None if it holds anything else."""
    if isinstance(cell, Unusable):
        return None
    if isinstance(cell, str):
        if len(cell) > 80:
            return None
        if not (cell.isascii() and cell.isdigit()):
            cell = cell.translate(_PLAIN)
            if not _GRAMMARS[mark].fullmatch(cell):
                return None
            cell = re.sub(f"[^0-9eE+{mark}-]", "", cell).replace(",", ".")
    try:
        number = Decimal(repr(float(cell)) if isinstance(cell, float) else cell)
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def is_number(cell: Cell) -> bool:
    """Whether a cell is a number under either decimal mark."""
    return cell != "" and any(parse_number(cell, mark) is not None for mark in ".,")


def rough_number(cell: Cell) -> Decimal | None:
    """A cell's number, before its column's decimal mark and unit are known."""
    digits = split_unit(cell)[0]
    number = parse_number(digits)
    return parse_number(digits, ",") if number is None else number


def split_unit(cell: Cell) -> tuple[Cell, str]:
    """'12 km' as '12' and 'km', and '$5m' as '5' and '$ m'. Anything else comes back whole, with no unit."""
    if not isinstance(cell, str) or len(cell) > 80 or (cell[:1].isdigit() and cell[-1].isdigit()):
        return cell, ""
    match = _WITH_UNIT.fullmatch(cell.translate(_PLAIN))
    return (match[2], f"{match[1]} {match[3]}".strip()) if match else (cell, "")


def marks_shown(cells: Iterable[Cell]) -> dict[str, str]:
    """An example for each decimal mark that some cell proves, and under "?" one that reads either way."""
    examples: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, str) and not cell.isdigit():
            number = str(split_unit(cell)[0]).translate(_PLAIN)
            fitting = [mark for mark, grammar in _GRAMMARS.items() if grammar.fullmatch(number)]
            if fitting and ("." in number or "," in number):
                examples.setdefault(fitting[0] if len(fitting) == 1 else "?", cell)
    return examples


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
        mark = self._decimal_mark()
        least = Decimal(-most if signed else 0)
        greatest = Decimal(most)
        numbers: list[Decimal | None] = []
        units: list[Unit | None] = []
        for at, cell in enumerate(self.cells):
            digits, typed = split_unit(cell)
            number = parse_number(digits, mark)
            unit = unit_of(typed or cell.unit) if isinstance(cell, Measured) else unit_of(typed) if typed else None
            if number is None or (typed and unit is None):
                number = None
                if self.required or spelled(cell).casefold() not in NOT_GIVEN:
                    with_unit = f", alone or with {examples}" if typed and examples else ""
                    self.refuse(at, f"Give a finite number{with_unit}")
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

    def _decimal_mark(self) -> str:
        """The mark that the column proves, or else the settings give, or else the rest of its table proves."""

        def quoted(cell: str) -> str:
            return f"{self.places[self.cells.index(cell)]}: {self.header} is {shown(cell)}"

        examples = marks_shown(self.cells)
        unclear = examples.pop("?", None)
        if len(examples) == 2:
            self.reading.problem(
                f"{quoted(examples[','])}, but another row has {shown(examples['.'])}. Use one decimal mark throughout."
            )
        if examples or unclear is None:
            return next(iter(examples), ".")
        grid = self.grid
        setting = self.reading.options.decimal_mark
        if "." in unclear and grid.separator == "," and (grid.inline or grid.keyed or not setting):
            return "."
        if setting:
            return setting
        proven = {mark for column in self.beside for mark in marks_shown(column)} - {"?"}
        # Thousands marks would be missing from the small numbers; three decimals are on every one.
        all_have_points = all("." in cell for cell in self.cells if isinstance(cell, str) and cell)
        if not proven and all_have_points and grid.separator != ";":
            proven = {"."}
        if len(proven) != 1:
            self.reading.problem(
                f"{quoted(unclear)}, where the mark could set off decimals or thousands. "
                "Set input.decimal_mark to '.' or ',' in the config, or remove any thousands marks."
            )
            return "."
        (mark,) = proven
        self.reading.warn(
            f"{quoted(unclear)}, and its mark was taken to set off "
            f"{'decimals' if mark in unclear else 'thousands'}. If that is wrong, set input.decimal_mark."
        )
        return mark


def check_split_numbers(
    grid: Grid, header: list[str], rows: list[Row], numeric: list[int], read: set[int], reading: Reading
) -> None:
    """Refuse a split number where the row's shape gives it away, and warn where only the next column hints at it."""
    if grid.separator not in (",", " ") or grid.keyed or not rows:
        return
    shortest = min(len(cells) for _, cells in rows)
    for at in numeric:
        followed = [row for row in rows if len(row[1]) > at + 1 and row[1][at + 1] != ""]
        title = header[at + 1] if at + 1 < len(header) else ""
        prose = folded(title) in _PROSE
        split = [row for row in followed if _is_split(row[1], at, decimals=prose or len(row[1]) > len(header))]
        if not split:
            continue
        # Nothing but these would-be tails is a number in the next column.
        numbers = {number for number, _ in split}
        alone = not any(is_number(split_unit(cells[at + 1])[0]) for number, cells in followed if number not in numbers)
        doubtful = []
        for row in split:
            longer = len(row[1]) > shortest
            tail = str(row[1][at + 1])
            padded = at + 1 in numeric and len(tail) == 3 and tail.startswith("0")
            if padded or (longer and (len(row[1]) > len(header) or (alone and prose))):
                refuse_split(grid.at(row[0]), header[at], row[1], at, grid, reading)
            elif alone and (prose or (longer and not grid.inline) or (at + 1 not in read and len(split) < len(rows))):
                doubtful.append(row)
        if doubtful:
            number, cells = doubtful[0]
            reading.warn(
                f"{grid.at(number)}: {header[at]} is read as {cells[at]}, but with the next cell it could be "
                f"{_rejoined(cells, at, grid)} ({counted(len(doubtful), 'row')} in all). If so, put quotes round it."
            )


def first_split(cells: Sequence[Cell], start: int) -> int | None:
    """The first cell from `start` on that makes a number with the next one. One such as 1,000 comes first."""
    found = [at for at in range(start, len(cells) - 1) if _is_split(cells, at, decimals=False)]
    return min(found, key=lambda at: (str(cells[at + 1])[0] != "0", len(str(cells[at]))), default=None)


def refuse_split(place: str, what: str, cells: Sequence[Cell], at: int, grid: Grid, reading: Reading) -> None:
    """Note that the cells `at` and `at + 1` are one number."""
    reading.problem(
        f"{place}: {what} is {shown(cells[at])}, and {shown(cells[at + 1])} follows it. If that is "
        f"{_rejoined(cells, at, grid)}, put quotes round it or remove the mark. If not, give every row as many cells "
        "as the header."
    )


def _is_split(cells: Sequence[Cell], at: int, *, decimals: bool) -> bool:
    head = cells[at]
    tail = cells[at + 1]
    if not isinstance(head, str) or not isinstance(tail, str):
        return False
    return bool(_THOUSANDS.fullmatch(f"{head},{tail}") or (decimals and _DECIMALS.fullmatch(f"{head},{tail}")))


def _rejoined(cells: Sequence[Cell], at: int, grid: Grid) -> str:
    end = at + 2
    while end < len(cells) and re.fullmatch(r"\d{3}", str(cells[end])):
        end += 1
    return grid.separator.join(map(str, cells[at:end]))
