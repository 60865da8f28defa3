"""Where the network lies: its coordinates, its routes and its lengths, each checked against the others."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from spanrank.network.geometry import distances, median_route_factor, straight_lines
from spanrank.network.model import SHORTEST_LENGTH, Flags, Floats, Network
from spanrank.network.polyline import Polyline, km_between
from spanrank.readers.draft import Draft, Node, Point, Span, from_a_to_b, span_list
from spanrank.readers.reading import Reading
from spanrank.readers.tables.units import KM_PER_UNIT
from spanrank.wording import counted, shown, some

_FAR_KM = 5  # between a route and its node, however long the route


def settle_coordinates(draft: Draft, nodes: Sequence[Node], reading: Reading) -> tuple[Floats, bool]:
    """The nodes' coordinates, with NaN for none, and whether they are degrees."""
    geographic = _is_geographic(draft, nodes, reading)
    place = draft.place
    for node in nodes:
        x, y = node.point or (0, 0)
        if geographic and not (abs(y) <= 90 and -180 <= x <= 360):
            swapped = " Are they swapped?" if abs(x) <= 90 and abs(y) <= 180 else ""
            reading.problem(
                f"{node.place}: {shown(node.name)} has latitude {y:g} and longitude {x:g}. "
                f"Latitude runs from -90 to 90, and longitude from -180 to 180.{swapped}"
            )
    unplaced = [shown(node.name) for node in nodes if node.point is None]
    if 0 < len(unplaced) < len(nodes):
        reading.warn(
            f"{place}: there are no coordinates for {counted(len(unplaced), 'node')} ({some(unplaced)}), "
            "so no candidates are generated there."
        )
    if geographic and (at_zero := [shown(node.name) for node in nodes if node.point == (0, 0)]):
        reading.warn(f"{place}: {some(at_zero)} at latitude 0, longitude 0. Leave unknown coordinates empty.")
    points = np.array([node.point or (np.nan, np.nan) for node in nodes], np.float64).reshape(-1, 2)
    unit = None if geographic or len(unplaced) == len(nodes) else _plane_unit(draft, nodes, reading)
    if unit:
        reading.note(f"{place}: x and y are in {unit}, and are converted to km.")
    return (points / float(1 / KM_PER_UNIT[unit]) if unit else points), geographic


def _is_geographic(draft: Draft, nodes: Sequence[Node], reading: Reading) -> bool:
    if reading.options.coordinates:
        return reading.options.coordinates == "degrees"
    points = [node.point for node in nodes if node.point]
    if (draft.geographic is not None and not draft.may_be_degrees) or not points:
        return bool(draft.geographic)
    if any(abs(x) > 180 or abs(y) > 90 for x, y in points):
        if all(span.length is None for span in draft.spans) and not draft.may_be_degrees:
            reading.warn(f"{draft.place}: the coordinates are not degrees, so distances are in their unit, not km.")
        return False
    ratios = [_stretch(draft, nodes, degrees) for degrees in (True, False)]
    as_degrees, as_plane = (max(ratio, 1 / ratio) if ratio else np.inf for ratio in ratios)
    if min(as_degrees, as_plane) < 3:
        reading.note(f"{draft.place}: the lengths fit x and y as {'degrees' if as_degrees < as_plane else 'a plane'}.")
        return bool(as_degrees < as_plane)
    # Whole numbers are a drawing's pixels, and a layout program keeps within 1 of the origin.
    fractional = any(x % 1 or y % 1 for x, y in points)
    if draft.may_be_degrees and (not fractional or np.abs(points).max() <= 2):
        return False
    degrees = fractional and not draft.may_be_degrees
    reading.warn(
        f"{draft.place}: the file does not say what its coordinates are, and they were read as "
        + ("longitude and latitude. " if degrees else "points on a plane. ")
        + f"If that is wrong, set input.coordinates to {'plane' if degrees else 'degrees'}."
    )
    return degrees


def _plane_unit(draft: Draft, nodes: Sequence[Node], reading: Reading) -> str | None:
    """The unit of x and y, if they must be converted to be in that of the lengths."""
    if reading.options.plane_unit:
        return reading.options.plane_unit
    stated = draft.plane_unit
    stretch = _stretch(draft, nodes, geographic=False)
    place = draft.place
    if stated and KM_PER_UNIT[stated] != 1:
        if not stretch or abs(np.log(stretch / float(KM_PER_UNIT[stated]) / 1.2)) < abs(np.log(stretch / 1.2)):
            return stated
        reading.warn(
            f"{place}: x and y are in {stated}, and the lengths seem to be too, so distances are not in km. To convert "
            "both, set input.length_unit."
        )
    # A national grid's numbers run to hundreds of thousands.
    elif not stated and max(max(map(abs, node.point)) for node in nodes if node.point) > 20_000:
        if stretch and 0.0009 <= stretch <= 0.003:
            reading.warn(f"{place}: x and y are read as metres, which fits the lengths. If not, set input.plane_unit.")
            return "m"
        if not stretch and draft.geographic is not None:
            reading.warn(
                f"{place}: distances are in the unit of x and y. If that is metres, set input.plane_unit to m."
            )
    return None


