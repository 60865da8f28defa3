"""The proof where a span has one or two links: germany50 by distance, on two cores. Run it alone on the machine.

python benchmarks/few_links.py [UNIT:HOP_LIMIT ...]
"""

import sys

from measure import whole_run

CASES = ("100:8", "50:8", "200:8", "100:7", "100:9")
STUDY = {
    "network": "topohub:sndlib/germany50",
    "candidates": {"route_factor": 1.0},
    "objectives": ["distance"],
    "methods": [],
    "prove": {"time_limit": 300},
}


def main():
    whole_run(STUDY | {"hop_limit": 8, "demand_unit": 10, "prove": {"top": 1}}, jobs=1)  # fills the compile cache
    print("| `demand_unit` | `hop_limit` | Places proven | Gap left | Seconds |\n|--:|--:|--:|--:|--:|")
    for case in sys.argv[1:] or CASES:
        unit, hop_limit = map(int, case.split(":"))
        run = whole_run(STUDY | {"demand_unit": unit, "hop_limit": hop_limit}, jobs=2)
        proof = run.record["objectives"]["distance"]["proof"]
        print(f"| {unit} | {hop_limit} | {proof['proven']} | {proof['gap_left']:.2%} | {run.wall:.0f} |", flush=True)


if __name__ == "__main__":
    main()
