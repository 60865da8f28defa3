"""Span restoration: `lp` on a candidate by network size, and the gain from a second worker. Run it alone."""

import itertools
import random
import statistics
from concurrent.futures import ThreadPoolExecutor

from gabriel import study_of
from measure import example, forecast, whole_run

SAMPLE = 300
TURNS = 3


def sampled(nodes):
    """`lp` on a sample of the pairs of nodes, with no proof."""
    study = study_of(f"span:{nodes}/0")
    joined = {frozenset(span[:2]) for span in study["network"]["spans"]}
    pairs = itertools.combinations([row[0] for row in study["network"]["nodes"][1:]], 2)
    sample = random.Random(nodes).sample([pair for pair in pairs if frozenset(pair) not in joined], SAMPLE)
    return study | {"methods": ["lp"], "prove": {"top": 0}, "protection": False, "candidates": {"list": sample}}


def main():
    whole_run(sampled(50), jobs=1)  # fills the compile cache
    print("| Nodes | `lp`, ms each | CPU seconds | Forecast | MiB |\n|--:|--:|--:|--:|--:|")
    for nodes in (50, 100, 200, 500):
        study = sampled(nodes)
        run = whole_run(study, jobs=1)
        each = 1000 * run.record["timings"]["Evaluating candidates"] / SAMPLE
        print(f"| {nodes} | {each:.0f} | {run.cpu:.1f} | {forecast(study):.0f} | {run.driver_mib:.0f} |", flush=True)

    mesh = example("mesh200", 10) | {"objectives": ["distance"], "methods": []}
    turns = []
    for _ in range(TURNS):
        one = whole_run(mesh, jobs=1)
        two = whole_run(mesh, jobs=2)
        with ThreadPoolExecutor(2) as pool:
            apart = max(run.wall for run in pool.map(whole_run, [mesh] * 2, [1, 1]))
        turns.append((one.cpu, one.wall / two.wall, 2 * one.wall / apart))
    alone, gain, ceiling = map(statistics.median, zip(*turns, strict=True))
    print(f"mesh200: {alone:.1f} s of CPU and {one.driver_mib:.0f} MiB; the forecast is {forecast(mesh):.0f} s")
    print(f"two workers are {gain:.2f} times as fast as one; two independent processes {ceiling:.2f}")


if __name__ == "__main__":
    main()
