"""The one way from a Draft to a Network."""

import math

import numpy as np

from spanrank.network.geometry import distances
from spanrank.network.model import Floats, Ints, Network
from spanrank.readers import limits
from spanrank.readers.assembly.names import NodeIndex
from spanrank.readers.assembly.pairing import all_have_reverses, pair_up
from spanrank.readers.assembly.risk_groups import with_risks
from spanrank.readers.draft import Draft, Membership, Node, Span
from spanrank.readers.reading import Reading
from spanrank.readers.tables.columns import squeezed
from spanrank.wording import counted, shown, some


def build_network(draft: Draft, memberships: list[Membership], reading: Reading) -> Network:
    """Nodes and spans, with NaN for lengths not given. Faults are noted in `reading`, not raised."""
    nodes = _nodes_of(draft, reading)
    limits.refuse_above(len(nodes), limits.NODES, "nodes", draft.place)
    limits.refuse_above(len(draft.spans), limits.SPANS, "spans", draft.place)
    names = tuple(node.name for node in nodes)
    index = NodeIndex(names, reading)
    spans = [span for span in _two_way_spans(draft, reading) if index.pair(span.a, span.b, span.place)]
    if not spans and not reading.problems:
        reading.problem(f"{draft.place}: there are no spans.")
    geographic = _is_geographic(draft, nodes, reading)
    weights = [node.weight for node in nodes]
    junctions = np.array([node.junction and reading.options.junctions for node in nodes], np.bool_)
    network = Network(
        names=names,
        coordinates=_coordinates(nodes, geographic, draft.place, reading),
        geographic=geographic,
        ends=np.array([(index.positions[s.a], index.positions[s.b]) for s in spans], np.int64).reshape(-1, 2),
        lengths=np.array([span.length for span in spans], np.float64),
        working=_links(spans, "working"),
        spare=_links(spans, "spare"),
        installed=_links(spans, "installed"),
        node_weights=None if weights.count(None) == len(weights) else np.array(weights, np.float64),
        directed=reading.wanted.directed,
        metric=_metric(spans, draft.place, reading),
        span_ids=tuple(span.id or "" for span in spans) if any(span.id for span in spans) else None,
        junctions=junctions if junctions.any() else None,
        courses=tuple(span.course for span in spans) if any(span.course is not None for span in spans) else None,
    )
    return with_risks(network, spans, draft, memberships, reading)


def _metric(spans: list[Span], place: str, reading: Reading) -> Floats | None:
    column = reading.wanted.metric_column
    if column is None:
        return np.ones(len(spans)) if reading.wanted.metric == "hops" else None
    if all(span.metric is None for span in spans) and not reading.problems:
        reading.problem(f"{place}: routing.metric is {shown(column)}, but no span has it. Use length or hops.")
    for span in spans if any(span.metric is not None for span in spans) else ():
        if (span.metric is None or span.metric <= 0) and not reading.faulted(span.place):
            value = "empty" if span.metric is None else f"{span.metric:g}"
            reading.problem(f"{span.place}: {column} is {value}. Routes go by it, so give a number above zero.")
    return np.array([span.metric for span in spans], np.float64)


def _nodes_of(draft: Draft, reading: Reading) -> list[Node]:
    nodes: dict[str, Node] = {}
    if draft.nodes is None:
        for span in draft.spans:
            for name in (span.a, span.b):
                nodes.setdefault(name, Node(span.place, name))
        _warn_of_lookalikes(list(nodes), draft.place, reading)
    for node in draft.nodes or ():
        if node.name in nodes:
            reading.problem(
                f"{node.place}: the node {shown(node.name)} is listed twice (first at "
                f"{nodes[node.name].place}). Remove or rename one."
            )
        nodes.setdefault(node.name, node)
    for node in nodes.values():
        if not 0 < len(node.name) <= limits.NAME_LENGTH:
            reading.problem(f"{node.place}: the name is {shown(node.name)}. Give 1 to {limits.NAME_LENGTH} characters.")
    return list(nodes.values())


