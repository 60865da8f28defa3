"""Which rows are today's spans: those in service, with one-way links paired and repeated cables joined."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from spanrank.readers.draft import CAPACITIES, OWN_PRICES, Draft, Span, given, span_list
from spanrank.readers.reading import Reading
from spanrank.readers.states import State, is_absent, is_kept, is_left_out, state_of
from spanrank.wording import counted, shown, some


def in_service(spans: Sequence[Span], place: str, reading: Reading) -> list[Span]:
    """The spans that the network has today. Says which are left out, and which states are not understood."""
    options = reading.options
    dropped = {state for state in {span.state for span in spans} if is_left_out(state, options)}
    kept = [s for s in spans if s.state not in dropped]
    left_out = [s for s in spans if s.state in dropped]
    if left_out:
        planned = any(state_of(state or "") is State.PLANNED for state in dropped)
        (reading.warn if kept else reading.problem)(
            f"{place}: {counted(len(left_out), 'span', 'is', 'are')} left out as {_tally(left_out)}: "
            f"{span_list(left_out)}. To keep a state, list it in input.keep_states."
            + (" To rank the planned spans, set candidates.list to planned." if planned and kept else "")
        )
    # A span that is neither planned nor out of service is left out only because input.drop_states says so.
    if chosen := [span for span in left_out if not is_absent(span.state or "")]:
        whole = len(kept) + len(chosen)
        reading.omit(
            len(chosen) / whole,
            f"This is for part of the network: input.drop_states leaves out {len(chosen):,} of "
            f"{counted(whole, 'span')}, as {_tally(chosen)}.",
        )
    if unknown := [s for s in kept if s.state and state_of(s.state) is None and not is_kept(s.state, options)]:
        reading.warn(
            f"{place}: it is not known whether {_tally(unknown)} means in service, so those spans are kept: "
            f"{span_list(unknown)}. List each such state in input.keep_states or input.drop_states."
        )
    return kept


def _tally(spans: Sequence[Span]) -> str:
    counts = Counter(span.state for span in spans)
    return some((shown(state) + (f" ({n:,})" if len(counts) > 1 else "") for state, n in counts.most_common()), 8)


def two_way_spans(links: list[Span], draft: Draft, reading: Reading) -> list[Span]:
    """The spans among a draft's links: without loops, and with one-way links paired."""
    place = draft.place
    setting = reading.options.one_way_links
    spans = [span for span in links if span.a != span.b]
    if loops := [shown(span.a) for span in links if span.a == span.b]:
        reading.warn(f"{place}: dropped {counted(len(loops), 'span')} from a node to itself, at {some(loops)}.")
    if draft.one_way if setting is None else setting:
        return _without_repeats(pair_up(spans, place, reading), place, reading)
    spans = _without_repeats(spans, place, reading)
    if setting is None and any(span.one_way for span in spans):
        return [span for span in spans if not span.one_way] + pair_up([s for s in spans if s.one_way], place, reading)
    rows = Counter((span.a, span.b) for span in spans)
    opposed = sum(min(count, rows[b, a]) for (a, b), count in rows.items())
    if setting is None and 2 * opposed >= len(spans) and (opposed > 2 or opposed == len(spans) > 0):
        how_many = "every span is" if opposed == len(spans) else f"{opposed // 2:,} spans are"
        reading.warn(
            f"{place}: {how_many} listed in both directions, and each row counts as a span of its own. If the rows "
            "are the two directions of one cable, set input.one_way_links to true; if not, to false."
        )
    elif parallel := len(spans) - len({frozenset(ends) for ends in rows}):
        reading.note(f"{place}: {counted(parallel, 'span', 'runs', 'run')} beside another between the same nodes.")
    return spans


def _without_repeats(spans: list[Span], place: str, reading: Reading) -> list[Span]:
    """One span for the rows that have the same id, ends and length: a cable cannot protect itself."""
    kept: list[Span] = []
    firsts: dict[tuple[str | None, frozenset[str]], int] = {}
    merged = []
    unlike = []
    for span in spans:
        at = firsts.setdefault((span.id, frozenset((span.a, span.b))), len(kept))
        if not span.id or at == len(kept) or span.one_way or not _same_course(kept[at], span):
            kept.append(span)
        elif span.length and kept[at].length and not math.isclose(span.length, kept[at].length or 0, rel_tol=0.01):
            kept.append(span)
            unlike.append(shown(span.id))
        else:
            kept[at] = _added(kept[at], span) if span.a == kept[at].a else _merged(kept[at], span)
            merged.append(shown(span.id))
    if merged:
        reading.warn(
            f"{place}: rows with the same id and ends are read as one span: {some(dict.fromkeys(merged))}. "
            "Their links and prices add up, unless they run in opposite directions. If they are separate cables, "
            "give each its own id."
        )
    if unlike:
        reading.warn(
            f"{place}: rows with the same id and ends differ in length, so they are read as parallel spans that "
            f"protect each other: {some(dict.fromkeys(unlike))}. If they are one cable, keep one row."
        )
    return kept


