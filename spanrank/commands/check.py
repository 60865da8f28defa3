"""`spanrank check`: read the input and describe it, without ranking anything."""

import json
import math
from pathlib import Path
from typing import Any

import numpy as np

from spanrank.commands.init import suggested_hop_limit
from spanrank.network.geometry import median_route_factor
from spanrank.network.graph import build_graph, detours
from spanrank.network.routing import Router
from spanrank.readers.assembly.components import component_labels, stranded_demands
from spanrank.readers.bare import read_whole
from spanrank.schemes.rules import Rules
from spanrank.study.config import Config
from spanrank.study.forecast import estimate_seconds
from spanrank.study.loading import Study, choose_candidates, is_config, load_study
from spanrank.study.preparation import open_scheme
from spanrank.terminal import aligned, say, warn

BRIDGES_SHOWN = 20


def check(path: Path, as_json: bool) -> None:
    study = _configured(path) if is_config(path) else _bare(path.as_posix())
    if not len(study.candidates):
        study.warnings.append("There are no candidates. Give the nodes coordinates, or write a candidates.list.")
    facts = _facts(study)
    warn(study.warnings)
    say(json.dumps(facts, indent=2) if as_json else _described(facts, is_config(path)))


def _configured(path: Path) -> Study:
    study = load_study(path)
    study.require_traffic()
    study.warnings.extend(open_scheme(study.main, None, str(path)).warnings())
    return study


def _bare(name: str) -> Study:
    warnings: list[str] = []
    network = read_whole(name, warnings)
    if not len(network.demand_amounts) and network.working is None:
        warnings.append(f"{name}: there are no demands. A study needs a table of them, uniform or gravity.")
    route_factor = median_route_factor(network)
    candidates = choose_candidates(network, route_factor, None, None, warnings)
    rules = Rules(hop_limit=suggested_hop_limit(network))
    config = Config(network=name, hop_limit=rules.hop_limit)
    return Study(config, name, network, candidates, rules, route_factor, {}, warnings)


def _facts(study: Study) -> dict[str, Any]:
    network = study.network
    hops = detours(build_graph(network.node_count, network.ends))
    bridges = np.flatnonzero(hops == 0).tolist()
    has_traffic = len(network.demand_amounts) or network.working is not None
    countable = has_traffic and not stranded_demands(network)
    countable = countable and network.demand_amounts.sum() / network.demand_unit < 2**53
    working = Router(network).working().tolist() if countable else None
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
        "hop_limit": study.config.hop_limit,
        "route_factor": study.route_factor,
        "candidates": len(study.candidates),
        "estimated_seconds": round(estimate_seconds(study), 1),
        "warnings": study.warnings,
    }


def _total(values: list[float]) -> float:
    """Without the last digits, which are binary noise."""
    return float(f"{math.fsum(values):.15g}")


def _described(facts: dict[str, Any], configured: bool) -> str:
    unplaced, least = facts["nodes_without_coordinates"], facts["least_hop_limit"]
    rows = [
        ("Nodes", f"{facts['nodes']:,}" + (f", {unplaced:,} without coordinates" if unplaced else "")),
        ("Spans", f"{facts['spans']:,}"),
        (
            "Total length",
            f"{facts['total_length']:,.1f}" + (" km" if facts["coordinates"] == "degrees" else ""),
        ),
        ("Components", f"{facts['components']:,}"),
        (
            "Demands",
            f"{facts['demands']:,} pairs, {facts['total_demand']:,.15g} in all" if facts["demands"] else "none",
        ),
        ("Working links", "unknown" if facts["working"] is None else f"{facts['working']:,}"),
        ("Demand unit", f"{facts['demand_unit']:g}"),
        ("Bridges", f"{facts['bridges']:,}"),
        (
            "Least hop limit",
            f"{least} restores every span that has a way round" if least else "no span has a way round",
        ),
        ("Hop limit", f"{facts['hop_limit']}" + ("" if configured else " suggested")),
        ("Route factor", f"{facts['route_factor']:.3f}"),
        ("Candidates", f"{facts['candidates']:,}"),
        ("Run time", f"very roughly {_duration(facts['estimated_seconds'])} on one core"),
    ]
    parts = [aligned(rows, (0, 1))]
    if bridges := facts["unprotected"]:
        listed = [(s["a"], s["b"], "" if s["working"] is None else f"{s['working']:,}") for s in bridges]
        parts.append(aligned([("Unprotected from", "to", "working links"), *listed[:BRIDGES_SHOWN]], (0, 1)))
        if len(bridges) > BRIDGES_SHOWN:
            parts[-1] += f"\nand {len(bridges) - BRIDGES_SHOWN} more, which --json lists"
    return "\n\n".join(parts)


def _duration(seconds: float) -> str:
    if seconds < 120:
        return f"{seconds:.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 7200 else f"{seconds / 3600:,.0f} hours"
