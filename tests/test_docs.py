"""The manual's commands, run as it gives them, print what it says; and its links and keys are real."""

import re
import shlex
import shutil
from typing import get_args

import pytest
import yaml
from pydantic import BaseModel
from typer.main import get_command

import spanrank
from spanrank.cli import app
from spanrank.readers import InputOptions
from spanrank.study.config import Cluster, Config
from tests.studies import ROOT, command, environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:`([^`\n]+)`:\n\n)?^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
DESCRIBED_ELSEWHERE = ("input", "cluster", "scenarios", "periods")  # sections that have a table of their own


def follow(text, folder):
    """Write each named file, apply each diff, run each command, and find each text in what the last one printed.

    A named file that exists is not written, but must have the lines that are quoted.
    """
    printed, edited, ran = "", None, 0
    for name, kind, content in BLOCK.findall(text):
        if kind == "diff":
            edited = folder / name if name else edited
            old, new = ("".join(re.findall(rf"^[ {sign}](.*\n)", content, re.MULTILINE)) for sign in "-+")
            assert old in edited.read_text("utf-8")
            edited.write_text(edited.read_text("utf-8").replace(old, new), "utf-8")
        elif kind == "sh":
            for line in content.splitlines():
                run = command(*shlex.split(line, comments=True)[1:], cwd=folder, env=environment(folder))
                assert run.returncode == 0, run.stderr
                printed, ran = run.stdout, ran + 1
        elif kind == "text":
            for passage in content.split("…"):
                assert " ".join(passage.split()) in " ".join(printed.split())
        elif name and (folder / name).exists():
            assert set(content.splitlines()) <= set((folder / name).read_text("utf-8-sig").splitlines())
        elif name:
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(content, "utf-8")
    assert ran


def page(name, heading=None):
    text = (ROOT / name).read_text("utf-8")
    return text.split(f"## {heading}\n")[1].split("\n## ")[0] if heading else text


def test_the_tutorial(tmp_path):
    follow(page("docs/tutorial.md"), tmp_path)


def test_the_guide_to_adding_a_scheme_and_a_format(tmp_path):
    shutil.copytree(ROOT / "spanrank", tmp_path / "spanrank", ignore=shutil.ignore_patterns("__pycache__"))
    follow(page("docs/extending.md"), tmp_path)


@pytest.mark.parametrize(
    ("name", "heading"),
    [
        ("docs/gis.md", "From a KMZ to a ranking that survives duct cuts"),
        ("docs/gis.md", "From a road layer to a route to survey"),
        ("docs/money.md", None),
    ],
)
def test_a_walk_through_an_example(name, heading, tmp_path):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    follow(page(name, heading), tmp_path)


@pytest.mark.parametrize(
    ("name", "config"),
    [("ip-backbone", "backbone"), ("optical-network", "longhaul"), ("regional-network", "regional")],
)
def test_a_walkthrough(name, config, tmp_path):
    shutil.copytree(ROOT / "configs", tmp_path / "configs")
    text = page(f"docs/{name}.md")
    follow(text, tmp_path)
    quoted = [line for _, kind, content in BLOCK.findall(text) if kind == "yaml" for line in content.splitlines()]
    assert set(quoted) <= set(page(f"configs/{config}.yaml").splitlines())


def test_the_python_examples():
    names = {}
    for _, _, content in BLOCK.findall(page("docs/python.md")):
        exec(content.replace("hop_limit=4", "hop_limit=4, jobs=1"), names)
    results = names["results"]
    assert results.rankings["cost"].name[0] == "A – C"
    assert "build A – C" in set(results.tables["orders"]["item"])


@pytest.mark.parametrize(
    ("table", "spans", "amount", "bought"),
    [
        (0, [500], 500, {"100G": 1, "400G": 1}),
        (0, [500], 700, {"400G": 2}),
        (0, [900], 700, {"100G": 7}),
        (2, [250, 300], 700, {"transponder pair 400G": 2}),
        (2, [400, 500], 700, {"transponder pair 200G": 4}),
    ],
)
def test_the_worked_examples_of_equipment(table, spans, amount, bought):
    """The whole order list is compared, so a channel that costs nothing must not be on it."""
    settings = yaml.safe_load(BLOCK.findall(page("docs/equipment.md"))[table][2])
    chain = [[f"N{at}", f"N{at + 1}", length] for at, length in enumerate(spans)]
    study = {"network": {"spans": chain}, "demands": [["N0", f"N{len(spans)}", amount]], "scheme": "dedicated"}
    study |= {"protect": 0, "objectives": ["cost"], "candidates": {"list": [["N0", "N1", 550]]}}
    orders = spanrank.run(study | settings, jobs=1).tables["orders"].query("case == 'nothing'")
    assert dict(zip(orders["item"], orders["quantity"], strict=True)) == bought


@pytest.mark.parametrize("name", ["ip", "optical", "uplands"])
def test_an_example_runs_as_it_is(name, tmp_path):
    run = command("run", ROOT / "configs" / f"{name}.yaml", "--out", tmp_path, "--jobs", 1)
    assert (run.returncode, "every place is proven" in run.stdout) == (0, True)


@pytest.mark.parametrize("path", PAGES, ids=lambda path: path.name)
def test_links_lead_somewhere(path):
    for file, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        target = path.parent / file if file else path
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]


def keys_of(model, prefix=""):
    """The dotted name of every setting, down through the sections."""
    for key, field in model.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        sections = [kind for kind in kinds if isinstance(kind, type) and issubclass(kind, BaseModel)]
        if sections and key not in DESCRIBED_ELSEWHERE:
            yield from keys_of(sections[0], f"{prefix}{key}.")
        else:
            yield prefix + key


@pytest.mark.parametrize(
    ("model", "name"),
    [
        (Config, "docs/config.md"),
        (InputOptions, "docs/input.md"),
        (Cluster, "docs/cluster.md"),
    ],
)
def test_every_key_is_described(model, name):
    assert [key for key in keys_of(model) if f"`{key}`" not in page(name)] == []


@pytest.mark.parametrize("subcommand", get_command(app).commands.values(), ids=lambda each: each.name)
def test_every_option_is_described(subcommand):
    [row] = re.findall(rf"^\| `spanrank {subcommand.name} .*", page("docs/config.md"), re.MULTILINE)
    options = [flag for parameter in subcommand.params for flag in parameter.opts if flag.startswith("--")]
    assert [flag for flag in options if f"[{flag}" not in row] == []
