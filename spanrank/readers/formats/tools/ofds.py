"""The Open Fibre Data Standard (OFDS): its records of nodes and spans, and those records as GeoJSON and as tables.

In a table, a header is a path such as spans/0/start. `ofds_files` finds the files.
"""

import re
import statistics
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from typing import Any

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Floats
from spanrank.network.polyline import Polyline, km_between
from spanrank.readers import limits
from spanrank.readers.draft import Draft, Node, Point, Span, as_one_line, from_a_to_b
from spanrank.readers.formats.fields import NodeIds, member, metric_in, node_id, point, quantity
from spanrank.readers.gis.attributes import first_copies
from spanrank.readers.gis.features import on_the_globe, positions
from spanrank.readers.gis.noding import Line, lines_of
from spanrank.readers.gis.routes import connect
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded
from spanrank.readers.states import answer, is_left_out, state_in_name
from spanrank.readers.tables.cells import Grid, spelled
from spanrank.readers.tables.columns import match_columns
from spanrank.readers.tables.units import KM_PER_UNIT
from spanrank.wording import counted, shown, some

Record = Mapping[str, Any]
_ONE_PLACE_KM = 0.05  # closer than in a GIS, since the spans say which node they mean

_PATH = re.compile(r"(?:networks/0/)?(nodes|spans)/0/(.+)")
_WKT = re.compile(r"\s*(POINT|LINESTRING|MULTILINESTRING)\s*Z?M?\s*\((.*)\)\s*", re.IGNORECASE | re.DOTALL)


def draft_from_records(nodes: list[Record], spans: list[Record], place: str, reading: Reading) -> Draft:
    """A span that names both its ends is taken as it is. Any other finds them by its route, as a GIS line does."""
    limits.refuse_above(len(spans), limits.SPANS, "spans", place)
    places = {folded(node_id(node.get("name"))) for node in nodes}
    spans = [
        {**span, "status": span.get("status") or state_in_name(node_id(span.get("name")), places)} for span in spans
    ]
    live = [span for span in spans if not is_left_out(_state(span, reading), reading.options)]
    sites, ids = _read_nodes(nodes, {end for span in live for end in _ends(span)}, place, reading)
    points = {site.name: site.point for site in sites}
    links = []
    routes = []
    stray = []
    for number, record in enumerate(spans, 1):
        at = f"{place}, span {number} {_label(record)}"
        state = _state(record, reading)
        if is_left_out(state, reading.options) and not all(end in ids.by_id for end in _ends(record)):
            stray.append(f"{_label(record)} ({state})")
            continue
        route = _route(record.get("route"), at)
        a, b = (ids.name(end, at) if end or not route else "" for end in _ends(record))
        links.append(_span(record, Span(at, a, b, state=state), reading))
        routes.append(route)
    reading.stop_on_problems()
    limits.refuse_above(sum(len(part) for route in routes for part in route), limits.VERTICES, "vertices", place)
    if stray:
        reading.warn(f"{place}: left out spans that are not in service, and end at no node that is: {some(stray)}.")
    if other := [f"{_label(s)} ({medium})" for s in live if (medium := _other_medium(s))]:
        reading.warn(
            f"{place}: {counted(len(other), 'span', 'is', 'are')} not fibre, but read as if so: {some(other)}. "
            "To leave such spans out, list their medium in input.drop_states."
        )
    keys = sorted({str(key) for span in live for key, value in span.items() if value not in (None, "", [])})
    if risks := [keys[at] for at in match_columns(keys, ["risks"], {}).get("risks", [])]:
        reading.warn(
            f"{place}: the Open Fibre Data Standard has no risk groups, so the spans' {some(risks)} is not read. "
            "Give the groups as a table, under the key 'risks'."
        )
    added, links = _along_routes(_with_lengths(links, routes, points, place, reading), routes, sites, place, reading)
    one_way = all(link.one_way for link in links)
    return Draft(place, sites + added, links, True, one_way, optional_capacity=True, named_on_map=True)


def _ends(span: Record) -> list[str]:
    ends = (span.get("start"), span.get("end"))
    return [node_id(end.get("id") if isinstance(end, Mapping) else end) for end in ends]


def _other_medium(span: Record) -> str | None:
    media = [code.casefold() for code in _codes(span, "transmissionMedium")]
    return None if not media or {"fibre", "fiber"} & set(media) else media[0]


def _state(span: Record, reading: Reading) -> str | None:
    medium = _other_medium(span)
    if medium and medium in map(str.casefold, reading.options.drop_states):
        return medium
    return node_id(span.get("status")) or None


def _span(record: Record, span: Span, reading: Reading) -> Span:
    def number(key: str, most: float) -> float | None:
        return None if record.get(key) is None else float(quantity(record[key], key, span.place, reading, most))

    return span._replace(
        length=number("fibreLength", limits.LENGTH),
        id=node_id(record.get("id")) or None,
        metric=metric_in(record, span.place, reading),
        installed_gbps=number("capacity", limits.AMOUNT),
        one_way=record.get("directed") is True,
    )


