"""The years that a study covers: what money is worth in each, and what the demand is."""

from typing import NamedTuple

import numpy as np

from spanrank.network.candidates import Candidates
from spanrank.network.demand import forecast_for, grown
from spanrank.network.model import Flags, Floats, Network


class EvenGrowth(NamedTuple):
    """Years in a row whose demands are multiples of one another, so that they share their routes."""

    network: Network  # with the demand of the first of them
    growth: Floats  # each year's multiple of that


class Horizon(NamedTuple):
    """Years count from 0 here, and `start` labels the first. The default is one year with no rates."""

    years: int = 1
    start: int = 1
    growth: float = 0
    discount: float = 0
    erosion: float = 0
    life: int | None = None  # of what is built

    @property
    def discounts(self) -> Floats:
        """What money paid in each year is worth today."""
        return (1.0 + self.discount) ** -np.arange(self.years, dtype=float)

    @property
    def price_levels(self) -> Floats:
        """Each year's prices of links and equipment, as a share of the price list's."""
        return (1.0 - self.erosion) ** np.arange(self.years, dtype=float)

    @property
    def worths(self) -> Floats:
        """The present value of buying, in each year, what the price list prices at 1. It never rises."""
        return self.discounts * self.price_levels

    @property
    def build_weights(self) -> Floats:
        """The present value of a build cost of 1 in each year, less its residual value."""
        if self.life is None:
            return self.discounts
        annuities = np.cumsum((1.0 + self.discount) ** -np.arange(self.life, dtype=float))
        years_used = np.minimum(self.years - np.arange(self.years), self.life)
        return self.discounts * annuities[years_used - 1] / annuities[-1]

    def too_early(self, candidates: Candidates) -> Flags:
        """(candidates, years): whether each year is before the candidate's earliest."""
        earliest = np.full(len(candidates), np.nan) if candidates.earliest is None else candidates.earliest
        return self.start + np.arange(self.years) < earliest[:, None]

    def even_growth(self, network: Network) -> list[EvenGrowth]:
        """All the years, in order. `network` has the first year's demand. Growth begins where a forecast ends."""
        tabled = 1 if network.forecast is None else min(self.years, network.forecast.years[-1] - self.start + 1)
        networks = [network, *(forecast_for(network, self.start + year) for year in range(1, tabled))]
        growth = (1.0 + self.growth) ** np.arange(self.years - tabled + 1, dtype=float)
        return [*(EvenGrowth(each, np.ones(1)) for each in networks[:-1]), EvenGrowth(networks[-1], growth)]

    def networks(self, network: Network) -> list[Network]:
        """`network` with each year's demand."""
        return [grown(first, factor) for first, growth in self.even_growth(network) for factor in growth.tolist()]
