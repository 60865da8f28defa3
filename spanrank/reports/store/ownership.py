"""Which study a results folder belongs to, so that another with the same file name does not take it over."""

import contextlib
import itertools
import json
import os
from collections.abc import Collection
from pathlib import Path

from spanrank.terminal import warn

# Holds the path of the study's file, in full and from the folder: the two may be moved together, or the folder alone.
OWNER = ".study"


def record_owner(folder: Path, study_file: Path) -> None:
    """Note in `folder` that it is for the study in `study_file`."""
    paths = [str(study_file.resolve())]
    with contextlib.suppress(ValueError):  # they are on different drives
        paths.append(os.path.relpath(study_file.resolve(), folder.resolve()))
    (folder / OWNER).write_text(json.dumps(paths), "utf-8")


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
        paths = [(folder / path).resolve() for path in json.loads((folder / OWNER).read_text("utf-8"))]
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
