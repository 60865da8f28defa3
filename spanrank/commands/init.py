"""`spanrank init`: a config that runs, with a comment for everything that it assumes."""

import json
import math
import os
import shlex
import subprocess
import textwrap
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.geometry import median_route_factor
from spanrank.network.graph import build_graph, detours
from spanrank.network.model import Network
from spanrank.network.routing import Router
from spanrank.readers.bare import BareNetwork, read_bare
from spanrank.study.loading import choose_candidates, is_config
from spanrank.terminal import say, warn

LONGEST_RUN_MINUTES = 5
FEWEST_CANDIDATES = 20
FEWEST_LINKS = 20  # on the average span: with fewer, rounding up would decide the ranking
LOWEST_HOP_LIMIT, HIGHEST_HOP_LIMIT = 6, 12
PLENTY_OF_ROUTES = 2000  # round one span: more than a design needs, and few enough to list


class Setting(NamedTuple):
    comment: str
    lines: str


def init(network: str, out: Path | None) -> None:
    if is_config(Path(network)):
        raise InputError(f"{network} is a config already. Give a network file, or run it with 'spanrank run'.")
    out = out or Path(f"{Path(os.path.abspath(network)).stem}.yaml")  # noqa: PTH100 - links keep their name
    if os.path.lexists(out):
        raise InputError(f"{out} exists already. Remove it, or name another file with --out.")
    bare = read_bare(network)
    warnings = list(bare.warnings)
    hop_limit = suggested_hop_limit(bare.network)
    settings = [
        _network(bare, out.parent),
        *_demands(bare, out.parent),
        *_input(bare),
        _hop_limit(bare.network, hop_limit),
        _candidates(bare.network, hop_limit, warnings),
        Setting("Rank by the number of links, and by links times length.", "objectives: [links, distance]"),
        Setting("Prove the first ten places, to within 0.1%.", "prove: {top: 10, gap: 0.001}"),
    ]
    _write_new(out, "\n".join(map(_commented, settings)))
    warn(warnings)
    quoted = subprocess.list2cmdline([str(out)]) if os.name == "nt" else shlex.quote(str(out))
    say(f"Wrote {out}. Its comments say what was assumed. To rank the candidates:")
    say(f"\n    spanrank run {quoted}")


def suggested_hop_limit(network: Network) -> int:
    """Two hops more than the longest way round, or fewer in a mesh that has plenty of routes without them."""
    least = least_hop_limit(network)
    hop_limit = min(max(least + 2, LOWEST_HOP_LIMIT), HIGHEST_HOP_LIMIT, network.node_count - 1)
    degrees = np.bincount(network.ends.ravel())
    branching = (degrees * (degrees - 1)).sum() / degrees.sum()
    while hop_limit > max(least, 3) and branching**hop_limit / network.node_count > PLENTY_OF_ROUTES:
        hop_limit -= 1
    return hop_limit


def least_hop_limit(network: Network) -> int:
    """The lowest limit under which every span but the bridges has a way round; 0 if all are bridges."""
    return int(detours(build_graph(network.node_count, network.ends)).max())


def suggested_demand_unit(network: Network) -> float:
    """The power of ten that puts 20 to 200 links on the average span. Whole demands are never split."""
    amounts = network.demand_amounts
    fine = max(float(amounts.sum()) * 1e-9, 1e-300)
    load = float(Router(replace(network, demand_unit=fine)).working().mean()) * fine
    unit = float(f"1e{math.floor(math.log10(load / FEWEST_LINKS))}")
    return min(max(unit, 1) if (amounts % 1 == 0).all() else unit, 1e15)


def _network(bare: BareNetwork, folder: Path) -> Setting:
    source, network = bare.sources.network, bare.network
    comment = f"{network.node_count} nodes and {network.span_count} spans. Paths start from this file's folder."
    if not isinstance(source, dict):
        return Setting(comment, f"network: {_scalar(source, folder)}")
    return Setting(comment, "network:" + "".join(f"\n  {k}: {_scalar(v, folder)}" for k, v in source.items()))


def _demands(bare: BareNetwork, folder: Path) -> list[Setting]:
    network, replace_them = bare.network, "Replace it with a table of your own: a, b, amount."
    if not len(network.demand_amounts):
        return [Setting("There are no demands, so the spans' working links are used as given.", "# demands: FILE")]
    if bare.demand_model == "uniform":
        source = Setting(
            f"ASSUMED: with no demands in the input, 1 between every pair. {replace_them}", "demands: uniform"
        )
    elif bare.demand_model:
        source = Setting(
            f"ASSUMED: with no demands in the input, a gravity model of the nodes' weights. {replace_them}",
            "demands: gravity",
        )
    elif bare.sources.demands:
        source = Setting("The table of demands.", f"demands: {_scalar(bare.sources.demands, folder)}")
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


def _input(bare: BareNetwork) -> list[Setting]:
    comments, lines = [], []
    if bare.options.missing_lengths == "estimate":
        comments.append("ASSUMED: spans with no length, at nodes with no coordinates, get an estimated length.")
        lines.append("  missing_lengths: estimate")
    if bare.options.keep_largest_component:
        comments.append("ASSUMED: the network is in several pieces, and only the largest is studied.")
        lines.append("  keep_largest_component: true")
    return [Setting(" ".join(comments), "\n".join(["input:", *lines]))] if lines else []


def _hop_limit(network: Network, hop_limit: int) -> Setting:
    least = least_hop_limit(network)
    fact = f"Every span that has a way round has one of at most {least}." if least else "No span has a way round."
    if least > hop_limit:
        fact += " Those that need more than the limit are allowed it."
    return Setting(f"ASSUMED: the most spans on a restoration route. {fact}", f"hop_limit: {hop_limit}")


def _candidates(network: Network, hop_limit: int, warnings: list[str]) -> Setting:
    factor = median_route_factor(network)
    lengths = np.sort(choose_candidates(network, factor, None, None, []).lengths)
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
    return Setting(comment, f"candidates:\n  # route_factor: {factor:.3g}\n  {max_length}\n  # list: {example}")


def _rounded_up(length: float) -> float:
    """To three digits."""
    step = 10.0 ** (math.floor(math.log10(length)) - 2)
    return float(f"{(length // step + 1) * step:.3g}")


def _scalar(source: Any, folder: Path) -> str:
    """A file or a dataset as YAML. A file nearby is named relatively, so that the two can move together."""
    if isinstance(source, Path):
        path, folder = source.parent.resolve() / source.name, folder.resolve()
        nearby = path.is_relative_to(folder.parent)
        source = (Path(os.path.relpath(path, folder)) if nearby else path).as_posix()
    return json.dumps(source, ensure_ascii=False)


def _commented(setting: Setting) -> str:
    comment = textwrap.fill(setting.comment, 100, initial_indent="# ", subsequent_indent="# ")
    return f"{comment}\n{setting.lines}\n"


def _write_new(out: Path, text: str) -> None:
    try:
        content = text.encode()
    except UnicodeError:
        raise InputError(f"{out}: the network's path is not valid Unicode. Rename the file.") from None
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
        with out.open("xb") as file:
            file.write(content)
    except OSError as error:
        raise InputError(f"{out}: cannot be written: {error.strerror}. Name another file with --out.") from None
