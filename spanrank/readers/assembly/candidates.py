"""Listed candidates, and projects: rows that add, retire or retune spans under one name."""

import difflib
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from spanrank.errors import did_you_mean
from spanrank.network.candidates import Candidates, Project
from spanrank.network.changes import Junction
from spanrank.network.model import SHORTEST_LENGTH, Network
from spanrank.readers import limits
from spanrank.readers.assembly.building import check_metrics, courses_of, optional, own_prices_of
from spanrank.readers.assembly.geometry import with_routes
from spanrank.readers.assembly.nodes import NodeIndex, lookalikes
from spanrank.readers.assembly.spans import pair_up
from spanrank.readers.draft import Draft, ProjectRow, Span, positions_of, span_list
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, words
from spanrank.readers.states import State, is_among, is_left_out, state_of
from spanrank.wording import counted, joined, shown, some


def candidates_from(
    listed: Sequence[Span], network: Network, place: str, reading: Reading, splices: tuple[Junction, ...] = ()
) -> Candidates:
    """The candidates in the order of their list, with NaN for what it omits. Some may end at `splices`."""
    spans = _still_to_build(listed, network, place, reading)
    if not spans and not reading.problems:
        reading.problem(f"{place}: there are no candidates. List some, or remove candidates.list.")
    index = NodeIndex(network.names, reading).with_junctions([splice.name for splice in splices])
    return replace(_as_candidates(spans, network, index, reading), junctions=splices)


def _as_candidates(
    spans: Sequence[Span], network: Network, index: NodeIndex, reading: Reading, in_project: bool = False
) -> Candidates:
    """New spans as columns, of no use if a fault was noted. `index` may have junctions after the network's nodes."""
    if any(span.course is not None for span in spans):
        place = spans[0].place.rpartition(",")[0]
        spans = with_routes(spans, positions_of(network), network.geographic, place, reading)
    placed = set(np.flatnonzero(~np.isnan(network.coordinates[:, 0])).tolist())
    ends = []
    first_places: dict[tuple[frozenset[int], str | float | None], str] = {}
    distinction = "length" if in_project else "name"  # a project's rows have no names of their own
    for span in spans:
        if (pair := index.pair(span.a, span.b, span.place)) is None:
            continue
        ends.append(pair)
        label = f"{span.place}: the candidate {shown(span.a)} to {shown(span.b)}"
        first = first_places.setdefault((frozenset(pair), span.length if in_project else span.name), span.place)
        if pair[0] == pair[1]:
            reading.problem(f"{label} joins a node to itself. Name two different nodes.")
        elif first != span.place:
            reading.problem(
                f"{label} is listed twice (first at {first}). Keep one, or give each its own {distinction}."
            )
        elif span.length is None and not placed.issuperset(pair) and not reading.faulted(span.place):
            end = "is a new junction" if max(pair) >= network.node_count else "has no coordinates"
            reading.problem(f"{label} has no length, and an end {end}. Give its length.")
        elif span.length == 0:
            reading.warn(f"{label} has a length of zero, which is read as {SHORTEST_LENGTH}.")
    check_metrics(spans, reading, required=False)
    _check_groups(spans, network, reading)
    return Candidates(
        ends=np.array(ends, np.int64).reshape(-1, 2),
        lengths=np.array([span.length for span in spans], np.float64),
        build_costs=np.array([span.build_cost for span in spans], np.float64),
        metrics=optional([span.metric for span in spans]),
        risks=tuple(span.risks for span in spans) if reading.wanted.risks and any(s.risks for s in spans) else None,
        courses=courses_of(spans),
        names=_unique_names(spans),
        earliest=optional([span.earliest for span in spans]),
        own_prices=own_prices_of(spans),
    )


def _unique_names(spans: Sequence[Span]) -> tuple[str, ...] | None:
    """A name that several pairs share, such as Lease, is followed by the ends."""
    uses = Counter(span.name for span in spans if span.name)
    if not uses:
        return None
    return tuple(f"{s.name} ({s.a} – {s.b})" if s.name and uses[s.name] > 1 else s.name or "" for s in spans)


