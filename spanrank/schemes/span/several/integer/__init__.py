"""The integer programs: the one that closes a gap, and the plain one that serves as the reference."""
