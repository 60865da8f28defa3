"""The part of a total that no design changes: building, and the terms, priced and discounted year by year."""

import numpy as np

from spanrank.network.candidates import table_of
from spanrank.network.changes import Schedule
from spanrank.network.model import Floats, Ints
from spanrank.results import BASE
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import Objective
from spanrank.sweep.terms import TERMS, Figures, TermRules


class FixedCosts:
    """What no design changes, under one objective. Arrays have a row for each candidate, and a last for none."""

    def __init__(self, objective: Objective, figures: Figures) -> None:
        self.horizon = horizon = objective.horizon
        candidates = figures.candidates
        self.build_cost = np.append(objective.build_costs(candidates), 0)
        self.terms = figures.priced(objective)
        # By year, with the candidate in service: the present value of all the terms.
        self.yearly = sum(self.terms.values(), np.zeros((len(candidates) + 1, horizon.years))) * horizon.discounts
        before = np.append(0, np.cumsum(self.yearly[BASE])[:-1])
        from_then_on = np.cumsum(self.yearly[:, ::-1], axis=1)[:, ::-1]
        self.by_build_year = self.build_cost[:, None] * horizon.build_weights + before + from_then_on
        self.by_build_year[BASE] = from_then_on[BASE, 0]
        if objective.has_horizon:
            self.by_build_year[:BASE][horizon.too_early(candidates)] = np.inf
        self.least = self.by_build_year.min(axis=1)

    def paid(self, term: str, build_years: Ints) -> Floats:
        """The present value of one term, with each candidate built in its year."""
        if term not in self.terms:
            return np.zeros(len(self.least))
        in_service = np.arange(self.horizon.years) >= build_years[:, None]
        return (np.where(in_service, self.terms[term], self.terms[term][BASE]) * self.horizon.discounts).sum(axis=1)

    def offsets(self, position: int) -> tuple[float, ...]:
        """By build year, what a candidate's fixed costs are above their least. The base network has no such year."""
        return () if position == BASE else tuple((self.by_build_year[position] - self.least[position]).tolist())


def terms_paid(rules: TermRules, scheme: Scheme, objective: Objective, schedule: Schedule) -> dict[str, Floats]:
    """By the column of the cash flow, what the terms cost on each year's network."""
    years = objective.horizon.years
    changes = [schedule.done_by(year, scheme.network) for year in range(years)]
    distinct = list(dict.fromkeys(changes))
    rows = [distinct.index(change) for change in changes]
    paid = {"running": np.zeros(years), "penalties": np.zeros(years)}
    for name, amounts in Figures(rules, scheme, table_of(distinct)).priced(objective).items():
        paid[TERMS[name].cash_flow] += amounts[rows, np.arange(years)]
    return paid
