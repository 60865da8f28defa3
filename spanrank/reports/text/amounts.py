"""Totals as sentences show them."""

import decimal

from spanrank.reports.store.plain_tables import fixed
from spanrank.results import BASE, Ranking

UNITS = {"links": "links", "distance": "link-km", "outage": "demand-hours a year"}


def shown_decimals(base_total: float, decimals: int) -> int:
    """Fewer than the `decimals` of the ranking's file, and none for a large total."""
    return 0 if base_total >= 1e4 else min(decimals, max(2, decimals - 3))


def amount(value: float, ranking: Ranking) -> str:
    """The figure of the ranking's file, to the decimals shown. Halves go up, as in the report."""
    places = shown_decimals(ranking.total[BASE], ranking.decimals)
    with decimal.localcontext(rounding=decimal.ROUND_HALF_UP):
        return f"{decimal.Decimal(fixed(value, ranking.decimals)):z,.{places}f}"


def with_unit(value: float, ranking: Ranking) -> str:
    """An amount and its unit. Money has none: it is in the currency of the prices."""
    text = f"{amount(value, ranking)} {UNITS.get(ranking.objective.name, '')}".strip()
    return "1 link" if text == "1 links" else text
