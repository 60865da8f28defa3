"""`spanrank init`: a config that runs, with a comment for everything that it assumes."""

import os
import shlex
import subprocess
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml

from spanrank.commands.init.settings import config_text
from spanrank.errors import InputError
from spanrank.readers import InputOptions, Wanted
from spanrank.readers.discovery import DiscoveredNetwork, discover_network
from spanrank.study.config import MOST_YEARS, parse_config
from spanrank.study.loading import is_config
from spanrank.study.recovery import recovery_of
from spanrank.terminal import say, warn

ORIGIN = "the command line"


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
    choices = {"network": network, "scheme": scheme, "failures": failures.replace(",", " ").split(), "hop_limit": 1}
    rules = recovery_of(parse_config(choices, ORIGIN), None, ORIGIN, []).rules
    options = parse_input_settings(inputs)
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


def parse_input_settings(inputs: Sequence[str]) -> InputOptions:
    """The `input:` section from entries such as `decimal_mark=,` and `columns.length=Route km`."""
    section: dict[str, Any] = {}
    for entry in inputs:
        key, equals, text = entry.partition("=")
        *outer, last = key.strip().removeprefix("input.").split(".")
        within = section
        for name in outer:
            within = within.setdefault(name, {}) if isinstance(within, dict) else within
        if not equals or not isinstance(within, dict):
            raise InputError(f"--input is {entry!r:.80}. Give KEY=VALUE, such as length_unit=miles, each key once.")
        within[last] = _value(text.strip(), entry)
    return parse_config({"network": "", "input": section}, ORIGIN).input


def _value(text: str, entry: str) -> Any:
    """Text stays text, unless it is written as a YAML list or mapping."""
    try:
        return yaml.load(text, yaml.BaseLoader) if text.startswith(("[", "{")) else text
    except yaml.YAMLError:
        raise InputError(
            f"--input is {entry!r:.80}. Write a list as [a, b], and a section as {{key: value}}."
        ) from None
