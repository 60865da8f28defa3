"""Numbers as people write them, read exactly."""

import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

from spanrank.readers.tables.cells import Cell, Unusable

NOT_GIVEN = frozenset(("", "-", "–", "—", "~", "null", "none", "na", "n/a", "\\n"))

# The typographic minus, and the full-width digits and marks of East Asian keyboards.
_PLAIN = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"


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
