"""The text of a new config, setting by setting."""

import datetime
import json
import math
import os
import textwrap
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from spanrank.costs.horizon import Horizon
from spanrank.errors import InputError
from spanrank.network.candidates import MOST_CANDIDATES, Candidates
from spanrank.network.courses import span_sea_lengths, with_sea_lengths
from spanrank.network.failures import unserved
from spanrank.network.geometry import median_route_factor
from spanrank.network.graph import build_graph, detours
from spanrank.network.model import Floats, Network
from spanrank.network.sea import NOTABLE_KM
from spanrank.readers.discovery import DiscoveredNetwork
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.rules import METRIC_CHANGES, Rules
from spanrank.study.candidates import choose_candidates
from spanrank.study.config import Config, parse_config
from spanrank.study.forecast import duration, kind_seconds, sweep_seconds
from spanrank.study.suggestions import least_hop_limit, suggested_demand_unit, suggested_hop_limit
from spanrank.study.variants import Variant

PATIENCE_SECONDS = 60  # a longer run gets the proof alone
MOST_TAPS = 20_000
TAP_SECONDS = 5  # a first run should stay quick
INVENTED = "The rates and prices are invented, so the figures are only an example."
SEA_SAMPLE = 1000  # of the shortest candidates, one must stay on land


class Setting(NamedTuple):
    """Lines of a config, and the comment above them."""

    comment: str
    lines: str


def config_text(
    discovered: DiscoveredNetwork, rules: Rules, risks: str | None, years: int | None, folder: Path, warnings: list[str]
) -> str:
    """A config for `discovered`, to be saved in `folder`. `risks` is the value of that key, if it needs one."""
    network = discovered.network
    traits = SCHEMES[rules.scheme]
    if not len(network.demand_amounts) and not traits.takes_working_links:
        raise InputError(f"scheme {traits.name} needs demands, and the spans give only working links. Use scheme span.")
    hop_limit = suggested_hop_limit(network)
    factor = median_route_factor(network)
    candidates = choose_candidates(network, factor, None, None, [])
    objectives = _objectives(network, years is not None)
    money = [] if years is None else _money(network, years, traits.exact)
    # What is forecast is the config as it is written, so far as the time depends on it.
    draft = yaml.safe_load("\n".join(setting.lines for setting in (objectives, *money)))
    config = parse_config({"network": "", "scheme": rules.scheme, **draft}, "the new config")
    variant = Variant(network, candidates, rules, None if years is None else Horizon(years))
    kinds = _kinds(variant, config)
    settings = [
        _network(discovered, folder),
        *_demands(discovered, folder),
        *_input(discovered, warnings),
        *_recovery(rules, risks),
        *[_hop_limit(network, hop_limit)] * ("hop_limit" in traits.takes),
        _candidates(network, factor, np.sort(candidates.lengths), [] if kinds else warnings),
        *kinds,
        *_max_sea(network, candidates),
        objectives,
        *money,
        *(_screening if traits.exact else _search)(variant, config),
    ]
    return "\n".join(map(_commented, settings))


def _recovery(rules: Rules, risks: str | None) -> list[Setting]:
    schemes = [f"  {name}: {traits.title}, as in {traits.users}" for name, traits in SCHEMES.items()]
    chosen = "\n".join(
        ["How the network recovers from a failure. The best span differs from scheme to scheme.", *schemes]
    )
    kinds = "What it must survive, one at a time: any of spans, risks (shared ducts), nodes and pairs (of cuts)."
    settings = [Setting(chosen, f"scheme: {rules.scheme}"), Setting(kinds, f"failures: [{', '.join(rules.failures)}]")]
    found = "Spans that run side by side share a risk. The results list the groups in risks.csv, to be corrected."
    return [*settings, Setting(found, f"risks: {risks}")] if risks else settings


def _has_exposed_demand(network: Network) -> bool:
    """Whether there are demands, and a bridge or an island that can leave one with no route."""
    has_bridges = not detours(build_graph(network.node_count, network.ends)).all()
    return bool(len(network.demand_amounts) and (has_bridges or unserved(network).any()))


