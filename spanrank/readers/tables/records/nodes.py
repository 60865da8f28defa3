"""The table of nodes, with its latitudes and longitudes in all their notations."""

import math
import re
import unicodedata
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Node
from spanrank.readers.spelling import folded, words
from spanrank.readers.states import answer, is_absent
from spanrank.readers.tables.cells import Cell, Measured, spelled
from spanrank.readers.tables.columns import stated_length_unit
from spanrank.readers.tables.measures import numbers
from spanrank.readers.tables.numbers import NOT_GIVEN, is_number, parse_number
from spanrank.readers.tables.records.unread import account_for, warn_of
from spanrank.readers.tables.records.wkt import positions
from spanrank.readers.tables.table import Table
from spanrank.wording import shown, some

_TYPE_HEADER = re.compile(
    "(node|site|point|feature|feat|structure|struct|asset|facility|element|object|location)?"
    "(types?|typ|tipo|kind|category|class|role|function)|structure|layer"
)
_SIDE_HEADER = re.compile(r"(lat|latitude|long?|longitude)?(hemi?|hemisphere|ns|ew|dir|direction|ref|)")
_COORDINATE = re.compile(r"\d[.,°' ]\d|\d{3}")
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


def node_records(table: Table) -> tuple[list[Node], bool]:
    """The nodes, and whether their coordinates are degrees."""
    reading = table.reading
    names = table.names("name")
    geographic = "lat" in table and "lon" in table
    axes = ("lon", "lat") if geographic else ("x", "y")
    faults = len(reading.problems)
    points = [] if geographic or "x" in table else positions(table)
    xs: list[Decimal | None]
    ys: list[Decimal | None]
    if any(points):
        geographic = True
        xs, ys = ([Decimal(point[axis]) if point else None for point in points] for axis in (0, 1))
    else:
        xs, ys = (_angles(table, axis) for axis in axes) if geographic else _plane(table)
    sound = len(reading.problems) == faults
    junctions = _junctions(table)
    nodes = []
    rows = zip(table.places, names, xs, ys, _weights(table), junctions, _types(table), strict=True)
    for row, name, x, y, weight, junction, types in rows:
        if (x is None) != (y is None) and sound:
            reading.problem(f"{row}: {shown(name)} has only one of {' and '.join(axes)}. Give both or none.")
        if name is not None:
            point = None if x is None or y is None else (float(x), float(y))
            nodes.append(Node(row, name, point, None if weight is None else float(weight), junction, types))
    for at, header in table.unread().items():
        if re.search("stat|lifecycle|phase", folded(header)):
            states = [shown(text) for text in table.distinct(at) if is_absent(text)]
            warn_of(table, [header] if states else [], f"Nodes that are {some(states)} count like the others.")
    account_for(table)
    return nodes, geographic


def plane_unit(table: Table) -> str | None:
    """The unit that the headers of x and y state."""
    stated = {stated_length_unit(table.header[table.found[axis][0]]) for axis in "xy" if axis in table} - {None}
    return stated.pop() if len(stated) == 1 else None


def _junctions(table: Table) -> list[bool | None]:
    """Whether each node is stated to be a junction."""
    texts = [text if text and text.casefold() not in NOT_GIVEN else None for text in table.texts("junction")]
    if unclear := [shown(text) for text in dict.fromkeys(texts) if text and answer(text) is None]:
        header = shown(table.header[table.found["junction"][0]])
        table.reading.warn(f"{table.grid.place}: {header} holds {some(unclear)}, read as no. Give yes or no.")
    return [answer(text) is True if text else None for text in texts]


def _types(table: Table) -> list[tuple[str, ...]]:
    """What each node is, such as a PoP or a manhole."""
    found = [at for at, header in table.unread().items() if _TYPE_HEADER.fullmatch(folded(header))]
    table.uses |= dict.fromkeys(found, "type")
    texts = [table.spelled(at) for at in found]
    return [tuple(column[row] for column in texts if column[row]) for row in range(len(table.rows))]


def _plane(table: Table) -> list[list[Decimal | None]]:
    reading = table.reading
    place = table.grid.place
    xs, ys = (numbers(table, axis, limits.LENGTH, signed=True) for axis in "xy")
    if "x" not in table and ("lat" in table or "lon" in table):
        reading.problem(f"{place}: there is only one of the columns lat and lon. Add the other.")
    elif "x" not in table:
        unread = table.unread().items()
        if others := [shown(name) for at, name in unread if any(map(_COORDINATE.search, table.distinct(at)))]:
            reading.warn(
                f"{place}: found no coordinates. If they are among {some(others, 8)}, name them in input.columns."
            )
    elif not table.grid.keyed and reading.options.coordinates is None:
        values = [abs(value) for value in xs + ys if value is not None]
        precise = sum(value * 10 % 1 != 0 for value in values)
        if values and 2 < max(values) <= 180 and 2 * precise > len(values) and not plane_unit(table):
            advice = "call the columns lon and lat" if table.has_header else "start with the row [name, lat, lon]"
            reading.warn(f"{place}: x and y are read as points on a plane. If they are degrees, {advice}.")
    return [xs, ys]


