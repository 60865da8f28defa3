"""Rows of demands, added up by pair."""

from dataclasses import replace
from decimal import Context, Decimal

import numpy as np

from spanrank.network.model import Network
from spanrank.readers.assembly.names import NodeIndex
from spanrank.readers.assembly.periods import Pair, over_periods, rows_to_take
from spanrank.readers.draft import Demand
from spanrank.readers.reading import Reading
from spanrank.readers.tables.units import gbps_per, rate_name
from spanrank.wording import counted, shown, some

# Wide enough for sums to be exact, so that the order of the rows cannot matter.
_EXACT = Context(prec=1200)


def with_demands(network: Network, rows: list[Demand], place: str, reading: Reading) -> Network:
    """`network` with one demand for each pair, or for each direction if they are one-way."""
    by_period = _added_up(network, rows_to_take(rows, place, reading), place, reading)
    totals = over_periods(_paired(by_period, place, reading), place, reading)
    stated, unit = reading.demand_gbps, study_unit(network, reading)
    if stated and unit and stated != unit:
        reading.warn(f"{place}: the demands are in {rate_name(stated)}, and are converted to {rate_name(unit)}.")
        totals = {pair: amount * stated / unit for pair, amount in totals.items()}
    gbps = unit or stated
    pairs = sorted(pair for pair, amount in totals.items() if float(amount) > 0)
    if network.junctions is not None:
        served = sorted({node for pair in pairs for node in pair if network.junctions[node]})
        if listed := some(shown(network.names[node]) for node in served):
            reading.warn(f"{place}: a junction should have no demand, but those of {listed} are carried all the same.")
    return replace(
        network,
        directed=reading.wanted.directed,
        demand_ends=np.array(pairs, np.int64).reshape(-1, 2),
        demand_amounts=np.array([float(totals[pair]) for pair in pairs], np.float64),
        amount_gbps=float(gbps) if gbps else None,
    )


def study_unit(network: Network, reading: Reading) -> Decimal | None:
    """The Gbps in a demand of 1, if the settings or the study's first demands have fixed that."""
    if network.amount_gbps:
        return Decimal(repr(network.amount_gbps))
    return gbps_per(reading.options.traffic_unit or "")


def _added_up(network: Network, rows: list[Demand], place: str, reading: Reading) -> dict[str, dict[Pair, Decimal]]:
    """For each period, the sum of the rows from one node to another."""
    index = NodeIndex(network.names, reading)
    by_period: dict[str, dict[Pair, Decimal]] = {}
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


def _paired(by_period: dict[str, dict[Pair, Decimal]], place: str, reading: Reading) -> dict[str, dict[Pair, Decimal]]:
    """With the two directions of each pair made one, unless demands are one-way."""
    if reading.wanted.directed:
        return by_period
    adding = reading.options.both_directions == "add"
    combine, both = _EXACT.add if adding else _EXACT.max, set()
    paired: dict[str, dict[Pair, Decimal]] = {}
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
