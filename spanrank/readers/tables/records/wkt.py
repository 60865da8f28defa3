"""Routes and positions in well-known text (WKT), as a GIS or a database writes them into a table."""

import re

import numpy as np

from spanrank.network.model import Floats
from spanrank.readers.draft import Point, as_one_line
from spanrank.readers.tables.numbers import NOT_GIVEN
from spanrank.readers.tables.table import Table
from spanrank.wording import shown

_START = r"(?i)(?:SRID=(?P<system>\d+); *)?(?:MULTI)?{} *(?:ZM|Z|M)? *(?=\(|EMPTY$)"
_LINE = re.compile(_START.format("LINESTRING"))
_POINT = re.compile(_START.format("POINT"))
_PART = re.compile(r"\(([^()]*)\)")
_DEGREES = (None, "4326", "4258", "4269", "4283", "4979")


def routes(table: Table) -> list[Floats | None]:
    """Each row's route as longitudes and latitudes, in the direction in which it was drawn."""
    return [as_one_line(parts) if parts else None for parts in _geometries(table, _LINE, 2, "route")]


def positions(table: Table) -> list[Point | None]:
    """Each row's longitude and latitude."""
    found = _geometries(table, _POINT, 1, "position")
    return [(float(parts[0][0, 0]), float(parts[0][0, 1])) if parts else None for parts in found]


def _geometries(table: Table, start: re.Pattern[str], fewest: int, use: str) -> list[list[Floats]]:
    """The parts in each cell of the first unread column that holds such geometry, under any header."""
    nothing: list[list[Floats]] = [[] for _ in table.rows]
    column = next((at for at in table.unread() if any(map(start.match, table.distinct(at)[:5]))), None)
    if column is None:
        return nothing
    header = table.header[column]
    found = []
    for place, text in zip(table.places, table.spelled(column), strict=True):
        match = start.match(text)
        parts = _parts(text[match.end() :], fewest) if match else None
        if parts is None and text.casefold() not in NOT_GIVEN:
            example = "LINESTRING (4.9 52.4, 6.1 52.6)" if fewest > 1 else "POINT (4.9 52.4)"
            table.reading.problem(f"{place}: {header} is {shown(text)}. Give a whole {use}, such as {example}.")
        if match and (match["system"] not in _DEGREES or any((abs(part) > (360, 90)).any() for part in parts or ())):
            table.doubts[header] = "It is not in longitude and latitude: export it in EPSG:4326."
            return nothing
        found.append(parts or [])
    table.uses[column] = use
    return found


def _parts(text: str, fewest: int) -> list[Floats] | None:
    if text.upper() == "EMPTY":
        return []
    try:
        parts = [np.array([vertex.split()[:2] for vertex in part.split(",")], float) for part in _PART.findall(text)]
    except ValueError:
        return None
    sound = all(len(part) >= fewest and part.shape[1] == 2 and np.isfinite(part).all() for part in parts)
    return parts if parts and sound and text.count("(") == text.count(")") else None
