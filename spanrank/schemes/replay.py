"""A verified design in terms that every scheme shares, so that reports need to know none."""

from typing import Any, NamedTuple

import numpy as np

from spanrank.network.failures import Failure
from spanrank.network.model import Floats, Ints


class DesignError(Exception):
    """A design does not survive every failure."""


class Route(NamedTuple):
    """Traffic on one way from node `a` to node `b`."""

    a: int
    b: int
    links: float  # the traffic over `demand_unit`; with transponders, its channels
    spans: tuple[int, ...]
    mode: str = ""  # of its transponders
    regenerators: tuple[int, ...] = ()  # the nodes where its light is regenerated


class Aftermath(NamedTuple):
    """The network during one failure."""

    failure: Failure
    links: Floats  # what each span needs, before rounding up; 0 where it is down
    routes: tuple[Route, ...] = ()  # of the traffic that moves, where the scheme chooses them
    unprotected: float = 0.0  # exempt traffic that is lost, in links


class Replay(NamedTuple):
    """A design, and what each failure does to it."""

    working: Ints
    spare: Ints
    normal: Floats  # the links that each span needs with nothing down, before rounding up
    aftermaths: list[Aftermath]
    carried: tuple[Route, ...] = ()  # routes that are lit at all times; a demand's are working, backup, unprotected
    # Plain JSON values that the scheme adds to the saved design, and to each of its spans.
    facts: dict[str, Any] = {}  # noqa: RUF012 - never changed
    span_facts: tuple[dict[str, Any], ...] = ()
    units: tuple[int, ...] = ()  # pairs of transponders in use, by mode

    def sized_by(self) -> list[Aftermath | None]:
        """For each span, the first failure in which it needs most; None if none needs more than normal running."""
        most = self.normal.astype(float)
        worst = np.full(len(most), -1)
        for at, aftermath in enumerate(self.aftermaths):
            higher = aftermath.links > most * (1 + 1e-9) + 1e-9
            most[higher] = aftermath.links[higher]
            worst[higher] = at
        return [None if at < 0 else self.aftermaths[at] for at in worst.tolist()]
