"""Finding which period each demand belongs to."""

import re
from collections.abc import Sequence
from decimal import Decimal

from spanrank.errors import InputError, did_you_mean
from spanrank.readers.spelling import vocabulary, words
from spanrank.readers.tables.cells import Cell, Unusable, spelled
from spanrank.readers.tables.columns import PERIOD, headed
from spanrank.readers.tables.measures import amounts
from spanrank.readers.tables.records.unread import numeric_columns
from spanrank.readers.tables.table import Table
from spanrank.readers.tables.units import gbps_per
from spanrank.wording import joined, shown

_TIME_WORDS = vocabulary(
    "time timestamp ts datetime date day hour hr minute week month quarter qtr year yr fy period interval slot epoch "
    "sample snapshot horizon zeit zeitstempel uhrzeit datum tag stunde woche monat quartal jahr heure jour "
    "semaine mois "
    "année annee période fecha hora día semana mes año ano anno mese giorno ora periodo jaar maand år rok vuosi "
    "год дата время месяц час 年 年份 年度 月 日期 时间 時間 日時 scenario szenario case"
)
_TIME = re.compile(
    rf"(?:fy ?|[qh]\d[ /-]?)?(?:{PERIOD.pattern}).{{0,30}}|\d\d?[./-]\d\d?[./-]\d{{2,4}}.{{0,15}}|1\d{{9}}", re.I
)


def period_label(cell: Cell) -> str:
    """A cell as the name of a period. A sheet's date is of no use elsewhere, but is here."""
    return re.sub(r"^\D+", "", cell.description) if isinstance(cell, Unusable) else spelled(cell)


def year_in(label: str) -> int | None:
    """The one year in a label such as FY2029, 2029-06-01 or Year 3."""
    label = re.sub(r"^2[,.' \u202f]([01]\d\d)$", r"2\1", label)  # from a sheet that groups thousands
    if len(years := set(re.findall(r"(?<!\d)(?:19|2[01])\d\d(?!\d)", label))) == 1:
        return int(years.pop())
    match = re.fullmatch(r"(?i)(?:y|yr|year|jahr)? ?(\d{1,3})(?:[.,]0+)?", label)
    return int(match[1]) if match else None


def row_periods(table: Table, pairs: Sequence[object]) -> list[str]:
    """Each row's period under `input.periods`, or "". Warns if `pairs` repeat along some other time."""
    setting = table.reading.options.periods
    place = table.grid.place
    repeats = len(set(pairs)) < len(pairs)
    chosen = []
    if setting:
        chosen = [at for name in setting.column for at in headed(table.header, name)[:1]]
        if len(chosen) < len(setting.column) and (repeats or chosen):
            missing = next(name for name in setting.column if not headed(table.header, name))
            advice = did_you_mean(missing, table.header) or " Name the column that holds the year or the hour."
            raise InputError(f"{place}: input.periods names the column {shown(missing)}, which is not there.{advice}")
        chosen = chosen if setting.column else _times(table)
    labels = [""] * len(pairs)
    for at in chosen:
        table.uses[at] = "period"
        texts = list(map(period_label, table.cells(at)))
        for row in (row for row, text in zip(table.places, texts, strict=True) if not text):
            table.reading.problem(f"{row}: {table.header[at]} is empty. Give the row's period.")
        labels = [f"{label} {text}".lstrip() for label, text in zip(labels, texts, strict=True)]
    if repeats:
        _warn_of_times(table, list(zip(pairs, labels, strict=True)), chosen)
    return labels


def columns_by_period(table: Table) -> list[tuple[list[str], list[Decimal | None]]]:
    """Under `input.periods`, the periods and amounts of a list that has a column for each year."""
    setting = table.reading.options.periods
    if not setting or any(headed(table.header, name) for name in setting.column):
        return []
    dated = [at for at in (*table.found["amount"], *numeric_columns(table)) if PERIOD.search(table.header[at])]
    readings = []
    units = set()
    for at in dated:
        table.found["amount"] = [at]
        found = amounts(table.values("amount", gbps_per))
        table.describe("amount", "of one period")
        readings.append(([table.header[at]] * len(table.rows), found.numbers))
        units.add(found.gbps)
    if len(units - {None}) > 1:
        table.reading.problem(f"{table.grid.place}: the periods' columns are in different units. Use one unit.")
    return readings


def _times(table: Table) -> list[int]:
    """The unread columns that look like a time, by their header or by what they hold."""
    unnamed = {at: "" for at, name in enumerate(table.header) if not name}
    found = []
    for at, header in sorted((table.unread() | unnamed).items()):
        texts = [text for cell in table.cells(at)[:200] if (text := period_label(cell))]
        if texts and (_TIME_WORDS.intersection(words(header)) or all(map(_TIME.fullmatch, texts))):
            found.append(at)
    return found


def _warn_of_times(table: Table, keys: list[tuple[object, str]], chosen: list[int]) -> None:
    distinct = len(set(keys))
    along = [at for at in _times(table) if len(set(zip(keys, table.spelled(at), strict=True))) > distinct]
    if along:
        headers = [table.header[at] or f"column {at + 1}" for at in along]
        named = [table.header[at] for at in chosen] + headers
        column = named[0] if len(named) == 1 else f"[{', '.join(named)}]"
        table.reading.warn(
            f"{table.grid.place}: pairs repeat along {joined(map(shown, headers))}, and their rows are added up. "
            f"If they are one demand at different times, set input.periods to {{column: {column}, take: peak}}, "
            "or take p95, mean or one period."
        )
        for at in along:
            table.uses[at] = "tells rows apart that are added up"
