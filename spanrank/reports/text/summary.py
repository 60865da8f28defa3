"""The answer in a planner's words. The terminal and the report both show these sentences."""

import math

import numpy as np

from spanrank.network.changes import as_change
from spanrank.reports.store.files import fixed
from spanrank.reports.text.amounts import (
    action,
    amount,
    capitalised,
    figure,
    in_millions,
    title,
    with_unit,
    year,
)
from spanrank.reports.text.plan import plan_sentences, plan_table
from spanrank.reports.text.remarks import SHOWN_PLACES, doubt_about, is_in_last_year, remarks, scope, water_crossed
from spanrank.reports.text.what_if import robustness_sentence, sensitivity_sentences
from spanrank.results import BASE, Findings, Ranking, Sweep
from spanrank.terminal import aligned
from spanrank.wording import counted, some, told_apart


def answer(sweep: Sweep, ranking: Ranking) -> str:
    """What to do, and what it saves."""
    if not ranking.rank.any():
        within = " within the hop limit" * bool(sweep.rules.hop_limit and _only_new_spans(sweep))
        return f"By {ranking.objective.name}, no candidate has a rank: each is unrestorable{within}, or failed."
    best = ranking.first
    if ranking.saving(best) <= 0:
        sentences = _nothing_pays(sweep, ranking, best)
    else:
        sentences = _decision(sweep, ranking, best) if ranking.timing else _best_change(sweep, ranking, best)
        if not ranking.surely_pays(best):
            sentences.append("That is within the uncertainty of today's total, and may be nothing.")
        sentences += [
            mean_latency(sweep, ranking, best),
            unserved_left(sweep, best),
            water_crossed(sweep, best),
            doubt_about(sweep, best),
        ]
    if is_in_last_year(ranking, best):
        sentences.append("Its best year is the last, so a longer horizon may change the answer.")
    return " ".join(filter(None, sentences))


def _only_new_spans(sweep: Sweep) -> bool:
    return bool(sweep.candidates.of_kind("new").all())


def _nothing_pays(sweep: Sweep, ranking: Ranking, nearest: int) -> list[str]:
    verb = "pays for itself" if ranking.objective.in_money else "saves anything"
    by_when = f" by {year(ranking.objective.horizon.years - 1, ranking)}" if ranking.timing else ""
    sentences = [f"By {ranking.objective.name}, no candidate {verb}{by_when}."]
    if (saving := ranking.saving(nearest)) < 0:
        total = "present value" if ranking.timing else "total"
        sentences.append(f"The nearest, {title(sweep, nearest)}, adds {with_unit(-saving, ranking)} to the {total}.")
    elif ranking.timing:
        sentences.append(f"The nearest, {title(sweep, nearest)}, leaves the present value as it is.")
    possible = ranking.total[BASE] - np.nanmin(ranking.bound[:BASE])
    if possible >= 10.0**-ranking.decimals:
        sentences.append(f"The bounds leave room for a saving of at most {amount(possible, ranking)}.")
    return sentences


def _best_change(sweep: Sweep, ranking: Ranking, best: int) -> list[str]:
    found = " found" * (ranking.status[best] != "proven")
    if _only_new_spans(sweep):
        choice = f"span{found} is {title(sweep, best)}"
    else:
        choice = f"change{found} is to {action(sweep, best)}"
    saves = (
        f"It saves {with_unit(ranking.saving(best), ranking)}, {_share(ranking, best)} of the total of "
        f"{amount(ranking.total[BASE], ranking)}"
    )
    if building := after_building(sweep, ranking, best):
        saves += f", {building}"
    return [f"By {ranking.objective.name}, the best {choice}{_ties(ranking)}.", f"{saves}."]


def _decision(sweep: Sweep, ranking: Ranking, best: int) -> list[str]:
    """The answer by present value."""
    found = ", the best choice found" * (ranking.status[best] != "proven")
    when = year(ranking.build_year(best), ranking)
    years = counted(ranking.objective.horizon.years, "year")
    share = f"That is {_share(ranking, best)} of the total of {in_millions(ranking.total[BASE], ranking)} over {years}"
    if building := after_building(sweep, ranking, best):
        share += f", {building}"
    return [
        f"{capitalised(action(sweep, best))} in {when}{found}{_ties(ranking)}.",
        f"It saves {in_millions(ranking.saving(best), ranking)} in present value, {payback(ranking, best)}.",
        f"{share}.",
    ]


