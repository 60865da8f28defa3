"""The subproblem of span restoration: one failure's hop-limited maximum multicommodity flow, by column generation.

With a flow x_p on each route p that is within its commodity's hop limit:

    maximise    sum of x_p
    such that   sum of x_p over the routes through j  <= capacity_j      for each span j that is up
                sum of x_p over the routes of k       <= need_k          for each commodity k

This is the revised primal simplex method. The dual prices of the spans are weights, and a hop-limited Bellman-Ford
search finds the route that enters, so no routes are listed. It takes microseconds, where a call to a solver library
takes a millisecond. Nothing relies on its accuracy: inequalities weigh the routes afresh, and designs are verified.

Reference:
    M. Pfetsch, "Multicommodity Flows and Column Generation", lecture notes, TU Berlin, 2006.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints
from spanrank.schemes.span.problem import NO_SPAN, Commodities

ZERO = 1e-9
# Rows of `Search.labels`. A label is a way to a node: it extends its PARENT label BY one span.
NODE, PARENT, BY = range(3)
# Rows of `Flow.lookup`.
COLUMN_OF, ROW_OF, MOVED, OWNER = range(4)
# In place of a column of the inverse: no route has entered the row yet; or the column is still the identity's.
UNTOUCHED = -2
IDENTITY = -1
# A column pool has a row for each route: its commodity's place in the failure, its spans, then NO_SPAN.
# A row that starts with NO_SPAN ends it.
Pool = NDArray[np.int16]
POOL_SHAPE = (12, 16)


class Search(NamedTuple):
    """What `shortest_route` reads, writes and works in. The first places of the last two are for the nodes."""

    weights: Floats  # of each span: not negative, and infinite if it is down
    route: Ints  # the spans found, then NO_SPAN
    distances: Floats  # each node's least so far, then each label's
    labels: Ints  # in the row NODE, each node's place holds its newest label


class Flow(NamedTuple):
    """What `max_flow` reads, writes and works in.

    The program has a row for each span, then one for each commodity of the failure. Basis position p holds the slack
    of row p at first. One more position, the last, takes the final step.
    """

    search: Search
    capacity: Floats  # of each row: a span's spare, or the links that a commodity wants
    touched: Ints  # the positions in use, rising. Nothing else is kept up to date.
    level: Floats  # in the end, the flow on each position's route
    routes: Ints
    direction: Floats
    inverse: Floats  # only the columns that differ from the identity
    lookup: Ints  # each row's column; each column's row; the positions that a pivot moves; each route's commodity
    no_pool: Pool  # for a caller that knows no routes


def search_space(commodities: Commodities) -> Search:
    """Room to search for any of the commodities."""
    hops = max(1, int(commodities.limits.max(initial=0)))
    size = commodities.graph.node_count * (hops + 2)
    most_cut = 1 if len(commodities.cut) < len(commodities.first) else int(np.diff(commodities.first).max())
    weights = np.empty(len(commodities.graph.ends) + most_cut)
    return Search(weights, np.empty(hops + 1, np.int64), np.empty(size), np.empty((3, size), np.int64))


def flow_space(commodities: Commodities) -> Flow:
    """Room for the flow of any of the failures."""
    search = search_space(commodities)
    size = len(search.weights) + 1
    return Flow(
        search,
        capacity=np.empty(size - 1),
        touched=np.empty(size, np.int64),
        level=np.empty(size),
        routes=np.empty((size, len(search.route)), np.int64),
        direction=np.empty(size),
        inverse=np.empty((size, size)),
        lookup=np.empty((4, size), np.int64),
        no_pool=np.empty((0, 0), np.int16),
    )


@loop
def shortest_route(commodities: Commodities, commodity: int, below: float, search: Search) -> float:
    """The weight of a commodity's shortest route within its hop limit, or `below` if none is less.

    Of equal routes it finds one with the fewest hops. Bellman-Ford, one hop a round, from the nodes that the last
    round improved: O(limit × spans).
    """
    ends, first, head, span = commodities.graph
    weights, route, distances, labels = search
    nodes = len(first) - 1
    limit = commodities.limits[commodity]
    hops_to_go = commodities.hops_to_go[commodities.table_row[commodity]]
    source = ends[commodities.cut[commodity], 0]
    target = ends[commodities.cut[commodity], 1]
    for node in range(nodes):
        distances[node] = np.inf
        labels[NODE, node] = 0
    distances[source] = 0.0
    distances[nodes] = 0.0
    labels[NODE, nodes] = source
    start = nodes
    count = nodes + 1
    best = 0
    best_hops = 0
    # Unsigned indices spare the test for negative ones, which is a third of this loop's work.
    at = np.uint64
    for hops in range(1, limit + 1):
        stop = count
        for label in range(start, stop):
            tail = at(labels[NODE, at(label)])
            here = distances[at(label)]
            if here >= below:
                continue
            for arc in range(first[tail], first[tail + at(1)]):
                other = at(head[at(arc)])
                by = span[at(arc)]
                there = here + weights[at(by)]
                if (there >= distances[other]) | (there >= below) | (hops + hops_to_go[other] > limit):
                    continue
                if labels[NODE, other] < stop:
                    labels[NODE, other] = count
                    count += 1
                new = at(labels[NODE, other])
                distances[other] = distances[new] = there
                labels[NODE, new] = other
                labels[PARENT, new] = label
                labels[BY, new] = by
                if other == at(target):
                    below = there
                    best = labels[NODE, other]
                    best_hops = hops
        start = stop
        if start == count:
            break
    route[best_hops] = NO_SPAN
    for hop in range(best_hops - 1, -1, -1):
        route[hop] = labels[BY, best]
        best = labels[PARENT, best]
    return below


@loop
def take_down(commodities: Commodities, failure: int, weights: Floats) -> None:
    """Keep routes off the spans that `failure` cuts."""
    for commodity in range(commodities.first[failure], commodities.first[failure + 1]):
        weights[commodities.cut[commodity]] = np.inf


@loop
def _best_in_pool(pool: Pool, weights: Floats, spans: int) -> tuple[float, int]:
    """The highest gain of any route in the pool, and its row; -1 if none gains."""
    most = ZERO
    best = -1
    for row in range(len(pool)):
        if pool[row, 0] == NO_SPAN:
            break
        gain = 1.0 - weights[spans + pool[row, 0]]
        column = 1
        while pool[row, column] != NO_SPAN:
            gain -= weights[np.uint64(pool[row, column])]
            column += 1
        if gain > most:
            most = gain
            best = row
    return most, best


@loop
def max_flow(commodities: Commodities, failure: int, need: float, pool: Pool, flow: Flow) -> tuple[float, int]:
    """Send what fits of `need`, the sum that the commodities want. Returns that, and how many positions are touched.

    The routes in `pool` are priced before any search.
    If some does not fit, the search's weights are the dual prices, which show why. A commodity's routes then weigh at
    least 1 less the price of its own row. A lone commodity needs no row: the final step keeps it within `need`.
    """
    search, capacity, touched, level, routes, direction, inverse, lookup, _ = flow
    weights = search.weights
    entering = search.route
    column_of = lookup[COLUMN_OF]
    row_of = lookup[ROW_OF]
    moved = lookup[MOVED]
    owner = lookup[OWNER]
    spans = len(commodities.graph.ends)
    start = commodities.first[failure]
    last = len(capacity)
    cuts = commodities.first[failure + 1] - start
    count = 1
    stored = 0
    sent = 0.0
    turn = 0
    # Closing what is empty from the start saves pivots that send nothing, which stall dense networks.
    for row in range(spans + cuts):
        weights[row] = capacity[row] < ZERO
        column_of[row] = UNTOUCHED
    take_down(commodities, failure, weights)
    touched[0] = last
    routes[last, 0] = NO_SPAN
    for _ in range(100 + 20 * spans):
        # Pricing: a slack enters if its row's price is negative, and else a route.
        slack = -1
        gain = ZERO
        for column in range(stored):
            row = row_of[column]
            if -weights[row] > gain:
                slack = row
                gain = -weights[row]
            elif weights[row] < ZERO and weights[row] > -ZERO:
                weights[row] = 0.0
        hops = 0
        entries = 1
        if slack >= 0:
            entering[0] = slack
        else:
            gain, best = _best_in_pool(pool, weights, spans)
            if best >= 0:
                turn = pool[best, 0]
                while pool[best, 1 + hops] != NO_SPAN:
                    entering[hops] = pool[best, 1 + hops]
                    hops += 1
                entering[hops] = NO_SPAN
            for _ in range(cuts if best < 0 else 0):
                worth = 1.0 - weights[spans + turn]
                gain = worth - shortest_route(commodities, start + turn, worth, search)
                if gain > ZERO:
                    break
                turn = (turn + 1) % cuts
            if gain <= ZERO:
                break
            while entering[hops] != NO_SPAN:
                hops += 1
            entering[hops] = spans + turn
            entries = hops + (cuts > 1)
        # The entering column in terms of the basis.
        for place in range(count):
            direction[touched[place]] = 0.0
        for entry in range(entries):
            row = entering[entry]
            column = column_of[row]
            if column == UNTOUCHED:
                place = count
                count += 1
                while place and touched[place - 1] > row:
                    touched[place] = touched[place - 1]
                    place -= 1
                touched[place] = row
                column_of[row] = IDENTITY
                routes[row, 0] = NO_SPAN
                level[row] = capacity[row]
                direction[row] = 1.0
                for column in range(stored):
                    inverse[column, row] = 0.0
            elif column == IDENTITY:
                direction[row] += 1.0
            else:
                for place in range(count - 1):
                    direction[touched[place]] += inverse[column, touched[place]]
        # The ratio test.
        leaving = -1
        step = np.inf
        moves = 0
        for place in range(count - 1):
            position = touched[place]
            rate = direction[position]
            if abs(rate) > ZERO:
                moved[moves] = position
                moves += 1
                left = level[position] if level[position] > 0 else 0.0
                if rate > 100 * ZERO and left < step * rate:
                    leaving = position
                    step = left / rate
        if sent + step * gain >= need - ZERO:
            leaving = last
            if (need - sent) / gain < step:
                step = (need - sent) / gain
        # The pivot.
        sent += step * gain
        for move in range(moves):
            level[moved[move]] -= step * direction[moved[move]]
        level[leaving] = step
        owner[leaving] = turn
        routes[leaving, hops] = NO_SPAN
        for hop in range(hops):
            routes[leaving, hop] = entering[hop]
        if leaving == last:
            break
        if column_of[leaving] < 0:
            column_of[leaving] = stored
            row_of[stored] = leaving
            for place in range(count):
                inverse[stored, touched[place]] = touched[place] == leaving
            stored += 1
        for column in range(stored):
            if inverse[column, leaving]:
                factor = inverse[column, leaving] / direction[leaving]
                for move in range(moves):
                    inverse[column, moved[move]] -= factor * direction[moved[move]]
                inverse[column, leaving] = factor
                weights[row_of[column]] += gain * factor
    for place in range(count):
        if routes[touched[place], 0] == NO_SPAN or level[touched[place]] < ZERO:
            level[touched[place]] = 0.0
    return sent, count


@loop
def set_capacity(commodities: Commodities, failure: int, spare: Ints, capacity: Floats) -> int:
    """Give the rows all of `spare` and all that the commodities need. Returns the sum of that need."""
    for span in range(len(spare)):
        capacity[span] = spare[span]
    start = commodities.first[failure]
    need = 0
    for commodity in range(start, commodities.first[failure + 1]):
        capacity[len(spare) + commodity - start] = commodities.needs[commodity]
        need += commodities.needs[commodity]
    return need
