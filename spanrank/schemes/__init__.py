"""Recovery schemes: one network in; a verified design, or a lower bound, out."""
