"""Inequalities that every design satisfies, and the bound that they certify.

Give the spans any weights. Whatever restores a failure uses spare that weighs at least each duty's links times its
lightest route. One such choice of weights, for one failure, is a weighing.
"""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel, loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.several.duties import Duties
from spanrank.schemes.span.several.lightest import lightest, new_scratch
from spanrank.schemes.span.several.packing import HOPS, SPANS, TINY, Packing, new_packing, pack

# HiGHS drops much smaller coefficients, which would make a weighing stronger than is valid.
LEAST_WEIGHT = 1e-6
NOISE = 1e-14  # between two sums of the same weights
SHORTFALL = 1e-5
# A thousand times the rounding error of a bound's sums.
MARGIN = 1e-10


class Weighings(NamedTuple):
    """Every design has `weights @ spare >= least`."""

    failure: Ints
    weights: Floats  # (weighings, spans)
    least: Floats

    def followed_by(self, other: "Weighings") -> "Weighings":
        """These, then the `other`."""
        return Weighings._make(map(np.concatenate, zip(self, other, strict=True)))

    def select(self, chosen: Ints) -> "Weighings":
        """Those at the `chosen` positions."""
        return Weighings(self.failure[chosen], self.weights[chosen], self.least[chosen])


def no_weighings(spans: int) -> Weighings:
    """None yet."""
    return Weighings(np.empty(0, np.int64), np.empty((0, spans)), np.empty(0))


def affordable_shares(weighings: Weighings, multipliers: Floats, price: Floats) -> tuple[Ints, Floats]:
    """The failures with a multiplier, and each one's share of each span's price. The shares never exceed the price."""
    active = np.flatnonzero(multipliers > 0)
    failures, place = np.unique(weighings.failure[active], return_inverse=True)
    shares = np.zeros((len(failures), len(price)))
    np.add.at(shares, place, weighings.weights[active] * multipliers[active, None])
    charged = shares.sum(axis=0)
    return failures, shares * np.divide(price, charged, out=np.ones(len(price)), where=charged > price)


def certified_total(pricing: Pricing, working: Ints, gained: float, charged: Floats) -> float:
    """A bound on the total, where shares that add up to `charged` price all the duties' lightest routes at `gained`."""
    lost = float((charged * pricing.free_spare(working)).sum())
    return pricing.round_up(pricing.total(working) + max(0.0, gained - lost - MARGIN * (gained + lost)))


@kernel
def least_weights(duties: Duties, failures: Ints, weights: Floats) -> Floats:
    """For each of `failures`, under its row of `weights`: its duties' links times their lightest routes."""
    (reach, marks), least, own = new_scratch(duties), np.zeros(len(failures)), np.empty(weights.shape[1])
    for place, failure in enumerate(failures):
        for span in range(len(own)):
            own[span] = weights[place, span]
        for duty in range(duties.first[failure], duties.first[failure + 1]):
            own[duties.cut[duty]] = np.inf
        for duty in range(duties.first[failure], duties.first[failure + 1]):
            if duties.need[duty]:
                least[place] += duties.need[duty] * lightest(duties, duty, own, np.inf, reach, marks)[0]
    return least


@kernel
def violated(duties: Duties, failures: Ints, spare: Floats, used: Floats, most: int) -> tuple[Ints, Floats, Floats]:
    """A weighing for each of the first `most` of `failures` that `spare` cannot restore, even in fractions of a link.

    `used[failure]` remembers the spare on which it was last restored, so that it is skipped while that still fits.
    """
    spans, packing, count = len(spare), new_packing(duties), 0
    found, weights, least = np.empty(most, np.int64), np.empty((most, spans)), np.empty(most)
    for failure in failures:
        overloaded = 0
        for span in range(spans):
            overloaded += used[failure, span] > spare[span] + SHORTFALL
        if not overloaded:
            continue
        load = 0
        for duty in range(duties.first[failure], duties.first[failure + 1]):
            load += duties.need[duty]
        tolerance = SHORTFALL * (1 + 1e-4 * load)
        if pack(duties, failure, duties.need, spare, packing) <= tolerance:
            for span in range(spans):
                used[failure, span] = 0.0
            for row in range(len(packing.flow)):
                for hop in range(packing.routes[row, HOPS]):
                    used[failure, packing.routes[row, SPANS + hop]] += packing.flow[row]
            continue
        found[count], least[count], offered = failure, _pare(duties, failure, spare, packing), 0.0
        for span in range(spans):
            weights[count, span] = packing.weights[span] if packing.weights[span] < np.inf else 0.0
            offered += weights[count, span] * spare[span]
        count += offered < least[count] - tolerance
        if count == most:
            break
    return found[:count], weights[:count], least[:count]


@loop
def _pare(duties: Duties, failure: int, spare: Floats, packing: Packing) -> float:
    """Give each empty span no more weight than its routes lack, for a stronger weighing. Returns its `least`.

    The lightest routes are found afresh, so the weighing is valid however inexact the weights are.
    """
    weights, wanted, reach, marks = packing.weights, packing.direction, packing.reach, packing.marks
    start, stop, least = duties.first[failure], duties.first[failure + 1], 0.0
    for span in range(len(spare)):
        weights[span] = weights[span] if weights[span] > LEAST_WEIGHT else 0.0
    for duty in range(start, stop):
        wanted[duty - start] = lightest(duties, duty, weights, np.inf, reach, marks)[0] if duties.need[duty] else 0.0
        least += duties.need[duty] * wanted[duty - start]
    for span in range(len(spare)):
        if spare[span] < TINY and weights[span] < np.inf:
            weights[span], lacking = 0.0, 0.0
            for duty in range(start, stop):
                enough = wanted[duty - start]
                lacking = max(lacking, enough - lightest(duties, duty, weights, enough, reach, marks)[0])
            weights[span] = max(lacking, LEAST_WEIGHT) if lacking > NOISE else 0.0
    return least
