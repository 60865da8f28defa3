"""What each splitting event or pair cuts off, and what a new span between any two nodes would give back.

Every figure is constant on a few rectangles of the table of node pairs. So demand is read from running sums, and
results are written as the corners of rectangles: the cost of a cut does not grow with the demands or the candidates.
"""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import as_int, kernel
from spanrank.network.graph import label_pieces
from spanrank.network.model import Flags, Floats, Ints
from spanrank.schemes.outage.events import NO_EVENT, Events, Layout


class Losses(NamedTuple):
    """Amounts times shares of the time. The tables are by the nodes' positions."""

    lost: Floats  # for each cut
    down: Floats  # (nodes, nodes): the share of the time that the two are apart
    change: Floats  # (nodes, nodes): in the sum of `lost`, with a span between the two that is never cut alone


def losses(events: Events, cuts: Ints, joined: Flags) -> Losses:
    """The losses from `cuts`, which are rows (event, other). A new span would be down in the `joined` events."""
    network, place = events.network, events.place
    demand = np.zeros((network.node_count + 1, network.node_count + 1))
    np.add.at(demand, tuple(place[network.demand_ends.T] + 1), network.demand_amounts)
    sums = (demand + demand.T).cumsum(axis=0).cumsum(axis=1)
    shares = np.append(events.shares(joined), 1.0)[cuts].prod(axis=1)
    down, change = np.zeros((2, *sums.shape))
    lost = _add_losses(events.layout, sums, cuts, shares, np.append(joined, False), down, change)
    down, change = (table.cumsum(axis=0).cumsum(axis=1)[np.ix_(place, place)] for table in (down, change))
    return Losses(lost, np.maximum(down, 0), change)


@kernel
def _add_losses(
    layout: Layout, sums: Floats, cuts: Ints, shares: Floats, joined: Flags, down: Floats, change: Floats
) -> Floats:
    nodes, lost = len(sums) - 1, np.zeros(len(cuts))
    starts, nothing = np.empty(nodes + 1, np.int64), as_int(NO_EVENT)
    for cut in range(len(cuts)):
        event, other = cuts[cut, 0], cuts[cut, 1]
        both = _pieces(layout, nodes, event, other)
        # What is lost with less down is not this cut's doing. For a single event that is the whole network, twice.
        one = _pieces(layout, nodes, event if other != NO_EVENT else other, nothing)
        two = _pieces(layout, nodes, other, nothing)
        up_in_both, up_in_two = not (joined[event] or joined[other]), not joined[other]
        up_in_one = other == NO_EVENT or not joined[event]
        ranges = 0
        for node in range(nodes):
            if node == 0 or both[node] != both[node - 1]:
                starts[ranges] = node
                ranges += 1
        starts[ranges] = nodes
        for i in range(ranges):
            for j in range(i):
                s, s_end, t, t_end = starts[i], starts[i + 1], starts[j], starts[j + 1]
                if both[s] == both[t]:
                    continue
                counts = one[s] == one[t] and two[s] == two[t]
                amount = shares[cut] * (sums[s_end, t_end] - sums[s, t_end] - sums[s_end, t] + sums[s, t])
                if counts:
                    lost[cut] += amount
                    _add(down, starts, i, j, shares[cut])
                for k in range(ranges if amount else 0):
                    for m in range(k):
                        a, b = starts[k], starts[m]
                        then = (
                            not _connected(both, up_in_both, s, t, a, b)
                            and _connected(one, up_in_one, s, t, a, b)
                            and _connected(two, up_in_two, s, t, a, b)
                        )
                        if then != counts:
                            _add(change, starts, k, m, amount if then else -amount)
    return lost


@kernel
def _connected(piece: Ints, span_is_up: bool, s: int, t: int, a: int, b: int) -> bool:
    """Whether s reaches t, given a further span from a to b."""
    joins = (piece[s] == piece[a] and piece[t] == piece[b]) or (piece[s] == piece[b] and piece[t] == piece[a])
    return piece[s] == piece[t] or (span_is_up and joins)


@kernel
def _add(corners: Floats, starts: Ints, i: int, j: int, value: float) -> None:
    for rows, columns in ((i, j), (j, i)):
        corners[starts[rows], starts[columns]] += value
        corners[starts[rows + 1], starts[columns]] -= value
        corners[starts[rows], starts[columns + 1]] -= value
        corners[starts[rows + 1], starts[columns + 1]] += value


@kernel
def _pieces(layout: Layout, nodes: int, event: int | np.int64, other: int | np.int64) -> Ints:
    """The lowest node of the piece that each node is left in."""
    is_down, root = np.zeros(len(layout.ends), np.bool_), np.empty(nodes, np.int64)
    for each in (event, other):
        if each != NO_EVENT:
            for at in range(layout.first[each], layout.first[each + 1]):
                is_down[layout.down[at]] = True
    label_pieces(layout.ends, is_down, root)
    return root
