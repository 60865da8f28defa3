"""`spanrank check`: read the input and describe it, without ranking anything."""

import json
import math
from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from spanrank.errors import InputError
from spanrank.network.failures import failure_count, unserved
from spanrank.network.geometry import median_route_factor
from spanrank.network.graph import build_graph, detours
from spanrank.network.model import Network
from spanrank.network.routing import Router
from spanrank.readers import InputOptions, ReadSettings, gis
from spanrank.readers.assembly.components import component_labels, stranded_demands
from spanrank.readers.discovery import read_whole
from spanrank.readers.tables.units import rate_name
from spanrank.reports.text.amounts import percent
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.rules import Rules
from spanrank.study.candidates import choose_candidates
from spanrank.study.config import Config
from spanrank.study.forecast import duration, estimate_seconds, seconds_by_kind, seconds_by_scheme
from spanrank.study.loading import Study, is_config, load_study
from spanrank.study.preparation import open_scheme
from spanrank.study.suggestions import suggested_hop_limit
from spanrank.terminal import aligned, say, warn
from spanrank.wording import counted, joined, some

BRIDGES_SHOWN = 20
_FAILURES = {"spans": "single cut", "risks": "risk group", "nodes": "node failure", "pairs": "double cut"}


def check(path: Path, as_json: bool, layer: Path | None = None, options: InputOptions | None = None) -> None:
    """Describe a config, or a network file read with `options`. `layer` is a GeoJSON file to write."""
    if options is not None and options.model_fields_set and is_config(path):
        raise InputError(f"{path}: --input is for a network without a config. Put these settings under input: instead.")
    if is_config(path):
        study = load_study(path, mark_roads=layer is not None)
        study.require_traffic()
        study.warnings.extend(open_scheme(study.main, None, str(path)).warnings())
    else:
        study = _without_config(path.as_posix(), options or InputOptions())
    if not len(study.candidates):
        study.warnings.append("There are no candidates. Give the nodes coordinates, or write a candidates.list.")
    facts = _facts(study)
    if layer:
        gis.write_review(layer, study.network, study.marks)
        study.notes.append(f"The network, as it was read, is in {layer}.")
    warn(study.warnings)
    say(json.dumps(facts, indent=2) if as_json else _described(facts, is_config(path)))


def _without_config(name: str, options: InputOptions) -> Study:
    warnings: list[str] = []
    settings = ReadSettings(Path(), name, options, warnings)
    marks: list[dict[str, Any]] = []
    network = read_whole(settings, marks)
    if not len(network.demand_amounts) and network.working is None:
        warnings.append(f"{name}: there are no demands. A study needs a table of them, uniform or gravity.")
    route_factor = median_route_factor(network)
    candidates = choose_candidates(network, route_factor, None, None, warnings)
    rules = Rules(hop_limit=suggested_hop_limit(network))
    config = Config(network=name, hop_limit=rules.hop_limit)
    return Study(config, name, network, candidates, rules, route_factor, {}, warnings, settings.notes, marks)


