"""From the linear program's fractional spare to a design in whole links."""

import time

import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.several.spare_program import MOST_ROUNDS, SpareProgram
from spanrank.schemes.span.several.weighings import SHORTFALL
from spanrank.schemes.span.several.whole_routes import FAILURE, NO_REPAIR, Restoration, restore_each

WHOLE = 1e-4


def rounded(program: SpareProgram, fractional: Floats) -> Restoration:
    """Round the spare up, route every failure and add what is short; then take from each span all that it can give."""
    duties, price, weighings = program.duties, program.pricing.price, program.weighings
    spare = np.maximum(np.ceil(fractional - WHOLE).astype(np.int64), program.free)
    used = np.zeros((duties.failure_count, len(spare)), np.int64)
    tables = [restore_each(duties, program.heaviest_first, spare, price, used)[1]]
    newest = np.zeros(duties.failure_count, np.int64)  # the table that holds each failure's routes
    slack = (weighings.weights * spare).sum(axis=1) - weighings.least + SHORTFALL
    # The tightest failures go first, so that a trial that cannot succeed ends soon.
    tightness = np.full(duties.failure_count, np.inf)
    np.minimum.at(tightness, weighings.failure, slack)
    order = np.argsort(tightness, kind="stable")

    def manages_with(span: int, links: int) -> bool:
        trial, users = spare.copy(), order[used[order, span] > links]
        trial[span] = links
        done, routes = restore_each(duties, users, trial, NO_REPAIR, used)
        newest[users[:done]] = len(tables)
        tables.append(routes)
        return done == len(users)

    for span in _loose_spans(weighings.weights, slack, spare, program):
        weights, before = weighings.weights[:, span], int(spare[span])
        weighed = np.flatnonzero(weights)
        least = max(int(program.free[span]), before - int((slack[weighed] / weights[weighed]).min(initial=before)))
        links = before - 1  # most spans have nothing to give, so one link less is tried before halving
        while least < spare[span]:
            if manages_with(span, links):
                spare[span] = links
            else:
                least = links + 1
            links = (least + int(spare[span])) // 2
        slack -= weights * (before - spare[span])
    current = [routes[newest[routes[:, FAILURE]] == at] for at, routes in enumerate(tables)]
    return Restoration(used.max(axis=0), np.concatenate(current))


def _loose_spans(weights: Floats, slack: Floats, spare: Ints, program: SpareProgram) -> list[int]:
    """The spans that no weighing denies one link less, the dearest first."""
    loose = np.flatnonzero((spare > program.free) & ((weights <= slack[:, None]) | (weights == 0)).all(axis=0))
    return loose[np.argsort(-program.pricing.price[loose], kind="stable")].tolist()


def dived(program: SpareProgram, share: float, deadline: float) -> Restoration:
    """Round up the `share` of fractional spans nearest to whole, solve again so that others can fall, and repeat."""
    least = program.free.astype(float)
    for _ in range(MOST_ROUNDS):
        whole = np.ceil(program.spare - WHOLE)
        fractional = np.flatnonzero(whole - program.spare > WHOLE)
        if time.time() >= deadline:
            break
        if len(fractional):
            nearest = fractional[np.argsort((whole - program.spare)[fractional], kind="stable")]
            raised = nearest[: max(1, int(share * len(nearest)))]
            least[raised] = whole[raised]
            program.hold_above(least)
        elif not program.add(program.violated_by(whole)):
            break
        program.solve()
    design = rounded(program, program.spare)
    program.hold_above(program.free.astype(float))
    program.solve()
    return design
