"""A real Dask scheduler and workers, on loopback."""

import contextlib
import ipaddress
import json
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from dask import config as dask_config

import spanrank
from spanrank.commands.cluster import job_queue, log_folder
from spanrank.schemes.catalogue import SCHEMES
from spanrank.study.config import Cluster
from spanrank.sweep.execution import dask_workers
from tests.studies import (
    NET4,
    RING,
    command,
    environment,
    finished,
    ranking_bytes,
    record_of,
    rows_of,
    start,
    write_config,
)
from tests.sweep.execution.disturbed import STUDY, until, wait_for_line, wait_for_saving

LOCAL = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


class Dask:
    def __init__(self, folder, stack):
        self.folder, self.stack = folder, stack
        file = folder / "scheduler.json"
        self.scheduler = self._start("dask_scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().rstrip().endswith("}"))
        self.address = json.loads(file.read_text())["address"]

    def worker(self, *options, site=""):
        """A worker in a folder of its own. `site` is code that it runs as it starts."""
        home = self.folder / f"worker{time.monotonic_ns()}"
        home.mkdir()
        (home / "sitecustomize.py").write_text(site)
        return self._start("dask_worker", self.address, "--nthreads", "1", *(options or ["--no-nanny"]), home=home)

    def _start(self, program, *arguments, home=None):
        line = [sys.executable, "-m", f"distributed.cli.{program}", *map(str, arguments), *LOCAL]
        home = home or self.folder
        process = subprocess.Popen(line, cwd=home, env=environment(home), stderr=subprocess.DEVNULL)
        self.stack.callback(end, process)
        return process


def end_tree(pid):
    with contextlib.suppress(psutil.NoSuchProcess):
        for one in [psutil.Process(pid), *psutil.Process(pid).children(recursive=True)]:
            one.kill()


def end(process):
    end_tree(process.pid)
    process.wait()


@pytest.fixture
def dask(tmp_path):
    with contextlib.ExitStack() as stack:
        yield Dask(tmp_path, stack)


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    assert command("run", write_config(folder, STUDY), "--out", folder, "--jobs", 1).returncode == 0
    return folder


def test_workers_that_come_late_and_die_give_the_same_bytes_as_a_local_run(dask, local, tmp_path):
    driver = start("run", local / "study.yaml", "--out", tmp_path / "out", "--scheduler", dask.address)
    wait_for_line(driver, "Waiting for a Dask worker")
    first = dask.worker()
    wait_for_saving(tmp_path / "out")
    first.kill()
    wait_for_line(driver, "Waiting for a Dask worker")
    dask.worker(), dask.worker()
    assert finished(driver).returncode == 0
    assert ranking_bytes(tmp_path / "out") == ranking_bytes(local)
    assert record_of(tmp_path / "out")["work"]["computed"] == record_of(local)["work"]["computed"]


def test_a_lost_scheduler_ends_the_run_and_a_local_run_goes_on(dask, local, tmp_path):
    dask.worker()
    driver = start("run", local / "study.yaml", "--out", tmp_path / "out", "--scheduler", dask.address,
                   env=environment(DASK_DISTRIBUTED__COMM__TIMEOUTS__CONNECT="3s"))  # fmt: skip
    wait_for_line(driver, "Evaluating")
    wait_for_saving(tmp_path / "out")
    dask.scheduler.kill()
    lost = finished(driver, 60)
    assert (lost.returncode, "scheduler is lost" in lost.stderr) == (1, True)
    assert command("run", local / "study.yaml", "--out", tmp_path / "out", "--jobs", 1).returncode == 0
    assert record_of(tmp_path / "out")["work"]["reused"] > 0
    assert ranking_bytes(tmp_path / "out") == ranking_bytes(local)


