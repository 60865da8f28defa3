import sqlite3
import subprocess
import sys
from contextlib import closing

import pytest

from spanrank.readers import limits
from tests.readers.gis.drawing import (
    SITES,
    degrees,
    feature,
    geojson,
    kml,
    line,
    points,
    read,
    ring,
    spans,
    through_gdal,
    zipped,
)
from tests.readers.support import refusal

RING = [("PQ", 40), ("PS", 30), ("QR", 30), ("RS", 40)]


def shapefiles(folder, sites=None, **options):
    through_gdal(folder.path / "sites.shp", "sites", sites or points(), **options)
    through_gdal(folder.path / "cables.shp", "cables", ring(), **options)
    return {"nodes": "sites.shp", "spans": "cables.shp"}


def geopackage(folder, layers, **options):
    for title, features in layers.items():
        through_gdal(folder.path / "net.gpkg", title, features, **options)
    return "net.gpkg"


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:32632", "EPSG:3857", "+proj=tmerc +lon_0=9 +datum=WGS84 +units=ft"])
def test_shapefiles_and_geopackages_in_any_system(folder, crs):
    pair = shapefiles(folder, crs=crs)
    archive = zipped(folder, "net.zip", {f"Our net/{f.name.upper()}": f.read_bytes() for f in folder.path.iterdir()})
    for source in (pair, ".", archive, geopackage(folder, {"a": points(), "b": ring()}, crs=crs)):
        network = read(folder, source)
        assert (spans(network), folder.warnings) == (RING, [])
        assert network.coordinates[2] == pytest.approx(degrees(SITES["R"]))


def test_kml_kmz_and_a_table_of_sites(folder):
    text = kml({"Sites": points(), "Fibre": ring()})
    rows = "".join(f"{name},{lon},{lat}\n" for name, at in SITES.items() for lon, lat in [degrees(at)])
    sources = [
        folder.write("net.txt", text.encode("utf-16")),
        zipped(folder, "net.kmz", {"doc.kml": text, "files/icon.png": "", "__MACOSX/._doc.kml": "\0"}),
        {"nodes": folder.write("sites.csv", "name,lon,lat\n" + rows), "spans": geojson(folder, ring())},
        {"nodes": "net.kmz", "spans": [[a, b] for a, b in ("PQ", "QR", "RS", "SP")]},
    ]
    for source in sources:
        assert (spans(read(folder, source)), folder.warnings) == (RING, [])


def test_kml_attributes_folders_and_links(folder):
    balloon = "<![CDATA[<table><tr><td>STATUS</td><td>Retired</td></tr></table>]]>"
    ends = " ".join("{},{}".format(*degrees(SITES[name])) for name in "QS")
    shape = f"<LineString><coordinates>{ends}</coordinates></LineString>"
    more = f"<Placemark><description>{balloon}</description>{shape}</Placemark>"
    folder.write("more.kml", kml({"More": [line("P", "R")]}))
    more += "<NetworkLink><Link><href>more.kml</href></Link></NetworkLink>"
    folders = {
        "Sites": points(),
        "North": ring()[1:],
        "South": [line("P", "Q", Length_m=41_000)],
        "Planned routes": [line("P", "R")],
    }
    assert spans(read(folder, folder.write("net.kml", kml(folders, more)))) == [("PQ", 41), *RING[1:]]
    for words in (("not followed", "more.kml"), ("Retired",), ("Planned",), ("all these folders", "'South'")):
        assert folder.warned(*words)
    assert spans(read(folder, "net.kml", layer="north")) == RING[1:]


def test_a_choice_of_layers_is_the_users(folder):
    name = geopackage(folder, {"sites": points(), "east": ring()[:2], "west": ring()[2:]})
    assert "'east', 'west' all have lines" in refusal(read, folder, name)
    assert spans(read(folder, name, layer="east, west")) == RING
    assert read(folder, f"{name}#west").span_count == 2
    assert "Did you mean 'west'?" in refusal(read, folder, name, layer="wets")
    geopackage(folder, {"fibre": ring()})
    assert spans(read(folder, name)) == RING
    assert folder.warned("only 'fibre' is read")


def test_geojson_with_an_old_coordinate_system(folder):
    pytest.importorskip("pyproj")
    features = [feature("LineString", [[500_000, 0], [540_000, 0]])]
    assert "in metres" in refusal(read, folder, features)
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::32632"}}
    assert read(folder, geojson(folder, features, crs=crs)).coordinates[0] == pytest.approx([9, 0])
    link = {"type": "link", "properties": {"href": "net.prj"}}
    assert "no EPSG code" in refusal(read, folder, geojson(folder, features, crs=link))


@pytest.mark.parametrize(
    ("suffix", "message"),
    [
        ("shx", "lacks cables.shx"),
        ("dbf", "lacks cables.dbf"),
        ("shp", "no such file"),
        ("prj", "cables.prj is missing"),
    ],
)
def test_a_shapefile_needs_its_side_files(folder, suffix, message):
    pair = shapefiles(folder)
    (folder.path / f"cables.{suffix}").unlink()
    assert message in refusal(read, folder, pair)
    if suffix == "prj":
        assert spans(read(folder, pair, coordinates="degrees")) == RING


@pytest.mark.filterwarnings("ignore:'crs' was not provided")
def test_a_geopackage_needs_a_coordinate_system(folder):
    assert "no coordinate system" in refusal(read, folder, geopackage(folder, {"cables": ring()}, stated=False))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1251"])
