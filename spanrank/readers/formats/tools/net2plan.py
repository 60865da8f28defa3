"""Net2Plan's .n2p files: the layer to read, and its nodes, links, demands and shared-risk groups."""

from collections import Counter, defaultdict
from dataclasses import replace
from xml.etree.ElementTree import Element

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import Demand, Draft, Node, Span
from spanrank.readers.formats.fields import NodeIds, installed_links, metric_in, point, quantity, state_demand_unit
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import squeezed
from spanrank.readers.tables.cells import clean
from spanrank.readers.tables.records.unread import is_descriptive
from spanrank.wording import counted, shown, some

_ENDS = ("originNodeId", "destinationNodeId", "ingressNodeId", "egressNodeId")


def read_net2plan(root: Element, place: str, reading: Reading) -> Draft:
    """The layer of cables, with the design's shared-risk groups. A file of traffic alone has no spans."""

    def at(element: Element) -> str:
        return f"{place}, {element.tag} {shown(element.get('id', ''))}"

    _remove_virtual_parts(root, place, reading)
    layer, traffic = _chosen_layers(root, place, reading)
    elements = root.findall("node")
    links = _in_pairs(layer.findall("link"))
    ids = NodeIds([e.get("id", "") for e in elements], [clean(e.get("name", "")) for e in elements], place, reading)
    nodes = [
        Node(at(e), name, point(e.get("xCoord"), e.get("yCoord"), at(e), reading), _weight(e, at(e), reading))
        for e, name in zip(elements, ids.names, strict=True)
    ]
    if len({node.point for node in nodes}) == 1:
        nodes = [node._replace(point=None) for node in nodes]
    risks = _risks(root, layer, place, reading)
    capacities = installed_links([link.get("capacity") for link in links], "capacity", place, reading)
    spans = [
        Span(
            at(link),
            ids.name(link.get("originNodeId"), at(link)),
            ids.name(link.get("destinationNodeId"), at(link)),
            float(quantity(link.get("lengthInKm"), "lengthInKm", at(link), reading, limits.LENGTH)),
            installed=installed,
            id=link.get("id"),
            metric=metric_in(link.attrib | _attributes(link), at(link), reading),
            risks=tuple(sorted(risks[link])),
        )
        for link, installed in zip(links, capacities, strict=True)
    ]
    reading.stop_on_problems()
    _warn_of_attributes(links, "links", place, reading)
    if down := [f"{e.tag} {shown(e.get('name') or e.get('id'))}" for e in elements + links if e.get("isUp") == "false"]:
        reading.warn(f"{place}: the design was saved with failures, and is read as if repaired: {some(down)}.")

    def demands() -> list[Demand]:
        if traffic is not layer:
            reading.warn(
                f"{place}: the demands are those of the layer {shown(traffic.get('name'))}, as no other has any."
            )
        if traffic.find("multicastDemand") is not None:
            reading.warn(f"{place}: multicast demands are left out.")
        if traffic.find("demand/serviceChainResourceTypeOfSequence") is not None:
            reading.warn(f"{place}: service chains are read as plain demands, without the resources on their way.")
        _warn_of_attributes(traffic.findall("demand"), "demands", place, reading)
        state_demand_unit(traffic.get("demandTrafficUnitsName", ""), reading)
        return list(map(demand, traffic.iterfind("demand")))

    def demand(row: Element) -> Demand:
        a, b = (ids.name(row.get(end), at(row)) for end in ("ingressNodeId", "egressNodeId"))
        amount = quantity(row.get("offeredTraffic"), "offeredTraffic", at(row), reading, limits.AMOUNT)
        return Demand(at(row), a, b, amount)

    return Draft(place, nodes, spans, None, True, demands)


def _in_pairs(links: list[Element]) -> list[Element]:
    """Each link followed by its stated opposite, so that parallel spans pair up as the design has them."""
    positions = {link.get("id", ""): at for at, link in enumerate(links)}
    firsts = {link: min(at, positions.get(link.get("bidirectionalPairId", "-1"), at)) for at, link in enumerate(links)}
    return sorted(links, key=firsts.__getitem__)


def _attributes(element: Element) -> dict[str, str]:
    return {entry.get("key", ""): entry.get("value", "") for entry in element.iterfind("attribute")}


def _warn_of_attributes(elements: list[Element], noun: str, place: str, reading: Reading) -> None:
    keys = dict.fromkeys(key for element in elements for key, value in _attributes(element).items() if value)
    known = set(map(squeezed, ("bidirectionalCouple", reading.wanted.metric, *reading.options.ignore)))
    if unread := [shown(key) for key in keys if squeezed(key) not in known and not is_descriptive(key)]:
        listed = some(unread, 40)
        reading.warn(
            f"{place}: these attributes of the {noun} are not read: {listed}. To silence this, use input.ignore."
        )


