"""What a sweep found: the types that `sweep` fills in and `reports` writes out."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from spanrank.network.candidates import Candidates
from spanrank.network.model import Floats, Ints, Network
from spanrank.schemes.span.design import Design
from spanrank.schemes.span.problem import Objective

# Arrays over candidates have one more entry, the last, for the base network.
BASE = -1

Cell = str | int | float | None


class Table(NamedTuple):
    name: str
    title: str
    columns: list[str]
    rows: list[list[Cell]]


class Shortened(NamedTuple):
    """A demand that a candidate gives a shorter route."""

    a: int
    b: int
    amount: float
    before: float
    after: float


class SavedDesign(NamedTuple):
    network: Network
    working: Ints
    limits: Ints
    design: Design
    shortened: tuple[Shortened, ...] = ()


class Evaluations(NamedTuple):
    """One method's figures for one objective; NaN where it did not run."""

    spare: Floats
    total: Floats
    seconds: Floats
    facts: dict[int, dict[str, Any]]  # by position; only for the integer program


class Proof(NamedTuple):
    wanted: int  # places
    proven: int
    gap: float
    gap_left: float | None  # the least gap at which all the wanted places hold; None if unknown
    stopped: bool  # by the time limit


@dataclass
class Ranking:
    objective: Objective
    decimals: int  # totals are compared and printed to this many
    order: Ints  # candidate positions, best first
    rank: Ints  # 0 for no rank
    status: list[str]
    method: list[str]
    spare: Floats
    total: Floats
    bound: Floats
    build_cost: Floats
    evaluations: dict[str, Evaluations]
    proof: Proof
    failures: dict[int, str]
    designs: dict[int, SavedDesign] = field(default_factory=dict)

    def saving(self, position: int) -> float:
        return float(self.total[BASE] - self.total[position])

    def break_even(self, position: int) -> float:
        """The highest build cost at which the candidate still pays."""
        return self.saving(position) + float(self.build_cost[position])

    def surely_pays(self, position: int) -> bool:
        """Whether the candidate's design beats every possible design of the base network."""
        return bool(self.total[position] < round(self.bound[BASE], self.decimals))


@dataclass
class Sweep:
    network: Network
    hop_limit: int
    limits: Ints
    candidates: Candidates
    working: Floats  # links in all
    rankings: dict[str, Ranking]

    def names(self, position: int) -> tuple[str, str]:
        if position == BASE:
            return "", ""
        a, b = self.candidates.ends[position]
        return self.network.names[a], self.network.names[b]

    @property
    def failed(self) -> dict[int, str]:
        return {at: why for ranking in self.rankings.values() for at, why in ranking.failures.items()}


class Plan(NamedTuple):
    steps: Table
    summary: dict[str, Any]


@dataclass
class Findings:
    """Everything that one run writes."""

    sweep: Sweep
    comparisons: list[Table]
    scenarios: dict[str, Sweep] = field(default_factory=dict)
    # Tables that only some studies have: unprotected spans, protection, robustness.
    extras: list[Table] = field(default_factory=list)
    plan: Plan | None = None

    @property
    def extras_and_plan(self) -> list[Table]:
        return [*self.extras, self.plan.steps] if self.plan else self.extras
