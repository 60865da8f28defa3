"""One line on the globe, measured along its length."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from spanrank.network.geometry import EARTH_RADIUS_KM, distances, unit_vectors
from spanrank.network.model import Floats

DEGREE_DECIMALS = 6  # about 10 cm, as section 11.2 of RFC 7946 suggests


class Polyline:
    """Longitudes and latitudes. Between two vertices it runs straight on the map, the short way round."""

    def __init__(self, vertices: Floats) -> None:
        self.vertices = vertices
        self.along = np.concatenate(([0], np.cumsum(distances(vertices[:-1], vertices[1:], True))))
        self.length = float(self.along[-1])

    def at(self, km: Floats | Sequence[float]) -> Floats:
        """The positions at these distances from the start."""
        before = np.clip(np.searchsorted(self.along, km, "right") - 1, 0, len(self.along) - 2)
        share = (km - self.along[before]) / np.maximum(self.along[before + 1] - self.along[before], 1e-12)
        step = wrapped(self.vertices[before + 1] - self.vertices[before])
        return wrapped(self.vertices[before] + np.clip(share, 0, 1)[:, None] * step)

    def between(self, start: float, stop: float) -> Floats:
        """The vertices of the stretch between two distances from the start."""
        if start <= 0 and stop >= self.length:
            return self.vertices
        first, last = self.at([start, stop])
        inner = slice(np.searchsorted(self.along, start + 1e-6), np.searchsorted(self.along, stop - 1e-6))
        return np.vstack((first, self.vertices[inner], last))

    def heading(self, km: float, reach: float) -> Floats:
        """The line's direction in space within `reach` of a place on it, as a unit vector."""
        before, after = in_space(self.at([km - reach, km + reach]))
        return (after - before) / max(float(np.linalg.norm(after - before)), 1e-12)


def wrapped(positions: Floats) -> Floats:
    """`positions`, with the longitudes changed in place to lie from -180 to 180."""
    positions[:, 0] -= 360 * np.round(positions[:, 0] / 360)
    return positions


def in_space(positions: Floats) -> Floats:
    """Longitudes and latitudes as points in space, in km from the centre of the Earth."""
    return EARTH_RADIUS_KM * np.ascontiguousarray(unit_vectors(positions).T)


def km_between(positions: Floats, position: Floats | Sequence[float]) -> Floats:
    """The great circle from each of `positions` to one position."""
    return distances(positions.reshape(-1, 2), np.array([position], np.float64), True)


def chained(parts: Sequence[Floats]) -> tuple[Floats, float]:
    """The parts of a line end to end, whatever their order and direction, and the widest gap between two, in km."""
    tips = np.array([part[[0, -1]] for part in parts]).reshape(-1, 2)
    taken = np.arange(len(tips)) < 2
    chain = [parts[0]]
    widest = 0.0
    for _ in parts[1:]:
        gaps = np.where(taken, np.inf, [km_between(tips, chain[-1][-1]), km_between(tips, chain[0][0])])
        at_start, tip = divmod(int(gaps.argmin()), len(tips))
        part = parts[tip // 2] if tip % 2 == at_start else parts[tip // 2][::-1]
        chain.insert(0 if at_start else len(chain), part)
        taken[[tip, tip ^ 1]] = True
        widest = max(widest, float(gaps.min()))
    return np.vstack(chain), widest


def as_geojson(courses: Sequence[Sequence[Any]]) -> dict[str, Any]:
    """Lines through [lon, lat] places as one GeoJSON geometry, each step the short way."""
    parts = [part for course in courses for part in _cut_at_date_line(course)]
    if len(parts) == 1:
        return {"type": "LineString", "coordinates": parts[0]}
    return {"type": "MultiLineString", "coordinates": parts}


def _cut_at_date_line(course: Sequence[Any]) -> list[list[list[float]]]:
    """`course`, cut wherever it crosses the 180th meridian."""
    points = [[round(math.remainder(lon, 360), DEGREE_DECIMALS), round(lat, DEGREE_DECIMALS)] for lon, lat in course]
    # A point on the meridian itself goes on the side of the one before it, or at the start of the first one off it.
    side = next((lon for lon, _ in points if abs(lon) != 180), 180)
    for point in points:
        side = point[0] = math.copysign(180, side) if abs(point[0]) == 180 else point[0]
    parts = [[points[0]]]
    for (lon1, lat1), (lon2, lat2) in pairwise(points):
        if abs(lon2 - lon1) > 180:
            edge = math.copysign(180, lon1)
            crossing = round(lat1 + (lat2 - lat1) * (edge - lon1) / (lon2 + 2 * edge - lon1), DEGREE_DECIMALS)
            parts[-1].append([edge, crossing])
            parts.append([[-edge, crossing]])
        parts[-1].append([lon2, lat2])
    return parts
