"""How much input is accepted. `docs/input.md` states the same figures."""

from typing import NamedTuple

from spanrank.errors import InputError

FILE_BYTES = 100_000_000
YAML_BYTES = 5_000_000
UNPACKED_BYTES = 300_000_000
NODES = 5_000
SPANS = 50_000
DEMANDS = 2_000_000
CANDIDATES = 2_000_000
PROJECTS = 10_000
EQUIPMENT = 16  # sizes, and transponder modes
LINKS_IN_A_SIZE = 1_000
CELLS = 10_000_000
XML_TAGS = 5_000_000
YAML_VALUES = 1_000_000
NESTING = 40
NAME_LENGTH = 200
LENGTH = 1e9
AMOUNT = 1e15
LINKS = 10**12

# Geometry, as in `docs/gis.md`
VERTICES = 5_000_000
FEATURES = 100_000
ARCHIVE_ENTRIES = 10_000
LAYERS = 200
NEAR_SEGMENTS = 30_000_000  # pairs
NEAR_POINTS = 3_000_000  # pairs
STRETCHES = 500_000


class GisFile(NamedTuple):
    """How much one GIS file may hold."""

    features: int
    vertices: int
    size: int  # in bytes
    unpacked_size: int


def network_file() -> GisFile:
    """The limits on every GIS file but those of candidates.along."""
    return GisFile(FEATURES, VERTICES, FILE_BYTES, UNPACKED_BYTES)


# The layers of candidates.along, each and together, and the courses on them
ROAD_FILE = GisFile(features=1_000_000, vertices=10_000_000, size=1_000_000_000, unpacked_size=2_000_000_000)
ROAD_KM = 12_500_000
ROAD_STRETCHES = 5_000_000
COURSE_VERTICES = 100_000_000


def too_many(limit: int, what: str, place: str) -> InputError:
    """The error for input past a limit."""
    return InputError(f"{place}: more than {limit:,} {what}, which is the limit. Use a smaller input.")


def refuse_above(count: int, limit: int, what: str, place: str) -> None:
    """Raise that error if `count` is past the limit."""
    if count > limit:
        raise too_many(limit, what, place)
