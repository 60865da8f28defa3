"""How much geometry is accepted. `docs/gis.md` states the same figures."""

VERTICES = 5_000_000
FEATURES = 100_000
ARCHIVE_ENTRIES = 10_000
LAYERS = 200
NEAR_SEGMENTS = 30_000_000  # pairs
NEAR_POINTS = 3_000_000  # pairs
STRETCHES = 500_000
