"""The part of a total that no design changes, priced and discounted year by year.

It is the building, and the *terms*: outage, unserved demand, latency, breaches of its limits, and upkeep.
"""

import math
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from spanrank.costs.horizon import Horizon
from spanrank.errors import RunError
from spanrank.network.candidates import Candidates, no_candidates, table_of
from spanrank.network.changes import AnyChange, Change, Lineage, Schedule, as_change, combined
from spanrank.network.equipment import LatencyLimits
from spanrank.network.failures import pieces, unserved
from spanrank.network.model import Flags, Floats, Ints, Network, OwnPrices
from spanrank.results import BASE
from spanrank.schemes.interface import Scheme
from spanrank.schemes.outage import Availability
from spanrank.schemes.pricing import LATENCY, Objective
from spanrank.schemes.steps import Result, Step, Task
from spanrank.sweep.execution.keys import digest_of

ROUTES = "routes"  # the kind of step that measures a candidate's working routes
MOST_LATENCIES = 4_000_000  # candidates times pairs that are held at once

# Takes tasks for a scheme, here or on the workers, and gives each one's result.
Evaluate = Callable[[Scheme, Sequence[Task]], Iterable[tuple[Task, Step, Result]]]


class LatencyRules(NamedTuple):
    """How length becomes latency, and the limits on it."""

    ms_per_km: float = 0.01
    limits: LatencyLimits | None = None

    def of_limits(self, scheme: Scheme, changes: Sequence[AnyChange | None]) -> Floats:
        """(changes, limits): the latency of each limit's pair; infinite with no route."""
        assert self.limits is not None
        return self.ms_per_km * scheme.route_lengths(changes, self.limits.ends)

    def exceeded(self, latencies: Floats) -> Flags:
        """Which limits these latencies break. Rounding error breaks none."""
        return latencies > (self.limits.max_ms if self.limits else 0) * (1 + 1e-12)


class TermRules(NamedTuple):
    """The settings of every term."""

    availability: Availability
    latency: LatencyRules
    span_yearly: tuple[float, float]  # for a span, and for a unit of its length


def _evaluate_here(scheme: Scheme, tasks: Sequence[Task]) -> Iterable[tuple[Task, Step, Result]]:
    return [(task, task.steps[0], result) for task, (result,) in zip(tasks, measure_routes(scheme, tasks), strict=True)]


class Figures:
    """The terms of some candidates. Each is worked out when it is first asked for, and once."""

    def __init__(
        self, rules: TermRules, scheme: Scheme, candidates: Candidates, evaluate: Evaluate = _evaluate_here
    ) -> None:
        self.rules = rules
        self.scheme = scheme
        self.candidates = candidates
        self._evaluate = evaluate
        self._first_year: dict[str, Floats] = {}

    def first_year(self, name: str) -> Floats:
        """One term with each candidate, and last with none."""
        if name not in self._first_year:
            self._first_year[name] = TERMS[name].totals(self)
        return self._first_year[name]

    def priced(self, objective: Objective) -> dict[str, Floats]:
        """For each term that the objective prices, what is paid in each year, as (candidates + 1, years)."""
        prices = {name: getattr(objective, name) for name in TERMS}
        return {name: price * self._by_year(name, objective.horizon) for name, price in prices.items() if price}

    def _by_year(self, name: str, horizon: Horizon) -> Floats:
        columns = []
        for network, growth in horizon.even_growth(self.scheme.network):
            figures = self
            if network is not self.scheme.network:
                figures = Figures(self.rules, self.scheme.with_demand(network), self.candidates, self._evaluate)
            columns.append(figures.first_year(name)[:, None] * (growth if TERMS[name].grows else np.ones(len(growth))))
        return np.hstack(columns)

    @cached_property
    def routes(self) -> Floats:
        """A row for the latency, and one for the breaches. The scheme chooses the routes, so the workers do this."""
        steps = (Step(ROUTES, LATENCY),)
        key = digest_of(self.rules.latency)
        tasks = [
            Task(at, None if at == BASE else self.candidates[at], steps, extra=self.rules.latency, extra_key=key)
            for at in range(BASE, len(self.candidates))
        ]
        measured = np.full((2, len(tasks)), np.nan)
        for task, _, result in self._evaluate(self.scheme, tasks):
            if "error" in result.facts:
                raise RunError(f"The latency of a candidate could not be worked out ({result.facts['error']}).")
            measured[:, task.position] = result.total, result.facts["breaches"]
        return measured