def _ties(ranking: Ranking) -> str:
    ties = int((ranking.rank == 1).sum()) - 1
    return f" (tied with {ties} more)" if ties else ""


def _share(ranking: Ranking, position: int) -> str:
    percent = 100 * ranking.saving(position) / ranking.total[BASE]
    return f"{percent:.2f}%" if percent >= 0.005 else "under 0.01%"


def after_building(sweep: Sweep, ranking: Ranking, position: int) -> str:
    """What a candidate costs to build, and the cost at which it would just pay. Nothing if it has no such cost."""
    if not ranking.objective.in_money or not as_change(sweep.candidates[position]).added:
        return ""
    cost = ranking.build_cost[position]
    highest = ranking.break_even(position)
    building = f"after {amount(cost, ranking)} to build it"
    if round(highest, ranking.decimals) < 0:
        return f"{building}; it would not pay even if that were free"
    if ranking.timing:
        # A later year charges less of the build cost, so the ranking's break_even may be far above this year's.
        built = ranking.build_year(position)
        in_its_year = cost + ranking.saving(position) / ranking.objective.horizon.build_weights[built]
        if highest - in_its_year > 1e-4 * abs(highest):
            return (
                f"{building}; built in {year(built, ranking)} it breaks even at {in_millions(in_its_year, ranking)}, "
                f"and in another year at up to {in_millions(highest, ranking)}"
            )
    return f"{building}; it breaks even at {amount(highest, ranking)}"


def payback(ranking: Ranking, position: int) -> str:
    """The end of a sentence on a saving in present value."""
    assert ranking.timing is not None
    horizon = ranking.objective.horizon
    if (paid_back := ranking.timing.payback_year[position]) >= 0:
        return f"and pays back in {year(paid_back, ranking)}"
    residual = ": the saving rests on its residual value" * bool(horizon.life)
    return f"but does not pay back by {year(horizon.years - 1, ranking)}{residual}"


def unserved_left(sweep: Sweep, position: int) -> str:
    """A sentence where some demand has no route today; else nothing."""
    if "unserved" not in sweep.figures:
        return ""
    today, after = sweep.figures["unserved"][[BASE, position]]
    if after == today:
        return f"It connects none of today's unserved demand of {figure(today)}."
    return f"The unserved demand goes from {figure(today)} to {figure(after)}."


def mean_latency(sweep: Sweep, ranking: Ranking, position: int) -> str:
    """A sentence under the objective latency; else nothing."""
    if not ranking.objective.latency:
        return ""
    before = sweep.mean_latency(BASE)
    after = sweep.mean_latency(position)
    if math.isnan(before + after):
        return ""
    return "The mean latency goes from {} to {} ms.".format(*told_apart(before, after))


