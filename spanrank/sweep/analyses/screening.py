"""`prove.all: false` under an exact scheme: totals for the leaders, and bounds for the rest. See `docs/proof.md`."""

from collections.abc import Sequence

import numpy as np

from spanrank.network.changes import Candidate
from spanrank.network.model import Floats, Ints
from spanrank.results import BASE
from spanrank.schemes.interface import Scheme
from spanrank.schemes.steps import BOUND, EXACT, SIEVE, Step, Task
from spanrank.sweep.analyses.scores import Scores
from spanrank.sweep.execution.runner import Runner

# Waves have fixed sizes, and a wave's cutoffs come from the earlier ones. So no result depends on the workers.
WAVE_GROWTH = 6


def screen(runner: Runner, scheme: Scheme, scores: Sequence[Scores], top: int) -> None:
    """Size the candidates in waves, lowest bound first, until none without a total could take a `top` place."""
    candidates = scores[0].candidates
    leading = max(scores, key=lambda score: score.objective.model is not None)  # its tasks have the offsets

    def take(kind: str, tasks: list[Task]) -> None:
        steps = tuple(Step(kind, score.objective) for score in scores)
        by_objective = {score.objective: score for score in scores}
        for task, step, result in runner.results(scheme, [task._replace(steps=steps) for task in tasks]):
            sized = step if result.total is None else step._replace(kind=EXACT)
            by_objective[step.objective].record(task.position, sized, result)

    waiting = np.flatnonzero(leading.restorable[:BASE])
    if scheme.has_sieve and any(score.objective.model is None for score in scores):
        tasks = [task for task in map(leading.task, waiting.tolist()) if isinstance(task.candidate, Candidate)]
        runner.progress.stage("Bounding candidates", len(tasks))
        take(SIEVE, tasks)
    # Equal bounds are shuffled, so that the first wave is a fair sample and gives a good cutoff.
    waiting = np.random.RandomState(0).permutation(waiting)
    places = np.min(
        [
            np.argsort(np.argsort((score.bound + score.fixed)[waiting], kind="stable"), kind="stable")
            for score in scores
        ],
        axis=0,
    )
    waiting = waiting[np.argsort(places, kind="stable")]
    runner.progress.stage(f"Finding the top {top}", len(waiting) + 1)
    take(EXACT, [leading.task(BASE)])
    size = max(scheme.first_wave, top)
    while len(waiting):
        cutoffs = np.column_stack([_to_beat(score, top) - score.fixed for score in scores])
        is_open = np.asarray((np.column_stack([score.bound for score in scores]) <= cutoffs)[waiting].any(axis=1))
        runner.progress.advance(int((~is_open).sum()))
        wave, waiting = np.split(waiting[is_open], [size])
        take(BOUND, [_with_cutoffs(leading.task(at), scores, cutoffs[at]) for at in np.sort(wave).tolist()])
        size *= WAVE_GROWTH
    # A candidate's total is that of its best option, so it has one only if they all do.
    known = np.isfinite(leading.total[:BASE])
    unsized = _unsized(leading)
    options = unsized[np.isin(candidates.owners[unsized], candidates.owners[known])]
    if len(options):
        runner.progress.stage("Trying the leaders' other metrics", len(options))
        take(EXACT, list(map(leading.task, options.tolist())))


def _to_beat(scores: Scores, top: int) -> float:
    """A bound above this cannot tie with the `top` places, even as totals are rounded for the ranking."""
    standing = scores.standing()
    if standing.ranked < top:
        return np.inf
    return float(standing.total[standing.order[top - 1]]) + 1.5 * 10.0**-standing.decimals


def _with_cutoffs(task: Task, scores: Sequence[Scores], cutoffs: Floats) -> Task:
    return task._replace(cutoffs=tuple(zip((score.objective for score in scores), cutoffs.tolist(), strict=True)))


def _unsized(scores: Scores) -> Ints:
    return np.flatnonzero(np.isinf(scores.total[:BASE]) & scores.restorable[:BASE])
