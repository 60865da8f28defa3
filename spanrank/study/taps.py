"""Taps: new spans that start at a splice point on an existing span, and end at a node or at another splice point."""

import math
from collections.abc import Callable

import numpy as np

from spanrank.errors import InputError
from spanrank.network.candidates import MOST_CANDIDATES, Candidates, no_candidates
from spanrank.network.changes import Junction, with_junctions
from spanrank.network.geometry import distances
from spanrank.network.model import Floats, Ints, Network
from spanrank.network.polyline import Polyline
from spanrank.network.sea import great_circle_points
from spanrank.wording import counted, some

MOST_SPLICE_POINTS = 5000
_SAMPLED_POINTS = 200  # from which a refusal estimates the max_length that would fit


def taps(
    network: Network, splice: float, route_factor: float, max_length: float | None, origin: str, warnings: list[str]
) -> Candidates:
    """Every tap within `max_length`, with no length yet. Raises InputError if there are too many."""
    located = ~np.isnan(network.coordinates.sum(axis=1))
    drawn = located[network.ends[:, 0]] & located[network.ends[:, 1]]
    if not drawn.all():
        labels = [network.span_label(span) for span in np.flatnonzero(~drawn).tolist()]
        warnings.append(f"{counted(len(labels), 'span')} cannot be tapped, as an end has no position: {some(labels)}.")
    sites = np.flatnonzero(located if network.junctions is None else located & ~network.junctions)
    parts = np.where(drawn, _parts(network.lengths, splice), 1)
    if (point_count := int((parts - 1).sum())) > MOST_SPLICE_POINTS:
        raise InputError(
            f"{origin}: candidates.splice is {splice:g}, which gives {point_count:,} splice points, more than the "
            f"limit of {MOST_SPLICE_POINTS:,}. Set it to {_splice_that_fits(network, len(sites)):g} or more."
        )
    if not point_count:
        warnings.append(f"{origin}: there is no tap, as no span is longer than candidates.splice, {splice:g}.")
        return no_candidates()
    junctions = _splice_points(network, parts.astype(np.int64))
    coordinates = with_junctions(network, junctions).coordinates
    tapped = np.array([junction.span for junction in junctions])

    def reach(point: int) -> tuple[Ints, Floats]:
        """The sites, and the splice points of earlier spans, that a splice point could be joined to; and how far."""
        other_sites = sites[~np.isin(sites, network.ends[tapped[point]])]
        others = np.append(other_sites, network.node_count + np.flatnonzero(tapped < tapped[point]))
        start = coordinates[network.node_count + point][None]
        return others, route_factor * distances(coordinates[others], start, network.geographic)

    ends = []
    count = 0
    for point in range(point_count):
        others, lengths = reach(point)
        others = others[lengths <= (max_length or math.inf)]
        ends.append(np.column_stack((others, np.full(len(others), network.node_count + point))))
        if (count := count + len(others)) > MOST_CANDIDATES:
            raise InputError(
                f"{origin}: there are more taps than the limit of {MOST_CANDIDATES:,} candidates. Set "
                f"candidates.splice to {_splice_that_fits(network, len(sites)):g}, or candidates.max_length to "
                f"{_length_that_fits(reach, point_count):g}."
            )
    return Candidates(np.concatenate(ends), np.full(count, np.nan), np.full(count, np.nan), junctions=junctions)


def _length_that_fits(reach: Callable[[int], tuple[Ints, Floats]], point_count: int) -> float:
    """A max_length, to two digits, that leaves about half the limit."""
    sampled = np.unique(np.linspace(0, point_count - 1, _SAMPLED_POINTS).astype(np.int64))
    lengths = np.sort(np.concatenate([reach(point)[1] for point in sampled.tolist()]))
    kept = int(MOST_CANDIDATES / 2 * len(sampled) / point_count)
    return float(f"{lengths[min(kept, len(lengths) - 1)]:.2g}")


def _parts(lengths: Floats, splice: float) -> Floats:
    return np.maximum(np.ceil(lengths / splice * (1 - 1e-12)), 1)


def _splice_that_fits(network: Network, sites: int) -> float:
    """A spacing, to two digits, at which all the taps are within about half the limit, whatever max_length is."""
    points = math.sqrt(sites**2 + MOST_CANDIDATES) - sites
    return float(f"{network.lengths.sum() / points:.2g}")


def _splice_points(network: Network, parts: Ints) -> tuple[Junction, ...]:
    junctions = []
    taken = set(network.names)
    for span in np.flatnonzero(parts > 1).tolist():
        shares = np.arange(1, parts[span]) / parts[span]
        label = "–".join(network.span_names(span))
        for share, point in zip(shares.tolist(), _points_along(network, span, shares).tolist(), strict=True):
            name = f"{label} at {share * network.lengths[span]:.4g}{' km' * network.geographic}"
            while name in taken:  # on a parallel span
                name += "′"
            taken.add(name)
            junctions.append(Junction(name, span, share, (point[0], point[1])))
    return tuple(junctions)


def _points_along(network: Network, span: int, shares: Floats) -> Floats:
    start, stop = network.coordinates[network.ends[span]]
    if not network.geographic:
        return start + shares[:, None] * (stop - start)
    course = network.courses[span] if network.courses else None
    if course is None:
        return great_circle_points(start[None], stop[None], np.zeros(len(shares), np.int64), shares)
    line = Polyline(course)
    return line.at(shares * line.length)
