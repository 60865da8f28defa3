"""Shapefiles and GeoPackages, through pyogrio.

GDAL reads meaning into a path, such as a URL or /vsizip/, so it only ever sees copies under names of our own.
"""

import codecs
import re
import sqlite3
import tempfile
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.formats.text import guess_code_page, is_mostly_utf8
from spanrank.readers.gis.features import Layer, feature_place, library, to_degrees
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.wording import joined, shown

SHAPEFILE_MARK = b"\x00\x00\x27\x0a"
SQLITE_MARK = b"SQLite format 3\x00"
SIDE_FILES = (".shx", ".dbf", ".prj", ".cpg")
# Those that Python does not know as cp and their number.
_WINDOWS_PAGES = {
    "65001": "utf-8", "20127": "ascii", "20866": "koi8-r", "21866": "koi8-u", "10000": "mac-roman",
    "20932": "euc-jp", "51932": "euc-jp", "51949": "euc-kr", "20936": "gb2312", "54936": "gb18030",
}  # fmt: skip


def read_shapefile(files: Mapping[str, bytes], title: str, place: str, reading: Reading) -> Layer:
    """`files` has the content of the .shp file and of its side files, by suffix."""
    if missing := [title + suffix for suffix in (".shp", ".shx", ".dbf") if suffix not in files]:
        raise InputError(f"{place}: a Shapefile is several files, and this one lacks {joined(missing)}. Copy them all.")
    if not files[".shp"].startswith(SHAPEFILE_MARK):
        raise InputError(f"{place}: this is not a Shapefile, or it is damaged. Export it again.")
    codec = _codec(files, title, place, reading)
    with _copied({suffix: content for suffix, content in files.items() if suffix != ".cpg"}, place) as folder:
        return _layer(folder / "copy.shp", None, title, place, reading, codec)


def _codec(files: Mapping[str, bytes], title: str, place: str, reading: Reading) -> str | None:
    """Python's name for the encoding of a Shapefile's text. None leaves it to the code page in the .dbf file."""
    table = files[".dbf"]
    records = table[int.from_bytes(table[8:10], "little") :]
    page = files.get(".cpg", b"").decode("ascii", "ignore").replace("\0", "").strip()
    stated = reading.options.encoding or _named_codec(page)
    is_utf8 = is_mostly_utf8(records)
    if stated and codecs.lookup(stated).name != "utf-8":
        # As in text files, input.encoding decides only where the bytes are not Unicode.
        return "utf-8" if reading.options.encoding and is_utf8 and not records.isascii() else stated
    if page and not stated and not is_utf8:
        reading.warn(f"{place}: {title}.cpg has {shown(page)}, which is no known code page.")
    # Byte 29 names the code page, but 87 says only "this computer's".
    if stated or table[29:30] in (b"\x00", b"\x57"):
        return "utf-8" if is_utf8 else guess_code_page(records, place, reading.warnings)
    return None


def _named_codec(page: str) -> str | None:
    """The codec that a .cpg file names, as in UTF-8, ANSI 1252, 88591, or Windows' 65001 and 28591."""
    name = page.upper()
    if number := re.fullmatch(r"(?:ANSI|OEM|CP|WINDOWS|WIN|ISO)?[ _-]*(\d[\d_-]*)", name):
        digits = re.sub(r"\D", "", number[1])
        name = _WINDOWS_PAGES.get(digits, f"cp{digits}")
        if digits.startswith("8859"):
            name = f"iso8859-{digits[4:]}"
        elif len(digits) == 5 and 28591 <= int(digits) <= 28606:
            name = f"iso8859-{int(digits) - 28590}"
    try:
        return name if "a".encode(name) == b"a" else None
    except (LookupError, ValueError):
        return None