def planned_candidates(draft: Draft, network: Network, reading: Reading) -> list[Span]:
    """The network file's planned spans between nodes of the network, one for each pair."""
    left_out = [span for span in draft.spans if is_left_out(span.state, reading.options)]
    planned = [span for span in left_out if state_of(span.state or "") is State.PLANNED and span.a != span.b]
    if draft.one_way or reading.options.one_way_links:
        planned = pair_up(planned, draft.place, reading)
    names = set(network.names)
    firsts: dict[frozenset[str], str] = {}
    for span in sorted(planned, key=lambda span: span.length or np.inf):
        if span.a in names and span.b in names:
            firsts.setdefault(frozenset((span.a, span.b)), span.place)
    chosen = [span for span in planned if firsts.get(frozenset((span.a, span.b))) == span.place]
    if others := [span for span in planned if firsts.get(frozenset((span.a, span.b))) != span.place]:
        reading.warn(
            f"{draft.place}: these planned spans are not ranked, as they end outside the network or a shorter one "
            f"joins the same nodes: {span_list(others)}."
        )
    if not planned:
        reading.problem(f"{draft.place}: candidates.list is planned, but no span is left out as planned.")
    return chosen


def _still_to_build(listed: Sequence[Span], network: Network, place: str, reading: Reading) -> list[Span]:
    """Without the rows that were given up, and those that are built: the table of spans may serve as the list."""
    built = {frozenset(network.span_names(span)) for span in range(network.span_count)}

    def is_past(span: Span, state: str) -> bool:
        if is_among(state, reading.options.drop_states) and state_of(state) is not State.PLANNED:
            return True
        if state_of(state) is State.OUT_OF_SERVICE:
            return is_left_out(state, reading.options)
        return state_of(state) is State.IN_SERVICE and frozenset((span.a, span.b)) in built

    past = [bool(span.state and is_past(span, span.state)) for span in listed]
    if left_out := [span for span, flag in zip(listed, past, strict=True) if flag]:
        states = ", ".join(map(shown, dict.fromkeys(span.state for span in left_out)))
        reading.warn(
            f"{place}: {counted(len(left_out), 'row', 'is', 'are')} not ranked, being {states}: {span_list(left_out)}."
        )
    return [span for span, flag in zip(listed, past, strict=True) if not flag]


def _check_groups(spans: Sequence[Span], network: Network, reading: Reading) -> None:
    groups = [risk.name for risk in network.risks]
    known = set(groups)
    for span in spans if reading.wanted.risks else ():
        for name in sorted(set(span.risks) - known):
            known.add(name)
            advice = did_you_mean(name, groups)
            reading.warn(f"{span.place}: no span of the network is in the risk group {shown(name)}.{advice}")


def projects_from(rows: Sequence[ProjectRow], network: Network, place: str, reading: Reading) -> list[Project]:
    """The projects in the order of their first rows."""
    adding = [row.span for row in rows if row.action == "add"]
    to_build = {span.place for span in _still_to_build(adding, network, place, reading)}
    groups: defaultdict[str, list[ProjectRow]] = defaultdict(list)
    for row in rows:
        if row.action != "add" or row.span.place in to_build:
            groups[row.project].append(row)
    limits.refuse_above(len(groups), limits.PROJECTS, "projects", place)
    if alike := lookalikes(groups):
        reading.warn(f"{place}: these names look alike, but are read as different projects: {some(alike)}.")
    if not groups and not reading.problems:
        reading.problem(f"{place}: there are no projects. List some, or remove candidates.projects.")
    assembler = _Assembler(network, reading)
    return [assembler.project(name, group) for name, group in groups.items()]


