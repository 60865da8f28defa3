import math

import numpy as np
import pytest

import spanrank
from spanrank.sweep.analyses.comparison import kendall_tau
from tests.studies import RING, ROOT, rows_of


def test_kendalls_tau_on_worked_examples():
    assert kendall_tau(np.arange(4.0), np.array([0.0, 2, 1, 3])) == pytest.approx(4 / 6)
    assert kendall_tau(np.arange(3.0), np.array([5.0, 5, 1])) == pytest.approx(-2 / math.sqrt(3 * 2))
    assert math.isnan(kendall_tau(np.arange(3.0), np.ones(3)))


def test_six_spans_gives_chapter_fives_tables(tmp_path):
    text = (ROOT / "configs/six-spans.yaml").read_text("utf-8").replace(" net4/", f" {ROOT}/configs/net4/")
    (tmp_path / "six.yaml").write_text(text.replace("solver: cbc, gap: 0.001", "solver: cbc, gap: 0.01"), "utf-8")
    results = spanrank.run(tmp_path / "six.yaml", out=tmp_path / "out", jobs=1)
    chapter_five = [
        "ip_totals",
        "heuristic_totals",
        "ranks_by_links",
        "ranks_by_distance",
        "heuristic_times",
        "ip_times",
    ]
    for name in [*chapter_five, "rank_agreement", "against_proof"]:
        assert len(rows_of(tmp_path / f"out/tables/{name}.csv")) == len(results.tables[name]) >= 6
        assert (tmp_path / f"out/tables/{name}.md").read_text("utf-8").count("\n|") == len(results.tables[name]) + 2
    evaluations = results.evaluations.query("objective == 'links' and a != ''")
    totals = evaluations.pivot(index=["a", "b"], columns="method", values="total")
    ranks = results.tables["ranks_by_links"].set_index(["a", "b"]).rename(columns={"IP-logical": "ip"})
    assert ranks.equals(totals.loc[ranks.index, ranks.columns].rank(method="min").astype(int))


def test_each_method_is_held_against_the_proof():
    results = spanrank.run({**RING, "methods": ["h0", "lp"], "prove": {"top": 3, "gap": 0}}, jobs=1)
    for row in results.tables["against_proof"].itertuples():
        true = results.rankings[row.objective].set_index(["a", "b"]).total
        own = results.evaluations.query("objective == @row.objective and method == @row.method and a != ''")
        own = own.set_index(["a", "b"]).total.sort_index().sort_values(kind="stable")
        assert (row.first_choice_a, row.first_choice_b) == own.index[0]
        assert row.lost == pytest.approx(true[own.index[0]] - true.min())
        assert row.rank_of_true_best == own.rank(method="min")[true[true == true.min()].index].min()
        assert row.overlap == (true[own.index[:3]] <= true.iloc[2]).sum()
    assert len(results.tables["against_proof"]) == 4
