"""Weights on the spans, and the least weighted sum of links that each failure needs. See `docs/proof.md`.

Weights come as columns, so that loops run along many at once. Whatever they are, the needs are worked out here.
"""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.graph import Graph
from spanrank.network.model import Flags, Floats, Ints
from spanrank.schemes.path.hits import Hits
from spanrank.schemes.path.routed import Routed, load_tolerance
from spanrank.schemes.path.trees import Tree, grow, new_tree

LARGEST_DENOMINATOR = 12
NOISE = 1e-7


class Bottlenecks(NamedTuple):
    """Each is a weight for every span. Nearly all are cut sets, with weights of 0 and 1."""

    weights: Floats  # (spans, bottlenecks)
    apart: Floats  # (demands, bottlenecks): the weight of the lightest route, with nothing down

    def with_last_span(self, base: Graph, graph: Graph) -> "Bottlenecks":
        """For `graph`, which has one more span. That weighs as much as the way round it, so `apart` stays true."""
        added = _distances(base, self.weights, graph.ends[-1:], new_tree(base))
        return Bottlenecks(np.concatenate((self.weights, added)), self.apart)

    def needs(self, routed: Routed) -> Floats:
        """(failures, bottlenecks): what weight times links must reach, summed over the spans that are up."""
        needs = _weigh(routed.hits, self.weights, self.apart)
        # This covers rounding error here, and all that the verifier forgives.
        needs = needs * (1 - 1e-11) - load_tolerance(routed.working) * self.weights.sum(axis=0)
        return np.where((self.weights == np.rint(self.weights)).all(axis=0), np.ceil(needs), needs)


def measured(routed: Routed, weights: Floats) -> Bottlenecks:
    """The bottlenecks with these columns of weights, none of them below zero."""
    weights = np.ascontiguousarray(weights)
    return Bottlenecks(weights, _distances(routed.graph, weights, routed.network.demand_ends, new_tree(routed.graph)))


def round_each_node(routed: Routed) -> Bottlenecks:
    """The cut sets that separate one node from the rest."""
    return measured(routed, (routed.graph.ends[:, :, None] == np.arange(routed.graph.node_count)).any(axis=1) * 1.0)


def tidied(graph: Graph, weights: Floats, down: Flags) -> Floats:
    """One failure's weights, made whole if they are simple fractions, and extended to the spans that are down."""
    weights = np.where((weights > NOISE) & ~down, weights, 0)
    if weights.any():
        least = weights[weights > 0].min()
        scaled = (weights * (times / least) for times in range(1, LARGEST_DENOMINATOR + 1))
        whole = (np.rint(each) for each in scaled if abs(each - np.rint(each)).max() < NOISE and each.max() < 1000)
        weights = next(whole, weights / weights.max())
    weights[down], tree = np.inf, new_tree(graph)
    for span in np.flatnonzero(down).tolist():
        grow(graph, weights, graph.ends[span, 0], tree)
        way_round = tree.reach[graph.ends[span, 1]]
        weights[span] = way_round if way_round < np.inf else 0
    return weights


@kernel
def _distances(graph: Graph, weights: Floats, pairs: Ints, tree: Tree) -> Floats:
    found, own = np.empty((len(pairs), weights.shape[1])), np.empty(len(weights))
    for column in range(weights.shape[1]):
        for span in range(len(own)):
            own[span] = weights[span, column]
        for at in range(len(pairs)):
            if at == 0 or pairs[at, 0] != pairs[at - 1, 0]:
                grow(graph, own, pairs[at, 0], tree)
            found[at, column] = tree.reach[pairs[at, 1]]
    return found


@kernel
def _weigh(hits: Hits, weights: Floats, apart: Floats) -> Floats:
    needs = np.zeros((len(hits.staying), weights.shape[1]))
    for failure in range(len(needs)):
        for span in range(len(weights)):
            load = hits.staying[failure, span]
            for column in range(needs.shape[1]):
                needs[failure, column] += load * weights[span, column]
        for at in range(hits.first[failure], hits.first[failure + 1]):
            load, demand = hits.links[at], hits.demand[at]
            for column in range(needs.shape[1]):
                needs[failure, column] += load * apart[demand, column]
    return needs


@kernel
def worst_shortfalls(weights: Floats, needs: Floats, first: Ints, down: Ints, links: Floats) -> tuple[Floats, Ints]:
    """For each bottleneck, the most by which `links` fall short of a need, and in which failure."""
    count = weights.shape[1]
    offered, short = np.zeros(count), np.empty(count)
    worst, failures = np.zeros(count), np.zeros(count, np.int64)
    for span in range(len(links)):
        here = links[span]
        for column in range(count):
            offered[column] += here * weights[span, column]
    for failure in range(len(needs)):
        for column in range(count):
            short[column] = needs[failure, column] - offered[column]
        for at in range(first[failure], first[failure + 1]):
            span = down[at]
            here = links[span]
            for column in range(count):
                short[column] += here * weights[span, column]
        for column in range(count):
            if short[column] > worst[column]:
                worst[column], failures[column] = short[column], failure
    return worst, failures
