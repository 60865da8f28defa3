"""Features' attributes, read as the columns of a table are."""

import re
import statistics
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.polyline import Polyline, km_between
from spanrank.readers import limits
from spanrank.readers.draft import Node, Point, Span
from spanrank.readers.formats.fields import NodeIds, node_id
from spanrank.readers.formats.inline import records_grid
from spanrank.readers.gis.features import Feature, Layer, attribute_names
from spanrank.readers.gis.layers import LayerSource, chosen_layers
from spanrank.readers.gis.noding import TOUCHING
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded
from spanrank.readers.states import state_in_name
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid
from spanrank.readers.tables.records.nodes import node_records
from spanrank.readers.tables.records.spans import span_records
from spanrank.readers.tables.table import Table
from spanrank.wording import counted, shown, some

_NAME_HEADER = re.compile("(cable|route|span|link|line|segment)?(name|label|title)")


class Aliases(NamedTuple):
    """The ways in which a line can name a site."""

    names: dict[str, str]  # each site's name, by its name and by its codes
    keys: dict[str, Node]  # the sites by their primary keys


def keys_for(features: Sequence[Feature], fields: Sequence[str], reading: Reading) -> list[str]:
    """The attributes that could hold these fields, the best for each first."""
    keys = attribute_names(features)
    return [keys[at] for found in columns.match_columns(keys, fields, reading.chosen_columns).values() for at in found]


def without(feature: Feature, keys: Sequence[str]) -> dict[str, Any]:
    """A feature's other attributes."""
    return {key: value for key, value in feature.attributes.items() if key not in keys}


def _first_text(feature: Feature, keys: Sequence[str]) -> str:
    """The first of these attributes that has a value."""
    return next((text for key in keys if (text := node_id(feature.attributes.get(key)))), "")


def layer_grid(source: LayerSource, reading: Reading) -> Grid:
    """A file's points as a table of nodes."""
    place = str(source[0])
    return _site_grid(_copies(points_of(source, reading), place, reading), place, reading)


def points_of(source: LayerSource, reading: Reading) -> list[Feature]:
    """The points of a file that is named for its sites."""
    if points := [point for layer in chosen_layers(source, (columns.NODES,), reading)[0] for point in layer.points]:
        return points
    raise InputError(f"{source[0]}: there are no points, so there are no sites. Name the file that has them.")


def read_sites(points: Sequence[Feature], place: str, reading: Reading) -> tuple[list[Node], Aliases]:
    """The nodes, and every way in which a line can name one."""
    copies = _copies(points, place, reading)
    nodes, _ = node_records(Table(_site_grid(copies, place, reading), columns.NODES, reading))
    reading.stop_on_problems()
    sites = [node._replace(place=own[0].place, layers=own[0].layers) for node, own in zip(nodes, copies, strict=True)]
    headers = attribute_names(points)
    code_headers = [headers[at] for at in columns.match_columns(headers, ("name",), {}).get("name", ())]
    by_code: defaultdict[str, set[Node]] = defaultdict(set)
    by_key: defaultdict[str, set[Node]] = defaultdict(set)
    for site, own in zip(sites, copies, strict=True):
        for point in own:
            by_key[node_id(point.key)].add(site)
            for header in code_headers:
                by_code[_first_text(point, [header])].add(site)
    codes = {code: holders.pop().name for code, holders in by_code.items() if code and len(holders) == 1}
    keys = {key: holders.pop() for key, holders in by_key.items() if key and len(holders) == 1}
    return sites, Aliases(codes | {site.name: site.name for site in sites}, keys)


def first_copies(
    names: Sequence[str], points: Sequence[Point | None], reach: float, place: str, reading: Reading
) -> list[int]:
    """For each point, the first that has its name and lies within `reach` km: one name at one place is one site."""
    namesakes: defaultdict[str, list[int]] = defaultdict(list)
    firsts = list(range(len(names)))
    kept = 0
    for at, (name, point) in enumerate(zip(names, points, strict=True)):
        if name and point:
            earlier = namesakes[" ".join(name.casefold().split())]
            gaps = km_between(np.array([points[other] for other in earlier]), point)
            if (gaps <= max(reach, TOUCHING)).any():
                firsts[at] = earlier[gaps.argmin()]
                continue
            earlier.append(at)
        kept += 1
        limits.refuse_above(kept, limits.NODES, "nodes", place)
    if repeated := dict.fromkeys(names[first] for at, first in enumerate(firsts) if first != at):
        reading.note(f"{place}: points with one name at one place are one node: {some(map(shown, repeated), 10)}.")
    return firsts


def _copies(points: Sequence[Feature], place: str, reading: Reading) -> list[list[Feature]]:
    """The points of each site. Its pin is often copied into each folder that uses it."""
    keys = keys_for(points, ("name",), reading)
    names = [_first_text(point, keys) for point in points]
    positions = [tuple(point.parts[0][0].tolist()) for point in points]
    copies: defaultdict[int, list[Feature]] = defaultdict(list)
    for point, first in zip(points, first_copies(names, positions, reading.options.snap, place, reading), strict=True):
        copies[first].append(point)
    for key in keys_for(points, ("weight",), reading)[:1]:
        for own in copies.values():
            if len({_first_text(point, [key]) for point in own} - {""}) > 1:
                reading.warn(f"{own[0].place}: the copies of this point differ in {shown(key)}. The first is used.")
    return list(copies.values())