def test_a_version_mismatch_is_a_clear_error(dask, tmp_path):
    dask.worker(site="import spanrank; spanrank.__version__ = '0.0.1'")
    run = command("run", write_config(tmp_path, RING), "--out", tmp_path / "out", "--scheduler", dask.address)
    assert run.returncode == 1
    assert "spanrank 0.0.1 where the driver has" in run.stderr


def test_a_batch_that_dask_gives_up_on_is_retried(local, tmp_path, monkeypatch):
    monkeypatch.setenv("DASK_DISTRIBUTED__SCHEDULER__ALLOWED_FAILURES", "0")
    config = write_config(tmp_path, RING, plan={"spans": 2})
    assert command("plan", config, "--out", tmp_path / "alone", "--jobs", 1).returncode == 0
    with contextlib.ExitStack() as stack:
        dask = Dask(tmp_path, stack)
        dying = dask.worker(
            site="import os, spanrank.sweep.execution.worker as w; w.run_batch = lambda *_: os._exit(9)"
        )
        driver = start("plan", config, "--out", tmp_path / "out", "--scheduler", dask.address)
        dying.wait(60)
        dask.worker()
        assert finished(driver).returncode == 0
    assert ranking_bytes(tmp_path / "out") == ranking_bytes(tmp_path / "alone")
    assert rows_of(tmp_path / "out/plan.csv") == rows_of(tmp_path / "alone/plan.csv") != []


# Stands in for a batch queue: it runs the job script at once, on this machine.
QSUB = '#!/bin/sh\ncp "$1" "$1.kept"\nsetsid bash "$1.kept" >/dev/null 2>&1 &\necho $!\n'
QDEL = '#!/bin/sh\nfor job; do :; done\nkill -- "-$job" 2>/dev/null || true\n'


@pytest.mark.parametrize("encrypted", [False, True])
def test_a_generated_job_script_runs_and_everything_listens_on_loopback(local, tmp_path, encrypted):
    for name, script in {"qsub": QSUB, "qdel": QDEL}.items():
        (tmp_path / name).write_text(script)
        (tmp_path / name).chmod(0o755)
    env = environment(TMPDIR=str(tmp_path), **(tls_settings(tmp_path) if encrypted else {}))
    env["PATH"] = f"{tmp_path}:{env['PATH']}"
    config = write_config(tmp_path, STUDY, cluster={"kind": "pbs"})
    driver = start("run", config, "--out", tmp_path / "out", env=env, cwd=tmp_path)
    wait_for_line(driver, "Dask workers: 1")
    script = next(tmp_path.glob("*.kept"))
    job = next(one for one in psutil.process_iter(["cmdline"]) if str(script) in (one.info["cmdline"] or ()))
    processes = [psutil.Process(driver.pid), job, *job.children(recursive=True)]
    listening = [link.laddr.ip for one in processes for link in one.net_connections() if link.status == "LISTEN"]
    assert finished(driver).returncode == 0
    assert len(listening) >= 2
    assert all(ipaddress.ip_address(address).is_loopback for address in listening)
    assert ("tls://127.0.0.1" in script.read_text()) == encrypted
    assert f"#PBS -o {tmp_path}/out/job-logs/" in script.read_text()
    assert ranking_bytes(tmp_path / "out") == ranking_bytes(local)


def test_the_jobs_log_to_a_folder_that_their_script_can_name(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert log_folder("slurm", tmp_path / "out") == f"{tmp_path}/out/job-logs"
    for out in (None, tmp_path / "two words", tmp_path / "100%j", tmp_path / "two\nlines"):
        assert log_folder("slurm", out) == f"{tmp_path}/spanrank/job-logs"
    with dask_config.set({"jobqueue.slurm.log-directory": "/shared/logs"}):
        assert log_folder("slurm", tmp_path) == "/shared/logs"
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "two words"))
    with pytest.raises(spanrank.InputError, match=r"jobqueue\.slurm\.log-directory"):
        log_folder("slurm", None)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_stop_while_jobs_are_queued_exits_130_and_cancels_them(tmp_path, stop):
    for name, script in {"qsub": "echo 4711", "qdel": f'echo "$@" > {tmp_path}/cancelled'}.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
    env = environment()
    env["PATH"] = f"{tmp_path}:{env['PATH']}"
    driver = start("run", write_config(tmp_path, RING, cluster={"kind": "pbs"}), env=env, cwd=tmp_path)
    wait_for_line(driver, "Evaluating")
    driver.send_signal(stop)
    assert finished(driver, 30).returncode == 130
    assert (tmp_path / "cancelled").read_text().split() == ["4711"]


