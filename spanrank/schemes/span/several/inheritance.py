"""What the base network's linear program says about every network with one more span."""

from typing import NamedTuple

import highspy
import numpy as np

from spanrank.compiled import kernel, loop
from spanrank.network.candidates import Candidate
from spanrank.network.failures import Failures
from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.several.duties import Duties
from spanrank.schemes.span.several.spare_program import SpareProgram
from spanrank.schemes.span.several.weighings import LEAST_WEIGHT, NOISE, Weighings, certified_total

# Weighings with more slack than this share seldom bind again, and slow every solve.
KEPT_SLACK = 0.1
# The tables stop at this many hops; the last layer then holds the distance at the full hop limit.
MOST_LAYERS = 16


class Distances:
    """For some failures, each under its own weights: how far each node is from the ends of each duty."""

    def __init__(self, duties: Duties, failures: Failures, chosen: Ints, weights: Floats) -> None:
        pairs = [(row, duty) for row, at in enumerate(chosen.tolist()) for duty in duties.of(at) if duties.limit[duty]]
        self.row, duty = np.array(pairs, np.int64).reshape(-1, 2).T.copy()
        self.cut, self._limit = duties.cut[duty], duties.limit[duty]
        layers = min(int(self._limit.max(initial=1)), MOST_LAYERS)
        self._tables = np.empty((len(duties.hops), len(duty), 2, layers))
        self.lightest = _fill_tables(duties, chosen[self.row], duty, weights[self.row], self._tables)
        subjects = [failures[at].subject if failures[at].kind == "risks" else -1 for at in chosen.tolist()]
        self._risk = np.array(subjects, np.int64)[self.row]
        self._risk_named = {risk.name: at for at, risk in enumerate(failures.network.risks)}

    def lacking(self, candidate: Candidate) -> Floats:
        """For each duty, the least weight on `candidate` at which it opens no lighter route."""
        lacking = _lacking(self._tables, self._limit, self.lightest, candidate.a, candidate.b)
        for name in candidate.risks:
            if name in self._risk_named:
                lacking[self._risk == self._risk_named[name]] = 0
        return lacking


class Start(NamedTuple):
    """Where a network's linear program begins."""

    weighings: Weighings
    basis: highspy.HighsBasis


class Inheritance:
    """The base network's solved program, in the forms that candidates use."""

    def __init__(self, failures: Failures, duties: Duties, working: Ints, pricing: Pricing) -> None:
        program = SpareProgram(duties, working, pricing)
        program.converge()
        self.base_bound, basis, found = program.bound(), program.highs.getBasis(), program.weighings
        kept = np.flatnonzero((found.weights * program.spare).sum(axis=1) <= found.least * (1 + KEPT_SLACK) + 1e-6)
        columns, rows = basis.col_status, basis.row_status
        self.base_start = Start(found.select(kept), _basis(columns, [rows[at] for at in kept.tolist()]))
        self._basis = _basis([*columns, highspy.HighsBasisStatus.kLower], self.base_start.basis.row_status)
        self._by_weighing = Distances(duties, failures, found.failure[kept], found.weights[kept])
        binding, shares = program.shares()
        self._by_share, self._charged = Distances(duties, failures, binding, shares), np.append(shares.sum(axis=0), 0)

    def first_bound(self, candidate: Candidate, working: Ints, pricing: Pricing) -> float:
        """A bound with no solve: the base network's shares, and the new span's price where it holds up most."""
        known = self._by_share
        links = working[known.cut]
        gained = _gain(known.row, links, known.lightest, known.lacking(candidate), pricing.price[-1])
        return certified_total(pricing, working, gained, self._charged)

    def start(self, candidate: Candidate, working: Ints, positions: Ints) -> Start:
        """The base network's weighings, with a weight on `candidate`. `positions` renumbers their failures."""
        known, base = self._by_weighing, self.base_start.weighings
        added = np.zeros(len(base.failure))
        np.maximum.at(added, known.row, known.lacking(candidate))
        weights = np.column_stack((base.weights, np.where(added > NOISE, np.maximum(added, LEAST_WEIGHT), 0)))
        least = np.bincount(known.row, working[known.cut] * known.lightest, len(added)).astype(float)
        return Start(Weighings(positions[base.failure], weights, least), self._basis)


def _basis(columns: list[highspy.HighsBasisStatus], rows: list[highspy.HighsBasisStatus]) -> highspy.HighsBasis:
    basis = highspy.HighsBasis()
    basis.col_status, basis.row_status, basis.valid, basis.alien = columns, rows, True, False
    return basis


@kernel
def _fill_tables(duties: Duties, failures: Ints, chosen: Ints, weights: Floats, tables: Floats) -> Floats:
    """[node, duty, end, h]: the lightest way in at most h hops from that end. Returns each duty's lightest route."""
    ends, nodes, last = duties.graph.ends, len(tables), tables.shape[3] - 1
    before, after, lightest = np.empty(nodes), np.empty(nodes), np.empty(len(chosen))
    for place, duty in enumerate(chosen):
        for other in range(duties.first[failures[place]], duties.first[failures[place] + 1]):
            weights[place, duties.cut[other]] = np.inf
        for end in range(2):
            for node in range(nodes):
                after[node] = 0.0 if node == ends[duties.cut[duty], end] else np.inf
            for hops in range(duties.limit[duty]):
                for node in range(nodes):
                    before[node] = tables[node, place, end, min(hops, last)] = after[node]
                for span in range(len(ends)):
                    a, b = ends[span, 0], ends[span, 1]
                    after[a] = min(after[a], before[b] + weights[place, span])
                    after[b] = min(after[b], before[a] + weights[place, span])
        lightest[place] = after[ends[duties.cut[duty], 0]]
    return lightest


@kernel
def _lacking(tables: Floats, limits: Ints, lightest: Floats, a: int, b: int) -> Floats:
    lacking, last = np.empty(len(limits)), tables.shape[3] - 1
    for duty, limit in enumerate(limits):
        through = lightest[duty]
        for hops in range(limit):
            near, far = min(hops, last), min(limit - 1 - hops, last)
            through = min(through, tables[a, duty, 0, near] + tables[b, duty, 1, far])
            through = min(through, tables[b, duty, 0, near] + tables[a, duty, 1, far])
        lacking[duty] = lightest[duty] - through
    return lacking


@loop
def _gain(failure: Ints, links: Ints, lightest: Floats, lacking: Floats, price: float) -> float:
    """The duties' links times their lightest routes, once the new span's `price` is shared among their failures.

    Each step goes to the failure with the most links that still lack weight, which is the best that can be done.
    """
    while price > 0:
        best, best_links, best_step, start = 0, 0, 0.0, 0
        while start < len(failure):
            stop, waiting, step = start, 0, price
            while stop < len(failure) and failure[stop] == failure[start]:
                if lacking[stop] > 0:
                    waiting, step = waiting + links[stop], min(step, lacking[stop])
                stop += 1
            if waiting > best_links:
                best, best_links, best_step = failure[start], waiting, step
            start = stop
        if not best_links:
            break
        price -= best_step
        for duty in range(len(failure)):
            if failure[duty] == best:
                lacking[duty] = max(0.0, lacking[duty] - best_step)
    gained = 0.0
    for duty in range(len(failure)):
        gained += links[duty] * (lightest[duty] - lacking[duty])
    return gained
