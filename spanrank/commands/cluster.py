"""Connects to a running Dask scheduler, or starts one with workers from a batch queue."""

import contextlib
import logging
import math
import os
import re
import shlex
import shutil
import signal
import sys
import threading
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spanrank.errors import InputError, RunError
from spanrank.study.config import Cluster
from spanrank.study.loading import Study
from spanrank.sweep.execution.queue_jobs import QueueJobs
from spanrank.terminal import tell, warn
from spanrank.threads import SINGLE_THREADED

if TYPE_CHECKING:
    from spanrank.sweep.execution.dask_workers import ClusterWorkers

LOOPBACK = "127.0.0.1"
# Bytes for each core. Dask pauses a worker at 80% of its share, and an idle one already has about 250 MB.
USUAL_MEMORY = 2 * 10**9
LEAST_MEMORY = 5 * 10**8
LOG_FOLDER = "job-logs"
# Some seconds after a worker leaves, Dask cancels the job of that name, which by then is its replacement, waiting in
# the queue. QueueJobs alone decides when a job has ended.
_NEVER_CANCEL = {"distributed.deploy.lost-worker-timeout": "36500d"}
_NEEDS_DASK = 'A cluster needs Dask. In spanrank\'s folder, run: pip install ".[cluster]"'
_SUBMIT_COMMANDS = {"slurm": "sbatch", "pbs": "qsub", "sge": "qsub"}


def cluster_workers(scheduler: str | None, study: Study, out: Path | None) -> "ClusterWorkers":
    """The workers of the `scheduler` at an address, or else of the study's `cluster` section, which log to `out`."""
    try:
        import dask
        import distributed
    except ImportError:
        raise InputError(_NEEDS_DASK) from None
    from spanrank.sweep.execution.dask_workers import ClusterWorkers

    with contextlib.ExitStack() as cleanup, warnings.catch_warnings():
        warnings.simplefilter("ignore", distributed.versions.VersionMismatchWarning)  # ours is an error
        # Dask logs a traceback for every broken connection. Those that matter end in a message of ours.
        noisy = [name for name in logging.root.manager.loggerDict if name.startswith(("distributed", "tornado"))]
        for logger in map(logging.getLogger, noisy):
            cleanup.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        jobs = None
        if scheduler is None:
            assert study.config.cluster is not None
            if not study.config.cluster.dashboard:
                cleanup.enter_context(dask.config.set({"distributed.scheduler.http.routes": []}))
            cleanup.enter_context(dask.config.set(_NEVER_CANCEL))
            scheduler, jobs = _start(study.config.cluster, study, out, cleanup)
        try:
            client = distributed.Client(scheduler, set_as_default=False, direct_to_workers=False)
        except (ValueError, TypeError) as error:
            raise InputError(f"--scheduler is {scheduler!r}: {error}. Write it as tcp://HOST:PORT.") from None
        except (OSError, RuntimeError) as error:
            raise RunError(
                f"No Dask scheduler answers at {scheduler} ({error}). Check the address and the TLS settings."
            ) from None
        cleanup.callback(_close, client)
        return ClusterWorkers(client, cleanup.pop_all(), jobs)


def _close(client: Any) -> None:
    with contextlib.suppress(TimeoutError, OSError):
        client.close(timeout=2)


def _start(settings: Cluster, study: Study, out: Path | None, cleanup: contextlib.ExitStack) -> tuple[str, QueueJobs]:
    """Start a scheduler here and queue its workers. Returns its address, and the jobs."""
    if not shutil.which(command := _SUBMIT_COMMANDS[settings.kind]):
        raise InputError(
            f"{study.origin}: cluster.kind is {settings.kind!r}, but there is no {command} command here. "
            "Run on the cluster's login node, or on this machine alone with --jobs N."
        )
    logs = log_folder(settings.kind, out)
    try:
        queue = cleanup.enter_context(job_queue(settings, logs))
    except (ValueError, RuntimeError, OSError) as error:
        raise InputError(f"{study.origin}: cluster: {error.__cause__ or error}") from None
    if settings.interface and not queue.scheduler_address.startswith("tls"):
        study.warnings.append(
            f"The Dask scheduler listens on {settings.interface} without TLS: whoever can reach it can run code "
            "as you. docs/cluster.md shows how to turn TLS on."
        )
        warn(study.warnings[-1:])
    if settings.dashboard:
        tell(f"Dask dashboard: http://{LOOPBACK}:{settings.dashboard}/status")
    tell(f"The jobs' logs are in {logs}.")
    jobs = QueueJobs(queue, settings.kind, settings.jobs)
    jobs.fill()
    return queue.scheduler_address, jobs


