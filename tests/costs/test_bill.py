"""The quick ways to price many schedules, against one bill for each."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from spanrank.costs.bill import Stage, bill_of, ledger_of, schedule_totals, year_bounds
from spanrank.costs.horizon import Horizon
from spanrank.costs.model import CostModel, System
from spanrank.network.changes import Candidate, Change, Junction, combined
from spanrank.network.equipment import Mode, Size
from tests.networks import network_of

NETWORK = network_of([("A", "B", 60), ("B", "C", 30), ("C", "A", 40)], installed=np.array([2, 0, 5]))
CHANGES = [
    Change((Candidate(2, 3, 10.0),), (Junction("near A", 0, 1 / 3),)),
    Change((Candidate(2, 3, 20.0),), (Junction("near B", 0, 2 / 3),)),
    Change(retired=(1,)),
]
YEARS = 3


@settings(max_examples=20)
@given(st.integers(0, 10**6), st.booleans(), st.sampled_from([0, 0.1]))
def test_every_schedule_has_the_total_of_its_bill_and_no_less_than_its_bound(seed, has_sizes, discount):
    sizes = (Size("small", 1, 50, 1), Size("large", 4, 120, 1, reach=40)) * has_sizes
    model = CostModel(Horizon(YEARS, discount=discount), 50, 1, 3, 0, sizes, System(6, 70), (Mode("M", 1, 1, 9),))
    random = np.random.default_rng(seed)
    subsets = [[change for at, change in enumerate(CHANGES) if mask >> at & 1] for mask in range(8)]
    stages = [Stage(*combined(subset, NETWORK).apply(NETWORK)) for subset in subsets]
    links = [random.integers(0, 12, (YEARS, stage.network.span_count)) for stage in stages]
    units = random.integers(0, 5, (8, YEARS, 1))
    bounds = np.array([year_bounds(model, *each) for each in zip(stages, links, units, strict=True)])
    due = np.array(list(itertools.product(range(YEARS), repeat=3)))
    schedules = (due[:, None] <= np.arange(YEARS)[:, None]) @ [1, 2, 4]
    for schedule, total in zip(schedules, schedule_totals(model, stages, links, units, schedules), strict=True):
        ledger = ledger_of(model, [stages[at] for at in schedule])
        needed = [links[at][year] for year, at in enumerate(schedule)]
        assert total == pytest.approx(bill_of(model, ledger, needed, units[schedule, range(YEARS)]).total)
        assert bounds[schedule, range(YEARS)].sum() <= total


def test_parts_that_inherit_all_their_links_add_nothing_to_the_bound():
    stage = Stage(*CHANGES[0].apply(NETWORK))
    links, units = np.array([[9, 9, 0, 0, 0]]), np.zeros((1, 0), np.int64)
    assert year_bounds(CostModel(link=50), stage, links, units).tolist() == [0]


def test_a_size_serves_a_span_that_is_exactly_as_long_as_its_reach():
    prices = CostModel(sizes=(Size("short", 1, 7, reach=40),)).prices(NETWORK)
    assert prices.bundles[:, 1].tolist() == [np.inf, 7, 7]
