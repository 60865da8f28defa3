"""The report's failures, routes, exposure and ground in headless Chromium, against the saved designs."""

from collections import Counter

import pytest

import spanrank
from tests.reports.export_studies import csv_rows, json_in
from tests.reports.pages import figure, press, table
from tests.studies import NET4, RING

PLACES = [
    ["A", 53.6, 10.0],
    ["B", 52.5, 13.4],
    ["C", 51.1, 13.7],
    ["D", 48.1, 11.6],
    ["E", 50.1, 8.7],
    ["F", 51.5, 7.5],
]
STUDY = {
    "network": {"nodes": [["name", "lat", "lon"], *PLACES], "spans": RING["network"]["spans"]},
    "demands": RING["demands"],
    "failures": ["risks", "nodes"],
    "risks": [["risk", "a", "b", "length"], ["river", "A", "B", 5], ["river", "B", "E", 5]],
    "objectives": ["links"],
}


def base_design(folder, **settings):
    spanrank.run(STUDY | settings, out=folder, jobs=1)
    return json_in(folder / "designs/links/base.json")


@pytest.mark.parametrize("scheme", ["reroute", "path"])
def test_choosing_a_failure_shows_what_is_down_and_where_the_traffic_goes(open_report, tmp_path, scheme):
    (failure,) = (each for each in base_design(tmp_path, scheme=scheme)["failures"] if each["kind"] == "risks")
    page = open_report(tmp_path)
    page.select_option("#failure-choice", label=page.text_content("#failure-choice [label='Risk groups'] option"))
    assert "Down: A – B; B – E." in page.inner_text("#failure-today")
    assert page.locator("#map path.cut").count() == 2
    loads = [
        links for span, links in zip(failure["changed"], failure["links"], strict=True) if span not in failure["down"]
    ]
    shown = [
        figure(row["In this failure"]) for row in table(page, "#loads-today") if row["Span"] not in ("A – B", "B – E")
    ]
    assert loads and sorted(shown) == pytest.approx(sorted(loads), abs=0.01)
    if scheme == "path":
        hops = Counter(int(row["Hops"]) for row in table(page, "#routes-today"))
        assert hops and hops == Counter(len(route["spans"]) for route in failure["routes"])


def test_choosing_a_span_names_the_failure_that_sizes_it(open_report, tmp_path):
    spans = base_design(tmp_path, scheme="reroute")["spans"]
    page = open_report(tmp_path)
    for position, span in enumerate(spans):
        page.select_option("#span-choice", str(position))
        today = table(page, "#sizing")[0]
        assert (int(today["Spare"]), today["Sized by"]) == (span["spare"], span["sized_by"] or "normal running")


def test_choosing_a_demand_shows_its_two_routes(open_report, tmp_path):
    routes = [
        each for each in base_design(tmp_path, scheme="dedicated")["carried"] if (each["a"], each["b"]) == ("A", "D")
    ]
    page = open_report(tmp_path)
    page.select_option("#demand-choice", label="A – D")
    shown = [(row["Role"], int(row["Hops"])) for row in table(page, "#demand-today")]
    assert shown == [("Working", len(routes[0]["spans"])), ("Protection", len(routes[1]["spans"]))]
    assert page.locator("#map path.protection").count()


def test_exposure_colours_the_worst_node_darkest_on_a_map_with_coasts(open_report, tmp_path):
    spur = STUDY["network"] | {"nodes": [*STUDY["network"]["nodes"], ["G", 54.3, 13.1]]}
    spur["spans"] = [*spur["spans"], ["B", "G"]]
    base_design(tmp_path, scheme="reroute", network=spur, demands="uniform", objectives=["links", "outage"])
    assert csv_rows(tmp_path / "availability_nodes.csv")[0]["node"] == "G"
    page = open_report(tmp_path)
    press(page, "main", "Exposure")
    assert page.locator("#map .shade-4").count() == page.locator("#map path.exposed").count() == 1
    assert len(page.get_attribute("#map path.land", "d")) > 10_000
    assert "km" in page.text_content("#map .scale-bar")
    assert "equipment failures" in page.inner_text("main")


def test_a_bounded_candidate_reads_as_a_bound(open_report, tmp_path):
    study = NET4 | {"scheme": "dedicated", "objectives": ["cost"], "prove": {"top": 1, "all": False}}
    study |= {"horizon": {"years": 2}, "costs": {"link": 1, "build_per_length": 100, "outage": 1e-6}}
    ranking = spanrank.run(study, out=tmp_path, jobs=1).rankings["cost"]
    bounded = ranking[ranking.status == "bounded"]
    assert len(bounded) and bounded.outage_cost.isna().all() and ranking.outage_cost.notna()[0]
    page = open_report(tmp_path)
    assert "Every total is exact" not in page.inner_text("main")
    page.fill("#filter", bounded.name.iloc[0])
    row = table(page, "#ranking-table")[0]
    assert (row["Status"], row["Saving"]) == ("bounded", "") and row["True saving"].startswith("at most")
    press(page, "#ranking-table", bounded.name.iloc[0])
    assert "Lower bound" in page.inner_text("#before-after")
