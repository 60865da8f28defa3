"""From fields to a Network."""
