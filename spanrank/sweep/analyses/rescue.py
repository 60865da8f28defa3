"""Bridges: the spans that no design restores, and the candidates that would change that."""

from spanrank.network.candidates import Candidates
from spanrank.network.graph import hops_from
from spanrank.results import Cell, Sweep, Table
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.instance import Base
from spanrank.sweep.steps import PROTECT, Step, Task


def unprotected_spans(base: Base) -> Table:
    network, working = base.network, base.problem.working
    rows: list[list[Cell]] = [
        [*network.span_names(span), float(network.lengths[span]), int(working[span])] for span in base.bridges
    ]
    return Table("unprotected", "Unprotected spans", ["a", "b", "length", "working"], rows)


def protection(runner: Runner, base: Base, sweep: Sweep) -> Table:
    """Each candidate that gives a bridge a way round, and its `lp` design with and without restoring it."""
    protected = {
        at: bridges
        for at, bridges in _protected_bridges(base, sweep.candidates).items()
        if all(ranking.status[at] not in ("unrestorable", "failed") for ranking in sweep.rankings.values())
    }
    steps = tuple(Step(kind, ranking.objective) for ranking in sweep.rankings.values() for kind in ("lp", PROTECT))
    runner.progress.stage("Pricing the protection of bridges", len(protected))
    tasks = [Task(at, sweep.candidates[at], steps) for at in protected]
    totals = {(task.position, step): result.total for task, step, result in runner.results(base, tasks)}
    rows: list[list[Cell]] = []
    for at, bridges in protected.items():
        listed = "; ".join(" – ".join(base.network.span_names(bridge)) for bridge in bridges)
        links, length = (
            int(base.problem.working[bridges].sum()),
            round(float(sweep.candidates.lengths[at]), 3),
        )
        rows.append([*sweep.names(at), length, len(bridges), links])
        for ranking in sweep.rankings.values():
            plain, full = (totals[at, Step(kind, ranking.objective)] for kind in ("lp", PROTECT))
            # A design that restores more is also a design that restores less, so nothing is ever saved.
            added = None if plain is None or full is None else max(0.0, full - plain)
            rows[-1].append(added if added is None else round(added, ranking.decimals or None))
        rows[-1].append(listed)
    rows.sort(key=lambda row: (-float(row[4] or 0), row[5] is None, row[5], row[0], row[1]))
    columns = ["a", "b", "length", "protected_spans", "protected_links"]
    columns += [*(f"added_{name}" for name in sweep.rankings), "spans"]
    return Table("protection", "Candidates that would protect unprotected spans", columns, rows)


def _protected_bridges(base: Base, candidates: Candidates) -> dict[int, list[int]]:
    graph, (first, second) = base.problem.graph, candidates.ends.T
    protected: dict[int, list[int]] = {}
    for bridge in base.bridges.tolist():
        near, far = (hops_from(graph, end, bridge) for end in graph.ends[bridge].tolist())
        within = (near[first] + far[second] < base.new_span_limit) | (near[second] + far[first] < base.new_span_limit)
        for at in within.nonzero()[0].tolist():
            protected.setdefault(at, []).append(bridge)
    return protected
