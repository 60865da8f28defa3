"""The word `proven`, at its boundary."""

import math
from types import SimpleNamespace

import numpy as np
import pytest

from spanrank.schemes.pricing import within_gap
from spanrank.sweep.analyses.proof import ProofRules, proven_places
from spanrank.sweep.analyses.scores import Standing
from spanrank.sweep.plans import proof as plan_proof
from spanrank.sweep.plans.local_search import Choice, Planner, Priced

GAP = 0.01
HAIR = 1e-4  # of a total near 1000: more than the margin for rounding, and a hundred-thousandth of the gap


def proven(totals, bounds, top=1, restorable=None, gap=GAP):
    """The candidates are in order, and the base network follows them."""
    count = len(totals)
    total, bound = np.array([*totals, 2000.0]), np.array([*bounds, 2000.0])
    standing = Standing(np.arange(count), int(np.isfinite(totals).sum()), total, bound, np.arange(count + 1), 2)
    places, proof = proven_places(
        standing, np.array([*(restorable or [True] * count), True]), ProofRules(top, gap, 1), False
    )
    assert proof.proven == len(places)
    return places.tolist()


@pytest.mark.parametrize("gap", [0, 0.001, GAP])
def test_a_place_is_proven_up_to_the_gap_and_not_a_hair_beyond(gap):
    limit = 1000 * (1 + gap)
    assert proven([limit, 1500], [1000, 1500], gap=gap) == [0]
    assert proven([limit + HAIR, 1500], [1000, 1500], gap=gap) == []
    assert within_gap(limit, 1000, gap)
    assert not within_gap(limit + HAIR, 1000, gap)


def test_every_bound_from_that_place_down_counts_even_without_a_design():
    assert proven([1010, 1500, math.inf], [1010, 1500, 1000]) == [0]
    assert proven([1010, 1500, math.inf], [1010, 1500, 1000 - HAIR]) == []


def test_a_bound_above_a_place_does_not_count_and_nor_does_an_unrestorable_one():
    assert proven([1000, 1100], [500, 1100], top=2) == [1]
    assert proven([1000, math.inf], [1000, 0], restorable=[True, False]) == [0]


def test_only_the_places_asked_for_are_proven():
    assert proven([1000, 1100, 1200], [1000, 1100, 1200], top=2) == [0, 1]


ONE, TWO = [Choice(0)], [Choice(0), Choice(1)]


def planner_with(prices, single_bounds=(1200, 1300), base_bound=2000, errors=()):
    planner = Planner.__new__(Planner)
    planner._priced = {frozenset(chosen): Priced(*figures) for chosen, figures in prices}
    planner.single = SimpleNamespace(decimals=6, bound=np.array([*single_bounds, base_bound], float), errors=errors)
    planner.gap, planner.offered = GAP, lambda _: np.arange(2)
    planner.sweep_rules = SimpleNamespace(proof=ProofRules(1, GAP, 60))
    return planner


def test_a_step_must_beat_the_bound_of_the_plan_without_it_and_not_only_its_total():
    assert planner_with([(ONE, (1010, 1000)), (TWO, (1000 - HAIR, 990))]).surely_better(TWO, ONE)
    assert not planner_with([(ONE, (1010, 1000)), (TWO, (1000, 990))]).surely_better(TWO, ONE)


@pytest.mark.parametrize(("excess", "holds"), [(0, True), (HAIR, False)])
def test_a_plan_is_proven_by_its_total_against_the_bounds_of_every_size(monkeypatch, excess, holds):
    def judged(pair_bound=1005, **others):
        monkeypatch.setattr(plan_proof, "best_set", lambda *_: ([], pair_bound))
        planner = planner_with([(ONE, (1212 + excess, 1200)), (TWO, (1010 + excess, 1009))], **others)
        return plan_proof.PlanProof(planner, TWO, 2, is_whole=True)

    assert judged(pair_bound=1000).is_optimal(TWO) == judged(pair_bound=1000).is_best_of_its_size(TWO) == holds
    assert judged(single_bounds=(1200, 1000)).is_optimal(TWO) == holds
    assert judged(base_bound=1000).is_optimal(TWO) == holds
    assert judged().is_best_of_its_size(ONE) == holds
    assert not judged(errors={1: "failed"}).is_optimal(TWO)
