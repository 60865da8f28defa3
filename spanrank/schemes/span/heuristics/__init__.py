"""The thesis's fast heuristics."""
