"""Each commodity's hop limit, and which are exempt. The base network decides, so that candidates compare fairly."""

import numpy as np

from spanrank.network.changes import NEW, Lineage
from spanrank.network.failures import Failures, counterparts, flattened
from spanrank.network.graph import UNREACHED, Graph, build_graph, hop_table
from spanrank.network.model import Flags, Ints
from spanrank.schemes.rules import Rules
from spanrank.schemes.span.problem import NO_SPAN

SEARCHES_AT_ONCE = 1024  # each takes a row of a table


class HopLimits:
    """For the commodities of `failures`. A limit of 0 exempts one.

    A cut span may take `hop_limit` hops, or as many as its shortest way round has in the base network during the
    failure's counterpart. With no such way it is exempt, unless `rescue` lets the changed network decide.
    A part of a tapped span takes the limit of the whole. A new span's own cut has `hop_limit` and no allowance, but is
    exempt while the span is a bridge and the counterpart leaves its ends apart. The base network does not know a new
    span that ends at a junction, so there the changed network decides.
    """

    def __init__(self, failures: Failures, lineage: Lineage, rules: Rules) -> None:
        network = failures.network
        base = lineage.base
        self.hop_limit = min(rules.hop_limit, network.node_count - 1)
        self._failures = failures
        self._failure_of = np.repeat(np.arange(len(failures)), np.diff(failures.first))
        origins = lineage.origins[failures.down]
        is_new = origins == NEW
        ends = np.where(is_new[:, None], network.ends[failures.down], base.ends[origins])
        at_junction = (ends >= base.node_count).any(axis=1)
        ends[at_junction] = 0  # from a node to itself is no way round
        first, down = flattened(counterparts(list(failures), network, lineage))
        inherited = _ways_round(build_graph(base.node_count, base.ends), ends, self._failure_of, first, down)
        self._is_own_cut = is_new & (self._failure_of < network.span_count)
        self._settled = self._allowing(inherited, self._is_own_cut)
        # The commodities whose limits the changed network decides.
        self.unsettled = np.flatnonzero((inherited == 0) & (rules.rescue | self._is_own_cut | at_junction))

    def within(self, graph: Graph) -> Ints:
        """The limits in `graph`, which is that of the failures' network, or has one more span."""
        limits = self._settled.copy()
        if len(self.unsettled):
            limits[self.unsettled] = self._allowing(
                self.ways_round(graph, self.unsettled), self._is_own_cut[self.unsettled]
            )
        return limits

    def ways_round(self, graph: Graph, commodities: Ints) -> Ints:
        """The fewest hops that each of `commodities` can take in `graph`; 0 if it has no route."""
        failures = self._failures
        ends = graph.ends[failures.down[commodities]]
        return _ways_round(graph, ends, self._failure_of[commodities], failures.first, failures.down)

    def stranded(self, graph: Graph, limits: Ints, commodities: Ints) -> Ints:
        """Those of `commodities` that are not exempt, and have no route within their `limits`."""
        commodities = commodities[limits[commodities] > 0]
        hops = self.ways_round(graph, commodities)
        return commodities[(hops == 0) | (hops > limits[commodities])]

    def _allowing(self, hops: Ints, is_own_cut: Flags) -> Ints:
        return np.where(hops > 0, np.maximum(hops * ~is_own_cut, self.hop_limit), 0)


def _ways_round(graph: Graph, ends: Ints, failure_of: Ints, first: Ints, down: Ints) -> Ints:
    """The hops between each pair of `ends` without the spans that its failure takes down; 0 if there is no way."""
    found = np.empty(len(ends), np.int64)
    padded = np.append(down, NO_SPAN)
    for start in range(0, len(ends), SEARCHES_AT_ONCE):
        part = slice(start, start + SEARCHES_AT_ONCE)
        starts = first[failure_of[part], None]
        stops = first[failure_of[part] + 1, None]
        places = starts + np.arange((stops - starts).max())
        table = hop_table(graph, ends[part, 0].copy(), padded[np.where(places < stops, places, len(down))])
        found[part] = table[np.arange(len(table)), ends[part, 1]]
    return np.where(found == UNREACHED, 0, found)
