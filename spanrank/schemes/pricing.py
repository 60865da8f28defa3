"""What is minimised: price lists, and the totals that they give."""

import math
from typing import Any, NamedTuple

import numpy as np

from spanrank.network.model import Floats, Ints, Network

# Bounds are lowered by a hair for rounding error. Without this allowance no gap of 0 would ever close.
BOUND_MARGINS = 5e-9


class Pricing(NamedTuple):
    """An objective applied to one network: each link beyond a span's `installed` costs its `price`."""

    price: Floats
    installed: Ints

    def total(self, links: Ints) -> float:
        """The price of `links` on each span."""
        # fsum gives the same bits on every machine, which a BLAS dot product does not.
        return math.fsum((self.price * np.maximum(links - self.installed, 0)).tolist())

    def free_spare(self, working: Ints) -> Ints:
        """The installed links that `working` leaves over."""
        return np.maximum(self.installed - working, 0)

    def round_up(self, bound: float) -> float:
        """The least total at or above `bound` that whole links can cost, as far as is easily known."""
        return float(math.ceil(bound)) if (self.price == np.rint(self.price)).all() else bound


def within_gap(total: Any, bound: Any, gap: float) -> Any:
    """Whether `total` is at most (1 + gap) times `bound`. Takes numbers or arrays."""
    return total <= bound * (1 + gap + BOUND_MARGINS)


class Objective(NamedTuple):
    """Every objective is a price list: `links` prices a link at 1, `distance` at its length, `outage` at nothing."""

    name: str
    link: float = 0
    link_per_length: float = 0
    build: float = 0
    build_per_length: float = 0
    in_money: bool = False  # installed links are free, and a new span costs something to build
    outage: float = 0  # for each demand-hour a year

    @property
    def prices_links(self) -> bool:
        """If not, the total needs no design and is the same under every scheme."""
        return bool(self.link or self.link_per_length)

    def pricing(self, network: Network) -> Pricing:
        """The price of a link on each span of `network`."""
        price = self.link + self.link_per_length * network.lengths
        if self.in_money and network.installed is not None:
            return Pricing(price, network.installed)
        return Pricing(price, np.zeros(network.span_count, np.int64))

    def build_costs(self, lengths: Floats, quoted: Floats) -> Floats:
        """What each candidate costs to build: its quote, or else the price list's figure."""
        by_length = self.build + self.build_per_length * lengths
        return np.where(np.isnan(quoted), by_length, quoted) if self.in_money else by_length


LINKS = Objective("links", link=1)
DISTANCE = Objective("distance", link_per_length=1)
OUTAGE = Objective("outage", outage=1)
