"""Graphs whose nodes and edges carry named attributes: the common end of GML, GraphML and node-link."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.assembly.names import NodeIds
from spanrank.readers.draft import Draft
from spanrank.readers.formats.inline import records_grid
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Unusable, as_cell, spelled
from spanrank.readers.tables.columns import Kind, match_columns, squeezed
from spanrank.readers.tables.records import node_records, span_records
from spanrank.readers.tables.table import Table

Attributes = Mapping[Any, Any]
# Attributes that the Topology Zoo and common tools write, and that are surely not a length.
_BOOKKEEPING = (
    "graphics",
    "edgegraphics",
    "id",
    "key",
    "label",
    "name",
    "ecmp",
    "linklabel",
    "linktype",
    "linknote",
    "linkspeed",
)


@dataclass
class AttributeGraph:
    nodes: Sequence[tuple[Any, Attributes]]
    edges: Sequence[tuple[Any, Any, Attributes]]
    directed: bool
    labels: tuple[str, ...] = ("name", "label")  # attributes that name a node better than its id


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
    nodes, geographic = node_records(node_table, node_table.names("name"))
    span_rows = []
    for number, (*ends, attributes) in enumerate(graph.edges, 1):
        a, b = (ids.name(node_id(end), f"{place}, edge {number}") for end in ends)
        span_rows.append(_fields(attributes, columns.SPANS, reading) | {"a": a, "b": b})
    reading.stop_on_problems()
    span_table = Table(records_grid(span_rows, place, "edge"), columns.SPANS, reading)
    keys = dict.fromkeys(str(key) for *_, attributes in graph.edges for key in attributes)
    unused = [key for key in keys if not squeezed(key).startswith((*_BOOKKEEPING, "source", "target"))]
    unused = [key for key in unused if key not in span_table.header]
    has_pos = any("pos" in attributes for _, attributes in graph.nodes)
    system = None if has_pos and not geographic else geographic
    return Draft(place, nodes, span_records(span_table), system, graph.directed, unused=unused), ids.by_id


def node_id(key: Any) -> str:
    cell = as_cell(key)
    return str(key) if isinstance(cell, Unusable) else spelled(cell)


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
    """The attributes that hold numbers spanrank uses."""
    keys = list(attributes)
    found = match_columns(keys, kind.fields + kind.extras, reading.chosen_columns)
    numeric = [at for field in found.keys() - {"name", "a", "b"} for at in found[field]]
    return {keys[at]: attributes[keys[at]] for at in sorted(numeric)}
