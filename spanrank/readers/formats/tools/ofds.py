"""The Open Fibre Data Standard, as JSON and as GeoJSON."""

import statistics
from collections.abc import Mapping
from typing import Any

import numpy as np

from spanrank.errors import InputError
from spanrank.network.geometry import distances
from spanrank.readers import limits
from spanrank.readers.assembly.names import NodeIds
from spanrank.readers.assembly.pairing import pair_up_some
from spanrank.readers.draft import Draft, Node, Point, Span
from spanrank.readers.formats.fields import member, objects, point, quantity
from spanrank.readers.formats.graphs import node_id
from spanrank.readers.reading import Reading
from spanrank.readers.tables.columns import KM_PER_UNIT
from spanrank.wording import counted, shown, some

Record = Mapping[str, Any]
_NOT_BUILT = ("proposed", "planned", "underConstruction", "decommissioned")


def read_ofds_json(document: Record, place: str, reading: Reading) -> Draft:
    networks = objects(document.get("networks", [document]), "networks", place)
    network = _chosen(networks, place, reading)
    nodes, spans = (objects(network.get(key), key, place) for key in ("nodes", "spans"))
    return _draft(nodes, spans, place, reading)


def read_ofds_geojson(features: list[Record], place: str, reading: Reading) -> Draft:
    """`features` are those of the nodes' file and the spans' file together."""
    owners = [member(feature, "properties", "network") for feature in features]
    networks = {node_id(member(owner, "id")): owner for owner in owners if isinstance(owner, Mapping)}
    wanted = node_id(_chosen(list(networks.values()), place, reading).get("id")) if networks else ""
    nodes: list[Record] = []
    spans: list[Record] = []
    for feature, owner in zip(features, owners, strict=True):
        properties, geometry = feature.get("properties"), feature.get("geometry")
        if not isinstance(properties, Mapping):
            raise InputError(f"{place}: a feature has no properties. Give each node an id, and each span its ends.")
        if isinstance(owner, Mapping) and node_id(owner.get("id")) != wanted:
            continue
        if is_span(feature):
            spans.append({**properties, "route": geometry})
        else:
            nodes.append({**properties, "location": geometry})
    # Each span carries a copy of its end nodes, so the spans' file can stand alone.
    listed = {node_id(node.get("id")) for node in nodes}
    ends = [span.get(key) for span in spans for key in ("start", "end")]
    copies = {node_id(end.get("id")): end for end in ends if isinstance(end, Mapping)}
    return _draft(nodes + [end for key, end in copies.items() if key not in listed], spans, place, reading)


def is_span(feature: Record) -> bool:
    lines = member(feature, "geometry", "type") in ("LineString", "MultiLineString")
    return lines or member(feature, "properties", "start") is not None


def _chosen(networks: list[Record], place: str, reading: Reading) -> Record:
    wanted = reading.options.layer
    chosen = [network for network in networks if not wanted or wanted in (network.get("name"), network.get("id"))]
    if len(chosen) != 1:
        names = some((shown(network.get("name") or network.get("id")) for network in networks), 10)
        raise InputError(f"{place}: holds {counted(len(networks), 'network')}. Name one in input.layer: {names}.")
    return chosen[0]


