import networkx as nx
import pytest

from spanrank.readers.tables.cells import Measured
from spanrank.readers.tables.records.nodes import parse_angle
from tests.readers.support import refusal


@pytest.mark.parametrize(
    "text",
    [
        "52 36 18 S", "S52°36'18\"", "52d36m18sS", "52d36m18S", "52D36M18SS", "52:36:18S", "-52:36:18", "52-36-18 S",
        "52° 36′ 18″ S", "52º36’18’’S", "52°36´18´´S", "52 deg 36 min 18 sec south", "52°36.3'S",
        "52 36,3 S", "523618S",
        "S523618", "5236.3S", "52S36 18", "52.36.18S", "52.605° S", "52,605 Sud", "−52.605",
        "南緯52度36分18秒", "s 52.605",
    ],
)  # fmt: skip
def test_spellings_of_one_latitude(text):
    assert float(parse_angle(text, "NS")[0]) == pytest.approx(-52.605)


@pytest.mark.parametrize(
    ("text", "degrees"),
    [
        ("0060600W", -6.1),
        ("1200600E", 120.1),
        ("-0 30 00", -0.5),
        ("6°06' Ouest", -6.1),
        ("6d06m00s", 6.1),
        ("1e1", 10),
    ],
)
def test_longitudes(text, degrees):
    assert float(parse_angle(text, "EW")[0]) == pytest.approx(degrees)


@pytest.mark.parametrize("text", ["6 61 00 E", "6.5 30 E", "6°06' O", "6.1 O", "-6.1 W", "6 N", "east", "6.1, 52.6"])
def test_what_is_no_longitude(text):
    assert parse_angle(text, "EW") is None


def position(folder, header, cells):
    return folder.tables(f"name,{header}\nX,{cells}\nY", "a,b,km\nX,Y,1").coordinates[0].tolist()


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Latitude (S),Longitude (W)", "33.5,70.25"),
        ("Lat °S,Long °W", "33.5,70.25"),
        ("lat_s,lon_w", "33.5,70.25"),
        ("South latitude,West longitude", "33.5,70.25"),
        ("Lat (deg S),Lon (west positive)", "33°30',70°15'"),
        ("Latitude (S),Longitude (W)", "-33.5,-70.25"),
        ("Latitude (N),Longitude (E)", "33.5 S,70.25 W"),
        ("Latitude (N/S),Longitude (W negative)", "-33.5,-70.25"),
        ("lat,N/S,lon,E/W", "33.5,S,70.25,W"),
        ("lat_deg,lat_min,lat_sec,lat_hem,lon_deg,lon_min,lon_sec,lon_hem", "33,30,0,S,70,15,0,W"),
        ("Lat deg,Min,Lon deg,Min", "-33,30,-70,15"),
        ("lat (rad),lon (rad)", "-0.584685299,-1.226093799"),
        ("Site Latitude,Site Longitude", "-33.5,-70.25"),
    ],
)
def test_headers_and_columns_that_complete_a_position(folder, header, cells):
    assert position(folder, header, cells) == pytest.approx([-70.25, -33.5])


def test_a_region_is_no_hemisphere(folder):
    assert position(folder, "lat,lon,region", "33.5,70.25,S") == [70.25, 33.5]
    assert "lon is '6.1 O'" in refusal(position, folder, "lat,lon", "52,6.1 O")


def test_a_number_format_gives_the_hemisphere():
    assert parse_angle(Measured(4.5, "W"), "EW") == (-4.5, True)


def graph(length=None, **attributes):
    network = nx.Graph(**attributes)
    network.add_nodes_from([("X", {"x": 4.25, "y": 52.5}), ("Y", {"x": 6.5, "y": 52.75})])
    network.add_edge("X", "Y", **({"length": length} if length else {}))
    return network


def test_a_graphs_x_and_y(folder):
    assert folder.read(graph(crs="epsg:4326")).geographic
    assert folder.read(graph(190)).geographic
    assert not folder.read(graph(2.5)).geographic
    assert not folder.warnings
    assert not folder.read(graph()).geographic
    assert folder.warned("input.coordinates to degrees")
