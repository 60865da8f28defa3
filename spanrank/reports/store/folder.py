"""A results folder: one run at a time, and new files that replace the old ones all together."""

import contextlib
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path

import filelock

from spanrank.errors import InputError, RunError

# Lists the files that spanrank wrote. No other file is ever replaced or removed.
MANIFEST = "spanrank-files.txt"
_RESERVED = ("network.json", "run.json", "evaluations.csv", "report.html", "plan.csv")


class ResultsFolder:
    """Use in a `with` block, which holds the folder's lock. The system frees it if the process dies."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._staging, self._ready = path / ".staging", path / ".ready"
        self._lock = filelock.FileLock(path / ".lock", blocking=False)

    def __enter__(self) -> "ResultsFolder":
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._lock.acquire()
        except filelock.Timeout:
            raise InputError(
                f"{self.path} is in use by another spanrank run. Wait for it, or choose another folder with --out."
            ) from None
        except OSError as error:
            raise InputError(
                f"{self.path}: cannot write there ({error.strerror}). Choose a folder with --out."
            ) from None
        try:
            self._move_in()
            self._refuse_foreign(_RESERVED)
        except BaseException:
            self._lock.release()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    @contextlib.contextmanager
    def publishing(self, keep_others: bool = False) -> Iterator[Path]:
        """A folder to write into. When the block ends well its files replace the results; else nothing changes."""
        shutil.rmtree(self._staging, ignore_errors=True)
        try:
            self._staging.mkdir()
            yield self._staging
            written = [path for path in self._staging.rglob("*") if path.is_file()]
            names = {path.relative_to(self._staging).as_posix() for path in written}
            self._refuse_foreign(names)
            names |= _listed(self.path) if keep_others else set()
            (self._staging / MANIFEST).write_text("".join(f"{name}\n" for name in sorted(names)), "utf-8")
            for path in (*written, self._staging / MANIFEST):
                with path.open("rb+") as file:
                    os.fsync(file.fileno())
            # From this rename on the new results count: whoever opens the folder next finishes moving them.
            self._staging.rename(self._ready)
        except OSError as error:
            raise RunError(
                f"{self.path}: cannot write the results ({error.strerror}). Earlier results and saved work are "
                "intact. If the disk is full, free some space and give the same command again."
            ) from None
        finally:
            shutil.rmtree(self._staging, ignore_errors=True)
            self._move_in()

    def _move_in(self) -> None:
        try:
            if (self._ready / MANIFEST).exists():
                names = _listed(self._ready)
                for name in sorted(names):
                    if (self._ready / name).exists():
                        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
                        (self._ready / name).replace(self.path / name)
                for name in _listed(self.path) - names:
                    (self.path / name).unlink(missing_ok=True)
                    for parent in Path(name).parents[:-1]:
                        with contextlib.suppress(OSError):
                            (self.path / parent).rmdir()
                (self._ready / MANIFEST).replace(self.path / MANIFEST)
            shutil.rmtree(self._ready, ignore_errors=True)
        except OSError as error:
            raise RunError(
                f"{error.filename2 or error.filename}: cannot be replaced ({error.strerror}). Close it in any "
                "other program and give the same command again."
            ) from None

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        for name in sorted(set(names) - _listed(self.path)):
            if (self.path / name).exists():
                raise InputError(
                    f"{self.path / name} was not written by spanrank, and the results would replace it. "
                    "Move it, or choose another folder with --out."
                )


def _listed(folder: Path) -> set[str]:
    """The names in a folder's manifest, as far as they stay inside the folder."""
    if not (folder / MANIFEST).is_file():
        return set()
    names = (folder / MANIFEST).read_text("utf-8", errors="replace").splitlines()
    return {name for name in names if name and not Path(name).anchor and ".." not in Path(name).parts}
