"""Every scheme, by the name that a config gives it."""

from spanrank.schemes import dedicated, path, reroute, span
from spanrank.schemes.rules import Traits

SCHEMES: dict[str, Traits] = {
    traits.name: traits
    for traits in (
        span.TRAITS,
        path.TRAITS,
        reroute.TRAITS,
        dedicated.TRAITS,
    )
}  # fmt: skip
