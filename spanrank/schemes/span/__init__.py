"""One network in; one verified design, or a lower bound, out."""
