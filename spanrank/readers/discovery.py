"""Input discovery: the files and settings of a network that is named on the command line, with no config."""

import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Network
from spanrank.readers import InputOptions, ReadSettings, Wanted, gis, read_network
from spanrank.readers.assembly.components import component_labels
from spanrank.readers.formats.graphs import PREFIX
from spanrank.readers.formats.tools.ofds_files import is_collection, is_side_table
from spanrank.readers.spelling import squeezed
from spanrank.readers.tables import columns
from spanrank.readers.tables.columns import Kind
from spanrank.readers.tables.sheets import kind_by_title
from spanrank.wording import shown, some

_NO_SETTINGS = InputOptions()
_BY_LENGTH = Wanted()
_TABLE_SUFFIXES = (".csv", ".tsv")
_WORKBOOK_SUFFIXES = (".xlsx", ".xls", ".ods")


@dataclass(frozen=True)
class Sources:
    """The values of a config's `network` and `demands`, with files as Paths."""

    network: Any
    demands: Path | None = None


@dataclass(frozen=True)
class DiscoveredNetwork:
    """A network that is ready to study, and the settings that it takes to make it so."""

    network: Network
    sources: Sources
    demand_model: str | None  # stands in for demands that the input lacks
    options: InputOptions
    warnings: list[str]


def read_whole(settings: ReadSettings, marks: list[dict[str, Any]] | None = None) -> Network:
    """All of the network `settings.origin` as its files give it, gaps and all, for describing."""
    sources = find_sources(settings.origin, settings.warnings)
    lenient = replace(settings, options=_with_guesses(settings.options, missing_lengths="estimate"))
    return read_network(sources.network, sources.demands, lenient, marks=marks, routable=False)


def discover_network(name: str, options: InputOptions = _NO_SETTINGS, wanted: Wanted = _BY_LENGTH) -> DiscoveredNetwork:
    """A network with its gaps filled: missing lengths, missing demands and stray components.

    The settings that `options` states win over these guesses.
    """
    found: list[str] = []
    sources = find_sources(name, found)
    whole = read_whole(ReadSettings(Path(), name, options, [], wanted))
    model = None
    if not len(whole.demand_amounts) and whole.working is None:
        sites = slice(None) if whole.junctions is None else ~whole.junctions
        weighted = whole.node_weights is not None and bool((whole.node_weights[sites] > 0).all())
        model = "gravity" if weighted else "uniform"
    labels = component_labels(whole)
    stranded = labels.any() if model else np.diff(labels[whole.demand_ends]).any()

    def read(**guesses: Any) -> DiscoveredNetwork:
        settings = ReadSettings(Path(), name, _with_guesses(options, **guesses), list(found), wanted)
        network = read_network(sources.network, model or sources.demands, settings)
        return DiscoveredNetwork(network, sources, model, settings.options, settings.warnings)

    pruning = {"keep_largest_component": True} if stranded and not options.islands else {}
    try:
        return read(**pruning)
    except InputError:
        return read(**pruning, missing_lengths="estimate")


def _with_guesses(options: InputOptions, **guesses: Any) -> InputOptions:
    return options.model_copy(update={k: v for k, v in guesses.items() if k not in options.model_fields_set})


def find_sources(name: str, warnings: list[str]) -> Sources:
    """The files of a network that is given as one file, as a folder of tables, or as one of its tables."""
    if name.startswith(PREFIX):
        return Sources(name)
    path = Path(name)
    try:
        if path.is_dir():
            files = [file for file in path.iterdir() if file.suffix.lower() in _TABLE_SUFFIXES + _WORKBOOK_SUFFIXES]
        elif kind_by_title(path.stem) and path.is_file() and _has_companions(path):
            files = [file for file in path.parent.iterdir() if _belong_together(file, path)]
        else:
            return Sources(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None
    files = [file for file in files if not is_side_table(file)]
    nodes, spans, demands = (_only(files, kind, path) for kind in (columns.NODES, columns.SPANS, columns.DEMANDS))
    if spans is None and path.is_dir() and (gis.is_gis(path) or is_collection(path)):
        return Sources(path, demands)
    if spans is None and path.is_dir():
        raise InputError(f"{path}: this folder has no table of spans, such as spans.csv. Name a file instead.")
    if spans is None:
        return Sources(path)
    if others := [shown(file.name) for file in (nodes, spans, demands) if file and file != path and path.is_file()]:
        warnings.append(f"{path} is read together with {' and '.join(others)} from its folder.")
    return Sources({"nodes": nodes, "spans": spans} if nodes else spans, demands)


def _has_companions(path: Path) -> bool:
    """A Shapefile's reader looks for its own."""
    return path.suffix.lower() in _TABLE_SUFFIXES or (path.suffix.lower() != ".shp" and gis.is_gis(path))


def _belong_together(file: Path, given: Path) -> bool:
    """As east_sites.csv does with east_links.csv."""

    def rest(path: Path) -> str | None:
        kind = kind_by_title(path.stem)
        return re.sub(f"({'|'.join(kind.titles)})s?", "", squeezed(path.stem)) if kind else None

    is_traffic = file.suffix.lower() in _TABLE_SUFFIXES and kind_by_title(file.stem) is columns.DEMANDS
    alike = file.suffix.lower() == given.suffix.lower()
    if given.suffix.lower() not in _TABLE_SUFFIXES:
        alike = is_traffic or (alike and kind_by_title(file.stem) is not columns.DEMANDS)
    return alike and rest(file) == rest(given)


def _only(files: list[Path], kind: Kind, given: Path) -> Path | None:
    found = sorted(f for f in files if kind_by_title(f.stem) is kind and not f.name.startswith((".", "~")))
    if given in found:
        return given
    if len(found) > 1:
        names = some(shown(file.name) for file in found)
        raise InputError(f"{given}: {names} could each hold the {kind.noun}. Name the files in a config.")
    return found[0] if found else None
