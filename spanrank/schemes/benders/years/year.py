"""One year on its own: linear prices that never exceed its share of the bill, and the bound that they give.

What is bought is kept, so the purchases cost the sum over the years of (this year's worth less the next year's) times
the price of all that has been bought by then. A year owns at least what it needs. So each has a share of the bill that
is at least the price of its own least design, whatever the other years do.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, cast

import numpy as np

from spanrank.costs.model import CostModel
from spanrank.network.changes import Lineage
from spanrank.network.model import Flags, Floats, Ints, Network
from spanrank.schemes.benders.branch_and_cut import Search, dive
from spanrank.schemes.benders.inequalities import Inequalities
from spanrank.schemes.benders.master import MOST_ROUNDS, Master
from spanrank.schemes.benders.subproblem import SPARE, Subproblem
from spanrank.schemes.pricing import Objective, Pricing
from spanrank.schemes.steps import Arrays, Step

if TYPE_CHECKING:
    from spanrank.schemes.benders.scheme import BendersScheme

# A link that no size can give is priced at this many times the dearest size. Any finite price keeps a bound valid.
BEYOND_REACH = 100
# A price counts in the bound of one year if it begins within this many times a span's working links.
LIKELY_LINKS = 2


class Weights(NamedTuple):
    """The present values that one year's share of the bill puts on first-year prices."""

    running: float  # the year's worth
    owning: float  # that, less the next year's


