"""What a sweep works out: the ranking and its proof, plans, and robustness."""
