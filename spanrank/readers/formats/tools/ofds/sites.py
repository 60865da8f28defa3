"""The nodes of an OFDS network."""

from collections.abc import Collection, Mapping
from typing import Any

from spanrank.errors import InputError
from spanrank.readers.draft import Node, Point
from spanrank.readers.formats.fields import member, point
from spanrank.readers.formats.graphs import node_id
from spanrank.readers.formats.node_ids import NodeIds
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import squeezed
from spanrank.readers.states import is_left_out
from spanrank.wording import counted, shown, some

Record = Mapping[str, Any]
# The standard's list of types is open, and publishers have many words for a place where cables only meet.
_JUNCTIONS = ("fork", "joint", "junction", "splice", "branch", "chamber", "manhole", "handhole", "pole")


def record_place(place: str, noun: str, number: int, record: Record) -> str:
    """A node or span as messages name it."""
    return f"{place}, {noun} {number} {shown(record.get('name') or record.get('id'))}"


def codes(record: Record, key: str) -> list[str]:
    """A field that holds a list of codes, or by mistake just one."""
    value = record.get(key)
    return [code for item in (value if isinstance(value, list) else [value]) if (code := node_id(item))]


def read_nodes(
    nodes: list[Record], joined: Collection[str], place: str, reading: Reading
) -> tuple[list[Node], NodeIds]:
    """The nodes that are in service, or whose ids are among the `joined` ends of spans that are."""
    unused = [n for n in nodes if is_left_out(node_id(n.get("status")), reading.options)]
    unused = [n for n in unused if node_id(n.get("id")) not in joined]
    if unused:
        listed = some(f"{shown(node.get('name') or node.get('id'))} ({node['status']})" for node in unused)
        reading.warn(f"{place}: left out {counted(len(unused), 'node')} not in service: {listed}.")
    nodes = [node for node in nodes if node not in unused]
    ids = NodeIds([node_id(n.get("id")) for n in nodes], [node_id(n.get("name")) for n in nodes], place, reading)
    sites = []
    for number, (node, name) in enumerate(zip(nodes, ids.names, strict=True), 1):
        at = record_place(place, "node", number, node)
        where = _position(member(node, "location", "coordinates"), at, reading)
        sites.append(Node(at, name, where, junction=_is_junction(node)))
    if reading.options.junctions and (forks := [shown(site.name) for site in sites if site.junction]):
        reading.warn(
            f"{place}: {counted(len(forks), 'node', 'is', 'are')} only a fork or a joint ({some(forks)}). Such a "
            "junction has no demand and no generated candidates, unless input.junctions is false."
        )
    return sites, ids


def _is_junction(node: Record) -> bool:
    types = [squeezed(code) for code in codes(node, "type")]
    if node.get("accessPoint") is True:
        return False
    if types:
        return all(any(word in code for word in _JUNCTIONS) for code in types)
    return node.get("accessPoint") is False


def _position(position: Any, place: str, reading: Reading) -> Point | None:
    if position is None:
        return None
    if not isinstance(position, list) or len(position) < 2 or None in position[:2]:
        raise InputError(f"{place}: {shown(position)} is not a position. Give [longitude, latitude].")
    return point(position[0], position[1], place, reading)
