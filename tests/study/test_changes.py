"""Every kind of candidate, against drawing the changed network and designing it from scratch."""

import math
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spanrank
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.outage import Availability
from spanrank.schemes.outage.totals import exposure
from spanrank.study.config import parse_config
from spanrank.study.loading import study_of
from tests.plain_years import drawn_network, redrawn, solved, studies
from tests.studies import ROOT, record_of

DUCT = [("A", "B"), ("A", "C"), ("B", "D")]
CASES = [
    (name, failure)
    for name, traits in SCHEMES.items()
    for failure in ("spans", "risks", "nodes", "pairs")
    if failure not in traits.refused_failures
]
SQUARE = {
    "network": {
        "nodes": [["A", 0, 0], ["B", 100, 0], ["C", 100, 30], ["D", 0, 30], ["E", 50, 80]],
        "spans": [["A", "B"], ["B", "C"], ["C", "D"], ["D", "A"], ["D", "E"]],
    },
    "demands": [["A", "C", 4], ["B", "E", 2]],
    "scheme": "reroute",
    "objectives": ["links"],
}
SQUARE["network"]["nodes"] = [dict(zip(("name", "x", "y"), node, strict=True)) for node in SQUARE["network"]["nodes"]]


def ranked(study, objective="links"):
    return spanrank.run(study, jobs=1).rankings[objective].set_index("name")


@pytest.mark.parametrize(("scheme", "failure"), CASES)
@settings(max_examples=2)
@given(st.data())
def test_each_kind_has_the_total_of_its_network_designed_from_scratch(scheme, failure, data):
    study = data.draw(studies(scheme))
    duct = [(span["a"], span["b"]) for span in study["network"]["spans"] if (span["a"], span["b"]) in DUCT]
    duct = duct * (failure == "risks")
    study |= {
        "failures": [failure],
        "objectives": ["distance", "outage"],
        "methods": [],
        "prove": {"top": 99, "gap": 0},
    }
    study |= {"hop_limit": 20} if scheme == "span" else {}
    study |= {"risks": [{"risk": "duct", "a": a, "b": b} for a, b in duct]} if duct else {}
    results = spanrank.run(study, jobs=1)
    outage = results.rankings["outage"].set_index("name").total
    rows = results.rankings["distance"].to_dict("records")
    assert {row["kind"] for row in rows} == {"new", "tap", "retire"}
    for row in rows:
        if row["status"] == "unrestorable":
            assert row["reason"]
            assert row["kind"] == "retire"
            continue
        network = drawn_network(study, redrawn(study, [row]), risks=duct)
        failures = tuple(dict.fromkeys(("spans", failure)))
        assert row["total"] == pytest.approx(solved(network, scheme, failures).total, abs=0.01), row["name"]
        assert outage[row["name"]] == pytest.approx(exposure(network, Availability()).outage.sum(), rel=1e-4, abs=1e-6)


def with_metrics(*metrics):
    spans = [{"a": a, "b": b, "igp": igp} for (a, b), igp in zip(SQUARE["network"]["spans"], metrics, strict=True)]
    return SQUARE | {"network": SQUARE["network"] | {"spans": spans}, "routing": {"metric": "igp"}}


def options_of(study):
    candidates = study_of(parse_config(study, "study"), ROOT, "study").candidates
    options = {}
    for row in range(len(candidates)):
        options.setdefault(tuple(candidates.ends[row].tolist()), []).append(candidates.searched_metric(row))
    return options


def test_whole_metrics_are_rounded_a_half_upwards_and_the_nearest_factor_comes_first():
    options = options_of(with_metrics(15, 1, 10, 10, 10) | {"candidates": {"kinds": ["metric"]}})
    assert options[0, 1] == [13, 18, 11, 8, 23, 30]
    assert options[1, 2] == [2]
    listed = {"kinds": ["new", "metric"], "metric_factors": [1.2, 1], "list": [{"a": "A", "b": "C", "igp": 2.4}]}
    options = options_of(with_metrics(15, 1, 10, 10, 10) | {"candidates": listed})
    assert options[0, 2] == [2.4, 3]
    assert (1, 2) not in options


