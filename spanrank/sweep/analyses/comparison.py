"""The methods side by side: the six tables of the thesis's chapter 5, and each method against the proof."""

import math

import numpy as np

from spanrank.network.model import Floats
from spanrank.results import BASE, Cell, Evaluations, Ranking, Sweep, Table, rounded
from spanrank.schemes.steps import EXACT, IP
from spanrank.sweep.analyses.ranking import first_choice, name_order, shared_ranks

FEW_CANDIDATES = 20
UNBENCHMARKED_ROWS = 10
IP_NAMES = {"links": "IP-logical", "distance": "IP-real", "cost": "IP-cost"}


def comparison_tables(sweep: Sweep) -> list[Table]:
    """The tables that have any rows."""
    shown = {name: _shown(ranking) for name, ranking in sweep.rankings.items()}
    ip_totals, ip_times = _ip_tables(sweep, shown)
    tables = [
        ip_totals,
        _heuristic_figures(sweep, shown, "total"),
        *(_ranks(sweep, ranking, shown[name]) for name, ranking in sweep.rankings.items()),
        _heuristic_figures(sweep, shown, "seconds"),
        ip_times,
        _agreement_with_ip(sweep),
        _against_the_proof(sweep),
    ]
    return [table for table in tables if table.rows]


def _shown(ranking: Ranking) -> list[int]:
    order = ranking.order[ranking.rank[ranking.order] > 0].tolist()
    if len(ranking.order) <= FEW_CANDIDATES:
        return order
    ip = ranking.evaluations.get(IP)
    return [at for at in order if ip and at in ip.facts] or order[:UNBENCHMARKED_ROWS]


def _methods(ranking: Ranking) -> dict[str, Evaluations]:
    return {name: figures for name, figures in ranking.evaluations.items() if name not in (IP, "proof", EXACT)}


def _ip_tables(sweep: Sweep, shown: dict[str, list[int]]) -> tuple[Table, Table]:
    """The totals of the integer program, and its times."""
    totals: list[list[Cell]] = []
    times: list[list[Cell]] = []
    for name, ranking in sweep.rankings.items():
        if (ip := ranking.evaluations.get(IP)) is None:
            continue
        for at in (at for at in (BASE, *shown[name]) if at in ip.facts):
            facts = ip.facts[at]
            label = [IP_NAMES[name], *sweep.names(at)]
            figures = [int(ranking.working[at] + ip.spare[at]), round(facts["distance"], 2)]
            gap = None if facts["gap"] is None else round(100 * facts["gap"], 3)
            ending = "time limit" if facts["stopped"] else "within gap"
            totals.append([*label, *figures, rounded(ip.total[at], ranking.decimals), gap, ending])
            times.append([*label, round(facts["build_seconds"], 3), round(facts["solve_seconds"], 3)])
    columns = ["program", "a", "b", "links", "distance", "total", "gap_pct", "ended"]
    return (
        Table("ip_totals", "Integer program: totals", columns, totals),
        Table("ip_times", "Integer program: seconds", ["program", "a", "b", "building", "solving"], times),
    )


def _heuristic_figures(sweep: Sweep, shown: dict[str, list[int]], figure: str) -> Table:
    methods = max((list(_methods(ranking)) for ranking in sweep.rankings.values()), key=len)
    rows: list[list[Cell]] = []
    for name, ranking in sweep.rankings.items():
        if ranking.exact:
            continue
        columns = [getattr(ranking.evaluations[method], figure) for method in methods]
        decimals = ranking.decimals if figure == "total" else 5
        for at in (BASE, *shown[name]) if methods else ():
            rows.append([name, *sweep.names(at), *(rounded(column[at], decimals) for column in columns)])
    name, title = ("heuristic_totals", "totals") if figure == "total" else ("heuristic_times", "seconds")
    return Table(name, f"Methods: {title}", ["objective", "a", "b", *methods], rows)


