"""What a comparison of methods writes and prints."""

import textwrap
import warnings
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from spanrank.commands.design.folder import rounded_down, span_table
from spanrank.commands.design.methods import DesignFindings, MethodDesign, SpareAudit
from spanrank.network.model import Network
from spanrank.reports.store.documents import design_document, write_json
from spanrank.reports.store.files import plain, write_table
from spanrank.results import Cell, SavedDesign, Table
from spanrank.schemes.designer import Diagnostics, MethodOutcome
from spanrank.terminal import aligned, printable
from spanrank.wording import counted

SHOWN_CUTS = 20
_MARKERS = "os^vD<>"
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


def design_path(design: MethodDesign) -> str:
    """Where a design's files are in the folder, without their suffix."""
    return f"designs/{design.objective}/{design.method}-h{design.hop_limit}"


def write_findings(folder: Path, findings: DesignFindings, caption: str) -> None:
    """Write the designs, their summary, and any audit or plot. The `caption` is for the plots."""
    network = findings.network
    write_table(folder, summary_table(findings), with_markdown=True)
    for design in findings.designs:
        path = design_path(design)
        saved = SavedDesign(network, design.outcome.replay)
        document = design_document(saved, findings.rules._replace(hop_limit=design.hop_limit))
        write_json(folder / f"{path}.json", document | {"method": design.method, "facts": design.outcome.facts})
        write_table(folder, span_table(path, saved))
        write_table(folder, restoration_table(f"{path}-restoration", network, design.outcome))
    if findings.audits:
        write_table(folder, audit_table(network, findings.audits))
        write_table(folder, restorability_table(findings.audits), with_markdown=True)
    if len(findings.hop_limits) > 1:
        for objective, designs in findings.by_objective().items():
            table = hop_limit_table(objective, designs)
            write_table(folder, table, with_markdown=True)
            write_hop_limit_plot(folder / f"{table.name}.svg", table, caption)


def summary_table(findings: DesignFindings) -> Table:
    """One row for each design."""
    columns = ["objective", "hop_limit", "method", "total", "lower_bound"]
    columns += [f"over_{name}_pct" for name in findings.references]
    columns += [*Diagnostics._fields, "long_detours", *_FACTS, "stopped", "seconds"]
    rows: list[list[Cell]] = []
    for design in findings.designs:
        facts = design.outcome.facts
        row: list[Cell] = [design.objective, design.hop_limit, design.method]
        row += [_rounded(design.total), rounded_down(facts.get("bound"))]
        row += [_rounded(findings.over_pct(design).get(name), 2) for name in findings.references]
        row += [*map(_rounded, design.outcome.diagnostics), design.long_detours]
        row += [_rounded(facts.get(fact)) for fact in _FACTS]
        row += ["time limit" if facts.get("stopped") else None, _rounded(design.outcome.seconds)]
        rows.append(row)
    return Table("summary", "Designs", columns, rows)


def hop_limit_table(objective: str, designs: list[MethodDesign]) -> Table:
    """Each method's redundancy at each hop limit."""
    methods = list(dict.fromkeys(design.method for design in designs))
    long_detours = {design.hop_limit: design.long_detours for design in designs}
    redundancy = {(design.hop_limit, design.method): design.outcome.diagnostics.redundancy for design in designs}
    rows: list[list[Cell]] = [
        [hop_limit, count, *(_rounded(redundancy.get((hop_limit, method))) for method in methods)]
        for hop_limit, count in long_detours.items()
    ]
    title = f"Redundancy against hop limit, designed by {objective}"
    return Table(f"hop_limits_{objective}", title, ["hop_limit", "long_detours", *methods], rows)


