"""The designs behind the leading totals. The sweep keeps only figures, so most are worked out again."""

import numpy as np

from spanrank.errors import RunError
from spanrank.network.candidates import Candidate
from spanrank.results import BASE, SavedDesign, Shortened
from spanrank.schemes.interface import Scheme
from spanrank.schemes.replay import DesignError
from spanrank.sweep.analyses.scores import Scores
from spanrank.sweep.execution.runner import Runner

SHORTENED_DEMANDS = 10
FAULT = "This is a fault in spanrank or a damaged checkpoint, so no ranking is written. Try --fresh, and report it."


def fetch_designs(runner: Runner, scheme: Scheme, scores: Scores, sources: list[int]) -> bool:
    """Give `scores` the designs behind these totals. False if one came out with another total, which then stands.

    That happens when the total was saved by another version of spanrank or of its solver.
    """
    missing = {source: scores.best_step[source] for source in sources if source not in scores.designs}
    tasks = [scores.task(source, step._replace(keep_design=True)) for source, step in missing.items() if step]
    unchanged = True
    for task, step, result in runner.results(scheme, tasks):
        if result.design is None:
            raise RunError(f"A leading design could not be saved: {result.facts['error']}. Run again to retry.")
        if result.total == scores.total[task.position]:
            scores.designs[task.position] = result.design
        else:
            scores.forget_design(task.position)
            scores.record(task.position, step, result)
            unchanged = False
    return unchanged


class Replays:
    """Verifies the leaders' designs. Objectives often share one, which is then replayed once."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme = scheme
        self._done: dict[tuple[int, bytes], SavedDesign] = {}

    def saved(self, scores: Scores, position: int, source: int) -> SavedDesign:
        """The design of `source`, verified on the network with the candidate at `position`."""
        scheme, design = self.scheme, scores.designs[source]
        key = position, b"".join(array.tobytes() for array in design)
        if key not in self._done:
            candidate = None if position == BASE else scores.candidates[position]
            try:
                replay = scheme.replay(candidate, design)
            except DesignError as error:
                raise RunError(f"A design failed its check: {error}. {FAULT}") from None
            shortened = () if candidate is None else _shortened(scheme, candidate)
            self._done[key] = SavedDesign(scheme.network_with(candidate), replay, shortened)
        saved = self._done[key]
        links = saved.replay.working + saved.replay.spare
        if scores.objective.pricing(saved.network).total(links) != scores.total[source]:
            raise RunError(f"A design differs from its total. {FAULT}")
        return saved


def _shortened(scheme: Scheme, candidate: Candidate) -> tuple[Shortened, ...]:
    """The demands that gain most from a candidate, by amount times length saved."""
    before, after = scheme.router.demand_lengths(candidate)
    ends, amounts = scheme.network.demand_ends, scheme.network.demand_amounts
    shorter = np.flatnonzero(after < before * (1 - 1e-9))
    most = shorter[np.argsort((amounts * (after - before))[shorter], kind="stable")[:SHORTENED_DEMANDS]]
    return tuple(
        Shortened(int(ends[at, 0]), int(ends[at, 1]), float(amounts[at]), float(before[at]), float(after[at]))
        for at in most
    )
