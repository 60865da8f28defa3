"""Solves a PuLP model with CBC or HiGHS, for the plain integer programs that the proofs are compared with."""

import contextlib
import math
import re
import subprocess
import tempfile
import time
import warnings
from pathlib import Path
from typing import Any

import psutil
import pulp

_MODEL_FILE = "spanrank-cbc-model.mps"


def solve(model: Any, solver: str, gap: float, time_limit: float) -> tuple[bool, float | None]:
    """Minimise to within a relative `gap`. Returns whether time ran out, and a bound on the objective if known."""
    return {"cbc": _solve_with_cbc, "highs": _solve_with_highs}[solver](model, gap, time_limit)


def end_solvers() -> None:
    """End the CBC runs that this process started."""
    for child in psutil.Process().children():
        with contextlib.suppress(psutil.Error):
            if _MODEL_FILE in child.cmdline():
                child.kill()
                child.wait(5)


def _solve_with_cbc(model: Any, gap: float, time_limit: float) -> tuple[bool, float | None]:
    """PuLP splits CBC's command line at every space, also in a path. So CBC is started here, inside its folder."""
    cbc = _bundled_cbc()
    started = time.monotonic()
    options = f"-sec {time_limit} -ratio {gap} -timeMode elapsed -solve -printingOptions all -solution model.sol"
    with tempfile.TemporaryDirectory(prefix="spanrank-cbc-") as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)  # PuLP 3.3 announces what PuLP 4 drops
        *names, _ = model.writeMPS(str(Path(folder, _MODEL_FILE)), rename=1)
        command = [cbc.path, _MODEL_FILE, *options.split()]
        ended = subprocess.run(command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, check=False)
        if ended.returncode or not Path(folder, "model.sol").exists():
            raise RuntimeError(f"CBC ended with status {ended.returncode} and no solution")
        status, values, *_, solution_status = cbc.readsol_MPS(str(Path(folder, "model.sol")), model, *names)
        model.assignVarsVals(values)
        model.assignStatus(status, solution_status)
    report = ended.stdout.decode(errors="replace")
    # PuLP calls a run that CBC stopped on time "Optimal", so the log decides.
    stopped = "Result - Optimal solution found" not in report and (
        "Stopped on time" in report or time.monotonic() - started >= time_limit
    )
    if bound := re.search(r"^Lower bound:\s+(-?\d\S*)", report, re.MULTILINE):
        return stopped, float(bound.group(1))
    return stopped, None if stopped else model.objective.value()


def _bundled_cbc() -> Any:
    with contextlib.suppress(pulp.PulpSolverError), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        if (cbc := pulp.PULP_CBC_CMD(msg=False)).available():
            return cbc
    raise RuntimeError("PuLP has no CBC for this platform. Use HiGHS instead, with 'benchmark: {solver: highs}'")


def _solve_with_highs(model: Any, gap: float, time_limit: float) -> tuple[bool, float | None]:
    import highspy

    from spanrank.schemes.solver import run_interruptibly

    class Interruptible(pulp.HiGHS):
        def callSolver(self, lp: Any) -> None:
            run_interruptibly(lp.solverModel)

    model.solve(Interruptible(msg=False, gapRel=gap, timeLimit=time_limit, threads=1))
    bound = model.solverModel.getInfo().mip_dual_bound
    stopped = model.solverModel.getModelStatus() == highspy.HighsModelStatus.kTimeLimit
    if not model.solverModel.getSolution().value_valid:
        model.sol_status = pulp.LpSolutionNoSolutionFound
    return stopped, bound if math.isfinite(bound) else None
