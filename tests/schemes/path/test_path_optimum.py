"""Every step against the exact optimum of a program over listed routes."""

import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from spanrank.network.changes import Candidate, Change
from spanrank.schemes.benders import branch_and_cut
from spanrank.schemes.benders.inequalities import certified_bound
from spanrank.schemes.benders.master import Master
from spanrank.schemes.path.subproblem import Metrics, PathSubproblem
from spanrank.schemes.pricing import DISTANCE, LINKS, within_gap
from tests.networks import network_of
from tests.schemes.benders.changed import changed
from tests.schemes.path.listed_routes import least_total, path_scheme, random_study, take


def assert_steps_are_right(scheme, candidate, objective):
    working, optimum = least_total(scheme, candidate, objective)
    sieve, lp, close = (take(scheme, candidate, kind, objective) for kind in ("sieve", "lp", "close"))
    assert sieve.total is None
    assert sieve.bound <= lp.bound <= close.bound <= optimum * (1 + 1e-12)
    assert lp.bound >= least_total(scheme, candidate, objective, whole=False)[1] - 1e-4
    assert close.total == pytest.approx(optimum, rel=1e-9)
    assert within_gap(close.total, close.bound, 0)
    assert lp.total >= close.total
    assert not close.facts
    assert take(scheme, candidate, "estimate", objective).total >= close.total * (1 - 1e-12)
    replay = scheme.replay(candidate, close.design)
    assert (replay.working == working).all()
    assert objective.pricing(scheme.network_with(candidate)).total(replay.working + replay.spare) == close.total
    for kind in ("bound", "close"):
        for cutoff in (optimum * 0.97, optimum, optimum * 1.01):
            result = take(scheme, candidate, kind, objective, cutoff=cutoff)
            assert result.bound <= optimum * (1 + 1e-12)
            assert (
                result.bound >= cutoff
                or (result.total is not None and kind == "bound")
                or (within_gap(result.total, result.bound, 0))
            )


@pytest.mark.parametrize("seed", range(100))
def test_bounds_stay_below_the_optimum_and_closing_reaches_it(seed):
    assert_steps_are_right(*random_study(seed))


@pytest.mark.parametrize("seed", range(42))
def test_the_same_holds_on_changed_networks_and_for_new_spans_on_top(seed):
    scheme, _, objective = random_study(seed, 5, 4)
    scheme, candidate = changed(scheme, seed)
    assert_steps_are_right(scheme, None, objective)
    assert_steps_are_right(scheme, candidate, objective)


def test_a_retirement_that_exposes_traffic_has_no_design_until_a_new_span_mends_it():
    scheme = path_scheme(ring(4)).built([Change(retired=(2,))])
    assert "would cut off the demand a – c" in take(scheme, None, "lp").facts["unrestorable"]
    assert take(scheme, Candidate(0, 2, 9.0), "close").total == 12


@pytest.mark.parametrize("seed", range(12))
def test_the_integer_master_closes_the_gap_where_the_tree_gives_up(seed, monkeypatch):
    monkeypatch.setattr(branch_and_cut, "MOST_NODES", 0)
    monkeypatch.setattr(PathSubproblem, "draft", lambda self, *_: (self.most_spare,))
    scheme, candidate, objective = random_study(seed)
    result = take(scheme, candidate, "close", objective)
    assert [result.bound, result.total] == pytest.approx([least_total(scheme, candidate, objective)[1]] * 2, abs=1e-6)


@pytest.mark.parametrize("seed", range(100, 130))
def test_any_weights_and_any_multipliers_give_a_valid_bound(seed):
    scheme, candidate, objective = random_study(seed)
    draw, routed = np.random.default_rng(seed), scheme.prepare(candidate)
    weights = draw.integers(0, 3, (scheme.network.span_count, 40)) * np.repeat([1, 0.37], 20)
    known = Metrics.of(scheme.base, weights)
    known = known.with_last_span(scheme.base, routed) if candidate else known
    master = Master(PathSubproblem(routed, known), objective.pricing(routed.network))
    optimum = least_total(scheme, candidate, objective)[1] * (1 + 1e-12)
    assert master.bound() <= optimum
    for size in (0.1, 1, 10):
        duals = size * draw.normal(size=master.rows.row_count)
        bound = certified_bound(
            master.rows, duals, master.pricing.price, master.lower, master.upper, master.reduced_costs
        )
        assert master.working_total + bound <= optimum


@pytest.mark.parametrize("seed", range(30))
def test_a_metric_gives_each_demand_the_weight_of_its_shortest_route(seed):
    case = random_study(seed, 9, 8)[0].base
    weights = np.random.default_rng(seed).choice([0, 0, 1, 0.3], (case.network.span_count, 6))
    for column, found in zip(weights.T, Metrics.of(case, weights).distances.T, strict=True):
        graph = nx.MultiGraph(
            (a, b, {"weight": y}) for (a, b), y in zip(case.network.ends.tolist(), column, strict=True)
        )
        assert list(found) == pytest.approx(
            [nx.dijkstra_path_length(graph, *ends) for ends in case.network.demand_ends]
        )


