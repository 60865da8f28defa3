"""The network and the candidates of a study, and of each of its scenarios."""

from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from spanrank.costs.horizon import Horizon
from spanrank.errors import InputError
from spanrank.network.candidates import Candidates
from spanrank.network.demand import forecast_for, grown
from spanrank.network.equipment import LatencyLimits, Mode, Size
from spanrank.network.failures import unserved
from spanrank.network.geometry import median_route_factor
from spanrank.network.model import Network
from spanrank.readers import (
    ReadSettings,
    Wanted,
    latency_column,
    read_demands,
    read_latency_limits,
    read_modes,
    read_network,
    read_sizes,
)
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.rules import METRIC_CHANGES, Rules
from spanrank.study.candidates import all_changes, in_time, spans_to_build
from spanrank.study.config import Config, Scenario
from spanrank.study.courses import CourseRules
from spanrank.study.recovery import Recovery
from spanrank.wording import counted, joined


class Variant(NamedTuple):
    """What one sweep ranks: the study as it stands, or one of its scenarios."""

    network: Network
    candidates: Candidates
    rules: Rules
    horizon: Horizon | None = None


class Inputs:
    """Reads the network once for each different way in which the variants need it."""

    def __init__(self, config: Config, folder: Path, origin: str, has_risks: bool, warnings: list[str]) -> None:
        self.config = config
        self.origin = origin
        self._has_risks = has_risks
        self.warnings = warnings
        self.notes: list[str] = []
        self.marks: list[dict[str, Any]] = []
        self.omissions: list[str] = []
        self.route_factor = 1.0
        self.sizes: tuple[Size, ...] = ()
        self.latency_limits: LatencyLimits | None = None
        self._modes: tuple[Mode, ...] = ()
        self._start: int | None = config.horizon.start if config.horizon else None
        self._latency_column = None if config.latency.limits is None else latency_column(config.latency.limits, folder)
        self.course_rules = CourseRules(config)
        self._folder = folder
        self._read: dict[Any, tuple[Network, Candidates]] = {}

    def variant(self, recovery: Recovery, scenario: Scenario, place: str) -> Variant:
        """The study itself, given an empty `scenario`, or else that scenario. `place` names it in messages."""
        config = self.config
        wanted = Wanted(
            recovery.metric,
            recovery.reads_directed,
            self._has_risks,
            config.risks,
            config.demand_unit,
            protect=config.protect,
            horizon=config.horizon is not None,
            latency_column=self._latency_column,
            risk_lengths="outage" in config.objectives or bool(config.costs.outage),
        )
        own = config.input.model_copy(update={"periods": scenario.periods or config.input.periods})
        options = own if scenario.demands is None else config.input
        settings = ReadSettings(self._folder, self.origin, options, self.warnings, wanted, self.notes)
        key = recovery.metric, recovery.reads_directed, options.periods
        if key not in self._read:
            known = len(self.warnings)
            self._read[key] = self._network(settings)
            # What only a scenario's reading warns of, such as an unread metric, may be untrue of the study.
            new = [each for each in self.warnings[known:] if each not in self.warnings[:known]]
            self.warnings[known:] = [
                each if place == self.origin else f"{place}: {each.removeprefix(f'{self.origin}: ')}" for each in new
            ]
        network, candidates = self._read[key]
        if scenario.demands is not None:
            network = read_demands(scenario.demands, network, replace(settings, origin=place, options=own))
        if network.directed and not recovery.directed:
            network = network.undirected()
        if "risks" not in recovery.rules.failures:
            network = replace(network, risks=())
            candidates = candidates.without_risks()
        elif not network.risks and not any(candidates.risks or ()):
            self._no_groups(place)
        horizon = self._horizon(network, scenario, place)
        if horizon and network.forecast:
            network = forecast_for(network, horizon.start)
        network = grown(network, scenario.growth)
        if config.input.islands:
            self._check_unserved(network, place)
        rules = recovery.rules._replace(transponders=self._modes)
        network, candidates = self._with_other_changes(network, candidates, rules, place)
        if horizon:
            candidates = in_time(candidates, network, horizon, self.origin, self.warnings)
        return Variant(network, candidates, rules, horizon)

    def _network(self, settings: ReadSettings) -> tuple[Network, Candidates]:
        config = self.config
        is_first = not self._read
        records: dict[str, Any] = {"marks": self.marks, "omissions": self.omissions} if is_first else {}
        network = read_network(config.network, config.demands, settings, **records)
        network = replace(network, demand_unit=config.demand_unit)
        if is_first:
            self._read_tables(network, settings)
        self.route_factor = config.candidates.route_factor or median_route_factor(network)
        return spans_to_build(network, config, self.route_factor, self.course_rules, settings)

    def _read_tables(self, network: Network, settings: ReadSettings) -> None:
        config = self.config
        if config.equipment.sizes is not None:
            self.sizes = read_sizes(config.equipment.sizes, network, settings)
        if config.equipment.transponders is not None:
            self._modes = read_modes(config.equipment.transponders, network, settings)
        if config.latency.limits is not None:
            sources = {"network_source": config.network, "demand_source": config.demands}
            self.latency_limits = read_latency_limits(config.latency.limits, network, settings, **sources)

    def _horizon(self, network: Network, scenario: Scenario, place: str) -> Horizon | None:
        if self.config.horizon is None:
            return None
        years = network.forecast.years if network.forecast else None
        if self._start is None:
            self._start = years[0] if years else 1
        if years and not years[0] <= self._start <= years[-1]:
            raise InputError(
                f"{place}: horizon.start is {self._start}, but the forecast runs from {years[0]} to {years[-1]}. "
                "Start within those years, or add the year to the table."
            )
        own = scenario.horizon.model_dump(exclude_unset=True) if scenario.horizon else {}
        return Horizon(**self.config.horizon.model_dump() | own | {"start": self._start})

    def _with_other_changes(
        self, network: Network, to_build: Candidates, rules: Rules, place: str
    ) -> tuple[Network, Candidates]:
        kinds = self.config.candidates.chosen_kinds
        factors = self.config.candidates.metric_factors
        if METRIC_CHANGES not in SCHEMES[rules.scheme].takes:
            kinds = tuple(kind for kind in kinds if kind != "metric")
            factors = None
        if factors and network.metric is None:
            network = replace(network, metric=network.lengths)  # so that a new span's can differ from its length
        candidates = all_changes(network, to_build, kinds, factors)
        if network.working is not None and not len(network.demand_amounts) and not candidates.of_kind("new").all():
            raise InputError(
                f"{place}: the spans give only working links, so nothing can be rerouted round a change to them. Add "
                "'demands: FILE', or keep to new spans between nodes."
            )
        return network, candidates

    def _check_unserved(self, network: Network, place: str) -> None:
        config = self.config
        in_any_year = network.forecast.demand_ends if network.forecast else network.demand_ends
        if not (count := int(unserved(replace(network, demand_ends=in_any_year)).sum())):
            return
        subject = f"{counted(count, 'demand', 'has', 'have')} no route"
        if "cost" in config.objectives and config.costs.unserved is None:
            raise InputError(
                f"{place}: {subject}, and by cost a span that gives one could only lose money. "
                "Set costs.unserved, the price of one unit of demand that goes unserved for a year."
            )
        if blind := [name for name in config.objectives if name not in ("cost", "outage")]:
            self.warnings.append(
                f"{subject}. Such demand counts for nothing by {joined(blind)}, so that ranking rewards not serving "
                "it. Rank by cost or outage to see what a connection is worth."
            )

    def _no_groups(self, place: str) -> None:
        if self.config.risks is None:
            raise InputError(
                f"{place}: failures has 'risks', but there is no risk group. Add 'risks: FILE' with the columns risk, "
                "a and b, or a column 'risks' to the spans, or 'risks: routes' for a GIS file."
            )
        self.warnings.append(f"{place}: no risk group was found, so 'risks' adds no failure.")
