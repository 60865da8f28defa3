"""Where a candidate runs: its line on the map, and the stretches of it that are at sea or in existing ducts."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spanrank.network import sea
from spanrank.network.candidates import Candidates
from spanrank.network.geometry import distances
from spanrank.network.model import Floats, Network
from spanrank.network.polyline import Polyline

_ARC_STEP_KM = 25  # between the vertices of a great circle


class Drawing(NamedTuple):
    """A candidate's line and parts of it, each as (vertices, 2) longitudes and latitudes."""

    line: Floats
    at_sea: list[Floats]
    shared: list[tuple[tuple[int, ...], Floats]]  # each with the existing spans that it runs beside


def with_sea_lengths(network: Network, candidates: Candidates) -> Candidates:
    """Fill in each one's length times its share over water. NaN where an end has no position."""
    if not network.geographic:
        return candidates
    starts, stops = candidates.node_points(network)[candidates.ends.T]
    shares = sea.sea_shares(starts, stops, candidates.courses)
    return replace(candidates, sea_lengths=np.round(shares * candidates.lengths, 3))


def span_sea_lengths(network: Network) -> Floats:
    """The same for the existing spans of a network with longitudes and latitudes."""
    starts, stops = network.coordinates[network.ends.T]
    return sea.sea_shares(starts, stops, network.courses) * network.lengths


def great_circle(start: Floats, stop: Floats) -> Floats:
    """The vertices of the great circle between two positions."""
    count = math.ceil(distances(start[None], stop[None], True)[0] / _ARC_STEP_KM) + 1
    shares = np.linspace(0, 1, max(count, 2))[1:-1]
    inner = sea.great_circle_points(start[None], stop[None], np.zeros(len(shares), np.int64), shares)
    return np.vstack((start, inner, stop))


def drawing(network: Network, candidates: Candidates, position: int) -> Drawing | None:
    """One new span or tap along its course, or else its great circle. None if it has no place on the globe."""
    course = candidates.courses[position] if candidates.courses else None
    start, stop = candidates.node_points(network)[candidates.ends[position]]
    if not network.geographic or (course is None and np.isnan([start, stop]).any()):
        return None
    if course is None:
        line = Polyline(great_circle(start, stop))
        wet = sea.great_circle_stretches(start[None], stop[None])
    else:
        line = Polyline(course)
        wet, _ = sea.course_stretches([course])
    shared = candidates.shared_stretches[position] if candidates.shared_stretches else None
    return Drawing(
        line.vertices,
        [line.between(*stretch) for stretch in zip(wet.start, wet.stop, strict=True)],
        [(stretch.spans, line.between(stretch.start, stretch.stop)) for stretch in shared or ()],
    )
