"""Opening a GIS file, an archive or a folder of Shapefiles, and choosing the layers of its sites and cables."""

import io
import re
import zipfile
from collections.abc import Mapping
from pathlib import Path, PurePosixPath

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.formats.text import decode_document, read_bytes
from spanrank.readers.gis.features import Layer, read_geojson
from spanrank.readers.gis.gdal import SHAPEFILE_MARK, SIDE_FILES, SQLITE_MARK, read_geopackage, read_shapefile
from spanrank.readers.reading import Reading
from spanrank.readers.states import is_absent, state_in_name
from spanrank.readers.tables import columns
from spanrank.readers.tables.columns import Kind
from spanrank.readers.tables.sheets import kind_by_title
from spanrank.wording import counted, shown, some

_LINES = re.compile(r"(?:route|line|link|span|cable|fibre|fiber|network)s?", re.IGNORECASE)
LayerSource = tuple[Path, str | None]  # a file, and the titles of layers in it, with commas between
_MAIN_FILES = (".shp", ".gpkg", ".kml", ".geojson")
_GEOJSON = re.compile(rb'"type"\s*:\s*"Feature(?:Collection)?"')
_START = re.compile(rb'"start"\s*:\s*"?([^",}\s]+)')
_ID = re.compile(rb'"id"\s*:\s*"?([^",}\s]+)')
_OFDS = re.compile(rb'"(?:network|start|end)"\s*:\s*\{|"(?:fibreLength|transmissionMedium)"')


def chosen_layers(source: LayerSource, kinds: tuple[Kind, ...], reading: Reading) -> list[list[Layer]]:
    """For each kind, its layers: points for nodes, and lines for the others. Raises their faults."""
    path, titles = source
    layers = open_layers(path, reading)
    named = named_layers(layers, titles, str(path)) if titles else []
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
    if areas := list(dict.fromkeys(area.place for layer in (*used.values(), *unsorted) for area in layer.areas)):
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
        if is_absent(state := " ".join(words)):
            return state
        if kind_by_title(title) is columns.CANDIDATES:
            return "candidate"
        if stated := state_in_name(title):
            return stated
    return None


def named_layers(layers: list[Layer], titles: str, place: str) -> list[Layer]:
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
    shape = "points" if kind is columns.NODES else "lines"
    titles = some((shown(one.title) for one in layers), 10)
    how = f"as FILE#{layers[0].title}" if kind is columns.CANDIDATES else "in input.layer, with commas between"
    titled = [layer for layer in layers if kind_by_title(layer.title) is kind]
    if all(layer.is_folder for layer in layers) and kind is not columns.CANDIDATES:
        reading.warn(f"{place}: the {shape} of all these folders are read: {titles}. To choose, name folders {how}.")
        return layers
    if len(titled) != 1:
        raise InputError(f"{place}: the layers {titles} all have {shape}. Name those of the {kind.noun} {how}.")
    reading.warn(f"{place}: of the layers {titles}, only {shown(titled[0].title)} is read. To choose, name them {how}.")
    return titled


def is_gis(path: Path) -> bool:
    """Whether a file holds GIS layers. The Open Fibre Data Standard's GeoJSON has a reader of its own."""
    try:
        if path.is_dir():
            return any(file.suffix.lower() == ".shp" for file in path.iterdir())
        if not path.is_file():
            return False
        with path.open("rb") as file:
            start = file.read(4096)
        if start.startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                names = [name for name in archive.namelist() if name.lower().endswith((*_MAIN_FILES, ".dbf"))]
            return bool(names) and not _is_ofds_archive(path, names)
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return path.suffix.lower() in (".kmz", ".zip")
    if start.startswith((SHAPEFILE_MARK, SQLITE_MARK)) or path.suffix.lower() in (".shp", ".gpkg", *SIDE_FILES):
        return True
    start = start.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if start.startswith(b"{"):
        content = read_bytes(path).replace(b"\0", b"")
        return _GEOJSON.search(content) is not None and not _OFDS.search(content) and not _is_ofds_pair(path)
    is_kml = path.suffix.lower() == ".kml" or re.search(rb"<(?:\w+:)?(?:kml|Placemark)[\s>]", start) is not None
    return start.startswith(b"<") and is_kml


def _is_ofds_archive(path: Path, names: list[str]) -> bool:
    if not all(name.lower().endswith(".geojson") for name in names) or "spans" not in " ".join(names).lower():
        return False
    files = unpacked(read_bytes(path), (".geojson",), limits.UNPACKED_BYTES, str(path))
    return any(map(_OFDS.search, files.values()))


