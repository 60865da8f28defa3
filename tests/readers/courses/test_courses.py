"""Courses along roads: against networkx on roads that shapely has noded, and against worked examples."""

from collections import Counter
from itertools import pairwise

import networkx as nx
import numpy as np
import pytest

import spanrank
from spanrank.errors import InputError
from spanrank.network.polyline import Polyline
from spanrank.readers import limits
from tests.readers.courses.roadworks import INLAND, area, box, by_pair, road, study, warned
from tests.readers.gis.drawing import SITES, degrees, feature, geojson, kml, through_gdal

shapely = pytest.importorskip("shapely")

CROSS = [road("P", "R"), road("Q", "S")]  # the diagonals, of 50 km
ROUND = [road("P", "Q", "R")]


def near(**lengths):
    return pytest.approx(lengths, abs=0.02)


def by_networkx(lines, prices, sites, closed):
    """The least cost between each two sites, in the plane. Each line is cut where any other meets it."""
    shapes = [shapely.LineString(line) for line in lines]
    usable = [shape.difference(closed) for shape in shapes]
    entries = {name: shapely.shortest_line(shapely.Point(at), shapely.union_all(usable)) for name, at in sites.items()}
    noded = shapely.get_coordinates(shapely.boundary(shapely.get_parts(shapely.union_all(usable))))
    stops = shapely.points([*noded, *(entry.coords[1] for entry in entries.values())])
    graph = nx.MultiGraph()

    def node(point):
        return tuple(np.round(point, 4))

    for shape, price in zip(usable, prices, strict=True):
        for part in shapely.get_parts(shape):
            for ends in pairwise(part.coords):
                segment = shapely.LineString(ends)
                km = sorted({0, segment.length, *segment.project(stops[segment.distance(stops) < 1e-7])})
                for start, stop in pairwise(km):
                    a, b = (node(segment.interpolate(at).coords[0]) for at in (start, stop))
                    graph.add_edge(a, b, weight=(stop - start) * price)
    for name, entry in entries.items():
        graph.add_edge(name, node(entry.coords[1]), weight=entry.length)
    reached = {name: nx.single_source_dijkstra_path_length(graph, name) for name in sites}
    return {a + b: reached[a][b] for a in sites for b in sites if b in reached[a]}


@pytest.mark.parametrize("seed", range(9))
def test_against_networkx(folder, seed):
    random = np.random.default_rng(seed)
    origin = (179.8, 0) if seed % 2 else INLAND
    lines = random.uniform(0, 60, (9, 4, 2))
    prices = random.integers(1, 6, len(lines)).tolist() if seed % 3 == 1 else [1] * len(lines)
    angles = np.arange(7) * 2 * np.pi / 7
    sites = dict(zip("ABCDEFG", map(tuple, 30 + 24 * np.column_stack((np.cos(angles), np.sin(angles)))), strict=True))
    park = box(25, 24, 35, 35) if seed % 3 == 2 else None
    roads = [
        road(*map(tuple, line), origin=origin, price_per_km=price) for line, price in zip(lines, prices, strict=True)
    ]
    areas = park and [area(park, origin=origin)]
    settings = {"input": {"snap": 0}, "costs": {"build_per_length": 1}, "candidates": {"access": 30}}
    loaded = study(folder, roads, areas, sites, origin, **settings)
    wanted = by_networkx(lines, prices, sites, shapely.Polygon(park))
    costs = by_pair(loaded, "build_costs")
    unjoined = [a + b for a in sites for b in sites if 1 < ord(b) - ord(a) < 6]
    assert costs == pytest.approx({pair: wanted[pair] for pair in unjoined if pair in wanted}, abs=0.03)
    assert len(costs) > 2
    for pair, course in by_pair(loaded, "courses").items():
        assert Polyline(course).length == pytest.approx(by_pair(loaded)[pair], abs=0.005)
        assert course[[0, -1]] == pytest.approx(np.array(degrees([sites[end] for end in pair], origin)))


def test_roads_join_where_they_cross_and_the_route_factor_has_no_part(folder):
    roads = [road("P", (40, 20)), road((40, 10), (30, 20), "R"), road("Q", "S")]
    loaded = study(folder, roads, candidates={"route_factor": 3})
    assert by_pair(loaded) == near(PR=np.hypot(100 / 3, 50 / 3) + np.hypot(10 / 3, 10 / 3) + np.hypot(10, 10), QS=50)
    assert "route_factor has no part" in warned(loaded)


