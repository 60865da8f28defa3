"""The kinds of table, their fields, and the headers that people give to those."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal

from spanrank.readers import limits
from spanrank.readers.draft import OWN_PRICES
from spanrank.readers.spelling import folded, remark, squeezed, vocabulary, without_remark, words
from spanrank.readers.tables.units import KM_PER_UNIT, TIMES_A_YEAR, km_per, money_in, pers_in, stated_rate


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


def _kind(noun: str, fields: str, required: str, positional: int, titles: str, most: int, extras: str) -> Kind:
    lists = [tuple(text.split()) for text in (fields, required, titles, extras)]
    return Kind(noun, lists[0], lists[1], positional, lists[2], most, lists[3])


_OWN_PRICES = " ".join(OWN_PRICES)
NODES = _kind("nodes", "name x y lat lon weight", "name", 3, "node site location cities", limits.NODES, "junction")
SPANS = _kind(
    "spans", "a b length working spare installed metric", "a b", 3,
    "span link edge cable fibre fiber", limits.SPANS, f"id risks state unit {_OWN_PRICES}",
)  # fmt: skip
DEMANDS = _kind(
    "demands", "a b amount", "a b amount", 3,
    "demand traffic matrix", limits.DEMANDS, "quantity state unit protect latency_limit",
)  # fmt: skip
CANDIDATES = _kind(
    "candidates", "a b length build_cost metric", "a b", 4,
    "candidate proposed", limits.CANDIDATES, f"risks state unit {_OWN_PRICES} earliest candidate",
)  # fmt: skip
PROJECTS = _kind(
    "projects", "project action a b length build_cost metric", "project a b", 6,
    "project", limits.CANDIDATES, f"risks state unit {_OWN_PRICES} earliest candidate span",
)  # fmt: skip
SIZES = _kind(
    "sizes", "size capacity price price_per_length reach", "capacity price", 5, "size", limits.EQUIPMENT, "unit"
)
MODES = _kind(
    "modes", "mode capacity reach price", "capacity reach price", 4, "mode transponder", limits.EQUIPMENT, "unit"
)
LATENCY_LIMITS = _kind("limits", "a b max_ms", "a b max_ms", 3, "latency limit sla", limits.DEMANDS, "unit")
RISKS = _kind("risks", "risk a b length span", "risk", 4, "risk srlg srg", limits.DEMANDS, "unit")
# Only a key of their own has these read, so they are looked for only then: a sheet called Project may hold spans.
READ_APART = (PROJECTS, SIZES, MODES, LATENCY_LIMITS)

NAME_FIELDS = ("name", "a", "b", "risk", "span", "project", "action", "size", "mode")  # the others hold numbers
_PLACES = ("node", "site", "city", "end", "location", "pop", "station", "endpoint")


def _end_names(sides: str, letters: str) -> str:
    pairs = [(word, place) for word in (*sides.split(), *letters) for place in _PLACES]
    stems = [*sides.split(), *filter(str.isalpha, letters)]
    stems += [name for word, place in pairs for name in (word + place, place + word)]
    return " ".join(stem + ending for ending in ("", "name", "id", "code") for stem in stems)


_CABLES = ("", "span", "link", "route", "fibre", "fiber", "cable")
_PRODUCTS = "label model product item type interface port card id code"
# Best first. They are compared without case, spaces or punctuation, and without a remark in brackets.
_HEADERS = {
    "name": "name nodename sitename node site label id nodeid siteid sitecode code clli city location station pop",
    "lat": "lat latitude latdeg latitudedeg",
    "lon": "lon long lng longitude londeg longitudedeg",
    "x": "x xcoord xcoordinate xkm easting",
    "y": "y ycoord ycoordinate ykm northing",
    "weight": "weight nodeweight population inhabitants subscribers users",
    "junction": "junction isjunction",
    "a": _end_names("from source src origin start ingress", "a1"),
    "b": _end_names("to target dst dest destination end egress sink", "bz2"),
    "length": " ".join(prefix + word for prefix in _CABLES for word in ("length", "distance", "dist", "len")),
    "working": "working workinglinks workingcapacity",
    "spare": "spare sparelinks sparecapacity",
    "installed": "installed installedlinks installedcapacity",
    "amount": "amount demand traffic volume value demandvalue offeredtraffic trafficvolume bandwidth capacity "
    "units quantity circuits channels wavelengths lambdas load rate",
    "build_cost": "buildcost cost price capex",
    "id": "id spanid linkid cableid edgeid spanname linkname cablename span link name",
    "span": "span spanid linkid cableid edgeid link cable spanname linkname",
    "risk": "risk riskgroup riskname riskid srlg srlgid srlgname srg sharedrisk sharedriskgroup sharedrisklinkgroup "
    "risks group groupname duct ductid conduit",
    "risks": "risks risk riskgroups riskgroup srlgs srlg srlgids srlgid srgs srg sharedrisks sharedrisk "
    "sharedriskgroups sharedriskgroup sharedrisklinkgroups sharedrisklinkgroup",
    "candidate": "name candidatename optionname offername routename spanname linkname cablename label option offer "
    "candidate candidateid optionid",
    "earliest": "earliest earliestyear earliestdate earliestrfs earliestinservice earliestbuildyear earliestbuild "
    "earlieststart notbefore availablefrom firstyear rfs rfsyear rfsdate readyforservice inserviceyear inservicefrom",
    "project": "project projectname projectid projectcode projekt projet proyecto programme package bundle name",
    "action": "action change changetype operation",
    "size": f"name sizename size {_PRODUCTS}",
    "mode": f"name modename mode transponder {_PRODUCTS} modulation",
    "capacity": "capacity linerate bitrate datarate rate speed portspeed bandwidth size",
    "price": "price cost unitprice unitcost priceeach priceperunit costperunit listprice priceperpair pairprice "
    "costperpair fixedprice fixedcost baseprice capex",
    "price_per_length": "priceperlength costperlength perlength",
    "reach": "reach maxreach maximumreach opticalreach range maxlength maxdistance maximumlength maximumdistance",
    "max_ms": "maxms maxlatency latencylimit maximumlatency limit maxrtt rttlimit maxdelay latencysla sla latency rtt "
    "delay max ms",
}
_RANKS = {field: {name: rank for rank, name in enumerate(names.split())} for field, names in _HEADERS.items()}


def _any_of(field: str) -> str:
    return f"(?:{'|'.join(_RANKS[field])})"


_UNIT = f"(?:in)?({'|'.join(KM_PER_UNIT)})"
_RATE = "(?:in)?[kmgt](?:bps|bs|bits?)"
_WITH_UNIT = {
    "length": re.compile(f"(?!.$)(?:{_any_of('length')}|{'|'.join(_CABLES)}){_UNIT}"),
    "amount": re.compile(f"{_any_of('amount')}?{_RATE}"),
    **{field: re.compile(_any_of(field) + _RATE) for field in ("working", "spare", "installed")},
    "capacity": re.compile(f"{_any_of('capacity')}?{_RATE}"),
    "reach": re.compile(f"(?:{_any_of('reach')}|max){_UNIT}"),
    "max_ms": re.compile(f"{_any_of('max_ms')}(?:in)?(?:[muμ]?s|[mu]?sec|(?:milli|micro)?seconds)"),
}
DUCTS = "(?:shared|common)?(?:duct|conduit|trench|leerrohr|fourreau)s?(?:id|ids|name|ref|code|section|group)?"
_RISK_COLUMN = re.compile(
    f"(?:primary|secondary|first|second|third|other|additional|extra)?(?:{_any_of('risks')}|{DUCTS})"
    r"(?:name|names|list|values?|numbers?)?(?:\d{1,6}|[a-d])?"
)
_CUT_AT = 10  # a Shapefile keeps this many letters of a header
_CUT_WORDS = (
    "length", "distance", "km", "kilometres", "miles", "metres", "feet", "destination", "source", "target", "name",
    "node", "code", "links", "capacity", "cost", "yearly_cost", "monthly_cost", "risks", "groups", "latitude",
    "longitude", "population", "junction", "traffic", "demand", "gbps", "mbps",
)  # fmt: skip
_SIDES = "north|south|east|west"
_ANGLE = f"(?:site|node|gps|geo|{_SIDES})?(?:{{}})(?:[nsew]|{_SIDES}|deg|degrees|decimal|dd|dms|rad|wgs84)*"
_AXIS = "(?:utm|grid|pos|coord)?(?:{})(?:utm|coord|coordinate)?(?:" + _UNIT + ")?"
# These fit only where nothing better does.
_END = (
    "(?:side|termination|terminal|term|end|endpoint|site|node|loc|location|clli|pop|city|facility|device|router|host|"
    "point)"
)
_END_HEADER = f"(?={{0}}?{_END}){_END}{{{{0,2}}}}{{0}}{_END}{{{{0,2}}}}(?:name|id|code)?"
_LOOSELY = {
    "a": re.compile(_END_HEADER.format("(?:a|1|from|source|src|local|near|head)")),
    "b": re.compile(_END_HEADER.format("(?:b|z|2|to|target|dst|dest|destination|remote|far|tail)")),
    "lat": re.compile(_ANGLE.format("lat|latitude")),
    "lon": re.compile(_ANGLE.format("lon|long|lng|longitude")),
    "x": re.compile(_AXIS.format("x|eastings?|rechtswert")),
    "y": re.compile(_AXIS.format("y|northings?|hochwert")),
}
_TRAFFIC = vocabulary("traffic demand bandwidth volume load throughput")
_NO_AMOUNT = vocabulary("id name type class no number unit date status growth")
_LATENCY = vocabulary("latency delay rtt rtd ms latenz latence latencia")
_MEASURED = vocabulary("min minimum mean average avg current actual measured today jitter id name class")
_COSTS = vocabulary("cost price capex buildcost")
_ABOUT_COSTS = _COSTS | vocabulary("build construction capital estimated est quoted total in of x")
_LINK_WORDS = "links?|waves?|wavelengths?|lambdas?|channels?|circuits?"
_PRICE_WORDS = "costs?|prices?|fees?|charges?|rent|rental|lease|opex|upkeep|maintenance|capex|kosten|preis|miete|cout"
_OWN_PRICE = re.compile(
    f"(?:(?P<link>{_LINK_WORDS})|(?P<price>{_PRICE_WORDS})|{'|'.join(TIMES_A_YEAR)}|"
    "per|each|one|of|in|x|span|cable|dark|fib(?:re|er)|leased|recurring|running|operating|total|own|length)+"
)
PERIOD = re.compile(r"(?<![\d.,])(?:19|20)\d\d(?![\d,]|\.\d{3})|(?<!\d)\d\d?:\d\d")  # a year, a date or an hour


def stated_length_unit(header: str) -> str | None:
    """The unit that a header states, in brackets or as its last word."""
    if re.search(r"\d|thousand", remark(header), re.IGNORECASE):
        return None
    if "nautical" in header.casefold() or folded(remark(header)) == "nm":
        return "nmi"
    key = folded(without_remark(header))
    for pattern in (_WITH_UNIT["length"], _WITH_UNIT["reach"], _LOOSELY["x"], _LOOSELY["y"]):
        if (match := pattern.fullmatch(key)) and match[1]:
            return match[1]
    return next((word for word in reversed(words(header)) if word in KM_PER_UNIT), None)


def times_a_year(header: str) -> Decimal | None:
    """How often a year the price under this header is paid, if it says."""
    said = [*words(header), *re.findall("yearly|annual|quarterly|monthly|(?<=per)(?:year|month)", folded(header))]
    if re.search(r"(?i)\bp\.a\b|(?:/|\bper )[ay]\b", header):
        said.append("year")
    return next((TIMES_A_YEAR[word] for word in said if word in TIMES_A_YEAR and len(word) > 1 and word != "an"), None)


@functools.lru_cache(maxsize=4096)
def own_price_field(header: str) -> str | None:
    """Which of a span's own prices a header names, such as yearly_cost for Rent (EUR/month)."""
    money = money_in(header)
    lengths = {folded(per) for per in pers_in(header) if km_per(per)}
    said = "".join(word for word in (*money.others, folded(money.per or "")) if word not in lengths)
    match = _OWN_PRICE.fullmatch(said) if len(said) < 40 else None
    if not match or not (match["price"] or money.currency or "mrc" in said):
        return None
    if re.fullmatch(f"(?:{_PRICE_WORDS})year", said) and not money.per:
        return None  # the year in which prices were taken
    if times_a_year(header):
        return "link_yearly_cost" if match["link"] else "yearly_cost"
    return "link_cost" if match["link"] and not re.search("rent|lease|opex|upkeep|maint|recurring", said) else None


