"""Graphs whose nodes and edges carry named attributes.

Node-link JSON, topohub and networkx graphs are read here. GML, GraphML and Repetita come here once they are parsed.
"""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.draft import Demand, Draft
from spanrank.readers.formats.fields import NodeIds, node_id, objects
from spanrank.readers.formats.inline import inline_grid, records_grid
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import squeezed
from spanrank.readers.tables import columns
from spanrank.readers.tables.columns import Kind, match_columns
from spanrank.readers.tables.records.demands import demand_records
from spanrank.readers.tables.records.nodes import node_records, plane_unit
from spanrank.readers.tables.records.spans import span_records
from spanrank.readers.tables.records.unread import numeric_columns
from spanrank.readers.tables.table import Table
from spanrank.wording import shown

Attributes = Mapping[Any, Any]
# Attributes that the Topology Zoo and common tools write, and that have no bearing on a study.
_BOOKKEEPING = re.compile("(edge)?graphics|(id|key|label|name)$|ecmp|linklabel")
_DEGREES = re.compile(r"(?i)\b(4326|4258|4269|crs84|wgs ?84|longlat|latlong)\b(?!.*(utm|mercator))")
PREFIX = "topohub:"
_MISSING_DEMANDS = ("sndlib/ta1", "sndlib/ta2", "sndlib/zib54")


@dataclass
class AttributeGraph:
    """Nodes by id and edges by their ends' ids, each with its attributes."""

    nodes: Sequence[tuple[Any, Attributes]]
    edges: Sequence[tuple[Any, Any, Attributes]]
    directed: bool
    labels: tuple[str, ...] = ("name", "label")  # attributes that name a node better than its id
    attributes: Attributes = field(default_factory=dict)  # the graph's own


def draft_from_graph(graph: AttributeGraph, place: str, reading: Reading) -> tuple[Draft, dict[str, str]]:
    """The draft, and each node id's name."""
    limits.refuse_above(len(graph.edges), limits.SPANS, "spans", place)
    if not graph.nodes or not graph.edges:
        raise InputError(f"{place}: the graph has no nodes or no edges.")
    ids = NodeIds([node_id(key) for key, _ in graph.nodes], _labels(graph, reading), place, reading)
    node_rows = [
        _fields(_with_position(attributes), columns.NODES, reading) | {"name": name}
        for name, (_, attributes) in zip(ids.names, graph.nodes, strict=True)
    ]
    node_table = Table(records_grid(node_rows, place, "node"), columns.NODES, reading)
    nodes, geographic = node_records(node_table)
    span_rows = []
    for number, (*ends, attributes) in enumerate(graph.edges, 1):
        a, b = (ids.name(node_id(end), f"{place}, edge {number}") for end in ends)
        span_rows.append(_fields(attributes, columns.SPANS, reading) | {"a": a, "b": b})
    reading.stop_on_problems()
    span_table = Table(records_grid(span_rows, place, "edge"), columns.SPANS, reading)
    draft = Draft(place, nodes, span_records(span_table), geographic, graph.directed)
    draft.unused = list(numeric_columns(span_table).values())
    draft.plane_unit = plane_unit(node_table)
    if not geographic and _DEGREES.search(str(graph.attributes.get("crs", ""))[:500]):
        draft.geographic = True
    elif not geographic and any("pos" in attributes for _, attributes in graph.nodes):
        draft.geographic = None
    draft.may_be_degrees = draft.geographic is False and not draft.plane_unit
    return draft, ids.by_id


def _labels(graph: AttributeGraph, reading: Reading) -> list[str]:
    chosen = reading.options.columns.get("name")
    wanted = [squeezed(chosen)] if chosen else graph.labels
    labels = []
    for _, attributes in graph.nodes:
        values = {squeezed(str(key)): value for key, value in attributes.items()}
        labels.append(next((label for key in wanted if (label := node_id(values.get(key)))), ""))
    return labels


def _with_position(attributes: Attributes) -> Attributes:
    position = attributes.get("pos")
    if isinstance(position, str):
        position = position.strip("!()[] ").split(",")
    if position is None or isinstance(position, Mapping) or not hasattr(position, "__len__"):
        return attributes
    return {**dict(zip("xy", position, strict=False)), **attributes}