def _ranks_of(totals: Floats, decimals: int) -> list[Cell]:
    ranks = shared_ranks(np.round(totals, decimals)).tolist()
    return [None if math.isnan(total) else rank for total, rank in zip(totals, ranks, strict=True)]


def _ranks(sweep: Sweep, ranking: Ranking, shown: list[int]) -> Table:
    name = ranking.objective.name
    totals = {method: figures.total for method, figures in _methods(ranking).items()}
    if IP in ranking.evaluations:
        totals[IP_NAMES[name]] = ranking.evaluations[IP].total
    columns = [_ranks_of(total[shown], ranking.decimals) for total in totals.values()]
    rows = [[*sweep.names(at), *ranks] for at, *ranks in zip(shown, *columns, strict=True)] if totals else []
    return Table(f"ranks_by_{name}", f"Ranks among these candidates, by {name}", ["a", "b", *totals], rows)


def _agreement_with_ip(sweep: Sweep) -> Table:
    rows: list[list[Cell]] = []
    for name, ranking in sweep.rankings.items():
        if (ip := ranking.evaluations.get(IP)) is None:
            continue
        for method, figures in _methods(ranking).items():
            both = np.flatnonzero(~np.isnan(ip.total + figures.total)[:BASE])
            exact, own = (np.round(total[both], ranking.decimals) for total in (ip.total, figures.total))
            same = (shared_ranks(exact) == shared_ranks(own))[np.argsort(exact, kind="stable")]
            leading = int(np.cumprod(same).sum())
            tau = rounded(kendall_tau(exact, own), 3)
            rows.append([name, method, len(both), int(same.sum()), leading, tau])
    columns = ["objective", "method", "candidates", "same_rank", "leading_places_agree", "kendall_tau"]
    return Table("rank_agreement", "Agreement of each method's ranks with the integer program's", columns, rows)


def kendall_tau(first: Floats, second: Floats) -> float:
    """Kendall's tau-b; NaN when either side is all ties."""
    agreeing = untied_first = untied_second = 0
    for at in range(len(first)):
        one = np.sign(first[at:] - first[at])
        other = np.sign(second[at:] - second[at])
        agreeing += int((one * other).sum())
        untied_first += int(np.count_nonzero(one))
        untied_second += int(np.count_nonzero(other))
    return agreeing / math.sqrt(untied_first * untied_second) if untied_first * untied_second else math.nan


def _against_the_proof(sweep: Sweep) -> Table:
    rows: list[list[Cell]] = []
    by_name = name_order(sweep.network, sweep.candidates)
    for name, ranking in sweep.rankings.items():
        proven = np.cumprod([ranking.status[at] == "proven" for at in ranking.order[:10]])
        true_top = ranking.order[: int(proven.sum())]
        for method, figures in _methods(ranking).items() if len(true_top) else ():
            totals = np.round(figures.total[:BASE], ranking.decimals)
            own_top = np.lexsort((by_name, totals))[: len(true_top)]
            # A candidate that ties with the last true place belongs there as much as the one listed.
            overlap = int((ranking.total[own_top] <= ranking.total[true_top[-1]]).sum())
            choice = first_choice(figures.total[:BASE], by_name)
            lost = ranking.total[choice] - ranking.total[true_top[0]]
            best_saving = ranking.saving(true_top[0])
            rank_of_best = int(shared_ranks(totals)[ranking.rank[:BASE] == 1].min())
            share = rounded(100 * lost / best_saving, 1) if best_saving > 0 else None
            figures_of_choice = [*sweep.names(choice), rounded(lost, ranking.decimals), share]
            rows.append([name, method, rank_of_best, len(true_top), overlap, *figures_of_choice])
    columns = ["objective", "method", "rank_of_true_best", "true_top", "overlap"]
    columns += ["first_choice_a", "first_choice_b", "lost", "lost_pct_of_saving"]
    return Table("against_proof", "Each method against the proof", columns, rows)