def _draft(nodes: list[Record], spans: list[Record], place: str, reading: Reading) -> Draft:
    def end(span: Record, key: str) -> str:
        return node_id(member(span, key, "id") if isinstance(span.get(key), Mapping) else span.get(key))

    def at(noun: str, record: Record) -> str:
        return f"{place}, {noun} {shown(record.get('name') or record.get('id'))}"

    limits.refuse_above(len(spans), limits.SPANS, "spans", place)
    if unbuilt := [shown(s.get("name") or s.get("id")) for s in spans if s.get("status") in _NOT_BUILT]:
        reading.warn(f"{place}: spans that are not yet built, or decommissioned, are left out: {some(unbuilt)}.")
    spans = [span for span in spans if span.get("status") not in _NOT_BUILT]
    joined = {end(span, key) for span in spans for key in ("start", "end")}
    used = [node.get("status") not in _NOT_BUILT or node_id(node.get("id")) in joined for node in nodes]
    if not all(used):
        reading.warn(f"{place}: left out {counted(used.count(False), 'node')} not yet built, or decommissioned.")
    nodes = [node for node, keep in zip(nodes, used, strict=True) if keep]
    ids = NodeIds([node_id(n.get("id")) for n in nodes], [node_id(n.get("name")) for n in nodes], place, reading)
    points = [_position(member(n, "location", "coordinates"), at("node", n), reading) for n in nodes]
    sites = [Node(at("node", n), name, where) for n, name, where in zip(nodes, ids.names, points, strict=True)]
    links = []
    for span in spans:
        where = at("span", span)
        links.append(Span(where, ids.name(end(span, "start"), where), ids.name(end(span, "end"), where)))
    lengths = _lengths(spans, links, dict(zip(ids.names, points, strict=True)), place, reading)
    reading.stop_on_problems()
    links = [link._replace(length=length) for link, length in zip(links, lengths, strict=True)]
    draft = Draft(place, sites, links, geographic=True)
    pair_up_some(draft, [span.get("directed") is True for span in spans], reading)
    return draft


def _position(position: Any, place: str, reading: Reading) -> Point | None:
    if position is None:
        return None
    if not isinstance(position, list) or len(position) < 2 or None in position[:2]:
        raise InputError(f"{place}: {shown(position)} is not a position. Give [longitude, latitude].")
    return point(position[0], position[1], place, reading)


def _along(line: list[Point | None]) -> float:
    points = np.array([position or (np.nan, np.nan) for position in line]).reshape(-1, 2)
    return float(distances(points[:-1], points[1:], True).sum())


def _route_length(route: Any, place: str, reading: Reading) -> float | None:
    coordinates = member(route, "coordinates")
    if not coordinates:
        return None
    parts = coordinates if member(route, "type") == "MultiLineString" else [coordinates]
    if not isinstance(parts, list) or not all(isinstance(part, list) for part in parts):
        raise InputError(f"{place}: the route is {shown(coordinates)}. Give a list of positions.")
    lines = [[_position(position or [], place, reading) for position in part] for part in parts]
    if any(position and abs(position[1]) > 90 for line in lines for position in line):
        reading.problem(f"{place}: the route has a latitude beyond 90. Give [longitude, latitude] in degrees.")
    return sum(map(_along, lines)) or None


def _lengths(
    spans: list[Record], links: list[Span], points: dict[str, Point | None], place: str, reading: Reading
) -> list[float | None]:
    """`fibreLength` where it is given, or else the length of the route as drawn."""
    stated = {
        at: float(quantity(span["fibreLength"], "fibreLength", links[at].place, reading, limits.LENGTH))
        for at, span in enumerate(spans)
        if span.get("fibreLength") is not None
    }
    straight = {at: _along([points.get(links[at].a), points.get(links[at].b)]) for at in stated}
    ratios = [stated[at] / line for at, line in straight.items() if line > 0]
    per_km = 1.0
    if "length_unit" in reading.options.model_fields_set:
        per_km = float(1 / KM_PER_UNIT[reading.options.length_unit])
    elif ratios and statistics.median(ratios) > 300:
        per_km = 1000
        reading.warn(
            f"{place}: fibreLength is about 1000 times the distance on the map, so it is read as metres. "
            "If that is wrong, set input.length_unit."
        )
    lengths = [
        stated[at] / per_km if at in stated else _route_length(span.get("route"), links[at].place, reading)
        for at, span in enumerate(spans)
    ]
    if drawn := len(lengths) - len(stated) - lengths.count(None):
        reading.warn(f"{place}: there is no fibreLength for {counted(drawn, 'span')}, so the routes were measured.")
    return lengths
