"""GNPy's networks.

Its JSON has ROADMs joined by one-way chains of fibres and amplifiers. Its workbooks have the sheets Nodes, Links with
a distance for each direction, and perhaps Service.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Demand, Draft, Node, Span, span_list
from spanrank.readers.formats.fields import NodeIds, member, node_id, objects, point, quantity
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import squeezed
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid, spelled
from spanrank.readers.tables.measures import lengths, numbers
from spanrank.readers.tables.records.demands import demand_records
from spanrank.readers.tables.records.nodes import node_records
from spanrank.readers.tables.table import TITLE_ROWS, Table
from spanrank.readers.tables.units import KM_PER_UNIT
from spanrank.wording import counted, shown, some

Element = Mapping[str, Any]
_SITES = ("Roadm", "Transceiver")
_FIBRES = ("Fiber", "RamanFiber")
_IN_LINE = (*_FIBRES, "Edfa", "Multiband_amplifier", "Fused")

DEFAULT_KM = 80


def read_gnpy_json(document: Mapping[str, Any], place: str, reading: Reading) -> Draft:
    """A one-way link for each chain from one site to the next."""
    elements = _elements(document, place, reading)
    onward = _connections(document, elements, place, reading)
    roadms = {uid for uid, element in elements.items() if element["type"] == "Roadm"}
    # A transceiver is a site of its own only at the end of a line without a ROADM.
    clients = {uid for uid in elements if elements[uid]["type"] == "Transceiver" and roadms & set(onward[uid])}
    clients |= {uid for roadm in roadms for uid in onward[roadm] if elements[uid]["type"] == "Transceiver"}
    sites = [uid for uid, element in elements.items() if element["type"] in _SITES and uid not in clients]
    locations = [member(elements[uid], "metadata", "location") for uid in sites]
    ids = NodeIds(sites, [node_id(member(location, "city")) for location in locations], place, reading)
    nodes = []
    for uid, name, location in zip(sites, ids.names, locations, strict=True):
        at = f"{place}, element {shown(uid)}"
        where = point(member(location, "longitude"), member(location, "latitude"), at, reading)
        nodes.append(Node(at, name, None if where == (0, 0) else where))  # GNPy's default for "unknown"
    spans = []
    walked = set[str]()
    for site in sites:
        for first in onward[site]:
            line, end = _follow(first, elements, onward, walked, place)
            if end is not None and end not in clients:
                at = f"{place}, element {shown(first)}"
                length = sum(_length(elements[uid], f"{place}, element {shown(uid)}", reading) for uid in line)
                spans.append(Span(at, ids.name(site, at), ids.name(end, at), float(length)))
            else:
                walked -= set(line)
    if stray := [shown(uid) for uid, e in elements.items() if e["type"] in _FIBRES and uid not in walked]:
        reading.warn(f"{place}: fibres that do not lead from one site to another are left out: {some(stray)}.")
    return Draft(place, nodes, spans, geographic=True, one_way=True)


def _elements(document: Mapping[str, Any], place: str, reading: Reading) -> dict[str, Element]:
    elements: dict[str, Element] = {}
    for element in objects(document.get("elements"), "elements", place):
        uid = node_id(element.get("uid"))
        if not uid or uid in elements:
            reading.problem(f"{place}: the uid {shown(uid)} is empty or used twice. Give each element its own.")
        if element.get("type") not in _SITES + _IN_LINE:
            reading.problem(
                f"{place}, element {shown(uid)}: the type is {shown(element.get('type'))}. "
                f"Use one of {', '.join(_SITES + _IN_LINE)}."
            )
        elements[uid] = element
    return elements


def _connections(
    document: Mapping[str, Any], elements: dict[str, Element], place: str, reading: Reading
) -> dict[str, list[str]]:
    onward = defaultdict(list)
    listed = objects(document.get("connections"), "connections", place)
    for start, stop in dict.fromkeys((node_id(c.get("from_node")), node_id(c.get("to_node"))) for c in listed):
        for uid in (start, stop):
            if uid not in elements:
                reading.problem(f"{place}: a connection names {shown(uid)}, but no element has that uid.")
        onward[start].append(stop)
    reading.stop_on_problems()
    return onward


def _follow(
    uid: str, elements: dict[str, Element], onward: dict[str, list[str]], walked: set[str], place: str
) -> tuple[list[str], str | None]:
    """The in-line elements from `uid` on, and the site that they reach, if any."""
    line: list[str] = []
    while elements[uid]["type"] in _IN_LINE:
        if uid in walked or len(onward[uid]) > 1:
            raise InputError(
                f"{place}, element {shown(uid)}: lines branch or merge here, outside a ROADM. "
                "Give each fibre and amplifier one input and one output."
            )
        walked.add(uid)
        line.append(uid)
        if not onward[uid]:
            return line, None
        uid = onward[uid][0]
    return line, uid


def _length(element: Element, place: str, reading: Reading) -> Decimal:
    if element["type"] not in _FIBRES:
        return Decimal(0)
    unit = member(element, "params", "length_units")
    if unit not in ("km", "m"):
        reading.problem(f"{place}: length_units is {shown(unit)}. Give km or m.")
        return Decimal(0)
    return quantity(member(element, "params", "length"), "length", place, reading, limits.LENGTH) * KM_PER_UNIT[unit]


def is_gnpy_workbook(sheets: list[Grid]) -> bool:
    """Judged by headers that only GNPy uses, because its rules would merge a planner's sites away."""
    headers = {
        sheet.title: {squeezed(spelled(cell)) for _, cells in sheet.rows[:TITLE_ROWS] for cell in cells}
        for sheet in sheets
    }
    links = headers.get("Links", set())
    optical = {"lineicatt", "conin", "conout"} & links or any(h.startswith("eastcable") for h in links)
    return "city" in headers.get("Nodes", ()) and {"nodea", "nodez"} <= links and bool(optical)


