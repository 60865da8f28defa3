"""The sentences of a run, against small studies that are worked out in the comments."""

import re

import pytest

import spanrank
from spanrank.commands.design.command import design
from spanrank.reports.store.stored import read_results
from spanrank.reports.text.assumptions import assumptions
from tests.studies import NET4, RING, record_of, rows_of, write_config

# A – C goes by B, and by D when that fails: every span needs all its links.
SQUARE = {
    "network": {"spans": [["A", "B", 10], ["B", "C", 10], ["C", "D", 20], ["D", "A", 20]]},
    "demands": [["A", "C", 10]],
    "scheme": "dedicated",
    "objectives": ["cost"],
}
# With the diagonal, 1+1 protection needs three links for each unit of demand, and not four.
DIAGONAL = {"list": [["A", "C", 15]]}
DOUBLING = {"years": 3, "start": 2027, "growth": "100%"}


def said(tmp_path, study, **settings):
    spanrank.run(study | settings, out=tmp_path, jobs=1)
    return record_of(tmp_path)


def answer(tmp_path, study, **settings):
    return next(iter(said(tmp_path, study, **settings)["objectives"].values()))["answer"]


def remarks(tmp_path, study, **settings):
    return "\n".join(said(tmp_path, study, **settings)["remarks"])


def test_a_horizon_gives_the_year_the_present_value_and_the_payback(tmp_path):
    # The diagonal saves 10, 10 and 20 links in the three years: 4 million, and 2.2 million to build is repaid last.
    text = answer(tmp_path, SQUARE, candidates=DIAGONAL, horizon=DOUBLING, costs={"link": 1e5, "build": 2.2e6})
    assert text.startswith("Build A – C in 2027. It saves 1.8 million in present value, and pays back in 2029.")
    assert "longer horizon" not in text


def test_a_saving_that_rests_on_residual_value_has_no_payback(tmp_path):
    # 40 links are saved, and 3 of the 30 years of a span that costs 90 are charged.
    settings = {"horizon": DOUBLING | {"life": 30}, "costs": {"link": 1, "build": 90}}
    assert "saves 31.00 in present value, but does not pay back by 2029" in answer(
        tmp_path, SQUARE, candidates=DIAGONAL, **settings
    )


def test_the_break_even_of_the_year_of_building_is_told_from_that_of_another(tmp_path):
    # In 2027 it saves 40 links for a tenth of the build cost. In 2028 it saves 20, for a fifteenth; in 2029 none.
    settings = {"candidates": DIAGONAL, "horizon": DOUBLING | {"life": 30}}
    assert "it breaks even at 400.00." in answer(tmp_path, SQUARE, costs={"link": 1, "build": 90}, **settings)
    # It saves 10, 20 and 40 in running: 70 for a tenth, or in the last year 40 for a thirtieth.
    text = answer(tmp_path, SQUARE, costs={"link_yearly": 1, "build": 90}, **settings)
    assert "built in 2027 it breaks even at 700.00, and in another year at up to 1,200.00." in text


def test_a_winner_in_the_last_year_warns_of_the_horizon(tmp_path):
    listed = {"list": [["a", "b", "length", "earliest"], ["A", "C", 15, 2029]]}
    text = answer(tmp_path, SQUARE, candidates=listed, horizon=DOUBLING, costs={"link": 1, "link_yearly": 1})
    assert text.startswith("Build A – C in 2029.")
    assert text.endswith("a longer horizon may change the answer.")


@pytest.mark.parametrize(
    ("name", "opening"),
    [("Dark fibre", "Lease Dark fibre (A – C) in year 1."), ("rent A to C", "Rent A to C in year 1.")],
)
def test_a_lease_is_named_as_its_owner_names_it(tmp_path, name, opening):
    listed = {"list": [["a", "b", "length", "name", "build_cost", "yearly_cost"], ["A", "C", 15, name, 0, 1]]}
    assert answer(tmp_path, SQUARE, candidates=listed, horizon={"years": 2}, costs={"link": 1}).startswith(opening)


