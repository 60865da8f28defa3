"""From what a config names to the reader that understands it."""

import os
import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import gis
from spanrank.readers.assembly.demands import demand_model
from spanrank.readers.draft import Demand, Draft, LatencyLimit, Membership
from spanrank.readers.formats.delimited import read_delimited
from spanrank.readers.formats.files import open_file, read_network_file, text_format
from spanrank.readers.formats.graphs import PREFIX, read_networkx, read_topohub
from spanrank.readers.formats.inline import inline_grid
from spanrank.readers.formats.text import locate
from spanrank.readers.formats.tools.ofds_files import OFDS_SUFFIXES
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid
from spanrank.readers.tables.columns import Kind
from spanrank.readers.tables.records.demands import demand_records
from spanrank.readers.tables.records.risks import membership_records
from spanrank.readers.tables.records.spans import draft_from_grids
from spanrank.readers.tables.sheets import named_sheet, required_sheet, unstacked
from spanrank.wording import shown


def load_draft(source: Any, reading: Reading) -> Draft:
    """What a config's `network` holds."""
    place = f"{reading.origin}: network"
    if isinstance(source, str) and source.startswith(PREFIX):
        return read_topohub(source, reading)
    if hasattr(source, "is_multigraph"):
        return read_networkx(source, place, reading)
    if routes := gis_file(source, place, reading):
        return gis.read_routes(routes, None, reading)
    if (file := named_file(source, place, reading)) and file[1] is None:
        return read_network_file(file[0], reading)
    if file or not isinstance(source, Mapping):
        return draft_from_grids(None, load_grid(source, columns.SPANS, (), place, reading), reading)
    _check_keys(source, place, reading)
    nodes = source.get("nodes")
    spans = source["spans"]
    if routes := gis_file(spans, place, reading):
        sites: Any = gis_file(nodes, place, reading)
        if sites is None and nodes is not None:
            sites = load_grid(nodes, columns.NODES, (), f"{place}.nodes", reading)
        return gis.read_routes(routes, sites, reading)
    node_grid = span_grid = None
    with reading.collecting():
        if path := _whole_network(spans, place, reading):
            companion = _whole_network(nodes, place, reading) or (gis_file(nodes, place, reading) or [None])[0]
            if nodes is not None and (companion is None or companion.suffix.lower() not in OFDS_SUFFIXES):
                raise InputError(f"{place}.spans: {path} is a whole network. Name it directly, as network.")
            return read_network_file(path, reading, companion)
        span_grid = load_grid(spans, columns.SPANS, (), f"{place}.spans", reading)
    if nodes is not None:
        node_grid = load_grid(nodes, columns.NODES, (), f"{place}.nodes", reading)
    if span_grid is None:
        raise InputError(*reading.problems)
    return draft_from_grids(node_grid, span_grid, reading)


def load_demands(
    source: Any, names: Collection[str], place: str, reading: Reading, *, in_order: bool = True
) -> tuple[list[Demand], str]:
    """The rows, and what to call their source. The `names` are `in_order` if they are all of the file's nodes."""
    if isinstance(source, str) and source.startswith(PREFIX):
        return read_topohub(source, reading).demands(), source
    plain = isinstance(source, str) and source.isalpha() and not os.path.lexists(reading.folder / source)
    if plain and (advice := did_you_mean(source, ("uniform", "gravity"))):
        raise InputError(f"{place} is {shown(source)}, but there is no such file.{advice}")
    if path := _whole_network(source, place, reading):
        draft = read_network_file(path, reading)
        rows = _named_by_position(draft, names, in_order, reading) if draft.numbered_demands else draft.demands()
        return rows, str(path)
    grid = load_grid(source, columns.DEMANDS, names, place, reading)
    return demand_records(grid, names, reading), grid.place


def _named_by_position(draft: Draft, names: Collection[str], in_order: bool, reading: Reading) -> list[Demand]:
    if not in_order:
        raise InputError(
            f"{draft.place}: its nodes go by row number, and input.keep_largest_component may have dropped rows. "
            "Give these demands as a table with the nodes' names."
        )
    numbered = {str(number): name for number, name in enumerate(names)}
    rows = draft.demands()
    for row in rows:
        for end in (end for end in (row.a, row.b) if end not in numbered):
            reading.problem(f"{row.place}: there is no node number {shown(end)}. They run from 0 to {len(names) - 1}.")
    reading.stop_on_problems()
    return [row._replace(a=numbered[row.a], b=numbered[row.b]) for row in rows]


def load_memberships(names: Collection[str], reading: Reading) -> list[Membership]:
    """The rows of the config's `risks`, if it is a table and the study plans for risks."""
    source = reading.wanted.risk_source
    place = f"{reading.origin}: risks"
    if source is not None and not reading.wanted.risks:
        reading.warn(f"{place} is not used. Add risks to failures to plan for them.")
    if source is None or not reading.wanted.risks or is_word(source, "routes"):
        return []
    return membership_records(load_grid(source, columns.RISKS, names, place, reading), names, reading)


