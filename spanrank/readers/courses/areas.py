"""Areas that no cable may enter, and the lines that do."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from spanrank.network import sea
from spanrank.network.geometry import distances
from spanrank.network.model import Flags, Floats, Ints
from spanrank.readers.courses.roads import Roads
from spanrank.readers.gis.features import library

_MARGIN = 2e-5  # degrees, about 2 m: a road that an area's border was traced along stays outside
_BORDER_STEP_KM = 0.05  # a road is usable to within this of an area
_ARC_STEP_KM = 10
_BATCH = 10_000  # great circles at a time


class Areas:
    """The union of polygons. Each is its outline and then its holes, in longitudes and latitudes."""

    def __init__(self, polygons: Sequence[Sequence[Floats]], place: str) -> None:
        self._shapely = shapely = library("shapely", place)
        self.outlines = [ring for rings in polygons for ring in rings]
        shapes = [shapely.Polygon(outline, holes) for outline, *holes in map(_on_one_turn, polygons)]
        self._union = shapely.union_all(shapely.make_valid(shapes)).buffer(-_MARGIN, join_style="mitre")
        shapely.prepare(self._union)

    def contain(self, points: Floats) -> Flags:
        """For each point, whether it is inside."""
        return self._test(self._shapely.intersects, self._shapely.points(points))

    def entered_by_straight_lines(self, starts: Floats, stops: Floats) -> Flags:
        """For each line that is straight on the map, whether it enters."""
        return self._test(self._shapely.intersects, self._segments(starts, stops))

    def entered_by_great_circles(self, starts: Floats, stops: Floats) -> Flags:
        """For each great circle, whether it enters."""
        entered = np.zeros(len(starts), bool)
        for first in range(0, len(starts), _BATCH):
            batch = slice(first, first + _BATCH)
            counts = (distances(starts[batch], stops[batch], True) // _ARC_STEP_KM).astype(np.int64) + 1
            line, number = sea.numbered_copies(counts + 1)
            points = sea.great_circle_points(starts[batch], stops[batch], line, number / counts[line])
            entered[batch] = self._test(self._shapely.intersects, self._lines(points, line))
        return entered

    def closing(self, roads: Roads) -> Roads:
        """The roads with each segment that enters marked as avoided. Those on a border are cut short first."""
        entering = self._test(self._shapely.intersects, self._lines(roads.vertices, roads.line))
        segments = roads.segments[entering[roads.line[roads.segments]]]
        shapes = self._segments(roads.vertices[segments], roads.vertices[segments + 1])
        inside = self._test(self._shapely.contains_properly, shapes)
        on_border = ~inside & self._test(self._shapely.intersects, shapes)
        roads = _marked(roads, segments[inside | on_border]).subdivided(segments[on_border], _BORDER_STEP_KM)
        marked = roads.segments[roads.avoided[roads.segments]]
        entered = self.entered_by_straight_lines(roads.vertices[marked], roads.vertices[marked + 1])
        return _marked(roads, marked[entered])

    def _segments(self, starts: Floats, stops: Floats) -> Any:
        return self._lines(np.stack((starts, stops), axis=1).reshape(-1, 2), np.arange(len(starts)).repeat(2))

    def _lines(self, points: Floats, line: Ints) -> Any:
        """Shapely's lines, with no jump at the date line."""
        if not len(line):
            return np.empty(0, object)
        turns = np.cumsum(np.round(np.diff(points[:, 0], prepend=points[0, 0]) / 360))
        turns -= turns[np.searchsorted(line, line)]
        return self._shapely.linestrings(points[:, 0] - 360 * turns, points[:, 1], indices=line)

    def _test(self, predicate: Any, shapes: Any) -> Flags:
        """Whether `predicate` holds between the areas and each shape, on any turn of the globe."""
        holds = np.zeros(len(shapes), bool)
        west, _, east, _ = self._union.bounds
        bounds = self._shapely.bounds(shapes)
        for turn in (0, -360, 360):
            near = np.flatnonzero((bounds[:, 0] + turn <= east) & (bounds[:, 2] + turn >= west))
            moved = self._shapely.transform(shapes[near], np.array([turn, 0]).__radd__) if turn else shapes[near]
            holds[near] |= predicate(self._union, moved)
        return holds


def _marked(roads: Roads, segments: Ints) -> Roads:
    avoided = np.zeros(len(roads.line), bool)
    avoided[segments] = True
    return replace(roads, avoided=avoided)


def _on_one_turn(rings: Sequence[Floats]) -> Sequence[Floats]:
    """A polygon without a jump at the date line. A mask round a country stays as drawn, or its hole would fall out."""
    outline = _unwrapped(rings[0], rings[0][0, 0])
    holes = [_unwrapped(hole, outline[:, 0].mean()) for hole in rings[1:]]
    are_inside = all(outline[:, 0].min() <= hole[:, 0].mean() <= outline[:, 0].max() for hole in holes)
    return [outline, *holes] if are_inside else rings


def _unwrapped(ring: Floats, near: float) -> Floats:
    """A ring whose edges go the short way round, on the turn of the globe that is `near` a longitude.

    One that would then not close, or that has an edge from -180° to 180°, is as wide as it is drawn.
    """
    closed = np.vstack((ring, ring[:1]))
    steps = np.diff(closed[:, 0])
    turns = np.append(0, np.cumsum(np.round(steps / 360)))
    if turns[-1] or (np.abs(steps) >= 360).any():
        return closed
    closed[:, 0] -= 360 * turns
    closed[:, 0] -= 360 * np.round((closed[:, 0].mean() - near) / 360)
    return closed
