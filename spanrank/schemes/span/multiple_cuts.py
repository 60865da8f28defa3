"""Span restoration against risk groups and pairs of cuts. The spans that a failure cuts share the others' spare."""

from collections.abc import Iterator

import numpy as np

from spanrank.network.candidates import Candidates
from spanrank.network.failures import Failures
from spanrank.network.model import Flags, Ints
from spanrank.network.routing import TIE, Router
from spanrank.schemes.interface import Rescued
from spanrank.schemes.span.hop_limits import HopLimits
from spanrank.schemes.span.problem import COMMODITY, LINK_COUNT, Design, Problem
from spanrank.schemes.span.scheme import SpanCase, SpanRestoration
from spanrank.schemes.steps import Arrays
from spanrank.wording import counted, some

FAILURE = 0  # the column of a stored route. The cut span, the links and the route's spans follow.


class MultipleCuts(SpanRestoration):
    """A failure has a commodity for each span that it cuts."""

    def problem_of(self, case: SpanCase) -> Problem:
        """Lists the failures."""
        failures = self.failures_with(case.candidate)
        limits = HopLimits(failures, self.lineage_with(case.candidate), self.rules).within(case.graph)
        return Problem(case.graph, case.working, limits, failures, case.protected)

    def why_unrestorable(self, case: SpanCase) -> str:
        """Only a retirement or a tap can leave a span no way round in a failure of several, and not when cut alone."""
        why = super().why_unrestorable(case)
        change = self.lineage.change
        if why or not (change.retired or change.junctions):
            return why
        problem = case.problem
        failures = self._failures_of(case)
        limits = HopLimits(failures, self.lineage_with(case.candidate), self.rules)
        for commodity in limits.stranded(case.graph, problem.limits, np.flatnonzero(problem.needs))[:1].tolist():
            failure = failures[problem.failure_of[commodity]].name(case.network)
            span = case.network.span_label(failures.down[commodity])
            hops = counted(int(problem.limits[commodity]), "hop")
            return f"after the {failure}, {span} would have no way round within {hops}"
        return ""

    def stored(self, case: SpanCase, design: Design) -> Arrays:
        """Each route starts with its failure and its cut span, in place of its commodity."""
        commodity = design.routes[:, COMMODITY]
        columns = (case.problem.failure_of[commodity], self._failures_of(case).down[commodity])
        return design.spare, np.column_stack((*columns, design.routes[:, LINK_COUNT:]))

    def positions(self, case: SpanCase) -> Ints:
        """Those that are not the candidate's own: its cut, a risk group of it alone, or a pair with it."""
        failures = self._failures_of(case)
        own = failures.down[failures.first[:-1]] == len(case.working) - 1  # spans rise within a failure
        own[self._pairs_with_candidate(case)] = True
        return np.flatnonzero(~own)

    def warnings(self) -> list[str]:
        """Name the failures that strand spans, those of them whose traffic has a way through, and the long detours."""
        failures = self._failures_of(self.base)
        rules = self.rules
        working = self.base.working
        found = []
        stranded = dict(_stranded(failures, working))
        if lost := {at: int(working[spans].sum()) for at, spans in stranded.items()}:
            fate = "unless a candidate gives it one" if rules.rescue else "in every design"
            found.append(
                f"{counted(len(lost), 'failure', 'leaves', 'leave')} a cut span no way round, so its working links are "
                f"unprotected {fate}: {_worst(failures, lost, 'working')}."
            )
        crossing = {
            span: _crossing(self.router, span) for span in {span for spans in stranded.values() for span in spans}
        }
        through = {
            at: lost[at]
            for at, spans in stranded.items()
            if any(crossing[s][~failures.exempt(at)].any() for s in spans)
        }
        if through:
            found.append(
                f"{counted(len(through), 'failure', 'strands', 'strand')} a span with traffic that still has a way "
                "through the network. Span restoration leaves that traffic unprotected, and only scheme: path or "
                f"scheme: reroute would save it: {_worst(failures, through, 'working')}."
            )
        longest = np.maximum.reduceat(self.base.problem.limits, failures.first[:-1])
        if long := {at: int(longest[at]) for at in np.flatnonzero(longest > rules.hop_limit).tolist()}:
            found.append(
                f"{counted(len(long), 'failure', 'leaves', 'leave')} a cut span no way round within hop_limit "
                f"{rules.hop_limit}, so the hops of the shortest detour become the limit there: "
                f"{_worst(failures, long, 'hops')}."
            )
        return found

    def rescued(self, candidates: Candidates) -> dict[int, Rescued]:
        """By position, each candidate that joins the two pieces in which a failure leaves a cut span's ends."""
        failures = self._failures_of(self.base)
        working = self.base.protected
        network = self.network
        found = dict[int, Rescued]()
        for at, spans in _stranded(failures, working):
            failure = failures[at]
            piece = failures.parts[at]
            joined = np.sort(piece[candidates.ends], axis=1)
            links = sum(working[span] * (joined == np.sort(piece[network.ends[span]])).all(axis=1) for span in spans)
            name = network.span_label(failure.subject) if failure.kind == "spans" else failure.name(network)
            for position in np.flatnonzero(links).tolist():
                if (
                    failure.kind != "risks"
                    or network.risks[failure.subject].name not in candidates.span(position).risks
                ):
                    names, before = found.get(position, Rescued([], 0))
                    found[position] = Rescued([*names, name], before + int(np.asarray(links)[position]))
        return found

    def _lent(self, case: SpanCase, design: Arrays) -> Arrays:
        spare, routes = design
        positions = self.positions(case)
        in_base = np.full(len(self._failures_of(case)), -1)
        in_base[positions] = np.arange(len(positions))
        routes = routes[in_base[routes[:, FAILURE]] >= 0]
        routes[:, FAILURE] = in_base[routes[:, FAILURE]]
        return spare[:-1], routes

    def _borrowed(self, case: SpanCase, design: Arrays) -> Arrays:
        """A span that is cut along with an idle candidate is restored as if it were cut alone."""
        spare, routes = design
        if case.candidate is None or len(spare) != self.network.span_count:
            return design
        pairs = self._pairs_with_candidate(case)
        kept = routes.copy()
        kept[:, FAILURE] = self.positions(case)[routes[:, FAILURE]]
        repeated = routes[routes[:, FAILURE] < len(pairs)]
        repeated[:, FAILURE] = pairs[repeated[:, FAILURE]]
        return np.append(spare, 0), np.concatenate((kept, repeated))

    def _pairs_with_candidate(self, case: SpanCase) -> Ints:
        """Their positions, in the order of the other span. Pairs are listed last."""
        spans = len(case.working) if "pairs" in self.rules.failures else 0
        first_pair = len(self._failures_of(case)) - spans * (spans - 1) // 2
        return first_pair - 1 + np.cumsum(np.arange(spans - 1, 0, -1))

    @staticmethod
    def _failures_of(case: SpanCase) -> Failures:
        assert case.problem.failures is not None
        return case.problem.failures


def _stranded(failures: Failures, working: Ints) -> Iterator[tuple[int, list[int]]]:
    """Each failure that separates the ends of cut spans that have working links, and those spans."""
    ends = failures.network.ends
    for at in failures.splitting.tolist():
        if failures[at].is_proposed(failures.network):
            continue
        piece = failures.parts[at]
        if spans := [s for s in failures[at].spans if working[s] and piece[ends[s, 0]] != piece[ends[s, 1]]]:
            yield at, spans


def _crossing(router: Router, span: int) -> Flags:
    """For each demand, whether a working route of it takes `span`."""
    network = router.network
    distance = router.distance
    a, b = network.ends[span]
    sources, targets = network.demand_ends.T
    beside = np.minimum(distance[a, sources] + distance[b, targets], distance[b, sources] + distance[a, targets])
    return beside + network.weights[span] <= distance[sources, targets] * (1 + TIE)


def _worst(failures: Failures, figures: dict[int, int], unit: str) -> str:
    highest_first = sorted(figures, key=lambda at: -figures[at])
    return some(f"{failures[at].name(failures.network)} ({figures[at]:,} {unit})" for at in highest_first)
