"""The demand that failures cut off altogether. No scheme can save it, so it is the same under all of them."""

from typing import Any, NamedTuple

HOURS_A_YEAR = 8760


class Availability(NamedTuple):
    """How often cables are cut, and for how long."""

    cuts_per_1000km: float = 2
    repair_hours: float = 12

    def share_down(self, length: Any) -> Any:
        """The share of the time that a cable of `length` km is cut. Takes a number or an array."""
        return self.cuts_per_1000km * length / 1000 * self.repair_hours / HOURS_A_YEAR
