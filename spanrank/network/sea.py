"""Where a line runs over the sea or a large lake.

The map is Natural Earth's at 1:10 million, which scripts/make-water.py turns into cells of about 1 km. They are
run-length encoded, so a look-up is a binary search. A line is sampled every km, but only where a shore is near.
"""

import functools
import math
from collections.abc import Iterator, Sequence
from importlib.resources import files
from typing import NamedTuple

import numpy as np

from spanrank.network.geometry import EARTH_RADIUS_KM, distances, unit_vectors
from spanrank.network.model import Flags, Floats, Ints

WATER_FILE = "water.npz"
CELL = 0.01  # degrees
ROWS = 18_000
COLUMNS = 36_000
BLOCK = 10  # cells along each side of a block
SHORE_KM = 2  # how far off the map's shores may be
NOTABLE_KM = 10  # from here on, a crossing is no mere error of the map

_SHORT_PIECE_KM = 10
_LONG_PIECE_KM = 100  # this much of a great circle is within 0.2 km of straight on the map, at 45°
_COAST_ROAD_KM = 50  # a longer stretch of a course counts, however near the shore it stays
_TOWN_KM = 10  # water this near a site may be its harbour or river
_TILE = 100  # blocks
_BATCH_KM = 1_000_000  # of lines at a time, to bound the memory
_KM_PER_DEGREE = np.radians(EARTH_RADIUS_KM)


class SeaStretches(NamedTuple):
    """Columns: from `start` to `stop` km along `line`, it is over water."""

    line: Ints
    start: Floats
    stop: Floats


class _Pieces(NamedTuple):
    """Parts of lines, each straight on the map. A position is a complex number: longitude + latitude × i."""

    line: Ints
    start: Floats  # km along the line
    length: Floats
    tail: np.ndarray
    step: np.ndarray

    def select(self, chosen: Flags | Ints) -> "_Pieces":
        return _Pieces(self.line[chosen], self.start[chosen], self.length[chosen], self.tail[chosen], self.step[chosen])

    def split(self, longest: float) -> "_Pieces":
        counts = np.maximum(np.ceil(self.length / longest), 1).astype(np.int64)
        parent, number = numbered_copies(counts)
        length = (self.length / counts)[parent]
        step = (self.step / counts)[parent]
        start = self.start[parent] + number * length
        return _Pieces(self.line[parent], start, length, self.tail[parent] + number * step, step)


def sea_shares(starts: Floats, stops: Floats, courses: Sequence[Floats | None] | None = None) -> Floats:
    """The share of each line that is over water: of its course if it has one, and else of its great circle.

    NaN for a line with no course and an end that is NaN.
    """
    shares = np.full(len(starts), np.nan)
    known = {at: course for at, course in enumerate(courses or ()) if course is not None}
    has_course = np.isin(np.arange(len(starts)), list(known))
    straight = distances(starts, stops, True)
    for batch in _batches(np.flatnonzero(~has_course & ~np.isnan(straight)), straight):
        shares[batch] = _shares(great_circle_stretches(starts[batch], stops[batch]), straight[batch])
    for batch in _batches(np.array(list(known), np.int64), np.nan_to_num(straight) + 100):
        shares[batch] = _shares(*course_stretches([known[at] for at in batch]))
    return shares


def great_circle_stretches(starts: Floats, stops: Floats) -> SeaStretches:
    """Where each great circle is over water. A site on the coast is on land, even if the map has it just offshore."""
    lengths = distances(starts, stops, True)
    counts = np.maximum(np.ceil(lengths / _LONG_PIECE_KM), 1).astype(np.int64)
    line, number = numbered_copies(counts + 1)
    share = number / counts[line]
    pieces = _pieces(line, share * lengths[line], great_circle_points(starts, stops, line, share))
    return _stretches(pieces, lengths)


