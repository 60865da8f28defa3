"""Which of a file's layers hold the sites, and which the cables."""

import re
from pathlib import Path

from spanrank.errors import InputError, did_you_mean
from spanrank.readers.gis.files.features import Layer
from spanrank.readers.gis.files.opening import open_layers
from spanrank.readers.reading import Reading
from spanrank.readers.states import State, state_of
from spanrank.readers.tables import columns
from spanrank.readers.tables.columns import Kind
from spanrank.readers.tables.stacked import kind_by_title
from spanrank.wording import counted, shown, some

_LINES = re.compile(r"(?:route|line|link|span|cable|fibre|fiber|network)s?", re.IGNORECASE)
LayerSource = tuple[Path, str | None]  # a file, and the titles of layers in it, with commas between


def chosen_layers(source: LayerSource, kinds: tuple[Kind, ...], reading: Reading) -> list[list[Layer]]:
    """For each kind, its layers: points for nodes, and lines for the others. Raises their faults."""
    path, titles = source
    layers = open_layers(path, reading)
    named = _named(layers, titles, str(path)) if titles else []
    chosen = []
    for kind in kinds:
        fitting = [layer for layer in layers if (layer.points if kind is columns.NODES else layer.lines)]
        asked = [layer for layer in fitting if any(layer is one for one in named)]
        chosen.append(asked or _by_default(fitting, kind, str(path), reading))
    used = {id(layer): layer for group in chosen for layer in group}
    # A folder with nothing but faulty features is of neither kind, and would go unnoticed.
    unsorted = [layer for layer in named or layers if not layer.points and not layer.lines]
    for layer in (*used.values(), *unsorted):
        for fault in layer.faults:
            reading.problem(fault)
    reading.stop_on_problems()
    if areas := [place for layer in (*used.values(), *unsorted) for place in layer.areas]:
        reading.warn(f"{areas[0]}: left out {counted(len(areas), 'area')}, such as this one. Draw a site as a point.")
    return chosen


def state_by_title(layer: Layer, among: list[Layer]) -> str | None:
    """Google Earth has no attributes to speak of, so planned cables go in a folder called Planned routes.

    A title that all the layers share, such as Plan, tells none apart and so says nothing.
    """
    for title in layer.title.split("/"):
        if all(title in other.title.split("/") for other in among):
            continue
        words = [word for word in title.replace("_", " ").split() if not _LINES.fullmatch(word)]
        if state_of(state := " ".join(words)) in (State.PLANNED, State.OUT_OF_SERVICE):
            return state
        if kind_by_title(title) is columns.CANDIDATES:
            return "candidate"
    return None


def _named(layers: list[Layer], titles: str, place: str) -> list[Layer]:
    """A folder's title names the folders inside it too."""
    named = []
    for title in [titles] if any(titles in layer.title for layer in layers) else titles.split(","):
        found = [layer for layer in layers if f"/{title.strip().casefold()}/" in f"/{layer.title.casefold()}/"]
        if not found:
            known = [layer.title for layer in layers]
            advice = did_you_mean(title, known) or f" It has {some(map(shown, known), 10)}."
            raise InputError(f"{place}: there is no layer {shown(title.strip())}.{advice}")
        named += found
    return named


def _by_default(layers: list[Layer], kind: Kind, place: str, reading: Reading) -> list[Layer]:
    if len(layers) < 2:
        return layers
    shape, titles = "points" if kind is columns.NODES else "lines", some((shown(one.title) for one in layers), 10)
    how = f"as FILE#{layers[0].title}" if kind is columns.CANDIDATES else "in input.layer, with commas between"
    titled = [layer for layer in layers if kind_by_title(layer.title) is kind]
    if all(layer.is_folder for layer in layers) and kind is not columns.CANDIDATES:
        reading.warn(f"{place}: the {shape} of all these folders are read: {titles}. To choose, name folders {how}.")
        return layers
    if len(titled) != 1:
        raise InputError(f"{place}: the layers {titles} all have {shape}. Name those of the {kind.noun} {how}.")
    reading.warn(f"{place}: of the layers {titles}, only {shown(titled[0].title)} is read. To choose, name them {how}.")
    return titled
