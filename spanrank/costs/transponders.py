"""The channels and transponders that optical routes need. Light passes through nodes, so each route is equipped alone.

In one mode a route takes amount / capacity channels, rounded up, and is cut at nodes into the fewest stretches within
reach. Each stretch of each channel takes one unit, a pair of transponders. The route uses the mode whose units cost
least, then that with the fewest channels, then the first by name. Reach is a length, not a figure of signal quality,
and wavelengths are counted, not assigned.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import loop
from spanrank.network.equipment import Mode
from spanrank.network.model import Flags, Floats, Ints
from spanrank.network.routing import ROUNDING_ERROR


class RouteTable(NamedTuple):
    """The routes of several networks. Route i has the spans `spans[start[i]]` up to `spans[stop[i]]`, in order."""

    network: Ints
    sign: Ints  # -1 takes the route away
    amount: Floats
    is_working: Flags
    start: Ints
    stop: Ints
    spans: NDArray[np.int32]


class Equipment(NamedTuple):
    """What the routes of several networks need, at several multiples of the demand."""

    working: Ints  # (networks, spans, multiples): the channels of working routes
    backup: Ints
    units: Ints  # (networks, modes, multiples)


def no_equipment(networks: int, spans: int, modes: int, multiples: int) -> Equipment:
    """Counts for `equip` to add to."""
    return Equipment._make(np.zeros((networks, rows, multiples), np.int64) for rows in (spans, spans, modes))


def equip(routes: RouteTable, lengths: Floats, modes: Sequence[Mode], growth: Floats, equipment: Equipment) -> None:
    """Add what the `routes` need to `equipment`. Spans past its last are all counted there.

    A route that no mode can light counts as one channel and no units, so that `beyond_reach` finds it.
    """
    by_name = np.argsort([mode.name for mode in modes])
    capacities, reaches, prices = np.array([mode[1:] for mode in modes], float).T.copy()
    stretches = np.empty(len(modes), np.int64)
    channels = np.empty(len(growth), np.int64)
    _equip(routes, lengths, by_name, capacities, reaches, prices, growth, equipment, stretches, channels)


def beyond_reach(channels: Ints, lengths: Floats, modes: Sequence[Mode]) -> Ints:
    """The spans that have `channels`, and are too long for every mode."""
    return np.flatnonzero((channels > 0) & (lengths > max(mode.reach for mode in modes) * (1 + ROUNDING_ERROR)))


@loop
def _equip(
    routes: RouteTable,
    lengths: Floats,
    by_name: Ints,
    capacities: Floats,
    reaches: Floats,
    prices: Floats,
    growth: Floats,
    equipment: Equipment,
    stretches: Ints,
    channels: Ints,
) -> None:
    for route in range(len(routes.network)):
        network = routes.network[route]
        spans = routes.spans[routes.start[route] : routes.stop[route]]
        if not len(spans):
            continue
        for mode in by_name:
            stretches[mode] = _fewest_stretches(spans, lengths, reaches[mode] * (1 + ROUNDING_ERROR))
        for multiple in range(len(growth)):
            amount = routes.amount[route] * growth[multiple] * (1 - ROUNDING_ERROR)
            best = -1
            least = np.inf
            fewest = 1.0
            for mode in by_name:
                count = np.ceil(amount / capacities[mode])
                cost = count * stretches[mode] * prices[mode]
                ties = cost <= least * (1 + ROUNDING_ERROR)
                if stretches[mode] and (cost < least * (1 - ROUNDING_ERROR) or (ties and count < fewest)):
                    best = mode
                    least = cost
                    fewest = count
            channels[multiple] = routes.sign[route] * int(fewest)
            if best >= 0:
                equipment.units[network, best, multiple] += channels[multiple] * stretches[best]
        crossing = equipment.working[network] if routes.is_working[route] else equipment.backup[network]
        for span in spans:
            for multiple in range(len(growth)):
                crossing[min(span, len(crossing) - 1), multiple] += channels[multiple]


@loop
def _fewest_stretches(spans: NDArray[np.int32], lengths: Floats, reach: float) -> int:
    """Each stretch goes as far as it can. 0 if a span is beyond `reach`."""
    count = 1
    so_far = 0.0
    for span in spans:
        if lengths[span] > reach:
            return 0
        so_far += lengths[span]
        if so_far > reach:
            count += 1
            so_far = lengths[span]
    return count
