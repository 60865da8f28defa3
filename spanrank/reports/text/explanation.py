"""One candidate's effect, span by span, as text."""

import numpy as np

from spanrank.reports.text.amounts import amount, with_unit
from spanrank.reports.text.remarks import scope
from spanrank.reports.text.summary import after_building
from spanrank.results import BASE, Ranking, SavedDesign, Sweep
from spanrank.schemes.pricing import within_gap
from spanrank.terminal import aligned


def explanation(sweep: Sweep) -> str:
    """For a sweep with a single candidate."""
    span = f"{' – '.join(sweep.names(0))}, length {sweep.candidates.lengths[0]:,.1f}"
    if sweep.failed:
        return f"{span}, failed: {sweep.failed[0]}."
    parts, design = [f"{span}. {scope(sweep.rules)}"], None
    for name, ranking in sweep.rankings.items():
        if ranking.status[0] == "unrestorable":
            why = f"it would carry working links, with no way round in {sweep.rules.hop_limit} hops"
            parts.append(f"By {name}, it is unrestorable: {why}.")
            continue
        parts.append(_verdict(ranking))
        if ranking.designs:
            design = ranking.designs[0]
            parts.append(_changes(ranking.designs[BASE], design))
    return "\n\n".join([*parts, _shortened(design)] if design else parts)


def _verdict(ranking: Ranking) -> str:
    total, bound, saving = ranking.total, ranking.bound, ranking.saving(0)
    sentence = (
        f"By {ranking.objective.name}, the total goes from {amount(total[BASE], ranking)} to "
        f"{amount(total[0], ranking)}: it {'saves' if saving >= 0 else 'adds'} {with_unit(abs(saving), ranking)}."
    )
    if ranking.objective.in_money:
        sentence += f" That is {after_building(ranking, 0)}."
    if within_gap(total - 10.0**-ranking.decimals / 2, bound, 0).all():
        return f"{sentence} Both totals are proven optimal."
    least, most = amount(bound[BASE] - total[0], ranking), amount(total[BASE] - bound[0], ranking)
    return f"{sentence} That is not proven exact: the true saving is from {least} to {most}."


def _changes(before: SavedDesign, after: SavedDesign) -> str:
    old = np.column_stack((np.append(before.replay.working, 0), np.append(before.replay.spare, 0)))
    new = np.column_stack((after.replay.working, after.replay.spare))
    change = (new - old).sum(axis=1)
    rows = [["span", "working", "after", "spare", "after", "change", "sized by", "after"]]
    sized_before, sized_after = [*_sized_by(before), ""], _sized_by(after)
    for span in np.argsort(change, kind="stable").tolist():
        if (old[span] != new[span]).any() or sized_before[span] != sized_after[span]:
            name = after.network.span_label(span) + " (new)" * (span == len(new) - 1)
            rows.append([name, *map(str, np.column_stack((old[span], new[span])).ravel()), f"{change[span]:+d}"])
            rows[-1] += [
                sized_before[span],
                "the same" if sized_after[span] == sized_before[span] else sized_after[span],
            ]
    totals = np.column_stack((old.sum(axis=0), new.sum(axis=0))).ravel()
    return aligned([*rows, ["all spans", *map(str, totals), f"{change.sum():+d}", "", ""]], (0, 6, 7))


def _sized_by(saved: SavedDesign) -> list[str]:
    return [worst.failure.name(saved.network) if worst else "no failure" for worst in saved.replay.sized_by()]


def _shortened(saved: SavedDesign) -> str:
    if not saved.shortened:
        return "It shortens no demand's route."
    names, measure = saved.network.names, "length" if saved.network.metric is None else "metric"
    rows = [
        [f"{names[a]} – {names[b]}", f"{size:,.10g}", f"{before:,.1f}", f"{after:,.1f}"]
        for a, b, size, before, after in saved.shortened
    ]
    return "The demands whose routes it shortens most:\n" + aligned([["demand", "amount", measure, "after"], *rows])
