"""The prices of links and equipment, and what a span buys and pays to meet its needs."""

from typing import NamedTuple

import numpy as np

from spanrank.costs.horizon import Horizon
from spanrank.network.changes import NEW, Lineage
from spanrank.network.equipment import Mode, Size
from spanrank.network.model import Floats, Ints, Network


class System(NamedTuple):
    """A line system: a lit fibre pair with its amplifiers."""

    links: int
    price: float = 0
    price_per_length: float = 0


class SpanPrices(NamedTuple):
    """The price list, applied to some spans. These are first-year prices."""

    bundles: Floats  # (spans, bundles): a single link, then each size. Infinite where the span cannot buy it
    link_yearly: Floats
    system: Floats

    def select(self, spans: Ints) -> "SpanPrices":
        """The prices of these spans."""
        return SpanPrices(*(column[spans] for column in self))

    def repeated(self, times: int) -> "SpanPrices":
        """All the spans' prices, so many times over."""
        return self.select(np.tile(np.arange(len(self.system)), times))


class Purchases(NamedTuple):
    """What some spans buy and pay in each year. Amounts are at first-year prices, and not discounted."""

    bundles: Ints  # (years, spans, bundles)
    systems: Ints  # (years, spans)
    equipment: Floats  # (years, spans): infinite where a span lacks links that it cannot buy
    running: Floats  # (years, spans)


class CostModel(NamedTuple):
    """All that decides what given needs cost. It holds plain values only, so that it can be part of a step."""

    horizon: Horizon = Horizon()
    link: float = 0
    link_per_length: float = 0
    link_yearly: float = 0
    link_yearly_per_length: float = 0
    sizes: tuple[Size, ...] = ()
    system: System | None = None
    modes: tuple[Mode, ...] = ()
    has_own_prices: bool = False  # some span or candidate prices its links itself
    # With `costs.owned: today`: what the base network needs in the first year, by span and by mode.
    links_today: tuple[int, ...] = ()
    units_today: tuple[int, ...] = ()

    @property
    def prices_links(self) -> bool:
        """If not, no design costs anything."""
        listed = self.link, self.link_per_length, self.link_yearly, self.link_yearly_per_length
        return any((*listed, self.sizes, self.system, self.modes, self.has_own_prices))

    @property
    def bundle_links(self) -> Ints:
        """The links in each bundle: a single link, then each size."""
        return np.array([1, *(size.links for size in self.sizes)], np.int64)

    def prices(self, network: Network) -> SpanPrices:
        """The prices on each span of `network`."""
        lengths = network.lengths
        bundles = np.full((network.span_count, 1 + len(self.sizes)), np.inf)
        if not self.sizes:
            bundles[:, 0] = self.link + self.link_per_length * lengths
        for column, size in enumerate(self.sizes, 1):
            within = lengths <= size.reach
            bundles[within, column] = size.price + size.price_per_length * lengths[within]
        yearly = self.link_yearly + self.link_yearly_per_length * lengths
        if (own := network.own_prices) is not None:
            priced = ~np.isnan(own.link)
            bundles[priced] = np.inf
            bundles[priced, 0] = own.link[priced]
            yearly = np.where(np.isnan(own.link_yearly), yearly, own.link_yearly)
        system = self.system or System(1)
        return SpanPrices(bundles, yearly, system.price + system.price_per_length * lengths)

    def owned(self, lineage: Lineage) -> Ints:
        """The links that each span of a changed network owns at the start."""
        base = lineage.base
        owned = np.zeros(base.span_count, np.int64) if base.installed is None else base.installed
        if self.links_today:
            owned = np.maximum(owned, self.links_today)
        return np.where(lineage.origins == NEW, 0, owned[lineage.origins])

    def purchases(self, links: Ints, owned: Ints, prices: SpanPrices) -> Purchases:
        """The cheapest purchases that give each span the `links` (years, spans) that it needs."""
        most_so_far = np.maximum.accumulate(links, axis=0)
        shortfalls = np.maximum(most_so_far - owned, 0)
        if self.sizes:
            from spanrank.costs.sizes import cheapest_sizes  # late, so that no other study compiles it

            bundles = cheapest_sizes(shortfalls, self.bundle_links, prices.bundles, self.horizon.worths)
            usable = np.isfinite(prices.bundles)
            equipment = np.einsum("tsb,sb->ts", bundles, np.where(usable, prices.bundles, 0))
            equipment[(shortfalls > 0) & ~usable.any(axis=1)] = np.inf
        else:
            bundles = _increments(shortfalls)[:, :, None]
            equipment = bundles[:, :, 0] * prices.bundles[:, 0]
        systems = np.zeros_like(links)
        if self.system:
            systems = _increments(np.maximum(self.systems_for(most_so_far) - self.systems_for(owned), 0))
            equipment += systems * prices.system
        return Purchases(bundles, systems, equipment, links * prices.link_yearly)

    def systems_for(self, links: Ints) -> Ints:
        """The line systems that carry these links."""
        return -(-links // self.system.links) if self.system else np.zeros_like(links)

    def units_bought(self, units: Ints) -> Ints:
        """The pairs of transponders to buy, given the `units` (years, ..., modes) in use. Each mode is one stock."""
        owned = np.array(self.units_today or [0] * len(self.modes), np.int64)
        return _increments(np.maximum(np.maximum.accumulate(units, axis=0) - owned, 0))

    def paid_for_units(self, units: Ints) -> Floats:
        """(years, ...): what those purchases cost, at first-year prices."""
        return (self.units_bought(units) * [mode.price for mode in self.modes]).sum(axis=-1)

    def paid_by_spans(self, links: Ints, owned: Ints, prices: SpanPrices) -> Floats:
        """(years, spans): the amounts of `purchases`, for equipment and running together."""
        purchases = self.purchases(links, owned, prices)
        return purchases.equipment + purchases.running


def _increments(totals: Ints) -> Ints:
    increments = totals.copy()
    increments[1:] -= totals[:-1]
    return increments
