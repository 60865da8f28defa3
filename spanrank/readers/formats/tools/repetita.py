"""Repetita's files: a .graph with nodes and one-way edges, and a .demands. Both give nodes by row number, from 0."""

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Demand, Draft
from spanrank.readers.formats.fields import installed_links, quantity
from spanrank.readers.formats.graphs import AttributeGraph, draft_from_graph
from spanrank.readers.reading import Reading
from spanrank.wording import counted, shown

_Row = tuple[str, dict[str, str]]  # its place, and its values by header
_REQUIRED = {"NODES": ("label",), "EDGES": ("src", "dest"), "DEMANDS": ("src", "dest", "bw")}


def read_repetita(text: str, place: str, reading: Reading) -> Draft:
    """Either file. One of demands alone has no nodes, so its demands keep their numbers."""
    sections = _sections(text, place)
    draft = Draft(place, None, [], numbered_demands=True)
    if "NODES" in sections:
        edges = [row for _, row in sections.get("EDGES", ())]
        capacities = installed_links([row.pop("bw", None) for row in edges], "bw", place, reading)
        nodes = [(str(number), row) for number, (_, row) in enumerate(sections["NODES"])]
        graph = AttributeGraph(nodes, [(row.pop("src"), row.pop("dest"), row) for row in edges], directed=True)
        draft = draft_from_graph(graph, place, reading)[0]
        reading.stop_on_problems()
        draft.spans = [span._replace(installed=links) for span, links in zip(draft.spans, capacities, strict=True)]
        draft.geographic = None
        draft.may_be_degrees = False
        if draft.nodes and len({node.point for node in draft.nodes}) == 1:  # all zero, where none is known
            draft.nodes = [node._replace(point=None) for node in draft.nodes]
    names = {str(number): node.name for number, node in enumerate(draft.nodes or ())}

    def demand(at: str, row: dict[str, str]) -> Demand:
        a, b = (names.get(row[end], row[end]) for end in ("src", "dest"))
        return Demand(at, a, b, quantity(row["bw"], "bw", at, reading, limits.AMOUNT))

    draft.demands = lambda: [demand(*row) for row in sections.get("DEMANDS", ())]
    return draft


def _sections(text: str, place: str) -> dict[str, list[_Row]]:
    sections: dict[str, list[_Row]] = {}
    stated: dict[str, int] = {}
    title = ""
    header: list[str] = []
    for number, line in enumerate(text.split("\n"), 1):
        values = line.split()
        at = f"{place}, line {number}"
        if not values or values[0].startswith("#"):
            continue
        if values[0] in _REQUIRED and values[0] not in sections and len(values) <= 2:
            title = values[0]
            header = []
            sections[title] = []
            if values[-1].isdecimal():
                stated[title] = int(values[-1][:12])
        elif not title:
            raise InputError(f"{at}: expected NODES, EDGES or DEMANDS, but found {shown(line.strip())}.")
        elif not header:
            header = values
            if missing := [name for name in _REQUIRED[title] if name not in header]:
                raise InputError(f"{at}: Repetita's header of {title} has no column {missing[0]}. Add it.")
        elif len(values) != len(header):
            raise InputError(f"{at}: {shown(line.strip())} does not fit Repetita's columns {' '.join(header)}.")
        else:
            sections[title].append((at, dict(zip(header, values, strict=True))))
            limits.refuse_above(len(sections[title]), limits.DEMANDS, "rows", place)
    for title, count in stated.items():
        if count != len(sections[title]):
            raise InputError(
                f"{place}: {title} states {count:,}, but has {counted(len(sections[title]), 'row')}. "
                "The file may be cut short; if it is not, correct the count."
            )
    return sections
