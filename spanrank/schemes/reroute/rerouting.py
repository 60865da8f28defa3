"""IP rerouting as the sweep sees it.

With load(e, f) the ECMP load on span e in its busier direction during failure f, and u the utilisations:

    working(e) = ceil(load(e, nothing down) / (demand_unit u_normal))
    links(e)   = max(working(e), ceil(max over f of load(e, f) / (demand_unit u_failure)))

In a failure only the protected part of each demand counts.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.changes import Candidate, Change
from spanrank.network.failures import Failure, retired_bridges
from spanrank.network.model import Flags, Floats, Ints, Network
from spanrank.schemes.cutoffs import Cutoffs
from spanrank.schemes.families import ExactScheme
from spanrank.schemes.pricing import Objective
from spanrank.schemes.replay import Replay
from spanrank.schemes.reroute.shortest_routes import NO_SPAN, View, new_search, spread, traffic_of
from spanrank.schemes.reroute.sieve import NO_FAILURE, Sieve
from spanrank.schemes.reroute.sizing import (
    Additions,
    FailureSizing,
    Intact,
    add_candidates,
    list_drawn,
    nothing_kept,
)
from spanrank.schemes.reroute.verifier import replay_design
from spanrank.schemes.rules import Context
from spanrank.schemes.sizing import Need, Sizing
from spanrank.schemes.steps import Arrays, MethodSettings

# These bound the memory for the candidates that are sized together: the flows that they draw, and their loads.
MOST_DRAWN = 600_000
MOST_LOADS = 5_000_000
CHECKS = 48  # of the candidates' bounds against their cutoffs, as the failures go by
# A metric below this share of their sum could vanish when it is added to a route.
LEAST_METRIC_SHARE = 1e-14


class _Batch(NamedTuple):
    """Candidates that are sized together, a row for each."""

    candidates: Sequence[Candidate | None]
    is_span: Flags  # and not None
    additions: Additions
    normal: Floats  # each span's links with nothing down, before rounding
    peaks: Floats  # by slot: the worst load so far
    sizing: FailureSizing


class Rerouting(ExactScheme):
    """Each span gets the links for its worst load, in normal running or in any failure."""

    least_batch = 5000  # a failure's distances cost as much as several hundred candidates
    first_wave = 300

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self._link_load = float(self.network.demand_unit * self.rules.failure_utilisation)
        self._orders: dict[Objective, list[int]] = {}

    def size(self, candidates: Sequence[Candidate | None]) -> list[Sizing]:
        """For each new span, what its network needs. None stands for the network as it is."""
        return [sizing for sizing in self._size(candidates, None) if sizing]

    def needs_within(self, candidates: Sequence[Candidate], cutoffs: Cutoffs) -> Sequence[Need | None]:
        """The sieve bounds each span's worst load, and the failures raise that. Those that size most come first."""
        return [None if each is None else each.rounded_up(np.ones(1)) for each in self._size(candidates, cutoffs)]

    def size_changes(self, changes: Sequence[Change]) -> list[Sizing]:
        """Changes that differ in one span are sized together, as new spans on the network that they share.

        So a span's metrics all share the network without it, and the taps from a splice point share the tapped one.
        """
        if self.context.lineage is not None:
            return super().size_changes(changes)
        groups: defaultdict[Change, list[tuple[int, Candidate | None]]] = defaultdict(list)
        for at, change in enumerate(changes):
            shared, span = self._parted(change)
            groups[shared].append((at, span))
        sizings: dict[int, Sizing] = {}
        for shared, members in groups.items():
            places, spans = zip(*members, strict=True)
            if changes[places[0]].added:
                sizings |= zip(places, self.built([shared]).size(spans), strict=True)
                continue
            # With no span added, a demand that its counterpart exempts has no route anyway.
            scheme = Rerouting(Context(shared.apply(self.network)[0], self.rules._replace(rescue=True)))
            for at, span, sizing in zip(places, spans, scheme.size(spans), strict=True):
                if span is not None:
                    order = np.insert(np.arange(scheme.network.span_count), shared.retired[0], -1)
                    sizing = Sizing(sizing.normal[order], sizing.peak[order])
                sizings[at] = sizing
        return [sizings[at] for at in range(len(changes))]

    def replay(self, candidate: Candidate | None, design: Arrays) -> Replay:
        """Route every failure anew, and compare the links that each span needs with the design's."""
        spare, working = design
        return replay_design(self.failures_with(candidate), self.rules, working, spare)

    def check(self, methods: Sequence[str], settings: MethodSettings, benchmark: bool) -> None:
        """Also refuses metrics too far apart to be added up."""
        network = self.network
        weights = network.weights
        if weights.min() < LEAST_METRIC_SHARE * weights.sum():
            least = int(weights.argmin())
            most = int(weights.argmax())
            raise InputError(
                f"The routing metric is {weights[least]:g} on {network.span_label(least)} and {weights[most]:g} on "
                f"{network.span_label(most)}: too far apart to tell which route is shortest. To keep traffic off a "
                "span, give it a metric just above the sum of the others."
            )
        super().check(methods, settings, benchmark)

    def _parted(self, change: Change) -> tuple[Change, Candidate | None]:
        """A change as one that others may share, and a span to add to that."""
        network = self.network
        if len(change.retuned) == 1 and change == Change(retuned=change.retuned):
            ((span, metric),) = change.retuned
            a, b = network.ends[span].tolist()
            risks = tuple(risk.name for risk in network.risks if span in risk.spans)
            return Change(retired=(span,)), Candidate(a, b, float(network.lengths[span]), metric, risks)
        if change.added and not change.retired:
            rest = change._replace(added=change.added[:-1])
            if not rest.runs_beside(Change(change.added[-1:])):
                return rest, change.added[-1]
        return change, None

    @cached_property
    def _whole(self) -> Intact:
        return self._intact(self.network.demand_amounts)

    @cached_property
    def _protected(self) -> Intact:
        return self._whole if self.network.protected_amounts is None else self._intact(self.network.protected)

    def _intact(self, amounts: Floats) -> Intact:
        traffic = traffic_of(self.network, amounts, self.rules.split)
        view = View(self.router.distance, self.network.weights[traffic.span].astype(float))
        loads = np.zeros((self.network.span_count + 1) * traffic.sides)
        search = new_search(traffic)
        spread(traffic, view, NO_SPAN, np.arange(len(traffic.roots)), loads, search)
        return Intact(traffic, view, loads, nothing_kept(len(traffic.roots), len(loads)), search)

    def _additions(
        self, intact: Intact, candidates: Sequence[Candidate | None]
    ) -> Iterator[tuple[Sequence[Candidate | None], Additions]]:
        """The candidates with nothing down, in chunks that fit in memory."""
        slots = len(intact.loads)
        flows = len(intact.traffic.roots)
        while candidates:
            chunk = candidates[: max(1, MOST_LOADS // slots)]
            ends = np.array([(each or NO_SPAN)[:2] for each in chunk], np.int64)
            weights = np.array([each.weight if each else np.inf for each in chunk], float)
            first = np.zeros(len(chunk) + 1, np.int64)
            drawn = np.empty(MOST_DRAWN + flows, np.int64)
            sides = np.empty((len(drawn), 2), np.int64)
            count = list_drawn(intact.traffic, intact.normal, ends, weights, first, drawn, sides)
            kept = nothing_kept(first[count], slots)
            additions = Additions(ends[:count], weights, first, drawn, sides, np.zeros((count, slots)), kept)
            add_candidates(intact, additions, np.arange(max(first[count], flows)), np.empty(slots))
            yield candidates[:count], additions
            candidates = candidates[count:]

    def _size(self, candidates: Sequence[Candidate | None], cutoffs: Cutoffs | None) -> list[Sizing | None]:
        lineage = self.context.lineage
        if lineage and any(candidates) and not self.rules.rescue and retired_bridges(lineage):
            # A new span's cut then exempts what the bridges' did, which the batch knows nothing of.
            return [(self if each is None else self.built([each])).size([None])[0] for each in candidates]
        order = self._worst_first(cutoffs.objectives[0]) if cutoffs else range(len(self.failures))
        between_checks = max(1, len(order) // CHECKS)
        sizings: list[Sizing | None] = []
        for batch in self._batches(candidates):
            rows = np.arange(len(batch.candidates))
            if cutoffs:
                in_groups = np.array([bool(each and each.risks) for each in batch.candidates])
                self._sieve.raise_peaks(batch.additions, in_groups, batch.peaks)
            for done, at in enumerate(order):
                if cutoffs and not done % between_checks:
                    rest = cutoffs.from_row(len(sizings))
                    rows = rows[rest.still_open(rows, batch.normal, batch.peaks, self._link_load)]
                    if not len(rows):
                        break
                self._raise_peaks(batch, at, rows)
            peaks = self._busier(batch.peaks[rows], self.rules.failure_utilisation)
            found = dict(zip(rows.tolist(), peaks, strict=True))
            for row, candidate in enumerate(batch.candidates):
                spans = self.network.span_count + (candidate is not None)
                sizings.append(Sizing(batch.normal[row, :spans], found[row][:spans]) if row in found else None)
        return sizings

    def _batches(self, candidates: Sequence[Candidate | None]) -> Iterator[_Batch]:
        """The failures are taken one after another for a whole batch, so that their distances serve all of it."""
        for chunk, additions in self._additions(self._protected, candidates):
            whole = [(chunk, additions)] if self._protected is self._whole else self._additions(self._whole, chunk)
            normal = np.vstack([self._busier(each.loads, self.rules.normal_utilisation) for _, each in whole])
            is_span = np.array([each is not None for each in chunk])
            peaks = np.outer(is_span, self._protected.loads)  # a candidate's own cut leaves the network as it is
            yield _Batch(chunk, is_span, additions, normal, peaks, FailureSizing(self._protected, additions))

    def _take_down(self, sizing: FailureSizing, at: int) -> None:
        failures = self.failures
        part = failures.parts[at] * (not self.rules.rescue)  # under rescue, whatever has a route goes
        sizing.take_down(failures.down[failures.first[at] : failures.first[at + 1]], part)

    def _raise_peaks(self, batch: _Batch, at: int, rows: Ints) -> None:
        """Raise these rows of the batch's peaks to their loads in the failure `at`."""
        failure = self.failures[at]
        self._take_down(batch.sizing, at)
        batch.sizing.raise_peaks(rows, ~batch.is_span | _taken_down(failure, self.network, batch), batch.peaks)
        if failure.kind == "spans" and "pairs" in self.rules.failures:  # and together with the candidate
            batch.sizing.raise_peaks(rows, np.ones_like(batch.is_span), batch.peaks)

    @cached_property
    def _raised_today(self) -> list[tuple[Ints, Floats]]:
        """By failure: the slots that it loads more than usual with no candidate, and their loads."""
        (batch,) = self._batches([None])
        usual = self._protected.loads
        raised = []
        for at in range(len(self.failures)):
            batch.peaks[0] = usual
            self._raise_peaks(batch, at, np.zeros(1, np.int64))
            slots = np.flatnonzero(batch.peaks[0] > usual)
            raised.append((slots, batch.peaks[0, slots]))
        return raised

    @cached_property
    def _sieve(self) -> Sieve:
        worst = self._protected.loads.copy()
        sized_by = np.full(len(worst), NO_FAILURE)
        for at, (slots, loads) in enumerate(self._raised_today):
            sized_by[slots[loads > worst[slots]]] = at
            worst[slots] = np.maximum(worst[slots], loads)
        (batch,) = self._batches([None])
        return Sieve(self._protected, self.failures, sized_by, batch.sizing, partial(self._take_down, batch.sizing))

    def _worst_first(self, objective: Objective) -> list[int]:
        """The failures in the greedy order of a set cover: each adds most to the price of today's links so far."""
        if objective in self._orders:
            return self._orders[objective]
        sides = self._whole.traffic.sides
        so_far = self._protected.loads.reshape(-1, sides).max(axis=1)
        prices = objective.pricing(self.network).price
        raised = [(slots // sides, loads) for slots, loads in self._raised_today]

        def gain(at: int) -> float:
            spans, loads = raised[at]
            return float((prices[spans] * np.maximum(loads - so_far[spans], 0)).sum())

        # Gains only fall, so one is worked out again only when it comes to the top. Of equals, the heavier is first.
        queue = sorted((-gain(at), -gain(at), at) for at in range(len(raised)))
        order = self._orders[objective] = []
        while queue:
            _, at_first, at = heapq.heappop(queue)
            if queue and (-gain(at), at_first, at) > queue[0]:
                heapq.heappush(queue, (-gain(at), at_first, at))
            else:
                order.append(at)
                np.maximum.at(so_far, *raised[at])
        return order

    def _busier(self, loads: Floats, utilisation: float) -> Floats:
        """From loads by slot to the links that each span needs, before rounding."""
        if self._whole.traffic.sides == 2:
            loads = np.maximum(loads[:, ::2], loads[:, 1::2])
        return loads / (self.network.demand_unit * utilisation)


def _taken_down(failure: Failure, network: Network, batch: _Batch) -> Flags | bool:
    """The candidates that go down in a failure."""
    if failure.kind == "nodes":
        return np.asarray((batch.additions.ends == failure.subject).any(axis=1))
    if failure.kind == "risks":
        name = network.risks[failure.subject].name
        return np.array([each is not None and name in each.risks for each in batch.candidates])
    return False
