"""HiGHS, set up the same way wherever it is used."""

import threading

import highspy


def new_highs() -> highspy.Highs:
    """A silent solver on one thread."""
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    # All instances in a process share one thread pool, and must agree on its size.
    highs.setOptionValue("threads", 1)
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
