"""Brings the files of results format 1 up to format 2 as they are read. The files themselves stay as they are.

Format 1 knew one scheme, span restoration, and one kind of failure, the cut of one span.
"""

from typing import Any

from spanrank.reports.text.remarks import scope
from spanrank.schemes.rules import Rules

Document = dict[str, Any]

# What release 1 always did, under the keys that came later.
_SETTINGS = {
    "scheme": "span",
    "failures": ["spans"],
    "risks": None,
    "routing": {"metric": "length", "split": "route", "directed": False},
    "utilisation": {"normal": 1, "failure": 1},
    "rescue": None,
    "availability": {"cuts_per_1000km": 2, "repair_hours": 12},
}
_SCENARIO = dict.fromkeys(("periods", "scheme", "failures", "routing", "utilisation"))


def run_from_format_1(run: Document) -> Document:
    """run.json. It keeps its `format_version`, which tells how to read the other files."""
    config, rules = run["config"], Rules(hop_limit=run["config"]["hop_limit"])
    settings = _SETTINGS | config
    settings["costs"] = config["costs"] | {"outage": None, "years": 1}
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
    return record | {"rules": _plain(rules), "scope": scope(rules), "objectives": objectives}


def _plain(rules: Rules) -> Document:
    return rules._asdict() | {"failures": list(rules.failures)}


def network_from_format_1(network: Document) -> Document:
    """network.json."""
    return network | {"junctions": [], "risks": [], "directed": False, "candidate_courses": []}


def design_from_format_1(design: Document) -> Document:
    """A design's file. Each cut's loads follow from its restoration routes."""
    spans = [span | {"normal": span["working"], "sized_by": None} for span in design["spans"]]
    most, failures = [span["working"] for span in spans], []
    for cut, span in enumerate(spans):
        name = f"cut of {span['a']} – {span['b']}"
        loads = {cut: 0} if span["working"] else {}
        for route in span["restoration"]:
            for hop in route["spans"]:
                loads[hop] = loads.get(hop, spans[hop]["working"]) + route["links"]
        changed = sorted(loads)
        for hop in changed:
            if loads[hop] > most[hop]:
                most[hop], spans[hop]["sized_by"] = loads[hop], name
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
    rules = _plain(Rules(hop_limit=design["hop_limit"]))
    return design | {"rules": rules, "spans": spans, "failures": failures, "carried": []}
