"""Which parts of a Net2Plan design are cables, and which only stand for something."""

from xml.etree.ElementTree import Element

from spanrank.errors import InputError
from spanrank.readers.reading import Reading
from spanrank.wording import counted, shown, some

_ENDS = ("originNodeId", "destinationNodeId", "ingressNodeId", "egressNodeId")


def without_virtual_parts(root: Element, place: str, reading: Reading) -> None:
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


def chosen_layers(root: Element, place: str, reading: Reading) -> tuple[Element, Element]:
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