def test_a_metric_candidate_keeps_its_best_factor():
    metrics = [10, 10, 12, 10, 10]
    study = with_metrics(*metrics) | {
        "objectives": ["distance"],
        "demands": [["A", "C", 4], ["B", "D", 3], ["A", "B", 2]],
    }
    ranking = ranked(study | {"candidates": {"kinds": ["metric"], "metric_factors": [0.5, 4]}}, "distance")
    assert len(ranking) == 5
    for span, (a, b) in enumerate(SQUARE["network"]["spans"]):
        totals = {}
        for metric in (metrics[span] * 0.5, metrics[span] * 4):
            changed = with_metrics(*metrics[:span], metric, *metrics[span + 1 :])["network"]
            totals[metric] = spanrank.run(study | {"network": changed}, jobs=1).base_totals["distance"]
        row = ranking.loc[f"retune {a} – {b}"]
        assert (row.metric, row.total) == min(totals.items(), key=lambda option: option[1])


@pytest.mark.parametrize("objective", ["links", "outage", "latency"])
def test_no_change_looks_good_by_exposing_traffic(objective):
    projects = [
        {"project": "move the spur", "action": "retire", "a": "D", "b": "E"},
        {"project": "move the spur", "action": "add", "a": "C", "b": "E"},
    ]
    ranking = ranked(
        SQUARE | {"objectives": [objective], "candidates": {"kinds": ["retire"], "projects": projects}}, objective
    )
    assert list(ranking.index[ranking.status == "proven"]) == ["move the spur"]
    assert ranking.reason["retire D – E"] == "it leaves the demand B – E with no route"
    assert ranking.reason["retire A – B"] == "the cut of B – C would cut off the demand B – E, which it does not today"


def test_a_tap_on_the_globe_starts_on_the_great_circle_across_the_date_line():
    nodes = [
        {"name": name, "lat": lat, "lon": lon} for name, lat, lon in (("W", 0, 179), ("E", 0, -179), ("N", 1, 180))
    ]
    study = {
        "network": {"nodes": nodes, "spans": [["W", "E"], ["W", "N"]]},
        "demands": [["E", "N", 1]],
        "objectives": ["outage"],
        "scheme": "reroute",
        "candidates": {"kinds": ["tap"], "splice": 200, "route_factor": 1},
    }
    assert dict(ranked(study, "outage").length) == {
        "N – W–E at 111.2 km": pytest.approx(6371.0088 * math.radians(1), abs=1e-3)
    }


ISLAND = SQUARE | {
    "network": SQUARE["network"] | {"spans": SQUARE["network"]["spans"][:4]},
    "input": {"islands": True},
    "candidates": {"list": [["C", "E", 100], ["A", "C", 90]]},
}


