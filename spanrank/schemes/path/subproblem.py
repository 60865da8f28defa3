"""Separation for path restoration, with a cut pool.

Take any weights y on the spans, and let d_k be the weight of demand k's shortest route with nothing down. A failure
leaves the load t_j on span j, and affects the part h_k of demand k. Then every design has

    sum of y_j * (working_j + spare_j)  >=  sum of y_j * t_j  +  sum of h_k * d_k

over the spans j that are up. These metric inequalities are also enough, as traffic may be split in any fractions.
Since d does not depend on the failure, one *metric*, a vector y, gives an inequality for every failure. The pool holds
metrics as columns, so that loops run along many at once. Whatever they are, the right sides are worked out here.
"""

import contextlib
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.failures import Failure
from spanrank.network.graph import Graph
from spanrank.network.model import Flags, Floats, Ints
from spanrank.schemes.benders.inequalities import NO_INEQUALITIES, Inequalities
from spanrank.schemes.benders.master import Master, price_unit, usable_free_spare
from spanrank.schemes.benders.simplex import Basis
from spanrank.schemes.benders.subproblem import SPARE, OutOfTime, Subproblem
from spanrank.schemes.path.affected import PathCase
from spanrank.schemes.path.flow import FlowSolver, add_multiple
from spanrank.schemes.path.trees import Tree, grow, new_tree
from spanrank.schemes.path.verifier import verify
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.steps import Arrays

LARGEST_DENOMINATOR = 12
NOISE = 1e-7
UNKNOWN = -1.0
VIOLATED = 1e-6  # above the simplex method's own tolerance
# A metric serves all failures, so it pays to solve the master again after this many are found.
NEW_METRICS = 4
MOST_DISTANCES = 25_000_000  # demands times the base network's metrics; more of those are not kept


class Metrics(NamedTuple):
    """Each is a weight for every span. Nearly all are cut sets, with weights of 0 and 1."""

    weights: Floats  # (spans, metrics)
    distances: Floats  # (demands, metrics): the weight of the shortest route, with nothing down

    @classmethod
    def of(cls, case: PathCase, weights: Floats) -> "Metrics":
        """With these columns of weights, none of them below zero."""
        weights = np.ascontiguousarray(weights)
        return cls(weights, _distances(case.graph, weights, case.network.demand_ends))

    @classmethod
    def round_each_node(cls, case: PathCase) -> "Metrics":
        """The cut sets that separate one node from the rest."""
        return cls.of(case, (case.graph.ends[:, :, None] == np.arange(case.graph.node_count)).any(axis=1) * 1.0)

    def with_last_span(self, base: PathCase, case: PathCase) -> "Metrics":
        """For `case`, which has one more span. That weighs as much as the way round it, so no distance changes."""
        added = _distances(base.graph, self.weights, case.graph.ends[-1:])
        if np.isinf(added).any():  # it joins two islands, so demands gain routes
            return Metrics.of(case, np.concatenate((self.weights, np.zeros_like(added))))
        return Metrics(np.concatenate((self.weights, added)), self.distances)

    def needs(self, case: PathCase) -> Floats:
        """(failures, metrics): the right side of each inequality."""
        staying, failure, demand, links = case.affected
        span, metric = np.divmod(np.flatnonzero(self.weights), self.weights.shape[1])  # few weights are not zero
        of_staying = np.zeros((self.weights.shape[1], len(staying)))
        _add_rows(of_staying, metric, self.weights[span, metric], staying.T, span)
        needs = of_staying.T.copy()
        _add_rows(needs, failure, links, self.distances, demand)
        # This covers rounding error here, and all that the verifier forgives.
        needs = needs * (1 - 1e-11) - case.tolerance * self.weights.sum(axis=0)
        # With integer weights the left side is an integer: Chvátal-Gomory rounding.
        return np.where((self.weights == np.rint(self.weights)).all(axis=0), np.ceil(needs), needs)


