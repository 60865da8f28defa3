import csv
import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanrank.schemes.span.audit import audit, max_flow_counts
from spanrank.schemes.span.heuristics.latching import Latching
from spanrank.schemes.span.heuristics.reduction.reduced import reduce_network
from spanrank.schemes.span.method_names import REDUCTIONS, parse_method
from spanrank.schemes.span.methods import design_with
from spanrank.schemes.steps import MethodSettings
from tests.networks import per_link, problem_of, verify
from tests.studies import NET4_FILES

every_reduction = pytest.mark.parametrize("reduction", REDUCTIONS)


def designed(name, problem, pricing=None):
    outcome = design_with(parse_method(name), problem, pricing or per_link(problem), MethodSettings(gap=0))
    verify(problem, outcome.design)
    return outcome


def reduced(reduction, problem):
    return reduce_network(reduction, problem.commodities, np.ones(problem.span_count), problem.working * 0)


def complete_graph(working=1):
    return [(a, b, working) for a, b in itertools.combinations(range(4), 2)]


@settings(max_examples=25)
@given(st.lists(st.tuples(st.integers(0, 50), st.integers(1, 9)), min_size=2, max_size=8))
def test_on_a_ring_the_reductions_equal_the_integer_program(spans):
    problem = problem_of([(node, (node + 1) % len(spans), span[0]) for node, span in enumerate(spans)], 3)
    pricing = per_link(problem)._replace(price=np.array([float(price) for _, price in spans]))
    best = designed("ip", problem, pricing).design.spare.tolist()
    for reduction in REDUCTIONS:
        assert designed(f"{reduction}-h0", problem, pricing).design.spare.tolist() == best


@every_reduction
def test_a_network_with_nothing_to_reduce(reduction):
    problem = problem_of([(a, b, 3 * a + b) for a, b, _ in complete_graph()], 3)
    design, facts = designed(f"{reduction}-h0", problem)
    assert (facts["reduced_nodes"], facts["reduced_spans"], facts["span_gain_pct"]) == (4, 6, 0)
    assert design.spare.sum() + facts["unused_links"] == designed("h0", problem).design.spare.sum()


@every_reduction
def test_a_network_that_reduces_to_nothing(reduction):
    # Three rings in a row, the middle one touching both others, and a spur.
    rings = [
        (0, 1, 5),
        (1, 2, 2),
        (2, 0, 1),
        (2, 3, 4),
        (3, 4, 4),
        (4, 2, 9),
        (4, 5, 1),
        (5, 4, 6),
        (5, 6, 7),
    ]
    design, facts = designed(f"{reduction}-c2", problem_of(rings, 2))
    assert (facts["reduced_nodes"], facts["node_gain_pct"], facts["span_gain_pct"]) == (0, 100, 100)
    assert design.spare.tolist() == [2, 5, 5, 9, 9, 4, 6, 1, 0]


def four_node_case(w13, w23, w24, w34):
    """Figure 3-4, with its nodes 1 and 2 as two corners of a complete graph that has no working."""
    inside = [(0, 1, 10), (0, 4, w13), (1, 4, w23), (1, 5, w24), (4, 5, w34)]
    return problem_of([*inside, *complete_graph(0)[1:]], 9)


@every_reduction
def test_the_four_node_case_of_section_3_1_1(reduction):
    network = reduced(reduction, four_node_case(100, 150, 100, 50))
    s12, s13, s23, s24, s34 = network.expanded(network.placed)[:5].tolist()
    assert s34 >= 100 and s24 >= 50  # equations 3.5 and 3.6
    assert s13 + s23 >= 100 and s13 + min(s24, s34) >= 150 and s23 + min(s24, s34) >= 100  # 3.13 to 3.15
    (row,) = np.flatnonzero(network.first_spans == 0)
    assert network.placed[row] == s12 + min(s13, s23 + min(s24, s34))  # equation 3.16
    assert s12 + s13 + s23 + s24 + s34 == least_inside(100, 150, 100, 50) == 275


def least_inside(w13, w23, w24, w34):
    """The least spare that meets equations 3.5, 3.6 and 3.13 to 3.15, for each min(s24, s34) in turn."""
    return min(
        max(through, w24) + max(through, w34) + max(w24, w34, max(w23 - through, 0) + max(w13 - through, 0))
        for through in range(300)
    )


@pytest.mark.parametrize("working", list(itertools.permutations([40, 100, 150, 220])))
def test_the_four_node_case_is_optimal_for_every_ranking_of_its_working(working):
    network = reduced("nrg2", four_node_case(*working))
    assert network.expanded(network.placed).sum() == least_inside(*working)


def test_the_250_links_of_figure_3_5_leave_one_cut_short():
    # The text restates equation 3.13 with 50 for max(50, 100).
    found = audit(four_node_case(100, 150, 100, 50), np.array([0, 50, 0, 100, 100, *[500] * 5]))
    assert (found.failing.tolist(), found.most[3]) == ([3], 50)


