import itertools
import math

import highspy
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spanrank
from spanrank.errors import InputError
from spanrank.network.changes import Candidate
from spanrank.schemes.benders.branch_and_cut import Search, Tree
from spanrank.schemes.benders.inequalities import certified_bound
from spanrank.schemes.benders.integer_master import IntegerMaster
from spanrank.schemes.benders.master import Master
from spanrank.schemes.benders.sparse_basis import SparseBasis
from spanrank.schemes.pricing import DISTANCE, LINKS, Objective, Pricing
from spanrank.schemes.solver import new_highs
from spanrank.schemes.span.flow import flow_space, max_flow
from spanrank.schemes.span.integer_flow import ExactFailures
from spanrank.schemes.span.subproblem import SpanSubproblem
from spanrank.schemes.span.warm_start import WarmStart
from spanrank.schemes.steps import MethodSettings
from tests.networks import (
    network_of,
    networks,
    per_link,
    priced_problems,
    problem_of,
    problems,
    simple_routes,
    verify,
)
from tests.studies import optimum, single_cuts

OBJECTIVES = st.sampled_from([LINKS, DISTANCE, Objective("cost", 3, 0.7, in_money=True)])


def master_of(problem, pricing):
    return Master(SpanSubproblem(problem), pricing)


def flow_lp(problem, pricing):
    """The flow-assignment LP over routes listed by networkx."""
    highs, free = new_highs(), pricing.free_spare(problem.working)
    bought = [highs.addVariable(obj=price) for price in pricing.price]
    for failed in np.flatnonzero(problem.needs):
        flows = [(route, highs.addVariable()) for route in simple_routes(problem, failed)]
        highs.addConstr(sum(flow for _, flow in flows) == int(problem.needs[failed]))
        for span in {span for route, _ in flows for span in route}:
            highs.addConstr(sum(flow for route, flow in flows if span in route) - bought[span] <= int(free[span]))
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return pricing.total(problem.working) + highs.getObjectiveValue()


def assert_rows_hold(rows, problem):
    for row, failed in enumerate(rows.failure):
        entries = slice(rows.first[row], rows.first[row + 1])
        weights = np.bincount(rows.spans[entries], rows.weights[entries], problem.span_count)
        for route in simple_routes(problem, failed):
            assert weights[route].sum() * problem.needs[failed] >= rows.needs[row] * (1 - 1e-12)


@given(problems(most_nodes=8, most_extra=10), st.data())
def test_flow_without_a_binding_hop_limit_equals_networkx_max_flow(problem, data):
    ends = problem.graph.ends.tolist()
    problem = problem_of([(a, b, 1) for a, b in ends], 99)
    flow = flow_space(problem.commodities)
    capacity = [data.draw(st.integers(0, 9)) for _ in ends]
    flow.capacity[:] = [*capacity, 1e6]
    for failed in np.flatnonzero(problem.limits):
        graph = nx.Graph([(a, b, {"capacity": 0}) for a, b in ends])
        for span, (a, b) in enumerate(ends):
            graph[a][b]["capacity"] += capacity[span] * (span != failed)
        sent, _ = max_flow(problem.commodities, failed, 1e6, flow.no_pool, flow)
        assert sent == pytest.approx(nx.maximum_flow_value(graph, *ends[failed]))


@given(priced_problems(most_nodes=8, most_extra=9))
def test_the_master_equals_the_flow_lp_over_all_routes(priced):
    master = master_of(*priced)
    master.converge()
    assert master.bound() == pytest.approx(priced[1].round_up(flow_lp(*priced) - 1e-6), abs=1e-3)
    assert_rows_hold(master.rows, priced[0])


@given(priced_problems(most_nodes=8, most_extra=9))
def test_bound_then_optimum_then_design_and_a_gap_of_zero_finds_the_optimum(priced):
    problem, pricing = priced
    best = optimum(problem, pricing)
    design, bound, _ = Search(master_of(problem, pricing)).relax_and_round()
    assert bound <= best <= pricing.total(problem.working + verify(problem, design)[0]) + 1e-9
    design, bound, _ = Search(master_of(problem, pricing)).close_gap(0)
    assert pricing.total(problem.working + verify(problem, design)[0]) == pytest.approx(best)
    assert best * (1 - 1e-6) <= bound <= best + 1e-9


