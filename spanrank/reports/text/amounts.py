"""Totals as sentences show them."""

import decimal

from spanrank.reports.store.plain_tables import fixed
from spanrank.results import BASE, Ranking

UNITS = {"links": "links", "distance": "link-km", "outage": "demand-hours a year"}


def amount(value: float, ranking: Ranking) -> str:
    """As in the ranking's file, but with fewer decimals, and none for a large total. The report does the same."""
    places = 0 if ranking.total[BASE] >= 1e4 else min(ranking.decimals, max(2, ranking.decimals - 3))
    with decimal.localcontext(rounding=decimal.ROUND_HALF_UP):
        return f"{decimal.Decimal(fixed(value, ranking.decimals)):z,.{places}f}"


def with_unit(value: float, ranking: Ranking) -> str:
    """An amount and its unit. Money has none: it is in the currency of the prices."""
    text = f"{amount(value, ranking)} {UNITS.get(ranking.objective.name, '')}".strip()
    return "1 link" if text == "1 links" else text
