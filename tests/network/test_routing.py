import math
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import permutations

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanrank.network import routing
from spanrank.network.changes import Candidate
from spanrank.network.routing import Router
from tests.networks import multigraph, network_of, networks
from tests.schemes.reroute.test_sizing import METRICS, grid


def working(*arguments, **fields):
    return Router(network_of(*arguments, **fields)).working().tolist()


def working_by_listing(network):
    """Every simple route, in exact arithmetic."""
    graph, loads = multigraph(network.ends), [Fraction(0)] * network.span_count
    for (a, b), amount in zip(network.demand_ends.tolist(), network.demand_amounts.tolist(), strict=True):
        routes = [[span for *_, span in path] for path in nx.all_simple_edge_paths(graph, a, b)]
        lengths = [sum(Fraction(str(network.lengths[span])) for span in route) for route in routes]
        shortest = [route for route, length in zip(routes, lengths, strict=True) if length == min(lengths)]
        for span in (span for route in shortest for span in route):
            loads[span] += Fraction(str(amount)) / len(shortest)
    return [math.ceil(load / Fraction(str(network.demand_unit))) for load in loads]


def test_lengths_that_differ_by_rounding_error_tie():
    assert working([("A", "B", 0.1), ("B", "C", 0.2), ("A", "C", 0.3)], [("A", "C", 10)]) == [5, 5, 5]


def test_demand_splits_per_route_not_per_branch():
    spans = [("S", "U", 1), ("S", "V", 1), ("U", "T", 2), ("U", "W", 1), ("W", "T", 1), ("V", "T", 2)]
    assert working(spans, [("S", "T", 12)]) == [8, 4, 4, 4, 4, 4]


def test_rounding_error_adds_no_link():
    assert working([("A", "B", 1), ("B", "C", 1)], [("A", "B", 0.1), ("A", "C", 0.2)], demand_unit=0.1) == [
        3,
        2,
    ]


def test_a_small_excess_does_add_a_link():
    assert working([("A", "B", 1)], [("A", "B", 1000.000001)]) == [1001]


def test_a_12_by_12_grid_counts_its_705432_routes():
    grid = nx.grid_2d_graph(12, 12)
    spans = [(a, b, 1) for a, b in grid.edges]
    loads = working(spans, [((0, 0), (11, 11), math.comb(22, 11))])
    through = [math.comb(sum(a), a[0]) * math.comb(22 - sum(b), 11 - b[0]) for a, b in grid.edges]
    assert loads == through


@given(networks(), st.sampled_from([0.1, 1, 2.5]))
def test_routing_equals_listing_all_routes(network, unit):
    network = replace(network, demand_unit=unit)
    assert Router(network).working().tolist() == working_by_listing(network)


@given(networks(), st.sampled_from([0.1, 0.3, 1.0, 3.0, 50.0]), st.data())
def test_routing_with_a_candidate_equals_listing_all_routes(network, length, data):
    a, b = data.draw(st.permutations(range(network.node_count)))[:2]
    grown = network.with_span(a, b, length)
    found = Router(network).working_with(Candidate(a, b, length))
    assert found.tolist() == working_by_listing(grown)


@given(networks(), st.data())
def test_the_order_of_nodes_and_spans_changes_nothing(network, data):
    names = data.draw(st.permutations(range(network.node_count)))
    order = data.draw(st.permutations(range(network.span_count)))
    spans = [(*network.ends[span][::-1], network.lengths[span]) for span in order]
    demands = [(b, a, amount) for (a, b), amount in zip(network.demand_ends, network.demand_amounts, strict=True)]
    assert working(spans, demands, names=names) == Router(network).working()[np.array(order)].tolist()


