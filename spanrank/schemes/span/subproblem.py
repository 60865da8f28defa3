"""Separation for span restoration.

Take a failure and any weights y on the spans that are up. Let d_k be the weight of commodity k's shortest route within
its hop limit. The commodities share the spare s, so every design has

    sum of y_j * s_j  >=  sum of need_k * d_k

A route that is too long need not weigh anything, which is how the bound knows the hop limit. These inequalities are
enough for fractional flows. Links are not divisible, so a few failures may also need an exact integer model.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.inequalities import (
    LEAST_WEIGHT,
    NO_INEQUALITIES,
    SHORTFALL,
    Inequalities,
    room_for_inequalities,
)
from spanrank.schemes.benders.simplex import Basis
from spanrank.schemes.benders.subproblem import IntegerModel, Subproblem
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.flow import (
    OWNER,
    POOL_SHAPE,
    ZERO,
    Flow,
    Pool,
    Search,
    flow_space,
    max_flow,
    shortest_route,
    take_down,
)
from spanrank.schemes.span.problem import NO_SPAN, Commodities, Design, Problem
from spanrank.schemes.span.restoration import NO_ROUTES, complete_design
from spanrank.schemes.span.tightening import tighten
from spanrank.schemes.steps import Arrays

if TYPE_CHECKING:
    from spanrank.schemes.span.integer_flow import ExactFailures

MOST_REMEMBERED = 48  # spans of one flow
MOST_ENTRIES = 1_000_000  # of the inequalities from one round of separation


class KnownFlows(NamedTuple):
    """For each failure, the spans of its latest flow, then NO_SPAN; the share of the flow on each; its routes."""

    spans: Ints
    shares: Floats
    pools: Pool

    @classmethod
    def none(cls, failures: int) -> "KnownFlows":
        """Flows that fit no spare."""
        shape = (failures, MOST_REMEMBERED + 1)
        return cls(
            np.zeros(shape, np.int64), np.full(shape, np.inf), np.full((failures, *POOL_SHAPE), NO_SPAN, np.int16)
        )

    def followed_by(self, other: "KnownFlows") -> "KnownFlows":
        """Those of these failures, then of the `other` ones."""
        spans = np.concatenate((self.spans, other.spans))
        return KnownFlows(spans, np.concatenate((self.shares, other.shares)), np.concatenate((self.pools, other.pools)))

    def copy(self) -> "KnownFlows":
        """Flows that can change on their own."""
        return KnownFlows(self.spans.copy(), self.shares.copy(), self.pools.copy())


class Start(NamedTuple):
    """What a subproblem inherits from the base network."""

    rows: Inequalities = NO_INEQUALITIES
    basis: Callable[[Pricing], Basis | None] = lambda _: None
    flows: KnownFlows | None = None
    routes: Callable[[], Ints] = lambda: NO_ROUTES


NO_START = Start()


class SpanSubproblem(Subproblem):
    """A draft is a Design. `verified` gives it the stored form, and checks that."""

    dive_shares = (0, 0.34, 0.1)

    def __init__(
        self,
        problem: Problem,
        start: Start = NO_START,
        verified: Callable[[Design], Arrays] = tuple,
        deadline: float = math.inf,
    ) -> None:
        self.problem = problem
        self.working = problem.working
        self.most_spare = np.full(problem.span_count, problem.loads.max())
        self.inherited = start.rows
        self.deadline = deadline
        self.flows = start.flows or KnownFlows.none(len(problem.loads))
        self._start = start
        self._verified = verified
        self._exact: ExactFailures | None = None
        # Of many failures, few bind. Those that have done so are tried first, and the rest only once they all fit.
        self._has_bound = np.full(len(problem.loads), problem.failures is None)
        self._has_bound[start.rows.failure] = True

    def separate(self, spare: Floats) -> Inequalities:
        """An inequality for each failure that does not fit, up to twice as many as there are spans."""
        self.check_time()
        problem = self.problem
        flow = self._flow
        found = self._room
        if problem.failures is None:
            return found.head(_separate(problem.commodities, problem.failure_of, spare, self.flows, flow, found))
        has_bound = self._has_bound[problem.heaviest_first]
        for failures in (problem.heaviest_first[has_bound], problem.heaviest_first[~has_bound]):
            rows = found.head(_separate(problem.commodities, failures, spare, self.flows, flow, found))
            if rows.row_count:
                break
        self._has_bound[rows.failure] = True
        return rows

    def restore(self, spare: Ints, price: Floats) -> Arrays:
        """Integer routes can lack spare where fractional ones do not."""
        pricing = Pricing(price, np.zeros_like(spare))
        return self._verified(complete_design(self.problem, pricing, spare, self._start.routes(), self._flow))

    def draft(self, spare: Ints, pricing: Pricing, rows: Inequalities) -> Design:
        """Routes every failure, then tightens."""
        design = complete_design(self.problem, pricing, spare, self._start.routes(), self._flow)
        return tighten(self.problem, pricing, design, rows, self._flow)

    def finish(self, draft: Arrays, pricing: Pricing) -> Arrays:
        """A draft has its routes already."""
        return self._verified(Design(*draft))

    def first_basis(self, pricing: Pricing) -> Basis | None:
        """That of the base network's optimum."""
        return self._start.basis(pricing)

    def exact_draft(self, model: IntegerModel, solution: Floats, spare: Ints) -> Design | None:
        """A failure that has no integer routes gets an exact model."""
        from spanrank.schemes.span.integer_flow import ExactFailures  # late: few proofs need HiGHS

        if self._exact is None or self._exact.model is not model:
            self._exact = ExactFailures(self.problem, model)
        return self._exact.design(solution, spare)

    @cached_property
    def _flow(self) -> Flow:
        return flow_space(self.problem.commodities)

    @cached_property
    def _room(self) -> Inequalities:
        spans = self.problem.span_count
        rows = min(len(self.problem.loads), 2 * spans)
        return room_for_inequalities(rows, min(rows * spans, MOST_ENTRIES))


