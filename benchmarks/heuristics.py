"""Each heuristic's spare in excess of the integer program, and its time. Prints Markdown tables.

    python benchmarks/heuristics.py

Needs the `datasets` extra. Designs are by links, with seed 0. Times are CPU times, CBC's included, and are
given as ratios within the run. net4 is a synthetic stand-in: its results are not the thesis's.
"""

import math
import time
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
import psutil

from spanrank.readers.discovery import discover_network
from spanrank.schemes.benders.master import Master
from spanrank.schemes.pricing import Pricing
from spanrank.schemes.rules import Context, Rules
from spanrank.schemes.span.heuristics.latching import Latching
from spanrank.schemes.span.method_names import METHODS, ORDERS, REDUCTIONS, SpanSettings
from spanrank.schemes.span.methods import design_with
from spanrank.schemes.span.problem import Outcome, Problem
from spanrank.schemes.span.scheme import SingleCuts
from spanrank.schemes.span.subproblem import SpanSubproblem
from spanrank.schemes.span.tightening import tighten_gradually
from spanrank.schemes.steps import MethodSettings
from spanrank.study.loading import load_study

SNDLIB = ("nobel-us", "janos-us", "nobel-eu", "cost266", "geant", "germany50")
HOP_LIMIT = 8
COMPARED = (
    *ORDERS,
    *(f"{reduction}-a2" for reduction in REDUCTIONS),
    *("nrrbt2-c1", "a2+dt", "b1+dt", "c1+dt", "c2+dt", "nrg2-a2+dt", "nrrbt2-a2+dt", "nrrbt2-c1+dt", "lp"),
)
# The range over the thesis's own networks, from its Tables 2-5, 2-7, 2-9, 4-1 and 4-5.
THESIS = {
    "a2": "10.6 to 31.3",
    "b1": "15.2 to 27.9",
    "c1": "9.7 to 23.5",
    "c2": "8.6 to 21.1",
    "nrrbt2-a2": "10.7 to 11.3",
    "nrrbt2-c1": "7.5 to 10.8",
    "a2+dt": "1.2 to 8.5",
    "c1+dt": "0.3 to 6.2",
    "c2+dt": "0.2 to 6.8",
    "nrrbt2-a2+dt": "1.3 to 7.0",
    "nrrbt2-c1+dt": "0.4 to 7.0",
}
DIAGNOSED = ("a2", "c1", "nrrbt2-a2", "a2+dt", "c1+dt", "nrrbt2-a2+dt")
LEAST_TIMED_SECONDS = 0.1
EVEN_LOADS = 5
SETTINGS = SpanSettings()
PROCESS = psutil.Process()


def main() -> None:
    study = load_study(Path(__file__).parents[1] / "configs/net4.yaml")
    problems = {"net4": SingleCuts(Context(study.network, study.rules)).base.problem}
    for name in SNDLIB:
        problems[name] = SingleCuts(
            Context(discover_network(f"topohub:sndlib/{name}").network, Rules(hop_limit=HOP_LIMIT))
        ).base.problem
    for method in ("ip", "lp", "a1", "nrrbt2-a2+dt"):
        designed(method, problems["nobel-us"])  # compiles the kernels
    runs = {name: {method: timed(method, each) for method in ("ip", *COMPARED)} for name, each in problems.items()}
    best = {name: spare_of(run["ip"][0]) for name, run in runs.items()}
    show_by_network("Networks", {name: description(problems[name], run) for name, run in runs.items()})
    show(
        "Spare in excess of ip, %",
        ["method", *problems, "thesis"],
        (
            [
                method,
                *(excess(spare_of(runs[name][method][0]), best[name]) for name in runs),
                THESIS.get(method, ""),
            ]
            for method in COMPARED
        ),
    )
    show(
        "Times faster than ip",
        ["method", *problems],
        ([method, *(ratio(run["ip"][1], run[method][1]) for run in runs.values())] for method in COMPARED),
    )
    show_by_network("Causes, in % excess", {name: diagnosis(problems[name], best[name]) for name in runs})


