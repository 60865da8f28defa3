import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spanrank
from spanrank.network.candidates import Candidates
from spanrank.network.model import Risk
from spanrank.schemes.outage import Availability
from spanrank.schemes.outage.totals import exposure, outage_totals
from tests.networks import networks
from tests.studies import RING

RATES = Availability(cuts_per_1000km=2000, repair_hours=12)
CHAIN = {
    "network": {
        "nodes": [
            {"name": name, "x": x, "y": y}
            for name, x, y in zip("ABCDE", (0, 0, 100, 200, 200), (0, 100, 100, 100, 0), strict=True)
        ],
        "spans": [["A", "B"], ["B", "C"], ["C", "D"], ["D", "E"]],
    },
    "demands": "uniform",
    "hop_limit": 4,
}


def events_of(network, rates):
    sets = [({span}, length) for span, length in enumerate(network.lengths)]
    sets += [(set(risk.spans), risk.length) for risk in network.risks if risk.length and not risk.proposed]
    return [(spans, rates.cuts_per_1000km * length / 1000 * rates.repair_hours / 8760) for spans, length in sets]


def apart(network, down):
    graph = nx.Graph([tuple(ends) for span, ends in enumerate(network.ends.tolist()) if span not in down])
    graph.add_nodes_from(range(network.node_count))
    piece = {node: at for at, nodes in enumerate(nx.connected_components(graph)) for node in nodes}
    return np.array([piece[a] != piece[b] for a, b in network.demand_ends.tolist()])


def down_by_formula(network, rates):
    events = [(spans, share, apart(network, spans)) for spans, share in events_of(network, rates)]
    down = sum(share * lost for _, share, lost in events)
    for (one, share, lost), (other, other_share, other_lost) in itertools.combinations(events, 2):
        down = down + share * other_share * (apart(network, one | other) & ~lost & ~other_lost)
    return down


@st.composite
def with_risks(draw):
    network = draw(networks(most_nodes=7, most_extra=3))
    members = st.sets(st.integers(0, network.span_count - 1), min_size=1, max_size=4).map(sorted).map(tuple)
    risks = [
        Risk(name, draw(members), draw(st.sampled_from([None, 0.5, 2.0])), (), draw(st.booleans())) for name in "pq"
    ]
    ends = st.sampled_from(list(itertools.permutations(range(network.node_count), 2)))
    listed = draw(
        st.lists(st.tuples(ends, st.sets(st.sampled_from("pqr")).map(sorted).map(tuple)), min_size=1, max_size=4)
    )
    pairs, groups = zip(*listed, strict=True)
    lengths = np.arange(1.0, len(listed) + 1)
    return replace(network, risks=tuple(risks)), Candidates(np.array(pairs), lengths, lengths, None, groups)


@settings(max_examples=150)
@given(with_risks())
def test_every_candidate_has_the_outage_of_the_formula(drawn):
    network, candidates = drawn
    grown = [*(network.with_span(*candidates[at]) for at in range(len(candidates))), network]
    down = [down_by_formula(each, RATES) for each in grown]
    expected = [8760 * network.demand_amounts @ shares for shares in down]
    assert outage_totals(network, candidates, RATES) == pytest.approx(expected, rel=1e-9, abs=1e-9)
    found = exposure(grown[0], RATES)
    assert found.down_alone + found.down_in_pairs == pytest.approx(down[0], abs=1e-14)
    assert found.outage.sum() == pytest.approx(expected[0], abs=1e-9)


@settings(max_examples=25)
@given(networks(most_nodes=6, most_extra=2))
def test_the_formula_is_close_to_the_sum_over_all_states(network):
    network, rates = (
        replace(network, lengths=100 * network.lengths, risks=(Risk("duct", (0, 1), 20.0),)),
        Availability(),
    )
    events, exact = events_of(network, rates), 0.0
    for state in itertools.product((False, True), repeat=len(events)):
        chance = math.prod(share if down else 1 - share for (_, share), down in zip(events, state, strict=True))
        spans = {span for (members, _), down in zip(events, state, strict=True) if down for span in members}
        exact += 8760 * chance * network.demand_amounts @ apart(network, spans)
    # Three cuts at once are left out; that shows where no fewer can separate a demand.
    triples = 8760 * network.demand_amounts.sum() * sum(share for _, share in events) ** 3 / 6
    assert exposure(network, rates).outage.sum() == pytest.approx(exact, rel=0.006, abs=triples)


def test_the_span_that_closes_a_chain_is_first_by_outage():
    results = spanrank.run({**CHAIN, "objectives": ["outage", "links"]}, jobs=1)
    # Each span is cut 0.2 times a year for 12 hours, and 4, 6, 6 and 4 demands cross them.
    assert results.base_totals["outage"] == pytest.approx(2.4 * 20)
    ranking = results.rankings["outage"]
    assert (ranking.a[0], ranking.b[0], set(ranking.status)) == ("A", "E", {"proven"})
    worst = results.tables["availability_demands"].iloc[0]
    assert (worst.a, worst.b, worst.minutes_a_year) == ("A", "E", 4 * 144)
    assert worst.minutes_a_year_after == pytest.approx(60 * 9.6 * 4.8 / 8760, abs=1e-3)
    assert list(results.tables["outage_cuts"].share_pct) == [30, 30, 20, 20]
    assert results.tables["availability_nodes"].set_index("node").minutes_a_year["C"] == 1.5 * 144


def test_a_price_of_downtime_is_part_of_the_cost_and_of_the_break_even():
    costs = {"link": 10, "build_per_length": 1, "outage": 5, "years": 10}
    results = spanrank.run({**CHAIN, "objectives": ["cost", "links", "outage"], "costs": costs}, jobs=1)
    cost, links, outage = (results.rankings[name].set_index(["a", "b"]) for name in ("cost", "links", "outage"))
    assert results.base_totals["cost"] == pytest.approx(10 * 20 + 50 * 48)
    assert list(cost.total) == pytest.approx(
        list((10 * links.total + links.length + 50 * outage.total)[cost.index]), abs=0.01
    )
    assert cost.index[0] == ("A", "E")
    assert cost.spare.iloc[0] > 0  # it pays for the spare that it makes useful
    assert list(cost.break_even) == pytest.approx(list(cost.saving + cost.length), abs=0.002)


@pytest.mark.parametrize(
    ("availability", "message"),
    [
        ({"cuts_per_1000km": -1}, "cuts_per_1000km is -1"),
        ({"cuts_per_1000km": 500, "repair_hours": 100}, "all the time"),
    ],
)
def test_rates_without_meaning_are_refused(availability, message):
    with pytest.raises(spanrank.InputError, match=message):
        spanrank.run({**CHAIN, "objectives": ["outage"], "availability": availability}, jobs=1)


def test_high_rates_and_a_group_without_a_length_are_named():
    study = {**RING, "objectives": ["outage"]}
    assert spanrank.run(study, jobs=1).warnings == []
    assert "off by more than" in spanrank.run({**study, "availability": {"repair_hours": 2000}}, jobs=1).warnings[0]
    risks = {"failures": ["risks"], "risks": [["risk", "a", "b"], ["duct", "A", "B"], ["duct", "A", "F"]]}
    assert any("no length" in line and "duct" in line for line in spanrank.run(study | risks, jobs=1).warnings)