@pytest.mark.parametrize("scheme", SCHEMES)
def test_unserved_demand_is_priced_until_a_span_connects_it(scheme):
    study = ISLAND | {
        "scheme": scheme,
        "objectives": ["cost", "outage"],
        "costs": {"link": 1, "unserved": 50, "years": 10},
    }
    results = spanrank.run(study | ({"hop_limit": 4} if scheme == "span" else {}), jobs=1)
    cost, outage = (results.rankings[name].set_index("name") for name in ("cost", "outage"))
    assert dict(cost.unserved) == {"C – E": 0, "A – C": 2}
    assert dict(cost.total - cost.working - cost.spare) == {"C – E": 0, "A – C": 1000}
    assert outage.total["A – C"] == pytest.approx(2 * 8760, abs=0.1)
    assert outage.total["C – E"] == pytest.approx(2 * 0.2 * 12, abs=0.1)


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (ISLAND | {"objectives": ["cost"], "costs": {"link": 1}}, "Set costs.unserved"),
        (SQUARE | {"candidates": {"kinds": []}}, "no candidate. Name a kind"),
        (SQUARE | {"candidates": {"kinds": ["tap"], "splice": 500}}, "no candidate. No tap was found"),
        (SQUARE | {"candidates": {"kinds": ["metric"], "metric_factors": [1]}}, "no candidate. No factor changes"),
        (
            SQUARE | {"candidates": {"kinds": ["metric"]}, "scenarios": {"optical": {"scheme": "dedicated"}}},
            "scenarios.optical has no candidate",
        ),
        (
            SQUARE | {"objectives": ["cost"], "costs": {"link": 1}, "horizon": {"years": 50, "growth": "100%"}},
            r"by year 26 the demand gives a span more than the limit",  # 4 × 2²⁵ is the first above 10⁸
        ),
        (ISLAND | {"rescue": False}, "rescue is false, but with input.islands"),
        (SQUARE | {"scheme": "path", "candidates": {"kinds": ["metric"]}}, "is for scheme reroute, not path"),
        (
            SQUARE | {"candidates": {"kinds": ["tap"], "splice": 1e-9}},
            r"splice points, more than the limit.*Set it to 0.33",
        ),
        (
            SQUARE | {"candidates": {"kinds": ["tap"], "splice": 0.1}},
            r"candidates.splice to 0.33, or candidates.max_length to \d",
        ),
    ],
)
def test_bad_settings_get_their_place_and_a_remedy(study, message):
    with pytest.raises(spanrank.InputError, match=message):
        spanrank.run(study, jobs=1)


def test_a_ranking_that_rewards_not_serving_says_so():
    assert any("rewards not serving" in line for line in spanrank.run(ISLAND, jobs=1).warnings)


def test_names_are_unique_where_spans_are_parallel_or_a_user_takes_one():
    network = SQUARE["network"] | {"spans": [*SQUARE["network"]["spans"], ["A", "B"]]}
    listed = [{"a": "A", "b": "C", "name": "retire A – B"}]
    ranking = ranked(SQUARE | {"network": network, "candidates": {"kinds": ["new", "retire"], "list": listed}})
    assert ranking.index.is_unique
    assert dict(ranking.kind[ranking.index.str.startswith("retire A – B")]) == {
        "retire A – B": "new",
        "retire A – B (2)": "retire",
        "retire A – B (3)": "retire",
    }


@pytest.mark.parametrize("horizon", [None, {"years": 3, "growth": 0.5}])
def test_the_answer_prices_the_traffic_that_routers_will_send_over_any_kind_of_winner(horizon, tmp_path):
    projects = [{"project": "ring", "a": "B", "b": "E", "length": 20}]
    study = SQUARE | {"objectives": ["cost"], "costs": {"link_per_length": 1}, "horizon": horizon}
    study |= {"demands": [["B", "E", 2], ["D", "E", 9]], "candidates": {"projects": projects}}
    plain = spanrank.run(study, out=tmp_path, jobs=1).rankings["cost"].total[0]
    full = ranked(study | {"rescue": True}, "cost").total["ring"]
    (remark,) = (line for line in record_of(tmp_path)["remarks"] if "Routers will send it" in line)
    assert float(re.search(r"adds ([\d,.]+) to", remark)[1].replace(",", "")) == pytest.approx(full - plain, abs=0.6)


@pytest.mark.parametrize("scheme", ["span", "path"])
@pytest.mark.parametrize("horizon", [None, {"years": 2, "growth": 0.5}])
def test_a_scenario_of_any_scheme_owns_what_the_study_needs_today(scheme, horizon):
    triangle = {"nodes": SQUARE["network"]["nodes"][:3], "spans": [["A", "B"], ["B", "C"], ["C", "A"]]}
    study = {
        "network": triangle,
        "demands": [["A", "B", 4]],
        "scheme": "reroute",
        "hop_limit": 2,
        "objectives": ["cost"],
        "costs": {"link": 1, "owned": "today"},
        "horizon": horizon,
        "candidates": {"list": [{"a": "A", "b": "B", "length": 200}]},
        "scenarios": {"other": {"scheme": scheme, "growth": 1.5}},
    }
    ranking = spanrank.run(study, jobs=1).scenarios["other"]["cost"]
    # Each span owns 4. The excess is bought on A – B, and once more on the parallel span that restores it.
    excess = (9 if horizon else 6) - 4
    assert (ranking.total[0], ranking.saving[0], ranking.status[0]) == (2 * excess, excess, "proven")