def load_demand_limits(network: Any, demands: Any, names: Collection[str], reading: Reading) -> list[LatencyLimit]:
    """The different latency limits that the demands give pairs of `names`. The sources are the config's."""
    place = f"{reading.origin}: demands"
    quiet = replace(reading, warnings=[], notes=[])  # the demands have been read once already
    draft = load_draft(network, quiet) if demands is None or reading.options.keep_largest_component else None
    if draft and demands is None:
        rows = draft.demands()
    elif demand_model(demands, place):
        rows = []
    else:
        rows = load_demands(demands, draft.names() if draft else names, place, quiet)[0]
    known = set(names)
    found: dict[tuple[frozenset[str], float], LatencyLimit] = {}
    for row in rows:
        if row.max_ms and row.a != row.b and row.a in known and row.b in known:
            found.setdefault((frozenset((row.a, row.b)), row.max_ms), LatencyLimit(row.place, row.a, row.b, row.max_ms))
    if not found:
        raise InputError(
            f"{reading.origin}: latency.limits is {shown(reading.wanted.latency_column)}, but there is no such file, "
            "and the demands have no limit in a column of that name. Name a table with a, b and max_ms, or a column."
        )
    return list(found.values())


def latency_column(source: Any, folder: Path) -> str | None:
    """The column of the demands that a config's `latency.limits` names, unless it is a TABLE."""
    if not isinstance(source, str) or "\n" in source.strip():
        return None
    file = source.partition("#")[0]
    is_file = os.path.lexists(folder / file) or re.search(r"\.[a-zA-Z]{3,7}$", file)
    return None if is_file else source.strip()


def is_word(source: Any, word: str) -> bool:
    """Whether a setting that is usually a table is this word instead."""
    return isinstance(source, str) and source.strip().casefold() == word


def load_grid(source: Any, kind: Kind, names: Collection[str], place: str, reading: Reading) -> Grid:
    """The cells of a TABLE, in any of the forms that a config can give one."""
    file = named_file(source, place, reading)
    if file is None:
        if isinstance(source, str):
            return required_sheet([read_delimited(source, kind, place)], kind, names, place, reading)
        return inline_grid(source, kind, place)
    path, title = file
    if gis.is_gis(path):
        if kind is columns.NODES:
            return gis.layer_grid(file, reading)
        raise InputError(f"{place}: {path} is a GIS file. Give the {kind.noun} as CSV or in a workbook.")
    content = open_file(path, reading)
    if isinstance(content, str):
        if text_format(path, content) != "table":
            raise InputError(f"{place}: {path} is not a table. Give the {kind.noun} as CSV or in a workbook.")
        content = unstacked(read_delimited(content, kind, str(path)), reading)
        if title is not None and len(content) == 1:
            raise InputError(f"{place}: {path} is not a workbook, so it has no sheet {shown(title)}.")
    if title is not None:
        content = [named_sheet(content, title, str(path))]
    return required_sheet(content, kind, names, str(path), reading)


def gis_file(source: Any, place: str, reading: Reading) -> tuple[Path, str | None] | None:
    """The file and layer that `source` names, if it is a GIS file."""
    file = named_file(source, place, reading)
    return file if file and gis.is_gis(file[0]) else None


def named_file(source: Any, place: str, reading: Reading) -> tuple[Path, str | None] | None:
    """The file and sheet in `FILE`, `FILE#SHEET` or `{file: FILE, sheet: SHEET}`; None for rows."""
    if isinstance(source, Mapping) and isinstance(source.get("file"), str | os.PathLike):
        for key in source.keys() - {"file", "sheet"}:
            raise InputError(f"{place}: unknown key {shown(key)} beside 'file'. The only other is 'sheet'.")
        sheet = source.get("sheet")
        return locate(source["file"], reading.folder), None if sheet is None else str(sheet)
    if not isinstance(source, str | os.PathLike) or "\n" in os.fspath(source).strip():
        return None
    path = locate(source, reading.folder)
    name, mark, title = path.name.partition("#")
    if mark and name and not os.path.lexists(path):
        return path.parent / name, title
    return path, None


def _whole_network(source: Any, place: str, reading: Reading) -> Path | None:
    """The file that `source` names, if it is in a network format rather than a table."""
    file = named_file(source, place, reading)
    content = open_file(file[0], reading) if file and not gis.is_gis(file[0]) else None
    return file[0] if file and isinstance(content, str) and text_format(file[0], content) != "table" else None


def _check_keys(source: Mapping[Any, Any], place: str, reading: Reading) -> None:
    for key in source:
        if key in ("nodes", "spans"):
            continue
        advice = did_you_mean(str(key), ("nodes", "spans")) or " Its keys are nodes and spans."
        if key in ("demands", "hop_limit", "demand_unit", "candidates"):
            advice = " It belongs at the start of a line, without indentation."
        reading.problem(f"{place}: unknown key {shown(key)}.{advice}")
    if source.get("spans") is None and not reading.problems:
        reading.problem(f"{place}: the key 'spans' is missing. Name the table of spans.")
    reading.stop_on_problems()
