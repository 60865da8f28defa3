"""The proof of the best pair, and what the greedy plan misses without it. `plan.py net4` tries net4's 840,000 pairs."""

import itertools
import sys
import time

from measure import example

import spanrank

NETWORKS = {"abilene": 8, "polska": 6, "pdh": 4, "nobel-us": 7, "atlanta": 7, "nobel-germany": 7}


def planned(settings, prove, jobs):
    started = time.perf_counter()
    results = spanrank.run(settings | {"methods": [], "plan": {"spans": 2, "prove": prove}}, jobs=jobs, plan=True)
    (today,) = results.base_totals.values()
    return today, results.tables["plan"].iloc[-1], time.perf_counter() - started


def main():
    cases = {
        f"{name} | {objective}": {"network": f"topohub:sndlib/{name}", "hop_limit": limit, "objectives": [objective]}
        | {"prove": {"gap": 0}}
        for (name, limit), objective in itertools.product(NETWORKS.items(), ("links", "distance"))
    }
    if large := sys.argv[1:] == ["net4"]:
        cases = {"net4 (synthetic) | links": example("net4", 11) | {"objectives": ["links"]}}
    print("| Network | Objective | Best pair saves | Greedy misses | Status | Seconds | Times the greedy plan's |")
    print("|---|---|--:|--:|---|--:|--:|")
    for name, settings in cases.items():
        (_, greedy, quick), (today, best, slow) = (planned(settings, prove, 1 + large) for prove in (False, True))
        shares = f"{1 - best.total / today:.2%} | {(greedy.total - best.total) / (today - best.total):z.2%}"
        print(f"| {name} | {shares} | {best.status} | {slow:.1f} | {slow / quick:.1f} |", flush=True)


if __name__ == "__main__":
    main()
