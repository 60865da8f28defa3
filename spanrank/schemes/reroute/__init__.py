"""IP rerouting: after a failure every demand takes the shortest routes that remain, so a span needs its worst load."""

from typing import TYPE_CHECKING

from spanrank.schemes.rules import Context, Traits, Workload

if TYPE_CHECKING:
    from spanrank.schemes.interface import Scheme


def _open(context: Context) -> "Scheme":
    from spanrank.schemes.reroute.rerouting import Rerouting

    return Rerouting(context)


def _seconds(work: Workload) -> float:
    return 5e-8 * work.candidates * work.failures * work.network.span_count


TRAITS = Traits(
    name="reroute",
    title="IP rerouting",
    users="IP and MPLS backbones",
    open=_open,
    seconds=_seconds,
    exact=True,
    takes=frozenset({"utilisation", "routing.split", "routing.directed"}),
    rescues_unasked=True,
)
