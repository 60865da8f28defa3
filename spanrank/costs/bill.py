"""The bill for a network that changes over the years. It gives the total, the cash flow and the order list alike."""

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from spanrank.costs.horizon import Horizon
from spanrank.costs.model import CostModel, Purchases, SpanPrices
from spanrank.network.changes import NEW, Change, Lineage
from spanrank.network.model import Floats, Ints, Network

# These bound the memory for the bills of single spans that BuildYears keeps.
KEPT_BILLS = 200_000
KEPT_AMOUNTS = 12_000_000


class Stage(NamedTuple):
    """The network as it is in one year."""

    network: Network
    lineage: Lineage


class Ledger(NamedTuple):
    """Every span that exists in any year, each as one column."""

    columns: list[Ints]  # for each year: the column of each span of that year's network
    ends: list[tuple[str, str]]
    lengths: Floats
    prices: SpanPrices
    owned: Ints  # at the start. A part of a tapped span also takes over what its parent needed
    parents: Ints  # the column of the span that it was cut from; -1 for none


class Order(NamedTuple):
    """One line of the order list."""

    year: int
    item: str
    ends: tuple[str, str] | None  # None for transponders, which can be moved
    quantity: int
    amount: float  # at that year's prices


class Bill(NamedTuple):
    """What the links and equipment of one schedule cost."""

    model: CostModel
    ledger: Ledger
    links: Ints  # (years, columns): needed; 0 while a span does not exist
    owned: Ints  # by column, before its first purchase
    units: Ints  # (years, modes): pairs of transponders in use
    purchases: Purchases

    @property
    def equipment(self) -> Floats:
        """What is bought in each year, at that year's prices."""
        bought = self.purchases.equipment.sum(axis=1) + self.model.paid_for_units(self.units)
        return bought * self.model.horizon.price_levels

    @property
    def running(self) -> Floats:
        """The yearly prices of the links needed in each year."""
        return self.purchases.running.sum(axis=1) * self.model.horizon.price_levels

    @property
    def spending(self) -> Floats:
        """The present value of what is paid in each year."""
        return (self.equipment + self.running) * self.model.horizon.discounts

    @property
    def total(self) -> float:
        """The present value of it all. Infinite if a span needs links that it cannot buy."""
        return math.fsum(self.spending)

    @property
    def links_bought(self) -> Ints:
        """(years, columns): the links in what is bought."""
        return self.purchases.bundles @ self.model.bundle_links

    @property
    def links_owned(self) -> Ints:
        """(years, columns): at the start of each year, before its purchases. 0 while a span does not exist."""
        bought = self.links_bought
        exists = [np.isin(np.arange(len(self.owned)), columns) for columns in self.ledger.columns]
        return (self.owned + np.cumsum(bought, axis=0) - bought) * np.array(exists)

    def beyond_reach(self) -> str | None:
        """Why the total is infinite, if it is."""
        for column in np.flatnonzero(np.isinf(self.purchases.equipment).any(axis=0)).tolist():
            span = " – ".join(self.ledger.ends[column])
            return f"{span} needs links, and at {self.ledger.lengths[column]:,.1f} it is beyond the reach of every size"
        return None

    def orders(self) -> list[Order]:
        """Every purchase, by year."""
        model = self.model
        prices = self.ledger.prices
        ends = self.ledger.ends
        items = ["link", *(size.name for size in model.sizes)]
        units = model.units_bought(self.units)
        orders = []
        for year, level in enumerate(model.horizon.price_levels.tolist()):
            bundles = self.purchases.bundles[year]
            systems = self.purchases.systems[year]
            lines: list[tuple[str, tuple[str, str] | None, int, float]] = [
                (items[item], ends[span], bundles[span, item], prices.bundles[span, item])
                for span, item in np.argwhere(bundles).tolist()
            ]
            lines += [("line system", ends[at], systems[at], prices.system[at]) for at in np.flatnonzero(systems)]
            lines += [
                (f"transponder pair {mode.name}", None, count, mode.price)
                for mode, count in zip(model.modes, units[year], strict=True)
                if count
            ]
            for item, at, count, price in lines:
                orders.append(Order(year, item, at, int(count), float(count * price * level)))
        return orders


