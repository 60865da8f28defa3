"""The network as one-way arcs, each with the failures that hit it, and a free place for one candidate."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.candidates import Candidate
from spanrank.network.model import Ints, Network
from spanrank.schemes.dedicated.costs import SpanCosts

# The columns of a candidate's row. The failures that hit it follow its costs.
A, B, COSTS, HITS = 0, 1, 2, 5


class Arcs(NamedTuple):
    """Where nodes can fail, arc v leads through node v, from vertex v to vertex `split + v`.

    Span e is arcs `split + 2e` and `split + 2e + 1`; the last two are the candidate's. Dart 2i follows arc i,
    and dart 2i + 1 goes back along it. Failures are numbered: nodes, then spans, then risk groups.
    """

    split: int  # the number of nodes if they can fail, or else 0
    start: Ints  # `darts[start[v]]` up to `darts[stop[v]]` leave vertex v
    stop: Ints
    darts: Ints
    tip: Ints  # the vertex that each dart leads to
    cost: Ints  # (arcs, 3)
    hits: Ints  # (arcs, any): the arc's own node or span, then its groups, then -1 at least once


def lay_out(
    network: Network, kinds: Sequence[str], costs: SpanCosts, candidates: Sequence[Candidate]
) -> tuple[Arcs, Ints, int]:
    """The arcs, a row for each candidate, and the number of failures."""
    split, spans = network.node_count * ("nodes" in kinds), network.span_count
    first_group = split + spans + 1
    numbers = {risk.name: first_group + at for at, risk in enumerate(network.risks)}
    hits = [[split + span] for span in range(spans)] + [[split + spans] for _ in candidates]
    if "risks" in kinds:
        for risk in network.risks:
            for span in set(risk.spans):
                hits[span].append(numbers[risk.name])
        for own, candidate in zip(hits[spans:], candidates, strict=True):
            own += [numbers.setdefault(name, first_group + len(numbers)) for name in dict.fromkeys(candidate.risks)]
    table = np.full((len(hits), max(map(len, hits)) + 1), -1, np.int64)
    for row, own in zip(table, hits, strict=True):
        row[: len(own)] = own

    count, nodes = split + 2 * spans, np.arange(split)
    cost, arc_hits = np.zeros((count + 2, 3), np.int64), np.full((count + 2, table.shape[1]), -1, np.int64)
    cost[split:count], arc_hits[split:count] = costs.spans.repeat(2, axis=0), table[:spans].repeat(2, axis=0)
    arc_hits[:split, 0], arc_hits[count:, 0] = nodes, split + spans
    tip = np.zeros(2 * count + 4, np.int64)
    tip[: 2 * count : 2] = np.concatenate((nodes + split, network.ends[:, ::-1].ravel()))
    tip[1 : 2 * count : 2] = np.concatenate((nodes, network.ends.ravel() + split))

    darts = np.arange(2 * count)
    darts = darts[np.lexsort((darts & 1, tip[darts ^ 1]))]
    leaves, vertices = tip[darts ^ 1], np.arange(network.node_count + split)
    # Each vertex keeps two places for the candidate's darts.
    start, stop = (np.searchsorted(leaves, vertices, side) + 2 * vertices for side in ("left", "right"))
    placed = np.zeros(len(darts) + 2 * len(vertices), np.int64)
    placed[np.arange(len(darts)) + 2 * leaves] = darts

    heads = np.array([(each.a, each.b, *costs.of(each)) for each in candidates], np.int64).reshape(-1, HITS)
    rows = np.ascontiguousarray(np.hstack((heads, table[spans:])))
    return Arcs(split, start, stop, placed, tip, cost, arc_hits), rows, first_group + len(numbers)


@loop
def plug(arcs: Arcs, rows: Ints, at: int) -> None:
    """Make candidate `at` the last span."""
    for way in range(2):
        arc = len(arcs.cost) - 2 + way
        arcs.tip[2 * arc], arcs.tip[2 * arc + 1] = rows[at, B - way], rows[at, A + way] + arcs.split
        for part in range(3):
            arcs.cost[arc, part] = rows[at, COSTS + part]
        for column in range(arcs.hits.shape[1]):
            arcs.hits[arc, column] = rows[at, HITS + column]
        for dart in range(2 * arc, 2 * arc + 2):
            vertex = arcs.tip[dart ^ 1]
            arcs.darts[arcs.stop[vertex]] = dart
            arcs.stop[vertex] += 1


@loop
def unplug(arcs: Arcs) -> None:
    """Take the candidate out again."""
    for dart in range(len(arcs.tip) - 4, len(arcs.tip)):
        arcs.stop[arcs.tip[dart]] -= 1
