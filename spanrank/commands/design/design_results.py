"""What `spanrank design` finds out about one network."""

from typing import Any, NamedTuple

from spanrank.network.model import Network
from spanrank.results import SavedDesign
from spanrank.schemes.rules import Rules
from spanrank.schemes.span.audit.diagnostics import Audit, Diagnostics
from spanrank.schemes.span.design import Design
from spanrank.schemes.span.problem import Problem


class MethodDesign(NamedTuple):
    """One method's design at one hop limit."""

    objective: str
    hop_limit: int
    method: str
    saved: SavedDesign
    design: Design
    total: float
    spare_total: float  # the part of the total that the spare adds
    long_detours: int  # spans that are allowed more hops than the limit
    diagnostics: Diagnostics
    facts: dict[str, Any]
    seconds: float
    over_pct: dict[str, float]  # `spare_total` above that of `lp` and of `ip`, where they ran


class SpareAudit(NamedTuple):
    """What the given spare restores at one hop limit."""

    hop_limit: int
    problem: Problem
    audit: Audit


class DesignFindings(NamedTuple):
    """Everything that a comparison of methods writes."""

    name: str
    note: str | None
    network: Network
    rules: Rules
    hop_limits: range
    designs: list[MethodDesign]
    audits: list[SpareAudit]
    warnings: list[str]

    def by_objective(self) -> dict[str, list[MethodDesign]]:
        """The designs, grouped by the objective's name."""
        names = dict.fromkeys(design.objective for design in self.designs)
        return {name: [design for design in self.designs if design.objective == name] for name in names}
