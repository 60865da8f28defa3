"""A network's demands: rows added up by pair, or a model where there is no measured traffic.

Several periods become one demand, or a forecast year by year.
"""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Context, Decimal
from itertools import pairwise
from typing import Any

import numpy as np

from spanrank.errors import InputError, did_you_mean
from spanrank.network.demand import grown
from spanrank.network.equipment import LatencyLimits
from spanrank.network.model import Flags, Floats, Forecast, Ints, Network
from spanrank.readers import limits
from spanrank.readers.assembly.nodes import NodeIndex
from spanrank.readers.draft import Demand, LatencyLimit
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, words
from spanrank.readers.tables.cells import as_cell
from spanrank.readers.tables.numbers import parse_number
from spanrank.readers.tables.records.periods import year_in
from spanrank.readers.tables.units import gbps_per, rate_name
from spanrank.wording import counted, shown, some

# Wide enough for sums to be exact, so that the order of the rows cannot matter.
_EXACT = Context(prec=1200)
Pair = tuple[int, int]
Amounts = dict[Pair, Decimal]
_STATISTICS = {"peak": "peak", "max": "peak", "p95": "p95", "mean": "mean", "average": "mean"}


def with_demands(network: Network, rows: list[Demand], place: str, reading: Reading) -> Network:
    """`network` with one demand for each pair, or for each direction if they are one-way."""
    rows = _rows_to_take(rows, place, reading)
    stated = reading.demand_gbps
    unit = study_unit(network, reading) or stated
    if stated and unit and stated != unit:
        reading.warn(f"{place}: the demands are in {rate_name(stated)}, and are converted to {rate_name(unit)}.")
    by_year = _by_year(network, rows, place, reading)
    pairs = sorted({pair for totals in by_year.values() for pair, amount in totals.items() if float(amount) > 0})

    def as_array(by_year: dict[int | None, Amounts]) -> Floats:
        amounts = [[totals.get(pair, Decimal(0)) for pair in pairs] for totals in by_year.values()]
        if stated and unit and stated != unit:
            amounts = [[amount * stated / unit for amount in year] for year in amounts]
        return np.array(amounts, np.float64)

    amounts = as_array(by_year)
    protected = None
    if parts := _protected_parts(rows, place, reading):
        protected = as_array(_by_year(network, parts, place, replace(reading, warnings=[], notes=[])))
    if network.junctions is not None:
        served = sorted({node for pair in pairs for node in pair if network.junctions[node]})
        if listed := some(shown(network.names[node]) for node in served):
            reading.warn(f"{place}: a junction should have no demand, but those of {listed} are carried all the same.")
    ends = np.array(pairs, np.int64).reshape(-1, 2)
    years = tuple(year for year in by_year if year is not None)
    at_first = amounts[0] > 0
    return replace(
        network,
        directed=reading.wanted.directed,
        demand_ends=ends[at_first],
        demand_amounts=amounts[0, at_first],
        protected_amounts=None if protected is None else protected[0, at_first],
        forecast=Forecast(years, ends, amounts, protected) if years else None,
        amount_gbps=float(unit) if unit else None,
    )


def with_protected_share(network: Network, reading: Reading) -> Network:
    """`network` with the same share of every demand protected, if `protect` is a share."""
    share = reading.wanted.protect
    if isinstance(share, str) or share == 1:
        return network
    part = grown(network, share)
    forecast = network.forecast and part.forecast and network.forecast._replace(protected_amounts=part.forecast.amounts)
    return replace(network, protected_amounts=part.demand_amounts, forecast=forecast)


def _no_protect_column(place: str, reading: Reading) -> InputError:
    """The error for demands that are not a list, when `protect` names a column."""
    return InputError(
        f"{place}: protect is {shown(reading.wanted.protect)}, but these demands have no such column. Give them as a "
        "list with a row for each pair, or set protect to a share such as 0.6."
    )


def _protected_parts(rows: list[Demand], place: str, reading: Reading) -> list[Demand]:
    """The rows with their protected amounts, or none if no column leaves any part unprotected."""
    if reading.wanted.protect_column and any(row.share is None for row in rows):
        raise _no_protect_column(place, reading)
    if all(row.share in (None, 1) for row in rows if row.amount):
        return []
    return [row._replace(amount=_EXACT.multiply(row.amount, row.share or 0)) for row in rows]


