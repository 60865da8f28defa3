"""What a study took for granted, in words. The report and the workbook both list it."""

from collections.abc import Iterator
from typing import Any

from spanrank.reports.store.stored import StoredResults
from spanrank.reports.text.amounts import percent
from spanrank.reports.text.glossary import recovery
from spanrank.reports.text.remarks import equipment_caveat
from spanrank.wording import counted, joined

Entries = Iterator[tuple[str, str]]

OBJECTIVES = {
    "links": "The number of working and spare links. Building counts as free.",
    "distance": "Each span's length times its working and spare links, summed. Building counts as free.",
    "cost": "The price of the links that must be bought, plus the cost of building. Installed links are free. Outage "
    "counts too, if it has a price.",
    "latency": "Each demand's amount times its latency, summed. Building counts as free.",
    "outage": "The traffic that cable cuts leave with no route at all, in demand-hours a year. A demand of 10 that is "
    "down for 3 hours a year counts 30. It is the same under every scheme.",
}
KINDS = {
    "new": "a new span",
    "tap": "a new span that starts or ends on a cable",
    "retire": "retiring a span",
    "metric": "changing a span's metric",
    "project": "a project of several changes",
}
FAILURES = {
    "spans": "the cut of one span",
    "risks": "the loss of a shared-risk group",
    "nodes": "the failure of a node",
    "pairs": "two cuts at once",
}
SPLITS = {
    "route": "Where shortest routes tie, a demand is split equally over them.",
    "hop": "Where shortest routes tie, each node splits the traffic equally over its next spans (ECMP).",
}


def extent(results: StoredResults) -> str:
    """The size of the study, in one line."""
    counts = [counted(len(results.network[f"{noun}s"]), noun) for noun in ("node", "span", "demand")]
    return ", ".join([*counts, counted(results.run["candidates"], "candidate")])


def terms(results: StoredResults) -> str:
    """The words that a reader needs before the answer."""
    network = results.network
    carries = f", which carries {_in_full(network['demand_unit'])} of demand" if network["demands"] else ""
    if results.run["rules"]["transponders"]:
        carries = ": here, one wavelength"
    return (
        f"A span is a cable route between two nodes. A link is one unit of capacity on a span{carries}. Working links "
        "carry the traffic, and spare links take it over in a failure."
    )


def assumptions(results: StoredResults) -> list[tuple[str, str]]:
    """Each topic with what was assumed of it."""
    config = results.run["config"]
    designed = any(ranking.base for ranking in results.rankings.values())
    entries = [
        *_horizon(results),
        *(_capacity(results) if designed else ()),
        *_protected_share(config["protect"]),
        *_equipment(results),
        *_risk_groups(results),
        *_changes(results),
        *_courses(results),
        *_services(results),
        ("Lengths", "In kilometres." if results.network["geographic"] else "In the unit of the input."),
        *((f"By {name}", _objective(name, config)) for name in results.rankings),
        *_prices(config),
    ]
    if any(ranking.facts["prices"]["outage"] for ranking in results.rankings.values()):
        entries += _outage(config["availability"])
    if config["scenarios"]:
        scopes = {name: scenario["scope"] for name, scenario in results.run["scenarios"].items()}
        for name, scenario in config["scenarios"].items():
            own = scopes[name] * (scopes[name] != results.run["scope"])
            entries.append((f"Scenario {name}", f"{_scenario(scenario)} {own}".strip()))
    if all(ranking.facts["exact"] for ranking in results.rankings.values()):
        if not config["prove"].get("all", True):
            return [*entries, ("Proof", "Each total is exact. Candidates that cannot lead have only a lower bound.")]
        return [*entries, ("Proof", "Every candidate's total is worked out exactly, with no search.")]
    return [*entries, ("Methods", _methods(config)), ("Proof", _proof(config["prove"]))]


def _in_full(value: float) -> str:
    """A figure of the user's own, with all its digits."""
    return f"{value:,.15g}"


def _objective(name: str, config: dict[str, Any]) -> str:
    if not config["horizon"]:
        return OBJECTIVES[name]
    if name == "cost":
        return "The present value of all that is built, bought and paid for yearly, up to the horizon."
    return f"{OBJECTIVES[name]} It is for the first year."


