"""Inequalities that every design satisfies, and the bounds that they give.

Give the spans weights under which each allowed route round a cut weighs at least 1. Restoring the cut
then takes spare whose total weight is at least its working links. One such weighting is a row.
"""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Flags, Floats, Ints

# HiGHS drops much smaller coefficients, which would make a row stronger than is valid.
LEAST_WEIGHT = 1e-6
SHORTFALL = 1e-5


class Rows(NamedTuple):
    """Row r is about cut `failed[r]`. Under entries `first[r]` up to `first[r + 1]`, spare must weigh `needs[r]`."""

    failed: Ints
    needs: Floats
    first: Ints
    spans: Ints
    weights: Floats

    def followed_by(self, other: "Rows") -> "Rows":
        """These rows, then the `other` ones."""
        return Rows(
            np.concatenate((self.failed, other.failed)),
            np.concatenate((self.needs, other.needs)),
            np.concatenate((self.first, other.first[1:] + self.first[-1])),
            np.concatenate((self.spans, other.spans)),
            np.concatenate((self.weights, other.weights)),
        )

    def select(self, chosen: Flags) -> "Rows":
        """The rows where `chosen` is true."""
        sizes = np.diff(self.first)
        entries = np.repeat(chosen, sizes)
        first = np.concatenate(([0], np.cumsum(sizes[chosen])))
        return Rows(self.failed[chosen], self.needs[chosen], first, self.spans[entries], self.weights[entries])

    def head(self, count: int) -> "Rows":
        """The first rows, in the same memory."""
        size = self.first[count]
        return Rows(
            self.failed[:count], self.needs[:count], self.first[: count + 1], self.spans[:size], self.weights[:size]
        )

    def slack(self, spare: Floats) -> Floats:
        """By how much `spare` outweighs each row's need."""
        return np.add.reduceat(self.weights * spare[self.spans], self.first[:-1]) - self.needs


def room_for_rows(count: int, entries: int) -> Rows:
    """Arrays for a kernel to fill."""
    first = np.zeros(count + 1, np.int64)
    return Rows(np.empty(count, np.int64), np.empty(count), first, np.empty(entries, np.int64), np.empty(entries))


NO_ROWS = room_for_rows(0, 0)


@loop
def certified_bound(rows: Rows, multipliers: Floats, price: Floats, room: Floats) -> float:
    """A lower bound on the price of spare, from any multipliers at all: weak duality, added up afresh.

    `room[0]` is each span's least spare, which is not priced. `room[1]` is its most, which bounds the harm of
    overcharging it. `room[2]` is given what each span is charged.
    """
    least, most, charged = room[0], room[1], room[2]
    for span in range(len(price)):
        charged[span] = 0.0
    gained, lost = 0.0, 0.0
    for row in range(len(multipliers)):
        if multipliers[row] > 0:
            gained += multipliers[row] * rows.needs[row]
            for entry in range(rows.first[row], rows.first[row + 1]):
                charged[rows.spans[entry]] += multipliers[row] * rows.weights[entry]
    for span in range(len(price)):
        lost += charged[span] * least[span]
        if charged[span] > price[span]:
            lost += (charged[span] - price[span]) * (most[span] - least[span])
    # The margin is a thousand times the rounding error of these sums.
    return gained - lost - 1e-10 * (gained + lost)
