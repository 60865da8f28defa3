import ast
import pkgutil
import re

import pytest

from spanrank.schemes.catalogue import SCHEMES
from tests.studies import ROOT

SOURCE = ROOT / "spanrank"
LAYERS = {"network", "costs", "readers", "schemes", "sweep", "study", "reports", "commands", "cli", "api"}


def imported(source, package):
    """The full name of everything that a module's text imports, however the import is written."""
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parent = package.rsplit(".", node.level - 1)[0] if node.level else None
            yield from (".".join(filter(None, (parent, node.module, alias.name))) for alias in node.names)


def imports_of(folder):
    return {
        name
        for path in (SOURCE / folder).rglob("*.py")
        for name in imported(path.read_text("utf-8"), ".".join(path.parent.relative_to(ROOT).parts))
        if re.match(r"spanrank\.", name)
    }


@pytest.mark.parametrize(
    "line",
    ["from spanrank import sweep", "import spanrank.sweep", "from .. import sweep", "from ..sweep import base"],
)
def test_every_form_of_import_is_seen(line):
    assert [name.split(".")[:2] for name in imported(line, "spanrank.network")] == [["spanrank", "sweep"]]


@pytest.mark.parametrize(
    ("package", "allowed"),
    [
        ("network", set()),
        ("readers", {"network"}),
        ("costs", {"network"}),
        ("schemes", {"network", "costs"}),
        ("sweep", {"network", "costs", "schemes"}),
        ("study", {"network", "costs", "readers", "schemes", "sweep"}),
        ("reports", {"network", "costs", "schemes"}),
    ],
)
def test_data_flows_one_way(package, allowed):
    assert {name.split(".")[1] for name in imports_of(package)} & LAYERS <= allowed | {package}


@pytest.mark.parametrize("package", ["sweep", "reports", "commands/design"])
def test_shared_code_knows_no_scheme(package):
    assert not {name.split(".")[2] for name in imports_of(package) if name.startswith("spanrank.schemes.")} & set(
        SCHEMES
    )


@pytest.mark.parametrize("scheme", SCHEMES)
def test_no_scheme_knows_another(scheme):
    used = {name.split(".")[2] for name in imports_of(f"schemes/{scheme}") if name.startswith("spanrank.schemes.")}
    assert used & set(SCHEMES) <= {scheme}


@pytest.mark.parametrize("script", sorted((ROOT / "scripts").glob("*.py")), ids=lambda path: path.name)
def test_a_script_imports_only_what_exists(script):
    for name in imported(script.read_text("utf-8"), "scripts"):
        if name.startswith("spanrank."):
            pkgutil.resolve_name(name)  # raises for a name that has moved
