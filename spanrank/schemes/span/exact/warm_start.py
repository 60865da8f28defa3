"""What the base network's relaxation says about every network with one more span."""

from functools import cached_property

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.design import FAILED_SPAN
from spanrank.schemes.span.exact.carrying import affordable_multipliers, distance_tables, with_new_span
from spanrank.schemes.span.exact.relaxation import Relaxation, price_unit
from spanrank.schemes.span.exact.rounding import rounded_design
from spanrank.schemes.span.exact.rows import certified_bound
from spanrank.schemes.span.exact.separation import Shares, no_shares
from spanrank.schemes.span.exact.simplex import Basis
from spanrank.schemes.span.problem import Problem

# Rows with more slack than this share of their need seldom bind again, and slow every solve.
KEPT_SLACK = 0.1


class WarmStart:
    """The base network's rows, multipliers, basis and flows, under one price list."""

    def __init__(self, problem: Problem, pricing: Pricing) -> None:
        self._base = base = Relaxation(problem, pricing)
        base.converge()
        self.base_bound = base.bound()
        base.drop_rows(KEPT_SLACK)
        self._rows, self._multipliers, self._limits = base.rows, base.multipliers(), problem.limits
        self._tables, self._unit = distance_tables(problem.cuts, base.rows), price_unit(pricing)
        # The new span comes last, at its least spare. That moves the numbers of the constraints after its own.
        tight, spans = base.basis.tight, problem.span_count
        inverse = np.pad(base.basis.inverse, (0, 1))
        inverse[-1, -1] = 1
        tight = np.append(tight + (tight >= spans) + (tight >= 2 * spans), spans)
        self._basis = Basis(tight, inverse, np.append(base.basis.multipliers, 0), np.append(base.basis.spare, 0))
        self._shares = Shares._make(map(np.concatenate, zip(base.shares, no_shares(1), strict=True)))

    def first_bound(self, problem: Problem, pricing: Pricing) -> float:
        """A lower bound on a candidate's total from the base network's duals, with no solve."""
        rows, free = with_new_span(self._rows, self._tables, problem), pricing.free_spare(problem.working)
        multipliers = affordable_multipliers(rows, self._multipliers, pricing.price)
        room = np.array((free, np.maximum(free, problem.needs.max()), free), float)
        spare = certified_bound(rows, multipliers, pricing.price, room)
        return pricing.round_up(pricing.total(problem.working) + max(0.0, spare))

    def relaxation(self, problem: Problem, pricing: Pricing) -> Relaxation:
        """A candidate's relaxation, solved for the base network's rows."""
        rows, basis = with_new_span(self._rows, self._tables, problem), self._basis.copy()
        _open_last_span(basis, rows.first, rows.spans, rows.weights, pricing.price[-1] / self._unit)
        # Under `rescue` a candidate can lower a hop limit, and so forbid a route of the base network's flows.
        if (problem.limits[:-1] < self._limits).any():
            return Relaxation(problem, pricing, rows, basis)
        shares = Shares(self._shares.spans.copy(), self._shares.shares.copy())
        return Relaxation(problem, pricing, rows, basis, shares, lambda: self._routes)

    @cached_property
    def _routes(self) -> Ints:
        routes = rounded_design(self._base).routes
        return routes[np.argsort(routes[:, FAILED_SPAN], kind="stable")]


@loop
def _open_last_span(basis: Basis, first: Ints, spans: Ints, weights: Floats, price: float) -> None:
    """Let the basis know the last span's weights. If the multipliers overcharge it, it starts at its most spare."""
    tight, inverse, multipliers, _ = basis
    last = len(tight) - 1
    for place in range(last):
        row = tight[place] - 2 * len(tight)
        if row >= 0 and spans[first[row + 1] - 1] == last:
            weight = weights[first[row + 1] - 1]
            price -= weight * multipliers[place]
            for span in range(last):
                inverse[span, last] -= weight * inverse[span, place]
    multipliers[last] = abs(price)
    if price < 0:
        tight[last] += len(tight)
        for span in range(last + 1):
            inverse[span, last] = -inverse[span, last]