class FixedCosts:
    """What no design changes, under one objective. Arrays have a row for each candidate, and a last for none."""

    def __init__(self, objective: Objective, figures: Figures) -> None:
        self.horizon = horizon = objective.horizon
        candidates = figures.candidates
        self.build_cost = np.append(objective.build_costs(candidates), 0)
        self.terms = figures.priced(objective)
        # By year, with the candidate in service: the present value of all the terms.
        self.yearly = sum(self.terms.values(), np.zeros((len(candidates) + 1, horizon.years))) * horizon.discounts
        before = np.append(0, np.cumsum(self.yearly[BASE])[:-1])
        from_then_on = np.cumsum(self.yearly[:, ::-1], axis=1)[:, ::-1]
        self.by_build_year = self.build_cost[:, None] * horizon.build_weights + before + from_then_on
        self.by_build_year[BASE] = from_then_on[BASE, 0]
        if objective.has_horizon:
            self.by_build_year[:BASE][horizon.too_early(candidates)] = np.inf
        self.least = self.by_build_year.min(axis=1)

    def paid(self, term: str, build_years: Ints) -> Floats:
        """The present value of one term, with each candidate built in its year."""
        if term not in self.terms:
            return np.zeros(len(self.least))
        in_service = np.arange(self.horizon.years) >= build_years[:, None]
        return (np.where(in_service, self.terms[term], self.terms[term][BASE]) * self.horizon.discounts).sum(axis=1)

    def offsets(self, position: int) -> tuple[float, ...]:
        """By build year, what a candidate's fixed costs are above their least. The base network has no such year."""
        return () if position == BASE else tuple((self.by_build_year[position] - self.least[position]).tolist())


def terms_paid(rules: TermRules, scheme: Scheme, objective: Objective, schedule: Schedule) -> dict[str, Floats]:
    """By the column of the cash flow, what the terms cost on each year's network."""
    years = objective.horizon.years
    changes = [schedule.done_by(year, scheme.network) for year in range(years)]
    distinct = list(dict.fromkeys(changes))
    rows = [distinct.index(change) for change in changes]
    paid = {"running": np.zeros(years), "penalties": np.zeros(years)}
    for name, amounts in Figures(rules, scheme, table_of(distinct)).priced(objective).items():
        paid[TERMS[name].cash_flow] += amounts[rows, np.arange(years)]
    return paid


class Term(NamedTuple):
    """A figure for one year's demand. `Objective` has its price, under the name that it has in TERMS."""

    totals: Callable[[Figures], Floats]  # with each candidate, and last with none
    grows: bool  # in proportion to the demand
    cash_flow: str  # the column of the cash flow that it is paid under


def _outage(figures: Figures) -> Floats:
    """Demand-hours a year that cuts take from the served demand. It is the same under every scheme."""
    from spanrank.schemes.outage.totals import outage_totals

    return _by_topology(figures, partial(outage_totals, availability=figures.rules.availability))


def _unserved(figures: Figures) -> Floats:
    """The demand that has no route at all."""
    return _by_topology(figures, _unserved_with_spans)


def _latency(figures: Figures) -> Floats:
    """The sum of amount times latency, over the served demands."""
    return figures.routes[0]


def _breaches(figures: Figures) -> Floats:
    """How many latency limits are exceeded, or have no route."""
    return figures.routes[1]


def _upkeep(figures: Figures) -> Floats:
    """What the spans cost a year, whatever they carry.

    The parts of a tapped span share out its own price, but each pays the price for a span in full.
    """
    per_span, per_length = figures.rules.span_yearly

    def prices_of(spans: Network | Candidates) -> Floats:
        listed = per_span + per_length * spans.lengths
        own = spans.own_prices
        return listed if own is None else np.where(np.isnan(own.yearly), listed, own.yearly)

    totals = np.full(len(figures.candidates) + 1, math.fsum(prices_of(figures.scheme.network)))
    totals[:BASE] += prices_of(figures.candidates)
    base, done, *_ = figures.scheme.lineage_with(None)
    base_prices = prices_of(base)
    for at, change in enumerate(figures.candidates.changes or ()):
        if change is None:
            continue
        together = combined([done, change], base)
        prices = np.delete(base_prices, together.retired).tolist()
        for span in together.added:
            own = span.prices[OwnPrices._fields.index("yearly")] if span.prices else None
            prices.append(per_span + per_length * span.length if own is None else own)
        for junction in together.junctions:
            if junction.span >= 0 and (base.own_prices is None or np.isnan(base.own_prices.yearly[junction.span])):
                prices.append(per_span)
        totals[at] = math.fsum(prices)
    return totals


