"""From a study to what the sweep takes, with every refusal that does not need the sweep."""

from spanrank.errors import InputError
from spanrank.network.failures import MOST_FAILURES, failure_count
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.interface import Scheme
from spanrank.schemes.outage import Availability
from spanrank.schemes.pricing import DISTANCE, LINKS, OUTAGE, Objective
from spanrank.schemes.rules import Context
from spanrank.schemes.steps import MethodSettings
from spanrank.study.config import Config
from spanrank.study.loading import Study, Variant
from spanrank.study.sections import Benchmark
from spanrank.sweep.analyses.proof import ProofRules
from spanrank.sweep.analyses.ranking import SweepRules

MOST_CANDIDATES = 1_000_000


def objectives_of(config: Config) -> tuple[Objective, ...]:
    """The study's objectives as price lists."""
    known = {"links": LINKS, "distance": DISTANCE, "cost": cost_objective(config), "outage": OUTAGE}
    return tuple(known[name] for name in config.objectives)


def cost_objective(config: Config) -> Objective:
    """The study's prices, whether or not it ranks by them."""
    costs = config.costs
    prices = costs.link, costs.link_per_length, costs.build, costs.build_per_length
    return Objective("cost", *prices, in_money=True, outage=(costs.outage or 0) * costs.years)


def method_settings(config: Config) -> MethodSettings:
    """What the study's methods are told."""
    heavy, ip = config.heavy_spans, config.benchmark or Benchmark()
    heavy_spans = (heavy.count, heavy.hop_limit) if heavy else (0, 0)
    return MethodSettings(config.seed, config.route_limit, *heavy_spans, ip.solver, ip.gap, ip.time_limit)


def sweep_rules(config: Config) -> SweepRules:
    """How the study itself is swept."""
    return SweepRules(
        objectives_of(config),
        config.methods,
        method_settings(config),
        ProofRules(**config.prove.model_dump()),
        config.benchmark.top if config.benchmark else None,
        Availability(**config.availability.model_dump()),
    )


def scenario_rules(rules: SweepRules) -> SweepRules:
    """Worst ranks and regrets need a total for every candidate, which `lp` gives quickly and closely."""
    return rules._replace(methods=("lp",), benchmark_top=None)


def require_candidates(study: Study) -> None:
    """Refuse a study with nothing to rank, or too much."""
    if len(study.candidates) > MOST_CANDIDATES:
        raise InputError(
            f"{study.origin}: there are {len(study.candidates):,} candidates, more than the limit of "
            f"{MOST_CANDIDATES:,}. Set candidates.max_length."
        )
    if not len(study.candidates):
        raise InputError(
            f"{study.origin}: there is no candidate: every pair of nodes with coordinates has a span, or is "
            "longer than candidates.max_length. Raise that, give coordinates, or write a candidates.list."
        )


def open_scheme(variant: Variant, rules: SweepRules | None, place: str) -> Scheme:
    """The variant's scheme on its network. Raises InputError if it cannot be swept by `rules`."""
    network, _, recovery = variant
    traits, count = SCHEMES[recovery.scheme], failure_count(network, recovery.failures)
    try:
        if count > max(MOST_FAILURES, network.span_count):
            raise InputError(
                f"there are {count:,} failures, more than the limit of {MOST_FAILURES:,}. Take 'pairs' out of "
                "failures, and list the spans that can be cut together as risks."
            )
        counts_outage = rules and any(objective.outage for objective in rules.objectives)
        if not len(network.demand_amounts) and (counts_outage or not traits.takes_working_links):
            user = "outage" if counts_outage else f"scheme {traits.name}"
            raise InputError(f"{user} needs demands, and the spans give only working links. Add 'demands: FILE'.")
        scheme = traits.open(Context(network, recovery))
        if rules:
            scheme.check(rules.methods, rules.settings, rules.benchmark_top is not None)
        else:
            scheme.check((), MethodSettings(), False)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return scheme
