"""From the relaxation's fractional spare to a design in whole links."""

import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.span.design import Design
from spanrank.schemes.span.exact.relaxation import MOST_ROUNDS, Relaxation
from spanrank.schemes.span.restoration import complete_design
from spanrank.schemes.span.tightening import tighten

WHOLE = 1e-4


def rounded_design(relaxation: Relaxation, spare: Floats | None = None) -> Design:
    """Round the spare up, route every cut and add what is short, then tighten."""
    problem, pricing = relaxation.problem, relaxation.pricing
    whole = np.ceil((relaxation.spare if spare is None else spare) - WHOLE).astype(np.int64)
    design = complete_design(problem, pricing, whole, relaxation.known_routes())
    return tighten(problem, pricing, design, relaxation.rows)


def dived_design(relaxation: Relaxation, share: float) -> Design:
    """Round up the `share` of fractional spans nearest to whole, solve again so others can fall, and repeat."""
    least, basis = relaxation.least, relaxation.basis.copy()
    for _ in range(MOST_ROUNDS):
        whole = np.ceil(relaxation.spare - WHOLE)
        shortfall = whole - relaxation.spare
        fractional = np.flatnonzero(shortfall > WHOLE)
        if len(fractional):
            nearest = fractional[np.argsort(shortfall[fractional], kind="stable")]
            raised = nearest[: max(1, int(share * len(nearest)))]
            least[raised] = whole[raised]
        elif not relaxation.add_rows(relaxation.violated_by(whole)):
            break
        relaxation.solve()
    design = rounded_design(relaxation)
    least[:], relaxation.basis = relaxation.free, basis
    relaxation.solve()
    return design
