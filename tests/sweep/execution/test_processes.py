import os
import time

from spanrank.sweep.execution.processes import _Process

_held = []


def grow():
    """Keeps 100 MB, and outlasts the second between loky's checks for leaks."""
    _held.append(b"x" * 10**8)
    time.sleep(0.3)
    return os.getpid()


def test_a_worker_that_grows_is_not_swapped_for_one_without_the_network():
    process = _Process()
    try:
        executor = process._start()
        assert {executor.submit(grow).result() for _ in range(9)} == {process._pid}
    finally:
        process.close()
