"""KML. It is not left to GDAL, whose drivers differ in the attributes that they keep, and can follow links."""

import functools
import html
import re
from collections.abc import Iterator
from typing import Any
from xml.etree.ElementTree import Element

import numpy as np

from spanrank.readers import limits
from spanrank.readers.formats.xml_file import parse_xml
from spanrank.readers.gis.features import Layer, feature_place, to_degrees
from spanrank.readers.reading import Reading
from spanrank.readers.states import is_absent
from spanrank.readers.tables import columns
from spanrank.wording import counted, shown, some

_LITERAL = r"<!\[CDATA\[.*?(?:\]\]>|\Z)|<!--.*?(?:-->|\Z)"
_AMPERSAND = re.compile(rf"{_LITERAL}|&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[\da-fA-F]+);)(\w+;)?", re.DOTALL)
_DESCRIPTION = re.compile(rf"{_LITERAL}|<description>(.*?)(?:</description>|\Z)", re.DOTALL)
_PREFIX = re.compile(r"<([A-Za-z][\w.-]{0,30}):|\s([A-Za-z][\w.-]{0,30}):[\w.-]+\s*=")
_ROW_END = re.compile(r"</?tr\b[^<>]*>", re.IGNORECASE)
_CELL = re.compile(r"<t[dh]\b[^<>]*>", re.IGNORECASE)
_LINE_END = re.compile(r"\n|[;|] |</?(?:br|p|div|li|table|h\d)\b[^<>]*>", re.IGNORECASE)
_KEY_AND_VALUE = re.compile(r"([^\W\d][\w ()/.-]{0,40}?) ?[:=：](?!//) ?(.*)")
_BOLD_KEY = re.compile(r"\s*<(b|strong)>([^<>:=]+)</\1>(.*)", re.IGNORECASE)


def read_kml(text: str, place: str, reading: Reading) -> list[Layer]:
    """A layer for each folder that holds placemarks, titled as in Region/Cables."""
    root = parse_xml(_well_formed(text), place)
    written = (element.text or "" for element in root.iter("coordinates"))
    vertices = sum(one.count(",") for one in written) // 2
    limits.refuse_above(vertices, reading.gis_file_limits.vertices, "vertices", place)
    layers: dict[str, Layer] = {}
    unticked = []
    undrawn = []
    for number, (folder, placemark) in enumerate(_placemarks(root, ()), 1):
        attributes = _attributes(placemark)
        at = feature_place(place, number, attributes)
        points = [point for shape in placemark.iter("Point") for point in _coordinates(shape)[:1]]
        lines = [_coordinates(shape) for shape in placemark.iter("LineString")]
        lines += [[(c.text or "").split() for c in track.iter("coord")] for track in placemark.iter("Track")]
        lines = [line for line in lines if any(position[:2] != line[0][:2] for position in line)]
        areas = _areas(placemark)
        if not (points or lines or areas):
            undrawn.append(shown(attributes.get("name") or number))
            continue
        name = "/".join(folder) or "top level"
        layer = Layer(name, f"{place}, folder {shown(name)}" if folder else place, is_folder=True)
        layers.setdefault(name, layer).add(at, attributes, (points, lines, areas))
        if placemark.findtext("visibility", "").strip() in ("0", "false"):
            unticked.append(shown(attributes.get("name") or number))
    if links := [shown(link.findtext(".//href", "").strip()) for link in root.iter("NetworkLink")]:
        reading.warn(f"{place}: network links are not followed: {some(links)}. Save their content in this file.")
    if undrawn:
        reading.warn(
            f"{place}: left out {counted(len(undrawn), 'placemark')} with no position, or with a line of no length "
            f"({some(undrawn)}). Draw any that should count."
        )
    if unticked:
        reading.warn(
            f"{place}: {counted(len(unticked), 'hidden placemark', 'is', 'are')} read like the others "
            f"({some(unticked)}). Delete any that should not count."
        )
    for layer in layers.values():
        to_degrees(layer, None, place)
    return list(layers.values())


def _well_formed(text: str) -> str:
    """Google Earth draws files that are not quite XML: with bare ampersands, HTML, and prefixes never declared."""
    text = re.sub(r"[\x01-\x08\x0b\x0c\x0e-\x1f]", " ", text)
    text = _DESCRIPTION.sub(_escaped_description, text)
    if "<!ENTITY" not in text:  # the parser refuses those
        text = _AMPERSAND.sub(
            lambda found: html.escape(html.unescape(found[0])) if found[0][0] == "&" else found[0], text
        )
    start = re.search(r"<((?:\w+:)?(?:kml|Document|Folder))\b([^<>]*)>", text)
    if start is None:
        return text
    used = {prefix for pair in _PREFIX.findall(text) for prefix in pair} - {"", "xml", "xmlns"}
    missing = sorted(used.difference(re.findall(r"xmlns:([\w.-]+)", start[2])))
    declarations = "".join(f' xmlns:{prefix}="{prefix}"' for prefix in missing)
    return text[: start.end(1)] + declarations + text[start.end(1) :]


