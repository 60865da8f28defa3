"""A rough forecast of a run's CPU time, from the size of the network. Expect a factor of three either way."""

from collections import Counter

import numpy as np

from spanrank.network.failures import MOST_FAILURES, Failures, failure_count
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.rules import Workload
from spanrank.schemes.steps import LP
from spanrank.study.config import Config, Equipment, Prove
from spanrank.study.loading import Study
from spanrank.study.prices import objectives_of
from spanrank.study.variants import Variant

LONG_RUN_SECONDS = 600
START_SECONDS = 1.5
TERM_SECONDS = 1e-4  # for one candidate, where no objective needs a design
BILL_SECONDS = 3e-4  # to price one candidate's links in every build year
SCRATCH_SECONDS = 5e-5  # for each span, to set up any change but a new span between two nodes
SEARCHES_A_YEAR = 2  # with the change and without it
SCREENED_SHARE = 0.5  # of an exact sweep's time, with prove.all false
LATENCY_SECONDS = 2e-8  # for one candidate and one pair of nodes


def kind_seconds(variant: Variant, config: Config, methods: tuple[str, ...], kind: str, count: int) -> float:
    """CPU seconds that `count` candidates of one kind add to a sweep. Each metric that is tried counts as one."""
    network = variant.network
    traits = SCHEMES[variant.rules.scheme]
    seconds = count * TERM_SECONDS
    if "latency" in config.objectives or config.latency.limits is not None:
        seconds += count * LATENCY_SECONDS * network.node_count**2
    if not (designs := _designs(variant, config)):
        return seconds
    if kind != "new":
        methods = methods or (LP,)  # it inherits no bound from today's network
    one_design = traits.seconds(_work(variant, count, methods)) - traits.seconds(_work(variant, 0, methods))
    if traits.exact and kind == "new" and not (config.prove.all or _has_cost_model(variant, config)):
        one_design *= SCREENED_SHARE
    one_design += count * SCRATCH_SECONDS * network.span_count * (kind != "new")
    return seconds + designs * one_design + count * BILL_SECONDS * _has_cost_model(variant, config)


def seconds_by_kind(variant: Variant, config: Config, methods: tuple[str, ...]) -> dict[str, float]:
    """The same for each kind that the variant has."""
    counts = Counter(variant.candidates.kinds or ["new"] * len(variant.candidates))
    return {kind: kind_seconds(variant, config, methods, kind, count) for kind, count in counts.items()}


def sweep_seconds(variant: Variant, config: Config, methods: tuple[str, ...], benchmarked: int = 0) -> float:
    """CPU seconds of one sweep with these methods."""
    seconds = sum(seconds_by_kind(variant, config, methods).values())
    seconds += _designs(variant, config) * SCHEMES[variant.rules.scheme].seconds(
        _work(variant, 0, methods, benchmarked)
    )
    if any(objective.outage for objective in objectives_of(config)):
        from spanrank.schemes.outage.totals import outage_seconds

        seconds += outage_seconds(variant.network, variant.candidates)
    return seconds


def _protection_seconds(variant: Variant, config: Config) -> float:
    """CPU seconds of protection.csv, which designs each new span that rescues traffic with the rescue and without."""
    if not config.protection or variant.rules.rescue or _has_cost_model(variant, config):
        return 0
    failures = Failures(variant.network, [kind for kind in variant.rules.failures if kind != "nodes"])
    side = np.unique(failures.parts[failures.splitting], axis=1, return_inverse=True)[1].ravel()
    a, b = variant.candidates.ends[variant.candidates.of_kind("new")].T
    count = int((side[a] != side[b]).sum()) if len(failures.splitting) else 0
    if not config.prove.all:
        count = min(count, config.prove.top)
    seconds = SCHEMES[variant.rules.scheme].seconds
    return 2 * _designs(variant, config) * (seconds(_work(variant, count, (LP,))) - seconds(_work(variant, 0, (LP,))))


def _work(variant: Variant, candidates: int, methods: tuple[str, ...], benchmarked: int = 0) -> Workload:
    network = variant.network
    rules = variant.rules
    return Workload(network, rules, failure_count(network, rules.failures), candidates, 1, methods, benchmarked)


def _has_cost_model(variant: Variant, config: Config) -> bool:
    return "cost" in config.objectives and (variant.horizon is not None or config.equipment != Equipment())


def _designs(variant: Variant, config: Config) -> int:
    """How often each candidate is designed. An exact scheme does it once for all objectives and all even growth."""
    modelled = _has_cost_model(variant, config)
    priced = sum(each.prices_links or (each.in_money and modelled) for each in objectives_of(config))
    horizon = variant.horizon if modelled else None
    if SCHEMES[variant.rules.scheme].exact:
        return len(horizon.even_growth(variant.network)) if horizon else min(priced, 1)
    return priced + (SEARCHES_A_YEAR * horizon.years - 1 if horizon else 0)


def estimate_seconds(study: Study) -> float:
    """CPU seconds of `spanrank run`, once the kernels are compiled."""
    config = study.config
    seconds = sweep_seconds(study.main, config, config.methods, config.benchmark.top + 1 if config.benchmark else 0)
    seconds += _protection_seconds(study.main, config)
    in_full = config.model_copy(update={"prove": Prove()})
    return START_SECONDS + seconds + sum(sweep_seconds(each, in_full, (LP,)) for each in study.scenarios.values())


def seconds_by_scheme(study: Study) -> dict[str, float | None]:
    """The same without scenarios, under each scheme with its default methods; None where it cannot run."""
    forecasts: dict[str, float | None] = {}
    too_many = failure_count(study.network, study.rules.failures) > max(MOST_FAILURES, study.network.span_count)
    for name, traits in SCHEMES.items():
        variant = study.main._replace(rules=study.rules._replace(scheme=name))
        refused = (
            too_many
            or set(traits.refused_failures) & set(study.rules.failures)
            or (study.rules.transponders and "equipment.transponders" not in traits.takes)
            or (study.config.costs.owned == "today" and not traits.exact)
        )
        forecasts[name] = (
            None if refused else START_SECONDS + sweep_seconds(variant, study.config, traits.default_methods)
        )
    return forecasts


def duration(seconds: float) -> str:
    """A forecast in words."""
    if seconds < 120:
        return f"{max(seconds, 2):.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"


def advice(study: Study) -> str | None:
    """How to get the proven answer sooner, for a long run."""
    config = study.config
    seconds = estimate_seconds(study)
    if seconds <= LONG_RUN_SECONDS:
        return None
    ways = []
    if not SCHEMES[study.rules.scheme].exact:
        if config.methods and config.prove.top:
            sooner = duration(START_SECONDS + sweep_seconds(study.main, config, ()))
            ways.append(f"'methods: []' proves the same top places in about {sooner}, and only bounds the rest.")
        if len(config.objectives) > 1:
            ways.append("Each objective is a search of its own.")
    elif config.prove.all:
        ways.append("'prove: {all: false}' proves the same top places sooner, and only bounds the rest.")
    if study.scenarios:
        ways.append("Each scenario is a sweep of its own.")
    ways.append("A candidates.list or candidates.max_length ranks fewer spans, and --jobs uses more cores.")
    return f"This run may take {duration(seconds)} on one core. {' '.join(ways)}"
