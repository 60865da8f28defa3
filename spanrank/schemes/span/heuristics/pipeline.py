"""The thesis's heuristics: reduction, max-latching in some order, expansion and tightening."""

import heapq
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from spanrank.network.model import Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.heuristics.latching import RANDOM_ORDERS, Latching
from spanrank.schemes.span.heuristics.reduction.reduced import reduce_network
from spanrank.schemes.span.method_names import Method, SpanSettings
from spanrank.schemes.span.problem import Commodities, Design, Outcome, Problem
from spanrank.schemes.span.restoration import complete_design
from spanrank.schemes.span.routes import with_limits
from spanrank.schemes.span.tightening import tighten_gradually

# The cheapest sequence is seldom the cheapest once tightened, so this many of a random order's are tried.
TIGHTENED_SEQUENCES = 16


class _Trial(NamedTuple):
    total: float
    sequence: list[int]


def heuristic_design(method: Method, problem: Problem, pricing: Pricing, settings: SpanSettings) -> Outcome:
    """The design of `[REDUCTION-]ORDER[+dt]`. `docs/heuristics.md` lists the facts that come with it."""
    assert method.order is not None
    commodities = _with_heavy_spans_held(problem.commodities, settings)
    placed = pricing.free_spare(problem.working)
    reduced = reduce_network(method.reduction, commodities, pricing.price, placed) if method.reduction else None
    installed = bool(placed.any())
    if reduced:
        commodities = reduced.commodities
        placed = reduced.placed
    latching = Latching(commodities, placed, method.order, settings.route_limit, installed)
    facts = reduced.facts() if reduced else {}

    def real_spare(sequence: Ints) -> Ints:
        return reduced.expanded(latching.spare(sequence)) if reduced else latching.spare(sequence)

    def outcome(sequence: Ints) -> Outcome:
        if reduced:
            design, more = _repaired(problem, pricing, real_spare(sequence))
        else:
            design = latching.design(sequence)
            more = {}
        if method.tightened:
            more["untightened_spare"] = int(design.spare.sum())
            design = tighten_gradually(problem, pricing, design)
        return Outcome(design, facts | more)

    sequences = latching.sequences(settings.seed)
    if method.order not in RANDOM_ORDERS:
        return outcome(next(sequences))
    trials = (_Trial(pricing.total(problem.working + real_spare(each)), each.tolist()) for each in sequences)
    cheapest, worst = _extremes(trials, TIGHTENED_SEQUENCES if method.tightened else 1)
    for label, (total, sequence) in (("best", cheapest[0]), ("worst", worst)):
        facts[f"{label}_total"] = total
        facts[f"{label}_sequence"] = reduced.first_spans[sequence].tolist() if reduced else sequence
    outcomes = (outcome(np.array(trial.sequence, np.int64)) for trial in cheapest)
    return min(outcomes, key=lambda each: pricing.total(problem.working + each.design.spare))


def _with_heavy_spans_held(commodities: Commodities, settings: SpanSettings) -> Commodities:
    """The most loaded spans keep to short routes, so that they force spare nearby only (thesis 2.5.1.1)."""
    if not settings.heavy_count:
        return commodities
    heaviest = np.argsort(-commodities.needs, kind="stable")[: settings.heavy_count]
    limits = commodities.limits.copy()
    limits[heaviest] = np.minimum(limits[heaviest], settings.heavy_hop_limit)
    return with_limits(commodities, limits)


def _extremes(trials: Iterable[_Trial], count: int) -> tuple[list[_Trial], _Trial]:
    """The `count` cheapest trials and the dearest, without keeping the many others."""
    cheapest: list[_Trial] = []
    worst = _Trial(-np.inf, [])
    for trial in trials:
        cheapest = heapq.nsmallest(count, [*cheapest, trial])
        worst = max(worst, trial)
    return cheapest, worst


def _repaired(problem: Problem, pricing: Pricing, spare: Ints) -> tuple[Design, dict[str, Any]]:
    """Inside reduced spans no hops are counted, so the expanded spare can fall short of the hop limit."""
    design = complete_design(problem, pricing, spare)
    change = design.spare - spare
    return design, {
        "repair_links": int(change[change > 0].sum()),
        "unused_links": int(-change[change < 0].sum()),
    }
