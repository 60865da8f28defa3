"""What the leaders make worse, whatever they save."""

from spanrank.network.candidates import table_of
from spanrank.network.changes import Change, as_change
from spanrank.results import BASE, Drawbacks, Sweep
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.interface import Scheme
from spanrank.schemes.outage import HOURS_A_YEAR
from spanrank.schemes.steps import Step, Task
from spanrank.schemes.years import schedule_of
from spanrank.sweep.analyses.latency import newly_broken
from spanrank.sweep.analyses.leaders import links_total
from spanrank.sweep.analyses.ranking import SweepRules
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.terms import Figures

PLACES = 10


def drawbacks(scheme: Scheme, sweep: Sweep, rules: SweepRules) -> list[Drawbacks]:
    """Of each first place, and of any other leader or best of its kind that saves something."""
    leaders = [
        at
        for ranking in sweep.rankings.values()
        for at in (*ranking.order[:PLACES].tolist(), *sweep.best_by_kind(ranking).values())
        if ranking.rank[at] and (at == ranking.first or ranking.saving(at) > 0)
    ]
    found = []
    for position in dict.fromkeys(leaders):
        change = sweep.candidates[position]
        limits = newly_broken(scheme, change, rules.terms.latency)
        outage = raised_outage(scheme, as_change(change), rules)
        if limits or outage:
            found.append(Drawbacks(position, limits, outage))
    return found


def unplanned_traffic(runner: Runner, scheme: Scheme, sweep: Sweep) -> dict[str, float]:
    """By objective, what the traffic that the winner can rescue would add, where it comes unasked."""
    if sweep.rules.rescue or not SCHEMES[sweep.rules.scheme].rescues_unasked or not len(scheme.failures.splitting):
        return {}
    rescuing, kind = scheme.with_rescue()
    added = {}
    for name, ranking in sweep.rankings.items():
        objective = ranking.objective
        winner = ranking.first
        if winner not in ranking.designs:
            continue
        change = sweep.candidates[winner]
        carried_out = schedule_of(change, ranking.build_year(winner)) if objective.model else change
        ((_, _, result),) = runner.results(rescuing, [Task(winner, carried_out, (Step(kind, objective),))])
        as_ranked = links_total(ranking.designs[winner], objective)
        if result.total is not None and (more := round(result.total - as_ranked, ranking.decimals)) > 0:
            added[name] = more
    return added


def raised_outage(scheme: Scheme, change: Change, rules: SweepRules) -> tuple[float, float] | None:
    """Today's outage and the change's, if that is higher. Only a retirement takes a route away."""
    if not change.retired:
        return None
    figures = Figures(rules.terms, scheme, table_of([change]))
    hours = figures.first_year("outage") + HOURS_A_YEAR * figures.first_year("unserved")
    return (float(hours[BASE]), float(hours[0])) if hours[0] > hours[BASE] * (1 + 1e-9) else None
