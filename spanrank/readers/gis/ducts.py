"""Shared-risk groups from the geometry: spans that run together can be cut together."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

from spanrank.errors import InputError
from spanrank.network.candidates import Candidates, SharedStretch
from spanrank.network.model import Floats, Network, Risk
from spanrank.network.polyline import Polyline
from spanrank.readers import limits
from spanrank.readers.gis.spatial_index import Segments, stretches_beside
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import free_names
from spanrank.wording import counted, some

Members = frozenset[int]
Runs = list[tuple[float, float]]  # from and to, in km along one line
_CROSSING = 4  # widths: lines that cross at 30 degrees or more are together for no longer


def shared_ducts(network: Network, reading: Reading) -> Network:
    """`network` with a risk group for each set of spans that run in one duct, as long as their shared stretch."""
    place = f"{reading.origin}: risks"
    options = reading.options
    if not network.courses:
        raise InputError(f"{place} is 'routes', but the network has no routes. Give a GIS file, or a table of risks.")
    if unknown := [network.span_label(at) for at, course in enumerate(network.courses) if course is None]:
        reading.warn(f"{place}: {counted(len(unknown), 'span', 'has', 'have')} no route to compare: {some(unknown)}.")
    ducts = _ducts(network, reading)
    names = free_names("duct", {risk.name for risk in network.risks})
    ducts.sort(key=lambda duct: sorted(sorted(network.span_names(span)) for span in duct.spans))
    risks = [duct._replace(name=next(names)) for duct in ducts]
    rule = f"within {options.duct_width:g} m of each other for {options.duct_length:g} km or more"
    longest = sorted(risks, key=lambda risk: -(risk.length or 0))
    listed = (f"{r.name} ({r.length:,.1f} km: {some(map(network.span_label, r.spans))})" for r in longest)
    found = f"spans run {rule} in {counted(len(risks), 'duct')}: {some(listed, 10)}"
    reading.note(f"{place}: {found if risks else f'no two spans run {rule}'}.")
    return replace(network, risks=(*network.risks, *risks))


def beside_spans(network: Network, candidates: Candidates, reading: Reading) -> tuple[Network, Candidates]:
    """Join each candidate with a course to the risks of the spans that it runs beside.

    It joins the ducts that those spans are in, and the network gains a proposed group for it with any other span.
    It also joins each group of those spans that is no duct, since such a risk could lie anywhere along them.
    """
    if not candidates.courses:
        return network, candidates
    if not network.courses:
        reading.warn(f"{reading.origin}: the spans have no routes, so it is not known which a candidate runs beside.")
        return network, candidates
    candidates = _with_shared_stretches(network, candidates, reading)
    groups = _Groups(network, candidates, reading)
    risks = []
    for at, stretches in enumerate(candidates.shared_stretches or ()):
        joined = set(candidates.risks[at] if candidates.risks else ())
        runs_by_spans: defaultdict[tuple[int, ...], Runs] = defaultdict(list)
        for spans, start, stop in stretches or ():
            runs_by_spans[spans].append((start, stop))
        for spans, runs in runs_by_spans.items():
            joined.update(groups.names_for(at, spans, runs))
        risks.append(tuple(sorted(joined)))
    network = replace(network, risks=(*network.risks, *groups.proposed.values()))
    return network, replace(candidates, risks=tuple(risks) if any(risks) else None)


class _Groups:
    """The groups that candidates join. Each is one more failure to design for, so generated courses share them."""

    def __init__(self, network: Network, candidates: Candidates, reading: Reading) -> None:
        self.proposed: dict[Hashable, Risk] = {}
        self._network = network
        self._candidates = candidates
        self._reading = reading
        ducts = {duct.spans for duct in _ducts(network, reading)}
        self._ducts: defaultdict[tuple[int, ...], list[str]] = defaultdict(list)
        self._elsewhere: defaultdict[int, list[str]] = defaultdict(list)
        for risk in (risk for risk in network.risks if not risk.proposed):
            if risk.courses or risk.spans in ducts:
                self._ducts[risk.spans].append(risk.name)
            else:
                for span in risk.spans:
                    self._elsewhere[span].append(risk.name)
        taken = {risk.name for risk in network.risks}.union(*candidates.risks or ())
        self._names = free_names("new duct", taken)

    def names_for(self, at: int, spans: tuple[int, ...], runs: Runs) -> list[str]:
        """The groups of the candidate `at` for its `runs` beside just these `spans`."""
        candidates = self._candidates
        length = round(_total(runs), 3)
        is_surveyed = not candidates.trenches or candidates.trenches[at] is None
        if is_surveyed:
            ends = " – ".join(candidates.end_names(at, self._network))
            beside = some(map(self._network.span_label, spans))
            self._reading.note(f"The candidate {ends} runs beside {beside} for {length} km.")
        ducts = self._ducts_holding(spans)
        names = [name for duct in ducts for name in self._ducts[duct]]
        # With one span, a proposed group fails as that span does, so today's design owes nothing to it.
        for span in sorted(set(spans).difference(*ducts)):
            shared = (spans, length if self._reading.wanted.risk_lengths else None)
            names.append(self._propose((span, (at, spans) if is_surveyed else shared), at, (span,), runs))
        return names + [name for span in spans for name in self._elsewhere[span]]

    def _ducts_holding(self, spans: tuple[int, ...]) -> list[tuple[int, ...]]:
        """The smallest ducts that hold all these spans, or else those that hold no others."""
        if spans in self._ducts:
            return [spans]
        if len(spans) == 1:
            return []
        if wider := [duct for duct in self._ducts if set(duct).issuperset(spans)]:
            return [min(wider, key=len)]
        return [duct for duct in self._ducts if duct and set(duct).issubset(spans)]

    def _propose(self, key: Hashable, at: int, spans: tuple[int, ...], runs: Runs) -> str:
        """A group that several candidates share is as long as the longest of their stretches."""
        known = self.proposed.get(key)
        if known is None or round(_total(runs), 3) > (known.length or 0):
            course = (self._candidates.courses or ())[at]
            assert course is not None
            name = known.name if known else next(self._names)
            self.proposed[key] = _risk(spans, Polyline(course), runs)._replace(name=name, proposed=True)
        return self.proposed[key].name


def _with_shared_stretches(network: Network, candidates: Candidates, reading: Reading) -> Candidates:
    """Compare with the spans each course that has not been yet."""
    known = list(candidates.shared_stretches or [None] * len(candidates))
    courses = [course if known[at] is None else None for at, course in enumerate(candidates.courses or ())]
    if any(course is not None for course in courses):
        for members, (_, runs) in _shared(courses, network.courses, reading).items():
            at = members[-1] - network.span_count
            known[at] = (*(known[at] or ()), *(SharedStretch(members[:-1], *run) for run in runs))
    return replace(candidates, shared_stretches=tuple(stretches or () for stretches in known))


def _ducts(network: Network, reading: Reading) -> list[Risk]:
    return [_risk(members, *found) for members, found in _shared(network.courses or (), None, reading).items()]


def _risk(spans: tuple[int, ...], line: Polyline, runs: Runs) -> Risk:
    return Risk("", spans, round(_total(runs), 3), tuple(line.between(*run) for run in runs))


def _shared(
    courses: Sequence[Floats | None], others: Sequence[Floats | None] | None, reading: Reading
) -> dict[tuple[int, ...], tuple[Polyline, Runs]]:
    """Where along one of them each set of lines runs together. The `courses` are numbered on from any `others`."""
    width = reading.options.duct_width / 1000
    place = f"{reading.origin}: risks"

    def indexed(listed: Sequence[Floats | None], first: int) -> tuple[dict[int, Polyline], Segments]:
        paths = {at: Polyline(course) for at, course in enumerate(listed, first) if course is not None}
        return paths, Segments.of_lines(list(paths.values()), width / 2, place)

    paths, index = indexed(courses, len(others or ()))
    other_paths, other_index = (paths, index) if others is None else indexed(others, 0)
    mine = list(paths)
    theirs = list(other_paths)
    beside = stretches_beside(index, other_index, width, place)
    limits.refuse_above(len(beside.line), limits.STRETCHES, "places where two lines cross or run together", place)
    found = zip(*(column.tolist() for column in beside), strict=True)
    stretches = (Stretch(mine[line], theirs[other], start, stop) for line, other, start, stop in found)
    sets = shared_sets(stretches, width, reading.options.duct_length)
    return {members: (paths[line], runs) for members, (line, runs) in sets.items()}


class Stretch(NamedTuple):
    """From `start` to `stop` km along `line`, it runs beside `other`."""

    line: int
    other: int
    start: float
    stop: float


def shared_sets(stretches: Iterable[Stretch], width: float, least: float) -> dict[tuple[int, ...], tuple[int, Runs]]:
    """For each set of lines that run together for `least` km in all: one of them, and where just that set does.

    Three lines in one duct are one set. If two go on together, that is another, so no km counts twice.
    """
    sliver = min(_CROSSING * width, least / 2)
    pairs: defaultdict[tuple[int, int], list[Stretch]] = defaultdict(list)
    for stretch in stretches:
        if stretch.stop - stretch.start > sliver:
            pairs[stretch.line, stretch.other].append(stretch)
    long = {frozenset(pair) for pair, own in pairs.items() if sum(s.stop - s.start for s in own) >= least}
    kept = sorted(stretch for pair, own in pairs.items() if frozenset(pair) in long for stretch in own)
    best: dict[Members, tuple[int, Runs]] = {}
    for line, own in groupby(kept, lambda stretch: stretch.line):
        for members, runs in _settled(line, _company(line, own), sliver, least).items():
            if members not in best or _total(runs) > _total(best[members][1]):
                best[members] = line, runs
    return {tuple(sorted(members)): found for members, found in best.items()}


def _total(runs: Runs) -> float:
    return sum(stop - start for start, stop in runs)


def _company(line: int, stretches: Iterable[Stretch]) -> dict[Members, Runs]:
    """Where along a line each set of lines, itself included, is together."""
    changes = sorted((km, stretch.other) for stretch in stretches for km in (stretch.start, stretch.stop))
    company: defaultdict[Members, Runs] = defaultdict(list)
    present = frozenset((line,))
    for (km, other), (until, _) in pairwise(changes):
        present ^= {other}
        if len(present) > 1 and until > km:
            company[present].append((km, until))
    return company


def _settled(line: int, company: dict[Members, Runs], sliver: float, least: float) -> dict[Members, Runs]:
    """A set that is together too briefly hands its stretch to its largest parts that are not.

    Lines never part at quite the same spot, so a sliver that a larger set covers is no set of its own.
    """
    totals = {members: _total(runs) for members, runs in company.items()}

    def lasts(one: Members) -> bool:
        together = (km for other, km in totals.items() if one < other)
        return any(km >= least for km in accumulate(together, initial=totals[one]))

    lasting = dict.fromkeys(filter(lasts, sorted(totals, key=len, reverse=True)))
    settled: defaultdict[Members, Runs] = defaultdict(list)
    for members, runs in company.items():
        parts: list[Members] = []
        for one in [members] if members in lasting else lasting:
            if one <= members and not any(one < part for part in parts):
                parts.append(one)
        for part in parts + [frozenset((line, other)) for other in members.difference({line}, *parts)]:
            settled[part] += runs
    large = {members for members, runs in settled.items() if _total(runs) > sliver}
    return {m: list(union_of(runs)) for m, runs in settled.items() if m in large or not any(m < big for big in large)}


def union_of(runs: Runs) -> Iterator[tuple[float, float]]:
    """The runs in order, with those that touch or overlap made one."""
    (start, stop), *rest = sorted(runs)
    for next_start, next_stop in rest:
        if next_start > stop:
            yield start, stop
            start = next_start
        stop = max(stop, next_stop)
    yield start, stop
