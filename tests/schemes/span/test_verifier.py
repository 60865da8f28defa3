"""A corrupted design for each rule that the verifier enforces."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanrank.network.changes import NEW, Candidate, Change, Junction
from spanrank.network.failures import Failures
from spanrank.network.model import Risk
from spanrank.network.routing import Router
from spanrank.schemes.benders.counterparts import counterpart, origin_of
from spanrank.schemes.replay import DesignError
from spanrank.schemes.rules import Rules
from spanrank.schemes.span.verifier import Verifier
from tests.networks import network_of, networks

# A square with a diagonal, span 4, which alone has traffic. Span 5 is beside span 0, and shares a duct with span 4.
SQUARE = network_of(
    [(0, 1, 2), (1, 2, 2), (2, 3, 2), (3, 0, 2), (0, 2, 1), (0, 1, 2)], [(0, 2, 3)], risks=(Risk("duct", (4, 5)),)
)
WORKING = [0, 0, 0, 0, 3, 0]
PLENTY = [9] * 6
DUCT = 6  # the failure
SINGLE, RISKS = ("spans",), ("spans", "risks")


def table(rows):
    width = max([5, *map(len, rows)])
    return np.array([[*row, *[-1] * (width - len(row))] for row in rows], np.int64).reshape(-1, width)


def verify(rows, spare=PLENTY, working=WORKING, network=SQUARE, change=None, rescuing=False, **rules):
    changed, lineage = (change or Change()).apply(network)
    verifier = Verifier(changed, lineage, Rules(**{"hop_limit": 2} | rules), rescuing)
    replay = verifier.replay(np.array(working), (np.array(spare), table(rows)))
    return [aftermath.unprotected for aftermath in replay.aftermaths]


def in_the_duct_too(rows):
    """Sound routes for the cut of span 4, and `rows` for the duct."""
    return [(4, 4, 1, 0, 1), (4, 4, 1, 3, 2), (4, 4, 1, 5, 1), *((DUCT, *row) for row in rows)]


def test_sound_designs_pass_with_no_link_to_spare():
    rows = [(4, 2, 0, 1), (4, 1, 3, 2)]
    assert not any(verify(rows, [2, 2, 1, 1, 0, 0]))
    assert not any(verify(in_the_duct_too(rows), [2, 2, 1, 1, 0, 1], failures=RISKS))


@pytest.mark.parametrize("failures", [SINGLE, RISKS])
@pytest.mark.parametrize(
    ("rows", "spare", "message"),
    [
        ([], PLENTY, "not all restored"),
        ([(4, 2, 0, 1)], PLENTY, "not all restored"),
        ([(4, 2, 0, 1), (4, 1, 0, 1)], [2, 9, 9, 9, 9, 9], "more spare"),
        ([(4, 3, 0, 1)], [9, 2, 9, 9, 9, 9], "more spare"),
        ([(4, 3, 3, 1)], PLENTY, "not a way round"),
        ([(4, 3, 1, 0)], PLENTY, "not a way round"),
        ([(4, 3, 1, 2)], PLENTY, "not a way round"),
        ([(4, 3, 3)], PLENTY, "not a way round"),
        ([(4, 3)], PLENTY, "not a way round"),
        ([(4, 3, 4)], PLENTY, "not a way round"),
        ([(4, 3, 0, 6)], PLENTY, "not a way round"),
        ([(4, 3, -6, 1)], PLENTY, "not a way round"),
        ([(4, 3, 0, 1), (6, 1, 0)], PLENTY, "no failure has"),
        ([(4, 3, 0, 1), (-1, 1, 0)], PLENTY, "no failure has"),
        ([(4, 3, 3, 3, 0, 1)], PLENTY, "longer than"),
        ([(4, 2, 3, 3, 0, 1), (4, 1, 0, 1)], PLENTY, "longer than"),
        ([(4, -1, 0, 1), (4, 4, 0, 1)], PLENTY, "no links"),
        ([(4, 0, 0, 1), (4, 3, 0, 1)], PLENTY, "no links"),
        ([(4, 3, 0, 1)], [9, 9, 9, 9, -1, 9], "whole number"),
        ([(4, 3, 0, 1)], [9.5] * 6, "whole number"),
        ([(4, 3, 0, 1)], [9] * 5, "whole number"),
    ],
)
def test_each_kind_of_fault_is_caught(failures, rows, spare, message):
    with pytest.raises(DesignError, match=message):
        verify(rows if failures == SINGLE else in_the_duct_too(rows), spare, failures=failures)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (in_the_duct_too([(4, 3, 5, 1)]), "risk duct, a route is not a way round"),
        (in_the_duct_too([(4, 3, 0, 1), (0, 1, 5)]), "no failure has"),
        ([*in_the_duct_too([(4, 3, 0, 1)]), (7, 4, 3, 0, 1)], "no failure has"),
        ([*in_the_duct_too([(4, 3, 0, 1)]), (3, 4, 3, 0, 1)], "no failure has"),
    ],
)
def test_a_route_keeps_to_its_own_failure(rows, message):
    with pytest.raises(DesignError, match=message):
        verify(rows, failures=RISKS)


def test_the_spans_of_one_failure_share_the_spare():
    network = replace(SQUARE, demand_ends=np.empty((0, 2), int), demand_amounts=np.empty(0))
    working = [0, 0, 0, 0, 1, 1]
    rows = [(4, 4, 1, 0, 1), (5, 5, 1, 0), (DUCT, 4, 1, 0, 1), (DUCT, 5, 1, 0)]
    case = {"working": working, "network": replace(network, working=np.array(working)), "failures": RISKS}
    assert not any(verify(rows, [2, 1, 0, 0, 0, 0], **case))
    with pytest.raises(DesignError, match="risk duct, the routes use more spare"):
        verify(rows, [1, 1, 0, 0, 0, 0], **case)


@pytest.mark.parametrize("routes", [np.zeros((1, 2), np.int64), np.zeros(4, np.int64), np.array([[4.0, 3, 0, 1]])])
def test_routes_must_be_a_table_of_integers(routes):
    verifier = Verifier(*Change().apply(SQUARE), Rules(hop_limit=2))
    with pytest.raises(DesignError, match="not a table"):
        verifier.verify(np.array(WORKING), (np.array(PLENTY), routes))


@pytest.mark.parametrize("working", [[0, 0, 0, 0, 2, 0], [0, 0, 0, 0, 4, 0], [1, 0, 0, 0, 3, 0]])
def test_the_working_links_are_not_taken_on_trust(working):
    with pytest.raises(DesignError, match="wrong number of working links"):
        verify([(4, working[4], 0, 1)], working=working)


@given(networks(most_nodes=8, most_extra=8), st.sampled_from(["route", "hop"]), st.booleans())
def test_its_own_routing_agrees_with_the_router(network, split, directed):
    if directed:
        ends = np.concatenate((network.demand_ends, network.demand_ends[::2, ::-1]))
        order = np.lexsort(ends.T[::-1])
        amounts = np.append(network.demand_amounts, network.demand_amounts[::2] * 1.7)
        network = replace(network, demand_ends=ends[order], demand_amounts=amounts[order], directed=True)
    verifier = Verifier(*Change().apply(network), Rules(split=split))
    assert np.ceil(verifier._loads - 1e-9).tolist() == Router(network, split).working().tolist()


# A ring of four whose span 0 has traffic, and a longer way round by spans 4 to 7.
RING = network_of([(0, 1, 1), (1, 2, 1), (2, 3, 1), (3, 0, 1), (0, 4, 1), (4, 5, 1), (5, 6, 1), (6, 1, 1)], [(0, 1, 2)])


def test_a_long_detour_raises_the_hop_limit_to_its_own_hops_and_no_further():
    case = {"spare": [9] * 8, "working": [2] + [0] * 7, "network": RING}
    assert not any(verify([(0, 2, 3, 2, 1)], **case))
    assert not any(verify([(0, 2, 4, 5, 6, 7)], **case, hop_limit=4))
    for hop_limit in (2, 3):
        with pytest.raises(DesignError, match="longer than"):
            verify([(0, 2, 4, 5, 6, 7)], **case, hop_limit=hop_limit)


def test_a_new_span_neither_lowers_a_limit_nor_gets_an_allowance():
    beside = {"spare": [9] * 9, "network": RING}
    assert not any(verify([(0, 2, 3, 2, 1)], working=[2] + [0] * 8, change=Change((Candidate(0, 1, 5.0),)), **beside))
    shorter = beside | {"working": [0] * 8 + [2], "change": Change((Candidate(0, 1, 0.5),))}
    assert not any(verify([(8, 2, 0)], **shorter))
    for rows, message in (([(8, 2, 3, 2, 1)], "longer than"), ([], "not all restored")):
        with pytest.raises(DesignError, match=message):
            verify(rows, **shorter)


@pytest.mark.parametrize(
    ("rules", "exempt"),
    [
        ({}, True),
        ({"rescue": True}, False),
        ({"rescuing": True}, True),
        ({"rescuing": True, "hop_limit": 3}, False),
    ],
)
def test_a_bridge_stays_exempt_unless_it_is_rescued(rules, exempt):
    chain = network_of([(0, 1, 1), (1, 2, 1), (2, 3, 1)], [(0, 1, 2)])
    case = {"spare": [9] * 4, "working": [2, 0, 0, 0], "network": chain, "change": Change((Candidate(0, 3, 9.0),))}
    if exempt:
        assert verify([], **case, **rules) == [2, 0, 0, 0]
    else:
        assert not any(verify([(0, 2, 3, 2, 1)], **case, **rules))
        with pytest.raises(DesignError, match="not all restored"):
            verify([], **case, **rules)


def test_only_the_protected_part_must_be_restored():
    partly = replace(SQUARE, protected_amounts=np.array([1.2]))
    given = replace(SQUARE, demand_ends=np.empty((0, 2), int), demand_amounts=np.empty(0), working=np.array(WORKING))
    for case in ({"network": partly}, {"network": given, "protected_share": 0.4}):
        assert not any(verify([(4, 2, 0, 1)], **case))
        with pytest.raises(DesignError, match="not all restored"):
            verify([(4, 1, 0, 1)], **case)


SPUR = network_of([(0, 1, 1), (1, 2, 1), (2, 0, 1), (2, 3, 1)], [(2, 3, 2)])


def test_a_spur_that_replaces_another_is_exempt_until_it_has_a_way_round():
    replaced = Change((Candidate(1, 3, 1.0),), retired=(3,))
    case = {"network": replace(SPUR, demand_ends=np.array([[1, 3]]))}
    assert verify([], [0] * 4, [0, 0, 0, 2], change=replaced, **case) == [0, 0, 0, 2]
    doubled = replaced._replace(added=(*replaced.added, Candidate(0, 3, 9.0)))
    with pytest.raises(DesignError, match="not all restored"):
        verify([], [9] * 5, [0, 0, 0, 2, 0], change=doubled, **case)


def test_a_new_span_is_not_exempt_where_a_retirement_made_it_a_bridge():
    network = replace(SPUR, demand_ends=np.array([[0, 1]]))
    with pytest.raises(DesignError, match="not all restored"):
        verify([], [9] * 3, [0, 0, 2], network, Change((Candidate(0, 1, 1.0),), retired=(0, 2)))


def test_a_part_keeps_the_hop_limit_of_its_whole_span():
    tap = Change((Candidate(7, 4, 9.0),), (Junction("splice", 0, 0.5),))
    case = {"spare": [9] * 10, "working": [2, 2] + [0] * 8, "network": RING, "change": tap}
    with pytest.raises(DesignError, match="longer than"):
        verify([(0, 2, 5, 9), (1, 2, 0, 4, 3, 2)], **case, hop_limit=3)
    assert not any(verify([(0, 2, 5, 9), (1, 2, 0, 4, 3, 2)], **case, hop_limit=4))


def limits(network, change=None, rescuing=False, **rules):
    """By the spans that are down: the hop limit of each."""
    verifier = Verifier(*(change or Change()).apply(network), Rules(**{"hop_limit": 1} | rules), rescuing)
    return {
        (failure.kind, *failure.spans): [verifier._hop_limit(at, span) for span in failure.spans]
        for at, failure in enumerate(verifier._failures)
    }


@pytest.mark.parametrize("rules", [{}, {"rescue": True}, {"rescuing": True}])
def test_each_failure_has_its_own_limits_and_the_base_network_sets_them(rules):
    found = limits(RING, Change((Candidate(0, 1, 1.0),)), failures=("spans", "pairs"), **rules)
    assert (found["spans", 0], found["spans", 8]) == ([3], [1])
    assert found["pairs", 0, 2][0] == 4
    assert found["pairs", 0, 8] == [3, 3]
    assert found["pairs", 1, 3] == [0, 0]


def test_the_changed_network_sets_the_limits_of_new_spans_at_a_junction_and_not_those_of_parts():
    tap = Change((Candidate(7, 2, 1.0),), (Junction("splice", 0, 0.5),))
    found = limits(RING, tap, failures=("spans", "pairs"))
    assert found["spans", 0] == found["spans", 1] == [3]
    assert found["pairs", 1, 9] == [3, 3]
    assert found["pairs", 3, 9][1] == 2


def test_a_new_way_round_within_the_limit_ends_no_exemption_without_rescue():
    closing = Change((Candidate(1, 3, 1.0),))
    assert limits(SPUR, closing, hop_limit=3)["spans", 3] == [0]
    assert limits(SPUR, hop_limit=3, rescuing=True)["spans", 3] == [0]


@pytest.mark.parametrize(("split", "working"), [("route", [4, 2, 2, 2, 2]), ("hop", [4, 2, 2, 3, 3])])
def test_ties_are_split_by_route_or_by_hop_in_the_busier_direction(split, working):
    # Three routes from 0 to 2: two by node 1, over its parallel spans, and one by node 3. The `working` given is stale.
    spans = [(0, 1, 1), (1, 2, 1), (1, 2, 1), (0, 3, 1), (3, 2, 1)]
    network = network_of(spans, [(0, 2, 6)], working=np.full(5, 9), protected_amounts=np.array([3.0]))
    verifier = Verifier(*Change().apply(network), Rules(split=split))
    assert verifier._loads == pytest.approx(working)
    assert 2 * verifier._protected_loads == pytest.approx(working)


def test_a_replay_gives_each_span_its_routes_and_each_failure_its_loads():
    design = (np.array([9] * 4), table([(0, 1, 2, 1), (0, 1, 2, 1)]))
    network = replace(SPUR, demand_ends=np.array([[0, 1]]))
    found = Verifier(*Change().apply(network), Rules(hop_limit=2)).replay(np.array([2, 0, 0, 0]), design)
    assert found.aftermaths[0].links.tolist() == [0, 2, 2, 0]
    assert found.span_facts[0]["restoration"] == [{"spans": [2, 1], "links": 2}]
    assert [facts["protected"] for facts in found.span_facts] == [True, True, True, False]


def test_the_counterparts_of_each_kind_of_failure():
    base = replace(SPUR, risks=(Risk("other", (1,)), Risk("duct", (0, 3))))
    added = (Candidate(4, 5, 1.0, risks=("own",)), Candidate(5, 3, 1.0))
    network, lineage = Change(added, (Junction("splice", 0, 0.5), Junction("new")), (3,)).apply(base)
    found = {each.name(network): counterpart(each, network, lineage) for each in Failures(network, ("risks", "nodes"))}
    assert [found[f"risk {name}"] for name in ("duct", "own")] == [(0, 3), ()]
    assert [found[f"node {name}"] for name in ("2", "splice", "new")] == [(1, 2, 3), (0,), ()]
    assert [found[f"cut of {name}"] for name in ("0 – splice", "new – 3")] == [(0,), (3,)]
    assert origin_of(network.span_count, lineage) == NEW


@pytest.mark.parametrize("split", ["route", "hop"])
def test_a_directed_demand_loads_only_its_own_direction(split):
    both_ways = {"demand_ends": np.array([[0, 1], [1, 0]]), "demand_amounts": np.array([2.0, 3.0]), "directed": True}
    verifier = Verifier(*Change().apply(replace(SPUR, **both_ways)), Rules(split=split))
    assert verifier._loads.tolist() == [3, 0, 0, 0]


def test_no_traffic_turns_back_over_a_span_that_is_shorter_than_a_tie():
    network = network_of([(0, 1, 1), (1, 2, 1e-12)], [(0, 2, 2)])
    assert Verifier(*Change().apply(network), Rules(split="hop"))._loads.tolist() == [2, 2]


def test_a_network_without_demands_or_given_links_has_no_working_links():
    empty = replace(SQUARE, demand_ends=np.empty((0, 2), int), demand_amounts=np.empty(0), working=None)
    assert not any(verify([], working=[0] * 6, network=empty))
    with pytest.raises(DesignError, match="wrong number of working links"):
        verify([(4, 3, 0, 1)], network=empty)


def test_the_narrowest_table_has_routes_of_one_hop():
    verifier = Verifier(*Change().apply(network_of([(0, 1, 1), (0, 1, 2)], [(0, 1, 2)])), Rules(hop_limit=2))
    assert verifier.verify(np.array([2, 0]), (np.array([0, 2]), np.array([[0, 2, 1]]))).tolist() == [2, 0]


def test_an_exempt_span_that_is_restored_with_links_to_spare_loses_nothing():
    closing = Change((Candidate(1, 3, 9.0),))
    assert verify([(3, 5, 1, 4)], [9] * 5, [0, 0, 0, 2, 0], SPUR, closing) == [0] * 5


@pytest.mark.parametrize("links", [2**15, 2**16, 2**32])
def test_a_replay_holds_large_loads_exactly(links):
    network = network_of([(0, 1, 1), (0, 1, 1)], [], working=np.array([links + 1, links]))
    design = (np.array([links, links + 1]), table([(0, links + 1, 1), (1, links, 0)]))
    found = Verifier(*Change().apply(network), Rules(hop_limit=2)).replay(network.working, design)
    assert [each.links.tolist() for each in found.aftermaths] == [[0, 2 * links + 1], [2 * links + 1, 0]]


def test_two_way_demands_add_up_whichever_way_they_cross_a_span():
    network = network_of([(0, 2, 1), (2, 1, 1)], [(0, 1, 2), (1, 2, 3)], names=[0, 1, 2])
    assert Verifier(*Change().apply(network), Rules())._loads.tolist() == [2, 5]