def _horizon(results: StoredResults) -> Entries:
    config = results.run["config"]
    if not config["horizon"] or "cost" not in results.rankings:
        return
    horizon = results.horizon
    start = horizon["start"]
    dates = "" if start == 1 else f", from {start} to {start + horizon['years'] - 1}"
    growth = f"{'grows' if horizon['growth'] >= 0 else 'shrinks'} by {percent(abs(horizon['growth']))} a year"
    has_forecast = (config["input"].get("periods") or {}).get("take") == "each"
    demand = f"follows the forecast, and after its last year {growth}" if has_forecast else growth
    sentences = [
        f"{counted(horizon['years'], 'year')}{dates}. Demand {demand}.",
        f"Money is discounted at {percent(horizon['discount'])} a year.",
    ]
    if horizon["erosion"]:
        sentences.append(f"The prices of links and equipment fall by {percent(horizon['erosion'])} a year.")
    if horizon["life"]:
        sentences.append(
            f"What is built lasts {counted(horizon['life'], 'year')}. The part of its cost that belongs to the years "
            "after the horizon is credited as residual value."
        )
    else:
        sentences.append("Building is charged in full, with no residual value.")
    yield "Horizon", " ".join(sentences)
    owns_today = config["costs"]["owned"] == "today"
    owned = "the links that it needs in the first year, or those installed if they are more"
    yield (
        "Buying",
        f"A span starts with {owned if owns_today else 'its installed links, if any'}. Each year it buys what it "
        "lacks. What is bought stays on its span, and is never sold.",
    )


def _protected_share(protect: float | str) -> Entries:
    rest = "The rest is carried with nothing down, and gets no spare links."
    if isinstance(protect, str):
        yield "Protected share", f"The demands' column '{protect}' gives the share that must survive a failure. {rest}"
    elif protect == 0:
        yield "Protected share", "None. No traffic has to survive a failure, so there are no spare links."
    elif protect < 1:
        yield "Protected share", f"{percent(protect)} of each demand must survive a failure. {rest}"


def _equipment(results: StoredResults) -> Entries:
    def reach(item: dict[str, Any]) -> str:
        return f", up to {_length(item['reach'], results.network)}" if item["reach"] else ""

    if results.model["sizes"]:
        sizes = "; ".join(
            f"{size['name']} ({counted(size['links'], 'link')}{reach(size)}) at {_by_length(size, 'price')}"
            for size in results.model["sizes"]
        )
        yield "Sizes", f"Each span buys the least costly mix of: {sizes}."
    if results.run["rules"]["transponders"]:
        modes = "; ".join(
            f"{mode['name']} (carries {_in_full(mode['capacity'])}{reach(mode)}) at {_in_full(mode['price'])}"
            for mode in results.run["rules"]["transponders"]
        )
        yield (
            "Transponders",
            "Light passes through nodes. Each route takes its least costly mode, and is regenerated at nodes where "
            f"it exceeds the reach. The modes, with the price of a pair: {modes}.",
        )
    if system := results.model["system"]:
        yield (
            "Line systems",
            f"A span needs a lit fibre pair for every {system['links']:,} links, or part of that. One costs "
            f"{_by_length(system, 'price')}.",
        )
    if caveat := equipment_caveat(results.run["rules"], results.model):
        yield "Reach and wavelengths", caveat


def _length(length: float, network: dict[str, Any]) -> str:
    return _in_full(length) + " km" * network["geographic"]


def _by_length(prices: dict[str, Any], key: str) -> str:
    """The price under `key`, and its part for each unit of length."""
    fixed = prices.get(key) or 0
    by_length = prices.get(f"{key}_per_length") or 0
    if not by_length:
        return _in_full(fixed)
    return f"{_in_full(fixed)} plus " * bool(fixed) + f"{_in_full(by_length)} per unit of length"


