"""What compiling adds to a first run, for each scheme, on two cores. Run it alone on the machine."""

import os
import tempfile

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


def main():
    print("| Study | First run, s | Second, s | Added |\n|---|--:|--:|--:|")
    for name, study in STUDIES.items():
        with tempfile.TemporaryDirectory() as os.environ["NUMBA_CACHE_DIR"]:
            first, second = (whole_run(SMALL | study, jobs=2).wall for _ in range(2))
        print(f"| {name} | {first:.1f} | {second:.1f} | {first - second:.1f} |", flush=True)


if __name__ == "__main__":
    main()
