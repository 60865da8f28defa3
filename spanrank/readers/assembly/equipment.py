"""Link sizes and transponder modes, from their tables and in the unit of the demands."""

import math
from decimal import Decimal
from typing import NamedTuple

from spanrank.network.equipment import Mode, Size
from spanrank.network.model import Network
from spanrank.readers import limits
from spanrank.readers.assembly.demands import study_unit
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid, spelled
from spanrank.readers.tables.columns import Kind
from spanrank.readers.tables.measures import lengths, prices, rates
from spanrank.readers.tables.records.unread import account_for
from spanrank.readers.tables.table import Table
from spanrank.readers.tables.units import gbps_per, rate_name, stated_rate
from spanrank.wording import shown

_UNLIMITED = frozenset(("inf", ".inf", "infinite", "infinity", "∞", "unlimited", "any", "no limit"))


class Equipment(NamedTuple):
    """A size of link, or a transponder mode."""

    place: str
    name: str
    capacity: Decimal
    price: Decimal
    price_per_length: Decimal
    reach: Decimal | None


def sizes_from(grid: Grid, network: Network, reading: Reading) -> tuple[Size, ...]:
    """The sizes in the order of their table, each a whole number of links."""
    unit = Decimal(repr(float(network.demand_unit if network.demand_unit != 1 else reading.wanted.demand_unit)))
    sizes = []
    for row in _equipment(grid, columns.SIZES, network, reading):
        links = row.capacity / unit
        whole = int(links.to_integral_value())
        holds = f"{row.place}: {shown(row.name)} holds {float(links):g} links of demand_unit {float(unit):g}"
        if whole > limits.LINKS_IN_A_SIZE:
            reading.problem(f"{holds}, and the limit is {limits.LINKS_IN_A_SIZE:,}. Raise demand_unit.")
        elif not whole or abs(links - whole) > Decimal("1e-9"):
            reading.problem(f"{holds}. That must be a whole number: set demand_unit to a divisor of every capacity.")
        reach = float(row.reach or math.inf)
        sizes.append(Size(row.name, whole, float(row.price), float(row.price_per_length), reach))
    return tuple(sizes)


def modes_from(grid: Grid, network: Network, reading: Reading) -> tuple[Mode, ...]:
    """The transponder modes in the order of their table."""
    modes = []
    for row in _equipment(grid, columns.MODES, network, reading):
        if row.reach is None and not reading.faulted(row.place):
            reading.problem(f"{row.place}: {shown(row.name)} has no reach. Give the longest distance it can cover.")
        modes.append(Mode(row.name, float(row.capacity), float(row.reach or math.inf), float(row.price)))
    return tuple(modes)


def _equipment(grid: Grid, kind: Kind, network: Network, reading: Reading) -> list[Equipment]:
    """The rows, with their capacities in the demands' unit. Refuses an empty table, and a name that is used twice."""
    rows, gbps = _rows(grid, kind, reading)
    if not rows and not reading.problems:
        reading.problem(f"{grid.place}: there are no {kind.noun}. List some, or remove the key.")
    first_places: dict[str, str] = {}
    for row in rows:
        if (first := first_places.setdefault(row.name, row.place)) != row.place:
            reading.problem(
                f"{row.place}: {shown(row.name)} is listed twice (first at {first}). Give each its own name."
            )
    unit = study_unit(network, reading)
    if rows and gbps and unit is None:
        reading.warn(
            f"{grid.place}: the capacities are bit rates, but the demands state no unit, so they are taken to be in "
            "Gbps. To confirm or change that, set input.traffic_unit."
        )
    return [row._replace(capacity=row.capacity * gbps / (unit or 1)) for row in rows] if gbps else rows


def _rows(grid: Grid, kind: Kind, reading: Reading) -> tuple[list[Equipment], Decimal | None]:
    """The rows as they stand, and the Gbps in a capacity of 1 if the table says."""
    table = Table(grid, kind, reading)
    name_field = kind.fields[0]
    _part_names_from_capacities(table, name_field)
    capacities = table.values("capacity", gbps_per)
    capacities.required = True
    found = rates(capacities, limits.AMOUNT)
    table.describe("capacity", f"in {rate_name(found.gbps)}" if found.gbps else "in the demands' unit")
    names = table.texts(name_field)
    reaches = lengths(table, "reach", unlimited=_UNLIMITED)
    unit_prices = prices(table, "price")
    per_km = prices(table, "price_per_length", [Decimal(1)] * len(table.rows))
    account_for(table)
    records = []
    for at, place in enumerate(table.places):
        capacity = found.numbers[at]
        price = unit_prices[at]
        if capacity == 0:
            capacities.refuse(at, "Give a capacity above zero")
        if price is None and not reading.faulted(place):
            reading.problem(f"{place}: the price is empty. Give the price of one, or 0.")
        if reaches[at] == 0:
            reading.problem(f"{place}: the reach is 0. Give the longest distance that it can cover.")
        if capacity and price is not None:
            name = names[at] or spelled(capacities.cells[at])
            records.append(Equipment(place, name, capacity, price, per_km[at] or Decimal(0), reaches[at]))
    return records, found.gbps


def _part_names_from_capacities(table: Table, name_field: str) -> None:
    """A column such as Size is the name if another gives the capacity, and otherwise it is both."""
    named = [at for at in table.found.get(name_field, ()) if not stated_rate(table.header[at])]
    table.found["capacity"] = [at for at in table.found["capacity"] if at not in named] or table.found["capacity"]
    named = [at for at in table.found.pop(name_field, ()) if at not in table.found["capacity"]]
    if named:
        table.found[name_field] = named[:1]
