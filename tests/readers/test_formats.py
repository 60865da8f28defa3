import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from spanrank.readers import limits
from tests.readers.support import SQUARE, demands_of, refusal, spans_of
from tests.readers.writers import Sample, gnpy_json, ofds_geojson, ofds_network

LINE = Sample([("X", 0.5, 0), ("Y", 0.5, 1), ("Z", 0.5, 2)], [("X", "Y", 120), ("Y", "Z", 130)], [("X", "Z", 1)])


def sndlib(links, demands="", nodes="P ( 10 20 )\nQ(40 60) () ()\nR ( 200 20 )"):
    rows = "\n".join(f"L{at} ( {a} {b} ) 0 0 0 0 ( )" for at, (a, b) in enumerate(links.split()))
    head = "?SNDlib native format; type: network; version: 1.0\nMETA (\n unit = MBITPERSEC\n)"
    return f"{head}\nNODES (\n{nodes}\n)\nLINKS (\n{rows}\n)\nDEMANDS (\n{demands}\n)\n"


@pytest.mark.parametrize(
    ("links", "count"),
    [("PQ QP QR RQ", 2), ("PQ PQ QR", 3), ("PQ QP PQ QP QR RQ", 3), ("PQ QP QR RP PQ PQ QR", 7)],
)
def test_sndlib_pairs_directions_and_keeps_parallel_spans(folder, links, count):
    network = folder.read(folder.write("net.txt", sndlib(links)))
    assert network.span_count == count
    assert (network.geographic, network.lengths[0]) == (False, 50)


def test_sndlib_demand_counts_in_routing_units(folder):
    network = folder.read(folder.write("net.txt", sndlib("PQ QR", "D ( P R ) 4 2.50 UNLIMITED # why")))
    assert demands_of(network) == {("P", "R"): 10}
    assert demands_of(folder.read("net.txt", "net.txt")) == {("P", "R"): 10}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (sndlib("PQ", "D ( P Q ) 1 5 UNLIMITED")[:-3], "DEMANDS is not closed"),
        (sndlib("PQ", "D ( P Q ) 1 1,500 UNLIMITED"), "line 14: the demand value is '1,500'"),
        (sndlib("PQ", "D ( P Q ) 5"), "is not of the form"),
        (sndlib("PQ").replace("type: network", "type: model"), "SNDlib model file"),
    ],
    ids=["cut short", "comma", "too few values", "model"],
)
def test_faulty_sndlib_is_refused(folder, text, message):
    assert message in refusal(folder.read, folder.write("net.txt", text))


def test_gml_with_shared_labels_parallel_edges_and_a_loop(folder):
    text = """Creator "a tool"
    graph [ # a comment
      node [ id 0 label "R&amp;D [1] #2" Latitude 10 Longitude 20.5 ]
      node [ id 1 label "None" hyperedge 1 ]
      node [ id 2 label "None" Latitude 11 Longitude 20.5 ]
      edge [ source 0 target 2 LinkLabel "10 Gbps" ] edge [ source 2 target 0 ]
      edge [ source 0 target 1 ] edge [ source 1 target 1 ]
    ]"""
    network = folder.read(folder.write("zoo.gml", text), missing_lengths=5)
    assert network.names == ("R&D [1] #2", "None (1)", "None (2)")
    assert network.lengths == pytest.approx([111.19508, 111.19508, 5])
    assert folder.warned("itself")
    assert "no node has the id '9'" in refusal(
        folder.read, folder.write("zoo.gml", text.replace("target 2", "target 9"))
    )
    assert "id '1' is empty or used twice" in refusal(
        folder.read, folder.write("zoo.gml", text.replace("id 2", "id 1"))
    )


def test_graphml_defaults_and_directions(folder):
    text = """<graphml><key id="k" for="edge" attr.name="length"><default>4</default></key>
    <graph edgedefault="directed"><node id="P"/><node id="Q"/>
    <edge source="P" target="Q"/><edge source="Q" target="P"/>
    <edge source="Q" target="P" directed="false"><data key="k">9</data></edge></graph></graphml>"""
    assert sorted(spans_of(folder.read(folder.write("net.graphml", text)))) == [("P", "Q", 4), ("Q", "P", 9)]