def _fields(attributes: Attributes, kind: Kind, reading: Reading) -> dict[str, Any]:
    """The attributes that could be columns of a table. The graph itself gives the names and the ends."""
    keys = [key for key in attributes if isinstance(key, str)]
    found = match_columns(keys, kind.fields + kind.extras, reading.chosen_columns)
    names = {keys[at] for name in columns.NAME_FIELDS for at in found.get(name, ())}
    wanted = {keys[at] for name in found.keys() - set(columns.NAME_FIELDS) for at in found[name]}
    nested = {key for key in wanted if isinstance(attributes[key], Mapping)}
    unwanted = {key for key in keys if key in names or key == "pos" or _BOOKKEEPING.match(squeezed(key))} - wanted
    return {key: attributes[key] for key in keys if key not in nested and key not in unwanted}


def read_node_link(document: Mapping[str, Any], place: str, reading: Reading) -> Draft:
    """A JSON document with lists of nodes and of edges."""
    nodes = objects(document["nodes"], "nodes", place)
    edges = objects(document.get("edges", document.get("links")), "edges", place)
    # D3 and early networkx join by position in the list.
    by_position = not any("id" in node for node in nodes)
    by_name = by_position and any(isinstance(edge.get("source"), str) for edge in edges)
    keys = range(len(nodes)) if by_position and not by_name else [n.get("name" if by_name else "id") for n in nodes]
    graph = AttributeGraph(
        list(zip(keys, nodes, strict=True)),
        [(edge.get("source", edge.get("from")), edge.get("target", edge.get("to")), edge) for edge in edges],
        directed=document.get("directed") is True,
    )
    return _with_own_demands(graph, document.get("graph"), place, reading)


def read_networkx(graph: Any, place: str, reading: Reading) -> Draft:
    """A node's key is its name, because that is what the caller's demands use."""
    parts = AttributeGraph(list(graph.nodes(data=True)), list(graph.edges(data=True)), graph.is_directed(), ())
    return _with_own_demands(parts, graph.graph, place, reading)


def _with_own_demands(graph: AttributeGraph, attributes: Any, place: str, reading: Reading) -> Draft:
    graph.attributes = attributes if isinstance(attributes, Mapping) else {}
    draft, names = draft_from_graph(graph, place, reading)

    def demands() -> list[Demand]:
        grid = inline_grid(attributes["demands"], columns.DEMANDS, f"{place}: demands")
        return [
            row._replace(a=names.get(node_id(row.a), row.a), b=names.get(node_id(row.b), row.b))
            for row in demand_records(grid, names, reading)
        ]

    if isinstance(attributes, Mapping) and attributes.get("demands") is not None:
        draft.demands = demands
    return draft


def read_topohub(source: str, reading: Reading) -> Draft:
    """The network that a name such as topohub:sndlib/germany50 stands for."""
    key = source.removeprefix(PREFIX).strip()
    try:
        import topohub
    except ImportError:
        raise InputError(
            f'{source} needs the datasets extra. In spanrank\'s folder: pip install ".[datasets]"'
        ) from None
    # topohub.get reads in the system's encoding, which garbles names on Windows.
    folder = Path(topohub.__file__).parent / "data"
    files = {path.relative_to(folder).as_posix()[:-5]: path for path in folder.rglob("*.json")}
    if key not in files:
        same_name = [other for other in files if other.casefold().endswith("/" + key.casefold())]
        advice = f" Did you mean {same_name[0]!r}?" if same_name else did_you_mean(key, files)
        raise InputError(
            f"{reading.origin}: topohub has no network {shown(key)}."
            + (advice or " Names look like sndlib/germany50 or topozoo/Abilene.")
        )
    draft = read_node_link(json.loads(files[key].read_bytes()), source, reading)
    points = [node.point for node in draft.nodes or () if node.point]
    drawn = any(abs(x) > 180 or abs(y) > 90 for x, y in points) or not any(x % 1 or y % 1 for x, y in points)
    draft.geographic = not drawn and not key.startswith("gabriel/")
    if drawn and key.startswith("sndlib/"):
        draft.spans = [span._replace(length=None) for span in draft.spans]
        reading.warn(
            f"{source}: the coordinates are a drawing's pixels, which makes topohub's lengths meaningless. "
            "Straight lines in the drawing are used instead, so distances are not km."
        )
    if key in _MISSING_DEMANDS:
        reading.warn(f"{source}: topohub drops this network's repeated demand rows. SNDlib's own file has them.")
    return draft