class PathSubproblem(Subproblem):
    """A draft is the spare alone: routes are found only for the last."""

    dive_shares = (0.15,)
    has_pool = True
    inherited = NO_INEQUALITIES

    def __init__(self, case: PathCase, pool: Metrics, deadline: float = math.inf) -> None:
        self.working = case.working
        self.most_spare = case.most_spare
        self.deadline = deadline
        self.weights = pool.weights
        self._case = case
        self._needs = self._first_needs(pool)
        self._next_failure = 0

    def _first_needs(self, pool: Metrics) -> Floats:
        return pool.needs(self._case)

    @cached_property
    def flows(self) -> FlowSolver:
        """Made late, since the sieve solves none."""
        return FlowSolver(self._case)

    def separate_from_pool(self, spare: Floats) -> Inequalities:
        """For each metric, the failure whose inequality `spare` violates most."""
        violated, failures = self._violated(spare)
        return self._rows(violated, failures) if len(violated) else NO_INEQUALITIES

    def _rows(self, metrics: Ints, failures: Ints) -> Inequalities:
        weights = np.where(self._case.down[failures], 0, self.weights.T[metrics])
        needs = self._needs[failures, metrics] - np.einsum("ij,j->i", weights, self.working)
        return Inequalities.from_dense(failures, weights, needs)

    def separate(self, spare: Floats) -> Inequalities:
        """From the pool if it has any, and else from the flows that do not fit."""
        rows = self.separate_from_pool(spare)
        if rows.row_count:
            return rows
        integer = np.rint(spare)
        if abs(spare - integer).max() < NOISE:
            grown = self._grow_pool(integer, self._case.tolerance / 2, NEW_METRICS)
        else:
            grown = self._grow_pool(spare, 10 * max(VIOLATED, self._case.tolerance), NEW_METRICS)
        return self.separate_from_pool(spare) if grown else NO_INEQUALITIES

    def restore(self, spare: Ints, price: Floats) -> Arrays:
        """Every failure's routes, verified."""
        return verified_design(self._case, self.flows, spare, price)

    def draft(self, spare: Ints, pricing: Pricing, rows: Inequalities) -> Arrays:
        """Takes away one link at a time, from the costliest span first."""
        free = usable_free_spare(pricing, self.working, self.most_spare)
        spare = np.maximum(self.flows.repaired(spare, pricing.price), free)
        with contextlib.suppress(OutOfTime):
            for span in np.argsort(-pricing.price, kind="stable").tolist():
                while spare[span] > free[span]:
                    fewer = spare - (np.arange(len(spare)) == span)
                    if not self._restores(fewer):
                        break
                    spare = fewer
        return (spare,)

    def finish(self, draft: Arrays, pricing: Pricing) -> Arrays:
        """Finds the routes."""
        return self.restore(draft[SPARE], pricing.price)

    def _restores(self, spare: Ints) -> bool:
        links = spare.astype(float)
        return not len(self._violated(links)[0]) and not self._grow_pool(links, self._case.tolerance / 2, 1)

    def _violated(self, spare: Floats) -> tuple[Ints, Ints]:
        """The metrics that `spare` violates, and the worst failure of each."""
        failures = self._case.failures
        short, *room = np.zeros((3, self.weights.shape[1]))
        worst = np.zeros(len(short), np.int64)
        links = self.working + spare
        _worst_shortfalls(self.weights, self._needs, failures.first, failures.down, links, short, worst, *room)
        violated = np.flatnonzero(short > max(VIOLATED, self._case.tolerance) * np.maximum(self.weights.max(axis=0), 1))
        return violated, worst[violated]

    def _grow_pool(self, spare: Floats, tolerance: float, most: int) -> bool:
        """Add the metrics of up to `most` failures that do not fit. Returns whether there was any."""
        case = self._case
        links = self.working + spare
        doubtful = np.flatnonzero((self.flows.loads > links + tolerance).any(axis=1))
        found = []
        # Going on from where the last call ended gives every failure its turn.
        for failure in np.roll(doubtful, -int(np.searchsorted(doubtful, self._next_failure))).tolist():
            self.check_time()
            weights = self.flows.weights_against(failure, links, tolerance)
            if weights is not None:
                found.append(_tidied(case.graph, weights, case.down[failure]))
                self._next_failure = failure + 1
                if len(found) == most:
                    break
        if found:
            distinct = {weights.tobytes(): weights for weights in found}
            new = Metrics.of(case, np.array(list(distinct.values())).T)
            self.weights = np.hstack((self.weights, new.weights))
            self._needs = np.hstack((self._needs, new.needs(case)))
        return bool(found)


class WarmStart:
    """The base network's cut pool, the optimal basis of its master LP, and the loads that fit that optimum."""

    def __init__(self, base: PathCase, master: Master, solved: PathSubproblem) -> None:
        weights = solved.weights
        master.drop_rows(0)
        rows = master.rows
        down = base.down[rows.failure]
        binding = [_extended(base.graph, *row) for row in zip(rows.dense(len(weights)), down, strict=True)]
        # The metrics of the binding rows come first. Of the others, the newest are kept.
        kept = MOST_DISTANCES // max(len(base.network.demand_amounts), 1)
        places = {each.tobytes(): each for each in binding}
        self._binding = len(places)
        places.update({each.tobytes(): each for each in weights.T[-kept:]})
        position = {key: at for at, key in enumerate(places)}
        self.base = base
        self.loads = solved.flows.loads
        self.basis = master.basis
        self.unit = price_unit(master.pricing)
        self.row_metrics = np.array([position[each.tobytes()] for each in binding], np.int64)
        self.row_failures = rows.failure
        self.identities = [_identity(failure) for failure in base.failures]
        self.pool = Metrics.of(base, np.array(list(places.values())).T)
        self.needs = self.pool.needs(base)

    @cached_property
    def binding_pool(self) -> Metrics:
        """The metrics that bind at the base network's optimum. They give nearly as good a bound as all."""
        return Metrics(*(np.ascontiguousarray(table[:, : max(self._binding, 1)]) for table in self.pool))


