"""The relaxation with whole spare links, and with whole-link flows for the cuts that turn out to need them."""

import math
from collections import defaultdict
from typing import NamedTuple

import highspy
import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.solver import new_highs, run_interruptibly
from spanrank.schemes.span.exact.relaxation import Relaxation, pass_rows
from spanrank.schemes.span.exact.rows import Rows

# HiGHS's tolerances are absolute, so prices are scaled up, to about this, until they hardly matter.
DEAREST_PRICE = 2.0**17
# Ten times its tolerances on the objective and on each variable's price; and a share for rounding.
OBJECTIVE_ERROR, PRICE_ERROR, ROUNDING_ERROR = 1e-5, 1e-6, 1e-9
# The price of installed spare is added and taken off again, and can dwarf the total.
CANCELLATION_ERROR = 1e-13


class Step(NamedTuple):
    """A flow variable: links that go from `tail` to `head` along `span`, as hop number `hop`."""

    column: int
    hop: int
    tail: int
    head: int
    span: int


class WholeModel:
    """A relaxation of the flow-assignment IP that lists no routes, and equals it once enough is added."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation, self.problem = relaxation, relaxation.problem
        self.steps: dict[int, list[Step]] = {}
        self.highs = new_highs()
        self.highs.setOptionValue("mip_abs_gap", 0.0)
        # A power of two, so that whole prices stay whole.
        self._unit = 2.0 ** math.ceil(math.log2(relaxation.pricing.price.max())) / DEAREST_PRICE
        price, free = relaxation.pricing.price / self._unit, relaxation.free
        most = np.maximum(free, self.problem.needs.max())
        self._margin = OBJECTIVE_ERROR + PRICE_ERROR * float((most - free).sum())
        self._margin += CANCELLATION_ERROR * float((price * free).sum())
        self._add_whole_columns(free.astype(float), most.astype(float))
        self.highs.changeColsCost(len(price), np.arange(len(price)), price)
        self.highs.changeObjectiveOffset(relaxation.working_total / self._unit - (price * free).sum())
        self.add_rows(relaxation.rows)

    def add_rows(self, rows: Rows) -> None:
        pass_rows(self.highs, rows, self.problem)

    def add_whole_flow(self, failed: int) -> None:
        """Model one cut exactly, by a variable for each span, direction and hop number."""
        cuts = self.problem.cuts
        graph, need, limit = cuts.graph, float(cuts.needs[failed]), int(cuts.limits[failed])
        source, target = graph.ends[failed].tolist()
        steps: list[Step] = []
        reached, first_column = {source}, self.highs.getNumCol()
        for hop in range(limit):
            tails, reached = sorted(reached - {target}), set()
            for tail in tails:
                for arc in range(graph.first[tail], graph.first[tail + 1]):
                    head, span = int(graph.head[arc]), int(graph.span[arc])
                    if span != failed and head != source and hop + cuts.hops_to_go[failed, head] < limit:
                        steps.append(Step(first_column + len(steps), hop, tail, head, span))
                        reached.add(head)
        self._add_whole_columns(np.zeros(len(steps)), np.full(len(steps), need))
        balance: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
        capacity: dict[int, dict[int, float]] = {}
        for step in steps:
            balance[step.hop, step.tail][step.column] = 1
            if step.head != target:
                balance[step.hop + 1, step.head][step.column] = -1
            capacity.setdefault(step.span, {step.span: -1})[step.column] = 1
        for (hop, _), terms in balance.items():
            leaving = 0 if hop else need
            self._add_row(leaving, leaving, terms)
        for terms in capacity.values():
            self._add_row(-np.inf, 0, terms)
        self.steps[failed] = steps

    def solve(self, gap: float, seconds: float) -> tuple[float, Floats | None]:
        """A lower bound on the total, and the best solution found: the spare per span, then the flows."""
        self.highs.setOptionValue("mip_rel_gap", gap)
        self.highs.setOptionValue("time_limit", seconds)
        run_interruptibly(self.highs)
        status = self.highs.getModelStatus()
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kTimeLimit):
            raise RuntimeError(f"HiGHS ended a proof with {self.highs.modelStatusToString(status)!r}")
        scaled = max(0.0, self.highs.getInfo().mip_dual_bound * (1 - ROUNDING_ERROR) - self._margin)
        bound = self.relaxation.pricing.round_up(scaled * self._unit)
        solution = self.highs.getSolution()
        return bound, np.rint(solution.col_value) if solution.value_valid else None

    def whole_routes(self, failed: int, solution: Floats) -> list[tuple[int, int, list[int]]]:
        """The flow of an exactly modelled cut as (failed span, links, spans), with loops taken out."""
        source, target = self.problem.graph.ends[failed].tolist()
        left = {step: int(solution[step.column]) for step in self.steps[failed] if solution[step.column]}
        routes = []
        while left:
            walk: list[Step] = []
            nodes, spans = [source], list[int]()
            while nodes[-1] != target:
                walk.append(next(step for step in left if (step.hop, step.tail) == (len(walk), nodes[-1])))
                nodes, spans = [*nodes, walk[-1].head], [*spans, walk[-1].span]
                first_visit = nodes.index(nodes[-1])
                nodes, spans = nodes[: first_visit + 1], spans[:first_visit]
            links = min(left[step] for step in walk)
            left = {step: rest for step, flow in left.items() if (rest := flow - links * (step in walk))}
            routes.append((failed, links, spans))
        return routes

    def _add_whole_columns(self, least: Floats, most: Floats) -> None:
        count, columns = len(least), self.highs.getNumCol() + np.arange(len(least))
        self.highs.addVars(count, least, most)
        self.highs.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger, np.uint8))

    def _add_row(self, least: float, most: float, terms: dict[int, float]) -> None:
        self.highs.addRow(least, most, len(terms), np.array(list(terms)), np.array(list(terms.values()), float))
