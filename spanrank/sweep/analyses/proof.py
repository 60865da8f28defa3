"""Refines the contenders, best first, until the top places are proven. See `docs/proof.md`."""

import math
import time
from typing import NamedTuple

import numpy as np

from spanrank.network.model import Flags, Ints
from spanrank.results import BASE, Proof
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import Objective, within_gap
from spanrank.schemes.steps import BOUND, CLOSE, LP, MethodSettings, Step
from spanrank.sweep.analyses.scores import Scores, Standing
from spanrank.sweep.execution.runner import Runner

# Waves have fixed sizes, so that the result does not depend on the number of workers. The first are
# small, to find good designs early; the later ones are large enough to keep a cluster busy.
WAVE_GROWTH = 1.5
LARGEST_WAVE = 4096
FIRST_CLOSING_WAVE = 4
LARGEST_CLOSING_WAVE = 64
# Cutoffs are rounded up to powers of this, so that saved work still fits when the leaders change a little.
CUTOFF_STEP = 1.0005


class ProofRules(NamedTuple):
    """How many places to prove, to what share of the total, and in how many seconds."""

    top: int
    gap: float
    time_limit: float
    all: bool = True  # under an exact scheme, every candidate gets its total


def closing_step(objective: Objective, rules: ProofRules) -> Step:
    """The step that solves a network to the gap."""
    return Step(CLOSE, objective, MethodSettings(gap=rules.gap), True)


def prove(runner: Runner, scheme: Scheme, scores: Scores, rules: ProofRules, also_close: list[int]) -> bool:
    """Raise bounds and improve designs until no candidate can upset the top. True if time ran out first.

    The first place comes first, so that a run that is cut short is likely to have that answer.
    """
    bound = Step(BOUND, scores.objective, keep_design=True)
    close = closing_step(scores.objective, rules)
    # Nothing more can be learnt from the relaxation once it has given a design, nor after `close`.
    relaxed, closed = np.zeros((2, len(scores.total)), np.bool_)
    relaxed[:] = LP in scores.evaluations
    tried = {step: np.zeros(len(scores.total)) for step in (bound, close)}
    stopped = False
    deadline = time.monotonic() + rules.time_limit

    runner.progress.stage(f"Proving the top {rules.top} by {scores.objective.name}", None)
    # These go out with the first wave, so that no worker waits for them.
    always = [scores.task(at, close) for at in (BASE, *also_close)]
    waves = {bound: float(scheme.first_wave), close: float(FIRST_CLOSING_WAVE)}
    while True:
        standing = scores.standing()
        blockers, cutoff = _blockers(standing, scores, rules)
        step = bound
        waiting = blockers[~relaxed[blockers] & (tried[bound][blockers] < cutoff)]
        for open_places, enough in (_blockers(standing, scores, rules._replace(top=1)), (blockers, cutoff)):
            if np.isin(open_places, waiting).any():
                break
            unclosed = open_places[~closed[open_places] & (tried[close][open_places] < enough)]
            if len(unclosed):
                step = close
                waiting = unclosed
                cutoff = enough
                break
        if not always and not len(waiting):
            return stopped
        if time.monotonic() >= deadline:
            if not always:
                return True
            if standing.ranked:  # else the first wave runs all the same, so that there is a ranking
                waiting = waiting[:0]
        taken = {task.position for task in always}
        chosen = [at for at in waiting[: int(waves[step])].tolist() if at not in taken]
        tasks = [scores.task(at, step, cutoff=_rounded_up(cutoff - scores.fixed[at])) for at in chosen]
        for task, done, result in runner.results(scheme, always + tasks, deadline):
            scores.record(task.position, done, result)
            stopped |= "stopped" in result.facts
            relaxed[task.position] |= result.total is not None
            closed[task.position] |= done == close and (result.bound or 0) < task.cutoff
            tried[done][task.position] = cutoff
        always = []
        waves[step] = min(waves[step] * WAVE_GROWTH, LARGEST_WAVE if step is bound else LARGEST_CLOSING_WAVE)


def _blockers(standing: Standing, scores: Scores, rules: ProofRules) -> tuple[Ints, float]:
    """The candidates whose bounds leave a top place open, lowest first; and the bound that settles any."""
    order = standing.order[(scores.restorable & ~scores.failed)[standing.order]]
    if not len(order):
        return order, math.inf
    leaders = np.maximum.accumulate(standing.total[order[: rules.top]])
    to_beat = leaders[np.minimum(np.arange(len(order)), len(leaders) - 1)]
    blockers = order[~within_gap(to_beat, standing.bound[order], rules.gap)]
    return blockers[np.argsort(standing.bound[blockers], kind="stable")], leaders[-1] / (1 + rules.gap)


def _rounded_up(cutoff: float) -> float:
    if not 0 < cutoff < math.inf:
        return max(cutoff, 0.0)
    return CUTOFF_STEP ** math.ceil(math.log(cutoff, CUTOFF_STEP))


def proven_places(standing: Standing, restorable: Flags, rules: ProofRules, stopped: bool) -> tuple[Ints, Proof]:
    """The candidates in proven places, judged from the final figures alone, and the state of the proof."""
    wanted = min(rules.top, int(restorable[:BASE].sum()))
    leaders = standing.order[: min(wanted, standing.ranked)]
    totals = standing.total[leaders]
    floors = standing.floors(restorable)[: len(leaders)]
    proven = leaders[within_gap(totals, floors, rules.gap)]
    gap_left = None
    if len(leaders) == wanted and ((floors > 0) | (totals == 0)).all():
        gap_left = float(np.max(totals[totals > 0] / floors[totals > 0] - 1, initial=0))
    return proven, Proof(wanted, len(proven), rules.gap, gap_left, stopped)
