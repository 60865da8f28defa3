"""The command line: arguments in, exit status out. Commands are imported late, so `--help` is instant."""

import contextlib
import gc
import os
import signal
import sys
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand

from spanrank import __version__
from spanrank.errors import InputError, RunError
from spanrank.terminal import say, tell
from spanrank.threads import SINGLE_THREADED

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None)

ConfigFile = Annotated[Path, typer.Argument(metavar="CONFIG", help="The study's YAML file.")]
Source = Annotated[str, typer.Argument(metavar="CONFIG_OR_NETWORK", help="A study, a network file or topohub:NAME.")]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Where the results go.")]
Jobs = Annotated[
    int | None,
    typer.Option(min=1, max=1024, metavar="N", help="Worker processes here. Default: every core allowed."),
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")]
Fresh = Annotated[bool, typer.Option("--fresh", help="Discard saved work and start over.")]
Inputs = Annotated[
    list[str] | None,
    typer.Option("--input", metavar="KEY=VALUE", help="A key of the config's input section; repeat for more."),
]

CLEANUP_SECONDS = 8
RESUME = "Finished work is saved: give the same command, without --fresh, to go on."


class _ListsSchemes(TyperCommand):
    """A command whose help ends with the catalogue, which is imported only then."""

    def format_epilog(self, ctx: Any, formatter: Any) -> None:
        from spanrank.schemes.catalogue import SCHEMES

        with formatter.section("Schemes"):
            formatter.write_dl([(name, f"{traits.title}, as in {traits.users}") for name, traits in SCHEMES.items()])


def _show_version(wanted: bool) -> None:
    if wanted:
        say(f"spanrank {__version__}")
        raise typer.Exit


@app.callback()
def spanrank(
    version: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Rank candidate fibre spans by the capacity they save, and prove the best ones."""


@app.command()
def run(
    config: ConfigFile, out: Out = None, jobs: Jobs = None, scheduler: Scheduler = None, fresh: Fresh = False
) -> None:
    """Rank the candidate spans."""
    with _reported(RESUME):
        from spanrank.commands.run import RunOptions, run

        status = run(config, out, RunOptions(jobs, scheduler, fresh))
    raise typer.Exit(status)


@app.command()
def plan(
    config: ConfigFile, out: Out = None, jobs: Jobs = None, scheduler: Scheduler = None, fresh: Fresh = False
) -> None:
    """Rank the candidates, then choose several spans to build, in order."""
    with _reported(RESUME):
        from spanrank.commands.run import RunOptions, run

        status = run(config, out, RunOptions(jobs, scheduler, fresh, plan=True))
    raise typer.Exit(status)


@app.command()
def explain(
    config: ConfigFile,
    a: Annotated[str, typer.Argument(metavar="NAME_OR_A", help="A candidate's name, or the node at one end.")],
    b: Annotated[str | None, typer.Argument(metavar="[B]", help="The node at the other.")] = None,
    length: Annotated[float | None, typer.Option(help="The span's length. Default: as in the study.")] = None,
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Also write a report there.")] = None,
) -> None:
    """Evaluate one candidate exactly, and show the capacity before and after."""
    with _reported():
        from spanrank.commands.explain import explain

        status = explain(config, a, b, length, out)
    raise typer.Exit(status)


@app.command(cls=_ListsSchemes)
def design(
    source: Source,
    method: Annotated[list[str] | None, typer.Option(metavar="M", help="A method; repeat to compare.")] = None,
    hop_limit: Annotated[str | None, typer.Option(metavar="H", help="A hop limit, or a range: 4..12.")] = None,
    out: Out = None,
    scheme: Annotated[list[str] | None, typer.Option(metavar="S", help="A scheme, or all; repeat to compare.")] = None,
) -> None:
    """Place spare capacity in one network, or audit the spare that it has."""
    with _reported():
        from spanrank.commands.design.command import design

        design(source, method or [], hop_limit, out, scheme)


@app.command()
def check(
    source: Source,
    json: Annotated[bool, typer.Option("--json", help="Print JSON.")] = False,
    layer: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the network, as read, as GeoJSON.")] = None,
    inputs: Inputs = None,
) -> None:
    """Read the input and describe it."""
    with _reported():
        from spanrank.commands.check import check
        from spanrank.commands.init import parse_input_settings

        check(Path(source), json, layer, parse_input_settings(inputs) if inputs else None)


@app.command(cls=_ListsSchemes)
def init(
    network: Annotated[str, typer.Argument(metavar="NETWORK", help="A network file, or topohub:NAME.")],
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="The config to write.")] = None,
    scheme: Annotated[str, typer.Option(metavar="S", help="How the network recovers: see below.")] = "span",
    failures: Annotated[str, typer.Option(metavar="KINDS", help="Such as spans,risks,nodes or pairs.")] = "spans",
    inputs: Inputs = None,
    horizon: Annotated[int | None, typer.Option(metavar="N", help="Rank by present value over N years.")] = None,
) -> None:
    """Write a commented config that runs."""
    with _reported():
        from spanrank.commands.init import init

        init(network, out, scheme, failures, inputs or (), horizon)


@app.command()
def report(results: Annotated[Path, typer.Argument(metavar="RESULTS", help="A results folder.")]) -> None:
    """Rebuild the report, the workbook and the GIS layer from a results folder."""
    with _reported():
        from spanrank.commands.report import report

        report(results)


@contextlib.contextmanager
def _reported(after_interrupt: str = "") -> Iterator[None]:
    try:
        yield
    except (InputError, RunError, OSError, MemoryError) as error:
        if isinstance(error, BrokenPipeError):
            raise
        for line in error.args if isinstance(error, InputError) else [str(error) or "out of memory"]:
            tell(f"error: {line}")
        raise typer.Exit(2 if isinstance(error, InputError) else 1) from None
    except BaseException:
        # Compiled code that is interrupted can raise another error in place of KeyboardInterrupt.
        if not _stop_signals:
            raise
        _exit_stopped(after_interrupt)


def _exit_stopped(advice: str = "") -> NoReturn:
    tell(f"Stopped. {advice}".strip())
    sys.stdout.flush()
    os._exit(130)  # a solver's thread may still be winding down


_stop_signals: list[int] = []


def _stop(number: int, _frame: object) -> None:
    """Later signals are ignored, so that they cannot cut the clean-up short."""
    _stop_signals.append(number)
    if len(_stop_signals) == 1:
        # Python drops an exception raised in a finaliser or a C callback, so the stop has a deadline too.
        deadline = threading.Timer(CLEANUP_SECONDS, _exit_stopped, ["Give the same command to go on."])
        deadline.daemon = True
        deadline.start()
        raise KeyboardInterrupt


def main() -> None:
    """The `spanrank` program."""
    for name, value in SINGLE_THREADED.items():
        os.environ.setdefault(name, value)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _stop)
    # Importing numba makes a great many objects that live on; collecting among them is wasted time.
    gc.set_threshold(100_000)
    try:
        app(prog_name="spanrank")
    finally:
        gc.freeze()
