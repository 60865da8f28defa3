"""Folders that released versions wrote. They are never edited: a new format adds one."""

import shutil
from pathlib import Path

import openpyxl
import pytest

from spanrank.reports.store.findings import FORMAT_VERSION
from tests.studies import command, rows_of


@pytest.mark.parametrize("version", range(1, FORMAT_VERSION + 1))
def test_a_results_folder_of_each_version_opens(version, tmp_path):
    folder = shutil.copytree(Path(__file__).parent / f"results_v{version}", tmp_path / "results")
    assert command("report", folder).returncode == 0
    best = rows_of(folder / "ranking_links.csv")[0]
    assert f"the best span is {best['a']} – {best['b']}" in (folder / "report.html").read_text("utf-8")
    sheets = openpyxl.load_workbook(folder / "ranking.xlsx")
    assert any(row[:3] == (1, best["a"], best["b"]) for sheet in sheets for row in sheet.values)
