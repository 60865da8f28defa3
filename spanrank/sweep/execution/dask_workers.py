"""Workers on a Dask cluster, through joblib's Dask backend. They may come late, and leave."""

import contextlib
import itertools
import threading
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from typing import Any

import distributed
import joblib
from joblib._dask import DaskDistributedBackend

from spanrank.errors import RunError
from spanrank.schemes.rules import Context
from spanrank.sweep.execution import worker
from spanrank.sweep.execution.processes import quietly
from spanrank.sweep.execution.worker import Answers, Batch
from spanrank.terminal import tell
from spanrank.versions import versions

POLL_SECONDS, REMINDER_SECONDS = 0.5, 30
# Batches sent ahead, so that workers that join late find some waiting.
LEAST_IN_FLIGHT = 64


class ClusterWorkers:
    batch_seconds = 1.0

    def __init__(self, client: distributed.Client, cleanup: contextlib.ExitStack) -> None:
        self.count = 1
        self._client, self._cleanup = client, cleanup
        self._run_id, self._key = uuid.uuid4().hex, ""
        self._checked: set[str] = set()
        self._backend: _Backend | None = None
        self._trouble: RunError | None = None
        self._staffed, self._closing = threading.Event(), threading.Event()
        threading.Thread(target=self._watch, daemon=True).start()

    def map(self, digest: str, context: Context, batches: Iterable[Batch]) -> Iterator[Answers]:
        while not self._trouble and not self._staffed.wait(POLL_SECONDS):
            pass
        if not self._trouble:
            key = self._send(digest, context)
            self._backend = _Backend(self._client, max(LEAST_IN_FLIGHT // 2, 2 * self.count), self._fail)
            parallel = joblib.Parallel(-1, backend=self._backend, return_as="generator_unordered", batch_size=1)
            wanted = itertools.takewhile(lambda _: not self._trouble, batches)
            yield from quietly(parallel(joblib.delayed(_run_checked)(versions(), key, batch) for batch in wanted))
        if self._trouble:
            raise self._trouble

    def close(self) -> None:
        self._closing.set()
        with self._cleanup, contextlib.suppress(Exception):  # the scheduler may be gone
            if self._key and not self._trouble:
                self._client.unregister_worker_plugin(self._key)

    def _send(self, digest: str, context: Context) -> str:
        """Give the base network to every worker, present and to come. Returns the key that they keep it under."""
        key = f"spanrank-{self._run_id}-{digest}"
        if key != self._key:
            # A worker that leaves meanwhile breaks the broadcast, though the scheduler has made the change.
            with contextlib.suppress(OSError):
                if self._key:
                    self._client.unregister_worker_plugin(self._key)
            with contextlib.suppress(OSError):
                self._client.register_plugin(_Delivery(key, context), name=key)
            self._key = key
        return key

    def _fail(self, message: str) -> None:
        self._trouble = self._trouble or RunError(f"{message} Finished work is saved.")

    def _watch(self) -> None:
        """Keep count of the workers, check each new one, and say so while there is none."""
        reminded = 0.0
        while not self._closing.is_set():
            try:
                present = set(self._client.nthreads()) if self._client.status == "running" else None
            except Exception:  # Dask raises many kinds when a connection breaks
                present = None
            if present is None:
                self._fail("The connection to the Dask scheduler is lost. Start it again, then repeat the command.")
            elif present:
                self._check(present - self._checked)
                if len(present) != self.count or not self._staffed.is_set() or reminded:
                    tell(f"Dask workers: {len(present)}")
                self.count, reminded = len(present), 0.0
                self._staffed.set()
            elif not reminded or time.monotonic() - reminded > REMINDER_SECONDS:
                reminded = time.monotonic()
                tell("Waiting for a Dask worker: the jobs may still be queued. Ctrl-C stops the run.")
            if self._trouble and self._backend:
                self._backend.give_up()
            self._closing.wait(POLL_SECONDS)

    def _check(self, addresses: set[str]) -> None:
        if not addresses:
            return
        try:
            found = self._client.run(versions, workers=list(addresses), on_error="return")
        except Exception:  # they left, or the scheduler did: the next round tells which
            return
        for address, theirs in found.items():
            if not isinstance(theirs, OSError):
                self._checked.add(address)
                if message := mismatch(versions(), theirs):
                    self._fail(f"The Dask worker at {address} {message}")


def mismatch(ours: dict[str, str], theirs: dict[str, str] | Exception) -> str:
    remedy = "Install the same environment on the driver and on every worker."
    if isinstance(theirs, Exception):
        return f"cannot load spanrank ({theirs!r}). {remedy}"
    differences = [
        f"{name} {theirs.get(name)} where the driver has {version}"
        for name, version in ours.items()
        if theirs.get(name) != version
    ]
    return f"has {', '.join(differences)}. {remedy}" if differences else ""


def _run_checked(drivers_versions: dict[str, str], key: str, batch: Batch) -> Answers:
    """A worker can get a batch before the driver has checked it, so it checks for itself too."""
    if message := mismatch(drivers_versions, versions()):
        raise RunError(f"A Dask worker {message} Finished work is saved.")
    return worker.run_batch(key, batch)


class _Delivery(distributed.WorkerPlugin):
    """Unlike scattered data, a plugin outlives the workers that hold it."""

    def __init__(self, key: str, context: Context) -> None:
        self.key, self.context = key, context

    def setup(self, *_: Any, **__: Any) -> None:
        worker.load(self.key, self.context)

    def teardown(self, *_: Any, **__: Any) -> None:
        worker.forget(self.key)


class _Backend(DaskDistributedBackend):
    """joblib's own waits for ever on a batch that Dask gives up on, and runs in the driver given one worker."""

    def __init__(self, client: distributed.Client, slots: int, fail: Callable[[str], None]) -> None:
        super().__init__(client=client, wait_for_workers_timeout=0)
        self._slots, self._fail = slots, fail
        self._unanswered: dict[object, Callable[[Any], None]] = {}

    def effective_n_jobs(self, n_jobs: int) -> int:
        return self._slots

    def submit(self, func: Any, callback: Any = None) -> Future:
        ticket = object()
        self._unanswered[ticket] = callback

        def check(future: Future) -> None:
            if error := future.exception():
                if not isinstance(error, distributed.KilledWorker):
                    self._fail(f"Dask could not run a batch: {error!r}. Its scheduler needs spanrank installed too.")
                self._answer(ticket, CancelledError())

        future = super().submit(func, lambda result: self._answer(ticket, result))
        future.add_done_callback(check)
        return future

    def retrieve_result_callback(self, out: Any) -> Any:
        return [[]] if isinstance(out, BaseException) else super().retrieve_result_callback(out)

    def give_up(self) -> None:
        for ticket in list(self._unanswered):
            self._answer(ticket, CancelledError())

    def _answer(self, ticket: object, result: Any) -> None:
        if callback := self._unanswered.pop(ticket, None):
            callback(result)