@pytest.mark.parametrize(("reduction", "model"), [("nrg1", 100), ("nrg2", 60), ("nrrbt1", 100), ("nrrbt2", 60)])
def test_a_name_that_ends_in_1_breaks_ties_for_spare_and_in_2_for_working(reduction, model):
    # The chain of section 3.2.4, in place of one span of a complete graph.
    chain = [(0, 4, 10), (4, 5, 10), (5, 6, 10), (0, 6, 200), (6, 7, 60), (7, 8, 20), (8, 1, 20)]
    network = reduced(reduction, problem_of([*chain, *complete_graph(0)[1:]], 12))
    (row,) = np.flatnonzero(network.first_spans == 0)
    assert (network.commodities.needs[row], network.placed[row]) == (model, model)


def nested(levels):
    """A complete graph, one span of which is wrapped `levels` times in a chain and a parallel span."""
    spans, inner = complete_graph(), 1
    for node in range(4, 4 + levels):
        spans, inner = [*spans, (0, node, 1), (node, inner, 1)], node
    return problem_of(spans, 9)


@pytest.mark.parametrize(("levels", "left_by_backtracking"), [(1, 6), (2, 6), (3, 8), (4, 10)])
@pytest.mark.parametrize("ties", [1, 2])
def test_restricted_backtracking_stops_after_two_reductions(ties, levels, left_by_backtracking):
    assert reduced(f"nrg{ties}", nested(levels)).facts()["reduced_span_types"] == [5, 1, 0, 0, 0]
    assert reduced(f"nrrbt{ties}", nested(levels)).facts()["reduced_spans"] == left_by_backtracking


def test_backtracking_takes_back_links_that_a_longer_chain_does_not_need():
    spans = [
        (0, 6, 7),
        (0, 1, 6),
        (0, 5, 1),
        (2, 4, 1),
        (0, 3, 9),
        (3, 2, 5),
        (4, 1, 1),
        (5, 2, 8),
        (6, 1, 0),
    ]
    problem = problem_of([*spans, (4, 7, 8), (7, 8, 3), (8, 4, 1)], 9)
    greedy, backtracking = (
        network.expanded(network.placed).sum() for network in (reduced("nrg2", problem), reduced("nrrbt2", problem))
    )
    assert greedy > backtracking == designed("ip", problem).design.spare.sum()


def net4():
    with (NET4_FILES / "spans.csv").open() as file:
        graph = nx.Graph([(row["a"], row["b"]) for row in csv.DictReader(file)])
    return problem_of([(a, b, 1) for a, b in nx.convert_node_labels_to_integers(graph).edges], 11)


@pytest.mark.parametrize(("reduction", "left"), [("nrg1", (28, 47)), ("nrg2", (28, 47)), ("nrrbt2", (30, 50))])
def test_net4_reduces_as_far_as_table_3_6_unless_restricted(reduction, left):
    facts = reduced(reduction, net4()).facts()
    assert (facts["reduced_nodes"], facts["reduced_spans"]) == left
    assert facts["span_gain_pct"] == pytest.approx(100 * (81 - left[1]) / 81)
    assert facts["node_gain_pct"] == pytest.approx(100 * (53 - left[0]) / 53)


@st.composite
def chain_networks(draw, core, most_working):
    """`core`, with spans split in two, doubled or bypassed again and again, under no hop limit."""
    ends = [span[:2] for span in core]
    for _ in range(draw(st.integers(1, 12))):
        place, node = draw(st.integers(0, len(ends) - 1)), int(np.max(ends)) + 1
        a, b = ends[place]
        ends[place : place + 1] = draw(
            st.sampled_from([[(a, node), (node, b)], [(a, b), (b, a)], [(a, b), (a, node), (node, b)]])
        )
    return problem_of([(a, b, draw(st.integers(0, most_working))) for a, b in ends], 99)


@given(
    st.one_of(chain_networks(core, most) for core in ([(0, 1), (0, 1)], complete_graph()) for most in (60, 10**9)),
    st.sampled_from(REDUCTIONS),
)
def test_without_a_hop_limit_the_expanded_spare_needs_no_repair(problem, reduction):
    network = reduced(reduction, problem)
    latching = Latching(network.commodities, network.placed, "a2", 10**5)
    spare = network.expanded(latching.spare(next(latching.sequences(0))))
    assert (max_flow_counts(problem.commodities, spare, problem.needs) == problem.needs).all()


@given(chain_networks([(0, 1), (0, 1)], 60), st.sampled_from(["nrg1", "nrg2"]))
def test_greedy_reduction_alone_restores_a_series_parallel_network(problem, reduction):
    network = reduced(reduction, problem)
    assert not len(network.first_spans)
    assert (audit(problem, network.expanded(network.placed)).by_max_flow == problem.needs).all()


@every_reduction
def test_repair_restores_the_hop_limit_and_says_what_it_added(reduction):
    # The reduction sends span 0 half round the long way; two hops allow the short way only.
    spans = [(0, 1, 20), (0, 2, 0), (2, 1, 0), (0, 3, 10), (3, 4, 10), (4, 1, 10)]
    loose, tight = (designed(f"{reduction}-a2", problem_of(spans, hop_limit)) for hop_limit in (5, 2))
    assert loose.facts["repair_links"] == 0
    network = reduced(reduction, problem_of(spans, 2))
    expanded = network.expanded(network.placed)
    assert tight.facts["repair_links"] == np.maximum(tight.design.spare - expanded, 0).sum() > 0
    assert tight.design.spare[1:3].tolist() == [20, 20]
