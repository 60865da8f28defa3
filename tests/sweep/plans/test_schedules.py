"""Plans over the years, against trying every set in every year."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spanrank
from spanrank.schemes.pricing import LINKS
from spanrank.study.config import parse_config
from spanrank.study.loading import study_of
from spanrank.sweep.plans import completion
from spanrank.sweep.plans.local_search import Planner, PlanRules
from spanrank.sweep.plans.schedules import promising_schedules
from tests.plain_years import START, PlainCosts, priced_studies
from tests.studies import RING, ROOT, record_of
from tests.sweep.analyses.test_years import YEARS, assert_money_adds_up, near


@given(st.integers(1, 4), st.integers(1, 3), st.integers(0, 10**6))
def test_exactly_the_schedules_below_the_cutoff_are_listed(years, changes, seed):
    random = np.random.default_rng(seed)
    running, starting = random.choice([1, 2, 5, np.inf], (2, years, 2**changes), p=[0.35, 0.3, 0.3, 0.05])
    cutoff, wanted = 5.5 * years, {}
    for due in itertools.product(range(years), repeat=changes):
        masks = [sum(1 << at for at in range(changes) if due[at] <= year) for year in range(years)]
        added = np.bitwise_xor(masks, [0, *masks[:-1]])
        if (total := running[range(years), masks].sum() + starting[range(years), added].sum()) < cutoff:
            wanted[tuple(masks)] = total
    batches = promising_schedules(running, starting, lambda: cutoff)
    assert {tuple(masks): bound for batch in batches for masks, bound in zip(*batch, strict=True)} == wanted


def test_three_changes_that_pay_only_together_are_found(tmp_path):
    study = {
        "network": {"spans": [["A", "B", 100], ["B", "C", 100], ["B", "M", 190], ["B", "N", 190]] * 2},
        "demands": [["A", "C", 10]],
        "scheme": "reroute",
        "candidates": {"list": [["A", "M", 10], ["M", "N", 10], ["N", "C", 10]]},
        "objectives": ["cost"],
        "horizon": {"years": 3, "start": 2027},
        "costs": {"link_yearly_per_length": 1, "build": 5},
        "utilisation": {"normal": 0.1},
    }
    plan = spanrank.run(study | {"plan": {"yearly_budget": 10}}, out=tmp_path, jobs=1, plan=True).tables["plan"]
    assert (list(plan.year), plan.status.iloc[-1]) == ([2027, 2027, 2028], "proven")
    answer = record_of(tmp_path)["plan"]["answer"]
    assert "no plan of up to 3 changes within the budget, in any years, does better" in answer
    assert (tmp_path / record_of(tmp_path)["plan"]["design"]).is_file()
    spanrank.run(study | {"plan": {"prove": False}}, out=tmp_path, jobs=1, plan=True)
    assert "builds nothing" in (answer := record_of(tmp_path)["plan"]["answer"])
    assert "not proven optimal. 'plan.prove: true' tries all 7 sets" in answer


@pytest.mark.parametrize("scheme", ["span", "path"])
def test_a_searched_plan_over_the_years_is_proven_and_no_worse_than_its_best_single_change(scheme):
    study = YEARS | {"scheme": scheme, "methods": [], "plan": {"spans": 2}, "horizon": YEARS["horizon"] | {"years": 2}}
    study |= {"candidates": {"list": [["A", "D"], ["C", "F"], ["B", "D"]]}, "hop_limit": RING["hop_limit"]}
    results = spanrank.run(study, jobs=1, plan=True)
    last = results.tables["plan"].iloc[-1]
    projects = [{"project": "all", "a": step.a, "b": step.b} for step in results.tables["plan"].itertuples()]
    together = spanrank.run(study | {"candidates": {"projects": projects}}, jobs=1).rankings["cost"].total[0]
    assert last.status == "proven"
    assert last.total <= 1.001 * min(together, results.rankings["cost"].total[0])
    assert_money_adds_up(results, {"plan": last.total})


def planned(study, **plan):
    return spanrank.run(study | {"plan": plan}, jobs=1, plan=True).tables["plan"]


# Each new span saves links on a trunk of its own, in every year that it is in service.
TRUNKS = {
    "network": {"spans": [["A", "B", 100], ["B", "C", 100], ["C", "D", 100], ["D", "E", 100]]},
    "demands": [["A", "C", 10], ["C", "E", 5]],
    "scheme": "reroute",
    "objectives": ["cost"],
    "horizon": {"years": 3, "start": 2027},
    "costs": {"link_yearly_per_length": 1, "build": 5},
    "utilisation": {"normal": 0.1},
    "candidates": {"list": [{"a": "A", "b": "C", "length": 10}, {"a": "C", "b": "E", "length": 10}]},
}


@pytest.mark.parametrize("prove", [True, False])
def test_the_search_and_the_proof_both_keep_to_the_yearly_budget_and_the_earliest_year(prove):
    assert list(planned(TRUNKS, prove=prove).year) == [2027, 2027]
    assert list(planned(TRUNKS, prove=prove, yearly_budget=9).year) == [2027, 2028]
    first, second = TRUNKS["candidates"]["list"]
    assert list(planned(TRUNKS | {"candidates": {"list": [first, second | {"earliest": 2029}]}}, prove=prove).year) == [
        2027,
        2029,
    ]


def test_a_plan_over_the_years_is_not_proven_by_a_search_that_ran_out_of_time(monkeypatch):
    monkeypatch.setattr(completion.Search, "out_of_time", lambda search: search.facts.setdefault("stopped", True))
    assert list(planned(TRUNKS).status) == ["proven", "estimated"]  # the best single change needs no search


@pytest.mark.parametrize("horizon", [None, {"years": 2}])
def test_two_retirements_that_expose_traffic_only_together_are_never_planned(horizon, tmp_path):
    study = TRUNKS | {
        "network": {"spans": [["A", "B", 10], ["A", "B", 20], ["A", "B", 30]]},
        "demands": [["A", "B", 4]],
    }
    study |= {"horizon": horizon, "costs": {"link_per_length": 1}, "candidates": {"kinds": ["retire"]}}
    # With only the shortest span left, nothing would need spare: the lowest total, and no protection.
    results = spanrank.run(study | {"utilisation": {}, "rescue": True}, out=tmp_path, jobs=1, plan=True)
    assert results.tables["plan"].empty
    assert record_of(tmp_path)["plan"]["optimal"]


OPTIONS = {
    "network": {
        "nodes": [{"name": "A", "x": 0, "y": 0}, {"name": "B", "x": 100, "y": 0}, {"name": "C", "x": 100, "y": 30}],
        "spans": [["A", "B"], ["B", "C"]],
    },
    "scheme": "reroute",
    "demands": "uniform",
    "candidates": {"kinds": ["new", "tap", "retire", "metric"], "metric_factors": [0.5, 2]},
}


def test_a_plan_takes_one_option_of_a_candidate_and_never_taps_what_it_retires():
    study = study_of(parse_config(OPTIONS, "study"), ROOT, "study")
    planner = Planner.__new__(Planner)
    planner.candidates, planner._owners = study.candidates, study.candidates.owners
    planner.rules, planner.objective = PlanRules(3, None, np.zeros(len(study.candidates))), LINKS
    names = [study.candidates.name(row, study.network) for row in range(len(study.candidates))]

    def barred(name):
        return set(names) - {names[row] for row in planner.offered([names.index(name)])}

    assert barred("A – C") == {"A – C"}
    assert barred("retune A – B") == {"retune A – B", "retire A – B"}
    assert barred("retire A – B") == {"retune A – B", "retire A – B", "C – A–B at 50"}
    assert barred("C – A–B at 50") == {"C – A–B at 50", "retire A – B"}


def tapped(row):
    return {(end[0], end[2]) for end in (row["a"], row["b"]) if len(end) > 1}


def exclude(first, second):
    return any(
        one["kind"] == "retire" and (one["a"], one["b"]) in tapped(other)
        for one, other in ((first, second), (second, first))
    )


@settings(max_examples=8)
@given(priced_studies(most_years=3), st.sampled_from([{}, {"budget": 1500}, {"yearly_budget": 125}]))
def test_a_proven_plan_is_the_best_of_every_set_in_every_year(study, budgets):
    study["candidates"]["max_length"] = 53
    results, plain = spanrank.run(study | {"plan": {"spans": 2, **budgets}}, jobs=1, plan=True), PlainCosts(study)
    rows, best = results.rankings["cost"].to_dict("records"), plain.total([])
    for chosen in (*itertools.combinations(rows, 1), *itertools.combinations(rows, 2)):
        costs = list(map(plain.build_cost, chosen))
        if sum(costs) > budgets.get("budget", math.inf) or (len(chosen) == 2 and exclude(*chosen)):
            continue
        for years in itertools.product(plain.years, repeat=len(chosen)):
            if np.bincount(years, costs).max() <= budgets.get("yearly_budget", math.inf):
                best = min(best, plain.total(list(zip(chosen, years, strict=True))))
    steps = results.tables["plan"].to_dict("records")
    assert plain.total([(step, step["year"] - START) for step in steps]) == near(best)
    assert [(step["total"], step["status"]) for step in steps[-1:]] == [(near(best), "proven")] * bool(steps)
    assert [step["year"] for step in steps] == sorted(step["year"] for step in steps)
    assert_money_adds_up(results, {"plan": best})