def course_stretches(courses: Sequence[Floats]) -> tuple[SeaStretches, Floats]:
    """Where each course is over water, and its length. A coast road is on land, even if the map has it offshore."""
    marks = []
    points = []
    for course in courses:
        along = np.append(0, np.cumsum(distances(course[:-1], course[1:], True)))
        # One vertex in each km is enough, and those round a longer segment.
        kept = np.diff(along // 1, prepend=-1) > 0
        kept |= np.diff(along, append=np.inf) > 1
        marks.append(along[kept])
        points.append(course[kept])
    line = np.repeat(np.arange(len(courses)), [len(km) for km in marks])
    pieces = _pieces(line, np.concatenate(marks), np.concatenate(points))
    return _stretches(pieces, None), np.array([km[-1] for km in marks])


def great_circle_points(starts: Floats, stops: Floats, line: Ints, share: Floats) -> Floats:
    """The positions at each `share` of the way along each numbered `line`."""
    first = unit_vectors(starts)
    last = unit_vectors(stops)
    toward = last - first * (first * last).sum(axis=0)
    toward /= np.maximum(np.linalg.norm(toward, axis=0), 1e-300)
    angle = share * (distances(starts, stops, True) / EARTH_RADIUS_KM)[line]
    x, y, z = first[:, line] * np.cos(angle) + toward[:, line] * np.sin(angle)
    return np.degrees(np.column_stack((np.arctan2(y, x), np.arcsin(z.clip(-1, 1)))))


def numbered_copies(counts: Ints) -> tuple[Ints, Ints]:
    """Each position `counts` times, and the copies' numbers: [2, 3] gives [0, 0, 1, 1, 1] and [0, 1, 0, 1, 2]."""
    position = np.repeat(np.arange(len(counts)), counts)
    return position, np.arange(len(position)) - (np.cumsum(counts) - counts)[position]


def _batches(lines: Ints, lengths: Floats) -> Iterator[Ints]:
    if len(lines):
        yield from np.split(lines, np.flatnonzero(np.diff(np.cumsum(lengths[lines]) // _BATCH_KM)) + 1)


def _shares(stretches: SeaStretches, lengths: Floats) -> Floats:
    at_sea = np.bincount(stretches.line, stretches.stop - stretches.start, len(lengths))
    return np.minimum(at_sea / np.maximum(lengths, 1e-9), 1)


def _pieces(line: Ints, km: Floats, points: Floats) -> _Pieces:
    """The pieces between points that follow each other on a line, the short way round the globe."""
    position = points[:, 0] + 1j * points[:, 1]
    tail = np.flatnonzero(line[:-1] == line[1:])
    step = position[tail + 1] - position[tail]
    step -= 360 * np.round(step.real / 360)
    return _Pieces(line[tail], km[tail], km[tail + 1] - km[tail], position[tail], step)


def _stretches(pieces: _Pieces, lengths: Floats | None) -> SeaStretches:
    """Short stretches that hug a shore are dropped: those near the lines' ends if `lengths` are given, and else all."""
    wet = _wet_pieces(pieces)
    if not len(wet.line):
        return SeaStretches(wet.line, wet.start, wet.start)
    stop = wet.start + wet.length
    is_first = np.append(True, (wet.line[1:] != wet.line[:-1]) | (wet.start[1:] > stop[:-1] + 1e-6))
    first = np.flatnonzero(is_first)
    found = SeaStretches(wet.line[first], wet.start[first], np.maximum.reduceat(stop, first))
    doubtful = found.stop - found.start <= (_COAST_ROAD_KM if lengths is None else _TOWN_KM)
    if lengths is not None:
        doubtful &= (found.start < _TOWN_KM) | (found.stop > lengths[found.line] - _TOWN_KM)
    stretch = np.cumsum(is_first) - 1
    tested = wet._replace(line=stretch).select(doubtful[stretch]).split(1)
    doubtful[tested.line[_is_offshore(tested.tail + tested.step / 2)]] = False
    return SeaStretches(found.line[~doubtful], found.start[~doubtful], found.stop[~doubtful])


def _wet_pieces(pieces: _Pieces) -> _Pieces:
    """The parts that are over water, in order. Pieces are cut finer for as long as they may cross a shore."""
    wet_long, near_shore = _sifted(pieces)
    wet_short, near_shore = _sifted(near_shore.split(_SHORT_PIECE_KM))
    joined = _Pieces(*map(np.concatenate, zip(wet_long, wet_short, _sampled(near_shore), strict=True)))
    return joined.select(np.argsort(joined.line * 1e6 + joined.start, kind="stable"))


def _sifted(pieces: _Pieces) -> tuple[_Pieces, _Pieces]:
    """Those that are wholly over water, and those that may cross a shore."""
    near_shore = _may_cross_shore(pieces)
    settled = np.flatnonzero(~near_shore)
    return pieces.select(settled[_is_water(pieces.tail[settled])]), pieces.select(np.flatnonzero(near_shore))


def _sampled(pieces: _Pieces) -> _Pieces:
    """The parts of short pieces that are over water, to within a km."""
    count = max(math.ceil(pieces.length.max(initial=0)), 1)
    is_wet = np.zeros((len(pieces.line), count + 2), bool)
    is_wet[:, 1:-1] = _is_water(pieces.tail[:, None] + pieces.step[:, None] * ((np.arange(count) + 0.5) / count))
    piece, sample = np.nonzero(is_wet[:, 1:] != is_wet[:, :-1])
    wet = pieces.select(piece[::2])
    start = sample[::2] / count
    share = sample[1::2] / count - start
    return _Pieces(
        wet.line, wet.start + start * wet.length, share * wet.length, wet.tail + start * wet.step, share * wet.step
    )


def _is_water(positions: np.ndarray) -> Flags:
    rows = ((positions.imag + 90) / CELL).astype(np.int32).clip(0, ROWS - 1)
    columns = np.floor((positions.real + 180) / CELL).astype(np.int32) % COLUMNS
    return np.searchsorted(_water()[0], rows * COLUMNS + columns, "right") % 2 == 0


def _is_offshore(positions: np.ndarray) -> Flags:
    """Whether there is water all round, at SHORE_KM and at half that."""
    offshore = np.arange(len(positions))
    for offset in np.outer([SHORE_KM, SHORE_KM / 2], np.exp(2j * np.pi * np.arange(8) / 8)).ravel() / _KM_PER_DEGREE:
        here = positions[offshore]
        offshore = offshore[_is_water(here + offset.real / np.cos(np.radians(here.imag)) + 1j * offset.imag)]
    return np.isin(np.arange(len(positions)), offshore)


def _may_cross_shore(pieces: _Pieces) -> Flags:
    """Whether the box round each piece has a block with a shore in it."""
    if not len(pieces.line):
        return np.zeros(0, bool)
    ends = np.array((pieces.tail, pieces.tail + pieces.step))
    rows = ((ends.imag + 90) / (CELL * BLOCK)).astype(np.int32).clip(0, ROWS // BLOCK - 1)
    columns = np.floor((ends.real + 180) / (CELL * BLOCK)).astype(np.int32)
    bottom = np.minimum(*rows)
    top = np.maximum(*rows)
    left = np.minimum(*columns)
    right = np.maximum(*columns)
    # A window of whole tiles keeps the table small for a small network, and lets one table serve all its batches.
    south, west = (int(low.min()) // _TILE * _TILE for low in (bottom, left))
    north, east = (int(high.max()) // _TILE * _TILE + _TILE for high in (top, right))
    is_too_wide = np.zeros(len(left), bool)
    if east - west > COLUMNS // BLOCK // 2:
        south = west = 0
        north = ROWS // BLOCK
        east = COLUMNS // BLOCK + _TILE
        is_too_wide = right - left > _TILE
        right = left % (COLUMNS // BLOCK) + np.minimum(right - left, _TILE)
        left = left % (COLUMNS // BLOCK)
    sums = _shore_sums(south, north, west, east)

    def shores_below(row: np.ndarray) -> np.ndarray:
        return sums[row - south, right + 1 - west] - sums[row - south, left - west]

    return is_too_wide | (shores_below(top + 1) > shores_below(bottom))


@functools.lru_cache(maxsize=2)
def _shore_sums(south: int, north: int, west: int, east: int) -> np.ndarray:
    """The summed-area table of the blocks with a shore, in a window that may pass the date line."""
    blocks = np.unpackbits(_water()[1][south:north], axis=1).take(np.arange(west, east), axis=1, mode="wrap")
    sums = np.pad(blocks, (1, 0)).cumsum(axis=1, dtype=np.int32)
    for row in range(1, len(sums)):  # several times as fast as cumsum down the columns
        sums[row] += sums[row - 1]
    return sums


@functools.cache
def _water() -> tuple[np.ndarray, np.ndarray]:
    """The cells at which water and land change places, row after row, and a bit for each block with a shore."""
    with (files("spanrank.network") / WATER_FILE).open("rb") as file, np.load(file) as stored:
        steps = np.ascontiguousarray(stored["step_bytes"].T).view("<u4").ravel()
        return steps.cumsum(dtype=np.int32), stored["shore_blocks"]