def working_by_direction(network, split):
    """Each direction of each demand, over its listed shortest routes: equally, or equally at each node."""
    graph, loads = multigraph(network.ends), Counter()
    weights = [Fraction(str(weight)) for weight in network.weights]

    def shortest(a, b):
        routes = list(nx.all_simple_edge_paths(graph, a, b))
        least = min(sum(weights[span] for *_, span in route) for route in routes)
        return [route for route in routes if sum(weights[span] for *_, span in route) == least]

    def send(a, b, amount):
        routes = shortest(a, b) if a != b else []
        for route in routes if split == "route" else {(route[0],) for route in routes}:
            share = amount / len(routes if split == "route" else {route[0] for route in routes})
            loads.update(dict.fromkeys(route, share))
            send(route[-1][1], b, share)

    for (a, b), amount in zip(network.demand_ends.tolist(), network.demand_amounts.tolist(), strict=True):
        for source, target in [(a, b), (b, a)][: 1 if network.directed else 2]:
            send(source, target, Fraction(str(amount)))
    return [math.ceil(max(loads[a, b, span], loads[b, a, span])) for span, (a, b) in enumerate(network.ends.tolist())]


@pytest.mark.parametrize("split", ["route", "hop"])
@pytest.mark.parametrize("directed", [False, True])
@settings(max_examples=60)
@given(networks(most_extra=6), st.booleans(), st.data())
def test_split_direction_and_metric_equal_listing_all_routes(split, directed, network, has_metric, data):
    metrics = st.sampled_from([1.0, 1.0, 2.0])
    if has_metric:
        network = replace(network, metric=np.array([data.draw(metrics) for _ in network.ends]))
    if directed:
        pairs = st.sampled_from(list(permutations(range(network.node_count), 2)))
        wanted = sorted(data.draw(st.dictionaries(pairs, st.sampled_from([1.0, 7, 12, 60]), min_size=1)).items())
        ends, amounts = zip(*wanted, strict=True)
        network = replace(network, directed=True, demand_ends=np.array(ends), demand_amounts=np.array(amounts, float))
    router = Router(network, split)
    assert router.working().tolist() == working_by_direction(network, split)
    a, b = data.draw(st.permutations(range(network.node_count)))[:2]
    candidate = Candidate(a, b, 0.3, data.draw(metrics) if has_metric else None)
    grown = candidate.added_to(network)
    found = router.working_with(candidate)
    assert found.tolist() == working_by_direction(grown, split)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize(("split", "directed"), [("route", False), ("route", True), ("hop", False)])
@pytest.mark.parametrize("seed", range(3))
def test_following_unique_routes_equals_routing_from_scratch(seed, split, directed, metric, monkeypatch):
    monkeypatch.setattr(routing, "MANY_NODES", 0)
    network, candidates = grid(seed, metric)
    far_apart = network.demand_amounts
    amounts = (far_apart, np.minimum(far_apart, 3) + 0.1, np.ceil(far_apart))[seed]
    kept = slice(seed == 2, None)  # without the spur, one node is an island
    network = replace(
        network,
        directed=directed,
        demand_amounts=amounts,
        ends=network.ends[kept],
        lengths=network.lengths[kept],
        risks=(),
    )
    router = Router(network, split)
    for candidate in candidates:
        assert router.working_with(candidate).tolist() == Router(candidate.added_to(network), split).working().tolist()
    if metric == "lengths" and seed:  # else ties, or the rounding error, may always call for a search
        followed = (router._unique_routes.loads_with(candidate) for candidate in candidates)
        assert any(loads is not None and loads[-2:].any() for loads in followed)


def test_routers_split_per_branch_and_the_busier_direction_counts():
    spans = [("S", "U", 1), ("S", "V", 1), ("U", "T", 2), ("U", "W", 1), ("W", "T", 1), ("V", "T", 2)]
    network = network_of(spans, [("S", "T", 12)])
    assert Router(replace(network, directed=True), "hop").working().tolist() == [6, 6, 3, 3, 3, 6]
    assert Router(network, "hop").working().tolist() == [8, 6, 4, 4, 4, 6]
