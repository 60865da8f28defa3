import shutil
import sqlite3
from pathlib import Path

import pytest

import spanrank
from spanrank.sweep.execution.workers import allowed_cores
from tests.studies import RING, ranking_bytes, record_of

STUDY = {**RING, "objectives": ["links"], "methods": ["a2"], "prove": {"top": 0}}


def work(folder, fresh=False, **changes):
    spanrank.run(STUDY | changes, out=folder, jobs=1, fresh=fresh)
    return record_of(folder)["work"]


def test_the_same_study_is_not_computed_twice_unless_fresh(tmp_path):
    first = work(tmp_path)["computed"]
    assert work(tmp_path) == {"workers": 1, "computed": 0, "reused": first}
    assert work(tmp_path, fresh=True) == {"workers": 1, "computed": first, "reused": 0}


def test_more_candidates_or_methods_reuse_the_rest(tmp_path):
    few = work(tmp_path, candidates={"list": [["A", "C"], ["A", "D"]]})["computed"]
    assert work(tmp_path)["reused"] == few
    assert work(tmp_path, methods=["a2", "h0"])["computed"] <= 2 * 9  # h0, and its designs where it leads


@pytest.mark.parametrize(
    "change",
    [
        {"hop_limit": 3},
        {"demand_unit": 2},
        {"demands": [*RING["demands"], ["A", "B", 1]]},
        {"network": {**RING["network"], "spans": [*RING["network"]["spans"][:-1], ["B", "E", 5]]}},
        {"candidates": {"route_factor": 1.7}},
        {"heavy_spans": {"count": 7, "hop_limit": 3}},
        {"objectives": ["cost"], "costs": {"link": 1, "link_per_length": 2}},
    ],
)
def test_changed_input_is_never_answered_from_old_results(tmp_path, change):
    work(tmp_path / "used")
    before = ranking_bytes(tmp_path / "used")
    work(tmp_path / "used", **change)
    work(tmp_path / "new", **change)
    assert ranking_bytes(tmp_path / "used") == ranking_bytes(tmp_path / "new") != before


def test_a_version_1_checkpoint_opens_whole(tmp_path):
    with sqlite3.connect(tmp_path / "checkpoint.sqlite") as database:
        database.executescript((Path(__file__).parent / "checkpoint_v1.sql").read_text())
    database.close()
    assert work(tmp_path)["computed"] == 0
    work(tmp_path / "new")
    assert ranking_bytes(tmp_path) == ranking_bytes(tmp_path / "new")


def test_a_newer_or_damaged_checkpoint_is_refused_and_kept(tmp_path):
    work(tmp_path)
    path = tmp_path / "checkpoint.sqlite"
    database = sqlite3.connect(path)
    database.execute("PRAGMA user_version = 99")
    database.close()
    with pytest.raises(spanrank.InputError, match="format version 99"):
        work(tmp_path)
    shutil.copy(tmp_path / "run.json", path)
    with pytest.raises(spanrank.InputError, match=r"damaged.*--fresh"):
        work(tmp_path)
    assert path.read_bytes() == (tmp_path / "run.json").read_bytes()


def test_the_default_worker_count_respects_a_batch_job(monkeypatch):
    monkeypatch.setattr("joblib.cpu_count", lambda: 64)
    monkeypatch.setenv("SLURM_CPUS_PER_TASK", "3")
    assert allowed_cores() == 3
