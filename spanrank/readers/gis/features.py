"""Features and layers of any format, in longitude and latitude. GeoJSON is read here, without GDAL."""

import importlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Floats
from spanrank.readers import limits
from spanrank.readers.formats.fields import member, objects, parse_json
from spanrank.wording import shown

Shapes = tuple[list[Any], list[Any], list[Any]]  # the points, lines and areas of one feature, still unchecked
_LONGEST_STEP = 10_000  # metres
_DEGREES = (None, "4326", "4979")  # CRS84, and WGS 84 without and with heights


class Feature(NamedTuple):
    """A point, as one part with one vertex, a line of one or more parts, or an area's outline and then its holes."""

    place: str
    attributes: Mapping[str, Any]
    parts: list[Floats]
    key: Any = None  # its primary key, by which a line can name it
    layers: tuple[str, ...] = ()  # the titles of its layer or folders, the outermost first


@dataclass
class Layer:
    """Its faults count only if it is chosen."""

    title: str
    place: str
    is_folder: bool = False  # KML's folders arrange one drawing, so by default all are read
    points: list[Feature] = field(default_factory=list)
    lines: list[Feature] = field(default_factory=list)
    areas: list[Feature] = field(default_factory=list)  # one that is malformed has no parts
    faults: list[str] = field(default_factory=list)

    def add(self, place: str, attributes: Mapping[str, Any], shapes: Shapes, key: Any = None) -> None:
        """File one feature by its geometry. A point that comes with a line is only where its label is drawn."""
        points, lines, areas = shapes
        try:
            if lines:
                parts = [line for line in (positions(line, place) for line in lines) if (line != line[0]).any()]
                if not parts:
                    raise InputError(f"{place}: the line has no length. Draw it again, or delete it.")
                self.lines.append(Feature(place, attributes, parts))
            elif len(points) == 1:
                folders = tuple(self.title.split("/"))
                self.points.append(Feature(place, attributes, [positions(points, place)], key, folders))
            elif points:
                raise InputError(f"{place}: the feature has {len(points)} points. Make each site a feature of its own.")
            elif areas:
                self.areas += [Feature(place, attributes, _rings(area, place)) for area in areas]
            else:
                raise InputError(f"{place}: the geometry is empty. Draw it, or delete the feature.")
        except InputError as error:
            self.faults += error.args


def attribute_names(features: Iterable[Feature]) -> list[str]:
    """The names of the attributes that any of the features has."""
    return list(dict.fromkeys(key for feature in features for key in feature.attributes))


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


def _rings(area: Any, place: str) -> list[Floats]:
    """Most readers leave areas out, so a malformed one is no fault here."""
    try:
        return [positions(ring, place) for ring in area]
    except (InputError, TypeError):
        return []


def library(name: str, place: str) -> ModuleType:
    """One of the gis extra's libraries."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f'{place} needs the gis extra. In spanrank\'s folder: pip install ".[gis]"') from None


def to_degrees(layer: Layer, system: str | None, place: str) -> None:
    """Convert a layer in place. With no `system`, it should be in degrees already."""
    features = layer.points + layer.lines
    if system is not None:
        pyproj = library("pyproj", place)
        pyproj.network.set_network_enabled(False)  # PROJ can fetch grids of corrections
        try:
            source = pyproj.CRS(system).to_2d()  # heights are not read, and their datum could need a grid
            transformer = pyproj.Transformer.from_crs(source, "OGC:CRS84", always_xy=True)
        except pyproj.exceptions.ProjError:
            layer.faults.append(
                f"{place}: the coordinate system {shown(system)} is unknown, or not tied to the Earth. "
                "Export the layer as WGS 84 (EPSG:4326)."
            )
            return
        step = _LONGEST_STEP / source.axis_info[0].unit_conversion_factor if source.is_projected else np.inf
        for feature in features + layer.areas:
            feature.parts[:] = [np.column_stack(transformer.transform(*_stepped(p, step).T)) for p in feature.parts]
    for feature in features:
        if beyond := [part[~fits][0] for part in feature.parts if not (fits := on_the_globe(part)).all()]:
            x, y = beyond[0]
            fault = f"({x:.10g}, {y:.10g}) is no longitude and latitude. Are they swapped, or in metres?"
            if system is not None:
                fault = "a position lies outside the coordinate system that the file states."
            layer.faults.append(f"{feature.place}: {fault} Set the right coordinate system, and export it again.")
            return


def on_the_globe(part: Floats) -> np.ndarray:
    """For each position, whether it can be a longitude and a latitude."""
    return (np.abs(part[:, 0]) <= 360) & (np.abs(part[:, 1]) <= 90)


def _stepped(part: Floats, step: float) -> Floats:
    """With vertices added on long segments, which are straight on the file's map and on no other."""
    pieces = np.clip(np.ceil(np.hypot(*np.diff(part, axis=0).T) / step), 1, 200)
    if not (pieces > 1).any() or pieces.sum() > len(part) + 5000:
        return part
    reached = np.concatenate(([0], np.cumsum(pieces)))
    return np.column_stack([np.interp(np.arange(reached[-1] + 1), reached, axis) for axis in part.T])


def read_geojson(text: str, title: str, place: str, most: limits.GisFile) -> Layer:
    """A FeatureCollection, or a single feature, as one layer."""
    limits.refuse_above(text.count("["), most.vertices + 3 * most.features, "vertices", place)
    document = parse_json(text, place)
    features = [document] if member(document, "type") == "Feature" else member(document, "features")
    layer = Layer(title, place)
    for number, feature in enumerate(objects(features, "features", place), 1):
        attributes = dict(feature["properties"]) if isinstance(feature.get("properties"), Mapping) else {}
        if feature.get("id") is not None:
            attributes.setdefault("id", feature["id"])
        at = feature_place(place, number, attributes)
        layer.add(at, attributes, _shapes(feature.get("geometry"), at), key=feature.get("id"))
    to_degrees(layer, _system(document.get("crs"), place), place)
    return layer


def _shapes(geometry: Any, place: str) -> Shapes:
    kind = member(geometry, "type")
    coordinates = member(geometry, "coordinates")
    if kind == "GeometryCollection":
        inner = [_shapes(one, place) for one in objects(geometry.get("geometries"), "geometries", place)]
        points, lines, areas = ([shape for one in inner for shape in one[at]] for at in range(3))
        return points, lines, areas
    if geometry is None or coordinates == []:
        return [], [], []
    parts = coordinates if str(kind).startswith("Multi") and isinstance(coordinates, list) else [coordinates]
    match str(kind).removeprefix("Multi"):
        case "Point":
            return parts, [], []
        case "LineString":
            return [], parts, []
        case "Polygon":
            return [], [], parts
    raise InputError(f"{place}: the geometry's type is {shown(kind)}. Give a Point, LineString or MultiLineString.")


def _system(crs: Any, place: str) -> str | None:
    """The system that a file of before 2016 may state. Only a code is taken: a link could lead anywhere."""
    name = member(crs, "properties", "name") or f"EPSG:{member(crs, 'properties', 'code')}"
    # A compound system has the code of its heights second.
    code = re.search(r"\b(EPSG|ESRI)(?:\.xml)?\W+(?:[\d.]+[:/])?(\d{4,6})\b|CRS[:/]?84", str(name), re.IGNORECASE)
    if crs is None or (code and code[2] in _DEGREES):
        return None
    if code:
        return f"{code[1].upper()}:{code[2]}"
    raise InputError(f"{place}: the coordinate system {shown(crs)} has no EPSG code. Export the file as WGS 84.")
