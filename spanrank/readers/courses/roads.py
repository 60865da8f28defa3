"""Roads, railways or power lines, and where they join: where they cross or touch, and where one ends near another.

They are one array of vertices, so that a million of them need no loop. A *place* on them is a fractional vertex
number: 7.25 is a quarter of the way from vertex 7 to vertex 8.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from spanrank.network.geometry import distances
from spanrank.network.graph import label_pieces
from spanrank.network.model import Flags, Floats, Ints
from spanrank.network.polyline import in_space, wrapped
from spanrank.network.sea import numbered_copies
from spanrank.readers.gis.noding import TOUCHING
from spanrank.readers.gis.spatial_index import LONGEST_SEGMENT_KM, Segments, dot

_BOX_LEVEL = 8  # of the index's tree: the search for a nearest segment goes by boxes of 256
_SAME_POINT_KM = 0.00002
_OWN_DETOUR = 10  # a line joins itself only where the way round is this many times the reach


@dataclass(frozen=True, eq=False)
class Roads:
    """Columns by vertex. A segment has the number of its first vertex."""

    vertices: Floats
    line: Ints  # rising
    chainage: Floats  # km, counted on from line to line. It never changes, so it identifies a place for good.
    price: Floats  # of a km of the segment; NaN where the price list decides
    avoided: Flags  # whether the segment enters an area to avoid

    @classmethod
    def of_lines(cls, lines: Sequence[Floats], prices: Floats) -> "Roads":
        """From each line's vertices and price."""
        vertices = wrapped(np.concatenate(lines))
        line = np.repeat(np.arange(len(lines)), [len(each) for each in lines])
        steps = distances(vertices[:-1], vertices[1:], True) * (line[:-1] == line[1:])
        return cls(vertices, line, np.append(0, np.cumsum(steps)), prices[line], np.zeros(len(line), bool))

    @cached_property
    def segments(self) -> Ints:
        """The vertices that start a segment."""
        return np.flatnonzero(self.line[:-1] == self.line[1:])

    @cached_property
    def line_ends(self) -> Ints:
        """(lines, 2): the first and last vertex of each."""
        first = np.flatnonzero(np.diff(self.line, prepend=-1))
        return np.column_stack((first, np.append(first[1:], len(self.line)) - 1))

    def steps(self, segments: Ints) -> Floats:
        """From the start of each segment to its end, in degrees, the short way round."""
        return wrapped(self.vertices.take(segments + 1, axis=0, mode="clip") - self.vertices[segments])

    def points_at(self, places: Floats) -> Floats:
        """The longitudes and latitudes of places."""
        before = places.astype(np.int64)
        return wrapped(self.vertices[before] + (places - before)[:, None] * self.steps(before))

    def chainage_at(self, places: Floats) -> Floats:
        """The chainage of places."""
        before = places.astype(np.int64)
        step = self.chainage.take(before + 1, mode="clip") - self.chainage[before]
        return self.chainage[before] + (places - before) * step

    def with_vertices(self, *places: Floats) -> tuple["Roads", list[Ints]]:
        """The same lines with a vertex at each of the places, and those vertices' numbers, array by array."""
        rounded = [np.round(each, 6) for each in places]
        added = np.unique(np.concatenate([each[each % 1 > 0] for each in rounded]))
        before = added.astype(np.int64)
        roads = Roads(
            np.insert(self.vertices, before + 1, self.points_at(added), axis=0),
            np.insert(self.line, before + 1, self.line[before]),
            np.insert(self.chainage, before + 1, self.chainage_at(added)),
            np.insert(self.price, before + 1, self.price[before]),
            np.insert(self.avoided, before + 1, self.avoided[before]),
        )
        return roads, [each.astype(np.int64) + np.searchsorted(added, each, "right") for each in rounded]

    def subdivided(self, segments: Ints, longest: float) -> "Roads":
        """The same lines with these segments cut into equal parts of at most `longest` km."""
        lengths = self.chainage[segments + 1] - self.chainage[segments]
        parts = np.maximum(np.ceil(lengths / longest), 1).astype(np.int64)
        segment, number = numbered_copies(parts - 1)
        return self.with_vertices(segments[segment] + (number + 1) / parts[segment])[0]

    def with_straight_lines(
        self, starts: Floats, stops: Floats, prices: Floats, chainages: Floats | None = None
    ) -> tuple["Roads", Ints]:
        """These lines and then straight ones, and the (lines, 2) vertices at which those end.

        `chainages` are those of their starts, counted on from the end of the existing lines.
        """
        if not len(starts):
            return self, np.empty((0, 2), np.int64)
        added = Roads.of_lines(list(np.stack((starts, stops), axis=1)), prices)
        if chainages is not None:
            added = replace(added, chainage=added.chainage + (chainages - added.chainage[::2]).repeat(2))
        added = added.subdivided(added.segments, LONGEST_SEGMENT_KM)
        roads = Roads(
            np.concatenate((self.vertices, added.vertices)),
            np.concatenate((self.line, added.line + self.line[-1] + 1)),
            np.concatenate((self.chainage, added.chainage + self.chainage[-1])),
            np.concatenate((self.price, added.price)),
            np.concatenate((self.avoided, added.avoided)),
        )
        return roads, added.line_ends + len(self.line)

    def index(self, segments: Ints) -> Segments:
        """A spatial index of these segments, in which distances along a line are places.

        Its owners are monotone chains: runs of segments that keep to one quadrant, and so cannot cross each other.
        """
        quadrant = (self.steps(np.arange(len(self.line))) > 0) @ np.array([1, 2])
        chains = np.cumsum(np.diff(4 * self.line + quadrant, prepend=-1) != 0)
        return Segments(in_space(self.vertices), np.arange(len(self.line), dtype=float), chains, segments, segments + 1)