def _by_year(network: Network, rows: list[Demand], place: str, reading: Reading) -> dict[int | None, Amounts]:
    """Each pair's demand in each year of a forecast, in rising order. Without a forecast, the one year is None."""
    by_period = _paired(_added_up(network, rows, place, reading), place, reading)
    setting = reading.options.periods
    if setting and setting.takes_each and any(by_period):
        return _each_year(by_period, rows, place, reading)
    return {None: _over_periods(by_period, place, reading)}


def study_unit(network: Network, reading: Reading) -> Decimal | None:
    """The Gbps in a demand of 1, if the settings or the study's first demands have fixed that."""
    if network.amount_gbps:
        return Decimal(repr(network.amount_gbps))
    return gbps_per(reading.options.traffic_unit or "")


def _added_up(network: Network, rows: list[Demand], place: str, reading: Reading) -> dict[str, Amounts]:
    """For each period, the sum of the rows from one node to another."""
    index = NodeIndex(network.names, reading)
    by_period: dict[str, Amounts] = {}
    local: dict[str, None] = {}
    repeats = 0
    for row in rows:
        sums = by_period.setdefault(row.period, {})
        pair = index.pair(row.a, row.b, row.place)
        if pair is None or not row.amount:
            continue
        if pair[0] == pair[1]:
            local[shown(row.a)] = None
        elif pair in sums:
            sums[pair] = _EXACT.add(sums[pair], row.amount)
            repeats += 1
        else:
            sums[pair] = row.amount
    if local:
        reading.warn(f"{place}: a demand from a node to itself needs no span, and was dropped: {some(local)}.")
    if repeats:
        reading.warn(f"{place}: {counted(repeats, 'row')} for a pair that was already listed, added to it.")
    return by_period


def _paired(by_period: dict[str, Amounts], place: str, reading: Reading) -> dict[str, Amounts]:
    """With the two directions of each pair made one, unless demands are one-way."""
    if reading.wanted.directed:
        return by_period
    adding = reading.options.both_directions == "add"
    combine = _EXACT.add if adding else _EXACT.max
    both = set()
    paired: dict[str, Amounts] = {}
    for period, sums in by_period.items():
        totals = paired[period] = {}
        for (a, b), amount in sums.items():
            pair = (a, b) if a < b else (b, a)
            if pair in totals:
                both.add(pair)
            totals[pair] = combine(totals[pair], amount) if pair in totals else amount
    if both:
        outcome = "they are added. To count only the larger, set input.both_directions to larger."
        reading.warn(
            f"{place}: both directions are given for {counted(len(both), 'pair')}, and "
            + (outcome if adding else "the larger counts.")
        )
    return paired


def _rows_to_take(rows: list[Demand], place: str, reading: Reading) -> list[Demand]:
    """The rows of the one period that `input.periods` names, or all of them."""
    setting = reading.options.periods
    periods = dict.fromkeys(row.period for row in rows)
    if setting and setting.takes_each and not reading.wanted.horizon:
        raise InputError(
            f"{place}: input.periods takes each year, which needs horizon. Add one, such as horizon: {{years: 10}}, "
            "or take peak, p95, mean or one period."
        )
    if setting and rows and not any(periods):
        reading.warn(f"{place}: input.periods is not used, because these demands are not given by period.")
    if not setting or not any(periods) or setting.takes_each or folded(setting.take) in _STATISTICS:
        return rows
    taken = _named(setting.take, periods, place)
    reading.note(f"{place}: the demands are those of {shown(taken)}, out of {counted(len(periods), 'period')}.")
    return [row for row in rows if row.period == taken]


