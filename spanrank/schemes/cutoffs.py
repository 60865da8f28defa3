"""Lower bounds on the totals of a batch of new spans, so that an exact scheme can stop at those that cannot lead."""

import copy
from collections.abc import Sequence

import numpy as np

from spanrank.compiled import loop
from spanrank.network.changes import Candidate
from spanrank.network.model import Flags, Floats, Ints, Network
from spanrank.network.routing import ROUNDING_ERROR
from spanrank.schemes.pricing import Objective


class Cutoffs:
    """A candidate stays open while its bound is at or below its cutoff under any objective. None has a cost model."""

    def __init__(
        self, network: Network, candidates: Sequence[Candidate], objectives: Sequence[Objective], cutoffs: Floats
    ) -> None:
        self.cutoffs = cutoffs  # (candidates, objectives)
        self.bounds: Floats = np.zeros(cutoffs.shape, order="F")  # so that each objective's bounds are contiguous
        self.objectives = objectives
        lengths = np.array([candidate.length for candidate in candidates])
        # By objective: the prices on the network's spans, and the price on each candidate.
        self.prices = [(each.pricing(network), each.link_prices(lengths)) for each in objectives]

    def still_open(self, rows: Ints, normal: Floats, peaks: Floats, link_load: float) -> Flags:
        """Raise the bounds of the candidates in `rows`, given tables with a row for every candidate.

        `normal` has each span's links before rounding. `peaks` has loads that it must also carry, in one column or
        in two side by side, at `link_load` a link.
        """
        for at, ((prices, installed), own_prices) in enumerate(self.prices):
            _price_links(rows, normal, peaks, link_load, prices, installed, own_prices, self.bounds[:, at])
        return np.asarray((self.bounds[rows] <= self.cutoffs[rows]).any(axis=1))

    def from_row(self, start: int) -> "Cutoffs":
        """The same for the candidates from `start` on. It shares these bounds."""
        rest = copy.copy(self)
        rest.cutoffs = self.cutoffs[start:]
        rest.bounds = self.bounds[start:]
        rest.prices = [(pricing, own_prices[start:]) for pricing, own_prices in self.prices]
        return rest


@loop
def _price_links(
    rows: Ints,
    normal: Floats,
    peaks: Floats,
    link_load: float,
    prices: Floats,
    installed: Ints,
    own_prices: Floats,
    totals: Floats,
) -> None:
    sides = peaks.shape[1] // normal.shape[1]
    for row in rows:
        total = 0.0
        for span in range(normal.shape[1]):
            peak = max(peaks[row, sides * span], peaks[row, sides * span + sides - 1]) / link_load
            links = np.ceil(max(normal[row, span], peak) * (1 - ROUNDING_ERROR))
            total += prices[span] * max(links - installed[span], 0.0) if span < len(prices) else own_prices[row] * links
        totals[row] = total * (1 - ROUNDING_ERROR)
