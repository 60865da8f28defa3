import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from spanrank.network.changes import Candidate
from spanrank.network.graph import build_graph
from spanrank.network.routing import Router
from spanrank.results import BASE
from spanrank.schemes.pricing import DISTANCE, LINKS, Objective
from spanrank.schemes.rules import Context, Rules
from spanrank.schemes.span.problem import Problem
from spanrank.schemes.span.scheme import SingleCuts
from spanrank.schemes.steps import MethodSettings, Step, Task
from spanrank.sweep.analyses.proof import ProofRules
from spanrank.sweep.analyses.ranking import SweepRules, rank_candidates
from tests.networks import multigraph, network_of, networks
from tests.studies import all_candidates, optimum, quiet_runner

CHAIN = network_of([(node, node + 1, 1) for node in range(4)], [(0, 4, 3)])


def rescuing(network, hop_limit):
    return SingleCuts(Context(network, Rules(hop_limit=hop_limit, rescue=True)))


def way_round(ends, span):
    graph = multigraph(ends)
    graph.remove_edge(*ends[span], span)
    return nx.shortest_path_length(graph, *ends[span]) if nx.has_path(graph, *ends[span]) else 0


def least_total(network, added, hop_limit, objective):
    """By the rules as docs/model.md states them, with networkx and the IP. None if unrestorable."""
    grown = network
    for candidate in added:
        grown = candidate.added_to(grown)
    working, old = Router(grown).working(), network.span_count
    if any(working[span] and way_round(grown.ends, span) > hop_limit for span in range(old, grown.span_count)):
        return None
    hops = [way_round(network.ends, span) or way_round(grown.ends, span) for span in range(old)]
    limits = np.array([each and max(each, hop_limit) for each in hops] + [hop_limit] * len(added))
    return optimum(Problem(build_graph(grown.node_count, grown.ends), working, limits), objective.pricing(grown))


@settings(max_examples=50)
@given(
    networks(most_nodes=7, most_extra=2),
    st.integers(2, 4),
    st.sampled_from([LINKS, DISTANCE, Objective("cost", 2, 1.5, in_money=True)]),
    st.sampled_from([(), ("lp",), ("a2",), ("nrrbt2-a2+dt",), ("h0",)]),
    st.booleans(),
)
def test_the_proof_agrees_with_solving_every_candidate(network, hop_limit, objective, methods, in_a_plan):
    scheme, candidates = rescuing(network, hop_limit), all_candidates(network)
    assume(len(scheme.bridges) and len(candidates))
    built = [candidates[0]] * in_a_plan
    scheme = scheme.built(built)
    assume(scheme.restorable)
    rules = SweepRules((objective,), methods, MethodSettings(), ProofRules(3, 0, 60))
    ranking = rank_candidates(quiet_runner(), scheme, candidates, rules).rankings[objective.name]
    exact = [least_total(network, [*built, candidates[at]], hop_limit, objective) for at in range(len(candidates))]
    assert not ranking.errors
    assert ranking.total[BASE] == pytest.approx(least_total(network, built, hop_limit, objective), abs=0.006)
    for at, total in enumerate(exact):
        assert (total is None) == (ranking.status[at] == "unrestorable")
        if total is not None:
            assert ranking.bound[at] <= total + 1e-9
            assert not ranking.total[at] < total - 0.006
    best = sorted(total for total in exact if total is not None)[:3]
    assert ranking.proof.proven == len(best)
    assert ranking.total[ranking.order[: len(best)]] == pytest.approx(best, abs=0.006)


@pytest.mark.parametrize("kind", ["lp", "close", "ip", "a2", "nrg1-a2", "nrrbt2-a2+dt"])
def test_a_span_that_carries_nothing_still_pays_for_the_ring_that_it_closes(kind):
    task = Task(0, Candidate(0, 4, 100.0), (Step(kind, LINKS),))
    ((result,),) = rescuing(CHAIN, 2).evaluate([task])
    assert (result.working, result.spare) == (12, 15)
    assert "idle" not in result.facts


def test_the_warning_says_that_a_candidate_can_protect_a_bridge():
    assert "12 working links are unprotected unless a candidate gives a way round" in rescuing(CHAIN, 2).warnings()[0]
    assert "unprotected" not in "".join(rescuing(CHAIN, 2).built([Candidate(0, 4, 100.0)]).warnings())
