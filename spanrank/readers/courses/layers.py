"""Reading the layers that `candidates.along` and `candidates.avoid` name."""

import math
import os
import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.courses.areas import Areas
from spanrank.readers.courses.roads import Roads
from spanrank.readers.gis.features import Layer, attribute_names, on_the_globe
from spanrank.readers.gis.layers import is_gis, named_layers, open_layers
from spanrank.readers.gis.spatial_index import LONGEST_SEGMENT_KM
from spanrank.readers.reading import Reading
from spanrank.readers.sources import named_file
from spanrank.readers.spelling import folded
from spanrank.readers.tables.numbers import NOT_GIVEN, marks_shown, parse_number
from spanrank.readers.tables.table import heeded
from spanrank.wording import counted, joined, shown, some

_PRICE_PER_KM = re.compile(r"(build)?(price|cost|capex)(per)?(km|length)|buildper(km|length)")
_ABOUT_MONEY = re.compile(r"price|cost|capex")
# OpenStreetMap's tags, and a column of states, can mark lines that are not there to be built along.
_KIND_KEYS = {"highway", "railway", "power", "route", "fclass", "status", "state"}
_DOUBTFUL_KINDS = {"proposed", "planned", "construction", "ferry"}
# An extract often has a few features that cannot be drawn. They hold no line, so leaving them out changes nothing.
_HARMLESS_FAULT = re.compile(r": the (line has no length|geometry is empty|feature has \d+ points)\.")


def read_roads(source: Any, reading: Reading) -> Roads:
    """The lines of all the layers in `candidates.along`, in segments that are short enough to be indexed."""
    place = f"{reading.origin}: candidates.along"
    lines = []
    prices = []
    for layers, stated_price in _entries(source, "lines", place, reading):
        for layer in layers:
            _warn_of_kinds(layer, reading)
            for feature, price in zip(layer.lines, _prices(layer, stated_price, reading), strict=True):
                lines += feature.parts
                prices += [price] * len(feature.parts)
        reading.stop_on_problems()
        limits.refuse_above(len(lines), limits.ROAD_FILE.features, "lines", place)
        limits.refuse_above(sum(map(len, lines)), limits.ROAD_FILE.vertices, "vertices", place)
    roads = Roads.of_lines(lines, np.array(prices))
    limits.refuse_above(int(roads.chainage[-1]), limits.ROAD_KM, "km of lines", place)
    return roads.subdivided(roads.segments, LONGEST_SEGMENT_KM)


def read_areas(source: Any, reading: Reading) -> Areas:
    """The areas of all the layers in `candidates.avoid`."""
    place = f"{reading.origin}: candidates.avoid"
    areas = [area for layers, _ in _entries(source, "areas", place, reading) for one in layers for area in one.areas]
    for area in areas:
        if not area.parts or any(len(np.unique(ring, axis=0)) < 3 for ring in area.parts):
            reading.problem(f"{area.place}: the area is malformed. Each ring needs three corners or more.")
        elif not all(on_the_globe(ring).all() for ring in area.parts):
            reading.problem(f"{area.place}: the area is not in longitudes and latitudes. Export it as WGS 84.")
    reading.stop_on_problems()
    vertices = sum(len(ring) for area in areas for ring in area.parts)
    limits.refuse_above(vertices, limits.VERTICES, "vertices", place)
    reading.note(f"{place}: no course enters {counted(len(areas), 'area')}.")
    return Areas([area.parts for area in areas], place)


def _entries(source: Any, shapes: str, place: str, reading: Reading) -> list[tuple[list[Layer], Any]]:
    """The layers of each file that the config names, and its `price`. `shapes` are those wanted: lines or areas."""
    sources = source if isinstance(source, list | tuple) else [source]
    if not sources:
        raise InputError(f"{place} is an empty list. Name a GIS file, or remove the key.")
    limits.refuse_above(len(sources), limits.LAYERS, "layers", place)
    return [_entry(each, shapes, place, replace(reading, gis_file_limits=limits.ROAD_FILE)) for each in sources]


def _entry(source: Any, shapes: str, place: str, reading: Reading) -> tuple[list[Layer], Any]:
    settings = dict(source) if isinstance(source, Mapping) else {"file": source}
    known = ("file", "layer", "price") if shapes == "lines" else ("file", "layer")
    for key in settings.keys() - set(known):
        raise InputError(f"{place}: unknown key {shown(key)}. Use {joined(known)}.{did_you_mean(str(key), known)}")
    name = settings.get("file")
    file = named_file(name, place, reading) if isinstance(name, str | os.PathLike) else None
    if file is None:
        raise InputError(f"{place} has {shown(source)}. Name a GIS file, as FILE, FILE#LAYER or {{file: FILE}}.")
    path, titles = file
    if path.is_file() and path.suffix.lower() not in (".geojson", ".json") and not is_gis(path):
        raise InputError(
            f"{path}: this is no GeoJSON, KML, Shapefile or GeoPackage. Convert it to one, as with "
            "'ogr2ogr roads.gpkg extract.osm.pbf lines'."
        )
    layers = open_layers(path, reading)
    if titles := str(settings.get("layer") or titles or ""):
        layers = named_layers(layers, titles, str(path))
    return _chosen(layers, shapes, bool(titles), str(path), reading), settings.get("price")


