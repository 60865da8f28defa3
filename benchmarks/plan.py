"""The two-span plan against the best of all pairs, on small SNDlib networks."""

import itertools
from pathlib import Path

import spanrank
from spanrank.schemes.rules import Context
from spanrank.schemes.span.exact.closing import close_gap
from spanrank.schemes.span.exact.relaxation import Relaxation
from spanrank.schemes.span.single_cuts import SingleCuts
from spanrank.study.config import parse_config
from spanrank.study.loading import study_of
from spanrank.study.preparation import objectives_of

NETWORKS = {"abilene": 8, "polska": 6, "pdh": 4, "nobel-us": 7, "atlanta": 7, "nobel-germany": 7}


def best_pair(settings):
    """The least total over all pairs of candidates. A pair is solved exactly unless its bound rules it out."""
    study = study_of(parse_config(settings, "benchmark"), Path(), "benchmark")
    base, (objective,), best = (
        SingleCuts(Context(study.network, study.rules)),
        objectives_of(study.config),
        float("inf"),
    )
    for pair in itertools.combinations(range(len(study.candidates)), 2):
        network, problem, restorable = base.built([study.candidates[at] for at in pair]).instance
        if restorable and (relaxation := Relaxation(problem, objective.pricing(network))).converge(best):
            design, _ = close_gap(relaxation, 0, best)
            best = min(best, relaxation.pricing.total(problem.working + design.spare))
    return best


def main():
    print("| Network | Objective | Best pair saves | Plan's total above it | Saving that the plan misses |")
    print("|---|---|--:|--:|--:|")
    for (name, hop_limit), objective in itertools.product(NETWORKS.items(), ("links", "distance")):
        settings = {"network": f"topohub:sndlib/{name}", "hop_limit": hop_limit, "objectives": [objective]}
        settings |= {"methods": [], "prove": {"gap": 0}, "plan": {"spans": 2}}
        results = spanrank.run(settings, jobs=1, plan=True)
        today, planned, best = (
            results.base_totals[objective],
            results.tables["plan"].total.iloc[-1],
            best_pair(settings),
        )
        shares = (1 - best / today, planned / best - 1, (planned - best) / (today - best))
        print(f"| {name} | {objective} |", " | ".join(f"{share:z.2%}" for share in shares), "|")


if __name__ == "__main__":
    main()