def _each_year(
    by_period: Mapping[str, Amounts], rows: list[Demand], place: str, reading: Reading
) -> dict[int | None, Amounts]:
    """The periods as years, in rising order, with their demands. `rows` are those that they were added up from."""
    places = {row.period: row.place for row in reversed(rows)}
    periods: dict[int, str] = {}
    for period in filter(None, by_period):
        year = year_in(period)
        if year is None:
            raise InputError(
                f"{places[period]}: input.periods takes each year, but the period {shown(period)} is not one. "
                "Give a year, such as 2027."
            )
        if periods.setdefault(year, period) != period:
            raise InputError(
                f"{places[period]}: the periods {shown(periods[year])} and {shown(period)} are both in {year}. "
                "To take each, give one period for a year."
            )
    listed: dict[frozenset[str], set[int | None]] = {}
    years = {period: year for year, period in periods.items()}
    for row in rows:
        listed.setdefault(frozenset((row.a, row.b)), set()).add(years.get(row.period))
    rising = sorted(periods)
    lapsing = [
        " to ".join(map(shown, sorted(pair)))
        for pair, given in listed.items()
        if any(year in given and later not in given for year, later in pairwise(rising))
    ]
    if lapsing:
        reading.warn(
            f"{place}: {counted(len(lapsing), 'pair', 'has', 'have')} no row in a year after the first, and so no "
            f"demand then: {some(lapsing)}. Add the rows, with 0 if that is meant."
        )
    reading.note(f"{place}: the demands are a forecast for {some(map(str, rising), 12)}.")
    return {year: by_period[periods[year]] for year in rising}


def _over_periods(by_period: Mapping[str, Amounts], place: str, reading: Reading) -> Amounts:
    """Each pair's peak, 95th percentile or mean. A pair with no row in a period has no demand in it."""
    setting = reading.options.periods
    count = len(by_period)
    if count <= 1 or not setting:
        return next(iter(by_period.values()), {})
    statistic = _STATISTICS[folded(setting.take)]
    series: dict[Pair, list[Decimal]] = {}
    for totals in by_period.values():
        for pair, amount in totals.items():
            series.setdefault(pair, []).append(amount)
    if statistic != "peak" and (gaps := sum(len(amounts) < count for amounts in series.values())):
        reading.warn(f"{place}: {counted(gaps, 'pair', 'has', 'have')} no value in some periods, which count as zero.")
    reading.note(f"{place}: each pair's demand is its {statistic} over {counted(count, 'period')}.")
    if statistic == "mean":
        return {pair: sum(sorted(amounts), Decimal(0)) / count for pair, amounts in series.items()}
    # As in billing, the 95th percentile is the highest value left once the top 5% are dropped.
    dropped = count - math.ceil(Decimal("0.95") * count) if statistic == "p95" else 0
    return {pair: sorted(amounts)[-1 - dropped] for pair, amounts in series.items() if len(amounts) > dropped}


def _named(take: str, periods: Collection[str], place: str) -> str:
    """2031 also names FY2031, 2031.0 or 2031-01-01, if only one period has it."""

    def plain(text: str) -> str:
        return "".join(f" {word.lstrip('0') or 0} " for word in words(text))

    found = [period for period in periods if plain(period) == plain(take)]
    found = found or [period for period in periods if plain(period).startswith(plain(take))]
    found = found or [period for period in periods if plain(take) in plain(period)]
    if len(found) == 1 and plain(take):
        return found[0]
    fault = f"which fits {counted(len(found), 'period')}" if found else "but there is no such period"
    raise InputError(
        f"{place}: input.periods takes {shown(take)}, {fault}. Take peak, p95, mean, or one of "
        f"{some(map(shown, found or periods), 6)}."
    )


def latency_limits_from(rows: Sequence[LatencyLimit], network: Network, place: str, reading: Reading) -> LatencyLimits:
    """A limit for each row, in their order."""
    index = NodeIndex(network.names, reading)
    ends = []
    most = []
    seen: set[tuple[int, int]] = set()
    repeated = []
    for row in rows:
        if (pair := index.pair(row.a, row.b, row.place)) is None:
            continue
        if pair[0] == pair[1]:
            reading.problem(f"{row.place}: the limit is from {shown(row.a)} to itself. Name two different nodes.")
        pair = (min(pair), max(pair))
        if pair in seen:
            repeated.append(f"{shown(row.a)} to {shown(row.b)}")
        seen.add(pair)
        ends.append(pair)
        most.append(row.max_ms)
    if repeated:
        reading.warn(f"{place}: these pairs have several limits, and each can be a breach: {some(repeated)}.")
    if not rows and not reading.problems:
        reading.problem(f"{place}: there are no latency limits. List some, or remove latency.limits.")
    return LatencyLimits(np.array(ends, np.int64).reshape(-1, 2), np.array(most, np.float64))


