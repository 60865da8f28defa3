"""The proof of a plan: every set of changes, size by size, against the best total so far. See `docs/proof.md`."""

import math
import time
from collections.abc import Iterator
from itertools import islice

import numpy as np

from spanrank.network.model import Ints
from spanrank.results import BASE
from spanrank.schemes.pricing import within_gap
from spanrank.sweep.plans.local_search import Plan, Planner

FEW_SETS = 20_000  # up to this many, every set is tried unless plan.prove says otherwise
MOST_SETS = 100_000_000  # of three changes or more: beyond this, no time limit would do

# Fixed, so that the result does not depend on the number of workers.
FIRST_WAVE = 4
WAVE_GROWTH = 2
LARGEST_WAVE = 256


def set_count(rows: int, largest: int) -> int:
    """How many sets of up to `largest` changes there are."""
    return sum(math.comb(rows, size) for size in range(1, largest + 1))


def largest_to_try(rows: int, largest: int, prove: bool | None) -> int:
    """The most changes in a set that the proof tries."""
    if prove is False:
        return min(largest, 1)
    if set_count(rows, largest) <= (MOST_SETS if prove else FEW_SETS):
        return largest
    return min(largest, 2 if prove or math.comb(rows, 2) <= FEW_SETS else 1)


class PlanProof:
    """Tries every set of up to `tried` changes, size by size. `plan` is then the best plan known, in order."""

    def __init__(self, planner: Planner, plan: Plan, tried: int, is_whole: bool) -> None:
        self._planner = planner
        self.plan = plan
        self.is_whole = is_whole
        single = planner.single
        # By the number of changes: a bound on every plan of that many.
        self._floors = {
            0: float(single.bound[BASE]),
            1: 0 if single.errors else float(np.nanmin(single.bound[planner.offered([])], initial=math.inf)),
        }
        lowest = plan
        deadline = time.monotonic() + planner.sweep_rules.proof.time_limit
        for size in range(2, tried + 1):
            # The first two steps are proven for their own sake. Larger sets need only be no better than the plan.
            to_beat = planner.price(self.plan[:2] if size == 2 else lowest).total
            found, self._floors[size] = best_set(planner, size, to_beat, deadline)
            if found:
                lowest = min(lowest, found, self._improve_from(found), key=lambda each: planner.price(each).total)
        self.stopped = time.monotonic() >= deadline and tried > 1
        if is_whole and not self.is_optimal(self.plan) and planner.is_lower(lowest, self.plan):
            self.plan = planner.in_order(lowest)

    def is_best_of_its_size(self, plan: Plan) -> bool:
        """Whether no plan with as many changes is better by more than the gap."""
        return len(plan) in self._floors and self._within_gap(plan, self._floors[len(plan)])

    def is_optimal(self, plan: Plan) -> bool:
        """The same, among the plans of every size that was tried."""
        return self._within_gap(plan, min(self._floors.values()))

    def _improve_from(self, found: Plan) -> Plan:
        planner = self._planner
        other, _ = planner.improved_by_swaps(planner.extended(found))
        # Among plans of two changes any lower total wins, since their proof is about the lowest.
        is_lower_pair = len(other) == len(self.plan) == 2 and planner.is_lower(other, self.plan)
        if is_lower_pair or planner.surely_better(other, self.plan):
            self.plan = planner.in_order(other)
        return other

    def _within_gap(self, plan: Plan, floor: float) -> bool:
        planner = self._planner
        decimals = planner.single.decimals
        printed = 10.0**-decimals / 2 if decimals else 0
        return bool(within_gap(planner.price(plan).total - printed, floor, planner.gap))


def best_set(planner: Planner, size: int, to_beat: float, deadline: float) -> tuple[Plan, float]:
    """The best plan of `size` changes, or none unless it is below `to_beat`; and a bound on every set and schedule.

    One task tries a set of `size` - 1 changes with each later candidate. The deadline is by `time.monotonic`.
    """
    best: Plan = []
    bound = math.inf
    wave = FIRST_WAVE
    waiting = _starts(planner, [], planner.offered([], planner.order), size - 1)
    planner.runner.progress.stage(f"Proving the best {size} changes", None)
    while starts := list(islice(waiting, wave)):
        if time.monotonic() >= deadline:
            return best, 0
        found = planner.complete(starts, to_beat, deadline)
        best = found.plan or best
        to_beat = found.total
        bound = min(bound, found.bound)
        wave = min(wave * WAVE_GROWTH, LARGEST_WAVE)
    return best, bound


def _starts(planner: Planner, chosen: list[int], later: Ints, more: int) -> Iterator[tuple[list[int], Ints]]:
    """Each way to choose `more` of the `later` rows, with the rows after them that could still join.

    Good candidates come first, so that the total to beat falls early.
    """
    if not more:
        yield chosen, later
        return
    for place, position in enumerate(later.tolist()):
        following = planner.offered([*chosen, position], later[place + 1 :])
        if len(following) >= more:
            yield from _starts(planner, [*chosen, position], following, more - 1)
