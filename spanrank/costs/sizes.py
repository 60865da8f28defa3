"""The cheapest way to meet a growing need with bundles of several sizes: a dynamic program over the years."""

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.model import Floats, Ints

# Purchases whose present values agree to this share tie, and the later one is taken.
_TIE = 1e-13


def cheapest_sizes(shortfalls: Ints, links: Ints, prices: Floats, worths: Floats) -> Ints:
    """How many of each size each span buys in each year, as (years, spans, sizes).

    `shortfalls` (years, spans) are the links that must have been bought by then, and never fall. A size holds `links`
    and costs `prices` (spans, sizes), infinite where it cannot be used, times the year's worth. A span that can use no
    size buys nothing.

    This is an unbounded knapsack problem for each year, with the links bought so far as its state. Worths never rise,
    so no span need own a whole largest size more than it needs, and few states pass from one year to the next.
    """
    quantities = np.zeros((*shortfalls.shape, len(links)), np.int64)
    _fill(np.ascontiguousarray(shortfalls), links, np.ascontiguousarray(prices), worths, quantities)
    return quantities


@kernel
def _fill(shortfalls: Ints, links: Ints, prices: Floats, worths: Floats, quantities: Ints) -> None:
    years, spans = shortfalls.shape
    steps = np.empty(len(links), np.int64)
    targets = np.zeros(years + 1, np.int64)
    for span in range(spans):
        # Count in the greatest common divisor of the sizes, and find the size with the best price a link.
        divisor = 0
        best = -1
        for size in range(len(links)):
            if prices[span, size] < np.inf:
                divisor = np.gcd(divisor, links[size])
                if best < 0 or prices[span, size] * links[best] < prices[span, best] * links[size]:
                    best = size
        if best < 0 or shortfalls[years - 1, span] == 0:
            continue
        largest = 0
        for size in range(len(links)):
            steps[size] = links[size] // divisor if prices[span, size] < np.inf else 0
            largest = max(largest, steps[size])
        # Among steps[best] other bundles, some add up to a multiple of the best size, which costs no more. So all of
        # a large purchase but a bounded rest is of the best size, and the program need cover only that rest.
        settled = 0
        for year in range(years):
            wanted = -(-shortfalls[year, span] // divisor) - settled
            certain = max(0, (wanted - targets[year] - largest * (steps[best] + 1)) // steps[best])
            quantities[year, span, best] = certain
            settled += certain * steps[best]
            targets[year + 1] = wanted - certain * steps[best]
        _buy(targets, steps, largest, prices[span], worths, quantities[:, span])


@kernel
def _buy(targets: Ints, steps: Ints, largest: int, prices: Floats, worths: Floats, quantities: Ints) -> None:
    """Add one span's purchases to `quantities`. After year t it has bought `targets[t + 1]` steps, or a few more."""
    years = len(worths)
    least_cost = np.full(targets[years] + largest, np.inf)  # by the steps bought so far
    least_cost[0] = 0.0
    # The size bought last to reach a state within a year; -1 if the year began with it. Year t's row is shifted by t
    # times `largest`, so that the rows do not overlap.
    last_bought = np.full(targets[years] + years * largest, -1, np.int64)
    for year in range(years):
        lowest = targets[year]
        for state in range(lowest, targets[year + 1] + largest):
            for size in range(len(steps)):
                if steps[size] and state - steps[size] >= lowest:
                    cost = least_cost[state - steps[size]] + worths[year] * prices[size]
                    if cost < np.inf and cost <= least_cost[state] * (1 + _TIE):
                        least_cost[state] = cost
                        last_bought[state + year * largest] = size
    state = targets[years]
    for other in range(state + 1, len(least_cost)):
        if least_cost[other] * (1 + _TIE) < least_cost[state]:
            state = other
    for year in range(years - 1, -1, -1):
        while last_bought[state + year * largest] >= 0:
            size = last_bought[state + year * largest]
            quantities[year, size] += 1
            state -= steps[size]
