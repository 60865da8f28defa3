"""The proof of the best pair of spans: one search for each first span, against the best pair so far."""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spanrank.errors import RunError
from spanrank.network.candidates import Candidates
from spanrank.network.model import Floats
from spanrank.results import Ranking
from spanrank.schemes.interface import Scheme
from spanrank.schemes.steps import MethodSettings, Step, Task
from spanrank.sweep.analyses.partners import PAIR, Partners
from spanrank.sweep.analyses.ranking import SweepRules
from spanrank.sweep.execution.runner import Runner

# Fixed, so that the result does not depend on the number of workers.
FIRST_WAVE, WAVE_GROWTH, LARGEST_WAVE = 4, 2, 256


class BestPair(NamedTuple):
    """What the search over all pairs found."""

    spans: list[int]  # empty if no pair beat the total that it started from
    total: float
    bound: float  # on every pair; 0 if time ran out before all were tried


def best_pair(
    runner: Runner,
    scheme: Scheme,
    candidates: Candidates,
    single: Ranking,
    rules: SweepRules,
    to_beat: float,
    shares: Floats,
) -> BestPair:
    """`shares` is the part of the budget that each candidate takes. The time limit runs from now."""
    gap = 0 if single.exact else rules.proof.gap
    steps = (Step(PAIR, single.objective, MethodSettings(gap=gap)),)
    # Good spans first, so that the total to beat falls early. Those with no design of their own come last.
    order, light = single.order, replace(candidates, courses=None)
    best, wave, start = BestPair([], to_beat, math.inf), FIRST_WAVE, 0
    deadline = time.monotonic() + rules.proof.time_limit
    runner.progress.stage("Proving the best pair", len(order) - 1)
    while start < len(order) - 1:
        if time.monotonic() >= deadline:
            return best._replace(bound=0)
        tasks, seconds = [], {}
        for place, first in enumerate(order[:-1][start : start + wave].tolist(), start):
            later = order[place + 1 :]
            seconds[first] = later = later[shares[later] + shares[first] <= 1]
            partners = Partners(
                light.select(later), single.build_cost[later] + single.build_cost[first], rules.availability
            )
            if len(later):
                key = partners.identity(steps[0], scheme.network)
                tasks.append(Task(first, light[first], steps, best.total, extra=partners, extra_key=key))
        results = {task.position: result for task, _, result in runner.results(scheme, tasks, deadline)}
        for first in (task.position for task in tasks):
            result = results[first]
            if error := result.facts.get("error"):
                raise RunError(f"The plan cannot go on, as a pair of spans could not be designed ({error}).")
            best = best._replace(bound=float(np.minimum(best.bound, result.bound or 0)))
            if result.total is not None and result.total < best.total:
                best = best._replace(spans=[first, int(seconds[first][result.facts["partner"]])], total=result.total)
        start, wave = start + wave, min(wave * WAVE_GROWTH, LARGEST_WAVE)
    return best
