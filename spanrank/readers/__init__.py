"""Users' files in, one validated Network out. `docs/input.md` describes what is accepted.

A source passes through once: `sources` picks a reader, `formats` and `gis` turn bytes into grids or graphs, `tables`
turns cells into the records of `draft`, and `assembly` turns those into a Network.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from spanrank.errors import InputError
from spanrank.network.candidates import Candidates, Project
from spanrank.network.equipment import LatencyLimits, Mode, Size
from spanrank.network.model import Network
from spanrank.readers import gis
from spanrank.readers.assembly.building import build_network, with_links
from spanrank.readers.assembly.candidates import candidates_from, planned_candidates, projects_from
from spanrank.readers.assembly.components import settle_components, stranded_demands
from spanrank.readers.assembly.demands import (
    demand_model,
    latency_limits_from,
    with_demands,
    with_model,
    with_protected_share,
)
from spanrank.readers.assembly.equipment import modes_from, sizes_from
from spanrank.readers.assembly.geometry import settle_lengths
from spanrank.readers.assembly.risk_groups import check_risks, with_risks
from spanrank.readers.formats.yaml_file import read_yaml, refuse_other_tools
from spanrank.readers.options import InputOptions, Periods, Wanted
from spanrank.readers.reading import Reading, ReadSettings, TooManyProblems
from spanrank.readers.sources import (
    gis_file,
    is_word,
    latency_column,
    load_demand_limits,
    load_demands,
    load_draft,
    load_grid,
    load_memberships,
)
from spanrank.readers.tables import columns
from spanrank.readers.tables.records.service import latency_records
from spanrank.readers.tables.records.spans import candidate_records, project_records

__all__ = [
    "InputOptions",
    "Periods",
    "ReadSettings",
    "Wanted",
    "join_ducts",
    "latency_column",
    "read_candidates",
    "read_demands",
    "read_latency_limits",
    "read_modes",
    "read_network",
    "read_projects",
    "read_sizes",
    "read_yaml",
    "refuse_other_tools",
]


def read_network(
    source: Any,
    demands: Any,
    settings: ReadSettings,
    *,
    marks: list[dict[str, Any]] | None = None,
    omissions: list[str] | None = None,
    routable: bool = True,
) -> Network:
    """The network that a config's `network` and `demands` describe. With `demands` None, the file's own.

    Unless it must be `routable`, a demand between two components is only a warning. `omissions` gains a sentence
    for each notable part that a setting leaves out.
    """
    place = f"{settings.origin}: demands"
    model = demand_model(demands, place)
    if model and model.weight:
        weighted = {**settings.options.columns, "weight": model.weight}
        settings = replace(settings, options=settings.options.model_copy(update={"columns": weighted}))
    with _reading(settings) as reading:
        reading.marks = [] if marks is None else marks
        reading.omissions = [] if omissions is None else omissions
        reading.needs_weights = bool(model and model.gravity)
        draft = load_draft(source, reading)
        network, spans = build_network(draft, reading)
        with reading.collecting():
            network = with_risks(network, spans, draft, load_memberships(draft.names(), reading), reading)
        if model is None and network.names:
            with reading.collecting():
                if demands is None:
                    rows = draft.demands()
                    place = draft.place
                else:
                    rows, place = load_demands(demands, network.names, place, reading)
                network = with_demands(network, rows, place, reading)
        reading.stop_on_problems()
        network = with_links(network, spans, draft, bool(model or len(network.demand_amounts)), reading)
        network = settle_lengths(settle_components(network, model, draft.place, reading), draft, reading)
        if model:
            network = with_model(network, model, place, reading)
        network = with_protected_share(network, reading)
        _check_demands(network, place, reading, asked_for=demands is not None, routable=routable)
        reading.stop_on_problems()
        check_risks(network, draft.place, reading)
        if settings.wanted.risks and is_word(settings.wanted.risk_source, "routes"):
            network = gis.shared_ducts(network, reading)
    return network


def read_demands(source: Any, network: Network, settings: ReadSettings) -> Network:
    """`network` with other demands."""
    place = f"{settings.origin}: demands"
    with _reading(settings) as reading:
        if model := demand_model(source, place):
            if model.weight:
                raise InputError(f"{place}: name the column of weights in input.columns.weight instead.")
            network = with_model(network, model, place, reading)
        else:
            in_order = not settings.options.keep_largest_component
            rows, place = load_demands(source, network.names, place, reading, in_order=in_order)
            network = with_demands(network, rows, place, reading)
        network = with_protected_share(network, reading)
        _check_demands(network, place, reading, asked_for=True, routable=True)
    return network


def read_candidates(source: Any, network: Network, settings: ReadSettings, *, network_source: Any = None) -> Candidates:
    """The candidates in a config's `candidates.list`, with NaN for lengths and costs that it omits.

    The list `planned` is the planned spans of `network_source`, the config's `network`.
    """
    with _reading(settings) as reading:
        if is_word(source, "planned") and network_source is not None:
            draft = load_draft(network_source, replace(reading, warnings=[], notes=[]))
            return candidates_from(planned_candidates(draft, network, reading), network, draft.place, reading)
        place = f"{settings.origin}: candidates.list"
        if routes := gis_file(source, place, reading):
            listed, splices = gis.surveyed_routes(routes, network, reading)
            return candidates_from(listed, network, str(routes[0]), reading, splices)
        grid = load_grid(source, columns.CANDIDATES, (), place, reading)
        return candidates_from(candidate_records(grid, network.names, reading), network, grid.place, reading)


def read_projects(source: Any, network: Network, settings: ReadSettings) -> list[Project]:
    """The projects in a config's `candidates.projects`, with NaN for lengths, costs and metrics that it omits."""
    with _reading(settings) as reading:
        grid = load_grid(source, columns.PROJECTS, (), f"{settings.origin}: candidates.projects", reading)
        return projects_from(project_records(grid, network.names, reading), network, grid.place, reading)


