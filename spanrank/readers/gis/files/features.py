"""Features and layers, whichever format they came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Floats
from spanrank.readers import limits
from spanrank.readers.gis import bounds
from spanrank.wording import shown


class Feature(NamedTuple):
    """A point, as one part with one vertex, or a line of one or more parts."""

    place: str
    attributes: Mapping[str, Any]
    parts: list[Floats]


@dataclass
class Layer:
    """Its faults count only if it is chosen."""

    title: str
    place: str
    is_folder: bool = False  # KML's folders arrange one drawing, so by default all are read
    points: list[Feature] = field(default_factory=list)
    lines: list[Feature] = field(default_factory=list)
    areas: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)

    def add(self, place: str, attributes: Mapping[str, Any], points: list[Any], lines: list[Any], areas: int) -> None:
        """File one feature by its geometry. A point that comes with a line is only where its label is drawn."""
        try:
            if lines:
                parts = [line for line in (positions(line, place) for line in lines) if (line != line[0]).any()]
                if not parts:
                    raise InputError(f"{place}: the line has no length. Draw it again, or delete it.")
                self.lines.append(Feature(place, attributes, parts))
            elif len(points) == 1:
                self.points.append(Feature(place, attributes, [positions(points, place)]))
            elif points:
                raise InputError(f"{place}: the feature has {len(points)} points. Make each site a feature of its own.")
            elif areas:
                self.areas.append(place)
            else:
                raise InputError(f"{place}: the geometry is empty. Draw it, or delete the feature.")
        except InputError as error:
            self.faults += error.args


def feature_place(place: str, number: int, attributes: Mapping[str, Any]) -> str:
    """A feature as messages name it."""
    name = next((value for key, value in attributes.items() if key.casefold() == "name" and value), None)
    return f"{place}, feature {number}" + (f" {shown(name)}" if name else "")


def positions(listed: Any, place: str) -> Floats:
    """A list of positions as an array of x and y, without heights."""
    try:
        pairs = listed if isinstance(listed, np.ndarray) else [(x, y) for x, y, *_ in listed]
        array = np.array(pairs, np.float64)
    except (TypeError, ValueError, OverflowError):
        array = np.empty(0)
    if array.ndim != 2 or not len(array) or not np.isfinite(array).all():
        raise InputError(f"{place}: the geometry is empty or invalid: {shown(listed)}. Give pairs of finite numbers.")
    return array


def refuse_too_much(layers: list[Layer], place: str) -> None:
    """Raise if the layers are past a limit."""
    parts = [part for layer in layers for feature in layer.points + layer.lines for part in feature.parts]
    limits.refuse_above(len(parts), bounds.FEATURES, "points and lines", place)
    limits.refuse_above(sum(map(len, parts)), bounds.VERTICES, "vertices", place)
