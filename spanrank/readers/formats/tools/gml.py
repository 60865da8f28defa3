"""GML and GraphML, also as yEd draws them.

networkx's GML parser refuses repeated labels and undeclared parallel edges, which most Topology Zoo files have.
"""

import html
import re
from typing import Any
from xml.etree.ElementTree import Element

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Draft
from spanrank.readers.formats.graphs import AttributeGraph, draft_from_graph
from spanrank.readers.reading import Reading
from spanrank.readers.tables.columns import match_columns
from spanrank.wording import counted, shown

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[A-Za-z_][\w.-]*")
_ENTITY = re.compile(r"&(?:#[0-9]{1,7}|#x[0-9A-Fa-f]{1,6}|\w{1,10});")
_Pairs = list[tuple[str, Any]]
_LENGTH = re.compile(r"\d[\d.,]* ?(?:km|mi|miles)", re.IGNORECASE)


def read_gml(text: str, place: str, reading: Reading) -> Draft:
    """The file's one graph. yEd's groups are only frames round nodes, and are left out."""
    graphs = _lists(_parse(text, place), "graph", place)
    if len(graphs) != 1:
        raise InputError(f"{place}: the file holds {len(graphs)} graphs. Give a file with one.")
    nodes = [_attributes(node) for node in _lists(graphs[0], "node", place)]
    edges = [_with_route(_attributes(edge)) for edge in _lists(graphs[0], "edge", place)]
    nodes = [node for node in nodes if node.get("isGroup") != "1"]
    shapes = [_shape(node) for node in nodes]
    drawn = [(shape["x"], shape["y"]) if shape.keys() >= {"x", "y"} else None for shape in shapes]
    nodes = _with_drawn_positions(nodes, drawn, place, reading)
    edges = _with_labelled_lengths(edges, place, reading)
    if (forks := sum(node.get("hyperedge") == "1" for node in nodes)) and "junction" not in reading.options.columns:
        reading.warn(
            f"{place}: {counted(forks, 'node', 'is', 'are')} marked hyperedge, where cables only meet, and read as "
            "sites. To give them no demand and no candidates, set input.columns.junction to hyperedge."
        )
    # yEd calls every graph directed, and leaves the arrows off edges that are not.
    plain = "yFiles" in text[:100] and not any("targetArrow" in _shape(edge) for edge in edges)
    graph = AttributeGraph(
        [(node.get("id"), node) for node in nodes],
        [(edge.get("source"), edge.get("target"), edge) for edge in edges],
        directed=("directed", "1") in graphs[0] and not plain,
        labels=("label", "name"),
        attributes=_attributes([pair for pair in graphs[0] if not isinstance(pair[1], list)]),
    )
    return draft_from_graph(graph, place, reading)[0]


def _with_route(edge: dict[str, Any]) -> dict[str, Any]:
    """An edge's points as well-known text, which is how a table gives a route."""
    key = next((key for key in edge if key.casefold() in ("points", "point", "line", "route")), None)
    listed = edge[key] if key else None
    if isinstance(listed, list):
        listed = [value for _, value in listed]
    if key is None or not isinstance(listed, list | tuple) or not all(isinstance(point, list) for point in listed):
        return edge
    vertices = []
    for point in listed:
        found = match_columns([name for name, _ in point], ("lon", "lat"), {})
        if len(found) < 2:
            return edge
        vertices.append(f"{point[found['lon'][0]][1]} {point[found['lat'][0]][1]}")
    return edge | {key: f"LINESTRING ({', '.join(vertices)})"} if len(vertices) > 1 else edge


def _shape(attributes: dict[str, Any]) -> dict[str, Any]:
    return dict(attributes["graphics"]) if isinstance(attributes.get("graphics"), list) else {}


def _parse(text: str, place: str) -> _Pairs:
    def damaged(offset: int, fault: str) -> InputError:
        line = text.count("\n", 0, offset) + 1
        return InputError(f"{place}, line {line}: the GML is damaged: {fault}. Check the quotes and brackets.")

    open_lists: list[_Pairs] = [[]]
    key = None
    for count, match in enumerate(_TOKEN.finditer(text)):
        limits.refuse_above(count, limits.CELLS, "values", place)
        token = match[0]
        if token.startswith("#"):
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            raise damaged(match.start(), f"{shown(token)} is out of place")
        elif token == "[":
            open_lists.append([])
            open_lists[-2].append((key, open_lists[-1]))
            limits.refuse_above(len(open_lists), limits.NESTING, "levels of nesting", place)
            key = None
        else:
            open_lists[-1].append((key, _ENTITY.sub(lambda code: html.unescape(code[0]), token.strip('"'))))
            key = None
    if key is not None or len(open_lists) > 1:
        raise damaged(len(text), "it ends too soon")
    return open_lists[0]


