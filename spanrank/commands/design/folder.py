"""What every results folder of `spanrank design` has, whether it compares methods or schemes."""

import math
from pathlib import Path

from spanrank import __version__
from spanrank.commands.run import CHECKPOINT
from spanrank.errors import InputError
from spanrank.network.model import Network
from spanrank.reports.store import findings
from spanrank.reports.store.documents import network_document, write_json
from spanrank.reports.store.folder import MANIFEST, ResultsFolder
from spanrank.results import Cell, SavedDesign, Table
from spanrank.study.loading import Study

# Tells a folder of designs from the results of any other command.
RECORD = "design.json"


def open_folder(out: Path, study: Study) -> ResultsFolder:
    """Raises InputError for a folder that holds anything but designs."""
    # A run that has not finished has only its checkpoint there.
    if (out / CHECKPOINT).exists() or ((out / MANIFEST).exists() and not (out / RECORD).exists()):
        raise InputError(
            f"{out} holds the results of another spanrank command, which the designs would replace. "
            "Choose another folder with --out."
        )
    return ResultsFolder(out, Path(study.origin))


def write_record(folder: Path, name: str, study: Study, network: Network) -> None:
    """Write the `network` as it was designed, and the record of the command."""
    write_json(folder / "network.json", network_document(network))
    record = {"name": name, "note": study.config.note, "seed": study.config.seed, "warnings": study.warnings}
    write_json(folder / RECORD, {"spanrank": __version__, **record}, indent=2)


def span_table(name: str, saved: SavedDesign) -> Table:
    """In the form of a table of spans, so that it can be edited and audited."""
    network = saved.network
    figures = zip(network.lengths.tolist(), saved.replay.working.tolist(), saved.replay.spare.tolist(), strict=True)
    rows: list[list[Cell]] = [[*network.span_names(span), *row] for span, row in enumerate(figures)]
    return Table(name, "Spare links per span", ["a", "b", "length", "working", "spare"], rows)


def rounded_down(value: float | None) -> float | None:
    """A bound must stay a bound, and a network that is one link short must not show as 1.0."""
    if value is None or math.isnan(value):
        return None
    return findings.rounded_down(value, 4)
