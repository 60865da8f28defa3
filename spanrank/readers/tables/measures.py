"""Lengths, bit rates and money: numbers with their unit, wherever the table states it."""

import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from spanrank.readers import limits
from spanrank.readers.spelling import folded, remark, words
from spanrank.readers.tables.cells import Cell, spelled
from spanrank.readers.tables.columns import SPANS, stated_length_unit, times_a_year
from spanrank.readers.tables.numbers import Values, rough_number, split_unit
from spanrank.readers.tables.table import Table
from spanrank.readers.tables.units import (
    KM_PER_UNIT,
    TIMES_A_YEAR,
    Money,
    gbps_per,
    km_per,
    money_in,
    pers_in,
    port_rate,
    rate_name,
    stated_rate,
)
from spanrank.wording import joined, shown

_LENGTHS_IN = re.compile(
    r"(?:length|distance|länge|longueur|distancia)\w*(?: are| is)?(?: in| en| ?[(\[:])\s?(\w+)", re.I
)
_MONEY_IN = re.compile(
    r"(?:cost|price|capex|figure|amount|value|kosten|coût)\w*(?: are| is)?(?: in| en| ?[(\[])([^,;)]+)", re.I
)
_TYPED = re.compile(r"\d\s?[^\W\d]\D*$")
_RATES = "a bit rate such as Mbps, G or T"
_BUNDLED = re.compile(r"[xX×*+;&\n]|[A-Za-z](?: and | *[,/] *)\d")
_MULTIPLE = re.compile(r"(?P<count>\d{1,6}) *[x×*] *(?P<rate>\d.*[a-z])", re.IGNORECASE)
_MULTIPLE_AFTER = re.compile(r"(?P<rate>\d.*[a-z]) *[x×*] *(?P<count>\d{1,6})", re.IGNORECASE)
_BETWEEN_PARTS = re.compile(r"(?i)(?<=[a-z]) *[,/] *(?=\d)|(?<=[a-z]) +(?=\d+ *[x×*])| *(?:(?<!\de)\+|[;&\n]| and ) *")


class Rates(NamedTuple):
    """Amounts of traffic or capacity, and the Gbps in a 1 of them if that is known."""

    numbers: list[Decimal | None]
    gbps: Decimal | None


def numbers(table: Table, field: str, most: float, *, signed: bool = False) -> list[Decimal | None]:
    """A field's plain numbers; None for each row if there is no such column."""
    return table.values(field).numbers(most, signed=signed) if field in table else [None] * len(table.rows)


def lengths(table: Table, field: str = "length", unlimited: Collection[str] = ()) -> list[Decimal | None]:
    """The lengths in km. A unit in the cell or the row comes before the header's, and that before the setting.

    A cell that holds one of the words in `unlimited` counts as empty.
    """
    if field not in table:
        return [None] * len(table.rows)
    values = table.values(field, km_per)
    if unlimited:
        values.cells = ["" if spelled(cell).casefold() in unlimited else cell for cell in values.cells]
    found, units = values.with_units(limits.LENGTH, km_per, "km, m, miles or feet")
    stated = stated_length_unit(values.header)
    if stated and values.row_units and len(set(units)) == 1 and units[0] not in (None, KM_PER_UNIT[stated]):
        values.refuse(0, f"Its header says {stated}, but its row says {shown(values.row_units[0])}. Correct one")
    plain = any(number is not None and unit is None for number, unit in zip(found, units, strict=True))
    default = stated or (_unstated_length_unit(values) if plain else "km")
    table.describe(field, "in each row's own unit" if any(units) else f"in {default}" + ("" if stated else ", assumed"))
    return [number and number * (unit or KM_PER_UNIT[default]) for number, unit in zip(found, units, strict=True)]