def _stretch(draft: Draft, nodes: Sequence[Node], geographic: bool) -> float | None:
    """The median of given length over straight line, if any span has both."""
    points = {node.name: node.point for node in nodes if node.point}
    spans = [s for s in draft.spans if s.length and s.a in points and s.b in points and points[s.a] != points[s.b]]
    if not spans:
        return None
    straight = distances(np.array([points[s.a] for s in spans]), np.array([points[s.b] for s in spans]), geographic)
    ratio = float(np.median(straight / np.array([span.length for span in spans])))
    return 1 / ratio if ratio else None


def with_routes(
    spans: Sequence[Span], points: Mapping[str, Point | None], geographic: bool, place: str, reading: Reading
) -> list[Span]:
    """The spans, each with its route running from `a` to `b`, and with its route's length if it states none."""
    routed = [span for span in spans if span.course is not None]
    if routed and not geographic and any(points.values()):
        reading.warn(
            f"{place}: the nodes are points on a plane, so the routes are not used: {span_list(routed)}. If x and y "
            "are longitude and latitude, set input.coordinates to degrees."
        )
        return [span._replace(course=None) for span in spans]
    _warn_of_far_ends(routed, points, place, reading)

    def with_route(span: Span, course: Floats) -> Span:
        length = Polyline(course).length if span.length is None else span.length
        return span._replace(course=from_a_to_b(course, span, points) if geographic else None, length=length)

    return [span if span.course is None else with_route(span, span.course) for span in spans]


def placed_by_routes(nodes: Sequence[Node], spans: Sequence[Span]) -> list[Node]:
    """The nodes, each where its routes meet. A route may be drawn from either end."""
    tips: defaultdict[str, list[Floats]] = defaultdict(list)
    for span in spans:
        if span.course is not None:
            tips[span.a].append(span.course[[0, -1]])
            tips[span.b].append(span.course[[-1, 0]])
    points = {name: point for name, own in tips.items() if (point := _meeting_point(own)) is not None}
    for span in spans:
        if span.course is not None:
            first, last = from_a_to_b(span.course, span, points)[[0, -1]].tolist()
            points.setdefault(span.a, (first[0], first[1]))
            points.setdefault(span.b, (last[0], last[1]))
    return [node._replace(point=points.get(node.name)) for node in nodes]


def _meeting_point(tips: list[Floats]) -> Point | None:
    """The end of the first route that the others also reach, unless its two ends do equally well."""
    gaps = [sum(km_between(other, tip).min() for other in tips[1:]) for tip in tips[0]]
    if abs(gaps[0] - gaps[1]) <= km_between(tips[0][0], tips[0][1])[0] / 10:
        return None
    x, y = tips[0][np.argmin(gaps)].tolist()
    return x, y


def _warn_of_far_ends(spans: Sequence[Span], points: Mapping[str, Point | None], place: str, reading: Reading) -> None:
    """Warn of each route that ends far from the node that it names."""
    far = []
    for span in spans:
        if span.course is None:
            continue
        tips = span.course[[0, -1]]
        to_a, to_b = (km_between(tips, at) if (at := points.get(end)) else np.zeros(2) for end in (span.a, span.b))
        gaps = min((to_a[0], to_b[1]), (to_a[1], to_b[0]), key=sum)
        allowed = max(2 * reading.options.snap, min(Polyline(span.course).length / 10, _FAR_KM))
        which = span.place.removeprefix(f"{place}, ")
        ends = zip((span.a, span.b), gaps, strict=True)
        far += [(gap, f"{which} is {gap:,.1f} km from {shown(end)}") for end, gap in ends if gap > allowed]
    if far:
        listed = some((text for _, text in sorted(far, reverse=True)), 3)
        reading.warn(
            f"{place}: a route ends far from the node that it names: {listed}. The name decides where the span ends. "
            "Check both, as a length or a duct that is taken from the route may be wrong."
        )


