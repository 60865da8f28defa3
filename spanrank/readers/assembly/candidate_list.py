"""A list of candidate spans."""

import numpy as np

from spanrank.errors import did_you_mean
from spanrank.network.candidates import Candidates
from spanrank.network.model import SHORTEST_LENGTH, Network
from spanrank.readers import limits
from spanrank.readers.assembly.names import NodeIndex
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.grid import Grid
from spanrank.readers.tables.records import metrics, risk_lists
from spanrank.readers.tables.table import Table
from spanrank.wording import shown, some


def candidates_from(grid: Grid, network: Network, reading: Reading) -> Candidates:
    index = NodeIndex(network.names, reading)
    table = Table(grid, columns.CANDIDATES, reading, index.positions)
    table.prefer("a", index.positions)
    table.prefer("b", index.positions)
    lengths, costs = table.numbers("length", limits.LENGTH), table.numbers("build_cost", limits.AMOUNT)
    unplaced = np.isnan(network.coordinates[:, 0]).tolist()
    ends = []
    first_places: dict[frozenset[int], str] = {}
    for place, a, b, length in zip(table.places, table.names("a"), table.names("b"), lengths, strict=True):
        if a is None or b is None or (pair := index.pair(a, b, place)) is None:
            continue
        ends.append(pair)
        label = f"{place}: the candidate {shown(a)} to {shown(b)}"
        if a == b:
            reading.problem(f"{label} joins a node to itself. Name two different nodes.")
        elif first_places.setdefault(frozenset(pair), place) != place:
            reading.problem(f"{label} is listed twice (first at {first_places[frozenset(pair)]}). Keep one.")
        elif length is None and (unplaced[pair[0]] or unplaced[pair[1]]):
            reading.problem(f"{label} has no length, and an end has no coordinates. Give its length.")
        elif length == 0:
            reading.warn(f"{label} has a length of zero, which is read as {SHORTEST_LENGTH}.")
    weights, risks = metrics(table), risk_lists(table)
    groups = {risk.name for risk in network.risks}
    for place, weight, names in zip(table.places, weights, risks, strict=True):
        if weight is not None and weight <= 0:
            reading.problem(f"{place}: {reading.wanted.metric} is {weight}. Give a number above zero.")
        for name in sorted(set(names) - groups):
            groups.add(name)
            advice = did_you_mean(name, (risk.name for risk in network.risks))
            reading.warn(f"{place}: no span of the network is in the risk group {shown(name)}.{advice}")
    if not table.rows:
        reading.problem(f"{grid.place}: there are no candidates. List some, or remove candidates.list.")
    if "length" not in table and table.unused():
        reading.warn(
            f"{grid.place}: found no lengths, so they are estimated. If "
            f"{some(map(shown, table.unused()), 8)} holds them, name it in input.columns.length."
        )
    elif grid.keyed and table.unused() and not table.extras:
        reading.warn(f"{grid.place}: {some(map(shown, table.unused()))} is not one of a, b, length and build_cost.")
    reading.stop_on_problems()
    return Candidates(
        np.array(ends, np.int64),
        np.array(lengths, np.float64),
        np.array(costs, np.float64),
        np.array(weights, np.float64) if any(weights) else None,
        tuple(risks) if any(risks) else None,
    )