def _unstated_length_unit(values: Values) -> str:
    reading = values.reading
    place = values.grid.place
    if "length_unit" in reading.options.model_fields_set:
        return reading.options.length_unit
    if remark(values.header):
        reading.problem(
            f"{place}: the column {shown(values.header)} has no unit that is known. "
            "Set input.length_unit to km, m, miles or feet."
        )
    for match in _LENGTHS_IN.finditer(values.title):
        if KM_PER_UNIT.get(unit := "".join(words(match[1])), 1) != 1:
            reading.warn(f"{place}: lengths are read in {unit}, as the title says. If not, set input.length_unit.")
            return unit
    return "km"


def rates(values: Values, most: float) -> Rates:
    """Numbers in one unit stay in it. If cells have their own, or rows differ, all become Gbps."""
    stated = stated_rate(values.header)
    header_unit = rate_name(stated) if stated and not port_rate(values.header) else ""
    bundles = {at: parts for at, cell in enumerate(values.cells) if (parts := _bundle(cell, header_unit))}
    typed = bool(bundles) or any(isinstance(cell, str) and _TYPED.search(cell) for cell in values.cells)
    found, units = _with_bundles(values, bundles, most) if bundles else values.with_units(most, gbps_per, _RATES)
    own = {unit for number, unit in zip(found, units, strict=True) if number}
    distinct = {unit or stated for unit in own}
    if not typed and len(distinct) <= 1:
        return Rates(found, next(iter(distinct), stated))
    if None in distinct and distinct != {None, 1}:
        first = next(at for at, number in enumerate(found) if number and not units[at])
        values.reading.warn(
            f"{values.places[first]}: {values.header} is {found[first]}, with no unit. It is read as Gbps."
        )
    elif (not typed or max(unit or 1 for unit in distinct or {None}) < 1) and not values.reading.options.traffic_unit:
        values.reading.warn(
            f"{values.grid.place}: {values.header} is converted to Gbps, so demand_unit is in Gbps too."
        )
    in_gbps = [number and number * (unit or stated or 1) for number, unit in zip(found, units, strict=True)]
    return Rates(in_gbps, Decimal(1))


def amounts(values: Values) -> Rates:
    """Amounts of traffic, none of which may be missing. Their unit, which may stand in the title, is the demands'."""
    values.required = True
    found = rates(values, limits.AMOUNT)
    if "%" in values.header:
        values.reading.warn(f"{values.grid.place}: {shown(values.header)} is a share, but is read as traffic.")
    titled = re.search(r"(?i)(?:\bin |\ben |[(\[]|units?: ?)([a-z/]+)", values.title)
    gbps = found.gbps or (stated_rate(titled[1]) if titled else None)
    values.reading.demand_gbps = gbps or values.reading.demand_gbps
    return Rates(found.numbers, gbps)


def _bundle(cell: Cell, header_unit: str) -> list[tuple[int, str]]:
    """The counts and bit rates in a cell such as 3x400G or 1x400G+3x100G. Empty for any other cell."""
    if not isinstance(cell, str) or len(cell) > 200 or not _BUNDLED.search(cell):
        return []
    parts = []
    for part in _BETWEEN_PARTS.split(cell):
        text = part + header_unit if re.fullmatch(r"\d+ *[xX×*] *[\d.]+", part) else part
        match = _MULTIPLE.fullmatch(text) or _MULTIPLE_AFTER.fullmatch(text)
        parts.append((int(match["count"]), match["rate"]) if match else (1, text))
    are_rates = all(gbps_per(split_unit(rate)[1]) and rough_number(rate) is not None for _, rate in parts)
    return parts if are_rates else []


def _with_bundles(
    values: Values, bundles: dict[int, list[tuple[int, str]]], most: float
) -> tuple[list[Decimal | None], list[Decimal | None]]:
    """As `Values.with_units`, with each bundle added up in Gbps."""
    parts = [(at, count, rate) for at, bundle in bundles.items() for count, rate in bundle]
    single = ["0 G" if at in bundles else cell for at, cell in enumerate(values.cells)]
    found, units = replace(values, cells=single).with_units(most, gbps_per, _RATES)
    inside = replace(values, cells=[rate for *_, rate in parts], places=[values.places[at] for at, *_ in parts])
    for (at, count, _), number, unit in zip(parts, *inside.with_units(most, gbps_per, _RATES), strict=True):
        found[at] = (found[at] or Decimal(0)) + count * (number or 0) * (unit or 0)
    return found, units


