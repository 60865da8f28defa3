"""The Open Fibre Data Standard's several ways to publish one network, and what publishers put in it."""

import json
from dataclasses import replace

import pytest

from spanrank.readers.discovery import read_whole
from tests.readers.gis.drawing import SITES, degrees, spans, zipped
from tests.readers.support import refusal

RING = [("PQ", 41), ("PS", 41), ("QR", 41), ("RS", 41)]
NODES = [
    {"id": name.lower(), "name": name, "location": {"type": "Point", "coordinates": degrees(at)}}
    for name, at in SITES.items()
]
SPANS = [{"id": a + b, "start": a, "end": b, "fibreLength": 41} for a, b in ("pq", "qr", "rs", "sp")]
LINKS = [
    {"rel": f"tag:opentelecomdata.net,2022:{noun}File", "href": f"https://example.com/n/{file}?v=2"}
    for noun, file in (("nodes", "a.jsonl"), ("spans", "b.jsonl"))
]
TABLES = {
    "nodes.csv": "id,nodes/0/id,nodes/0/name\n" + "".join(f"n,{n['id']},{n['name']}\n" for n in NODES),
    "spans.csv": "id,spans/0/id,spans/0/start,spans/0/end,spans/0/fibreLength\n"
    + "".join(f"n,{s['id']},{s['start']},{s['end']},41\n" for s in SPANS),
    "links.csv": "id,links/0/href,links/0/rel\nn,https://example.com/schema.json,describedby\n",
    "spans_networkProviders.csv": "id,spans/0/id,spans/0/networkProviders/0/id\nn,pq,1\n",
    "nodes_networkProviders.csv": "id,nodes/0/id,nodes/0/networkProviders/0/id\nn,p,1\n",
}


def lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def collection(features):
    return json.dumps({"type": "FeatureCollection", "features": features})


PACKAGE = json.dumps({"networks": [{"id": "n", "links": LINKS}]})
FORMS = {
    "tables": TABLES,
    "linked": {"network.json": PACKAGE, "a.jsonl": lines(NODES), "b.jsonl": lines(SPANS)},
    "renamed": {"network.json": PACKAGE, "nodes.json": json.dumps({"nodes": NODES}), "spans.jsonl": lines(SPANS)},
    "lines": {"spans.jsonl": lines(SPANS), "nodes.jsonl": lines(NODES)},
    "lists": {"east_spans.json": json.dumps(SPANS, indent=1), "east_nodes.json": json.dumps(NODES, indent=1)},
    "pages": {"spans.json": json.dumps({"spans": SPANS, "links": {}}), "nodes.json": json.dumps({"nodes": NODES})},
    "package": {"network.json": json.dumps({"networks": [{"id": "n", "nodes": NODES, "spans": SPANS}]})},
    "geojson": {
        "spans.geojson": collection([{"type": "Feature", "properties": span} for span in SPANS]),
        "nodes.geojson": collection([{"type": "Feature", "properties": n, "geometry": n["location"]} for n in NODES]),
    },
}


@pytest.mark.parametrize("files", FORMS.values(), ids=FORMS)
def test_every_form_gives_the_same_network(folder, files):
    (folder.path / "data").mkdir()
    names = [folder.write(f"data/{name}", text) for name, text in files.items()]
    archive = zipped(folder, "data.zip", {f"export/{name}": text for name, text in files.items()})
    for source in (archive, "data", *(name for name in names if name not in ("data/a.jsonl", "data/b.jsonl"))):
        assert spans(folder.read(source)) == RING
        assert not folder.warnings
        assert spans(read_whole(replace(folder.settings(), origin=str(folder.path / source)))) == RING


def test_files_with_other_names_go_in_the_config(folder):
    source = {"nodes": folder.write("a.jsonl", lines(NODES)), "spans": folder.write("b.jsonl", lines(SPANS))}
    assert spans(folder.read(source)) == RING
    assert "the spans are missing" in refusal(folder.read, "a.jsonl")


def test_what_is_published_elsewhere_is_named_and_not_fetched(folder):
    message = refusal(folder.read, folder.write("network.json", PACKAGE))
    assert "example.com" in message
    assert "nodes.jsonl" in message
    folder.write("nodes.jsonl", lines(NODES))
    folder.write("spans.json", json.dumps({"spans": SPANS, "links": {"next": "https://example.com/2"}}))
    folder.read("network.json")
    assert folder.warned("one page of several")


def test_a_zip_of_other_tables_is_refused(folder):
    assert "unpack" in refusal(folder.read, zipped(folder, "net.zip", {"spans.csv": "a,b\nP,Q\n"}))


def network_of(folder, nodes=NODES, spans=SPANS, demands=None):
    return folder.read(folder.write("net.json", json.dumps({"id": "n", "nodes": nodes, "spans": spans})), demands)


@pytest.mark.parametrize("name", ["fork", "default-node", "Network fork", "Auto generated missing node"])
def test_nodes_that_are_called_forks_are_junctions(folder, name):
    nodes = [node | {"name": name} for node in NODES[:2]] + NODES[2:]
    network = network_of(folder, nodes, demands="uniform")
    assert (network.junctions.tolist(), len(network.demand_amounts)) == ([True, True, False, False], 1)


def test_a_node_that_is_listed_under_two_ids_is_one(folder):
    assert spans(network_of(folder, [*NODES, NODES[0] | {"id": "x"}], [SPANS[0] | {"start": "x"}, *SPANS[1:]])) == RING
    assert "'q' is used twice" in refusal(network_of, folder, [*NODES, NODES[0] | {"id": "q"}])


def test_a_state_in_a_spans_name(folder):
    diagonal = {"id": "x", "name": "P to R (proposed)", "start": "p", "end": "r"}
    assert spans(network_of(folder, spans=[*SPANS, diagonal])) == RING


def test_a_route_that_ends_at_another_node_is_named(folder):
    route = {"type": "LineString", "coordinates": degrees([SITES["P"], SITES["R"]])}
    assert spans(network_of(folder, spans=[SPANS[0] | {"route": route}, *SPANS[1:]])) == RING
    assert folder.warned("'pq'", "30.0 km from 'Q'")


@pytest.mark.parametrize("text", ["null", "5", "true", '"none"'])
def test_a_file_of_nodes_that_holds_one_value_is_refused(folder, text):
    folder.write("nodes.json", text)
    assert "nodes must be a list" in refusal(folder.read, folder.write("spans.json", json.dumps({"spans": SPANS})))
