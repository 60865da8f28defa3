"""What a sweep found: the types that `sweep` fills in and `reports` writes out."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from spanrank.network.candidates import Candidates
from spanrank.network.model import Floats, Ints, Network
from spanrank.schemes.pricing import Objective
from spanrank.schemes.replay import Replay
from spanrank.schemes.rules import Rules

# Arrays over candidates have one more entry, the last, for the base network.
BASE = -1

Cell = str | int | float | None


class Table(NamedTuple):
    """Rows to write, and the name of their file without its suffix."""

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
    """A verified design, with the network that it is for."""

    network: Network
    replay: Replay
    shortened: tuple[Shortened, ...] = ()


class Evaluations(NamedTuple):
    """One method's figures for one objective; NaN where it did not run."""

    spare: Floats
    total: Floats
    seconds: Floats
    facts: dict[int, dict[str, Any]]  # by position; only for the integer program


class Proof(NamedTuple):
    """How far the proof of a ranking got."""

    wanted: int  # places
    proven: int
    gap: float
    gap_left: float | None  # the least gap at which all the wanted places hold; None if unknown
    stopped: bool  # by the time limit


@dataclass
class Ranking:
    """The candidates in order, by one objective."""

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
    outage: Floats  # in demand-hours a year; zeros unless an objective counts it
    exact: bool  # every total is the least there is
    evaluations: dict[str, Evaluations]
    proof: Proof
    errors: dict[int, str]
    designs: dict[int, SavedDesign] = field(default_factory=dict)

    def saving(self, position: int) -> float:
        """The base network's total less the candidate's."""
        return float(self.total[BASE] - self.total[position])

    def break_even(self, position: int) -> float:
        """The highest build cost at which the candidate still pays."""
        return self.saving(position) + float(self.build_cost[position])

    def short_list(self) -> list[int]:
        """The first place, and every candidate whose bound leaves room to beat it. The best is one of them."""
        best, *rest = self.order.tolist()
        return [best, *(at for at in rest if self.bound[at] < self.total[best] or at in self.errors)]

    def surely_pays(self, position: int) -> bool:
        """Whether the candidate's design beats every possible design of the base network."""
        return bool(self.total[position] < round(self.bound[BASE], self.decimals))


@dataclass
class Sweep:
    """The rankings of one base network's candidates, by objective."""

    network: Network
    rules: Rules
    candidates: Candidates
    working: Floats  # links in all
    rankings: dict[str, Ranking]
    benchmark_fault: str | None = None

    def names(self, position: int) -> tuple[str, str]:
        """The ends of a candidate; empty for the base network."""
        if position == BASE:
            return "", ""
        a, b = self.candidates.ends[position]
        return self.network.names[a], self.network.names[b]

    @property
    def failed(self) -> dict[int, str]:
        """By position, why a candidate could not be evaluated."""
        return {at: why for ranking in self.rankings.values() for at, why in ranking.errors.items()}


class BuildPlan(NamedTuple):
    """Several spans to build, in order."""

    steps: Table
    summary: dict[str, Any]


class WorstCut(NamedTuple):
    """The span whose cut separates the most demand."""

    span: str
    share: float


@dataclass
class Findings:
    """Everything that one run writes."""

    sweep: Sweep
    comparisons: list[Table]
    scenarios: dict[str, Sweep] = field(default_factory=dict)
    # Tables that only some studies have: unprotected spans, protection, robustness.
    extras: list[Table] = field(default_factory=list)
    plan: BuildPlan | None = None
    worst_cut: WorstCut | None = None
    regret_by_share: bool = False  # how the robustness table is ordered

    @property
    def extras_and_plan(self) -> list[Table]:
        """The tables that stand beside the rankings."""
        return [*self.extras, self.plan.steps] if self.plan else self.extras