def prices(table: Table, field: str, km: Sequence[Decimal | None] | None = None) -> list[Decimal | None]:
    """A field's prices, in the unit of `costs`, and for a year if they recur. `km` are the rows' lengths."""
    if field not in table:
        return [None] * len(table.rows)
    recurs = "yearly" in field
    unit_of = _recurring_price_unit if recurs else _price_unit
    values = table.values(field, unit_of)
    found, units = values.with_units(limits.AMOUNT, unit_of, "a currency, k or M")
    reading = table.reading
    stated = money_in(values.header)
    source = shown(values.header)
    if not stated.scale and (match := _MONEY_IN.search(values.title)) and money_in(match[1]).scale:
        stated = stated._replace(scale=money_in(match[1]).scale)
        source = f"by the title {shown(match[0])}, {source}"
    currencies = {(unit and unit.currency) or stated.currency for unit in units} - {None}
    if len(currencies - {"$", "¥"}) > 1 or (len(currencies) > 1 and currencies & {"eur", "gbp"}):
        listed = joined(sorted(str(code).upper() for code in currencies))
        reading.problem(f"{table.grid.place}: {values.header} is in {listed}. Convert it all to one currency.")
    if field == "build_cost" and ("mil" in stated.others or (stated.per and not km_per(stated.per))):
        reading.warn(f"{table.grid.place}: {source} is read as it stands, as the whole price of building the span.")
    scales = [(unit and unit.scale) or stated.scale for unit in units]
    base = Decimal(repr(reading.options.money_unit))
    scale = next(filter(None, scales), None)
    typed = any(split_unit(cell)[1] for cell in values.cells)
    if scale and (stated.scale or not typed) and "money_unit" not in reading.options.model_fields_set:
        reading.warn(
            f"{table.grid.place}: {source} is multiplied by {int(scale):,}. If the prices under costs are in "
            f"that unit too, set input.money_unit to {int(scale)}; if they are not, set it to 1."
        )
    costs = [number * scale / base if number and scale else number for number, scale in zip(found, scales, strict=True)]
    table.describe(field, f"times {stated.scale / base:,f}" if stated.scale else "in the unit of costs")
    whose = "span" if table.kind is SPANS else "candidate"
    stated_km = next(filter(None, map(km_per, pers_in(values.header))), None)  # as in EUR/km/year
    stated_times = times_a_year(values.header) or Decimal(1)
    for at, (cost, unit) in enumerate(zip(costs, units, strict=True)):
        per = (unit and unit.per) or ""
        if cost and recurs:
            cost *= TIMES_A_YEAR.get(folded(per), stated_times)
        if cost and (per_km := km_per(per) or stated_km):
            length = km[at] if km else None
            table.describe(field, "for each km" if field == "price_per_length" else "times the length")
            if length is None:
                advice = f"That is a price per length, so give the {whose}'s length too"
                values.refuse(at, advice if km else "Give the price of one")
            cost = cost * (length or 0) / per_km
        costs[at] = cost
    if recurs and stated_times != 1:
        table.uses[table.found[field][0]] += f", {stated_times} times a year"
    return costs


def _recurring_price_unit(text: str) -> Money | None:
    money = money_in(text)
    return money if folded(money.per or "") in TIMES_A_YEAR and not money.others else _price_unit(text)


def _price_unit(text: str) -> Money | None:
    money = money_in(text)
    known = not money.others and (money.scale or money.currency) and (not money.per or km_per(money.per))
    return money if known and text.casefold() != "miles" else None  # Spanish thousands, but only in a header
