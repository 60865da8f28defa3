"""From the relaxation to whole links: diving for a good purchase, and branch and bound for the best."""

import heapq
import itertools
import math
from typing import TypeAlias

import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.path.covering import Vertex
from spanrank.schemes.path.pool import Pool
from spanrank.schemes.pricing import BOUND_MARGINS

WHOLE = 1e-6
DIVE_SHARE = 0.15
MOST_OPEN = 200_000  # beyond this the search goes depth first, so that memory stays flat

# The earlier choices, then a span with its new lower and upper limit.
Choices: TypeAlias = "tuple[Choices, int, float, float] | None"


class Search:
    """Holds the best purchase and bound so far, which stay valid when a method ends in OutOfTime."""

    def __init__(self, pool: Pool) -> None:
        self.pool, self.total = pool, math.inf
        self.bought: Floats | None = None

    def dive(self) -> None:
        """Round up the spans that are nearest to it, solve again, and repeat. Then give back what is not needed."""
        pool, lower = self.pool, self.pool.nothing.copy()
        while vertex := pool.solve(lower, pool.most):
            pool.check_time()
            rounded = np.ceil(vertex.bought - WHOLE)
            if len(split := np.flatnonzero(rounded - vertex.bought > WHOLE)):
                nearest = split[np.argsort((rounded - vertex.bought)[split], kind="stable")]
                chosen = nearest[: math.ceil(DIVE_SHARE * len(split))]
                lower[chosen] = rounded[chosen]
            elif self._offer(rounded) is not False:
                return

    def branch(self, gap: float, cutoff: float) -> None:
        """Raise the pool's bound until it reaches `cutoff`, or the best purchase is within `gap` of it."""
        pool, order = self.pool, itertools.count()
        waiting: list[tuple[float, int, Choices]] = []
        plunge: list[tuple[float, int, Choices]] = [(pool.bound, 0, None)]
        settled = math.inf  # the least bound of the branches that are done with
        try:
            while plunge or waiting:
                if not plunge:
                    plunge.append(heapq.heappop(waiting))
                bound, _, choices = plunge[-1]
                bound, branches = self._explore(bound, choices, gap, cutoff)
                plunge.pop()
                if not branches:
                    settled = min(settled, bound)
                for place, branch in enumerate(branches):
                    if place < len(branches) - 1 and len(waiting) < MOST_OPEN:
                        heapq.heappush(waiting, (bound, -next(order), branch))
                    else:
                        plunge.append((bound, 0, branch))
        finally:
            pool.bound = max(pool.bound, min([settled, self.total, *(node[0] for node in waiting[:1] + plunge)]))

    def _explore(self, bound: float, choices: Choices, gap: float, cutoff: float) -> tuple[float, list[Choices]]:
        """The bound under `choices`; and unless that settles them, the branches, with the one to take first last."""
        pool, (lower, upper) = self.pool, self._limits(choices)
        bound, vertex = max(bound, pool.total(lower)), None
        while bound < min(cutoff, self.total / (1 + gap + BOUND_MARGINS / 2)):
            pool.check_time()
            if vertex is None:
                if (vertex := pool.solve(lower, upper)) is None:
                    return math.inf, []
                bound = max(bound, pool.pricing.round_up(vertex.bound))
                continue
            rounded = np.rint(vertex.bought)
            if abs(vertex.bought - rounded).max() > WHOLE:
                span = self._span_to_split(vertex)
                at = math.floor(vertex.bought[span])
            elif pool.total(rounded) < self.total:
                restores = self._offer(rounded)
                if restores is None:
                    break
                vertex = vertex if restores else None
                continue
            elif (rounded > lower).any():
                # Only the margins for rounding error are left to close, and a lower limit is priced without any.
                span = int(np.argmax(rounded - lower))
                at = rounded[span] - 1
            return bound, [(choices, span, lower[span], at), (choices, span, at + 1, upper[span])]
        return bound, []

    def _span_to_split(self, vertex: Vertex) -> int:
        off = abs(vertex.bought - np.rint(vertex.bought))
        return int(np.argmax(np.where(off > WHOLE, off * self.pool.pricing.price, -1)))

    def _limits(self, choices: Choices) -> tuple[Floats, Floats]:
        lower, upper = self.pool.nothing.copy(), self.pool.most.copy()
        while choices:
            choices, span, least, most = choices
            lower[span], upper[span] = max(lower[span], least), min(upper[span], most)
        return lower, upper

    def _offer(self, bought: Floats) -> bool | None:
        """Take a purchase if it restores every failure, less any link that it can do without."""
        pool = self.pool
        if (restores := pool.restores(bought)) is False:
            return False
        if restores is None:
            design = pool.fitter.design(pool.free + bought.astype(np.int64), pool.pricing.price)
            bought = np.maximum(design.working + design.spare - pool.free, 0.0)
        self._keep(bought)
        for span in np.argsort(-pool.pricing.price, kind="stable").tolist():
            while bought[span] and pool.restores(fewer := bought - (np.arange(len(bought)) == span)):
                self._keep(bought := fewer)
        return restores

    def _keep(self, bought: Floats) -> None:
        if (total := self.pool.total(bought)) < self.total:
            self.bought, self.total = bought, total
