import pytest

import spanrank
from tests.studies import NET4, record_of

SITES = [["name", "lat", "lon"], ["A", 50, 8], ["B", 51, 8], ["C", 51, 10], ["D", 50, 10]]
SQUARE = {"network": {"nodes": SITES, "spans": [["A", "B"], ["B", "C"], ["C", "D"], ["D", "A"]]}}
SQUARE |= {"demands": [["A", "C", 10]], "hop_limit": 4, "objectives": ["distance"]}


@pytest.mark.parametrize(
    ("length", "doubt"), [(0, "a length of zero"), (18, "less than the straight line"), (185, None)]
)
def test_a_winner_that_rests_on_a_suspect_length_says_so(tmp_path, length, doubt):
    spanrank.run(SQUARE | {"candidates": {"list": [["A", "C", length]]}}, out=tmp_path, jobs=1)
    answer = record_of(tmp_path)["objectives"]["distance"]["answer"]
    assert "the best span is A – C" in answer
    assert doubt in answer if doubt else "Check it first" not in answer


def test_under_reroute_a_winner_that_would_draw_unplanned_traffic_says_so(tmp_path):
    study = {"network": {"spans": [["A", "B", 10], ["B", "C", 10]]}, "demands": [["A", "C", 4]], "scheme": "reroute"}
    study |= {"candidates": {"list": [["A", "C", 30]]}, "objectives": ["links"]}
    spanrank.run(study, out=tmp_path, jobs=1)
    assert "Routers will send it, which adds 4 links" in record_of(tmp_path)["remarks"][-1]
    spanrank.run(study | {"rescue": True}, out=tmp_path, jobs=1)
    assert not any("Routers" in line for line in record_of(tmp_path)["remarks"])


def test_an_unfinished_proof_names_the_candidates_that_may_be_best(tmp_path):
    study = NET4 | {"candidates": {"max_length": 100}, "objectives": ["distance"], "methods": ["h0"]}
    best = spanrank.run(study | {"prove": {"top": 1}}, jobs=1).rankings["distance"].iloc[0]
    ranking = spanrank.run(study | {"prove": {"time_limit": 1e-9, "gap": 0}}, out=tmp_path, jobs=1).rankings["distance"]
    open_rows = ranking[ranking.lower_bound < ranking.total[0]]
    assert (best.a, best.b) in zip(open_rows.a, open_rows.b, strict=True)
    assert f"The best span is among {len(open_rows)}: " in record_of(tmp_path)["objectives"]["distance"]["assurance"]
