"""What a method is told besides the network, and what it hands back."""

from typing import Any, NamedTuple

from spanrank.schemes.span.design import Design


class MethodSettings(NamedTuple):
    seed: int = 0
    route_limit: int = 500_000
    # Max-latching holds this many of the most loaded spans to a tighter hop limit (thesis 2.5.1.1).
    heavy_count: int = 0
    heavy_hop_limit: int = 0
    # For the integer program.
    solver: str = "cbc"
    gap: float = 0.001
    time_limit: float = 60


class Outcome(NamedTuple):
    design: Design
    # What else the method found out, as plain JSON values. `bound` is a lower bound on the total.
    facts: dict[str, Any]
