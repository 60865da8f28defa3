"""The rules of 1+1 protection, applied to every pair of routes; and small networks to try them on."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import networkx as nx
import numpy as np

from spanrank.network.candidates import Candidate
from spanrank.network.model import Risk
from spanrank.schemes.dedicated.protection import DedicatedProtection
from spanrank.schemes.rules import Context, Rules
from tests.networks import multigraph, network_of


def scheme_of(network, kinds=("spans",), rescue=False):
    return DedicatedProtection(Context(network, Rules("dedicated", failures=tuple(kinds), rescue=rescue)))


def hit_by(network, kinds, route):
    found = {("span", span) for span in route}
    if "nodes" in kinds:
        found |= {("node", node) for span in route for node in network.ends[span].tolist()}
    if "risks" in kinds:
        found |= {("risk", risk.name) for risk in network.risks if set(risk.spans) & set(route)}
    return found


def least_pair(network, kinds, a, b, lots, exempt=None):
    """The least pair, and the failures that hit both. Only the `lots` of the last tie rule come from the scheme."""
    costs = [
        (round(1000 * metric), round(1000 * length), lot)
        for metric, length, lot in zip(network.weights.tolist(), network.lengths.tolist(), lots, strict=True)
    ]
    routes = [[span for *_, span in path] for path in nx.all_simple_edge_paths(multigraph(network.ends), a, b)]
    priced = sorted(
        (tuple(map(sum, zip(*(costs[span] for span in route), strict=True))), route, hit_by(network, kinds, route))
        for route in routes
    )
    _, *best = min(
        (
            (len(hit & too) if exempt is None else 0, x[0] + y[0], x[1] + y[1], x[0], x[1], x[2] + y[2], x[2]),
            (working, other),
            hit & too,
        )
        for (x, working, hit), (y, other, too) in itertools.combinations_with_replacement(priced, 2)
        if exempt is None or hit & too <= exempt
    )
    return best


def pairs_by_brute_force(scheme, added):
    """Each demand's pair once the spans `added` are in the scheme's network."""
    base, kinds, grown = scheme.network, scheme.rules.failures, scheme.built(added)
    lots, pairs = grown.costs.spans[:, 2].tolist(), []
    for a, b in base.demand_ends.tolist():
        exempt = None if scheme.rules.rescue else least_pair(base, kinds, a, b, lots[: base.span_count])[1]
        pairs.append(least_pair(grown.network, kinds, a, b, lots, exempt)[0])
    return pairs


def links_of(network, pairs, spans):
    working, total = [Fraction()] * spans, [Fraction()] * spans
    for (first, second), amount in zip(pairs, network.demand_amounts.tolist(), strict=True):
        for loads, route in ((working, first), (total, first + second)):
            for span in route:
                loads[span] += Fraction(str(amount)) / Fraction(str(network.demand_unit))
    return [list(map(math.ceil, loads)) for loads in (working, total)]


def random_study(seed, most_nodes=7, most_extra=6):
    """A scheme and candidates, with bridges, parallel spans, ties, and perhaps a metric, groups and rescue."""
    chance = random.Random(seed)
    nodes = chance.randint(3, most_nodes)
    lengths = chance.choice([[1], [1, 2], [0.1, 0.2, 0.3], [1, 2, 3, 5, 8], range(1, 1000)])
    metrics = chance.choice([None, None, [1], [1, 2, 10]])
    ends = [(chance.randrange(node), node) for node in range(1, nodes)]
    ends += [chance.sample(range(nodes), 2) for _ in range(chance.randint(0, most_extra))]
    wanted = chance.sample(list(itertools.combinations(range(nodes), 2)), 3)
    network = network_of(
        [(a, b, chance.choice(lengths)) for a, b in ends],
        [(a, b, chance.choice([0.1, 0.2, 1, 3, 7])) for a, b in wanted],
        names=list(range(nodes)),
        demand_unit=chance.choice([0.1, 0.3, 2]),
        metric=metrics and np.array([chance.choice(metrics) for _ in ends], float),
    )
    kinds = ["spans", *(kind for kind, share in (("risks", 0.7), ("nodes", 0.5)) if chance.random() < share)]
    groups = "pqrst"[: chance.randint(1, 5)] if "risks" in kinds else ""
    members = [sorted(chance.sample(range(len(ends)), min(len(ends), chance.randint(1, 3)))) for _ in groups]
    network = replace(
        network, risks=tuple(Risk(name, tuple(spans)) for name, spans in zip(groups, members, strict=True))
    )
    candidates = [
        Candidate(
            *chance.sample(range(nodes), 2),
            float(chance.choice(lengths)),
            metrics and float(chance.choice(metrics)),
            tuple(chance.sample([*groups, "new"], chance.randint(0, 2))) if groups else (),
        )
        for _ in range(4)
    ]
    return scheme_of(network, kinds, rescue=chance.random() < 0.4), candidates
