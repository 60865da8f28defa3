"""Finding the files of one OFDS network: beside each other, in a folder or in a zip. No link is ever fetched."""

import re
import zipfile
from collections.abc import Iterable, Mapping
from pathlib import Path, PurePath
from typing import Any
from urllib.parse import unquote

from spanrank.errors import InputError
from spanrank.readers.draft import Draft
from spanrank.readers.formats.delimited import read_delimited
from spanrank.readers.formats.fields import member, objects, parse_json
from spanrank.readers.formats.text import decode_document, read_bytes
from spanrank.readers.formats.tools.ofds import (
    Record,
    chosen_network,
    draft_from_records,
    is_span,
    read_ofds_geojson,
    read_ofds_tables,
)
from spanrank.readers.gis.layers import unpacked
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.wording import shown, some

_JSON_SUFFIXES = (".json", ".jsonl", ".ndjson", ".geojson")
OFDS_SUFFIXES = (*_JSON_SUFFIXES, ".csv")
_NOUNS = ("nodes", "spans")
_TITLE = re.compile(r"(.*)(?:nodes|spans|links|networks?)(.*)", re.IGNORECASE)
_TABLE_HEADER = re.compile(rb"[^\n]*\b(?:nodes|spans|links)/0/\w")
_JSON_SIGN = re.compile(r'"(?:networks|features|spans|location|start|route|rel)"\s*:')
_BOTH = "name both, as network: {nodes: FILE, spans: FILE}"


def is_collection(path: Path) -> bool:
    """Whether `path` is a folder or a zip that may hold an OFDS network. A workbook is a zip that does not."""
    try:
        if path.is_dir():
            return bool(_main_files(path.iterdir(), in_archive=False))
        if not path.is_file() or not zipfile.is_zipfile(path):
            return False
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False
    is_workbook = "[Content_Types].xml" in names or "mimetype" in names
    return not is_workbook and any(name.lower().endswith(OFDS_SUFFIXES) for name in names)


def is_side_table(path: Path) -> bool:
    """Whether a CSV file is one of the standard's other tables. Its links.csv holds web addresses, not spans."""
    if path.stem.lower().endswith(_NOUNS) or not path.is_file():
        return False
    try:
        with path.open("rb") as file:
            return bool(_TABLE_HEADER.match(file.read(4096).replace(b"\0", b"")))
    except OSError:
        return False


def read_collection(path: Path, reading: Reading) -> Draft:
    """The network in a folder or a zip. Where it is there in several formats, JSON comes first."""
    files = _Files(path, reading, is_archive=not path.is_dir())
    mains = _main_files(
        files.beside(path / "any") if files.packed is None else files.packed, in_archive=not path.is_dir()
    )
    for main in mains:
        if draft := files.read(main, None):
            if others := [shown(other.name) for other in mains if other != main and other not in files.used]:
                reading.warn(f"{path}: {shown(main.name)} is read, and not {some(others)}. Name another to read that.")
            return draft
    raise InputError(
        f"{path}: this is a folder or a zip, with no network in the Open Fibre Data Standard. "
        f"For other tables, unpack any zip and {_BOTH}."
    )


def read_ofds(path: Path, companion: Path | None, reading: Reading) -> Draft | None:
    """The network that a file is part of, or None if it is not OFDS. `companion` is the file of nodes, if named."""
    return _Files(path, reading, is_archive=False).read(path, companion)


def _main_files(names: Iterable[PurePath], *, in_archive: bool) -> list[PurePath]:
    """The files to start from, best first. In an archive, a package can have any name."""

    def is_main(name: PurePath) -> bool:
        stem = name.stem.lower()
        if name.name.startswith(".") or name.suffix.lower() not in OFDS_SUFFIXES or "nodes" in stem:
            return False
        if name.suffix.lower() == ".csv":
            return stem.endswith("spans")
        return in_archive or "spans" in stem or "network" in stem

    return sorted(
        filter(is_main, names), key=lambda name: (OFDS_SUFFIXES.index(name.suffix.lower()), "spans" in name.stem, name)
    )


