"""What a sweep found: the types that `sweep` fills in and `reports` writes out."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from spanrank.costs.bill import Bill
from spanrank.network.candidates import Candidates
from spanrank.network.changes import Lineage
from spanrank.network.model import Floats, Ints, Network
from spanrank.network.sea import NOTABLE_KM
from spanrank.schemes.pricing import Objective
from spanrank.schemes.replay import Replay
from spanrank.schemes.rules import Rules

# Arrays over candidates have one more entry, the last, for the base network.
BASE = -1

Cell = str | int | float | None


def rounded(figure: float, decimals: int) -> Cell:
    """A figure for a table: whole without `decimals`, and empty unless it is finite."""
    return round(float(figure), decimals or None) if math.isfinite(figure) else None


class Table(NamedTuple):
    """Rows to write, and the name of their file without its suffix."""

    name: str
    title: str
    columns: list[str]
    rows: list[list[Cell]]

    def records(self) -> list[dict[str, Any]]:
        """The rows, by the names of their columns."""
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]


class Rerouted(NamedTuple):
    """A demand whose working route a candidate makes shorter or longer. The figures are lengths."""

    a: int
    b: int
    amount: float
    before: float
    after: float


class SavedDesign(NamedTuple):
    """A verified design, with the network that it is for. Over several years it is the last year's."""

    network: Network
    replay: Replay
    lineage: Lineage | None = None  # None for the study's own network
    shortened: tuple[Rerouted, ...] = ()
    lengthened: tuple[Rerouted, ...] = ()
    bill: Bill | None = None  # by cost: of this design and those of the years before


class Timing(NamedTuple):
    """When each candidate is best built, and when it pays. Years count from 0, and -1 stands for none."""

    build_year: Ints
    payback_year: Ints
    break_even: Floats  # the highest build cost at which it pays in some year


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
    order: Ints  # candidate positions, best first; of a candidate's options, only the best
    rank: Ints  # 0 for no rank
    status: list[str]
    method: list[str]
    working: Floats
    spare: Floats
    total: Floats
    bound: Floats
    build_cost: Floats
    outage: Floats  # in demand-hours a year; zeros unless an objective counts it
    outage_cost: Floats  # its part of the total
    exact: bool  # every total is the least there is
    evaluations: dict[str, Evaluations]
    proof: Proof
    errors: dict[int, str]
    unrestorable: dict[int, str]  # why
    timing: Timing | None = None  # with a horizon
    designs: dict[int, SavedDesign] = field(default_factory=dict)

    @property
    def first(self) -> int:
        """The position of the candidate in first place."""
        return int(self.order[0])

    def saving(self, position: int) -> float:
        """The base network's total less the candidate's."""
        return float(self.total[BASE] - self.total[position])

    def saving_range(self, position: int) -> tuple[float, float]:
        """The lowest and the highest that the true saving can be, by the bounds."""
        return self.bound[BASE] - self.total[position], self.total[BASE] - self.bound[position]

    def build_year(self, position: int) -> int:
        """The candidate's best year, counted from 0. Without a horizon it is 0."""
        return int(self.timing.build_year[position]) if self.timing else 0

    def break_even(self, position: int) -> float:
        """The highest build cost at which the candidate still pays."""
        if self.timing:
            return float(self.timing.break_even[position])
        return self.saving(position) + float(self.build_cost[position])

    def year(self, year: int) -> int | None:
        """The label of a year of `timing`."""
        return None if year < 0 else self.objective.horizon.start + int(year)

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
    rankings: dict[str, Ranking]
    benchmark_fault: str | None = None
    # For the first year, where the study has them: `breaches` of latency limits, and `unserved` demand.
    figures: dict[str, Floats] = field(default_factory=dict)

    def names(self, position: int) -> tuple[str, str]:
        """The ends of a candidate; empty for the base network."""
        return ("", "") if position == BASE else self.candidates.end_names(position, self.network)

    def name(self, position: int) -> str:
        """A candidate's unique name; empty for the base network."""
        return "" if position == BASE else self.candidates.name(position, self.network)

    def at_sea(self, position: int) -> float:
        """The km of a candidate that cross the sea or a lake; 0 if they are too few to mention."""
        lengths = self.candidates.sea_lengths
        return float(lengths[position]) if lengths is not None and lengths[position] >= NOTABLE_KM else 0

    def mean_latency(self, position: int) -> float:
        """In ms, over the served demand. The sweep must rank by latency."""
        unserved = self.figures["unserved"][position] if "unserved" in self.figures else 0
        served = float(self.network.demand_amounts.sum() - unserved)
        return float(self.rankings["latency"].total[position]) / served if served > 0 else math.nan

    def best_by_kind(self, ranking: Ranking) -> dict[str, int]:
        """The first candidate of each kind of change, in the ranking's order."""
        best: dict[str, int] = {}
        for at in ranking.order.tolist():
            best.setdefault(self.candidates.kind(at), at)
        return best

    def leaders(self, places: int) -> list[int]:
        """The ranked candidates in the first `places` by any objective."""
        first = (at for each in self.rankings.values() for at in each.order[:places].tolist() if each.rank[at])
        return list(dict.fromkeys(first))

    @property
    def designed_ranking(self) -> Ranking | None:
        """The first ranking that has designs, which one by outage or latency does not."""
        return next((ranking for ranking in self.rankings.values() if ranking.designs), None)

    @property
    def failed(self) -> dict[int, str]:
        """By position, why a candidate could not be evaluated."""
        return {at: why for ranking in self.rankings.values() for at, why in ranking.errors.items()}


