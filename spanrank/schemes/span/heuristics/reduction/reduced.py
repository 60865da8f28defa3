"""The reduced network, in the form that max-latching takes, and the way back from it."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.graph import UNREACHED, build_graph
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.heuristics.reduction.chains import expand
from spanrank.schemes.span.heuristics.reduction.collapse import collapse
from spanrank.schemes.span.heuristics.reduction.parts import CHAIN, NO_PART, REAL, Parts, real_parts, span_type, subtree
from spanrank.schemes.span.problem import Commodities, Problem
from spanrank.schemes.span.routes import shortest_detours, with_limits

# For each reduction: whether it is restricted backtracking, and whether ties go to the least working.
_RULES = {"nrg1": (False, False), "nrg2": (False, True), "nrrbt1": (True, False), "nrrbt2": (True, True)}
# Columns of the table of spans that are left.
_PART, _TYPE, _FIRST_SPAN, _HOPS, _LIMIT = range(5)


@dataclass(frozen=True, eq=False)
class ReducedNetwork:
    """The spans that are left come first in `commodities` and `placed`.

    Each is followed by as many filler spans as make up its real hop count. Fillers have no working and
    spare without limit, so they only keep routes within the hop limit of the full network.
    """

    commodities: Commodities
    placed: Ints
    _full: Commodities
    _parts: Parts
    _left: Ints
    _rules: tuple[bool, bool]

    @property
    def first_spans(self) -> Ints:
        """For each span that is left, the first real span in it."""
        return self._left[:, _FIRST_SPAN]

    def expanded(self, spare: Ints) -> Ints:
        """Spare on the real spans that gives each span of the reduced network its `spare`."""
        parts = self._parts.view(np.uint8).copy().view(self._parts.dtype)  # NumPy copies fields one by one
        expand(parts, self._left[:, _PART].copy(), spare, *self._rules)
        return parts["spare"][: len(self._full.needs)].copy()

    def facts(self) -> dict[str, Any]:
        """What is left, and the reduction gain: the share of nodes and of spans removed (thesis 3.2.8)."""
        spans = len(self._left)
        nodes = int(np.count_nonzero(np.diff(self.commodities.graph.first[: self._full.graph.node_count + 1])))
        return {
            "reduced_nodes": nodes,
            "reduced_spans": spans,
            "reduced_span_types": np.bincount(self._left[:, _TYPE], minlength=5).tolist(),
            "node_gain_pct": 100 * (1 - nodes / self._full.graph.node_count),
            "span_gain_pct": 100 * (1 - spans / len(self._full.needs)),
        }


def reduce_network(reduction: str, commodities: Commodities, price: Floats, placed: Ints) -> ReducedNetwork:
    """Replace every chain by a reduced span, on top of the spare that is `placed`. O(nodes × spans)."""
    spans = len(commodities.needs)
    nodes = commodities.graph.node_count
    parts = real_parts(commodities.graph.ends, commodities.needs, placed, price)
    # No restoration route crosses a bridge, and a bridge would hide the chains that meet at it.
    parts["outermost"][:spans] = shortest_detours(commodities) < UNREACHED
    parts = parts[: collapse(parts, spans, nodes, *_RULES[reduction])]
    left = _spans_left(parts, commodities.limits)
    ends = _with_fillers(parts, left, nodes)
    working, limits = np.zeros((2, len(ends)), np.int64)
    working[: len(left)] = parts["working"][left[:, _PART]]
    limits[: len(left)] = left[:, _LIMIT]
    spare = np.full(len(ends), working.max(initial=0))
    spare[: len(left)] = parts["spare"][left[:, _PART]]
    reduced = Problem(build_graph(nodes + len(ends) - len(left), ends), working, limits).commodities
    return ReducedNetwork(with_limits(reduced, limits), spare, commodities, parts, left, _RULES[reduction])


@kernel
def _spans_left(parts: Parts, limits: Ints) -> Ints:
    """A row for each outermost part. Its hop limit is for the way round it and along its own fillers."""
    left = np.empty((len(limits), 5), np.int64)
    rows = 0
    # The fewest real spans across each part, and the longest ring through it that its cuts all allow.
    hops = np.empty(len(parts), np.int64)
    ring = np.empty(len(parts), np.int64)
    for root in range(len(parts)):
        if not parts[root].outermost:
            continue
        tree = subtree(parts, root)
        first_span = root
        for place in range(len(tree) - 1, -1, -1):
            position = tree[place]
            part = parts[position]
            if part.kind == REAL:
                hops[position] = 1
                ring[position] = limits[position] + 1
                first_span = min(first_span, position)
                continue
            total = 0
            fewest = UNREACHED
            outside = UNREACHED
            longest = UNREACHED
            child = part.first
            while child != NO_PART:
                inner = parts[child]
                total = total + hops[child]
                fewest = min(fewest, hops[child])
                if inner.working:
                    longest = min(longest, ring[child])
                if inner.working + inner.spare > part.spare:
                    outside = min(outside, ring[child] - hops[child])
                child = inner.next
            hops[position] = total if part.kind == CHAIN else fewest
            ring[position] = longest if part.kind == CHAIN else outside + fewest
        left[rows, _PART] = root
        left[rows, _TYPE] = span_type(parts, root)
        left[rows, _FIRST_SPAN] = first_span
        left[rows, _HOPS] = hops[root]
        left[rows, _LIMIT] = max(ring[root] - 1, 1) if parts[root].working else 0
        rows += 1
    return left[:rows]


def _with_fillers(parts: Parts, left: Ints, nodes: int) -> Ints:
    """The ends of the spans that are left, then of their fillers, each of which starts at a new node."""
    ends = np.column_stack((parts["a"], parts["b"]))[left[:, _PART]].tolist()
    for span, hops in enumerate(left[:, _HOPS].tolist()):
        last = ends[span]
        for _ in range(hops - 1):
            new = nodes + len(ends) - len(left)
            ends.append([new, last[1]])
            last[1] = new
            last = ends[-1]
    return np.array(ends, np.int64).reshape(-1, 2)
