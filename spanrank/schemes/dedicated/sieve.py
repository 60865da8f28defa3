"""A lower bound on each new span's total, from tables of distances alone.

A demand's routes change only if one of them takes the new span. That route costs at least the cheapest way over the
span, and the other at least the cheapest route of all. So the bound is today's priced load, less that saving on every
demand that the span is near enough to draw. It leaves out the rounding to whole links, which only adds.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.changes import Candidate
from spanrank.network.model import Flags, Floats, Ints
from spanrank.network.routing import Router
from spanrank.schemes.dedicated.all_demands import SINGLE, write_lengths
from spanrank.schemes.dedicated.sizing import BaseRoutes, carried_amounts
from spanrank.schemes.dedicated.suurballe import BACKUP, SHARED, WORKING
from spanrank.schemes.pricing import Objective

MARGIN = 1e-9  # of today's priced load, for the rounding error of the difference


class _Parts(NamedTuple):
    """The demands' protected parts, and then their unprotected ones."""

    ends: Ints
    links: Floats
    is_pair: Flags
    longest: Ints  # it is drawn only by a route over the new span of at most this metric
    price: Floats  # of a link on its routes today
    other_price: Floats  # the least of a pair's other route, if that avoids the new span
    may_share: Flags  # both its routes could take the new span


class Sieve:
    """For the study's own network, and an objective with one price for a link on each span."""

    def __init__(self, base: BaseRoutes, objective: Objective) -> None:
        network = base.context.network
        self._base = base
        self._objective = objective
        pricing = objective.pricing(network)
        self._prices = Router(replace(network, metric=pricing.price)).distance
        route_prices = np.zeros((3, 1, len(network.demand_ends)))
        for part in (WORKING, BACKUP, SINGLE):
            write_lengths(base.log, pricing.price, np.full(len(network.demand_ends), part), route_prices[part])
        working, backup, single = route_prices[:, 0]
        shortest, pair = base.metrics
        may_share = pair >= SHARED
        cheapest = self._prices[tuple(network.demand_ends.T)]
        parts = _Parts(
            ends=np.tile(network.demand_ends, (2, 1)),
            links=carried_amounts(network)[:, [WORKING, SINGLE]].T.ravel() / network.demand_unit,
            is_pair=np.repeat([True, False], len(pair)),
            longest=np.append(np.where(may_share, pair, pair - shortest), shortest),
            price=np.append(working + backup, single),
            other_price=np.tile(cheapest, 2),
            may_share=np.tile(may_share, 2),
        )
        carried = (parts.links > 0) & np.isfinite(parts.price)
        self._parts = _Parts._make(column[carried] for column in parts)
        today = float((self._parts.links * self._parts.price).sum())
        self._today = today * (1 - MARGIN) - float((pricing.price * pricing.installed).sum())

    def bounds(self, candidates: Sequence[Candidate]) -> Floats:
        """No design with the candidate costs less."""
        ends = np.array([each[:2] for each in candidates], np.int64)
        metrics = np.array([self._base.costs.units(each)[0] for each in candidates], np.int64)
        prices = self._objective.link_prices(np.array([each.length for each in candidates]))
        savings = np.zeros(len(candidates))
        _most_saved(self._parts, self._base.distances, self._prices, ends, metrics, prices, savings)
        return np.maximum(self._today - savings, 0)


@loop
def _most_saved(
    parts: _Parts, metric: Ints, price: Floats, ends: Ints, metrics: Ints, prices: Floats, savings: Floats
) -> None:
    for at in range(len(ends)):
        a = ends[at, 0]
        b = ends[at, 1]
        for part in range(len(parts.links)):
            source = parts.ends[part, 0]
            target = parts.ends[part, 1]
            around = min(metric[a, source] + metric[b, target], metric[b, source] + metric[a, target])
            if around + metrics[at] <= parts.longest[part]:
                over = min(price[a, source] + price[b, target], price[b, source] + price[a, target]) + prices[at]
                other = min(over, parts.other_price[part]) if parts.may_share[part] else parts.other_price[part]
                least = over + other if parts.is_pair[part] else over
                savings[at] += parts.links[part] * max(0.0, parts.price[part] - least)