def test_a_line_joins_itself_where_it_crosses(folder):
    loop = road("P", (30, 0), (30, -10), (20, -10), (20, 30), "R")
    assert by_pair(study(folder, [loop, road("Q", (60, 60), "S")]))["PR"] == pytest.approx(70, abs=0.02)


@pytest.mark.parametrize(("snap", "joined"), [(0.5, True), (0.2, False)])
def test_an_end_joins_a_line_within_snap(folder, snap, joined):
    roads = [road("P", "Q"), road((20, 0.3), (20, 30)), road("S", "R")]
    loaded = study(folder, roads, input={"snap": snap})
    assert by_pair(loaded) == (near(PR=70, QS=70) if joined else {})
    if not joined:
        for words in ("in pieces", "0.30 km", "input.snap: 0.31", "of 2 pairs, 2 have no course"):
            assert words in warned(loaded)


def test_a_corner_joins_a_line_that_it_has_no_other_way_to(folder):
    roads = [road("P", "Q"), road("S", (20, 0.3)), road((20, 0.3), "R")]
    assert by_pair(study(folder, roads))["PR"] == pytest.approx(20.3 + np.hypot(20, 29.7), abs=0.02)


def test_a_road_in_short_pieces_keeps_its_bends(folder):
    bends = [(0, 0), *((5 + at / 5, at % 2 / 5) for at in range(1, 20)), (40, 0), (40, 30), (0, 30)]
    whole = by_pair(study(folder, [road(*bends)]))
    assert by_pair(study(folder, [road(b, a) for a, b in pairwise(bends)])) == pytest.approx(whole, abs=0.002)


def test_sites_out_of_reach_are_named_with_the_access_that_would_do(folder):
    loaded = study(folder, [road("P", (0, 17.74), (40, 17.74), "R"), road("Q", "R")])
    assert by_pair(loaded) == near(PR=70)
    for words in ("S (12.3 km)", "candidates.access: 12.3 would", "of 2 pairs, 1 has no course"):
        assert words in warned(loaded)
    kinds = Counter(mark["properties"]["kind"] for mark in loaded.marks)
    assert (kinds["access"], kinds["out of reach"], kinds["road"] > 1) == (3, 1, True)
    farther = study(folder, [road("P", (0, 17.74), (40, 17.74), "R"), road("Q", "R")], candidates={"access": 12.3})
    assert by_pair(farther) == near(PR=70, QS=70)


def test_max_length_holds_for_the_course(folder):
    assert by_pair(study(folder, [*ROUND, road("Q", "S")], candidates={"max_length": 60})) == near(QS=50)


def test_the_cheapest_course_over_several_layers(folder):
    rails = geojson(folder, [road("P", "Q", "R", Tariff="100"), road("R", "S", Tariff=None)], "rails.geojson")
    roads = geojson(folder, CROSS, "roads.geojson")
    along = [roads, {"file": rails, "price": "tariff"}]
    loaded = study(folder, candidates={"along": along}, costs={"build": 7, "build_per_length": 1000})
    assert by_pair(loaded) == near(PR=70, QS=70)
    assert by_pair(loaded, "build_costs") == pytest.approx({"PR": 7007, "QS": 43_007}, abs=3)
    along[1]["price"] = 900
    loaded = study(folder, candidates={"along": along}, costs={"build_per_length": 1000})
    assert by_pair(loaded) == near(PR=50, QS=50)
    assert np.isnan(loaded.candidates.build_costs).all()


def test_the_sea_price_holds_where_a_line_has_none_of_its_own(folder):
    at_sea = (-30, 0)
    roads = [road("P", "Q", origin=at_sea, price_per_km=3), road("Q", "R", "S", origin=at_sea)]
    loaded = study(folder, roads, origin=at_sea, costs={"build_per_length": 10, "build_per_sea_length": 100})
    assert by_pair(loaded, "sea_lengths") == near(PR=70, QS=70)
    assert by_pair(loaded, "build_costs")["PR"] == pytest.approx(40 * 3 + 30 * 100, abs=1)


def test_an_attribute_that_may_matter_is_named(folder):
    loaded = study(folder, [road("P", "R", cost=5, highway="proposed"), road("Q", "S"), road("P", "P")])
    for words in ("'cost' is not read", "1 with highway proposed", "left out 1 feature with nothing to draw"):
        assert words in warned(loaded)