def _route(route: Any, place: str) -> list[Floats]:
    coordinates = member(route, "coordinates")
    if not coordinates:
        return []
    listed = coordinates if member(route, "type") == "MultiLineString" else [coordinates]
    if not isinstance(listed, list):
        raise InputError(f"{place}: the route is {shown(coordinates)}. Give a list of positions.")
    parts = [positions(part, place) for part in listed if part != []]
    if not all(on_the_globe(part).all() for part in parts):
        raise InputError(f"{place}: the route has a latitude beyond 90. Give [longitude, latitude] in degrees.")
    return [part for part in parts if (part != part[0]).any()]


def _with_lengths(
    links: list[Span], routes: list[list[Floats]], points: Mapping[str, Point | None], place: str, reading: Reading
) -> list[Span]:
    """`fibreLength` where it is given, or else the length of the route as drawn."""
    drawn = [sum(Polyline(part).length for part in route) or None for route in routes]
    pairs = list(zip(links, drawn, strict=True))
    ratios = []
    for link, km in pairs:
        a = points.get(link.a)
        b = points.get(link.b)
        if link.length is not None and (line := float(km_between(np.array(a), b)[0]) if a and b else km):
            ratios.append(link.length / line)
    per_km = 1.0
    if "length_unit" in reading.options.model_fields_set:
        per_km = float(1 / KM_PER_UNIT[reading.options.length_unit])
    elif ratios and statistics.median(ratios) > 300:
        per_km = 1000
        reading.warn(
            f"{place}: fibreLength is about 1000 times the distance on the map, so it is read as metres. "
            "If that is wrong, set input.length_unit."
        )
    if measured := sum(link.length is None and km is not None for link, km in pairs):
        reading.warn(f"{place}: there is no fibreLength for {counted(measured, 'span')}, so the routes were measured.")
    return [link._replace(length=km if link.length is None else link.length / per_km) for link, km in pairs]


def _along_routes(
    links: list[Span], routes: list[list[Floats]], sites: list[Node], place: str, reading: Reading
) -> tuple[list[Node], list[Span]]:
    """The junctions that the routes add, and the spans with their courses."""
    points = {site.name: site.point for site in sites}
    known = []
    lines = []
    for link, route in zip(links, routes, strict=True):
        if link.a and link.b:
            known.append(link._replace(course=from_a_to_b(as_one_line(route), link, points) if route else None))
        else:
            lines += lines_of(link, route, points, reading.options.snap)
    if not lines:
        return [], known
    lines += [Line(link, Polyline(link.course), whole=True) for link in known if link.course is not None]
    added, spans = connect(lines, sites, place, reading)
    return added, spans + [link for link in known if link.course is None]


def _label(record: Record) -> str:
    return shown(record.get("name") or record.get("id"))


def _codes(record: Record, key: str) -> list[str]:
    """A field that holds a list of codes, or by mistake just one."""
    value = record.get(key)
    return [code for item in (value if isinstance(value, list) else [value]) if (code := node_id(item))]


def _read_nodes(
    nodes: list[Record], joined: Collection[str], place: str, reading: Reading
) -> tuple[list[Node], NodeIds]:
    """The nodes that are in service, or whose ids are among the `joined` ends of spans that are."""
    unused = [n for n in nodes if is_left_out(node_id(n.get("status")), reading.options)]
    unused = [n for n in unused if node_id(n.get("id")) not in joined]
    if unused:
        listed = some(f"{_label(node)} ({node['status']})" for node in unused)
        reading.warn(f"{place}: left out {counted(len(unused), 'node')} not in service: {listed}.")
    nodes = [node for node in nodes if node not in unused]
    places = [f"{place}, node {number} {_label(node)}" for number, node in enumerate(nodes, 1)]
    points = [_position(member(n, "location", "coordinates"), at, reading) for n, at in zip(nodes, places, strict=True)]
    keys = [node_id(node.get("id")) for node in nodes]
    labels = [node_id(node.get("name")) for node in nodes]
    firsts = first_copies(labels, points, _ONE_PLACE_KM, place, reading)
    kept = sorted(set(firsts))
    ids = NodeIds([keys[at] for at in kept], [labels[at] for at in kept], place, reading)
    for key, first in zip(keys, firsts, strict=True):
        if ids.by_id.setdefault(key, ids.by_id[keys[first]]) != ids.by_id[keys[first]]:
            raise InputError(f"{place}: the node id {shown(key)} is used twice. Give each its own.")
    copies = defaultdict(list)
    for node, first in zip(nodes, firsts, strict=True):
        copies[first].append(node)
    return [_described(Node(places[at], ids.by_id[keys[at]], points[at]), copies[at]) for at in kept], ids


def _described(node: Node, records: list[Record]) -> Node:
    """An access point is a site. A node that is stated not to be one, and has no type, is a junction."""
    access = [record.get("accessPoint") for record in records]
    types = tuple(code for record in records for code in _codes(record, "type"))
    if True in access:
        return node._replace(junction=False, types=types)
    return node._replace(types=types or (("junction",) if False in access else ()))


