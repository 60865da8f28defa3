"""How each candidate fares across scenarios."""

import numpy as np

from spanrank.results import BASE, Cell, Sweep, Table
from spanrank.sweep.analyses.ranking import name_order


def robustness(scenarios: dict[str, Sweep], by_share: bool) -> Table:
    """Per objective, the candidates from least regret to most. One unranked in any scenario has no figure.

    `by_share` orders them by regret as a share of each scenario's total, for totals that differ in size.
    """
    first = next(iter(scenarios.values()))
    by_name = name_order(first.network, first.candidates)
    rows: list[list[Cell]] = []
    for objective in first.rankings:
        rankings = [sweep.rankings[objective] for sweep in scenarios.values()]
        decimals = max(ranking.decimals for ranking in rankings) or None
        savings = np.array([ranking.total[BASE] - ranking.total[:BASE] for ranking in rankings])
        short = np.fmax.reduce(savings, axis=1, keepdims=True) - savings
        totals = np.array([[ranking.total[BASE] or np.inf] for ranking in rankings])
        regret, share = np.round(short.max(axis=0), decimals or 0), (100 * short / totals).max(axis=0)
        worst_rank = np.max([ranking.rank[:BASE] for ranking in rankings], axis=0)
        for at in np.lexsort((by_name, worst_rank, np.round(share, 9) if by_share else regret)).tolist():
            figures = [
                None if np.isnan(value) else round(float(value), decimals) for value in (*savings[:, at], regret[at])
            ]
            worst = None if figures[-1] is None else int(worst_rank[at])
            length = round(float(first.candidates.lengths[at]), 3)
            rows.append([objective, *first.names(at), length, *figures[:-1], worst, figures[-1]])
            rows[-1].append(worst and round(float(share[at]), 3))
    columns = [
        "objective",
        "a",
        "b",
        "length",
        *(f"saving_{name}" for name in scenarios),
        "worst_rank",
        "max_regret",
        "max_regret_pct",
    ]
    return Table("robustness", "Robustness across scenarios", columns, rows)