def test_every_format_gives_the_same_courses(folder):
    roads = [*CROSS, road("P", (20, -5), "Q", "R", "S")]
    park = area(box(15, 10, 25, 20))
    wanted = by_pair(study(folder, roads, [park]))
    assert wanted["PR"] > 70
    through_gdal(folder.path / "all.gpkg", "roads", roads, "EPSG:32634")
    through_gdal(folder.path / "all.gpkg", "rivers", ROUND, "EPSG:32634")
    through_gdal(folder.path / "all.gpkg", "parks", [park], "EPSG:32634")
    through_gdal(folder.path / "roads.shp", None, roads)
    ring = " ".join(f"{x},{y}" for x, y in park["geometry"]["coordinates"][0])
    polygon = f"<Polygon><outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates></LinearRing></outerBoundaryIs>"
    folder.write("all.kml", kml({"Roads": roads}, f"<Placemark>{polygon}</Polygon></Placemark>"))
    for along, avoid in (("all.gpkg#roads", "all.gpkg"), ("roads.shp", "all.kml"), ("all.kml", "all.gpkg#parks")):
        assert by_pair(study(folder, candidates={"along": along, "avoid": avoid})) == near(**wanted)
    with pytest.raises(InputError, match="all have lines"):
        study(folder, candidates={"along": "all.gpkg"})


def test_without_roads_a_line_that_enters_an_area_is_left_out(folder):
    loaded = study(folder, areas=[area(box(5, 2, 12, 9))])
    assert (list(by_pair(loaded)), "1 candidate enters an area" in warned(loaded)) == (["QS"], True)
    assert len(study(folder, areas=[area(box(-50, -50, 90, 90), box(-5, -5, 45, 35))]).candidates) == 2
    assert list(by_pair(study(folder, areas=[area(box(5, 2, 12, 9), origin=(179.93, 0))], origin=(179.93, 0)))) == [
        "QS"
    ]


def test_a_road_on_an_areas_border_stays_open_unless_another_area_adjoins(folder):
    roads = [*ROUND, road("P", (0, 60), (40, 60), "R")]
    assert by_pair(study(folder, roads, [area(box(10, 0, 30, 9))]))["PR"] == pytest.approx(70, abs=0.02)
    both = [area(box(10, 0, 30, 9)), area(box(10, -9, 30, 0))]
    assert by_pair(study(folder, roads, both))["PR"] == pytest.approx(130, abs=0.02)


def test_a_site_goes_round_an_area_to_the_roads_and_one_inside_is_named(folder):
    roads = [road((-2, -20), (-2, 4)), road((-2, -20), (40, -20), "R"), road((0, -5), (40, -5))]
    loaded = study(folder, roads, [area(box(-1.5, -4, -1, 9)), area(box(-3, 27, 3, 33))])
    assert by_pair(loaded) == near(PR=5 + 40 + 35)
    assert "1 site lies in or behind an area to avoid, with no course: S" in warned(loaded)


@pytest.mark.parametrize("edge", [179, 180])
def test_a_mask_round_a_country_leaves_just_the_country(folder, edge):
    def mask(west):
        world = [[-edge, -80], [edge, -80], [edge, 80], [-edge, 80], [-edge, -80]]
        return [feature("Polygon", [world, [[west, -2], [25, -2], [25, 2], [west, 2], [west, -2]]])]

    assert [len(study(folder, areas=mask(west)).candidates) for west in (20, 22.2)] == [2, 0]


def test_longitudes_from_0_to_360_give_the_same_courses(folder):
    origin = (-100, 40)
    roads = [road("P", "R", origin=origin), road("Q", "S", origin=origin)]
    wanted = study(folder, roads, origin=origin).candidates.courses
    turned = [feature("LineString", np.add(one["geometry"]["coordinates"], (360, 0)).tolist()) for one in roads]
    for found, course in zip(study(folder, turned, origin=origin).candidates.courses, wanted, strict=True):
        assert found == pytest.approx(course)


def test_a_study_with_no_course_left_says_why(folder):
    study(folder, [road("P", "Q"), road("R", "S")], [area(box(900, 900, 950, 950))])
    with pytest.raises(InputError, match=r"(?s)no candidate left.*no line enters an area.*in pieces"):
        spanrank.run(folder.path / "study.yaml", jobs=1)


