"""Replays every failure on a design. It shares no code with the search, and applies the rules for itself."""

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.failures import Failures
from spanrank.network.model import Ints
from spanrank.schemes.replay import Aftermath, DesignError, Replay, Route
from spanrank.schemes.rules import Rules
from spanrank.schemes.steps import Arrays

_FAULTS = (
    "a route is not a way round a cut span",
    "a route is longer than its hop limit",
    "a route has no links",
    "the routes use more spare than the design has",
    "the working links are not all restored",
)


def verify(failures: Failures, working: Ints, standing: int, rules: Rules, design: Arrays) -> Ints:
    """The working links that each failure leaves exempt. Raises DesignError unless it restores all the others.

    A route is a row of its failure, the cut span, its links and its spans, then -1. `standing` spans exist today.
    """
    spare, routes = design
    if spare.dtype != np.int64 or spare.shape != working.shape or (spare < 0).any():
        raise DesignError("the design does not give a whole number of links for each span")
    if routes.dtype != np.int64 or routes.ndim != 2 or routes.shape[1] < 4:
        raise DesignError("the design's routes are not a table of whole numbers")
    if ((routes[:, 0] < 0) | (routes[:, 0] >= len(failures))).any():
        raise DesignError("a route is for a failure that the network does not have")
    network, exempt = failures.network, np.zeros(len(failures), np.int64)
    routes = routes[np.argsort(routes[:, 0], kind="stable")]
    rule = (network.node_count, standing, rules.hop_limit, int(rules.rescue))
    at, fault = _first_fault(network.ends, failures.first, failures.down, working, spare, routes, rule, exempt)
    if fault >= 0:
        raise DesignError(f"after the {failures[at].name(network)}, {_FAULTS[fault]}")
    return exempt


def replayed(failures: Failures, working: Ints, standing: int, rules: Rules, design: Arrays) -> Replay:
    """A verified design, with each failure's restoration routes."""
    exempt, ends = verify(failures, working, standing, rules, design).tolist(), failures.network.ends.tolist()
    taken: list[dict[tuple[int, tuple[int, ...]], int]] = [{} for _ in failures]
    for at, cut, links, *hops in design[1].tolist():
        way = cut, tuple(hops[: (*hops, -1).index(-1)])
        taken[at][way] = taken[at].get(way, 0) + links
    aftermaths = []
    for failure, ways, lost in zip(failures, taken, exempt, strict=True):
        needed, routes = working.tolist(), []
        for (cut, spans), links in sorted(ways.items(), key=lambda item: (item[0][0], len(item[0][1]))):
            routes.append(Route(ends[cut][0], ends[cut][1], links, spans))
            for span in spans:
                needed[span] += links
        for span in failure.spans:
            needed[span] = 0
        aftermaths.append(Aftermath(failure, np.array(needed, float), tuple(routes), lost))
    return Replay(working, design[0], working.astype(float), aftermaths)


@kernel
def _first_fault(
    ends: Ints, first: Ints, down: Ints, working: Ints, spare: Ints, routes: Ints, rule: tuple[int, ...], exempt: Ints
) -> tuple[int, int]:
    nodes, standing, hop_limit, rescue = rule
    spans, row = len(spare), 0
    down_in, used = np.zeros(spans, np.int64), np.zeros(spans, np.int64)
    restored, longest = np.zeros(spans, np.int64), np.zeros(spans, np.int64)
    for failure in range(len(first) - 1):
        mark = failure + 1
        for span in range(spans):
            used[span] = restored[span] = longest[span] = 0
        for at in range(first[failure], first[failure + 1]):
            down_in[down[at]] = mark
        while row < len(routes) and routes[row, 0] == failure:
            cut, links, hops = routes[row, 1], routes[row, 2], 0
            if not 0 <= cut < spans or down_in[cut] != mark:
                return failure, 0
            if links <= 0:
                return failure, 2
            node = ends[cut, 0]
            while 3 + hops < routes.shape[1] and routes[row, 3 + hops] != -1:
                span = routes[row, 3 + hops]
                if not 0 <= span < spans or down_in[span] == mark or (ends[span, 0] != node != ends[span, 1]):
                    return failure, 0
                if links > spare[span] - used[span]:
                    return failure, 3
                node, hops = ends[span, 0] + ends[span, 1] - node, hops + 1
                used[span] += links
            if node != ends[cut, 1]:
                return failure, 0
            restored[cut], longest[cut], row = restored[cut] + links, max(longest[cut], hops), row + 1
        for at in range(first[failure], first[failure + 1]):
            cut, shortest = down[at], hop_limit
            if restored[cut] >= working[cut] and longest[cut] <= hop_limit:
                continue
            if not standing <= failure < spans:  # a new span's own cut gets no allowance
                shortest = _fewest_hops(nodes, ends, standing, down_in, mark, cut)
                if rescue and not shortest:
                    shortest = _fewest_hops(nodes, ends, spans, down_in, mark, cut)
            if not shortest:
                exempt[failure] += max(0, working[cut] - restored[cut])
            elif longest[cut] > max(hop_limit, shortest):
                return failure, 1
            elif restored[cut] < working[cut]:
                return failure, 4
    return -1, -1


@kernel
def _fewest_hops(nodes: int, ends: Ints, usable: int, down_in: Ints, mark: int, cut: int) -> int:
    """Between the ends of `cut`, over those of the first `usable` spans that are up; 0 if they are separated."""
    layer = np.zeros(nodes, np.int64)
    layer[ends[cut, 0]], hops, grown = 1, 0, True
    while grown and not layer[ends[cut, 1]]:
        hops, grown = hops + 1, False
        for span in range(usable):
            for side in range(2):
                if down_in[span] != mark and layer[ends[span, side]] == hops and not layer[ends[span, 1 - side]]:
                    layer[ends[span, 1 - side]], grown = hops + 1, True
    return hops if grown else 0