def restoration_table(name: str, network: Network, outcome: MethodOutcome) -> Table:
    """Each cut's restoration routes."""
    rows: list[list[Cell]] = [
        [cut, *network.span_names(cut), links, len(route), _way(network, cut, route), " ".join(map(str, route))]
        for cut, routes in enumerate(outcome.restoration)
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
    for hop_limit, working_links, audit in audits:
        status = dict.fromkeys(audit.failing.tolist(), "fails") | dict.fromkeys(audit.undecided.tolist(), "undecided")
        share = audit.span_restorability(audit.least)
        for span, need in enumerate(audit.needs.tolist()):
            working = int(working_links[span])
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
    rows: list[list[Cell]] = []
    for hop_limit, _, audit in audits:
        counts = (audit.by_shortest_paths, audit.least, audit.by_max_flow)
        shares = [rounded_down(audit.restorability(count)) for count in counts]
        rows.append([hop_limit, len(audit.failing), len(audit.undecided), audit.short, *shares])
    columns = ["hop_limit", "failing", "undecided", "short", *(f"by_{count}" for count in _COUNTS)]
    return Table("restorability", "Restorability of the network as it stands", columns, rows)


def _rounded(value: float | None, decimals: int = 4) -> float | None:
    return None if value is None else round(value, decimals)


def write_hop_limit_plot(path: Path, table: Table, caption: str) -> None:
    """One line for each method of a `hop_limit_table`."""
    import matplotlib  # slow to import, and needed only for a range of hop limits
    from matplotlib.figure import Figure
    from matplotlib.ticker import MaxNLocator

    # Text stays text, and the same figures give the same bytes.
    style: Any = {
        "svg.fonttype": "none",
        "svg.hashsalt": "spanrank",
        "text.parse_math": False,
        "text.usetex": False,
    }
    with matplotlib.rc_context(style), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # the viewer's fonts draw the text
        figure = Figure(figsize=(7.5, 4.5), layout="constrained")
        axes = figure.subplots()
        hop_limits, long_detours, *lines = (
            [float("nan" if cell is None else cell) for cell in column] for column in zip(*table.rows, strict=True)
        )
        for place, (method, line) in enumerate(zip(table.columns[2:], lines, strict=True)):
            axes.plot(hop_limits, line, marker=_MARKERS[place % len(_MARKERS)], fillstyle="none", label=method)
        if short := [limit for limit, count in zip(hop_limits, long_detours, strict=True) if count]:
            axes.axvspan(short[0] - 0.5, short[-1] + 0.5, color="0.92", label="some spans\nexceed the limit")
        axes.set(title=table.title, xlabel="Hop limit", ylabel="Spare links per working link")
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.grid(alpha=0.3)
        figure.legend(loc="outside right upper", frameon=False)
        figure.supxlabel(textwrap.fill(printable(caption), 110, max_lines=3), fontsize="small")
        figure.savefig(path, format="svg", metadata={"Date": None, "Creator": None})


def design_summary(findings: DesignFindings) -> str:
    """The audit, then the methods side by side."""
    parts: list[str] = []
    ranged = len(findings.hop_limits) > 1
    if findings.audits:
        if not ranged:
            parts += _verdict(findings.network, findings.audits[0])
        parts.append(_titled(restorability_table(findings.audits)))
    for objective, designs in findings.by_objective().items():
        if ranged:
            parts.append(_titled(hop_limit_table(objective, designs)))
        else:
            parts += [_comparison(findings, designs), "\n".join(line for each in designs for line in _remarks(each))]
    return "\n\n".join(filter(None, parts))


def _titled(table: Table) -> str:
    rows = [[f"{cell:.4f}" if isinstance(cell, float) else plain(cell) for cell in row] for row in table.rows]
    return f"{table.title}:\n{aligned([table.columns, *rows], ())}"


def _verdict(network: Network, found: SpareAudit) -> Iterator[str]:
    audit = found.audit
    opening = f"As it stands, at hop limit {found.hop_limit},"
    failing = sorted(audit.failing.tolist(), key=lambda span: audit.most[span] - audit.needs[span])
    bridged = int((found.working - audit.needs).sum())
    aside = f" The {bridged:,} working links on bridges have no way round at all." if bridged else ""
    if len(audit.undecided):
        aside += f" {counted(len(audit.undecided), 'cut')} could not be settled in time."
    if not failing:
        outcome = "no cut is known to fail" if len(audit.undecided) else "the spare restores every cut"
        yield f"{opening} {outcome}{' but those of bridges' if bridged else ''}.{aside}"
        return
    at_least = "" if (audit.least == audit.most).all() else "at least "
    cuts = counted(len(failing), "cut", "fails", "fail")
    yield f"{opening} {cuts}, by {at_least}{counted(audit.short, 'link')} in all.{aside}"
    rows = [
        [" – ".join(network.span_names(span)), f"{need:,}", f"{need - audit.most[span]:,}"]
        for span, need in zip(failing[:SHOWN_CUTS], audit.needs[failing].tolist(), strict=False)
    ]
    more = f"\nand {len(failing) - SHOWN_CUTS} more, which audit.csv lists" if failing[SHOWN_CUTS:] else ""
    yield aligned([["cut", "working", f"{at_least}short"], *rows]) + more


def _comparison(findings: DesignFindings, designs: list[MethodDesign]) -> str:
    def shown(value: float | None, form: str, unit: str = "") -> str:
        return "" if value is None else format(value, form) + unit

    first = designs[0]
    compared = list(findings.over_pct(first)) if len(designs) > 1 else []
    rows = [["method", "spare", "total", *(f"over {name}" for name in compared), "redundancy"]]
    rows[0] += ["over-restorability", "mean hops", "spans used", "seconds"]
    for design in designs:
        found = design.outcome.diagnostics
        total = shown(design.total, ",.0f" if design.objective == "links" else ",.1f")
        row = [design.method, f"{found.spare:,}", total]
        row += [shown(findings.over_pct(design)[name], "z.1f", "%") for name in compared]
        row += [shown(found.redundancy, ".3f"), shown(found.over_restorability, ".2f")]
        row += [shown(found.mean_route_hops, ".2f"), shown(found.mean_spans_used, ".1f")]
        rows.append([*row, f"{design.outcome.seconds:.3f}"])
    title = f"By {first.objective}, at hop limit {first.hop_limit}"
    return f"{title}, for {first.outcome.diagnostics.working:,} working links:\n{aligned(rows)}"


def _remarks(design: MethodDesign) -> Iterator[str]:
    facts = design.outcome.facts
    if "reduced_spans" in facts:
        yield (
            f"{design.method}: reduced to {facts['reduced_nodes']} nodes and {facts['reduced_spans']} spans "
            f"({facts['node_gain_pct']:.0f}% and {facts['span_gain_pct']:.0f}% fewer); "
            f"repair added {counted(facts['repair_links'], 'link')}."
        )
    if "best_total" in facts:
        yield (
            f"{design.method}: its sequences latched totals from {facts['best_total']:,.1f} to "
            f"{facts['worst_total']:,.1f}."
        )