class Case(NamedTuple):
    """Some candidates carried out: none, the best one, or a plan."""

    name: str  # nothing, best or plan
    positions: tuple[int, ...]
    years: tuple[int, ...]  # of each, counted from 0
    design: SavedDesign | None  # None if links are free


class BuildPlan(NamedTuple):
    """Several changes to make, in order."""

    steps: Table
    summary: dict[str, Any]
    case: Case
    broken_limits: list[str]  # this and `outage` are as in `Drawbacks`, for the finished plan
    outage: tuple[float, float] | None


class WorstCut(NamedTuple):
    """The span whose cut separates the most demand."""

    span: str
    share: float


class Drawbacks(NamedTuple):
    """What a leader makes worse."""

    position: int
    broken_limits: list[str]  # the pairs whose latency limits hold today, and then do not
    outage: tuple[float, float] | None  # today and after, if it rises


class Budget(NamedTuple):
    """The most that one candidate may cost to build."""

    key: str  # of the config
    limit: float
    build_costs: Floats


class Trial(NamedTuple):
    """What becomes of the first place as one rate moves away from its assumed value, down and then up."""

    assumed: float
    tried: list[float]
    turns: list[tuple[float, str | None]]  # the nearest rates with another winner, and its name; None if none pays
    stops: list[float]  # the nearest at which the first place no longer pays

    def inwards_of(self, rate: float) -> float:
        """The rate that was tried next to this one, on the side of the assumed."""
        place = self.tried.index(rate)
        return self.tried[place + 1 if rate < self.assumed else place - 1]


class Sensitivity(NamedTuple):
    """The leaders by present value, under other assumptions."""

    table: Table
    leaders: list[str]
    trials: dict[str, Trial]  # for growth, unless it has no part, and for discount
    estimated: bool


@dataclass
class Findings:
    """Everything that one run writes."""

    sweep: Sweep
    comparisons: list[Table]
    scenarios: dict[str, Sweep] = field(default_factory=dict)
    # Tables that only some studies have: unprotected spans, protection, robustness.
    extras: list[Table] = field(default_factory=list)
    # By a leader's name: those of the extras that compare today with one candidate, for that one.
    with_leaders: dict[str, list[Table]] = field(default_factory=dict)
    plan: BuildPlan | None = None
    worst_cut: WorstCut | None = None
    regret_by_share: bool = False  # how the robustness table is ordered
    omissions: list[str] = field(default_factory=list)  # notable parts of the input that a setting leaves out
    drawbacks: list[Drawbacks] = field(default_factory=list)
    unplanned: dict[str, float] = field(default_factory=dict)  # by objective: what rescue would add to the winner
    budget: Budget | None = None
    has_metric_column: bool = False
    tie_warning: str | None = None
    sensitivity: Sensitivity | None = None

    def add_for_leaders(self, by_name: dict[str, list[Table]]) -> None:
        """The first leader's tables join the extras. The report also shows the others'."""
        self.extras += next(iter(by_name.values()))
        for name, tables in by_name.items():
            if name:
                self.with_leaders.setdefault(name, []).extend(tables)