def _escaped_description(found: re.Match[str]) -> str:
    content = found[1]
    if content is None or "<" not in content or "<![CDATA[" in content:
        return found[0]
    return f"<description>{html.escape(content)}</description>"


def _placemarks(parent: Element, folder: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], Element]]:
    for child in parent:
        if child.tag == "Placemark":
            yield folder, child
        elif child.tag in ("Folder", "Document"):
            name = child.findtext("name", "").strip()
            is_whole_file = parent.tag == "kml" and child.tag == "Document"
            yield from _placemarks(child, (*folder, name) if name and not is_whole_file else folder)


def _coordinates(shape: Element) -> list[list[str]]:
    """Spaces should part the positions and commas their numbers, but either can stand for the other."""
    text = shape.findtext("coordinates", "")
    spaced = [position.strip(",").split(",") for position in text.split()]
    if {len(position) for position in spaced} in ({2}, {3}, {4}) and (len(spaced) > 1 or len(spaced[0]) < 4):
        return spaced
    runs = re.sub(r" ?, ?", ",", " ".join(text.split())).split()
    return [position for run in runs for position in _positions_in(run.strip(",").split(","))]


def _positions_in(numbers: list[str]) -> list[list[str]]:
    """A run of numbers as triples or as pairs. Where both fit, the wrong one leaps about the globe."""
    if len(numbers) < 4:
        return [numbers]
    sizes = [size for size in (3, 2) if len(numbers) % size == 0]
    readings = [[numbers[at : at + size] for at in range(0, len(numbers), size)] for size in sizes]
    try:
        return min(readings, key=lambda listed: np.abs(np.diff(np.array(listed, float)[:, :2], axis=0)).mean())
    except ValueError:
        return [numbers, [",".join(numbers)]]  # which is no position, and is refused as such


def _areas(placemark: Element) -> list[list[Any]]:
    """Each area's rings, its outline first. A model is an area with none."""
    polygons = [
        [*polygon.iterfind("outerBoundaryIs/LinearRing"), *polygon.iterfind("innerBoundaryIs/LinearRing")]
        for polygon in placemark.iter("Polygon")
    ]
    areas = polygons or [[ring] for ring in placemark.iter("LinearRing")] or [[] for _ in placemark.iter("Model")]
    return [[_coordinates(ring) for ring in rings] for rings in areas]


def _attributes(placemark: Element) -> dict[str, Any]:
    attributes: dict[str, Any] = dict(_balloon(placemark.findtext("description", "")))
    attributes |= {data.get("name", ""): data.findtext("value") for data in placemark.iter("Data")}
    attributes |= {data.get("name", ""): data.text for data in placemark.iter("SimpleData")}
    name = placemark.findtext("name", "").strip()
    if name and not name.startswith("Untitled "):
        attributes = {key: value for key, value in attributes.items() if key.casefold() != "name"} | {"name": name}
    return attributes


def _balloon(markup: str) -> dict[str, str]:
    """The attributes in a description: rows of two cells, or lines of key and value. What is left is `description`."""
    attributes = {}
    lines = []
    for row in _ROW_END.split(re.sub(r"(?is)<(script|style)\b.*?(?:</\1>|\Z)", "", markup)):
        before, *cells = _CELL.split(row)
        if len(cells) == 2:
            key, value = map(_plain, cells)
            attributes[key.rstrip(":= ")] = value
            cells = []
        lines += [line for part in (before, *cells) for line in _LINE_END.split(part) if _plain(line)]
    prose = []
    for line in lines:
        text = _plain(line)
        bold = _BOLD_KEY.fullmatch(line)
        pair = _KEY_AND_VALUE.fullmatch(text)
        if bold and not pair and _plain(bold[3]):
            pair = _KEY_AND_VALUE.fullmatch(f"{_plain(bold[2])}: {_plain(bold[3])}")
        if pair and not _could_mislead(pair[1], pair[2]):
            attributes.setdefault(pair[1], pair[2])
        elif len(lines) == 1 and is_absent(text):
            attributes.setdefault("status", text)
        else:
            prose.append(text)
    if prose:
        attributes.setdefault("description", "; ".join(prose))
    return {key: "" if value == "<Null>" else value for key, value in attributes.items()}


def _could_mislead(key: str, value: str) -> bool:
    """In a note, "Installed: 2015" is no count of links, and "Length: to be surveyed" is no length."""
    field = _number_field(key)
    if field in ("length", "build_cost"):
        return not re.fullmatch(r"\W?[\d.,]+ ?\w{0,5}", value)
    return field is not None


@functools.lru_cache(maxsize=1024)
def _number_field(key: str) -> str | None:
    return next(iter(columns.match_columns([key], ("installed", "working", "spare", "length", "build_cost"), {})), None)


def _plain(markup: str) -> str:
    return " ".join(html.unescape(re.sub(r"<(?!Null>)[^<>]*>", "", markup)).split())
