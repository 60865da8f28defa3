"""The tables of `spanrank design`."""

import math
from collections.abc import Iterable

from spanrank.commands.design.design_results import MethodDesign, SpareAudit
from spanrank.network.model import Network
from spanrank.results import Cell, SavedDesign, Table
from spanrank.schemes.span.audit.diagnostics import Diagnostics

_FACTS = (
    "reduced_nodes",
    "reduced_spans",
    "node_gain_pct",
    "span_gain_pct",
    "repair_links",
    "unused_links",
    "untightened_spare",
    "best_total",
    "worst_total",
)
_COUNTS = ("shortest_paths", "best_routing", "max_flow")


def summary_table(designs: list[MethodDesign]) -> Table:
    """One row for each design."""
    columns = ["objective", "hop_limit", "method", "total", "lower_bound", "over_lp_pct", "over_ip_pct"]
    columns += [*Diagnostics._fields, "long_detours", *_FACTS, "stopped", "seconds"]
    rows = [
        [
            *(design.objective, design.hop_limit, design.method, _rounded(design.total)),
            rounded_down(design.facts.get("bound")),
            *(_rounded(design.over_pct.get(name), 2) for name in ("lp", "ip")),
            *map(_rounded, design.diagnostics),
            design.long_detours,
            *(_rounded(design.facts.get(fact)) for fact in _FACTS),
            "time limit" if design.facts.get("stopped") else None,
            _rounded(design.seconds),
        ]
        for design in designs
    ]
    return Table("summary", "Designs", columns, rows)


def hop_limit_table(objective: str, designs: list[MethodDesign]) -> Table:
    """Each method's redundancy at each hop limit."""
    methods = list(dict.fromkeys(design.method for design in designs))
    long_detours = {design.hop_limit: design.long_detours for design in designs}
    redundancy = {(design.hop_limit, design.method): design.diagnostics.redundancy for design in designs}
    rows: list[list[Cell]] = [
        [hop_limit, count, *(_rounded(redundancy.get((hop_limit, method))) for method in methods)]
        for hop_limit, count in long_detours.items()
    ]
    title = f"Redundancy against hop limit, designed by {objective}"
    return Table(f"hop_limits_{objective}", title, ["hop_limit", "long_detours", *methods], rows)


def span_table(name: str, saved: SavedDesign) -> Table:
    """In the form of a table of spans, so that it can be edited and audited."""
    network = saved.network
    figures = zip(network.lengths.tolist(), saved.replay.working.tolist(), saved.replay.spare.tolist(), strict=True)
    rows: list[list[Cell]] = [[*network.span_names(span), *row] for span, row in enumerate(figures)]
    return Table(name, "Spare links per span", ["a", "b", "length", "working", "spare"], rows)


def restoration_table(name: str, found: MethodDesign) -> Table:
    """Each cut's restoration routes."""
    network = found.saved.network
    rows: list[list[Cell]] = [
        [
            cut,
            *network.span_names(cut),
            links,
            len(route),
            _way(network, cut, route),
            " ".join(map(str, route)),
        ]
        for cut, routes in enumerate(found.design.restoration())
        for route, links in routes.items()
    ]
    return Table(name, "Restoration routes", ["cut", "a", "b", "links", "hops", "nodes", "spans"], rows)


def _way(network: Network, cut: int, route: Iterable[int]) -> str:
    nodes = [int(network.ends[cut, 0])]
    for span in route:
        nodes.append(int(network.ends[span].sum()) - nodes[-1])
    return " – ".join(network.names[node] for node in nodes)


def audit_table(network: Network, audits: list[SpareAudit]) -> Table:
    """How much of each cut the given spare restores."""
    assert network.spare is not None
    columns = ["hop_limit", "span", "a", "b", "working", "spare", "status", "short", "restorability"]
    rows: list[list[Cell]] = []
    for hop_limit, problem, audit in audits:
        status = dict.fromkeys(audit.failing.tolist(), "fails") | dict.fromkeys(audit.undecided.tolist(), "undecided")
        share = audit.span_restorability(audit.least)
        for span, need in enumerate(audit.needs.tolist()):
            working = int(problem.working[span])
            row: list[Cell] = [hop_limit, span, *network.span_names(span), working, int(network.spare[span])]
            if working > need:
                rows.append([*row, "unprotected", working, 0.0, *[0] * 4])
                continue
            counts = (audit.by_shortest_paths, audit.least, audit.by_max_flow, audit.most)
            row += [status.get(span, "restored"), need - int(audit.most[span]), rounded_down(share[span])]
            rows.append([*row, *(int(count[span]) for count in counts)])
    return Table("audit", "Every cut", [*columns, *(f"by_{count}" for count in _COUNTS), "at_most"], rows)


def restorability_table(audits: list[SpareAudit]) -> Table:
    """The share of all working links that the given spare restores."""
    rows: list[list[Cell]] = [
        [
            *(hop_limit, len(audit.failing), len(audit.undecided), audit.short),
            *(
                rounded_down(audit.restorability(count))
                for count in (audit.by_shortest_paths, audit.least, audit.by_max_flow)
            ),
        ]
        for hop_limit, _, audit in audits
    ]
    columns = ["hop_limit", "failing", "undecided", "short", *(f"by_{count}" for count in _COUNTS)]
    return Table("restorability", "Restorability of the network as it stands", columns, rows)


def _rounded(value: float | None, decimals: int = 4) -> float | None:
    return None if value is None else round(value, decimals)


def rounded_down(value: float | None) -> float | None:
    """A bound must stay a bound, and a network that is one link short must not show as 1.0."""
    if value is None or math.isnan(value):
        return None
    nearest = round(float(value), 4)
    return nearest if nearest <= value else round(nearest - 1e-4, 4)
