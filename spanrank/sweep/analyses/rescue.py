"""Traffic that no design protects today, and the candidates that would change that."""

import numpy as np

from spanrank.network.failures import Failures
from spanrank.network.model import Network
from spanrank.results import BASE, Cell, Sweep, Table, WorstCut
from spanrank.schemes.interface import Rescued, Scheme
from spanrank.schemes.pricing import Objective
from spanrank.schemes.steps import ESTIMATE, Step, Task
from spanrank.sweep.analyses.proof import ProofRules
from spanrank.sweep.execution.runner import Runner


def unprotected_tables(scheme: Scheme, sweep: Sweep) -> list[Table]:
    """The bridges; and, where other failures leave traffic exempt too, every such failure."""
    network = scheme.network
    designs = [ranking.designs[BASE].replay for ranking in sweep.rankings.values() if ranking.designs]
    working = designs[0].working if designs else scheme.router.working()
    bridges: list[list[Cell]] = [
        [*network.span_names(span), float(network.lengths[span]), int(working[span])]
        for span in Failures(network, ("spans",)).splitting.tolist()
    ]
    tables = [Table("unprotected", "Unprotected spans", ["a", "b", "length", "working"], bridges)]
    if designs and sweep.rules.failures != ("spans",):
        today = [each for each in designs[0].aftermaths if not each.failure.is_proposed(network)]
        lossy = sorted((each for each in today if each.unprotected), key=lambda each: -each.unprotected)
        rows: list[list[Cell]] = [
            [each.failure.name(network), each.failure.kind, round(float(each.unprotected), 3)] for each in lossy
        ]
        tables.append(Table("exempt", "Failures that leave traffic unprotected", ["failure", "kind", "links"], rows))
    return [table for table in tables if table.rows]


def worst_cut(scheme: Scheme) -> WorstCut | None:
    """The single cut that separates the largest share of the demand, if any separates some."""
    network = scheme.network
    amounts = network.demand_amounts
    cuts = [at for at in scheme.failures.splitting.tolist() if at < network.span_count]
    lost = {at: amounts[scheme.failures.lost(at)].sum() for at in cuts}
    if not any(lost.values()):
        return None
    worst = max(lost, key=lost.__getitem__)
    return WorstCut(network.span_label(worst), lost[worst] / amounts.sum())


def risk_table(network: Network) -> Table:
    """The risk groups, in the form that `risks` takes, so that they can be corrected and given back."""
    rows: list[list[Cell]] = [
        [risk.name, *network.span_names(span), network.span_ids[span] if network.span_ids else None, risk.length]
        for risk in network.risks
        for span in risk.spans
        if not risk.proposed
    ]
    return Table("risks", "Shared-risk groups", ["risk", "a", "b", "span", "length"], rows)


def rescue_table(runner: Runner, scheme: Scheme, sweep: Sweep, proof: ProofRules) -> Table:
    """Each candidate that gives exempt traffic a way round, and what carrying that traffic would add to its total."""
    rankings = {name: ranking for name, ranking in sweep.rankings.items() if ranking.objective.prices_links}
    rankings = {name: ranking for name, ranking in rankings.items() if not ranking.objective.model}
    candidates = sweep.candidates
    spans = np.flatnonzero(candidates.of_kind("new") & (candidates.owners == np.arange(len(candidates)))).tolist()
    rescued = {
        spans[row]: found
        for row, found in scheme.rescued(candidates.select(np.array(spans, np.int64))).items()
        if all(ranking.status[spans[row]] not in ("unrestorable", "failed") for ranking in sweep.rankings.values())
    }
    priced = list(rescued) if proof.all else _foremost(rescued, sweep, proof.top)
    totals = []
    if rescued and rankings:
        runner.progress.stage("Pricing the rescue of unprotected traffic", 2 * len(priced))
        for designer, kind in _designers(runner, scheme, next(iter(rankings.values())).objective):
            steps = tuple(Step(kind, ranking.objective) for ranking in rankings.values())
            results = runner.results(designer, [Task(at, sweep.candidates[at], steps) for at in priced])
            totals.append({(task.position, step.objective.name): result.total for task, step, result in results})
    rows: list[list[Cell]] = []
    for at, (failures, links) in rescued.items():
        rows.append([*sweep.names(at), round(float(sweep.candidates.lengths[at]), 3), len(failures), links])
        for name, ranking in rankings.items():
            plain, full = (each.get((at, name)) for each in totals)
            added = None if plain is None or full is None else full - plain
            # A searched design that restores more is also one that restores less, so nothing is ever saved.
            added = added if added is None or ranking.exact else max(0.0, added)
            rows[-1].append(added if added is None else round(added, ranking.decimals or None))
        rows[-1] += ["; ".join(failures), candidates.kind(at), sweep.name(at)]
    rows.sort(key=lambda row: (-float(row[4] or 0), row[5] is None, row[5], row[0], row[1]))
    columns = ["a", "b", "length", "protected_spans", "protected_links", *(f"added_{name}" for name in rankings)]
    return Table(
        "protection", "Candidates that would protect unprotected spans", [*columns, "spans", "kind", "name"], rows
    )


def _designers(runner: Runner, scheme: Scheme, objective: Objective) -> list[tuple[Scheme, str]]:
    """The scheme and the kind of step without the rescue, and with it. Designs that release 2 saved are still used."""
    rescuing, kind = scheme.with_rescue()
    if scheme.estimates_in_one_year and not runner.has_saved(rescuing, Step(kind, objective)):
        return [(scheme, ESTIMATE), (rescuing, ESTIMATE)]
    return [(scheme, scheme.quick_kind), (rescuing, kind)]


def _foremost(rescued: dict[int, Rescued], sweep: Sweep, top: int) -> list[int]:
    """The leaders of any ranking, and the `top` that protect most links. Of those that tie, the shortest."""
    leaders = {int(at) for ranking in sweep.rankings.values() for at in ranking.order[:top]}
    most = sorted(rescued, key=lambda at: (-rescued[at].links, sweep.candidates.lengths[at], sweep.names(at)))[:top]
    return [at for at in rescued if at in leaders or at in most]
