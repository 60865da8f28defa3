"""Random studies, and the rules worked out plainly: routes listed by networkx, and one program over all of them."""

import itertools
import math
import random
from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

import highspy
import networkx as nx
import numpy as np

from spanrank.network.changes import Candidate
from spanrank.network.model import Risk
from spanrank.network.routing import Router
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.pricing import DISTANCE, LINKS, Objective
from spanrank.schemes.replay import Route
from spanrank.schemes.rules import Context, Rules
from spanrank.schemes.solver import new_highs
from spanrank.schemes.steps import MethodSettings, Step, Task
from tests.networks import network_of, with_protected_shares
from tests.schemes.benders.changed import failures_and_counterparts, graph_of, hops

COST = Objective("cost", link=2.5, link_per_length=0.7, in_money=True)
LENGTHS = (1.0, 1.0, 2.0, 3.0, 4.3)
RISKS, PAIRS, BOTH = ("spans", "risks"), ("spans", "pairs"), ("spans", "risks", "pairs")


def opened(network, hop_limit=4, failures=PAIRS, **rules):
    return SCHEMES["span"].open(Context(network, Rules("span", hop_limit, failures, **rules)))


def take(scheme, kind, candidate=None, objective=LINKS, cutoff=math.inf, seconds=math.inf, **settings):
    step = Step(kind, objective, MethodSettings(**{"gap": 0.0} | settings), True)
    ((result,),) = scheme.evaluate([Task(0, candidate, (step,), cutoff, seconds)])
    assert "error" not in result.facts, result.facts["error"]
    return result


class Drawn(NamedTuple):
    scheme: object
    candidates: list
    objective: Objective


def drawn(seed, most_nodes=6, most_extra=6, failures=(RISKS, PAIRS, BOTH)):
    """A tree and further spans, so that bridges, parallel spans and ties all occur; sometimes with a span built."""
    rng = random.Random(seed)
    nodes = rng.randint(3, most_nodes)
    ends = [(rng.randrange(node), node) for node in range(1, nodes)]
    ends += [rng.sample(range(nodes), 2) for _ in range(rng.randint(1, most_extra))]
    pairs = list(itertools.combinations(range(nodes), 2))
    demands = [(*pair, rng.choice([0.1, 1, 1, 2, 3, 7])) for pair in rng.sample(pairs, rng.randint(1, len(pairs)))]
    groups = [sorted(rng.sample(range(len(ends)), rng.randint(0, 3))) for _ in range(3)]
    network = network_of(
        [(a, b, rng.choice(LENGTHS)) for a, b in ends],
        demands,
        list(range(nodes)),
        installed=np.array([rng.randint(0, 12) for _ in ends]),
        risks=tuple(Risk(name, tuple(spans)) for name, spans in zip("xyz", groups, strict=True)),
        directed=rng.random() < 0.2,
    )

    if seed % 3 == 2:
        network = with_protected_shares(network, seed)

    def candidate():
        risks = tuple(rng.sample(["x", "y", "z", "new"], rng.choice([0, 0, 1, 2])))
        return Candidate(*rng.sample(range(nodes), 2), rng.choice((*LENGTHS, 0.5, 30.0)), None, risks)

    rules = {"rescue": rng.random() < 0.4, "split": rng.choice(["route", "hop"])}
    scheme = opened(network, rng.randint(1, 4), rng.choice(failures), **rules)
    if rng.random() < 0.3:
        scheme = scheme.built([candidate()])
    return Drawn(scheme, [None, candidate(), candidate()], rng.choice([LINKS, DISTANCE, COST]))


def allowed_routes(scheme, candidate):
    """For each failure in order, each cut span's routes: None if it is exempt."""
    network, rules = scheme.network_with(candidate), scheme.rules
    lineage, found = scheme.lineage_with(candidate), []
    base = lineage.base
    for kind, down, counterpart in failures_and_counterparts(network, lineage, rules.failures):
        routes = dict.fromkeys(down)
        for span in down:
            ends, origin = network.ends[span].tolist(), lineage.origins[span]
            inherited = hops(base, counterpart, *(ends if origin < 0 else base.ends[origin].tolist()))
            own = hops(network, down, *ends)
            if origin < 0 and kind == "spans":
                limit = rules.hop_limit if inherited or own else 0
            else:
                shortest = inherited or own * (rules.rescue or (origin < 0 and max(ends) >= base.node_count))
                limit = shortest and max(shortest, rules.hop_limit)
            if limit:
                paths = nx.all_simple_edge_paths(graph_of(network, down), *ends, limit)
                routes[span] = [tuple(s for *_, s in path) for path in paths]
        found.append(routes)
    return found


def protected_links(scheme, candidate):
    network = scheme.network_with(candidate)
    return Router(replace(network, demand_amounts=network.protected), scheme.rules.split).working()


def optimum(allowed, working, protected, pricing, whole):
    """The least total; None if a loaded span has no route."""
    highs = new_highs()
    highs.setOptionValue("mip_rel_gap", 0.0)
    kind = highspy.HighsVarType.kInteger if whole else highspy.HighsVarType.kContinuous
    bought = [highs.addVariable(obj=price, type=kind) for price in pricing.price]
    free = np.maximum(pricing.installed - working, 0)
    for failure in allowed:
        crossing = defaultdict(list)
        for span, routes in failure.items():
            if routes is not None and protected[span]:
                if not routes:
                    return None
                flows = [highs.addVariable(type=kind) for _ in routes]
                highs.addConstr(sum(flows) == int(protected[span]))
                for route, flow in zip(routes, flows, strict=True):
                    for other in route:
                        crossing[other].append(flow)
        for span, flows in crossing.items():
            highs.addConstr(sum(flows) - bought[span] <= int(free[span]))
    highs.run()
    return pricing.total(working) + highs.getObjectiveValue()


def check_replay(replay, allowed, protected, ends):
    """Every failure's routes are allowed ones, carry all that is not exempt, and fit."""
    for at, (aftermath, failure) in enumerate(zip(replay.aftermaths, allowed, strict=True)):
        assert aftermath.failure.spans == tuple(failure)
        assert aftermath.unprotected == sum(replay.working[span] for span in failure if failure[span] is None)
        wanted, carried, links = Counter(), Counter(), replay.working.copy()
        for span in failure:
            wanted[tuple(ends[span])] += protected[span] * (failure[span] is not None)
        routes = aftermath.routes
        if replay.span_facts:
            assert replay.span_facts[at]["protected"] == (failure[at] is not None)
            routes = [
                Route(*ends[at], each["links"], tuple(each["spans"])) for each in replay.span_facts[at]["restoration"]
            ]
        for route in routes:
            assert any(route.spans in (failure[s] or ()) for s in failure if tuple(ends[s]) == (route.a, route.b))
            carried[route.a, route.b] += route.links
            links[list(route.spans)] += route.links
        links[list(failure)] = 0
        assert +carried == +wanted
        assert (aftermath.links == links).all() and (links <= replay.working + replay.spare).all()
