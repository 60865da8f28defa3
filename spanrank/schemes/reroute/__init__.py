"""IP rerouting: after a failure every demand takes the shortest routes that remain, so a span needs its worst load."""

from typing import TYPE_CHECKING

from spanrank.schemes.rules import METRIC_CHANGES, Context, Traits, Workload

if TYPE_CHECKING:
    from spanrank.schemes.interface import Scheme

# Fitted to benchmarks/gabriel.py and exact.py. Expect a factor of three either way.
CANDIDATE_SECONDS = 3e-4
CASE_SECONDS = 5e-7  # for one candidate in one failure
FLOW_SECONDS = 2.5e-10  # and for each of its flows
BY_HOPS = 35  # where all metrics are equal, any candidate is a short cut for many demands
REPLAY_SECONDS = 2e-7  # to check the leaders' designs, for each failure and pair of nodes


def _open(context: Context) -> "Scheme":
    from spanrank.schemes.reroute.rerouting import Rerouting

    return Rerouting(context)


def _seconds(work: Workload) -> float:
    network = work.network
    flows = len(network.demand_amounts) * (2 if work.rules.split == "hop" and not network.directed else 1)
    by_hops = network.metric is not None and network.metric.min() == network.metric.max()
    each = CASE_SECONDS + FLOW_SECONDS * flows * (BY_HOPS if by_hops else 1)
    replays = REPLAY_SECONDS * work.failures * network.node_count**2
    return work.candidates * (CANDIDATE_SECONDS + work.failures * each) + replays


TRAITS = Traits(
    name="reroute",
    title="IP rerouting",
    users="IP and MPLS backbones",
    open=_open,
    seconds=_seconds,
    exact=True,
    takes=frozenset({"utilisation", "routing.split", "routing.directed", METRIC_CHANGES}),
    rescues_unasked=True,
)
