"""A failure's restoration in integer links, as part of an integer program: a hop-indexed flow formulation.

It has a variable for each span, direction and hop, and lists no routes. A flow may revisit a node, but dropping such a
loop only frees spare and hops.
"""

import time
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import highspy
import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.benders.subproblem import IntegerModel
from spanrank.schemes.solver import add_integer_columns, integer_solution, new_highs
from spanrank.schemes.span.flow import flow_space
from spanrank.schemes.span.problem import Commodities, Design, Problem, route_table
from spanrank.schemes.span.restoration import NO_ROUTES, restore, route_buffer

Rows = list[tuple[int, int, list[int]]]  # of a route table


class ExactFailures:
    """Gives an integer master the flows of those failures that fractions restore and integer links do not."""

    def __init__(self, problem: Problem, model: IntegerModel) -> None:
        self.model = model
        self._problem = problem
        self._flows: dict[int, dict[int, HopFlow]] = {}  # by failure and commodity

    def add(self, failure: int) -> None:
        """Model one failure exactly."""
        self._flows[failure] = self._add_flows(self.model.highs, failure, self.model.first_spare)

    def design(self, solution: Floats, spare: Ints) -> Design | None:
        """The model's solution, which has this `spare`, as a design. None once a failure that it overlooks is added."""
        commodities = self._problem.commodities
        flow = flow_space(commodities)
        buffer = route_buffer(flow)
        routes: Rows = []
        for failure in self._problem.heaviest_first.tolist():
            if failure in self._flows:
                routes += _rows(self._flows[failure], solution)
                continue
            rows, short = restore(commodities, failure, spare, NO_ROUTES, buffer, True, flow)
            if not short:
                routes += [(commodity, links, spans) for commodity, links, *spans in buffer[:rows].tolist()]
            elif exact := self._solved_alone(failure, spare):
                routes += exact
            else:
                self.add(failure)
                return None
        return Design(spare, route_table(routes))

    def _solved_alone(self, failure: int, spare: Ints) -> Rows:
        """One failure's routes over `spare`, if it has any. A failure that does need not burden the model."""
        highs = new_highs()
        add_integer_columns(highs, spare, spare)
        flows = self._add_flows(highs, failure)
        solution = integer_solution(highs, self.model.deadline - time.time())
        if solution is None or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return []
        return _rows(flows, solution)

    def _add_flows(self, highs: highspy.Highs, failure: int, first_spare: int = 0) -> dict[int, "HopFlow"]:
        commodities = self._problem.commodities
        flows = {}
        for commodity in range(commodities.first[failure], commodities.first[failure + 1]):
            if need := int(commodities.needs[commodity]):
                flows[commodity] = HopFlow(highs, commodities, failure, commodity, need, need)
        share_spare(highs, flows.values(), first_spare)
        return flows


class Hop(NamedTuple):
    """A flow variable: links that go from `tail` to `head` along `span`, as hop number `number`."""

    column: int
    number: int
    tail: int
    head: int
    span: int


class HopFlow:
    """Adds one commodity's flow conservation to a model. Column `sent` is the links restored."""

    def __init__(
        self, highs: highspy.Highs, commodities: Commodities, failure: int, commodity: int, least: int, most: int
    ) -> None:
        graph = commodities.graph
        down = commodities.cut[commodities.first[failure] : commodities.first[failure + 1]].tolist()
        limit = int(commodities.limits[commodity])
        hops_to_go = commodities.hops_to_go[commodities.table_row[commodity]]
        self.source, self.target = graph.ends[commodities.cut[commodity]].tolist()
        self.sent = highs.getNumCol()
        self.hops = list[Hop]()
        reached = {self.source}
        for number in range(limit):
            tails = sorted(reached - {self.target})
            reached = set()
            for tail in tails:
                for arc in range(graph.first[tail], graph.first[tail + 1]):
                    head = int(graph.head[arc])
                    span = int(graph.span[arc])
                    if span not in down and head != self.source and number + hops_to_go[head] < limit:
                        self.hops.append(Hop(self.sent + 1 + len(self.hops), number, tail, head, span))
                        reached.add(head)
        add_integer_columns(highs, np.append(least, np.zeros(len(self.hops))), np.full(1 + len(self.hops), float(most)))
        balance: dict[tuple[int, int], dict[int, float]] = defaultdict(dict, {(0, self.source): {self.sent: -1}})
        for hop in self.hops:
            balance[hop.number, hop.tail][hop.column] = 1
            if hop.head != self.target:
                balance[hop.number + 1, hop.head][hop.column] = -1
        for terms in balance.values():
            _add_row(highs, 0, terms)

    def routes(self, solution: Floats) -> list[tuple[int, list[int]]]:
        """A solution's flow as (links, spans), without loops. What the solver's tolerance leaves stranded is lost."""
        left = {hop: links for hop in self.hops if (links := round(solution[hop.column])) > 0}
        routes: list[tuple[int, list[int]]] = []
        while True:
            walk: list[Hop] = []
            nodes = [self.source]
            spans = list[int]()
            while nodes[-1] != self.target:
                onward = next((hop for hop in left if (hop.number, hop.tail) == (len(walk), nodes[-1])), None)
                if onward is None:
                    return routes
                walk.append(onward)
                nodes.append(onward.head)
                spans.append(onward.span)
                first_visit = nodes.index(onward.head)
                nodes = nodes[: first_visit + 1]
                spans = spans[:first_visit]
            links = min(left[hop] for hop in walk)
            left = {hop: rest for hop, flow in left.items() if (rest := flow - links * (hop in walk))}
            routes.append((links, spans))


def share_spare(highs: highspy.Highs, flows: Iterable[HopFlow], first_spare: int = 0) -> None:
    """Make the flows of one failure fit together into the spare, whose columns start at `first_spare`."""
    capacity: dict[int, dict[int, float]] = {}
    for flow in flows:
        for hop in flow.hops:
            capacity.setdefault(hop.span, {first_spare + hop.span: -1})[hop.column] = 1
    for terms in capacity.values():
        _add_row(highs, -np.inf, terms)


def _rows(flows: dict[int, HopFlow], solution: Floats) -> Rows:
    return [(commodity, links, spans) for commodity, flow in flows.items() for links, spans in flow.routes(solution)]


def _add_row(highs: highspy.Highs, least: float, terms: dict[int, float]) -> None:
    highs.addRow(least, 0, len(terms), np.array(list(terms)), np.array(list(terms.values()), float))
