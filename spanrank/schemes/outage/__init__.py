"""The demand that failures cut off altogether. No scheme can save it, so it is the same under all of them."""

from typing import NamedTuple


class Availability(NamedTuple):
    """How often cables are cut, and for how long."""

    cuts_per_1000km: float = 2
    repair_hours: float = 12