def _warn_of_lookalikes(names: list[str], place: str, reading: Reading) -> None:
    """With no table of nodes, nothing else would catch a name typed two ways."""
    if broken := [shown(name) for name in names if not name.isprintable()]:
        reading.warn(f"{place}: these names hold line breaks or other control characters: {some(broken)}.")
    spellings: dict[str, list[str]] = {}
    for name in names:
        spellings.setdefault(squeezed(name) or name, []).append(name)
    if alike := [" and ".join(map(shown, group[:3])) for group in spellings.values() if len(group) > 1]:
        reading.warn(f"{place}: these names look alike, but are read as different nodes: {some(alike)}.")


def _two_way_spans(draft: Draft, reading: Reading) -> list[Span]:
    spans = [span for span in draft.spans if span.a != span.b]
    if loops := [shown(span.a) for span in draft.spans if span.a == span.b]:
        reading.warn(f"{draft.place}: dropped {counted(len(loops), 'span')} from a node to itself, at {some(loops)}.")
    setting = reading.options.one_way_links
    if draft.one_way if setting is None else setting:
        return pair_up(spans, draft.place, reading)
    if setting is None and all_have_reverses(spans):
        reading.warn(
            f"{draft.place}: every span is listed in both directions, and each row counts as a span of its "
            "own. If the rows are the two directions of one cable, set input.one_way_links to true."
        )
    return spans


def _is_geographic(draft: Draft, nodes: list[Node], reading: Reading) -> bool:
    if reading.options.coordinates:
        return reading.options.coordinates == "degrees"
    if draft.geographic is not None:
        return draft.geographic
    points = [node.point for node in nodes if node.point]
    if not points:
        return False
    if any(abs(x) > 180 or abs(y) > 90 for x, y in points):
        if all(span.length is None for span in draft.spans):
            reading.warn(f"{draft.place}: the coordinates are not degrees, so distances are in their unit, not km.")
        return False
    misfit_as_degrees, misfit_as_plane = (_misfit(draft, nodes, degrees) for degrees in (True, False))
    if min(misfit_as_degrees, misfit_as_plane) < 3:
        return misfit_as_degrees < misfit_as_plane
    # Whole numbers are a drawing's pixels.
    degrees = any(x % 1 or y % 1 for x, y in points)
    reading.warn(
        f"{draft.place}: the file does not say what its coordinates are, and they were read as "
        + ("longitude and latitude. " if degrees else "points on a plane. ")
        + f"If that is wrong, set input.coordinates to {'plane' if degrees else 'degrees'}."
    )
    return degrees


def _misfit(draft: Draft, nodes: list[Node], geographic: bool) -> float:
    """The factor by which the given lengths typically differ from the straight lines."""
    points = {node.name: node.point for node in nodes if node.point}
    spans = [s for s in draft.spans if s.length and s.a in points and s.b in points and points[s.a] != points[s.b]]
    if not spans:
        return math.inf
    straight = distances(np.array([points[s.a] for s in spans]), np.array([points[s.b] for s in spans]), geographic)
    ratio = float(np.median(straight / np.array([span.length for span in spans])))
    return max(ratio, 1 / ratio) if ratio else math.inf


def _coordinates(nodes: list[Node], geographic: bool, place: str, reading: Reading) -> Floats:
    for node in nodes:
        x, y = node.point or (0, 0)
        if geographic and not (abs(y) <= 90 and -180 <= x <= 360):
            swapped = " Are they swapped?" if abs(x) <= 90 and abs(y) <= 180 else ""
            reading.problem(
                f"{node.place}: {shown(node.name)} has latitude {y:g} and longitude {x:g}. "
                f"Latitude runs from -90 to 90, and longitude from -180 to 180.{swapped}"
            )
    unplaced = [shown(node.name) for node in nodes if node.point is None]
    if 0 < len(unplaced) < len(nodes):
        reading.warn(
            f"{place}: there are no coordinates for {counted(len(unplaced), 'node')} ({some(unplaced)}), "
            "so no candidates are generated there."
        )
    if geographic and (at_zero := [shown(node.name) for node in nodes if node.point == (0, 0)]):
        reading.warn(f"{place}: {some(at_zero)} at latitude 0, longitude 0. Leave unknown coordinates empty.")
    return np.array([node.point or (np.nan, np.nan) for node in nodes], np.float64).reshape(-1, 2)


def _links(spans: list[Span], field: str) -> Ints | None:
    counts = [getattr(span, field) for span in spans]
    if counts.count(None) == len(counts):
        return None
    return np.array([count or 0 for count in counts], np.int64)
