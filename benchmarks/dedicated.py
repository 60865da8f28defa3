"""1+1 protection at scale, whole process on two cores. Run it alone on the machine.

mesh200 is a synthetic network, its risk groups are invented, and the demands on the 500 nodes are random.
"""

from measure import example, whole_run
from scale import gabriel
from several_cuts import invented_risks

RULES = {"scheme": "dedicated", "hop_limit": None, "objectives": ["distance"]}


def main():
    mesh = example("mesh200", None)
    studies = {
        "mesh200, single cuts": mesh,
        "mesh200, nodes": mesh | {"failures": ["spans", "nodes"]},
        "mesh200, 20 risk groups": mesh | {"failures": ["spans", "risks"], "risks": invented_risks("mesh200")},
        "500 nodes, single cuts": gabriel(500, 10**6)[0],
    }
    whole_run(gabriel(50, 20)[0] | RULES, jobs=1)  # fills the compile cache
    print("| Study | Candidates | Seconds | Largest process, MiB |\n|---|--:|--:|--:|")
    for name, study in studies.items():
        run = whole_run(study | RULES, jobs=2)
        peak = max(run.driver_mib, run.worker_mib)
        print(f"| {name} | {run.record['candidates']:,} | {run.wall:.1f} | {peak:.0f} |", flush=True)


if __name__ == "__main__":
    main()
