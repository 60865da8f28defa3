"""Findings in a planner's words."""
