"""A results folder: for one study, one run at a time, and new files that replace the old ones all together.

Edited files are kept, and another study with the same file name does not take the folder over.
"""

import contextlib
import hashlib
import itertools
import json
import os
import shutil
import tempfile
import zipfile
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

import filelock

from spanrank.errors import InputError, RunError
from spanrank.terminal import warn
from spanrank.wording import counted, some

# Lists the files that spanrank wrote. No other file is ever replaced or removed, and nor is one that was edited.
MANIFEST = "spanrank-files.txt"
# The digest of each file as it was written. Release 1 kept none.
_DIGESTS = ".digests"
# Holds the path of the study's file, in full and from the folder: the two may be moved together, or the folder alone.
_OWNER = ".study"
# The files of one run, or of one copy of its folder, are written within this many seconds.
_SAME_MOMENT = 2
_RESERVED = ("network.json", "run.json", "evaluations.csv", "report.html", "plan.csv")


class ResultsFolder:
    """Use in a `with` block, which holds the folder's lock. The system frees it if the process dies."""

    def __init__(self, path: Path, study_file: Path | None = None) -> None:
        self.path = path
        self._study_file = study_file
        self._staging = path / ".staging"
        self._ready = path / ".ready"
        self._lock = filelock.FileLock(path / ".lock", blocking=False)

    def __enter__(self) -> "ResultsFolder":
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            self._acquire()
            self._move_in()
            self._refuse_foreign(_RESERVED)
            if self._study_file and self._study_file.is_file():
                _record_owner(self.path, self._study_file)
        except BaseException as error:
            self._lock.release()
            if isinstance(error, OSError):
                raise InputError(
                    f"{self.path}: cannot write there ({error.strerror}). Choose a folder with --out."
                ) from None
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
            names = {path.relative_to(self._staging).as_posix(): _digest(path) for path in written}
            self._refuse_foreign(names)
            if keep_others:
                names = _original_digests(self.path) | names
            (self._staging / _DIGESTS).write_text(json.dumps(names, indent=0, sort_keys=True), "utf-8")
            (self._staging / MANIFEST).write_text("".join(f"{name}\n" for name in sorted(names)), "utf-8")
            for path in (*written, self._staging / _DIGESTS, self._staging / MANIFEST):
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

    def _acquire(self) -> None:
        if _locks(self._lock):
            return
        # Some file systems refuse every lock, which looks the same. A file that no other run knows tells which.
        handle, probe = tempfile.mkstemp(prefix=".lock-", dir=self.path)
        os.close(handle)
        can_lock = _locks(trial := filelock.FileLock(probe, blocking=False))
        trial.release()
        Path(probe).unlink(missing_ok=True)
        if can_lock:
            raise InputError(
                f"{self.path} is in use by another spanrank run. Wait for it, or choose another folder with --out."
            )
        warn([f"{self.path} cannot be locked on this file system. Start no other run there until this one ends."])

    def _move_in(self) -> None:
        kept: list[str] = []
        try:
            if (self._ready / MANIFEST).exists():
                names = _listed(self._ready)
                earlier = _original_digests(self.path)
                for name in sorted(names.union(earlier)):
                    new = self._ready / name
                    old = self.path / name
                    if name in names and not new.exists():
                        continue
                    if name in earlier and old.is_file() and _digest(old) != earlier[name]:
                        kept.append(f"{name} as {_set_aside(old).name}")
                    if name in names:
                        old.parent.mkdir(parents=True, exist_ok=True)
                        new.replace(old)
                    else:
                        self._remove(name)
                for name in (_DIGESTS, MANIFEST):
                    if (self._ready / name).exists():
                        (self._ready / name).replace(self.path / name)
            shutil.rmtree(self._ready, ignore_errors=True)
        except OSError as error:
            stuck = next((name for name in (error.filename, error.filename2) if name and ".ready" not in str(name)), "")
            raise RunError(
                f"{stuck or self.path}: cannot be replaced ({error.strerror}). Until it is, {self.path} mixes new "
                "results with old ones, so do not use them. Close the file in any other program and give the same "
                "command again, which finishes the move. Nothing is lost."
            ) from None
        finally:
            if kept:
                warn([f"{counted(len(kept), 'edited file', 'is', 'are')} kept in {self.path}: {some(kept)}."])

    def _remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)
        for parent in Path(name).parents[:-1]:
            with contextlib.suppress(OSError):
                (self.path / parent).rmdir()

    def _refuse_foreign(self, names: Iterable[str]) -> None:
        for name in sorted(set(names) - _listed(self.path)):
            if (self.path / name).exists():
                raise InputError(
                    f"{self.path / name} was not written by spanrank, and the results would replace it. "
                    "Move it, or choose another folder with --out."
                )


