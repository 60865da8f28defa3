"""Fits each failure's traffic into given links: routes if it fits, and weights that show why if it does not."""

import math
import time

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.path.routed import PathDesign, Routed, load_tolerance
from spanrank.schemes.path.simplex import Moving, add_loads, improve, new_basis, start
from spanrank.schemes.path.trees import new_tree

# Traffic below this share of its demand is rounding error, and no route.
DUST = 1e-13


class OutOfTime(Exception):
    """The deadline has passed."""


class Fitter:
    """Keeps each failure's last routes, since the links that are tried change little from one call to the next."""

    def __init__(self, routed: Routed) -> None:
        self.routed, (graph, hits), lengths = routed, (routed.graph, routed.hits), routed.network.lengths
        self._lengths, self._ones = np.where(hits.down, np.inf, lengths / lengths.max()), np.ones(len(lengths))
        self._main, self._on_main = np.zeros((len(hits.links), graph.node_count), np.int32), hits.links.copy()
        self._loads, self._next = np.full(hits.down.shape, np.inf), 0
        self._basis, self._tree = new_basis(graph.node_count, len(lengths)), new_tree(graph)

    def objections(self, links: Floats, tolerance: float, most: int, deadline: float) -> dict[int, Floats]:
        """Up to `most` failures that `links` do not restore, each with weights that mark its worst bottleneck."""
        doubtful, found = np.flatnonzero((self._loads > links + tolerance).any(axis=1)), {}
        # Going on from where the last call ended gives every failure its turn.
        for failure in np.roll(doubtful, -int(np.searchsorted(doubtful, self._next))).tolist():
            if time.time() >= deadline:
                raise OutOfTime
            # The sum of the overloads falls faster. The worst overload gives weights that single out one bottleneck.
            if self._fit(failure, links, self._ones, tolerance, (math.inf, 1.0)) > tolerance:
                found[failure], self._next = self._basis.weights.copy(), failure + 1
                if len(found) == most:
                    break
        return found

    def design(self, links: Ints, price: Floats) -> PathDesign:
        """Route every failure afresh within `links`, and add the cheapest links wherever one does not fit."""
        working, allowed = self.routed.working, links.astype(float)
        tolerance, price = load_tolerance(working) / 2, np.maximum(price / price.max(), 0.001)
        self._main[:, 0], routes = 0, []
        for failure in range(len(self._loads)):
            self._fit(failure, allowed, price, tolerance * price.min(), (math.inf,))
            allowed = np.maximum(allowed, np.ceil(self._loads[failure] - tolerance))
            routes += self._routes(failure)
        spare = np.maximum(np.ceil(self._loads.max(axis=0) - tolerance).astype(np.int64) - working, 0)
        failures, demands, traffic, spans = zip(*routes, strict=True) if routes else ((), (), (), ())
        return PathDesign(
            spare,
            working,
            np.array(failures, np.int32),
            np.array(demands, np.int32),
            np.array(traffic, float),
            np.array(list(map(len, spans)), np.int32),
            np.array([span for route in spans for span in route], np.int16),
        )

    def _fit(self, failure: int, links: Floats, price: Floats, enough: float, bulks: tuple[float, ...]) -> float:
        graph, hits, basis, lengths = self.routed.graph, self.routed.hits, self._basis, self._lengths[failure]
        own = slice(hits.first[failure], hits.first[failure + 1])
        moving = Moving(hits.root[own], hits.target[own], hits.links[own], self._main[own], self._on_main[own])
        start(graph, lengths, moving, links - hits.staying[failure], price, basis, self._tree)
        for bulk in bulks:
            overload = improve(graph, lengths, moving, price, bulk, enough, basis, self._tree)
        self._loads[failure] = hits.staying[failure]
        add_loads(moving, basis, self._loads[failure])
        return overload

    def _routes(self, failure: int) -> list[tuple[int, int, float, list[int]]]:
        """The routes of the failure that was fitted last, by demand."""
        hits, basis = self.routed.hits, self._basis
        first, end = hits.first[failure : failure + 2].tolist()
        further = np.flatnonzero(basis.owner >= 0)
        hit = np.concatenate((np.arange(first, end), first + basis.owner[further]))
        traffic = np.concatenate((self._on_main[first:end], basis.value[further]))
        rows = np.concatenate((self._main[first:end], basis.route[further]))
        traffic[traffic < DUST * hits.links[hit]] = 0
        traffic *= hits.links[hit] / np.bincount(hit - first, traffic)[hit - first]
        demands = hits.demand[hit]
        forwards = hits.target[hit] == self.routed.network.demand_ends[demands, 0]
        return sorted(
            (failure, demand, links, row[1 : row[0] + 1].tolist()[:: 1 if forward else -1])
            for demand, links, row, forward in zip(demands.tolist(), traffic.tolist(), rows, forwards, strict=True)
            if links
        )