# A – C takes the short way of three spans, though two would do.
IGP = [["a", "b", "length", "igp"], ["A", "X", 10, 2], ["X", "Y", 10, 2], ["Y", "C", 10, 2], ["A", "C", 90, 8]]
IGP += [["A", "Z", 50, 5], ["Z", "C", 50, 5]]
IP = SQUARE | {"network": {"spans": IGP}, "scheme": "reroute", "routing": {"metric": "igp"}, "objectives": ["links"]}


def test_each_kind_has_its_verb_and_its_best_and_a_retirement_owns_up_to_outage(tmp_path):
    # Without the way by X, the demand takes A – C, and Z in a cut: 30 links, where it took 40.
    record = said(tmp_path, IP, candidates={"kinds": ["retire", "metric"], "metric_factors": [0.5]})
    assert record["objectives"]["links"]["answer"].startswith("By links, the best change is to retire A – X (tied")
    text = "\n".join(record["remarks"])
    assert "Retirement: retire A – X, in place 1, saves 10 links." in text
    assert "Metric change: retune A – C to a metric of 4, in place" in text
    assert "With retire A – X, outage rises from 0 to" in text
    assert "may beat building" not in text


@pytest.mark.parametrize(("metric", "times"), [("igp", 1), ("length", 0), ("hops", 0)])
def test_untried_metrics_are_named_once(tmp_path, metric, times):
    settings = {"routing": {"metric": metric}, "objectives": ["links", "distance"]}
    text = remarks(tmp_path, IP, candidates={"list": [["X", "Z", 5]]}, **settings)
    assert text.count("may beat building: add 'metric' to candidates.kinds") == times


def test_latency_has_a_mean_and_a_leader_that_breaks_a_limit_says_so(tmp_path):
    # Without A – X the demand goes 90 km, and not 30.
    settings = {"latency": {"limits": [["a", "b", "max_ms"], ["A", "C", 0.5]]}, "objectives": ["links", "latency"]}
    listed = [["a", "b", "length", "igp"], ["X", "C", 15, 3]]
    record = said(tmp_path, IP, candidates={"kinds": ["new", "retire"], "list": listed}, **settings)
    text = record["objectives"]["latency"]["answer"]
    assert "saves 0.500 demand-ms" in text
    assert "The mean latency goes from 0.3 to 0.25 ms." in text
    assert "With retire A – X, the network breaks 1 latency limit that it meets today: A – C." in record["remarks"]


def test_an_unrestorable_candidate_has_its_reason(tmp_path):
    record = said(tmp_path, SQUARE, objectives=["links"], candidates={"kinds": ["retire"]})
    assert "hop limit" not in record["objectives"]["links"]["answer"]
    assert "4 candidates are unrestorable, such as retire A – B: the cut of" in record["remarks"][0]


@pytest.mark.parametrize(("budget", "over"), [(250, True), (300, False)])
def test_a_winner_over_budget_says_so_and_names_the_best_that_fits(tmp_path, budget, over):
    nodes = [["A", 0, 0], ["B", 100, 0], ["C", 200, 0], ["D", 300, 0]]
    chain = {"network": {"nodes": nodes, "spans": [["A", "B"], ["B", "C"], ["C", "D"]]}, "demands": "uniform"}
    text = remarks(
        tmp_path, SQUARE | chain, objectives=["outage"], costs={"build_per_length": 1}, plan={"budget": budget}
    )
    sentence = "A – D costs 300 to build, and plan.budget is 250. The best that fits is A – C,"
    assert (sentence in text, "budget" in text) == (over, over)


@pytest.mark.parametrize(("scheme", "today"), [("span", "50.0"), ("path", "40.0")])
def test_the_longest_restoration_route_is_given(tmp_path, scheme, today):
    # Under span, A – B goes round by D and C today; the diagonal goes round by B, in 20.
    text = remarks(tmp_path, SQUARE, scheme=scheme, hop_limit=3, objectives=["distance"], candidates=DIAGONAL)
    assert f"longest restoration route has a length of 20.0, in the cut of A – C; today {today}." in text


def test_transponders_come_with_their_caveat(tmp_path):
    modes = [["name", "capacity", "reach", "price"], ["100G", 10, 25, 1]]
    text = remarks(tmp_path, SQUARE, candidates=DIAGONAL, equipment={"transponders": modes})
    assert "Reach is a length" in text and "counted and not assigned" in text


