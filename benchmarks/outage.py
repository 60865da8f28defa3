"""Time and memory of `outage` alone, whole process, against the number of candidates.

python benchmarks/outage.py [NETWORK_FILE ...]    # such as Topology Zoo's Cogentco.gml, with uniform demands
"""

import sys
from pathlib import Path

from measure import example, whole_run

CHAIN = {
    "nodes": [["name", "x", "y"], *([f"n{at}", at, at * at % 7] for at in range(200))],
    "spans": [[f"n{at}", f"n{at + 1}"] for at in range(199)],
}
STUDIES = {
    "mesh200 (synthetic), short candidates": example("mesh200", 10) | {"candidates": {"max_length": 300}},
    "mesh200 (synthetic)": example("mesh200", 10),
    "a chain of 200 nodes": {"network": CHAIN, "demands": "uniform"},
}


def main():
    rules = {"objectives": ["outage"], "hop_limit": 10}
    whole_run(next(iter(STUDIES.values())) | rules, jobs=1)  # fills the compile cache
    print("| Network | Candidates | Seconds | Peak MiB |\n|---|--:|--:|--:|")
    given = {"demands": "uniform", "input": {"missing_lengths": "estimate"}}
    files = {file.name: given | {"network": str(file.resolve())} for file in map(Path, sys.argv[1:])}
    for name, study in (STUDIES | files).items():
        run = whole_run(study | rules, jobs=1)
        print(f"| {name} | {run.record['candidates']:,} | {run.wall:.1f} | {run.driver_mib:.0f} |", flush=True)


if __name__ == "__main__":
    main()
