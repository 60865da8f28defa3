"""Max-latching (thesis 2.3 and 2.4), and the sequences in which it takes the cuts.

It spreads each cut over its routes, and keeps the most that any cut puts on a span.
"""

import itertools
from collections.abc import Callable, Iterator

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.model import Ints
from spanrank.schemes.span.audit import shortest_path_counts
from spanrank.schemes.span.problem import NO_SPAN, Commodities, Design
from spanrank.schemes.span.routes import Routes, list_routes

# The random orders, and how many cuts at the head of a sequence each tries in every way.
RANDOM_ORDERS = {"c1": 1, "c2": 2}


class Latching:
    """Max-latching on one network, on top of the spare that is `placed` already.

    Under h0 no cut looks at the others' spare. It looks at what is placed only if that holds `installed` links.
    """

    def __init__(
        self, commodities: Commodities, placed: Ints, order: str, route_limit: int, installed: bool = False
    ) -> None:
        self.commodities = commodities
        self.placed = placed
        self.order = order
        self.routes = list_routes(commodities, route_limit)
        self._offered = placed * installed if order == "h0" else None
        self._loaded = np.flatnonzero(commodities.needs)
        self._paths = np.empty(len(self.routes.starts), np.int64)

    def sequences(self, seed: int) -> Iterator[Ints]:
        """Every sequence that the order tries: one, unless it is random. Ties keep the spans' own order."""
        if self.order in RANDOM_ORDERS:
            return self._shuffled(RANDOM_ORDERS[self.order], seed)
        rules: dict[str, Callable[[], Ints]] = {
            "h0": lambda: self._loaded,
            "a1": self._by_gain_alone,
            "a2": lambda: self._rising(-self.commodities.needs[self._loaded]),
            "a3": self._by_gain_in_turn,
            "b1": lambda: self._rising(self.commodities.needs[self._loaded]),
        }
        return iter([rules[self.order]()])

    def spare(self, sequence: Ints, start: Ints | None = None) -> Ints:
        """The spare once `sequence` is latched on top of `start`, or of what is placed."""
        spare = (self.placed if start is None else start).copy()
        offered = spare if self._offered is None else self._offered
        latch(self.routes, self.commodities.needs, sequence, offered, spare, self._paths)
        return spare

    def design(self, sequence: Ints) -> Design:
        """That spare, with its routes."""
        return latched_design(self.routes, self.commodities.needs, sequence, self.placed, self._offered)

    def _rising(self, keys: Ints) -> Ints:
        return self._loaded[np.argsort(keys, kind="stable")]

    def _restored_after(self, span: int, spare: Ints, counted: Ints) -> int:
        """How many of the `counted` working links have a path once `span` is latched on top of `spare`."""
        return int(shortest_path_counts(self.commodities, self.spare(np.array([span]), spare), counted).sum())

    def _by_gain_alone(self) -> Ints:
        restored = [self._restored_after(span, self.placed, self.commodities.needs) for span in self._loaded.tolist()]
        return self._rising(-np.array(restored, np.int64))

    def _by_gain_in_turn(self) -> Ints:
        waiting = self.commodities.needs.copy()
        spare = self.placed
        sequence = []
        while (short := waiting * (shortest_path_counts(self.commodities, spare, waiting) < waiting)).any():
            spans = np.flatnonzero(short).tolist()
            span = spans[np.argmax([self._restored_after(span, spare, short) for span in spans])]
            spare = self.spare(np.array([span]), spare)
            waiting[span] = 0
            sequence.append(span)
        # The cuts that others have made restorable still need their routes.
        return np.array([*sequence, *np.flatnonzero(waiting)], np.int64)

    def _shuffled(self, fixed: int, seed: int) -> Iterator[Ints]:
        random = np.random.default_rng(seed)
        count = len(self._loaded)
        for head in itertools.permutations(range(count), min(fixed, count)):
            keys = random.random(count)
            keys[list(head)] = np.arange(-len(head), 0)
            yield self._loaded[np.argsort(keys)]


def latched_design(routes: Routes, needs: Ints, sequence: Ints, spare: Ints, offered: Ints | None = None) -> Design:
    """Latch the cuts of `sequence` on top of `spare`, and keep the routes. By default all the spare is `offered`."""
    spare = spare.copy()
    paths = np.zeros(len(routes.starts), np.int64)
    latch(routes, needs, sequence, spare if offered is None else offered, spare, paths)
    return Design(spare, _route_table(routes, paths))


@kernel
def latch(routes: Routes, needs: Ints, sequence: Ints, offered: Ints, spare: Ints, paths: Ints) -> None:
    """Raise `spare` for each cut in turn, and write the links on each route to `paths` (thesis 2.3, 2.4).

    A cut first takes the paths that fit into `offered`, shortest route first. That may be `spare` itself, as it grows.
    """
    first_route, starts, stops, hops = routes
    used = np.empty(len(spare), np.int64)
    for failed in sequence:
        start = first_route[failed]
        stop = first_route[failed + 1]
        unrestored = needs[failed]
        if start == stop:
            continue
        used[:] = 0
        paths[start:stop] = 0
        for route in range(start, stop):
            available = unrestored
            for hop in range(starts[route], stops[route]):
                available = min(available, offered[hops[hop]] - used[hops[hop]])
                if not available:
                    break
            if available:
                for hop in range(starts[route], stops[route]):
                    used[hops[hop]] += available
                paths[route] = available
                unrestored -= available
                if not unrestored:
                    break
        each, longer = divmod(needs[failed], stop - start)
        for route in range(start, stop):
            if not unrestored:
                break
            added = min(unrestored, each + (route - start < longer) - paths[route])
            if added > 0:
                for hop in range(starts[route], stops[route]):
                    span = hops[hop]
                    used[span] += added
                    spare[span] = max(spare[span], used[span])
                paths[route] += added
                unrestored -= added


def _route_table(routes: Routes, paths: Ints) -> Ints:
    taken = np.flatnonzero(paths)
    starts = routes.starts[taken, None]
    lengths = routes.stops[taken, None] - starts
    hop = np.arange(lengths.max(initial=1))
    spans = np.where(hop < lengths, routes.hops.take(starts + hop, mode="clip"), NO_SPAN)
    return np.column_stack((np.searchsorted(routes.first_route, taken, "right") - 1, paths[taken], spans))
