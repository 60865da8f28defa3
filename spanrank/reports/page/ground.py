"""The coasts and borders under a map, cut from the copy of Natural Earth that scripts/make-outlines.py makes."""

import math
from importlib.resources import files
from typing import Any

import numpy as np

from spanrank.network.model import Floats

OUTLINES = "assets/outlines.npz"
GRID = 0.0025  # degrees in one unit of the file
FINEST = 0.008  # degrees: leaving out the points below level n moves no line by more than FINEST * 2**n
MOST_POINTS = 36_000  # a point takes about six bytes of the page
POLE = 85  # the latitude at which the map ends
# How far the ground reaches from the middle of the network, in sizes of the network: enough to fill any window.
REACH = 1.7


def ground(places: Floats) -> dict[str, Any]:
    """The land and the borders round `places`, whose longitudes run on past 180 where they have to."""
    box, size = _box(places)
    with (files("spanrank.reports.page") / OUTLINES).open("rb") as file, np.load(file) as world:
        points, levels = world["steps"].cumsum(axis=1).T * GRID, world["levels"]
        counts, is_land = world["counts"], world["is_land"]
    line, starts = np.arange(len(counts)).repeat(counts), counts.cumsum() - counts
    low, high = np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)
    turns = [np.array([360 * turn, 0]) for turn in range(-2, 3)]
    in_sight = [((low + turn < box[1]) & (high + turn > box[0])).all(axis=1)[line] for turn in turns]
    level = max(0, round(math.log2(size / 2000 / FINEST)))
    while True:
        unit = FINEST * 2**level / 2
        wanted = [np.flatnonzero(seen & (levels >= level)) for seen in in_sight]
        shown = np.concatenate([points[at] + turn for at, turn in zip(wanted, turns, strict=True)])
        # A line that is in sight on two turns of the globe counts as two.
        owners = np.concatenate([line[at] + turn * len(counts) for turn, at in enumerate(wanted)])
        table = _clipped(np.column_stack((owners, np.rint(shown / unit))).astype(np.int64), np.rint(box / unit))
        if len(table) <= MOST_POINTS:
            break
        level += 1
    drawn: dict[str, Any] = {"unit": unit, "box": (np.rint(box / unit) * unit).tolist(), "land": [], "borders": []}
    for part in np.split(table, np.flatnonzero(np.diff(table[:, 0])) + 1):
        if len(part) > 1:
            drawn["land" if is_land[part[0, 0] % len(counts)] else "borders"].append(steps(part[:, 1:]))
    return drawn


def steps(points: Any) -> list[int]:
    """Whole-number points as the page holds them: the first, then each step to the next, in one flat list."""
    return [*points[0].tolist(), *(points[1:] - points[:-1]).ravel().tolist()]


def _box(places: Floats) -> tuple[Floats, float]:
    """The south-west and north-east corners of a square on the Mercator map, and the network's size in degrees."""
    flat = np.column_stack((places[:, 0], np.degrees(np.arcsinh(np.tan(np.radians(places[:, 1].clip(-POLE, POLE)))))))
    size = max(float(np.ptp(flat, axis=0).max()), 0.2)
    box = (flat.min(axis=0) + flat.max(axis=0)) / 2 + min(REACH * size, 300) * np.array([[-1], [1]])
    box[:, 1] = np.degrees(np.arctan(np.sinh(np.radians(box[:, 1])))).clip(-POLE, POLE)
    return box, size


def _clipped(table: Any, box: Floats) -> Any:
    """Rows of (line, x, y). What lies outside `box` is pressed onto its edge, which keeps every ring closed."""
    table[:, 1:] = table[:, 1:].clip(*box.astype(np.int64))
    table = table[np.diff(table, axis=0, prepend=-1).any(axis=1)]
    same = (table[:-2] == table[1:-1]) & (table[1:-1] == table[2:])
    on_edge = (table[1:-1, 1:] == box[0]) | (table[1:-1, 1:] == box[1])
    needed = np.ones(len(table), bool)
    needed[1:-1] = ~(same[:, 0] & (same[:, 1:] & on_edge).any(axis=1))
    return table[needed]