class WarmSubproblem(PathSubproblem):
    """For the base network, or that with one more span. `pool` starts with the base network's binding metrics."""

    def __init__(self, case: PathCase, start: WarmStart, pool: Metrics, deadline: float = math.inf) -> None:
        self._start = start
        position = {_identity(failure): at for at, failure in enumerate(case.failures)}
        self._positions = np.array([position[key] for key in start.identities], np.int64)  # of the base's failures
        super().__init__(case, pool if case is start.base else pool.with_last_span(start.base, case), deadline)
        self.inherited = self._rows(start.row_metrics, self._positions[start.row_failures])

    def _first_needs(self, pool: Metrics) -> Floats:
        """An idle span whose cut is the only new failure, and that rescues nothing, leaves them as they were."""
        failures = self._case.failures
        before = self._start.base.failures
        if not self._case.is_idle or len(failures) > len(before) + 1:
            return pool.needs(self._case)
        if failures.lineage is None and not np.array_equal(failures.parts[self._positions], before.parts):
            return pool.needs(self._case)
        needs = np.zeros((len(failures), pool.weights.shape[1]))
        needs[self._positions] = self._start.needs[:, : needs.shape[1]]
        return needs

    @cached_property
    def flows(self) -> FlowSolver:
        """With an idle span, a failure is solved again only once the base network's loads do not fit.

        A failure that cuts traffic off in the base network may have more to restore now, so it inherits nothing.
        """
        flows = FlowSolver(self._case)
        if self._case.is_idle:
            flows.loads[self._positions] = np.pad(self._start.loads, ((0, 0), (0, 1)))
            flows.loads[self._positions[self._start.base.failures.splitting]] = np.inf
        return flows

    def first_basis(self, pricing: Pricing) -> Basis:
        """That of the base network's optimum."""
        start = self._start
        if self._case is start.base:
            return start.basis.copy()
        basis = start.basis.widened()
        basis.price_last_span(self.inherited, pricing.price[-1] / start.unit)
        return basis


def _identity(failure: Failure) -> tuple[object, ...]:
    """The same with any new span."""
    return failure.kind, failure.spans if failure.kind == "pairs" else failure.subject


def verified_design(case: PathCase, flows: FlowSolver, spare: Ints, price: Floats) -> Arrays:
    """Routes within `spare`, or else with the cheapest links added."""
    design = flows.design(spare, price)
    verify(case.failures, design)
    return design


def _tidied(graph: Graph, weights: Floats, down: Flags) -> Floats:
    """One failure's weights, made integer if they are simple fractions, and extended to the spans that are down."""
    weights = np.where((weights > NOISE) & ~down, weights, 0)
    if weights.any():
        least = weights[weights > 0].min()
        scaled = (weights * (times / least) for times in range(1, LARGEST_DENOMINATOR + 1))
        integer = (np.rint(each) for each in scaled if abs(each - np.rint(each)).max() < NOISE and each.max() < 1000)
        weights = next(integer, weights / weights.max())
    return _extended(graph, weights, down)


def _extended(graph: Graph, weights: Floats, down: Flags) -> Floats:
    """Give each span that is down the weight of its way round."""
    weights[down] = np.inf
    for span in np.flatnonzero(down).tolist():
        way_round = _distances(graph, weights[:, None], graph.ends[span : span + 1]).item()
        weights[span] = way_round if way_round < np.inf else 0
    return weights


def _distances(graph: Graph, weights: Floats, pairs: Ints) -> Floats:
    """(pairs, metrics): the weight of the shortest route."""
    found = np.full((weights.shape[1], len(pairs)), UNKNOWN)
    _find_distances(graph, weights.T.copy(), pairs, new_tree(graph), found)
    return found.T.copy()


@loop
def _find_distances(graph: Graph, metrics: Floats, pairs: Ints, tree: Tree, found: Floats) -> None:
    """One search serves every node at no distance from its root. Under a cut set, that is a whole side."""
    for metric in range(len(metrics)):
        distances = found[metric]
        for at in range(len(pairs)):
            if distances[at] == UNKNOWN:
                grow(graph, metrics[metric], pairs[at, 0], tree)
                for later in range(at, len(pairs)):
                    if tree.reach[pairs[later, 0]] == 0:
                        distances[later] = tree.reach[pairs[later, 1]]


@loop
def _add_rows(total: Floats, to: Ints, times: Floats, table: Floats, rows: Ints) -> None:
    """Add the product of a sparse matrix and `table` to `total`."""
    for at in range(len(times)):
        add_multiple(total[to[at]], times[at], table[rows[at]])


@loop
def _worst_shortfalls(
    weights: Floats,
    needs: Floats,
    first: Ints,
    down: Ints,
    links: Floats,
    most: Floats,
    worst: Ints,
    offered: Floats,
    short: Floats,
) -> None:
    """For each metric, write the `most` by which `links` fall short of a need, and the `worst` failure."""
    for span in range(len(links)):
        add_multiple(offered, links[span], weights[span])
    for failure in range(len(needs)):
        for metric in range(len(short)):
            short[metric] = needs[failure, metric] - offered[metric]
        for at in range(first[failure], first[failure + 1]):
            add_multiple(short, links[down[at]], weights[down[at]])
        for metric in range(len(short)):
            if short[metric] > most[metric]:
                most[metric] = short[metric]
                worst[metric] = failure
