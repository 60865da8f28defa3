"""A master problem that knows only the Subproblem reaches each scheme's own bound."""

from dataclasses import replace

import numpy as np
import pytest

from spanrank.network.changes import Candidate
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.pricing import DISTANCE, Objective, within_gap
from spanrank.schemes.rules import Context, Rules
from spanrank.schemes.solver import new_highs
from spanrank.schemes.steps import MethodSettings, Step, Task
from tests.networks import network_of

SPANS = [(0, 1, 2.1), (1, 2, 3), (2, 3, 2), (3, 4, 4), (4, 0, 3), (0, 2, 4), (1, 3, 4), (1, 4, 6)]
NETWORK = network_of(SPANS, [(0, 2, 5), (1, 3, 2), (2, 4, 7), (0, 3, 3)], names=range(5))


@pytest.mark.parametrize("candidate", [None, Candidate(2, 4, 1.0)])
@pytest.mark.parametrize("rules", [Rules("span", 3), Rules("span", 3, ("spans", "pairs")), Rules("path")])
def test_separating_until_nothing_is_violated_gives_the_bound_of_lp(rules, candidate):
    scheme = SCHEMES[rules.scheme].open(Context(NETWORK, rules))
    subproblem = scheme.subproblem(scheme.prepare(candidate), DISTANCE)
    price = scheme.network_with(candidate).lengths
    highs = new_highs()
    columns = [highs.addVariable(ub=most, obj=each) for most, each in zip(subproblem.most_spare, price, strict=True)]
    rows = subproblem.inherited.followed_by(subproblem.separate(np.zeros(len(price))))
    while rows.row_count:
        for weights, need in zip(rows.dense(len(price)), rows.needs, strict=True):
            highs.addConstr(np.dot(columns, weights) >= need)
        highs.run()
        spare = np.array(highs.getSolution().col_value)
        rows = subproblem.separate(spare)
    ((result,),) = scheme.evaluate([Task(0, candidate, (Step("lp", DISTANCE),))])
    assert price @ (subproblem.working + spare) == pytest.approx(result.bound)
    for offered in (np.ceil(spare).astype(np.int64), np.zeros(len(price), np.int64)):
        design = subproblem.restore(offered, price)
        assert price @ (subproblem.working + scheme.replay(candidate, design).spare) >= result.bound


@pytest.mark.parametrize("rules", [Rules("span", 3), Rules("span", 3, ("spans", "pairs")), Rules("path")])
def test_more_installed_links_than_could_be_used_change_no_bound(rules):
    cost = Objective("cost", link=20, link_per_length=0.3, in_money=True)
    steps = tuple(Step(kind, cost, MethodSettings(gap=0)) for kind in ("sieve", "lp", "close"))

    def bounds(plenty):
        network = replace(NETWORK, installed=np.array([plenty, 0, 1, plenty, 0, plenty, 0, 2]))
        scheme = SCHEMES[rules.scheme].open(Context(network, rules))
        found = scheme.evaluate([Task(0, new, steps) for new in (None, Candidate(2, 4, 1.0))])
        assert all(within_gap(close.total, close.bound, 0) for *_, close in found)
        return [result.bound for results in found for result in results]

    assert bounds(10**12) == pytest.approx(bounds(200), rel=1e-8)
