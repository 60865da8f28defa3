"""Numbers as people write them, read exactly."""

import re
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation

from spanrank.readers.tables.cells import Cell, Unusable
from spanrank.readers.tables.columns import KM_PER_UNIT

NOT_GIVEN = frozenset(("", "-", "–", "—", "~", "null", "none", "na", "n/a", "\\n"))

# The typographic minus, and the full-width digits and marks of East Asian keyboards.
_PLAIN = str.maketrans("−－．，０１２３４５６７８９", "--.,0123456789")
_EXPONENT = r"(?:[eE][+-]?[0-9]{1,3})?"


def _grammar(mark: str, other: str) -> re.Pattern[str]:
    grouped = rf"[1-9][0-9]{{0,2}}(?:[{other} '’\u202f\u2009][0-9]{{3}})+(?:[{mark}][0-9]*)?"
    return re.compile(rf"[+-]?(?:{grouped}|(?:[0-9]+(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT})")


_GRAMMARS = {".": _grammar(".", ","), ",": _grammar(",", ".")}
_WITH_UNIT = re.compile(rf"(.*[0-9.,]) ?({'|'.join(KM_PER_UNIT)})", re.IGNORECASE)
_PART = r"([0-9]{1,3}(?:[.,][0-9]{1,20})?)"
_ANGLE = re.compile(rf"([NSEW+-]?) ?{_PART} ?(?:[°º] ?(?:{_PART} ?['′’] ?(?:{_PART} ?(?:\"|″|”|''))?)?)? ?([NSEW]?)")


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
        number = Decimal(repr(cell) if isinstance(cell, float) else cell)
    except InvalidOperation:
        return None
    return number if number.is_finite() else None


def split_unit(cell: Cell) -> tuple[Cell, str | None]:
    """'12 km' as '12' and 'km'."""
    match = _WITH_UNIT.fullmatch(cell) if isinstance(cell, str) and cell[-1:].isalpha() else None
    return (match[1], match[2].lower()) if match else (cell, None)


def parse_angle(cell: Cell, hemispheres: str) -> Decimal | None:
    """Degrees, from 52.5, 52,5, 52.5 N or 52°30'N. `hemispheres` is "NS" or "EW"."""
    match = _ANGLE.fullmatch(cell.upper().translate(_PLAIN)) if isinstance(cell, str) else None
    if match is None:
        return parse_number(cell.replace(",", ".") if isinstance(cell, str) else cell)
    side = match[1] + match[5]
    degrees, minutes, seconds = (Decimal((part or "0").replace(",", ".")) for part in match.groups()[1:4])
    if side not in ("", "+", "-", *hemispheres) or max(minutes, seconds) >= 60:
        return None
    return (degrees + minutes / 60 + seconds / 3600) * (-1 if side in ("-", hemispheres[1]) else 1)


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
