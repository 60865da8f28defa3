"""The proof under span restoration against risk groups and pairs of cuts, by distance. Run it alone on the machine.

python benchmarks/several_cuts.py [risks] [pairs] [--network NAME] [--methods lp] [--jobs 2]
"""

import argparse
import csv
import itertools
import random
import statistics

from measure import CONFIGS, example, whole_run

GROUPS, TURNS = 20, 3


def invented_risks(name):
    """Groups of two or three spans that leave one node, as ducts do. Each node keeps a span outside its group."""
    with (CONFIGS / name / "spans.csv").open(newline="", encoding="utf-8") as file:
        spans = [(row["a"], row["b"]) for row in csv.DictReader(file)]
    leaving = {node: [span for span in spans if node in span] for node in sorted(set(itertools.chain(*spans)))}
    rng, rows = random.Random(0), [["risk", "a", "b"]]
    for node in rng.sample([node for node in leaving if len(leaving[node]) > 2], GROUPS):
        size = rng.randint(2, min(3, len(leaving[node]) - 1))
        rows += [[f"duct at {node}", *span] for span in rng.sample(leaving[node], size)]
    return rows


def show(label, run):
    proof, peak = run.record["objectives"]["distance"]["proof"], max(run.driver_mib, run.worker_mib)
    print(f"{label}: {proof['proven']} places proven in {run.wall:.1f} s, {run.cpu:.1f} s of CPU, {peak:.0f} MiB")
    print("  its stages:", run.record["timings"])


def risks(shared, options):
    """net4, a synthetic stand-in, with invented groups, against its proof for single cuts."""
    single = example("net4", 11) | shared
    studies = {"single cuts": single}
    studies[f"{GROUPS} risk groups"] = single | {"failures": ["spans", "risks"], "risks": invented_risks("net4")}
    # In turns, so that a machine whose speed drifts slows both alike. The first turn fills the compile cache.
    turns = [[whole_run(study, options.jobs) for study in studies.values()] for _ in range(1 + TURNS)][1:]
    for label, run in zip(studies, turns[-1], strict=True):
        show(f"net4, {label}", run)
    print(f"with risks it takes {statistics.median(b.wall / a.wall for a, b in turns):.2f} times as long")


def pairs(shared, options):
    """A public network against all pairs of cuts."""
    study = {"hop_limit": 8, "failures": ["spans", "pairs"], "candidates": {"route_factor": 1.0}} | shared
    whole_run(study | {"network": "topohub:sndlib/polska", "demand_unit": 10}, 1)  # fills the compile cache
    run = whole_run(study | {"network": f"topohub:sndlib/{options.network}"}, options.jobs)
    show(f"{options.network}, all pairs", run)


def main():
    cases = {"risks": risks, "pairs": pairs}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("cases", nargs="*", help="risks, pairs, or by default both")
    parser.add_argument("--network", default="nobel-eu", help="the SNDlib network for pairs")
    parser.add_argument("--methods", nargs="*", default=[])
    parser.add_argument("--jobs", type=int, default=2)
    options = parser.parse_args()
    for name in options.cases or cases:
        cases[name]({"objectives": ["distance"], "methods": options.methods}, options)


if __name__ == "__main__":
    main()
