"""Brings the files of earlier results formats up to the newest as they are read. The files stay as they are.

Format 1 knew one scheme, span restoration, and one kind of failure, the cut of one span. Format 2 knew one kind of
candidate, the new span, and one year.
"""

from typing import Any

from spanrank.network.changes import NEW
from spanrank.reports.store.documents import rules_document
from spanrank.reports.text.remarks import scope
from spanrank.schemes.rules import Rules

Document = dict[str, Any]

# What release 1 always did, under the later keys that the reports read.
_SETTINGS = {"routing": {"metric": "length"}}
_SCENARIO = dict.fromkeys(("periods", "routing", "utilisation"))
# The same for release 2.
_SETTINGS_OF_FORMAT_3 = {"horizon": None, "latency": {"limits": None}, "protect": 1, "equipment": {"sizes": None}}
_CANDIDATES_OF_FORMAT_3 = dict.fromkeys(("max_sea", "along", "avoid"))


def migrated_run(run: Document) -> Document:
    """run.json. It keeps its `format_version`, which tells how to read the other files."""
    version = run["format_version"]
    run = _run_from_format_1(run) if version < 2 else run
    return _run_from_format_2(run) if version < 3 else run


def migrated_network(network: Document, version: int) -> Document:
    """network.json."""
    if version < 2:
        network = network | {"junctions": [], "risks": [], "directed": False, "candidate_courses": []}
    return network | {"new_nodes": []} if version < 3 else network


def migrated_design(design: Document, version: int, base_spans: int) -> Document:
    """A design's file."""
    design = _design_from_format_1(design) if version < 2 else design
    if version >= 3:
        return design
    spans = [span | {"origin": at if at < base_spans else NEW} for at, span in enumerate(design["spans"])]
    return design | {"spans": spans, "year": 1, "lengthened": []}


def migrated_table(name: str, columns: dict[str, list[Any]], version: int) -> dict[str, list[Any]]:
    """A CSV file's columns. Every row that stands for a candidate gains its kind and name."""
    if version >= 3 or not name.startswith(("ranking_", "plan", "robustness", "protection")):
        return columns
    names = [f"{a} – {b}" for a, b in zip(columns["a"], columns["b"], strict=True)]
    years = {"year": [1] * len(names)} if name == "plan" else {}
    return columns | years | {"kind": ["new"] * len(names), "name": names}


def _run_from_format_2(run: Document) -> Document:
    config = run["config"]
    settings = _SETTINGS_OF_FORMAT_3 | config
    settings["costs"] = config["costs"] | {"build_per_sea_length": None}
    settings["candidates"] = _CANDIDATES_OF_FORMAT_3 | config["candidates"]
    plan = run["plan"]
    return run | {
        "config": settings,
        "sensitivity": None,
        "rules": rules_document(Rules()) | run["rules"],
        "objectives": {name: facts | {"model": None} for name, facts in run["objectives"].items()},
        "plan": plan and plan | {"design": None, "top_names": list(map(" – ".join, plan["top_spans"]))},
    }


def _run_from_format_1(run: Document) -> Document:
    config = run["config"]
    rules = Rules(hop_limit=run["config"]["hop_limit"])
    settings = _SETTINGS | config
    settings["costs"] = config["costs"] | {"years": 1}
    settings["scenarios"] = {name: _SCENARIO | scenario for name, scenario in config["scenarios"].items()}
    scenarios = {name: _sweep(scenario, rules) for name, scenario in run["scenarios"].items()}
    return _sweep(run, rules) | {"config": settings, "remarks": [], "scenarios": scenarios}


def _sweep(record: Document, rules: Rules) -> Document:
    objectives = {
        name: facts
        | {
            "exact": False,
            "prices": facts["prices"] | {"outage": 0},
            "base": facts["base"] | {"outage": None, "outage_cost": 0},
        }
        for name, facts in record["objectives"].items()
    }
    return record | {"rules": rules_document(rules), "scope": scope(rules), "objectives": objectives}


def _design_from_format_1(design: Document) -> Document:
    """Each cut's loads follow from its restoration routes."""
    spans = [span | {"normal": span["working"], "sized_by": None} for span in design["spans"]]
    most = [span["working"] for span in spans]
    failures = []
    for cut, span in enumerate(spans):
        name = f"cut of {span['a']} – {span['b']}"
        loads = {cut: 0} if span["working"] else {}
        for route in span["restoration"]:
            for hop in route["spans"]:
                loads[hop] = loads.get(hop, spans[hop]["working"]) + route["links"]
        changed = sorted(loads)
        for hop in changed:
            if loads[hop] > most[hop]:
                most[hop] = loads[hop]
                spans[hop]["sized_by"] = name
        failures.append(
            {
                "name": name,
                "kind": "spans",
                "down": [cut],
                "changed": changed,
                "links": [loads[hop] for hop in changed],
                "routes": [],
                "unprotected": 0 if span["protected"] else span["working"],
            }
        )
    rules = rules_document(Rules(hop_limit=design["hop_limit"]))
    return design | {"rules": rules, "spans": spans, "failures": failures, "carried": []}
