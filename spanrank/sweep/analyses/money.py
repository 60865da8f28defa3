"""The cash flow and the order list: of building nothing, of the best candidate, and of the plan."""

import math
from collections.abc import Sequence

import numpy as np

from spanrank.costs.bill import Order
from spanrank.network.candidates import Candidates
from spanrank.network.changes import Schedule
from spanrank.network.model import Floats
from spanrank.results import BASE, Case, Cell, Ranking, Table
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import Objective
from spanrank.sweep.terms import TermRules, terms_paid

CASH_FLOW_COLUMNS = ["case", "year", "build", "equipment", "running", "penalties", "residual", "present_value"]
ORDER_COLUMNS = ["case", "year", "item", "a", "b", "quantity", "amount"]


def ranking_cases(ranking: Ranking) -> list[Case]:
    """Building nothing; and the first place, whether or not it pays."""
    cases = [Case("nothing", (), (), ranking.designs.get(BASE))]
    best = ranking.first
    if ranking.rank[best]:
        cases.append(Case("best", (best,), (ranking.build_year(best),), ranking.designs.get(best)))
    return cases


def money_tables(
    scheme: Scheme,
    candidates: Candidates,
    objective: Objective,
    terms: TermRules,
    cases: Sequence[Case],
    decimals: int,
) -> list[Table]:
    """Amounts are as they are paid in their year. Only `present_value` is discounted."""
    network = scheme.network
    start = objective.horizon.start
    build_costs = objective.build_costs(candidates).tolist()
    flows: list[list[Cell]] = []
    orders: list[list[Cell]] = []
    transponders: list[list[Cell]] = []
    for case in cases:
        building = [
            Order(year, f"build {candidates.name(at, network)}", candidates.end_names(at, network), 1, build_costs[at])
            for at, year in zip(case.positions, case.years, strict=True)
            if candidates.kind(at) not in ("retire", "metric")
        ]
        schedule = Schedule(tuple(candidates[at] for at in case.positions), case.years)
        columns = _cash_flow(case, building, objective, terms_paid(terms, scheme, objective, schedule))
        for year, amounts in enumerate(np.column_stack(columns).tolist()):
            flows.append([case.name, start + year, *(round(amount, decimals) for amount in amounts)])
        for year, item, ends, quantity, amount in sorted([*building, *_bought(case)], key=lambda order: order.year):
            orders.append([case.name, start + year, item, *(ends or (None, None)), quantity, round(amount, decimals)])
        in_use = case.design.replay.facts.get("transponders", ()) if case.design else ()
        last_year = start + objective.horizon.years - 1
        transponders += ([case.name, last_year, each["node"], each["mode"], each["count"]] for each in in_use)
    tables = [
        Table("cashflow", "Cash flow", CASH_FLOW_COLUMNS, flows),
        Table("orders", "Order list", ORDER_COLUMNS, orders),
    ]
    if transponders:
        header = ["case", "year", "node", "mode", "quantity"]
        tables.append(Table("transponders", "Transponders in use at each node", header, transponders))
    return tables


def _bought(case: Case) -> list[Order]:
    """With transponders a link is only a channel that crosses a span. Unless that has a price, nobody orders it."""
    if not (case.design and (bill := case.design.bill)):
        return []
    return [order for order in bill.orders() if order.amount or order.item != "link" or not bill.model.modes]


def _cash_flow(case: Case, building: list[Order], objective: Objective, paid: dict[str, Floats]) -> list[Floats]:
    """The columns from `build` on. The residual value is credited in the last year."""
    horizon = objective.horizon
    build, equipment, running, residual = np.zeros((4, horizon.years))
    for order in building:
        build[order.year] += order.amount
    if case.design and case.design.bill:
        equipment = case.design.bill.equipment
        running = case.design.bill.running
    running = running + paid["running"]
    residual[-1] = math.fsum(build * (horizon.discounts - horizon.build_weights)) / horizon.discounts[-1]
    present_value = (build + equipment + running + paid["penalties"] - residual) * horizon.discounts
    return [build, equipment, running, paid["penalties"], residual, present_value]
