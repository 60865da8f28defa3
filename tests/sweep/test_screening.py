"""`prove.all: false` under the exact schemes: every bound is valid, and the top places are those of the full sweep."""

import itertools
import random
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spanrank
from spanrank.schemes.pricing import DISTANCE, LINKS, Objective
from spanrank.schemes.reroute import rerouting
from spanrank.schemes.reroute.rerouting import Rerouting
from spanrank.schemes.steps import BOUND, EXACT, SIEVE, Step, Task
from tests.schemes.dedicated.test_against_brute_force import changed_study
from tests.schemes.reroute.test_sizing import grid, scheme_of

MONEY = Objective("cost", link=3, link_per_length=0.5, in_money=True)


def results(scheme, candidates, kind, objective, cutoffs=None):
    steps = (Step(kind, objective),)
    tasks = [Task(at, each, steps) for at, each in enumerate(candidates)]
    if cutoffs is not None:
        tasks = [task._replace(cutoffs=((objective, cutoff),)) for task, cutoff in zip(tasks, cutoffs, strict=True)]
    return [result for (result,) in scheme.evaluate(tasks)]


def with_installed(scheme, seed):
    installed = np.random.RandomState(seed % 1000).randint(0, 4, scheme.network.span_count)
    return type(scheme)(scheme.context._replace(network=replace(scheme.network, installed=installed)))


@settings(max_examples=100)
@given(st.integers(0, 10**9), st.sampled_from([LINKS, DISTANCE, MONEY]))
def test_the_sieve_of_dedicated_is_never_above_the_total(seed, objective):
    scheme, changes = changed_study(seed)
    scheme = with_installed(scheme, seed)
    for bounded, exact in zip(
        *(results(scheme, changes[-2:], kind, objective) for kind in (SIEVE, EXACT)), strict=True
    ):
        assert bounded.bound <= exact.total


@pytest.mark.parametrize("objective", [LINKS, MONEY])
@pytest.mark.parametrize("split", ["route", "hop"])
def test_reroute_stops_only_past_the_cutoff_and_with_a_valid_bound(split, objective, monkeypatch):
    monkeypatch.setattr(rerouting, "MOST_DRAWN", 30)  # several chunks
    network, candidates = grid(1, "small")
    network = replace(network, protected_amounts=network.demand_amounts * 0.8)
    scheme = with_installed(scheme_of(network, split=split, failures=("spans", "risks", "nodes")), 0)
    totals = [result.total for result in results(scheme, candidates, EXACT, objective)]
    assert [result.total for result in results(scheme, candidates, BOUND, objective, totals)] == totals
    cutoffs = [0.8 * total for total in totals]
    for result, cutoff, total in zip(
        results(scheme, candidates, BOUND, objective, cutoffs), cutoffs, totals, strict=True
    ):
        assert result.total is None and cutoff < result.bound <= total


def study(scheme, **more):
    chance = random.Random(4)
    places = list(itertools.product(range(4), range(4)))
    names = [f"{x}{y}".translate(str.maketrans("0123", "abcd")) for x, y in places]
    nodes = [
        [name, 100 * x + chance.uniform(0, 40), 100 * y + chance.uniform(0, 40)]
        for name, (x, y) in zip(names, places, strict=True)
    ]
    spans = [
        [names[i], names[j]] for i, j in itertools.combinations(range(16), 2) if j - i == 4 or (j - i == 1 and j % 4)
    ]
    return {
        "network": {"nodes": [["name", "x", "y"], *nodes], "spans": [["a", "b"], *spans]},
        "demands": [[a, b, chance.randint(1, 30)] for a, b in itertools.combinations(names, 2)],
        "scheme": scheme,
        "objectives": ["links", "distance"],
    } | more


YEARS = {
    "objectives": ["cost"],
    "horizon": {"years": 2, "growth": 0.3},
    "costs": {"owned": "today", "link": 10, "build_per_length": 300},
}
OPTIONS = {
    "objectives": ["distance"],
    "candidates": {"kinds": ["new", "retire"], "metric_factors": [0.5], "max_length": 250},
}


@pytest.mark.parametrize(
    ("scheme", "more"), [("dedicated", {}), ("reroute", {}), ("reroute", OPTIONS), ("dedicated", YEARS)]
)
def test_the_proven_places_are_those_of_the_full_sweep(scheme, more, monkeypatch):
    monkeypatch.setattr(Rerouting, "first_wave", 8)
    full = spanrank.run(study(scheme, **more), jobs=1)
    screened = spanrank.run(study(scheme, **more, prove={"all": False, "top": 3}), jobs=1)
    for name, ranking in screened.rankings.items():
        true = full.rankings[name]
        proven = ranking[ranking.status == "proven"]
        assert len(proven) >= 3 and proven.name.tolist() == true.name[: len(proven)].tolist()
        totals = true.set_index("name").total[ranking.name].to_numpy()
        bounded = (ranking.status == "bounded").to_numpy()
        assert bounded.any() and (ranking.lower_bound[bounded] <= totals[bounded]).all()
        np.testing.assert_array_equal(ranking.total[~bounded], totals[~bounded])


def test_scenarios_are_ranked_in_full():
    found = spanrank.run(study("dedicated", prove={"all": False, "top": 1}, scenarios={"high": {"growth": 2}}), jobs=1)
    assert "bounded" in set(found.rankings["links"].status)
    assert set(found.scenarios["high"]["links"].status) == {"proven"}


def test_with_transponders_the_screened_totals_count_channels():
    modes = [["name", "capacity", "reach", "price"], ["wide", 40, 900, 5]]
    settings = study("dedicated") | {"objectives": ["links"], "equipment": {"transponders": modes}}
    full = spanrank.run(settings, jobs=1).rankings["links"].set_index("name").total
    screened = spanrank.run(settings | {"prove": {"all": False, "top": 3}}, jobs=1).rankings["links"].set_index("name")
    assert screened.total.notna().sum() >= 3
    assert dict(screened.total.dropna()) == dict(full[screened.total.dropna().index])