class _Assembler:
    def __init__(self, network: Network, reading: Reading) -> None:
        self.network = network
        self.reading = reading
        self.nodes = NodeIndex(network.names, reading)
        self.spans_between: defaultdict[frozenset[int], list[int]] = defaultdict(list)
        for span, ends in enumerate(network.ends.tolist()):
            self.spans_between[frozenset(ends)].append(span)

    def project(self, name: str, rows: list[ProjectRow]) -> Project:
        retired = []
        retuned = []
        first_places: dict[int, str] = {}
        for row in (row for row in rows if row.action != "add"):
            if (span := self._existing_span(row.span)) is None:
                continue
            if (first := first_places.setdefault(span, row.span.place)) != row.span.place:
                self.reading.problem(
                    f"{row.span.place}: {shown(name)} changes the span {self.network.span_label(span)} twice "
                    f"(first at {first}). Keep one row."
                )
            self._warn_of_prices(row)
            if row.action == "retire":
                retired.append(span)
            else:
                retuned.append((span, self._new_metric(row.span)))
        new_spans = [row.span for row in rows if row.action == "add"]
        junctions = self._junctions(name, new_spans)
        index = self.nodes.with_junctions(junctions)
        added = _as_candidates(new_spans, self.network, index, self.reading, in_project=True)
        added = replace(added, junctions=tuple(map(Junction, junctions)))
        a, b = (index.spelling(end) for end in (rows[0].span.a, rows[0].span.b))
        earliest = max((row.span.earliest for row in rows if row.span.earliest is not None), default=None)
        return Project(name, (a, b), added, tuple(retired), tuple(retuned), earliest)

    def _existing_span(self, row: Span) -> int | None:
        if (pair := self.nodes.pair(row.a, row.b, row.place)) is None:
            return None
        between = self.spans_between.get(frozenset(pair), [])
        ids = {span: self.network.span_ids[span] if self.network.span_ids else "" for span in between}
        found = [span for span in between if not row.id or ids[span] == row.id]
        if len(found) == 1:
            return found[0]
        ends = f"between {shown(row.a)} and {shown(row.b)}"
        known = [shown(span_id) for span_id in ids.values() if span_id]
        advice = f"Give its id ({joined(known, 'or')})" if known else "Give the spans a column id, and give its id"
        if not between:
            self.reading.problem(f"{row.place}: there is no span {ends}. Correct the ends, or set the action to add.")
        elif not found:
            self.reading.problem(f"{row.place}: no span {ends} has the id {shown(row.id)}. {advice}.")
        else:
            self.reading.problem(f"{row.place}: {len(found)} spans run {ends}. Which is meant? {advice} as span.")
        return None

    def _new_metric(self, row: Span) -> float:
        if self.reading.wanted.metric_column is None:
            self.reading.problem(
                f"{row.place}: the action is metric, but routes go by {self.reading.wanted.metric}. Set "
                "routing.metric to a column of the spans, and give the new value in a column of that name."
            )
        else:
            check_metrics([row], self.reading, required=True)
        return row.metric or 1.0

    def _warn_of_prices(self, row: ProjectRow) -> None:
        span = row.span
        if span.build_cost or span.link_cost or span.link_yearly_cost or span.yearly_cost:
            self.reading.warn(
                f"{span.place}: the price in a row that adds no span is not counted. "
                "A one-off cost can go into the build cost of a row that adds one."
            )

    def _junctions(self, project: str, spans: list[Span]) -> list[str]:
        """The names that are no nodes. A mistyped node must not pass for one."""
        ends = [(end, span.place) for span in spans for end in (span.a, span.b) if end not in self.nodes.positions]
        reached = Counter(end for end, _ in ends)
        for name, place in dict(reversed(ends)).items():
            if node := _near_miss(name, self.network.names):
                self.reading.problem(
                    f"{place}: there is no node {shown(name)}. Did you mean {shown(node)}? "
                    "If it is a new junction, give it a name that is less like a node's."
                )
            elif reached[name] == 1:
                self.reading.problem(
                    f"{place}: {shown(name)} is no node, so it would be a new junction, but only one span of "
                    f"{shown(project)} reaches it. Correct the name, or add a span that leads on from it."
                )
            elif len(name) > limits.NAME_LENGTH:
                self.reading.problem(f"{place}: the name is {shown(name)}. Give 1 to {limits.NAME_LENGTH} characters.")
        return list(reached)


def _near_miss(name: str, nodes: Sequence[str]) -> str | None:
    """The node whose name this one is but for a slip. Hub 3 is no slip for Hub 2, nor Hub B for Hub A."""

    def marks(text: str) -> list[str]:
        parts = words(text)
        return [part.lstrip("0") for at, part in enumerate(parts) if part.isdigit() or (at and len(part) == 1)]

    key = folded(name)
    for node in nodes:
        other = folded(node)
        if key and key == other:
            return node
        similar = abs(len(key) - len(other)) <= 2 and difflib.SequenceMatcher(None, key, other).ratio() >= 0.75
        if similar and marks(name) == marks(node):
            return node
    return None
