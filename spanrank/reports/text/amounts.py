"""Totals, years and candidates as sentences show them."""

import decimal
import re

from spanrank.reports.store.files import fixed
from spanrank.results import BASE, Ranking, Sweep

UNITS = {"links": "links", "distance": "link-km", "outage": "demand-hours a year", "latency": "demand-ms"}
# A retirement's or a metric change's name begins with one of these, and a user's own may.
_VERBS = {"retire", "retune", "build", "lease", "rent", "buy", "add", "replace", "connect"}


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
    figure = amount(value, ranking)
    if not figure.strip("0.") and round(value, ranking.decimals):
        figure = fixed(value, ranking.decimals)  # a small saving is still a saving
    text = f"{figure} {UNITS.get(ranking.objective.name, '')}".strip()
    return "1 link" if text == "1 links" else text


def in_millions(value: float, ranking: Ranking) -> str:
    """A present value for a headline: to three digits from a million up."""
    if abs(value) < 1e6:
        return with_unit(value, ranking)
    value = float(f"{value:.3g}")
    return f"{value / 1e9:,.10g} billion" if abs(value) >= 1e9 else f"{value / 1e6:g} million"


def figure(value: float) -> str:
    """A number that belongs to no ranking."""
    return f"{value:,.0f}" if abs(value) >= 1e4 else f"{value:,g}"


def percent(share: float, digits: int = 6) -> str:
    """0.08 as 8%."""
    return f"{100 * share:.{digits}g}%"


def length(value: float, sweep: Sweep) -> str:
    """In km, where the network is known to be measured so."""
    return f"{value:,.{0 if value >= 100 else 1}f}" + " km" * sweep.network.geographic


def year(index: int, ranking: Ranking) -> str:
    """A year of the ranking's horizon, counted from 0."""
    return labelled_year(ranking.objective.horizon.start + int(index))


def labelled_year(label: int) -> str:
    """2029; or year 3, where the horizon has no calendar."""
    return str(label) if label >= 1000 else f"year {label}"


def title(sweep: Sweep, position: int) -> str:
    """A candidate's name, with its ends if the name is the user's own, and the metric if that was chosen."""
    candidates = sweep.candidates
    name = sweep.name(position)
    kind = candidates.kind(position)
    ends = sweep.names(position)
    if kind in ("new", "tap") and not all(re.search(rf"(?<!\w){re.escape(end)}(?!\w)", name) for end in ends):
        name += f" ({' – '.join(ends)})"
    metric = candidates.searched_metric(position)
    return name if metric is None else f"{name} {'to' if kind == 'metric' else 'at'} a metric of {figure(metric)}"


def action(sweep: Sweep, position: int) -> str:
    """What to do, from its verb on: build A – B, retire C – D."""
    kind = sweep.candidates.kind(position)
    if sweep.name(position).partition(" ")[0].casefold() in _VERBS:
        return title(sweep, position)
    if (
        kind == "new"
        and any(sweep.candidates.span(position).prices[1:])
        and sweep.candidates.build_costs[position] == 0
    ):
        return f"lease {title(sweep, position)}"
    verbs = {"new": "build ", "tap": "build the tap ", "project": "carry out the project "}
    return verbs[kind] + title(sweep, position)


def capitalised(text: str) -> str:
    """With a capital first letter, and the rest as it is."""
    return text[:1].upper() + text[1:]
