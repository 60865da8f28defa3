"""Opening a file, and telling its format by its content. The libraries for XML and workbooks load only when needed."""

import importlib
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from spanrank.errors import InputError
from spanrank.readers.draft import Draft
from spanrank.readers.formats import tools
from spanrank.readers.formats.delimited import read_delimited
from spanrank.readers.formats.fields import parse_json
from spanrank.readers.formats.graphs import read_node_link
from spanrank.readers.formats.inline import inline_grid
from spanrank.readers.formats.text import decode_document, read_bytes
from spanrank.readers.formats.tools import ofds_files
from spanrank.readers.formats.tools.gnpy import is_gnpy_workbook, read_gnpy_json, read_gnpy_workbook
from spanrank.readers.formats.tools.ofds import read_ofds_tables
from spanrank.readers.formats.workbooks import read_workbook
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid
from spanrank.readers.tables.records.demands import demand_records
from spanrank.readers.tables.records.spans import draft_from_grids
from spanrank.readers.tables.records.unread import is_descriptive
from spanrank.readers.tables.sheets import draft_from_sheets
from spanrank.readers.tables.table import heeded
from spanrank.wording import shown, some

_WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SIGNS = {
    "xml": re.compile(r"\A\s*<[?!]?[\w-]"),
    "json": re.compile(r'\A\s*(\{\s*["}]|\[\s*[\[{])'),
    "ofds": re.compile(r"\A[^\n]*\b(?:(?:nodes|spans)/0/id|links/0/rel)\b"),
} | {name: re.compile(known.sign, re.MULTILINE) for name, known in tools.TEXT_FORMATS.items()}
_TABLES = ("nodes", "spans", "demands")
_SUFFIXES = {".gml": "gml", ".json": "json", ".geojson": "json", ".graphml": "xml", ".n2p": "xml"}


def open_file(path: Path, reading: Reading) -> list[Grid] | str:
    """A workbook's sheets, or any other file's text."""
    if path not in reading.opened:
        content = read_bytes(path)
        if content.startswith(_WORKBOOK_MARKS):
            reading.opened[path] = read_workbook(content, str(path))
        elif content.startswith(b"\x1f\x8b"):
            raise InputError(f"{path}: the file is compressed. Unpack it first.")
        else:
            reading.opened[path] = decode_document(content, str(path), reading)
    return reading.opened[path]


def text_format(path: Path, text: str) -> str:
    """One of xml, json, ofds (as CSV), table and the names of the TEXT_FORMATS."""
    signs = (name for name, sign in _SIGNS.items() if sign.search(text[:20_000]))
    return next(signs, _SUFFIXES.get(path.suffix.lower(), "table"))


def read_network_file(path: Path, reading: Reading, companion: Path | None = None) -> Draft:
    """`companion` is the file of nodes that goes with an OFDS file of spans."""
    if ofds_files.is_collection(path):
        return ofds_files.read_collection(path, reading)
    content = open_file(path, reading)
    place = str(path)
    if not isinstance(content, str):
        if any("spans/0/id" in str(cells) for sheet in content for _, cells in sheet.rows[:10]):
            return read_ofds_tables(content, place, reading)
        return (read_gnpy_workbook if is_gnpy_workbook(content) else draft_from_sheets)(content, place, reading)
    match text_format(path, content):
        case "xml":
            return _read_xml(content, place, reading)
        case "json":
            return ofds_files.read_ofds(path, companion, reading) or _read_json(content, place, reading)
        case "ofds" if draft := ofds_files.read_ofds(path, companion, reading):
            return draft
        case name if name in tools.TEXT_FORMATS:
            module = importlib.import_module(f"{tools.__name__}.{name}")
            return getattr(module, tools.TEXT_FORMATS[name].reader)(content, place, reading)
    return draft_from_sheets([read_delimited(content, columns.SPANS, place)], place, reading)


def _read_xml(text: str, place: str, reading: Reading) -> Draft:
    from spanrank.readers.formats import xml_file
    from spanrank.readers.formats.tools import gml, net2plan, sndlib

    if re.search(r"<(html|table|Workbook)\b", text[:2000], re.IGNORECASE):
        raise InputError(f"{place}: this is a web page or an XML spreadsheet. Save it as .xlsx or CSV.")
    root = xml_file.parse_xml(text, place)
    if root.tag == "graphml":
        return gml.read_graphml(root, place, reading)
    if root.tag == "network" and root.find("networkStructure") is not None:
        return sndlib.read_xml(root, place, reading)
    if root.tag == "network":
        return net2plan.read_net2plan(root, place, reading)
    raise InputError(f"{place}: XML that starts with {shown(root.tag)} is not GraphML, SNDlib or Net2Plan.")


def _read_json(text: str, place: str, reading: Reading) -> Draft:
    if not text.lstrip().startswith("{"):
        raise InputError(f"{place}: this is not a network in JSON, which starts with '{{'.")
    document = parse_json(text, place)
    document = document.get("gnpy-network-topology:topology") or document
    keys = set(document) if isinstance(document, Mapping) else set()
    if {"elements", "connections"} <= keys:
        return read_gnpy_json(document, place, reading)
    if "spans" in keys:
        return _read_tables(document, place, reading)
    if "nodes" in keys and keys & {"edges", "links"}:
        return read_node_link(document, place, reading)
    raise InputError(
        f"{place}: this JSON is not node-link (nodes, edges), GNPy (elements, connections), "
        "OFDS (networks) or GeoJSON (features)."
    )


def _read_tables(document: Mapping[str, Any], place: str, reading: Reading) -> Draft:
    """JSON with lists of nodes, spans and demands, such as a results folder's network.json."""
    others = [key for key, value in document.items() if value and isinstance(value, list | dict) and key not in _TABLES]
    if unread := [shown(key) for key in heeded(others, reading) if key and not is_descriptive(key)]:
        reading.warn(
            f"{place}: only nodes, spans and demands are read, and not {some(unread, 10)}. Give what counts as "
            "columns of those. To silence this, use input.ignore."
        )

    def grid(kind: columns.Kind) -> Grid:
        return inline_grid(document[kind.noun], kind, f"{place}: {kind.noun}")

    draft = draft_from_grids(grid(columns.NODES) if document.get("nodes") else None, grid(columns.SPANS), reading)
    if document.get("demands"):
        draft.demands = lambda: demand_records(grid(columns.DEMANDS), draft.names(), reading)
    return draft
