"""The one way from a Draft to a Network's nodes, its spans, and the links on those."""

import math
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from spanrank.network.model import Floats, Network, OwnPrices
from spanrank.readers import limits
from spanrank.readers.assembly.demands import study_unit
from spanrank.readers.assembly.geometry import placed_by_routes, settle_coordinates, with_routes
from spanrank.readers.assembly.nodes import NodeIndex, nodes_of, unify_numbered_names, with_junctions
from spanrank.readers.assembly.spans import in_service, two_way_spans
from spanrank.readers.draft import OWN_PRICES, Draft, Span, given, span_list
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded
from spanrank.wording import counted, joined, shown


def build_network(draft: Draft, reading: Reading) -> tuple[Network, list[Span]]:
    """Nodes and spans, with NaN for lengths not given, and the Span behind each. Faults are noted, not raised."""
    limits.refuse_above(len(draft.spans), limits.SPANS, "spans", draft.place)
    unify_numbered_names(draft, reading)
    links = in_service(draft.spans, draft.place, reading)
    nodes = with_junctions(nodes_of(draft, links, reading), links, draft, reading)
    limits.refuse_above(len(nodes), limits.NODES, "nodes", draft.place)
    names = tuple(node.name for node in nodes)
    index = NodeIndex(names, reading)
    spans = [span for span in two_way_spans(links, draft, reading) if index.pair(span.a, span.b, span.place)]
    if not spans and not reading.problems:
        reading.problem(f"{draft.place}: there are no spans.")
    if draft.nodes is None and any(span.course is not None for span in spans):
        nodes = placed_by_routes(nodes, spans)
        draft.geographic = True
    coordinates, geographic = settle_coordinates(draft, nodes, reading)
    spans = with_routes(spans, {node.name: node.point for node in nodes}, geographic, draft.place, reading)
    junctions = np.array([node.junction for node in nodes], np.bool_)
    network = Network(
        names=names,
        coordinates=coordinates,
        geographic=geographic,
        ends=np.array([(index.positions[s.a], index.positions[s.b]) for s in spans], np.int64).reshape(-1, 2),
        lengths=np.array([span.length for span in spans], np.float64),
        node_weights=optional([node.weight for node in nodes]),
        directed=reading.wanted.directed,
        metric=_metric(links, spans, draft.place, reading),
        span_ids=tuple(span.id or "" for span in spans) if any(span.id for span in spans) else None,
        junctions=junctions if junctions.any() else None,
        courses=courses_of(spans),
        own_prices=own_prices_of(spans),
    )
    return network, spans


def optional(values: Sequence[float | None]) -> Floats | None:
    """The values with NaN for None, if any is given."""
    return np.array(values, np.float64) if any(value is not None for value in values) else None


def courses_of(spans: Sequence[Span]) -> tuple[Floats | None, ...] | None:
    """The spans' courses, if any has one."""
    return tuple(span.course for span in spans) if given("course", spans) else None


def own_prices_of(spans: Sequence[Span]) -> OwnPrices | None:
    """The spans' own prices, if any has one."""
    prices = np.array([[getattr(span, field) for span in spans] for field in OWN_PRICES], np.float64)
    return None if np.isnan(prices).all() else OwnPrices(*prices)


def check_metrics(spans: Sequence[Span], reading: Reading, *, required: bool) -> None:
    """Refuse a metric that is zero or negative, and one that is missing if it is `required`."""
    for span in spans:
        if (required if span.metric is None else span.metric <= 0) and not reading.faulted(span.place):
            value = "empty" if span.metric is None else f"{span.metric:g}"
            reading.problem(
                f"{span.place}: {reading.wanted.metric} is {value}. Routes go by it, so give a number above zero."
            )


