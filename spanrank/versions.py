"""The versions of everything that can change a figure."""

import functools
import importlib.metadata
import sys

from spanrank import __version__


@functools.cache
def versions() -> dict[str, str]:
    """The versions of all that a result depends on."""
    libraries = {name: importlib.metadata.version(name) for name in ("numpy", "numba", "highspy", "pulp")}
    return {
        "spanrank": __version__,
        "python": f"{sys.version_info.major}.{sys.version_info.minor}",
        **libraries,
    }