def settle_lengths(network: Network, draft: Draft, reading: Reading) -> Network:
    """`network` has NaN for the lengths that its file does not give; the result has none."""
    place = draft.place
    straight = straight_lines(network, network.ends)
    given = ~np.isnan(network.lengths)
    _compare_with_map(network, straight, place, reading)
    lengths = np.where(given, network.lengths, straight)
    unknown = np.isnan(lengths)
    hint = ""
    if draft.unused and not given.any():
        hint = f" If {some(map(shown, draft.unused), 8)} holds the lengths, name it in input.columns.length."
    measured = ~given & ~unknown
    if measured.any() and given.any():
        reading.warn(f"{place}: no length is given for {_listed(network, measured)}, so the straight line is used.")
    elif measured.any() and hint:
        reading.warn(f"{place}: found no lengths, so the straight lines are used.{hint}")
    if unknown.any():
        rule = reading.options.missing_lengths
        gap = f"{place}: there is no length, and an end has no coordinates, for {_listed(network, unknown)}."
        if rule == "refuse":
            reading.problem(
                f"{gap} Give the lengths or the coordinates, or set input.missing_lengths to 'estimate' "
                f"or to a length.{hint}"
            )
        elif rule == "estimate":
            lengths[unknown] = _estimates(replace(network, lengths=lengths))[unknown]
            how = "They were estimated from the neighbours" if not unknown.all() else "Each counts as 1"
            reading.warn(f"{gap} {how}, so distances are approximate.{hint}")
        else:
            lengths[unknown] = rule
            reading.warn(f"{gap} Each counts as {rule:g}.")
    if (zero := lengths == 0).any():
        reading.warn(f"{place}: a length of zero is read as {SHORTEST_LENGTH} for {_listed(network, zero)}.")
        lengths[zero] = SHORTEST_LENGTH
    return replace(network, lengths=lengths)


def _listed(network: Network, chosen: Flags) -> str:
    pairs = (" to ".join(map(shown, network.span_names(span))) for span in np.flatnonzero(chosen).tolist())
    return f"{counted(int(chosen.sum()), 'span')} ({some(pairs, 3)})"


def _compare_with_map(network: Network, straight: Floats, place: str, reading: Reading) -> None:
    comparable = (straight > 0) & (network.lengths > 0)
    if not comparable.any():
        return
    ratios = np.where(comparable, network.lengths, 1) / np.where(comparable, straight, 1)
    typical = float(np.median(ratios[comparable]))
    if not 0.9 <= typical <= 3:
        cause = "Check that both are in the same unit. If x and y are degrees, see input.coordinates."
        if network.geographic and 500 < typical < 3000:
            cause = "If they are in metres, set input.length_unit to m."
        elif network.geographic:
            cause = "Check that they are in km (see input.length_unit), and that lat and lon are not swapped."
        reading.warn(f"{place}: lengths are typically {typical:.4g} times the straight line. {cause}")
        return
    # Sites that are close together are often placed only to the nearest town.
    slack = 0.1 * float(np.median(straight[comparable]))
    odd = comparable & ((network.lengths < 0.9 * straight - slack) | (network.lengths > 5 * straight + slack))
    if odd.any():
        reading.warn(
            f"{place}: the length is below the straight line, or over 5 times it, for "
            f"{_listed(network, odd)}. Check the lengths, and the ends' coordinates"
            + (", which may be swapped." if network.geographic else ".")
        )


def _estimates(network: Network) -> Floats:
    """Lengths with each unplaced node set amid its neighbours; the median where that gives nothing."""
    known = network.lengths > 0
    median = float(np.median(network.lengths[known])) if known.any() else 1.0
    points = _amid_neighbours(network)
    straight = distances(points[network.ends[:, 0]], points[network.ends[:, 1]], network.geographic)
    factor = median_route_factor(replace(network, ends=network.ends[known], lengths=network.lengths[known]))
    # Rounding keeps the order of the rows, which moves the last digits, from deciding a tie.
    estimates = np.array([float(f"{length:.6g}") for length in factor * straight])
    return np.where(estimates > 1e-4 * median, estimates, median)


def _amid_neighbours(network: Network) -> Floats:
    points = network.coordinates
    unplaced = np.isnan(points[:, 0])
    if unplaced.all():
        return points
    if network.geographic:
        # Averaging on the sphere is also right across the date line.
        lon, lat = np.radians(points).T
        points = np.column_stack((np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)))
    # The last column carries the share of each average that has arrived from placed nodes.
    values = np.column_stack((np.nan_to_num(points), ~unplaced))
    tails, heads = np.concatenate((network.ends, network.ends[:, ::-1])).T
    heads = heads[unplaced[tails]]
    tails = tails[unplaced[tails]]
    degrees = np.maximum(np.bincount(tails, minlength=len(values)), 1)[:, None]
    for _ in range(500):
        sums = np.column_stack([np.bincount(tails, column, len(values)) for column in values[heads].T])
        values[unplaced] = (sums / degrees)[unplaced]
    points = values[:, :-1] / np.where(values[:, -1:] > 0, values[:, -1:], np.nan)
    if network.geographic:
        x, y, z = points.T
        return np.degrees(np.column_stack((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))))
    return points
