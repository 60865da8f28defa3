"""A study ready to run: its config, with the networks and the candidates that it names."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from spanrank.costs.horizon import Horizon
from spanrank.errors import InputError
from spanrank.network.candidates import Candidates
from spanrank.network.equipment import LatencyLimits, Size
from spanrank.network.model import Network
from spanrank.schemes.rules import Rules
from spanrank.study.config import Config, Scenario, load_config
from spanrank.study.recovery import check_methods, recovery_of
from spanrank.study.variants import Inputs, Variant


@dataclass(frozen=True)
class Study:
    """A candidate has the same name in every variant that has it."""

    config: Config
    origin: str  # the config's name in messages
    network: Network
    candidates: Candidates
    rules: Rules
    route_factor: float
    scenarios: dict[str, Variant] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)  # how the input was read, for `check`
    marks: list[dict[str, Any]] = field(default_factory=list)  # the same for a GIS file, as GeoJSON features
    horizon: Horizon | None = None
    sizes: tuple[Size, ...] = ()
    latency_limits: LatencyLimits | None = None
    omissions: list[str] = field(default_factory=list)  # notable parts of the input that a setting leaves out

    @property
    def main(self) -> Variant:
        """The study itself, beside its scenarios."""
        return Variant(self.network, self.candidates, self.rules, self.horizon)

    def require_traffic(self) -> None:
        """Refuse a network with nothing to carry."""
        if not len(self.network.demand_amounts) and self.network.working is None:
            raise InputError(
                f"{self.origin}: the network has no demands. Add 'demands: FILE', or 'demands: uniform' for "
                "1 between every pair of nodes."
            )


def is_config(path: Path) -> bool:
    """Whether a file named on the command line is a study, rather than a network."""
    return path.suffix.lower() in (".yaml", ".yml")


def results_folder(path: Path, config: Config) -> Path:
    """Where the study in the file `path` puts its results, unless told otherwise."""
    return path.parent / Path(config.output).expanduser() if config.output else Path("results", path.stem)


def load_study(path: Path, mark_roads: bool = False) -> Study:
    """The study in a YAML file. Its `marks` have the roads only if asked, as there can be a million."""
    warnings: list[str] = []
    study = study_of(load_config(path, warnings), path.parent, str(path), mark_roads)
    return replace(study, warnings=warnings + study.warnings)


def study_of(config: Config, folder: Path, origin: str, mark_roads: bool = False) -> Study:
    """Read all that `config` names. Its paths start from `folder`."""
    warnings = [f"{origin}: {sentence}" for sentence in config.unused_settings()]
    main = recovery_of(config, None, origin, warnings)
    check_methods(config, main.rules, origin, warnings)
    places = {name: f"{origin}: scenarios.{name}" for name in config.scenarios}
    others = {name: recovery_of(config, each, places[name], warnings) for name, each in config.scenarios.items()}
    has_risks = any("risks" in each.rules.failures for each in (main, *others.values()))
    inputs = Inputs(config, folder, origin, has_risks, warnings)
    variant = inputs.variant(main, Scenario(), origin)
    scenarios = {name: inputs.variant(each, config.scenarios[name], places[name]) for name, each in others.items()}
    warnings = list(dict.fromkeys([*warnings, *inputs.course_rules.unused_keys(origin)]))
    if config.costs.build_per_sea_length is not None and not variant.network.geographic:
        warnings.append(f"{origin}: costs.build_per_sea_length has no part, as the network has no lat and lon.")
    if mark_roads:
        inputs.marks += inputs.course_rules.marks()
    return Study(
        config,
        origin,
        variant.network,
        variant.candidates,
        variant.rules,
        inputs.route_factor,
        scenarios,
        warnings,
        inputs.notes,
        inputs.marks,
        variant.horizon,
        inputs.sizes,
        inputs.latency_limits,
        inputs.omissions,
    )
