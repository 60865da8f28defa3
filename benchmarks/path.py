"""Path restoration: the proven top ten by distance, against solving every candidate's plain program.

python benchmarks/path.py                      # nobel-eu and germany50
python benchmarks/path.py cost266 --failures spans nodes --sample 0
"""

import argparse
from pathlib import Path

import numpy as np
from measure import cpu_seconds, whole_run

from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.pricing import DISTANCE
from spanrank.schemes.rules import Context
from spanrank.schemes.steps import MethodSettings, Step, Task
from spanrank.study.config import parse_config
from spanrank.study.loading import study_of


def plain_programs(study, args):
    """The mean CPU seconds of the plain program on evenly spread candidates, and how many ran out of time."""
    scheme = SCHEMES["path"].open(Context(study.network, study.rules))
    scheme.warm_up("ip")
    step = Step("ip", DISTANCE, MethodSettings(solver=args.solver, time_limit=args.time_limit))
    chosen = ((np.arange(args.sample) + 0.5) * len(study.candidates) / args.sample).astype(int).tolist()
    started = cpu_seconds()
    results = scheme.evaluate([Task(at, study.candidates[at], (step,)) for at in chosen])
    return (cpu_seconds() - started) / args.sample, sum(result.facts["stopped"] for (result,) in results)


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("networks", nargs="*", default=["nobel-eu", "germany50"], help="names in SNDlib")
    parser.add_argument("--failures", nargs="+", default=["spans"])
    parser.add_argument("--demand-unit", type=float, default=1)
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--sample", type=int, default=2, help="candidates to solve by the plain program")
    parser.add_argument("--solver", choices=["cbc", "highs"], default="cbc")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each plain program")
    args = parser.parse_args()
    for name in args.networks:
        settings = {"network": f"topohub:sndlib/{name}"}
        settings |= {
            "scheme": "path",
            "failures": args.failures,
            "demand_unit": args.demand_unit,
            "candidates": {"route_factor": 1.0},
            "objectives": ["distance"],
        }
        study = study_of(parse_config(settings, name), Path(), name)
        SCHEMES["path"].open(Context(study.network, study.rules)).warm_up("lp")  # compiling is not timed
        run, count = whole_run(settings, args.jobs), len(study.candidates)
        proof = run.record["objectives"]["distance"]["proof"]
        print(f"{name}: {study.network.span_count} spans, {count} candidates, {proof['proven']} places proven")
        print(f"  {run.wall:.1f} s with --jobs {args.jobs}; {max(run.driver_mib, run.worker_mib):.0f} MiB a process")
        # Workers are not waited for, so with several the wall clock on all of them stands in for the CPU time.
        spent = run.cpu if args.jobs == 1 else run.wall * args.jobs
        print(f"  {'' if args.jobs == 1 else 'at most '}{spent:.1f} s of CPU")
        if args.sample:
            each, stopped = plain_programs(study, args)
            print(f"  plain program, {args.solver}: {each:.1f} s each; {stopped} of {args.sample} ran out of time")
            print(f"  the proof is {'at least ' * bool(stopped)}{each * count / spent:.0f} times faster")


if __name__ == "__main__":
    main()
