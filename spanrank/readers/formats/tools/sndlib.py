"""SNDlib networks, in the native format and in XML."""

import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple
from xml.etree.ElementTree import Element

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Demand, Draft, Node, Span
from spanrank.readers.formats.fields import installed_links, metric_in, point, quantity, state_demand_unit
from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import clean
from spanrank.wording import counted, shown

_WORD = r"([^\s()]+)"
_PAIR = rf"\( {_WORD} {_WORD} \)"
_EMPTY = r"(?: \( \))*"  # the syntax allows these at the end of any line
_LINES = {
    "NODES": (re.compile(rf"{_WORD}(?: {_PAIR})?{_EMPTY}"), "NAME ( X Y )"),
    "LINKS": (re.compile(rf"{_WORD} {_PAIR}([^()]*)(?:\([^()]*\))?{_EMPTY}"), "ID ( SOURCE TARGET ) ..."),
    "DEMANDS": (
        re.compile(rf"{_WORD} {_PAIR} {_WORD} {_WORD} {_WORD}{_EMPTY}"),
        "ID ( SOURCE TARGET ) UNIT VALUE HOPS",
    ),
}


class _Link(NamedTuple):
    place: str
    id: str
    a: str
    b: str
    installed: str | None
    routing_cost: str | None


class _DemandRow(NamedTuple):
    place: str
    a: str
    b: str
    routing_unit: str | None
    value: str | None
    hop_limit: str


def read_native(text: str, place: str, reading: Reading) -> Draft:
    """A network in the native format."""
    if (kind := re.match(r"\s*\?SNDlib.*type: *(\w+)", text)) and kind[1] != "network":
        raise InputError(f"{place}: this is an SNDlib {kind[1]} file. Give the network file.")
    sections = _sections(text, place, reading)
    nodes = [Node(at, name, point(x, y, at, reading)) for at, name, x, y in sections["NODES"]]
    links = []
    for at, key, a, b, numbers in sections["LINKS"]:
        installed, _, routing_cost, *_ = *numbers.split(), None, None, None
        links.append(_Link(at, key, a, b, installed, routing_cost))
    demands = [_DemandRow(at, *values) for at, _, *values in sections["DEMANDS"]]
    unit = re.search(r"^\s*unit\s*=\s*(\w+)", text[:5000], re.MULTILINE)
    return _draft(Draft(place, nodes, []), links, demands, unit[1] if unit else "", reading)


def _sections(text: str, place: str, reading: Reading) -> dict[str, list[tuple[str, ...]]]:
    sections: dict[str, list[tuple[str, ...]]] = {name: [] for name in _LINES}
    section = ""
    depth = 0
    for number, raw in enumerate(text.split("\n"), 1):
        line = " ".join(clean(raw.partition("#")[0]).replace("(", " ( ").replace(")", " ) ").split())
        if not line or line.startswith("?"):
            continue
        at = f"{place}, line {number}"
        if depth == 0:
            opening = re.fullmatch(r"(META|NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS) \(( \))?", line)
            if opening is None:
                raise InputError(f"{at}: expected a section such as 'NODES (', but found {shown(raw.strip())}.")
            section = opening[1]
            depth = 0 if opening[2] else 1
        elif section not in _LINES:
            depth += line.count("(") - line.count(")")
        elif line == ")":
            depth = 0
        elif match := _LINES[section][0].fullmatch(line):
            sections[section].append((at, *match.groups()))
        else:
            reading.problem(f"{at}: {shown(raw.strip())} is not of the form {_LINES[section][1]}.")
    if depth:
        reading.problem(f"{place}: the section {section} is not closed. The file may be cut short.")
    reading.stop_on_problems()
    return sections


def read_xml(root: Element, place: str, reading: Reading) -> Draft:
    """A network in XML."""

    def name(element: Element, tag: str) -> str:
        return clean(element.findtext(tag, ""))

    def ends(element: Element) -> tuple[str, str]:
        return name(element, "source"), name(element, "target")

    def at(element: Element) -> str:
        return f"{place}, {element.tag} {shown(element.get('id', ''))}"

    nodes = []
    for node in root.iterfind("networkStructure/nodes/node"):
        where = point(node.findtext("coordinates/x"), node.findtext("coordinates/y"), at(node), reading)
        nodes.append(Node(at(node), clean(node.get("id", "")), where))
    links = []
    for link in root.iterfind("networkStructure/links/link"):
        installed = link.findtext("preInstalledModule/capacity")
        links.append(_Link(at(link), link.get("id", ""), *ends(link), installed, link.findtext("routingCost")))
    demands = []
    for row in root.iterfind("demands/demand"):
        unit = row.findtext("routingUnit", "1")
        hop_limit = name(row, "maxPathLength") or "UNLIMITED"
        demands.append(_DemandRow(at(row), *ends(row), unit, row.findtext("demandValue"), hop_limit))
    kinds = [section.get("coordinatesType", "") for section in root.iterfind("networkStructure/nodes")]
    geographic = {"geographical": True, "pixel": False}.get("".join(kinds))
    if geographic is False:
        reading.warn(f"{place}: the coordinates are a drawing's pixels, so distances are not km.")
    return _draft(Draft(place, nodes, [], geographic), links, demands, name(root, "meta/unit"), reading)


def _draft(draft: Draft, links: list[_Link], rows: list[_DemandRow], unit: str, reading: Reading) -> Draft:
    """`draft`, which has the nodes, with its spans and demands."""
    place = draft.place

    def demands() -> list[Demand]:
        limits.refuse_above(len(rows), limits.DEMANDS, "demands", place)
        state_demand_unit(unit, reading)
        if limited := sum(row.hop_limit.upper() != "UNLIMITED" for row in rows):
            reading.warn(f"{place}: the hop limits of {counted(limited, 'demand')} are not used.")
        return [Demand(at, a, b, amount(at, routing_unit, value)) for at, a, b, routing_unit, value, _ in rows]

    def amount(at: str, unit: str | None, value: str | None) -> Decimal:
        factor = quantity(unit, "the routing unit", at, reading, limits.AMOUNT)
        if factor != 1:
            reading.warn(f"{place}: demand values are multiplied by their routing units.")
        return factor * quantity(value, "the demand value", at, reading, limits.AMOUNT)

    capacities = installed_links([link.installed for link in links], "preInstalledCapacity", place, reading)
    spans = [
        Span(at, a, b, installed=installed, id=key or None, metric=metric_in({"routingCost": cost}, at, reading))
        for (at, key, a, b, _, cost), installed in zip(links, capacities, strict=True)
    ]
    reading.note(f"{place}: the prices of modules and links, and any admissible paths, are not read.")
    # Only SNDlib's separate model file says whether links are directed. A directed network shows it, though.
    forward = Counter((s.a, s.b) for s in spans)
    backward = Counter((s.b, s.a) for s in spans)
    one_way = (forward & backward).total() > 0.8 * len(spans)
    return replace(draft, spans=spans, one_way=one_way, demands=demands)
