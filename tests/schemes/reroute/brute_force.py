"""IP rerouting by the letter of its rules: every route of every demand in every failure, in exact fractions."""

import itertools
import math
from collections import Counter
from fractions import Fraction

import networkx as nx


def exact(number):
    """The decimal that a user wrote."""
    return Fraction(str(float(number)))


def failures(network, kinds):
    spans = range(network.span_count)
    found = [{span} for span in spans]
    if "risks" in kinds:
        found += [set(risk.spans) for risk in network.risks if risk.spans]
    if "nodes" in kinds:
        found += [{span for span in spans if node in network.ends[span]} for node in range(network.node_count)]
    if "pairs" in kinds:
        found += map(set, itertools.combinations(spans, 2))
    return found


def graph_of(network, spans):
    graph = nx.MultiGraph()
    graph.add_nodes_from(range(network.node_count))
    graph.add_edges_from((*network.ends[span].tolist(), span, {}) for span in spans)
    return graph


def shortest_routes(graph, weights, a, b):
    routes = [(sum(weights[span] for *_, span in way), way) for way in nx.all_simple_edge_paths(graph, a, b)]
    least = min(length for length, _ in routes)
    return [way for length, way in routes if length == least]


def loads(network, split, down, judged):
    """Each span's load in its busier direction, and the amount that is exempt."""
    graph = graph_of(network, set(range(network.span_count)) - down)
    judge = graph_of(network, set(range(judged)) - down)
    weights, carried, lost = list(map(exact, network.weights)), Counter(), 0
    for (a, b), amount in zip(network.demand_ends.tolist(), map(exact, network.demand_amounts), strict=True):
        if not nx.has_path(judge, a, b):
            lost += amount
            continue
        for ends in [(a, b)] if network.directed else [(a, b), (b, a)]:
            routes = shortest_routes(graph, weights, *ends)
            choices = Counter(tail for tail, *_ in {step for route in routes for step in route})
            for route in routes:
                ways = math.prod(choices[tail] for tail, *_ in route) if split == "hop" else len(routes)
                for tail, _, span in route:
                    carried[span, tail] += amount / ways
    return [max(carried[span, a], carried[span, b]) for span, (a, b) in enumerate(network.ends.tolist())], lost


def design(network, rules, base_spans):
    """Working links, total links, and for each failure the links needed before rounding and the links lost."""
    judged, unit = network.span_count if rules.rescue else base_spans, exact(network.demand_unit)
    normal, _ = loads(network, rules.split, set(), judged)
    working = [math.ceil(load / unit / exact(rules.normal_utilisation)) for load in normal]
    total, aftermaths = working, []
    for down in failures(network, rules.failures):
        during, lost = loads(network, rules.split, down, judged)
        needed = [load / unit / exact(rules.failure_utilisation) for load in during]
        total = [max(links, math.ceil(need)) for links, need in zip(total, needed, strict=True)]
        aftermaths.append((needed, lost / unit))
    return working, total, aftermaths
