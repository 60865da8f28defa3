"""One candidate's effect, span by span, as text."""

import numpy as np

from spanrank.reports.text.summary import after_building, amount
from spanrank.results import BASE, Ranking, SavedDesign, Sweep
from spanrank.schemes.span.problem import within_gap
from spanrank.terminal import aligned


def explanation(sweep: Sweep) -> str:
    """For a sweep with a single candidate."""
    span = f"{' – '.join(sweep.names(0))}, length {sweep.candidates.lengths[0]:,.1f}"
    first = next(iter(sweep.rankings.values()))
    if sweep.failed:
        return f"{span}, failed: {sweep.failed[0]}."
    if first.status[0] == "unrestorable":
        return f"{span}, is unrestorable: it would carry working links, with no way round in {sweep.hop_limit} hops."
    parts = [f"{span}."]
    for ranking in sweep.rankings.values():
        parts += [_verdict(ranking), _changes(ranking.designs[BASE], ranking.designs[0])]
    return "\n\n".join([*parts, _shortened(first.designs[0])])


def _verdict(ranking: Ranking) -> str:
    total, bound, saving = ranking.total, ranking.bound, ranking.saving(0)
    sentence = (
        f"By {ranking.objective.name}, the total goes from {amount(total[BASE], ranking)} to "
        f"{amount(total[0], ranking)}: it {'saves' if saving >= 0 else 'adds'} {amount(abs(saving), ranking)}."
    )
    if ranking.objective.in_money:
        sentence += f" That is {after_building(ranking, 0)}."
    if within_gap(total - 10.0**-ranking.decimals / 2, bound, 0).all():
        return f"{sentence} Both totals are proven optimal."
    least, most = amount(bound[BASE] - total[0], ranking), amount(total[BASE] - bound[0], ranking)
    return f"{sentence} That is not proven exact: the true saving is from {least} to {most}."


def _changes(before: SavedDesign, after: SavedDesign) -> str:
    old = np.column_stack((np.append(before.working, 0), np.append(before.design.spare, 0)))
    new = np.column_stack((after.working, after.design.spare))
    change = (new - old).sum(axis=1)
    rows = [["span", "working", "after", "spare", "after", "change"]]
    for span in np.argsort(change, kind="stable").tolist():
        if (old[span] != new[span]).any():
            name = " – ".join(after.network.span_names(span)) + " (new)" * (span == len(new) - 1)
            rows.append([name, *map(str, np.column_stack((old[span], new[span])).ravel()), f"{change[span]:+d}"])
    totals = np.column_stack((old.sum(axis=0), new.sum(axis=0))).ravel()
    return aligned([*rows, ["all spans", *map(str, totals), f"{change.sum():+d}"]])


def _shortened(saved: SavedDesign) -> str:
    if not saved.shortened:
        return "It shortens no demand's route."
    names = saved.network.names
    rows = [
        [f"{names[a]} – {names[b]}", f"{size:,.10g}", f"{before:,.1f}", f"{after:,.1f}"]
        for a, b, size, before, after in saved.shortened
    ]
    return "The demands whose routes it shortens most:\n" + aligned([["demand", "amount", "length", "after"], *rows])
