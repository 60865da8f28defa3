"""The designs behind the leading totals. The sweep keeps only figures, so most are worked out again."""

from functools import cache, partial
from typing import Any

import numpy as np

from spanrank.costs.verifier import equipment_fault
from spanrank.errors import RunError
from spanrank.network.changes import AnyChange, Schedule
from spanrank.results import BASE, Rerouted, SavedDesign
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import Objective
from spanrank.schemes.replay import DesignError
from spanrank.schemes.steps import Arrays
from spanrank.schemes.years import YearDesign, Years, schedule_of, unpacked
from spanrank.sweep.analyses.scores import Scores, Standing
from spanrank.sweep.execution.runner import Runner

REROUTED_DEMANDS = 10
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
        self._done: dict[tuple[Any, ...], SavedDesign] = {}
        self._years = cache(partial(Years, scheme))

    def saved(self, scores: Scores, standing: Standing, position: int) -> SavedDesign:
        """The design behind a candidate's total, verified on its network."""
        source = int(standing.source[position])
        objective = scores.objective
        change = None if position == BASE else scores.candidates[position]
        total = scores.total[source]
        year = scores.best_facts[source]["build_year"] if objective.model else 0
        if objective.model and change is not None:
            total -= scores.costs.offsets(position)[year]
        # Orders are written for these two, so every year of theirs is replayed, and not only the last.
        every_year = position in (BASE, standing.order[0])
        slack = 1e-9 * scores.total[source]
        return self.verified(schedule_of(change, year), objective, scores.designs[source], total, slack, every_year)

    def verified(
        self, schedule: Schedule, objective: Objective, design: Arrays, total: float, slack: float, every_year: bool
    ) -> SavedDesign:
        """A step's `design` for `schedule`, once it has survived every failure and its links have cost `total`."""
        years = self._years(objective.cost_model)
        changes = years.changes(schedule)
        designs = unpacked(design) if objective.model else []
        for year in range(years.count - 1) if every_year else ():
            self._replayed_year(years.schemes[year], changes[year], designs[year])
        if objective.model:
            saved = self._replayed_year(years.schemes[-1], changes[-1], designs[-1])
        else:
            saved = self._replayed(self.scheme, changes[-1], design)
            designs = [YearDesign(saved.replay.working, np.empty(0, np.int64), (saved.replay.spare,))]
        if objective.in_money:
            bill = years.bill(schedule, designs)
            if fault := equipment_fault(bill):
                raise RunError(f"An order list failed its check: {fault}. {FAULT}")
            saved = saved._replace(bill=bill)
        if abs(links_total(saved, objective) - total) > slack:
            raise RunError(f"A design differs from its total. {FAULT}")
        return saved

    def _replayed_year(self, scheme: Scheme, change: AnyChange | None, year: YearDesign) -> SavedDesign:
        saved = self._replayed(scheme, change, year.design)
        replay = saved.replay
        if not np.array_equal(replay.working + replay.spare, year.links) or list(replay.units) != year.units.tolist():
            raise RunError(f"A design differs from what was priced. {FAULT}")
        return saved

    def _replayed(self, scheme: Scheme, change: AnyChange | None, design: Arrays) -> SavedDesign:
        key = scheme, change, b"".join(array.tobytes() for array in design)
        if key not in self._done:
            opened, candidate = scheme.opened_on(change)
            try:
                replay = opened.replay(candidate, design)
            except DesignError as error:
                raise RunError(f"A design failed its check: {error}. {FAULT}") from None
            rerouted = () if change is None else _rerouted(scheme, change)
            network = opened.network_with(candidate)
            self._done[key] = SavedDesign(network, replay, opened.lineage_with(candidate), *rerouted)
        return self._done[key]


def links_total(saved: SavedDesign, objective: Objective) -> float:
    """A verified design's part of its total."""
    if objective.model and saved.bill:
        return saved.bill.total
    return objective.pricing(saved.network).total(saved.replay.working + saved.replay.spare)


def _rerouted(scheme: Scheme, change: AnyChange) -> list[tuple[Rerouted, ...]]:
    """The demands that gain most from a change, and those that lose most, by amount times length."""
    ends = scheme.network.demand_ends
    amounts = scheme.network.demand_amounts
    before, after = scheme.route_lengths([None, change], ends)
    served = np.isfinite(before) & np.isfinite(after)
    found = []
    for longer, shorter in ((before, after), (after, before)):
        moved = np.flatnonzero(served & (shorter < longer * (1 - 1e-9)))
        most = moved[np.argsort(amounts[moved] * (shorter[moved] - longer[moved]), kind="stable")[:REROUTED_DEMANDS]]
        columns = (*ends[most].T, amounts[most], before[most], after[most])
        found.append(tuple(map(Rerouted, *(column.tolist() for column in columns))))
    return found
