import json

import pytest

from spanrank.readers import Wanted
from tests.readers.gis.drawing import SITES, degrees, read, spans
from tests.readers.support import demands_of, refusal, spans_of
from tests.readers.test_formats import LINE, sndlib
from tests.readers.writers import gnpy_sheets, ofds_network, xls, xlsx

NODES = "".join(f'<node id="{at}" name="{name}" xCoord="{at}.5" yCoord="0"/>' for at, name in enumerate("PQR", 1))


def links(*rows):
    """Both directions of each (id, a, b, attributes); the way back has the next id."""
    return "".join(
        f'<link id="{key + back}" originNodeId="{(a, b)[back]}" destinationNodeId="{(b, a)[back]}" '
        f'lengthInKm="111" {more}><attribute key="linkWeight" value="{key}"/></link>'
        for key, a, b, more in rows
        for back in (0, 1)
    )


def demand(key, a, b, amount):
    return f'<demand id="{key}" ingressNodeId="{a}" egressNodeId="{b}" offeredTraffic="{amount}"/>'


def design(folder, layer, more="", name="net.n2p"):
    return folder.write(name, f'<network>{NODES}<layer id="9">{layer}</layer>{more}</network>')


CHAIN = links((10, 1, 2, ""), (20, 2, 3, ""))


@pytest.mark.parametrize(
    "virtual", ['name="ANYCASTORIGIN,">', 'name="x"><tag value="$$_TAGNODE_INDICATIONVIRTUALORIGINNODE"/>']
)
def test_net2plan_without_its_virtual_parts(folder, virtual):
    layer = (
        CHAIN + links((30, 4, 1, ""), (40, 1, 3, "")) + demand(50, 1, 3, 7) + demand(51, 4, 3, 9) + demand(52, 1, 3, 99)
    )
    bundles = "".join(f'<sameLayerCouplingDemand layerLinkId="{key}" layerDemandId="52"/>' for key in (40, 41))
    network = folder.read(design(folder, layer, f'<node id="4" xCoord="0" yCoord="0" {virtual}</node>{bundles}'))
    assert (spans_of(network), demands_of(network)) == ([("P", "Q", 111), ("Q", "R", 111)], {("P", "R"): 7})
    assert folder.warned("1 anycast demand")


def test_net2plan_traffic_keeps_its_directions(folder):
    traffic = design(folder, demand(1, 3, 1, 5) + demand(2, 1, 3, 2), name="traffic.n2p")
    network = read(folder, design(folder, CHAIN), Wanted(directed=True, metric="linkWeight"), traffic)
    assert (network.demand_ends.tolist(), network.demand_amounts.tolist()) == ([[0, 2], [2, 0]], [2, 5])
    assert network.metric.tolist() == [10, 20]
    assert "no spans" in refusal(folder.read, traffic)


def test_net2plan_risk_groups(folder):
    groups = (
        '<srg id="60" name="bridge" links="11 20" nodes=""/><srg id="61" links="" nodes="3"/>'
        '<srg id="62" name="old"><link id="30" layerId="9"/><link id="10" layerId="8"/></srg>'
        '<srg id="63" isDynamic="true"/>'
    )
    name = design(folder, CHAIN + links((30, 1, 3, "")), groups)
    risks = read(folder, name, Wanted(risks=True)).risks
    assert {risk.name: risk.spans for risk in risks} == {"bridge": (0, 1), "SRG 61": (1, 2), "old": (2,)}
    assert folder.warned("left out", "'SRG 63'")
    assert not folder.read(name).risks
    assert folder.warned("3 risk groups")


def test_net2plan_pairs_parallel_links_as_the_design_does(folder):
    rows = [(10, 1, 2, 13), (11, 1, 2, 12), (12, 2, 1, 11), (13, 2, 1, 10)]
    layer = "".join(
        f'<link id="{key}" originNodeId="{a}" destinationNodeId="{b}" lengthInKm="9" bidirectionalPairId="{pair}"/>'
        for key, a, b, pair in rows
    )
    assert read(folder, design(folder, layer, '<srg id="1" links="10 13"/>'), Wanted(risks=True)).risks[0].spans == (0,)


