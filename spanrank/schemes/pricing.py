"""What is minimised: price lists, and the totals that they give."""

import math
from typing import Any, NamedTuple

import numpy as np

from spanrank.costs.horizon import Horizon
from spanrank.costs.model import CostModel
from spanrank.network.candidates import Candidates
from spanrank.network.model import Floats, Ints, Network
from spanrank.schemes.outage import HOURS_A_YEAR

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
    # The prices of the terms that need no design, each for one unit and one year.
    outage: float = 0  # a demand-hour
    unserved: float = 0  # a unit of demand with no route
    breach: float = 0  # a latency limit that is exceeded
    latency: float = 0  # a unit of demand times a millisecond
    upkeep: float = 0  # 1 where the spans' yearly prices count
    build_per_sea_length: float | None = None  # in place of build_per_length
    # Where links have more to them than one price each: years, equipment, or what is owned today.
    model: CostModel | None = None
    has_horizon: bool = False

    @property
    def prices_links(self) -> bool:
        """If not, the total needs no design and is the same under every scheme."""
        return self.cost_model.prices_links

    @property
    def cost_model(self) -> CostModel:
        """The model, or else the one that gives the same totals as `pricing`."""
        return self.model or CostModel(link=self.link, link_per_length=self.link_per_length)

    @property
    def horizon(self) -> Horizon:
        """The years that the total covers."""
        return self.cost_model.horizon

    def link_prices(self, lengths: Floats) -> Floats:
        """The price of a link on spans of these lengths."""
        return self.link + self.link_per_length * lengths

    def pricing(self, network: Network) -> Pricing:
        """The same on each span of `network`, with the links that are free."""
        price = self.link_prices(network.lengths)
        if self.in_money and network.installed is not None:
            return Pricing(price, network.installed)
        return Pricing(price, np.zeros(network.span_count, np.int64))

    def build_costs(self, candidates: Candidates) -> Floats:
        """What each candidate costs to build: its quote, or else the price list's figure."""
        by_length = self.build + self.build_per_length * candidates.lengths
        if self.build_per_sea_length is not None and candidates.sea_lengths is not None:
            by_length += (self.build_per_sea_length - self.build_per_length) * np.nan_to_num(candidates.sea_lengths)
        quoted = candidates.build_costs
        return np.where(np.isnan(quoted), by_length, quoted) if self.in_money else by_length


LINKS = Objective("links", link=1)
DISTANCE = Objective("distance", link_per_length=1)
OUTAGE = Objective("outage", outage=1, unserved=HOURS_A_YEAR)
LATENCY = Objective("latency", latency=1)