class _Files:
    """The files on disk, or those in one archive."""

    def __init__(self, path: Path, reading: Reading, *, is_archive: bool) -> None:
        self.path = path
        self.reading = reading
        self.used: set[PurePath] = set()
        self.packed: Mapping[Any, bytes] | None = None
        if is_archive:
            self.packed = unpacked(read_bytes(path), OFDS_SUFFIXES, reading.gis_file_limits.unpacked_size, str(path))

    def beside(self, name: PurePath) -> list[PurePath]:
        if self.packed is not None:
            return sorted(other for other in self.packed if other.parent == name.parent)
        try:
            return sorted(file for file in Path(name).parent.iterdir() if file.is_file())
        except OSError:
            return []

    def read(self, name: PurePath, companion: PurePath | None) -> Draft | None:
        text = self._text(name)
        if not text.lstrip().startswith(("{", "[")):
            return self._read_tables(name, companion) if _TABLE_HEADER.match(text[:20_000].encode()) else None
        if not _JSON_SIGN.search(text):
            return None
        document = self._json(name)
        if "features" in document:
            return self._read_geojson(name, document, companion)
        if _is_network(document) or "networks" in document:
            return self._read_package(name, document, companion)
        return self._read_parts(name, document, companion)

    def _read_tables(self, name: PurePath, companion: PurePath | None) -> Draft:
        names = [name, companion] if companion else [name, *(self._file_of(noun, name) for noun in _NOUNS)]
        found = dict.fromkeys(each for each in names if each)
        grids = [read_delimited(self._text(each), columns.SPANS, self._place(each)) for each in found]
        return read_ofds_tables(grids, self._place(name), self.reading)

    def _read_geojson(self, name: PurePath, document: Record, companion: PurePath | None) -> Draft:
        features = objects(document["features"], "features", self._place(name))
        kinds = {is_span(feature) for feature in features}
        if companion is None and len(kinds) == 1:
            companion = self._file_of("nodes" if True in kinds else "spans", name)
        if companion and companion != name:
            features = features + objects(self._json(companion).get("features"), "features", self._place(companion))
        return read_ofds_geojson(features, self._place(name), self.reading)

    def _read_package(self, name: PurePath, document: Record, companion: PurePath | None) -> Draft:
        place = self._place(name)
        network = chosen_network(objects(document.get("networks", [document]), "networks", place), place, self.reading)
        lists = {}
        for noun in _NOUNS:
            if network.get(noun) is not None:
                lists[noun] = objects(network[noun], noun, place)
                continue
            link = _link_to(noun, network)
            file = (companion if noun == "nodes" else None) or self._linked(link, name) or self._file_of(noun, name)
            if file in (None, name) and link:
                raise InputError(
                    f"{place}: its {noun} are at {shown(link)}, and links are not followed. Save them beside this "
                    f"file, as {noun}.jsonl or {noun}.json."
                )
            lists[noun] = objects(self._records(noun, file) if file and file != name else None, noun, place)
        return draft_from_records(lists["nodes"], lists["spans"], place, self.reading)

    def _read_parts(self, name: PurePath, document: Record, companion: PurePath | None) -> Draft | None:
        """A list of nodes or of spans, whose other half is a file too."""
        nouns = document.keys() & {*_NOUNS, "records"}
        if len(nouns) != 1 or document.keys() & {"edges", "demands"} or isinstance(document.get("links"), list):
            return None
        own = nouns.pop()
        listed = document[own] if isinstance(document[own], list) else []
        has_spans = any(member(item, "id") and (member(item, "start") or member(item, "route")) for item in listed)
        if own == "spans" and not has_spans:
            return None
        spans = name if has_spans else self._file_of("spans", name)
        nodes = (companion or self._file_of("nodes", name)) if has_spans else name
        if nodes and spans and nodes != spans:
            sites = objects(self._records("nodes", nodes), "nodes", self._place(nodes))
            links = objects(self._records("spans", spans), "spans", self._place(spans))
            return draft_from_records(sites, links, self._place(spans), self.reading)
        if any(member(item, "location", "coordinates") or member(item, "route", "coordinates") for item in listed):
            missing = "nodes" if has_spans else "spans"
            raise InputError(f"{self._place(name)}: the {missing} are missing. Put their file beside it, or {_BOTH}.")
        return None

    def _records(self, noun: str, name: PurePath) -> Any:
        document = self._json(name)
        return document.get(noun, document.get("records", [document] if "id" in document else None))

    def _file_of(self, noun: str, name: PurePath) -> PurePath | None:
        """As east_nodes.csv is to east_spans.csv, or nodes.jsonl to network.json."""
        title = _TITLE.fullmatch(name.stem)
        stems = [f"{title[1]}{noun}{title[2]}".lower()] if title else []
        if not re.search("nodes|spans", name.stem.lower()) or name.stem.lower().startswith(("nodes_", "spans_")):
            stems.append(noun)
        own = name.suffix.lower()
        suffixes = (own, *_JSON_SUFFIXES[:-1]) if own in _JSON_SUFFIXES[:-1] else (own,)
        beside = {other.name.lower(): other for other in self.beside(name)}
        return next((beside[stem + end] for stem in stems for end in suffixes if stem + end in beside), None)

    def _linked(self, link: str, name: PurePath) -> PurePath | None:
        """The file beside `name` that is called as the last part of a link."""
        last = unquote(re.split("[?#]", link)[0].rpartition("/")[2])
        return next((other for other in self.beside(name) if other.name == last), None)

    def _json(self, name: PurePath) -> Record:
        """An object. A list, or JSON Lines, becomes its `networks`, its `features` or else its `records`."""
        text = self._text(name).replace("\x1e", "").strip()
        if re.match(r"\{[^\n]*\}\s*\n\{", text):
            text = "[" + re.sub(r"\}(?=[ \t]*\n\s*\{)", "},", text) + "]"
        document = parse_json(text, self._place(name))
        if isinstance(document, Mapping):
            if following := member(document, "links", "next"):
                self.reading.warn(
                    f"{self._place(name)}: this is one page of several, and the next, {shown(following)}, is not "
                    "read. Join all the pages in one file."
                )
            return document
        first = document[0] if isinstance(document, list) and document else None
        if member(first, "type") == "Feature":
            return {"features": document}
        return {"networks" if isinstance(first, Mapping) and _is_network(first) else "records": document}

    def _text(self, name: PurePath) -> str:
        self.used.add(name)
        known = self.reading.opened.get(Path(name)) if self.packed is None else None
        if isinstance(known, str):
            return known
        content = read_bytes(Path(name)) if self.packed is None else self.packed[name]
        return decode_document(content, self._place(name), self.reading)

    def _place(self, name: PurePath) -> str:
        return str(name) if self.packed is None else f"{self.path}, {name}"


def _is_network(document: Record) -> bool:
    return "id" in document and ("spans" in document or bool(_link_to("spans", document)))


def _link_to(noun: str, network: Record) -> str:
    """Where a network says that its nodes or spans are published, if it does."""
    for key in ("links", "relatedResources"):
        for link in network[key] if isinstance(network.get(key), list) else ():
            if str(member(link, "rel")).endswith((f"{noun}File", f"{noun}API")):
                return str(member(link, "href"))
    return ""
