"""What the base network's master LP says about every network with one more span.

A new span opens new routes, which may weigh less than the old ones. If it gets the weight that they lack, no
commodity's distance falls, so the base network's inequalities stay valid: they are *lifted*. That weight is read from
tables of hop-limited distances, which are made once.
"""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import loop
from spanrank.network.changes import Candidate
from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.inequalities import (
    LEAST_WEIGHT,
    MARGIN,
    Inequalities,
    certified_bound,
    room_for_inequalities,
)
from spanrank.schemes.benders.master import Master, price_unit, usable_free_spare
from spanrank.schemes.benders.simplex import Basis
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.problem import COMMODITY, Commodities, Problem
from spanrank.schemes.span.subproblem import KnownFlows, SpanSubproblem, Start

# The tables stop at this many hops; the last layer then holds the distance at the full hop limit.
MOST_LAYERS = 16
MOST_DISTANCES = 20_000_000  # in a table; a larger network gets fewer layers, and so weaker bounds
TOO_FAR = -1  # in place of a row of a table
Places = NDArray[np.int32]
NOISE = 1e-14  # between two sums of the same weights


class Distances:
    """For each of some `rows`, and each commodity of its failure: how far every node is from the commodity's ends.

    Each such pair is a *term* of the row's right side. A row's terms follow each other.
    """

    def __init__(self, problem: Problem, rows: Inequalities) -> None:
        commodities = problem.commodities
        first = commodities.first.tolist()
        terms = [
            (row, commodity)
            for row, failure in enumerate(rows.failure.tolist())
            for commodity in range(first[failure], first[failure + 1])
            if commodities.needs[commodity]
        ]
        self.row, commodity = np.array(terms, np.int64).reshape(-1, 2).T.copy()
        self.cut = commodities.cut[commodity]
        self._limits = commodities.limits[commodity]
        nodes = problem.graph.node_count
        layers = min(int(self._limits.max(initial=1)), MOST_LAYERS)
        self.shortest = np.empty(len(terms))
        self._places = np.full((nodes, len(terms), 2), TOO_FAR, np.int32)

        def fill(table: Floats) -> int:
            self._table = table
            scratch = (np.empty(problem.span_count), np.empty(nodes), np.empty((table.shape[1], nodes)))
            return _fill_table(commodities, rows, self.row, commodity, *scratch, self._places, table, self.shortest)

        # Only the part of the table that is written takes up memory.
        size = fill(np.empty((min(self._places.size, MOST_DISTANCES // layers), layers)))
        if size > len(self._table):
            fill(np.empty((size, max(1, MOST_DISTANCES // size))))
        self.shortest[np.isinf(self.shortest)] = 0  # the base network has no route, though a candidate may
        self._terms_of_risk: dict[str, list[int]] = {}
        for term, failure in enumerate(rows.failure[self.row].tolist()):
            if problem.failures and problem.failures[failure].kind == "risks":
                risk = problem.failures.network.risks[problem.failures[failure].subject]
                self._terms_of_risk.setdefault(risk.name, []).append(term)

    def lacking(self, candidate: Candidate) -> Floats:
        """For each term, the least weight on `candidate` at which it opens no shorter route."""
        lacking = np.empty(len(self.row))
        of_a = self._places[candidate.a]
        of_b = self._places[candidate.b]
        _find_lacking(self._table, of_a, of_b, self._limits, self.shortest, lacking)
        for name in candidate.risks:
            lacking[self._terms_of_risk.get(name, [])] = 0  # it is down too
        return lacking


class WarmStart:
    """The base network's inequalities, duals, basis and flows, under one price list."""

    def __init__(self, problem: Problem, pricing: Pricing) -> None:
        self._problem = problem
        self._subproblem = SpanSubproblem(problem)
        self._master = Master(self._subproblem, pricing)
        self._master.converge()
        self._master.drop_rows()
        self._unit = price_unit(pricing)

    def base_start(self) -> Start:
        """For the base network itself."""
        flows = self._subproblem.flows.copy()
        return Start(self._master.rows, lambda _: self._master.basis.copy(), flows)

    def base_bound(self, pricing: Pricing) -> float:
        """The duals' bound on the base network's own total, with any installed links."""
        master = self._master
        upper = self._subproblem.most_spare.astype(float)
        lower = usable_free_spare(pricing, self._problem.working, self._subproblem.most_spare).astype(float)
        spare = certified_bound(master.rows, master.duals(), pricing.price, lower, upper, np.empty(len(lower)))
        return pricing.round_up(pricing.total(self._problem.working) + max(0.0, spare))

    def first_bound(self, candidate: Candidate, working: Ints, protected: Ints, pricing: Pricing) -> float:
        """The sieve's bound on a candidate's total, with no solve.

        The base network's duals give each failure a share of each span's price. Those shares are weights, and the new
        span's price is shared out too, where it holds up the bound most.
        """
        known, charged = self._price_shares
        gained = _gain(known.row, protected[known.cut], known.shortest, known.lacking(candidate), pricing.price[-1])
        lost = float((charged * usable_free_spare(pricing, working, int(protected.sum()))).sum())
        return pricing.round_up(pricing.total(working) + max(0.0, gained - lost - MARGIN * (gained + lost)))

    def start(self, candidate: Candidate, problem: Problem, protected: Ints, positions: Ints) -> Start:
        """For the `problem` with `candidate`. `positions` gives each failure of the base network its place there."""
        base = self._master.rows
        known = self._distances
        count = base.row_count
        rows = room_for_inequalities(count, len(base.spans) + count)
        amounts = protected[known.cut] * known.shortest
        _lift(base, known.row, amounts, known.lacking(candidate), problem.span_count - 1, rows)
        rows.failure[:] = positions[base.failure]
        rows = rows.head(count)

        def basis(pricing: Pricing) -> Basis:
            widened = self._widened_basis.copy()
            widened.price_last_span(rows, pricing.price[-1] / self._unit)
            return widened

        # Flows carry over only for lone commodities, and while no hop limit has fallen, as one can under `rescue`.
        if problem.failures is not None or (problem.limits[:-1] < self._problem.limits).any():
            return Start(rows, basis)
        return Start(rows, basis, self._widened_flows.copy(), lambda: self._routes)

    @cached_property
    def _distances(self) -> Distances:
        return Distances(self._problem, self._master.rows)

    @cached_property
    def _price_shares(self) -> tuple[Distances, Floats]:
        """Distances under each failure's share of the prices, and the sum of the shares, which never exceeds those."""
        price = self._master.pricing.price
        duals = self._master.duals()
        rows = self._master.rows.select(duals > 0)
        failures, place = np.unique(rows.failure, return_inverse=True)
        sizes = np.diff(rows.first)
        shares = np.zeros((len(failures), len(price)))
        np.add.at(shares, (np.repeat(place, sizes), rows.spans), np.repeat(duals[duals > 0], sizes) * rows.weights)
        charged = shares.sum(axis=0)
        shares *= np.divide(price, charged, out=np.ones(len(price)), where=charged > price)
        summed = Inequalities.from_dense(failures, shares, np.zeros(len(failures)))
        return Distances(self._problem, summed), np.append(shares.sum(axis=0), 0)

    @cached_property
    def _widened_basis(self) -> Basis:
        return self._master.basis.widened()

    @cached_property
    def _widened_flows(self) -> KnownFlows:
        return self._subproblem.flows.followed_by(KnownFlows.none(1))

    @cached_property
    def _routes(self) -> Ints:
        routes = self._master.rounded(self._master.spare)[1]
        return routes[np.argsort(routes[:, COMMODITY], kind="stable")]


@loop
def _fill_table(
    commodities: Commodities,
    rows: Inequalities,
    row_of: Ints,
    commodity_of: Ints,
    weights: Floats,
    after: Floats,
    reach: Floats,
    places: Places,
    table: Floats,
    shortest: Floats,
) -> int:
    """`table[places[node, term, end], h]` is the distance in at most h hops from that end of the cut span.

    Most nodes are no nearer than the other end is, so no shorter route passes them, and they stay TOO_FAR.
    Returns the rows needed, of which it writes as many as there is room for.
    """
    ends = commodities.graph.ends
    last = table.shape[1] - 1
    size = 0
    for term in range(len(row_of)):
        row = row_of[term]
        cut = commodities.cut[commodity_of[term]]
        for span in range(len(ends)):
            weights[span] = 0.0
        for entry in range(rows.first[row], rows.first[row + 1]):
            weights[rows.spans[entry]] = rows.weights[entry]
        for other in range(commodities.first[rows.failure[row]], commodities.first[rows.failure[row] + 1]):
            weights[commodities.cut[other]] = np.inf
        limit = commodities.limits[commodity_of[term]]
        for end in range(1, -1, -1):
            for node in range(len(after)):
                after[node] = np.inf
            after[ends[cut, end]] = 0.0
            for hops in range(limit):
                before = reach[min(hops, last)]
                for node in range(len(after)):
                    before[node] = after[node]
                for span in range(len(ends)):
                    a = np.uint64(ends[span, 0])
                    b = np.uint64(ends[span, 1])
                    after[a] = min(after[a], before[b] + weights[span])
                    after[b] = min(after[b], before[a] + weights[span])
            if end:
                shortest[term] = after[ends[cut, 0]]
            for node in range(len(after)):
                if reach[min(limit - 1, last), node] < shortest[term]:
                    for hops in range(last + 1 if size < len(table) else 0):
                        table[size, hops] = reach[hops, node]
                    places[node, term, end] = size
                    size += 1
    return size


@loop
def _find_lacking(table: Floats, of_a: Places, of_b: Places, limits: Ints, shortest: Floats, lacking: Floats) -> None:
    last = table.shape[1] - 1
    for term in range(len(limits)):
        through = shortest[term]
        for end in range(2):
            to_a = of_a[term, end]
            to_b = of_b[term, 1 - end]
            if to_a != TOO_FAR and to_b != TOO_FAR:
                for hops in range(limits[term]):
                    rest = limits[term] - 1 - hops
                    through = min(through, table[to_a, min(hops, last)] + table[to_b, min(rest, last)])
        lacking[term] = shortest[term] - through


@loop
def _lift(base: Inequalities, row_of: Ints, amounts: Floats, lacking: Floats, new: int, lifted: Inequalities) -> None:
    size = 0
    term = 0
    for row in range(len(base.needs)):
        for entry in range(base.first[row], base.first[row + 1]):
            lifted.spans[size] = base.spans[entry]
            lifted.weights[size] = base.weights[entry]
            size += 1
        need = 0.0
        weight = 0.0
        while term < len(row_of) and row_of[term] == row:
            need += amounts[term]
            weight = max(weight, lacking[term])
            term += 1
        if weight > NOISE:
            lifted.spans[size] = new
            lifted.weights[size] = max(weight, LEAST_WEIGHT)
            size += 1
        lifted.needs[row] = need
        lifted.first[row + 1] = size


@loop
def _gain(row_of: Ints, links: Ints, shortest: Floats, lacking: Floats, price: float) -> float:
    """The terms' links times their distances, once the new span's `price` is shared among their rows.

    Each step goes to the row with the most links that still lack weight, which is the best that can be done.
    """
    while price > 0:
        best = 0
        best_links = 0
        best_step = 0.0
        start = 0
        while start < len(row_of):
            stop = start
            waiting = 0
            step = price
            while stop < len(row_of) and row_of[stop] == row_of[start]:
                if lacking[stop] > 0:
                    waiting = waiting + links[stop]
                    step = min(step, lacking[stop])
                stop += 1
            if waiting > best_links:
                best = start
                best_links = waiting
                best_step = step
            start = stop
        if not best_links:
            break
        price -= best_step
        for term in range(best, len(row_of)):
            if row_of[term] != row_of[best]:
                break
            lacking[term] = max(0.0, lacking[term] - best_step)
    gained = 0.0
    for term in range(len(row_of)):
        gained += links[term] * (shortest[term] - lacking[term])
    return gained
