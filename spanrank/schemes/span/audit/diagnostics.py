"""What spare capacity achieves: restorability (thesis 2.2) and the diagnostics of thesis 2.5."""

from typing import NamedTuple

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.audit.restorability import max_flow_counts, shortest_path_counts, whole_link_counts
from spanrank.schemes.span.design import FIRST_HOP, LINK_COUNT, NO_SPAN, Design, spare_used
from spanrank.schemes.span.problem import Problem


class Audit(NamedTuple):
    """The links that given spare restores for each cut, counted in three ways."""

    needs: Ints
    by_shortest_paths: Ints  # taken shortest first within the hop limit; never more than the truth
    by_max_flow: Ints  # with no hop limit; never less than the truth
    least: Ints  # by the best routing within the hop limit
    most: Ints  # equal to `least`, unless a solver ran out of time

    @property
    def failing(self) -> Ints:
        """The cuts that no routing restores in full."""
        return np.flatnonzero(self.most < self.needs)

    @property
    def undecided(self) -> Ints:
        """The cuts for which time ran out with neither a routing nor a proof that there is none."""
        return np.flatnonzero((self.least < self.needs) & (self.most == self.needs))

    @property
    def short(self) -> int:
        """The links that no routing restores, over all cuts."""
        return int((self.needs - self.most).sum())

    def restorability(self, restored: Ints) -> float | None:
        """The network's restorability by one of the counts (equation 1.4); None with nothing to restore."""
        return _ratio(restored.sum(), self.needs.sum())

    def span_restorability(self, restored: Ints) -> Floats:
        """Each span's restorability by one of the counts (equation 1.3); NaN with nothing to restore."""
        return restored / np.where(self.needs > 0, self.needs, np.nan)


class Diagnostics(NamedTuple):
    """A ratio is None when there is nothing to divide by."""

    working: int
    spare: int
    unprotected: int  # working links on exempt bridges
    redundancy: float | None  # spare over working
    over_restorability: float | None  # the restoration paths that all cuts could have, over those they need
    mean_route_hops: float | None  # over all restored links
    mean_route_length: float | None
    mean_spans_used: float | None  # by the restoration of one cut


def audit(problem: Problem, spare: Ints, time_limit: float = 10) -> Audit:
    """Cut each span in turn. `time_limit` is for each cut that only an integer program can settle."""
    cuts, needs = problem.cuts, problem.needs
    return Audit(
        needs,
        shortest_path_counts(cuts, spare, needs),
        max_flow_counts(cuts, spare, needs),
        *whole_link_counts(cuts, spare, needs, time_limit),
    )


def diagnose(problem: Problem, design: Design, lengths: Floats, time_limit: float = 10) -> Diagnostics:
    """The figures by which the thesis describes a design."""
    working, spare, needs = int(problem.working.sum()), int(design.spare.sum()), problem.needs
    possible = whole_link_counts(problem.cuts, design.spare, spare * (needs > 0), time_limit).least
    links, hops = design.routes[:, LINK_COUNT], (design.routes[:, FIRST_HOP:] != NO_SPAN).sum(axis=1)
    used = spare_used(design.routes, problem.span_count)
    return Diagnostics(
        working=working,
        spare=spare,
        unprotected=working - int(needs.sum()),
        redundancy=_ratio(spare, working),
        over_restorability=_ratio(np.maximum(possible, needs).sum(), needs.sum()),
        mean_route_hops=_ratio((links * hops).sum(), links.sum()),
        mean_route_length=_ratio((used * lengths).sum(), links.sum()),
        mean_spans_used=_ratio((used > 0).sum(), (needs > 0).sum()),
    )


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
