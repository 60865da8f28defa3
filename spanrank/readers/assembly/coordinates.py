"""Whether coordinates are degrees or points on a plane, and in which unit."""

from collections.abc import Sequence

import numpy as np

from spanrank.network.geometry import distances
from spanrank.network.model import Floats
from spanrank.readers.draft import Draft, Node
from spanrank.readers.reading import Reading
from spanrank.readers.tables.units import KM_PER_UNIT
from spanrank.wording import counted, shown, some


def settle_coordinates(draft: Draft, nodes: Sequence[Node], reading: Reading) -> tuple[Floats, bool]:
    """The nodes' coordinates, with NaN for none, and whether they are degrees."""
    geographic, place = _is_geographic(draft, nodes, reading), draft.place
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
    stated, stretch, place = draft.plane_unit, _stretch(draft, nodes, geographic=False), draft.place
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