def _objectives(network: Network, in_money: bool) -> Setting:
    names = ["links", "distance"]
    comment = "Rank by the number of links, and by links times length."
    if in_money:
        names = ["cost"]
        comment = "Rank by the present value of what is built, bought and run."
    elif unserved(network).any():
        names = []
        comment = "Some demand has no route, and a ranking by capacity would reward leaving it so."
    if not _has_exposed_demand(network):
        return Setting(comment, f"objectives: [{', '.join(names)}]")
    comment += (
        f" Some traffic has no way round, so rank by the outage that a new span prevents{' too' * bool(names)}. "
        "ASSUMED for that: how often cables are cut, and for how long."
    )
    rates = "availability: {cuts_per_1000km: 2, repair_hours: 12}"
    return Setting(comment, f"objectives: [{', '.join([*names, 'outage'])}]\n{rates}")


def _money(network: Network, years: int, exact: bool) -> list[Setting]:
    """The horizon and the prices. Every figure is invented, and is marked so."""
    unit = "km" if network.geographic else "unit of length"
    rates = [
        ("growth: 20%", "the demand's growth in a year" + ", after the forecast ends" * bool(network.forecast)),
        ("discount: 8%", "the cost of capital"),
        ("erosion: 10%", "the fall in the prices of links in a year"),
        ("life: 25", "the years that a new span lasts"),
    ]
    if network.forecast is None:
        rates.insert(0, (f"start: {datetime.date.today().year + 1}", "the year that the demands are for"))
    prices = [
        ("link: 10000", "to buy one link"),
        ("link_per_length: 20", f"and for each {unit} of it"),
        ("link_yearly: 1000", "to run one link for a year"),
        ("build_per_length: 5000", f"to build a {unit} of span"),
        ("span_yearly_per_length: 100", f"to keep a {unit} of span for a year"),
    ]
    if unserved(network).any():
        prices.append(("unserved: 100000", "one unit of demand that has no route for a year"))
    costs = ["costs:", *_to_replace(prices)]
    if network.installed is None and exact:
        costs.append("  owned: today  # ASSUMED: the links that the first year needs are bought already")
    return [
        Setting(
            "The years. The rates are INVENTED.", "\n".join(["horizon:", f"  years: {years}", *_to_replace(rates)])
        ),
        Setting("The prices are INVENTED too, in any one currency. docs/money.md has more of them.", "\n".join(costs)),
        Setting("Shown with every result. Remove it once the figures are yours.", f"note: {INVENTED}"),
    ]


def _to_replace(entries: list[tuple[str, str]]) -> list[str]:
    width = max(len(line) for line, _ in entries)
    return [f"  {line:{width}}  # REPLACE: {meaning}" for line, meaning in entries]


def _kinds(variant: Variant, config: Config) -> list[Setting]:
    """Part of the section `candidates`: the other changes that suit the network."""
    kinds = ["new"]
    comments = []
    lines = []
    if _has_exposed_demand(variant.network) and (splice := _splice(variant, config)):
        kinds.append("tap")
        comments.append(
            "A tap starts at a splice point on an existing span, and can close a ring more cheaply than a span between "
            "two sites. ASSUMED: splice points at most this far apart. Closer ones give more taps, and take longer."
        )
        lines.append(f"  splice: {splice:g}")
    if METRIC_CHANGES in SCHEMES[variant.rules.scheme].takes:
        kinds += ["retire", "metric"]
        comments.append(
            "Retiring a span, or retuning its metric, may beat building. Each metric is taken to be the span's length: "
            "name the column of your own in routing.metric."
        )
    return [Setting(" ".join(comments), "\n".join([f"  kinds: [{', '.join(kinds)}]", *lines]))] if comments else []