def test_names_stay_text_without_a_code_page_file(folder, encoding):
    names = ("Москва", "=1+1", "<b>007", "007")
    pair = shapefiles(folder, points(dict(zip(names, SITES.values(), strict=True))), encoding=encoding)
    (folder.path / "sites.cpg").unlink()
    assert read(folder, pair).names == names


def test_gdal_is_given_nothing_that_names_other_files(folder):
    shapefiles(folder)
    layer = f"<OGRVRTLayer name='cables'><SrcDataSource>{folder.path}/cables.shp</SrcDataSource></OGRVRTLayer>"
    assert "not a GeoPackage" in refusal(
        read, folder, folder.write("a.gpkg", f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>")
    )
    zipped(folder, "net.zip", {file.name: file.read_bytes() for file in folder.path.glob("cables.*")})
    assert "no such file" in refusal(read, folder, f"/vsizip/{folder.path}/net.zip/cables.shp")
    name = geopackage(folder, {"sites": points(), "cables": ring()})
    with closing(sqlite3.connect(folder.path / name)) as database:
        database.executescript(
            "CREATE VIEW copy AS SELECT * FROM cables; "
            "INSERT INTO gpkg_geometry_columns VALUES ('copy', 'geom', 'LINESTRING', 4326, 0, 0)"
        )
    assert spans(read(folder, name)) == RING
    assert folder.warned("'copy' is a view")


@pytest.mark.parametrize(
    ("features", "message"),
    [
        ([], "there are no lines"),
        ([feature("LineString", [])], "feature 5: the geometry is empty"),
        ([{"type": "Feature", "geometry": None, "properties": {"name": "X"}}], "feature 5 'X': the geometry is empty"),
        ([feature("LineString", [[1, 1]])], "no length"),
        ([feature("LineString", [[1, 1], [2]])], "invalid"),
        ([feature("LineString", [[1, 1], [2, None]])], "invalid"),
        ([feature("LineString", [[1, 1], [2, "x"]])], "invalid"),
        ([feature("LineString", 7)], "invalid"),
        ([feature("LineString", [[1, 1], [2, 100]])], "swapped"),
        ([feature("MultiPoint", [[1, 1], [2, 2]])], "has 2 points"),
        ([feature("Curve", [[1, 1]])], "type is 'Curve'"),
    ],
)
def test_faulty_geometry_is_refused(folder, features, message):
    assert message in refusal(read, folder, points() + features)


def test_areas_are_named(folder):
    assert (
        spans(read(folder, [*points(), *ring(), feature("Polygon", [[[0, 0], [1, 1], [1, 0], [0, 0]]], name="Yard")]))
        == RING
    )
    assert folder.warned("'Yard'", "1 area")


def test_damaged_files_are_refused(folder):
    shapefiles(folder)
    for name in (
        geopackage(folder, {"cables": ring()}),
        "cables.shp",
        zipped(folder, "a.kmz", {"doc.kml": kml({"a": ring()})}),
    ):
        content = (folder.path / name).read_bytes()
        folder.write(name, content[: len(content) // 2])
        assert any(word in refusal(read, folder, name) for word in ("damaged", "empty"))


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (limits, "VERTICES", "vertices"),
        (limits, "FEATURES", "points and lines"),
        (limits, "ARCHIVE_ENTRIES", "files"),
        (limits, "UNPACKED_BYTES", "unpacked"),
    ],
)
def test_limits(folder, monkeypatch, module, limit, message):
    monkeypatch.setattr(module, limit, 1)
    name = zipped(folder, "net.kmz", {"doc.kml": kml({"a": ring()}), "icon.png": ""})
    assert message in refusal(read, folder, name)


def test_only_gdals_formats_need_the_extra(folder):
    geojson(folder, points() + ring())
    folder.write("net.gpkg", b"SQLite format 3\0")
    script = (
        "import sys; sys.modules.update(pyogrio=None, shapely=None, pyproj=None); import spanrank.cli as c; c.main()"
    )
    plain, package = (
        subprocess.run([sys.executable, "-c", script, "check", folder.path / name], capture_output=True, text=True)
        for name in ("net.geojson", "net.gpkg")
    )
    assert (plain.returncode, package.returncode) == (0, 2)
    assert 'pip install ".[gis]"' in package.stderr


def test_a_title_that_every_line_shares_is_no_state(folder):
    assert spans(read(folder, geojson(folder, points() + ring(), "plan.geojson"))) == RING
    assert (
        spans(
            read(
                folder, folder.write("plan.kml", kml({"Draft/North": points() + ring()[:2], "Draft/South": ring()[2:]}))
            )
        )
        == RING
    )


@pytest.mark.parametrize("names", [("sites", "cables"), ("nodes", "spans")])
def test_the_names_of_two_files_do_not_decide_their_format(folder, names):
    cables = [line("P", "Q", start="P", end="Q", length=45, id=1)]
    sites = geojson(folder, points({name: SITES[name] for name in "PQ"}), f"{names[0]}.geojson")
    network = read(folder, {"nodes": sites, "spans": geojson(folder, cables, f"{names[1]}.geojson")})
    assert spans(network) == [("PQ", 45)]


def test_risks_on_the_spans_of_the_open_fibre_standard_are_named(folder):
    nodes = [
        point | {"properties": {"id": point["properties"]["name"]}} for point in points({n: SITES[n] for n in "PQ"})
    ]
    cables = [line("P", "Q", start="P", end="Q", id=1, SRLG="duct")]
    files = {"nodes": geojson(folder, nodes, "nodes.geojson"), "spans": geojson(folder, cables, "spans.geojson")}
    assert not read(folder, files).risks
    assert any("the spans' SRLG is not read" in warning for warning in folder.warnings)
