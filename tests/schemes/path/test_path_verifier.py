"""A corrupted design for each rule that the verifier enforces."""

from dataclasses import replace

import numpy as np
import pytest

from spanrank.network.changes import Candidate, Change, Junction
from spanrank.network.failures import Failures
from spanrank.network.model import Risk
from spanrank.schemes.path.verifier import replayed
from spanrank.schemes.replay import DesignError
from tests.networks import network_of

# The demand 0 – 1 takes span 0. Its ways round are spans 1 and 2, or span 3, which shares a duct with span 0.
NETWORK = network_of([(0, 1, 1), (0, 2, 1), (2, 1, 1), (0, 1, 5)], [(0, 1, 2.5)], risks=(Risk("duct", (0, 3)),))
DUCT = 4  # the failure
CUT_ROUTES = [(0, 0, 1.5, (1, 2)), (0, 0, 1.0, (3,))]
SOUND = [*CUT_ROUTES, (DUCT, 0, 2.5, (1, 2))]


def replay(routes, spare=(0, 3, 3, 1), working=(3, 0, 0, 0), failures=None, hops=None):
    columns = [np.array([route[at] for route in routes], (int, int, float)[at]) for at in range(3)]
    hops, spans = hops or [len(route[3]) for route in routes], [span for route in routes for span in route[3]]
    design = (np.array(spare), np.array(working), *columns, np.array(hops, int), np.array(spans, int))
    return replayed(failures or Failures(NETWORK, ("spans", "risks")), design)


def test_a_sound_design_passes_with_no_link_to_spare():
    assert replay(SOUND).aftermaths[0].links.tolist() == [0, 1.5, 1.5, 1]


def test_each_failure_lists_its_own_routes():
    found = [[route[:4] for route in aftermath.routes] for aftermath in replay(SOUND).aftermaths]
    assert found == [[(0, 1, 1.5, (1, 2)), (0, 1, 1.0, (3,))], [], [], [], [(0, 1, 2.5, (1, 2))]]


@pytest.mark.parametrize(
    ("in_the_duct", "message"),
    [
        ([], "risk duct, its routes do not match"),
        ([(DUCT, 0, 2.5 - 1e-9, (1, 2))], "do not match"),
        ([(DUCT, 0, 2.6, (1, 2))], "do not match"),
        ([*SOUND[2:], (1, 0, 0.5, (3,))], "do not match"),
        ([(DUCT, 0, 2.5, (3,))], "takes a span that is down"),
        ([(DUCT, 0, 2.5, (0,))], "takes a span that is down"),
        ([(DUCT, 0, 2.5, (1,))], "does not lead"),
        ([(DUCT, 0, 2.5, ())], "does not lead from 0 to 1"),
        ([(DUCT, 0, 2.5, (2, 1))], "does not lead"),
        ([(DUCT, 0, 2.5, (2, 2, 1, 2))], "does not lead"),
        ([(DUCT, 0, 2.5, (1, 4))], "does not lead"),
        ([(DUCT, 0, 2.5, (1, -2))], "does not lead"),
        ([(DUCT, 0, 3.5, (1, 2)), (DUCT, 0, -1.0, (1, 2))], "no traffic"),
        ([*SOUND[2:], (DUCT, 0, 0.0, (1, 2))], "no traffic"),
        ([(DUCT, 0, np.nan, (1, 2))], "no traffic"),
        ([(-1, 0, 2.5, (1, 2))], "no failure"),
        ([(5, 0, 2.5, (1, 2))], "no failure"),
        ([(DUCT, -1, 2.5, (1, 2))], "no demand"),
        ([(DUCT, 1, 2.5, (1, 2))], "no demand"),
    ],
)
def test_each_fault_in_the_routes_is_caught(in_the_duct, message):
    with pytest.raises(DesignError, match=message):
        replay([*CUT_ROUTES, *in_the_duct])


@pytest.mark.parametrize(
    ("links", "message"),
    [
        ({"spare": (0, 3, 2, 1)}, "risk duct overloads 2 – 1"),
        ({"spare": (0, 3, 3, 0)}, "overloads 0 – 1"),
        ({"spare": (-1, 3, 3, 1)}, "does not give each span"),
        ({"spare": (0, 2.5, 3, 1)}, "does not give each span"),
        ({"spare": (0, 3, 3)}, "does not give each span"),
        ({"working": (3, 0, 0)}, "does not give each span"),
        ({"working": (2.5, 0, 0, 0)}, "does not give each span"),
        ({"spare": (0, 2.5, 3, 1), "working": (2.5, 0, 0, 0)}, "does not give each span"),
        ({"spare": (0, 3, 3), "working": (3, 0, 0)}, "does not give each span"),
        ({"working": (2, 0, 0, 0)}, "wrong number of working links"),
        ({"working": (4, 0, 0, 0)}, "wrong number of working links"),
        ({"working": (3, 1, 0, 0)}, "wrong number of working links"),
    ],
)
def test_each_fault_in_the_links_is_caught(links, message):
    with pytest.raises(DesignError, match=message):
        replay(SOUND, **links)


