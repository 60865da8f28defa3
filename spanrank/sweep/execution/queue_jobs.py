"""Keeps a number of worker jobs in a batch queue, however many reach their wall time."""

import re
import subprocess
import time
from typing import Any

from spanrank.errors import RunError
from spanrank.terminal import tell

GRACE_SECONDS = 10  # for a worker that is only being restarted within its job
ASKING_SECONDS = 30  # between questions to the queue about a job whose workers have not come
DEATHS_A_JOB = 3  # with no work finished in between

# By queue: the command that shows a job, and what it prints once the job is over. A queue that is down prints neither.
_STATUS = {
    "slurm": (["squeue", "--noheader", "--jobs"], r"\A\s*\Z|Invalid job id"),
    "pbs": (["qstat", "-f"], r"Unknown Job|has finished|job_state = [CF]"),
    "sge": (["qstat", "-j"], r"do not exist"),
}


class QueueJobs:
    """The jobs of a dask-jobqueue cluster. A job's workers are named after it."""

    def __init__(self, cluster: Any, kind: str, count: int) -> None:
        self._cluster = cluster
        self._kind = kind
        self._count = count
        self._last_seen: dict[str, float] = {}
        self._asked = time.monotonic()
        self._deaths = 0

    def fill(self) -> None:
        """Queue jobs up to the number wanted. Raises RunError if the queue refuses one."""

        async def queued() -> None:
            self._cluster.scale(jobs=self._count)
            await self._cluster  # scale() alone would only log a job that the queue refuses

        try:
            self._cluster.sync(queued)
        except (RuntimeError, ValueError) as error:
            raise RunError(f"The queue refused a worker's job. Check the cluster section.\n{error}") from None

    def note_progress(self) -> None:
        """Some work has finished, so the jobs that ended were not dying as they started."""
        self._deaths = 0

    def replace_ended(self, workers: set[str]) -> None:
        """`workers` are the names of those present. Raises RunError when jobs keep dying."""
        now = time.monotonic()
        ended = []
        asking = now - self._asked > ASKING_SECONDS
        self._asked = now if asking else self._asked
        for job in list(self._cluster.worker_spec):
            if any(name == job or name.startswith(f"{job}-") for name in workers):
                self._last_seen[job] = now
            elif job in self._last_seen:
                if now - self._last_seen[job] > GRACE_SECONDS:
                    ended.append(job)
            elif asking and self._is_over(job):
                ended.append(job)
        if not ended:
            return
        for job in ended:
            self._last_seen.pop(job, None)  # its replacement takes the same name, and may wait long in the queue
        self._deaths += len(ended)
        if self._deaths >= DEATHS_A_JOB * self._count:
            raise RunError(
                f"{self._deaths} queue jobs in a row have ended without finishing any work. Their logs say why: check "
                "cluster.walltime, memory, prologue and interface. If there is no log, the nodes cannot write to that "
                f"folder: name a shared one in Dask's setting jobqueue.{self._kind}.log-directory."
            )
        tell("A queue job has ended, and is replaced." if len(ended) == 1 else f"{len(ended)} ended jobs are replaced.")
        self._cluster.sync(self._cluster.scale_down, ended)
        self.fill()

    def _is_over(self, job: str) -> bool:
        command, over = _STATUS[self._kind]
        if not (number := getattr(self._cluster.workers.get(job), "job_id", None)):
            return True
        try:
            shown = subprocess.run([*command, number], capture_output=True, text=True, errors="replace", timeout=20)
        except (OSError, subprocess.TimeoutExpired):
            return False
        return bool(re.search(over, shown.stdout + shown.stderr))
