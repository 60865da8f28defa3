"""SNDlib networks, in the native format and in XML."""

import re
from collections import Counter
from decimal import Decimal
from typing import TYPE_CHECKING

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Demand, Draft, Node, Span
from spanrank.readers.formats.fields import point, quantity
from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import clean
from spanrank.wording import shown

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element

_WORD = r"([^\s()]+)"
_PAIR = rf"\( {_WORD} {_WORD} \)"
_LINES = {
    "NODES": (re.compile(rf"{_WORD}(?: {_PAIR})?(?: \( \))*"), "NAME ( X Y )"),
    "LINKS": (re.compile(rf"{_WORD} {_PAIR}[^()]*(?:\([^()]*\))?"), "ID ( SOURCE TARGET ) ..."),
    "DEMANDS": (
        re.compile(rf"{_WORD} {_PAIR} {_WORD} {_WORD} {_WORD}"),
        "ID ( SOURCE TARGET ) UNIT VALUE HOPS",
    ),
}
_DemandRow = tuple[str, str, str, str | None, str | None]  # place, source, target, routing unit, value


def read_native(text: str, place: str, reading: Reading) -> Draft:
    if (kind := re.match(r"\s*\?SNDlib.*type: *(\w+)", text)) and kind[1] != "network":
        raise InputError(f"{place}: this is an SNDlib {kind[1]} file. Give the network file.")
    sections = _sections(text, place, reading)
    nodes = [Node(at, name, point(x, y, at, reading)) for at, name, x, y in sections["NODES"]]
    spans = [Span(at, a, b) for at, _, a, b in sections["LINKS"]]
    demands: list[_DemandRow] = [(at, a, b, unit, value) for at, _, a, b, unit, value, _ in sections["DEMANDS"]]
    return _draft(place, nodes, spans, demands, None, reading)


def _sections(text: str, place: str, reading: Reading) -> dict[str, list[tuple[str, ...]]]:
    sections: dict[str, list[tuple[str, ...]]] = {name: [] for name in _LINES}
    section, depth = "", 0
    for number, raw in enumerate(text.split("\n"), 1):
        line = " ".join(clean(raw.partition("#")[0]).replace("(", " ( ").replace(")", " ) ").split())
        if not line or line.startswith("?"):
            continue
        at = f"{place}, line {number}"
        if depth == 0:
            opening = re.fullmatch(r"(META|NODES|LINKS|DEMANDS|ADMISSIBLE_PATHS) \(( \))?", line)
            if opening is None:
                raise InputError(f"{at}: expected a section such as 'NODES (', but found {shown(raw.strip())}.")
            section, depth = opening[1], 0 if opening[2] else 1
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


def read_xml(root: "Element", place: str, reading: Reading) -> Draft:
    def name(element: "Element", tag: str) -> str:
        return clean(element.findtext(tag, ""))

    def at(element: "Element") -> str:
        return f"{place}, {element.tag} {shown(element.get('id', ''))}"

    nodes = [
        Node(
            at(node),
            clean(node.get("id", "")),
            point(node.findtext("coordinates/x"), node.findtext("coordinates/y"), at(node), reading),
        )
        for node in root.iterfind("networkStructure/nodes/node")
    ]
    spans = [
        Span(at(link), name(link, "source"), name(link, "target"))
        for link in root.iterfind("networkStructure/links/link")
    ]
    demands: list[_DemandRow] = [
        (
            at(row),
            name(row, "source"),
            name(row, "target"),
            row.findtext("routingUnit", "1"),
            row.findtext("demandValue"),
        )
        for row in root.iterfind("demands/demand")
    ]
    kinds = [section.get("coordinatesType", "") for section in root.iterfind("networkStructure/nodes")]
    geographic = {"geographical": True, "pixel": False}.get("".join(kinds))
    if geographic is False:
        reading.warn(f"{place}: the coordinates are a drawing's pixels, so distances are not km.")
    return _draft(place, nodes, spans, demands, geographic, reading)


def _draft(
    place: str,
    nodes: list[Node],
    spans: list[Span],
    rows: list[_DemandRow],
    geographic: bool | None,
    reading: Reading,
) -> Draft:
    def demands() -> list[Demand]:
        limits.refuse_above(len(rows), limits.DEMANDS, "demands", place)
        return [Demand(at, a, b, amount(at, unit, value)) for at, a, b, unit, value in rows]

    def amount(at: str, unit: str | None, value: str | None) -> Decimal:
        factor = quantity(unit, "the routing unit", at, reading, limits.AMOUNT)
        if factor != 1:
            reading.warn(f"{place}: demand values are multiplied by their routing units.")
        return factor * quantity(value, "the demand value", at, reading, limits.AMOUNT)

    # Only SNDlib's separate model file says whether links are directed. A directed network shows it, though.
    forward, backward = Counter((s.a, s.b) for s in spans), Counter((s.b, s.a) for s in spans)
    one_way = (forward & backward).total() > 0.8 * len(spans)
    return Draft(place, nodes, spans, geographic, one_way, demands)