@given(priced_problems(), st.integers(0, 999), st.sampled_from([1e-7, 0.01, 10]))
def test_wrong_duals_still_give_a_valid_bound(priced, seed, error):
    problem, pricing = priced
    master = master_of(problem, pricing)
    master.converge()
    duals = master.duals()
    duals += error * np.random.default_rng(seed).uniform(-0.2, 1, len(duals))
    spare = certified_bound(master.rows, duals, pricing.price, master.lower, master.upper, master.reduced_costs)
    assert master.working_total + spare <= flow_lp(problem, pricing) + 1e-9


@given(networks(most_nodes=7), st.integers(1, 5), OBJECTIVES, st.data())
def test_bounds_carried_over_from_the_base_network_hold_for_a_candidate(network, hop_limit, objective, data):
    base = single_cuts(network, hop_limit)
    a, b = data.draw(st.permutations(range(network.node_count)))[:2]
    case = base.prepare(Candidate(a, b, data.draw(st.sampled_from([0.1, 1.0, 9.0]))))
    if case.restorable:
        problem, pricing = case.problem, objective.pricing(case.network)
        start = WarmStart(base.base.problem, objective.pricing(network))
        master = Master(base.subproblem(case, objective), pricing)
        least = pricing.round_up(flow_lp(problem, pricing) - 1e-6)
        assert_rows_hold(master.rows, problem)
        assert (
            max(start.first_bound(case.candidate, case.working, case.protected, pricing), master.bound())
            <= least + 1e-5
        )
        master.converge()
        assert master.bound() == pytest.approx(least, abs=1e-3)


@pytest.mark.parametrize(("hop_limit", "most_distances"), [(17, 10**6), (24, 10**6), (17, 1)])
def test_rows_stay_valid_at_hop_limits_beyond_the_distance_tables(hop_limit, most_distances, monkeypatch):
    monkeypatch.setattr("spanrank.schemes.span.warm_start.MOST_DISTANCES", most_distances)
    ring = [(node, (node + 1) % 26, 1) for node in range(26)]
    base = single_cuts(network_of([*ring, (0, 9, 5), (3, 20, 5)], [(0, 13, 9), (4, 21, 5)]), hop_limit)
    for a, b in itertools.combinations(range(0, 26, 4), 2):
        case = base.prepare(Candidate(a, b, 3.0))
        rows = base.subproblem(case, LINKS).inherited
        assert rows.row_count
        assert_rows_hold(rows, case.problem)


@settings(max_examples=150)
@given(priced_problems(most_nodes=9, most_extra=9, most_working=3), st.sampled_from([1, 5, 10**4]), st.booleans())
def test_branching_never_passes_the_optimum_wherever_it_stops(priced, most_nodes, has_cutoff):
    problem, pricing = priced
    best, master = optimum(problem, pricing), master_of(problem, pricing)
    master.converge()
    poor = master.rounded(master.spare)
    search = Search(master, best * 1.02 if has_cutoff else math.inf)
    search.offer(poor._replace(spare=poor.spare + 1))
    Tree(search, 2e-9).explore(most_nodes, math.inf)
    assert search.bound <= best * (1 + 1e-12)
    verify(problem, search.best)
    if most_nodes > 5:
        assert search.bound == pytest.approx(best)


@settings(max_examples=50)
@given(priced_problems())
def test_the_integer_master_with_every_flow_equals_the_ip(priced):
    problem, pricing = priced
    master = IntegerMaster(master_of(problem, pricing), math.inf)
    exact = ExactFailures(problem, master.model)
    for failure in np.flatnonzero(problem.needs).tolist():
        exact.add(failure)
    _, solution = master.solve(0)
    design = verify(problem, exact.design(solution, solution[: problem.span_count].astype(np.int64)))
    assert pricing.total(problem.working + design.spare) == pytest.approx(optimum(problem, pricing))


