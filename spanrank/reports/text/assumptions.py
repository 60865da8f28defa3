"""What a study took for granted, in words. The report and the workbook both list it."""

from typing import Any

from spanrank.reports.store.stored import StoredResults

OBJECTIVES = {
    "links": "The number of working and spare links. Building counts as free.",
    "distance": "Each span's length times its working and spare links, summed. Building counts as free.",
    "cost": "The price of every link beyond those installed, plus the cost of building the new span.",
}


def extent(results: StoredResults) -> str:
    network = results.network
    counts = {
        "node": len(network["nodes"]),
        "span": len(network["spans"]),
        "demand": len(network["demands"]),
        "candidate": results.candidate_count,
    }
    return ", ".join(f"{count:,} {noun}{'s' * (count != 1)}" for noun, count in counts.items())


def assumptions(results: StoredResults) -> list[tuple[str, str]]:
    config, network = results.run["config"], results.network
    entries = [
        ("Working links", _working(network)),
        (
            "Spare links",
            "When any one span is cut, all its working links are rerouted between its two ends, on routes "
            f"of at most {config['hop_limit']} spans. An existing span whose shortest way round is longer "
            "may use that many; one with no way round is left unprotected in every design. Node failures "
            "and double cuts are not covered.",
        ),
        (
            "Today",
            "The existing spans with the best design known for them, not the spare that is in the ground. "
            "Savings are measured from this.",
        ),
        ("Candidates", _candidates(config["candidates"])),
        ("Lengths", "In kilometres." if network["geographic"] else "In the unit of the input."),
        *((f"By {name}", OBJECTIVES[name]) for name in results.rankings),
    ]
    if any(config["costs"].values()):
        entries.append(("Prices", _prices(config["costs"])))
    if config["scenarios"]:
        entries.append(("Scenarios", "; ".join(_scenario(*entry) for entry in config["scenarios"].items()) + "."))
    return [*entries, ("Methods", _methods(config)), ("Proof", _proof(config["prove"]))]


def _figure(value: float) -> str:
    return f"{value:,.15g}"


def _working(network: dict[str, Any]) -> str:
    if not network["demands"]:
        return "As given for each span. There are no demands to reroute, so a new span can only save spare."
    return (
        "Each demand takes its shortest route by length, split equally over routes that tie. One link "
        f"carries {_figure(network['demand_unit'])} of demand, and each span's load is rounded up."
    )


def _candidates(rules: dict[str, Any]) -> str:
    listed = rules["list"] is not None
    which = "from the study's list" if listed else "between any two nodes that have coordinates and no span"
    limit = f", no longer than {_figure(rules['max_length'])}" if rules["max_length"] else ""
    return (
        f"One new span at a time, {which}{limit}. Its length is{' as listed, or else' * listed} "
        f"{rules['route_factor']:.4g} times the straight line."
    )


def _prices(costs: dict[str, float]) -> str:
    price = {name: _figure(value) for name, value in costs.items() if value is not None}
    return (
        f"A link costs {price['link']} plus {price['link_per_length']} per unit of length. A new span "
        f"costs {price['build']} plus {price['build_per_length']} per unit of length to build, unless it "
        "has its own quote."
    )


def _scenario(name: str, scenario: dict[str, Any]) -> str:
    source = "the study's" if scenario["demands"] is None else "its own"
    return f"{name}: {source} demands times {_figure(scenario['growth'])}"


def _methods(config: dict[str, Any]) -> str:
    if not config["methods"]:
        return "None but the proof: it bounds every candidate, and designs only those in contention."
    return f"Run on every candidate: {', '.join(config['methods'])}. Seed {config['seed']}."


def _proof(prove: dict[str, Any]) -> str:
    if not prove["top"]:
        return "Turned off."
    return (
        f"Asked for the first {prove['top']} place(s), within {100 * prove['gap']:g}% of the total. Two "
        "candidates that are closer than that may belong the other way round."
    )
