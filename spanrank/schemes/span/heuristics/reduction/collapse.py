"""Finds chains, sizes them and puts reduced spans in their place, until none is left (thesis 3.2.1, 3.3)."""

import numpy as np

from spanrank.compiled import kernel, loop
from spanrank.network.model import Ints
from spanrank.schemes.span.heuristics.reduction.chains import MARKED_DEPTH, size_chain, undo_sizing
from spanrank.schemes.span.heuristics.reduction.parts import (
    BUNDLE,
    CHAIN,
    NO_PART,
    REAL,
    Parts,
    adopt,
    subtree,
    update_equivalents,
)


@kernel
def collapse(parts: Parts, spans: int, nodes: int, restricted: bool, least_working: bool) -> int:
    """Reduce the outermost of the first `spans` parts, none of them a bridge. Returns the parts in use."""
    count = spans
    path = np.empty(spans, np.int64)
    # Each span is tried as a path of its own, to bundle parallel spans, and then each node. The ends of a
    # new reduced span are tried again at once, so one subtopology is finished before the next is begun.
    waiting = np.empty(3 * spans + nodes, np.int64)
    top = spans + nodes
    for place in range(top):
        waiting[place] = top - 1 - place
    while top:
        top -= 1
        start = waiting[top]
        if start < spans:
            path[0] = start
            length = int(parts[start].outermost)
            a = parts[start].a
            b = parts[start].b
        else:
            length, a, b = _longest_chain(parts, count, start - spans, path)
        if not length:
            continue
        parallel, ring = _parallel_part(parts, count, path[:length], a, b, nodes)
        if ring and parallel != NO_PART:
            path[length] = parallel
            length = length + 1
            parallel = NO_PART
        blocked = length == 1 and parallel == NO_PART
        for member in path[:length]:
            blocked |= restricted and parts[member].kind == BUNDLE and parts[member].depth >= MARKED_DEPTH
        if blocked:
            continue
        part = path[0]
        if length > 1:
            part = count
            count = count + 1
            parts[part].parallel = parallel
            size_chain(parts, _form_chain(parts, part, path[:length], restricted), least_working)
            # A ring restores itself and is on nobody's way, so it leaves the network.
            parts[part].a = a
            parts[part].b = b
            parts[part].outermost = not ring
        if parallel != NO_PART:
            count = _bundle(parts, count, part, parallel)
        if start >= spans:
            waiting[top] = spans + a
            waiting[top + 1] = spans + b
            top += 2
    return count


@loop
def _longest_chain(parts: Parts, count: int, start: int, path: Ints) -> tuple[int, int, int]:
    """Write the chain through node `start` to `path`. Returns its length, 0 for none, and its ends."""
    length = 0
    other_end = -1
    node = start
    came_by = NO_PART
    while True:
        degree = 0
        onward = NO_PART
        for part in range(count):
            if parts[part].outermost and (parts[part].a == node or parts[part].b == node):
                degree += 1
                if part != came_by:
                    onward = part
        if degree == 2:
            path[length] = onward
            length = length + 1
            node = parts[onward].a + parts[onward].b - node
            came_by = onward
            if node == start:
                return length, start, start
        elif length and other_end < 0:
            other_end = node
            node = start
            came_by = path[0]
        else:
            return length, other_end, node


@kernel
def _parallel_part(parts: Parts, count: int, path: Ints, a: int, b: int, nodes: int) -> tuple[int, bool]:
    """The part that joins the ends of `path`, if any, and whether there is no way round besides: a ring."""
    if a == b:
        return NO_PART, True
    parallel = NO_PART
    for part in range(count):
        joins = (parts[part].a == a and parts[part].b == b) or (parts[part].a == b and parts[part].b == a)
        if joins and parts[part].outermost and part != path[0]:
            parallel = part
    if parallel == NO_PART:
        return NO_PART, False
    leader = np.empty(nodes, np.int64)
    for node in range(nodes):
        leader[node] = node
    for part in range(count):
        # A path without its first part leads nowhere.
        if parts[part].outermost and part != parallel and part != path[0]:
            leader[_leader_of(leader, parts[part].a)] = _leader_of(leader, parts[part].b)
    return parallel, _leader_of(leader, a) != _leader_of(leader, b)


@loop
def _leader_of(leader: Ints, node: int) -> int:
    while leader[node] != node:
        leader[node] = leader[leader[node]]
        node = leader[node]
    return node


@kernel
def _form_chain(parts: Parts, chain: int, path: Ints, restricted: bool) -> Ints:
    """Join `path` into `chain`, opening the chains in it. Returns the new tree."""
    parts[chain].kind = CHAIN
    for part in path:
        if parts[part].kind != CHAIN:
            adopt(parts, chain, part)
            continue
        if restricted and parts[part].depth >= MARKED_DEPTH:
            # What suited the shorter chain may not suit this one, so it is sized afresh.
            undo_sizing(parts, subtree(parts, part))
        parts[part].outermost = False
        while parts[part].first != NO_PART:
            member = parts[part].first
            parts[part].first = parts[member].next
            adopt(parts, chain, member)
    tree = subtree(parts, chain)
    for part in tree:
        if parts[part].kind == REAL:
            parts[part].earlier_spare = parts[part].spare
    return tree


@kernel
def _bundle(parts: Parts, count: int, branch: int, parallel: int) -> int:
    """Put `branch` beside `parallel`. Returns the parts in use."""
    bundle = parallel
    if parts[parallel].kind != BUNDLE:
        bundle = count
        count = count + 1
        parts[bundle].kind = BUNDLE
        parts[bundle].outermost = True
        parts[bundle].a = parts[branch].a
        parts[bundle].b = parts[branch].b
        adopt(parts, bundle, parallel)
    adopt(parts, bundle, branch)
    update_equivalents(parts, subtree(parts, bundle))
    return count
