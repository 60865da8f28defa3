import errno
import json
import os
import shutil

import openpyxl
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from spanrank.errors import InputError, RunError
from spanrank.reports.store.files import csv_text, from_csv_text
from spanrank.reports.store.findings import rounded_down
from spanrank.reports.store.folder import ResultsFolder, own_folder
from spanrank.terminal import printable


def publish(path, files, study_file=None, keep_others=False):
    with ResultsFolder(path, study_file) as folder, folder.publishing(keep_others) as staging:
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

    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"b\.csv.*mixes new results with old.*Close"):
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


def test_edited_files_are_kept_whether_replaced_or_dropped(tmp_path, capsys):
    publish(tmp_path, {"a.csv": "old", "b.csv": "old", "gone/c.csv": "old"})
    for name in ("a.csv", "gone/c.csv"):
        (tmp_path / name).write_text("odd")
    publish(tmp_path, {"a.csv": "new", "b.csv": "new"})
    assert "a.csv as a-edited.csv" in capsys.readouterr().err
    (tmp_path / "a.csv").write_text("again")
    publish(tmp_path, {"a.csv": "newer", "b.csv": "newer"})
    kept = {"a-edited.csv": "odd", "a-edited-2.csv": "again", "gone/c-edited.csv": "odd"}
    assert contents(tmp_path) == {"a.csv": "newer", "b.csv": "newer", **kept}


@pytest.mark.parametrize("by_release_1", [False, True])
def test_an_edit_is_still_known_after_other_files_were_rebuilt(tmp_path, by_release_1):
    publish(tmp_path, {"a.csv": "old", "b.csv": "old", "c.csv": "old"})
    (tmp_path / "a.csv").write_text("mine")
    if by_release_1:
        (tmp_path / ".digests").unlink()
        for name in ("b.csv", "c.csv", "spanrank-files.txt"):
            os.utime(tmp_path / name, (1e9, 1e9))
    publish(tmp_path, {"b.csv": "rebuilt"}, keep_others=True)
    publish(tmp_path, {"a.csv": "new"})
    assert contents(tmp_path) == {"a.csv": "new", "a-edited.csv": "mine"}


@pytest.mark.parametrize("edited", [False, True])
def test_a_workbook_of_release_1_is_known_as_edited_even_in_a_copy(tmp_path, edited):
    xlsxwriter.Workbook(tmp_path / "ranking.xlsx").close()
    if edited:
        book = openpyxl.load_workbook(tmp_path / "ranking.xlsx")
        book.create_sheet("Mine")
        book.save(tmp_path / "ranking.xlsx")
    (tmp_path / "spanrank-files.txt").write_text("ranking.xlsx\n")
    publish(tmp_path, {"ranking.xlsx": "new"})
    kept = [openpyxl.load_workbook(path).sheetnames for path in tmp_path.glob("*-edited.xlsx")]
    assert kept == [["Sheet1", "Mine"]] * edited


def study_in(folder):
    folder.mkdir(parents=True)
    (folder / "study.yaml").write_text(folder.name)
    return folder / "study.yaml"


def run_of(study_file, usual, nodes="ABC"):
    folder = own_folder(usual, study_file, nodes)
    publish(folder, {"network.json": json.dumps({"nodes": list(nodes)})}, study_file)
    return folder.name


def test_studies_with_one_file_name_each_keep_their_folder(tmp_path, capsys):
    files, usual = [study_in(tmp_path / "work" / name) for name in "xyz"], tmp_path / "work/results/study"
    assert [run_of(file, usual) for file in files + files] == ["study", "study-2", "study-3"] * 2
    assert f"another study, {files[0]}, and stays" in capsys.readouterr().err
    files[0].write_text("edited")
    assert (run_of(files[0], usual, "PQR"), capsys.readouterr().err) == ("study", "")
    copy = shutil.copytree(tmp_path / "work", tmp_path / "copy")
    assert run_of(copy / "y/study.yaml", copy / "results/study") == "study-2"


@pytest.mark.parametrize(("nodes", "folder"), [("ABCD", "study"), ("AXY", "study-2")])
def test_a_folder_that_names_no_study_goes_by_its_network(tmp_path, nodes, folder):
    publish(tmp_path / "study", {"network.json": json.dumps({"nodes": list("ABC")})})
    assert run_of(study_in(tmp_path / "x"), tmp_path / "study", nodes) == folder


def test_a_folder_in_use_is_refused(tmp_path):
    with ResultsFolder(tmp_path), pytest.raises(InputError, match="in use by another"):
        publish(tmp_path, {"a.csv": "new"})
    assert not list(tmp_path.glob(".lock-*"))


@pytest.mark.parametrize("code", [errno.ENOLCK, errno.EOPNOTSUPP, errno.EAGAIN])
def test_a_file_system_without_locks_gets_a_warning(tmp_path, monkeypatch, capsys, code):
    def refuse(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", refuse)
    publish(tmp_path, {"a.csv": "new"})
    assert contents(tmp_path) == {"a.csv": "new"}
    assert "cannot be locked" in capsys.readouterr().err


@given(st.text("'=+-@ 1a\t", max_size=5))
def test_csv_escaping_can_be_undone_and_leaves_no_formula(text):
    assert from_csv_text(csv_text(text)) == text
    assert not csv_text(text).lstrip().startswith(("=", "@", "+a", "-a"))


@given(st.floats(0, 1e9), st.integers(0, 4))
def test_a_printed_bound_is_never_above_the_bound(bound, decimals):
    assert bound - 1.001 * 10**-decimals <= float(f"{rounded_down(bound, decimals):.{decimals}f}") <= bound


def test_escape_sequences_do_not_reach_the_terminal():
    assert printable("Łódź\x1b[2J") == r"Łódź\x1b[2J"
