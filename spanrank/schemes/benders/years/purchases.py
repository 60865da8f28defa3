"""The bill as an integer program: each year's spare, the purchases that hold it, and what tapped spans hand on.

It says nothing of restoration. Every variable is an integer from zero to its upper bound.
"""

from collections.abc import Sequence

import numpy as np

from spanrank.costs.bill import Ledger
from spanrank.costs.model import CostModel
from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.inequalities import NO_INEQUALITIES, Inequalities
from spanrank.schemes.benders.subproblem import Subproblem

NONE = -1  # in place of a variable


class PurchaseProgram:
    """Minimises `constant + cost @ x` subject to `rows`, whose weights can be negative.

    The first variables are the spare, year by year. Tables of variables go by year, then by the ledger's column.
    """

    def __init__(self, model: CostModel, ledger: Ledger, years: Sequence[Subproblem]) -> None:
        working = [year.working for year in years]
        most_spare = [year.most_spare for year in years]
        self.cost = np.empty(0)
        self.upper = np.empty(0)
        self.rows = NO_INEQUALITIES
        self._ledger = ledger
        self._worths = model.horizon.worths
        self._working = self._by_column(working, 0)
        self._exists = self._by_column(working, NONE) != NONE
        # A span may hold links only to hand them on to its parts.
        self._most_links = (self._working + self._by_column(most_spare, 0)).max(axis=0)
        for part in np.flatnonzero(ledger.parents >= 0)[::-1].tolist():
            parent = ledger.parents[part]
            self._most_links[parent] = max(self._most_links[parent], self._most_links[part])
        self.is_parent = np.isin(np.arange(len(ledger.ends)), ledger.parents)
        running = self._worths[:, None] * ledger.prices.link_yearly
        self.constant = float((running * self._working).sum())
        spare = []
        for year, columns in enumerate(ledger.columns):
            most = np.where(self.is_parent[columns], self._most_links[columns] - working[year], most_spare[year])
            spare.append(self._add_variables(running[year, columns], most))
        self.first_spare = np.cumsum([0, *map(len, spare)])  # by year, and then the count of them all
        self._spare = self._by_column(spare, NONE)
        self._is_free = (running == 0)[self._exists]
        system_links = model.system.links if model.system else 0
        self._bundle_links = model.bundle_links
        self.bundles = self._add_purchases(ledger.prices.bundles, model.bundle_links)
        self.systems = np.empty((*self._working.shape, 0), np.int64)
        inherited_links = self._add_inherited(1)
        self._hold(self.bundles, model.bundle_links, inherited_links, 1)
        if system_links:
            sizes = np.array([system_links])
            self.systems = self._add_purchases(ledger.prices.system[:, None], sizes)
            inherited_systems = self._add_inherited(system_links)
            self._hold(self.systems, sizes, inherited_systems, system_links)
        self._holding_rows = self.rows
        for parent in np.flatnonzero(self.is_parent).tolist():
            self._hand_on(parent, inherited_links)
            if system_links:
                part = int(np.argmax(ledger.parents == parent))
                terms = {inherited_links[part]: 1, inherited_systems[part]: -system_links}
                self._add_row(terms, 1 - system_links)

    def spare(self, solution: Floats) -> Floats:
        """Every year's spare. Where links have no yearly price, it is all that the purchases have room for."""
        count = self.first_spare[-1]
        room = self._holding_rows.slack(solution[: len(self.cost)]).reshape(-1, count).min(axis=0)
        spare = solution[:count].copy()
        at = self._spare[self._exists]
        spare[at] += np.maximum(room, 0) * self._is_free
        return np.clip(spare, 0, self.upper[:count])

    def _by_column(self, by_span: Sequence[Ints], missing: int) -> Ints:
        table = np.full((len(by_span), len(self._ledger.ends)), missing)
        for year, columns in enumerate(self._ledger.columns):
            table[year, columns] = by_span[year]
        return table

    def _add_variables(self, cost: Floats, upper: Floats | Ints) -> Ints:
        variables = len(self.cost) + np.arange(len(cost))
        self.cost = np.append(self.cost, cost)
        self.upper = np.append(self.upper, upper)
        return variables

    def _add_purchases(self, prices: Floats, sizes: Ints) -> Ints:
        """(years, columns, sizes): how many are bought."""
        offered = self._exists[:, :, None] & np.isfinite(prices)
        year, column, size = np.nonzero(offered)
        variables = np.full(offered.shape, NONE)
        most = np.ceil(self._most_links[column] / sizes[size])
        variables[offered] = self._add_variables(self._worths[year] * prices[column, size], most)
        return variables

    def _add_inherited(self, unit: int) -> Ints:
        """By column: the links or systems that a part starts with. The parts of one span share a variable."""
        parents = np.flatnonzero(self.is_parent)
        most = np.ceil(np.maximum(self._most_links, self._ledger.owned)[parents] / unit)
        handed_on = np.full(len(self.is_parent) + 1, NONE)  # the last entry is for the spans with no parent
        handed_on[parents] = self._add_variables(np.zeros(len(parents)), most)
        return handed_on[self._ledger.parents]

    def _hold(self, purchases: Ints, sizes: Ints, inherited: Ints, unit: int) -> None:
        """In each year, what a span started with and has bought holds its links. It starts with whole `unit`s."""
        year, column = np.nonzero(self._exists)
        years = len(self._worths)
        so_far = np.where(np.arange(years)[:, None, None] <= year[:, None], purchases[:, column], NONE)
        bought = so_far.transpose(1, 0, 2).reshape(len(year), -1)
        variables = np.column_stack((self._spare[year, column], bought, inherited[column]))
        owned = np.where(inherited == NONE, -(-self._ledger.owned // unit) * unit, 0)
        weights = np.concatenate(([-1], np.tile(sizes, years), [unit]))
        self._add_rows(variables, weights, self._working[year, column] - owned[column])

    def _hand_on(self, parent: int, inherited: Ints) -> None:
        """The parts start with no more than their parent started with, or needed in one year. Binaries choose which."""
        handed_on = inherited[np.argmax(self._ledger.parents == parent)]
        most = self.upper[handed_on]
        started = {} if inherited[parent] == NONE else {inherited[parent]: 1}
        owned = 0 if started else self._ledger.owned[parent]
        years = np.flatnonzero(self._exists[:, parent])
        spare = self._spare[years, parent].tolist()
        working = self._working[years, parent].tolist()
        choices = [(started, owned), *(({each: 1}, links) for each, links in zip(spare, working, strict=True))]
        chosen = self._add_variables(np.zeros(len(choices)), np.ones(len(choices))).tolist()
        self._add_row(dict.fromkeys(chosen, 1), 1)
        for binary, (terms, links) in zip(chosen, choices, strict=True):
            self._add_row(terms | {handed_on: -1, binary: links - most}, -most)
        # These two follow from the above for integers, and hold the LP closer.
        bought = self.bundles[years, parent]
        sizes = np.broadcast_to(self._bundle_links, bought.shape)
        purchases = dict(zip(bought.ravel().tolist(), sizes.ravel().tolist(), strict=True))
        self._add_row(started | purchases | {handed_on: -1}, -owned)
        self._add_row(started | dict.fromkeys(spare, 1) | {handed_on: -1}, -max(owned, *working))

    def _add_row(self, terms: dict[int, float] | dict[int, int], need: float) -> None:
        self._add_rows(np.array([list(terms)]), np.array(list(terms.values())), np.array([need]))

    def _add_rows(self, variables: Ints, weights: Floats | Ints, needs: Floats | Ints) -> None:
        used = (variables != NONE) & (weights != 0)
        first = np.append(0, np.cumsum(used.sum(axis=1)))
        entries = np.broadcast_to(weights.astype(float), used.shape)[used]
        rows = Inequalities(np.full(len(needs), NONE), needs.astype(float), first, variables[used], entries)
        self.rows = self.rows.followed_by(rows)
