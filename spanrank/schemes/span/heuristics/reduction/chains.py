"""Spare capacity for one chain (thesis 3.2.5), and for the real spans in a reduced one (3.2.6 and 3.3.1).

Each member needs as much spare as the most working on any other (equation 3-4). So the heaviest member
sets the spare of all the rest, and the second heaviest sets that of the heaviest. Where either is a reduced
span, links inside it can lower its working for less than they save. The thesis's four cases are one loop
here, because lowering a real span has an infinite price.
"""

import numpy as np

from spanrank.compiled import kernel, loop
from spanrank.network.model import Ints
from spanrank.schemes.span.heuristics.reduction.moves import (
    LOWER,
    MOST_MOVES,
    RAISE,
    STAY,
    TIE,
    plan_moves,
    raise_spare,
    repeat_move,
)
from spanrank.schemes.span.heuristics.reduction.parts import BUNDLE, NO_PART, REAL, Parts, subtree, update_equivalents

FAR = 1 << 60
# Restricted backtracking marks what two successive reductions have made, and builds nothing on it.
MARKED_DEPTH = 2


@kernel
def size_chain(parts: Parts, tree: Ints, least_working: bool) -> None:
    """Place the least spare that the chain at the root of `tree` needs.

    Among designs of one price, take the one with the `least_working`, counting the part that is parallel
    to the chain, or else the one that offers the most spare.
    """
    chain = parts[tree[0]]
    update_equivalents(parts, tree)
    for moves_made in range(MOST_MOVES):
        plan_moves(parts, tree)
        distance = _choose_lowering(parts, tree[0], least_working) or _choose_raising(parts, tree[0])
        if not distance:
            break
        repeat_move(parts, tree, distance, moves_made)
    # Real spans come last, when the working of the reduced ones has stopped falling.
    second = _second_working(parts, tree[0])
    child = chain.first
    while child != NO_PART:
        member = parts[child]
        if member.kind == REAL:
            forced = second if member.working == chain.working else chain.working
            member.spare = max(member.spare, forced, chain.least_spare)
        child = member.next
    update_equivalents(parts, tree)


@loop
def undo_sizing(parts: Parts, tree: Ints) -> None:
    """Take back every link added since the chain at the root of `tree` was formed (thesis Table 3-8)."""
    for position in tree:
        if parts[position].kind == REAL:
            parts[position].spare = parts[position].earlier_spare
    update_equivalents(parts, tree)


@loop
def _second_working(parts: Parts, chain: int) -> int:
    """The most working in the chain without one heaviest member."""
    most = 0
    second = 0
    child = parts[chain].first
    while child != NO_PART:
        second = max(second, min(most, parts[child].working))
        most = max(most, parts[child].working)
        child = parts[child].next
    return second


@loop
def _choose_lowering(parts: Parts, position: int, least_working: bool) -> int:
    """Set the members' moves to a lowering that pays. Returns how far it may go, or 0 if none does."""
    chain = parts[position]
    second = _second_working(parts, position)
    # The three steps of case (d): the heaviest, the second heaviest, and the heaviest again. The spare
    # that a lone heaviest member gains counts only in the last, once the second has settled what it needs.
    for step in range(3):
        level = second if step == 1 else chain.working
        gain_counts = step > 0 or second == chain.working
        price = 0.0
        saved = 0.0
        distance = level
        own_spare = FAR
        child = chain.first
        while child != NO_PART:
            member = parts[child]
            forced = second if member.working == chain.working else chain.working
            short = max(forced, chain.least_spare) - member.spare
            relief = 1 if forced == level and level > chain.least_spare else 0
            member.move = LOWER if member.working == level else STAY
            if member.move:
                price = price + member.lowering
                own_spare = min(own_spare, member.spare)
                relief += member.lift if gain_counts else 0
            saved += member.raising * max(0, min(short, relief))
            if relief and short > 0:
                distance = min(distance, short)
            for mark in (member.working, chain.least_spare):
                if mark < level:
                    distance = min(distance, level - mark)
            child = member.next
        if price * TIE < saved:
            return distance
        if step < 2 or price > saved * TIE or price == np.inf:
            continue
        # At no cost either way, lowering is a pure gain for as long as the chain's spare rises with it.
        if own_spare < level:
            return min(distance, level - own_spare)
        if least_working and chain.parallel == NO_PART:
            return distance
        if least_working:
            # From here on the chain's spare falls with its working, which burdens the parallel part.
            parallel = parts[chain.parallel]
            burden = max(0, parallel.working - (level - 1))
            return max(0, min(distance, level - parallel.spare - burden))
    return 0


@loop
def _choose_raising(parts: Parts, position: int) -> int:
    """Set the reduced members that lack spare to be raised. Returns how far, or 0 if none lacks any."""
    chain = parts[position]
    second = _second_working(parts, position)
    distance = FAR
    child = chain.first
    while child != NO_PART:
        member = parts[child]
        forced = second if member.working == chain.working else chain.working
        short = max(forced, chain.least_spare) - member.spare
        member.move = RAISE if member.kind != REAL and short > 0 else STAY
        if member.move:
            distance = min(distance, short)
        child = member.next
    return 0 if distance == FAR else distance


@kernel
def expand(parts: Parts, outermost: Ints, wanted: Ints, restricted: bool, least_working: bool) -> None:
    """Make each of the `outermost` parts offer its `wanted` spare, without raising its working."""
    for place in range(len(outermost)):
        root = parts[outermost[place]]
        if root.spare >= wanted[place]:
            continue
        tree = subtree(parts, outermost[place])
        branch = root.first if restricted and root.kind == BUNDLE else NO_PART
        while branch != NO_PART:
            if parts[branch].depth >= MARKED_DEPTH:
                _rearrange(parts, tree, branch, wanted[place], least_working)
            branch = parts[branch].next
        raise_spare(parts, tree, wanted[place])


@kernel
def _rearrange(parts: Parts, tree: Ints, chain: int, wanted: int, least_working: bool) -> None:
    """Raise the bundle at the root of `tree` by sizing its `chain` again, as far as that is no dearer.

    Links that lowered the chain's working saved spare on its other members. Once those members must
    offer the spare anyway, the links are better moved to them.
    """
    bundle = parts[tree[0]]
    inside = subtree(parts, chain)
    most_working = bundle.working
    extra = wanted - bundle.spare
    before = np.empty(len(tree), np.int64)
    parts[chain].parallel = NO_PART  # the chain's spare is given now, so its working is free to fall
    while extra > 0:
        plan_moves(parts, tree)
        by_adding = extra * bundle.raising
        for place in range(len(tree)):
            before[place] = parts[tree[place]].spare
        parts[chain].least_spare = parts[chain].spare + extra
        undo_sizing(parts, inside)
        size_chain(parts, inside, least_working)
        update_equivalents(parts, tree)
        by_moving = 0.0
        for place in range(len(tree)):
            if parts[tree[place]].kind == REAL:
                by_moving += parts[tree[place]].raising * (parts[tree[place]].spare - before[place])
        if by_moving > by_adding * TIE or bundle.working > most_working:
            for place in range(len(tree)):
                parts[tree[place]].spare = before[place]
            update_equivalents(parts, tree)
        extra = min(extra // 2, wanted - bundle.spare)