def _same_course(span: Span, other: Span) -> bool:
    if span.course is None or other.course is None:
        return True
    return np.array_equal(span.course, other.course) or np.array_equal(span.course, other.course[::-1])


def _added(span: Span, other: Span) -> Span:
    """Two rows of one cable, such as those of two ports. Traffic takes the lower metric."""
    both = (span, other)
    totals: dict[str, Any] = {field: sum(own) for field in (*CAPACITIES, *OWN_PRICES) if (own := given(field, both))}
    return _merged(span, other)._replace(metric=min(given("metric", both), default=None), **totals)


def pair_up(links: list[Span], place: str, reading: Reading) -> list[Span]:
    """Join each link to at most one opposite link, so that parallel spans stay apart.

    Links of equal length pair first, and the rest in order of length. A span has its first link's place.
    """
    groups: defaultdict[tuple[str, str], list[int]] = defaultdict(list)
    for position, link in enumerate(links):
        groups[link.a, link.b].append(position)
    partners: dict[int, int] = {}
    for (a, b), forward in groups.items():
        if a < b:
            partners |= _match(forward, groups.get((b, a), []), links)
    spans = []
    lone = []
    uneven = []
    asymmetric = []
    for position, link in enumerate(links):
        if position not in partners:
            spans.append(link)
            lone.append(link)
        elif position < partners[position]:
            other = links[partners[position]]
            spans.append(_merged(link, other))
            if link.length is not None and other.length is not None and link.length != other.length:
                uneven.append(link)
            if link.metric and other.metric and link.metric != other.metric:
                asymmetric.append(link)
    pairs = [(links[at], links[partner]) for at, partner in partners.items() if at < partner]
    if priced_twice := [one for one, other in pairs if any(getattr(one, f) and getattr(other, f) for f in OWN_PRICES)]:
        reading.warn(f"{place}: both directions have a price, and only the higher counts: {span_list(priced_twice)}.")
    if partners:
        reading.warn(f"{place}: {len(partners):,} one-way links are paired as {counted(len(partners) // 2, 'span')}.")
    if lone:
        reading.warn(f"{place}: a one-way link with no opposite was read as a whole span: {span_list(lone)}.")
    if uneven:
        reading.warn(f"{place}: the two directions differ in length, so their mean is used: {span_list(uneven)}.")
    if asymmetric and reading.wanted.metric_column:
        reading.warn(f"{place}: the two directions differ in metric, so their mean is used: {span_list(asymmetric)}.")
    return spans


def _likeness(link: Span) -> tuple[object, ...]:
    return link.length, link.metric, link.risks


def _match(forward: list[int], backward: list[int], links: list[Span]) -> dict[int, int]:
    waiting = defaultdict(list)
    for position in reversed(backward):
        waiting[_likeness(links[position])].append(position)
    pairs = []
    left = []
    for position in forward:
        if equal := waiting[_likeness(links[position])]:
            pairs.append((position, equal.pop()))
        else:
            left.append(position)

    def length(position: int) -> tuple[float, float]:
        return links[position].length or 0, links[position].metric or 0

    others = [position for positions in waiting.values() for position in positions]
    pairs += zip(sorted(left, key=length), sorted(others, key=length), strict=False)
    return dict(pairs) | {second: first for first, second in pairs}


def _merged(link: Span, other: Span) -> Span:
    both = (link, other)
    merged: dict[str, Any] = {field: max(given(field, both), default=None) for field in (*CAPACITIES, *OWN_PRICES)}
    merged |= {field: sum(own) / len(own) for field in ("length", "metric") if (own := given(field, both))}
    return link._replace(
        id=link.id or other.id,
        reverse_id=other.id,
        risks=tuple(sorted({*link.risks, *other.risks})),
        course=other.course[::-1].copy() if link.course is None and other.course is not None else link.course,
        **merged,
    )
