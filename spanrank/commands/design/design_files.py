"""The results folder of `spanrank design`."""

from pathlib import Path

from spanrank import __version__
from spanrank.commands.design import design_tables as tables
from spanrank.commands.design.design_results import DesignFindings, MethodDesign
from spanrank.reports.store.documents import design_document, network_document, write_json
from spanrank.reports.store.plain_tables import write_table

# Tells a folder of designs from the results of any other command.
RECORD = "design.json"


def design_path(design: MethodDesign) -> str:
    """Where a design's files are in the folder, without their suffix."""
    return f"designs/{design.objective}/{design.method}-h{design.hop_limit}"


def write_design_findings(folder: Path, findings: DesignFindings, seed: int) -> None:
    """Write the designs, their summary, and any audit or plot."""
    write_json(folder / "network.json", network_document(findings.network))
    record = {"spanrank": __version__, "name": findings.name, "note": findings.note, "seed": seed}
    write_json(folder / RECORD, record | {"warnings": findings.warnings}, indent=2)
    write_table(folder, tables.summary_table(findings.designs), with_markdown=True)
    for design in findings.designs:
        path = design_path(design)
        document = design_document(design.saved, findings.rules._replace(hop_limit=design.hop_limit))
        write_json(folder / f"{path}.json", document | {"method": design.method, "facts": design.facts})
        write_table(folder, tables.span_table(path, design.saved))
        write_table(folder, tables.restoration_table(f"{path}-restoration", design))
    if findings.audits:
        write_table(folder, tables.audit_table(findings.network, findings.audits))
        write_table(folder, tables.restorability_table(findings.audits), with_markdown=True)
    if len(findings.hop_limits) > 1:
        from spanrank.commands.design.design_plot import write_hop_limit_plot  # slow to import

        for objective, designs in findings.by_objective().items():
            table = tables.hop_limit_table(objective, designs)
            write_table(folder, table, with_markdown=True)
            caption = ": ".join(filter(None, (findings.name, findings.note)))
            write_hop_limit_plot(folder / f"{table.name}.svg", table, caption)
