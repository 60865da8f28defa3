"""One sweep: every method on every candidate, then the proof, the benchmark and the leaders' designs."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from spanrank.network.candidates import Candidates
from spanrank.network.changes import combined
from spanrank.network.failures import exposed_traffic, unserved
from spanrank.network.model import Floats, Ints, Network
from spanrank.results import BASE, Proof, Ranking, Sweep
from spanrank.schemes.interface import Scheme
from spanrank.schemes.outage import Availability
from spanrank.schemes.pricing import Objective
from spanrank.schemes.steps import EXACT, IP, LP, SIEVE, MethodSettings, Result, Step, Task
from spanrank.sweep.analyses.leaders import Replays, fetch_designs
from spanrank.sweep.analyses.proof import ProofRules, prove, proven_places
from spanrank.sweep.analyses.scores import Scores, Standing
from spanrank.sweep.analyses.screening import screen
from spanrank.sweep.analyses.timing import timing_of
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.restorability import why_unrestorable
from spanrank.sweep.terms import Figures, LatencyRules, TermRules

SAVED_PLACES = 20


class SweepRules(NamedTuple):
    """What to rank by, and how hard to try."""

    objectives: tuple[Objective, ...]
    methods: tuple[str, ...]
    settings: MethodSettings
    proof: ProofRules
    benchmark_top: int | None = None
    terms: TermRules = TermRules(Availability(), LatencyRules(), (0, 0))


def rank_candidates(
    runner: Runner, scheme: Scheme, candidates: Candidates, rules: SweepRules, with_designs: bool = True
) -> Sweep:
    """Rank `candidates` by each objective, prove the top places, and verify the leaders' designs."""
    figures = Figures(rules.terms, scheme, candidates, partial(_measured, runner))
    scores = _evaluate_all(runner, figures, rules)
    searched = [score for score in scores if not is_exact(scheme, score.objective)]
    stopped = {
        score: prove(runner, scheme, score, rules.proof, _first_choices(score)) for score in searched if rules.proof.top
    }
    fault = None if rules.benchmark_top is None else _benchmark(runner, scheme, searched, rules)
    runner.progress.stage("Saving the leaders' designs", None)
    replays = Replays(scheme) if with_designs else None
    rankings = {}
    for score in scores:
        while not (ranking := _ranking(runner, scheme, replays, score, rules.proof, stopped.get(score, False))):
            if score in stopped:
                stopped[score] = prove(runner, scheme, score, rules.proof, [])
        rankings[score.objective.name] = ranking
    # Working links do not depend on the objective, so one that makes no design shows the others'.
    working = np.fmax.reduce([score.working for score in scores if score.objective.horizon.years == 1] or [[np.nan]])
    for ranking in rankings.values():
        if not ranking.objective.prices_links:
            ranking.working = np.fmax(ranking.working, working)
    return Sweep(scheme.network, scheme.rules, candidates, rankings, fault, _shown_figures(figures))


def _measured(runner: Runner, scheme: Scheme, tasks: Sequence[Task]) -> Iterator[tuple[Task, Step, Result]]:
    runner.progress.stage("Measuring the working routes", len(tasks))
    return runner.results(scheme, tasks)


def _shown_figures(figures: Figures) -> dict[str, Floats]:
    shown = {}
    if figures.rules.latency.limits is not None:
        shown["breaches"] = figures.first_year("breach")
    if unserved(figures.scheme.network).any():
        shown["unserved"] = figures.first_year("unserved")
    return shown


def is_exact(scheme: Scheme, objective: Objective) -> bool:
    """Whether every total is known without a search."""
    return scheme.quick_kind == EXACT or not objective.prices_links


def _evaluate_all(runner: Runner, figures: Figures, rules: SweepRules) -> list[Scores]:
    """For each objective, every candidate's first figures: each method's design, and a bound."""
    scheme = figures.scheme
    candidates = figures.candidates
    by_name = name_order(scheme.network, candidates)
    scores = {objective: Scores(objective, figures, by_name, list(rules.methods)) for objective in rules.objectives}
    base, done, *_ = scheme.lineage_with(None)
    for position, change in enumerate(candidates.changes or ()):
        if change is None:
            continue
        exposed = change.retired and exposed_traffic(base, combined([done, change], base), scheme.rules.failures)
        for objective, score in scores.items():
            if why := exposed or why_unrestorable(scheme, change, objective):
                score.rule_out(position, why)
    kinds = rules.methods if LP in rules.methods else (SIEVE, *rules.methods)  # `lp` brings a bound of its own
    steps = tuple(
        Step(kind, objective, rules.settings, kind == IP)
        for objective in scores
        for kind in ((EXACT,) if scheme.quick_kind == EXACT else kinds)
        if objective.prices_links
    )
    if steps and scheme.quick_kind == EXACT and not rules.proof.all:
        sized = [score for score in scores.values() if score.objective.prices_links]
        screen(runner, scheme, sized, max(rules.proof.top, 1))
    elif steps:
        # One task serves every objective, and only one with a cost model reads the task's offsets.
        leading = max(scores.values(), key=lambda score: score.objective.model is not None)
        tasks = [leading.task(at, *steps) for at in range(BASE, len(candidates)) if leading.restorable[at]]
        runner.progress.stage("Evaluating candidates", len(tasks))
        for task, step, result in runner.results(scheme, tasks):
            scores[step.objective].record(task.position, step, result)
    return list(scores.values())


