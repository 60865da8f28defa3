import itertools

import numpy as np
from hypothesis import given

from spanrank.schemes.span.audit import shortest_path_counts
from spanrank.schemes.span.heuristics.latching import Latching
from tests.networks import problem_of, problems

WHEEL = problem_of([(0, 1, 4), (1, 2, 9), (2, 3, 0), (3, 0, 4), (0, 2, 1), (1, 3, 7)], 3)
# A triangle with one heavy span, and a ring whose light spans restore one another.
TWO_RINGS = problem_of([(0, 1, 8), (1, 2, 1), (2, 0, 0), (2, 3, 5), (3, 4, 5), (4, 5, 5), (5, 2, 5)], 3)


def latching(problem, order):
    return Latching(problem.commodities, np.zeros_like(problem.working), order, 10**5)


def sequences(problem, order, seed=0):
    return [sequence.tolist() for sequence in latching(problem, order).sequences(seed)]


def test_orders_by_number_and_by_working():
    assert sequences(WHEEL, "h0") == [[0, 1, 3, 4, 5]]
    assert sequences(WHEEL, "a2") == [[1, 5, 0, 3, 4]]
    assert sequences(WHEEL, "b1") == [[4, 0, 3, 5, 1]]


def test_a1_goes_by_what_a_span_restores_and_not_by_its_working():
    # A cut's spare lies on the rest of its ring, so alone it restores only itself.
    assert sequences(TWO_RINGS, "a1") == [[0, 3, 4, 5, 6, 1]]
    shared = problem_of([(0, 1, 4), (0, 1, 4), (0, 1, 0), (1, 2, 5), (1, 2, 0)], 1)
    # Span 0 puts 2 links on span 2, which restore 2 of span 1's: 6 in all, against span 3's 5.
    assert sequences(shared, "a1") == [[0, 1, 3]]


def test_a3_counts_the_spare_that_is_placed_already():
    # After spans 0 and 3, span 4 closes the larger ring, and span 1 comes before the two that gain nothing.
    assert sequences(TWO_RINGS, "a3") == [[0, 3, 4, 1, 5, 6]]


@given(problems())
def test_a3_never_takes_a_restorable_cut_before_one_that_is_short(problem):
    order, needs = latching(problem, "a3"), problem.needs
    (sequence,) = order.sequences(0)
    assert sorted(sequence) == np.flatnonzero(needs).tolist()
    for place, span in enumerate(sequence):
        short = shortest_path_counts(problem.commodities, order.spare(sequence[:place]), needs) < needs
        if not short[span]:
            assert not short[sequence[place:]].any()
            break


def test_random_orders_try_every_head_once():
    loaded = [0, 1, 3, 4, 5]
    for order, fixed in (("c1", 1), ("c2", 2)):
        tried = sequences(WHEEL, order)
        assert [tuple(each[:fixed]) for each in tried] == list(itertools.permutations(loaded, fixed))
        assert all(sorted(each) == loaded for each in tried)


def test_the_seed_decides_the_rest():
    assert sequences(WHEEL, "c1", seed=1) == sequences(WHEEL, "c1", seed=1) != sequences(WHEEL, "c1", seed=2)


def test_h0_does_not_depend_on_the_sequence():
    order = latching(WHEEL, "h0")
    assert len({tuple(order.spare(np.array(each))) for each in itertools.permutations(range(6))}) == 1
