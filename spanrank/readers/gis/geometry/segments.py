"""Straight segments in space, in a tree of boxes that finds the pairs which lie close together."""

from collections.abc import Iterator, Sequence

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Floats, Ints
from spanrank.readers import limits
from spanrank.readers.gis import bounds
from spanrank.readers.gis.geometry.polyline import Polyline, in_space

_LONGEST_KM = 5  # a chord this long stays within a metre of the line on the map
_BATCH = 100_000


class Segments:
    """Each has the number of its `owner`, and the distances along that owner at which it starts and stops."""

    def __init__(self, points: Floats, km: Floats, owners: Ints, first: Ints, last: Ints) -> None:
        order = _z_order((points[first] + points[last]) / 2)
        first, last = first[order], last[order]
        self.starts, self.stops, self.owner = points[first], points[last], owners[first]
        self.start_km, self.stop_km = km[first], km[last]
        self.previous = np.where((self.start_km > 0)[:, None], points[first - 1], self.starts)
        # The owner is a fourth axis of each box, so that whole branches of one line can be passed over.
        low = np.vstack((np.minimum(self.starts, self.stops).T, self.owner))
        high = np.vstack((np.maximum(self.starts, self.stops).T, self.owner))
        self.levels = [(low, high)]
        while low.shape[1] > 1:
            pairs = np.arange(0, low.shape[1], 2)
            low, high = np.minimum.reduceat(low, pairs, axis=1), np.maximum.reduceat(high, pairs, axis=1)
            self.levels.append((low, high))

    @classmethod
    def of_points(cls, positions: Floats) -> "Segments":
        """Points, as segments of no length."""
        each = np.arange(len(positions))
        return cls(in_space(positions), np.zeros(len(each)), each, each, each)

    @classmethod
    def of_lines(cls, lines: Sequence[Polyline], finest: float, place: str) -> "Segments":
        """Lines, less the vertices that are under `finest` km apart: their pairs would grow as the square."""
        total = sum(line.length for line in lines)
        limits.refuse_above(int(total), bounds.VERTICES * _LONGEST_KM // 2, "km of lines", place)
        marks = [_marks(line, finest) for line in lines]
        points = in_space(np.vstack([line.at(km) for line, km in zip(lines, marks, strict=True)]))
        owners = np.repeat(np.arange(len(lines)), list(map(len, marks)))
        first = np.flatnonzero(owners[:-1] == owners[1:])
        return cls(points, np.concatenate(marks), owners, first, first + 1)

    def near(self, other: "Segments", reach: float, place: str) -> Iterator[tuple[Ints, Ints]]:
        """Batches of positions here and in `other` whose boxes are within `reach` km.

        Against itself, it gives each pair both ways round, and none that has only one owner.
        """
        root = np.zeros(min(len(self.owner), len(other.owner), 1), np.int64)
        waiting, found = [(len(self.levels) - 1, len(other.levels) - 1, root, root)], 0
        while waiting:
            level, other_level, mine, theirs = waiting.pop()
            (low, high), (other_low, other_high) = self.levels[level], other.levels[other_level]
            keep = (mine < low.shape[1]) & (theirs < other_low.shape[1])
            mine, theirs = mine[keep], theirs[keep]
            if other is self:
                keep = (low[3][mine] != other_high[3][theirs]) | (high[3][mine] != other_low[3][theirs])
                mine, theirs = mine[keep], theirs[keep]
            for axis in range(3):
                gap = np.maximum(low[axis][mine] - other_high[axis][theirs], other_low[axis][theirs] - high[axis][mine])
                keep = gap <= reach
                mine, theirs = mine[keep], theirs[keep]
            if level == other_level == 0:
                found += len(mine)
                refuse_crowd(found, bounds.NEAR_SEGMENTS, reach, place)
                yield mine, theirs
                continue
            if level >= other_level:
                level, mine, theirs = level - 1, _children(mine), np.repeat(theirs, 2)
            else:
                other_level, mine, theirs = other_level - 1, np.repeat(mine, 2), _children(theirs)
            for at in range(0, len(mine), _BATCH):
                waiting.append((level, other_level, mine[at : at + _BATCH], theirs[at : at + _BATCH]))


def refuse_crowd(pairs: int, limit: int, reach: float, place: str) -> None:
    """Raise if too many pairs lie close together."""
    if pairs > limit:
        raise InputError(
            f"{place}: more than {limit:,} pairs of points lie within {reach:g} km of each other, which is the "
            "limit. Lower input.snap or input.duct_width, or simplify the lines."
        )


def _children(boxes: Ints) -> Ints:
    return (2 * boxes[:, None] + (0, 1)).ravel()


def _marks(line: Polyline, finest: float) -> Floats:
    """The distances along a line at which its segments meet."""
    along = line.along
    kept = (np.diff(along // finest)[:-1] > 0) | (np.diff(along)[1:] > finest)
    km = np.concatenate(([0], np.unique(along[1:-1][kept & (along[1:-1] > 0) & (along[1:-1] < along[-1])]), along[-1:]))
    steps = np.concatenate(([0], np.cumsum(np.maximum(np.ceil(np.diff(km) / _LONGEST_KM), 1))))
    return np.interp(np.arange(steps[-1] + 1), steps, km)


def _z_order(points: Floats) -> Ints:
    """An order in which points that follow each other tend to lie together."""
    if not len(points):
        return np.empty(0, np.int64)
    low = points.min(axis=0)
    cells = ((points - low) * ((2**21 - 1) / max(float((points - low).max()), 1e-9))).astype(np.int64)
    spread = sum(((np.arange(128) >> bit) & 1) << (3 * bit) for bit in range(7))
    code = np.zeros(len(points), np.int64)
    for axis in range(3):
        for shift in (0, 7, 14):
            code |= np.take(spread, (cells[:, axis] >> shift) & 127) << (3 * shift + axis)
    return np.argsort(code, kind="stable")
