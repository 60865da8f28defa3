"""report.html: one file that holds its own styles, scripts and data.

An offline page cannot import files, so the JavaScript modules are joined into one script. Each keeps a scope of its
own. It may use `import { a, b } from "./x.js";` and `export` before a `const`, `function` or `class`, and imports may
form no cycle.
"""

import posixpath
import re
from collections.abc import Callable
from pathlib import Path

import jinja2

from spanrank.reports.finance import case_names
from spanrank.reports.page.designs import embedded, page_designs
from spanrank.reports.page.figures import deciding_objective, node_positions, page_data, plan_has_years, sections
from spanrank.reports.store.stored import StoredResults
from spanrank.reports.text.assumptions import assumptions, extent, terms
from spanrank.reports.text.glossary import asset, glossary
from spanrank.reports.text.plan import step_name
from spanrank.reports.text.remarks import equipment_caveat

# The topics of the assumptions that the one-page brief leaves to the rest of the report.
BEYOND_THE_BRIEF = ("Routing", "Rescue", "Lengths", "Methods", "Proof", "Outage is a floor")
STYLES = ("page", "drawings", "print")
_IMPORT = re.compile(r'^import (\{[\w\s,]+\}) from "([^"]+)";$', re.MULTILINE)
_EXPORT = re.compile(r"^export (?=(?:const|function|class) (\w+))", re.MULTILINE)


def write_page(path: Path, results: StoredResults) -> None:
    """Write the report to `path`."""
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True)
    positions = node_positions(results)
    designs, details = page_designs(results, positions)
    page = environment.from_string(asset("report.html")).generate(
        run=results.run,
        sections=sections(results),
        extent=extent(results),
        terms=terms(results),
        plan_steps=[step_name(step, plan_has_years(results)) for step in results.plan_steps],
        assumptions=assumptions(results),
        beyond_the_brief=BEYOND_THE_BRIEF,
        deciding=deciding_objective(results),
        cases=case_names(results),
        years=results.horizon["years"],
        caveat=equipment_caveat(results.run["rules"], results.model),
        glossary=glossary(results, *["failure"] * bool(details), *(table.name for table in results.comparisons)),
        styles="\n".join(asset(f"styles/{name}.css") for name in STYLES),
        script=joined_modules("scripts/main.js", asset),
        data=embedded(page_data(results, positions, designs)),
        details=details,
    )
    with path.open("w", encoding="utf-8", newline="\n") as file:
        file.writelines(page)


def joined_modules(entry: str, read: Callable[[str], str]) -> str:
    """The module `entry` after all that it needs. `read` gives a module's text by its path."""
    done: dict[str, str] = {}

    def add(path: str) -> None:
        def imported(match: re.Match[str]) -> str:
            other = posixpath.normpath(posixpath.join(posixpath.dirname(path), match[2]))
            if other not in done:
                add(other)
            return f'const {match[1]} = modules["{other}"];'

        text = _IMPORT.sub(imported, read(path))
        body = _EXPORT.sub("", text)
        exports = ", ".join(_EXPORT.findall(text))
        done[path] = f'modules["{path}"] = (() => {{\n{body}return {{ {exports} }};\n}})();\n'

    add(entry)
    return "const modules = {};\n" + "".join(done.values())
