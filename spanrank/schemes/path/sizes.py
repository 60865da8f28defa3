"""The largest studies that path restoration takes on. Each limit keeps a process within about 2 GiB."""

from collections.abc import Sequence

import numpy as np

from spanrank.errors import InputError
from spanrank.network.failures import Failures, failure_count
from spanrank.network.graph import build_graph
from spanrank.network.model import Network
from spanrank.schemes.path.hits import Hits, count_hits

MOST_SPANS = 500
MOST_LOADS = 1_000_000  # failures times spans
MOST_HITS = 150_000  # each has a route in every saved design
MOST_FLOWS = 600_000  # variables of the plain program


def check_network(network: Network, kinds: Sequence[str]) -> None:
    """Refuse by the counts of spans and failures, before anything is worked out."""
    spans, failures = network.span_count, failure_count(network, kinds)
    if spans > MOST_SPANS:
        raise InputError(
            f"The network has {spans:,} spans, and scheme: path takes at most {MOST_SPANS}. "
            "Study one region at a time, or use scheme: reroute, which needs no search."
        )
    if spans * failures > MOST_LOADS:
        raise InputError(
            f"There are {failures:,} failures, and with {spans} spans scheme: path takes at most "
            f"{MOST_LOADS // spans:,}. {_remedy(kinds)}"
        )


def check_traffic(failures: Failures, kinds: Sequence[str]) -> None:
    """Refuse by the number of routes that a design would hold."""
    network = failures.network
    if (hits := count_hits(build_graph(network.node_count, network.ends), failures)) > MOST_HITS:
        raise InputError(
            f"The failures hit a demand {hits:,} times in all, and scheme: path takes at most {MOST_HITS:,}, since a "
            f"design holds a route for each. {_remedy(kinds)}"
        )


def check_plain_program(hits: Hits, setting: str) -> None:
    """Refuse the `setting` that asks for the plain program, if that is too large to build."""
    failure = np.repeat(np.arange(len(hits.down)), np.diff(hits.first))
    roots = np.unique(np.column_stack((failure, hits.root)), axis=0)
    if (flows := 2 * int((~hits.down).sum(axis=1)[roots[:, 0]].sum())) > MOST_FLOWS:
        raise InputError(
            f"{setting} cannot run: the plain program of scheme: path would have {flows:,} variables, and the limit "
            f"is {MOST_FLOWS:,}. Leave it out; the proof does not need it."
        )


def _remedy(kinds: Sequence[str]) -> str:
    fewer = f"Take {kinds[-1]} out of failures" if len(kinds) > 1 else "Study one region at a time"
    return f"{fewer}, or use scheme: reroute, which needs no search."
