"""What `spanrank design` prints."""

from collections.abc import Iterator

from spanrank.commands.design import design_tables as tables
from spanrank.commands.design.design_results import DesignFindings, MethodDesign, SpareAudit
from spanrank.network.model import Network
from spanrank.reports.store.plain_tables import plain
from spanrank.results import Table
from spanrank.terminal import aligned
from spanrank.wording import counted

SHOWN_CUTS = 20


def design_summary(findings: DesignFindings) -> str:
    """The audit, then the methods side by side."""
    parts, ranged = [findings.note or ""], len(findings.hop_limits) > 1
    if findings.audits:
        if not ranged:
            parts += _verdict(findings.network, findings.audits[0])
        parts.append(_titled(tables.restorability_table(findings.audits)))
    for objective, designs in findings.by_objective().items():
        if ranged:
            parts.append(_titled(tables.hop_limit_table(objective, designs)))
        else:
            parts += [_comparison(designs), "\n".join(line for each in designs for line in _remarks(each))]
    return "\n\n".join(filter(None, parts))


def _titled(table: Table) -> str:
    rows = [[f"{cell:.4f}" if isinstance(cell, float) else plain(cell) for cell in row] for row in table.rows]
    return f"{table.title}:\n{aligned([table.columns, *rows], ())}"


def _verdict(network: Network, found: SpareAudit) -> Iterator[str]:
    audit, opening = found.audit, f"As it stands, at hop limit {found.hop_limit},"
    failing = sorted(audit.failing.tolist(), key=lambda span: audit.most[span] - audit.needs[span])
    bridged = int((found.problem.working - audit.needs).sum())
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


def _comparison(designs: list[MethodDesign]) -> str:
    def shown(value: float | None, form: str, unit: str = "") -> str:
        return "" if value is None else format(value, form) + unit

    first = designs[0]
    compared = [name for name in ("lp", "ip") if len(designs) > 1 and name in first.over_pct]
    rows = [["method", "spare", "total", *(f"over {name}" for name in compared), "redundancy"]]
    rows[0] += ["over-restorability", "mean hops", "spans used", "seconds"]
    for design in designs:
        found = design.diagnostics
        rows.append(
            [
                *(design.method, f"{found.spare:,}"),
                shown(design.total, ",.0f" if design.objective == "links" else ",.1f"),
                *(shown(design.over_pct[name], "z.1f", "%") for name in compared),
                *(shown(found.redundancy, ".3f"), shown(found.over_restorability, ".2f")),
                *(shown(found.mean_route_hops, ".2f"), shown(found.mean_spans_used, ".1f")),
                f"{design.seconds:.3f}",
            ]
        )
    title = f"By {first.objective}, at hop limit {first.hop_limit}"
    return f"{title}, for {first.diagnostics.working:,} working links:\n{aligned(rows)}"


def _remarks(design: MethodDesign) -> Iterator[str]:
    facts = design.facts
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
