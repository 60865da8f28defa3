"""The grammar of method names: `[REDUCTION-]ORDER[+dt]`, `lp` or `ip`."""

from typing import NamedTuple

from spanrank.errors import did_you_mean

REDUCTIONS = ("nrg1", "nrg2", "nrrbt1", "nrrbt2")
ORDERS = ("h0", "a1", "a2", "a3", "b1", "c1", "c2")


class Method(NamedTuple):
    """A method's name, taken apart."""

    name: str
    reduction: str | None = None
    order: str | None = None
    tightened: bool = False

    @property
    def lists_routes(self) -> bool:
        """Whether `route_limit` applies to it."""
        return self.name != "lp"


_HEURISTICS = [
    Method(f"{reduction}-{order}{suffix}" if reduction else order + suffix, reduction, order, bool(suffix))
    for reduction in (None, *REDUCTIONS)
    for order in ORDERS
    for suffix in ("", "+dt")
]
METHODS = {method.name: method for method in (Method("lp"), Method("ip"), *_HEURISTICS)}


def parse_method(name: str) -> Method:
    """The method of this name. Raises ValueError for any other."""
    method = METHODS.get(name.strip().lower())
    if method is None:
        raise ValueError(
            f"{name!r} is not a method. Use lp, ip or [REDUCTION-]ORDER[+dt], with REDUCTION one of "
            f"{', '.join(REDUCTIONS)} and ORDER one of {', '.join(ORDERS)}.{did_you_mean(name, METHODS)}"
        )
    return method
