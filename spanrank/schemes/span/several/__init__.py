"""Span restoration when several spans are cut at once. `docs/proof-cuts.md` derives its bounds."""
