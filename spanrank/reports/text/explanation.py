"""One candidate's effect, span by span and year by year, as text."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np

from spanrank.costs.bill import Bill
from spanrank.network.changes import NEW
from spanrank.network.model import Ints
from spanrank.reports.text import remarks
from spanrank.reports.text.amounts import amount, figure, with_unit, year
from spanrank.reports.text.summary import after_building, mean_latency, payback, unserved_left
from spanrank.reports.text.what_if import sensitivity_sentences
from spanrank.results import BASE, Findings, Ranking, Rerouted, SavedDesign, Sweep
from spanrank.schemes.pricing import within_gap
from spanrank.terminal import aligned

SPANS_BY_YEAR = 3  # existing spans whose purchases are shown year by year


def explanation(findings: Findings) -> str:
    """For a sweep with one candidate, or with the few that one pair of nodes is offered."""
    sweep = findings.sweep
    owners = sweep.candidates.owners
    first = next(iter(sweep.rankings.values()))
    parts = [part for owner in owners[first.order].tolist() for part in _candidate(sweep, owners == owner)]
    parts += [*findings.omissions, *remarks.drawback_sentences(findings)]
    parts.append(remarks.caveat_of(sweep.rules, (ranking.objective for ranking in sweep.rankings.values())))
    if findings.sensitivity:
        parts.append(sensitivity_sentences(sweep, findings.sensitivity))
    return "\n\n".join(filter(None, parts))


def _candidate(sweep: Sweep, is_option: np.ndarray) -> Iterator[str]:
    """Each objective takes the option that is best by it."""
    chosen = {name: int(ranking.order[is_option[ranking.order]][0]) for name, ranking in sweep.rankings.items()}
    first = next(iter(chosen.values()))
    heading = f"{sweep.name(first)}, length {sweep.candidates.lengths[first]:,.1f}"
    if failed := [sweep.failed[at] for at in chosen.values() if at in sweep.failed]:
        yield f"{heading}, failed: {failed[0]}."
        return
    cautions = unserved_left(sweep, first), remarks.water_crossed(sweep, first), remarks.doubt_about(sweep, first)
    yield " ".join(filter(None, (f"{heading}.", remarks.scope(sweep.rules), *cautions)))
    designs = {}
    for name, at in chosen.items():
        ranking = sweep.rankings[name]
        if ranking.status[at] == "unrestorable":
            yield f"By {name}, it is unrestorable: {ranking.unrestorable[at]}."
            continue
        yield _verdict(sweep, ranking, at)
        if design := ranking.designs.get(at):
            yield from _capacity(ranking, ranking.designs[BASE], design)
            designs[name] = design
    if designs:
        name, design = next(iter(designs.items()))
        yield from remarks.longest_restoration(sweep, chosen[name])
        yield _rerouted(sweep, design.shortened, "shortens")
        yield _rerouted(sweep, design.lengthened, "lengthens")


def _verdict(sweep: Sweep, ranking: Ranking, at: int) -> str:
    total = ranking.total
    bound = ranking.bound
    saving = ranking.saving(at)
    if np.isnan(saving):
        return f"By {ranking.objective.name}, no design was found in time. Raise prove.time_limit."
    metric = sweep.candidates.searched_metric(at)
    sentences = [
        f"By {ranking.objective.name}, {'' if metric is None else f'at its best metric of {figure(metric)}, '}"
        f"the {'present value' if ranking.timing else 'total'} goes from {amount(total[BASE], ranking)} to "
        f"{amount(total[at], ranking)}: it {'saves' if saving >= 0 else 'adds'} {with_unit(abs(saving), ranking)}."
    ]
    if building := after_building(sweep, ranking, at):
        sentences.append(f"That is {building}.")
    if ranking.timing:
        pays_back = f", {payback(ranking, at)}" if saving > 0 else ""
        sentences.append(f"It is best done in {year(ranking.build_year(at), ranking)}{pays_back}.")
        if remarks.is_in_last_year(ranking, at):
            sentences.append("That year is the last, so a longer horizon may change the answer.")
    sentences.append(mean_latency(sweep, ranking, at))
    if within_gap(total[[at, BASE]] - 10.0**-ranking.decimals / 2, bound[[at, BASE]], 0).all():
        sentences.append("Both totals are proven optimal.")
    else:
        least, most = (amount(end, ranking) for end in ranking.saving_range(at))
        sentences.append(f"That is not proven exact: the true saving is from {least} to {most}.")
    return " ".join(filter(None, sentences))


def _capacity(ranking: Ranking, before: SavedDesign, after: SavedDesign) -> Iterator[str]:
    years = ranking.objective.horizon.years
    if ranking.objective.model and before.bill and after.bill:
        yield _purchases(ranking, before.bill, after.bill)
    yield f"In {year(years - 1, ranking)}, the last year:\n" * (years > 1) + _changes(before, after)


def _changes(before: SavedDesign, after: SavedDesign) -> str:
    """Each span whose links change, or the failure that sizes them. A tapped span gives way to its parts."""
    assert after.lineage is not None
    old, new = (np.column_stack((each.replay.working, each.replay.spare)).tolist() for each in (before, after))
    sized_before = _sized_by(before)
    sized_after = _sized_by(after)
    origins = after.lineage.origins.tolist()
    is_part = after.lineage.is_part.tolist()
    spans = []
    for span, origin in enumerate(origins):
        name = after.network.span_label(span)
        if origin == NEW or is_part[span]:
            spans.append((f"{name} ({'new' if origin == NEW else 'part'})", [0, 0], new[span], "", sized_after[span]))
        elif (old[origin], sized_before[origin]) != (new[span], sized_after[span]):
            spans.append((name, old[origin], new[span], sized_before[origin], sized_after[span]))
    tapped = {origin for origin, part in zip(origins, is_part, strict=True) if part}
    for span in sorted({*tapped, *after.lineage.change.retired}):
        name = f"{before.network.span_label(span)} ({'tapped' if span in tapped else 'retired'})"
        spans.append((name, old[span], [0, 0], sized_before[span], ""))
    spans.sort(key=lambda span: sum(span[2]) - sum(span[1]))
    spans.append(("all spans", np.sum(old, axis=0).tolist(), np.sum(new, axis=0).tolist(), "", ""))
    rows = [["span", "working", "after", "spare", "after", "change", "sized by", "after"]]
    for name, was, now, sized, sized_now in spans:
        links = [*map(str, (was[0], now[0], was[1], now[1])), f"{sum(now) - sum(was):+d}"]
        rows.append([name, *links, sized, "the same" if sized and sized_now == sized else sized_now])
    return aligned(rows, (0, 6, 7))


def _sized_by(saved: SavedDesign) -> list[str]:
    return [worst.failure.name(saved.network) if worst else "no failure" for worst in saved.replay.sized_by()]


def _purchases(ranking: Ranking, before: Bill, after: Bill) -> str:
    """The whole network, then each span that the change brings, and the existing ones whose purchases change most."""
    old = _links_by_span(before)
    new = _links_by_span(after)
    nothing = np.zeros((3, ranking.objective.horizon.years), np.int64)

    def moved(name: str) -> int:
        _, _, bought = new.get(name, nothing) - old[name]
        return int(np.abs(bought).sum())

    brought = [name for name in new if name not in old]
    most = [name for name in sorted(old, key=moved, reverse=True)[:SPANS_BY_YEAR] if moved(name)]
    blocks = [("all spans", sum(old.values(), nothing), sum(new.values(), nothing))]
    blocks += [(name, old.get(name, nothing), new.get(name, nothing)) for name in (*brought, *most)]
    if before.model.modes:
        blocks.append(("transponder pairs", _units_by_year(before), _units_by_year(after)))
    rows = [["", "year", "owned", "after", "needed", "after", "to buy", "after"]]
    for name, was, now in blocks:
        for index in range(was.shape[1]):
            figures = np.column_stack((was[:, index], now[:, index])).ravel()
            rows.append([name * (index == 0), str(ranking.year(index)), *(f"{each:,}" for each in figures)])
    return f"Links year by year, with nothing done and after the change:\n{aligned(rows)}"


def _links_by_span(bill: Bill) -> dict[str, Ints]:
    """(3, years): the links owned at the start of each year, needed in it, and bought. Parallel spans are numbered."""
    links = np.array([bill.links_owned, bill.links, bill.links_bought])
    by_span = {}
    seen: Counter[str] = Counter()
    for column, name in enumerate(map(" – ".join, bill.ledger.ends)):
        seen[name] += 1
        by_span[name if seen[name] == 1 else f"{name} ({seen[name]})"] = links[:, :, column]
    return by_span


def _units_by_year(bill: Bill) -> Ints:
    """(3, years): the same for pairs of transponders, of all modes together."""
    bought = bill.model.units_bought(bill.units).sum(axis=1)
    return np.array([sum(bill.model.units_today) + np.cumsum(bought) - bought, bill.units.sum(axis=1), bought])


def _rerouted(sweep: Sweep, demands: Sequence[Rerouted], verb: str) -> str:
    if not demands:
        return f"It {verb} no demand's route."
    names = sweep.network.names
    rows = [["demand", "amount", "km" if sweep.network.geographic else "length", "after"]]
    rows += [
        [f"{names[a]} – {names[b]}", figure(size), f"{before:,.1f}", f"{after:,.1f}"]
        for a, b, size, before, after in demands
    ]
    return f"The demands whose routes it {verb} most:\n{aligned(rows)}"