@dataclass(frozen=True)
class DemandModel:
    """Demand between every pair: all equal, or by gravity, in proportion to the product of their weights."""

    gravity: bool
    total: float | None = None  # by default the number of pairs, so that the mean is 1
    weight: str | None = None  # the nodes' column

    def count(self, network: Network, among: Flags, directed: bool) -> int:
        """How many demands it gives these nodes."""
        sites = among if network.junctions is None else among & ~network.junctions
        if self.gravity and network.node_weights is not None:
            sites = sites & (network.node_weights > 0)
        return math.comb(int(sites.sum()), 2) * (2 if directed else 1)


def demand_model(source: Any, place: str) -> DemandModel | None:
    """The model that a config's `demands` asks for; None if it gives a table."""
    if isinstance(source, str):
        name = source.strip().casefold()
        return DemandModel(name == "gravity") if name in ("uniform", "gravity") else None
    if not isinstance(source, Mapping) or list(source) != ["gravity"]:
        return None
    settings = source["gravity"] or {}
    if not isinstance(settings, Mapping):
        raise InputError(f"{place}: gravity is {shown(settings)}. Give the keys total and weight, or neither.")
    for key in settings.keys() - {"total", "weight"}:
        advice = did_you_mean(str(key), ("total", "weight")) or " Use total or weight."
        raise InputError(f"{place}: unknown key {shown(key)} in gravity.{advice}")
    total = settings.get("total")
    weight = settings.get("weight")
    number = parse_number(as_cell(total))
    if total is not None and (number is None or "," in str(total) or not 0 < float(number) <= limits.AMOUNT):
        raise InputError(f"{place}: gravity.total is {shown(total)}. Give a plain number above zero.")
    return DemandModel(True, float(number) if number else None, str(weight) if weight else None)


def with_model(network: Network, model: DemandModel, place: str, reading: Reading) -> Network:
    """`network` with the model's demands between all its nodes but the junctions."""
    if reading.wanted.protect_column:
        raise _no_protect_column(place, reading)
    sites = np.arange(network.node_count) if network.junctions is None else np.flatnonzero(~network.junctions)
    directions = 2 if reading.wanted.directed else 1
    limits.refuse_above(directions * len(sites) * (len(sites) - 1) // 2, limits.DEMANDS, "demands", place)
    pairs, amounts = _modelled(network, sites, model, place, reading)
    if reading.wanted.directed:
        pairs = np.concatenate((pairs, pairs[:, ::-1]))
        amounts = np.tile(amounts, 2)
        order = np.lexsort(pairs.T[::-1])
        pairs = pairs[order]
        amounts = amounts[order]
    plain = replace(network, protected_amounts=None, forecast=None)
    return replace(plain, directed=reading.wanted.directed, demand_ends=pairs, demand_amounts=amounts)


def _modelled(network: Network, sites: Ints, model: DemandModel, place: str, reading: Reading) -> tuple[Ints, Floats]:
    pairs = sites[np.column_stack(np.triu_indices(len(sites), 1))].astype(np.int64)
    if not model.gravity:
        reading.warn(f"{place} are uniform, 1 between every pair of nodes, and not measured traffic.")
        return pairs, np.ones(len(pairs))
    weights = network.node_weights
    if weights is None or (weights[sites] > 0).sum() < 2:
        column = shown(model.weight) if model.weight else "'weight' or 'population'"
        raise InputError(
            f"{place}: the gravity model needs a weight above zero for two nodes or more. "
            f"Give the nodes a column {column}, or name yours in demands: {{gravity: {{weight: ...}}}}."
        )
    if blank := [shown(network.names[node]) for node in sites[np.isnan(weights[sites])]]:
        reading.warn(f"{place}: there is no weight, and so no demand, for {some(blank)}.")
    products = (weights / np.nanmax(weights))[pairs].prod(axis=1)
    pairs = pairs[products > 0]
    products = products[products > 0]
    total = model.total or len(pairs)
    reading.warn(f"{place} are a gravity model that totals {total:g}, and not measured traffic.")
    return pairs, total * products / math.fsum(products)