def _locks(lock: filelock.BaseFileLock) -> bool:
    try:
        lock.acquire()
    except PermissionError:
        raise
    except (OSError, NotImplementedError):
        return False
    return True


def _listed(folder: Path) -> set[str]:
    """The names in a folder's manifest, as far as they stay inside the folder."""
    if not (folder / MANIFEST).is_file():
        return set()
    names = (folder / MANIFEST).read_text("utf-8", errors="replace").splitlines()
    return {name for name in names if name and not Path(name).anchor and ".." not in Path(name).parts}


def _digest(path: Path) -> str:
    """Identifies a file's content."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _original_digests(folder: Path) -> dict[str, str]:
    """By listed file, the digest that it had when it was written; empty if that is known only to have been another."""
    try:
        digests = dict(json.loads((folder / _DIGESTS).read_text("utf-8")))
    except (OSError, ValueError, TypeError):
        digests = {}
    return {name: digests[name] if name in digests else _digest_if_untouched(folder, name) for name in _listed(folder)}


def _digest_if_untouched(folder: Path, name: str) -> str:
    path = folder / name
    if not path.is_file() or path.stat().st_mtime > (folder / MANIFEST).stat().st_mtime + _SAME_MOMENT:
        return ""
    return "" if path.suffix == ".xlsx" and _saved_by_another_program(path) else _digest(path)


def _saved_by_another_program(workbook: Path) -> bool:
    """XlsxWriter signs as Excel 2007, and whatever saves the workbook again signs as itself."""
    try:
        with zipfile.ZipFile(workbook) as parts:
            return b"<AppVersion>12.0000</AppVersion>" not in parts.read("docProps/app.xml")
    except (zipfile.BadZipFile, KeyError):
        return True


def _set_aside(path: Path) -> Path:
    """Give an edited file a name that no result has, and return that."""
    names = (path.with_stem(f"{path.stem}-edited{f'-{count}' * (count > 1)}") for count in itertools.count(1))
    return path.rename(next(name for name in names if not name.exists()))


def own_folder(usual: Path, study_file: Path, nodes: Collection[str]) -> Path:
    """The `usual` folder, unless it holds another study: then NAME-2 or the like, with a warning.

    A study is its file, however that is edited. Where the folder's own file is unknown or gone, the network decides.
    """
    numbered = (usual.with_name(f"{usual.name}-{count}") for count in itertools.count(2))
    taken = [usual, *itertools.takewhile(Path.exists, numbered)]
    chosen = next((folder for folder in taken if study_file.resolve() in _owners(folder)), None)
    if chosen is None and not _owners(usual) and _is_of_network(usual, nodes):
        chosen = usual
    chosen = chosen or usual.with_name(f"{usual.name}-{len(taken) + 1}")
    if chosen != usual and usual.exists():
        other = f"another study, {owners[-1]}" if (owners := _owners(usual)) else "a study of another network"
        warn([f"{usual} holds the results of {other}, and stays as it is. These results go to {chosen}."])
    return chosen


def _owners(folder: Path) -> list[Path]:
    """The files that the folder's record may mean, as far as they exist."""
    try:
        paths = [(folder / path).resolve() for path in json.loads((folder / _OWNER).read_text("utf-8"))]
        return [path for path in paths if path.is_file()]
    except (OSError, ValueError, TypeError):
        return []


def _is_of_network(folder: Path, nodes: Collection[str]) -> bool:
    """Whether most nodes are the same. A folder without results suits any network."""
    try:
        earlier = set(json.loads((folder / "network.json").read_text("utf-8"))["nodes"])
    except (OSError, ValueError, TypeError, KeyError):
        return True
    return 2 * len(earlier.intersection(nodes)) > len(earlier.union(nodes))


def _record_owner(folder: Path, study_file: Path) -> None:
    """Note in `folder` that it is for the study in `study_file`."""
    paths = [str(study_file.resolve())]
    with contextlib.suppress(ValueError):  # they are on different drives
        paths.append(os.path.relpath(study_file.resolve(), folder.resolve()))
    (folder / _OWNER).write_text(json.dumps(paths), "utf-8")