class LinearPrices(NamedTuple):
    """By span, first-year prices that no way of buying undercuts."""

    yearly: Floats
    link: Floats  # the best price a link of any size
    system: Floats
    system_links: int  # 0 without systems
    owned: Ints
    capped: Flags  # the span can never have more links than it owns

    @classmethod
    def of(cls, model: CostModel, network: Network, lineage: Lineage) -> "LinearPrices":
        """For a network with no parts of a span that was tapped on the way."""
        prices = model.prices(network)
        link = (prices.bundles / model.bundle_links).min(axis=1)
        capped = np.isinf(link)
        if capped.any():
            listed = [size.price + size.price_per_length * network.lengths for size in model.sizes]
            link = np.where(capped, BEYOND_REACH * np.max(listed, axis=0, initial=1), link)
        owned = model.owned(lineage)
        return cls(prices.link_yearly, link, prices.system, model.system.links if model.system else 0, owned, capped)

    @property
    def rough(self) -> Floats:
        """One price a link, above zero."""
        price = self.link + self.yearly + self.system / max(self.system_links, 1)
        return np.maximum(price, 1e-6 * price.max() or 1)

    def for_parts(self, lineage: Lineage | None, whole: "LinearPrices | None" = None) -> "LinearPrices":
        """The parts of a tapped span inherit links that were bought for it as a `whole`, so together they pay no more.

        If a part may itself have been cut from a part, there is no `whole`, and they pay nothing.
        """
        if lineage is None or not lineage.is_part.any():
            return self
        parts = np.flatnonzero(lineage.is_part)
        origins = lineage.origins[parts]

        def lowered(price: Floats, most: Floats | None) -> Floats:
            together = np.bincount(origins, price[parts])[origins]
            allowed = np.zeros(len(parts)) if most is None else most[origins]
            price = price.copy()
            price[parts] *= np.divide(allowed, together, out=np.ones(len(parts)), where=together > allowed)
            return price

        link = lowered(self.link, whole.link if whole else None)
        system = lowered(self.system, whole.system if whole else None)
        return self._replace(link=link, system=system, capped=self.capped & ~lineage.is_part)

    def pricing(self, weights: Weights, working: Ints, typical: Ints) -> tuple[Pricing, float]:
        """A pricing of the spare, and the price of `working`. Together they never exceed the year's share.

        A span's share has up to three slopes, and a pricing has one. It is the sum of those that a span with `typical`
        working links is likely to reach, and it begins at the mean of their beginnings.
        """
        links = np.maximum(working, self.owned)
        paid = weights.running * self.yearly * working + weights.owning * self.link * (links - self.owned)
        price = weights.running * self.yearly
        slope = weights.owning * self.link * ((self.owned <= LIKELY_LINKS * typical) | (price == 0))
        price += slope
        room = slope * (links - working)
        if self.system_links:
            paid += weights.owning * self.system * (self._systems(links) - self._systems(self.owned))
            likely = self._systems(np.maximum(typical, self.owned)) * self.system_links <= LIKELY_LINKS * typical
            slope = weights.owning * self.system / self.system_links * (likely | (price == 0))
            price += slope
            room += slope * (self._systems(links) * self.system_links - working)
        np.divide(room, price, out=room, where=price > 0)
        free = np.ceil(room * (1 - 1e-14)).astype(np.int64)
        return Pricing(price, working + free), math.fsum(paid.tolist())

    def _systems(self, links: Ints) -> Ints:
        return -(-links // self.system_links)


class GivenPricing:
    """Stands in for an objective, where the prices of the one network in question are known."""

    def __init__(self, pricing: Pricing) -> None:
        self._pricing = pricing

    def pricing(self, network: Network) -> Pricing:
        """As given."""
        return self._pricing


class Year(NamedTuple):
    """One network with one year's demand, routed and priced."""

    scheme: "BendersScheme[Any]"
    case: Any  # as that scheme prepares it
    objective: GivenPricing  # of the scheme's own network, whose inequalities the case inherits
    prices: LinearPrices
    weights: Weights
    pricing: Pricing
    paid: float  # for the working links

    @property
    def working(self) -> Ints:
        """Links on each span."""
        return self.case.working

    @property
    def rough_pricing(self) -> Pricing:
        """For methods that only need to tell dear spans from cheap ones."""
        return Pricing(self.prices.rough, self.prices.owned)

    def links(self, design: Arrays) -> Ints:
        """The working and spare links on each span, with a draft or a design."""
        return self.working + design[SPARE]

    def first_bound(self) -> float:
        """The sieve's bound on the year's share of the bill. For the scheme's own network, that is the LP's."""
        if not self.case.restorable or (self.prices.capped & (self.working > self.prices.owned)).any():
            return math.inf
        if not self.pricing.price.any():
            return self.paid
        return self.paid + self.scheme.first_bound(self.case, self.objective, self.pricing)

    def designed_by(self, heuristic: Step) -> Arrays:
        """The verified design of one of the scheme's own methods."""
        objective = cast(Objective, GivenPricing(self.rough_pricing))
        step = heuristic._replace(objective=objective, keep_design=True)
        return cast(Arrays, self.scheme.take(step, self.case, math.inf, math.inf).design)


class YearSearch:
    """What one step has learnt about a year. A subproblem remembers its calls, so no two steps share one."""

    def __init__(self, year: Year, bound: float, deadline: float, is_relaxed: bool = False) -> None:
        self.year = year
        self.bound = bound
        self.is_relaxed = is_relaxed  # whether `bound` is that of the LP
        self._deadline = deadline
        self._rounds = 0

    @cached_property
    def subproblem(self) -> Subproblem:
        """The restoration of this year's failures."""
        return self.year.scheme.subproblem(self.year.case, self.year.objective, self._deadline)

    @cached_property
    def master(self) -> Master:
        """The LP of this year alone."""
        return Master(self.subproblem, self.year.pricing)

    @cached_property
    def rows(self) -> Inequalities:
        """Those that are worth keeping, of all that have been found."""
        self.master.drop_rows()
        return self.master.rows

    def refine(self) -> None:
        """Raise the bound towards that of the LP: first by the inherited rows, then by one round of separation."""
        if self._rounds:
            self.is_relaxed = not self.master.add_violated_rows() or self._rounds == MOST_ROUNDS
        self._rounds += 1
        self.bound = max(self.bound, self.year.paid + self.master.bound())

    def relaxed(self, pricing: Pricing, upper: Ints | None = None) -> Search:
        """A search of this year under another pricing, whose LP is solved."""
        master = Master(self.subproblem, pricing, self.rows, upper)
        master.converge()
        return Search(master)

    def designed(self, bought: Ints | None = None) -> Arrays:
        """A verified design from this year's LP. Links that were `bought` earlier cost no more than their upkeep."""
        master = self.master
        pricing = self.year.pricing
        if bought is not None and (bought > pricing.installed).any():
            # A pricing has one slope, so such links are free only by the share of it that is not a yearly price.
            running = self.year.weights.running * self.year.prices.yearly
            kept = np.divide(running, pricing.price, out=np.zeros(len(bought)), where=pricing.price > 0)
            gained = np.rint(np.maximum(bought - pricing.installed, 0) * (1 - kept)).astype(np.int64)
            master = Master(self.subproblem, Pricing(pricing.price, pricing.installed + gained), master.rows)
        master.converge()
        return self.subproblem.finish(dive(master, self.subproblem.dive_shares[0]), master.pricing)
