"""A network written in each format. Each writer returns a config's `network` and `demands`."""

import csv
import io
import json
from itertools import pairwise
from typing import NamedTuple
from xml.sax.saxutils import escape, quoteattr

import networkx as nx
import openpyxl
import xlwt
from odf import opendocument, table, text


class Sample(NamedTuple):
    nodes: list  # name, lat, lon
    spans: list  # a, b, length
    demands: list  # a, b, amount


def xlsx(path, sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(list(row))
    book.save(path)


def xls(path, sheets):
    book = xlwt.Workbook()
    for title, rows in sheets.items():
        sheet = book.add_sheet(title)
        for number, row in enumerate(rows):
            for column, value in enumerate(row):
                sheet.write(number, column, value)
    book.save(str(path))


def ods(path, sheets):
    book = opendocument.OpenDocumentSpreadsheet()
    for title, rows in sheets.items():
        sheet = table.Table(name=title)
        for row in rows:
            line = table.TableRow()
            for value in row:
                if isinstance(value, str):
                    cell = table.TableCell(valuetype="string")
                elif isinstance(value, bool):
                    cell = table.TableCell(valuetype="boolean", booleanvalue=str(value).lower())
                else:
                    cell = table.TableCell(valuetype="float", value=value)
                cell.addElement(text.P(text=str(value)))
                line.addElement(cell)
            sheet.addElement(line)
        book.spreadsheet.addElement(sheet)
    book.save(str(path))


WORKBOOKS = {"xlsx": xlsx, "xls": xls, "ods": ods}


def sheets_of(sample):
    return {
        "Sites": [("Site", "Latitude", "Longitude"), *sample.nodes],
        "Cables": [("From", "To", "Length (km)"), *sample.spans],
        "Traffic": [("Source", "Target", "Demand"), *sample.demands],
    }


def delimited(separator, encoding, mark="."):
    def write(sample, folder):
        for title, rows in sheets_of(sample).items():
            out = io.StringIO()
            csv.writer(out, delimiter=separator).writerows(
                [cell if isinstance(cell, str) else f"{cell:.4f}".replace(".", mark) for cell in row] for row in rows
            )
            folder.write(f"{title}.csv", out.getvalue().encode(encoding))
        return {"nodes": "Sites.csv", "spans": "Cables.csv"}, "Traffic.csv"

    return write


def workbook(suffix):
    def write(sample, folder):
        WORKBOOKS[suffix](folder.path / f"book.{suffix}", sheets_of(sample))
        return f"book.{suffix}", None

    return write


def graph_of(sample):
    graph = nx.MultiGraph()
    for name, lat, lon in sample.nodes:
        graph.add_node(name, Latitude=lat, Longitude=lon)
    for a, b, length in sample.spans:
        graph.add_edge(a, b, length=length)
    return graph


def gml(sample, folder):
    return folder.write("net.gml", "\n".join(nx.generate_gml(graph_of(sample)))), sample.demands


def graphml(sample, folder):
    return folder.write("net.graphml", "\n".join(nx.generate_graphml(graph_of(sample)))), sample.demands


def node_link(sample, folder):
    document = nx.node_link_data(graph_of(sample), edges="edges")
    return folder.write("net.json", json.dumps(document, indent=1)), sample.demands


def sndlib_native(sample, folder):
    lines = ["?SNDlib native format; type: network; version: 1.0", "# comment", "NODES ("]
    lines += [f"  {name} ( {lon} {lat} )" for name, lat, lon in sample.nodes]
    lines += [")", "LINKS ("]
    lines += [f"  L{at} ( {a} {b} ) 0 0 0 0 ( 40 9 )" for at, (a, b, _) in enumerate(both_ways(sample))]
    lines += [")", "DEMANDS ("]
    lines += [f"  D{at} ( {a} {b} ) 1 {amount} UNLIMITED" for at, (a, b, amount) in enumerate(sample.demands)]
    lines += [")", "ADMISSIBLE_PATHS (", "  D0 (", "    P0 ( L0 )", "  )", ")"]
    return folder.write("net.txt", "\n".join(lines)), None


def sndlib_xml(sample, folder):
    def ends(a, b):
        return f"<source>{escape(a)}</source><target>{escape(b)}</target>"

    nodes = "\n".join(
        f"<node id={quoteattr(name)}><coordinates><x>{lon}</x><y>{lat}</y></coordinates></node>"
        for name, lat, lon in sample.nodes
    )
    links = "\n".join(f'<link id="L{at}">{ends(a, b)}</link>' for at, (a, b, _) in enumerate(both_ways(sample)))
    demands = "\n".join(
        f'<demand id="D">{ends(a, b)}<demandValue>{amount}</demandValue></demand>' for a, b, amount in sample.demands
    )
    document = (
        '<?xml version="1.0" encoding="ISO-8859-1"?>\n<network xmlns="http://sndlib.zib.de/network">'
        f'<networkStructure><nodes coordinatesType="geographical">{nodes}</nodes><links>{links}</links>'
        f"</networkStructure><demands>{demands}</demands></network>"
    )
    return folder.write("net.xml", document.encode("latin-1", "xmlcharrefreplace")), None


def both_ways(sample):
    return [*sample.spans, *((b, a, length) for a, b, length in reversed(sample.spans))]


def net2plan(sample, folder):
    ids = {name: 10 + at for at, (name, *_) in enumerate(sample.nodes)}
    lines = ['<network version="6">']
    lines += [f'<node id="{ids[n]}" name={quoteattr(n)} xCoord="{x}" yCoord="{y}"/>' for n, y, x in sample.nodes]
    lines += ['<layer id="1">']
    lines += [
        f'<link originNodeId="{ids[a]}" destinationNodeId="{ids[b]}" lengthInKm="{length}"/>'
        for a, b, length in both_ways(sample)
    ]
    lines += [
        f'<demand ingressNodeId="{ids[a]}" egressNodeId="{ids[b]}" offeredTraffic="{amount}"/>'
        for a, b, amount in sample.demands
    ]
    return folder.write("net.n2p", "\n".join([*lines, "</layer></network>"])), None


def gnpy_json(sample, folder):
    elements, chains = [], []
    for name, lat, lon in sample.nodes:
        metadata = {"location": {"city": name, "latitude": lat, "longitude": lon}}
        elements += [{"uid": f"{kind} {name}", "type": kind, "metadata": metadata} for kind in ("Roadm", "Transceiver")]
        chains.append([f"Transceiver {name}", f"Roadm {name}", f"Transceiver {name}"])
    for at, (a, b, length) in enumerate(both_ways(sample)):
        elements += [
            {"uid": f"first {at}", "type": "Fiber", "params": {"length": 500, "length_units": "m"}},
            {"uid": f"amplifier {at}", "type": "Edfa"},
            {
                "uid": f"second {at}",
                "type": "Fiber",
                "params": {"length": length - 0.5, "length_units": "km"},
            },
        ]
        chains.append([f"Roadm {a}", f"first {at}", f"amplifier {at}", f"second {at}", f"Roadm {b}"])
    connections = [{"from_node": a, "to_node": b} for chain in chains for a, b in pairwise(chain)]
    document = {"elements": elements, "connections": connections}
    return folder.write("net.json", json.dumps(document, indent=1)), sample.demands


def gnpy_sheets(nodes, links, services):
    return {
        "Nodes": [("A title",), (), ("City", "State", "Latitude", "Longitude", "Type"), *nodes],
        "Links": [
            ("", "", "east cable (from a to z)", "", "west"),
            ("Node A", "Node Z", "Distance (km)", "lineic att", "Distance (km)"),
            *links,
        ],
        "Service": [
            ("route id", "Source", "Destination", "System: nb of channels", "path bandwidth"),
            *services,
        ],
    }


def gnpy_workbook(sample, folder):
    nodes = [(name, "", lat, lon, "ROADM") for name, lat, lon in sample.nodes]
    services = [(at, a, b, 80, amount) for at, (a, b, amount) in enumerate(sample.demands)]
    xls(folder.path / "gnpy.xls", gnpy_sheets(nodes, sample.spans, services))
    return "gnpy.xls", None


def ofds_network(sample):
    ids = {name: f"n{at}" for at, (name, *_) in enumerate(sample.nodes)}
    return {
        "id": "network",
        "nodes": [
            {"id": ids[name], "name": name, "location": {"type": "Point", "coordinates": [lon, lat]}}
            for name, lat, lon in sample.nodes
        ],
        "spans": [
            {"id": str(at), "start": ids[a], "end": ids[b], "fibreLength": length}
            for at, (a, b, length) in enumerate(sample.spans)
        ],
    }


def ofds_json(sample, folder):
    return folder.write("net.json", json.dumps({"networks": [ofds_network(sample)]}, indent=1)), sample.demands


def ofds_geojson(sample, folder):
    network = ofds_network(sample)
    by_id = {node["id"]: node for node in network["nodes"]}
    network["spans"] = [s | {"start": by_id[s["start"]], "end": by_id[s["end"]]} for s in network["spans"]]
    for key in ("nodes", "spans"):
        features = [{"geometry": item.get("location"), "properties": item} for item in network[key]]
        folder.write(f"{key}.geojson", json.dumps({"type": "FeatureCollection", "features": features}, indent=1))
    return "spans.geojson", sample.demands


WRITERS = {
    "csv": delimited(",", "utf-8"),
    "semicolons": delimited(";", "utf-8-sig", ","),
    "tsv": delimited("\t", "utf-16"),
    **{suffix: workbook(suffix) for suffix in WORKBOOKS},
    **{
        writer.__name__: writer
        for writer in (
            gml, graphml, node_link, sndlib_native, sndlib_xml, net2plan,
            gnpy_json, gnpy_workbook, ofds_json, ofds_geojson,
        )
    },
}  # fmt: skip