@functools.lru_cache(maxsize=4096)
def _rank(header: str, field: str) -> int | None:
    """How well a header fits a field: 0 is best."""
    if field in OWN_PRICES:
        return 0 if own_price_field(header) == field else None
    if field in ("price", "price_per_length") and (money := money_in(header)).per:
        is_price = set(money.others) <= _ABOUT_COSTS and bool(
            money.others or money.currency or folded(header).startswith("per")
        )
        if km_per(money.per) or folded(money.per) == "length":
            return 0 if is_price and field == "price_per_length" else None
        if times_a_year(header):
            return None
    ranks = _RANKS.get(field, {})
    if field == "risks" and _RISK_COLUMN.fullmatch(folded(header)):
        return ranks.get(squeezed(header), len(ranks))
    for key in (squeezed(header), squeezed(without_remark(header))):
        if key in ranks:
            return ranks[key]
        if field in _WITH_UNIT and _WITH_UNIT[field].fullmatch(key):
            return len(ranks)
    return None


@functools.lru_cache(maxsize=4096)
def _fits_loosely(header: str, field: str) -> bool:
    if field == "amount":
        parts = set(words(header))
        return bool(parts & _TRAFFIC or stated_rate(header) or PERIOD.search(header)) and not parts & _NO_AMOUNT
    if field == "max_ms":
        parts = set(words(header))
        return bool(parts & _LATENCY) and not parts & _MEASURED
    if field == "price" and money_in(header).per:
        return False
    if field in ("build_cost", "price"):
        parts = set(money_in(header).others)
        return bool(parts & _COSTS) and parts <= _ABOUT_COSTS
    return field in _LOOSELY and bool(_LOOSELY[field].fullmatch(squeezed(without_remark(header))))


