import csv
import subprocess
import sys

import pytest

from tests.studies import environment

HEADER = "from spanrank.compiled import kernel\n"
PROBE = "from sample.outer import outer; print(outer(), sum(outer.for_python.stats.cache_hits.values()))"


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "sample"
    folder.mkdir()
    (folder / "__init__.py").touch()
    (folder / "constants.py").write_text("SIZE = 1\n")
    (folder / "inner.py").write_text(
        f"{HEADER}from sample import constants\n@kernel\ndef inner(): return constants.SIZE\n"
    )
    (folder / "outer.py").write_text(f"{HEADER}from sample.inner import inner\n@kernel\ndef outer(): return inner()\n")
    return folder


def value_and_hits(package, before=""):
    env = environment(NUMBA_CACHE_DIR=str(package.parent / "cache"))
    printed = subprocess.check_output([sys.executable, "-c", before + PROBE], cwd=package.parent, env=env)
    return tuple(map(int, printed.split()))


def test_a_kernel_is_compiled_again_when_a_constant_behind_its_helper_changes(package):
    assert value_and_hits(package) == (1, 0)
    (package / "constants.py").write_text("SIZE = 22\n")
    assert value_and_hits(package) == (22, 0)


def test_a_damaged_cache_costs_one_recompile(package):
    value_and_hits(package)
    for pattern, damage in (("*.nbi", lambda _: b""), ("*.nbc", lambda data: data[:300] + bytes(900) + data[1200:])):
        for file in (package.parent / "cache").rglob(pattern):
            file.write_bytes(damage(file.read_bytes()))
        assert value_and_hits(package) == (1, 0)
    assert value_and_hits(package) == (1, 1)


def test_a_full_disk_costs_only_the_cache(package):
    full = "import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100)); "
    assert value_and_hits(package, full) == (1, 0)


@pytest.mark.parametrize("scheme", ["span", "path", "reroute", "dedicated"])
def test_a_study_runs_without_compiling(tmp_path, scheme):
    study = tmp_path / "study.yaml"
    study.write_text(
        "network: {spans: [[A, B, 10], [B, C, 20], [C, D, 30], [D, A, 45]]}\n"
        f"demands: [[A, C, 3]]\nscheme: {scheme}\nobjectives: [links, outage]\ncandidates: {{list: [[A, C, 5]]}}\n"
        + ("hop_limit: 3\nmethods: [lp, nrg1-a2+dt]\n" if scheme == "span" else "")
    )
    command = [sys.executable, "-m", "spanrank", "run", study, "--jobs", "1", "--out", tmp_path / "out"]
    finished = subprocess.run(command, env=environment(NUMBA_DISABLE_JIT="1"), capture_output=True, text=True)
    assert finished.returncode == 0, finished.stderr
    assert "Warning:" not in finished.stderr
    with (tmp_path / "out" / "ranking_links.csv").open() as ranking:
        # Three links on the new span, and three on each span of the way round by B or D.
        assert float(next(csv.DictReader(ranking))["total"]) == 9
