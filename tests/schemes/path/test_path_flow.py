"""One failure's flow, on networks too large to list their routes. Duality shows that it is optimal."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest

from spanrank.schemes.path.flow import FlowSolver
from tests.networks import network_of
from tests.schemes.path.listed_routes import path_scheme


def shortfall(case, failure, weights, links):
    """By how much `links` miss the metric inequality of `weights`."""
    graph = nx.Graph()
    for span in np.flatnonzero(~case.down[failure]):
        graph.add_edge(*case.network.ends[span], weight=max(weights[span], 0))
    distance = dict(nx.all_pairs_dijkstra_path_length(graph))
    affected = case.affected
    own = affected.failure == failure
    routes = [distance[a][b] for a, b in case.network.demand_ends[affected.demand[own]]]
    return affected.links[own] @ routes + weights @ (affected.staying[failure] - links)


@pytest.mark.parametrize("seed", range(4))
def test_the_flow_fits_or_its_worst_overload_is_the_least_possible(seed):
    draw = random.Random(seed)
    spans = [(a, b, draw.randint(1, 9)) for a, b in nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5)).edges]
    demands = [(a, b, draw.randint(1, 9)) for a, b in draw.sample(list(itertools.combinations(range(20), 2)), 100)]
    case = path_scheme(network_of(spans, demands), ("spans", "nodes")).base
    flows = FlowSolver(case)
    fitted = []
    for most_spare in (30, 90, 50):  # later rounds start from the routes of earlier ones
        links = case.working + np.array([draw.uniform(0.3, 1) * most_spare for _ in spans])
        for failure in range(len(case.failures)):
            weights = flows.weights_against(failure, links, 1e-6)
            overload = (flows.loads[failure] - links).max()
            fitted.append(weights is None)
            if weights is None:
                assert overload <= 1e-6
            else:
                assert weights.sum() == pytest.approx(1)
                assert shortfall(case, failure, weights, links) == pytest.approx(overload, abs=1e-4)
            assert not flows.loads[failure, case.down[failure]].any()
    assert set(fitted) == {False, True}
