"""What a design must restore, and what its links cost."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.graph import Graph, hops_from
from spanrank.network.model import Floats, Ints, Network

# Bounds are lowered by a hair for rounding error. Without this allowance no gap of 0 would ever close.
BOUND_MARGINS = 5e-9


class Cuts(NamedTuple):
    """Every single span cut, for compiled loops. Restoration routes run from `ends[0]` to `ends[1]`."""

    graph: Graph
    needs: Ints
    limits: Ints
    hops_to_go: Ints  # (spans, nodes): fewest hops from a node to the cut span's far end


@dataclass(frozen=True, eq=False)
class Problem:
    graph: Graph
    working: Ints
    limits: Ints  # the hop limit of each span's restoration; 0 exempts the span

    @property
    def span_count(self) -> int:
        return len(self.working)

    @cached_property
    def needs(self) -> Ints:
        """The links to restore when each span is cut."""
        return self.working * (self.limits > 0)

    @cached_property
    def cuts(self) -> Cuts:
        return Cuts(self.graph, self.needs, self.limits, _hops_to_go(self.graph))


@kernel
def _hops_to_go(graph: Graph) -> Ints:
    table = np.empty((len(graph.ends), len(graph.first) - 1), np.int64)
    for span in range(len(table)):
        for node, hops in enumerate(hops_from(graph, graph.ends[span, 1], span)):
            table[span, node] = hops
    return table


class Pricing(NamedTuple):
    """An objective applied to one network: each link beyond a span's `installed` costs its `price`."""

    price: Floats
    installed: Ints

    def total(self, links: Ints) -> float:
        # fsum gives the same bits on every machine, which a BLAS dot product does not.
        return math.fsum((self.price * np.maximum(links - self.installed, 0)).tolist())

    def free_spare(self, working: Ints) -> Ints:
        return np.maximum(self.installed - working, 0)

    def round_up(self, bound: float) -> float:
        """The least total at or above `bound` that whole links can cost, as far as is easily known."""
        return float(math.ceil(bound)) if (self.price == np.rint(self.price)).all() else bound


def within_gap(total: Any, bound: Any, gap: float) -> Any:
    """Whether `total` is at most (1 + gap) times `bound`. Takes numbers or arrays."""
    return total <= bound * (1 + gap + BOUND_MARGINS)


class Objective(NamedTuple):
    """Every objective is a price list: `links` prices a link at 1, and `distance` at its length."""

    name: str
    link: float = 0
    link_per_length: float = 0
    build: float = 0
    build_per_length: float = 0
    in_money: bool = False  # installed links are free, and a new span costs something to build

    def pricing(self, network: Network) -> Pricing:
        price = self.link + self.link_per_length * network.lengths
        if self.in_money and network.installed is not None:
            return Pricing(price, network.installed)
        return Pricing(price, np.zeros(network.span_count, np.int64))

    def build_costs(self, lengths: Floats, quoted: Floats) -> Floats:
        by_length = self.build + self.build_per_length * lengths
        return np.where(np.isnan(quoted), by_length, quoted) if self.in_money else by_length


LINKS = Objective("links", link=1)
DISTANCE = Objective("distance", link_per_length=1)
