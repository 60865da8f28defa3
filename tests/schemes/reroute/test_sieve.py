from dataclasses import replace

import numpy as np
import pytest

from spanrank.network.changes import Candidate
from spanrank.network.model import Risk
from spanrank.schemes.cutoffs import Cutoffs
from spanrank.schemes.pricing import LINKS
from spanrank.schemes.reroute import sizing
from tests.networks import network_of
from tests.schemes.reroute.test_sizing import METRICS, grid, scheme_of


def bounds(scheme, candidates):
    """By candidate and span, before any failure is routed."""
    (batch,) = scheme._batches(candidates)
    peaks = np.zeros_like(batch.peaks)
    scheme._sieve.raise_peaks(batch.additions, np.array([bool(each.risks) for each in candidates]), peaks)
    return scheme._busier(peaks, scheme.rules.failure_utilisation)


@pytest.mark.parametrize("metric", METRICS)
@pytest.mark.parametrize("split", ["route", "hop"])
@pytest.mark.parametrize("seed", range(6))
def test_no_bound_is_above_the_spans_worst_load(seed, split, metric, monkeypatch):
    network, candidates = grid(seed, metric)
    failures = ("spans", "risks", "nodes", "pairs")[: 4 if seed == 3 else 1 + seed % 3]
    network = replace(network, directed=seed == 2, protected_amounts=network.demand_amounts / 2 if seed == 4 else None)
    scheme = scheme_of(network, split=split, failures=failures, rescue=seed in (1, 5), failure_utilisation=0.5)
    if seed == 5:
        monkeypatch.setattr(sizing, "MOST_KEPT", 60)
    peaks = np.array([size.peak for size in scheme.size(candidates)])
    found = bounds(scheme, candidates)
    assert (found <= peaks).all() and found.any()


def test_a_worked_example():
    # The cut of A - B sizes A - C and C - B, and sends both demands that way. A - D draws only the second.
    spans = [("A", "B", 1), ("A", "C", 2), ("C", "B", 2), ("B", "D", 1)]
    scheme = scheme_of(network_of(spans, [("A", "B", 10), ("A", "D", 3)]))
    far, near = Candidate(0, 3, 9.0), Candidate(0, 3, 4.5)
    assert bounds(scheme, [far, near])[:, 1:3] == pytest.approx(np.array([[13, 13], [10, 10]]))


def test_a_candidate_that_saves_nothing_is_dropped_before_any_failure_is_routed(monkeypatch):
    network, _ = grid(1, "lengths")
    scheme = scheme_of(replace(network, demand_amounts=np.ones(len(network.demand_ends))))
    today = scheme.needs([None], np.ones(1))[0].links.sum()
    idle = [Candidate(1, 19, 1000.0)]
    assert scheme._sieve and scheme._worst_first(LINKS)
    monkeypatch.setattr(sizing.FailureSizing, "raise_peaks", None)
    cutoffs = Cutoffs(network, idle, [LINKS], np.array([[today - 1.0]]))
    assert scheme.needs_within(idle, cutoffs) == [None]
    assert cutoffs.bounds[0, 0] == pytest.approx(today)


@pytest.mark.parametrize(("spur_in_group", "groups"), [(False, ("duct",)), (True, ())])
def test_a_drawn_flow_does_not_count_where_the_failure_takes_its_candidate_or_exempts_it(spur_in_group, groups):
    # The duct sizes A - C at 20. D - C draws the demand of D over A - C, but not while the duct is down.
    spans = [("A", "B", 1), ("A", "E", 1), ("A", "C", 2), ("C", "B", 2), ("C", "E", 2), ("A", "D", 10)]
    duct = Risk("duct", (0, 1, 5) if spur_in_group else (0, 1))
    network = network_of(spans, [("A", "B", 10), ("A", "E", 10), ("A", "D", 5)], names=list("ABCDE"), risks=(duct,))
    scheme = scheme_of(network, failures=("spans", "risks"))
    candidate = Candidate(2, 3, 1.0, None, groups)
    assert scheme.size([candidate])[0].peak[2] == 20
    assert bounds(scheme, [candidate])[0, 2] == pytest.approx(20)