def _risks(root: Element, layer: Element, place: str, reading: Reading) -> defaultdict[Element, set[str]]:
    """Each link's groups. A node in a group takes all its links with it."""
    members = defaultdict(list)
    for link in layer.iterfind("link"):
        for key in (("link", "id"), ("node", "originNodeId"), ("node", "destinationNodeId")):
            members[key[0], link.get(key[1])].append(link)
    groups = root.findall("srg")
    uses = Counter(clean(group.get("name", "")) for group in groups)
    risks: defaultdict[Element, set[str]] = defaultdict(set)
    empty = []
    for group in groups:
        name = clean(group.get("name", ""))
        name = name if name and uses[name] == 1 else f"{name or 'SRG'} {group.get('id')}"
        keys = [(tag, key) for tag in ("node", "link") for key in group.get(f"{tag}s", "").split()]
        # Schema 3 has an element for each member, and numbers each layer's links anew.
        keys += [
            (e.tag, e.get("linkId", e.get("id", ""))) for e in group if e.get("layerId") in (None, layer.get("id"))
        ]
        links = [link for key in keys for link in members.get(key, ())]
        for link in links:
            risks[link].add(name)
        empty += [] if links else [shown(name)]
    if empty and reading.wanted.risks:
        reading.warn(
            f"{place}: left out {counted(len(empty), 'shared-risk group')} with no cable of this layer, or with "
            f"members that only Net2Plan can work out: {some(empty)}."
        )
    return risks


def _weight(node: Element, place: str, reading: Reading) -> float | None:
    key = reading.options.columns.get("weight", "population")
    # Converted designs keep the figure as an attribute, beside a population field of zero.
    values = (_attributes(node).get(key), node.get(key))
    checking = reading if reading.needs_weights else replace(reading, problems=[])
    numbers = [float(quantity(value, key, place, checking, limits.AMOUNT)) for value in values if value]
    return max(numbers, default=None)


def _remove_virtual_parts(root: Element, place: str, reading: Reading) -> None:
    """Remove the NIW library's two anycast nodes, which are linked to every node, and links that bundle others."""
    virtual = [node for node in root.iterfind("node") if _is_virtual(node)]
    keys = {node.get("id", "") for node in virtual}
    couplings = root.findall("sameLayerCouplingDemand")
    bundles = {coupling.get(key, "") for coupling in couplings for key in ("layerLinkId", "layerDemandId")}
    chains = 0
    for layer in root.iterfind("layer"):
        anycast = {part for part in layer if any(part.get(end) in keys for end in _ENDS)}
        chains += sum(part.tag == "demand" for part in anycast)
        layer[:] = [part for part in layer if part not in anycast and part.get("id") not in bundles]
    for node in virtual:
        root.remove(node)
    if virtual:
        reading.note(f"{place}: the virtual anycast nodes and their links are left out.")
    if couplings:
        reading.note(f"{place}: left out {counted(len(couplings), 'link')} that only bundle or tunnel over others.")
    if chains:
        reading.warn(f"{place}: left out {counted(chains, 'anycast demand')}, whose ends are not fixed.")


def _is_virtual(node: Element) -> bool:
    tagged = any("INDICATIONVIRTUAL" in tag.get("value", "") for tag in node.iterfind("tag"))
    return tagged or node.get("name", "").rstrip(", ") in ("ANYCASTORIGIN", "ANYCASTDESTINATION")


def _chosen_layers(root: Element, place: str, reading: Reading) -> tuple[Element, Element]:
    """The layer of the cables, and that of the demands: the same, unless it has none and just one other has."""
    loaded = [layer for layer in root.iterfind("layer") if layer.find("demand") is not None]
    layers = [layer for layer in root.iterfind("layer") if layer.find("link") is not None] or loaded
    if not layers:
        raise InputError(f"{place}: found no layer with links. If it is an old design, save it again in Net2Plan.")
    labels = some((shown(layer.get("name") or layer.get("id")) for layer in layers), 10)
    wanted = reading.options.layer
    if len(layers) == 1 and layers[0].find("link") is None:  # input.layer is meant for the network's own file
        chosen = layers
    elif wanted:
        chosen = [layer for layer in layers if wanted in (layer.get("name"), layer.get("id"))]
    else:
        # A link that is coupled to a lower layer's demand is a lightpath, not a cable.
        carried = {coupling.get("upperLayerLinkId") for coupling in root.iter("layerCouplingDemand")}
        for coupling in root.iter("layerCouplingMulticastDemand"):
            carried.update(coupling.get("upperLayerLinkIds", "").split())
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
    return chosen[0], loaded[0] if len(loaded) == 1 else chosen[0]