def test_net2plan_capacity_and_failures_are_named(folder):
    name = design(folder, links((10, 1, 2, 'capacity="450" isUp="false"')))
    assert folder.read(name).installed is None
    assert folder.warned("input.columns.installed to capacity")
    assert folder.warned("as if repaired", "link '10'")
    assert read(folder, name, Wanted(demand_unit=100), columns={"installed": "capacity"}).installed.tolist() == [4]


def test_sndlib_capacity_routing_cost_and_hop_limits(folder):
    name = folder.write("net.txt", sndlib("PQ QR", "D ( P R ) 1 5 3").replace("0 0 0 0 (", "622.00 0 7.5 0 ("))
    assert read(folder, name, Wanted(metric="routing_cost")).metric.tolist() == [7.5, 7.5]
    assert folder.warned("2 links have capacity installed")
    assert folder.warned("hop limits of 1 demand")
    network = read(folder, name, Wanted(demand_unit=155), columns={"installed": "pre_installed_capacity"})
    assert network.installed.tolist() == [4, 4]


def test_a_gnpy_metric_adds_up_through_amplifier_sites(folder):
    sheets = gnpy_sheets(
        [(name, "", "", "", kind) for name, kind in zip("PiQ", ("ROADM", "ILA", "ROADM"), strict=True)],
        [("P", "i", 10, 2), ("i", "Q", 10, 3)],
        [],
    )
    xls(folder.path / "gnpy.xls", sheets)
    assert read(folder, "gnpy.xls", Wanted(metric="lineic att")).metric.tolist() == [5]


def ofds(folder, network):
    return folder.write("net.json", json.dumps(network))


def test_ofds_states_and_media(folder):
    network = ofds_network(LINE)
    network["spans"] += [
        {"id": "dark", "start": "n0", "end": "n2", "status": "inactive"},
        {"id": "hop", "start": "n0", "end": "n2", "transmissionMedium": ["microwave"]},
        {"id": "idea", "status": "proposed"},
    ]
    assert folder.read(ofds(folder, network)).span_ids == ("0", "1", "hop")
    for words in (("inactive",), ("'hop' (microwave)", "input.drop_states"), ("'idea' (proposed)",)):
        assert folder.warned(*words)
    assert folder.read("net.json", keep_states=["inactive"], drop_states=["microwave"]).span_ids == ("0", "1", "dark")


def test_ofds_capacity_is_used_only_if_the_demands_have_a_unit(folder):
    network = ofds_network(LINE)
    network["spans"][0]["capacity"] = 400
    name, wanted = ofds(folder, network), Wanted(demand_unit=100)
    assert read(folder, name, wanted, [["a", "b", "Gbps"], ["X", "Z", 10]]).installed.tolist() == [4, 0]
    assert read(folder, name, wanted, "uniform").installed is None
    assert folder.warned("installed")


@pytest.mark.parametrize(
    ("fields", "is_junction"),
    [({"type": ["fork"]}, True), ({"type": "Splice joint"}, True), ({"accessPoint": False}, True),
     ({"type": ["pop"], "accessPoint": False}, False), ({"type": ["chamber", "pop"]}, False), ({}, False)],
)  # fmt: skip
def test_ofds_forks_are_junctions(folder, fields, is_junction):
    network = ofds_network(LINE)
    network["nodes"][1] |= fields
    assert len(folder.read(ofds(folder, network), "uniform").demand_amounts) == (1 if is_junction else 3)
    assert folder.warned("'Y'", "input.junctions") == is_junction
    assert len(folder.read("net.json", "uniform", junctions=False).demand_amounts) == 3