def ledger_of(model: CostModel, stages: Sequence[Stage]) -> Ledger:
    """The spans of `stages`, which has one entry for each year."""
    column_of: dict[Hashable, int] = {}
    columns: list[Ints] = []
    ends: list[tuple[str, str]] = []
    parents: list[int] = []
    entering = []
    for year, (network, lineage) in enumerate(stages):
        if year and lineage is stages[year - 1].lineage:
            columns.append(columns[-1])
            continue
        keys = lineage.span_keys()
        fresh = np.array([span for span, key in enumerate(keys) if key not in column_of], np.int64)
        for span in fresh.tolist():
            column_of[keys[span]] = len(ends)
            ends.append(network.span_names(span))
            parent = _parent(stages[year - 1].lineage, lineage, span) if year else -1
            parents.append(-1 if parent < 0 else int(columns[-1][parent]))
        entering.append((network.lengths[fresh], model.owned(lineage)[fresh], *model.prices(network).select(fresh)))
        columns.append(np.array([column_of[key] for key in keys], np.int64))
    lengths, owned, *prices = map(np.concatenate, zip(*entering, strict=True))
    return Ledger(columns, ends, lengths, SpanPrices(*prices), owned, np.array(parents, np.int64))


def bill_of(model: CostModel, ledger: Ledger, links: Sequence[Ints], units: Ints | None = None) -> Bill:
    """The bill for the `links` that each span of each year's network needs, and the `units` (years, modes) in use."""
    needed = np.zeros((len(links), len(ledger.ends)), np.int64)
    for year, columns in enumerate(ledger.columns):
        needed[year, columns] = links[year]
    owned = ledger.owned.copy()
    for part in np.flatnonzero(ledger.parents >= 0).tolist():
        parent = ledger.parents[part]
        owned[part] = max(owned[parent], needed[:, parent].max())
    units = np.zeros((len(links), 0), np.int64) if units is None else units
    return Bill(model, ledger, needed, owned, units, model.purchases(needed, owned, ledger.prices))


def _parent(earlier: Lineage, later: Lineage, span: int) -> int:
    if later.origins[span] == NEW:
        return -1
    middle = later.stretches[span].mean()
    starts, stops = earlier.stretches.T
    return int(np.argmax((earlier.origins == later.origins[span]) & (starts <= middle) & (middle <= stops)))


