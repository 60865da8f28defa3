import os
import subprocess
import sys
import zipfile

import pytest

from tests.studies import RING, ROOT, command, rows_of, write_config


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The built wheel, unpacked away from the checkout."""
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", folder, ROOT]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def test_the_wheel_runs_a_study_where_no_cache_can_be_written(installed, tmp_path):
    # Permissions do not bind root, so files stand where the cache folders would go.
    (installed / "spanrank/__pycache__").touch()
    (tmp_path / "home").touch()
    env = {name: value for name, value in os.environ.items() if "CACHE" not in name}
    env |= {"PYTHONPATH": str(installed), "HOME": str(tmp_path / "home")}
    where = [sys.executable, "-c", "import spanrank; print(spanrank.__file__)"]
    assert str(installed) in subprocess.check_output(where, env=env, cwd=tmp_path, text=True)
    run = command("run", write_config(tmp_path, RING), "--jobs", 1, env=env, cwd=tmp_path)
    assert (run.returncode, run.stderr.count("Compiling")) == (0, 1)
    assert rows_of(tmp_path / "results/study/ranking_links.csv")[0]["status"] == "proven"
    assert "<svg" in (tmp_path / "results/study/report.html").read_text("utf-8")
    assert not list(installed.rglob("*.nbi"))


def test_help_imports_no_heavy_library():
    probe = "import sys, spanrank.cli; print(*{'numpy', 'numba', 'pandas', 'pydantic'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", probe], cwd=ROOT, text=True).strip() == ""
