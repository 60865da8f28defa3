"""The designs behind the leading totals. The sweep keeps only figures, so most are worked out again."""

import numpy as np

from spanrank.errors import RunError
from spanrank.network.candidates import Candidate
from spanrank.results import BASE, SavedDesign, Shortened
from spanrank.schemes.span.audit.verification import verify
from spanrank.schemes.span.design import Design
from spanrank.sweep.analyses.scores import Scores, Standing
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.instance import Base

SHORTENED_DEMANDS = 10


def saved_designs(
    runner: Runner, base: Base, scores: Scores, standing: Standing, positions: list[int]
) -> dict[int, SavedDesign]:
    sources = {int(position): int(standing.source[position]) for position in positions}
    designs = dict(scores.designs)
    missing = {source: scores.best_step[source] for source in sources.values() if source not in designs}
    tasks = [scores.task(source, step._replace(keep_design=True)) for source, step in missing.items() if step]
    for task, _, result in runner.results(base, tasks):
        if result.design is None:
            raise RunError(f"A leading design could not be saved: {result.facts['error']}. Run again to retry.")
        designs[task.position] = result.design
    saved = {}
    for position, source in sources.items():
        candidate = None if position == BASE else scores.candidates[position]
        network, problem, _ = base.with_candidate(candidate)
        design = designs[source]
        if source != position:
            design = Design(design.spare[: base.network.span_count], design.routes)
            design = design if candidate is None else design.with_idle_span()
        if scores.objective.pricing(network).total(problem.working + design.spare) != scores.total[source]:
            raise RunError(
                "A design differs from its saved total: the checkpoint was made with other versions of "
                "spanrank's libraries. Start over with --fresh."
            )
        shortened = () if candidate is None else _shortened(base, candidate)
        saved[position] = SavedDesign(network, problem.working, problem.limits, verify(problem, design), shortened)
    return saved


def _shortened(base: Base, candidate: Candidate) -> tuple[Shortened, ...]:
    """The demands that gain most from a candidate, by amount times length saved."""
    before, after = base.router.demand_lengths(candidate)
    ends, amounts = base.network.demand_ends, base.network.demand_amounts
    shorter = np.flatnonzero(after < before * (1 - 1e-9))
    most = shorter[np.argsort((amounts * (after - before))[shorter], kind="stable")[:SHORTENED_DEMANDS]]
    return tuple(
        Shortened(int(ends[at, 0]), int(ends[at, 1]), float(amounts[at]), float(before[at]), float(after[at]))
        for at in most
    )