def _merged(copies: Sequence[Feature]) -> Feature:
    """The first copy, with what only the others say."""
    attributes: dict[str, Any] = {}
    for point in copies:
        attributes |= {key: value for key, value in point.attributes.items() if not node_id(attributes.get(key))}
    return copies[0]._replace(attributes=attributes)


def _site_grid(copies: list[list[Feature]], place: str, reading: Reading) -> Grid:
    points = list(map(_merged, copies))
    keys = keys_for(points, ("name",), reading)
    labels = [_first_text(point, keys) for point in points]
    if unnamed := labels.count(""):
        others = some((shown(key) for key in attribute_names(points) if key not in keys), 8)
        reading.warn(
            f"{place}: {counted(unnamed, 'point', 'has', 'have')} no name, and so a number."
            + (f" If one of {others} holds the names, give it as input.columns.name." if others else "")
        )
    numbers = [str(number) for number in range(1, len(points) + 1)]
    names = NodeIds(numbers, [label or f"Site {n}" for label, n in zip(labels, numbers, strict=True)], place, reading)
    taken = keys + keys_for(points, ("lat", "lon", "x", "y"), reading)
    rows = [
        {"name": name, "lon": point.parts[0][0, 0], "lat": point.parts[0][0, 1]} | without(point, taken)
        for name, point in zip(names.names, points, strict=True)
    ]
    return records_grid(rows, place, "point")


def read_spans(layer: Layer, aliases: Aliases | None, reading: Reading) -> list[Span]:
    """A span for each line, with the ends that it names. Without `aliases`, every name is a site."""
    lines = layer.lines
    place = layer.place
    ends = [keys_for(lines, (end,), reading) for end in "ab"]
    rows = [{"a": "a", "b": "b"} | without(line, ends[0] + ends[1]) for line in lines]
    spans = span_records(Table(records_grid(rows, place, "line"), columns.SPANS, reading))
    reading.stop_on_problems()
    unknown: list[str] = []

    def site(line: Feature, keys: list[str]) -> str:
        names = [text for key in keys if (text := _first_text(line, [key]))]
        known = names if aliases is None else _sites_named(names, line, aliases)
        unknown.extend([] if known else names[:1])
        return known[0] if known else ""

    spans = [
        span._replace(place=line.place, a=site(line, ends[0]), b=site(line, ends[1]))
        for span, line in zip(spans, lines, strict=True)
    ]
    if unknown:
        listed = some(map(shown, dict.fromkeys(unknown)))
        reading.warn(f"{place}: lines name ends that are no site ({listed}), so those ends go by their position.")
    return _checked_lengths(spans, lines, place, reading)


def _sites_named(names: list[str], line: Feature, aliases: Aliases) -> list[str]:
    """Any small number is some site's primary key, so a key counts only if the line ends towards that site."""
    if known := [aliases.names[name] for name in names if name in aliases.names]:
        return known
    keyed = [aliases.keys[name] for name in names if name in aliases.keys]
    if not keyed:
        return []
    tips = np.vstack([part[[0, -1]] for part in line.parts])
    reach = sum(Polyline(part).length for part in line.parts) / 3
    return [site.name for site in keyed if site.point and km_between(tips, site.point).min() < reach]


def with_named_states(spans: Sequence[Span], lines: Sequence[Feature], sites: Iterable[str]) -> list[Span]:
    """A line with no state of its own may have one in its name."""
    places = set(map(folded, sites))
    keys = [key for key in attribute_names(lines) if _NAME_HEADER.fullmatch(folded(key))]
    return [
        span._replace(state=span.state or state_in_name(_first_text(line, keys), places))
        for span, line in zip(spans, lines, strict=True)
    ]


def _checked_lengths(spans: list[Span], lines: Sequence[Feature], place: str, reading: Reading) -> list[Span]:
    """A GIS fills a length column in the map's metres, and writes 0 for an unknown number."""
    drawn = [sum(Polyline(part).length for part in line.parts) for line in lines]
    ratios = {at: span.length / drawn[at] for at, span in enumerate(spans) if span.length and drawn[at]}
    scale = 1.0
    seem_metres = ratios and 700 < statistics.median(ratios.values()) < 3000
    if seem_metres and "length_unit" not in reading.options.model_fields_set:
        scale = 1000
        reading.warn(
            f"{place}: the stated lengths are about 1000 times those of the lines, so they are read as metres. "
            "If that is wrong, set input.length_unit."
        )
    odd = [
        f"{spans[at].place.rpartition(', feature')[2].strip()} states {ratio * drawn[at] / scale:,.1f} km and is "
        f"drawn {drawn[at]:,.1f} km"
        for at, ratio in ratios.items()
        if not 0.8 < ratio / scale < 1.5
    ]
    if odd:
        reading.warn(f"{place}: stated lengths are used, but are far from the lines': feature {some(odd, 3)}.")
    return [
        span._replace(length=span.length / scale if span.length else km) for span, km in zip(spans, drawn, strict=True)
    ]