def _metric(links: list[Span], spans: list[Span], place: str, reading: Reading) -> Floats | None:
    column = reading.wanted.metric_column
    if column is None:
        return np.ones(len(spans)) if reading.wanted.metric == "hops" else None
    if any(span.metric is not None for span in spans):
        check_metrics(links, reading, required=False)
        check_metrics(spans, reading, required=True)
    elif not reading.problems:
        reading.problem(f"{place}: routing.metric is {shown(column)}, but no span has it. Use length or hops.")
    return np.array([span.metric for span in spans], np.float64)


def with_links(network: Network, spans: Sequence[Span], draft: Draft, has_demands: bool, reading: Reading) -> Network:
    """`network` with its working, spare and installed links. `spans` are its own, and the demands have been read."""
    # Where working capacity stands in for demands, demand_unit is in its unit.
    unit = study_unit(network, reading) or (None if has_demands else reading.working_gbps)
    link = unit and unit * Decimal(repr(float(reading.wanted.demand_unit)))
    ignored = set(map(folded, reading.options.ignore))
    links = {}
    for field in (field for field in ("working", "spare", "installed") if field not in ignored):
        counts = [getattr(span, field) for span in spans]
        rates = [getattr(span, f"{field}_gbps") for span in spans]
        if link and any(rate is not None for rate in rates):
            converted = _from_rates(spans, rates, link, field, draft.place, reading)
            counts = [count if whole is None else whole for count, whole in zip(counts, converted, strict=True)]
        elif any(rate is not None and count is None for rate, count in zip(rates, counts, strict=True)):
            # Only installed links change a ranking, once there are demands.
            needed = field == "installed" and not draft.optional_capacity and (has_demands or reading.working_gbps)
            (reading.problem if needed else reading.warn)(
                f"{draft.place}: the {field} capacity is a bit rate, but the demands' unit is not known, so it cannot "
                f"be counted in links. Set input.traffic_unit (such as Gbps), or list {field} in input.ignore."
            )
        else:
            _warn_of_speeds(counts, rates, field, draft.place, reading)
        if any(count is not None for count in counts):
            links[field] = np.array([count or 0 for count in counts], np.int64)
    if "working" in links and has_demands:
        reading.warn(f"{draft.place}: the working links are not used, because routing the demands decides them.")
    elif "working" in links:
        for span in spans:
            if span.working is None and span.working_gbps is None and not reading.faulted(span.place):
                reading.problem(f"{span.place}: working is empty. Give the working links, or 0.")
    return replace(network, working=links.get("working"), spare=links.get("spare"), installed=links.get("installed"))


def _from_rates(
    spans: Sequence[Span], rates: list[float | None], link: Decimal, field: str, place: str, reading: Reading
) -> list[int | None]:
    most = Decimal(limits.LINKS)
    exact = [None if rate is None else round(min(Decimal(repr(rate)) / link, most), 9) for rate in rates]
    reading.note(f"{place}: {field} capacity is counted in links of {float(link):g} Gbps.")
    if field != "working" and (partial := [span for span, n in zip(spans, exact, strict=True) if n and n % 1]):
        reading.warn(
            f"{place}: the {field} capacity of {counted(len(partial), 'span')} is not a whole number of links of "
            f"{float(link):g} Gbps, and is rounded down: {span_list(partial)}."
        )
    whole = math.ceil if field == "working" else math.floor
    return [None if n is None else whole(n) for n in exact]


def _warn_of_speeds(
    counts: list[int | None], rates: list[float | None], field: str, place: str, reading: Reading
) -> None:
    """Without the demands' unit, a link counts as one whatever its speed. That is right only if demand_unit is it."""
    speeds = sorted({round(rate / count, 9) for count, rate in zip(counts, rates, strict=True) if count and rate})
    if len(speeds) > 1 or (speeds and reading.wanted.demand_unit not in (1, speeds[0])):
        listed = joined((f"{speed:g}" for speed in speeds[:8]), "or")
        reading.warn(
            f"{place}: the {field} links have a port speed of {listed} Gbps, but the demands' unit is not known, so "
            "each counts as one link of demand_unit. Set input.traffic_unit."
        )
