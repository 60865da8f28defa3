import json
import random
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanrank.network.candidates import unjoined_pairs
from spanrank.readers import Wanted, gis
from tests.readers.gis.drawing import SITES, degrees, feature, line, points, read, ring, spans
from tests.readers.support import Folder, demands_of

RING = [("PQ", 40), ("PS", 30), ("QR", 30), ("RS", 40)]
REST = [line("Q", "R"), line("R", "S"), line("S", "P")]


def pieces(*stops, **attributes):
    return [line(*pair, **attributes) for pair in pairwise(stops)]


@pytest.mark.parametrize(
    "lines",
    [
        ring(),
        [line("P", "Q", "R", "S", "P")],
        [line((20, 0), "Q", "R", "S", "P", (20, 0))],
        [line("P", (10, 0)), line("Q", (10, 0)), *REST],
        [*pieces(*((x / 10, 0) for x in range(401))), *REST],
        [*pieces("P", (10, 0), (10.001, 0), "Q"), *REST],
        [feature("MultiLineString", [degrees([(40, 0), (9, 0)]), degrees([(0, 0), (9, 0)])]), *REST],
        [feature("MultiLineString", [one["geometry"]["coordinates"] for one in ring()])],
    ],
    ids=[
        "plain",
        "one line",
        "one line from nowhere",
        "two pieces",
        "100 m pieces",
        "speck",
        "two parts",
        "four parts",
    ],
)
def test_however_a_ring_is_drawn_it_has_the_same_spans(folder, lines):
    assert spans(read(folder, points() + lines)) == RING
    assert not folder.warnings


def test_pieces_drawn_by_hand_join_across_their_gaps(folder):
    lines = [line((0.1, 0), (10, 0)), line((10.1, 0), (10.4, 0)), line((10.5, 0), (39.8, 0))]
    assert spans(read(folder, points() + lines + REST)) == [("PQ", 39.5), *RING[1:]]
    assert "snapped 2 ends to a site, by up to 0.200 km ('Q')" in " ".join(folder.notes)
    assert "joined pieces of lines at 2 places" in " ".join(folder.notes)


@pytest.mark.parametrize(("north", "expected"), [(0.45, [("PT", 10), ("QT", 30)]), (0.55, [("PQ", 40)])])
def test_a_line_is_split_only_within_snap_of_a_site(folder, north, expected):
    assert spans(read(folder, [*points(SITES | {"T": (10, north)}), line("P", "Q")])) == expected


def test_a_line_that_ends_at_one_site_does_not_stop_at_its_neighbour(folder):
    lines = [line("P", "Q"), line("P", (0.02, 0.3))]
    assert spans(read(folder, points(SITES | {"T": (0.02, 0.3)}) + lines)) == [("PQ", 40), ("PT", 0.3)]


def test_a_split_shares_out_length_and_metric_and_a_join_adds_them(folder):
    lines = [
        line("P", "Q", (40, 10), length=60, igp=100, installed=8, risks="bridge", id="C1"),
        line((40, 10), "R", length=21, igp=5, installed=6, risks="flood"),
    ]
    network = read(folder, points() + lines, Wanted(metric="igp", risks=True))
    assert spans(network) == [("PQ", 48), ("QR", 33)]
    assert network.metric == pytest.approx([80, 25])
    assert (network.installed.tolist(), network.span_ids) == ([8, 6], ("C1/1", "C1/2"))
    assert [(risk.name, risk.spans) for risk in network.risks] == [("bridge", (0, 1)), ("flood", (1,))]
    assert folder.warned("least capacity")


@pytest.mark.parametrize(
    "lines",
    [
        [line("P", "Q"), line((10, 0.2), (10, 20))],
        [line("P", (9.9, 0)), line((10.1, 0), "Q"), line((10, 0.2), (10, 20))],
        [*pieces("P", (10, 0), "Q"), line((10, 0), (10, 20))],
        [*pieces(*((x / 10, 0) for x in range(401))), line((10, 0.2), (10, 20))],
    ],
    ids=["on a line", "by hand", "three ends", "on short pieces"],
)
def test_a_spur_makes_a_junction_with_no_demand_and_no_candidates(folder, lines):
    features = points({"P": (0, 0), "Q": (40, 0), "T": (10, 20)}) + lines
    network = read(folder, features, demands="uniform")
    assert [(ends, round(km)) for ends, km in spans(network)] == [
        ("Junction 1P", 10), ("Junction 1Q", 30), ("Junction 1T", 20)
    ]  # fmt: skip
    assert set(demands_of(network)) == {("P", "Q"), ("P", "T"), ("Q", "T")}
    assert 3 not in unjoined_pairs(network).ends
    assert folder.warned("1 junction", "input.junctions")
    assert len(read(folder, features, demands="uniform", junctions=False).demand_amounts) == 6


def test_lines_that_only_cross_do_not_meet_but_two_ends_on_a_line_do(folder):
    assert spans(read(folder, [*points(), line("P", "R"), line("Q", "S")])) == [("PR", 50), ("QS", 50)]
    assert read(folder, [*points(), line("P", "R"), *pieces("Q", (20, 15), "S")]).span_count == 4


def test_a_joint_in_a_shared_duct_is_no_junction(folder):
    lines = [line("P", "Q"), *pieces("P", (10, 0), (20, 0), "R")]
    assert [ends for ends, _ in spans(read(folder, points() + lines))] == ["PQ", "PR"]