def test_settings_that_have_no_part_are_named_with_their_place():
    spans = [{"a": a, "b": b, "igp": 5} for a, b in SQUARE["network"]["spans"]]
    study = SQUARE | {
        "network": SQUARE["network"] | {"spans": spans},
        "routing": {"metric": "igp"},
        "objectives": ["cost"],
        "costs": {"link": 1, "build_per_sea_length": 5},
        "horizon": {"years": 2, "start": 2027},
        "candidates": {"list": [{"a": "A", "b": "C", "earliest": 2}]},
        "scenarios": {"plain": {"routing": {"metric": "length"}}},
    }
    warnings = study_of(parse_config(study, "study"), ROOT, "study").warnings
    assert [each.startswith("study: scenarios.plain: ") for each in warnings if "'igp' is not read" in each] == [True]
    assert any("'earliest' is no year of the calendar for A – C" in each for each in warnings)
    assert any("costs.build_per_sea_length has no part" in each for each in warnings)


def test_a_plan_claims_nothing_of_what_is_beyond_its_budget(tmp_path):
    listed = [{"a": "B", "b": "E", "build_cost": 9}, {"a": "A", "b": "B", "length": 900, "build_cost": 1}]
    study = SQUARE | {"candidates": {"list": listed}, "plan": {"budget": 5}}
    assert spanrank.run(study, out=tmp_path, jobs=1, plan=True).rankings["links"].saving[0] > 0
    assert record_of(tmp_path)["plan"]["answer"].endswith(
        "no candidate within the budget is sure to pay. It is proven: no plan of up to 3 changes within the budget "
        "does better."
    )


def test_a_plan_that_connects_an_island_and_retires_a_span_does_not_raise_outage(tmp_path):
    spans = [["A", "B"], ["B", "C"], ["C", "D"], ["D", "A"], ["B", "D"]]
    study = SQUARE | {
        "network": SQUARE["network"] | {"spans": spans},
        "input": {"islands": True},
        "objectives": ["cost"],
        "costs": {"span_yearly": 1, "unserved": 100},
        "horizon": {"years": 1},
        "candidates": {"kinds": ["new", "retire"], "list": [["C", "E"]]},
    }
    plan = spanrank.run(study, out=tmp_path, jobs=1, plan=True).tables["plan"]
    assert set(plan.kind) == {"new", "retire"}
    assert "raises outage" not in record_of(tmp_path)["plan"]["answer"]


def test_a_span_breaks_even_at_the_highest_price_that_any_of_its_metrics_pays_for():
    spans = [{"a": a, "b": b, "igp": 10} for a, b in SQUARE["network"]["spans"]]
    study = SQUARE | {
        "network": SQUARE["network"] | {"spans": spans},
        "demands": [["A", "C", 8], ["B", "D", 7], ["A", "B", 4]],
        "routing": {"metric": "igp"},
        "objectives": ["cost"],
        "costs": {"link": 1, "owned": "today"},
        "horizon": {"years": 3, "growth": 0.5, "life": 10},
    }
    listed = [{"a": "A", "b": "C", "igp": metric, "name": name} for name, metric in (("low", 10), ("high", 20))]
    apart = ranked(study | {"candidates": {"list": listed}}, "cost")
    assert apart.total["low"] < apart.total["high"] and apart.break_even["low"] < apart.break_even["high"]
    searched = ranked(study | {"candidates": {"list": listed[:1], "metric_factors": [2]}}, "cost")
    assert (searched.total["low"], searched.break_even["low"]) == (apart.total["low"], apart.break_even["high"])