def _capacity(results: StoredResults) -> Entries:
    rules = results.run["rules"]
    network = results.network
    yield "Scheme", recovery(rules)
    covered = joined((FAILURES[kind] for kind in rules["failures"]), "or")
    others = [text for kind, text in FAILURES.items() if kind not in rules["failures"]]
    left_out = f" It is not designed for {joined(others, 'or')}." if others else ""
    yield "Failures", f"The network survives {covered}, one failure at a time.{left_out}"
    yield "Routing", _routing(results.run["config"]["routing"]["metric"], rules, network)
    normal, failure = (percent(rules[f"{when}_utilisation"]) for when in ("normal", "failure"))
    if rules["transponders"]:
        yield "Links", "A link is one channel: a wavelength on one span, in whichever mode its route takes."
    elif network["demands"]:
        fill = f"be filled to {normal}" + f" in normal running and to {failure} in a failure" * (normal != failure)
        yield (
            "Links",
            f"One link carries {_in_full(network['demand_unit'])} of demand, and may {fill}. Each span's need is "
            "rounded up to whole links.",
        )
    if rules["rescue"]:
        yield (
            "Rescue",
            "On. A candidate may give a way round to traffic that a failure cuts off today. It must then carry that "
            "traffic, and its total includes the links for it.",
        )
    else:
        yield (
            "Rescue",
            "Off. If a failure cuts traffic off today, as the cut of a spur does, no candidate has to carry that "
            "traffic in that failure, even one that closes the ring. So all totals are for the same job. With "
            "'rescue: true', a candidate must carry what it can save.",
        )
    yield (
        "Today",
        "Savings are measured from today's spans, given the working and spare links that they need. That is the best "
        "design known for them, and may differ from the spare that is in the ground.",
    )


def _routing(metric: str, rules: dict[str, Any], network: dict[str, Any]) -> str:
    if not network["demands"]:
        return "Working links are as given. There are no demands to reroute, so a new span can only save spare."
    by = metric if metric in ("length", "hops") else f"the spans' column '{metric}'"
    flow = (
        "Each demand flows one way, and a span's load is that of its busier direction."
        if network["directed"]
        else "Each demand flows both ways."
    )
    return " ".join(
        filter(None, (f"Routes are shortest by {by}.", recovery(rules, "ties", SPLITS[rules["split"]]), flow))
    )


def _risk_groups(results: StoredResults) -> Entries:
    if "risks" in results.run["rules"]["failures"]:
        yield (
            "Risk groups",
            f"{counted(len(results.network['risks']), 'group')} of spans that go down together. A candidate is in a "
            "group if its list says so, or if its course runs beside the group's spans. A candidate without a course "
            "is taken to be built apart from every existing span.",
        )


def _changes(results: StoredResults) -> Entries:
    rules = results.run["config"]["candidates"]
    network = results.network
    kinds = [kind for kind in KINDS if kind in results.kinds]
    if kinds == ["new"]:
        yield "Candidates", f"One new span at a time, {_new_spans(rules, network)}"
        return
    yield "Candidates", f"One change at a time: {joined((KINDS[kind] for kind in kinds), 'or')}."
    if "new" in kinds:
        yield "New spans", f"They are {_new_spans(rules, network)}"
    if "tap" in kinds and "tap" in (rules["kinds"] or ()):
        yield "Taps", f"A cable can be tapped at splice points, at most {_length(rules['splice'], network)} apart."
    if "retire" in kinds:
        yield "Retiring", "It costs nothing, and nothing is earned for the links that the span had."
    if "metric" in kinds:
        factors = rules["metric_factors"]
        which = f"times {joined(map(_in_full, factors), 'and')}" if factors else "at several multiples of today's"
        yield "Metrics", f"Each span's metric is tried {which}, and the best is kept. Changing it costs nothing."


def _new_spans(rules: dict[str, Any], network: dict[str, Any]) -> str:
    listed = rules["list"] is not None
    which = "from the study's list" if listed else "between any two nodes that have coordinates and no span"
    if network["junctions"] and not listed:
        which += ", junctions aside"
    if rules["max_length"]:
        which += f", no longer than {_length(rules['max_length'], network)}"
    if rules["along"] and not listed:
        return f"{which}. Each has the length of its course."
    given = " as listed or surveyed, or else" * listed
    return f"{which}. A span's length is{given} {rules['route_factor']:.4g} times the straight line."


def _courses(results: StoredResults) -> Entries:
    rules = results.run["config"]["candidates"]
    sentences = []
    if rules["along"]:
        sentences.append(
            "Generated spans follow the given roads or other lines. A site reaches them in a straight line of at "
            f"most {_in_full(rules['access'])} km."
        )
    if rules["avoid"]:
        sentences.append("No generated span enters the areas to avoid.")
    if rules["max_sea"] is not None:
        sentences.append(f"Spans with over {_in_full(rules['max_sea'])} km at sea or on a large lake are left out.")
    if sentences:
        yield "Courses", " ".join(sentences)


