"""The report's own files, and from them what each table and column means."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from spanrank.reports.store.stored import StoredResults
from spanrank.schemes.catalogue import SCHEMES


def asset(name: str) -> str:
    """The text of one of the page's files."""
    return (files("spanrank.reports.page") / "assets" / name).read_text("utf-8")


def about(table_name: str) -> str:
    """A sentence on what a table shows."""
    entry = _entries().get("ranks" if table_name.startswith("ranks_by_") else table_name)
    return entry["about"] if entry else ""


def glossary(results: StoredResults, *others: str) -> list[dict[str, Any]]:
    """The entries that explain columns: of the ranking, of the study's extra tables, and of `others`."""
    names = {"ranking", "status", *results.extras, *others}
    return [entry for name, entry in _entries().items() if name in names and "columns" in entry]


def recovery(rules: dict[str, Any], topic: str = "about", otherwise: str = "") -> str:
    """What the study's scheme does about `topic`, in a planner's words."""
    name = rules["scheme"]
    text = _entries("schemes").get(name, {}).get(topic, otherwise).format_map(rules)
    title = SCHEMES[name].title if name in SCHEMES else name
    return f"{title[0].upper()}{title[1:]}. {text}".strip() if topic == "about" else text


@cache
def _entries(file: str = "glossary") -> dict[str, Any]:
    return tomllib.loads(asset(f"{file}.toml"))