@pytest.mark.parametrize(
    ("build", "sentence"),
    [
        # The diagonal saves 5 links in the low scenario, and 20 in the high one.
        (1, "By cost, A – C is the best span in every scenario."),
        (5, "nothing beats A – C in any scenario, though it saves nothing in 'low'"),
        (8, "short of the best saving by 3. In 'low' it adds 3 to the total. Building nothing falls short by 12."),
        (18, "building nothing: it falls short of the best saving by at most 2. Next is A – C, by 13."),
        (500, "By cost, no candidate pays for itself in any scenario: build nothing."),
    ],
)
def test_building_nothing_is_an_option_across_scenarios(tmp_path, build, sentence):
    settings = {"costs": {"link": 1, "build": build}, "scenarios": {"low": 0.5, "high": 2}}
    assert sentence in said(tmp_path, SQUARE, candidates=DIAGONAL, **settings)["robustness"]["answer"]
    assert float(rows_of(tmp_path / "robustness.csv")[0]["max_regret"]) == max(0, build - 5)


def test_small_totals_keep_their_digits_when_today_costs_nothing(tmp_path):
    spans = [["a", "b", "length", "installed"], *([*span, 100] for span in SQUARE["network"]["spans"])]
    listed = {"list": [["A", "C", 15, 0.001], ["B", "D", 15, 0.002]]}
    text = answer(tmp_path, SQUARE, network={"spans": spans}, candidates=listed, costs={"link": 0.002})
    # A – C must buy the ten links that it draws; B – D draws none.
    ranking = [(row["name"], float(row["total"])) for row in rows_of(tmp_path / "ranking_cost.csv")]
    assert ranking == [("B – D", 0.002), ("A – C", 0.021)]
    assert "The nearest, B – D, adds 0.002" in text


def test_years_that_multiply_nothing_are_named(tmp_path):
    record = said(tmp_path, SQUARE, candidates=DIAGONAL, costs={"link": 1, "years": 5})
    assert any("costs.years is 5" in warning and "'horizon'" in warning for warning in record["warnings"])
    assert record["objectives"]["cost"]["base"]["total"] == 40


def test_the_protected_share_and_the_unserved_demand_are_given(tmp_path):
    spans = [*SQUARE["network"]["spans"], ["E", "F", 5], ["G", "H", 5]]
    study = SQUARE | {"network": {"spans": spans}, "demands": [["A", "E", 6], ["A", "G", 4]], "protect": 0.25}
    settings = {"input": {"islands": True}, "costs": {"link": 1, "unserved": 99}}
    record = said(tmp_path, study, candidates={"list": [["A", "E", 9]]}, **settings)
    assert "The unserved demand goes from 10 to 4." in record["objectives"]["cost"]["answer"]
    assert "25% of the demand must survive" in " ".join(record["remarks"])


def test_a_rival_within_the_gap_is_named(tmp_path):
    study = NET4 | {"candidates": {"max_length": 100}, "objectives": ["distance"], "methods": ["h0"]}
    assurance = said(tmp_path, study, prove={"gap": 0.5, "top": 1})["objectives"]["distance"]["assurance"]
    first, *rest = rows_of(tmp_path / "ranking_distance.csv")
    rival = next(row for row in rest if float(row["lower_bound"]) < float(first["total"]))
    assert f"Within that margin {rival['name']}" in assurance


def test_the_range_that_sizes_leave_is_given(tmp_path):
    study = RING | {"objectives": ["cost"], "equipment": {"sizes": [["name", "capacity", "price"], ["8G", 8, 100]]}}
    cut = said(tmp_path, study, prove={"gap": 0, "time_limit": 1e-9}, methods=["lp"])["objectives"]["cost"]
    row = next(row for row in rows_of(tmp_path / "ranking_cost.csv") if row["status"] == "estimated")
    least, most = cut["base"]["lower_bound"] - float(row["total"]), cut["base"]["total"] - float(row["lower_bound"])
    said_least, said_most = re.search(
        rf"{row['name']} saves from (\S+) to (\S+)\.", cut["assurance"].replace(",", "")
    ).groups()
    assert [float(said_least), float(said_most)] == pytest.approx([least, most], abs=0.02)


