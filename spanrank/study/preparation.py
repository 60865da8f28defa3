"""From a study to what the sweep takes, with every refusal that does not need the sweep."""

import re

import numpy as np

from spanrank.costs.horizon import Horizon
from spanrank.costs.model import CostModel, System
from spanrank.errors import InputError
from spanrank.network.candidates import MOST_CANDIDATES
from spanrank.network.failures import MOST_FAILURES, failure_count
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.families import ExactScheme
from spanrank.schemes.interface import MOST_WORKING, Scheme
from spanrank.schemes.outage import Availability
from spanrank.schemes.rules import Context
from spanrank.schemes.sizing import Need
from spanrank.schemes.steps import LP, MethodSettings
from spanrank.study.config import Benchmark, Config
from spanrank.study.loading import Study
from spanrank.study.prices import objectives_of
from spanrank.study.variants import Variant
from spanrank.sweep.analyses.proof import ProofRules
from spanrank.sweep.analyses.ranking import SweepRules
from spanrank.sweep.terms import LatencyRules, TermRules


def method_settings(config: Config) -> MethodSettings:
    """What the study's methods are told."""
    ip = config.benchmark or Benchmark()
    own = tuple(traits.own_settings(config) for traits in SCHEMES.values() if traits.own_settings)
    return MethodSettings(ip.solver, ip.gap, ip.time_limit, own)


def sweep_rules(study: Study, variant: Variant | None = None, today: Need | None = None) -> SweepRules:
    """How the study, or one of its variants, is swept. `today` is what `links_today` gives."""
    config = study.config
    availability = Availability(**config.availability.model_dump())
    latency = LatencyRules(config.latency.ms_per_km, study.latency_limits)
    return SweepRules(
        objectives_of(config, _cost_model(study, variant or study.main, today)),
        config.methods,
        method_settings(config),
        ProofRules(**config.prove.model_dump()),
        config.benchmark.top if config.benchmark else None,
        TermRules(availability, latency, (config.costs.span_yearly, config.costs.span_yearly_per_length)),
    )


def links_today(study: Study, scheme: Scheme) -> Need | None:
    """What the study's own network needs in the first year, if it owns that already."""
    if study.config.costs.owned != "today" or "cost" not in study.config.objectives:
        return None
    assert isinstance(scheme, ExactScheme)
    (need,) = scheme.needs([None], np.ones(1))
    return None if need.unrestorable else need  # the sweep then says why


def _cost_model(study: Study, variant: Variant, today: Need | None) -> CostModel | None:
    """None where each link has one price, and that is all."""
    costs = study.config.costs
    system = study.config.equipment.system
    if not (variant.horizon or study.sizes or system or variant.rules.transponders or today):
        return None
    own = [each for each in (variant.network.own_prices, variant.candidates.own_prices) if each is not None]
    in_projects = [span.prices[:2] for change in variant.candidates.changes or () if change for span in change.added]
    return CostModel(
        variant.horizon or Horizon(),
        costs.link,
        costs.link_per_length,
        costs.link_yearly,
        costs.link_yearly_per_length,
        study.sizes,
        System(**system.model_dump()) if system else None,
        variant.rules.transponders,
        has_own_prices=any(np.nansum((each.link, each.link_yearly)) for each in own) or any(map(any, in_projects)),
        links_today=tuple(today.links[0].tolist()) if today else (),
        units_today=tuple(today.units[0].tolist()) if today else (),
    )


def scenario_rules(rules: SweepRules) -> SweepRules:
    """Worst ranks and regrets need a total for every candidate, which `lp` gives quickly and closely."""
    return rules._replace(proof=rules.proof._replace(all=True), methods=(LP,), benchmark_top=None)


def require_candidates(study: Study) -> None:
    """Refuse a study with nothing to rank, or too much."""
    if len(study.candidates) > MOST_CANDIDATES:
        raise InputError(
            f"{study.origin}: there are {len(study.candidates):,} candidates, more than the limit of "
            f"{MOST_CANDIDATES:,}. Set candidates.max_length, or a wider candidates.splice for taps."
        )
    if not len(study.candidates):
        raise _no_candidate(study)
    for name, variant in study.scenarios.items():
        if not len(variant.candidates):
            raise InputError(
                f"{study.origin}: scenarios.{name} has no candidate, as no metric can be changed there. Add another "
                "kind to candidates.kinds, or remove the scenario."
            )


def _no_candidate(study: Study) -> InputError:
    if reasons := [warning for warning in study.warnings if re.search(r"candidates\.(along|avoid|max_sea)", warning)]:
        return InputError(f"{study.origin}: there is no candidate left.", *reasons)
    rules = study.config.candidates
    if rules.list is None:
        no_new_span = (
            "Every pair of nodes with coordinates has a span, or is longer than candidates.max_length. Raise that, "
            "give coordinates, or write a candidates.list."
        )
    else:
        no_new_span = "Every listed span is longer than candidates.max_length. Raise that."
    by_kind = {
        "new": no_new_span,
        "tap": "No tap was found. Lower candidates.splice, or raise candidates.max_length.",
        "metric": "No factor changes a metric. Give candidates.metric_factors that are further from 1.",
    }
    reasons = [why for kind, why in by_kind.items() if kind in rules.chosen_kinds]
    advice = " ".join(reasons) or "Name a kind in candidates.kinds, such as new."
    return InputError(f"{study.origin}: there is no candidate. {advice}")


def open_scheme(variant: Variant, rules: SweepRules | None, place: str) -> Scheme:
    """The variant's scheme on its network. Raises InputError if it cannot be swept by `rules`."""
    network = variant.network
    recovery = variant.rules
    traits = SCHEMES[recovery.scheme]
    count = failure_count(network, recovery.failures)
    try:
        if count > max(MOST_FAILURES, network.span_count):
            raise InputError(
                f"there are {count:,} failures, more than the limit of {MOST_FAILURES:,}. Take 'pairs' out of "
                "failures, and list the spans that can be cut together as risks."
            )
        counts_outage = rules and any(objective.outage or objective.latency for objective in rules.objectives)
        if not len(network.demand_amounts) and (counts_outage or not traits.takes_working_links):
            user = "a ranking by outage or latency" if counts_outage else f"scheme {traits.name}"
            raise InputError(f"{user} needs demands, and the spans give only working links. Add 'demands: FILE'.")
        scheme = traits.open(Context(network, recovery))
        if rules and not any(objective.prices_links or objective.in_money for objective in rules.objectives):
            Scheme.check(scheme, (), rules.settings, False)  # nothing is designed, so its own limits do not apply
        elif rules:
            scheme.check(rules.methods, rules.settings, rules.benchmark_top is not None)
        else:
            scheme.check((), MethodSettings(), False)
        if variant.horizon and (rules is None or any(objective.has_horizon for objective in rules.objectives)):
            _check_later_years(scheme, variant.horizon)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    return scheme


def _check_later_years(scheme: Scheme, horizon: Horizon) -> None:
    """Growth can take a network past the limit on working links, and on past the range of whole numbers."""
    share = min(scheme.rules.normal_utilisation, scheme.rules.failure_utilisation)
    for year, network in enumerate(horizon.networks(scheme.network), horizon.start):
        # No span carries more than all the demand, so few years need routing.
        may_exceed = network.demand_amounts.sum() / network.demand_unit > MOST_WORKING * share
        if may_exceed and scheme.with_demand(network).router.working().max() > MOST_WORKING * share:
            raise InputError(
                f"by year {year} the demand gives a span more than the limit of {MOST_WORKING:,} working links. "
                "Lower horizon.growth or horizon.years, or raise demand_unit."
            )
