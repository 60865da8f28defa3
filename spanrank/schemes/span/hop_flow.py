"""One cut's restoration in whole links as part of an integer program: a flow for each span, direction and hop.

It lists no routes. A flow may revisit a node, but dropping such a loop only frees spare and hops.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from typing import NamedTuple

import highspy
import numpy as np

from spanrank.network.graph import Graph
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.problem import Cuts


class Hop(NamedTuple):
    """A flow variable: links that go from `tail` to `head` along `span`, as hop number `number`."""

    column: int
    number: int
    tail: int
    head: int
    span: int


class Detour(NamedTuple):
    """Where the links of a cut span may go."""

    graph: Graph
    cut: int
    down: Collection[int]  # the cut span among them
    limit: int
    hops_to_go: Ints  # by node: no more than its hops to the cut span's second end

    @classmethod
    def alone(cls, cuts: Cuts, failed: int) -> "Detour":
        """With no other span down."""
        return cls(cuts.graph, failed, {failed}, int(cuts.limits[failed]), cuts.hops_to_go[failed])


class HopFlow:
    """Adds its balance to a model; `share_spare` then adds its limits. Column `sent` is the links restored."""

    def __init__(self, highs: highspy.Highs, detour: Detour, least: int, most: int) -> None:
        graph, cut, down, limit, hops_to_go = detour
        self.source, self.target = source, target = graph.ends[cut].tolist()
        self.sent, self.hops, reached = highs.getNumCol(), list[Hop](), {source}
        for number in range(limit):
            tails, reached = sorted(reached - {target}), set()
            for tail in tails:
                for arc in range(graph.first[tail], graph.first[tail + 1]):
                    head, span = int(graph.head[arc]), int(graph.span[arc])
                    if span not in down and head != source and number + hops_to_go[head] < limit:
                        self.hops.append(Hop(self.sent + 1 + len(self.hops), number, tail, head, span))
                        reached.add(head)
        add_whole_columns(highs, np.append(least, np.zeros(len(self.hops))), np.full(1 + len(self.hops), float(most)))
        balance: dict[tuple[int, int], dict[int, float]] = defaultdict(dict, {(0, source): {self.sent: -1}})
        for hop in self.hops:
            balance[hop.number, hop.tail][hop.column] = 1
            if hop.head != target:
                balance[hop.number + 1, hop.head][hop.column] = -1
        for terms in balance.values():
            _add_row(highs, 0, terms)

    def routes(self, solution: Floats) -> list[tuple[int, list[int]]]:
        """A solution's flow as (links, spans), without loops. What the solver's tolerance leaves stranded is lost."""
        left = {hop: links for hop in self.hops if (links := round(solution[hop.column])) > 0}
        routes: list[tuple[int, list[int]]] = []
        while True:
            walk: list[Hop] = []
            nodes, spans = [self.source], list[int]()
            while nodes[-1] != self.target:
                onward = next((hop for hop in left if (hop.number, hop.tail) == (len(walk), nodes[-1])), None)
                if onward is None:
                    return routes
                walk, nodes, spans = [*walk, onward], [*nodes, onward.head], [*spans, onward.span]
                first_visit = nodes.index(onward.head)
                nodes, spans = nodes[: first_visit + 1], spans[:first_visit]
            links = min(left[hop] for hop in walk)
            left = {hop: rest for hop, flow in left.items() if (rest := flow - links * (hop in walk))}
            routes.append((links, spans))


def share_spare(highs: highspy.Highs, flows: Iterable[HopFlow]) -> None:
    """Make the flows of one failure fit together into the spare, which is the model's first columns."""
    capacity: dict[int, dict[int, float]] = {}
    for flow in flows:
        for hop in flow.hops:
            capacity.setdefault(hop.span, {hop.span: -1})[hop.column] = 1
    for terms in capacity.values():
        _add_row(highs, -np.inf, terms)


def add_whole_columns(highs: highspy.Highs, least: Floats | Ints, most: Floats | Ints) -> None:
    """Add integer variables with these limits."""
    count, columns = len(least), highs.getNumCol() + np.arange(len(least))
    highs.addVars(count, least.astype(float), most.astype(float))
    highs.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger, np.uint8))


def _add_row(highs: highspy.Highs, least: float, terms: dict[int, float]) -> None:
    highs.addRow(least, 0, len(terms), np.array(list(terms)), np.array(list(terms.values()), float))