def _angles(table: Table, field: str) -> list[Decimal | None]:
    values = table.values(field)
    sides = "NS" if field == "lat" else "EW"
    parts = set(words(values.header))
    angles: list[Decimal | None] = []
    unsided = []
    for at, (cell, *rest) in enumerate(zip(values.cells, *_further_parts(table, field, sides), strict=True)):
        whole = " ".join(filter(None, (spelled(cell), *rest))) if any(rest) and cell != "" else cell
        angle, sided = parse_angle(whole, sides) or (None, True)
        if angle is None and spelled(cell).casefold() not in NOT_GIVEN:
            values.refuse(at, f"Give degrees, such as 52.52 or 52°31'12\"{sides[0]}")
        angles.append(angle and Decimal(math.degrees(angle)) if parts & {"rad", "radians"} else angle)
        unsided += [] if sided else [at]
    # Under Longitude (W), numbers that are all negative have their sign already.
    flipped = _stated_side(values.header, sides) == sides[1] and any((angles[at] or 0) > 0 for at in unsided)
    for at in unsided if flipped else ():
        angles[at] = -(angles[at] or Decimal(0))
    if folded(values.header).endswith(("dms", "ddmmss")) and all(map(is_number, values.cells)):
        table.reading.warn(f"{table.grid.place}: {shown(values.header)} has plain numbers, read as decimal degrees.")
    side = {"N": "north", "S": "south", "E": "east", "W": "west"}[sides[flipped]]
    table.describe(field, f"in {'radians' if parts & {'rad', 'radians'} else 'degrees'} {side}")
    return angles


def _further_parts(table: Table, field: str, sides: str) -> list[list[str]]:
    """The minutes, seconds and hemispheres, where they have columns of their own."""
    column = table.found[field][0]
    found: list[list[str]] = []
    for part, ending in (("minutes", "m|min|mins|minutes"), ("seconds", "s|sec|secs|seconds")):
        for at, header in table.unread().items():
            named = re.fullmatch(f"({field}[a-z]*?)?({ending})", folded(header))
            if named and (named[1] or at == column + len(found) + 1) and any(map(is_number, table.distinct(at))):
                table.uses[at] = f"{field}, its {part}"
                found.append([text or "0" for text in table.spelled(at)])
                break
    for at, header in enumerate(table.header):
        letters = {text.upper() for text in table.distinct(at)}
        if at not in table.uses and letters and letters <= set(sides) and _SIDE_HEADER.fullmatch(folded(header)):
            table.uses[at] = f"{field}, its hemisphere"
            return [*found, table.spelled(at)]
    return found


def _weights(table: Table) -> list[Decimal | None]:
    """Faulty weights stop a study only if its demands are made from them. Otherwise it has none."""
    if table.reading.needs_weights or "weight" not in table:
        return numbers(table, "weight", limits.AMOUNT)
    reading = table.reading
    table.reading = replace(table.reading, problems=[], warnings=[])
    weights = None
    with suppress(InputError):
        weights = numbers(table, "weight", limits.AMOUNT)
    trial = table.reading
    table.reading = reading
    if weights is None or trial.problems or trial.warnings:
        table.uses.pop(table.found["weight"][0], None)
        return [None] * len(table.rows)
    return weights


def parse_angle(cell: Cell, sides: str) -> tuple[Decimal, bool] | None:
    """Degrees north or east, and whether the cell names its hemisphere. `sides` is "NS" or "EW"."""
    if isinstance(cell, Measured) and (side := _stated_side(cell.unit, sides)):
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


def _stated_side(header: str, sides: str) -> str | None:
    """The hemisphere in which a header counts its positive numbers, if it names one."""
    parts = words(re.sub(r"(?i)^(lat|latitude|long?|longitude)(?=[nsew]$|north|south|east|west)", r"\1 ", header))
    parts = parts if not {"d", "m", "s"} <= set(parts) else []
    named = {_SIDE_OF[part] for part in parts if part in _SIDE_OF} & set(sides)
    if len(named) != 1:
        return None
    (side,) = named
    denied = any(part.startswith(("neg", "minus")) for part in parts) or re.search(r"[(=]\s*-|-ve", header)
    return sides.replace(side, "") if denied else side
