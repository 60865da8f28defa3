"""ranking.geojson: the existing spans and the ranked candidates, as RFC 7946 lines."""

import json
import math
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from spanrank.reports.store.stored import StoredResults

PER_OBJECTIVE = ("rank", "total", "saving", "saving_pct", "saving_at_least", "saving_at_most", "status")
ONCE = ("build_cost", "break_even")
# About 10 cm, as section 11.2 of the RFC suggests.
DEGREE_DECIMALS = 6


def write_geojson(path: Path, results: StoredResults) -> None:
    places = dict(zip(results.network["nodes"], results.network["coordinates"], strict=True))
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
    note = results.run["config"]["note"]
    with path.open("w", encoding="utf-8", newline="\n") as file:
        description = f'"description":{encode(note)},' if note else ""
        file.write(f'{{"type":"FeatureCollection",{description}"features":[')
        for number, properties in enumerate((*_existing(results), *_candidates(results))):
            geometry = line(places[properties["a"]], places[properties["b"]])
            feature = {"type": "Feature", "geometry": geometry, "properties": properties}
            file.write(("," if number else "") + "\n" + encode(feature))
        file.write("\n]}\n")


def line(start: Sequence[float] | None, stop: Sequence[float] | None) -> dict[str, Any] | None:
    """The short way between two [lon, lat] places, cut in two where it crosses the 180th meridian."""
    if start is None or stop is None:
        return None
    (lon1, lat1), (lon2, lat2) = (
        (round(math.remainder(lon, 360), DEGREE_DECIMALS), round(lat, DEGREE_DECIMALS)) for lon, lat in (start, stop)
    )
    # An end on the meridian itself goes on the side of the other end.
    if abs(lon1) == 180:
        lon1 = math.copysign(180, lon2)
    if abs(lon2) == 180:
        lon2 = math.copysign(180, lon1)
    if abs(lon2 - lon1) <= 180:
        return {"type": "LineString", "coordinates": [[lon1, lat1], [lon2, lat2]]}
    edge = math.copysign(180, lon1)
    crossing = round(lat1 + (lat2 - lat1) * (edge - lon1) / (lon2 + 2 * edge - lon1), DEGREE_DECIMALS)
    parts = [[[lon1, lat1], [edge, crossing]], [[-edge, crossing], [lon2, lat2]]]
    return {"type": "MultiLineString", "coordinates": parts}


def _existing(results: StoredResults) -> Iterator[dict[str, Any]]:
    bases = {name: ranking.base for name, ranking in results.rankings.items() if ranking.base}
    for at, (span, bridge) in enumerate(zip(results.network["spans"], results.bridges, strict=True)):
        properties = {"kind": "existing", **span}
        for name, base in bases.items():
            properties |= {"working": base.spans[at]["working"], f"spare_{name}": base.spans[at]["spare"]}
        yield properties | {"protected": not bridge}


def _candidates(results: StoredResults) -> list[dict[str, Any]]:
    """One feature for each candidate that has a rank by any objective, or a step in the plan."""
    plan = results.extras.get("plan")
    steps = {(row["a"], row["b"]): row["step"] for row in map(plan.row, range(len(plan)))} if plan else {}
    wanted = set(steps)
    for columns in (ranking.table.columns for ranking in results.rankings.values()):
        wanted.update((a, b) for a, b, rank in zip(columns["a"], columns["b"], columns["rank"], strict=True) if rank)
    features: dict[tuple[str, str], dict[str, Any]] = {}
    for name, ranking in results.rankings.items():
        columns = ranking.table.columns
        copied = {f"{column}_{name}": columns[column] for column in PER_OBJECTIVE}
        copied |= {column: columns[column] for column in ("length", *ONCE) if column in columns}
        for place, pair in enumerate(zip(columns["a"], columns["b"], strict=True)):
            if pair in wanted:
                feature = features.setdefault(pair, {"kind": "candidate", "a": pair[0], "b": pair[1]})
                feature.update((key, cells[place]) for key, cells in copied.items())
    for pair, step in steps.items():
        features[pair]["plan_step"] = step
    return list(features.values())