TERMS = {
    "outage": Term(_outage, grows=True, cash_flow="penalties"),
    "unserved": Term(_unserved, grows=True, cash_flow="penalties"),
    "latency": Term(_latency, grows=True, cash_flow="penalties"),
    "breach": Term(_breaches, grows=False, cash_flow="penalties"),
    "upkeep": Term(_upkeep, grows=False, cash_flow="running"),
}


def measure_routes(scheme: Scheme, tasks: Sequence[Task]) -> list[list[Result]]:
    """A worker's part in the terms of latency: its sum as the total, and the fact `breaches`."""
    started = time.perf_counter()
    rules: LatencyRules = tasks[0].extra
    network = scheme.network
    demands = len(network.demand_amounts)
    pairs = network.demand_ends if rules.limits is None else np.vstack((network.demand_ends, rules.limits.ends))
    changes = [task.candidate for task in tasks if not isinstance(task.candidate, Schedule)]
    figures: list[tuple[float, int]] = []
    together = max(1, MOST_LATENCIES // max(len(pairs), 1))
    for start in range(0, len(changes), together):
        latencies = rules.ms_per_km * scheme.route_lengths(changes[start : start + together], pairs)
        served = np.nan_to_num(latencies[:, :demands], posinf=0)
        totals = [float((row * network.demand_amounts).sum()) for row in served]
        figures += zip(totals, rules.exceeded(latencies[:, demands:]).sum(axis=1).tolist(), strict=True)
    seconds = (time.perf_counter() - started) / len(tasks)
    return [[Result(total=total, seconds=seconds, facts={"breaches": breaches})] for total, breaches in figures]


def _by_topology(figures: Figures, with_spans: Callable[[Network, Candidates], Floats]) -> Floats:
    """A figure that depends only on what is joined to what. `with_spans` gives it for new spans, and last for none."""
    scheme = figures.scheme
    candidates = figures.candidates
    totals = np.empty(len(candidates) + 1)
    is_new = candidates.of_kind("new")
    is_tap = candidates.of_kind("tap")
    totals[np.append(is_new, True)] = with_spans(scheme.network, candidates.select(is_new))
    if is_tap.any():
        totals[:BASE][is_tap] = with_spans(*_as_new_spans(scheme.lineage_with(None), candidates.select(is_tap)))[:BASE]
    for at in np.flatnonzero(~is_new & ~is_tap).tolist():
        change = as_change(candidates[at])
        if change.added or change.retired:
            totals[at] = with_spans(scheme.network_with(change), no_candidates())[BASE]
        else:
            totals[at] = totals[BASE]
    return totals


def _as_new_spans(lineage: Lineage, taps: Candidates) -> tuple[Network, Candidates]:
    """A splice point that no span ends at joins nothing, so one network that is cut at them all serves every tap."""
    base = lineage.base
    used = np.unique(taps.ends[taps.ends >= base.node_count])
    points = tuple(taps.junctions[end - base.node_count] for end in used.tolist())
    change = combined([lineage.change, Change(junctions=points)], base)
    node_of = {(point.span, point.share): node for node, point in enumerate(change.junctions, base.node_count)}
    nodes = np.arange(used[-1] + 1)
    nodes[used] = [node_of[point.span, point.share] for point in points]
    return change.apply(base)[0], replace(taps, ends=nodes[taps.ends], junctions=(), kinds=None, changes=None)


def _unserved_with_spans(network: Network, spans: Candidates) -> Floats:
    labels, piece = np.unique(pieces(network), return_inverse=True)
    apart = unserved(network)
    between = np.zeros((len(labels), len(labels)))
    np.add.at(between, tuple(piece[network.demand_ends[apart].T]), network.demand_amounts[apart])
    today = math.fsum(network.demand_amounts[apart])
    joined = (between + between.T)[tuple(piece[spans.ends.T])]
    left = today - joined
    return np.append(np.where(left > 1e-12 * today, left, 0), today)
