"""Bounds and least designs for single cuts, by linear and integer programming."""