def description(problem: Problem, run: dict[str, tuple[Outcome, float]]) -> dict[str, str]:
    ip, seconds = run["ip"]
    return {
        "nodes, spans": f"{problem.graph.node_count}, {problem.span_count}",
        "left by nrg2": left(run["nrg2-a2"][0]),
        "left by nrrbt2": left(run["nrrbt2-a2"][0]),
        "working links": str(problem.working.sum()),
        "spare links of ip": f"{spare_of(ip)}{' (time limit)' if ip.facts['stopped'] else ''}",
        "links that repair adds to nrrbt2-a2": str(run["nrrbt2-a2"][0].facts["repair_links"]),
        "CPU seconds of ip": f"{seconds:.2f}",
    }


def diagnosis(problem: Problem, best: int) -> dict[str, str]:
    """Change one thing at a time: the tightening, its hop limit, and the loads."""
    rows = {"c1+dt, least that any removal could leave": excess(least_after_removal(problem), best)}
    free = Problem(problem.graph, problem.working, (problem.limits > 0) * (problem.graph.node_count - 1))
    for method in ("a2", "c1", "nrrbt2-a2"):
        loose = designed(method, problem).design
        tight = tighten_gradually(free, per_link(problem), loose)
        rows[f"{method}, tightened with no hop limit"] = excess(tight.spare.sum(), best)
    random = np.random.default_rng(0)
    evenly = [
        Problem(problem.graph, random.integers(1, 200, problem.span_count), problem.limits) for _ in range(EVEN_LOADS)
    ]
    # Against the lower bound, which can only overstate the excess.
    bound = sum(designed("lp", each).facts["bound"] - each.working.sum() for each in evenly)
    for method in DIAGNOSED:
        rows[f"{method}, even loads"] = excess(sum(spare_of(designed(method, each)) for each in evenly), bound)
    return rows


def least_after_removal(problem: Problem) -> int:
    """The flow LP with no span above its latched spare, at its lowest over all the sequences of c1."""
    master, none = Master(SpanSubproblem(problem), per_link(problem)), np.zeros(problem.span_count, np.int64)
    latching, least = Latching(problem.commodities, none, "c1", SETTINGS.route_limit), math.inf
    for sequence in latching.sequences(SETTINGS.seed):
        master.upper[:] = latching.spare(sequence)
        master.solve()
        master.converge()
        least = min(least, master.spare.sum())
    return math.ceil(least * (1 - 1e-7))


def per_link(problem: Problem) -> Pricing:
    return Pricing(np.ones(problem.span_count), np.zeros(problem.span_count, np.int64))


def designed(method: str, problem: Problem) -> Outcome:
    return design_with(METHODS[method], problem, per_link(problem), MethodSettings())


def timed(method: str, problem: Problem) -> tuple[Outcome, float]:
    started, count = cpu_seconds(), 0
    while True:
        outcome, count = designed(method, problem), count + 1
        if (seconds := cpu_seconds() - started) >= LEAST_TIMED_SECONDS:
            return outcome, seconds / count


def cpu_seconds() -> float:
    times = PROCESS.cpu_times()
    return time.process_time() + times.children_user + times.children_system


def spare_of(outcome: Outcome) -> int:
    return int(outcome.design.spare.sum())


def left(outcome: Outcome) -> str:
    return f"{outcome.facts['reduced_nodes']}, {outcome.facts['reduced_spans']}"


def excess(spare: float, best: float) -> str:
    return f"{100 * (spare / best - 1):z.1f}"


def ratio(slow: float, quick: float) -> str:
    return f"{float(f'{slow / quick:.2g}'):g}"


def show_by_network(title: str, columns: dict[str, dict[str, str]]) -> None:
    show(title, ["", *columns], ([row, *(each[row] for each in columns.values())] for row in columns["net4"]))


def show(title: str, columns: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    print(f"\n### {title}\n")
    for row in (columns, ["---", *["--:"] * (len(columns) - 1)], *rows):
        print("| " + " | ".join(map(str, row)) + " |", flush=True)


if __name__ == "__main__":
    main()
