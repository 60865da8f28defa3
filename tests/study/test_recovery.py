from pathlib import Path

import pytest

import spanrank
from spanrank.schemes.rules import Rules
from spanrank.study.config import parse_config
from spanrank.study.forecast import advice
from spanrank.study.loading import study_of
from tests.studies import NET4, RING, record_of

IP = {**RING, "scheme": "reroute", "hop_limit": None}
DUCT = [["risk", "a", "b"], ["duct", "A", "B"], ["duct", "B", "E"]]


def loaded(settings):
    return study_of(parse_config(settings, "study"), Path(), "study")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({**RING, "failures": ["nodes"]}, "scheme span cannot take.*scheme: path"),
        ({**IP, "scheme": "dedicated", "failures": ["pairs"]}, "scheme dedicated cannot take"),
        ({**IP, "methods": ["a2"]}, "'a2', a heuristic.*Remove methods"),
        ({**RING, "failures": ["pairs"], "methods": ["a2"]}, r"'a2', a heuristic.*\[lp\]"),
        ({**RING, "utilisation": {"normal": 0.5}}, "utilisation is for scheme reroute, not span"),
        ({**IP, "scheme": "path", "routing": {"split": "hop"}}, "routing.split is for scheme span or reroute"),
        (
            {**IP, "scenarios": {"x": {"scheme": "dedicated", "routing": {"directed": True}}}},
            "scenarios.x: routing.dir",
        ),
        ({**IP, "scenarios": {"x": {"scheme": "span"}}}, "scenarios.x: the key 'hop_limit' is missing"),
        ({**RING, "hop_limit": None}, "'hop_limit' is missing"),
        ({**IP, "scheme": "ip"}, "'ip' is not a scheme"),
        ({**IP, "failures": ["ducts"]}, "failures is 'ducts'"),
        ({**IP, "failures": ["risks"]}, "no risk group"),
        ({**IP, "utilisation": {"failure": 80}}, "utilisation.failure is 80"),
    ],
)
def test_a_combination_without_meaning_is_refused_with_a_remedy(settings, message):
    with pytest.raises(spanrank.InputError, match=message):
        spanrank.run(settings, jobs=1)


def test_too_many_failures_are_refused():
    spans = [[f"n{at}", f"n{(at + 1) % 201}", 1] for at in range(201)]
    study = {**IP, "network": {"spans": spans}, "demands": [["n0", "n9", 1]], "candidates": {"list": [["n0", "n5", 1]]}}
    with pytest.raises(spanrank.InputError, match="20,301 failures, more than the limit of 20,000"):
        spanrank.run(study | {"failures": ["pairs"]}, jobs=1)


def test_a_hop_limit_is_accepted_with_a_note_under_another_scheme():
    assert loaded(IP).warnings == []
    assert "hop_limit is for scheme span" in loaded(IP | {"hop_limit": 4}).warnings[0]


def test_rescue_follows_the_price_of_outage_unless_it_is_set():
    priced = {"costs": {"outage": 0}}
    assert [loaded(IP | more).rules.rescue for more in ({}, priced, priced | {"rescue": False})] == [False, True, False]


def test_a_scenario_inherits_what_its_scheme_takes_and_drops_the_rest():
    study = loaded(
        IP
        | {"routing": {"metric": "hops", "split": "hop", "directed": True}, "utilisation": {"normal": 0.5}}
        | {"failures": ["nodes", "risks"], "risks": DUCT, "demands": [["A", "D", 3], ["D", "A", 8], ["C", "B", 2]]}
        | {"scenarios": {"optical": {"scheme": "dedicated"}, "hot": {"utilisation": {"failure": 0.9}, "failures": []}}}
    )
    optical, hot = study.scenarios.values()
    assert optical.rules == Rules("dedicated", failures=("spans", "risks", "nodes"))
    assert (optical.network.demand_ends.tolist(), optical.network.demand_amounts.tolist()) == ([[0, 3], [1, 2]], [8, 2])
    assert set(optical.network.metric) == set(optical.candidates.metrics) == {1}
    assert hot.rules == Rules("reroute", 0, ("spans",), "hop", 0.5, 0.9)
    assert (hot.network.directed, hot.network.risks, len(optical.network.risks)) == (True, (), 1)
    assert sum("It is dropped here" in line for line in study.warnings) == 3


def test_regret_across_schemes_is_a_share_of_each_scenarios_total(tmp_path):
    study = {**RING, "objectives": ["distance"], "prove": {"gap": 0}}
    changes = {"optical": {"scheme": "dedicated"}, "ip": {"scheme": "reroute", "failures": ["nodes"]}, "mesh": {}}
    table = spanrank.run(study | {"scenarios": changes}, jobs=1, out=tmp_path).tables["robustness"]
    alone = [spanrank.run(study | change, jobs=1) for change in changes.values()]
    savings = [each.rankings["distance"].set_index(["a", "b"]).saving / each.base_totals["distance"] for each in alone]
    expected = [100 * max(saving.max() - saving[row.a, row.b] for saving in savings) for row in table.itertuples()]
    assert list(table.max_regret_pct) == pytest.approx(expected, abs=1e-3)
    assert table.max_regret_pct.is_monotonic_increasing
    assert "node failure" in record_of(tmp_path)["scenarios"]["ip"]["scope"]


def test_a_long_run_is_told_how_to_get_its_proof_sooner():
    assert advice(loaded(NET4)) is None
    assert "'methods: []' proves the same top places" in advice(loaded(NET4 | {"methods": ["ip"]}))