@loop
def _separate(
    commodities: Commodities, failures: Ints, spare: Floats, known: KnownFlows, flow: Flow, found: Inequalities
) -> int:
    """Write an inequality for each of `failures` that `spare` cannot restore, while there is room. Returns how many.

    Failures whose `known` flow still fits are skipped.
    """
    spans = len(spare)
    weights = flow.search.weights
    rows = 0
    for span in range(spans):
        flow.capacity[span] = spare[span]
    for failure in failures:
        start = commodities.first[failure]
        stop = commodities.first[failure + 1]
        load = 0.0
        for commodity in range(start, stop):
            flow.capacity[spans + commodity - start] = commodities.needs[commodity]
            load += commodities.needs[commodity]
        on = known.spans[failure]
        shares = known.shares[failure]
        entry = 0
        while load and on[entry] != NO_SPAN and shares[entry] * load <= spare[on[entry]] + SHORTFALL:
            entry += 1
        if not load or on[entry] == NO_SPAN:
            continue
        pool = known.pools[failure]
        sent, count = max_flow(commodities, failure, load, pool, flow)
        _fill_pool(flow, count, pool)
        if sent >= load - SHORTFALL * (1 + 1e-4 * load):
            _remember(flow, count, sent, on, shares)
            continue
        need = _choose_weights(commodities, failure, spare, flow.search)
        entry = found.first[rows]
        offered = 0.0
        for span in range(spans):
            if 0 < weights[span] < np.inf:
                found.spans[entry] = span
                found.weights[entry] = weights[span] if weights[span] < 1.0 else 1.0  # no distance counts for more
                offered += found.weights[entry] * spare[span]
                entry += 1
        if entry > found.first[rows] and offered < need - SHORTFALL:
            found.failure[rows] = failure
            found.needs[rows] = need
            found.first[rows + 1] = entry
            rows += 1
            if rows == len(found.needs) or entry + spans > len(found.spans):
                break
    return rows


@loop
def _choose_weights(commodities: Commodities, failure: int, spare: Floats, search: Search) -> float:
    """Turn the flow's dual prices into the weights of an inequality, and return its right side.

    An empty span gets no more weight than the routes through it lack, for a stronger inequality. The distances are
    found afresh, so it is valid however inexact the prices are.
    """
    spans = len(spare)
    weights = search.weights
    start = commodities.first[failure]
    for span in range(spans):
        if weights[span] <= LEAST_WEIGHT or spare[span] < ZERO:
            weights[span] = 0.0
    take_down(commodities, failure, weights)
    need = 0.0
    for commodity in range(start, commodities.first[failure + 1]):
        price = weights[spans + commodity - start]
        wanted = 1.0 - price if price > 0 else 1.0
        while commodities.needs[commodity] and wanted > 0:
            distance = shortest_route(commodities, commodity, wanted, search)
            hop = 0
            while search.route[hop] != NO_SPAN and spare[search.route[hop]] >= ZERO:
                hop += 1
            if search.route[hop] == NO_SPAN or wanted - distance <= LEAST_WEIGHT:
                need += commodities.needs[commodity] * distance
                break
            weights[search.route[hop]] += wanted - distance
    return need


@loop
def _fill_pool(flow: Flow, count: int, pool: Pool) -> None:
    """With the routes that carry flow, as far as they fit."""
    row = 0
    for position in flow.touched[:count]:
        if not flow.level[position] or row == len(pool):
            continue
        pool[row, 0] = flow.lookup[OWNER, position]
        for hop in range(pool.shape[1] - 1):
            pool[row, 1 + hop] = flow.routes[position, hop]
            if flow.routes[position, hop] == NO_SPAN:
                row += 1
                break
    if row < len(pool):
        pool[row, 0] = NO_SPAN


@loop
def _remember(flow: Flow, count: int, sent: float, on: Ints, shares: Floats) -> None:
    carried = flow.direction
    touched = flow.touched
    entry = 0
    for place in range(count):
        carried[touched[place]] = 0.0
    for place in range(count):
        for hop in range(flow.routes.shape[1] if flow.level[touched[place]] else 0):
            if flow.routes[touched[place], hop] == NO_SPAN:
                break
            carried[flow.routes[touched[place], hop]] += flow.level[touched[place]]
    for place in range(count):
        if carried[touched[place]]:
            if entry == MOST_REMEMBERED:
                shares[0] = np.inf
                return
            on[entry] = touched[place]
            shares[entry] = carried[touched[place]] / sent
            entry += 1
    on[entry] = NO_SPAN