def _splice(variant: Variant, config: Config) -> float | None:
    """The usual spacing, or a round one that gives some taps and not too many. None if there is no such."""
    network = variant.network
    located = ~np.isnan(network.coordinates.sum(axis=1))
    lengths = network.lengths[located[network.ends].all(axis=1)]
    if not len(lengths):
        return None
    room = min(MOST_TAPS, MOST_CANDIDATES - len(variant.candidates))
    spacings = [float(f"{digit}e{power}") for power in range(-4, 10) for digit in (1, 2, 5)]
    usual = min(config.candidates.splice, max((each for each in spacings if each < 0.9 * lengths.max()), default=0))
    for splice in (each for each in spacings if 0 < usual <= each < 0.999 * lengths.max()):
        points = int((np.ceil(lengths / splice) - 1).sum())
        count = points * int(located.sum()) + points * (points - 1) // 2  # at most
        if count <= room and kind_seconds(variant, config, config.methods, "tap", count) <= TAP_SECONDS:
            return splice
    return None


def _screening(variant: Variant, config: Config) -> list[Setting]:
    if (seconds := sweep_seconds(variant, config, ())) <= PATIENCE_SECONDS:
        return []
    comment = (
        "The first ten places are proven, and most other candidates are only bounded. With true each gets a total, "
        f"which takes about {duration(seconds)} on one core."
    )
    return [Setting(comment, "prove: {top: 10, all: false}")]


def _search(variant: Variant, config: Config) -> list[Setting]:
    settings = [Setting("Prove the first ten places, to within 0.1%.", "prove: {top: 10, gap: 0.001}")]
    if config.methods and (seconds := sweep_seconds(variant, config, config.methods)) > PATIENCE_SECONDS:
        comment = (
            "Every candidate is bounded, and only the contenders are designed. With [lp] each gets a total too, "
            f"which takes about {duration(seconds)} on one core."
        )
        settings.append(Setting(comment, "methods: []"))
    return settings


def _network(discovered: DiscoveredNetwork, folder: Path) -> Setting:
    source = discovered.sources.network
    network = discovered.network
    comment = f"{network.node_count} nodes and {network.span_count} spans. Paths start from this file's folder."
    if not isinstance(source, dict):
        return Setting(comment, f"network: {_scalar(source, folder)}")
    return Setting(comment, "network:" + "".join(f"\n  {k}: {_scalar(v, folder)}" for k, v in source.items()))


def _demands(discovered: DiscoveredNetwork, folder: Path) -> list[Setting]:
    network = discovered.network
    replace_them = "Replace it with a table of your own: a, b, amount."
    if not len(network.demand_amounts):
        return [Setting("There are no demands, so the spans' working links are used as given.", "# demands: FILE")]
    if model := discovered.demand_model:
        assumed = "1 between every pair" if model == "uniform" else "a gravity model of the nodes' weights"
        source = Setting(f"ASSUMED: with no demands in the input, {assumed}. {replace_them}", f"demands: {model}")
    elif discovered.sources.demands:
        source = Setting("The table of demands.", f"demands: {_scalar(discovered.sources.demands, folder)}")
    else:
        source = Setting(
            "The network's own demands are used. A table named here would replace them.", "# demands: FILE"
        )
    unit = Setting(
        f"ASSUMED: the demand that one link carries, out of {network.demand_amounts.sum():g} in all. "
        "Set it to your line rate, in the demands' own unit.",
        f"demand_unit: {suggested_demand_unit(network):g}",
    )
    return [source, unit]


def _input(discovered: DiscoveredNetwork, warnings: list[str]) -> list[Setting]:
    comments = ["How to read the files."]
    if discovered.options.missing_lengths == "estimate":
        comments.append("ASSUMED: spans with no length, at nodes with no coordinates, get an estimated length.")
    if discovered.options.keep_largest_component:
        comments.append(
            "The network is in several pieces. To study them all, and rank the spans that would join them, put "
            "'islands: true' in place of keep_largest_component. ASSUMED until then: only the largest is studied."
        )
        warnings.insert(
            0,
            "The network is in several pieces. To keep them all, and rank the spans that would join them, run init "
            "with '--input islands=true'. This config keeps only the largest.",
        )
    if discovered.options.islands:
        comments.append("Demand between two pieces of the network is unserved, until a candidate joins them.")
    given = discovered.options.model_dump(mode="json", exclude_defaults=True)
    lines = [f"  {key}: {json.dumps(value, ensure_ascii=False)}" for key, value in given.items()]
    return [Setting(" ".join(comments), "\n".join(["input:", *lines]))] if lines else []


