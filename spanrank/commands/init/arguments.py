"""Settings given on the command line, checked as a config's are."""

from collections.abc import Sequence
from typing import Any

import yaml

from spanrank.errors import InputError
from spanrank.readers import InputOptions
from spanrank.schemes.rules import Rules
from spanrank.study.config import parse_config
from spanrank.study.recovery import recovery_of

ORIGIN = "the command line"


def parse_choices(network: str, scheme: str, failures: str, inputs: Sequence[str]) -> tuple[Rules, InputOptions]:
    """The values of --scheme, --failures and --input."""
    settings = {"network": network, "scheme": scheme, "failures": failures.replace(",", " ").split(), "hop_limit": 1}
    return recovery_of(parse_config(settings, ORIGIN), None, ORIGIN, []).rules, parse_input_settings(inputs)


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
