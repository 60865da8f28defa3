"""A rough forecast of a run's CPU time, from the size of the network."""

from spanrank.network.model import Network
from spanrank.schemes.span.method_names import METHODS

START_SECONDS = 2.0
# Seconds for a network of REFERENCE_SPANS, fitted to benchmarks/scale.py. Expect a factor of three either way.
REFERENCE_SPANS = 80
PROOF_SECONDS, LP_SECONDS, LATCH_SECONDS, TIGHTEN_SECONDS, IP_SECONDS = 0.0005, 0.008, 0.0015, 0.004, 2.0


def sweep_seconds(network: Network, candidates: int, methods: tuple[str, ...], benchmarked: int) -> float:
    """CPU seconds for one objective."""
    size = network.span_count / REFERENCE_SPANS
    each = PROOF_SECONDS
    for method in map(METHODS.__getitem__, methods):
        sequences = {"a1": 1, "c1": 1, "a3": 1.4, "c2": 2}.get(method.order or "", 0)
        latching = LATCH_SECONDS + 1e-4 * network.span_count**sequences + TIGHTEN_SECONDS * method.tightened
        each += {"lp": LP_SECONDS, "ip": IP_SECONDS}.get(method.name, latching)
    return (candidates * each + benchmarked * IP_SECONDS) * size**1.5
