"""The report's own files, and from them what each table and column means."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from spanrank.reports.store.stored import StoredResults


def asset(name: str) -> str:
    return (files("spanrank.reports.page") / "assets" / name).read_text("utf-8")


def about(table_name: str) -> str:
    entry = _entries().get("ranks" if table_name.startswith("ranks_by_") else table_name)
    return entry["about"] if entry else ""


def glossary(results: StoredResults, *others: str) -> list[dict[str, Any]]:
    """The entries that explain columns: of the ranking, of the study's extra tables, and of `others`."""
    names = {"ranking", "status", *results.extras, *others}
    return [entry for name, entry in _entries().items() if name in names and "columns" in entry]


@cache
def _entries() -> dict[str, Any]:
    return tomllib.loads(asset("glossary.toml"))
