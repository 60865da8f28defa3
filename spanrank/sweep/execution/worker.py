"""What runs inside a worker, on this machine or on a cluster."""

import contextlib
import math
import os
import signal
import threading
import time
from collections.abc import Sequence

import psutil

from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.interface import Scheme
from spanrank.schemes.rules import Context
from spanrank.schemes.steps import Result, Task
from spanrank.sweep.analyses.sensitivity import RATES, price_at_rates
from spanrank.sweep.plans.completion import COMPLETE, OneYear
from spanrank.sweep.plans.schedules import OverYears
from spanrank.sweep.terms import ROUTES, measure_routes

Batch = list[Task]
Answers = list[tuple[Task, list[Result]]]

_contexts: dict[str, Context] = {}
# A worker serves one base network at a time, and keeps what its scheme has worked out between batches. Threads of one
# process take turns, as they share it.
_schemes: dict[str, Scheme] = {}
_turn = threading.Lock()


def _best_completions(scheme: Scheme, tasks: Sequence[Task]) -> list[list[Result]]:
    search = OverYears if tasks[0].steps[0].objective.model else OneYear
    return [[search(scheme, task).result()] for task in tasks]


# The kinds of step that the sweep takes itself. Their tasks have one step each, and bring what it needs as `extra`.
OWN_STEPS = {COMPLETE: _best_completions, ROUTES: measure_routes, RATES: price_at_rates}


def warm_up(scheme: Scheme, kind: str) -> None:
    """Compile what a kind of step needs. The sweep's own steps compile as they go."""
    if kind not in OWN_STEPS:
        scheme.warm_up(kind)


def evaluate(scheme: Scheme, batch: Batch) -> Answers:
    """Each task, with a result for each of its steps."""
    for kind in {step.kind for task in batch for step in task.steps}:
        warm_up(scheme, kind)  # not part of the time reported for a candidate
    try:
        if take := OWN_STEPS.get(batch[0].steps[0].kind):
            answered = [task._replace(extra=None) for task in batch]
            return list(zip(answered, take(scheme, batch), strict=True))
        return list(zip(batch, scheme.evaluate(batch), strict=True))
    except Exception as error:  # retries go one by one, so only the candidate at fault fails for good
        failed = Result(facts={"error": str(error) or type(error).__name__})
        return [(task, [failed] * len(task.steps)) for task in batch]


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
    if _schemes.pop(digest, None) and _turn.locked():
        from spanrank.schemes.pulp_solvers import end_solvers

        end_solvers()


def run_batch(digest: str, batch: Batch) -> Answers:
    """Each task with its results; nothing if the base network has been dropped."""
    with _turn:
        if (context := _contexts.get(digest)) is None:
            return []
        if (scheme := _schemes.get(digest)) is None:
            _schemes.clear()
            scheme = _schemes[digest] = SCHEMES[context.rules.scheme].open(context)
        return evaluate(scheme, batch)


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