def test_node_link_by_position(folder):
    document = {"nodes": [{"name": "P"}, {"name": "Q"}], "links": [{"source": 1, "target": 0, "dist": 3}]}
    assert spans_of(folder.read(folder.write("net.json", json.dumps(document)))) == [("Q", "P", 3)]


def test_json_tables_as_in_a_results_folder(folder):
    spans = [{"a": a, "b": b, "length": length} for a, b, length in SQUARE]
    document = {"nodes": list("ABCD"), "spans": spans, "demands": [{"a": "A", "b": "C", "amount": 2}]}
    network = folder.read(folder.write("network.json", json.dumps(document)))
    assert (spans_of(network), demands_of(network)) == (SQUARE, {("A", "C"): 2})


def test_net2plan_reads_the_lowest_layer(folder):
    def layer(number, name, length):
        link = f'<link id="{number}0" originNodeId="1" destinationNodeId="2" lengthInKm="{length}"/>'
        return f'<layer id="{number}" name="{name}">{link}</layer>'

    nodes = '<node id="1" name="P" xCoord="0.5" yCoord="0"/><node id="2" name="" xCoord="3.5" yCoord="4"/>'
    text = f"<network>{nodes}{layer(3, 'IP', 8)}{layer(4, 'WDM', 5)}</network>"
    assert "input.layer" in refusal(folder.read, folder.write("net.n2p", text))
    assert spans_of(folder.read("net.n2p", layer="IP")) == [("P", "2", 8)]
    coupled = text.replace("</network>", '<layerCouplingDemand upperLayerLinkId="30"/></network>')
    network = folder.read(folder.write("net.n2p", coupled))
    assert (spans_of(network), network.geographic) == ([("P", "2", 5)], False)


def test_gnpy_lines_that_end_nowhere_or_branch(folder):
    document = json.loads((folder.path / gnpy_json(LINE, folder)[0]).read_text())
    connections = document["connections"]
    document["connections"] = [link for link in connections if link["from_node"] != "second 0"]
    assert folder.read(folder.write("net.json", json.dumps(document))).span_count == 2
    assert folder.warned("left out", "'second 0'")
    document["connections"] = [*connections, {"from_node": "amplifier 0", "to_node": "Roadm Z"}]
    assert "branch" in refusal(folder.read, folder.write("net.json", json.dumps(document)))


def test_ofds_lengths_and_status(folder):
    network = ofds_network(LINE)
    network["spans"][0]["fibreLength"] = 120_000
    network["spans"][1] |= {"fibreLength": None, "route": {"coordinates": [[1, 0], [1, 1], [1, 0], [2, 0]]}}
    network["spans"].append({"id": "dream", "start": "n0", "end": "n2", "status": "proposed"})
    assert folder.read(folder.write("net.json", json.dumps(network))).lengths == pytest.approx([120, 3 * 111.19508])
    assert folder.warned("metres")
    assert folder.warned("'proposed'", "'X' to 'Z'")
    package = folder.write("net.json", json.dumps({"networks": [network, ofds_network(LINE) | {"id": "b"}]}))
    assert "input.layer" in refusal(folder.read, package)
    assert spans_of(folder.read(package, layer="b")) == LINE.spans


def test_geojson_from_either_file_or_both(folder):
    ofds_geojson(LINE, folder)
    assert spans_of(folder.read("nodes.geojson")) == LINE.spans
    (folder.path / "nodes.geojson").rename(folder.path / "points.geojson")
    assert spans_of(folder.read("spans.geojson")) == LINE.spans
    assert spans_of(folder.read({"nodes": "points.geojson", "spans": "spans.geojson"})) == LINE.spans


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.xml", '<!DOCTYPE g [<!ENTITY a "aa"><!ENTITY b "&a;&a;">]><graphml>&b;</graphml>', "entities"),
        ("a.xml", "<graphml>" + "<a>" * 5000, "levels of nesting"),
        ("a.json", '{"nodes":' + "[" * 100_000, "levels of nesting"),
        ("a.json", '{"nodes":' + "[" * 50 + "]" * 50 + "}", "levels of nesting"),
        ("a.gml", "graph [ " * 5000, "levels of nesting"),
        ("a.json", '{"nodes": [], "nodes": []}', "'nodes' twice"),
        ("a.json", '{"colour": 1}', "this JSON is not"),
        ("a.gz", b"\x1f\x8b\x08", "compressed"),
        ("a.csv", "a,b,km\n" + "".join(f"p{n},q{n},1\n" for n in range(2501)), "more than 5,000 nodes"),
        ("a.csv", "a,b,km\n" + "p,q,1\n" * 70_000, "more than 50,000 spans"),
    ],
    ids=lambda value: value[:12],
)
def test_unreadable_files_are_refused(folder, name, text, message):
    assert message in refusal(folder.read, folder.write(name, text))


