"""A lower bound on each span's worst load with a new span, which routes no failure.

It is a bound on the span's load in the one failure that sizes it today. In that failure,

- a flow that the new span cannot draw, even with nothing down on the ways to it, places the load that it does today;
- a flow that the new span draws with nothing down keeps those routes, if the failure leaves them alone;
- any other flow is left out.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import loop
from spanrank.network.failures import Failures
from spanrank.network.model import Flags, Floats, Ints
from spanrank.schemes.reroute.shortest_routes import NO_SPAN, Traffic, View
from spanrank.schemes.reroute.sizing import Additions, FailureSizing, Intact, add_kept, limits_of, nothing_kept, through

NO_FAILURE = -1
MARGIN = 1e-9  # of today's load, for the rounding error of the difference


class _FlowLoads(NamedTuple):
    """Each entry is one flow's load in one slot."""

    flows: Ints
    slots: Ints
    loads: Floats
    limits: Floats  # a new span draws the flow with any route that is shorter than this

    def where(self, chosen: Flags | Ints) -> "_FlowLoads":
        return _FlowLoads._make(column[chosen] for column in self)


class _Today(NamedTuple):
    """The flows' loads in the failure that sizes each slot. Flow i has the entries `first[i]` up to `first[i + 1]`."""

    entries: _FlowLoads
    first: Ints
    limits: Floats  # by flow: the highest of its entries'
    sized_by: Ints  # by slot: that failure; NO_FAILURE if none raises its load
    first_down: Ints  # these three are as in Failures
    down: Ints
    parts: NDArray[np.int32]


class Sieve:
    """`take_down` puts `sizing` in the failure with a given number."""

    def __init__(
        self,
        intact: Intact,
        failures: Failures,
        sized_by: Ints,
        sizing: FailureSizing,
        take_down: Callable[[int], None],
    ) -> None:
        self._intact = intact
        all_flows = np.arange(len(intact.traffic.roots))
        usual = _flow_loads(intact, intact.normal, all_flows)
        usual_sized_by = sized_by[usual.slots]
        found = [usual.where(all_flows[:0])]
        for at in np.unique(sized_by[sized_by != NO_FAILURE]).tolist():
            take_down(at)
            flows = np.union1d(sizing.moved.flows, usual.flows[usual_sized_by == at])
            during = _flow_loads(intact, sizing.damage.failed, flows[~sizing.moved.is_exempt[flows]])
            found.append(during.where(sized_by[during.slots] == at))
        entries = _FlowLoads._make(map(np.concatenate, zip(*found, strict=True)))
        entries = entries.where(np.argsort(entries.flows, kind="stable"))
        first = np.searchsorted(entries.flows, np.arange(len(all_flows) + 1))
        limits = np.zeros(len(all_flows))
        np.maximum.at(limits, entries.flows, entries.limits)
        self._today = _Today(entries, first, limits, sized_by, failures.first, failures.down, failures.parts)
        self._loads = np.bincount(entries.slots, entries.loads, len(sized_by)).astype(np.float64) * (1 - MARGIN)

    def raise_peaks(self, additions: Additions, in_groups: Flags, peaks: Floats) -> None:
        """Raise each candidate's row of `peaks` to its bounds, by slot.

        One that is in a risk group may be down in the failure, so no flow is sure to keep its route over it.
        """
        is_taken = np.zeros(len(self._loads), np.bool_)
        for at, row in enumerate(peaks):
            loads = self._loads.copy()
            _take_off(self._intact, self._today, additions, at, loads)
            if not in_groups[at]:
                _put_back(self._intact.traffic, self._today, additions, at, is_taken, loads)
            np.maximum(row, loads, out=row)


def _flow_loads(intact: Intact, view: View, flows: Ints) -> _FlowLoads:
    """A flow for which there is no room is left out, which only lowers the bound."""
    kept = nothing_kept(len(flows), len(intact.loads))
    add_kept(intact, view, NO_SPAN, flows, np.arange(len(flows)), kept, np.zeros(len(intact.loads)))
    owners = np.repeat(flows, kept.stop - kept.start)
    slots = kept.slots[: len(owners)].astype(np.int64)
    return _FlowLoads(owners, slots, kept.loads[: len(owners)], limits_of(intact.traffic, view, owners))


@loop
def _take_off(intact: Intact, today: _Today, additions: Additions, at: int, loads: Floats) -> None:
    """Take the flows that candidate `at` may draw off today's `loads`."""
    from_a = intact.normal.distance[additions.ends[at, 0]]
    from_b = intact.normal.distance[additions.ends[at, 1]]
    for flow in range(len(today.limits)):
        over = through(from_a, from_b, intact.traffic.roots[flow], intact.traffic.sources[flow]) + additions.weights[at]
        if over < today.limits[flow]:
            for entry in range(today.first[flow], today.first[flow + 1]):
                loads[today.entries.slots[entry]] -= today.entries.loads[entry] * (over < today.entries.limits[entry])


@loop
def _put_back(traffic: Traffic, today: _Today, additions: Additions, at: int, is_taken: Flags, loads: Floats) -> None:
    """Add the flows that it draws to each slot whose failure leaves their new routes alone. `is_taken` is by span."""
    kept = additions.kept
    for place in range(additions.first[at], additions.first[at + 1]):
        root = traffic.roots[additions.drawn[place]]
        source = traffic.sources[additions.drawn[place]]
        for entry in range(kept.start[place], kept.stop[place]):
            is_taken[kept.slots[entry] >> (traffic.sides - 1)] = True
        for entry in range(kept.start[place], kept.stop[place]):
            failure = today.sized_by[kept.slots[entry]]
            if failure != NO_FAILURE:
                stays = today.parts[failure, root] == today.parts[failure, source]
                for cut in range(today.first_down[failure], today.first_down[failure + 1]):
                    stays &= not is_taken[today.down[cut]]
                loads[kept.slots[entry]] += kept.loads[entry] * stays * (1 - MARGIN)
        for entry in range(kept.start[place], kept.stop[place]):
            is_taken[kept.slots[entry] >> (traffic.sides - 1)] = False
