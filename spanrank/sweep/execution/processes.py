"""Worker processes on this machine, through joblib and loky."""

import contextlib
import math
import os
import queue
import threading
import warnings
from collections.abc import Iterable, Iterator
from concurrent.futures import BrokenExecutor

import joblib
import loky.process_executor
from loky import ProcessPoolExecutor

from spanrank.errors import RunError
from spanrank.schemes.rules import Context
from spanrank.sweep.execution import worker
from spanrank.sweep.execution.worker import Answers, Batch, with_time_left
from spanrank.threads import SINGLE_THREADED

MOST_FAILED_STARTS = 3


class Processes:
    """joblib's shared pool loses every running batch when one worker dies, so each worker has its own."""

    batch_seconds = 0.2

    def __init__(self, count: int) -> None:
        self.count = count
        self._all = [_Process() for _ in range(count)]
        # Last in, first out: a small study keeps to the processes that have started already.
        self._idle: queue.LifoQueue[_Process] = queue.LifoQueue()
        for process in self._all:
            self._idle.put(process)

    def map(self, digest: str, context: Context, batches: Iterable[Batch], deadline: float) -> Iterator[Answers]:
        """Answers as they finish. A batch whose worker died has none."""
        parallel = joblib.Parallel(self.count, backend="threading", return_as="generator_unordered", batch_size=1)
        yield from _quietly(parallel(joblib.delayed(self._run)(digest, context, batch, deadline) for batch in batches))

    def close(self) -> None:
        """End the processes, and any solver that they started."""
        for process in self._all:
            process.close()

    def _run(self, digest: str, context: Context, batch: Batch, deadline: float) -> Answers:
        process = self._idle.get()
        try:
            return process.run(digest, context, with_time_left(batch, deadline))
        finally:
            self._idle.put(process)


def _quietly(answers: Iterator[Answers]) -> Iterator[Answers]:
    """joblib's answers, without its warning about unfinished tasks when a run is stopped."""
    try:
        for answer in answers:  # noqa: UP028 - `yield from` would close it outside the filter
            yield answer
    finally:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            getattr(answers, "close", lambda: None)()


def _start_worker(driver: int) -> None:
    # loky takes a worker that has grown by 300 MB for leaking, and swaps it for one without our network.
    # Not every version has a setting for that.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = math.inf
    worker.attach_to(driver)


class _Process:
    """One worker, started when first needed and again after it dies."""

    def __init__(self) -> None:
        self._executor: ProcessPoolExecutor | None = None
        self._pid = 0
        self._digest = ""
        self._failed_starts = 0
        self._closed = False
        self._changing = threading.Lock()

    def run(self, digest: str, context: Context, batch: Batch) -> Answers:
        try:
            with self._changing:
                if self._closed:
                    return []
                executor = self._executor or self._start()
            if self._digest != digest:
                executor.submit(worker.load, digest, context).result()
                self._digest = digest
                self._failed_starts = 0
            return executor.submit(worker.run_batch, digest, batch).result()
        except BrokenExecutor as error:
            self._failed_starts += not self._digest
            self._stop()
            if self._failed_starts >= MOST_FAILED_STARTS:
                raise RunError(f"Worker processes die as they start. Try --jobs 1. {error}") from None
            return []

    def close(self) -> None:
        self._closed = True
        self._stop()

    def _start(self) -> ProcessPoolExecutor:
        self._executor = ProcessPoolExecutor(1, initializer=_start_worker, initargs=(os.getpid(),), env=SINGLE_THREADED)
        self._pid = self._executor.submit(os.getpid).result()
        return self._executor

    def _stop(self) -> None:
        with self._changing:
            if self._pid:
                worker.end_worker(self._pid)
            if self._executor is not None:
                with contextlib.suppress(OSError):
                    self._executor.shutdown(kill_workers=True)
            self._executor = None
            self._pid = 0
            self._digest = ""
