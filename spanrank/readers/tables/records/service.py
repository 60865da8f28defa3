"""What demands are promised: the share that must survive a failure, and the most latency."""

from collections.abc import Collection
from dataclasses import replace
from decimal import Decimal

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.draft import LatencyLimit
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, remark, vocabulary, without_remark, words
from spanrank.readers.states import answer
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Cell, Grid, spelled
from spanrank.readers.tables.numbers import NOT_GIVEN, rough_number
from spanrank.readers.tables.records.unread import UNPROTECTED, account_for
from spanrank.readers.tables.table import Table, pair_table
from spanrank.readers.tables.units import ms_per
from spanrank.wording import counted, shown

_PROTECTED = vocabulary("protected full fully fullyprotected all geschützt protégé protegido protetto")
_PERCENT = vocabulary("percent percentage pct pc prozent pourcent pourcentage porcentaje")


def protected_shares(table: Table) -> list[Decimal | None]:
    """Each row's share that must survive a failure, if `protect` names a column."""
    wanted = table.reading.wanted.protect_column
    if wanted is None:
        return [None] * len(table.rows)
    if "protect" not in table:
        advice = did_you_mean(wanted, table.header) or " Give the header of a column, or a share such as 0.6."
        raise InputError(f"{table.grid.place}: protect is {shown(wanted)}, but there is no such column.{advice}")
    values = table.values("protect")
    worded = [_worded_share(cell) for cell in values.cells]
    numeric = [cell if share is None else "" for cell, share in zip(values.cells, worded, strict=True)]
    for at, cell in enumerate(numeric):
        if rough_number(cell) is None and spelled(cell).casefold() not in NOT_GIVEN:
            values.refuse(at, "Give yes, no, a share from 0 to 1, or a percentage")
            numeric[at] = ""
            worded[at] = Decimal(1)
    numbers, signs = replace(values, cells=numeric).with_units(100, _percent, "%")
    plain = [(cell, number) for cell, number, sign in zip(numeric, numbers, signs, strict=True) if number and not sign]
    stated = "%" in values.header or not _PERCENT.isdisjoint(words(values.header))
    above_one = [number for _, number in plain if number > 1]
    place = f"{table.grid.place}: {shown(values.header)}"
    if above_one and not stated:
        if len(above_one) < len(plain) or max(above_one) < 10:
            values.refuse(numbers.index(above_one[0]), "Give a share from 0 to 1, or add % to the cell or the header")
        else:
            table.reading.warn(f"{place} is read as percentages. To confirm that, add % to its header.")
    elif stated and not above_one and any(isinstance(cell, str) for cell, _ in plain):
        table.reading.warn(f"{place} has nothing above 1, so 1 is read as 100%. If it is 1%, add % to each cell.")
    shares = [
        share if number is None else number / 100 if sign or above_one else number
        for share, number, sign in zip(worded, numbers, signs, strict=True)
    ]
    if (empty := shares.count(None)) and not table.reading.problems:
        table.reading.warn(f"{place} is empty in {counted(empty, 'row')}, read as protected in full.")
    table.describe("protect", "the share that must survive a failure")
    return [Decimal(1) if share is None else share for share in shares]


def _worded_share(cell: Cell) -> Decimal | None:
    text = spelled(cell)
    if rough_number(cell) is not None or not text:
        return None
    if folded(text) in UNPROTECTED or folded(text) == "none" or answer(text) is False:
        return Decimal(0)
    return Decimal(1) if folded(text) in _PROTECTED or text in ("1+1", "1:1") or answer(text) else None


def _percent(unit: str) -> bool | None:
    return unit in ("%", "％") or folded(unit) in _PERCENT or None


def demand_latencies(table: Table) -> list[float | None]:
    """Each row's latency limit in ms, if `latency.limits` names a column of the demands."""
    return _milliseconds(table, "latency_limit") if "latency_limit" in table else [None] * len(table.rows)


def latency_records(grid: Grid, names: Collection[str], reading: Reading) -> list[LatencyLimit]:
    """The rows of a table of latency limits. `names` are the network's nodes."""
    table = pair_table(grid, columns.LATENCY_LIMITS, names, reading)
    rows = list(zip(table.places, table.names("a"), table.names("b"), _milliseconds(table, "max_ms"), strict=True))
    if empty := [place for place, _, _, max_ms in rows if max_ms is None and not reading.faulted(place)]:
        reading.warn(f"{empty[0]}: the limit is empty, so the row is left out ({counted(len(empty), 'row')} in all).")
    account_for(table)
    return [LatencyLimit(place, a, b, max_ms) for place, a, b, max_ms in rows if a and b and max_ms is not None]


def _milliseconds(table: Table, field: str) -> list[float | None]:
    values = table.values(field, ms_per)
    numbers, units = values.with_units(limits.LENGTH, ms_per, "ms, µs or s")
    said = [*words(remark(values.header)), *words(without_remark(values.header))[::-1]]
    stated = next(filter(None, map(ms_per, said)), Decimal(1))
    if "oneway" in folded(values.header) or "owd" in said:
        table.reading.warn(
            f"{table.grid.place}: {shown(values.header)} is one way, but the default latency.ms_per_km, 0.01, is "
            "there and back. Unless you have, set it to 0.005."
        )
    for at in (at for at, number in enumerate(numbers) if number == 0):
        values.refuse(at, "Give a limit above zero, or leave the cell empty for none")
    table.describe(field, "in ms" if stated == 1 and not any(units) else "converted to ms")
    return [float(number * (unit or stated)) if number else None for number, unit in zip(numbers, units, strict=True)]
