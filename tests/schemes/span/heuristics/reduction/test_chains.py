import numpy as np
import pytest

from spanrank.schemes.span.heuristics.reduction.chains import expand, undo_sizing
from spanrank.schemes.span.heuristics.reduction.parts import update_equivalents
from tests.schemes.span.heuristics.reduction.trees import Forest, figure_3_20

either_rule = pytest.mark.parametrize("least_working", [False, True])


@either_rule
def test_case_a_is_equation_3_4(least_working):
    forest = Forest([(3, 0), (9, 0), (7, 0), (0, 12)])
    forest.size(forest.chain(0, 1, 2, 3), least_working)
    assert forest.spare().tolist() == [9, 7, 9, 12]


@either_rule
def test_case_b_sizes_the_real_span_after_the_reduced_one_has_fallen(least_working):
    forest, _, bundle = figure_3_20((95, 0))
    forest.size(forest.chain(bundle, 3), least_working)
    assert forest.model(bundle) == (80, 95)
    assert forest.spare()[3] == 80


def test_case_c_of_figure_3_21():
    forest, inner, bundle = figure_3_20((10, 0), (40, 0), (50, 0))
    chain = forest.chain(bundle, 3, 4)
    forest.size(chain, least_working=False, parallel=5)
    assert forest.model(inner)[1] == 50
    assert forest.model(forest.bundle(chain, 5)) == (50, 50)


@pytest.mark.parametrize(("least_working", "model"), [(False, (100, 100)), (True, (60, 60))])
def test_nrg1_and_nrg2_of_section_3_2_4(least_working, model):
    # Lowering the bundle takes three links and saves three; its Weq is 140 when its Seq is 60.
    forest = Forest([(10, 10), (10, 10), (10, 10), (200, 0), (60, 0), (20, 0), (20, 0)])
    chain = forest.chain(forest.bundle(forest.chain(0, 1, 2), 3), 4, 5, 6)
    forest.size(chain, least_working)
    assert forest.model(chain) == model
    assert forest.spare().sum() == 600


@pytest.mark.parametrize(("parallel_working", "working"), [(0, 40), (90, 45), (200, 50)])
def test_nrg2_stops_where_the_parallel_span_would_suffer(parallel_working, working):
    forest, _, bundle = figure_3_20((10, 0), (40, 0), (parallel_working, 0))
    chain = forest.chain(bundle, 3, 4)
    forest.size(chain, least_working=True, parallel=5)
    assert forest.model(chain) == (working, working)


@either_rule
def test_case_d_of_figure_3_19(least_working):
    # The first links inside lower the bundles at a price of 1, to 150 and to 90; after that, of 2.
    forest = Forest([(50, 30), (30, 50), (200, 0), (20, 10), (10, 20), (110, 0)])
    first, second = forest.bundle(forest.chain(0, 1), 2), forest.bundle(forest.chain(3, 4), 5)
    assert (forest.model(first), forest.model(second)) == ((170, 30), (100, 10))
    forest.size(forest.chain(first, second), least_working)
    assert (forest.model(first), forest.model(second)) == ((110, 90), (90, 110))


def test_prices_decide_whether_lowering_pays():
    for price_outside, working in ((0.1, 80), (5.0, 40)):
        forest, _, bundle = figure_3_20((10, 0), (40, 0))
        forest.parts["raising"][3:5] = price_outside
        forest.size(forest.chain(bundle, 3, 4), least_working=False)
        assert forest.model(bundle)[0] == working


def test_table_3_8():
    forest, inner, bundle = figure_3_20()

    def spare_at(offered):
        undo_sizing(forest.parts, forest.tree(bundle))
        forest.raise_to(inner, offered)
        update_equivalents(forest.parts, forest.tree(bundle))
        assert forest.model(bundle) == (100 - offered, offered)
        return forest.spare()

    for offered in range(40, 10, -1):
        removed = spare_at(offered) - spare_at(offered - 1)
        assert removed.tolist() == ([0, 1, 1] if offered > 20 else [0, 1, 0])


def two_bundles_in_a_chain(real_spans, least_working):
    """Figures 3-24 and 3-26: one link lowers either bundle, and span 6, beside the chain, has 150 working."""
    bundle = [(30, 30), (30, 150), (150, 0)]
    forest = Forest([*bundle, *bundle, (150, 0), *[(30, 0)] * real_spans])
    bundles = forest.bundle(forest.chain(0, 1), 2), forest.bundle(forest.chain(3, 4), 5)
    chain = forest.chain(*bundles, *range(7, 7 + real_spans))
    earlier = forest.parts["earlier_spare"].copy()
    forest.size(chain, least_working, parallel=6)
    root = forest.bundle(chain, 6)
    forest.parts["earlier_spare"] = earlier
    return forest, root


@either_rule
def test_sizing_the_whole_chain_afresh_gives_figure_3_24s_result(least_working):
    forest, root = two_bundles_in_a_chain(2, least_working)
    assert forest.model(root) == (75, 75)


def test_expansion_rearranges_as_in_figure_3_26():
    models, totals = [], []
    for restricted in (False, True):
        forest, root = two_bundles_in_a_chain(3, least_working=True)
        assert forest.model(root) == (120, 30)
        expand(forest.parts, np.array([root]), np.array([70]), restricted, True)
        models.append(forest.model(root))
        totals.append(forest.spare().sum())
    assert models == [(120, 70), (80, 70)]
    assert totals[0] == totals[1]