def _chosen(layers: list[Layer], shapes: str, are_named: bool, place: str, reading: Reading) -> list[Layer]:
    chosen = [layer for layer in layers if getattr(layer, shapes)]
    faults = [fault for layer in chosen or layers for fault in layer.faults]
    harmless = [fault for fault in faults if _HARMLESS_FAULT.search(fault)]
    for fault in faults:
        if not _HARMLESS_FAULT.search(fault):
            reading.problem(fault)
    reading.stop_on_problems()
    held = {noun: sum(len(getattr(one, noun)) for one in chosen or layers) for noun in ("points", "lines", "areas")}
    others = {noun: count for noun, count in held.items() if count and noun != shapes}
    other_shapes = joined([counted(count, noun[:-1]) for noun, count in others.items()] or ["nothing"])
    if not chosen:
        raise InputError(f"{place}: there are no {shapes}; it holds {other_shapes}. Name a layer of {shapes}.")
    if len(chosen) > 1 and not are_named:
        titles = some((shown(layer.title) for layer in chosen), 10)
        how = f"as FILE#{chosen[0].title}, with commas between several"
        if not all(layer.is_folder for layer in chosen):
            raise InputError(f"{place}: the layers {titles} all have {shapes}. Name those to use, {how}.")
        reading.warn(f"{place}: the {shapes} of all these folders are read: {titles}. To choose, name them {how}.")
    if others.keys() - {"points"} or (others and shapes == "areas"):
        reading.warn(f"{place}: only the {shapes} are read. Left out: {other_shapes}.")
    if harmless:
        reading.warn(f"{place}: left out {counted(len(harmless), 'feature')} with nothing to draw. {harmless[0]}")
    return chosen


def _warn_of_kinds(layer: Layer, reading: Reading) -> None:
    keys = [key for key in sorted(attribute_names(layer.lines)) if key.casefold() in _KIND_KEYS]
    kinds = Counter((key, str(line.attributes.get(key)).casefold()) for key in keys for line in layer.lines)
    if doubtful := [f"{count:,} with {key} {kind}" for (key, kind), count in kinds.items() if kind in _DOUBTFUL_KINDS]:
        reading.warn(f"{layer.place}: every line is used, also {some(doubtful)}. Delete any that should not count.")


def _prices(layer: Layer, price: Any, reading: Reading) -> list[float]:
    """Each line's own price for a km, or NaN."""
    if price is not None and (number := parse_number(str(price))) is not None:
        if not 0 <= number <= limits.AMOUNT:
            raise InputError(f"{layer.place}: its price is {price}. Give a price for a km, of 0 or more.")
        return [float(number)] * len(layer.lines)
    key = _price_attribute(layer, price, reading)
    if key is None:
        return [math.nan] * len(layer.lines)
    cells = [line.attributes.get(key) for line in layer.lines]
    mark = reading.options.decimal_mark or _decimal_mark(cells, key, layer.place)
    reading.note(f"{layer.place}: {shown(key)} is each line's price for a km, in the unit of costs.")
    return [_price(cell, mark, key, line.place, reading) for cell, line in zip(cells, layer.lines, strict=True)]


def _price_attribute(layer: Layer, asked: Any, reading: Reading) -> str | None:
    names = sorted(attribute_names(layer.lines))
    if asked is not None:
        for name in names:
            if name.casefold() == str(asked).casefold():
                return name
        advice = did_you_mean(str(asked), names) or f" It has {some(map(shown, names), 10) or 'none'}."
        raise InputError(f"{layer.place}: no line has the attribute {shown(asked)}, which price names.{advice}")
    plain = {name: folded(name) for name in heeded(names, reading) if name}
    fitting = [name for name in plain if _PRICE_PER_KM.fullmatch(plain[name])]
    how = "candidates.along: {file: FILE, price: ATTRIBUTE}"
    if len(fitting) > 1:
        raise InputError(f"{layer.place}: {joined(map(shown, fitting))} both look like a price. Name one, as {how}.")
    if not fitting and (unread := [shown(name) for name in plain if _ABOUT_MONEY.search(plain[name])]):
        reading.warn(f"{layer.place}: {some(unread)} is not read. If it is a price for a km, name it, as {how}.")
    return fitting[0] if fitting else None


def _decimal_mark(cells: list[Any], key: str, place: str) -> str:
    examples = marks_shown({cell.strip() for cell in cells if isinstance(cell, str)})
    proven = [mark for mark in ".," if mark in examples]
    if len(proven) == 1 or not examples:
        return proven[0] if proven else "."
    listed = joined(map(shown, examples.values()))
    raise InputError(f"{place}: {shown(key)} has {listed}, so its decimal mark is in doubt. Set input.decimal_mark.")


def _price(cell: Any, mark: str, key: str, place: str, reading: Reading) -> float:
    text = str(cell).strip()
    if text.casefold() in NOT_GIVEN or text == "nan":
        return math.nan
    number = parse_number(text, mark if isinstance(cell, str) else ".")
    if number is None or not 0 <= number <= limits.AMOUNT:
        reading.problem(f"{place}: {key} is {shown(cell)}. Give a price for a km, as a plain number of 0 or more.")
        return math.nan
    return float(number)
