"""OFDS as CSV files or a workbook, in which a header is a path such as spans/0/start."""

import re
from collections.abc import Iterator
from typing import Any

from spanrank.errors import InputError
from spanrank.readers.draft import Draft
from spanrank.readers.formats.tools.ofds import chosen_network
from spanrank.readers.formats.tools.ofds.network import draft_from_records
from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import spelled
from spanrank.readers.tables.grid import Grid
from spanrank.wording import shown

_PATH = re.compile(r"(?:networks/0/)?(nodes|spans)/0/(.+)")
_WKT = re.compile(r"\s*(POINT|LINESTRING|MULTILINESTRING)\s*Z?M?\s*\((.*)\)\s*", re.IGNORECASE | re.DOTALL)


def read_ofds_tables(grids: list[Grid], place: str, reading: Reading) -> Draft:
    """`grids` hold the nodes and the spans, and perhaps other tables of the standard."""
    found: dict[str, list[tuple[str, dict[str, Any]]]] = {"nodes": [], "spans": []}
    for grid in grids:
        for noun, network, record in _records(grid):
            found[noun].append((network, record))
    for noun in (noun for noun, records in found.items() if not records):
        raise InputError(f"{place}: OFDS tables need their {noun} too, in {noun}.csv beside it or in a sheet.")
    networks = dict.fromkeys(network for network, _ in found["spans"])
    wanted = chosen_network([{"id": network} for network in networks], place, reading)["id"]
    nodes, spans = ([record for network, record in found[noun] if network == wanted] for noun in found)
    return draft_from_records(list(nodes), list(spans), place, reading)


def _records(grid: Grid) -> Iterator[tuple[str, str, dict[str, Any]]]:
    """Each row's kind, its network's id and its fields. A template's rows of guidance start with #."""
    rows = [(n, list(map(spelled, cells))) for n, cells in grid.rows]
    top = next((at for at, (_, cells) in enumerate(rows[:10]) if any(map(_PATH.fullmatch, cells))), None)
    if top is None:
        return
    header = rows[top][1]
    paths = {at: match for at, title in enumerate(header) if (match := _PATH.fullmatch(title))}
    # The tables of providers and the like repeat only the id of their node or span.
    if not any("/0/" not in match[2] and match[2] != "id" for match in paths.values()):
        return
    noun = next(iter(paths.values()))[1]
    for number, cells in rows[top + 1 :]:
        if not cells[0].startswith("#"):
            fields = {match[2]: cells[at] for at, match in paths.items() if at < len(cells) and cells[at]}
            named = dict(zip(header, cells, strict=False))
            yield noun, named.get("id", named.get("networks/0/id", "")), _typed(fields, grid.at(number))


def _typed(fields: dict[str, str], place: str) -> dict[str, Any]:
    record: dict[str, Any] = dict(fields)
    for key in fields.keys() & {"directed", "accessPoint"}:
        record[key] = fields[key].casefold().endswith(("true", "1"))
    for key in fields.keys() & {"type", "transmissionMedium"}:
        record[key] = fields[key].split(";")
    for key in ("location", "route"):
        if key in fields:
            record[key] = _from_wkt(fields[key], place)
        elif listed := fields.get(f"{key}/coordinates"):  # before version 0.2
            pairs = [pair.split(",") for pair in listed.split(";")]
            record[key] = {"coordinates": pairs if key == "route" else re.split("[;,]", listed)}
    return record


def _from_wkt(text: str, place: str) -> dict[str, Any]:
    match = _WKT.fullmatch(text)
    if match is None:
        raise InputError(f"{place}: {shown(text)} is not a POINT or LINESTRING in well-known text. Is it cut short?")
    parts = [[pair.split() for pair in part.strip("() ").split(",")] for part in re.split(r"\)\s*,", match[2])]
    if match[1].upper() == "POINT":
        return {"coordinates": parts[0][0]}
    return {"type": "MultiLineString", "coordinates": parts}
