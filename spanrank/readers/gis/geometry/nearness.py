"""Where lines pass points, and where they run beside each other."""

from typing import NamedTuple

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.readers.gis import bounds
from spanrank.readers.gis.geometry.segments import Segments, refuse_crowd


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
        refuse_crowd(len(pairs), bounds.NEAR_POINTS, reach, place)
    return sorted(pairs)


def approaches(points: Segments, lines: Segments, lengths: Floats, reach: float, place: str) -> list[Approach]:
    """Every approach within `reach` km, the closest first. A line's end can be one."""
    found: list[Approach] = []
    for point, at in points.near(lines, reach, place):
        offset, step = points.starts[point] - lines.starts[at], lines.stops[at] - lines.starts[at]
        share = np.clip(_dot(offset, step) / np.maximum(_dot(step, step), 1e-18), 0, 1)
        gaps = np.linalg.norm(offset - share[:, None] * step, axis=1)
        leaves = (share < 1) | (lines.stop_km[at] == lengths[lines.owner[at]])
        arrives = (share > 0) | (_dot(offset, lines.starts[at] - lines.previous[at]) >= -1e-9)
        km = lines.start_km[at] + share * (lines.stop_km[at] - lines.start_km[at])
        keep = (gaps <= reach) & leaves & arrives
        found += map(Approach, *(c[keep].tolist() for c in (gaps, points.owner[point], lines.owner[at], km)))
        refuse_crowd(len(found), bounds.NEAR_POINTS, reach, place)
    return sorted(found)


def stretches_beside(lines: Segments, others: Segments, width: float, place: str) -> Beside:
    """Each longest stretch of a line that is within `width` km of another, in order of line, other and start."""
    batches = [Beside(*np.empty((2, 0), np.int64), *np.empty((2, 0)))]
    for mine, theirs in lines.near(others, width, place):
        enter, leave = _within(
            lines.starts[mine], lines.stops[mine], others.starts[theirs], others.stops[theirs], width
        )
        keep = enter < leave
        mine, theirs = mine[keep], theirs[keep]
        start, size = lines.start_km[mine], lines.stop_km[mine] - lines.start_km[mine]
        found = Beside(lines.owner[mine], others.owner[theirs], start + enter[keep] * size, start + leave[keep] * size)
        batches.append(_merged(found))
    return _merged(Beside(*map(np.concatenate, zip(*batches, strict=True))))


def _dot(first: Floats, second: Floats) -> Floats:
    return np.einsum("ij,ij->i", first, second)


def _within(starts: Floats, stops: Floats, tails: Floats, heads: Floats, width: float) -> tuple[Floats, Floats]:
    """The shares of each segment at which it enters and leaves the capsule round another: two balls and a tube."""
    step, axis, offset = stops - starts, heads - tails, starts - tails
    size = np.maximum(_dot(axis, axis), 1e-18)
    slide, shift = _dot(step, axis) / size, _dot(offset, axis) / size
    enter, leave = _in_ball(offset - shift[:, None] * axis, step - slide[:, None] * axis, width)
    slide = np.where(np.abs(slide) < 1e-12, 1e-12, slide)
    caps = -shift / slide, (1 - shift) / slide
    enter, leave = np.maximum(enter, np.minimum(*caps)), np.minimum(leave, np.maximum(*caps))
    enter, leave = np.where(enter < leave, enter, np.inf), np.where(enter < leave, leave, -np.inf)
    for centre in (tails, heads):
        ball = _in_ball(starts - centre, step, width)
        enter, leave = np.minimum(enter, ball[0]), np.maximum(leave, ball[1])
    return np.maximum(enter, 0), np.minimum(leave, 1)


def _in_ball(offset: Floats, step: Floats, radius: float) -> tuple[Floats, Floats]:
    """The least and greatest t with |offset + t step| <= radius; infinity and its negative where there is none."""
    size = np.maximum(_dot(step, step), 1e-24)
    middle = -_dot(offset, step) / size
    nearest = offset + middle[:, None] * step
    room = radius**2 - _dot(nearest, nearest)
    half = np.where(room >= 0, np.sqrt(np.abs(room) / size), -np.inf)
    return middle - half, middle + half


def _merged(found: Beside) -> Beside:
    if not len(found.line):
        return found
    order = np.lexsort((found.start, found.other, found.line))
    line, other, start, stop = found.line[order], found.other[order], found.start[order], found.stop[order]
    new_pair = np.concatenate(([True], (line[1:] != line[:-1]) | (other[1:] != other[:-1])))
    # Lifting each pair above the one before lets one running maximum serve them all.
    lift = np.cumsum(new_pair) * (stop.max() + 1)
    reached = np.maximum.accumulate(stop + lift)
    first = np.flatnonzero(np.concatenate(([True], (start + lift)[1:] > reached[:-1] + 1e-4)))
    return Beside(line[first], other[first], start[first], np.maximum.reduceat(stop, first))
