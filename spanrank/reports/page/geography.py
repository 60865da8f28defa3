"""Where things are on the page's map: the nodes, the courses of spans and ducts, and the ground under them."""

from typing import Any

import numpy as np

from spanrank.network.model import Floats
from spanrank.reports.page.ground import ground, steps
from spanrank.reports.page.simplify import simplified

COURSE_POINTS = 25_000  # for all courses together, besides their ends
COURSE_UNIT = 1e-5  # degrees: about a metre


def geography(network: dict[str, Any], positions: dict[str, int]) -> dict[str, Any]:
    """Longitudes run on past 180, so that the map's edge falls in the widest stretch without a node."""
    known = np.array([place for place in network["coordinates"] if place], float)
    if not network["geographic"] or not len(known):
        return {"coordinates": network["coordinates"], "ground": None, "courses": None}
    middle = _middle_longitude(known[:, 0])

    def unwrapped(course: Any) -> Floats:
        points = np.array(course, float)
        lons = np.unwrap(points[:, 0], period=360)
        points[:, 0] = lons - 360 * np.round((lons[0] - middle) / 360)
        return points

    def near_middle(place: list[float]) -> list[float]:
        return [round(place[0] - 360 * round((place[0] - middle) / 360), 6), place[1]]

    owned = [("spans", [at], span["course"]) for at, span in enumerate(network["spans"]) if "course" in span]
    owned += [("ducts", [at], course) for at, risk in enumerate(network["risks"]) for course in risk["courses"]]
    owned += [
        ("candidates", [positions[way["a"]], positions[way["b"]]], way["course"])
        for way in network["candidate_courses"]
    ]
    full = [unwrapped(course) for _, _, course in owned]
    drawn = simplified(full, COURSE_POINTS, COURSE_UNIT)
    courses: dict[str, Any] = {"unit": COURSE_UNIT, "spans": [], "ducts": [], "candidates": []}
    courses["simplified"] = sum(map(len, drawn)) < sum(map(len, full))
    for (kind, owner, _), line in zip(owned, drawn, strict=True):
        courses[kind].append([*owner, steps(np.rint(line / COURSE_UNIT).astype(np.int64))])
    coordinates = [place and near_middle(place) for place in network["coordinates"]]
    everything = np.concatenate([[place for place in coordinates if place], *drawn])
    return {"coordinates": coordinates, "ground": ground(everything), "courses": courses}


def _middle_longitude(lons: Floats) -> float:
    """Opposite the middle of the widest empty stretch."""
    eastwards = np.sort(lons % 360)
    gaps = np.diff(eastwards, append=eastwards[0] + 360)
    return float((eastwards + gaps / 2)[gaps.argmax()] % 360 - 180)
