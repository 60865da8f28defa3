"""One network ready to design for, and how its failures stand to the base network's."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spanrank.network.candidates import Candidate
from spanrank.network.failures import Failures
from spanrank.network.graph import Graph, detour_hops
from spanrank.network.model import Ints, Network
from spanrank.schemes.rules import Rules
from spanrank.schemes.span.several.duties import Duties, duties_of
from spanrank.schemes.span.several.whole_routes import FAILURE, Restoration


@dataclass(frozen=True, eq=False)
class CutCase:
    """The base network, or that with one candidate. The sieve needs no list of failures, so it is made late."""

    candidate: Candidate | None
    network: Network
    graph: Graph
    working: Ints
    rules: Rules
    standing: int  # how many of the first spans exist today
    list_failures: Callable[[Candidate | None], Failures]

    @cached_property
    def restorable(self) -> bool:
        """Whether each new span has a way round its own cut within the hop limit, or needs none."""
        loaded = filter(self.working.__getitem__, range(self.standing, len(self.working)))
        return all(0 < detour_hops(self.graph, span) <= self.rules.hop_limit for span in loaded)

    @cached_property
    def failures(self) -> Failures:
        """Every failure of this network."""
        return self.list_failures(self.candidate)

    @cached_property
    def duties(self) -> Duties:
        """What each of them asks."""
        return duties_of(self.failures, self.graph, self.working, self.standing, self.rules)

    @cached_property
    def inherited(self) -> Ints:
        """For each failure of the base network, its position here."""
        first, down, new = self.failures.first, self.failures.down, len(self.working) - 1
        own = down[first[:-1]] == new  # spans rise within a failure, so the candidate is then cut alone
        own[self._pairs_with_candidate] = True
        return np.flatnonzero(~own)

    @cached_property
    def _pairs_with_candidate(self) -> Ints:
        """Their positions, in the order of the other span. Pairs are listed last."""
        spans = len(self.working) if "pairs" in self.rules.failures else 0
        return len(self.failures) - spans * (spans - 1) // 2 - 1 + np.cumsum(np.arange(spans - 1, 0, -1))

    def lent(self, design: Restoration) -> Restoration:
        """A design that puts nothing on the candidate, as one for the base network."""
        position = np.full(len(self.failures), -1)
        position[self.inherited] = np.arange(len(self.inherited))
        routes = design.routes.copy()
        routes[:, FAILURE] = position[routes[:, FAILURE]]
        return Restoration(design.spare[:-1], routes[routes[:, FAILURE] >= 0])

    def borrowed(self, design: Restoration) -> Restoration:
        """The base network's design, for an idle candidate: a span cut along with it is restored as if cut alone."""
        failure, pairs = design.routes[:, FAILURE], self._pairs_with_candidate
        kept, repeated = design.routes.copy(), design.routes[failure < len(pairs)]
        kept[:, FAILURE], repeated[:, FAILURE] = self.inherited[failure], pairs[repeated[:, FAILURE]]
        return Restoration(np.append(design.spare, 0), np.concatenate((kept, repeated)))
