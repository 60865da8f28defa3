"""Span lengths: filling the gaps, and checking them against the map."""

from dataclasses import replace

import numpy as np

from spanrank.network.geometry import distances, median_route_factor, straight_lines
from spanrank.network.model import SHORTEST_LENGTH, Flags, Floats, Network
from spanrank.readers.draft import Draft
from spanrank.readers.reading import Reading
from spanrank.wording import counted, shown, some


def settle_lengths(network: Network, draft: Draft, reading: Reading) -> Network:
    """`network` has NaN for the lengths that its file does not give; the result has none."""
    place, straight = draft.place, straight_lines(network, network.ends)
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
    tails, heads = tails[unplaced[tails]], heads[unplaced[tails]]
    degrees = np.maximum(np.bincount(tails, minlength=len(values)), 1)[:, None]
    for _ in range(500):
        sums = np.column_stack([np.bincount(tails, column, len(values)) for column in values[heads].T])
        values[unplaced] = (sums / degrees)[unplaced]
    points = values[:, :-1] / np.where(values[:, -1:] > 0, values[:, -1:], np.nan)
    if network.geographic:
        x, y, z = points.T
        return np.degrees(np.column_stack((np.arctan2(y, x), np.arctan2(z, np.hypot(x, y)))))
    return points
