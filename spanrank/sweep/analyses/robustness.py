"""How each candidate fares across scenarios."""

from collections.abc import Iterator

import numpy as np

from spanrank.results import BASE, Cell, Sweep, Table, rounded
from spanrank.sweep.analyses.ranking import name_order


def robustness(scenarios: dict[str, Sweep], by_share: bool) -> Table:
    """Per objective, the candidates from least regret to most. One unranked in any scenario has no figure.

    Regret is measured against the best option in each scenario, which may be to build nothing. `by_share` orders the
    rows by regret as a share of each scenario's total, for totals that differ in size.
    """
    first = next(iter(scenarios.values()))
    rows = [row for objective in first.rankings for row in _rows(list(scenarios.values()), objective, by_share)]
    savings = [f"saving_{name}" for name in scenarios]
    columns = ["objective", "a", "b", "length", *savings, "worst_rank", "max_regret", "max_regret_pct", "kind", "name"]
    return Table("robustness", "Robustness across scenarios", columns, rows)


def _rows(sweeps: list[Sweep], objective: str, by_share: bool) -> Iterator[list[Cell]]:
    rankings = [sweep.rankings[objective] for sweep in sweeps]
    # A candidate is described by the first scenario that has it. Only `reroute` has those that retune a metric.
    described: dict[str, tuple[Sweep, int]] = {}
    for sweep, ranking in zip(sweeps, rankings, strict=True):
        by_name = name_order(sweep.network, sweep.candidates)
        for at in sorted(ranking.order.tolist(), key=by_name.__getitem__):
            described.setdefault(sweep.name(at), (sweep, at))
    column_of = {name: column for column, name in enumerate(described)}
    savings = np.full((len(sweeps), len(described)), np.nan)
    ranks = np.zeros(savings.shape, np.int64)
    for row, (sweep, ranking) in enumerate(zip(sweeps, rankings, strict=True)):
        columns = [column_of[sweep.name(at)] for at in ranking.order.tolist()]
        savings[row, columns] = ranking.total[BASE] - ranking.total[ranking.order]
        ranks[row, columns] = ranking.rank[ranking.order]
    decimals = max(ranking.decimals for ranking in rankings)
    short = np.fmax.reduce(savings, axis=1, keepdims=True, initial=0) - savings
    totals = np.array([[ranking.total[BASE] or np.inf] for ranking in rankings])
    regret = np.round(short.max(axis=0), decimals)
    share = (100 * short / totals).max(axis=0)
    worst_rank = ranks.max(axis=0)
    names = list(described)
    for column in np.lexsort((worst_rank, np.round(share, 9) if by_share else regret)).tolist():
        sweep, at = described[names[column]]
        figures = [rounded(saving, decimals) for saving in savings[:, column]]
        figures.append(None if np.isnan(regret[column]) else int(worst_rank[column]))
        figures += [rounded(regret[column], decimals), rounded(share[column], 3)]
        length = round(float(sweep.candidates.lengths[at]), 3)
        yield [objective, *sweep.names(at), length, *figures, sweep.candidates.kind(at), names[column]]