def _first_choices(scores: Scores) -> list[int]:
    """Each method's favourite, which is solved to the gap to tell what following the method would lose."""
    totals = [figures.total[:BASE] for figures in scores.evaluations.values()]
    return sorted({first_choice(total, scores.by_name) for total in totals if not np.isnan(total).all()})


def first_choice(totals: Floats, by_name: Ints) -> int:
    """The position of the lowest total; of equal ones, the first by name."""
    return int(np.lexsort((by_name, totals))[0])


def _benchmark(runner: Runner, scheme: Scheme, scores: list[Scores], rules: SweepRules) -> str | None:
    """Solve the leaders by the plain integer program. Returns why not, if that fails: it is only a comparison."""
    faults = []
    for score in scores:
        objective = score.objective
        leaders = [at for at in score.standing().order[: rules.benchmark_top].tolist() if score.restorable[at]]
        step = Step(IP, objective, rules.settings, True)
        runner.progress.stage(f"Benchmarking by {objective.name} with {rules.settings.solver}", len(leaders) + 1)
        for task, _, result in runner.results(scheme, [score.task(at, step) for at in (BASE, *leaders)]):
            if "error" in result.facts:
                faults.append(result.facts["error"])
            else:
                score.record(task.position, step, result)
    return min(faults, default=None)


def _ranking(
    runner: Runner, scheme: Scheme, replays: Replays | None, scores: Scores, rules: ProofRules, stopped: bool
) -> Ranking | None:
    """None if a leader's total changed when its design was worked out again."""
    standing = scores.standing()
    exact = is_exact(scheme, scores.objective)
    proven, proof = proven_places(standing, scores.restorable, rules, stopped)
    ranked = standing.order[: standing.ranked]
    known = np.isfinite(standing.total)
    total = np.where(known, np.round(standing.total, standing.decimals), np.nan)
    bounded = np.flatnonzero((np.isinf(standing.total) & scores.restorable)[:BASE])
    floor = np.round(standing.bound[bounded].min(initial=np.inf), standing.decimals)
    # The places that an exact scheme is sure of. Designs are saved for no others.
    leading = ranked[total[ranked] < floor] if exact and not scores.errors else ranked
    has_designs = replays and scores.objective.prices_links
    shown = [BASE, *np.union1d(leading[:SAVED_PLACES], proven).tolist()] if has_designs else []
    if not fetch_designs(runner, scheme, scores, standing.source[shown].tolist()):
        return None
    if exact:
        proven = ranked[:0] if scores.errors else leading
        wanted = len(standing.order) if scores.errors or not len(bounded) else len(proven)
        proof = Proof(wanted, len(proven), 0, None if scores.errors else 0, False)
    rank = np.zeros(len(total), np.int64)
    rank[ranked] = shared_ranks(total[ranked])
    methods = [step.method if step else EXACT for step in scores.best_step]
    # A failed candidate may have no bound; any other has one, if only zero.
    unbounded = ~scores.restorable | (scores.failed & (scores.bound == 0))
    timing = timing_of(scores, standing.decimals) if scores.objective.has_horizon else None
    build_years = np.zeros(len(total), np.int64) if timing is None else timing.build_year
    return Ranking(
        objective=scores.objective,
        decimals=standing.decimals,
        order=standing.order,
        rank=rank,
        status=_statuses(scores, standing, proven),
        method=[methods[source] if known[at] else "" for at, source in enumerate(standing.source.tolist())],
        working=scores.working,
        spare=np.where(known, scores.spare[standing.source], np.nan),
        total=total,
        bound=np.where(known & exact, total, np.where(unbounded, np.nan, np.minimum(standing.bound, standing.total))),
        build_cost=scores.costs.build_cost,
        outage=scores.figures.first_year("outage") if scores.objective.outage else np.zeros(len(total)),
        outage_cost=scores.costs.paid("outage", build_years),
        exact=exact,
        evaluations=scores.evaluations,
        proof=proof,
        errors=scores.errors,
        unrestorable=scores.unrestorable,
        timing=timing,
        designs={at: replays.saved(scores, standing, at) for at in shown} if replays else {},
    )


def _statuses(scores: Scores, standing: Standing, proven: Ints) -> list[str]:
    status = np.where(np.isfinite(standing.total), "estimated", "bounded").astype(object)
    status[proven] = "proven"
    status[~scores.restorable] = "unrestorable"
    status[scores.failed] = "failed"
    return status.tolist()


def shared_ranks(totals: Floats) -> Ints:
    """1 for the lowest; equal totals share a rank, as in 1, 2, 3, 3, 5."""
    return np.searchsorted(np.sort(totals), totals) + 1


def name_order(network: Network, candidates: Candidates) -> Ints:
    """Each candidate's place when all are listed by name."""
    places = _places(candidates.node_names(network))[candidates.ends]
    own_names = _places(candidates.names or [""] * len(candidates))
    return np.argsort(np.lexsort((own_names, places[:, 1], places[:, 0])))


def _places(names: Sequence[str]) -> Ints:
    return np.argsort(sorted(range(len(names)), key=names.__getitem__))
