"""No ranking is written from a design that its check refuses."""

from types import SimpleNamespace

import numpy as np
import pytest

import spanrank
from spanrank.costs.bill import BuildYears
from spanrank.results import BASE
from spanrank.schemes.pricing import LINKS
from spanrank.schemes.reroute.rerouting import Rerouting
from spanrank.schemes.sizing import Sizing
from spanrank.schemes.steps import Result, Step
from spanrank.sweep.analyses import leaders
from spanrank.sweep.analyses.scores import Scores
from spanrank.sweep.terms import Figures
from tests.networks import network_of
from tests.studies import all_candidates
from tests.sweep.analyses.test_years import IP, YEARS


def test_a_total_that_its_design_does_not_cost_stops_the_run(monkeypatch):
    spending = BuildYears.spending
    monkeypatch.setattr(BuildYears, "spending", lambda *arguments: spending(*arguments) * (1 - 1e-6))
    with pytest.raises(spanrank.RunError, match="A design differs from its total"):
        spanrank.run(YEARS, jobs=1)


def test_a_design_that_fails_only_in_an_early_year_stops_the_run(monkeypatch):
    rounded_up = Sizing.rounded_up

    def short_at_first(sizing, growth):
        need = rounded_up(sizing, growth)
        need.links[0] = need.working[0]
        return need

    monkeypatch.setattr(Sizing, "rounded_up", short_at_first)
    with pytest.raises(spanrank.RunError, match="A design failed its check"):
        spanrank.run(YEARS, jobs=1)


def test_an_order_list_that_fails_its_check_stops_the_run(monkeypatch):
    monkeypatch.setattr(leaders, "equipment_fault", lambda _: "A – B lacks a link")
    with pytest.raises(spanrank.RunError, match="An order list failed its check: A – B lacks a link"):
        spanrank.run(YEARS, jobs=1)


def test_no_exact_place_is_proven_while_a_candidate_has_failed(monkeypatch):
    size = Rerouting.size

    def failing(scheme, candidates):
        if any(candidate and (candidate.a, candidate.b) == (0, 2) for candidate in candidates):
            raise ArithmeticError("out of luck")
        return size(scheme, candidates)

    monkeypatch.setattr(Rerouting, "size", failing)
    ranking = spanrank.run(IP | {"objectives": ["links"]}, jobs=1).rankings["links"]
    assert list(ranking.status) == ["estimated"] * 7 + ["failed"]


def test_a_candidate_that_failed_has_no_total_even_if_another_method_gave_one():
    scheme = SimpleNamespace(network=network_of([("A", "B", 1), ("B", "C", 1)]))
    scores = Scores(LINKS, Figures(None, scheme, all_candidates(scheme.network)), np.arange(1), ["a2", "lp"])
    scores.record(BASE, Step("lp", LINKS), Result(4, 4, 8.0))
    scores.record(0, Step("lp", LINKS), Result(3, 3, 6.0))
    scores.record(0, Step("a2", LINKS), Result(facts={"error": "out of luck"}))
    assert scores.standing().total.tolist() == [np.inf, 8]
