"""A GeoJSON layer of the network as it was understood, to lay over the original in a GIS."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Floats, Network
from spanrank.readers.draft import Point


def write_review(path: Path, network: Network, marks: Iterable[dict[str, Any]]) -> None:
    """Write the network as it was understood, with the `marks` of its reading. `kind` tells the features apart."""
    if not network.geographic:
        raise InputError(f"{path}: a layer needs longitudes and latitudes, and this network has none.")
    features = []
    for at, (name, point) in enumerate(zip(network.names, network.coordinates, strict=True)):
        is_junction = network.junctions is not None and network.junctions[at]
        features.append(mark("junction" if is_junction else "site", point, name=name))
    for at, ends in enumerate(network.ends):
        course = network.courses[at] if network.courses else None
        line = network.coordinates[ends] if course is None else course
        features.append(mark("span", line, name=network.span_label(at), length_km=float(network.lengths[at])))
    for risk in network.risks:
        spans = "; ".join(map(network.span_label, risk.spans))
        features += [mark("duct", line, name=risk.name, length_km=risk.length, spans=spans) for line in risk.courses]
    document = {"type": "FeatureCollection", "features": [*features, *marks]}
    try:
        path.write_text(json.dumps(document, ensure_ascii=False), "utf-8")
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}.") from None


def mark(kind: str, where: Floats | Point, **facts: Any) -> dict[str, Any]:
    """A point or a line of the layer."""
    positions = np.round(where, 7)
    shape = {"type": "Point" if positions.ndim == 1 else "LineString", "coordinates": positions.tolist()}
    properties = {key: round(value, 4) if isinstance(value, float) else value for key, value in facts.items()}
    geometry = None if np.isnan(positions).any() else shape
    return {"type": "Feature", "properties": {"kind": kind, **properties}, "geometry": geometry}