def test_a_plan_names_each_steps_metric_and_year(tmp_path):
    # By way of B the demand fills two spans. At half its metric, A – C takes it on one.
    spans = [["a", "b", "length", "igp"], ["A", "B", 10, 10], ["B", "C", 10, 10], ["A", "C", 10, 30]]
    study = SQUARE | {"network": {"spans": spans}, "scheme": "reroute", "routing": {"metric": "igp"}, "protect": 0}
    study |= {"candidates": {"kinds": ["metric"], "metric_factors": [0.5]}, "costs": {"link": 1}}
    spanrank.run(study | {"horizon": {"years": 2, "growth": "100%"}}, out=tmp_path, jobs=1, plan=True)
    step = "retune A – C at metric 15 in year 1"
    assert f"makes 1 change ({step})" in record_of(tmp_path)["plan"]["answer"]
    page = (tmp_path / "report.html").read_text("utf-8")
    assert f"The plan: {step}." in page and "With one change only." in page


def test_what_is_said_of_a_plan_comes_before_the_top_of_the_ranking(tmp_path):
    # The two diagonals do the same job, so the plan takes one and the top of the ranking both.
    twice = {"list": [["name", "a", "b", "length"], ["north", "A", "C", 15], ["south", "A", "C", 16]]}
    study = SQUARE | {"candidates": twice, "costs": {"link": 1, "build": 9}, "protect": 0}
    spanrank.run(study, out=tmp_path, jobs=1, plan=True)
    text = record_of(tmp_path)["plan"]["answer"]
    assert text.index("It is proven") < text.index("The single ranking's best 2")


def test_a_plan_by_links_has_no_year_on_the_map(tmp_path):
    sites = [["name", "lat", "lon"], ["A", 50, 8], ["B", 50.1, 8], ["C", 50.1, 8.1], ["D", 50, 8.1]]
    study = SQUARE | {"network": SQUARE["network"] | {"nodes": sites}, "candidates": DIAGONAL, "horizon": DOUBLING}
    spanrank.run(study | {"objectives": ["links", "cost"], "costs": {"link": 1}}, out=tmp_path, jobs=1, plan=True)
    layer = (tmp_path / "ranking.geojson").read_text("utf-8")
    assert "plan_step" in layer and "plan_year" not in layer


@pytest.mark.parametrize(
    ("equipment", "of_reach", "of_wavelengths"),
    [
        ({"sizes": [["name", "capacity", "price"], ["4", 4, 3]]}, False, False),
        ({"sizes": [["name", "capacity", "price", "reach"], ["4", 4, 3, 99]]}, True, True),
        ({"system": {"links": 8, "price": 5}}, False, True),
    ],
)
def test_every_output_has_the_caveat_that_fits_the_equipment(tmp_path, capsys, equipment, of_reach, of_wavelengths):
    study = SQUARE | {"candidates": DIAGONAL, "equipment": equipment}
    said_by_run = remarks(tmp_path / "run", study)
    design(str(write_config(tmp_path, study)), [], None, tmp_path / "design")
    for text in (said_by_run, str(assumptions(read_results(tmp_path / "run"))), capsys.readouterr().out):
        assert ("Reach is a length" in text, "not assigned" in text) == (of_reach, of_wavelengths)


def test_a_ranking_by_links_alone_assumes_channels_and_no_horizon(tmp_path):
    modes = [["name", "capacity", "reach", "price"], ["100G", 10, 25, 1]]
    said(
        tmp_path, SQUARE, candidates=DIAGONAL, equipment={"transponders": modes}, horizon=DOUBLING, objectives=["links"]
    )
    assumed = dict(assumptions(read_results(tmp_path)))
    assert assumed["Links"].startswith("A link is one channel") and "100G" in assumed["Transponders"]
    assert "Horizon" not in assumed


def test_a_ring_is_not_said_to_lose_traffic(tmp_path):
    said(tmp_path, SQUARE, candidates=DIAGONAL, objectives=["links"])
    assert dict(assumptions(read_results(tmp_path)))["Rescue"].startswith("Off. If a failure cuts traffic off today")
