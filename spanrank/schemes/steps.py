"""The units of work. Each result depends only on the base network, the step, the candidate and a cutoff."""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from spanrank.network.changes import AnyChange, Schedule
from spanrank.schemes.pricing import Objective

# Besides these, a step's kind can be the name of any of a scheme's own methods.
EXACT = "exact"  # the least design, which is its own bound
SIEVE = "sieve"  # a cheap bound
BOUND = "bound"  # a better bound, up to the cutoff; and a design if it stays below
CLOSE = "close"  # a design within the gap of its bound, unless the bound reaches the cutoff first
LP = "lp"  # the relaxation's bound, and a design rounded from it
ESTIMATE = "estimate"  # a total like that of `lp`, with no routes to verify. Nothing is ranked by it
IP = "ip"  # the plain integer program, which the proof is compared with

# A design as it is stored: the spare links on each span, then whatever else its scheme needs to replay it.
Arrays = tuple[NDArray[Any], ...]


class MethodSettings(NamedTuple):
    """What a method is told besides the network."""

    solver: str = "cbc"
    gap: float = 0.001
    time_limit: float = 60  # for the integer program, as the solver is
    own: tuple[Any, ...] = ()  # what each scheme's `Traits.own_settings` gave


class Step(NamedTuple):
    """One thing to work out about a candidate."""

    kind: str
    objective: Objective
    settings: MethodSettings = MethodSettings()
    keep_design: bool = False

    @property
    def method(self) -> str:
        """The name under which its designs are reported."""
        return "proof" if self.kind in (SIEVE, BOUND, CLOSE) else self.kind


class Result(NamedTuple):
    """What a step found. Totals and bounds price the links alone: not the building, nor the outage.

    `facts` holds plain JSON values. The sweep knows these:

    - `unrestorable`: why no design exists. Releases 1 and 2 saved True.
    - `error`: why the step failed.
    - `stopped`: time ran out, so the figures are valid but the step is unfinished.
    - `idle`: the base network's design also serves this candidate. `unused`: and this one's serves the base network.
    - With a cost model, whose totals and bounds include the task's `offsets`: `build_year`, `totals` and `spending`.
      See `years.years_result`.
    - For `ip`: `gap`, `stopped`, `build_seconds`, `solve_seconds`, and `distance`, its links times their lengths.
    """

    working: int | None = None
    spare: int | None = None
    total: float | None = None
    bound: float | None = None
    seconds: float = 0.0
    facts: dict[str, Any] = {}  # noqa: RUF012 - never changed
    design: Arrays | None = None  # only if the step keeps it


class Task(NamedTuple):
    """The steps to take for one candidate."""

    position: int
    candidate: AnyChange | Schedule | None  # None is the base network. Only a step with a cost model takes a schedule
    steps: tuple[Step, ...]
    cutoff: float = math.inf  # a bound this high settles the candidate
    seconds: float = math.inf  # left of the proof's time; a duration, since workers' clocks differ
    extra: Any = None  # for a step that the sweep takes itself, and not the scheme
    extra_key: bytes = b""  # identifies `extra`
    # For a step with a cost model: by build year, what else the candidate costs above the least. Infinite if too early.
    offsets: tuple[float, ...] = ()
    # For `bound` under an exact scheme, which takes all objectives at once: the cutoff of each.
    cutoffs: tuple[tuple[Objective, float], ...] = ()