@pytest.mark.parametrize("seed", range(60))
def test_an_idle_span_gets_the_same_first_bound_from_the_needs_that_it_inherits(seed):
    scheme, candidate, objective = random_study(seed)
    candidate = candidate or Candidate(0, 2, 1.0)
    far = 100.0 if scheme.network.metric is not None else None
    case = scheme.prepare(candidate._replace(metric=far, length=candidate.length if far else 100.0))
    assert case.is_idle
    pricing = objective.pricing(case.network)
    afresh = scheme.first_bound(replace(case, is_idle=False), objective, pricing)
    assert scheme.first_bound(case, objective, pricing) == pytest.approx(afresh, rel=1e-7)


@pytest.mark.parametrize("solver", ["cbc", "highs"])
@pytest.mark.parametrize("seed", range(130, 140))
def test_the_plain_program_reaches_the_optimum(seed, solver):
    scheme, candidate, objective = random_study(seed)
    result = take(scheme, candidate, "ip", objective, solver=solver)
    assert result.total == pytest.approx(least_total(scheme, candidate, objective)[1], rel=1e-9)
    assert result.bound is None
    assert (result.facts["stopped"], result.facts["gap"]) == (False, pytest.approx(0, abs=1e-6))
    spare, working, *_ = result.design
    assert result.facts["distance"] == pytest.approx((working + spare) @ scheme.network_with(candidate).lengths)


def ring(amount):
    return network_of([("a", "b", 1), ("b", "c", 1), ("c", "d", 5), ("d", "a", 5)], [("a", "c", amount)])


@pytest.mark.parametrize(
    ("amount", "links"), [(4, 4), (4 + 1e-8, 5), (4 - 1e-8, 4), (1e-7, 1), (0.1 + 0.2 + 2.7, 3), (9e7 + 0.5, 9e7 + 1)]
)
def test_solver_tolerances_do_not_cost_or_save_a_link(amount, links):
    for kind in ("close", "ip"):
        assert take(path_scheme(ring(amount)), None, kind).total == 4 * links
    assert take(path_scheme(ring(amount)), None, "sieve").bound == 4 * links


def test_a_hit_route_is_freed_along_its_whole_length():
    spans = [("a", "b", 10), ("b", "c", 1), ("b", "d", 1), ("d", "c", 1)]
    # When b – c is cut, the traffic crosses the bridge a – b on the links that it had there.
    assert take(path_scheme(network_of(spans, [("a", "c", 6)])), None, "close").design[0].tolist() == [0, 0, 6, 6]


def test_a_span_that_closes_a_ring_carries_exempt_traffic_only_with_rescue():
    chain, closing = network_of([("a", "b", 1), ("b", "c", 1)], [("a", "b", 5)]), Candidate(0, 2, 9.0)
    assert take(path_scheme(chain), closing, "close").total == 5
    assert take(path_scheme(chain, rescue=True), closing, "close").total == 15
    assert take(path_scheme(chain).built([closing]), None, "close").total == 5
    lost = path_scheme(chain).replay(closing, take(path_scheme(chain), closing, "lp").design).aftermaths
    assert [aftermath.unprotected for aftermath in lost] == [5, 0, 0]


def test_tied_routes_are_counted_and_not_listed():
    doubled = [(node, node + 1, 1) for node in range(60) for _ in range(2)]  # 2 ** 60 shortest routes
    result = take(path_scheme(network_of(doubled, [(0, 60, 8)])), None, "close")
    assert (result.working, result.total, result.bound) == (480, 960, 960)


@pytest.mark.parametrize("scale", [1e-3, 1e9])
def test_the_scale_of_prices_does_not_matter(scale):
    scheme, _, _ = random_study(7)
    scaled = path_scheme(replace(scheme.network, lengths=scheme.network.lengths * scale))
    plain, result = (take(each, None, "close", DISTANCE) for each in (path_scheme(scheme.network), scaled))
    assert result.total == pytest.approx(plain.total * scale, rel=1e-9)
    assert within_gap(result.total, result.bound, 0)


@pytest.mark.parametrize("seed", range(140, 150))
def test_out_of_time_the_figures_stay_valid_and_leave_no_trace(seed):
    scheme, candidate, _ = random_study(seed)
    optimum = least_total(scheme, candidate, LINKS)[1]
    late = take(scheme, candidate, "bound", cutoff=optimum + 1, seconds=-1)
    assert (late.facts, late.total) == ({"stopped": True}, None)
    base = take(scheme, None, "close", seconds=-1)
    assert late.bound <= optimum
    assert base.facts == {"stopped": True}
    assert base.bound <= least_total(scheme, None, LINKS)[1] <= base.total < math.inf
    take(scheme, Candidate(0, 2, 0.5), "close")
    after, fresh = (take(each, candidate, "lp") for each in (scheme, random_study(seed)[0]))
    assert (after.bound, after.total) == (fresh.bound, fresh.total)
    assert all(map(np.array_equal, after.design, fresh.design))


@pytest.mark.parametrize("rescue", [False, True])
@pytest.mark.parametrize("length", [1.5, 40.0], ids=["carries traffic", "idle"])
def test_an_estimate_restores_all_that_the_optimum_does(rescue, length):
    spans = [(0, 1, 1), (1, 2, 2), (2, 3, 1), (3, 0, 3), (0, 2, 4), (3, 4, 1)]
    scheme = path_scheme(network_of(spans, [(0, 2, 5), (1, 4, 3), (1, 3, 2), (0, 4, 7)]), ("spans", "nodes"), rescue)
    candidate = Candidate(1, 4, length)
    assert take(scheme, candidate, "estimate", DISTANCE).total == least_total(scheme, candidate, DISTANCE)[1]