def tls_settings(folder):
    if not shutil.which("openssl"):
        pytest.skip("openssl is needed to make a certificate")
    request = "openssl req -x509 -newkey rsa:2048 -nodes -days 1 -subj /CN=spanrank -keyout key.pem -out cert.pem"
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)
    prefix = "DASK_DISTRIBUTED__COMM__"
    settings = {f"{prefix}REQUIRE_ENCRYPTION": "True", f"{prefix}TLS__CA_FILE": str(folder / "cert.pem")}
    for role in ("SCHEDULER", "WORKER", "CLIENT"):
        settings[f"{prefix}TLS__{role}__CERT"] = str(folder / "cert.pem")
        settings[f"{prefix}TLS__{role}__KEY"] = str(folder / "key.pem")
    return settings


@pytest.mark.parametrize(
    ("kind", "directive"), [("slurm", "#SBATCH -p night"), ("pbs", "#PBS -q night"), ("sge", "#$ -q night")]
)
def test_each_queue_gets_its_directives_and_single_threaded_workers(kind, directive):
    with job_queue(Cluster(kind=kind, cores=4, queue="night", account="fibre")) as queue:
        script = queue.job_script()
    for wanted in (directive, "fibre", "--nthreads 1", "--nworkers 4", "export OMP_NUM_THREADS=1"):
        assert wanted in script


@pytest.mark.parametrize(
    ("kind", "requests"),
    [
        ("slurm", ["#SBATCH --cpus-per-task=8", "#SBATCH --mem=15G", "#SBATCH -t 12:00:00"]),
        ("pbs", ["#PBS -l select=1:ncpus=8:mem=15GB", "#PBS -l walltime=12:00:00"]),
        ("sge", ["#$ -pe smp 8", "#$ -l mem_free=1908M", "#$ -l h_rt=12:00:00", "#$ -S /bin/bash"]),
    ],
)
def test_a_job_asks_for_its_cores_and_two_gigabytes_for_each(kind, requests):
    with job_queue(Cluster(kind=kind, cores=8)) as queue:
        assert set(requests) <= set(queue.job_script().splitlines())
    with pytest.raises(ValueError, match=r"less than the 500 MB.*Give 16GB"):
        job_queue(Cluster(kind=kind, cores=8, memory="2GB"))


def with_queue(folder, **commands):
    """An environment with stand-ins for a queue's commands, in which the driver is quick to replace a job."""
    for name, script in commands.items():
        (folder / name).write_text(script)
        (folder / name).chmod(0o755)
    quick = "import spanrank.sweep.execution.queue_jobs as jobs; jobs.GRACE_SECONDS = jobs.ASKING_SECONDS = 0.5"
    (folder / "sitecustomize.py").write_text(quick)
    env = environment(folder, TMPDIR=str(folder))
    return env | {"PATH": f"{folder}:{env['PATH']}"}