def _facts(study: Study) -> dict[str, Any]:
    network = study.network
    hops = detours(build_graph(network.node_count, network.ends))
    bridges = np.flatnonzero(hops == 0).tolist()
    has_traffic = len(network.demand_amounts) or network.working is not None
    countable = has_traffic and (study.config.input.islands or not stranded_demands(network))
    countable = countable and not study.rules.transponders  # their channels are the links
    countable = countable and network.demand_amounts.sum() / network.demand_unit < 2**53
    working = Router(network).working().tolist() if countable else None
    apart = unserved(network)
    # Without the ducts that only a candidate would share.
    today = replace(network, risks=tuple(risk for risk in network.risks if not risk.proposed))
    placed = ~np.isnan(network.coordinates[:, 0])
    return {
        "nodes": network.node_count,
        "spans": network.span_count,
        "components": int(component_labels(network).max()) + 1,
        "coordinates": ("degrees" if network.geographic else "plane") if placed.any() else None,
        "nodes_without_coordinates": int((~placed).sum()),
        "total_length": _total(network.lengths.tolist()),
        "demands": len(network.demand_amounts),
        "total_demand": _total(network.demand_amounts.tolist()),
        "demand_unit": network.demand_unit,
        "working": working and sum(working),
        "bridges": len(bridges),
        "unprotected": [
            dict(zip("ab", network.span_names(span), strict=True), working=working and working[span])
            for span in bridges
        ],
        "least_hop_limit": int(hops.max()) or None,
        "hop_limit": study.rules.hop_limit or None,
        "scheme": study.rules.scheme,
        "failures": {kind: failure_count(today, (kind,)) for kind in study.rules.failures},
        "junctions": 0 if network.junctions is None else int(network.junctions.sum()),
        "directed": network.directed,
        "traffic_unit": network.amount_gbps and rate_name(Decimal(repr(network.amount_gbps))),
        "route_factor": study.route_factor,
        "candidates": study.candidates.count,
        "kinds": _kinds(study),
        "horizon": study.horizon and study.horizon._asdict(),
        "forecast_years": network.forecast and list(network.forecast.years),
        "equipment": _equipment(study),
        "protected_share": _protected_share(network),
        "unserved_demands": int(apart.sum()),
        "unserved_demand": _total(network.demand_amounts[apart].tolist()),
        "latency_limits": 0 if study.latency_limits is None else len(study.latency_limits.max_ms),
        "estimated_seconds": round(estimate_seconds(study), 1),
        "seconds_by_scheme": {name: time and round(time, 1) for name, time in seconds_by_scheme(study).items()},
        "notes": study.notes,
        "warnings": study.warnings,
    }


def _kinds(study: Study) -> dict[str, dict[str, Any]]:
    """For each kind of change: its candidates, the options that are tried for them, and the time that those take."""
    candidates = study.candidates
    kinds = {}
    owners = candidates.owners
    for kind, seconds in seconds_by_kind(study.main, study.config, study.config.methods).items():
        rows = owners[candidates.of_kind(kind)]
        kinds[kind] = {"candidates": len(np.unique(rows)), "options": len(rows), "seconds": round(seconds, 1)}
    return kinds


def _equipment(study: Study) -> dict[str, Any] | None:
    system = study.config.equipment.system
    equipment = {
        "sizes": {size.name: size.links for size in study.sizes},
        "system_links": system and system.links,
        "transponders": [mode.name for mode in study.rules.transponders],
    }
    return equipment if any(equipment.values()) else None


def _protected_share(network: Network) -> float:
    if network.protected_amounts is None or not network.demand_amounts.any():
        return 1
    return round(float(network.protected_amounts.sum() / network.demand_amounts.sum()), 6)


def _total(values: list[float]) -> float:
    """Without the last digits, which are binary noise."""
    return float(f"{math.fsum(values):.15g}")


def _described(facts: dict[str, Any], configured: bool) -> str:
    parts = [*facts["notes"], aligned(_network_rows(facts) + _study_rows(facts, configured), (0, 1))]
    if bridges := facts["unprotected"]:
        listed = [(s["a"], s["b"], "" if s["working"] is None else f"{s['working']:,}") for s in bridges]
        parts.append(aligned([("Unprotected from", "to", "working links"), *listed[:BRIDGES_SHOWN]], (0, 1)))
        if len(bridges) > BRIDGES_SHOWN:
            parts[-1] += f"\nand {len(bridges) - BRIDGES_SHOWN} more, which --json lists"
    return "\n\n".join(parts)


