"""How the leaders' savings move with growth, the discount rate and the build cost."""

import math
import time
from collections.abc import Iterator, Sequence

import numpy as np

from spanrank.costs.bill import BuildYears, Stage
from spanrank.costs.horizon import Horizon
from spanrank.network.changes import Schedule, as_change
from spanrank.network.model import Floats, Ints
from spanrank.results import BASE, Cell, Sensitivity, Sweep, Table, Trial
from spanrank.schemes.families import ExactScheme
from spanrank.schemes.interface import Scheme
from spanrank.schemes.sizing import Need
from spanrank.schemes.steps import ESTIMATE, MethodSettings, Result, Step, Task
from spanrank.sweep.execution.keys import digest_of
from spanrank.sweep.terms import Evaluate, Figures, FixedCosts, TermRules

RATES = "rates"  # the kind of step that prices a candidate's links under several horizons

EXACT_LEADERS = 10
SEARCHED_LEADERS = 3  # each costs a design for every rate
TABLED_LEADERS = 5  # and any other that leads at some rate
BUILD_COST_FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5, 2.0)
MOST_EXTRA_DEMAND = 20  # no growth rate is tried that multiplies the last year's demand by more

Savings = dict[float, Floats]  # by a factor's value: each leader's saving, NaN where it has no design


def sensitivity(
    evaluate: Evaluate, scheme: Scheme, sweep: Sweep, terms: TermRules, settings: MethodSettings
) -> Sensitivity | None:
    """One factor moves at a time. None without a ranking by present value."""
    ranking = sweep.rankings.get("cost")
    if ranking is None or ranking.timing is None or not ranking.rank.any():
        return None
    leaders = _Leaders(evaluate, scheme, sweep, terms, settings)
    horizon = ranking.objective.horizon
    rates = {"discount": _discount_rates(horizon, leaders.exact)}
    if len(horizon.even_growth(scheme.network)[-1].growth) > 1:
        rates = {"growth": _growth_rates(horizon, leaders.exact), **rates}
    savings = leaders.at_rates(rates)
    if leaders.exact and "growth" in rates:
        closer = _rates_between(_trial(savings["growth"], horizon.growth, leaders.names), savings["growth"])
        savings["growth"] |= leaders.at_rates({"growth": closer})["growth"]
    trials = {factor: _trial(savings[factor], getattr(horizon, factor), leaders.names) for factor in rates}
    savings["build_cost"] = leaders.at_build_costs()
    named = {*leaders.names[:TABLED_LEADERS], *(name for trial in trials.values() for _, name in trial.turns)}
    rows: list[list[Cell]] = [
        [name, factor, value, None if math.isnan(each[place]) else float(each[place])]
        for place, name in enumerate(leaders.names)
        if name in named
        for factor, by_value in savings.items()
        for value, each in sorted(by_value.items())
    ]
    title = "How the leaders' savings move" + ("" if leaders.exact else ", as estimates")
    table = Table("sensitivity", title, ["name", "factor", "value", "saving"], rows)
    return Sensitivity(table, leaders.names, trials, not leaders.exact)


def _growth_rates(horizon: Horizon, exact: bool) -> list[float]:
    """From none to twice the assumed rate, and to at least 20 points above it."""
    lowest = min(0.0, horizon.growth)
    highest = max(2 * horizon.growth, horizon.growth + 0.2)
    highest = min(highest, (1 + horizon.growth) * MOST_EXTRA_DEMAND ** (1 / (horizon.years - 1)) - 1)
    return _round_rates(lowest, highest, 10 if exact else 4)


def _discount_rates(horizon: Horizon, exact: bool) -> list[float]:
    return _round_rates(0, min(max(2 * horizon.discount, 0.1), 0.99), 5 if exact else 2)


def _round_rates(lowest: float, highest: float, steps: int) -> list[float]:
    """Whole percentages, in about so many even steps."""
    first = math.ceil(round(100 * lowest, 6))
    last = math.floor(round(100 * highest, 6))
    step = max(1, round((last - first) / steps))
    return [percent / 100 for percent in range(first, last + 1, step)]