def test_the_gap_closes_when_fractions_restore_a_cut_and_whole_links_do_not(monkeypatch):
    # From 0 to 3 in three stages, each by a direct span or by two. Within 4 hops a route takes at most one
    # long way, so any two routes share a direct span: one link on each span carries 1.5, but only 1 whole.
    stages = [span for at in range(3) for span in ((at, at + 1, 0), (at, at + 4, 0), (at + 4, at + 1, 0))]
    spans = [*stages, *((a + 6 * (0 < a != 3), b + 6 * (0 < b != 3), 0) for a, b, _ in stages), (0, 3, 3)]
    problem = problem_of(spans, 4)
    pricing = per_link(problem)._replace(installed=np.array([1] * 18 + [3]))
    exact_cuts = []
    add = ExactFailures.add
    monkeypatch.setattr(ExactFailures, "add", lambda *call: (exact_cuts.append(call[1]), add(*call)))
    (spare, _), bound, _ = Search(master_of(problem, pricing)).close_gap(0)
    assert flow_lp(problem, pricing) == 0
    assert bound == pricing.total(problem.working + spare) == optimum(problem, pricing) == 1
    assert exact_cuts == [18]


@pytest.mark.parametrize(
    ("spans", "price", "installed", "least"),
    [
        (
            [(0, 1, 5), (1, 2, 9), (2, 0, 7), (2, 0, 9), (0, 1, 4), (2, 0, 3)],
            [7500000.7, 7500000.7, 7500000.7, 0.3, 0.3, 0.3],
            [9, 0, 0, 0, 0, 9],
            120000018.4,
        ),
        ([(0, 1, 1), (1, 2, 6), (2, 0, 7), (0, 2, 0)], [7500000.7, 5000000.3, 0.001, 0.3], [9**7, 9**7, 0, 0], 0.013),
    ],
)
def test_prices_far_apart_do_not_lift_a_branch_and_bound_result_above_the_optimum(spans, price, installed, least):
    problem, pricing = problem_of(spans, 4), Pricing(np.array(price), np.array(installed))
    master = master_of(problem, pricing)
    master.converge()
    assert IntegerMaster(master, math.inf).solve(0)[0] <= least == pytest.approx(optimum(problem, pricing), rel=1e-12)


@pytest.mark.parametrize(("nodes", "message"), [(3001, "takes at most 3,000"), (1600, "may take 1,599 hops")])
def test_a_network_that_would_exhaust_memory_is_refused(nodes, message):
    ring = network_of([(node, (node + 1) % nodes, 1) for node in range(nodes)], [(0, 1, 1)])
    with pytest.raises(InputError, match=message):
        single_cuts(ring, 5).check((), MethodSettings(), False)


@settings(max_examples=40)
@given(networks(most_nodes=7), st.integers(1, 5), OBJECTIVES, st.data())
def test_the_master_of_a_large_network_finds_the_same_bound_and_optimum(network, hop_limit, objective, data):
    a, b = data.draw(st.permutations(range(network.node_count)))[:2]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("spanrank.schemes.benders.master.MOST_DENSE_SPANS", 0)
        base = single_cuts(network, hop_limit)
        for case in (base.base, base.prepare(Candidate(a, b, data.draw(st.sampled_from([0.1, 1.0, 9.0]))))):
            if case.restorable:
                pricing = objective.pricing(case.network)
                master = Master(base.subproblem(case, objective), pricing)
                assert isinstance(master.basis, SparseBasis)
                master.converge()
                assert master.bound() == pytest.approx(
                    pricing.round_up(flow_lp(case.problem, pricing) - 1e-6), abs=1e-3
                )
                design, bound, _ = Search(master).close_gap(0)
                best = optimum(case.problem, pricing)
                assert pricing.total(case.working + design[0]) == pytest.approx(best)
                assert best * (1 - 1e-6) <= bound <= best + 1e-9


def test_the_limit_on_spans_does_not_hold_where_nothing_is_designed(monkeypatch):
    monkeypatch.setattr("spanrank.schemes.span.scheme.MOST_SPANS", 3)
    study = {
        "network": {"spans": [["A", "B", 10], ["B", "C", 10], ["C", "D", 10], ["D", "A", 10]]},
        "demands": [["A", "C", 1]],
        "candidates": {"list": [["A", "C", 15]]},
        "hop_limit": 3,
    }
    assert spanrank.run(study | {"objectives": ["outage"]}, jobs=1).rankings["outage"].status.tolist() == ["proven"]
    with pytest.raises(InputError, match="takes at most 3"):
        spanrank.run(study | {"objectives": ["outage", "links"]}, jobs=1)
