"""What runs inside a worker, on this machine or on a cluster."""

import contextlib
import math
import os
import signal
import threading
import time

import psutil

from spanrank.schemes.rules import Context
from spanrank.schemes.steps import Result, Task
from spanrank.sweep.evaluation import Evaluator

Batch = list[Task]
Answers = list[tuple[Task, list[Result]]]

_contexts: dict[str, Context] = {}
# A worker serves one base network at a time. Threads of one process take turns, as they share it.
_evaluators: dict[str, Evaluator] = {}
_turn = threading.Lock()


def with_time_left(batch: Batch, deadline: float) -> Batch:
    """A batch as it leaves the driver, whose `time.monotonic` the deadline is by."""
    left = deadline - time.monotonic()
    return batch if left == math.inf else [task._replace(seconds=left) for task in batch]


def load(digest: str, context: Context) -> None:
    """Keep a base network under `digest`."""
    _contexts[digest] = context


def forget(digest: str) -> None:
    """Drop a base network, and stop a solve that is still running for it."""
    _contexts.pop(digest, None)
    if _evaluators.pop(digest, None) and _turn.locked():
        from spanrank.schemes.pulp_solvers import end_solvers

        end_solvers()


def run_batch(digest: str, batch: Batch) -> Answers:
    """Each task with its results; nothing if the base network has been dropped."""
    with _turn:
        if (context := _contexts.get(digest)) is None:
            return []
        if (evaluator := _evaluators.get(digest)) is None:
            _evaluators.clear()
            evaluator = _evaluators[digest] = Evaluator(context)
        return evaluator.run(batch)


def attach_to(driver: int) -> None:
    """Lead a process group, which CBC joins, so that both can be ended at once; and end with the driver."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if hasattr(os, "setpgid"):
        os.setpgid(0, 0)

    def watch() -> None:
        with contextlib.suppress(psutil.Error):
            process = psutil.Process(driver)
            while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.3)
        end_worker(os.getpid())

    threading.Thread(target=watch, daemon=True).start()


def end_worker(pid: int) -> None:
    """End a worker and its solver, whether or not the worker itself still lives."""
    with contextlib.suppress(OSError, psutil.Error):
        if hasattr(os, "killpg"):
            os.killpg(pid, signal.SIGKILL)
        else:
            worker = psutil.Process(pid)
            for process in (*worker.children(recursive=True), worker):
                process.kill()