def test_a_loose_end_is_reported_with_the_snap_that_joins_it(folder):
    features = [*points(), line("P", (38.8, 0)), *REST]
    assert ("Loose end 1P", 38.8) in spans(read(folder, features))
    assert folder.warned("latitude 0.00000, longitude 10.34894", "'Q', 1.20 km", "input.snap: 1.21")
    assert ("PQ", 38.8) in spans(read(folder, features, snap=1.21))


def test_attributes_name_the_ends_by_name_or_code(folder):
    sites = [feature("Point", degrees(at), name=name, code=name.lower() * 3) for name, at in SITES.items()]
    parts = [degrees([(38, 0), (21, 0)]), degrees([(2, 0), (19, 0)])]
    lines = [feature("MultiLineString", parts, From="Q", To="ppp"), line("Q", "R", From="Manhole 7", To="R")]
    network = read(folder, sites + lines)
    assert spans(network) == [("PQ", 34), ("QR", 30)]
    assert network.courses[0][[0, -1]] == pytest.approx(np.array(degrees([(38, 0), (2, 0)])))
    assert folder.warned("'Manhole 7'", "position")


def test_without_points_the_ends_are_the_nodes(folder):
    network = read(folder, [*ring(), line((0.1, 0), (20, 30))])
    assert (network.node_count, network.span_count, network.junctions) == (5, 6, None)
    assert folder.warned("no points")
    named = [line("Q", "P", a="P", b="Q"), line("R", "Q", a="Q", b="R"), line("Q", "S", a="S", b="Q")]
    network = read(folder, named)
    assert network.coordinates == pytest.approx(np.array([degrees(SITES[name]) for name in network.names]))


def test_a_planned_line_neither_splits_nor_joins_the_others(folder):
    planned = [line((10, 0), "R", status="Planned"), line("P", "R", status="Planned")]
    assert spans(read(folder, points() + ring() + planned)) == RING
    assert folder.warned("'Planned'", "at no site")
    assert read(folder, points() + ring() + planned, keep_states=["planned"]).span_count == 7


@pytest.mark.parametrize(
    ("attributes", "km", "warning"),
    [
        ({"length_mi": 25}, 40.2, None),
        ({"length": "42 km"}, 42, None),
        ({"length": 0}, 40, None),
        ({"Shape_Leng": 0.36}, 40, None),
        ({"length": 41_000}, 41, "read as metres"),
        ({"length": 25}, 25, "states 25.0 km and is drawn 40.0 km"),
    ],
)
def test_stated_lengths(folder, attributes, km, warning):
    assert spans(read(folder, [*points({"P": (0, 0), "Q": (40, 0)}), line("P", "Q", **attributes)])) == [("PQ", km)]
    assert folder.warned(warning) if warning else not folder.warnings


def test_the_review_layer_shows_each_change(folder):
    lines = [line((0.2, 0), "Q", (40, 10)), line((40, 10), "R"), line((20, 0), (20, 9))]
    network = read(folder, points() + lines)
    gis.write_review(folder.path / "review.geojson", network, folder.marks)
    features = json.loads((folder.path / "review.geojson").read_text())["features"]
    where = {one["properties"]["kind"]: one["geometry"]["coordinates"] for one in features}
    for kind, km in {"split": (40, 0), "joined": (40, 10), "loose end": (20, 9), "snapped": [(0.2, 0), (0, 0)]}.items():
        assert np.array(where[kind]) == pytest.approx(np.array(degrees(km)), abs=1e-5)
    assert sum(one["properties"]["kind"] == "span" for one in features) == network.span_count == 4


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(0, 10**6), st.sampled_from([(10, 0), (179.7, -17), (-70, 65)]))
def test_a_grid_drawn_in_shuffled_pieces_is_recovered(tmp_path_factory, seed, origin):
    chance = random.Random(seed)
    graph = nx.grid_2d_graph(4, 3)
    graph.remove_edges_from(chance.sample(sorted(graph.edges), 3))
    features = [feature("Point", degrees((20 * x, 20 * y), origin), name=f"{x}{y}") for x, y in graph]
    for a, b in graph.edges:
        shares = [0, *sorted(chance.sample([0.2, 0.35, 0.5, 0.65, 0.8], chance.randrange(4))), 1]
        stops = [20 * (np.array(a) + share * np.subtract(b, a)) for share in shares]
        for piece in pairwise(stops):
            drawn = [stop + np.array([chance.uniform(-0.1, 0.1) for _ in "xy"]) for stop in piece]
            features.append(feature("LineString", degrees(drawn[:: chance.choice((1, -1))], origin)))
    chance.shuffle(features)
    network = read(Folder(tmp_path_factory.mktemp("grid")), features)
    assert [ends for ends, _ in spans(network)] == sorted("{}{}{}{}".format(*min(e), *max(e)) for e in graph.edges)
    assert network.lengths == pytest.approx(20, rel=0.05)
    assert np.array([course[[0, -1]] for course in network.courses]) == pytest.approx(
        network.coordinates[network.ends], abs=0.004
    )


def test_a_line_that_is_pasted_twice_is_named(folder):
    assert read(folder, [*points(), *ring(), line("Q", "P")]).span_count == 5
    assert folder.warned("very course", "feature 9")
