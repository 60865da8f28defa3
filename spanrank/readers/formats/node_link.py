"""Node-link JSON, as networkx and D3 write it, and networkx graphs themselves."""

from collections.abc import Mapping
from typing import Any

from spanrank.readers.draft import Demand, Draft
from spanrank.readers.formats.fields import objects
from spanrank.readers.formats.graphs import AttributeGraph, draft_from_graph, node_id
from spanrank.readers.formats.inline import inline_grid
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.records import demand_records


def read_node_link(document: Mapping[str, Any], place: str, reading: Reading) -> Draft:
    """A JSON document with lists of nodes and of edges."""
    nodes = objects(document["nodes"], "nodes", place)
    edges = objects(document.get("edges", document.get("links")), "edges", place)
    # D3 and early networkx join by position in the list.
    by_position = not any("id" in node for node in nodes)
    by_name = by_position and any(isinstance(edge.get("source"), str) for edge in edges)
    graph = AttributeGraph(
        [
            (at if by_position and not by_name else node.get("name" if by_name else "id"), node)
            for at, node in enumerate(nodes)
        ],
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
