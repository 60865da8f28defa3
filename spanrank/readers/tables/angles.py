"""Latitudes and longitudes, in decimal degrees or in degrees, minutes and seconds."""

import re
import unicodedata
from decimal import Decimal

from spanrank.readers.spelling import words
from spanrank.readers.tables.cells import Cell, Measured
from spanrank.readers.tables.numbers import parse_number

# A lone O is east in German and west in French, so it is not here.
_SIDES = {
    "N": "north nord norte noord 北緯 北纬",
    "S": "south süd sud sur sul zuid 南緯 南纬",
    "E": "east ost est este leste oost 東経 东经",
    "W": "west ouest oeste ovest 西経 西经",
}
_SIDE_OF = {word: side for side, spellings in _SIDES.items() for word in (side.lower(), *spellings.split())}
_SIDE = "|".join(sorted(_SIDE_OF, key=len, reverse=True))
_PART = r"(\d{1,3}(?:[.,]\d{1,20})?)"
_DEGREES = r"(?:\s?(?:[°˚*^度:_-]|o(?=\s?\d)|d(?:eg(?:rees?)?)?)\s?|\s)"
_MINUTES = r"(?:\s?(?:['’‘´`′分:_-]|m(?:in(?:utes?)?)?)\s?|\s)"
_SECONDS = r"""(?:\s?(?:["”“″秒]|['’´′]{2}|sec(?:onds?)?))"""
_ANGLE = re.compile(
    rf"({_SIDE}|[+-])?\s?{_PART}(?:{_DEGREES}(?:{_PART}(?:{_MINUTES}(?:{_PART}{_SECONDS}?)?)?)?)?\s?({_SIDE})?"
)
# Each of these is rewritten to the form above.
_OTHER_FORMS = (
    (re.compile(r"^(\d{1,3})([nsew])(\d\d?(?:\.\d+)?)$"), r"\2\1 \3"),  # 52N36
    (re.compile(r"^(\d{1,3})([nsew])(\d\d?)[' ]?(\d\d)\"?$"), r"\2\1 \3 \4"),
    (re.compile(r"(?<![\d.])(\d{1,3})\.(\d\d)\.(\d\d(?:[.,]\d+)?)(?=\s?[nsew]$)"), r"\1 \2 \3"),  # 52.36.00N
    (re.compile(r"^([nsew])\s?(\d{4,7}(?:\.\d+)?)$"), r"\2\1"),
    (re.compile(r"^(\d{2,3})(\d\d)(\d\d(?:\.\d+)?)\s?([nsew])$"), r"\1 \2 \3\4"),  # 523600N, as in aviation
    (re.compile(r"^(\d{2,3})(\d\d(?:\.\d+)?)\s?([nsew])$"), r"\1 \2\3"),  # 5236.000N, as a GPS receiver has it
)


def parse_angle(cell: Cell, sides: str) -> tuple[Decimal, bool] | None:
    """Degrees north or east, and whether the cell names its hemisphere. `sides` is "NS" or "EW"."""
    if isinstance(cell, Measured) and (side := stated_side(cell.unit, sides)):
        return abs(Decimal(repr(float(cell)))) * (1 if side == sides[0] else -1), True
    if (number := parse_number(cell)) is not None and "e" in str(cell).lower() and abs(number) <= 360:
        return number, False  # an exponent, and not east
    match = _ANGLE.fullmatch(_plain(cell)) if isinstance(cell, str) and len(cell) < 80 else None
    if match is None:
        number = parse_number(cell.replace(",", ".") if isinstance(cell, str) else cell)
        return None if number is None else (number, False)
    side = "".join(_SIDE_OF.get(part, part) for part in (match[1], match[5]) if part)
    parts = [Decimal(part.replace(",", ".")) for part in match.groups()[1:4] if part]
    if side not in ("", "+", "-", *sides) or any(p >= 60 for p in parts[1:]) or any(p % 1 for p in parts[:-1]):
        return None
    degrees = sum((part / 60**place for place, part in enumerate(parts)), Decimal(0))
    return -degrees if side in ("-", sides[1]) else degrees, side.isalpha()


def _plain(cell: str) -> str:
    text = re.sub("[−–]", "-", cell).replace("º", "°").replace("˚", "°").replace("´", "'")
    text = re.sub(r"\s+", " ", unicodedata.normalize("NFKC", text))
    # After d and m in the same case, s is for seconds; in 51d42m00S it is south.
    text = re.sub(r"(m ?[\d.,]+ ?)s|(M ?[\d.,]+ ?)S", lambda match: f'{match[1] or match[2]}"', text).lower()
    for pattern, plain in _OTHER_FORMS:
        text = pattern.sub(plain, text)
    return text


def stated_side(header: str, sides: str) -> str | None:
    """The hemisphere in which a header counts its positive numbers, if it names one."""
    parts = words(re.sub(r"(?i)^(lat|latitude|long?|longitude)(?=[nsew]$|north|south|east|west)", r"\1 ", header))
    parts = parts if not {"d", "m", "s"} <= set(parts) else []
    named = {_SIDE_OF[part] for part in parts if part in _SIDE_OF} & set(sides)
    if len(named) != 1:
        return None
    (side,) = named
    denied = any(part.startswith(("neg", "minus")) for part in parts) or re.search(r"[(=]\s*-|-ve", header)
    return sides.replace(side, "") if denied else side
