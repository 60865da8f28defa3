import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanrank.schemes.span.heuristics.reduction.moves import BOTH, LOWER, RAISE, plan_moves
from tests.schemes.span.heuristics.reduction.trees import Forest, figure_3_20


def test_the_five_types():
    forest = Forest([(1, 1)] * 9)
    type_2 = forest.chain(0, 1)
    assert (forest.type(0), forest.type(type_2)) == (0, 2)
    type_1 = forest.bundle(type_2, 2)
    type_3 = forest.chain(type_1, 3)
    assert (forest.type(type_1), forest.type(type_3)) == (1, 3)
    assert forest.type(forest.bundle(type_3, forest.chain(4, 5))) == 4
    assert forest.type(forest.bundle(6, 7)) == 4


def test_equations_3_28_to_3_32():
    forest = Forest([(50, 4), (7, 9), (20, 6), (30, 5), (18, 2)])
    chains = forest.chain(0, 1), forest.chain(2, 3)
    assert [forest.model(chain) for chain in chains] == [(50, 4), (30, 5)]
    assert forest.model(forest.bundle(*chains, 4)) == (50 - 5 - 2, 4 + 5 + 2)


def test_equations_3_34_and_3_35():
    def offered(links):
        return 30 + links if links <= 20 else 50 + (links - 20) // 3

    for wanted in range(30, 70):
        forest = Forest([(50, 30), (30, 50), (20, 50)])
        forest.raise_to(forest.chain(0, 1, 2), wanted)
        added = forest.spare().sum() - 130
        assert offered(added) == wanted > offered(added - 1)


def test_equations_3_36_and_3_37():
    # Figure 3-16 has Weff(chain) 50 and W0,eff 10, and span 0 as the chain's only bottleneck.
    forest = Forest([(50, 30), (30, 50), (20, 50), (40, 0)])
    bundle = forest.bundle(forest.chain(0, 1, 2), 3)
    for working in range(49, -1, -1):
        assert forest.move(bundle, LOWER) == ([3] if working >= 10 else [0, 3])
        added = forest.spare().sum() - 130
        assert forest.model(bundle)[0] == working == (50 - added if added <= 40 else 10 - (added - 40) // 2)


def test_table_3_1():
    forest, chain, bundle = figure_3_20()
    assert (forest.model(chain), forest.model(bundle)) == ((20, 10), (90, 10))
    for spare in range(10, 120):
        assert forest.model(chain) == (20, spare)
        assert forest.move(chain, RAISE) == ([1] if spare < 20 else [1, 2])


def figure_3_21_e():
    forest, _, bundle = figure_3_20((10, 0), (40, 0))
    chain = forest.chain(bundle, 3, 4)
    forest.size(chain, least_working=False)
    return forest, chain


@pytest.mark.parametrize(("move", "spans", "gained"), [(LOWER, [1, 2], 0), (BOTH, [1, 2, 3, 4], 1)])
def test_table_3_2_a(move, spans, gained):
    forest, chain = figure_3_21_e()
    for step in range(1, 11):
        assert forest.move(chain, move) == spans
        assert forest.model(chain) == (50 - step, 50 + gained * step)
    plan_moves(forest.parts, forest.tree(chain))
    assert forest.parts["lowering"][chain] == np.inf  # span 4's own 40 links are the floor


def test_table_3_2_b():
    forest, chain = figure_3_21_e()
    for spare in range(51, 101):
        assert forest.move(chain, RAISE) == [0, 3, 4]
        assert forest.model(chain) == (50, spare)


def test_raising_lowers_the_working_where_that_costs_no_more():
    forest, _, bundle = figure_3_20()
    forest.raise_to(bundle, 30)
    assert forest.model(bundle) == (80, 30)
    assert forest.spare().tolist() == [10, 20, 20]


@given(st.lists(st.tuples(st.integers(0, 9), st.integers(0, 4)), min_size=5, max_size=5), st.data())
def test_raising_is_as_cheap_as_brute_force(spans, data):
    price = np.array([data.draw(st.sampled_from([1.0, 1.5, 4.0])) for _ in spans])
    forest = Forest(spans, price)
    root = forest.bundle(forest.chain(forest.bundle(forest.chain(0, 1), 2), 3), 4)
    before, wanted = forest.spare(), forest.model(root)[1] + data.draw(st.integers(1, 4))
    forest.raise_to(root, wanted)
    spare = before + np.array(list(itertools.product(range(5), repeat=5)))
    offered = np.minimum(spare[:, :2].min(axis=1) + spare[:, 2], spare[:, 3]) + spare[:, 4]
    assert forest.model(root)[1] >= wanted
    assert forest.spare() @ price == (spare[offered >= wanted] @ price).min()


def test_bundles_that_are_out_of_step_still_get_there():
    # Each bundle's cheapest move changes with every link, and never at the same time as the other's.
    forest = Forest([(10**9, 0), (10**9, 0), (10**9, 0), (10**9 - 1, 0)])
    chain = forest.chain(forest.bundle(0, 1), forest.bundle(2, 3))
    forest.raise_to(chain, 10**9)
    assert forest.model(chain)[1] == 10**9
    assert forest.spare().sum() == 2 * 10**9
    assert forest.model(chain)[0] == pytest.approx(10**9 / 2, abs=2)
