"""`spanrank init`: a config that runs, with a comment for everything that it assumes."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path

from spanrank.commands.init.arguments import parse_choices
from spanrank.commands.init.settings import config_text
from spanrank.errors import InputError
from spanrank.readers import InputOptions, Wanted
from spanrank.readers.discovery import DiscoveredNetwork, discover_network
from spanrank.study.config import MOST_YEARS
from spanrank.study.loading import is_config
from spanrank.terminal import say, warn


def init(
    network: str,
    out: Path | None,
    scheme: str = "span",
    failures: str = "spans",
    inputs: Sequence[str] = (),
    years: int | None = None,
) -> None:
    """Write a config for the file `network`. `failures` is separated by commas, and each of `inputs` is KEY=VALUE."""
    if is_config(Path(network)):
        raise InputError(f"{network} is a config already. Give a network file, or run it with 'spanrank run'.")
    out = out or Path(f"{Path(os.path.abspath(network)).stem}.yaml")  # noqa: PTH100 - links keep their name
    if os.path.lexists(out):
        raise InputError(f"{out} exists already. Remove it, or name another file with --out.")
    rules, options = parse_choices(network, scheme, failures, inputs)
    if years is not None and not 1 <= years <= MOST_YEARS:
        raise InputError(f"--horizon is {years}. Give the number of years, from 1 to {MOST_YEARS}.")
    discovered, risks = _read(network, options, Wanted(risks="risks" in rules.failures, horizon=years is not None))
    warnings = list(discovered.warnings)
    _write_new(out, config_text(discovered, rules, risks, years, out.parent, warnings))
    warn(warnings)
    quoted = subprocess.list2cmdline([str(out)]) if os.name == "nt" else shlex.quote(str(out))
    prices = " Its rates and prices are invented: replace those marked REPLACE." * (years is not None)
    say(f"Wrote {out}. Its comments say what was assumed.{prices} To rank the candidates:")
    say(f"\n    spanrank run {quoted}")


def _read(network: str, options: InputOptions, wanted: Wanted) -> tuple[DiscoveredNetwork, str | None]:
    """The network, and the config's `risks` if the groups have to be found from its routes."""
    discovered = discover_network(network, options=options, wanted=wanted)
    if not wanted.risks or discovered.network.risks:
        return discovered, None
    if not any(course is not None for course in discovered.network.courses or ()):
        raise InputError(
            f"{network}: --failures has risks, but the file has no risk groups, and no routes to find them from. "
            "Leave risks out here, then name a table of them in the config."
        )
    return discover_network(network, options=options, wanted=wanted._replace(risk_source="routes")), "routes"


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
