"""What an answer holds for, and what a planner should know before acting on it."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np

from spanrank.network.geometry import straight_lines
from spanrank.network.model import SHORTEST_LENGTH
from spanrank.reports.store.documents import StoredDesign, design_document, model_document, rules_document
from spanrank.reports.text.amounts import capitalised, figure, length, title, with_unit
from spanrank.results import BASE, Budget, Findings, Ranking, Sweep
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.pricing import Objective
from spanrank.schemes.rules import METRIC_CHANGES, Rules
from spanrank.wording import counted, joined, some, told_apart

SHOWN_PLACES = 10
_KINDS = {"new": "new span", "tap": "tap", "retire": "retirement", "metric": "metric change", "project": "project"}
NOTABLE_SHARE = 0.02  # of the demand, cut off by one cut
_FAILURES = {"spans": "span cut", "risks": "shared-risk group", "nodes": "node failure", "pairs": "pair of cuts"}


def scope(rules: Rules) -> str:
    """The scheme and the failures, as a sentence."""
    failures = joined((_FAILURES[kind] for kind in rules.failures), "or")
    rescue = " A new span also carries the traffic that it can rescue." * rules.rescue
    return f"This holds for {SCHEMES[rules.scheme].title} (scheme: {rules.scheme}), against any one {failures}.{rescue}"


def water_crossed(sweep: Sweep, position: int) -> str:
    """A sentence if the candidate crosses a notable stretch of sea or lake; else nothing."""
    if not (km := sweep.at_sea(position)):
        return ""
    return (
        f"It crosses water for {km:,.0f} of its {sweep.candidates.lengths[position]:,.0f} km, "
        "over the sea or a large lake: candidates.max_sea limits that, and costs.build_per_sea_length prices it."
    )


def doubt_about(sweep: Sweep, position: int) -> str:
    """A sentence if the candidate's figures rest on input that looks wrong; else nothing."""
    if sweep.candidates.kind(position) != "new":
        return ""
    network = sweep.network
    ends = sweep.candidates.ends[position : position + 1]
    own = sweep.candidates.lengths[position]
    straight = straight_lines(network, ends)[0]
    at_origin = [network.names[end] for end in ends[0] if network.geographic and not network.coordinates[end].any()]
    if own == SHORTEST_LENGTH:
        why = "its two ends are at one place" if straight == 0 else "it is listed so"
        return f"Check it first: this rests on a length of zero, as {why}."
    if at_origin:
        return f"Check it first: {at_origin[0]} lies at 0°, 0°, which often stands for an unknown position."
    if network.geographic and own < 0.9 * straight and _lengths_follow_the_map(sweep):
        return f"Check it first: its length, {own:,.1f} km, is less than the straight line, {straight:,.1f} km."
    return ""


def _lengths_follow_the_map(sweep: Sweep) -> bool:
    straight = straight_lines(sweep.network, sweep.network.ends)
    return bool(np.mean(sweep.network.lengths < 0.9 * straight) < 0.5)


def remarks(findings: Findings) -> Iterator[str]:
    """Sentences to show under the answers."""
    yield from findings.omissions
    if findings.tie_warning:
        yield findings.tie_warning
    sweep = findings.sweep
    for ranking in sweep.rankings.values():
        yield from _best_of_each_kind(sweep, ranking)
        yield from _over_budget(sweep, ranking, findings.budget) if findings.budget else ()
        yield from _in_last_year(sweep, ranking)
    yield from drawback_sentences(findings)
    yield from _unprotected_share(sweep)
    yield from _unrestorable(sweep)
    yield from _untried_metrics(findings)
    yield from longest_restoration(sweep)
    if caveat := caveat_of(sweep.rules, (ranking.objective for ranking in sweep.rankings.values())):
        yield caveat
    if any(ranking.objective.outage for ranking in sweep.rankings.values()):
        yield "Outage is a floor: it counts only demand that cable cuts cut off altogether, and no equipment failures."
    elif findings.worst_cut and findings.worst_cut.share >= NOTABLE_SHARE:
        name, share = findings.worst_cut
        yield (
            f"One cut, of {name}, cuts off {100 * share:.0f}% of the demand, and a ranking by capacity gives no "
            "credit for preventing that: add 'outage' to objectives."
        )
    if "risks" in sweep.rules.failures and not any(sweep.candidates.risks or ()):
        yield "No candidate joins a risk group: each is taken to be built apart from every existing span."
    yield from _unplanned_traffic(findings)


