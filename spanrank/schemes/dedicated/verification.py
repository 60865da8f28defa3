"""Replays a design from its routes alone. It shares no code with the sizing."""

import numpy as np

from spanrank.network.failures import Failures
from spanrank.network.model import Network
from spanrank.schemes.replay import Aftermath, DesignError, Replay, Route
from spanrank.schemes.steps import Arrays


def replayed(failures: Failures, design: Arrays) -> Replay:
    """Raises DesignError unless the routes are real and give the links."""
    network, (spare, working, packed) = failures.network, design
    routes = _routes(network, packed.tolist())
    hits: list[list[int]] = [[] for _ in range(network.span_count)]
    for at, failure in enumerate(failures):
        for span in failure.spans:
            hits[span].append(at)
    loads, lost = np.zeros((2, network.span_count)), np.zeros(len(failures))
    for pair in zip(routes[::2], routes[1::2], strict=True):
        for load, route in zip(loads, pair, strict=True):
            load[list(route.spans)] += route.links
        first, second = ({at for span in route.spans for at in hits[span]} for route in pair)
        lost[list(first & second)] += pair[0].links
    normal = loads.sum(axis=0)
    for load, links in ((loads[0], working), (normal, working + spare)):
        if ((load > links * (1 + 1e-9)) | (load <= (links - 1) * (1 - 1e-9))).any():
            raise DesignError("the routes do not give the links")
    aftermaths = []
    for failure, unprotected in zip(failures, lost.tolist(), strict=True):
        links = normal.copy()
        links[list(failure.spans)] = 0
        aftermaths.append(Aftermath(failure, links, (), unprotected))
    return Replay(working, spare, normal, aftermaths, tuple(routes))


def _routes(network: Network, packed: list[int]) -> list[Route]:
    routes, at = [], 0
    for (a, b), amount in zip(network.demand_ends.tolist(), network.demand_amounts.tolist(), strict=True):
        for _ in range(2):
            routes.append(Route(a, b, amount / network.demand_unit, tuple(packed[at + 1 : at + 1 + packed[at]])))
            at += 1 + packed[at]
    return routes