def assurance(sweep: Sweep, ranking: Ranking) -> str:
    """What is proven, and to what tolerance."""
    proof = ranking.proof
    if not ranking.rank.any():
        return ""
    if ranking.exact and proof.proven and (bounded := sum(ranking.status[at] == "bounded" for at in ranking.order)):
        places = "First place is" if proof.proven == 1 else f"The first {proof.proven:,} places are"
        return (
            f"{places} proven, and every total given is exact. {bounded:,} of the candidates have only a lower bound, "
            "which keeps them out of those places but not out of later ones: 'prove: {all: true}' gives each its total."
        )
    if ranking.exact and proof.proven:
        return "Every total is exact, so every place is proven."
    if not proof.wanted:
        return "Nothing is proven, as the proof is turned off: the order is an estimate."
    if proof.proven == proof.wanted:
        places = "First place is" if proof.wanted == 1 else f"The first {proof.wanted} places are"
        margin = amount(proof.gap * ranking.total[ranking.first], ranking)
        about = f" (about {margin})" if margin.strip("0.") else ""
        by = f" by more than {100 * proof.gap:g}% of the total{about}" if proof.gap else ""
        sentence = f"{places} proven: no candidate further down, however it is designed, can do better{by}."
    else:
        sentence = f"Only {proof.proven} of the first {proof.wanted} places are proven; the rest are estimates."
        if proof.gap_left is not None:
            sentence += f" The gap left is {100 * proof.gap_left:.3g}%, where {100 * proof.gap:g}% was asked for."
        if proof.stopped:
            sentence += " The time limit stopped the proof: raise prove.time_limit and run again to go on."
        if ranking.errors:
            sentence += " A failed candidate may belong among them."
    best = ranking.first
    rest = ranking.order[1:]
    rivals = rest[(ranking.rank[rest] != 1) & (ranking.bound[rest] < ranking.total[best] - 10.0**-ranking.decimals / 2)]
    if ranking.status[best] == "proven" and len(rivals):
        sentence += f" Within that margin {some(map(sweep.name, rivals.tolist()), 3)} could still come first."
    elif ranking.status[best] != "proven":
        contenders = list(map(sweep.name, ranking.short_list()))
        noun = "span" if _only_new_spans(sweep) else "change"
        sentence += f" The best {noun} is among {len(contenders):,}: {some(contenders, SHOWN_PLACES)}."
        sentence += " They are those with a lower_bound below the first place's total."
    if proof.proven < proof.wanted:
        sentence += _range_left(sweep, ranking)
    doubt = ranking.total[BASE] - ranking.bound[BASE]
    if doubt >= 10.0**-ranking.decimals and amount(doubt, ranking).strip("0."):
        sentence += f" Today's total may be up to {amount(doubt, ranking)} too high, and every saving with it."
    return sentence


def _range_left(sweep: Sweep, ranking: Ranking) -> str:
    """Where equipment comes in steps, bounds and designs need not meet, however long the proof runs."""
    model = ranking.objective.cost_model
    estimated = [at for at in ranking.order[: ranking.proof.wanted].tolist() if ranking.status[at] == "estimated"]
    if not (model.sizes or model.system) or not estimated:
        return ""
    least, most = ranking.saving_range(estimated[0])
    return (
        " Bounds cannot count all the unused room in sizes and systems, so a range is left: "
        f"{sweep.name(estimated[0])} saves from {amount(least, ranking)} to {amount(most, ranking)}."
    )


def closing_summary(findings: Findings) -> str:
    """What a run prints at its end."""
    sweep = findings.sweep
    parts = [scope(findings.sweep.rules)]
    for ranking in sweep.rankings.values():
        parts += [f"{answer(sweep, ranking)}\n{assurance(sweep, ranking)}".strip(), _leaders(sweep, ranking)]
    parts += remarks(findings)
    if findings.sensitivity:
        parts.append(sensitivity_sentences(sweep, findings.sensitivity))
    if findings.scenarios:
        parts.append(robustness_sentence(findings))
    if plan := findings.plan:
        parts += [plan_sentences(sweep, plan), plan_table(plan) if plan.steps.rows else ""]
    return "\n\n".join(filter(None, parts))


def _leaders(sweep: Sweep, ranking: Ranking) -> str:
    timing = ranking.timing
    header = ["rank", "span" if _only_new_spans(sweep) else "change", "length", "total", "saving"]
    header += ["year", "payback"] * bool(timing) + ["mean ms"] * bool(ranking.objective.latency)
    rows = [[*header, *sweep.figures, "status"]]
    for at in ranking.order[:SHOWN_PLACES].tolist():
        if math.isnan(ranking.total[at]):
            continue
        row = [str(ranking.rank[at]), title(sweep, at), fixed(sweep.candidates.lengths[at], 1)]
        row += [amount(ranking.total[at], ranking), amount(ranking.saving(at), ranking)]
        if timing:
            labels = ranking.year(timing.build_year[at]), ranking.year(timing.payback_year[at])
            row += ["none" if label is None else str(label) for label in labels]
        if ranking.objective.latency:
            row.append(fixed(sweep.mean_latency(at), 3))
        rows.append([*row, *(figure(values[at]) for values in sweep.figures.values()), ranking.status[at]])
    return aligned(rows, (1, len(rows[0]) - 1)) if len(rows) > 1 else ""