def test_only_ofds_spans_that_lack_an_end_go_by_their_route(folder):
    def span(key, names, **ends):
        return {"id": key, "route": {"type": "LineString", "coordinates": degrees([SITES[n] for n in names])}, **ends}

    nodes = [{"id": name, "location": {"coordinates": degrees(at)}} for name, at in SITES.items()]
    routes = [span("1", "PQR", start="R", end="P"), span("2", "RSP"), span("3", "QS", start="S")]
    network = folder.read(ofds(folder, {"id": "n", "nodes": nodes, "spans": routes}))
    assert spans(network) == [("PR", 70), ("PS", 30), ("QS", 50), ("RS", 40)]
    assert all(
        course[0] == pytest.approx(network.coordinates[a])
        for course, (a, _) in zip(network.courses, network.ends, strict=True)
    )


@pytest.mark.parametrize(
    ("suffix", "points", "route"),
    [
        ("", ("POINT (0 0)", "POINT (1 0)"), "LINESTRING (0 0, 0 1, 0 0, 1 0)"),
        ("/coordinates", ("0;0", "1;0"), "0,0;0,1;0,0;1,0"),
    ],
)
def test_ofds_as_csv_or_a_workbook(folder, suffix, points, route):
    sheets = {
        "nodes": [
            ("id", "nodes/0/id", "nodes/0/name", f"nodes/0/location{suffix}"),
            ("n", 1, "P", points[0]),
            ("n", 2, "Q", points[1]),
        ],
        "spans": [
            ("id", "spans/0/id", "spans/0/start", "spans/0/end", f"spans/0/route{suffix}"),
            ("n", 1, 1, 2, route),
        ],
        "spans_networkProviders": [("id", "spans/0/id", "spans/0/networkProviders/0/id"), ("n", 1, "x")],
    }
    xlsx(folder.path / "book.xlsx", sheets)
    for title, rows in sheets.items():
        folder.write(f"{title}.csv", "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows))
    for source in ("book.xlsx", "spans.csv", "nodes.csv", {"nodes": "nodes.csv", "spans": "spans.csv"}):
        assert spans(folder.read(source)) == [("PQ", 333.6)]


def test_a_yed_drawing(folder):
    def node(key, name, x):
        shape = f'<y:Geometry x="{x}" y="0" width="30" height="30"/>'
        shape += f'<y:NodeLabel hasText="false"/><y:NodeLabel>{name}\n</y:NodeLabel>'
        return f'<node id="{key}"><data key="d"><y:ShapeNode>{shape}</y:ShapeNode></data></node>'

    def edge(a, b, label):
        shape = f'<y:Arrows source="none" target="none"/><y:EdgeLabel>{label}</y:EdgeLabel>'
        return f'<edge source="{a}" target="{b}"><data key="e">{shape}</data></edge>'

    body = node("n0", "P", 0) + node("n1", "Q", 100) + edge("n0", "n1", "120 km") + edge("n1", "n0", "130km")
    name = folder.write("net.graphml", f'<graphml xmlns:y="y"><graph edgedefault="directed">{body}</graph></graphml>')
    network = folder.read(name)
    assert (spans_of(network), network.coordinates.tolist()) == (
        [("P", "Q", 120), ("Q", "P", 130)],
        [[15, 15], [115, 15]],
    )
    assert (network.geographic, folder.warned("drawing")) == (False, True)


def test_topology_zoo_states_and_forks(folder):
    nodes = "".join(f'node [ id {at} label "{name}" hyperedge {int(at == 1)} ]' for at, name in enumerate("PQR"))
    edges = "edge [ source 0 target 1 km 1 ] edge [ source 1 target 2 km 1 ] "
    edges += 'edge [ source 0 target 2 km 1 LinkStatus "Under Construction" ]'
    name = folder.write("zoo.gml", f"graph [ {nodes} {edges} ]")
    assert folder.read(name).span_count == 2
    assert folder.warned("Under Construction")
    assert folder.warned("1 node is marked hyperedge")
    assert demands_of(folder.read(name, "uniform", columns={"junction": "hyperedge"})).keys() == {("P", "R")}


def test_rows_before_repetitas_first_section_are_refused(folder):
    file = folder.write("net.graph", "label x y\nA 0 0\nNODES 1\nlabel x y\nB 0 0\n")
    assert "line 1: expected NODES" in refusal(folder.read, file)
