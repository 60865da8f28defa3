"""One cut's restoration in whole links as part of an integer program: a flow for each span, direction and hop.

It lists no routes. A flow may revisit a node, but dropping such a loop only frees spare and hops.
"""

from collections import defaultdict
from typing import NamedTuple

import highspy
import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.span.problem import Cuts


class Hop(NamedTuple):
    """A flow variable: links that go from `tail` to `head` along `span`, as hop number `number`."""

    column: int
    number: int
    tail: int
    head: int
    span: int


class HopFlow:
    """Adds itself to a model whose first columns are the spans' spare. Column `sent` is the links restored."""

    def __init__(self, highs: highspy.Highs, cuts: Cuts, failed: int, least: int, most: int) -> None:
        graph, limit = cuts.graph, int(cuts.limits[failed])
        self.source, self.target = source, target = graph.ends[failed].tolist()
        self.sent, self.hops, reached = highs.getNumCol(), list[Hop](), {source}
        for number in range(limit):
            tails, reached = sorted(reached - {target}), set()
            for tail in tails:
                for arc in range(graph.first[tail], graph.first[tail + 1]):
                    head, span = int(graph.head[arc]), int(graph.span[arc])
                    if span != failed and head != source and number + cuts.hops_to_go[failed, head] < limit:
                        self.hops.append(Hop(self.sent + 1 + len(self.hops), number, tail, head, span))
                        reached.add(head)
        add_whole_columns(highs, np.append(least, np.zeros(len(self.hops))), np.full(1 + len(self.hops), float(most)))
        balance: dict[tuple[int, int], dict[int, float]] = defaultdict(dict, {(0, source): {self.sent: -1}})
        capacity: dict[int, dict[int, float]] = {}
        for hop in self.hops:
            balance[hop.number, hop.tail][hop.column] = 1
            if hop.head != target:
                balance[hop.number + 1, hop.head][hop.column] = -1
            capacity.setdefault(hop.span, {hop.span: -1})[hop.column] = 1
        for lower, rows in ((0, balance), (-np.inf, capacity)):
            for terms in rows.values():
                highs.addRow(lower, 0, len(terms), np.array(list(terms)), np.array(list(terms.values()), float))

    def routes(self, solution: Floats) -> list[tuple[int, list[int]]]:
        """A solution's flow as (links, spans), without loops. What the solver's tolerance leaves stranded is lost."""
        left = {hop: links for hop in self.hops if (links := round(solution[hop.column])) > 0}
        routes = []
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


def add_whole_columns(highs: highspy.Highs, least: Floats, most: Floats) -> None:
    """Add integer variables with these limits."""
    count, columns = len(least), highs.getNumCol() + np.arange(len(least))
    highs.addVars(count, least, most)
    highs.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger, np.uint8))
