"""What compiling adds to a first run, in CPU seconds, for each scheme. Run it alone on the machine.

    python benchmarks/first_run.py [PYTHON]

PYTHON is that of another installation, whose first run is then timed at the same time as ours, on the same core.
"""

import os
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor

import psutil
from measure import whole_run

SMALL = {"network": "topohub:sndlib/polska", "demand_unit": 10}
STUDIES = {
    "`span`": {"hop_limit": 6},
    "`span` with the methods of `make run`": {
        "hop_limit": 6,
        "methods": ["nrrbt2-a2+dt", "lp"],
        "benchmark": {"top": 1},
    },
    "`span` against pairs": {"hop_limit": 6, "failures": ["pairs"]},
    "`path`": {"scheme": "path"},
    "`reroute`": {"scheme": "reroute"},
    "`dedicated`": {"scheme": "dedicated"},
}


def added(study, python):
    first, second = (whole_run(SMALL | study, 1, python).cpu for _ in range(2))
    return f"{first - second:.1f}"


def main():
    psutil.Process().cpu_affinity([0])  # two cores can differ by a fifth, so both share one
    pythons = [sys.executable, *sys.argv[1:]]
    print("| Study | Added |", *["Before |"] * len(sys.argv[1:]))
    print("|---|" + "--:|" * len(pythons))
    for name, study in STUDIES.items():
        with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"], ThreadPoolExecutor() as pool:
            print(f"| {name} | {' | '.join(pool.map(added, [study] * len(pythons), pythons))} |", flush=True)


if __name__ == "__main__":
    main()