def _position(position: Any, place: str, reading: Reading) -> Point | None:
    if position is None:
        return None
    if not isinstance(position, list) or len(position) < 2 or None in position[:2]:
        raise InputError(f"{place}: {shown(position)} is not a position. Give [longitude, latitude].")
    return point(position[0], position[1], place, reading)


def read_ofds_geojson(features: list[Record], place: str, reading: Reading) -> Draft:
    """`features` are those of the nodes' file and the spans' file together."""
    owners = [member(feature, "properties", "network") for feature in features]
    networks = {node_id(member(owner, "id")): owner for owner in owners if isinstance(owner, Mapping)}
    wanted = node_id(chosen_network(list(networks.values()), place, reading).get("id")) if networks else ""
    nodes: list[Record] = []
    spans: list[Record] = []
    for feature, owner in zip(features, owners, strict=True):
        properties = feature.get("properties")
        geometry = feature.get("geometry")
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
    return draft_from_records(nodes + [end for key, end in copies.items() if key not in listed], spans, place, reading)


def is_span(feature: Record) -> bool:
    """Whether a GeoJSON feature is a span, and not a node."""
    lines = member(feature, "geometry", "type") in ("LineString", "MultiLineString")
    return lines or member(feature, "properties", "start") is not None


def chosen_network(networks: list[Record], place: str, reading: Reading) -> Record:
    """The only network, or the one that `input.layer` names."""
    wanted = reading.options.layer
    chosen = [network for network in networks if not wanted or wanted in (network.get("name"), network.get("id"))]
    if len(chosen) != 1:
        names = some(map(_label, networks), 10)
        raise InputError(f"{place}: holds {counted(len(networks), 'network')}. Name one in input.layer: {names}.")
    return chosen[0]


def read_ofds_tables(grids: list[Grid], place: str, reading: Reading) -> Draft:
    """`grids` hold the nodes and the spans, and perhaps other tables of the standard."""
    found: dict[str, list[tuple[str, dict[str, Any]]]] = {"nodes": [], "spans": []}
    for grid in grids:
        for noun, network, record in _records(grid):
            found[noun].append((network, record))
    for noun in (noun for noun, records in found.items() if not records):
        raise InputError(f"{place}: OFDS tables need their {noun} too, in {noun}.csv beside it or in a sheet.")
    networks = dict.fromkeys(network for network, _ in found["spans"])
    wanted = chosen_network([{"id": network} for network in networks], place, reading)["id"]
    nodes, spans = ([record for network, record in found[noun] if network == wanted] for noun in found)
    return draft_from_records(list(nodes), list(spans), place, reading)


def _records(grid: Grid) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each row's kind, its network's id and its fields. A template's rows of guidance start with #."""
    rows = [(n, list(map(spelled, cells))) for n, cells in grid.rows]
    top = next((at for at, (_, cells) in enumerate(rows[:10]) if any(map(_PATH.fullmatch, cells))), None)
    if top is None:
        return
    header = rows[top][1]
    paths = {at: match for at, title in enumerate(header) if (match := _PATH.fullmatch(title))}
    # The tables of providers and the like repeat only the id of their node or span.
    if not any("/0/" not in match[2] and match[2] != "id" for match in paths.values()):
        return
    noun = next(iter(paths.values()))[1]
    for number, cells in rows[top + 1 :]:
        if not cells[0].startswith("#"):
            fields = {match[2]: cells[at] for at, match in paths.items() if at < len(cells) and cells[at]}
            named = dict(zip(header, cells, strict=False))
            yield noun, named.get("id", named.get("networks/0/id", "")), _typed(fields, grid.at(number))


def _typed(fields: dict[str, str], place: str) -> dict[str, Any]:
    record: dict[str, Any] = dict(fields)
    for key in fields.keys() & {"directed", "accessPoint"}:
        record[key] = answer(fields[key]) is True
    for key in fields.keys() & {"type", "transmissionMedium"}:
        record[key] = fields[key].split(";")
    for key in ("location", "route"):
        if key in fields:
            record[key] = _from_wkt(fields[key], place)
        elif listed := fields.get(f"{key}/coordinates"):  # before version 0.2
            pairs = [pair.split(",") for pair in listed.split(";")]
            record[key] = {"coordinates": pairs if key == "route" else re.split("[;,]", listed)}
    return record


def _from_wkt(text: str, place: str) -> dict[str, Any]:
    match = _WKT.fullmatch(text)
    if match is None:
        raise InputError(f"{place}: {shown(text)} is not a POINT or LINESTRING in well-known text. Is it cut short?")
    parts = [[pair.split() for pair in part.strip("() ").split(",")] for part in re.split(r"\)\s*,", match[2])]
    if match[1].upper() == "POINT":
        return {"coordinates": parts[0][0]}
    return {"type": "MultiLineString", "coordinates": parts}
