"""report.html: one file that holds its own styles, scripts and data."""

from pathlib import Path

import jinja2

from spanrank.reports.page.designs import embedded, page_designs
from spanrank.reports.page.figures import page_data, sections
from spanrank.reports.page.scripts import joined_modules
from spanrank.reports.store.stored import StoredResults
from spanrank.reports.text.assumptions import assumptions, extent
from spanrank.reports.text.glossary import asset, glossary

STYLES = ("page", "drawings", "print")


def write_page(path: Path, results: StoredResults) -> None:
    """Write the report to `path`."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    positions = {name: position for position, name in enumerate(results.network["nodes"])}
    designs, details = page_designs(results, positions)
    page = environment.from_string(asset("report.html")).generate(
        run=results.run,
        sections=sections(results),
        extent=extent(results),
        assumptions=assumptions(results),
        glossary=glossary(results, *["failure"] * bool(details), *(table.name for table in results.comparisons)),
        styles="\n".join(asset(f"styles/{name}.css") for name in STYLES),
        script=joined_modules("scripts/main.js", asset),
        data=embedded(page_data(results, positions, designs)),
        details=details,
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(page)