def _network_rows(facts: dict[str, Any]) -> list[tuple[str, str]]:
    nodes = f"{facts['nodes']:,}"
    if facts["junctions"]:
        nodes += f", of which {counted(facts['junctions'], 'junction')}"
    if facts["nodes_without_coordinates"]:
        nodes += f", {facts['nodes_without_coordinates']:,} without coordinates"
    unit = f" {facts['traffic_unit']}" if facts["traffic_unit"] else ""
    demands = counted(facts["demands"], "one-way pair" if facts["directed"] else "pair")
    uncounted = "the transponders' channels" if (facts["equipment"] or {}).get("transponders") else "unknown"
    return [
        ("Nodes", nodes),
        ("Spans", f"{facts['spans']:,}"),
        ("Total length", f"{facts['total_length']:,.1f}" + (" km" if facts["coordinates"] == "degrees" else "")),
        ("Components", f"{facts['components']:,}"),
        ("Demands", f"{demands}, {facts['total_demand']:,.15g}{unit} in all" if facts["demands"] else "none"),
        *_service_rows(facts, unit),
        ("Working links", uncounted if facts["working"] is None else f"{facts['working']:,}"),
        ("Demand unit", f"{facts['demand_unit']:g}{unit}"),
        ("Bridges", f"{facts['bridges']:,}"),
    ]


def _service_rows(facts: dict[str, Any], unit: str) -> Iterator[tuple[str, str]]:
    if facts["unserved_demands"]:
        yield "Unserved", f"{counted(facts['unserved_demands'], 'pair')}, {facts['unserved_demand']:,.15g}{unit} in all"
    if facts["protected_share"] < 1:
        yield "Protected", f"{percent(facts['protected_share'])} of the demand"
    if facts["latency_limits"]:
        yield "Latency limits", f"{facts['latency_limits']:,}"


def _money_rows(facts: dict[str, Any]) -> Iterator[tuple[str, str]]:
    if horizon := facts["horizon"]:
        last = horizon["start"] + horizon["years"] - 1
        yield "Horizon", f"{counted(horizon['years'], 'year')}, {horizon['start']} to {last}"
        if years := facts["forecast_years"]:
            yield "  forecast", f"given for {some(map(str, years), 10)}; growth applies after that"
        for rate in ("growth", "discount", "erosion"):
            yield f"  {rate}", f"{percent(horizon[rate])} a year"
        yield "  life", counted(horizon["life"], "year") if horizon["life"] else "not set, so no residual value"
    equipment = facts["equipment"] or {}
    if sizes := equipment.get("sizes"):
        yield "Sizes", some((f"{name} ({counted(links, 'link')})" for name, links in sizes.items()), 10)
    if links := equipment.get("system_links"):
        yield "Line systems", f"one for each {counted(links, 'link')}"
    if modes := equipment.get("transponders"):
        yield "Transponders", some(modes, 10)


def _kind_rows(kinds: dict[str, dict[str, Any]]) -> Iterator[tuple[str, str]]:
    if kinds.keys() <= {"new"} and all(each["options"] == each["candidates"] for each in kinds.values()):
        return
    for kind, each in kinds.items():
        options = f", with {each['options']:,} metrics to try" * (each["options"] > each["candidates"])
        time = duration(each["seconds"]) if each["seconds"] >= 2 else "under 2 seconds"
        yield f"  {kind}", f"{each['candidates']:,}{options}: {time}"


def _study_rows(facts: dict[str, Any], configured: bool) -> list[tuple[str, str]]:
    failures = joined(counted(count, _FAILURES[kind]) for kind, count in facts["failures"].items())
    total = f"{sum(facts['failures'].values()):,}: " if len(facts["failures"]) > 1 else ""
    rows = [("Scheme", f"{facts['scheme']}: {SCHEMES[facts['scheme']].title}"), ("Failures", total + failures)]
    if facts["hop_limit"]:
        least = facts["least_hop_limit"]
        reach = f"{least} restores every span that has a way round" if least else "no span has a way round"
        rows += [("Least hop limit", reach), ("Hop limit", f"{facts['hop_limit']}{'' if configured else ' suggested'}")]
    rows += [
        *_money_rows(facts),
        ("Route factor", f"{facts['route_factor']:.3f}"),
        ("Candidates", f"{facts['candidates']:,}"),
        *_kind_rows(facts["kinds"]),
        ("Run time", f"very roughly {duration(facts['estimated_seconds'])} on one core"),
    ]
    for name, seconds in facts["seconds_by_scheme"].items():
        if name != facts["scheme"]:
            rows.append((f"  under {name}", "not with these settings" if seconds is None else duration(seconds)))
    return rows
