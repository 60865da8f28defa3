"""Networks that come in several pieces."""

from dataclasses import replace
from itertools import compress

import numpy as np

from spanrank.network.model import Flags, Forecast, Ints, Network, OwnPrices
from spanrank.readers.assembly.demands import DemandModel
from spanrank.readers.reading import Reading
from spanrank.wording import counted, shown, some


def component_labels(network: Network) -> Ints:
    """Each node's component: 0 is the largest, and equal sizes go by their first name in the alphabet."""
    leader = list(range(network.node_count))

    def find(node: int) -> int:
        while leader[node] != node:
            leader[node] = leader[leader[node]]
            node = leader[node]
        return node

    for a, b in network.ends.tolist():
        leader[find(a)] = find(b)
    roots = np.array([find(node) for node in range(network.node_count)], np.int64)
    sizes = np.bincount(roots)[roots]
    by_rank = sorted(range(network.node_count), key=lambda node: (-sizes[node], network.names[node]))
    labels = {root: label for label, root in enumerate(dict.fromkeys(roots[by_rank].tolist()))}
    return np.array([labels[root] for root in roots.tolist()], np.int64)


def _members(network: Network, chosen: np.ndarray) -> str:
    return some(shown(network.names[node]) for node in np.flatnonzero(chosen))


def settle_components(network: Network, model: DemandModel | None, place: str, reading: Reading) -> Network:
    """Keep the largest component if the settings say so, and warn of the others either way.

    The demands of a `model` are made afterwards, for the nodes that are kept.
    """
    labels = component_labels(network)
    kept = labels == 0
    if kept.all():
        return network
    pieces = f"{place}: the network has {labels.max() + 1} components."
    outside = f"{counted(int((~kept).sum()), 'node')} ({_members(network, ~kept)})"
    if not reading.options.keep_largest_component:
        (reading.note if reading.options.islands else reading.warn)(f"{pieces} Outside the largest: {outside}.")
        return network
    spans = kept[network.ends[:, 0]]
    demands = kept[network.demand_ends].all(axis=1)
    _report_left_out(network, kept, model, pieces, reading)
    position = np.cumsum(kept, dtype=np.int64) - 1
    moved = (np.cumsum(spans) - 1).tolist()
    risks = [risk._replace(spans=tuple(moved[at] for at in risk.spans if spans[at])) for risk in network.risks]
    return replace(
        network,
        names=tuple(name for name, keep in zip(network.names, kept, strict=True) if keep),
        coordinates=network.coordinates[kept],
        ends=position[network.ends[spans]],
        lengths=network.lengths[spans],
        demand_ends=position[network.demand_ends[demands]],
        demand_amounts=network.demand_amounts[demands],
        working=None if network.working is None else network.working[spans],
        spare=None if network.spare is None else network.spare[spans],
        installed=None if network.installed is None else network.installed[spans],
        node_weights=None if network.node_weights is None else network.node_weights[kept],
        metric=None if network.metric is None else network.metric[spans],
        span_ids=network.span_ids and tuple(compress(network.span_ids, spans)),
        courses=network.courses and tuple(compress(network.courses, spans)),
        junctions=None if network.junctions is None else network.junctions[kept],
        risks=tuple(risk for risk in risks if risk.spans),
        protected_amounts=None if network.protected_amounts is None else network.protected_amounts[demands],
        own_prices=network.own_prices and OwnPrices(*(prices[spans] for prices in network.own_prices)),
        forecast=network.forecast and _forecast_within(network.forecast, kept, position),
    )


def _report_left_out(network: Network, kept: Flags, model: DemandModel | None, pieces: str, reading: Reading) -> None:
    lost_nodes = int((~kept).sum())
    lost_spans = int((~kept[network.ends[:, 0]]).sum())
    lost = ~kept[network.demand_ends].all(axis=1)
    demands = len(network.demand_ends)
    lost_demands = int(lost.sum())
    if model:
        demands = model.count(network, np.ones_like(kept), reading.wanted.directed)
        lost_demands = demands - model.count(network, kept, reading.wanted.directed)
    amount = network.demand_amounts[lost].sum()
    share = amount / network.demand_amounts.sum() if amount else 0
    reading.warn(
        f"{pieces} Only the largest is kept, which leaves out {counted(lost_nodes, 'node')} "
        f"({_members(network, ~kept)}), {counted(lost_spans, 'span')} and {counted(lost_demands, 'demand')}"
        + (f" that total {amount:g}." if amount else ".")
    )
    reading.omit(
        max(lost_nodes / network.node_count, lost_spans / network.span_count, lost_demands / max(demands, 1), share),
        f"This is for the largest piece of the network only: input.keep_largest_component leaves out {lost_nodes:,} of "
        f"{counted(network.node_count, 'node')}, {lost_spans:,} of {counted(network.span_count, 'span')} and "
        f"{counted(lost_demands, 'demand')} of {demands:,}"
        + (f", with {100 * share:.3g}% of the traffic" if amount else "")
        + ". To study every piece, set input.islands instead.",
    )


def _forecast_within(forecast: Forecast, kept: Flags, position: Ints) -> Forecast:
    pairs = kept[forecast.demand_ends].all(axis=1)
    protected = forecast.protected_amounts
    return Forecast(
        forecast.years,
        position[forecast.demand_ends[pairs]],
        forecast.amounts.compress(pairs, axis=1),
        None if protected is None else protected.compress(pairs, axis=1),
    )


def stranded_demands(network: Network) -> str | None:
    """What to tell the user, if any demand runs between two components."""
    labels = component_labels(network)
    ends = (network.forecast or network).demand_ends
    sides = labels[ends]
    stranded = np.flatnonzero(sides[:, 0] != sides[:, 1])
    if not len(stranded):
        return None
    a, b = ends[stranded[0]]
    return (
        f"no route exists for {counted(len(stranded), 'demand')}, such as "
        f"{shown(network.names[a])} to {shown(network.names[b])}: one end is in the component of "
        f"{_members(network, labels == labels[a])}, and the other in that of "
        f"{_members(network, labels == labels[b])}. Add the missing spans, or set input.islands to true to count "
        "such demands as unserved. To keep only the largest component, set input.keep_largest_component to true."
    )
