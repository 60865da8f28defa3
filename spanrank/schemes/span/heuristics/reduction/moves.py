"""Raising a reduced span's spare and lowering its working, by adding links inside it (thesis 3.2.3).

A move adds one link to each of some real spans. Its price changes as bottlenecks shift, which is the
non-linearity of 3.2.2.2. The thesis tabulates every move with its range; here `plan_moves` finds the row
that applies now, and `repeat_move` its range.
"""

import numpy as np

from spanrank.compiled import kernel, loop
from spanrank.network.model import Ints
from spanrank.schemes.span.heuristics.reduction.parts import BUNDLE, CHAIN, NO_PART, REAL, Parts, update_equivalents

STAY = 0
RAISE = 1
LOWER = 2
BOTH = 3
# Prices within this ratio are equal, whatever the order in which they were added up.
TIE = 1 + 1e-9
# A move shifts two quantities towards each other by up to three links. Going a third of the way to the
# next point where another move could be better therefore never passes it, and takes few steps.
STRIDES = 3
# Two bundles can take turns to cut each other's moves short, a link at a time. After this many moves the
# least stride starts to double, which breaks such a rhythm.
PATIENCE = 256
# Far more than any chain has been seen to take. Were it reached, the repair would add what is missing.
MOST_MOVES = 10_000


@loop
def plan_moves(parts: Parts, tree: Ints) -> None:
    """The cheapest way to raise and to lower each part by one link, from the real spans outwards."""
    for place in range(len(tree) - 1, -1, -1):
        if parts[tree[place]].kind == CHAIN:
            _plan_chain(parts, tree[place])
        elif parts[tree[place]].kind == BUNDLE:
            _plan_bundle(parts, tree[place])


@loop
def _plan_chain(parts: Parts, position: int) -> None:
    """All the members with the least spare are raised, and all with the most working lowered."""
    chain = parts[position]
    chain.raising = 0.0
    chain.lowering = 0.0
    chain.both = 0.0
    child = chain.first
    while child != NO_PART:
        member = parts[child]
        member.on_raise = STAY
        member.on_lower = STAY
        if member.spare == chain.spare:
            member.on_raise = RAISE
            chain.raising += member.raising
        if member.working == chain.working:
            member.on_lower = LOWER
            chain.lowering += member.lowering
            chain.both += member.both
        elif member.on_raise:
            chain.both += member.raising
        child = member.next


@loop
def _plan_bundle(parts: Parts, position: int) -> None:
    """The branches whose cut sets the bundle's working are critical. There are three ways to relieve them."""
    bundle = parts[position]
    cheapest = child = bundle.first
    helper = inner = first = second = NO_PART
    while child != NO_PART:
        branch = parts[child]
        branch.on_raise = STAY
        branch.on_lower = STAY
        if branch.raising < parts[cheapest].raising:
            cheapest = child
        if branch.working + branch.spare - bundle.spare < bundle.working:
            if helper == NO_PART or branch.raising < parts[helper].raising:
                helper = child
        else:
            if inner == NO_PART or branch.both < parts[inner].both:
                inner = child
            if first == NO_PART or branch.raising < parts[first].raising:
                second = first
                first = child
            elif second == NO_PART or branch.raising < parts[second].raising:
                second = child
        child = branch.next
    bundle.raising = parts[cheapest].raising
    bundle.lowering = np.inf
    bundle.lift = 1
    if bundle.working:
        by_pair = np.inf if second == NO_PART else parts[first].raising + parts[second].raising
        by_helper = np.inf if helper == NO_PART else parts[helper].raising
        bundle.lowering = min(by_pair, by_helper, parts[inner].both)
        # Two critical branches win a tie, since they gain two spare links.
        if by_pair <= bundle.lowering * TIE:
            parts[first].on_lower = RAISE
            parts[second].on_lower = RAISE
            bundle.lift = 2
        elif by_helper <= bundle.lowering * TIE:
            parts[helper].on_lower = RAISE
        else:
            parts[inner].on_lower = BOTH
    bundle.both = bundle.lowering
    parts[cheapest].on_raise = RAISE


@loop
def pass_down(parts: Parts, position: int) -> None:
    """Give each child its share of the part's `move`."""
    part = parts[position]
    move = part.move
    child = part.first
    # Lowering a bundle raises it too, so it takes the place of raising wherever it is no dearer.
    if part.kind == BUNDLE and move and (move & LOWER or part.lowering <= part.raising * TIE):
        move = LOWER
    while child != NO_PART:
        inner = parts[child]
        inner.move = (inner.on_raise if move & RAISE else STAY) | (inner.on_lower if move & LOWER else STAY)
        child = inner.next


@kernel
def repeat_move(parts: Parts, tree: Ints, distance: int, moves_made: int) -> None:
    """Make the moves set on the root's children, once or for part of `distance`, while their effect holds.

    Spare is concave in the repeats and working convex, so an effect that holds at the end held all along.
    """
    before = np.empty((len(tree), 2), np.int64)
    effect = np.empty((len(tree), 2), np.int64)
    for place in range(len(tree)):
        before[place, 0] = parts[tree[place]].spare
        before[place, 1] = parts[tree[place]].working
        if place:
            pass_down(parts, tree[place])
    repeats = 1
    measured = False
    least_stride = 1 << min(max(moves_made - PATIENCE, 0) // 8, 60)
    while True:
        for place in range(len(tree)):
            part = parts[tree[place]]
            if part.kind == REAL and part.move:
                part.spare = before[place, 0] + repeats
        update_equivalents(parts, tree)
        holds = True
        for place in range(len(tree)):
            part = parts[tree[place]]
            raised = part.spare - before[place, 0]
            lowered = before[place, 1] - part.working
            if not measured:
                effect[place, 0] = raised
                effect[place, 1] = lowered
            holds &= raised == repeats * effect[place, 0] and lowered == repeats * effect[place, 1]
        if not measured and distance >= 2 * STRIDES:
            repeats = distance // STRIDES
            measured = True
        elif holds or repeats <= least_stride:
            return
        else:
            repeats //= 2


@kernel
def raise_spare(parts: Parts, tree: Ints, wanted: int) -> None:
    """Add the cheapest links until the root of `tree` offers `wanted`."""
    root = parts[tree[0]]
    if root.kind == REAL:
        root.spare = max(root.spare, wanted)
    for moves_made in range(MOST_MOVES):
        if root.spare >= wanted:
            return
        plan_moves(parts, tree)
        root.move = RAISE
        pass_down(parts, tree[0])
        repeat_move(parts, tree, wanted - root.spare, moves_made)
