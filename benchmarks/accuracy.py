"""How near `lp` and `a2` come to the flow LP's bound, and how well they order all candidates."""

from measure import example

import spanrank
from spanrank.sweep.analyses.comparison import kendall_tau

STUDIES = {"net4 (synthetic stand-in)": example("net4", 11)} | {
    name: {"network": f"topohub:sndlib/{name}", "hop_limit": 8, "candidates": {"route_factor": 1}}
    for name in ("nobel-eu", "germany50")
}


def main():
    print("| Network | Objective | `lp` over bound | `lp` τ | `a2` over bound | `a2` τ |\n|---|---|--:|--:|--:|--:|")
    for name, study in STUDIES.items():
        results = spanrank.run(study | {"methods": ["lp", "a2"], "prove": {"top": 0}})
        for objective, ranking in results.rankings.items():
            bounds = ranking.set_index(["a", "b"]).lower_bound.dropna()
            cells = [name, objective]
            for method in ("lp", "a2"):
                rows = results.evaluations.query(f"objective == '{objective}' and method == '{method}'")
                totals = rows.set_index(["a", "b"]).total[bounds.index]
                cells += [f"{(totals / bounds).median() - 1:.2%}", f"{kendall_tau(totals.values, bounds.values):.2f}"]
            print("|", " | ".join(cells), "|")


if __name__ == "__main__":
    main()
