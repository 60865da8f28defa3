"""Progress on standard error: a bar with the time left on a terminal, plain lines anywhere else."""

import contextlib
import sys
import time
from collections.abc import Iterator
from typing import Any

from spanrank.terminal import printable, tell

LINE_SECONDS = 10


class Progress:
    """Times the stages of a run. Shows them too, unless it is `quiet`."""

    def __init__(self, quiet: bool = False) -> None:
        self.seconds: dict[str, float] = {}
        self._prefix = ""
        self._quiet = quiet
        self._bar = None if quiet or not sys.stderr.isatty() else _bar()
        self._label = ""
        self._total = 0
        self._done = 0
        self._reused = 0
        self._started = self._shown = 0.0
        # The pace counts from here, so that compiling and waiting for workers do not distort it.
        self._first_answer: tuple[float, int] | None = None

    @contextlib.contextmanager
    def within(self, part: str) -> Iterator[None]:
        """Label the stages inside as belonging to one `part` of the run."""
        self._prefix = f"{part}: "
        try:
            yield
        finally:
            self._prefix = ""

    def stage(self, label: str, total: int | None) -> None:
        """End the current stage and begin one with `total` things to do."""
        self.finish()
        self._label = self._prefix + label
        self._total = total or 0
        self._done = 0
        self._reused = 0
        self._started = self._shown = time.monotonic()
        self._first_answer = None
        if self._bar is not None:
            self._task = self._bar.add_task(printable(self._label), total=total, left="")
            self._bar.start()
        elif not self._quiet:
            tell(f"{self._label}: {total} to do" if total else self._label)

    def advance(self, count: int, reused: bool = False) -> None:
        """Count things done, or `reused` from the checkpoint."""
        self._done += count
        self._reused += count * reused
        if not reused and not self._first_answer:
            self._first_answer = time.monotonic(), self._done
        if self._bar is not None:
            self._bar.update(self._task, completed=self._done, left=self._status())
        elif not self._quiet and time.monotonic() - self._shown >= LINE_SECONDS:
            self._shown = time.monotonic()
            tell(f"{self._label}: {self._status()}")

    def finish(self) -> None:
        """End the current stage."""
        if not self._label:
            return
        elapsed = time.monotonic() - self._started
        self.seconds[self._label] = round(self.seconds.get(self._label, 0) + elapsed, 3)
        if self._bar is not None:
            self._bar.stop()
            self._bar.remove_task(self._task)
        if not self._quiet and self._done and (self._total or self._bar is not None):
            reused = f", {self._reused} from the checkpoint" if self._reused else ""
            part = f" of {self._total}" if self._done < self._total else ""
            tell(f"{self._label}: {self._done}{part} done in {duration(elapsed)}{reused}")
        self._label = ""

    def _status(self) -> str:
        if not self._total:
            return f"{self._done} done"
        status = f"{self._done} of {self._total}"
        if not self._first_answer or self._done == self._first_answer[1]:
            return status
        since, done_then = self._first_answer
        left = (time.monotonic() - since) / (self._done - done_then) * (self._total - self._done)
        return f"{status}, about {duration(left)} left"


@contextlib.contextmanager
def one_stage(label: str, total: int) -> Iterator[Progress]:
    """Progress for a command that has no other stage."""
    progress = Progress()
    progress.stage(label, total)
    try:
        yield progress
    finally:
        progress.finish()


def duration(seconds: float) -> str:
    """A time, to two or three digits."""
    if seconds < 100:
        return f"{seconds:.1f} s"
    return f"{seconds / 60:.0f} min" if seconds < 6000 else f"{seconds / 3600:.1f} h"


def _bar() -> Any:
    from rich import progress
    from rich.console import Console

    return progress.Progress(
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.TextColumn("{task.fields[left]}"),
        console=Console(stderr=True),
        transient=True,
    )