def nearest_places(index: Segments, position: Floats, reach: float = 0) -> Floats:
    """The nearest place on each segment within `reach` km, the nearest first. The nearest of all is always there."""
    point = in_space(position)
    level = min(_BOX_LEVEL, len(index.levels) - 1)
    low, high = (corner[:3].T for corner in index.levels[level])
    at_least = np.linalg.norm(np.maximum(np.maximum(low - point, point - high), 0), axis=1)
    at_most = np.linalg.norm(index.starts[:: 2**level] - point, axis=1).min()
    boxes = np.flatnonzero(at_least <= max(at_most, reach) + 1e-9)
    at = (boxes[:, None] * 2**level + np.arange(2**level)).ravel()
    at = at[at < len(index.starts)]
    share, gaps = index.project(point, at)
    kept = np.flatnonzero(gaps <= max(gaps.min(), reach))
    return (index.start_km[at] + share)[kept[np.argsort(gaps[kept], kind="stable")]]


def find_joins(roads: Roads, index: Segments, snap: float, place: str) -> tuple[Floats, Floats]:
    """Every join of the roads in `index`, as pairs of places: those at one point, and those with a gap to bridge.

    A loose end joins each line within `snap` km. An end that touches a line already joins only what it has no other
    way to: otherwise a road that is drawn in short pieces would have its bends cut off.
    """
    crossings, touches = _crossings_and_touches(roads, index, place)
    near = [touches]
    if snap > TOUCHING:
        ends = roads.line_ends.ravel()
        is_loose = ~np.isin(ends, np.round(np.vstack((crossings, touches)), 6))
        near.append(_near_ends(roads, ends[is_loose], index, snap, place))
        near += _between_pieces(roads, ends[~is_loose], np.vstack((crossings, *near)), index, snap, place)
    pairs = np.unique(np.sort(np.vstack(near).round(6), axis=1), axis=0)
    is_open = distances(roads.points_at(pairs[:, 0]), roads.points_at(pairs[:, 1]), True) > _SAME_POINT_KM
    return np.vstack((crossings, pairs[~is_open])), pairs[is_open]


def piece_labels(count: int, pairs: Ints) -> Ints:
    """For each of `count` things, the lowest that the `pairs` connect it to."""
    labels = np.empty(count, np.int32)
    label_pieces(np.ascontiguousarray(pairs, np.int64), np.zeros(len(pairs), np.bool_), labels)
    return labels.astype(np.int64)


