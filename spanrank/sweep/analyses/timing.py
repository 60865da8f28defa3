"""When each candidate is best built, when it pays back, and what it may cost to build."""

import numpy as np

from spanrank.network.model import Floats
from spanrank.results import BASE, Timing
from spanrank.schemes.years import best_build_year
from spanrank.sweep.analyses.scores import Scores

# A saving so far that is within this share of the total counts as zero.
_ROUNDING_ERROR = 1e-11


def timing_of(scores: Scores, decimals: int) -> Timing:
    """By the best design known for each candidate. Savings are between totals as printed, to `decimals`."""
    costs = scores.costs
    horizon = scores.objective.horizon
    size = len(scores.total)
    timing = Timing(np.full(size, -1), np.full(size, -1), np.full(size, np.nan))
    base_total = scores.total[BASE] + scores.fixed[BASE]
    _, _, base_spending = _links_by_year(scores, BASE)
    base_spending = base_spending + costs.yearly[BASE]
    for at in np.flatnonzero((np.isfinite(scores.total) & ~scores.failed)[:BASE]).tolist():
        year, totals, spending = _links_by_year(scores, at)
        spending = spending + np.append(costs.yearly[BASE, :year], costs.yearly[at, year:])
        spending[year] += costs.build_cost[at] * horizon.discounts[year]
        behind = np.flatnonzero(np.cumsum(base_spending - spending) < -_ROUNDING_ERROR * base_total)
        payback = max(year, behind[-1] + 1 if len(behind) else 0)
        savings = round(base_total, decimals) - np.round(totals + costs.by_build_year[at], decimals)
        timing.build_year[at] = year
        timing.payback_year[at] = payback if payback < horizon.years else -1
        timing.break_even[at] = costs.build_cost[at] + (savings / horizon.build_weights).max()
    # A span that tries several metrics can pay with any of them, and a later year may favour another.
    owners = scores.candidates.owners
    highest = np.full(size, np.nan)
    np.fmax.at(highest, owners, timing.break_even[:BASE])
    timing.break_even[:BASE] = highest[owners]
    return timing


def _links_by_year(scores: Scores, position: int) -> tuple[int, Floats, Floats]:
    """The build year, the links' total for each build year, and their present value in each year."""
    if not scores.objective.prices_links:
        free = np.zeros(scores.objective.horizon.years)
        return best_build_year(scores.costs.by_build_year[position]), free, free
    facts = scores.best_facts[position]
    totals = np.array([np.inf if total is None else total for total in facts["totals"]])
    return facts["build_year"], totals, np.array(facts["spending"])
