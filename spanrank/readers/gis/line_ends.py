"""Sites for a file that has no points: the ends of its lines."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from spanrank.network.model import Floats
from spanrank.readers import limits
from spanrank.readers.draft import Node, Span
from spanrank.readers.gis.geometry.nearness import close_points
from spanrank.readers.gis.geometry.polyline import km_between
from spanrank.readers.gis.geometry.segments import Segments
from spanrank.readers.gis.lines import Line
from spanrank.readers.gis.meetings import TOUCHING
from spanrank.readers.gis.topology import free_names


def named_ends(spans: Sequence[Span], tips: Sequence[Floats]) -> list[Node]:
    """A site for each name in `spans`, where its lines meet. `tips` are each line's two ends, as it was drawn."""
    lines: defaultdict[str, list[tuple[Span, Floats]]] = defaultdict(list)
    for span, own in zip(spans, tips, strict=True):
        for name, ends in ((span.a, own), (span.b, own[::-1])):
            lines[name].append((span, ends))
    lines.pop("", None)
    sites: dict[str, Node] = {}
    # A line can be drawn against its names, so the sites with most lines are placed first.
    for name in sorted(lines, key=lambda name: -len(lines[name])):
        span, ends = lines[name][0]
        other = sites.get(span.b if span.a == name else span.a)
        if other and other.point:
            ends = ends[np.argsort(-km_between(ends, other.point), kind="stable")]
        every = np.vstack([own for _, own in lines[name]])
        misses = [km_between(every, end).reshape(-1, 2).min(axis=1).sum() for end in ends]
        lon, lat = ends[int(misses[1] < misses[0] - km_between(ends[0], ends[1])[0] / 2)].tolist()
        sites[name] = Node(span.place, name, (lon, lat))
    return [sites[name] for name in lines]


def unnamed_ends(lines: Sequence[Line], named: Sequence[Node], snap: float, place: str) -> list[Node]:
    """A site at each other end that is not within `snap` of one already, numbered from west to east."""
    loose = {
        tuple(line.path.vertices[at].tolist()): line.span.place
        for line in lines
        for at, name in ((0, line.span.a), (-1, line.span.b))
        if not name
    }
    points = [*(site.point for site in named), *sorted(loose)]
    index = Segments.of_points(np.array(points))
    earlier = defaultdict(list)
    for _, *pair in close_points(index, index, max(snap, TOUCHING), place):
        earlier[max(pair)].append(min(pair))
    kept, sites, names = set(range(len(named))), [], free_names("End", {site.name for site in named})
    for at, (lon, lat) in enumerate(sorted(loose), len(named)):
        if kept.isdisjoint(earlier[at]):
            kept.add(at)
            sites.append(Node(loose[lon, lat], next(names), (lon, lat)))
    limits.refuse_above(len(kept), limits.NODES, "ends of lines to make nodes of", place)
    return sites
