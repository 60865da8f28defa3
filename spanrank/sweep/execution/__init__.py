"""Where the work runs, and how it is saved."""
