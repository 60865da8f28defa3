"""ranking.geojson: the existing spans, their shared ducts and the ranked candidates, as RFC 7946 features."""

import json
import math
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any

from spanrank.network.polyline import as_geojson
from spanrank.reports.store.changes import StoredChange
from spanrank.reports.store.stored import LAST_TAP_PLACE, StoredResults

PER_OBJECTIVE = ("rank", "total", "saving", "saving_pct", "saving_at_least", "saving_at_most", "status", "metric")
ONCE = (
    "length", "sea_length", "build_cost", "break_even", "outage_cost", "build_year", "payback_year", "breaches",
    "unserved",
)  # fmt: skip

Course = Sequence[Any]  # [lon, lat] places
Feature = tuple[dict[str, Any], dict[str, Any] | None]  # its properties and its geometry


def write_geojson(path: Path, results: StoredResults) -> None:
    """Write the layer to `path`."""
    encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode
    note = _description(results)
    with path.open("w", encoding="utf-8", newline="\n") as file:
        description = f'"description":{encode(note)},' if note else ""
        file.write(f'{{"type":"FeatureCollection",{description}"features":[')
        for number, (properties, shape) in enumerate(_features(results)):
            feature = {"type": "Feature", "geometry": shape, "properties": properties}
            file.write(("," if number else "") + "\n" + encode(feature))
        file.write("\n]}\n")


def _description(results: StoredResults) -> str:
    """The study's note, and what the layer leaves out."""
    sentences = [results.run["config"]["note"]]
    if left_out := results.changes.courses_left_out:
        sentences.append(f"The {left_out:,} lowest places are drawn straight, without their courses.")
    if any(ranking.table.late_taps for ranking in results.rankings.values()):
        sentences.append(f"Taps below place {LAST_TAP_PLACE:,} are left out.")
    return " ".join(filter(None, sentences))


def geometry(*courses: Course) -> dict[str, Any] | None:
    """Lines through [lon, lat] places, each step the short way. None if a place is unknown."""
    return as_geojson(courses) if all(map(all, courses)) else None


def _features(results: StoredResults) -> Iterator[Feature]:
    network = results.network
    junctions = results.changes.junctions
    places = dict(zip(network["nodes"], network["coordinates"], strict=True))
    places |= {name: junction["point"] for name, junction in junctions.items()}
    spans = network["spans"]

    def course_of(span: dict[str, Any]) -> Course:
        return span.get("course") or [places[span["a"]], places[span["b"]]]

    for span in _existing(results):
        yield {key: value for key, value in span.items() if key != "course"}, geometry(course_of(span))
    for risk in network["risks"]:
        if risk["courses"]:
            properties = {"kind": "risk", "risk": risk["name"], "length": risk["length"]}
            yield properties | {"spans": _names(spans[at] for at in risk["spans"])}, geometry(*risk["courses"])
    splice_points: dict[str, None] = {}
    for candidate in _candidates(results):
        change = results.changes.of(candidate)
        actions = change.actions(spans)
        ends = results.changes.tapped_ends(change)
        splice_points |= dict.fromkeys(ends)
        if ends:
            candidate["taps"] = _names(spans[junctions[end]["span"]] for end in ends)
        yield candidate, geometry(*(course_of(span) for _, span in actions))
        # A part carries its candidate's name and ranks, so that one filter shows both.
        owner = {key: value for key, value in candidate.items() if key.startswith(("name", "rank_", "plan_"))}
        if candidate["change"] == "project":
            for action, span in actions:
                properties = {"kind": "project_part", "action": action}
                properties |= {key: span[key] for key in ("a", "b", "length")}
                yield properties | owner, geometry(course_of(span))
        yield from _stretches(change, owner, spans)
    for name in splice_points:
        junction = junctions[name]
        span = spans[junction["span"]]
        properties = {"kind": "splice", "name": name, "a": span["a"], "b": span["b"]}
        place = junction["point"]
        point = place and {"type": "Point", "coordinates": [round(math.remainder(place[0], 360), 6), place[1]]}
        yield properties | {"from_a": round(junction["share"] * span["length"], 3)}, point


def _names(spans: Iterable[dict[str, Any]]) -> str:
    return "; ".join(f"{span['a']} – {span['b']}" for span in spans)


def _stretches(change: StoredChange, owner: dict[str, Any], spans: list[dict[str, Any]]) -> Iterator[Feature]:
    for span in change.added:
        for line in span.get("sea", ()):
            yield {"kind": "sea"} | owner, geometry(line)
        for line, beside in zip(span.get("shared", ()), span.get("beside", ()), strict=True):
            yield {"kind": "shared", "spans": _names(spans[at] for at in beside)} | owner, geometry(line)


def _existing(results: StoredResults) -> Iterator[dict[str, Any]]:
    bases = {name: ranking.base for name, ranking in results.rankings.items() if ranking.base}
    for at, (span, bridge) in enumerate(zip(results.network["spans"], results.bridges, strict=True)):
        properties = {"kind": "existing", **span} | ({"risks": "; ".join(span["risks"])} if "risks" in span else {})
        for name, base in bases.items():
            working, spare, sized_by = (base.spans[at][key] for key in ("working", "spare", "sized_by"))
            properties |= {"working": working, f"spare_{name}": spare, f"sized_by_{name}": sized_by}
        yield properties | {"protected": not bridge}


def _candidates(results: StoredResults) -> list[dict[str, Any]]:
    """One feature for each candidate that has a rank by any objective, or a step in the plan."""
    steps = {step["name"]: step for step in results.plan_steps}
    wanted = set(steps)
    for columns in (ranking.table.without_late_taps().columns for ranking in results.rankings.values()):
        wanted.update(name for name, rank in zip(columns["name"], columns["rank"], strict=True) if rank)
    features: dict[str, dict[str, Any]] = {}
    for objective, ranking in results.rankings.items():
        columns = ranking.table.columns
        # `kind` tells the layer's features apart, so the ranking's column of that name is `change` here.
        copied = {"a": columns["a"], "b": columns["b"], "name": columns["name"], "change": columns["kind"]}
        copied |= {f"{column}_{objective}": columns[column] for column in PER_OBJECTIVE if column in columns}
        copied |= {column: columns[column] for column in ONCE if column in columns}
        for place, name in enumerate(columns["name"]):
            if name in wanted:
                feature = features.setdefault(name, {"kind": "candidate"})
                feature.update((key, cells[place]) for key, cells in copied.items())
    for name, step in steps.items():
        features[name]["plan_step"] = step["step"]
        if results.run["plan"].get("has_horizon"):
            features[name]["plan_year"] = step["year"]
    return list(features.values())
