"""Files that programs wrote: JSON documents, and the values and node ids in any such file.

There, a number has a decimal point and nothing else.
"""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Point
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import squeezed
from spanrank.readers.tables.cells import Unusable, as_cell, spelled
from spanrank.readers.tables.numbers import parse_number
from spanrank.wording import counted, shown


def parse_json(text: str, place: str) -> Any:
    """The document that a text holds."""

    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        members: dict[str, Any] = {}
        for key, value in pairs:
            if key in members:
                raise InputError(f"{place}: an object has the key {shown(key)} twice. Keep one.")
            members[key] = value
        return members

    try:
        document = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        near = shown(text[max(error.pos - 20, 0) : error.pos + 20])
        raise InputError(f"{place}, line {error.lineno}: the JSON is damaged near {near}: {error.msg}.") from None
    except ValueError:
        raise InputError(f"{place}: a number has thousands of digits. Export the file again.") from None
    except RecursionError:
        raise limits.too_many(limits.NESTING, "levels of nesting", place) from None
    level = [document] if isinstance(document, dict | list) else []
    for _ in range(limits.NESTING):
        inner = (item for value in level for item in (value.values() if isinstance(value, dict) else value))
        level = [item for item in inner if isinstance(item, dict | list)]
    if level:
        raise limits.too_many(limits.NESTING, "levels of nesting", place)
    return document


def member(value: Any, *keys: str) -> Any:
    """`value[key][key]...`, or None where the way ends."""
    for key in keys:
        value = value.get(key) if isinstance(value, Mapping) else None
    return value


def objects(value: Any, what: str, place: str) -> list[Mapping[str, Any]]:
    """`value`, which must be a list of JSON objects."""
    if not isinstance(value, list) or not all(isinstance(item, Mapping) for item in value):
        raise InputError(f"{place}: {what} must be a list of objects, but is {shown(value)}.")
    return value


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
    """A position, or None if neither coordinate is given."""
    if x is None and y is None:
        return None
    first, second = (quantity(v, "a coordinate", place, reading, limits.LENGTH, -limits.LENGTH) for v in (x, y))
    return float(first), float(second)


def metric_in(values: Mapping[str, Any], place: str, reading: Reading) -> float | None:
    """The value that `routing.metric` names, if it names one of these."""
    wanted = reading.wanted.metric_column
    for key, value in values.items() if wanted else ():
        if squeezed(key) == squeezed(wanted or "") and value is not None:
            return float(quantity(value, key, place, reading, limits.AMOUNT))
    return None


def installed_links(capacities: Sequence[Any], key: str, place: str, reading: Reading) -> list[int | None]:
    """Capacities in the demands' own unit, as whole links. They count only if `input.columns.installed` is `key`."""
    if squeezed(reading.options.columns.get("installed", "")) == squeezed(key):
        amounts = (quantity(capacity or 0, key, place, reading, limits.AMOUNT) for capacity in capacities)
        return [int(amount / Decimal(repr(reading.wanted.demand_unit))) for amount in amounts]
    if count := sum(bool(parse_number(as_cell(capacity))) for capacity in capacities):
        reading.warn(
            f"{place}: {counted(count, 'link', 'has', 'have')} capacity installed, which is not used. For costs to "
            f"allow for it, in links of demand_unit each, set input.columns.installed to {key}."
        )
    return [None] * len(capacities)


def state_demand_unit(unit: str, reading: Reading) -> None:
    """Record the bit rate that a file gives as the unit of its demands, such as Gbps or MBITPERSEC."""
    if match := re.fullmatch(r"([kmgt])(?:bps|bs|bits?(?:per)?(?:s|sec))", squeezed(unit)):
        reading.demand_gbps = Decimal(1000) ** ("kmgt".index(match[1]) - 2)


def node_id(key: Any) -> str:
    """A node's key as text."""
    cell = as_cell(key)
    return str(key) if isinstance(cell, Unusable) else spelled(cell)


class NodeIds:
    """Names for formats that join by id. A missing label is the id, and a shared label gains it."""

    def __init__(self, ids: Sequence[str], labels: Sequence[str], place: str, reading: Reading) -> None:
        limits.refuse_above(len(ids), limits.NODES, "nodes", place)
        for key, uses in Counter(ids).items():
            if not key or uses > 1:
                raise InputError(f"{place}: the node id {shown(key)} is empty or used twice. Give each its own.")
        self.names = [label or key for label, key in zip(labels, ids, strict=True)]
        counts = Counter(self.names)
        shared = [at for at, name in enumerate(self.names) if counts[name] > 1]
        for at in shared:
            self.names[at] += f" ({ids[at]})"
        if shared:
            reading.warn(
                f"{place}: {len(shared)} nodes share their name with another, so each has its id added, "
                f"as in {shown(self.names[shared[0]])}."
            )
        self.by_id = dict(zip(ids, self.names, strict=True))
        self._reading = reading

    def name(self, key: str | None, place: str) -> str:
        """The name of the node with this id. A fault is noted."""
        if not key:
            self._reading.problem(f"{place}: an end is missing. Give the ids of both end nodes.")
        elif key not in self.by_id:
            self._reading.problem(f"{place}: no node has the id {shown(key)}. Correct it, or add the node.")
        return self.by_id.get(key or "", "?")
