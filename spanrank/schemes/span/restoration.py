"""Restoration routes in whole links over given spare capacity, and repair where it is short."""

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.span.design import FAILED_SPAN, FIRST_HOP, LINK_COUNT, NO_SPAN, Design
from spanrank.schemes.span.flow import fractional_flow, lightest_route, search_space
from spanrank.schemes.span.problem import Cuts, Problem

ALMOST = 1e-6


def complete_design(problem: Problem, pricing: Pricing, spare: Ints) -> Design:
    """Route every cut over `spare`, the heaviest first, and add the cheapest links where one is short."""
    spare = np.maximum(spare, pricing.free_spare(problem.working))
    heaviest_first = np.argsort(-problem.needs, kind="stable")
    routes = _route_all(problem.cuts, heaviest_first, pricing.price, spare)
    return Design(spare_used(routes, problem.span_count).max(axis=0), routes)


@kernel
def _route_all(cuts: Cuts, sequence: Ints, price: Floats, spare: Ints) -> Ints:
    tables = [route_buffer(cuts)[:0] for _ in range(1)]
    buffer = route_buffer(cuts)
    for failed in sequence:
        rows, short, unused = restore(cuts, failed, spare, buffer, False)
        weights, space = np.empty(len(spare)), search_space(cuts, failed)
        while short:
            for span in range(len(spare)):
                weights[span] = 0.0 if unused[span] else price[span]
            route = buffer[rows, FIRST_HOP:]
            if lightest_route(cuts, failed, weights, np.inf, space, route) == np.inf:
                break  # no way round: the verifier reports it
            links = short
            for span in route:
                if span != NO_SPAN and unused[span]:
                    links = min(links, int(unused[span]))
            for span in route:
                if span != NO_SPAN and unused[span]:
                    unused[span] -= links
                elif span != NO_SPAN:
                    spare[span] += links
            buffer[rows, FAILED_SPAN], buffer[rows, LINK_COUNT] = failed, links
            rows, short = rows + 1, short - links
        tables.append(buffer[:rows].copy())
    return joined(tables)


@kernel
def route_buffer(cuts: Cuts) -> Ints:
    """Room for one cut's routes: a basis, as many single links, and as many repairs."""
    return np.empty((3 * len(cuts.needs) + 4, FIRST_HOP + max(1, cuts.limits.max())), np.int64)


@kernel
def restore(cuts: Cuts, failed: int, spare: Ints, table: Ints, all_or_none: bool) -> tuple[int, int, Floats]:
    """Restore one cut over `spare`, into `table`. Returns the rows, the links still short and the unused spare.

    Takes the whole part of a fractional flow, again and again. Whole-link flow under a hop limit is
    NP-hard, so this can fall short where a routing exists; it never claims one that does not.
    """
    unused = spare.astype(np.float64)
    rows, short = 0, cuts.needs[failed]
    while short:
        sent, _, routes, flows = fractional_flow(cuts, failed, float(short), unused)
        if sent < (short if all_or_none else 1) - ALMOST:
            break
        largest, short_before = flows.argmax(), short
        flows[largest] = max(flows[largest], 1.0)
        for position in range(len(flows)):
            links = min(int(flows[position] + ALMOST), short)
            if not links or rows > 2 * len(spare):
                continue
            for span in routes[position]:
                if span != NO_SPAN:
                    links = min(links, int(unused[span]))
            if links:
                table[rows] = NO_SPAN
                table[rows, FAILED_SPAN], table[rows, LINK_COUNT] = failed, links
                for hop, span in enumerate(routes[position]):
                    if span != NO_SPAN:
                        table[rows, FIRST_HOP + hop] = span
                        unused[span] -= links
                rows, short = rows + 1, short - links
        if short == short_before:
            break
    return rows, short, unused


@kernel
def spare_used(routes: Ints, spans: int) -> Ints:
    """Links that each cut (row) puts on each span (column)."""
    used = np.zeros((spans, spans), np.int64)
    for route in routes:
        for span in route[FIRST_HOP:]:
            if span != NO_SPAN:
                used[route[FAILED_SPAN], span] += route[LINK_COUNT]
    return used


@kernel
def joined(tables: list[Ints]) -> Ints:
    """Route tables of any widths, as one."""
    rows, width = 0, FIRST_HOP
    for table in tables:
        rows, width = rows + len(table), max(width, table.shape[1])
    whole = np.full((rows, width), NO_SPAN, np.int64)
    rows = 0
    for table in tables:
        for route in table:
            for column in range(len(route)):
                whole[rows, column] = route[column]
            rows += 1
    return whole
