"""A proven top ten by distance on Gabriel graphs with spurs, beside the forecast. Run it alone on the machine.

    python benchmarks/gabriel.py quick | aims | large [--before PYTHON]
    python benchmarks/gabriel.py ecmp:150/3 path:75/4 [--jobs 2] [--route-factor 1.2] [--full]

A case is SCHEME:NODES/NUMBER. The graph is topohub's, or past 500 nodes one that is drawn here. All demands, and any
spur that is added, are invented. `aims` and `large` take several graphs of each size. PYTHON is that of another
installation, whose run is then timed at the same time as ours. `--full` also gives every candidate its exact total.
"""

import argparse
import itertools
import math
import random
import sys
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import topohub
from measure import forecast, whole_run

LARGEST_IN_TOPOHUB = 500
RESCUE = "Pricing the rescue of unprotected traffic"
SCHEMES = {
    "reroute": {"scheme": "reroute"},
    "ecmp": {"scheme": "reroute", "routing": {"metric": "hops", "split": "hop"}},
    "dedicated": {"scheme": "dedicated"},
    "path": {"scheme": "path", "methods": []},
    "span": {"scheme": "span", "methods": [], "hop_limit": 10},
}
SETS = {
    "quick": ["ecmp:50/3", "dedicated:75/3", "path:25/3", "span:75/3"],
    "aims": [f"{case}/{number}" for case in ("ecmp:150", "dedicated:300", "path:75") for number in (3, 4)],
    "large": [f"{case}/{number}" for case in ("reroute:500", "dedicated:500", "span:1000") for number in (3, 4)],
}


def drawn(nodes, seed):
    """A Gabriel graph on random points, with about 100 km between neighbours."""
    points = np.random.default_rng(seed).uniform(0, 100 * nodes**0.5, (nodes, 2))
    squares = ((points[:, None] - points) ** 2).sum(axis=2)
    near = {tuple(sorted((a, int(b)))) for a in range(nodes) for b in np.argsort(squares[a])[1:16]}
    spans = [[f"n{a}", f"n{b}"] for a, b in sorted(near) if (squares[a] + squares[b] >= squares[a, b]).all()]
    return {f"n{at}": point for at, point in enumerate(points.tolist())}, spans


def from_topohub(nodes, number):
    graph = topohub.get(f"gabriel/{nodes}/{number}", use_names=True)
    places = {node["id"]: node["pos"] for node in graph["nodes"]}
    return places, [[edge["source"], edge["target"]] for edge in graph["edges"]]


def gabriel(nodes, number):
    """A study with 20 random demands a node. A graph that has no spur is given one."""
    places, spans = (from_topohub if nodes <= LARGEST_IN_TOPOHUB else drawn)(nodes, number)
    chance = random.Random(nodes + number)
    if 1 not in Counter(itertools.chain(*spans)).values():
        name = chance.choice(list(places))
        places["spur"] = [coordinate + chance.uniform(10, 30) for coordinate in places[name]]
        spans.append([name, "spur"])
    pairs = list(itertools.combinations(places, 2))
    return {
        "network": {
            "nodes": [["name", "x", "y"], *([name, *place] for name, place in places.items())],
            "spans": [["a", "b", "length"], *([a, b, round(math.dist(places[a], places[b]), 3)] for a, b in spans)],
        },
        "demands": [[*pair, chance.randint(1, 9)] for pair in chance.sample(pairs, min(20 * nodes, len(pairs)))],
        "objectives": ["distance"],
    }


def study_of(case, route_factor=1):
    scheme, graph = case.split(":")
    return gabriel(*map(int, graph.split("/"))) | SCHEMES[scheme] | {"candidates": {"route_factor": route_factor}}


def show(label, run, jobs, predicted=None, earlier=None):
    """With one job the seconds are the CPU's; with more they are the clock's."""
    seconds = run.cpu if jobs == 1 else run.wall
    rescue = seconds * run.record["timings"].get(RESCUE, 0) / run.wall
    cells = [label, f"{run.record['candidates']:,}", f"{seconds:.1f}", f"{rescue:.1f}"]
    cells.append("" if predicted is None else f"{predicted / jobs:.0f}")
    cells.append(f"{earlier.cpu / run.cpu:.1f}" if earlier else "")
    cells.append(f"{max(run.driver_mib, run.worker_mib):.0f}")
    print(f"| {' | '.join(cells)} |", flush=True)
    assert run.record["objectives"]["distance"]["proof"]["proven"] >= 10, "the top ten are not proven"


def measure(case, options, jobs):
    full = study_of(case, options.route_factor)
    is_exact = "methods" not in full
    # Under `path`, a run that prices every protection is the one to compare with release 2's.
    studies = {"": full} if case.startswith("path") and jobs == 1 else {", top ten": full | {"prove": {"all": False}}}
    if options.full and is_exact:
        studies[", in full"] = full
    with ThreadPoolExecutor(1) as pool:
        before = pool.submit(whole_run, full, 1, options.before) if options.before else None
        runs = {label: whole_run(study, jobs) for label, study in studies.items()}
    earlier = before.result() if before else None
    if earlier:
        show(f"{case}, before", earlier, 1)
    for label, run in runs.items():
        show(case + label, run, jobs, forecast(studies[label]), earlier)
    if is_exact:
        (leaders, *others) = {run.leaders for run in (*runs.values(), earlier) if run}
        assert len(leaders) == 10 and not others, "the top ten differ"


def main():
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("cases", nargs="+")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--route-factor", type=float, default=1)
    parser.add_argument("--full", action="store_true")
    parser.add_argument("--before")
    options = parser.parse_args()
    jobs = options.jobs or (2 if options.cases == ["large"] else 1)
    cases = [case for name in options.cases for case in SETS.get(name, [name])]
    for scheme in {case.split(":")[0] for case in cases}:  # fills the compile caches
        small = study_of(f"{scheme}:20/0")
        whole_run(small | {"prove": {"all": False}}, 1)
        whole_run(small, 1, options.before or sys.executable)
    print("| Study | Candidates | Seconds | Of those, protection.csv | Forecast | Times faster | MiB |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    for case in cases:
        measure(case, options, jobs)


if __name__ == "__main__":
    main()
