"""A scheme's methods side by side on one network, and an audit of the spare links that it has."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Ints, Network
from spanrank.progress import one_stage
from spanrank.schemes.catalogue import SCHEMES
from spanrank.schemes.designer import Audit, Designer, MethodOutcome, RouteLimitError
from spanrank.schemes.pricing import LINKS, Objective
from spanrank.schemes.rules import Context, Rules
from spanrank.study.loading import Study
from spanrank.study.preparation import method_settings
from spanrank.study.prices import objectives_of
from spanrank.terminal import warn
from spanrank.wording import some


class MethodDesign(NamedTuple):
    """One method's design at one hop limit."""

    objective: str
    hop_limit: int
    method: str
    outcome: MethodOutcome
    total: float
    spare_total: float  # the part of the total that the spare adds
    long_detours: int  # spans that are allowed more hops than the limit


class SpareAudit(NamedTuple):
    """What the given spare restores at one hop limit."""

    hop_limit: int
    working: Ints
    audit: Audit


class DesignFindings(NamedTuple):
    """Everything that a comparison of methods writes."""

    network: Network
    rules: Rules
    hop_limits: range
    references: tuple[str, ...]  # the methods that the others are compared with
    designs: list[MethodDesign]
    audits: list[SpareAudit]

    def over_pct(self, design: MethodDesign) -> dict[str, float]:
        """By how much the design's `spare_total` is above that of each reference method that ran."""
        rivals = self.by_objective()[design.objective]
        totals = {each.method: each.spare_total for each in rivals if each.hop_limit == design.hop_limit}
        return {name: 100 * (design.spare_total / totals[name] - 1) for name in self.references if totals.get(name)}

    def by_objective(self) -> dict[str, list[MethodDesign]]:
        """The designs, grouped by the objective's name."""
        names = dict.fromkeys(design.objective for design in self.designs)
        return {name: [design for design in self.designs if design.objective == name] for name in names}


def link_objectives(objectives: Sequence[Objective]) -> list[Objective]:
    """The study's objectives that a design can change, or else `links`."""
    return [objective for objective in objectives if objective.prices_links] or [LINKS]


def compare_methods(study: Study, asked: list[str], hop_limits: range) -> DesignFindings:
    """Design by each method at each hop limit. Several methods are also compared with the scheme's references."""
    designers = _designers(study, hop_limits)
    references = designers[0].references
    added = [method for method in references if len(asked) > 1 and method not in asked]
    asked = asked or list(study.config.methods or SCHEMES[study.rules.scheme].default_methods)
    warn(study.warnings)
    shown = len(study.warnings)

    designs = _designs(study, designers, asked, added)
    study.warnings.extend(_time_limit_warnings(designs))
    network = _with_spare(study, designers[0].working)
    audits = []
    if network.spare is not None:
        audits = [SpareAudit(each.hop_limit, each.working, each.audit(network.spare)) for each in designers]
    warn(study.warnings[shown:])
    hop_limits = range(designers[0].hop_limit, designers[-1].hop_limit + 1)
    return DesignFindings(network, study.rules, hop_limits, references, designs, audits)


def _designers(study: Study, hop_limits: range) -> list[Designer]:
    open_designer = SCHEMES[study.rules.scheme].designer
    assert open_designer is not None
    longest = max(study.network.node_count - 1, hop_limits[0])
    if hop_limits[-1] > longest:
        study.warnings.append(f"The range of hop limits ends at {longest}, since no route is any longer.")
    try:
        designers = [
            open_designer(Context(study.network, study.rules._replace(hop_limit=limit)))
            for limit in range(hop_limits[0], min(hop_limits[-1], longest) + 1)
        ]
    except InputError as error:
        raise InputError(f"{study.origin}: {error}") from None
    study.warnings.extend(dict.fromkeys(warning for designer in designers for warning in designer.warnings()))
    return designers


def _designs(study: Study, designers: list[Designer], asked: list[str], added: list[str]) -> list[MethodDesign]:
    """A method that passes the route limit is dropped, unless it was `asked` for and cannot run at all."""
    objectives = link_objectives(objectives_of(study.config))
    methods = [*asked, *added]
    designs: list[MethodDesign] = []
    with one_stage("Designs", len(methods) * len(designers) * len(objectives)) as progress:
        for method in methods:
            designers[0].warm_up(method)  # so that no reported time includes it
        for designer in designers:
            for method in list(methods):
                try:
                    designs += [_design(study, designer, objective, method) for objective in objectives]
                except RouteLimitError as error:
                    if designer is designers[0] and method in asked:
                        raise InputError(
                            f"{study.origin}: {method} cannot run at hop limit {designer.hop_limit}: {error}."
                        ) from None
                    methods.remove(method)
                    study.warnings.append(
                        f"{method} is left out from hop limit {designer.hop_limit} on: it would list more than "
                        f"{study.config.route_limit:,} restoration routes. A config's route_limit allows more."
                    )
                progress.advance(len(objectives))
    return designs


def _design(study: Study, designer: Designer, objective: Objective, method: str) -> MethodDesign:
    pricing = objective.pricing(study.network)
    outcome = designer.design(method, pricing, method_settings(study.config))
    total = pricing.total(designer.working + outcome.replay.spare)
    spare_total = total - pricing.total(designer.working)
    return MethodDesign(objective.name, designer.hop_limit, method, outcome, total, spare_total, designer.long_detours)


def _with_spare(study: Study, working: Ints) -> Network:
    """The study's network. If it gives installed links and no spare, what `working` leaves of them is its spare."""
    network = study.network
    if network.spare is not None or network.installed is None:
        return network
    spare = network.installed - working
    short = [f"{network.span_label(span)} (by {-spare[span]:,})" for span in np.flatnonzero(spare < 0).tolist()]
    if short:
        study.warnings.append(f"With nothing down, working links exceed the installed ones on {some(short)}.")
    return replace(network, spare=np.maximum(spare, 0))


def _time_limit_warnings(designs: list[MethodDesign]) -> Iterator[str]:
    for design in designs:
        facts = design.outcome.facts
        if facts.get("stopped"):
            gap = "unknown" if facts["gap"] is None else f"{100 * facts['gap']:.2f}%"
            yield (
                f"{design.method} by {design.objective} at hop limit {design.hop_limit} reached its time limit "
                f"(gap {gap}), so its design is verified but may not be the best, and may differ between runs."
            )
