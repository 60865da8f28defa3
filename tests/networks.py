"""Small networks for tests: named ones, and random ones with bridges, parallel spans and ties."""

import itertools
from dataclasses import replace

import networkx as nx
import numpy as np
from hypothesis import strategies as st

from spanrank.network.graph import build_graph, detours
from spanrank.network.model import Network
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.problem import Problem
from spanrank.schemes.span.verifier import SOUND, walk_routes


def network_of(spans, demands=(), names=None, **fields):
    """A Network from (a, b, length) spans and (a, b, amount) demands, with nodes on a circle."""
    names = names or list(dict.fromkeys(name for a, b, _ in spans for name in (a, b)))
    at = {name: position for position, name in enumerate(names)}
    wanted = sorted((*sorted((at[a], at[b])), amount) for a, b, amount in demands)
    angles = np.arange(len(names)) * 2 * np.pi / len(names)
    return Network(
        names=tuple(map(str, names)),
        coordinates=np.column_stack((np.cos(angles), np.sin(angles))),
        geographic=False,
        ends=np.array([(at[a], at[b]) for a, b, _ in spans], np.int64),
        lengths=np.array([length for *_, length in spans], float),
        demand_ends=np.array([row[:2] for row in wanted], np.int64).reshape(-1, 2),
        demand_amounts=np.array([row[2] for row in wanted], float),
        **fields,
    )


def with_protected_shares(network, seed):
    """Some demands are protected in full, some in part and some not at all."""
    shares = np.random.default_rng(seed).choice([0, 0.3, 0.5, 1], len(network.demand_amounts))
    return replace(network, protected_amounts=network.demand_amounts * shares)


def problem_of(spans, hop_limit):
    """A Problem from (a, b, working) spans between nodes numbered from 0."""
    ends = np.array([span[:2] for span in spans], np.int64)
    graph = build_graph(int(ends.max()) + 1, ends)
    shortest = detours(graph)
    limits = np.where(shortest > 0, np.maximum(shortest, min(hop_limit, graph.node_count - 1)), 0)
    return Problem(graph, np.array([span[2] for span in spans], np.int64), limits)


def verify(problem, design):
    """Return a design if it restores each single cut of a Problem, within the limits that the Problem gives."""
    spare, routes = design
    spans = np.arange(problem.span_count + 1)
    rows = routes[np.argsort(routes[:, 0], kind="stable")]
    _, fault, restored, longest = walk_routes(problem.graph.ends, spans, spans[:-1], spare, rows)
    assert fault == SOUND
    assert (restored == problem.needs).all()
    assert (longest <= problem.limits).all()
    return design


def per_link(problem):
    return Pricing(np.ones(problem.span_count), np.zeros(problem.span_count, np.int64))


def multigraph(ends):
    """A networkx graph whose edge keys are span positions."""
    return nx.MultiGraph([(a, b, span, {}) for span, (a, b) in enumerate(ends.tolist())])


def simple_routes(problem, failed):
    """Every allowed route round a span, by networkx."""
    graph = multigraph(problem.graph.ends)
    a, b = problem.graph.ends[failed].tolist()
    graph.remove_edge(a, b, failed)
    paths = nx.all_simple_edge_paths(graph, a, b, cutoff=int(problem.limits[failed]))
    return [[span for *_, span in path] for path in paths]


@st.composite
def topologies(draw, most_nodes=7, most_extra=6):
    """A random tree with further spans, so that bridges and parallel spans both occur."""
    nodes = draw(st.integers(3, most_nodes))
    tree = [(draw(st.integers(0, node - 1)), node) for node in range(1, nodes)]
    pairs = st.sampled_from(list(itertools.permutations(range(nodes), 2)))
    return nodes, tree + draw(st.lists(pairs, min_size=1, max_size=most_extra))


@st.composite
def problems(draw, most_nodes=7, most_extra=6, most_working=12):
    _, ends = draw(topologies(most_nodes, most_extra))
    spans = [(a, b, draw(st.integers(0, most_working))) for a, b in ends]
    return problem_of(spans, draw(st.integers(1, 5)))


@st.composite
def priced_problems(draw, **sizes):
    """A Problem and a Pricing: by links, by length, or by length with links installed."""
    problem = draw(problems(**sizes))

    def per_span(values):
        return np.array(draw(st.lists(values, min_size=problem.span_count, max_size=problem.span_count)))

    pricing = per_link(problem)
    kind = draw(st.integers(0, 2))
    if kind > 0:
        pricing = pricing._replace(price=per_span(st.sampled_from([0.3, 1.0, 2.5, 7.0, 41.7])))
    if kind > 1:
        pricing = pricing._replace(installed=per_span(st.integers(0, 15)))
    return problem, pricing


@st.composite
def networks(draw, most_nodes=6, most_extra=5):
    """A Network with demands and installed links. Lengths are few, so that routes tie."""
    nodes, ends = draw(topologies(most_nodes, most_extra))
    spans = [(a, b, draw(st.sampled_from([0.1, 0.2, 0.3, 1.0, 2.0, 3.0]))) for a, b in ends]
    pairs = st.sampled_from(list(itertools.combinations(range(nodes), 2)))
    demands = draw(st.dictionaries(pairs, st.sampled_from([0.1, 1, 2, 3, 7, 12]), min_size=1))
    installed = np.array([draw(st.integers(0, 10)) for _ in spans], np.int64)
    rows = [(*pair, amount) for pair, amount in demands.items()]
    return network_of(spans, rows, names=list(range(nodes)), installed=installed)