def read_gnpy_workbook(sheets: list[Grid], place: str, reading: Reading) -> Draft:
    """The spans between ROADMs, and the services as demands."""
    by_title = {sheet.title: sheet for sheet in sheets}
    spans = _spans(Table(by_title["Links"], columns.SPANS, reading), reading)
    table = Table(by_title["Nodes"], columns.NODES, reading, {end for s in spans for end in (s.a, s.b)})
    headers = list(map(squeezed, table.header))
    table.found["name"] = [headers.index("city")] if "city" in headers else table.found["name"]
    nodes, _ = node_records(table)
    reading.stop_on_problems()
    types = table.spelled(headers.index("type")) if "type" in headers else [""] * len(nodes)
    service = by_title.get("Service")
    served = {spelled(cell) for _, cells in service.rows for cell in cells[1:3]} if service else set()
    names = [node.name for node in nodes]
    kept = served | {name for name, kind in zip(names, types, strict=True) if kind.upper() == "ROADM"}
    in_line = [name for name in names if name not in kept and names.count(name) == 1]
    spans, merged = _merge_through(spans, in_line if len(in_line) < len(nodes) or any(types) else [])
    if merged:
        reading.warn(
            f"{place}: spans are joined through {counted(len(merged), 'amplifier or splice site')} "
            f"({some(map(shown, merged))}). To keep one as a node, set its Type to ROADM."
        )
    draft = Draft(place, [node for node in nodes if node.name not in merged], spans, geographic=True)
    if service:
        draft.demands = lambda: _demands(service, set(names), reading)
    return draft


def _spans(table: Table, reading: Reading) -> list[Span]:
    directions = []
    for column in sorted(table.found.get("length", []))[:2]:
        table.found["length"] = [column]
        directions.append(lengths(table))
    unknown: list[Decimal | None] = [None] * len(table.rows)
    east, west, *_ = *directions, unknown, unknown
    spans = []
    defaulted = []
    uneven = []
    ends = zip(table.names("a"), table.names("b"), strict=True)
    metrics = numbers(table, "metric", limits.AMOUNT, signed=True)
    for place, (a, b), out, back, metric in zip(table.places, ends, east, west, metrics, strict=True):
        there = Decimal(DEFAULT_KM) if out is None else out
        length = there if back is None else (there + back) / 2
        spans.append(Span(place, a or "", b or "", float(length), metric=None if metric is None else float(metric)))
        if out is None:
            defaulted.append(spans[-1])
        if back not in (None, there):
            uneven.append(spans[-1])
    place = table.grid.place
    if defaulted:
        reading.warn(f"{place}: an empty distance is GNPy's default, {DEFAULT_KM} km: {span_list(defaulted)}.")
    if uneven:
        reading.warn(f"{place}: the two directions differ in length, so their mean is used: {span_list(uneven)}.")
    return spans


def _merge_through(spans: list[Span], sites: list[str]) -> tuple[list[Span], list[str]]:
    """Join the two spans at each of `sites` that has just two."""
    remaining = dict(enumerate(spans))
    touching = defaultdict(list)
    for position, span in remaining.items():
        touching[span.a].append(position)
        touching[span.b].append(position)
    merged = []
    for site in sites:
        if len(touching[site]) != 2 or len(set(touching[site])) != 2:
            continue
        first, second = sorted(touching[site])
        kept = remaining[first]
        dropped = remaining.pop(second)
        far = dropped.b if dropped.a == site else dropped.a
        a, b = (far, kept.b) if kept.a == site else (kept.a, far)
        length = Decimal(str(kept.length)) + Decimal(str(dropped.length))
        metric = kept.metric + dropped.metric if kept.metric and dropped.metric else None
        remaining[first] = Span(kept.place, a, b, float(length), metric=metric)
        touching[far][touching[far].index(second)] = first
        merged.append(site)
    return list(remaining.values()), merged


def _demands(service: Grid, names: set[str], reading: Reading) -> list[Demand]:
    reading.demand_gbps = Decimal(1)
    options = reading.options.model_copy(update={"columns": {"amount": "path bandwidth"} | reading.options.columns})
    return demand_records(service, names, replace(reading, options=options))