def read_geopackage(files: Mapping[str, bytes], place: str, reading: Reading) -> list[Layer]:
    """`files` has the .gpkg file's content, and that of its -wal file if a GIS still has it open."""
    if not files[".gpkg"].startswith(SQLITE_MARK):
        raise InputError(f"{place}: this is not a GeoPackage, or it is damaged. Export it again.")
    with _copied(files, place) as folder:
        with closing(sqlite3.connect(folder / "copy.gpkg")) as database:
            # A view or a virtual table is a program, which could open other files or never end.
            tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND rootpage > 0"
            stored = {name.encode().lower() for (name,) in database.execute(tables)}  # SQLite folds only ASCII
            if b"gpkg_geometry_columns" not in stored:
                raise InputError(f"{place}: this database has no GeoPackage layers. Export it as a GeoPackage.")
            titles = [str(title) for (title,) in database.execute("SELECT table_name FROM gpkg_geometry_columns")]
            for (view,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'view'").fetchall():
                database.execute('DROP VIEW "{}"'.format(view.replace('"', '""')))
            database.commit()
        limits.refuse_above(len(titles), limits.LAYERS, "layers", place)
        for title in (title for title in titles if title.encode().lower() not in stored):
            reading.warn(f"{place}: the layer {shown(title)} is a view, and is not read. Save it as a table.")
        return [
            _layer(folder / "copy.gpkg", title, title, f"{place}, layer {shown(title)}", reading)
            for title in titles
            if title.encode().lower() in stored
        ]


@contextmanager
def _copied(files: Mapping[str, bytes], place: str) -> Iterator[Path]:
    library("pyogrio", place), library("shapely", place)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about heights and measures, which are not read
        for suffix, content in files.items():
            Path(folder, f"copy{suffix}").write_bytes(content)
        try:
            yield Path(folder)
        except InputError:
            raise
        except Exception as error:  # the libraries raise errors of every kind on a damaged file
            cause = shown(str(error).replace(folder, ""))
            raise InputError(f"{place}: the file is damaged ({cause}). Export it again.") from None


def _layer(path: Path, name: str | None, title: str, place: str, reading: Reading, codec: str | None = None) -> Layer:
    import pyogrio.raw
    import shapely

    most = reading.gis_file_limits
    # GDAL knows other names for encodings than Python does. Latin-1 gets the bytes through it unchanged.
    facts, keys, packed, fields = pyogrio.raw.read(
        path,
        name,
        codec and "ISO-8859-1",
        force_2d=True,
        max_features=most.features + 1,
        return_fids=True,
        datetime_as_string=True,
    )
    limits.refuse_above(len(packed), most.features, "points and lines", place)
    geometries = shapely.from_wkb(packed, on_invalid="ignore")
    limits.refuse_above(int(shapely.get_num_coordinates(geometries).sum()), most.vertices, "vertices", place)
    layer = Layer(title, place)
    headers = [_decoded(header, codec) for header in facts["fields"]]
    key_header = pyogrio.read_info(path, name)["fid_column"] if name else ""
    rows = zip(geometries, keys.tolist(), *(field.tolist() for field in fields), strict=True)
    shows_key = _shows_key(key_header, headers, reading)
    for number, (geometry, key, *values) in enumerate(rows, 1):
        attributes = {header: _decoded(value, codec) for header, value in zip(headers, values, strict=True)}
        if shows_key:
            attributes[key_header] = key
        parts = [part for part in shapely.get_parts(shapely.get_parts(geometry)) if not part.is_empty]
        points = [part.coords[0] for part in parts if part.geom_type == "Point"]
        lines = [shapely.get_coordinates(part) for part in parts if part.geom_type == "LineString"]
        polygons = [part for part in parts if part.geom_type == "Polygon"]
        areas = [list(map(shapely.get_coordinates, shapely.get_rings(polygon))) for polygon in polygons]
        layer.add(feature_place(place, number, attributes), attributes, (points, lines, areas), key if name else None)
    system = None if "Undefined" in (facts["crs"] or "")[:40] else facts["crs"]
    if system is None and reading.options.coordinates != "degrees":
        layer.faults.append(
            f"{place}: no coordinate system is stated{'' if name else f', as {title}.prj is missing or unreadable'}. "
            "Export it again with one. If it is in longitude and latitude, set input.coordinates to degrees."
        )
    else:
        to_degrees(layer, system, place)
    return layer


def _decoded(value: Any, codec: str | None) -> Any:
    return value.encode("latin-1").decode(codec, "replace") if codec and isinstance(value, str) else value


def _shows_key(key_header: str, headers: list[str], reading: Reading) -> bool:
    """Whether a primary key counts as an attribute: if the config names it, or nothing else could be a name or id."""
    if key_header.casefold() in map(str.casefold, reading.options.columns.values()):
        return True
    others = columns.match_columns(headers, ("name", "id"), {})
    return not others and bool(columns.match_columns([key_header], ("name", "id"), {}))
