"""The plain integer program over all the years: the purchases, and each year's flows. It is the method `ip`."""

import math
from functools import partial
from itertools import pairwise

import numpy as np
import pulp

from spanrank.costs.model import CostModel
from spanrank.schemes.benders.reference import ReferenceProgram, Solve, solved
from spanrank.schemes.benders.years.purchases import PurchaseProgram
from spanrank.schemes.benders.years.search import ScheduleSearch
from spanrank.schemes.steps import Arrays, MethodSettings

MOST_FLOWS = 600_000  # keeps a process within about 2 GiB


def plain_solution(model: CostModel, search: ScheduleSearch, settings: MethodSettings) -> tuple[list[Arrays], Solve]:
    """A verified design for each year of a schedule, if it has any; and the solve, whose bound is on the total."""
    years = search.years
    purchases = PurchaseProgram(model, search.ledger, [each.subproblem for each in years])
    program = pulp.LpProblem("years", pulp.LpMinimize)
    variables = [
        program.add_variable(f"x{at}", 0, most, pulp.LpInteger) for at, most in enumerate(purchases.upper.tolist())
    ]
    program += pulp.LpAffineExpression(zip(variables, purchases.cost.tolist(), strict=True))
    rows = purchases.rows
    terms = [(variables[at], weight) for at, weight in zip(rows.spans.tolist(), rows.weights.tolist(), strict=True)]
    for (start, stop), need in zip(pairwise(rows.first.tolist()), rows.needs.tolist(), strict=True):
        program += pulp.LpAffineExpression(terms[start:stop]) >= need
    readers = []
    for number, (start, stop) in enumerate(pairwise(purchases.first_spare.tolist())):
        year = years[number].year
        flows = ReferenceProgram(program, variables[start:stop], 0 * year.working, partial(_flow_name, number))
        readers.append((flows, year.scheme.plain_flows(year.case, flows, settings)))
        if len(years) > 1 and (count := flows.flow_count * len(years)) > MOST_FLOWS:
            raise RuntimeError(
                f"the plain program over {len(years)} years would have about {count:,} variables, "
                f"and the limit is {MOST_FLOWS:,}. Leave it out; the proof does not need it"
            )
    is_capped = bool(np.isinf(search.ledger.prices.bundles).all(axis=1).any())  # some span can buy nothing
    outcome = solved(program, settings, may_be_infeasible=is_capped)
    if not outcome.has_solution and not outcome.stopped:
        return [], outcome._replace(bound=math.inf)
    designs = []
    for number, (flows, read) in enumerate(readers):
        spare = flows.spare()
        design = read(spare, years[number].year.prices.rough, outcome.has_solution)
        designs.append(search.handing_on(number, design, spare))
    bound = None if outcome.bound is None else purchases.constant + outcome.bound + search.offset
    return designs, outcome._replace(bound=bound)


def _flow_name(year: int, place: int) -> str:
    return f"f{year}_{place + 1}"
