"""Where batches run: in this process, or in several on this machine."""

import os
from collections.abc import Iterable, Iterator
from typing import Protocol

from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.interface import Scheme
from spanrank.schemes.rules import Context
from spanrank.sweep.execution.worker import Answers, Batch, evaluate, with_time_left

# What batch systems call a job's share of a machine: Slurm, PBS, Torque, SGE and LSF.
_ALLOWANCES = ("SLURM_CPUS_PER_TASK", "NCPUS", "PBS_NUM_PPN", "NSLOTS", "LSB_DJOB_NUMPROC")


class Workers(Protocol):
    """Whatever runs batches."""

    count: int
    batch_seconds: float  # long enough to hide the cost of sending a batch

    def map(self, digest: str, context: Context, batches: Iterable[Batch], deadline: float) -> Iterator[Answers]:
        """Answers as they finish, in any order. A batch whose worker died has none."""
        ...

    def close(self) -> None:
        """End the workers."""


class InProcess:
    """The driver as its own only worker."""

    count = 1
    batch_seconds = 0.2

    def __init__(self) -> None:
        self._loaded: tuple[str, Scheme] | None = None

    def map(self, digest: str, context: Context, batches: Iterable[Batch], deadline: float) -> Iterator[Answers]:
        """Answers in the order of the batches."""
        if self._loaded is None or self._loaded[0] != digest:
            self._loaded = digest, SCHEMES[context.rules.scheme].open(context)
        for batch in batches:
            yield evaluate(self._loaded[1], with_time_left(batch, deadline))

    def close(self) -> None:
        """Drop the base network."""
        self._loaded = None


def local_workers(jobs: int | None) -> Workers:
    """`jobs` workers on this machine; by default one for each core allowed."""
    jobs = jobs or allowed_cores()
    if jobs == 1:
        return InProcess()
    from spanrank.sweep.execution.processes import Processes

    return Processes(jobs)


def allowed_cores() -> int:
    """The cores this process may use. joblib knows affinity and container quotas, but not batch jobs."""
    import joblib

    allowances = [int(value) for name in _ALLOWANCES if (value := os.environ.get(name, "")).isdecimal()]
    return max(1, min([joblib.cpu_count(), *allowances]))
