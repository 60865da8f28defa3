"""A bounding volume hierarchy of segments, and its queries: what lies near a point, and what runs beside a line.

Distances are taken in space, between points on a sphere, so that no map projection bends them and the date line
is nowhere special. It needs only NumPy, so GeoJSON, KML and OFDS are read without the gis extra.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Floats, Ints
from spanrank.network.polyline import Polyline, in_space
from spanrank.readers import limits

LONGEST_SEGMENT_KM = 5  # a chord this long stays within a metre of the line on the map
_BATCH = 100_000


class Segments:
    """Each has the number of its `owner`, and the distances along that owner at which it starts and stops."""

    def __init__(self, points: Floats, km: Floats, owners: Ints, first: Ints, last: Ints) -> None:
        order = _z_order((points[first] + points[last]) / 2)
        first = first[order]
        last = last[order]
        self.starts = points[first]
        self.stops = points[last]
        self.owner = owners[first]
        self.start_km = km[first]
        self.stop_km = km[last]
        self.previous = np.where((self.start_km > 0)[:, None], points[first - 1], self.starts)
        # The owner is a fourth axis of each box, so that whole branches of one line can be passed over.
        low = np.vstack((np.minimum(self.starts, self.stops).T, self.owner))
        high = np.vstack((np.maximum(self.starts, self.stops).T, self.owner))
        self.levels = [(low, high)]
        while low.shape[1] > 1:
            pairs = np.arange(0, low.shape[1], 2)
            low = np.minimum.reduceat(low, pairs, axis=1)
            high = np.maximum.reduceat(high, pairs, axis=1)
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
        limits.refuse_above(int(total), limits.VERTICES * LONGEST_SEGMENT_KM // 2, "km of lines", place)
        marks = [_marks(line, finest) for line in lines]
        points = in_space(np.vstack([line.at(km) for line, km in zip(lines, marks, strict=True)]))
        owners = np.repeat(np.arange(len(lines)), list(map(len, marks)))
        first = np.flatnonzero(owners[:-1] == owners[1:])
        return cls(points, np.concatenate(marks), owners, first, first + 1)

    def project(self, points: Floats, at: Ints) -> tuple[Floats, Floats]:
        """For points in space, each with the segment `at`: the share of it at which it is nearest, and the gap."""
        offset = points - self.starts[at]
        step = self.stops[at] - self.starts[at]
        share = np.clip(dot(offset, step) / np.maximum(dot(step, step), 1e-18), 0, 1)
        return share, np.linalg.norm(offset - share[:, None] * step, axis=1)

    def near(self, other: "Segments", reach: float, place: str) -> Iterator[tuple[Ints, Ints]]:
        """Batches of positions here and in `other` whose boxes are within `reach` km.

        Against itself, it gives each pair both ways round, and none that has only one owner.
        """
        root = np.zeros(min(len(self.owner), len(other.owner), 1), np.int64)
        waiting = [(len(self.levels) - 1, len(other.levels) - 1, root, root)]
        found = 0
        while waiting:
            level, other_level, mine, theirs = waiting.pop()
            low, high = self.levels[level]
            other_low, other_high = other.levels[other_level]
            keep = (mine < low.shape[1]) & (theirs < other_low.shape[1])
            mine = mine[keep]
            theirs = theirs[keep]
            if other is self:
                keep = (low[3][mine] != other_high[3][theirs]) | (high[3][mine] != other_low[3][theirs])
                mine = mine[keep]
                theirs = theirs[keep]
            for axis in range(3):
                gap = np.maximum(low[axis][mine] - other_high[axis][theirs], other_low[axis][theirs] - high[axis][mine])
                keep = gap <= reach
                mine = mine[keep]
                theirs = theirs[keep]
            if level == other_level == 0:
                found += len(mine)
                _refuse_crowd(found, limits.NEAR_SEGMENTS, reach, place)
                yield mine, theirs
                continue
            if level >= other_level:
                level -= 1
                mine = _children(mine)
                theirs = np.repeat(theirs, 2)
            else:
                other_level -= 1
                mine = np.repeat(mine, 2)
                theirs = _children(theirs)
            for at in range(0, len(mine), _BATCH):
                waiting.append((level, other_level, mine[at : at + _BATCH], theirs[at : at + _BATCH]))


def _refuse_crowd(pairs: int, limit: int, reach: float, place: str) -> None:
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
    steps = np.concatenate(([0], np.cumsum(np.maximum(np.ceil(np.diff(km) / LONGEST_SEGMENT_KM), 1))))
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


class Approach(NamedTuple):
    """A place where a line is nearer to a point than it is just before and just after."""

    gap: float
    point: int
    line: int
    km: float  # along the line


class Beside(NamedTuple):
    """Stretches, as columns: from `start` to `stop` km along `line`, it runs beside `other`."""

    line: Ints
    other: Ints
    start: Floats
    stop: Floats


def close_points(points: Segments, others: Segments, reach: float, place: str) -> list[tuple[float, int, int]]:
    """The gap and the two points of every pair within `reach` km, the closest first."""
    pairs: list[tuple[float, int, int]] = []
    for mine, theirs in points.near(others, reach, place):
        gaps = np.linalg.norm(points.starts[mine] - others.starts[theirs], axis=1)
        keep = (gaps <= reach) & ((mine < theirs) | (others is not points))
        pairs += zip(*(c[keep].tolist() for c in (gaps, points.owner[mine], others.owner[theirs])), strict=True)
        _refuse_crowd(len(pairs), limits.NEAR_POINTS, reach, place)
    return sorted(pairs)


def approaches(points: Segments, lines: Segments, lengths: Floats, reach: float, place: str) -> list[Approach]:
    """Every approach within `reach` km, the closest first. A line's end can be one."""
    found: list[Approach] = []
    for point, at in points.near(lines, reach, place):
        offset = points.starts[point] - lines.starts[at]
        share, gaps = lines.project(points.starts[point], at)
        leaves = (share < 1) | (lines.stop_km[at] == lengths[lines.owner[at]])
        arrives = (share > 0) | (dot(offset, lines.starts[at] - lines.previous[at]) >= -1e-9)
        km = lines.start_km[at] + share * (lines.stop_km[at] - lines.start_km[at])
        keep = (gaps <= reach) & leaves & arrives
        found += map(Approach, *(c[keep].tolist() for c in (gaps, points.owner[point], lines.owner[at], km)))
        _refuse_crowd(len(found), limits.NEAR_POINTS, reach, place)
    return sorted(found)