def read_sizes(source: Any, network: Network, settings: ReadSettings) -> tuple[Size, ...]:
    """The sizes in a config's `equipment.sizes`."""
    with _reading(settings) as reading:
        grid = load_grid(source, columns.SIZES, (), f"{settings.origin}: equipment.sizes", reading)
        return sizes_from(grid, network, reading)


def read_modes(source: Any, network: Network, settings: ReadSettings) -> tuple[Mode, ...]:
    """The modes in a config's `equipment.transponders`."""
    with _reading(settings) as reading:
        grid = load_grid(source, columns.MODES, (), f"{settings.origin}: equipment.transponders", reading)
        return modes_from(grid, network, reading)


def read_latency_limits(
    source: Any, network: Network, settings: ReadSettings, *, network_source: Any = None, demand_source: Any = None
) -> LatencyLimits:
    """The limits in a config's `latency.limits`.

    With `wanted.latency_column`, they are in `demand_source`, the config's `demands`, or else in `network_source`.
    """
    with _reading(settings) as reading:
        place = f"{settings.origin}: latency.limits"
        if settings.wanted.latency_column:
            rows = load_demand_limits(network_source, demand_source, network.names, reading)
            return latency_limits_from(rows, network, place, reading)
        grid = load_grid(source, columns.LATENCY_LIMITS, (), place, reading)
        return latency_limits_from(latency_records(grid, network.names, reading), network, grid.place, reading)


def join_ducts(network: Network, candidates: Candidates, settings: ReadSettings) -> tuple[Network, Candidates]:
    """Both, once each candidate with a surveyed route shares the risks of the spans that it runs beside."""
    with _reading(settings) as reading:
        return gis.beside_spans(network, candidates, reading) if settings.wanted.risks else (network, candidates)


@contextmanager
def _reading(settings: ReadSettings) -> Iterator[Reading]:
    """Ends by raising every problem found, the one that stopped the work included."""
    reading = settings.start()
    try:
        with reading.collecting():
            yield reading
    except TooManyProblems as error:
        raise InputError(*error.args) from None
    reading.stop_on_problems()


def _check_demands(network: Network, place: str, reading: Reading, *, asked_for: bool, routable: bool) -> None:
    if asked_for and not len(network.demand_amounts) and not reading.problems:
        reading.problem(f"{place}: there is no demand above zero between two nodes of the network.")
    if reading.wanted.protect_column and network.working is not None and not len(network.demand_amounts):
        reading.problem(f"{place}: protect names a column, but there are no demands. Set it to a share such as 0.6.")
    if not reading.options.islands and (fault := stranded_demands(network)):
        (reading.problem if routable else reading.warn)(f"{place}: {fault}")
