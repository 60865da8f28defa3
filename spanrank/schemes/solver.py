"""HiGHS, set up the same way wherever it is used."""

import threading

import highspy
import numpy as np

from spanrank.network.model import Floats, Ints

DEVEX = 1  # the pricing rule of HiGHS that starts quickest from a given basis


def new_highs() -> highspy.Highs:
    """A silent solver on one thread."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # All instances in a process share one thread pool, and must agree on its size.
    highs.setOptionValue("threads", 1)
    return highs


def new_lp_highs() -> highspy.Highs:
    """For an LP that is solved again and again from its last basis."""
    highs = new_highs()
    highs.setOptionValue("presolve", "off")
    highs.setOptionValue("simplex_dual_edge_weight_strategy", DEVEX)
    return highs


def run_interruptibly(highs: highspy.Highs) -> None:
    """Run a long solve in a thread, since Python sees no Ctrl-C while HiGHS has the main one."""
    solving = threading.Thread(target=highs.run, daemon=True)
    highs.HandleUserInterrupt = True
    solving.start()
    try:
        while solving.is_alive():
            solving.join(0.2)
    except BaseException:
        highs.cancelSolve()
        solving.join(2)
        raise


def add_integer_columns(highs: highspy.Highs, lower: Floats | Ints, upper: Floats | Ints) -> None:
    """Add integer variables with these bounds."""
    count = len(lower)
    columns = highs.getNumCol() + np.arange(count)
    highs.addVars(count, lower.astype(float), upper.astype(float))
    highs.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger, np.uint8))


def integer_solution(highs: highspy.Highs, seconds: float) -> Floats | None:
    """The best solution that HiGHS finds in time, rounded to integers."""
    highs.setOptionValue("time_limit", max(seconds, 1e-3))
    run_interruptibly(highs)
    solution = highs.getSolution()
    return np.rint(solution.col_value) if solution.value_valid else None
