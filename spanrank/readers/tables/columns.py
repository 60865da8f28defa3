"""The names that people give to columns and attributes."""

import functools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from spanrank.readers import limits

KM_PER_UNIT = {
    **dict.fromkeys(("km", "kms", "kilometres", "kilometers"), Decimal(1)),
    **dict.fromkeys(("m", "metres", "meters"), Decimal("0.001")),
    **dict.fromkeys(("mi", "mile", "miles", "mileage"), Decimal("1.609344")),
    **dict.fromkeys(("ft", "feet"), Decimal("0.0003048")),
}

_PLACES = ("node", "site", "city", "end", "location", "pop", "station", "endpoint")


def _end_names(words: str, letters: str) -> list[str]:
    pairs = [(word, place) for word in (*words.split(), *letters) for place in _PLACES]
    stems = [*words.split(), *filter(str.isalpha, letters)]
    stems += [name for word, place in pairs for name in (word + place, place + word)]
    return [stem + ending for ending in ("", "name", "id", "code") for stem in stems]


def _names(words: str) -> list[str]:
    return words.split()


# Names are compared without case, spaces or punctuation, and without a remark in brackets.
NAMES = {
    "name": _names(
        "name nodename sitename node site label id nodeid siteid sitecode code clli city location station pop"
    ),
    "lat": _names("lat latitude latdeg latitudedeg"),
    "lon": _names("lon long lng longitude londeg longitudedeg"),
    "x": _names("x xcoord xcoordinate xkm easting"),
    "y": _names("y ycoord ycoordinate ykm northing"),
    "weight": _names("weight nodeweight population inhabitants subscribers users"),
    "a": _end_names("from source src origin start ingress", "a1"),
    "b": _end_names("to target dst dest destination end egress sink", "bz2"),
    "length": [
        prefix + word
        for prefix in ("", "span", "link", "route", "fibre", "fiber", "cable")
        for word in ("length", "distance", "dist", "len")
    ],
    "working": _names("working workinglinks workingcapacity"),
    "spare": _names("spare sparelinks sparecapacity"),
    "installed": _names("installed installedlinks installedcapacity"),
    "amount": _names(
        "amount demand traffic volume value demandvalue offeredtraffic trafficvolume bandwidth capacity "
        "units quantity circuits channels wavelengths lambdas load rate"
    ),
    "build_cost": _names("buildcost cost price capex"),
    "metric": [],  # only ever the column that routing.metric names
    "id": _names("id spanid linkid cableid edgeid spanname linkname cablename span link name"),
    "span": _names("span spanid linkid cableid edgeid link cable spanname linkname"),
    "risk": _names(
        "risk riskgroup riskname riskid srlg srlgid srlgname srg sharedrisk sharedriskgroup sharedrisklinkgroup "
        "risks group groupname duct ductid conduit"
    ),
    "risks": _names(
        "risks risk riskgroups riskgroup srlgs srlg srlgids srlgid srgs srg sharedrisks sharedrisk sharedriskgroups "
        "sharedriskgroup sharedrisklinkgroups sharedrisklinkgroup"
    ),
    "junction": _names("junction isjunction"),
}
_RANKS = {field: {name: rank for rank, name in enumerate(names)} for field, names in NAMES.items()}
_LENGTH = re.compile(
    f"(?:{'|'.join(NAMES['length'])}|span|link|route|fibre|fiber|cable)?(?:in)?({'|'.join(KM_PER_UNIT)})"
)
_RATE = re.compile(f"(?:{'|'.join(NAMES['amount'])})?(?:in)?[kmgt](?:bps|bs|bits?)")
_REMARK = re.compile(r"[(\[](.*?)[)\]]")


@dataclass(frozen=True)
class Kind:
    """A kind of table. A row without a header holds the first `positional` fields, in order."""

    noun: str
    fields: tuple[str, ...]
    required: tuple[str, ...]
    positional: int
    titles: tuple[str, ...]  # what its sheet or file is called
    most_rows: int
    extras: tuple[str, ...] = ()  # fields that play no part in finding the header


NODES = Kind(
    "nodes",
    ("name", "x", "y", "lat", "lon", "weight"),
    ("name",),
    3,
    ("node", "site", "location", "cities"),
    limits.NODES,
    ("junction",),
)
SPANS = Kind(
    "spans",
    ("a", "b", "length", "working", "spare", "installed", "metric"),
    ("a", "b"),
    3,
    ("span", "link", "edge", "cable", "fibre", "fiber"),
    limits.SPANS,
    ("id", "risks"),
)
DEMANDS = Kind(
    "demands", ("a", "b", "amount"), ("a", "b", "amount"), 3, ("demand", "traffic", "matrix"), limits.DEMANDS
)
CANDIDATES = Kind(
    "candidates",
    ("a", "b", "length", "build_cost", "metric"),
    ("a", "b"),
    4,
    ("candidate", "proposed"),
    limits.CANDIDATES,
    ("risks",),
)
RISKS = Kind("risks", ("risk", "a", "b", "length", "span"), ("risk",), 4, ("risk", "srlg", "srg"), limits.DEMANDS)


def squeezed(header: str) -> str:
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold())


def length_unit(header: str) -> str | None:
    """The unit that a length column's header states, in brackets or as its last word."""
    if re.search(r"\d|thousand|nautical", remark(header), re.IGNORECASE):
        return None
    if match := _LENGTH.fullmatch(squeezed(_REMARK.sub("", header))):
        return match[1]
    words = re.findall(r"[^\W\d_]+", header.casefold())
    return next((word for word in reversed(words) if word in KM_PER_UNIT), None)


def remark(header: str) -> str:
    return " ".join(_REMARK.findall(header)).strip()


@functools.lru_cache(maxsize=4096)
def _rank(header: str, field: str) -> int | None:
    """How well a header fits a field: 0 is best."""
    ranks = _RANKS[field]
    for key in (squeezed(header), squeezed(_REMARK.sub("", header))):
        if key in ranks:
            return ranks[key]
        if field == "length" and key != "m" and _LENGTH.fullmatch(key):
            return len(ranks)
        if field == "amount" and _RATE.fullmatch(key):
            return len(ranks)
    return None


def match_columns(headers: Sequence[object], fields: Sequence[str], chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """For each field, the columns that could hold it, best first. `chosen` overrules the usual names."""
    texts = {at: text for at, text in enumerate(headers) if isinstance(text, str) and 0 < len(text) < 200}
    found = {}
    for field in fields:
        if field in chosen:
            wanted = squeezed(chosen[field])
            columns = [at for at, text in texts.items() if squeezed(text) == wanted]
            if columns := columns or [at for at, text in texts.items() if squeezed(_REMARK.sub("", text)) == wanted]:
                found[field] = columns
    taken = {at for columns in found.values() for at in columns}
    for field in fields:
        ranked = [(_rank(text, field), at) for at, text in texts.items() if at not in taken]
        if field not in found and (fitting := sorted(pair for pair in ranked if pair[0] is not None)):
            found[field] = [at for _, at in fitting]
    return found
