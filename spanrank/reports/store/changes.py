"""changes.json: what each candidate does to the network, and where it runs. `docs/results.md` describes the file.

A candidate that it does not list is one straight new span between its two ends, which may be splice points.
"""

from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

from spanrank.network import courses
from spanrank.network.candidates import Candidates
from spanrank.network.changes import Junction, as_change
from spanrank.network.model import Network
from spanrank.reports.store.documents import course_points
from spanrank.reports.store.files import read_json, reading
from spanrank.results import Sweep

CHANGES = "changes.json"
# The plan's and the leaders' courses come first. Past these limits a candidate is drawn straight.
MOST_VERTICES = 500_000
MOST_SEA_CROSSINGS = 50


class StoredChange(NamedTuple):
    """One candidate. Spans of today's network go by their position in network.json."""

    # Each has `a`, `b` and `length`. It may have a `course`, the lists of lines `sea` and `shared`, and for each shared
    # line the spans that it runs `beside`.
    added: list[dict[str, Any]]
    retired: list[int]
    retuned: list[int]

    def actions(self, todays_spans: list[dict[str, Any]]) -> list[tuple[str, dict[str, Any]]]:
        """Each span that it affects, after what it does to that span: add, retire or metric."""
        return [
            *(("add", span) for span in self.added),
            *(("retire", todays_spans[at]) for at in self.retired),
            *(("metric", todays_spans[at]) for at in self.retuned),
        ]


class StoredChanges(NamedTuple):
    """The whole file."""

    junctions: dict[str, dict[str, Any]]  # by name: its `point` or None; for a splice point, its `span` and `share`
    listed: dict[str, StoredChange]  # by the candidate's name
    courses_left_out: int = 0

    def tapped_ends(self, change: StoredChange) -> list[str]:
        """The ends of its new spans that are splice points."""
        return [span[end] for span in change.added for end in "ab" if "span" in self.junctions.get(span[end], ())]

    def of(self, row: dict[str, Any]) -> StoredChange:
        """What the candidate in a row of a ranking or a plan does."""
        return self.listed.get(row["name"]) or StoredChange([{key: row[key] for key in ("a", "b", "length")}], [], [])


def changes_document(sweep: Sweep, planned: Iterable[int]) -> dict[str, Any]:
    """The file's content. `planned` are the positions of the plan's candidates."""
    candidates = sweep.candidates
    by_place = zip(*(ranking.order.tolist() for ranking in sweep.rankings.values()), strict=True)
    junctions = {junction.name: junction for junction in candidates.junctions}
    listed: dict[str, Any] = {}
    vertices = crossings = left_out = 0
    for position in dict.fromkeys([*planned, *(position for place in by_place for position in place)]):
        if candidates.kind(position) not in ("new", "tap"):
            junctions |= {junction.name: junction for junction in as_change(candidates[position]).junctions}
            listed.setdefault(sweep.name(position), _contents(sweep, position))
            continue
        has_course = candidates.courses is not None and candidates.courses[position] is not None
        is_at_sea = candidates.sea_lengths is not None and candidates.sea_lengths[position] > 0
        if has_course and vertices >= MOST_VERTICES:
            left_out += 1
        elif has_course or (is_at_sea and crossings < MOST_SEA_CROSSINGS):
            contents = _contents(sweep, position)
            contents["added"][0] |= _drawing(sweep.network, candidates, position)
            listed.setdefault(sweep.name(position), contents)
            vertices += len(contents["added"][0].get("course", ()))
            crossings += not has_course
    return {
        "junctions": {name: _place(junction) for name, junction in junctions.items()},
        "changes": listed,
        "courses_left_out": left_out,
    }


def _contents(sweep: Sweep, position: int) -> dict[str, Any]:
    change = as_change(sweep.candidates[position])
    names = [*sweep.network.names, *(junction.name for junction in change.junctions)]
    added = [{"a": names[span.a], "b": names[span.b], "length": round(span.length, 3)} for span in change.added]
    project_spans = sweep.candidates.project_spans
    if project_spans and (own := project_spans[position]) is not None:
        added = [span | _drawing(sweep.network, own, at) for at, span in enumerate(added)]
    return {
        "added": added,
        "retired": list(change.retired),
        "retuned": [span for span, _ in change.retuned],
    }


def _drawing(network: Network, candidates: Candidates, position: int) -> dict[str, Any]:
    drawing = courses.drawing(network, candidates, position)
    if drawing is None:
        return {}
    return {
        "course": course_points(drawing.line),
        "sea": [course_points(line) for line in drawing.at_sea],
        "shared": [course_points(line) for _, line in drawing.shared],
        "beside": [list(map(int, spans)) for spans, _ in drawing.shared],
    }


def _place(junction: Junction) -> dict[str, Any]:
    place = {"point": junction.point and [round(float(value), 6) for value in junction.point]}
    return place | {"span": int(junction.span), "share": float(junction.share)} if junction.span >= 0 else place


def read_changes(folder: Path) -> StoredChanges:
    """Read the file of a folder that has one."""
    with reading(folder / CHANGES):
        document = read_json(folder / CHANGES)
        listed = {name: StoredChange(**contents) for name, contents in document["changes"].items()}
        return StoredChanges(dict(document["junctions"]), listed, document["courses_left_out"])


def changes_before_format_3(network: dict[str, Any], columns: dict[str, list[Any]]) -> StoredChanges:
    """Earlier formats had only new spans, with their courses in network.json. `columns` are a ranking's."""
    lengths = dict(zip(columns["name"], columns["length"], strict=True))
    courses_by_name = {f"{way['a']} – {way['b']}": way for way in network["candidate_courses"]}
    listed = {name: StoredChange([way | {"length": lengths[name]}], [], []) for name, way in courses_by_name.items()}
    return StoredChanges({}, listed)
