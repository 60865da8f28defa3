"""One sweep: every method on every candidate, then the proof, the benchmark and the leaders' designs."""

from typing import NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.candidates import Candidates
from spanrank.network.model import Floats, Ints, Network
from spanrank.results import BASE, Ranking, Sweep
from spanrank.schemes.span.method_names import METHODS
from spanrank.schemes.span.problem import Objective
from spanrank.schemes.span.routes import TooManyRoutes, list_routes
from spanrank.schemes.span.settings import MethodSettings
from spanrank.sweep.analyses.leaders import saved_designs
from spanrank.sweep.analyses.proof import ProofRules, prove, proven_places
from spanrank.sweep.analyses.scores import Scores, Standing
from spanrank.sweep.execution.runner import Runner
from spanrank.sweep.instance import Base
from spanrank.sweep.steps import SIEVE, Step

SAVED_PLACES = 20
# The route limit is checked on the base network. A new span adds routes, so candidates get this room.
ROUTE_HEADROOM = 4


class SweepRules(NamedTuple):
    objectives: tuple[Objective, ...]
    methods: tuple[str, ...]
    settings: MethodSettings
    proof: ProofRules
    benchmark_top: int | None = None


def rank_candidates(runner: Runner, base: Base, candidates: Candidates, rules: SweepRules) -> Sweep:
    settings = rules.settings._replace(route_limit=ROUTE_HEADROOM * rules.settings.route_limit)
    by_name = name_order(base.network, candidates)
    scores = {objective: Scores(objective, candidates, by_name, list(rules.methods)) for objective in rules.objectives}
    _sweep(runner, base, scores, rules.methods, settings)
    stopped = dict.fromkeys(scores, False)
    if rules.proof.top:
        for objective, score in scores.items():
            stopped[objective] = prove(runner, base, score, rules.proof, _first_choices(score))
    if rules.benchmark_top is not None:
        _benchmark(runner, base, scores, rules.benchmark_top, settings)
    runner.progress.stage("Saving the leaders' designs", None)
    rankings = {
        objective.name: _ranking(runner, base, score, rules.proof, stopped[objective])
        for objective, score in scores.items()
    }
    working = np.fmax.reduce([score.working for score in scores.values()])
    return Sweep(base.network, base.hop_limit, base.limits, candidates, working, rankings)


def refuse_too_many_routes(base: Base, rules: SweepRules) -> None:
    listing = [f"methods: {name}" for name in rules.methods if METHODS[name].lists_routes]
    if listing := listing + ["benchmark"] * (rules.benchmark_top is not None):
        try:
            list_routes(base.problem.cuts, rules.settings.route_limit)
        except TooManyRoutes as error:
            raise InputError(f"{listing[0]} cannot run at hop_limit {base.hop_limit}: {error}.") from None


def _sweep(
    runner: Runner,
    base: Base,
    scores: dict[Objective, Scores],
    methods: tuple[str, ...],
    settings: MethodSettings,
) -> None:
    kinds = methods if "lp" in methods else (SIEVE, *methods)  # `lp` brings a bound of its own
    steps = tuple(Step(kind, objective, settings, kind == "ip") for objective in scores for kind in kinds)
    first = next(iter(scores.values()))
    tasks = [first.task(position, *steps) for position in range(BASE, len(first.candidates))]
    runner.progress.stage("Evaluating candidates", len(tasks))
    for task, step, result in runner.results(base, tasks):
        scores[step.objective].record(task.position, step, result)


def _first_choices(scores: Scores) -> list[int]:
    """Each method's favourite, which is solved to the gap to tell what following the method would lose."""
    totals = [figures.total[:BASE] for figures in scores.evaluations.values()]
    return sorted({first_choice(total, scores.by_name) for total in totals if not np.isnan(total).all()})


def first_choice(totals: Floats, by_name: Ints) -> int:
    return int(np.lexsort((by_name, totals))[0])


def _benchmark(runner: Runner, base: Base, scores: dict[Objective, Scores], top: int, settings: MethodSettings) -> None:
    for objective, score in scores.items():
        leaders = [at for at in score.standing().order[:top].tolist() if score.restorable[at]]
        step = Step("ip", objective, settings, True)
        runner.progress.stage(f"Benchmarking by {objective.name} with {settings.solver}", len(leaders) + 1)
        for task, _, result in runner.results(base, [score.task(at, step) for at in (BASE, *leaders)]):
            score.record(task.position, step, result)


def _ranking(runner: Runner, base: Base, scores: Scores, rules: ProofRules, stopped: bool) -> Ranking:
    standing = scores.standing()
    proven, proof = proven_places(standing, scores.restorable, rules, stopped)
    ranked = standing.order[: standing.ranked]
    known = np.isfinite(standing.total)
    total = np.where(known, np.round(standing.total, standing.decimals), np.nan)
    rank = np.zeros(len(total), np.int64)
    rank[ranked] = shared_ranks(total[ranked])
    steps = [scores.best_step[source] for source in standing.source.tolist()]
    # A failed candidate may have no bound; any other has one, if only zero.
    unbounded = ~scores.restorable | (
        ~known & (scores.bound == 0) & np.isin(np.arange(len(total)), list(scores.failures))
    )
    return Ranking(
        objective=scores.objective,
        decimals=standing.decimals,
        order=standing.order,
        rank=rank,
        status=_statuses(scores, standing, proven),
        method=[step.method if step and has_total else "" for step, has_total in zip(steps, known, strict=True)],
        spare=np.where(known, scores.spare[standing.source], np.nan),
        total=total,
        bound=np.where(unbounded, np.nan, np.minimum(standing.bound, standing.total)),
        build_cost=scores.build_cost,
        evaluations=scores.evaluations,
        proof=proof,
        failures=scores.failures,
        designs=saved_designs(runner, base, scores, standing, [BASE, *np.union1d(ranked[:SAVED_PLACES], proven)]),
    )


def _statuses(scores: Scores, standing: Standing, proven: Ints) -> list[str]:
    status = np.where(np.isfinite(standing.total), "estimated", "bounded").astype(object)
    status[proven] = "proven"
    status[~scores.restorable] = "unrestorable"
    status[list(scores.failures)] = "failed"
    return status.tolist()


def shared_ranks(totals: Floats) -> Ints:
    """1 for the lowest; equal totals share a rank, as in 1, 2, 3, 3, 5."""
    return np.searchsorted(np.sort(totals), totals) + 1


def name_order(network: Network, candidates: Candidates) -> Ints:
    """Each candidate's place when all are listed by name."""
    names = network.names
    place = np.argsort(sorted(range(len(names)), key=names.__getitem__))
    return np.argsort(np.lexsort((place[candidates.ends[:, 1]], place[candidates.ends[:, 0]])))
