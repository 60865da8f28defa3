"""The scheme and failures of a study or a scenario: what is inherited, what is dropped, and what is refused."""

from typing import NamedTuple

from spanrank.errors import InputError
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.rules import METRIC_CHANGES, Rules, Traits
from spanrank.schemes.steps import IP, LP
from spanrank.study.config import FAILURE_KINDS, Config, Routing, Scenario, Utilisation
from spanrank.wording import joined


class Recovery(NamedTuple):
    """What a study or one of its scenarios is ranked under."""

    rules: Rules
    metric: str
    directed: bool
    reads_directed: bool  # if not `directed`, each pair then takes its larger direction


def recovery_of(config: Config, scenario: Scenario | None, place: str, notes: list[str]) -> Recovery:
    """The study's own settings, or a scenario's. Raises InputError for a combination that has no meaning."""
    own = scenario or Scenario()
    traits = SCHEMES[own.scheme or config.scheme]
    routing = config.routing.model_copy(update=_given(own.routing))
    utilisation = config.utilisation.model_copy(update=_given(own.utilisation))
    set_here = {f"routing.{key}" for key in _given(own.routing)} | ({"utilisation"} if own.utilisation else set())
    unusual = {
        "routing.split": routing.split != "route",
        "routing.directed": routing.directed,
        "utilisation": utilisation != Utilisation(),
        METRIC_CHANGES: "metric" in config.candidates.chosen_kinds or bool(config.candidates.metric_factors),
    }
    dropped = [key for key, is_set in unusual.items() if is_set and key not in traits.takes]
    for key in dropped:
        # The study may hold a setting only to hand it on to a scenario.
        if key in set_here or not (scenario or _a_scenario_takes(config, key)):
            raise InputError(f"{place}: {_not_taken(key, traits)} Remove it, or change the scheme.")
        larger = " Each pair takes its larger direction." * (key == "routing.directed")
        notes.append(f"{place}: {_not_taken(key, traits)} It is dropped here.{larger}")
    if config.equipment.transponders is not None and "equipment.transponders" not in traits.takes:
        raise InputError(f"{place}: {_not_taken('equipment.transponders', traits)} Use equipment.sizes instead.")
    if "utilisation" in dropped:
        utilisation = Utilisation()
    rescues_by_default = config.input.islands or config.costs.outage is not None
    rules = Rules(
        scheme=traits.name,
        hop_limit=_hop_limit(config, traits, place),
        failures=_failures(own.failures or config.failures, traits, bool(scenario and not own.failures), place, notes),
        split="route" if "routing.split" in dropped else routing.split,
        normal_utilisation=utilisation.normal,
        failure_utilisation=utilisation.failure,
        protected_share=1 if isinstance(config.protect, str) or not traits.takes_working_links else config.protect,
        rescue=rescues_by_default if config.rescue is None else config.rescue,
    )
    return Recovery(rules, routing.metric, routing.directed and "routing.directed" not in dropped, routing.directed)


def check_methods(config: Config, rules: Rules, place: str, notes: list[str]) -> None:
    """Refuse a heuristic that cannot run, and name the settings that have no part under the study's scheme."""
    traits = SCHEMES[rules.scheme]
    heuristics = [name for name in config.methods if name not in (LP, IP)]
    if heuristics and not traits.has_heuristics(rules):
        instead = "Remove methods: every total is exact" if traits.exact else "Use methods: [lp], or methods: []"
        raise InputError(
            f"{place}: methods has {heuristics[0]!r}, a heuristic of the thesis, which works only with scheme: span "
            f"and failures: [spans]. {instead}."
        )
    if traits.exact and (idle := [key for key in ("methods", "benchmark") if getattr(config, key)]):
        notes.append(f"{place}: scheme {traits.name} gives exact totals with no search, so {joined(idle)} can go.")
    if config.hop_limit and "hop_limit" not in traits.takes and not _a_scenario_takes(config, "hop_limit"):
        notes.append(f"{place}: {_not_taken('hop_limit', traits)} It has no effect here.")


def _a_scenario_takes(config: Config, key: str) -> bool:
    return any(key in SCHEMES[each.scheme].takes for each in config.scenarios.values() if each.scheme)


def _given(section: Routing | Utilisation | None) -> dict[str, object]:
    return section.model_dump(exclude_unset=True) if section else {}


def _not_taken(key: str, traits: Traits) -> str:
    takers = joined((name for name, each in SCHEMES.items() if key in each.takes), "or")
    return f"{key} is for scheme {takers}, not {traits.name}."


def _hop_limit(config: Config, traits: Traits, place: str) -> int:
    if "hop_limit" not in traits.takes:
        return 0
    if config.hop_limit is None:
        raise InputError(
            f"{place}: the key 'hop_limit' is missing. Add it: scheme {traits.name} needs the most spans that a "
            "restoration route may have."
        )
    return config.hop_limit


def _failures(asked: tuple[str, ...], traits: Traits, inherited: bool, place: str, notes: list[str]) -> tuple[str, ...]:
    for kind, why in traits.refused_failures.items():
        if kind in asked and not inherited:
            raise InputError(f"{place}: failures has {kind!r}, which scheme {traits.name} cannot take: {why}.")
        if kind in asked:
            notes.append(f"{place}: scheme {traits.name} cannot take failures of {kind}, so they are dropped here.")
    return tuple(kind for kind in FAILURE_KINDS if kind in ("spans", *asked) and kind not in traits.refused_failures)