@pytest.mark.parametrize("hops", [(2, 1, 1), (2, 1, 3), (2, -1, 4)])
def test_the_hops_must_share_out_the_spans(hops):
    with pytest.raises(DesignError, match="along the network's spans"):
        replay(SOUND, hops=hops)


def test_a_load_may_pass_its_links_by_rounding_error_alone():
    routes = [(0, 0, 1.5 - 1e-8, (1, 2)), (0, 0, 1 + 1e-8, (3,)), SOUND[2]]
    with pytest.raises(DesignError, match="overloads"):
        replay(routes)
    routes = [(0, 0, 1.5, (1, 2)), (0, 0, 1 + 1e-13, (3,)), SOUND[2]]
    assert replay(routes).aftermaths[0].links[3] == 1


@pytest.mark.parametrize(("amount", "links"), [(2 + 1e-12, 2), (2 + 1e-10, 3)])
def test_working_links_forgive_rounding_error_and_no_more(amount, links):
    failures = Failures(network_of([(0, 1, 1)], [(0, 1, amount)]), ("spans",))
    assert replay([], (0,), (links,), failures).working.tolist() == [links]
    with pytest.raises(DesignError, match="wrong number of working links"):
        replay([], (0,), (links - 1,), failures)


@pytest.mark.parametrize(("direct", "working"), [(0.3, (1, 1, 1)), (0.3 - 1e-8, (0, 0, 2))])
def test_routes_tie_if_they_differ_by_rounding_error_alone(direct, working):
    network = network_of([(0, 2, 0.1), (2, 1, 0.2), (0, 1, direct)], [(0, 1, 2)], protected_amounts=np.zeros(1))
    assert replay([], (0, 0, 0), working, Failures(network, ("spans",))).working.tolist() == list(working)


def test_traffic_that_stays_keeps_its_links():
    network = network_of([(0, 1, 1), (0, 2, 1), (2, 1, 1)], [(0, 1, 2), (0, 2, 1)])
    case = {"working": (2, 1, 0), "failures": Failures(network, ("spans",))}
    routes = [(0, 0, 2.0, (1, 2)), (1, 1, 1.0, (0, 2))]
    assert replay(routes, (1, 2, 2), **case).aftermaths[0].links.tolist() == [0, 3, 2]
    with pytest.raises(DesignError, match="overloads 0 – 2"):
        replay(routes, (1, 1, 2), **case)


def test_only_the_protected_part_is_restored():
    failures = Failures(replace(NETWORK, protected_amounts=np.array([1.0])), ("spans",))
    assert replay(CUT_ROUTES[1:], failures=failures).aftermaths[0].links.tolist() == [0, 0, 0, 1]
    with pytest.raises(DesignError, match="do not match"):
        replay([(0, 0, 0.9, (3,))], failures=failures)


def test_the_counterpart_decides_what_is_exempt():
    chain = network_of([(0, 1, 1), (1, 2, 1)], [(0, 1, 2)])
    network, lineage = Change((Candidate(0, 2, 9.0),)).apply(chain)
    links = {"spare": (0, 0, 0), "working": (2, 0, 0)}
    assert replay([], failures=Failures(network, ("spans",), lineage), **links).aftermaths[0].unprotected == 2
    with pytest.raises(DesignError, match="do not match"):
        replay([], failures=Failures(network, ("spans",)), **links)


def test_the_parts_of_a_tapped_bridge_and_its_splice_point_are_exempt():
    chain = network_of([(0, 1, 1), (1, 2, 1)], [(0, 1, 2)])
    network, lineage = Change((Candidate(3, 2, 9.0),), (Junction("splice", 0, 0.5),)).apply(chain)
    found = replay([], (0, 0, 0, 0), (2, 2, 0, 0), Failures(network, ("spans", "nodes"), lineage))
    assert [aftermath.unprotected for aftermath in found.aftermaths] == [2, 2, 0, 0, 2, 2, 0, 2]


def test_unserved_demand_is_neither_carried_nor_lost():
    network = network_of([(0, 1, 1), (2, 3, 1)], [(0, 1, 2), (0, 2, 5)])
    found = replay([], (0, 0), (2, 0), Failures(network, ("spans",)))
    assert [aftermath.unprotected for aftermath in found.aftermaths] == [2, 0]


def test_each_demand_is_carried_from_its_own_source():
    network = network_of([(0, 1, 1), (1, 2, 1), (3, 4, 1)], [(0, 1, 2), (1, 2, 5), (3, 4, 1)])
    assert replay([], (0, 0, 0), (2, 5, 1), Failures(network, ("spans",))).working.tolist() == [2, 5, 1]