def _crossings_and_touches(roads: Roads, index: Segments, place: str) -> tuple[Floats, Floats]:
    crossings = [np.empty((0, 2))]
    touches = [np.empty((0, 2))]
    for mine, theirs in index.near(index, TOUCHING, place):
        # Two segments that follow each other on a line are joined already.
        apart = np.abs(index.start_km[mine] - index.start_km[theirs]) > 1
        mine = mine[apart]
        theirs = theirs[apart]
        segment = index.start_km[mine]
        other = index.start_km[theirs]
        own_share = _crossing_share(index, mine, theirs)
        other_share = _crossing_share(index, theirs, mine)
        cross = (segment < other) & ~np.isnan(own_share + other_share)
        crossings.append(np.column_stack((segment + own_share, other + other_share))[cross])
        for vertex, points in ((segment, index.starts), (segment + 1, index.stops)):
            share, gaps = index.project(points[mine], theirs)
            pairs = np.column_stack((vertex, other + share))[gaps <= TOUCHING]
            touches.append(pairs[_are_apart(roads, pairs, TOUCHING)])
    return np.vstack(crossings), np.vstack(touches)


def _crossing_share(index: Segments, mine: Ints, theirs: Ints) -> Floats:
    """The share of each segment at which it passes through another's great circle; NaN if it clearly does not.

    An end that lies on the circle is left to the test for touching, which needs no exact arithmetic.
    """
    origin = index.starts[theirs]
    normal = np.cross(origin, index.stops[theirs] - origin)
    before = dot(normal, index.starts[mine] - origin)
    after = dot(normal, index.stops[mine] - origin)
    margin = 1e-7 * np.linalg.norm(normal, axis=1)
    passes = (np.minimum(before, after) < -margin) & (np.maximum(before, after) > margin)
    return np.divide(before, before - after, out=np.full(len(mine), np.nan), where=passes)


def _are_apart(roads: Roads, pairs: Floats, reach: float) -> Flags:
    """Whether two places are on different lines, or far from each other along one."""
    first, second = roads.line[pairs.astype(np.int64)].T
    along = np.abs(roads.chainage_at(pairs[:, 0]) - roads.chainage_at(pairs[:, 1]))
    return (first != second) | (along > _OWN_DETOUR * reach)


def _near_ends(roads: Roads, ends: Ints, index: Segments, snap: float, place: str) -> Floats:
    """Each end with the nearest place on each line within `snap` km."""
    if not len(ends):
        return np.empty((0, 2))
    points = Segments.of_points(roads.vertices[ends])
    found = [np.empty((0, 3))]
    for mine, theirs in points.near(index, snap, place):
        share, gaps = index.project(points.starts[mine], theirs)
        end = ends[points.owner[mine]].astype(float)
        rows = np.column_stack((end, index.start_km[theirs] + share, gaps))[gaps <= snap]
        found.append(_nearest_on_each_line(roads, rows[_are_apart(roads, rows[:, :2], snap)]))
    return _nearest_on_each_line(roads, np.vstack(found))[:, :2]


def _nearest_on_each_line(roads: Roads, rows: Floats) -> Floats:
    """Of rows of (end, place, gap), that with the least gap for each end and line."""
    rows = rows[np.argsort(rows[:, 2], kind="stable")]
    end, other = rows[:, :2].astype(np.int64).T
    return rows[np.unique(end * len(roads.line) + roads.line[other], return_index=True)[1]]


def _between_pieces(roads: Roads, ends: Ints, joins: Floats, index: Segments, snap: float, place: str) -> list[Floats]:
    """The joins of these `ends` that connect what the other `joins` leave in pieces."""
    piece = piece_labels(len(roads.line_ends), roads.line[joins.astype(np.int64)])[roads.line]
    is_minor = piece != np.bincount(piece).argmax()
    if not is_minor.any():
        return []
    minor_index = roads.index(roads.segments[is_minor[roads.segments]])
    from_minor = _near_ends(roads, ends[is_minor[ends]], index, snap, place)
    to_minor = _near_ends(roads, ends[~is_minor[ends]], minor_index, snap, place)
    return [pairs[np.not_equal(*piece[pairs.astype(np.int64)].T)] for pairs in (from_minor, to_minor)]