def _rates_between(trial: Trial, savings: Savings) -> list[float]:
    """The whole percentages between each rate at which the answer changes and the nearest at which it holds."""
    rates = set()
    for rate in {*(rate for rate, _ in trial.turns), *trial.stops}:
        nearest = trial.inwards_of(rate)
        rates.update(_round_rates(min(rate, nearest), max(rate, nearest), 10))
    return sorted(rates - savings.keys())


def _trial(savings: Savings, assumed: float, names: list[str]) -> Trial:
    def best(rate: float) -> str | None:
        gains = np.nan_to_num(savings[rate])
        return names[int(gains.argmax())] if gains.max() > 0 else None

    tried = sorted(rate for rate in savings if not np.isnan(savings[rate][0]))
    turns = []
    stops = []
    for outwards in ([rate for rate in reversed(tried) if rate < assumed], [rate for rate in tried if rate > assumed]):
        turns += [(rate, best(rate)) for rate in outwards if best(rate) != best(assumed)][:1]
        stops += [rate for rate in outwards if savings[rate][0] <= 0 < savings[assumed][0]][:1]
    return Trial(assumed, tried, turns, stops)


class _Leaders:
    """The first places by cost, priced again. Each keeps its metric, and takes its best build year anew."""

    def __init__(
        self, evaluate: Evaluate, scheme: Scheme, sweep: Sweep, terms: TermRules, settings: MethodSettings
    ) -> None:
        self._evaluate = evaluate
        self._scheme = scheme
        self._settings = settings
        self._ranking = ranking = sweep.rankings["cost"]
        self.exact = isinstance(scheme, ExactScheme) or not ranking.objective.prices_links
        first = ranking.order[: EXACT_LEADERS if self.exact else SEARCHED_LEADERS]
        self._positions: Ints = first[ranking.rank[first] > 0]
        self.names = [sweep.name(at) for at in self._positions.tolist()]
        self._figures = Figures(terms, scheme, sweep.candidates.select(self._positions), evaluate)
        self._as_ranked = np.round(ranking.total[BASE] - ranking.total[self._positions], ranking.decimals)
        self._totals: dict[Horizon, Floats] = {}  # by leader and build year, and last for building nothing

    def at_rates(self, rates: dict[str, list[float]]) -> dict[str, Savings]:
        """The savings at these values of the horizon's rates, and at the assumed ones."""
        assumed = self._ranking.objective.horizon
        horizons = {(factor, rate): _with_rate(assumed, factor, rate) for factor in rates for rate in rates[factor]}
        self._price([*horizons.values(), assumed] if self.exact else [h for h in horizons.values() if h != assumed])
        savings = {factor: {float(getattr(assumed, factor)): self._as_ranked} for factor in rates}
        for (factor, rate), horizon in horizons.items():
            if horizon != assumed:
                savings[factor][rate] = self._savings(self._totals[horizon])
        return savings

    def at_build_costs(self) -> Savings:
        """Needs no new design. Under a searched scheme each leader therefore keeps its build year."""
        ranking = self._ranking
        positions = self._positions
        assert ranking.timing is not None
        horizon = ranking.objective.horizon
        if self.exact:
            totals = self._totals[horizon]
        else:
            in_its_year = np.arange(horizon.years) == np.append(ranking.timing.build_year[positions], 0)[:, None]
            totals = np.where(in_its_year, ranking.total[np.append(positions, BASE), None], np.inf)
        building = np.append(ranking.build_cost[positions], 0)[:, None] * horizon.build_weights
        savings = {factor: self._savings(totals + (factor - 1) * building) for factor in BUILD_COST_FACTORS}
        return savings | {1.0: self._as_ranked}

    def _savings(self, totals: Floats) -> Floats:
        least = np.round(totals.min(axis=1), self._ranking.decimals)
        least[np.isinf(least)] = np.nan
        return np.round(least[BASE] - least[:BASE], self._ranking.decimals)

    def _price(self, horizons: list[Horizon]) -> None:
        objective = self._ranking.objective
        horizons = [horizon for horizon in dict.fromkeys(horizons) if horizon not in self._totals]
        objectives = [objective._replace(model=objective.cost_model._replace(horizon=each)) for each in horizons]
        costs = [FixedCosts(each, self._figures) for each in objectives]
        positions = range(BASE, len(self._positions))
        changes = {at: None if at == BASE else self._figures.candidates[at] for at in positions}
        links = np.full((len(horizons), len(positions), objective.horizon.years), np.inf)
        if not objective.prices_links:
            links[:] = 0
        elif self.exact and horizons:
            steps = (Step(RATES, objective),)
            tasks = [Task(at, changes[at], steps, extra=horizons, extra_key=digest_of(horizons)) for at in positions]
            for task, _, result in self._evaluate(self._scheme, tasks):
                links[:, task.position] = _known(result)
        else:
            for row, (varied, fixed) in enumerate(zip(objectives, costs, strict=True)):
                steps = (Step(ESTIMATE, varied, self._settings),)
                tasks = [Task(at, changes[at], steps, offsets=fixed.offsets(at)) for at in positions]
                for task, _, result in self._evaluate(self._scheme, tasks):
                    links[row, task.position] = _known(result)
        for horizon, of_links, fixed in zip(horizons, links, costs, strict=True):
            self._totals[horizon] = of_links + fixed.by_build_year


