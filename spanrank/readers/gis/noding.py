"""Noding and line merging: lines are cut where they meet sites and each other, and the pieces joined into spans.

`docs/gis.md` gives the rules.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import numpy as np

from spanrank.network.model import Floats
from spanrank.network.polyline import Polyline, chained, in_space, km_between
from spanrank.readers.draft import CAPACITIES, MOST_PARTS, OWN_PRICES, Node, Point, Span, from_a_to_b, given
from spanrank.readers.gis.spatial_index import Approach, Segments, approaches, close_points
from spanrank.readers.states import state_of

_ADDITIVE = ("metric", "build_cost", *OWN_PRICES)  # the fields that add up along a span, as its length does
TOUCHING = 0.002  # km: ends this close were drawn as one point
_HEADING_KM = 0.1  # the stretch over which a line's direction is taken
_MOST_JOINTS = 100  # that are followed in one direction
_PARALLEL = 0.94  # the cosine of 20 degrees
_SAME_WAY = 0.5  # of 60 degrees
_STRAIGHT_ON = -0.996  # of 175 degrees
Meeting = str | int


class Line(NamedTuple):
    """One unbroken line. In its `span`, an end that no attribute names is empty, and the length is known."""

    span: Span
    path: Polyline
    whole: bool = False  # its format says that it passes sites without stopping


def lines_of(span: Span, parts: list[Floats], sites: Mapping[str, Point | None], snap: float) -> list[Line]:
    """A feature's lines. Its parts make one if it names an end and they follow each other; otherwise one each."""
    paths = [Polyline(part) for part in parts]
    drawn = sum(path.length for path in paths)
    span = span._replace(length=span.length or drawn)
    if len(parts) == 1 or ((span.a or span.b) and len(parts) <= MOST_PARTS):
        course, gap = chained(parts)
        if gap <= max(snap, drawn / 10):
            return [Line(span, Polyline(from_a_to_b(course, span, sites)))]
    return [Line(_share_of(span, path.length / (drawn or 1))._replace(a="", b=""), path) for path in paths]


def _share_of(span: Span, share: float) -> Span:
    """A part of a span, with its share of whatever adds up along it."""
    shares: dict[str, Any] = {
        field: value * share for field in _ADDITIVE if (value := getattr(span, field)) is not None
    }
    return span._replace(length=(span.length or 0) * share, **shares)


class Stop(NamedTuple):
    """A place on a line where a span or a piece of one ends."""

    km: float
    at: Meeting  # a site's name, or the number of a meeting away from any site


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


def find_runs(lines: Sequence[Line], sites: Sequence[Node], snap: float, place: str) -> list[list[Piece]]:
    """The pieces of each span, in order."""
    if not lines:
        return []
    noder = _Noder(lines, [site for site in sites if site.point], max(snap, TOUCHING), place)
    noder.snap_to_sites()
    noder.split_at_sites()
    noder.join_free_ends()
    noder.branch_from_lines()
    return list(_runs(lines, noder.stops(), snap))