def swapped(one):
    return feature("LineString", [position[::-1] for position in one["geometry"]["coordinates"]])


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"roads": []}, "there are no lines"),
        ({"roads": [area(box(0, 0, 9, 9))]}, "no lines; it holds 1 area"),
        ({"areas": CROSS}, "no areas; it holds 2 lines"),
        ({"roads": list(map(swapped, CROSS))}, "nowhere near the network"),
        ({"roads": [road((20, 10), (20, 20))]}, r"no site is within 10 km .* candidates.access: 22.4 would"),
        ({"roads": [feature("LineString", [[5e5, 5e6], [6e5, 5e6]])]}, "no longitude and latitude"),
        ({"areas": [feature("Polygon", [[[1, 1], [2, 2], [1, 1]]])]}, "malformed"),
        ({"areas": [feature("Polygon", [[[5e5, 1], [2, 2], [1, 1]]])]}, "not in longitudes"),
        ({"roads": CROSS, "areas": [area(box(-9, -9, 50, 50))]}, "every line lies in an area"),
        ({"roads": [road("P", "R", price_per_km=-1)]}, "price_per_km is -1"),
        ({"roads": [road("P", "R", price_per_km="1,200")]}, "decimal mark is in doubt"),
        ({"roads": [road("P", "R", price_per_km=5), road("Q", "S")]}, "would be free"),
        ({"roads": CROSS, "candidates": {"along": {"file": "along.geojson", "price": "fee"}}}, "no line has"),
        ({"roads": CROSS, "candidates": {"along": {"file": "along.geojson", "prize": 1}}}, "unknown key 'prize'"),
        ({"candidates": {"along": "missing.gpkg"}}, "no such file"),
        ({"candidates": {"along": "study.yaml"}}, "no GeoJSON, KML"),
        ({"candidates": {"along": True}}, "no such file"),
        ({"candidates": {"along": [[1, 2]]}}, "Name a GIS file"),
        ({"candidates": {"along": []}}, "empty list"),
    ],
)
def test_refusals(folder, settings, words):
    with pytest.raises(InputError, match=words):
        study(folder, **settings)


@pytest.mark.parametrize(
    ("name", "value", "words"),
    [
        ("ROAD_FILE", limits.ROAD_FILE._replace(features=1), "more than 1 points and lines"),
        ("ROAD_FILE", limits.ROAD_FILE._replace(vertices=3), "more than 3 vertices"),
        ("ROAD_KM", 90, "more than 90 km"),
        ("COURSE_VERTICES", 15, "Set candidates.max_length"),
    ],
)
def test_limits(folder, monkeypatch, name, value, words):
    monkeypatch.setattr(limits, name, value)
    with pytest.raises(InputError, match=words):
        study(folder, CROSS)


def test_a_project_follows_the_roads_where_it_gives_no_length(folder):
    rows = [
        {"project": "Round", "a": "P", "b": "R", "build_cost": 5},
        {"project": "Measured", "a": "P", "b": "R", "length": 55},
        {"project": "No road", "a": "P", "b": "R"},
        {"project": "No road", "a": "Q", "b": "S"},
    ]
    found = study(folder, ROUND, candidates={"projects": rows, "max_length": 60})
    projects = found.candidates
    assert dict(zip(projects.names, projects.lengths, strict=True)) == near(Round=70, Measured=55)
    assert projects.build_costs[0] == 5
    assert "The project 'No road' is left out" in warned(found)


def test_keys_without_effect_are_named(folder):
    assert "along has no effect" in warned(study(folder, CROSS, candidates={"list": [["P", "R"]]}))
    beside_a_project = {"list": [["Q", "S"]], "projects": [["project", "a", "b"], ["Short cut", "P", "R"]]}
    assert "does not shape listed spans" in warned(study(folder, CROSS, candidates=beside_a_project))
    assert "access has no effect" in warned(study(folder, candidates={"access": 3}))


@pytest.mark.parametrize("rule", [{"along": "roads.gpkg"}, {"avoid": "parks.gpkg"}, {"max_sea": 5}])
def test_a_network_in_the_plane_is_refused(folder, rule):
    nodes = [["name", "x", "y"], *([name, 1000 * x, 1000 * y] for name, (x, y) in SITES.items())]
    with pytest.raises(InputError, match="needs longitudes and latitudes"):
        study(folder, candidates=rule, network={"nodes": nodes, "spans": [["a", "b"], *map(list, ("PQ", "QR", "RS"))]})


@pytest.mark.parametrize("name", ["cost_per_100km", "Cost per km ('000)", "price per km (千円)"])
def test_a_price_in_another_unit_is_not_taken_for_that_of_a_km(folder, name):
    roads = [road("P", "R", **{name: 5})]
    loaded = study(folder, roads, costs={"build_per_length": 1})
    assert np.isnan(loaded.candidates.build_costs).all()
    assert "is not read" in warned(loaded)
    assert "is not read" not in warned(study(folder, roads, input={"ignore": name.upper()}))
