"""From a file's coordinate system to longitude and latitude."""

import importlib
from types import ModuleType

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Floats
from spanrank.readers.gis.files.features import Layer
from spanrank.wording import shown

_LONGEST_STEP = 10_000  # metres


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
            source = pyproj.CRS(system)
            transformer = pyproj.Transformer.from_crs(source, "OGC:CRS84", always_xy=True)
        except pyproj.exceptions.ProjError:
            layer.faults.append(
                f"{place}: the coordinate system {shown(system)} is unknown, or not tied to the Earth. "
                "Export the layer as WGS 84 (EPSG:4326)."
            )
            return
        step = _LONGEST_STEP / source.axis_info[0].unit_conversion_factor if source.is_projected else np.inf
        for feature in features:
            feature.parts[:] = [np.column_stack(transformer.transform(*_stepped(p, step).T)) for p in feature.parts]
    for feature in features:
        if beyond := [part[~fits][0] for part in feature.parts if not (fits := _on_the_globe(part)).all()]:
            x, y = beyond[0]
            fault = f"({x:.10g}, {y:.10g}) is no longitude and latitude. Are they swapped, or in metres?"
            if system is not None:
                fault = "a position lies outside the coordinate system that the file states."
            layer.faults.append(f"{feature.place}: {fault} Set the right coordinate system, and export it again.")
            return


def _on_the_globe(part: Floats) -> np.ndarray:
    return (np.abs(part[:, 0]) <= 360) & (np.abs(part[:, 1]) <= 90)


def _stepped(part: Floats, step: float) -> Floats:
    """With vertices added on long segments, which are straight on the file's map and on no other."""
    pieces = np.clip(np.ceil(np.hypot(*np.diff(part, axis=0).T) / step), 1, 200)
    if not (pieces > 1).any() or pieces.sum() > len(part) + 5000:
        return part
    reached = np.concatenate(([0], np.cumsum(pieces)))
    return np.column_stack([np.interp(np.arange(reached[-1] + 1), reached, axis) for axis in part.T])
