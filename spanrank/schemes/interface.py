"""What the sweep asks of a recovery scheme. `docs/extending.md` shows how to add one."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple, Self

import numpy as np

from spanrank.costs.model import CostModel
from spanrank.errors import InputError
from spanrank.network.candidates import Candidates
from spanrank.network.changes import AnyChange, Candidate, Change, Lineage, combined
from spanrank.network.demand import with_demand_of
from spanrank.network.failures import Failures
from spanrank.network.model import Floats, Ints, Network, Risk
from spanrank.network.routing import Router, whole_links
from spanrank.schemes.pricing import LINKS
from spanrank.schemes.replay import Replay
from spanrank.schemes.rules import Context
from spanrank.schemes.steps import CLOSE, IP, Arrays, MethodSettings, Result, Step, Task
from spanrank.wording import counted, some

if TYPE_CHECKING:
    from spanrank.schemes.years import Years

# Solver tolerances are absolute, and stop telling one link from none far beyond this.
MOST_WORKING = 10**8

_warm: set[Any] = set()


class Rescued(NamedTuple):
    """What a candidate could save of the traffic that is exempt today."""

    failures: list[str]  # by name; a single cut by its span's
    links: int  # summed over those failures


class Ties(NamedTuple):
    """Routes that are equally good, of which a scheme takes one by an arbitrary rule."""

    demands: list[int]
    links: Floats  # by span: how many would come or go under the opposite rule


class Scheme(ABC):
    """One way of recovering from failures, applied to one base network.

    The driver and every worker each make one from the same context, so costly tables belong in cached properties.
    """

    quick_kind: str  # the step that gives any candidate a good design
    estimates_in_one_year = False  # whether it takes the step `estimate` without a cost model too
    least_batch = 1  # candidates that should come together, where they share work
    first_wave = 16  # candidates that the proof refines before it first looks at the leaders
    has_sieve = False  # an exact scheme that bounds a new span much faster than it sizes one

    def __init__(self, context: Context) -> None:
        self.context = context
        self.network = context.network
        self.rules = context.rules

    @abstractmethod
    def evaluate(self, tasks: Sequence[Task]) -> list[list[Result]]:
        """A result for each step of each task. None may depend on the other tasks, or on earlier calls."""

    @abstractmethod
    def replay(self, candidate: Candidate | None, design: Arrays) -> Replay:
        """Take a design through every failure, with code that its maker does not share. Raises DesignError."""

    @property
    @abstractmethod
    def years(self) -> Callable[[CostModel], "Years[Any]"]:
        """This scheme over a model's horizon. It is made once for each model."""

    @property
    def fingerprint(self) -> Ints | None:
        """Whatever saved results depend on, besides the context."""
        return None

    def network_with(self, change: AnyChange | None) -> Network:
        """The changed network. A new span comes last."""
        if isinstance(change, Change):
            return self._changed([change])[0]
        return self.network if change is None else change.added_to(self.network)

    def lineage_with(self, candidate: Candidate | None) -> Lineage:
        """How the network with `candidate` descends from the study's own."""
        lineage = self.context.lineage or Change().apply(self.network)[1]
        return lineage if candidate is None else lineage.with_span(candidate)

    def failures_with(self, candidate: Candidate | None) -> Failures:
        """The failures of the network with `candidate`, and what each exempts."""
        judges_itself = self.rules.rescue or (candidate is None and self.context.lineage is None)
        lineage = None if judges_itself else self.lineage_with(candidate)
        return Failures(self.network_with(candidate), self.rules.failures, lineage)

    @cached_property
    def failures(self) -> Failures:
        """The failures of the base network."""
        return self.failures_with(None)

    @cached_property
    def router(self) -> Router:
        """The shortest routes with nothing down."""
        return Router(self.network, self.rules.split)

    @property
    def restorable(self) -> bool:
        """Whether the base network has a design. Only a span that a plan has added can deny it one."""
        return True

    def built(self, changes: Sequence[AnyChange]) -> Self:
        """This scheme on its network once `changes` are carried out. They refer to the study's own network."""
        network, lineage = self._changed(changes)
        return type(self)(Context(network, self.rules, lineage))

    def _changed(self, changes: Sequence[AnyChange]) -> tuple[Network, Lineage]:
        if self.context.lineage is None:
            return combined(changes, self.network).apply(self.network)
        base = self.context.lineage.base
        return combined([self.context.lineage.change, *changes], base).apply(base)

    def opened_on(self, change: AnyChange | None) -> tuple[Self, Candidate | None]:
        """A scheme and a candidate that together stand for `change`. One new span stays a candidate."""
        return (self.built([change]), None) if isinstance(change, Change) else (self, change)

    def with_demand(self, network: Network) -> Self:
        """This scheme with the demand of `network`, which is the study's own network in another year."""
        if self.context.lineage is None:
            return type(self)(Context(with_demand_of(self.network, network), self.rules))
        changed, lineage = self.context.lineage.change.apply(with_demand_of(self.context.lineage.base, network))
        return type(self)(Context(changed, self.rules, lineage))

    def route_lengths(self, changes: Sequence[AnyChange | None], pairs: Ints) -> Floats:
        """(changes, pairs): the length of each pair's longest working route; infinite where it has none."""
        lengths = self.router.route_lengths([None if isinstance(each, Change) else each for each in changes], pairs)
        for row, change in zip(lengths, changes, strict=True):
            if isinstance(change, Change):
                row[:] = Router(self.network_with(change)).route_lengths([None], pairs)[0]
        return lengths

    def check(self, methods: Sequence[str], settings: MethodSettings, benchmark: bool) -> None:
        """Raise InputError for a study that is past this scheme's limits."""
        network = self.network
        share = min(self.rules.normal_utilisation, self.rules.failure_utilisation)
        all_demand = network.demand_amounts.sum() / network.demand_unit / share  # no span carries more
        if network.working is None and all_demand < MOST_WORKING / 2:
            return
        # The first test keeps the links within the range of whole numbers that routing counts in.
        if not all_demand < 1e18 or self.router.working().max() > MOST_WORKING * share:
            raise InputError(
                f"demand_unit is {network.demand_unit:g}, which gives a span more than the limit of "
                f"{MOST_WORKING:,} working links. Set demand_unit to the demand that one link carries."
            )

    def warnings(self) -> list[str]:
        """What a planner should know about the base network before reading its ranking."""
        failures = self.failures
        names = []
        for at in failures.splitting.tolist():
            if failures[at].is_proposed(self.network):
                continue
            lost = self.network.demand_ends[failures.lost(at)]
            # That a failed node loses its own demands is no news.
            if (lost != failures[at].subject).all(axis=1).any() if failures[at].kind == "nodes" else len(lost):
                names.append(failures[at].name(self.network))
        if not names:
            return []
        fate = "unless a candidate gives it a way round" if self.rules.rescue else "in every design"
        return [f"{counted(len(names), 'failure', 'cuts', 'cut')} off traffic, unprotected {fate}: {some(names)}."]

    def ties(self, change: AnyChange | None) -> Ties | None:
        """None if the nodes' names have no say in the changed network's design."""
        return None

    def rescued(self, candidates: Candidates) -> dict[int, Rescued]:
        """By position, each candidate that gives exempt traffic a way round."""
        failures = self.failures
        network = self.network
        found: dict[int, list[tuple[str, int]]] = {}
        for at in failures.splitting.tolist():
            failure = failures[at]
            if failure.is_proposed(network):
                continue
            pieces, piece = np.unique(failures.parts[at], return_inverse=True)
            between = np.zeros((len(pieces), len(pieces)))
            np.add.at(between, tuple(piece[network.demand_ends.T]), network.demand_amounts)
            links = whole_links(np.maximum(between, between.T) if network.directed else between + between.T, network)
            np.fill_diagonal(links, 0)
            saved = links[tuple(piece[candidates.ends.T])]
            if failure.kind == "nodes":
                saved[(candidates.ends == failure.subject).any(axis=1)] = 0
            if failure.kind == "risks" and candidates.risks:
                saved[[network.risks[failure.subject].name in names for names in candidates.risks]] = 0
            name = network.span_label(failure.subject) if failure.kind == "spans" else failure.name(network)
            for position in np.flatnonzero(saved).tolist():
                found.setdefault(position, []).append((name, int(saved[position])))
        return {at: Rescued([name for name, _ in each], sum(n for _, n in each)) for at, each in found.items()}

    def with_rescue(self) -> tuple["Scheme", str]:
        """The scheme and the kind of step that design for that traffic too."""
        return type(self)(self.context._replace(rules=self.rules._replace(rescue=True))), self.quick_kind

    def settings_used(self, step: Step) -> list[Any]:
        """The settings that a step's results depend on, and no more, so that saved work outlives other changes."""
        settings = step.settings
        if step.kind == IP:
            return [settings.solver, settings.gap, settings.time_limit]
        return [settings.gap] if step.kind == CLOSE else []

    def warm_up(self, kind: str) -> None:
        """Compile the kernels of a kind of step, or load them from the cache, by running it on a small network."""
        rules = self.rules._replace(hop_limit=4 * bool(self.rules.hop_limit))
        if (rules, kind) not in _warm:
            _warm.add((rules, kind))
            task = Task(0, Candidate(0, 1, 1.0), (Step(kind, LINKS, MethodSettings(gap=0.5)),))
            type(self)(Context(_small_network(), rules)).evaluate([task])


def _small_network() -> Network:
    """Five fully joined nodes, one span of them made a chain: something to reduce, and something left."""
    ends = np.array([(0, 2), (0, 3), (0, 4), (1, 2), (1, 3), (1, 4), (2, 3), (2, 4), (3, 4), (0, 5), (5, 1)], np.int64)
    pairs = np.unique(np.sort(ends), axis=0)
    amounts = pairs.sum(axis=1).astype(float)
    risks = (Risk("duct", (0, 1), 1.0),)
    return Network(tuple("abcdef"), np.zeros((6, 2)), False, ends, np.ones(len(ends)), pairs, amounts, risks=risks)
