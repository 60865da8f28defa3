"""A study ready to run: its config, with the network and the candidates that it names."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spanrank.errors import InputError
from spanrank.network.candidates import Candidates, unjoined_pairs, with_lengths
from spanrank.network.geometry import median_route_factor
from spanrank.network.model import SHORTEST_LENGTH, Network
from spanrank.readers import read_candidates, read_demands, read_network
from spanrank.schemes.span.problem import DISTANCE, LINKS, Objective
from spanrank.schemes.span.settings import MethodSettings
from spanrank.study.config import Benchmark, Config, load_config
from spanrank.sweep.estimate import START_SECONDS, sweep_seconds

MOST_CANDIDATES = 1_000_000


@dataclass(frozen=True)
class Study:
    config: Config
    origin: str  # the config's name in messages
    network: Network
    candidates: Candidates
    route_factor: float
    scenarios: dict[str, Network]
    warnings: list[str]

    def require_traffic(self) -> None:
        if not len(self.network.demand_amounts) and self.network.working is None:
            raise InputError(
                f"{self.origin}: the network has no demands. Add 'demands: FILE', or 'demands: uniform' for "
                "1 between every pair of nodes."
            )


def is_config(path: Path) -> bool:
    return path.suffix.lower() in (".yaml", ".yml")


def results_folder(path: Path, config: Config) -> Path:
    """Where the study in the file `path` puts its results, unless told otherwise."""
    return path.parent / Path(config.output).expanduser() if config.output else Path("results", path.stem)


def load_study(path: Path) -> Study:
    warnings: list[str] = []
    study = study_of(load_config(path, warnings), path.parent, str(path))
    return replace(study, warnings=warnings + study.warnings)


def study_of(config: Config, folder: Path, origin: str) -> Study:
    warnings: list[str] = []
    reading: dict[str, Any] = {
        "folder": folder,
        "origin": origin,
        "options": config.input,
        "warnings": warnings,
    }
    network = replace(read_network(config.network, config.demands, **reading), demand_unit=config.demand_unit)
    rules = config.candidates
    listed = None if rules.list is None else read_candidates(rules.list, network, **reading)
    route_factor = rules.route_factor or median_route_factor(network)
    candidates = choose_candidates(network, route_factor, rules.max_length, listed, warnings)
    scenarios = {}
    for name, scenario in config.scenarios.items():
        where: dict[str, Any] = reading | {"origin": f"{origin}: scenarios.{name}"}
        forecast = network if scenario.demands is None else read_demands(scenario.demands, network, **where)
        scenarios[name] = _grown(forecast, scenario.growth)
    return Study(config, origin, network, candidates, route_factor, scenarios, warnings)


def choose_candidates(
    network: Network,
    route_factor: float,
    max_length: float | None,
    listed: Candidates | None,
    warnings: list[str],
) -> Candidates:
    """The `listed` candidates, or else every unjoined pair, with their lengths and within `max_length`."""
    candidates = with_lengths(unjoined_pairs(network) if listed is None else listed, network, route_factor)
    if zero := int((candidates.lengths == SHORTEST_LENGTH).sum()):
        warnings.append(f"{zero} candidate(s) have no length, as between nodes at one spot; it is read as 0.001.")
    within = candidates.lengths <= (np.inf if max_length is None else max_length)
    if listed is not None and not within.all():
        warnings.append(f"{(~within).sum()} listed candidate(s) are longer than max_length and are left out.")
    return candidates.select(within)


def _grown(network: Network, growth: float) -> Network:
    if network.working is not None and not len(network.demand_amounts):
        return replace(network, working=np.ceil(np.round(network.working * growth, 6)).astype(np.int64))
    # Fifteen digits undo the binary error of the product: 1.1 × 10 is 11.
    amounts = [float(f"{amount * growth:.15g}") for amount in network.demand_amounts.tolist()]
    return replace(network, demand_amounts=np.array(amounts))


def objectives_of(config: Config) -> tuple[Objective, ...]:
    known = {"links": LINKS, "distance": DISTANCE, "cost": cost_objective(config)}
    return tuple(known[name] for name in config.objectives)


def cost_objective(config: Config) -> Objective:
    return Objective("cost", **config.costs.model_dump(), in_money=True)


def method_settings(config: Config) -> MethodSettings:
    heavy, ip = config.heavy_spans, config.benchmark or Benchmark()
    heavy_spans = (heavy.count, heavy.hop_limit) if heavy else (0, 0)
    return MethodSettings(config.seed, config.route_limit, *heavy_spans, ip.solver, ip.gap, ip.time_limit)


def estimate_seconds(network: Network, candidate_count: int, config: Config) -> float:
    """Roughly the CPU seconds of `spanrank run`, once the kernels are compiled."""
    benchmarked = config.benchmark.top + 1 if config.benchmark else 0
    seconds = sweep_seconds(network, candidate_count, config.methods, benchmarked)
    seconds += len(config.scenarios) * sweep_seconds(network, candidate_count, ("lp",), 0)
    return START_SECONDS + len(config.objectives) * seconds
