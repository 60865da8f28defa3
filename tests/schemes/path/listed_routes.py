"""Path restoration straight from its rules: every route listed by networkx, and one program over them all."""

import itertools
import random
from collections import defaultdict

import highspy
import networkx as nx
import numpy as np

from spanrank.network.changes import Candidate
from spanrank.network.model import Risk
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.pricing import DISTANCE, LINKS, Objective
from spanrank.schemes.rules import Context, Rules
from spanrank.schemes.solver import new_highs
from spanrank.schemes.steps import MethodSettings, Step, Task
from tests.networks import network_of, with_protected_shares
from tests.schemes.benders.changed import failures_and_counterparts, graph_of, hops

COST = Objective("cost", link=2.5, link_per_length=0.7, in_money=True)


def path_scheme(network, failures=("spans",), rescue=False):
    return SCHEMES["path"].open(Context(network, Rules("path", failures=failures, rescue=rescue)))


def take(scheme, candidate, kind, objective=LINKS, gap=0.0, solver="highs", **limits):
    step = Step(kind, objective, MethodSettings(gap=gap, solver=solver), True)
    ((result,),) = scheme.evaluate([Task(0, candidate, (step,), **limits)])
    assert "error" not in result.facts, result.facts
    return result


def random_study(seed, most_nodes=6, most_extra=5):
    """A scheme, a candidate or none, and an objective: with ties, bridges, parallel spans and every kind of failure."""
    draw = random.Random(seed)
    nodes = draw.randint(3, most_nodes)
    pairs = list(itertools.combinations(range(nodes), 2))
    ends = [(draw.randrange(node), node) for node in range(1, nodes)]
    ends += draw.choices(pairs, k=draw.randint(1, most_extra))
    lengths = draw.choice([[1.0], [0.1, 0.2, 0.3], [1.0, 2.0, 3.0, 7.3]])
    amounts = draw.choice([[1, 2, 3, 7, 12], [0.1, 0.45, 1], [1 / 3, 5, 101.7]])
    groups = [tuple(sorted(draw.sample(range(len(ends)), draw.randint(1, 3)))) for _ in range(2)]
    network = network_of(
        [(*draw.sample(pair, 2), draw.choice(lengths)) for pair in ends],
        [(*pair, draw.choice(amounts)) for pair in draw.sample(pairs, draw.randint(1, len(pairs)))],
        names=list(range(nodes)),
        demand_unit=draw.choice([1.0, 1.0, 3.0]),
        installed=np.array([draw.randint(0, 12) for _ in ends]),
        metric=draw.choice([None, np.array([draw.choice([1.0, 2.0]) for _ in ends])]),
        risks=tuple(Risk(f"duct {at}", spans) for at, spans in enumerate(groups)),
    )

    if seed % 3 == 2:
        network = with_protected_shares(network, seed)

    def new_span():
        metric = None if network.metric is None else draw.choice([1.0, 2.0])
        risks = tuple(name for name in ("duct 0", "new duct") if draw.random() < 0.3)
        return Candidate(*draw.choice(pairs), draw.choice(lengths), metric, risks)

    kinds = ("spans", *(kind for kind in ("risks", "nodes", "pairs") if draw.random() < 0.35))
    scheme = path_scheme(network, kinds, draw.random() < 0.4)
    if draw.random() < 0.25:
        scheme = scheme.built([new_span()])
    return scheme, new_span() if draw.random() < 0.85 else None, draw.choice([LINKS, DISTANCE, COST])


def least_total(scheme, candidate, objective, whole=True):
    """The working links, and the least total; with fractions of a link if not `whole`."""
    network, rules = scheme.network_with(candidate), scheme.rules
    spans, graph, lineage = range(network.span_count), graph_of(network), scheme.lineage_with(candidate)
    demands, normal = [], np.zeros(network.span_count)
    for (a, b), amount in zip(network.demand_ends.tolist(), network.demand_amounts / network.demand_unit, strict=True):
        routes = [{span for *_, span in path} for path in nx.all_simple_edge_paths(graph, a, b)]
        metrics = [sum(network.weights[span] for span in route) for route in routes]
        shortest = [route for route, metric in zip(routes, metrics, strict=True) if metric < min(metrics) + 1e-9]
        demands.append((a, b, routes, shortest, amount / max(len(shortest), 1)))
        for route in shortest:
            normal[list(route)] += amount / len(shortest)
    working = np.ceil(normal - 1e-9).astype(int)

    price, installed = objective.pricing(network)
    highs, free = new_highs(), np.maximum(working, installed)
    highs.setOptionValue("mip_rel_gap", 0)
    kind = highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous
    bought = [highs.addVariable(obj=price[span], type=kind) for span in spans]
    for _, cut, counterpart in failures_and_counterparts(network, lineage, rules.failures):
        down = set(cut)
        staying, crossing = np.zeros(network.span_count), defaultdict(list)
        for (a, b, routes, shortest, each), share in zip(
            demands, network.protected / network.demand_amounts, strict=True
        ):
            left = [route for route in routes if not route & down]
            if not (left if rules.rescue else hops(lineage.base, counterpart, a, b)):
                continue
            for route in shortest:
                staying[list(route)] += each * (not route & down)
            if hit := share * each * sum(bool(route & down) for route in shortest):
                flows = [highs.addVariable() for _ in left]
                highs.addConstr(highs.qsum(flows) == hit)
                for route, flow in zip(left, flows, strict=True):
                    for span in route:
                        crossing[span].append(flow)
        for span, flows in crossing.items():
            highs.addConstr(highs.qsum(flows) - bought[span] <= free[span] - staying[span])
    highs.run()
    assert highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    links = np.array(highs.getSolution().col_value[: network.span_count])
    return working, float(price @ (free - installed + (np.rint(links) if whole else links)))
