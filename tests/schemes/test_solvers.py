import tempfile

import highspy
import pulp

import spanrank
from tests.studies import RING

STUDY = {**RING, "objectives": ["links"], "benchmark": {"top": 1}}


def test_cbc_runs_in_a_temporary_folder_with_a_space_in_its_path(tmp_path, monkeypatch):
    (tmp_path / "my files").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "my files"))
    results = spanrank.run(STUDY, jobs=1)
    assert list(results.tables["ip_totals"].total) == [results.base_totals["links"], results.rankings["links"].total[0]]


def test_without_cbc_the_benchmark_alone_is_lost_and_highs_is_offered(monkeypatch):
    monkeypatch.setattr(pulp.PULP_CBC_CMD, "pulp_cbc_path", "/no/such/cbc")
    results = spanrank.run(STUDY, jobs=1)
    assert set(results.rankings["links"].status) == {"proven"}
    assert "ip_totals" not in results.tables
    assert "no CBC for this platform" in results.warnings[-1]
    assert "ip_totals" in spanrank.run(STUDY | {"benchmark": {"top": 1, "solver": "highs"}}, jobs=1).tables


def test_the_calling_program_can_use_highs_with_other_threads_before_and_after():
    def solve():
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", 2)
        highs.minimize(highs.addVariable(lb=3))
        return highs.getModelStatus()

    highspy.Highs.resetGlobalScheduler(True)
    try:
        assert solve() == highspy.HighsModelStatus.kOptimal
        assert set(spanrank.run(RING, jobs=1).rankings["links"].status) == {"proven"}
        assert solve() == highspy.HighsModelStatus.kOptimal
    finally:
        highspy.Highs.resetGlobalScheduler(True)