def log_folder(kind: str, out: Path | None) -> str:
    """Where the jobs write: Dask's own setting, or else within the results folder `out`, or else the user's cache."""
    import dask

    _import_jobqueue()  # which reads its settings
    setting = f"jobqueue.{kind}.log-directory"
    if chosen := dask.config.get(setting, None):
        return str(chosen)
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))  # noqa: PTH111 - Path's raises
    for parent in filter(None, (out, cache / "spanrank")):
        folder = str(parent.absolute() / LOG_FOLDER)
        # The path goes into a directive unquoted, where a space would end it and Slurm would expand a %.
        if re.fullmatch(r"[\w./+@-]+", folder):
            return folder
    raise InputError(
        f"A job script cannot name {folder} for its logs. Choose a folder with --out, or with Dask's setting "
        f"{setting}, whose path has only letters, digits and . _ + @ -"
    )


def _import_jobqueue() -> Any:
    """Importing dask-jobqueue makes Ctrl-C exit with status 0, as if the run had finished."""
    on_interrupt = signal.getsignal(signal.SIGINT)
    try:
        import dask_jobqueue
    except ImportError:
        raise InputError(_NEEDS_DASK) from None
    if on_interrupt is not None and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, on_interrupt)
    return dask_jobqueue


def job_queue(settings: Cluster, logs: str | None = None) -> Any:
    """A dask-jobqueue cluster with one single-threaded worker process per core, and no jobs yet."""
    import distributed

    dask_jobqueue = _import_jobqueue()
    security: Any = distributed.Security()
    encrypted = security.require_encryption or security.tls_ca_file
    options: dict[str, Any] = {"dashboard": bool(settings.dashboard)}
    options["dashboard_address"] = f"{LOOPBACK}:{settings.dashboard or 0}"
    worker_arguments = ["--no-dashboard", "--dashboard-address", f"{LOOPBACK}:0"]
    if not settings.interface:
        options["host"] = LOOPBACK
        worker_arguments += ["--host", LOOPBACK]
    kinds = {"slurm": dask_jobqueue.SLURMCluster, "pbs": dask_jobqueue.PBSCluster, "sge": dask_jobqueue.SGECluster}
    return kinds[settings.kind](
        job_name="spanrank",
        cores=settings.cores,
        processes=settings.cores,
        memory=f"{_memory(settings)}B",
        python=shlex.quote(sys.executable),
        walltime=settings.walltime,
        queue=settings.queue,
        log_directory=logs,
        interface=settings.interface,
        protocol="tls://" if encrypted else "tcp://",
        security=security if encrypted else None,
        scheduler_options=options,
        worker_extra_args=worker_arguments,
        job_script_prologue=[
            *(f"export {name}={value}" for name, value in SINGLE_THREADED.items()),
            *settings.prologue,
        ],
        job_extra_directives=[*(_sge_directives(settings) if settings.kind == "sge" else []), *settings.directives],
        **{"project" if settings.kind == "sge" else "account": settings.account},
    )


def _memory(settings: Cluster) -> int:
    """Bytes for one job. Raises ValueError for too few."""
    from dask.utils import parse_bytes

    memory = parse_bytes(settings.memory) if settings.memory else USUAL_MEMORY * settings.cores
    if memory < LEAST_MEMORY * settings.cores:
        raise ValueError(
            f"memory is {settings.memory} for the whole job, which leaves each of its cores less than the "
            f"{LEAST_MEMORY // 10**6} MB that a worker needs. "
            f"Give {settings.cores * USUAL_MEMORY // 10**9}GB, or remove it."
        )
    return int(memory)


def _sge_directives(settings: Cluster) -> list[str]:
    """dask-jobqueue asks Grid Engine for neither cores nor memory. The config's own directives replace these."""
    own = " ".join(settings.directives)
    wanted = {
        "-S ": "-S /bin/bash",  # a queue's default shell may be csh, whatever the script's first line says
        "-pe ": f"-pe smp {settings.cores}" if settings.cores > 1 else "",
        "mem": f"-l mem_free={math.ceil(_memory(settings) / settings.cores / 2**20)}M",  # for each slot
    }
    return [directive for mark, directive in wanted.items() if directive and mark not in own]
