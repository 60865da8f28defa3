"""Users' files in, one validated Network out. `docs/input.md` describes what is accepted."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from spanrank.errors import InputError
from spanrank.network.candidates import Candidates
from spanrank.network.model import Network
from spanrank.readers.assembly.candidate_list import candidates_from
from spanrank.readers.assembly.components import settle_components, stranded_demands
from spanrank.readers.assembly.demands import demand_model, with_demands, with_model
from spanrank.readers.assembly.lengths import settle_lengths
from spanrank.readers.assembly.risk_groups import check_risks
from spanrank.readers.assembly.validation import build_network
from spanrank.readers.draft import Draft
from spanrank.readers.formats.yaml_file import read_yaml, refuse_other_tools
from spanrank.readers.options import InputOptions, Periods, Wanted
from spanrank.readers.reading import Reading, TooManyProblems
from spanrank.readers.sources import load_demands, load_draft, load_grid, load_memberships
from spanrank.readers.tables import columns

__all__ = [
    "InputOptions",
    "Periods",
    "Wanted",
    "read_candidates",
    "read_demands",
    "read_network",
    "read_yaml",
    "refuse_other_tools",
]


def read_network(
    source: Any,
    demands: Any,
    *,
    folder: Path,
    origin: str,
    options: InputOptions,
    warnings: list[str],
    wanted: Wanted = Wanted(),
    notes: list[str] | None = None,
    marks: list[dict[str, Any]] | None = None,
    routable: bool = True,
) -> Network:
    """The network that a config's `network` and `demands` describe. With `demands` None, the file's own.

    Unless it must be `routable`, a demand between two components is only a warning.
    """
    place = f"{origin}: demands"
    model = demand_model(demands, place)
    if model and model.weight:
        options = options.model_copy(update={"columns": {**options.columns, "weight": model.weight}})
    with _reading(folder, origin, options, warnings, wanted, notes) as reading:
        reading.marks = [] if marks is None else marks
        reading.needs_weights = bool(model and model.gravity)
        draft = load_draft(source, reading)
        memberships = []
        with reading.collecting():
            memberships = load_memberships(draft.names(), reading)
        network = build_network(draft, memberships, reading)
        if model is None and network.names:
            with reading.collecting():
                if demands is None:
                    rows, place = draft.demands(), draft.place
                else:
                    rows, place = load_demands(demands, set(network.names), place, reading)
                network = with_demands(network, rows, place, reading)
        reading.stop_on_problems()
        network = settle_lengths(settle_components(network, draft.place, reading), draft, reading)
        if model:
            network = with_model(network, model, place, reading)
        _check_demands(network, place, reading, asked_for=demands is not None, routable=routable)
        _check_working(network, draft, reading)
        check_risks(network, draft.place, reading)
    return network


def read_demands(
    source: Any,
    network: Network,
    *,
    folder: Path,
    origin: str,
    options: InputOptions,
    warnings: list[str],
    wanted: Wanted = Wanted(),
    notes: list[str] | None = None,
) -> Network:
    """`network` with other demands."""
    place = f"{origin}: demands"
    with _reading(folder, origin, options, warnings, wanted, notes) as reading:
        if model := demand_model(source, place):
            if model.weight:
                raise InputError(f"{place}: name the column of weights in input.columns.weight instead.")
            network = with_model(network, model, place, reading)
        else:
            rows, place = load_demands(source, set(network.names), place, reading)
            network = with_demands(network, rows, place, reading)
        _check_demands(network, place, reading, asked_for=True, routable=True)
    return network


def read_candidates(
    source: Any,
    network: Network,
    *,
    folder: Path,
    origin: str,
    options: InputOptions,
    warnings: list[str],
    wanted: Wanted = Wanted(),
    notes: list[str] | None = None,
    network_source: Any = None,
) -> Candidates:
    """The candidates in a config's `candidates.list`, with NaN for lengths and costs that it omits."""
    with _reading(folder, origin, options, warnings, wanted, notes) as reading:
        grid = load_grid(source, columns.CANDIDATES, (), f"{origin}: candidates.list", reading)
        return candidates_from(grid, network, reading)


@contextmanager
def _reading(
    folder: Path, origin: str, options: InputOptions, warnings: list[str], wanted: Wanted, notes: list[str] | None
) -> Iterator[Reading]:
    """Ends by raising every problem found, the one that stopped the work included."""
    reading = Reading(folder, origin, options, warnings, wanted, [] if notes is None else notes)
    try:
        with reading.collecting():
            yield reading
    except TooManyProblems as error:
        raise InputError(*error.args) from None
    reading.stop_on_problems()


def _check_demands(network: Network, place: str, reading: Reading, *, asked_for: bool, routable: bool) -> None:
    if asked_for and not len(network.demand_amounts) and not reading.problems:
        reading.problem(f"{place}: there is no demand above zero between two nodes of the network.")
    if fault := stranded_demands(network):
        (reading.problem if routable else reading.warn)(f"{place}: {fault}")


def _check_working(network: Network, draft: Draft, reading: Reading) -> None:
    if network.working is not None and len(network.demand_amounts):
        reading.warn(f"{draft.place}: the working links are not used, because routing the demands decides them.")
    elif network.working is not None:
        for span in draft.spans:
            if span.working is None:
                reading.problem(f"{span.place}: working is empty. Give the working links, or 0.")
