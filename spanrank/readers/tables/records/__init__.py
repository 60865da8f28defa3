"""Nodes, spans, demands, candidates and risks out of tables."""
