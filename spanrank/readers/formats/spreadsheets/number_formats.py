"""Numbers whose format gives them a unit: the sheet shows 110 mi, and stores 110."""

import functools
import re
from decimal import Decimal

from spanrank.readers.tables.cells import Cell, Measured, number_as_shown
from spanrank.readers.tables.units import KM_PER_UNIT

_PART = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].|(General|[Ee][+-]|[0#?.,%;@])|(.)')
_MEASURE = re.compile(rf"(?:{'|'.join(KM_PER_UNIT)}|nmi?|yd|yards?|[kmgt](?:bps|bit/?s?|b/?s?|b?e))\.?", re.IGNORECASE)
_MONEY = r"(?:[€$£¥]|[A-Z]{3})"
_MULTIPLE = re.compile(rf"{_MONEY}? ?(?:[kKMGT]|m(?= ?{_MONEY})|(?<=[€$£¥])m|mn|bn|Mio\.?|Tsd\.?) ?{_MONEY}?")
_HEMISPHERE = re.compile(r"° ?[WS]|[WS]")


def formatted_number(number: float, number_format: str | None) -> Cell:
    """A sheet's number, with the unit that its format shows, if that changes its meaning."""
    unit, thousands = _unit(number_format or "")
    if not unit:
        return number_as_shown(number, number_format)
    if _HEMISPHERE.fullmatch(unit):
        return f"{number} {unit}"
    return Measured(float(Decimal(repr(number)).scaleb(-3 * thousands)), unit)


@functools.lru_cache(maxsize=1024)
def _unit(number_format: str) -> tuple[str, int]:
    """The unit, and how many times the format divides by a thousand."""
    words = digits = ""
    for quoted, escaped, currency, code, plain in _PART.findall(number_format):
        if code == ";":
            break
        words += quoted + escaped + currency + plain
        digits += code
    words = " ".join(words.split())
    thousands = len(digits) - len(digits.rstrip(","))
    # Commas with a bare multiple only shorten the display: 0.0,,"M" shows 1500000 as 1.5M.
    if _MULTIPLE.fullmatch(words) or (words == "m" and thousands == 2):
        return ("" if thousands else words), 0
    if _MEASURE.fullmatch(words):
        return words.rstrip("."), thousands
    return (words if _HEMISPHERE.fullmatch(words) and ";" not in number_format else ""), 0
