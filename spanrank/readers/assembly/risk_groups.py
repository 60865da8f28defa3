"""Shared-risk groups, from the spans' own lists and from a table of their members."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace

from spanrank.errors import did_you_mean
from spanrank.network.model import Network, Risk
from spanrank.readers.assembly.nodes import lookalikes
from spanrank.readers.draft import Draft, Membership, Span
from spanrank.readers.reading import Reading
from spanrank.wording import counted, joined, shown, some


def with_risks(
    network: Network, spans: Sequence[Span], draft: Draft, rows: Sequence[Membership], reading: Reading
) -> Network:
    """`network` with its groups, in the order of their names. `spans` are its own, and `draft` has the rest too."""
    members: defaultdict[str, set[int]] = defaultdict(set)
    for position, span in enumerate(spans):
        for name in span.risks:
            members[name].add(position)
    if not reading.wanted.risks:
        if members:
            groups = counted(len(members), "risk group", "is", "are")
            reading.warn(f"{draft.place}: its {groups} not used. Add risks to failures to plan for them.")
        return network
    kept = _SpanIndex(spans)
    everything = _SpanIndex(draft.spans)
    for row in rows:
        if (row.a or row.span) and (found := _member(row, kept, everything, reading)) is not None:
            members[row.risk].add(found)
    lengths = draft.risk_lengths | _lengths(rows, reading)
    named = {row.risk for row in rows if row.a or row.span} | {name for span in draft.spans for name in span.risks}
    for row in rows:
        if row.risk not in named:
            reading.problem(f"{row.place}: no span is in the group {shown(row.risk)}. Give the two ends of one.")
    _warn_of_misspellings(members, rows[0].place.rpartition(",")[0] if rows else draft.place, reading)
    risks = (Risk(name, tuple(sorted(members[name])), lengths.get(name)) for name in sorted(members))
    return replace(network, risks=tuple(risks))


def check_risks(network: Network, place: str, reading: Reading) -> None:
    """Warn of a group that is far longer than all its spans."""
    long = [r for r in network.risks if r.spans and r.length and r.length > 1.5 * network.lengths[list(r.spans)].max()]
    if long:
        listed = some(f"{shown(risk.name)} ({risk.length:g})" for risk in long)
        reading.warn(f"{place}: these risk groups are longer than any of their spans: {listed}. Check the unit.")


class _SpanIndex:
    def __init__(self, spans: Sequence[Span]) -> None:
        self.spans = spans
        self.by_ends: defaultdict[frozenset[str | None], list[int]] = defaultdict(list)
        self.by_id: defaultdict[str, list[int]] = defaultdict(list)
        for position, span in enumerate(spans):
            self.by_ends[frozenset((span.a, span.b))].append(position)
            for key in {span.id, span.reverse_id}:
                if key:
                    self.by_id[key].append(position)

    def between(self, row: Membership) -> list[int]:
        return self.by_ends.get(frozenset((row.a, row.b)), [])

    def matching(self, row: Membership) -> list[int]:
        if not row.span:
            return self.between(row)
        return [at for at in self.by_id.get(row.span, []) if not row.a or at in self.between(row)]


def _member(row: Membership, kept: _SpanIndex, everything: _SpanIndex, reading: Reading) -> int | None:
    """The one span that a row names. None for one that was left out of the network, or after noting a fault."""
    found = kept.matching(row)
    if len(found) == 1:
        return found[0]
    ends = f"between {shown(row.a)} and {shown(row.b)}"
    if found and row.span:
        reading.problem(f"{row.place}: {len(found)} spans have the id {shown(row.span)}. Give each its own.")
    elif found:
        ids = [shown(kept.spans[at].id) for at in found if kept.spans[at].id]
        advice = f"Give its id ({joined(ids, 'or')})" if ids else "Give the spans a column id, and give its id"
        reading.problem(f"{row.place}: {len(found)} spans run {ends}. Which is meant? {advice} in a column span.")
    elif everything.matching(row):
        pass
    elif row.span in everything.by_id:
        reading.problem(f"{row.place}: the span {shown(row.span)} does not run {ends}. Correct the id or the ends.")
    elif row.span:
        advice = did_you_mean(row.span, everything.by_id) or " Give an id from the spans' column id."
        reading.problem(f"{row.place}: no span has the id {shown(row.span)}.{advice}")
    else:
        nodes = {end for span in everything.spans for end in (span.a, span.b)}
        advice = "".join(did_you_mean(end, nodes) for end in (row.a, row.b) if end and end not in nodes)
        advice = advice or " Correct the ends. A candidate joins a group through the column risks of its list."
        reading.problem(f"{row.place}: there is no span {ends}.{advice}")
    return None


def _lengths(rows: Sequence[Membership], reading: Reading) -> dict[str, float]:
    lengths: dict[str, float] = {}
    for row in rows:
        if row.length is not None and (first := lengths.setdefault(row.risk, row.length)) != row.length:
            reading.problem(
                f"{row.place}: the group {shown(row.risk)} has the length {row.length:g} here, and {first:g} in an "
                "earlier row. Give one length, that of the shared stretch."
            )
    return lengths


def _warn_of_misspellings(names: Collection[str], place: str, reading: Reading) -> None:
    """A group that is spelled two ways falls apart, and its spans then never fail together."""
    parts = defaultdict(list)
    for name in sorted(names):
        for part in {part.strip() for part in re.split(r"[,|\n]", name)}:
            parts[part].append(name)
    if alike := lookalikes(sorted(names)):
        reading.warn(f"{place}: these names look alike, but are read as different risk groups: {some(alike)}.")
    lists = {name for part, users in parts.items() if len(users) > 1 for name in users if name != part}
    lists |= {name for name in names if any(word != name and word in names for word in re.split(r"[\s/+&]+", name))}
    if lists:
        reading.warn(f"{place}: each of {some(map(shown, sorted(lists)))} is one risk group. Separate several by ';'.")
