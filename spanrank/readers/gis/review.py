"""What was done to the lines: notes, warnings, and a GeoJSON layer to lay over the original in a GIS."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Floats, Network
from spanrank.network.polyline import DEGREE_DECIMALS, as_geojson, km_between
from spanrank.readers.draft import CAPACITIES, OWN_PRICES, Node, Point
from spanrank.readers.gis.noding import TOUCHING, Line, Piece
from spanrank.readers.reading import Reading
from spanrank.wording import counted, shown, some

_LOOSE_ENDS_SHOWN = 5


def report_pieces(runs: Sequence[Sequence[Piece]], sites: Sequence[Node], place: str, reading: Reading) -> None:
    """Note and mark every end that was snapped, and every place where a line was split or joined."""
    points = {site.name: site.point for site in sites}
    gaps = []
    splits = []
    uneven = []
    unpriced = []
    joints = 0
    for run in runs:
        for piece in (run[0], run[-1].turned()):
            site = piece.start.at
            line = piece.line
            if not isinstance(site, str) or (point := points.get(site)) is None:
                continue
            tip = line.path.at([piece.start.km])
            gap = float(km_between(tip, point)[0])
            if 0 < piece.start.km < line.path.length:
                if piece.start.km < piece.stop.km:
                    splits.append(shown(site))
                    reading.marks.append(mark("split", tip[0], site=site, gap_km=gap, source=line.span.place))
            elif gap > TOUCHING:
                gaps.append((gap, site))
                reading.marks.append(mark("snapped", np.vstack((tip, point)), site=site, gap_km=gap))
        for before, after in pairwise(run):
            joints += 1
            one = before.line.span
            other = after.line.span
            reading.marks.append(mark("joined", after.course[0], source=f"{one.place}; {other.place}"))
            differ = any(getattr(one, field) != getattr(other, field) for field in CAPACITIES)
            if one.place != other.place and (one.metric or differ):
                uneven.append(one.place.removeprefix(f"{place}, "))
            if any((getattr(one, field) is None) != (getattr(other, field) is None) for field in OWN_PRICES):
                unpriced.append(one.place.removeprefix(f"{place}, "))
    if unpriced:
        reading.warn(
            f"{place}: only some of the pieces of a span have a price of their own, so the span takes the study's "
            f"prices: {some(unpriced, 3)}. Give every piece its price."
        )
    if gaps:
        gap, site = max(gaps)
        reading.note(f"{place}: snapped {counted(len(gaps), 'end')} to a site, by up to {gap:.3f} km ({shown(site)}).")
    if splits:
        reading.note(f"{place}: split lines at {counted(len(splits), 'place')} beside a site: {some(splits, 10)}.")
    if joints:
        reading.note(f"{place}: joined pieces of lines at {counted(joints, 'place')}.")
    if uneven:
        reading.warn(f"{place}: joined pieces add their metrics, and have their least capacity: {some(uneven, 3)}.")


def report_copies(lines: Sequence[Line], place: str, reading: Reading) -> None:
    """Warn of lines that were pasted twice, which would pass for a way round."""
    first: dict[bytes, Line] = {}
    copies = []
    for line in lines:
        vertices = line.path.vertices
        if first.setdefault(min(vertices.tobytes(), vertices[::-1].tobytes()), line) is not line:
            copies.append(line.span.place.removeprefix(f"{place}, "))
    if copies:
        reading.warn(
            f"{place}: {counted(len(copies), 'line', 'has', 'have')} the very course of another ({some(copies, 3)}), "
            "and each is read as a cable of its own. Delete any that are copies."
        )


def report_junctions(branches: Mapping[Node, int], sites: Sequence[Node], place: str, reading: Reading) -> None:
    """Warn of the nodes that the lines added, each given with its number of spans. One span makes a loose end."""
    placed = [site for site in sites if site.point]
    if branches and not placed:
        raise InputError(f"{place}: no node has a position, so the lines cannot find their ends. Give the positions.")
    points = np.array([site.point for site in placed])
    junctions = []
    loose = []
    widest = 0.0
    for node, spans in branches.items():
        point = node.point or (0, 0)
        where = position_text(point)
        gaps = km_between(points, point)
        gap = float(gaps.min())
        site = placed[gaps.argmin()].name
        if spans > 1:
            junctions.append(f"{shown(node.name)} ({where}; {gap:,.2f} km from {shown(site)})")
        else:
            snap = snap_for(gap)
            widest = max(widest, gap)
            loose.append(
                f"{node.place}: an end at {where} is loose, so the line leads nowhere ({shown(node.name)}). The "
                f"nearest site is {shown(site)}, {gap:,.2f} km away: input.snap: {snap:g} would join it."
            )
            reading.marks.append(mark("loose end", point, name=node.name, site=site, gap_km=gap, snap=snap))
    for text in loose[:_LOOSE_ENDS_SHOWN]:
        reading.warn(text)
    if len(loose) > _LOOSE_ENDS_SHOWN:
        reading.warn(
            f"{place}: there are {len(loose):,} loose ends, and input.snap: {snap_for(widest):g} would join them all. "
            "spanrank check lists the rest, and maps them with --layer FILE."
        )
    for text in loose[_LOOSE_ENDS_SHOWN:]:
        reading.note(text)
    if junctions and reading.options.junctions:
        reading.warn(
            f"{place}: lines meet away from any site, at {counted(len(junctions), 'junction')}: {some(junctions, 3)}. "
            "A junction has no demand and no generated candidates, unless input.junctions is false."
        )


def position_text(point: Floats | Point) -> str:
    """A position as messages give it."""
    return f"latitude {point[1]:.5f}, longitude {point[0]:.5f}"


def snap_for(gap: float) -> float:
    """A round `input.snap` that closes a gap."""
    return math.ceil(gap * 100 + 0.01) / 100


def write_review(path: Path, network: Network, marks: Iterable[dict[str, Any]]) -> None:
    """Write the network as it was understood, with the `marks` of its reading. `kind` tells the features apart."""
    if not network.geographic:
        raise InputError(f"{path}: a layer needs longitudes and latitudes, and this network has none.")
    features = []
    for at, (name, point) in enumerate(zip(network.names, network.coordinates, strict=True)):
        is_junction = network.junctions is not None and network.junctions[at]
        features.append(mark("junction" if is_junction else "site", point, name=name))
    for at, ends in enumerate(network.ends):
        course = network.courses[at] if network.courses else None
        line = network.coordinates[ends] if course is None else course
        features.append(mark("span", line, name=network.span_label(at), length_km=float(network.lengths[at])))
    for risk in network.risks:
        kind = "proposed duct" if risk.proposed else "duct"
        spans = "; ".join(map(network.span_label, risk.spans))
        features += [mark(kind, line, name=risk.name, length_km=risk.length, spans=spans) for line in risk.courses]
    document = {"type": "FeatureCollection", "features": [*features, *marks]}
    try:
        path.write_text(json.dumps(document, ensure_ascii=False), "utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def mark(kind: str, where: Floats | Point, **facts: Any) -> dict[str, Any]:
    """A point or a line of the layer."""
    positions = np.array(where, float)
    properties = {key: round(value, 4) if isinstance(value, float) else value for key, value in facts.items()}
    geometry = None
    is_known = not np.isnan(positions).any()
    if is_known and positions.ndim == 2:
        geometry = as_geojson([positions.tolist()])
    elif is_known:
        lon, lat = (round(angle, DEGREE_DECIMALS) for angle in (math.remainder(where[0], 360), float(where[1])))
        geometry = {"type": "Point", "coordinates": [lon, lat]}
    return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry}
