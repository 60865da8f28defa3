"""Straight-line distances."""

import numpy as np

from spanrank.network.model import Floats, Ints, Network

EARTH_RADIUS_KM = 6371.0088


def distances(starts: Floats, stops: Floats, geographic: bool) -> Floats:
    """Distance between points, row by row: the great circle in km, or Euclidean. NaN stays NaN."""
    if not geographic:
        return np.hypot(*(stops - starts).T)
    lon1, lat1 = np.radians(starts).T
    lon2, lat2 = np.radians(stops).T
    haversine = np.sin((lat2 - lat1) / 2) ** 2 + np.cos(lat1) * np.cos(lat2) * np.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.minimum(haversine, 1)))


def unit_vectors(positions: Floats) -> Floats:
    """Longitudes and latitudes as directions from the centre of the Earth: a row each for x, y and z."""
    lon, lat = np.radians(positions).reshape(-1, 2).T
    return np.array((np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)))


def straight_lines(network: Network, pairs: Ints) -> Floats:
    """Straight-line distance for each pair of nodes; NaN where one has no coordinates."""
    return distances(network.coordinates[pairs[:, 0]], network.coordinates[pairs[:, 1]], network.geographic)


def median_route_factor(network: Network) -> float:
    """Median of length over straight line among the spans; 1 when no span can be measured."""
    straight = straight_lines(network, network.ends)
    measured = straight > 0
    return float(np.median(network.lengths[measured] / straight[measured])) if measured.any() else 1.0
