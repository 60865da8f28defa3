"""From pairs of lines that run together to the sets that do, and for how long."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

Members = frozenset[int]
Runs = list[tuple[float, float]]  # from and to, in km along one line
_CROSSING = 4  # widths: lines that cross at 30 degrees or more are together for no longer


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
    return {m: list(_joined(runs)) for m, runs in settled.items() if m in large or not any(m < big for big in large)}


def _joined(runs: Runs) -> Iterator[tuple[float, float]]:
    (start, stop), *rest = sorted(runs)
    for next_start, next_stop in rest:
        if next_start > stop:
            yield start, stop
            start = next_start
        stop = next_stop
    yield start, stop
