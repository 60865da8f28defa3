"""How much geometry is accepted. `docs/gis.md` states the same figures."""

VERTICES = 5_000_000
FEATURES = 200_000
ARCHIVE_ENTRIES = 10_000
LAYERS = 200
NEAR_PAIRS = 60_000_000
STRETCHES = 500_000