def _best_of_each_kind(sweep: Sweep, ranking: Ranking) -> Iterator[str]:
    best = sweep.best_by_kind(ranking)
    if len(best) < 2:
        return
    entries = []
    for kind, at in best.items():
        if not ranking.rank[at]:
            fate = {"bounded": "is among the leaders", "unrestorable": "is restorable"}.get(ranking.status[at])
            entries.append(f"No {_KINDS[kind]} {fate or 'has a rank'}.")
            continue
        saving = ranking.saving(at)
        effect = f"{'saves' if saving > 0 else 'adds'} {with_unit(abs(saving), ranking)}" if saving else "saves nothing"
        found = " found" * (ranking.status[at] != "proven")
        entries.append(
            f"{capitalised(_KINDS[kind])}{found}: {title(sweep, at)}, in place {ranking.rank[at]}, {effect}."
        )
    yield f"The best of each kind, by {ranking.objective.name}. {' '.join(entries)}"


def _over_budget(sweep: Sweep, ranking: Ranking, budget: Budget) -> Iterator[str]:
    paying = [at for at in ranking.order.tolist() if ranking.rank[at] and ranking.saving(at) > 0]
    if not paying or budget.build_costs[paying[0]] <= budget.limit:
        return
    fitting = next((at for at in paying if budget.build_costs[at] <= budget.limit), None)
    if fitting is None:
        found = " found" * (not ranking.exact or "bounded" in ranking.status)
        instead = f"No candidate{found} that fits it saves anything."
    else:
        found = " found" * (ranking.status[fitting] != "proven")
        saving = with_unit(ranking.saving(fitting), ranking)
        instead = f"The best{found} that fits is {title(sweep, fitting)}, which saves {saving}."
    cost = figure(budget.build_costs[paying[0]])
    limit = figure(budget.limit)
    yield (
        f"By {ranking.objective.name}, the winner is over budget: {sweep.name(paying[0])} costs {cost} to build, and "
        f"{budget.key} is {limit}. {instead}"
    )


def is_in_last_year(ranking: Ranking, position: int) -> bool:
    """Whether a candidate is best built in the horizon's last year."""
    return ranking.timing is not None and ranking.build_year(position) == ranking.objective.horizon.years - 1


def _in_last_year(sweep: Sweep, ranking: Ranking) -> Iterator[str]:
    """The answer says this of the first place itself."""
    first, *others = ranking.order[:SHOWN_PLACES].tolist()
    late = [sweep.name(at) for at in others if ranking.saving(at) > 0 and is_in_last_year(ranking, at)]
    if late and not is_in_last_year(ranking, first):
        names = joined(late) if len(late) < 4 else some(late, 3)
        yield f"The best year for {names} is the last, so a longer horizon may change the answer."


def drawback_sentences(findings: Findings) -> Iterator[str]:
    """The latency limits that a leader breaks, and the outage that it adds. The winners get the details."""
    sweep = findings.sweep
    foremost = {ranking.first for ranking in sweep.rankings.values()}
    for position, limits, outage in (each for each in findings.drawbacks if each.position in foremost):
        name = sweep.name(position)
        if limits:
            broken = counted(len(limits), "latency limit")
            yield f"With {name}, the network breaks {broken} that it meets today: {some(limits)}."
        if outage:
            yield "With {}, outage rises from {} to {} demand-hours a year.".format(name, *told_apart(*outage))
    others = [each for each in findings.drawbacks if each.position not in foremost]
    if names := [sweep.name(each.position) for each in others if each.outage]:
        yield f"Among the leaders, {joined(names)} would raise outage."
    if names := [sweep.name(each.position) for each in others if each.broken_limits]:
        yield f"Among the leaders, {joined(names)} would break a latency limit that holds today."