class _Noder:
    """Line n has the ends 2n and 2n + 1. A group of ends is one meeting."""

    def __init__(self, lines: Sequence[Line], sites: Sequence[Node], snap: float, place: str) -> None:
        from networkx.utils import UnionFind  # slow to load, and most studies have no lines

        self.lines = lines
        self.sites = sites
        self.snap = snap
        self.place = place
        self.lengths = np.array([line.path.length for line in lines])
        self.tips = np.vstack([line.path.vertices[[0, -1]] for line in lines])
        self.tip_index = Segments.of_points(self.tips)
        self.site_index = Segments.of_points(np.array([site.point for site in sites]).reshape(-1, 2))
        self.line_index = Segments.of_lines([line.path for line in lines], min(snap / 2, 0.01), place)
        names = (name for line in lines for name in (line.span.a, line.span.b))
        self.site_of = {end: name for end, name in enumerate(names) if name}
        self.nearest: dict[int, tuple[float, str]] = {end: (0, name) for end, name in self.site_of.items()}
        self.groups = UnionFind(range(len(self.tips)))
        self.chains = UnionFind(range(len(lines)))  # of pieces that were drawn end to end
        self.cuts: list[list[Stop]] = [[] for _ in lines]
        self.lone: set[int] = set()

    def snap_to_sites(self) -> None:
        for _, end, other in close_points(self.tip_index, self.tip_index, TOUCHING, self.place):
            if end not in self.site_of and other not in self.site_of:
                self.groups.union(end, other)
        for gap, end, site in close_points(self.tip_index, self.site_index, self.snap, self.place):
            self.nearest.setdefault(end, (gap, self.sites[site].name))
        for ends in self._free_groups():
            if near := [self.nearest[end] for end in ends if end in self.nearest]:
                gap, name = min(near)
                # Short pieces can have several joints near a site. Only the closest is at it.
                onward = (self.nearest.get(end ^ 1) for end in ends if self.lengths[end // 2] <= 2 * self.snap)
                if len(ends) == 1 or not any(far and far[1] == name and far[0] < gap - TOUCHING for far in onward):
                    self.site_of |= dict.fromkeys(ends, name)

    def split_at_sites(self) -> None:
        for gap, site, at, km in approaches(self.site_index, self.line_index, self.lengths, self.snap, self.place):
            node = self.sites[site]
            line = self.lines[at]
            ends = [Stop(self._km(end), self.nearest[end][1]) for end in (2 * at, 2 * at + 1) if end in self.nearest]
            if line.whole or any(s.at == node.name and abs(s.km - km) < 4 * self.snap for s in ends + self.cuts[at]):
                continue
            # A line that ends at one of two neighbouring sites passes the other only if it gets clearly closer.
            to_ends = km_between(self.tips[2 * at : 2 * at + 2], node.point or ())
            if gap < to_ends.min() / 2 or min(km, line.path.length - km) > self.snap:
                self.cuts[at].append(Stop(km, node.name))

    def join_free_ends(self) -> None:
        free = self._free_groups()
        for ends in free:
            if len(ends) == 2:
                self.chains.union(ends[0] // 2, ends[1] // 2)
        self.lone = {ends[0] for ends in free if len(ends) == 1}
        short = self._short_chains()
        held = {end: {self.chains[end // 2]} & short for end in self.lone}
        lone = sorted(self.lone)
        index = Segments.of_points(self.tips[lone])
        for _, one, other in close_points(index, index, self.snap, self.place):
            first = self.groups[lone[one]]
            second = self.groups[lone[other]]
            if held[first].isdisjoint(held[second]):  # or a short piece would shrink to a point
                self.groups.union(first, second)
                held[self.groups[first]] = held[first] | held[second]

    def branch_from_lines(self) -> None:
        near: defaultdict[int, list[Approach]] = defaultdict(list)
        closest: dict[tuple[int, int], Approach] = {}
        off_line = []
        for found in approaches(self.tip_index, self.line_index, self.lengths, self.snap, self.place):
            closest.setdefault((self.chains[found.point // 2], self.chains[found.line]), found)
            if found.point in self.lone or found.gap <= 2 * TOUCHING:
                near[self.groups[found.point]].append(found)
            elif self.chains[found.point // 2] != self.chains[found.line]:
                off_line.append(found)
        short = self._short_chains()
        links = []
        for ends in self._free_groups():
            own = {self.chains[end // 2] for end in ends}
            for found in near[self.groups[ends[0]]]:
                chain = self.chains[found.line]
                # A short stub is near a line at both its ends, and leaves it at the closer one.
                rivals = (closest.get((stub, chain), found).point for stub in own & short)
                if chain not in own and all(end in ends for end in rivals) and not self._runs_beside(ends, found):
                    links.append(found)
                    break
        links += self._ending_together(off_line, links)
        for _, end, line, km in links:
            known = [Stop(self._km(tip), tip) for tip in (2 * line, 2 * line + 1)] + self.cuts[line]
            same = [stop.at for stop in known if isinstance(stop.at, int) and abs(stop.km - km) <= 5 * TOUCHING]
            if same:
                self.groups.union(end, same[0])
            else:
                self.cuts[line].append(Stop(km, end))

    def stops(self) -> list[list[Stop]]:
        sites = {self.groups[end]: name for end, name in self.site_of.items()}
        listed = []
        for at, cuts in enumerate(self.cuts):
            raw = [Stop(0, 2 * at), *sorted(cuts, key=lambda stop: stop.km), Stop(self._km(2 * at + 1), 2 * at + 1)]
            groups = [stop.at if isinstance(stop.at, str) else self.groups[stop.at] for stop in raw]
            first, *inner, last = (Stop(s.km, sites.get(g, g)) for s, g in zip(raw, groups, strict=True))
            kept = [first]
            for stop in inner:  # a line that wanders round a site stops there once
                kept += [stop] * (stop.at != kept[-1].at)
            listed.append([*kept[: -1 if len(kept) > 1 and kept[-1].at == last.at else None], last])
        return listed

    def _ending_together(self, off_line: list[Approach], links: list[Approach]) -> list[Approach]:
        """Where lines end at one point beside another line, and so branch from it. The closest come first."""
        groups = {self.groups[ends[0]]: ends for ends in self._free_groups()}
        linked = {self.groups[link.point] for link in links}
        closest: dict[tuple[int, int], Approach] = {}
        for found in off_line:
            closest.setdefault((self.groups[found.point], self.chains[found.line]), found)
        off_line = [found for (group, _), found in closest.items() if group in groups]
        further = {end: self._further(end, groups) for found in off_line for end in groups[self.groups[found.point]]}
        staying = self._staying_near(further)
        joined = defaultdict(list)
        for link in links:
            joined[self._chains_of(link)].append(link.point)
        added = []
        for found in off_line:
            group = self.groups[found.point]
            ends = groups[group]
            chain = self.chains[found.line]
            # Two lines that are joined close by need no second joint.
            gaps = km_between(self.tips[joined[self._chains_of(found)]], self.tips[found.point])
            if group in linked or (gaps <= 2 * self.snap).any() or any(self.chains[end // 2] == chain for end in ends):
                continue
            leave = all((end, chain) not in staying for end in ends) and not self._runs_beside(ends, found)
            if min(self._cosines(ends)) > _SAME_WAY or (leave and not self._goes_on(ends, further)):
                added.append(found)
                linked.add(group)
                joined[self._chains_of(found)].append(found.point)
        return added

    def _further(self, end: int, groups: dict[int, list[int]]) -> Floats:
        """The position some way along the cable from an end, through the joints of its pieces."""
        km = 4 * self.snap
        for _ in range(_MOST_JOINTS):
            onward = [other for other in groups.get(self.groups[end ^ 1], ()) if other != end ^ 1]
            if km <= self.lengths[end // 2] or len(onward) != 1:
                break
            km -= self.lengths[end // 2]
            end = onward[0]
        return self.lines[end // 2].path.at([self._km(end) - km if end % 2 else km])[0]

    def _staying_near(self, further: dict[int, Floats]) -> set[tuple[int, int]]:
        """Each of these ends, with every chain that its cable is still near, further along."""
        ends = list(further)
        index = Segments.of_points(np.array(list(further.values())).reshape(-1, 2))
        near = approaches(index, self.line_index, self.lengths, self.snap, self.place)
        return {(ends[found.point], self.chains[found.line]) for found in near}

    def _goes_on(self, ends: list[int], further: dict[int, Floats]) -> bool:
        """Whether these are pieces of a cable that only crosses. In short pieces, it has a joint near any crossing."""
        if all(self.lengths[end // 2] > 2 * self.snap for end in ends):
            return max(self._cosines(ends)) < _STRAIGHT_ON
        chords = in_space(np.array([further[end] for end in ends])) - in_space(self.tips[ends[0]])
        return bool((chords @ chords.T < 0).any())

    def _runs_beside(self, ends: list[int], found: Approach) -> bool:
        """Two pieces of one cable that meet in another cable's duct do not branch from it."""
        if len(ends) != 2 or self._cosines(ends)[0] > _SAME_WAY:
            return False
        heading = self.lines[found.line].path.heading(found.km, _HEADING_KM)
        return any(abs(heading @ self._leaving(end)) > _PARALLEL for end in ends)

    def _cosines(self, ends: list[int]) -> list[float]:
        """Of the angle between each two lines that leave one point."""
        return [float(one @ other) for one, other in combinations(map(self._leaving, ends), 2)]

    def _leaving(self, end: int) -> Floats:
        heading = self.lines[end // 2].path.heading(self._km(end), _HEADING_KM)
        return -heading if end % 2 else heading

    def _chains_of(self, found: Approach) -> frozenset[int]:
        return frozenset((self.chains[found.point // 2], self.chains[found.line]))

    def _km(self, end: int) -> float:
        return float(self.lengths[end // 2]) * (end % 2)

    def _free_groups(self) -> list[list[int]]:
        return sorted(sorted(ends) for ends in self.groups.to_sets() if self.site_of.keys().isdisjoint(ends))

    def _short_chains(self) -> set[int]:
        chains = (list(chain) for chain in self.chains.to_sets())
        return {self.chains[chain[0]] for chain in chains if self.lengths[chain].sum() <= 2 * self.snap}


def _runs(lines: Sequence[Line], stops: Sequence[Sequence[Stop]], snap: float) -> Iterator[list[Piece]]:
    """`stops` are each line's, in order. A span goes on wherever just two pieces meet, away from any site."""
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
            after = list(onward(piece.stop.at))
            before = list(onward(piece.start.at))
            yield [*(one.turned() for one in reversed(before)), piece, *after]


def span_of(run: Sequence[Piece], a: str, b: str) -> Span:
    """Lengths, prices and metrics add up, a capacity is that of the narrowest piece, and every piece's risks count."""
    spans = [_share_of(p.line.span, abs(p.stop.km - p.start.km) / (p.line.path.length or 1)) for p in run]
    values = {field: [getattr(span, field) for span in spans] for field in _ADDITIVE}
    sums: dict[str, Any] = {field: None if None in own else sum(own) for field, own in values.items()}
    least: dict[str, Any] = {field: min(given(field, spans), default=None) for field in CAPACITIES}
    return spans[0]._replace(
        a=a,
        b=b,
        length=sum(span.length or 0 for span in spans),
        id=min(filter(None, given("id", spans)), default=None),
        risks=tuple(sorted({risk for span in spans for risk in span.risks})),
        state=min((span.state for span in spans if span.state), key=lambda s: state_of(s) is not None, default=None),
        course=np.vstack([piece.course for piece in run]),
        **sums,
        **least,
    )


def with_ids(spans: Sequence[Span]) -> list[Span]:
    """Give an id of its own to each span that shares one, or that has none and is parallel to another."""
    pairs = Counter(frozenset((span.a, span.b)) for span in spans)
    ids = [s.id or ("-".join(sorted((s.a, s.b))) if pairs[frozenset((s.a, s.b))] > 1 else None) for s in spans]
    uses = Counter(ids)
    seen = Counter[str]()
    named = list(spans)
    for at in sorted(range(len(spans)), key=lambda at: (sorted((spans[at].a, spans[at].b)), spans[at].length)):
        if key := ids[at]:
            seen[key] += 1
            named[at] = spans[at]._replace(id=f"{key}/{seen[key]}" if uses[key] > 1 else key)
    return named
