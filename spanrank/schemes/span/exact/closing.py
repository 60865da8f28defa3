"""Closes the gap between one network's best design and its lower bound."""

import math
import time

from spanrank.schemes.pricing import within_gap
from spanrank.schemes.span.audit.verification import verify
from spanrank.schemes.span.design import Design, Outcome
from spanrank.schemes.span.exact.branching import Tree
from spanrank.schemes.span.exact.relaxation import Relaxation
from spanrank.schemes.span.exact.rounding import dived_design, rounded_design

# A count, not a time, so that the result is the same on every machine.
MOST_NODES = 20_000
# The tree's bound ends right at its gap. This leaves room for totals that are ranked as they are printed.
GAP_SHARE, LEAST_GAP = 0.95, 2e-9
DIVE_SHARES = (0.34, 0.1)


def close_gap(relaxation: Relaxation, gap: float, enough: float = math.inf, deadline: float = math.inf) -> Outcome:
    """A verified design within `gap` of its bound, unless the bound reaches `enough` or time runs out.

    Cheap means come first: rounding, then diving, then branch and bound on the spare, and only then HiGHS.
    """
    problem, pricing = relaxation.problem, relaxation.pricing

    def total(design: Design) -> float:
        return pricing.total(problem.working + design.spare)

    def is_closed() -> bool:
        return within_gap(total(best), bound, gap) or bound >= enough

    relaxation.converge()
    bound, best = relaxation.bound(), rounded_design(relaxation)
    for share in DIVE_SHARES:
        best = min(best, dived_design(relaxation, share), key=total)
    if not is_closed():
        tree = Tree(relaxation, best, max(GAP_SHARE * gap, LEAST_GAP), enough)
        tree.search(MOST_NODES, deadline)
        bound, best = max(bound, tree.bound), tree.best
    model = None
    while not is_closed() and (seconds := deadline - time.time()) > 0:
        from spanrank.schemes.span.exact.whole_model import WholeModel  # late: few proofs need HiGHS

        model = model or WholeModel(relaxation)
        # The model's solutions may need repair, so it is held to a smaller gap than the design.
        model_bound, solution = model.solve(gap / 2, seconds)
        bound = max(bound, model_bound)
        if solution is not None:
            best = min(best, rounded_design(relaxation, solution[: problem.span_count]), key=total)
            if not is_closed() and (exact := model.design_or_strengthen(solution)):
                best = min(best, exact, key=total)
                break
    facts = {"bound": bound} | ({} if is_closed() or time.time() < deadline else {"stopped": True})
    return Outcome(verify(problem, best), facts)
