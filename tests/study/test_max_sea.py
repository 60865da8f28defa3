"""`sea_length` and `candidates.max_sea` in a study, and in the config that `init` writes."""

import csv
import re

import numpy as np
import pytest

import spanrank
from spanrank.commands.init import init
from spanrank.network.courses import drawing
from spanrank.network.polyline import Polyline
from spanrank.study.loading import load_study
from tests.studies import command, record_of, write_config

NODES = [
    ["name", "lat", "lon"],
    ["Milwaukee", 43.04, -87.91],
    ["Joliet", 41.3, -88.2],
    ["Warsaw", 41.24, -85.85],
    ["Muskegon", 43.23, -86.25],
]
ROUND_THE_LAKE = [["a", "b"], ["Milwaukee", "Joliet"], ["Joliet", "Warsaw"], ["Warsaw", "Muskegon"]]


def study(folder, nodes=NODES, spans=ROUND_THE_LAKE, **candidates):
    config = {"network": {"nodes": nodes, "spans": spans}, "demands": "uniform", "scheme": "reroute"}
    return load_study(write_config(folder, config, candidates=candidates))


def test_sea_length_is_the_share_of_the_length_that_is_over_water(tmp_path):
    loaded = study(tmp_path, list=[["a", "b", "length"], ["Milwaukee", "Muskegon", 274]])  # twice the straight line
    assert loaded.candidates.sea_lengths == pytest.approx([2 * 128], abs=10)
    crossings = drawing(loaded.network, loaded.candidates, 0).at_sea
    assert sum(Polyline(line).length for line in crossings) == pytest.approx(128, abs=5)


def test_max_sea_leaves_out_and_says_so(tmp_path):
    lengths = np.sort(study(tmp_path).candidates.sea_lengths)
    loaded = study(tmp_path, max_sea=float(lengths[1]))
    assert sorted(loaded.candidates.sea_lengths) == list(lengths[:2])
    assert any("1 candidate crosses more than" in warning for warning in loaded.warnings)


def test_an_end_without_a_position_is_kept_with_a_warning(tmp_path):
    spans = [["a", "b", "length"], *([*pair, 200] for pair in ROUND_THE_LAKE[1:]), ["Joliet", "Hut", 9]]
    loaded = study(tmp_path, [*NODES, ["Hut", None, None]], spans, max_sea=0, list=[["Hut", "Warsaw", 50]])
    assert len(loaded.candidates) == 1
    assert any("max_sea cannot be checked" in warning for warning in loaded.warnings)


@pytest.mark.parametrize(
    ("more_nodes", "more_spans", "max_sea"),
    [
        ([["Peoria", 40.69, -89.59]], [["Peoria", "Joliet"]], 10),
        ([["Peoria", 40.69, -89.59]], [["Peoria", "Joliet"], ["Milwaukee", "Muskegon"]], None),
        ([], [], None),  # no candidate would be left
    ],
)
def test_init_assumes_a_limit_unless_the_network_crosses_water(tmp_path, more_nodes, more_spans, max_sea):
    (tmp_path / "net").mkdir()
    for name, rows in (("nodes", NODES + more_nodes), ("spans", ROUND_THE_LAKE + more_spans)):
        with (tmp_path / "net" / f"{name}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    init(str(tmp_path / "net"), tmp_path / "study.yaml")
    assert load_study(tmp_path / "study.yaml").config.candidates.max_sea == max_sea
    assert ("ASSUMED: no existing span crosses" in (tmp_path / "study.yaml").read_text("utf-8")) == bool(max_sea)


def test_a_leader_that_crosses_water_says_so(tmp_path):
    nodes = [*NODES, ["Peoria", 40.69, -89.59]]
    spans = [*ROUND_THE_LAKE, ["Peoria", "Joliet"], ["Peoria", "Milwaukee"]]
    config = {"network": {"nodes": nodes, "spans": spans}, "demands": "uniform", "scheme": "reroute"}
    for pair, says in ((["Milwaukee", "Muskegon"], True), (["Peoria", "Warsaw"], False)):
        path = write_config(tmp_path, config, objectives=["outage"], candidates={"list": [pair]})
        printed = " ".join(command("run", path, "--out", tmp_path / pair[0], "--jobs", 1).stdout.split())
        assert "the best" in printed
        assert bool(re.search(r"crosses water for 1[23]\d of its 13\d km", printed)) == says


def test_a_plan_that_crosses_water_says_so(tmp_path):
    config = {"network": {"nodes": NODES, "spans": ROUND_THE_LAKE}, "demands": "uniform", "scheme": "reroute"}
    config["candidates"] = {"list": [["name", "a", "b"], ["Lake cable", "Milwaukee", "Muskegon"]]}
    spanrank.run(config | {"objectives": ["outage"], "plan": {"spans": 1}}, jobs=1, plan=True, out=tmp_path)
    (remark,) = record_of(tmp_path)["plan"]["remarks"]
    assert re.fullmatch(r"It crosses water: 1[23]\d km on Lake cable\.", remark)


def test_a_project_is_drawn_span_by_span(tmp_path):
    projects = [["project", "a", "b"], ["Both", "Joliet", "Muskegon"], ["Both", "Milwaukee", "Muskegon"]]
    loaded = study(tmp_path, projects=projects, kinds=["retire"])
    table = loaded.candidates
    (own,) = table.select(table.of_kind("project")).project_spans
    drawn = [drawing(loaded.network, own, at) for at in range(len(own))]
    at_sea = sum(Polyline(line).length for each in drawn for line in each.at_sea)
    assert len(drawn) == 2
    assert at_sea == pytest.approx(table.sea_lengths[table.of_kind("project")][0], abs=0.5)
