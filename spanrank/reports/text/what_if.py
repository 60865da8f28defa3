"""Whether the answer holds under other assumptions: across the scenarios, and at other rates."""

from spanrank.reports.text.amounts import UNITS, capitalised, figure, percent
from spanrank.results import BASE, Findings, Sensitivity, Sweep, Trial
from spanrank.wording import joined


def robustness_sentence(findings: Findings) -> str:
    """Which option fares best across the scenarios, by the first objective. Building nothing is one of them."""
    table = next(table for table in findings.extras if table.name == "robustness")
    row = dict(zip(table.columns, table.rows[0], strict=True))
    objective = str(row["objective"])
    name = row["name"]
    rankings = [sweep.rankings[objective] for sweep in findings.scenarios.values()]
    if row["max_regret"] is None:
        return "No candidate has a rank in every scenario."
    # What building nothing forgoes in each scenario.
    forgone = [max(0.0, round(each.saving(each.first), each.decimals)) for each in rankings]
    proven = all(each.status[each.first] == "proven" for each in rankings)
    if not any(forgone):
        verb = "pays for itself" if rankings[0].objective.in_money else "saves anything"
        return f"By {objective}, no candidate{' found' * (not proven)} {verb} in any scenario: build nothing."
    savings = {scenario: float(row[f"saving_{scenario}"] or 0) for scenario in findings.scenarios}
    worst = min(savings, key=savings.__getitem__)
    if not row["max_regret"] and savings[worst] > 0:
        noun = "span" if row["kind"] == "new" else "change"
        return f"By {objective}, {name} is the best {noun}{' found' * (not proven)} in every scenario."
    if not row["max_regret"]:
        return f"By {objective}, nothing beats {name} in any scenario, though it saves nothing in '{worst}'."

    def short(regret: float) -> str:
        if findings.regret_by_share:
            return f"{regret:.2f}% of a scenario's total"
        return f"{figure(regret)} {UNITS.get(objective, '')}".strip()

    regret = float(row["max_regret_pct" if findings.regret_by_share else "max_regret"] or 0)
    if findings.regret_by_share:
        forgone = [
            gain and round(100 * gain / each.total[BASE], 3) for gain, each in zip(forgone, rankings, strict=True)
        ]
    loss = ""
    if savings[worst] < 0:
        loss = f" In '{worst}' it adds {figure(-savings[worst])} {UNITS.get(objective, '')}".rstrip() + " to the total."
    if max(forgone) <= regret:
        return (
            f"Across the scenarios, by {objective}, the least regret goes with building nothing: it falls short of the "
            f"best saving by at most {short(max(forgone))}. Next is {name}, by {short(regret)}.{loss}"
        )
    return (
        f"Across the scenarios, by {objective}, the least regret goes with {name}: at worst it is in place "
        f"{row['worst_rank']}, and falls short of the best saving by {short(regret)}.{loss} Building nothing falls "
        f"short by {short(max(forgone))}."
    )


def sensitivity_sentences(sweep: Sweep, sensitivity: Sensitivity) -> str:
    """At what growth, and at what discount rate, the winner changes or stops paying."""
    ranking = sweep.rankings["cost"]
    names = sensitivity.leaders
    winner = names[0] if ranking.saving(ranking.first) > 0 else None
    sentences = [_trial_sentences(factor, trial, winner, len(names)) for factor, trial in sensitivity.trials.items()]
    if "growth" not in sensitivity.trials and ranking.objective.horizon.years > 1:
        sentences.insert(0, "The forecast gives every year's demand, so no rate of growth was tried.")
    if len(names) < sum(status != "unrestorable" for status in map(ranking.status.__getitem__, ranking.order)):
        places = "the first place" if len(names) == 1 else f"the first {len(names)} places"
        sentences.append(f"That is judged among {places}; a scenario with its own horizon ranks every candidate.")
    if sensitivity.estimated:
        sentences.append("At other rates the savings are estimates, from quick designs that are not proven best.")
    return " ".join(sentences)


def _trial_sentences(factor: str, trial: Trial, winner: str | None, leaders: int) -> str:
    rates = f"{_percent(trial.tried[0])} to {_percent(trial.tried[-1])}"
    subject = "Growth" if factor == "growth" else "The discount rate"
    opening = f"{subject} is assumed to be {_percent(trial.assumed)}{' a year' * (factor == 'growth')}."
    if not trial.turns:
        if leaders > 1:
            verdict = f"{winner} stays best" if winner else "no leader pays"
        else:
            verdict = "it pays" if winner else "it does not pay"
        return f"{opening} At each rate tried, from {rates}, {verdict}."
    sentences = [f"{opening} Rates from {rates} were tried."]
    for rate, best in trial.turns:
        if best:
            sentences.append(f"At {_percent(rate)}, {best} {f'does better than {winner}' if winner else 'pays'}.")
    if trial.stops:
        where = joined(_where(rate, trial) for rate in trial.stops)
        sentences.append(f"{capitalised(where)}, {winner} stops paying.")
    elif winner:
        sentences.append(f"At each rate tried, {winner} still pays.")
    return " ".join(sentences)


def _where(rate: float, trial: Trial) -> str:
    """The rate; or the range that it ends, if the rates that were tried are more than a point apart there."""
    inner = trial.inwards_of(rate)
    if abs(inner - rate) < 0.0101:
        return f"at {_percent(rate)}"
    return f"between {_percent(min(rate, inner))} and {_percent(max(rate, inner))}"


def _percent(rate: float) -> str:
    return percent(rate, 4)
