"""Span restoration: a cut span's working links go round between its two ends, on the least spare."""

from typing import TYPE_CHECKING

from spanrank.schemes.rules import Context, Rules, Traits, Workload
from spanrank.schemes.span.method_names import METHODS, SpanSettings, parse_method
from spanrank.schemes.steps import IP, LP

if TYPE_CHECKING:
    from spanrank.schemes.designer import Designer
    from spanrank.schemes.interface import Scheme

# Seconds for a network of REFERENCE_SPANS, fitted to benchmarks/. Expect a factor of three either way.
REFERENCE_SPANS = 80
PROOF_SECONDS = 0.0003
LP_SECONDS = 0.0035
LATCH_SECONDS = 0.0015
TIGHTEN_SECONDS = 0.004
IP_SECONDS = 2.0


def _single_cuts(rules: Rules) -> bool:
    return rules.failures == ("spans",)


def _open(context: Context) -> "Scheme":
    if _single_cuts(context.rules):
        from spanrank.schemes.span.scheme import SingleCuts

        return SingleCuts(context)
    from spanrank.schemes.span.multiple_cuts import MultipleCuts

    return MultipleCuts(context)


def _designer(context: Context) -> "Designer":
    from spanrank.schemes.span.designer import SpanDesigner

    return SpanDesigner(context)


def _seconds(work: Workload) -> float:
    spans = work.network.span_count
    each = 0.0
    for method in map(METHODS.__getitem__, work.methods):
        sequences = {"a1": 1, "c1": 1, "a3": 1.4, "c2": 2}.get(method.order or "", 0)
        latching = LATCH_SECONDS + 1e-4 * spans**sequences + TIGHTEN_SECONDS * method.tightened
        each += {LP: LP_SECONDS, IP: IP_SECONDS}.get(method.name, latching)
    size = spans / REFERENCE_SPANS
    designing = (work.candidates * each + work.benchmarked * IP_SECONDS) * size**1.5
    one_objective = designing + work.candidates * PROOF_SECONDS * size**0.5  # most need only the sieve
    return work.objectives * one_objective * work.failures / spans


TRAITS = Traits(
    name="span",
    title="span restoration",
    users="fast reroute and link protection",
    open=_open,
    seconds=_seconds,
    takes=frozenset({"hop_limit", "routing.split", "routing.directed"}),
    refused_failures={
        "nodes": "it restores a span between its two ends, and one of them would be down. Use scheme: path or "
        "scheme: reroute, which restore end to end"
    },
    default_methods=(LP,),
    has_heuristics=_single_cuts,
    method_name=lambda name: parse_method(name).name,
    own_settings=SpanSettings.from_config,
    designer=_designer,
    takes_working_links=True,
)
