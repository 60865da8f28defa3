import pytest
from hypothesis import given
from hypothesis import strategies as st

from spanrank.errors import InputError, RunError
from spanrank.reports.store.folder import ResultsFolder
from spanrank.reports.store.plain_tables import csv_text, from_csv_text
from spanrank.reports.store.rankings import rounded_down
from spanrank.terminal import printable


def publish(path, files):
    with ResultsFolder(path) as folder, folder.publishing() as staging:
        for name, text in files.items():
            (staging / name).parent.mkdir(parents=True, exist_ok=True)
            (staging / name).write_text(text)


def contents(path):
    files = (file for file in path.rglob("*") if file.is_file() and file.suffix in (".csv", ".json"))
    return {file.relative_to(path).as_posix(): file.read_text() for file in files}


def test_new_results_replace_the_old_and_leave_other_files(tmp_path):
    publish(tmp_path, {"a.csv": "old", "designs/x/1.json": "old"})
    (tmp_path / "mine.csv").write_text("mine")
    publish(tmp_path, {"a.csv": "new"})
    assert contents(tmp_path) == {"a.csv": "new", "mine.csv": "mine"}
    assert not (tmp_path / "designs").exists()


def test_a_failed_run_leaves_the_previous_results(tmp_path):
    publish(tmp_path, {"a.csv": "old"})
    with pytest.raises(KeyboardInterrupt), ResultsFolder(tmp_path) as folder, folder.publishing() as staging:
        (staging / "a.csv").write_text("half")
        raise KeyboardInterrupt
    assert contents(tmp_path) == {"a.csv": "old"}


def test_results_cut_off_while_moving_in_are_finished_by_the_next_opener(tmp_path, monkeypatch):
    publish(tmp_path, {"a.csv": "old", "b.csv": "old", "c.csv": "old"})
    replace = type(tmp_path).replace

    def locked(source, target):
        if target.name == "b.csv":
            raise PermissionError(13, "in use", str(target))
        return replace(source, target)

    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"b\.csv.*Close it"):
        patch.setattr(type(tmp_path), "replace", locked)
        publish(tmp_path, {"a.csv": "new", "b.csv": "new"})
    with ResultsFolder(tmp_path):
        assert contents(tmp_path) == {"a.csv": "new", "b.csv": "new"}


@pytest.mark.parametrize("name", ["network.json", "protection.csv"])
def test_a_users_own_file_is_never_replaced(tmp_path, name):
    (tmp_path / name).write_text("mine")
    with pytest.raises(InputError, match="not written by spanrank"):
        publish(tmp_path, {name: "new"})
    assert contents(tmp_path) == {name: "mine"}


@given(st.text("'=+-@ 1a\t", max_size=5))
def test_csv_escaping_can_be_undone_and_leaves_no_formula(text):
    assert from_csv_text(csv_text(text)) == text
    assert not csv_text(text).lstrip().startswith(("=", "@", "+a", "-a"))


@given(st.floats(0, 1e9), st.integers(0, 4))
def test_a_printed_bound_is_never_above_the_bound(bound, decimals):
    assert bound - 1.001 * 10**-decimals <= float(f"{rounded_down(bound, decimals):.{decimals}f}") <= bound


def test_escape_sequences_do_not_reach_the_terminal():
    assert printable("Łódź\x1b[2J") == r"Łódź\x1b[2J"
