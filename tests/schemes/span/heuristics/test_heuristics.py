import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.heuristics.latching import Latching
from spanrank.schemes.span.heuristics.pipeline import heuristic_design
from spanrank.schemes.span.method_names import METHODS, ORDERS, REDUCTIONS, SpanSettings, parse_method
from spanrank.schemes.span.problem import Problem
from tests.networks import per_link, priced_problems, problem_of, problems, verify

HEURISTICS = [method for method in METHODS.values() if method.order]
MESH = problem_of(
    [(0, 1, 9), (1, 2, 4), (2, 3, 20), (3, 0, 6), (0, 2, 3), (1, 4, 11), (4, 3, 2), (2, 5, 8), (5, 4, 5)], 5
)


def designed(name, problem, pricing=None, **options):
    outcome = heuristic_design(parse_method(name), problem, pricing or per_link(problem), SpanSettings(**options))
    verify(problem, outcome.design)
    return outcome


@settings(max_examples=30)
@given(priced_problems(), st.integers(0, 3))
def test_every_method_restores_every_cut_and_tightening_never_costs_more(case, heavy_count):
    problem, pricing = case
    totals = {}
    for method in HEURISTICS:
        design, facts = designed(method.name, problem, pricing, heavy_count=heavy_count, heavy_hop_limit=2)
        totals[method.name] = pricing.total(problem.working + design.spare)
        assert json.loads(json.dumps(facts, allow_nan=False)) == facts
    assert len(totals) == 70
    assert all(totals[name] <= totals[name.removesuffix("+dt")] for name in totals)


@given(problems(most_nodes=10, most_extra=8, most_working=10**9), st.sampled_from(REDUCTIONS))
def test_a_billion_links_a_span(problem, reduction):
    loose, tight = designed(f"{reduction}-a2", problem), designed(f"{reduction}-a2+dt", problem)
    assert (tight.design.spare <= loose.design.spare).all()
    assert tight.facts["untightened_spare"] == loose.design.spare.sum()


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("reduction", ["", "nrrbt2-"])
def test_no_working_needs_no_spare(reduction, order):
    idle = Problem(MESH.graph, MESH.working * 0, MESH.limits)
    assert not designed(f"{reduction}{order}+dt", idle).design.spare.any()


def test_an_idle_new_span_may_have_no_way_round():
    spur = problem_of([(0, 1, 3), (1, 2, 3), (2, 0, 3), (2, 3, 0)], 2)
    problem = Problem(spur.graph, spur.working, np.array([2, 2, 2, 2]))
    for name in ("a1", "c1+dt", "nrg1-a2+dt"):
        assert designed(name, problem, heavy_count=9, heavy_hop_limit=1).design.spare.tolist() == [3, 3, 3, 0]


@pytest.mark.parametrize("order", ["c1", "c2"])
def test_random_orders_report_their_best_and_worst_sequence(order):
    design, facts = designed(order, MESH, seed=3)
    latching = Latching(MESH.commodities, MESH.working * 0, order, 1000)
    totals = {tuple(each): (MESH.working + latching.spare(each)).sum() for each in latching.sequences(3)}
    assert facts["best_total"] == totals[tuple(facts["best_sequence"])] == min(totals.values())
    assert facts["worst_total"] == totals[tuple(facts["worst_sequence"])] == max(totals.values())
    assert facts["worst_total"] > facts["best_total"] == (MESH.working + design.spare).sum()
    assert designed(order, MESH, seed=3).facts == facts


def test_heavy_spans_keep_to_their_own_hop_limit():
    def longest(**options):
        return [max(map(len, routes)) for routes in designed("h0", MESH, **options).design.restoration()]

    free, held = longest(), longest(heavy_count=2, heavy_hop_limit=2)
    assert min(free[2], free[5]) > 3
    assert (held[2], held[5]) == (2, 3)  # span 5 has no shorter way round
    assert [held[span] for span in (0, 1, 3, 4, 6, 7, 8)] == [free[span] for span in (0, 1, 3, 4, 6, 7, 8)]


@pytest.mark.parametrize("name", ["a2", "nrg2-a2", "nrrbt1-c1+dt"])
def test_installed_links_are_used_before_any_is_bought(name):
    pricing = Pricing(np.ones(9), MESH.working + np.array([20, 20, 20, 20, 0, 20, 20, 20, 20]))
    assert pricing.total(MESH.working + designed(name, MESH, pricing).design.spare) == 0
