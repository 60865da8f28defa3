"""GraphML."""

from xml.etree.ElementTree import Element

from spanrank.errors import InputError
from spanrank.readers.assembly.pairing import pair_up_some
from spanrank.readers.draft import Draft
from spanrank.readers.formats.graphs import AttributeGraph, draft_from_graph
from spanrank.readers.reading import Reading


def read_graphml(root: Element, place: str, reading: Reading) -> Draft:
    graphs = list(root.iter("graph"))
    if len(graphs) != 1 or root.find(".//hyperedge") is not None:
        raise InputError(f"{place}: give one graph, without nested graphs or hyperedges. Ungroup its nodes.")
    keys = root.findall("key")
    names = {key.get("id"): key.get("attr.name") or key.get("yfiles.type") or key.get("id") for key in keys}
    defaults = {
        tag: {
            names[key.get("id")]: key.findtext("default")
            for key in keys
            if key.get("for", "all") in (tag, "all") and key.findtext("default")
        }
        for tag in ("node", "edge")
    }

    def attributes(element: Element) -> dict[str | None, str | None]:
        own = {names.get(data.get("key"), data.get("key")): data.text for data in element.iterfind("data")}
        drawn_label = element.findtext(".//NodeLabel")  # where yEd keeps the name
        return ({"label": drawn_label} if drawn_label else {}) | defaults[element.tag] | own

    edges = graphs[0].findall("edge")
    default = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    one_way = [edge.get("directed", default) in ("true", "1") for edge in edges]
    graph = AttributeGraph(
        [(node.get("id"), attributes(node)) for node in graphs[0].iterfind("node")],
        [(edge.get("source"), edge.get("target"), attributes(edge)) for edge in edges],
        directed=False,
    )
    draft = draft_from_graph(graph, place, reading)[0]
    reading.stop_on_problems()
    pair_up_some(draft, one_way, reading)
    return draft