def _lists(pairs: _Pairs, key: str, place: str) -> list[_Pairs]:
    values = [value for name, value in pairs if name.casefold() == key]
    if not all(isinstance(value, list) for value in values):
        raise InputError(f"{place}: the GML is damaged: each {key} must be followed by [ and ].")
    return values


def _attributes(pairs: _Pairs) -> dict[str, Any]:
    """A repeated key is a list, which is how networkx writes `pos`."""
    repeated: dict[str, list[Any]] = {}
    for key, value in pairs:
        if value != "_networkx_list_start":
            repeated.setdefault(key, []).append(value)
    return {key: values[0] if len(values) == 1 else tuple(values) for key, values in repeated.items()}


def read_graphml(root: Element, place: str, reading: Reading) -> Draft:
    """The file's one graph, with the labels and positions of a yEd drawing."""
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
        for tag in ("node", "edge", "graph")
    }

    def attributes(element: Element) -> dict[str | None, str | None]:
        own = {names.get(data.get("key"), data.get("key")): data.text for data in element.iterfind("data")}
        values = defaults[element.tag] | own
        return values | {"label": label} if not values.get("label") and (label := _drawn_label(element)) else values

    edges = graphs[0].findall("edge")
    default = "true" if graphs[0].get("edgedefault") == "directed" else "false"
    one_way = [edge.get("directed", default) in ("true", "1") and not _has_no_arrow(edge) for edge in edges]
    nodes = graphs[0].findall("node")
    sites = _with_drawn_positions(list(map(attributes, nodes)), list(map(_drawn_centre, nodes)), place, reading)
    links = _with_labelled_lengths(list(map(attributes, edges)), place, reading)
    graph = AttributeGraph(
        [(node.get("id"), site) for node, site in zip(nodes, sites, strict=True)],
        [(edge.get("source"), edge.get("target"), link) for edge, link in zip(edges, links, strict=True)],
        directed=False,
        attributes=attributes(graphs[0]),
    )
    draft = draft_from_graph(graph, place, reading)[0]
    reading.stop_on_problems()
    draft.one_way = all(one_way)
    draft.spans = [span._replace(one_way=flag) for span, flag in zip(draft.spans, one_way, strict=True)]
    return draft


def _drawn_label(element: Element) -> str:
    """yEd keeps a label as text, and yEd Live as an attribute or a child."""
    labels = (part for part in element.iter() if part.tag in ("NodeLabel", "EdgeLabel", "Label", "Label.Text"))
    return next((text for label in labels if (text := " ".join((label.get("Text") or label.text or "").split()))), "")


def _drawn_centre(node: Element) -> tuple[float, float] | None:
    box = next((part for part in node.iter() if part.tag in ("Geometry", "RectD")), None)
    sizes = {} if box is None else {key.casefold(): value for key, value in box.items()}
    try:
        return float(sizes["x"]) + float(sizes["width"]) / 2, float(sizes["y"]) + float(sizes["height"]) / 2
    except (KeyError, ValueError):
        return None


def _has_no_arrow(edge: Element) -> bool:
    """yEd calls every graph directed. An edge is one-way only if just one end has an arrow."""
    arrows = edge.find(".//Arrows")
    return arrows is not None and (arrows.get("source") == "none") == (arrows.get("target") == "none")


def _with_drawn_positions(
    nodes: list[dict[Any, Any]], drawn: list[tuple[Any, Any] | None], place: str, reading: Reading
) -> list[dict[Any, Any]]:
    """The nodes, at their places in the drawing if they have no coordinates of their own."""
    if not all(drawn) or _has(nodes, ("lat", "x"), reading) or any("pos" in node for node in nodes):
        return nodes
    reading.warn(f"{place}: the only coordinates are those of the drawing, so straight lines are not km.")
    return [node | dict(zip("xy", spot or (), strict=True)) for node, spot in zip(nodes, drawn, strict=True)]


def _with_labelled_lengths(edges: list[dict[Any, Any]], place: str, reading: Reading) -> list[dict[Any, Any]]:
    """The edges, with labels such as '120 km' as their lengths if they have no others."""
    labels = [label.strip() if isinstance(label := edge.get("label"), str) else "" for edge in edges]
    if _has(edges, ("length",), reading):
        return edges
    if any(map(_LENGTH.fullmatch, labels)):
        reading.note(f"{place}: the edges' labels are read as their lengths.")
        labelled = zip(edges, labels, strict=True)
        return [edge | {"length": text} if _LENGTH.fullmatch(text) else edge for edge, text in labelled]
    if all(re.fullmatch(r"[\d.,]+", text) for text in labels) and reading.wanted.metric != "label":
        reading.warn(f"{place}: the edges' labels are numbers. If they are lengths, set input.columns.length to label.")
    return edges


def _has(records: list[dict[Any, Any]], fields: tuple[str, ...], reading: Reading) -> bool:
    keys = list({key for record in records for key, value in record.items() if value is not None})
    return bool(match_columns(keys, fields, reading.chosen_columns))
