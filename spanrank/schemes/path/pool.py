"""The relaxation of path restoration: one variable a span, and a row for each bottleneck and failure that needs one."""

import math
import time

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.path.bottlenecks import Bottlenecks, measured, tidied, worst_shortfalls
from spanrank.schemes.path.covering import Covering, Vertex
from spanrank.schemes.path.fitting import Fitter, OutOfTime
from spanrank.schemes.path.routed import Routed, load_tolerance
from spanrank.schemes.pricing import Pricing

VIOLATED = 1e-6  # above the solver's own tolerance
ROWS_A_SPAN = 6  # more rows than this slow the solver down
OBJECTIONS = 16  # a bottleneck serves all failures, so it pays to solve again before looking for more


class Pool:
    """The bottlenecks known for one network. Purchases count the links beyond `free`, the working or installed ones."""

    def __init__(self, routed: Routed, pricing: Pricing, known: Bottlenecks, deadline: float = math.inf) -> None:
        self.routed, self.pricing, self.deadline = routed, pricing, deadline
        self.free: Ints = np.maximum(routed.working, pricing.installed)
        self.weights, self._needs = known.weights, known.needs(routed)
        self.fitter, self.program = Fitter(routed), Covering(pricing.price)
        # A route crosses a span once, so no span is loaded with more than all the traffic.
        traffic = routed.network.demand_amounts.sum() / routed.network.demand_unit
        self.nothing, self.most = np.zeros(len(self.free)), np.maximum(math.ceil(traffic) + 1.0 - self.free, 0)
        self._paid, self._tolerance = pricing.total(self.free), load_tolerance(routed.working)
        self.bound = self._paid  # the best so far, on the total of any design
        self.bought = self.nothing  # the last solution with no limits set

    def total(self, bought: Floats) -> float:
        """The total with a purchase of whole links."""
        return self.pricing.total(self.free + bought.astype(np.int64))

    def solve(self, lower: Floats, upper: Floats) -> Vertex | None:
        """The cheapest purchase within limits that no known bottleneck objects to. Its bound is on the whole total."""
        vertex = self.program.solve(lower, upper)
        if vertex and len(self.program.needs) > ROWS_A_SPAN * len(lower) + 50:
            self.program.drop_slack_rows(vertex.bought)
        while vertex and self._add_violated(vertex.bought):
            before, vertex = vertex.bought, self.program.solve(lower, upper)
            if vertex and (vertex.bought == before).all():
                raise RuntimeError("HiGHS gave a solution that breaks one of its rows")
        return vertex and vertex._replace(bound=self._paid * (1 - 1e-15) + vertex.bound)

    def relax(self) -> None:
        """Raise `bound` to what the known bottlenecks give."""
        vertex = self.solve(self.nothing, self.most)
        assert vertex, "room for all the traffic on every span restores any failure"
        self.bound, self.bought = max(self.bound, self.pricing.round_up(vertex.bound)), vertex.bought

    def converge(self, cutoff: float = math.inf) -> None:
        """Look for bottlenecks until `bound` reaches `cutoff`, or `bought` restores every failure. Raises OutOfTime."""
        self.relax()
        while self.bound < cutoff and self._learn(self.bought, 10 * max(VIOLATED, self._tolerance), OBJECTIONS)[1]:
            self.relax()

    def restores(self, bought: Floats) -> bool | None:
        """Whether whole links restore every failure. None if they miss by too little for any row to show it."""
        if self._violated(bought)[0].size:
            return False
        objections, learnt = self._learn(bought, self._tolerance / 2, OBJECTIONS // 4)
        return False if learnt else None if objections else True

    def check_time(self) -> None:
        """Raise OutOfTime once the deadline has passed."""
        if time.time() >= self.deadline:
            raise OutOfTime

    def _learn(self, bought: Floats, tolerance: float, most: int) -> tuple[int, bool]:
        """How many failures object to a purchase, and whether their bottlenecks rule it out."""
        routed = self.routed
        objections = self.fitter.objections(self.free + bought, tolerance, most, self.deadline)
        if not objections:
            return 0, False
        found = [tidied(routed.graph, weights, routed.hits.down[failure]) for failure, weights in objections.items()]
        new = measured(routed, np.array(list({weights.tobytes(): weights for weights in found}.values())).T)
        self.weights, self._needs = np.hstack((self.weights, new.weights)), np.hstack((self._needs, new.needs(routed)))
        return len(objections), bool(self._violated(bought)[0].size)

    def _violated(self, bought: Floats) -> tuple[Ints, Ints]:
        failures, links = self.routed.failures, self.free + bought
        short, failure = worst_shortfalls(self.weights, self._needs, failures.first, failures.down, links)
        violated = np.flatnonzero(short > max(VIOLATED, self._tolerance) * np.maximum(self.weights.max(axis=0), 1))
        return violated, failure[violated]

    def _add_violated(self, bought: Floats) -> bool:
        violated, failure = self._violated(bought)
        if len(violated):
            rows = np.where(self.routed.hits.down[failure], 0, self.weights.T[violated])
            self.program.add(rows, self._needs[failure, violated] - np.einsum("ij,j->i", rows, self.free))
        return bool(len(violated))
