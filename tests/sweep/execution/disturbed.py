"""A study long enough to disturb, and ways to wait for the moment."""

import time

from tests.studies import NET4

STUDY = {
    **NET4,
    "candidates": {"route_factor": 1.2, "max_length": 250},
    "objectives": ["distance"],
    "methods": ["c1"],
    "prove": {"top": 5},
}


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def wait_for_line(process, text):
    seen = []
    for line in process.stderr:
        seen.append(line)
        if text in line:
            return
    raise AssertionError(f"no line with {text!r} in {seen}")


def wait_for_saving(folder):
    """Until the checkpoint has been written to once more, and that write is complete."""
    path, journal = folder / "checkpoint.sqlite", folder / "checkpoint.sqlite-journal"
    before = path.stat().st_mtime_ns
    until(lambda: path.stat().st_mtime_ns != before and not journal.exists())
