import itertools
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanrank.network.candidates import Candidate
from spanrank.network.model import Risk
from spanrank.schemes.reroute.rerouting import Rerouting
from spanrank.schemes.rules import Context, Rules
from tests.networks import network_of, topologies
from tests.schemes.reroute import brute_force

# Few, so that routes tie; and 0.1 + 0.2 ties with 0.3 only in exact arithmetic.
WEIGHTS = st.sampled_from([[1.0], [1.0, 2.0], [0.1, 0.2, 0.3, 0.7]])
AMOUNTS = st.sampled_from([[1, 2, 3, 12], [0.1, 0.2, 0.7, 1], [1e-4, 0.3, 1, 1e5 / 8, 7e4 + 0.1]])


@st.composite
def studies(draw):
    nodes, ends = draw(topologies(6, 4))
    weights, pairs = st.sampled_from(draw(WEIGHTS)), st.sampled_from(list(itertools.permutations(range(nodes), 2)))
    demands = sorted(draw(st.dictionaries(pairs, st.sampled_from(draw(AMOUNTS)), min_size=1, max_size=7)).items())
    groups = st.sets(st.integers(0, len(ends) - 1), max_size=3)
    has_metric = draw(st.booleans())
    network = replace(
        network_of([(a, b, draw(weights)) for a, b in ends], names=list(range(nodes))),
        demand_ends=np.array([pair for pair, _ in demands], np.int64),
        demand_amounts=np.array([amount for _, amount in demands], float),
        directed=True,
        demand_unit=draw(st.sampled_from([1, 0.1, 4])),
        metric=np.array([draw(weights) for _ in ends]) if has_metric else None,
        risks=tuple(Risk(name, tuple(sorted(draw(groups)))) for name in ("duct", "bridge")),
    )
    rules = Rules(
        scheme="reroute",
        failures=("spans", *(kind for kind in ("risks", "nodes", "pairs") if draw(st.booleans()))),
        split=draw(st.sampled_from(["route", "hop"])),
        normal_utilisation=draw(st.sampled_from([1, 0.5, 0.7])),
        failure_utilisation=draw(st.sampled_from([1, 0.9, 0.5])),
        rescue=draw(st.booleans()),
    )
    joined = st.lists(st.sampled_from(["duct", "bridge", "new"]), unique=True, max_size=2).map(tuple)
    spans = [
        Candidate(*draw(pairs), draw(weights), draw(weights) if has_metric else None, draw(joined)) for _ in range(4)
    ]
    network = network if draw(st.booleans()) else network.undirected()
    return network, rules, spans[2 : 2 + draw(st.integers(0, 2))], spans[:2]


@settings(max_examples=100)
@given(studies())
def test_sizes_and_replays_equal_brute_force(study):
    network, rules, built, candidates = study
    scheme, batch = Rerouting(Context(network, rules)).built(built), [candidates[0], None, candidates[1]]
    for candidate, (working, links) in zip(batch, scheme.size(batch), strict=True):
        *expected, aftermaths = brute_force.design(scheme.network_with(candidate), rules, network.span_count)
        assert [working.tolist(), links.tolist()] == expected
        replay = scheme.replay(candidate, (links - working, working))
        for found, (needed, lost) in zip(replay.aftermaths, aftermaths, strict=True):
            assert found.links.tolist() == pytest.approx(list(map(float, needed)), rel=1e-12, abs=0)
            assert found.unprotected == pytest.approx(float(lost), rel=1e-12, abs=0)