def _unprotected_share(sweep: Sweep) -> Iterator[str]:
    protected = sweep.network.protected_amounts
    whole = sweep.network.demand_amounts.sum()
    if protected is not None and protected.sum() < whole and sweep.designed_ranking:
        yield f"By the setting 'protect', {100 * protected.sum() / whole:.4g}% of the demand must survive a failure."


def _unrestorable(sweep: Sweep) -> Iterator[str]:
    reasons = {
        sweep.name(at): ranking.unrestorable[at]
        for ranking in sweep.rankings.values()
        for at in ranking.order.tolist()
        if at in ranking.unrestorable
    }
    if len(reasons) == 1:
        yield "One candidate, {}, is unrestorable: {}.".format(*reasons.popitem())
    elif reasons:
        name, why = next(iter(reasons.items()))
        yield (
            f"{len(reasons):,} candidates are unrestorable, such as {name}: {why}. The ranking's column 'reason' "
            "explains each."
        )


def _untried_metrics(findings: Findings) -> Iterator[str]:
    sweep = findings.sweep
    retunes = any(change and change.retuned for change in sweep.candidates.changes or ())
    if findings.has_metric_column and METRIC_CHANGES in SCHEMES[sweep.rules.scheme].takes and not retunes:
        yield "Retuning a span's metric costs nothing, and may beat building: add 'metric' to candidates.kinds."


def longest_restoration(sweep: Sweep, position: int | None = None) -> Iterator[str]:
    """Where the scheme chooses its restoration routes. By default for the winner, or for today if nothing pays."""
    if (ranking := sweep.designed_ranking) is None:
        return
    if position is None:
        position = ranking.first if ranking.saving(ranking.first) > 0 else BASE
    design = ranking.designs.get(position)
    if not design or not (design.replay.span_facts or any(each.routes for each in design.replay.aftermaths)):
        return
    longest, today = (
        StoredDesign.of(design_document(ranking.designs[at], sweep.rules)).longest_restoration()
        for at in (position, BASE)
    )
    if longest:
        route_length, _, failure = longest
        subject = "today's network" if position == BASE else sweep.name(position)
        compared = f"; today {length(today[0], sweep)}" if today and position != BASE else ""
        yield (
            f"In the design by {ranking.objective.name} for {subject}, the longest restoration route has a length of "
            f"{length(route_length, sweep)}, in the {failure['name']}{compared}. No design limits that length: check "
            "it against your equipment's reach."
        )


def equipment_caveat(rules: dict[str, Any], model: dict[str, Any] | None) -> str:
    """What the equipment leaves out, if anything. The `rules` and the cost `model` are as run.json has them."""
    if rules["transponders"] or (model and any(size["reach"] for size in model["sizes"])):
        return (
            "Reach is a length, and not a calculation of signal quality. Wavelengths are counted and not assigned, so "
            "a route may lack a free one from end to end."
        )
    return "Wavelengths are counted and not assigned." if model and model["system"] else ""


def caveat_of(rules: Rules, objectives: Iterable[Objective]) -> str:
    """The same for a study that is running."""
    model = next((objective.model for objective in objectives if objective.model), None)
    return equipment_caveat(rules_document(rules), model_document(model))


def _unplanned_traffic(findings: Findings) -> Iterator[str]:
    sweep = findings.sweep
    for name, added in findings.unplanned.items():
        ranking = sweep.rankings[name]
        yield (
            f"By {name}, {sweep.name(ranking.first)} also gives a way round to traffic that is cut off today. "
            f"Routers will send it, which adds {with_unit(added, ranking)} to the total: 'rescue: true' counts it."
        )
