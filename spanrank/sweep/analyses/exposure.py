"""Outage as planners state it: availability by node and by demand, and the cuts that cause most of it."""

from itertools import product

import numpy as np

from spanrank.network.changes import Lineage, as_change
from spanrank.network.failures import Failure
from spanrank.network.model import Floats, Network
from spanrank.results import Cell, Sweep, Table
from spanrank.schemes.outage import HOURS_A_YEAR, Availability
from spanrank.schemes.outage.events import NO_EVENT
from spanrank.schemes.outage.totals import Exposure, exposure

SHOWN_DEMANDS = 50
SHOWN_CUTS = 50
LEADERS = 10
MOST_FOR_ALL_LEADERS = 25_000  # cuts or demands; with more, only the first places are worked out
_FIGURES = ["availability_pct", "minutes_a_year", "availability_pct_after", "minutes_a_year_after"]


def exposure_tables(sweep: Sweep, availability: Availability) -> dict[str, list[Table]]:
    """Today against each of the leaders, by name. The first is the best by outage; or by cost, without that ranking."""
    network = sweep.network
    best = (sweep.rankings.get("outage") or sweep.rankings["cost"]).first
    before = exposure(network, availability)
    is_large = max(len(before.cuts), len(before.down)) > MOST_FOR_ALL_LEADERS
    by_name = {}
    for position in dict.fromkeys([best, *sweep.leaders(1 if is_large else LEADERS)]):
        changed, lineage = as_change(sweep.candidates[position]).apply(network)
        after = exposure(changed, availability)
        down = np.column_stack((before.down, after.down))
        tables = [_nodes(network, down), _demands(network, down), _cuts(before, after, lineage)]
        name = sweep.name(position)
        by_name[name] = [each._replace(title=f"{each.title}, today and with {name}") for each in tables if each.rows]
    return by_name


def _figures(down: Floats) -> list[Cell]:
    """Today's availability and minutes a year, and then the same with the candidate."""
    figures: list[Cell] = []
    for share in down.tolist():
        figures += [round(100 * (1 - share), 6), round(60 * HOURS_A_YEAR * share, 3)]
    return figures


def _worst_first(down: Floats) -> list[int]:
    return np.argsort(-np.round(down[:, 0], 12), kind="stable").tolist()


def _nodes(network: Network, down: Floats) -> Table:
    """A node is down for the mean of its demands' times, weighted by their amounts."""
    ends = network.demand_ends.ravel()
    amounts = network.demand_amounts.repeat(2)
    demand = np.bincount(ends, amounts)
    lost = np.column_stack([np.bincount(ends, amounts * shares.repeat(2)) for shares in down.T])
    served = np.flatnonzero(demand)
    mean = lost[served] / demand[served, None]
    rows: list[list[Cell]] = [
        [network.names[served[at]], float(f"{demand[served[at]]:.12g}"), *_figures(mean[at])]
        for at in _worst_first(mean)
    ]
    return Table("availability_nodes", "Availability of each node's traffic", ["node", "demand", *_FIGURES], rows)


def _demands(network: Network, down: Floats) -> Table:
    rows: list[list[Cell]] = []
    for at in _worst_first(down)[:SHOWN_DEMANDS]:
        a, b = network.demand_ends[at]
        rows.append([network.names[a], network.names[b], float(network.demand_amounts[at]), *_figures(down[at])])
    return Table("availability_demands", "The least available demands", ["a", "b", "amount", *_FIGURES], rows)


def _successors(failure: Failure, lineage: Lineage) -> list[Failure]:
    """The failure in the changed network. A retired span has none, and a tapped one has a cut for each part."""
    if failure.kind != "spans":
        return [failure]
    return [failure._replace(subject=span) for span in np.flatnonzero(lineage.origins == failure.subject).tolist()]


def _cuts(before: Exposure, after: Exposure, lineage: Lineage) -> Table:
    events = before.events
    total = float(before.outage.sum())
    rows: list[list[Cell]] = []
    for at in before.worst_cuts(SHOWN_CUTS):
        cut = sorted(each for each in before.cuts[at].tolist() if each != NO_EVENT)
        lost = float(before.outage[at])
        if lost > 1e-12 * total:
            name = " and ".join(events.failures[each].name(events.network).removeprefix("cut of ") for each in cut)
            kind = "pairs" if cut[1:] else events.failures[cut[0]].kind
            length = float(events.lengths[cut].sum())
            successors = product(*(_successors(events.failures[each], lineage) for each in cut))
            figures = (length, lost, 100 * lost / total, sum(after.outage_of(list(each)) for each in successors))
            rows.append([name, kind, *(round(figure, 3) for figure in figures)])
    columns = ["cut", "kind", "length", "outage", "share_pct", "outage_after"]
    return Table("outage_cuts", "The cuts that cause most outage", columns, rows)
