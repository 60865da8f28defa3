"""Chain-wise network reduction and expansion (thesis chapter 3). `docs/heuristics.md` gives the rules."""

from spanrank.schemes.span.heuristics.reduction.reduced import ReducedNetwork, reduce_network

__all__ = ["ReducedNetwork", "reduce_network"]
