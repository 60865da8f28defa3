from collections import Counter

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from spanrank.schemes.span.audit.verification import verify
from spanrank.schemes.span.heuristics.latching import latched_design
from spanrank.schemes.span.routes import list_routes
from tests.networks import problem_of, problems

# Thesis Figure 2-4, from the routes that the text names. It gives 7 and 5 working links for 0-1 and 2-4.
FIGURE_2_4 = [(0, 1, 7), (0, 2, 0), (1, 2, 0), (1, 3, 0), (2, 3, 0), (2, 4, 5), (3, 4, 0)]


def latched(spans, sequence, reuse, placed=None):
    problem = problem_of(spans, 4)
    placed = np.zeros_like(problem.working) if placed is None else np.array(placed)
    return latched_design(list_routes(problem.cuts, 100), problem.needs, np.array(sequence), placed, reuse)


def test_seven_links_spread_over_three_routes_as_3_2_2():
    design = latched(FIGURE_2_4, [0], reuse=False)
    assert design.restoration()[0] == {(1, 2): 3, (1, 4, 3): 2, (1, 5, 6, 3): 2}
    assert design.spare.tolist() == [0, 7, 3, 4, 2, 2, 2]


def test_without_reuse_each_span_keeps_the_most_that_one_cut_forces():
    design = latched(FIGURE_2_4, [0, 5], reuse=False)
    assert design.restoration()[5] == {(4, 6): 2, (2, 3, 6): 2, (1, 0, 3, 6): 1}
    assert design.spare.tolist() == [1, 7, 3, 4, 2, 2, 5]


def test_figure_2_5_finds_two_paths_and_forces_three_on_two_routes():
    assert latched(FIGURE_2_4, [0, 5], reuse=True).restoration()[5] == {
        (4, 6): 2,
        (2, 3, 6): 2,
        (1, 0, 3, 6): 1,
    }


def test_six_links_with_3_2_0_available_add_one_to_the_last_route():
    three_ways = [(0, 1, 6), (0, 1, 0), (0, 2, 0), (2, 1, 0), (0, 3, 0), (3, 4, 0), (4, 1, 0)]
    design = latched(three_ways, [0], reuse=True, placed=[0, 3, 2, 2, 0, 0, 0])
    assert design.restoration()[0] == {(1,): 3, (2, 3): 2, (4, 5, 6): 1}
    assert design.spare.tolist() == [0, 3, 2, 2, 1, 1, 1]


def link_by_link(routes, needs, sequence, reuse):
    """The five steps of thesis 2.4, one link at a time."""
    spare = Counter()
    for failed in sequence:
        ways, used, taken, share = routes.of_span(failed), Counter(), Counter(), Counter()
        for link in range(needs[failed]):
            share[link % len(ways)] += 1
        for forcing in (False, True) if reuse else (True,):
            for place, way in enumerate(ways):
                while taken.total() < needs[failed] and (
                    taken[place] < share[place] if forcing else all(used[span] < spare[span] for span in way)
                ):
                    taken[place] += 1
                    used.update(way)
        spare |= used
    return [spare[span] for span in range(len(needs))]


@given(problems(), st.booleans(), st.randoms())
def test_latching_equals_the_steps_taken_link_by_link(problem, reuse, random):
    sequence = random.sample(range(problem.span_count), problem.span_count)
    routes = list_routes(problem.cuts, 10**5)
    design = latched_design(routes, problem.needs, np.array(sequence), np.zeros_like(problem.needs), reuse)
    assert verify(problem, design).spare.tolist() == link_by_link(routes, problem.needs, sequence, reuse)