def _services(results: StoredResults) -> Entries:
    config = results.run["config"]
    latency = config["latency"]
    if "latency" in results.rankings or latency["limits"] is not None:
        yield (
            "Latency",
            f"The length of a demand's longest working route, times {_in_full(latency['ms_per_km'])} ms a km. Delay in "
            "equipment, and latency during a failure, are left out.",
        )
    if config["input"].get("islands"):
        yield "Islands", "Demand with no route is unserved. A candidate that gives it a route must carry it."


def _prices(config: dict[str, Any]) -> Entries:
    costs = config["costs"]
    once = []
    if (costs["link"] or costs["link_per_length"]) and not config["equipment"]["sizes"]:
        once.append(f"A link costs {_by_length(costs, 'link')}.")
    if costs["build"] or costs["build_per_length"]:
        once.append(f"A new span costs {_by_length(costs, 'build')} to build, unless it has its own quote.")
    if costs["build_per_sea_length"] is not None:
        once.append(f"At sea, a km costs {_in_full(costs['build_per_sea_length'])} instead.")
    if once:
        yield "Prices", " ".join(once)
    yearly = [
        f"{what} costs {_by_length(costs, key)}."
        for key, what in (("link_yearly", "Each link in use"), ("span_yearly", "Each span"))
        if costs.get(key) or costs.get(f"{key}_per_length")
    ]
    if yearly:
        yield "Yearly prices", " ".join([*yearly, "A span's own price, where it has one, replaces that."])
    years = "one year" if costs["years"] == 1 else f"{_in_full(costs['years'] or 1)} years"
    period = "" if config["horizon"] else f" That is counted for {years}, undiscounted."
    for key, topic, sentence in (
        ("outage", "Price of outage", "A demand-hour of outage costs {}."),
        ("unserved", "Price of unserved demand", "A unit of demand with no route costs {} a year."),
        ("breach", "Price of a breach", "A latency limit that is exceeded costs {} a year."),
    ):
        if costs.get(key):
            yield topic, sentence.format(_in_full(costs[key])) + period


def _outage(rates: dict[str, float]) -> Entries:
    yield (
        "Failure rates",
        f"Cuts a year for each 1,000 km: {_in_full(rates['cuts_per_1000km'])}. Hours to repair one: "
        f"{_in_full(rates['repair_hours'])}. Each span, and each risk group that has a length, is cut independently, "
        "and up to two cuts at once are counted.",
    )
    yield (
        "Outage is a floor",
        "Real outage is higher. This counts only demand that cable cuts leave with no route at all. It leaves out "
        "failures of equipment, power and whole nodes. It also leaves out traffic that still has a route, but that "
        "the scheme does not move onto it.",
    )


def _scenario(scenario: dict[str, Any]) -> str:
    source = "The study's" if scenario["demands"] is None else "Its own"
    period = f", taking {scenario['periods']['take']}," if scenario["periods"] else ""
    own = [key for key in ("routing", "utilisation") if scenario[key]]
    settings = "".join(f" Its {key}: {', '.join(f'{k} {v}' for k, v in scenario[key].items())}." for key in own)
    rates = {rate: value for rate, value in (scenario.get("horizon") or {}).items() if value is not None}
    for rate, value in rates.items():
        settings += f" Its {rate}: {counted(value, 'year') if rate == 'life' else percent(value) + ' a year'}."
    return f"{source} demands{period} times {_in_full(scenario['growth'])}.{settings}"


def _methods(config: dict[str, Any]) -> str:
    if not config["methods"]:
        return "Only the proof. Every candidate gets a lower bound, and only those that could lead get a design."
    return f"Run on every candidate: {', '.join(config['methods'])}. Seed {config['seed']}."


def _proof(prove: dict[str, Any]) -> str:
    if not prove["top"]:
        return "Turned off."
    places = "first place" if prove["top"] == 1 else f"the first {prove['top']:,} places"
    return (
        f"Asked for {places}, within {percent(prove['gap'])} of the total. Two candidates that are closer than that "
        "may belong the other way round."
    )
