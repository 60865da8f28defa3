"""Outage in demand-hours a year: of a network with each candidate, and in detail for one network."""

import math
from typing import NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.candidates import Candidates
from spanrank.network.model import Floats, Ints, Network
from spanrank.schemes.outage import HOURS_A_YEAR, Availability
from spanrank.schemes.outage.events import Events
from spanrank.schemes.outage.losses import losses
from spanrank.wording import counted, some

# Beyond these the formula may be off: its own estimate of what it counts twice, and the cuts open at one time.
MOST_ERROR, MOST_OPEN_CUTS = 0.006, 0.15


def outage_totals(network: Network, candidates: Candidates, availability: Availability) -> Floats:
    """The outage with each candidate, and last with none. One pass serves all that join the same risk groups."""
    events, totals = Events(network, availability), np.empty(len(candidates) + 1)
    counted_groups, alike = set(events.names), {frozenset[str](): list[int]()}
    for at in range(len(candidates)):
        groups = frozenset(counted_groups.intersection(candidates.risks[at] if candidates.risks else ()))
        alike.setdefault(groups, []).append(at)  # type: ignore[arg-type]
    for groups, positions in alike.items():
        joined = np.array([name in groups for name in events.names])
        singles, pairs = (losses(events, cuts, joined) for cuts in events.splitting(joined))
        ends, today = tuple(candidates.ends[positions].T), math.fsum(singles.lost) + math.fsum(pairs.lost)
        # What the candidate saves in a single event is lost again while it is cut itself.
        up = 1 - availability.share_down(candidates.lengths[positions])
        totals[positions] = today + up * singles.change[ends] + pairs.change[ends]
        if not groups:
            totals[-1] = today
    return HOURS_A_YEAR * np.maximum(totals, 0)


class Exposure(NamedTuple):
    """Where one network's outage comes from, and whom it hits."""

    events: Events
    cuts: Ints  # rows (event, other or NO_EVENT)
    outage: Floats  # from each cut
    down_alone: Floats  # for each demand, its share of the time down from single events
    down_in_pairs: Floats


def exposure(network: Network, availability: Availability) -> Exposure:
    """The outage of `network` by cut and by demand."""
    events = Events(network, availability)
    joined, ends = np.zeros(len(events.names), np.bool_), tuple(network.demand_ends.T)
    cuts = events.splitting(joined)
    singles, pairs = (losses(events, each, joined) for each in cuts)
    outage = HOURS_A_YEAR * np.append(singles.lost, pairs.lost)
    return Exposure(events, np.concatenate(cuts), outage, singles.down[ends], pairs.down[ends])


def outage_warnings(network: Network, availability: Availability, place: str) -> list[str]:
    """What makes the figures doubtful. Raises InputError for rates at which they mean nothing."""
    events, _, outage, alone, in_pairs = exposure(network, availability)
    shares = events.shares(np.zeros(len(events.names), np.bool_))
    rates = (
        f"availability of {availability.cuts_per_1000km:g} cuts a year per 1000 km and {availability.repair_hours:g}"
    )
    if max(shares.max(), (alone + in_pairs).max()) >= 1:
        raise InputError(
            f"{place}: an {rates} hours to repair leaves a span or a demand down all the time. Lower the rates, "
            "and check that lengths are in km."
        )
    found = []
    twice = HOURS_A_YEAR * float(network.demand_amounts @ (alone**2 / 2 + in_pairs**1.5))
    if twice > MOST_ERROR * outage.sum() > 0 or shares.sum() > MOST_OPEN_CUTS:
        found.append(
            f"{place}: at an {rates} hours to repair, {shares.sum():.2f} cuts are open at a time on average. Outage "
            f"counts at most two at once, so here it may be off by more than {100 * MOST_ERROR:g}%."
        )
    if unmeasured := [risk.name for risk in network.risks if risk.spans and risk.length is None]:
        groups = counted(len(unmeasured), "risk group", "has", "have")
        found.append(f"{groups} no length, which outage needs to count a cut there: {some(unmeasured)}.")
    return found