def _with_rate(horizon: Horizon, factor: str, rate: float) -> Horizon:
    return horizon._replace(growth=rate) if factor == "growth" else horizon._replace(discount=rate)


def _known(result: Result) -> Floats:
    """A result's totals by build year; infinite where it has none."""
    return np.nan_to_num(np.array(result.facts.get("totals"), float), nan=np.inf)


def price_at_rates(scheme: Scheme, tasks: Sequence[Task]) -> list[list[Result]]:
    """A worker's part under an exact scheme. The fact `totals` has the links' present value by horizon and build year.

    Loads scale with even growth, so each candidate is routed once for all the horizons.
    """
    assert isinstance(scheme, ExactScheme)
    started = time.perf_counter()
    model = tasks[0].steps[0].objective.cost_model
    horizons: list[Horizon] = tasks[0].extra
    changes = [None, *(task.candidate for task in tasks if not isinstance(task.candidate, Schedule))]
    *tabled, (growing, growth) = scheme.years(model).even_growth
    multiples = np.concatenate([(1.0 + each.growth) ** np.arange(len(growth), dtype=float) for each in horizons])
    runs = [*(each.needs(changes, once) for each, once in tabled), growing.needs(changes, multiples)]
    base, *needs = (list(_by_horizon(parts, len(horizons))) for parts in zip(*runs, strict=True))
    models = [model._replace(horizon=horizon) for horizon in horizons]
    bills = [BuildYears(each, scheme.network, *need) for each, need in zip(models, base, strict=False)]
    found = []
    for change, by_horizon in zip(changes[1:], needs, strict=True):
        stage = Stage(*as_change(change).apply(scheme.network))
        totals = [bill.spending(stage, *need).sum(axis=1) for bill, need in zip(bills, by_horizon, strict=False)]
        found.append([[total if math.isfinite(total) else None for total in row.tolist()] for row in totals] or None)
    seconds = (time.perf_counter() - started) / len(tasks)
    return [[Result(seconds=seconds, facts={"totals": totals})] for totals in found]


def _by_horizon(runs: Sequence[Need], count: int) -> Iterator[tuple[Ints, Ints]]:
    """Each horizon's links and transponders by year. The last run has the growing years of each in turn."""
    if any(need.unrestorable for need in runs):
        return
    *tabled, growing = runs
    for links, units in zip(np.split(growing.links, count), np.split(growing.units, count), strict=True):
        yield np.vstack([*(need.links for need in tabled), links]), np.vstack([*(need.units for need in tabled), units])
