"""A network ready for path restoration, and the form in which its designs are stored."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.network.failures import Failures
from spanrank.network.graph import Graph
from spanrank.network.model import Floats, Ints, Network
from spanrank.schemes.path.hits import Hits


@dataclass(frozen=True, eq=False)
class Routed:
    """A network with its working traffic routed: as it stands, or with one candidate."""

    failures: Failures
    graph: Graph
    working: Ints
    hits: Hits
    restorable: bool = True  # any routes will do, and what has none is exempt

    @property
    def network(self) -> Network:
        """The network, with the candidate as its last span."""
        return self.failures.network


class PathDesign(NamedTuple):
    """Links, and the restoration routes that show they are enough. From `failure` to `hops`, one entry a route."""

    spare: Ints
    working: Ints
    failure: NDArray[np.int32]
    demand: NDArray[np.int32]
    links: Floats
    hops: NDArray[np.int32]
    spans: NDArray[np.int16]  # of one route after another, each from its demand's first end


def load_tolerance(working: Ints) -> float:
    """The links by which a load may pass a whole number, for the rounding error of fractions such as thirds."""
    return 1e-11 * max(10, int(working.max()))
