"""1+1 protection, as the sweep sees it."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from spanrank.network.candidates import Candidate
from spanrank.network.model import Floats, Ints
from spanrank.network.routing import whole_links
from spanrank.schemes.dedicated.costs import SpanCosts
from spanrank.schemes.dedicated.sizing import Pair, SearchLimit, Sizer
from spanrank.schemes.dedicated.verification import replayed
from spanrank.schemes.families import ExactScheme
from spanrank.schemes.replay import Replay
from spanrank.schemes.rules import Context
from spanrank.schemes.steps import Arrays, Result, Task

LARGEST_CHUNK = 2000  # candidates that are sized together; memory grows with it


class DedicatedProtection(ExactScheme):
    """A design is stored as spare, working, and the routes: each as its number of spans, then those spans."""

    def __init__(self, context: Context) -> None:
        super().__init__(context)
        self.costs = SpanCosts(self.network, context.built)
        self.fingerprint = np.append(self.costs.name_ranks, self.costs.spans[:, 2])
        self.least_batch = 200 if "risks" in self.rules.failures else 1000

    @cached_property
    def pairs(self) -> list[Pair]:
        """Each demand's two routes in the base network."""
        return Sizer(self.context, self.costs).pairs()

    def size(self, candidates: Sequence[Candidate | None]) -> list[tuple[Ints, Ints]]:
        """Raises SearchLimit rather than give a pair that may not be least."""
        added = [candidate for candidate in candidates if candidate is not None]
        sizes: list[tuple[Ints, Ints]] = []
        for start in range(0, max(len(added), 1), LARGEST_CHUNK):
            loads = Sizer(self.context, self.costs, added[start : start + LARGEST_CHUNK]).loads()
            if loads.errors:
                raise SearchLimit(min(loads.errors.values()))
            sizes += map(self._links, loads.added)
        remaining = iter(sizes)
        return [self._links(loads.base) if candidate is None else next(remaining) for candidate in candidates]

    def evaluate(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """A kept design also gets its routes. They are found afresh, so that its replay checks the sweep's loads."""
        results = super().evaluate(tasks)
        for task, found in zip(tasks, results, strict=True):
            if any(result.design for result in found):
                pairs = (self if task.candidate is None else self.built([task.candidate])).pairs
                routes = np.array([n for pair in pairs for route in pair for n in (len(route), *route)], np.int32)
                found[:] = [each._replace(design=each.design and (*each.design, routes)) for each in found]
        return results

    def replay(self, candidate: Candidate | None, design: Arrays) -> Replay:
        """Check the routes, and take them through every failure."""
        return replayed(self.failures_with(candidate), design)

    def _links(self, loads: Floats) -> tuple[Ints, Ints]:
        return whole_links(loads[:, 0], self.network), whole_links(loads[:, 0] + loads[:, 1], self.network)