def test_a_job_that_ends_in_mid_run_is_replaced_by_one_that_may_wait_in_the_queue(local, tmp_path):
    # The replacement starts only after Dask would have given up on its name.
    late = QSUB.replace(
        'bash "$1.kept"', """sh -c '[ -s "$TMPDIR/jobs.ended" ] && sleep 4; exec bash "$0"' "$1.kept" """
    )
    env = with_queue(tmp_path, qsub=late + 'echo $! >> "$TMPDIR/jobs"\n', qdel=QDEL)
    env["DASK_DISTRIBUTED__DEPLOY__LOST_WORKER_TIMEOUT"] = "3s"
    config = write_config(tmp_path, STUDY, cluster={"kind": "pbs"})
    driver = start("run", config, "--out", tmp_path / "out", env=env, cwd=tmp_path)
    wait_for_line(driver, "Dask workers: 1")
    wait_for_saving(tmp_path / "out")
    shutil.copy(tmp_path / "jobs", tmp_path / "jobs.ended")
    end_tree(int((tmp_path / "jobs").read_text()))
    wait_for_line(driver, "is replaced")
    assert finished(driver).returncode == 0
    assert len((tmp_path / "jobs").read_text().split()) == 2
    assert ranking_bytes(tmp_path / "out") == ranking_bytes(local)


def test_jobs_that_keep_dying_stop_the_run(tmp_path):
    commands = {"qsub": "echo 4711", "qdel": "true", "qstat": "echo 'qstat: Unknown Job Id 4711' >&2; exit 153"}
    env = with_queue(tmp_path, **{name: f"#!/bin/sh\n{line}\n" for name, line in commands.items()})
    run = command("run", write_config(tmp_path, RING, cluster={"kind": "pbs"}), env=env, cwd=tmp_path)
    assert (run.returncode, "3 queue jobs in a row have ended" in run.stderr) == (1, True)


def test_workers_that_pause_for_memory_stop_the_run(dask, tmp_path, monkeypatch):
    monkeypatch.setattr(dask_workers, "PAUSED_SECONDS", 1)
    dask.worker("--no-nanny", "--memory-limit", "50MB")
    with pytest.raises(spanrank.RunError, match="paused for lack of memory"):
        spanrank.run(RING, scheduler=dask.address)


def test_a_worker_whose_clock_is_a_day_ahead_still_finishes_the_proof(dask, tmp_path):
    ahead = "import time, types, spanrank.schemes.families as f, spanrank.schemes.benders.branch_and_cut as c"
    ahead += ", spanrank.schemes.benders.integer_master as i"
    clock = "types.SimpleNamespace(**vars(time) | {'time': lambda: time.time() + 86400})"
    dask.worker(site=f"{ahead}; f.time = c.time = i.time = {clock}")
    study = NET4 | {"candidates": {"max_length": 60}, "objectives": ["distance"], "prove": {"top": 1, "gap": 1e-4}}
    remote, alone = spanrank.run(study, scheduler=dask.address), spanrank.run(study, jobs=1)
    assert remote.rankings["distance"].equals(alone.rankings["distance"])
    assert remote.warnings == alone.warnings


def test_every_scheme_gives_the_same_bytes_on_workers_that_expire(dask, tmp_path):
    study = STUDY | {"methods": [], "scenarios": {name: {"scheme": name} for name in SCHEMES}, "prove": {"top": 2}}
    config = write_config(tmp_path, study, candidates={"max_length": 100}, plan={"spans": 2})
    assert command("plan", config, "--out", tmp_path / "local", "--jobs", 1).returncode == 0
    driver = start("plan", config, "--out", tmp_path / "out", "--scheduler", dask.address)
    wait_for_line(driver, "Waiting for a Dask worker")
    dask.worker("--no-nanny", "--lifetime", "2s", "--lifetime-stagger", "0s").wait(60)
    assert driver.poll() is None, "the run ended before its worker expired"
    dask.worker()
    assert finished(driver).returncode == 0
    files = [file for pattern in ("ranking_*.csv", "plan.csv") for file in (tmp_path / "local").rglob(pattern)]
    assert len(files) == len(SCHEMES) + 2
    for file in files:
        assert file.read_bytes() == (tmp_path / "out" / file.relative_to(tmp_path / "local")).read_bytes()
