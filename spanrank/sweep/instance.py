"""A network ready to design for: as it stands, or with any one candidate."""

from typing import NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.candidates import Candidate
from spanrank.network.graph import build_graph, detour_hops, detours, span_hop_limits
from spanrank.network.model import Ints, Network
from spanrank.network.routing import Router
from spanrank.schemes.span.problem import Problem

# Solver tolerances are absolute, and stop telling one link from none far beyond this.
MOST_WORKING = 10**8


class Instance(NamedTuple):
    network: Network
    problem: Problem
    restorable: bool


class Context(NamedTuple):
    """What a worker needs to know, once, about a base network."""

    network: Network
    hop_limit: int
    limits: Ints


class Base:
    """The network that candidates are added to. Its spans keep their `limits` in every candidate."""

    def __init__(self, network: Network, hop_limit: int, limits: Ints | None = None) -> None:
        self.network, self.hop_limit = network, hop_limit
        self.router = Router(network)
        graph = build_graph(network.node_count, network.ends)
        self.new_span_limit = min(hop_limit, network.node_count - 1)
        self.limits = span_hop_limits(graph, hop_limit) if limits is None else limits
        self.detours = detours(graph)
        # Only a span that a build plan has added can lack a way round within its limit.
        stranded = (self.limits > 0) & ((self.detours == 0) | (self.detours > self.limits))
        self._stranded: list[int] = np.flatnonzero(stranded).tolist()
        self.problem = Problem(graph, self._working(), self.limits)
        self.instance = Instance(network, self.problem, _can_restore(self.problem, self._stranded))

    @property
    def context(self) -> Context:
        return Context(self.network, self.hop_limit, self.limits)

    @property
    def bridges(self) -> Ints:
        return np.flatnonzero(self.limits == 0)

    def with_candidate(self, candidate: Candidate | None) -> Instance:
        if candidate is None:
            return self.instance
        network = self.network.with_span(*candidate)
        graph = build_graph(network.node_count, network.ends)
        working = self.router.working_with(candidate, graph, network.lengths)
        problem = Problem(graph, working, np.concatenate((self.limits, [self.new_span_limit])))
        return Instance(network, problem, _can_restore(problem, [*self._stranded, len(working) - 1]))

    def built(self, candidates: list[Candidate]) -> "Base":
        """The base network once `candidates` are part of it."""
        network = self.network
        for candidate in candidates:
            network = network.with_span(*candidate)
        added = np.full(len(candidates), self.new_span_limit)
        return Base(network, self.hop_limit, np.concatenate((self.limits, added)))

    def warnings(self) -> list[str]:
        found = []
        if len(self.bridges):
            working = self.problem.working
            found.append(
                f"{len(self.bridges)} span(s) have no way round, so their {working[self.bridges].sum()} working "
                f"links are unprotected in every design: {self._listed(self.bridges, working, 'working')}."
            )
        if len(long := np.flatnonzero(self.limits > self.hop_limit)):
            found.append(
                f"{len(long)} span(s) have no way round within hop_limit {self.hop_limit}, so each gets the "
                f"hops of its shortest detour as its own limit: {self._listed(long, self.limits, 'hops')}."
            )
        return found

    def _listed(self, spans: Ints, figures: Ints, unit: str, most: int = 10) -> str:
        listed = [f"{' – '.join(self.network.span_names(span))} ({figures[span]} {unit})" for span in spans[:most]]
        return ", ".join(listed) + (f" and {len(spans) - most} more" if len(spans) > most else "")

    def _working(self) -> Ints:
        network = self.network
        # The first test keeps the links within the range of whole numbers that routing counts in.
        if network.demand_amounts.sum() / network.demand_unit < 1e18:
            working = self.router.working()
            if working.max() <= MOST_WORKING:
                return working
        raise InputError(
            f"demand_unit is {network.demand_unit:g}, which gives a span more than the limit of "
            f"{MOST_WORKING:,} working links. Set demand_unit to the demand that one link carries."
        )


def _can_restore(problem: Problem, spans: list[int]) -> bool:
    return all(
        not problem.working[span] or 0 < detour_hops(problem.graph, span) <= problem.limits[span] for span in spans
    )
