"""Lengths, bit rates and money: numbers with their unit, wherever the table states it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from spanrank.readers import limits
from spanrank.readers.spelling import remark, words
from spanrank.readers.tables.columns import stated_length_unit
from spanrank.readers.tables.numbers import split_unit
from spanrank.readers.tables.table import Table
from spanrank.readers.tables.units import KM_PER_UNIT, Money, gbps_per, km_per, money_in, stated_rate
from spanrank.readers.tables.values import Values
from spanrank.wording import joined, shown

_LENGTHS_IN = re.compile(
    r"(?:length|distance|länge|longueur|distancia)\w*(?: are| is)?(?: in| en| ?[(\[:])\s?(\w+)", re.I
)
_MONEY_IN = re.compile(
    r"(?:cost|price|capex|figure|amount|value|kosten|coût)\w*(?: are| is)?(?: in| en| ?[(\[])([^,;)]+)", re.I
)
_TYPED = re.compile(r"\d\s?[^\W\d]\D*$")
_MULTIPLE = re.compile(r"(\d{1,6}) ?[x×*] ?(\d.*[a-z])", re.IGNORECASE)


class Rates(NamedTuple):
    """Amounts of traffic or capacity, and the Gbps in a 1 of them if that is known."""

    numbers: list[Decimal | None]
    gbps: Decimal | None


def numbers(table: Table, field: str, most: float, *, signed: bool = False) -> list[Decimal | None]:
    """A field's plain numbers; None for each row if there is no such column."""
    return table.values(field).numbers(most, signed=signed) if field in table else [None] * len(table.rows)


def lengths(table: Table) -> list[Decimal | None]:
    """The lengths in km. A unit in the cell or the row comes before the header's, and that before the setting."""
    if "length" not in table:
        return [None] * len(table.rows)
    values = table.values("length", km_per)
    found, units = values.with_units(limits.LENGTH, km_per, "km, m, miles or feet")
    stated = stated_length_unit(values.header)
    if stated and values.row_units and len(set(units)) == 1 and units[0] not in (None, KM_PER_UNIT[stated]):
        values.refuse(0, f"Its header says {stated}, but its row says {shown(values.row_units[0])}. Correct one")
    plain = any(number is not None and unit is None for number, unit in zip(found, units, strict=True))
    default = stated or (_unstated_length_unit(values) if plain else "km")
    table.describe(
        "length", "in each row's own unit" if any(units) else f"in {default}" + ("" if stated else ", assumed")
    )
    return [number and number * (unit or KM_PER_UNIT[default]) for number, unit in zip(found, units, strict=True)]


def _unstated_length_unit(values: Values) -> str:
    options, place = values.reading.options, values.grid.place
    if "length_unit" in options.model_fields_set:
        return options.length_unit
    if remark(values.header):
        values.reading.problem(
            f"{place}: the column {shown(values.header)} has no unit that is known. "
            "Set input.length_unit to km, m, miles or feet."
        )
    for match in _LENGTHS_IN.finditer(values.title):
        if KM_PER_UNIT.get(unit := "".join(words(match[1])), 1) != 1:
            values.reading.warn(
                f"{place}: lengths are read in {unit}, as the title says. If not, set input.length_unit."
            )
            return unit
    return "km"


def rates(values: Values, most: float) -> Rates:
    """Numbers in one unit stay in it. If cells have their own, or rows differ, all become Gbps."""
    typed = {at: cell for at, cell in enumerate(values.cells) if isinstance(cell, str) and _TYPED.search(cell)}
    counts = {at: match for at, cell in typed.items() if (match := _MULTIPLE.fullmatch(cell))}  # as in 4 x 100G
    cells = (
        [counts[at][2] if at in counts else cell for at, cell in enumerate(values.cells)] if counts else values.cells
    )
    found, units = replace(values, cells=cells).with_units(most, gbps_per, "a bit rate such as Mbps, G or T")
    stated = stated_rate(values.header)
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
    scales = [(unit or stated or 1) * (int(counts[at][1]) if at in counts else 1) for at, unit in enumerate(units)]
    return Rates([number and number * scale for number, scale in zip(found, scales, strict=True)], Decimal(1))


def build_costs(table: Table, km: Sequence[Decimal | None]) -> list[Decimal | None]:
    """The candidates' prices, in the unit of the config's `costs`. `km` are their lengths."""
    if "build_cost" not in table:
        return [None] * len(table.rows)
    values = table.values("build_cost", _price_unit)
    found, units = values.with_units(limits.AMOUNT, _price_unit, "a currency, k or M")
    reading, stated, source = table.reading, money_in(values.header), shown(values.header)
    if not stated.scale and (match := _MONEY_IN.search(values.title)) and money_in(match[1]).scale:
        stated, source = stated._replace(scale=money_in(match[1]).scale), f"by the title {shown(match[0])}, {source}"
    currencies = {(unit and unit.currency) or stated.currency for unit in units} - {None}
    if len(currencies - {"$", "¥"}) > 1 or (len(currencies) > 1 and currencies & {"eur", "gbp"}):
        listed = joined(sorted(str(code).upper() for code in currencies))
        reading.problem(f"{table.grid.place}: {values.header} is in {listed}. Convert it all to one currency.")
    if "mil" in stated.others or (stated.per and not km_per(stated.per)):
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
    table.describe("build_cost", f"times {stated.scale / base:,f}" if stated.scale else "in the unit of costs")
    for at, (cost, length, unit) in enumerate(zip(costs, km, units, strict=True)):
        if cost and (per := km_per((unit and unit.per) or stated.per or "")):
            table.describe("build_cost", "times the length")
            if length is None:
                values.refuse(at, "That is a price per length, so give the candidate's length too")
            costs[at] = cost * (length or 0) / per
    return costs


def _price_unit(text: str) -> Money | None:
    money = money_in(text)
    known = not money.others and (money.scale or money.currency) and (not money.per or km_per(money.per))
    return money if known and text.casefold() != "miles" else None  # Spanish thousands, but only in a header
