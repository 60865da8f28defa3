"""Net2Plan's .n2p designs, from schema 3 on."""

from dataclasses import replace
from xml.etree.ElementTree import Element

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.assembly.names import NodeIds
from spanrank.readers.draft import Demand, Draft, Node, Span
from spanrank.readers.formats.fields import point, quantity
from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import clean
from spanrank.wording import shown, some


def read_net2plan(root: Element, place: str, reading: Reading) -> Draft:
    def at(element: Element) -> str:
        return f"{place}, {element.tag} {shown(element.get('id', ''))}"

    layer = _fibre_layer(root, place, reading)
    elements = root.findall("node")
    ids = NodeIds([e.get("id", "") for e in elements], [clean(e.get("name", "")) for e in elements], place, reading)
    nodes = [
        Node(at(e), name, point(e.get("xCoord"), e.get("yCoord"), at(e), reading), _weight(e, at(e), reading))
        for e, name in zip(elements, ids.names, strict=True)
    ]
    if len({node.point for node in nodes}) == 1:
        nodes = [node._replace(point=None) for node in nodes]
    spans = [
        Span(
            at(link),
            ids.name(link.get("originNodeId"), at(link)),
            ids.name(link.get("destinationNodeId"), at(link)),
            float(quantity(link.get("lengthInKm"), "lengthInKm", at(link), reading, limits.LENGTH)),
        )
        for link in layer.iterfind("link")
    ]
    reading.stop_on_problems()

    def demands() -> list[Demand]:
        if layer.find("multicastDemand") is not None:
            reading.warn(f"{place}: multicast demands are left out.")
        return [
            Demand(
                at(row),
                ids.name(row.get("ingressNodeId"), at(row)),
                ids.name(row.get("egressNodeId"), at(row)),
                quantity(row.get("offeredTraffic"), "offeredTraffic", at(row), reading, limits.AMOUNT),
            )
            for row in layer.iterfind("demand")
        ]

    return Draft(place, nodes, spans, None, True, demands)


def _fibre_layer(root: Element, place: str, reading: Reading) -> Element:
    layers = [layer for layer in root.iterfind("layer") if layer.find("link") is not None]
    if not layers:
        raise InputError(f"{place}: found no layer with links. If it is an old design, save it again in Net2Plan.")
    labels = some((shown(layer.get("name") or layer.get("id")) for layer in layers), 10)
    if wanted := reading.options.layer:
        chosen = [layer for layer in layers if wanted in (layer.get("name"), layer.get("id"))]
    else:
        # A link that is coupled to a lower layer's demand is a lightpath, not a cable.
        carried = {coupling.get("upperLayerLinkId") for coupling in root.iter("layerCouplingDemand")}
        upper = {coupling.get("upperLayerId") for coupling in root.iter("layerCoupling")}  # schema 3
        chosen = [
            layer
            for layer in layers
            if layer.get("id", "") not in upper and carried.isdisjoint(e.get("id", "") for e in layer.iter("link"))
        ]
    if len(chosen) != 1:
        raise InputError(f"{place}: set input.layer to the layer that holds the cables, one of {labels}.")
    if len(layers) > 1 and not wanted:
        reading.warn(f"{place}: of the layers {labels}, only the lowest is read. To choose, set input.layer.")
    return chosen[0]


def _weight(node: Element, place: str, reading: Reading) -> float | None:
    key = reading.options.columns.get("weight", "population")
    # Converted designs keep the figure as an attribute, beside a population field of zero.
    values = [e.get("value") for e in node.iterfind("attribute") if e.get("key") == key] + [node.get(key)]
    checking = reading if reading.needs_weights else replace(reading, problems=[])
    numbers = [float(quantity(value, key, place, checking, limits.AMOUNT)) for value in values if value]
    return max(numbers, default=None)
