"""Lines cut at their stops, and the pieces joined into spans."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from spanrank.readers.draft import Span
from spanrank.readers.gis.lines import Line, share_of
from spanrank.readers.gis.meetings import Stop
from spanrank.readers.states import state_of

Meeting = str | int
CAPACITIES = ("working", "spare", "installed", "working_gbps", "spare_gbps", "installed_gbps")


class Piece(NamedTuple):
    """A stretch of one line between two stops. It runs against the line if `start` is the further along."""

    line: Line
    start: Stop
    stop: Stop

    @property
    def course(self) -> np.ndarray:
        """Its vertices, from `start` to `stop`."""
        course = self.line.path.between(*sorted((self.start.km, self.stop.km)))
        return course[::-1] if self.start.km > self.stop.km else course

    def turned(self) -> "Piece":
        """The same stretch, the other way."""
        return Piece(self.line, self.stop, self.start)


def runs_of(lines: Sequence[Line], stops: Sequence[Sequence[Stop]], snap: float) -> Iterator[list[Piece]]:
    """The pieces of each span in order. A span goes on wherever just two pieces meet, away from any site."""
    pieces = [Piece(line, *pair) for line, own in zip(lines, stops, strict=True) for pair in pairwise(own)]
    # A speck of a line that lies wholly within one joint would count as two more branches there.
    pieces = [p for p in pieces if p.start.at != p.stop.at or isinstance(p.stop.at, str) or p.line.path.length > snap]
    touching: defaultdict[Meeting, list[int]] = defaultdict(list)
    for number, piece in enumerate(pieces):
        touching[piece.start.at].append(number)
        touching[piece.stop.at].append(number)
    left = set(range(len(pieces)))

    def onward(at: Meeting) -> Iterator[Piece]:
        while isinstance(at, int) and len(touching[at]) == 2 and (open_ := left.intersection(touching[at])):
            left.remove(number := open_.pop())
            piece = pieces[number] if pieces[number].start.at == at else pieces[number].turned()
            yield piece
            at = piece.stop.at

    for number, piece in enumerate(pieces):
        if number in left:
            left.remove(number)
            after, before = list(onward(piece.stop.at)), list(onward(piece.start.at))
            yield [*(one.turned() for one in reversed(before)), piece, *after]


def span_of(run: Sequence[Piece], a: str, b: str) -> Span:
    """Lengths, costs and metrics add up, a capacity is that of the narrowest piece, and every piece's risks count."""
    spans = [share_of(p.line.span, abs(p.stop.km - p.start.km) / (p.line.path.length or 1)) for p in run]
    metrics = [span.metric for span in spans if span.metric is not None]
    costs = [span.build_cost for span in spans if span.build_cost is not None]
    least: dict[str, Any] = {
        field: min((value for span in spans if (value := getattr(span, field)) is not None), default=None)
        for field in CAPACITIES
    }
    return spans[0]._replace(
        a=a,
        b=b,
        length=sum(span.length or 0 for span in spans),
        metric=sum(metrics) if len(metrics) == len(spans) else None,
        build_cost=sum(costs) if len(costs) == len(spans) else None,
        id=min((span.id for span in spans if span.id), default=None),
        risks=tuple(sorted({risk for span in spans for risk in span.risks})),
        state=min((span.state for span in spans if span.state), key=lambda s: state_of(s) is not None, default=None),
        course=np.vstack([piece.course for piece in run]),
        **least,
    )


def with_ids(spans: Sequence[Span]) -> list[Span]:
    """Give an id of its own to each span that shares one, or that has none and is parallel to another."""
    pairs = Counter(frozenset((span.a, span.b)) for span in spans)
    ids = [s.id or ("-".join(sorted((s.a, s.b))) if pairs[frozenset((s.a, s.b))] > 1 else None) for s in spans]
    uses, seen, named = Counter(ids), Counter[str](), list(spans)
    for at in sorted(range(len(spans)), key=lambda at: (sorted((spans[at].a, spans[at].b)), spans[at].length)):
        if key := ids[at]:
            seen[key] += 1
            named[at] = spans[at]._replace(id=f"{key}/{seen[key]}" if uses[key] > 1 else key)
    return named