def _is_ofds_pair(path: Path) -> bool:
    """Any GIS may write nodes.geojson and spans.geojson, but in the standard a span starts at a node's id."""
    nodes, spans = (path.with_name(re.sub("nodes|spans", name, path.name)) for name in ("nodes", "spans"))
    if nodes == spans or not (nodes.is_file() and spans.is_file()) or b'"start"' not in (content := read_bytes(spans)):
        return False
    starts = set(_START.findall(content)) - {b"null"}
    return bool(_OFDS.search(content) or not starts or starts.intersection(_ID.findall(read_bytes(nodes))))


def open_layers(path: Path, reading: Reading) -> list[Layer]:
    """Every layer of a file for which `is_gis` holds."""
    layers = _layers(path, reading)
    parts = [part for layer in layers for feature in layer.points + layer.lines for part in feature.parts]
    limits.refuse_above(len(parts), reading.gis_file_limits.features, "points and lines", str(path))
    limits.refuse_above(sum(map(len, parts)), reading.gis_file_limits.vertices, "vertices", str(path))
    return layers


def _layers(path: Path, reading: Reading) -> list[Layer]:
    place = str(path)
    suffix = path.suffix.lower()
    if path.is_dir():
        mains = sorted(file for file in path.iterdir() if file.suffix.lower() == ".shp" and file.name[0] != ".")
        limits.refuse_above(len(mains), limits.LAYERS, "layers", place)
        return [layer for file in mains for layer in _layers(file, reading)]
    most = reading.gis_file_limits
    content = read_bytes(path, most.size)
    if content.startswith(b"PK") or suffix in (".kmz", ".zip"):
        return _archive_layers(unpacked(content, _MAIN_FILES + SIDE_FILES, most.unpacked_size, place), place, reading)
    if content.startswith(SQLITE_MARK) or suffix == ".gpkg":
        log = path.with_name(f"{path.name}-wal")
        edits = {".gpkg-wal": read_bytes(log, most.size)} if log.is_file() and log.stat().st_size else {}
        return read_geopackage({".gpkg": content} | edits, place, reading)
    if content.startswith(SHAPEFILE_MARK) or suffix in (".shp", *SIDE_FILES):
        own = (f for f in path.parent.iterdir() if f.stem == path.stem and f.suffix.lower() in (".shp", *SIDE_FILES))
        files = {f.suffix.lower(): read_bytes(f, most.size) for f in own if f.is_file() and f.stat().st_size}
        return [read_shapefile(files, path.stem, place, reading)]
    return _text_layers(content, path.stem, place, reading)


def _text_layers(content: bytes, title: str, place: str, reading: Reading) -> list[Layer]:
    from spanrank.readers.gis.kml import read_kml

    text = decode_document(content, place, reading)
    if text.lstrip()[:1] == "{":
        return [read_geojson(text, title, place, reading.gis_file_limits)]
    return read_kml(text, place, reading)


def unpacked(content: bytes, suffixes: tuple[str, ...], most_bytes: int, place: str) -> dict[PurePosixPath, bytes]:
    """The archive's files of these kinds. They are only ever held in memory, so an entry's name leads nowhere."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
        limits.refuse_above(len(archive.infolist()), limits.ARCHIVE_ENTRIES, "files in an archive", place)
        entries = {PurePosixPath(entry.filename.replace("\\", "/")): entry for entry in archive.infolist()}
        wanted = {n: e for n, e in entries.items() if n.suffix.lower() in suffixes and n.name[0] != "."}
        size = sum(entry.file_size for entry in wanted.values())
        limits.refuse_above(size, most_bytes, "bytes once unpacked", place)
        # zipfile never unpacks more than an entry declares, as long as it is deflated or stored.
        if any(entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for entry in wanted.values()):
            raise InputError(f"{place}: the archive has an unusual compression. Unpack it first.")
        return {name: archive.open(entry).read(entry.file_size) for name, entry in wanted.items()}
    except InputError:
        raise
    except Exception as error:  # zipfile and zlib raise errors of every kind on a damaged file
        raise InputError(f"{place}: the archive is damaged or has a password ({shown(str(error))}).") from None


def _archive_layers(files: Mapping[PurePosixPath, bytes], archive: str, reading: Reading) -> list[Layer]:
    mains = sorted(name for name in files if name.suffix.lower() in _MAIN_FILES)
    limits.refuse_above(len(mains), limits.LAYERS, "layers", archive)
    if not mains:
        raise InputError(f"{archive}: the archive has no .shp, .kml, .gpkg or .geojson file. Pack it again with them.")
    layers = []
    for name in mains:
        place = archive if len(mains) == 1 else f"{archive}, {name}"
        if name.suffix.lower() == ".shp":
            own = {n.suffix.lower(): files[n] for n in files if n.with_suffix("") == name.with_suffix("")}
            layers.append(read_shapefile(own, name.stem, place, reading))
        elif name.suffix.lower() == ".gpkg":
            layers += read_geopackage({".gpkg": files[name]}, place, reading)
        else:
            layers += _text_layers(files[name], name.stem, place, reading)
    return layers