def _hop_limit(network: Network, hop_limit: int) -> Setting:
    least = least_hop_limit(network)
    fact = f"Every span that has a way round has one of at most {least}." if least else "No span has a way round."
    if least > hop_limit:
        fact += " Those that need more than the limit are allowed it."
    return Setting(f"ASSUMED: the most spans on a restoration route. {fact}", f"hop_limit: {hop_limit}")


def _candidates(network: Network, factor: float, lengths: Floats, warnings: list[str]) -> Setting:
    example = json.dumps([[*network.span_names(0), float(f"{network.lengths[0]:.3g}")]], ensure_ascii=False)
    if not len(lengths):
        why = "No two nodes have coordinates and lack a span, so there are no candidates until you list some."
        warnings.append(f"{why} The config shows how.")
        return Setting(f"{why} Give each as: node, node, length.", f"candidates:\n  # list: {example}")
    comment = (
        f"The {len(lengths):,} pairs of nodes that have coordinates and no span. A new span's length is "
        "route_factor times the straight line; by default, the median among the existing spans."
    )
    max_length = f"# max_length: {_rounded_up(float(np.median(lengths))):g}"
    if len(lengths) > MOST_CANDIDATES:
        max_length = f"max_length: {math.floor(lengths[MOST_CANDIDATES] * 999.999) / 1000:.10g}"
        warnings.append(f"There are over {MOST_CANDIDATES:,} candidates, the limit, so max_length drops the longest.")
    return Setting(comment, f"candidates:\n  # route_factor: {factor:.3g}\n  {max_length}\n  # list: {example}")


def _max_sea(network: Network, candidates: Candidates) -> list[Setting]:
    """The end of the section `candidates`."""
    if not network.geographic or not len(candidates):
        return []
    unset = f"  # max_sea: {NOTABLE_KM}"
    crossings = np.nan_to_num(span_sea_lengths(network))
    if crossings.max() >= NOTABLE_KM:
        span = " ".join(network.span_label(int(crossings.argmax())).split())
        reason = f"Existing spans cross water, {span} for {crossings.max():,.0f} km, so candidates may too."
        return [Setting(f"{reason} Price that with costs.build_per_sea_length, or limit it in km.", unset)]
    shortest = with_sea_lengths(network, candidates.select(np.argsort(candidates.lengths)[:SEA_SAMPLE]))
    if shortest.sea_lengths is not None and (shortest.sea_lengths > NOTABLE_KM).all():
        return [Setting("The candidates all cross water, so a limit on that, in km, would leave none.", unset)]
    comment = "ASSUMED: no existing span crosses the sea or a large lake, so a new one may for at most this many km."
    return [Setting(comment, f"  max_sea: {NOTABLE_KM}")]


def _rounded_up(length: float) -> float:
    """To three digits."""
    step = 10.0 ** (math.floor(math.log10(length)) - 2)
    return float(f"{(length // step + 1) * step:.3g}")


def _scalar(source: Any, folder: Path) -> str:
    """A file or a dataset as YAML. A file nearby is named relatively, so that the two can move together."""
    if isinstance(source, Path):
        path = source.parent.resolve() / source.name
        folder = folder.resolve()
        nearby = path.is_relative_to(folder.parent)
        source = (Path(os.path.relpath(path, folder)) if nearby else path).as_posix()
    return json.dumps(source, ensure_ascii=False)


def _commented(setting: Setting) -> str:
    lines = setting.comment.split("\n")
    comment = "\n".join(textwrap.fill(line, 100, initial_indent="# ", subsequent_indent="# ") for line in lines)
    return f"{comment}\n{setting.lines}\n"
