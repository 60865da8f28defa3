"""Shared by the benchmarks: the example studies, and the cost of a whole process."""

import contextlib
import csv
import itertools
import json
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path
from typing import NamedTuple

import psutil

from spanrank.study.config import parse_config
from spanrank.study.forecast import estimate_seconds
from spanrank.study.loading import study_of

CONFIGS = Path(__file__).resolve().parent.parent / "configs"


def example(name, hop_limit):
    """The settings of a network in `configs/`."""
    tables = {table: str(CONFIGS / name / f"{table}.csv") for table in ("nodes", "spans", "demands")}
    demands = tables.pop("demands")
    return {"network": tables, "demands": demands, "hop_limit": hop_limit, "candidates": {"route_factor": 1.2}}


def cpu_seconds():
    """Of this process and of the children that it has waited for, such as CBC."""
    times = os.times()
    return time.process_time() + times.children_user + times.children_system


def forecast(settings):
    """The CPU seconds that `spanrank check` forecasts."""
    return estimate_seconds(study_of(parse_config(settings, "settings"), Path(), "settings"))


class Run(NamedTuple):
    wall: float
    cpu: float  # complete only with one job
    driver_mib: float
    worker_mib: float
    record: dict
    leaders: tuple  # the ends and the total of the first ten in each ranking


def whole_run(settings, jobs, python=sys.executable):
    """`spanrank run` in a process of its own, into an empty folder."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(json.dumps(settings))
        command = [python, "-m", "spanrank", "run", "study.yaml", "--out", "out", "--jobs", str(jobs)]
        # An installed package has its bytecode compiled, so a checkout may keep its own too.
        env = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
        started = time.perf_counter()
        process = psutil.Popen(command, cwd=folder, env=env, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        peaks = {process.pid: 0}
        with ThreadPoolExecutor(1) as pool:
            ended = pool.submit(os.wait4, process.pid, 0)
            while wait([ended], 0.5).not_done:
                with contextlib.suppress(psutil.Error):
                    for one in (process, *process.children()):
                        peaks[one.pid] = max(peaks.get(one.pid, 0), one.memory_info().rss / 2**20)
        wall = time.perf_counter() - started
        _, status, usage = ended.result()
        if status:
            raise RuntimeError(f"the run ended with status {os.waitstatus_to_exitcode(status)}")
        record = json.loads(Path(folder, "out/run.json").read_text("utf-8"))
        leaders = tuple(row for file in sorted(Path(folder, "out").glob("ranking_*.csv")) for row in _first_ten(file))
        cpu = usage.ru_utime + usage.ru_stime
        return Run(wall, cpu, peaks.pop(process.pid), max(peaks.values(), default=0), record, leaders)


def _first_ten(ranking):
    with ranking.open(encoding="utf-8-sig", newline="") as file:
        return [(row["a"], row["b"], row["total"]) for row in itertools.islice(csv.DictReader(file), 10)]
