"""What given spare capacity achieves, judged apart from the methods that place it."""