def headed(headers: Sequence[str], name: str) -> list[int]:
    """The columns with the header that a setting names. It may leave out a remark in brackets."""
    wanted = squeezed(name) or name
    exact = [at for at, text in enumerate(headers) if (squeezed(text) or text) == wanted]
    return exact or [at for at, text in enumerate(headers) if squeezed(without_remark(text)) == wanted]


def match_columns(cells: Sequence[object], fields: Sequence[str], chosen: Mapping[str, str]) -> dict[str, list[int]]:
    """For each field, the columns that could hold it, best first. `chosen` overrules the usual headers."""
    headers = [cell if isinstance(cell, str) else "" for cell in cells]
    found = {field: columns for field in fields if field in chosen and (columns := headed(headers, chosen[field]))}
    taken = {at for columns in found.values() for at in columns}
    free = {at: text for at, text in enumerate(headers) if 0 < len(text) < 200 and at not in taken}
    for field in fields:
        ranked = sorted((rank, at) for at, text in free.items() if (rank := _rank(text, field)) is not None)
        if field not in found and ranked:
            found[field] = [at for _, at in ranked]
    for fits in (_fits_loosely, uncut):
        taken = {at for columns in found.values() for at in columns}
        for field in fields:
            if field not in found and (columns := [at for at in free if at not in taken and fits(free[at], field)]):
                found[field] = columns
    return found


def uncut(header: str, field: str) -> str | None:
    """The whole header of this field, if `header` is one that was cut to ten letters, as fibre_leng is."""
    if len(header) != _CUT_AT or " " in header or not header[-1].isalpha() or _rank(header, field) is not None:
        return None
    lower = header.casefold()
    wholes = (
        header + word[kept:] for word in _CUT_WORDS for kept in range(1, len(word)) if lower.endswith(word[:kept])
    )
    return next((whole for whole in wholes if _rank(whole, field) is not None), None)
