import networkx as nx
import numpy as np
import pytest
from hypothesis import given

from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.audit import audit
from spanrank.schemes.span.heuristics.latching import Latching
from spanrank.schemes.span.tightening import tighten, tighten_gradually
from tests.networks import per_link, priced_problems, problem_of, verify

both = pytest.mark.parametrize("tightener", [tighten, tighten_gradually])


def loose_design(problem, placed=0):
    latching = Latching(problem.commodities, np.zeros_like(problem.working) + placed, "h0", 10**5)
    return latching.design(next(latching.sequences(0)))


@both
@given(priced_problems())
def test_tightening_adds_nothing_and_leaves_no_link_to_take(tightener, case):
    problem, pricing = case
    free = pricing.free_spare(problem.working)
    loose = loose_design(problem, free)
    before = loose.spare.copy()
    spare = verify(problem, tightener(problem, pricing, loose)).spare
    assert (spare <= before).all()
    assert (loose.spare == before).all()
    for span in np.flatnonzero(spare > free):
        assert audit(problem, spare - (np.arange(len(spare)) == span)).failing.size


@both
def test_the_dearest_span_gives_first(tightener):
    # Span 0 needs 6 links on spans 1 and 2 together, and each has 6.
    problem = problem_of([(0, 1, 6), (0, 1, 0), (0, 1, 0)], 1)
    for price, spare in (([1.0, 5, 2], [0, 0, 6]), ([1.0, 2, 5], [0, 6, 0])):
        pricing = Pricing(np.array(price), np.zeros(3, np.int64))
        assert tightener(problem, pricing, loose_design(problem, 6)).spare.tolist() == spare


@both
def test_tightening_keeps_to_the_hop_limit(tightener):
    # The ring of four has to carry 5 spare links anyway, which would restore span 0 in three hops.
    spans = [(0, 1, 5), (0, 1, 0), (1, 2, 5), (2, 3, 5), (3, 0, 5), (0, 4, 0), (4, 1, 0)]
    pricing = Pricing(np.array([1.0, 9, 1, 1, 1, 9, 9]), np.zeros(7, np.int64))
    for hop_limit, short_way in ((2, 5), (3, 0)):
        problem = problem_of(spans, hop_limit)
        spare = verify(problem, tightener(problem, pricing, loose_design(problem, 5))).spare
        assert spare[1] + spare[5] == short_way


def test_gradual_tightening_saves_more_over_many_meshes():
    random, left = np.random.default_rng(0), {tighten: 0, tighten_gradually: 0}
    for seed in range(20):
        spans = [(a, b, random.integers(1, 200)) for a, b in nx.random_regular_graph(4, 12, seed).edges]
        problem = problem_of(spans, 5)
        for tightener in left:
            left[tightener] += tightener(problem, per_link(problem), loose_design(problem)).spare.sum()
    assert left[tighten_gradually] < left[tighten]


@both
def test_a_billion_links(tightener):
    problem = problem_of([(0, 1, 10**9), (1, 2, 7), (2, 0, 10**9 - 1)], 2)
    tight = tightener(problem, per_link(problem), loose_design(problem, 3 * 10**9))
    assert tight.spare.tolist() == [10**9 - 1, 10**9, 10**9]