class BuildYears:
    """The bills of one change in every possible build year at once. Only spans whose needs change are priced again."""

    def __init__(self, model: CostModel, base: Network, links: Ints, units: Ints) -> None:
        self.model = model
        self._links = links
        self._units = units
        self._prices = model.prices(base)
        self._owned = model.owned(Change().apply(base)[1])
        self._spending = model.paid_by_spans(links, self._owned, self._prices)
        years = np.arange(model.horizon.years)
        self._worths = model.horizon.worths
        self._in_service = (years[:, None] >= years)[:, :, None]  # by year, then build year
        # What a part of a tapped span starts with, by build year.
        self._inherited = np.maximum.accumulate(np.vstack((self._owned, links[:-1])), axis=0)
        self._row_of: dict[bytes, int] = {}
        kept = min(KEPT_BILLS, KEPT_AMOUNTS // len(years) ** 2)
        self._known = np.empty((kept + base.span_count, len(years), len(years)))

    def spending(self, stage: Stage, links: Ints, units: Ints) -> Floats:
        """(build years, years): present values, given what the changed network needs in every year."""
        network, lineage = stage
        origins = lineage.origins
        is_part = lineage.is_part
        continues = (origins != NEW) & ~is_part
        untouched = continues & (links == self._links[:, origins]).all(axis=0)
        changed = continues & ~untouched
        paid = self._continuing(origins[changed], links[:, changed]).sum(axis=0)
        fresh = np.flatnonzero(~continues)
        if len(fresh):
            owned = np.where(is_part[fresh], self._inherited[:, origins[fresh]], 0)
            needed = links[:, fresh]
            paid += self._by_build_year(0 * needed, needed, owned, self.model.prices(network).select(fresh)).sum(axis=0)
        paid += self._spending[:, origins[untouched]].sum(axis=1, keepdims=True)
        if continues.sum() < len(self._owned):
            ended = np.setdiff1d(np.arange(len(self._owned)), origins[continues])
            needed = self._links[:, ended]
            paid += self._by_build_year(needed, 0 * needed, self._owned[ended], self._prices.select(ended)).sum(axis=0)
        if self.model.modes:
            paid += self.model.paid_for_units(np.where(self._in_service, units[:, None], self._units[:, None]))
        return paid.T * self._worths

    def _continuing(self, spans: Ints, links: Ints) -> Floats:
        """`_by_build_year` for spans of the base network. They are kept, as many changes give a span one need."""
        rows = np.ascontiguousarray(np.column_stack((spans, links.T)))
        keys = rows.view(f"V{rows.itemsize * rows.shape[1]}").ravel().tolist()
        if len(self._row_of) + len(keys) > len(self._known):
            self._row_of.clear()
        places = np.array([self._row_of.get(key, -1) for key in keys], np.int64)
        unknown = np.flatnonzero(places < 0)
        if len(unknown):
            places[unknown] = len(self._row_of) + np.arange(len(unknown))
            new = spans[unknown]
            self._known[places[unknown]] = self._by_build_year(
                self._links[:, new], links[:, unknown], self._owned[new], self._prices.select(new)
            )
            self._row_of.update(zip([keys[at] for at in unknown], places[unknown].tolist(), strict=True))
        return self._known[places]

    def _by_build_year(self, before: Ints, after: Ints, owned: Ints, prices: SpanPrices) -> Floats:
        """(spans, years, build years): what some spans pay, at first-year prices."""
        years, spans = before.shape
        links = np.where(self._in_service, after[:, None], before[:, None]).reshape(years, years * spans)
        owned = np.broadcast_to(owned, (years, spans)).ravel()
        paid = self.model.paid_by_spans(links, owned, prices.repeated(years))
        return paid.reshape(years, years, spans).transpose(2, 0, 1)


def schedule_totals(
    model: CostModel, stages: Sequence[Stage], links: Sequence[Ints], units: Ints, schedules: Ints
) -> Floats:
    """The present value of each of `schedules` (schedules, years), which give one of the `stages` for each year.

    Each stage needs its `links` (years, spans) and `units` (years, modes) in the years in which it is in service.
    """
    ledger = ledger_of(model, stages)
    count, years = schedules.shape
    by_stage = np.zeros((len(stages), years, len(ledger.ends)), np.int64)
    origins = np.empty(len(ledger.ends), np.int64)
    starts, stops = np.empty((2, len(origins)))
    for stage, (columns, (_, lineage)) in enumerate(zip(ledger.columns, stages, strict=True)):
        by_stage[stage][:, columns] = links[stage]
        origins[columns] = lineage.origins
        starts[columns], stops[columns] = lineage.stretches.T
    in_service = schedules.T, np.arange(years)[:, None]
    needed = by_stage[in_service]  # (years, schedules, columns)
    owned = np.tile(ledger.owned, (count, 1))
    # A part of a tapped span inherits from the longer stretches that hold it. They can only be in service before it.
    for part in np.flatnonzero(stops - starts < 1).tolist():
        holds = (origins == origins[part]) & (starts <= starts[part]) & (stops >= stops[part])
        holds[part] = False
        owned[:, part] = np.maximum(owned[:, part], needed[:, :, holds].max(axis=(0, 2), initial=0))
    by_span = model.paid_by_spans(needed.reshape(years, -1), owned.ravel(), ledger.prices.repeated(count))
    paid = by_span.reshape(needed.shape).sum(axis=2) + model.paid_for_units(units[in_service])
    return (paid * model.horizon.worths[:, None]).sum(axis=0)


def year_bounds(model: CostModel, stage: Stage, links: Ints, units: Ints) -> Floats:
    """For each year, a lower bound on its part of any schedule's total, if `stage` is in service then.

    Worths never rise, so purchases cost the sum over the years of the fall in worth times the price of all that is
    owned by then. That is at least the price of that year's needs alone.
    A part of a tapped span may inherit its own.
    """
    years, spans = links.shape
    worths = model.horizon.worths
    owned = np.where(stage.lineage.is_part, links, model.owned(stage.lineage))
    one_year = model._replace(horizon=Horizon())
    alone = one_year.purchases(links.reshape(1, -1), owned.ravel(), model.prices(stage.network).repeated(years))
    equipment = alone.equipment.reshape(years, spans).sum(axis=1) + model.paid_for_units(units[None])[0]
    falls = worths - np.append(worths[1:], 0)
    bounds = falls * np.nan_to_num(equipment, posinf=0) + worths * alone.running.reshape(years, spans).sum(axis=1)
    return np.where(np.isinf(equipment), np.inf, bounds * (1 - 1e-12))
