import itertools

import pytest
from hypothesis import given

from spanrank.schemes.span.routes import TooManyRoutes, list_routes, shortest_detours, with_limits
from tests.networks import problem_of, problems, simple_routes

# Spans 0 to 7 of thesis Figure 2-2, as the walk through Table 2-1 describes them; its nodes count from 1.
BACKTRACKING_EXAMPLE = [(0, 2), (2, 1), (2, 3), (3, 4), (2, 4), (4, 5), (5, 1), (0, 1)]


def routes_of_span_7(hop_limit):
    problem = problem_of([(a, b, 1) for a, b in BACKTRACKING_EXAMPLE], hop_limit)
    return list_routes(problem.commodities, 1000).of(7)


def test_routes_of_table_2_1():
    assert routes_of_span_7(5) == [[0, 1], [0, 4, 5, 6], [0, 2, 3, 5, 6]]
    assert routes_of_span_7(4) == [[0, 1], [0, 4, 5, 6]]
    assert routes_of_span_7(3) == [[0, 1]]


@given(problems(most_extra=8))
def test_routes_are_the_simple_paths_of_networkx_shortest_first(problem):
    routes = list_routes(problem.commodities, 10**5)
    for span in range(problem.span_count):
        listed = routes.of(span)
        assert sorted(listed) == (sorted(simple_routes(problem, span)) if problem.needs[span] else [])
        assert listed == sorted(listed, key=len)


def complete_graph(nodes):
    return problem_of([(a, b, 1) for a, b in itertools.combinations(range(nodes), 2)], nodes)


def test_more_routes_than_the_first_buffers_hold(monkeypatch):
    monkeypatch.setattr("spanrank.schemes.span.routes.FIRST_ROOM", 1000)
    problem = complete_graph(8)
    routes = list_routes(problem.commodities, 10**6)
    assert sorted(routes.of(27)) == sorted(simple_routes(problem, 27))


def test_the_route_limit_is_exact():
    cuts = complete_graph(4).commodities  # six spans with four routes each
    assert len(list_routes(cuts, 24).starts) == 24
    with pytest.raises(TooManyRoutes, match="more than 23 restoration routes"):
        list_routes(cuts, 23)


def test_a_tighter_limit_still_leaves_the_shortest_detour():
    problem = problem_of([(a, b, 1) for a, b in BACKTRACKING_EXAMPLE], 5)
    assert shortest_detours(problem.commodities).tolist() == [2, 2, 2, 2, 2, 3, 3, 2]
    assert with_limits(problem.commodities, problem.limits * 0 + 1).limits.tolist() == [2, 2, 2, 2, 2, 3, 3, 2]
