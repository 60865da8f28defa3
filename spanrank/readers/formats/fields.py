"""Single values in files that programs wrote, where a number has a decimal point and nothing else."""

import re
from collections.abc import Mapping
from decimal import Decimal
from typing import Any

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Point
from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import as_cell
from spanrank.readers.tables.numbers import parse_number
from spanrank.wording import shown


def quantity(value: Any, what: str, place: str, reading: Reading, most: float, least: float = 0) -> Decimal:
    """A number that must be there. A fault is noted, and reads as zero."""
    cell = as_cell(value)
    number = None if isinstance(cell, str) and re.search("[, ']", cell) else parse_number(cell)
    if number is None or not least <= number <= most:
        found = "missing" if value is None else shown(value)
        reading.problem(f"{place}: {what} is {found}. Give a number from {least:g} to {most:g}.")
        return Decimal(0)
    return number


def point(x: Any, y: Any, place: str, reading: Reading) -> Point | None:
    if x is None and y is None:
        return None
    first, second = (quantity(v, "a coordinate", place, reading, limits.LENGTH, -limits.LENGTH) for v in (x, y))
    return float(first), float(second)


def member(value: Any, *keys: str) -> Any:
    """`value[key][key]...`, or None where the way ends."""
    for key in keys:
        value = value.get(key) if isinstance(value, Mapping) else None
    return value


def objects(value: Any, what: str, place: str) -> list[Mapping[str, Any]]:
    if not isinstance(value, list) or not all(isinstance(item, Mapping) for item in value):
        raise InputError(f"{place}: {what} must be a list of objects, but is {shown(value)}.")
    return value
