"""Path restoration: each demand that a failure hits is restored end to end, on any routes, over the least spare."""

from typing import TYPE_CHECKING

from spanrank.schemes.rules import Context, Traits, Workload
from spanrank.schemes.steps import IP, LP

if TYPE_CHECKING:
    from spanrank.schemes.interface import Scheme

# Seconds for germany50 against single cuts, fitted to benchmarks/path.py. Expect a factor of three either way.
REFERENCE_SPANS = 88
SIEVE_SECONDS = 0.003
LP_SECONDS = 0.15
IP_SECONDS = 60.0
REFINED = 40  # candidates that the proof takes past the sieve


def _open(context: Context) -> "Scheme":
    from spanrank.schemes.path.scheme import PathRestoration

    return PathRestoration(context)


def _seconds(work: Workload) -> float:
    spans = work.network.span_count
    size = spans / REFERENCE_SPANS
    failures = work.failures / spans
    relaxed = work.candidates if LP in work.methods else min(work.candidates, REFINED)
    plain = work.benchmarked + work.candidates * (IP in work.methods)
    sieving = work.candidates * SIEVE_SECONDS * size**2 * failures**0.7
    solving = (relaxed * LP_SECONDS * size**2.5 + plain * IP_SECONDS * size**3) * failures
    return work.objectives * (sieving + solving)


TRAITS = Traits(
    name="path",
    title="path restoration",
    users="ASON and GMPLS restoration, shared mesh and traffic engineering",
    open=_open,
    seconds=_seconds,
)
