"""One-way links, paired into spans."""

from collections import defaultdict

from spanrank.readers.draft import Draft, Span
from spanrank.readers.reading import Reading
from spanrank.wording import counted, shown, some


def all_have_reverses(links: list[Span]) -> bool:
    return bool(links) and sorted((s.a, s.b) for s in links) == sorted((s.b, s.a) for s in links)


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
    spans, lone, uneven, asymmetric = [], [], [], []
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
    if partners:
        reading.warn(f"{place}: {len(partners):,} one-way links are paired as {counted(len(partners) // 2, 'span')}.")
    if lone:
        reading.warn(f"{place}: a one-way link with no opposite was read as a whole span: {span_list(lone)}.")
    if uneven:
        reading.warn(f"{place}: the two directions differ in length, so their mean is used: {span_list(uneven)}.")
    if asymmetric and reading.wanted.metric_column:
        reading.warn(f"{place}: the two directions differ in metric, so their mean is used: {span_list(asymmetric)}.")
    return spans


def span_list(spans: list[Span]) -> str:
    return some(f"{shown(span.a)} to {shown(span.b)}" for span in spans)


def _likeness(link: Span) -> tuple[object, ...]:
    return link.length, link.metric, link.risks


def _match(forward: list[int], backward: list[int], links: list[Span]) -> dict[int, int]:
    waiting = defaultdict(list)
    for position in reversed(backward):
        waiting[_likeness(links[position])].append(position)
    pairs, left = [], []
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
    def larger(first: int | None, second: int | None) -> int | None:
        return second if first is None else max(first, second or 0)

    def mean(*values: float | None) -> float | None:
        given = [value for value in values if value is not None]
        return sum(given) / len(given) if given else None

    rates = [rate for rate in (link.installed_gbps, other.installed_gbps) if rate is not None]
    return link._replace(
        length=mean(link.length, other.length),
        metric=mean(link.metric, other.metric),
        id=link.id or other.id,
        reverse_id=other.id,
        risks=tuple(sorted({*link.risks, *other.risks})),
        installed_gbps=max(rates, default=None),
        course=other.course[::-1] if link.course is None and other.course is not None else link.course,
        working=larger(link.working, other.working),
        spare=larger(link.spare, other.spare),
        installed=larger(link.installed, other.installed),
    )


def pair_up_some(draft: Draft, one_way: list[bool], reading: Reading) -> None:
    """For formats in which each link says for itself whether it is one-way."""
    draft.one_way = all(one_way)
    if any(one_way) and not draft.one_way and reading.options.one_way_links is None:
        flagged = list(zip(draft.spans, one_way, strict=True))
        paired = pair_up([span for span, flag in flagged if flag], draft.place, reading)
        draft.spans = [span for span, flag in flagged if not flag] + paired