def test_a_huge_file_is_refused_unread(folder):
    with (folder.path / "huge.csv").open("wb") as file:
        file.truncate(limits.FILE_BYTES + 1)
    assert "100,000,000 bytes" in refusal(folder.read, "huge.csv")


def test_topohub(folder):
    pytest.importorskip("topohub")
    network = folder.read("topohub:sndlib/germany50")
    assert (network.node_count, network.span_count, network.demand_amounts.sum()) == (50, 88, 2365)
    assert network.geographic
    assert "Berlin" in network.names
    assert not folder.read("topohub:sndlib/zib54").geographic
    assert folder.warned("pixels")
    assert folder.warned("repeated demand rows")
    assert "Did you mean 'sndlib/polska'?" in refusal(folder.read, "topohub:polska")


def test_networkx_graphs(folder):
    graph = nx.DiGraph([(1, (0, 1)), ((0, 1), 1), (1, "Z")])
    nx.set_node_attributes(graph, {1: np.array([0, 0]), (0, 1): (3, 4), "Z": (0, 2)}, "pos")
    nx.set_edge_attributes(graph, 7, "weight")
    network = folder.read(graph, {(1, "Z"): np.float32(0.1), ((0, 1), "Z"): 2})
    assert spans_of(network) == [("1", "(0, 1)", 5), ("1", "Z", 2)]
    assert demands_of(network) == {("1", "Z"): 0.1, ("(0, 1)", "Z"): 2}
    assert folder.warned("'weight'", "input.columns.length")
    assert folder.read(graph, columns={"length": "weight"}).lengths.tolist() == [7, 7]


def test_data_frames(folder):
    nodes = pd.DataFrame({"x": [0, 3, 3, 0], "y": [0, 0, 4, 4]}, index=list("ABCD"))
    spans = pd.DataFrame(SQUARE, columns=["From", "To", "km"])
    matrix = pd.DataFrame([[0, 2], [None, 0]], index=["A", "C"], columns=["A", "C"])
    listed = pd.DataFrame([("A", "C", 2)], columns=["a", "b", "amount"])
    for demands in (matrix, listed, listed.set_index(["a", "b"]), pd.DataFrame([("A", "C", 2)])):
        network = folder.read({"nodes": nodes, "spans": spans}, demands)
        assert (spans_of(network), demands_of(network)) == (SQUARE, {("A", "C"): 2})


@pytest.mark.parametrize(
    "nodes",
    [
        [["A", "0", "0"], ["B", "3", "4"]],
        [["y", "name", "x"], [0, "A", 0], [4, "B", 3]],
        [{"name": "A", "x": 0, "y": 0}, {"name": "B", "x": 3, "y": 4}],
        {"A": [0, 0], "B": [3, 4]},
        {"A": {"x": 0, "y": 0}, "B": {"x": 3, "y": 4}},
        "name,x,y\nA,0,0\nB,3,4\n",
    ],
)
def test_inline_tables(folder, nodes):
    assert spans_of(folder.read({"nodes": nodes, "spans": [["A", "B"]]})) == [("A", "B", 5)]


def test_the_other_lists_of_a_json_file_are_named(folder):
    document = {"spans": [["A", "B", 1]], "coordinates": [[0, 0], [1, 0]], "risks": [], "notes": ["drawn in May"]}
    file = folder.write("network.json", json.dumps(document))
    folder.read(file)
    assert folder.warned("are read, and not 'coordinates'.")
    folder.read(file, ignore="coordinates")
    assert not folder.warnings
