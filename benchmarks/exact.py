"""The exact schemes with years, equipment and risks, in CPU seconds of the whole process with one job. Run it alone.

    python benchmarks/exact.py [years] [risks] [coronet FILE]

FILE is GNPy's CORONET_CONUS_Topology.json. mesh200 is a synthetic network, and all demands, risk groups and prices are
invented.
"""

import random
import sys
from pathlib import Path

from gabriel import gabriel
from measure import example, forecast, whole_run
from several_cuts import invented_risks

REROUTE = {"scheme": "reroute"}
DEDICATED = {"scheme": "dedicated"}
COSTS = {"objectives": ["cost"], "costs": {"link": 1000, "link_per_length": 10, "build_per_length": 100}}
TEN_YEARS = {"horizon": {"years": 10, "growth": 0.2, "discount": 0.08, "erosion": 0.1, "life": 25}}
SIZES = [["name", "capacity", "price"], ["1", 1, 1000], ["4", 4, 3000], ["8", 8, 5000]]
SYSTEM = {"links": 48, "price": 90_000, "price_per_length": 400}


def modes(capacity):
    rows = [("far", 1, 4000, 20_000), ("middle", 2, 2000, 28_000), ("near", 4, 600, 36_000)]
    return [["name", "capacity", "reach", "price"], *([name, capacity * n, *rest] for name, n, *rest in rows)]


def mesh200():
    return {key: value for key, value in example("mesh200", None).items() if key != "hop_limit"}


def timed(name, settings, against=None):
    """Run a study, and print its line. `against` is the run that it is compared with."""
    run = whole_run(settings, jobs=1)
    ratio = f"{run.cpu / against.cpu:.2f}" if against else ""
    figures = f"{run.cpu:.1f} | {ratio} | {forecast(settings):.0f} | {run.driver_mib:.0f}"
    print(f"| {name} | {run.record['candidates']:,} | {figures} |", flush=True)
    return run


def years():
    for name, rules in (("reroute", REROUTE), ("dedicated", DEDICATED)):
        study = mesh200() | rules | COSTS
        plain = timed(f"{name}, mesh200", study)
        timed("the same over ten years", study | TEN_YEARS, plain)
        if rules is REROUTE:
            sized = {"equipment": {"sizes": SIZES}, "costs": {"build_per_length": 100}}
            timed("with three sizes over ten years", study | TEN_YEARS | sized, plain)
        else:
            optical = {"equipment": {"transponders": modes(2), "system": SYSTEM}}
            timed("with transponders and systems", study | optical, plain)
        timed("by latency alone", mesh200() | rules | {"objectives": ["latency"]}, plain)


def risks():
    study = mesh200() | DEDICATED | {"objectives": ["distance"]}
    plain = timed("dedicated, mesh200", study)
    timed("with failed nodes", study | {"failures": ["spans", "nodes"]}, plain)
    timed("with 20 ducts", study | {"failures": ["spans", "risks"], "risks": invented_risks("mesh200")}, plain)
    study = gabriel(50, 3) | DEDICATED | {"failures": ["spans", "risks"]}
    chance = random.Random(0)
    spans = study["network"]["spans"][1:]
    for groups in (5, 30):
        rows = [[f"group {group}", a, b] for group in range(groups) for a, b, _ in chance.sample(spans, 3)]
        timed(f"dedicated, gabriel/50/3, {groups} scattered groups", study | {"risks": [["risk", "a", "b"], *rows]})


def coronet(file):
    study = {"network": str(Path(file).resolve()), "demands": "uniform"}
    optical = {"equipment": {"transponders": modes(0.5), "system": SYSTEM}}
    timed("dedicated, CORONET CONUS, ten years", study | DEDICATED | COSTS | TEN_YEARS | optical)


if __name__ == "__main__":
    for rules in (REROUTE, DEDICATED):  # fills the compile cache
        whole_run(gabriel(20, 0) | rules, jobs=1)
    print("| Study | Candidates | CPU seconds | Ratio | Forecast | MiB |\n|---|--:|--:|--:|--:|--:|")
    cases = iter(sys.argv[1:] or ["years", "risks"])
    for case in cases:
        if case == "coronet":
            coronet(next(cases))
        else:
            {"years": years, "risks": risks}[case]()
