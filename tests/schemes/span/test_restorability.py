import functools

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spanrank.schemes.span.audit import (
    _solve_cut,
    integer_counts,
    max_flow_counts,
    shortest_path_counts,
)
from tests.networks import problem_of, problems, simple_routes


def most_by_brute_force(problem, failed, spare):
    routes = simple_routes(problem, failed)

    @functools.cache
    def most(first, left):
        open_routes = [(at, route) for at, route in enumerate(routes) if all(left[span] for span in route)]
        return max(
            (
                1 + most(at, tuple(links - (span in route) for span, links in enumerate(left)))
                for at, route in open_routes
                if at >= first
            ),
            default=0,
        )

    return most(0, tuple(spare.tolist()))


@st.composite
def spared_problems(draw):
    problem = draw(problems(most_nodes=6, most_extra=6, most_working=6))
    return problem, np.array([draw(st.integers(0, 3)) for _ in problem.working])


@given(spared_problems())
def test_integer_counts_are_exact_and_lie_between_the_other_two(case):
    problem, spare = case
    cuts, needs = problem.commodities, problem.needs
    truth = [need and min(need, most_by_brute_force(problem, span, spare)) for span, need in enumerate(needs)]
    least, most = integer_counts(cuts, spare, needs)
    assert least.tolist() == most.tolist() == truth
    assert (shortest_path_counts(cuts, spare, needs) <= least).all()
    assert (least <= max_flow_counts(cuts, spare, needs)).all()


@given(spared_problems())
def test_the_integer_program_alone_is_exact(case):
    problem, spare = case
    for failed in np.flatnonzero(problem.needs).tolist()[:2]:
        truth = most_by_brute_force(problem, failed, spare)
        assert _solve_cut(problem.commodities, failed, spare, 100) == (truth, truth)


@given(spared_problems())
def test_max_flow_is_what_routes_of_any_length_restore(case):
    problem, spare = case
    free = problem_of(np.column_stack((problem.graph.ends, problem.working)).tolist(), 99)
    truth = [need and min(need, most_by_brute_force(free, span, spare)) for span, need in enumerate(free.needs)]
    assert max_flow_counts(problem.commodities, spare, problem.needs).tolist() == truth


def counts(problem, spare):
    cuts, needs, spare = problem.commodities, problem.needs, np.array(spare)
    exact = integer_counts(cuts, spare, needs)
    found = (
        shortest_path_counts(cuts, spare, needs),
        exact.least,
        exact.most,
        max_flow_counts(cuts, spare, needs),
    )
    return [int(each[0]) for each in found]


TRAP = [
    (0, 3, 2),
    (0, 1, 0),
    (1, 2, 0),
    (2, 3, 0),
    (1, 4, 0),
    (4, 5, 0),
    (5, 3, 0),
    (0, 6, 0),
    (6, 7, 0),
    (7, 2, 0),
]


def test_the_shortest_path_can_block_two_others():
    assert counts(problem_of(TRAP, 4), [1] * 10) == [1, 2, 2, 2]


def test_max_flow_ignores_the_hop_limit():
    assert counts(problem_of(TRAP, 3), [1] * 10) == [1, 1, 1, 2]


def test_half_links_restore_nothing():
    # Three stages, each a direct span and a two-span bypass. A route may take one bypass only, so half a
    # link fits on each of three routes, but no two whole links do.
    stages = [(stage, stage + 1, 0) for stage in range(3)]
    bypasses = [(end, 4 + stage, 0) for stage in range(3) for end in (stage, stage + 1)]
    assert counts(problem_of([(0, 3, 9), *stages, *bypasses], 4), [1] * 10) == [1, 1, 1, 2]
    assert counts(problem_of([(0, 3, 9), *stages, *bypasses], 4), [2] * 10)[1:] == [3, 3, 4]


def test_a_billion_links():
    assert counts(problem_of([(0, 3, 2 * 10**9), *TRAP[1:]], 4), [10**9 - 1] * 10)[1:] == [2 * 10**9 - 2] * 3