def test_a_retirement_that_leaves_a_demand_no_pair_of_routes_does_not_win_by_latency():
    # Without A – B, each two of the three routes share a duct, although no duct takes them all.
    ducts = {"C": "x; y", "D": "y; z", "E": "z; x"}
    spans = [{"a": "A", "b": "B", "risks": ""}]
    spans += [{"a": end, "b": node, "risks": ducts[node] * (end == "A")} for node in ducts for end in "AB"]
    study = SQUARE | {
        "network": SQUARE["network"] | {"spans": spans},
        "demands": [["A", "B", 1]],
        "scheme": "dedicated",
        "failures": ["risks"],
        "objectives": ["latency"],
        "candidates": {"kinds": ["retire", "new"], "list": [["C", "D"]]},
    }
    results = spanrank.run(study, jobs=1, plan=True)
    ranking = results.rankings["latency"].set_index("name")
    assert ranking.status["retire A – B"] == "unrestorable"
    assert "every pair of routes between A and B" in ranking.reason["retire A – B"]
    assert set(ranking.total.dropna()) == {1}
    assert results.tables["plan"].empty


def test_a_retirement_keeps_to_the_hop_limit_even_where_links_are_free():
    spans = [["A", "B"], ["B", "C"], ["C", "D"], ["D", "A"], ["A", "C"]]
    study = {
        "network": {"nodes": SQUARE["network"]["nodes"][:4], "spans": spans},
        "demands": [["A", "B", 1]],
        "hop_limit": 2,
        "objectives": ["cost"],
        "costs": {"span_yearly_per_length": 1},
        "horizon": {"years": 2},
        "candidates": {"kinds": ["retire"]},
    }
    results = spanrank.run(study, jobs=1, plan=True)
    ranking = results.rankings["cost"].set_index("name")
    assert ranking.reason["retire A – C"] == "A – B would have no way round within 2 hops"
    assert "retire A – C" not in set(results.tables["plan"].name)
    assert results.tables["plan"].status.iloc[-1] == "proven"


@pytest.mark.parametrize(
    ("scheme", "early", "retired", "reason"),
    [
        ("span", "CD", "retire A – C", "A – B would have no way round within 2 hops"),
        ("dedicated", "BC", "retire A – B", "every pair of routes between A and B"),
    ],
)
def test_a_late_demand_holds_a_retirement_to_the_rules_even_where_links_are_free(scheme, early, retired, reason):
    if scheme == "span":
        spans = [["A", "C", 14], *([*ends, 10] for ends in ("AB", "BC", "CD", "DA", "CE", "ED"))]
        own = {"hop_limit": 2}
    else:
        ducts = {"C": "x; y", "D": "y; z", "E": "z; x"}
        spans = [{"a": "A", "b": "B", "risks": "", "length": 50}]
        spans += [{"a": end, "b": at, "risks": ducts[at] * (end == "A"), "length": 5} for at in ducts for end in "AB"]
        own = {"failures": ["risks"]}
    demands = [{"a": early[0], "b": early[1], "amount": 1, "year": year} for year in (1, 2, 3)]
    study = own | {
        "network": {"spans": spans},
        "demands": [*demands, {"a": "A", "b": "B", "amount": 1, "year": 3}],
        "input": {"periods": {"column": "year", "take": "each"}},
        "scheme": scheme,
        "objectives": ["cost"],
        "costs": {"span_yearly_per_length": 1},
        "candidates": {"kinds": ["retire"]},
        "plan": {"spans": 2},
    }
    assert ranked(study | {"horizon": {"years": 2}}, "cost").status[retired] == "proven"
    results = spanrank.run(study | {"horizon": {"years": 3}}, jobs=1, plan=True)
    assert reason in results.rankings["cost"].set_index("name").reason[retired]
    assert retired not in set(results.tables["plan"].name)


def test_a_project_can_add_parallel_spans_that_differ_in_length():
    def study(*lengths):
        projects = [{"project": "twin", "a": "A", "b": "C", "length": length} for length in lengths]
        return SQUARE | {"demands": [["A", "C", 4]], "candidates": {"projects": projects}}

    assert ranked(study(105, 110)).total["twin"] == 4 + 4
    with pytest.raises(spanrank.InputError, match="give each its own length"):
        ranked(study(105, 105))