def stretches_beside(lines: Segments, others: Segments, width: float, place: str) -> Beside:
    """Each longest stretch of a line that is within `width` km of another, in order of line, other and start."""
    batches = [Beside(*np.empty((2, 0), np.int64), *np.empty((2, 0)))]
    for mine, theirs in lines.near(others, width, place):
        enter, leave = _within(
            lines.starts[mine], lines.stops[mine], others.starts[theirs], others.stops[theirs], width
        )
        keep = enter < leave
        mine = mine[keep]
        theirs = theirs[keep]
        start = lines.start_km[mine]
        size = lines.stop_km[mine] - lines.start_km[mine]
        found = Beside(lines.owner[mine], others.owner[theirs], start + enter[keep] * size, start + leave[keep] * size)
        batches.append(_merged(found))
    return _merged(Beside(*map(np.concatenate, zip(*batches, strict=True))))


def dot(first: Floats, second: Floats) -> Floats:
    """The dot product, row by row."""
    return np.einsum("ij,ij->i", first, second)


def _within(starts: Floats, stops: Floats, tails: Floats, heads: Floats, width: float) -> tuple[Floats, Floats]:
    """The shares of each segment at which it enters and leaves the capsule round another: two balls and a tube."""
    step = stops - starts
    axis = heads - tails
    offset = starts - tails
    size = np.maximum(dot(axis, axis), 1e-18)
    slide = dot(step, axis) / size
    shift = dot(offset, axis) / size
    enter, leave = _in_ball(offset - shift[:, None] * axis, step - slide[:, None] * axis, width)
    slide = np.where(np.abs(slide) < 1e-12, 1e-12, slide)
    caps = -shift / slide, (1 - shift) / slide
    enter = np.maximum(enter, np.minimum(*caps))
    leave = np.minimum(leave, np.maximum(*caps))
    is_inside = enter < leave
    enter = np.where(is_inside, enter, np.inf)
    leave = np.where(is_inside, leave, -np.inf)
    for centre in (tails, heads):
        ball = _in_ball(starts - centre, step, width)
        enter = np.minimum(enter, ball[0])
        leave = np.maximum(leave, ball[1])
    return np.maximum(enter, 0), np.minimum(leave, 1)


def _in_ball(offset: Floats, step: Floats, radius: float) -> tuple[Floats, Floats]:
    """The least and greatest t with |offset + t step| <= radius; infinity and its negative where there is none."""
    size = np.maximum(dot(step, step), 1e-24)
    middle = -dot(offset, step) / size
    nearest = offset + middle[:, None] * step
    room = radius**2 - dot(nearest, nearest)
    half = np.where(room >= 0, np.sqrt(np.abs(room) / size), -np.inf)
    return middle - half, middle + half


def _merged(found: Beside) -> Beside:
    if not len(found.line):
        return found
    order = np.lexsort((found.start, found.other, found.line))
    line = found.line[order]
    other = found.other[order]
    start = found.start[order]
    stop = found.stop[order]
    new_pair = np.concatenate(([True], (line[1:] != line[:-1]) | (other[1:] != other[:-1])))
    # Lifting each pair above the one before lets one running maximum serve them all.
    lift = np.cumsum(new_pair) * (stop.max() + 1)
    reached = np.maximum.accumulate(stop + lift)
    first = np.flatnonzero(np.concatenate(([True], (start + lift)[1:] > reached[:-1] + 1e-4)))
    return Beside(line[first], other[first], start[first], np.maximum.reduceat(stop, first))
