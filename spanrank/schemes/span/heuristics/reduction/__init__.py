"""Chain-wise network reduction and expansion (thesis chapter 3). `docs/heuristics.md` gives the rules."""
