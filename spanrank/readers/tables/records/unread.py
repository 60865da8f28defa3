"""Accounting for every column: what was read is listed, and what was not is named, unless it only describes."""

import re
from collections import defaultdict
from collections.abc import Collection
from datetime import date

from spanrank.readers.spelling import folded, vocabulary, words
from spanrank.readers.states import NO
from spanrank.readers.tables.columns import NODES, PERIOD
from spanrank.readers.tables.numbers import rough_number
from spanrank.readers.tables.table import Table
from spanrank.readers.tables.units import money_in, stated_rate
from spanrank.wording import joined, shown, some

_MOST_NAMED = 60
_DESCRIPTIVE = vocabulary(
    "name label title alias id identifier uuid guid code ref reference key index idx vlan asn note comment remark "
    "description desc descr info memo detail owner provider operator vendor supplier carrier contractor customer "
    "client tenant contact email phone author editor creator created updated modified edited url website color "
    "colour style region country province county district address bezeichnung beschreibung bemerkung bemerkungen "
    "kommentar notiz kunde betreiber eigentümer nom commentaire remarque propriétaire nombre nota comentario "
    "observaciones descripción descrição descrizione cliente opmerking uwagi примечание комментарий 备注 備考"
)
_NUMBERING = vocabulary("no nr num number row line item seq")
_QUALIFIERS = _NUMBERING | vocabulary(
    "span link cable circuit edge route segment section demand service flow candidate option project order contract "
    "asset record ticket site node city a b z end from to source target destination internal external short long full "
    "display last by at on date time user network physical infrastructure"
)
_TYPES = vocabulary("type kind category class technology medium layer typ art tipo")
# What GIS programs, KML and pandas add by themselves.
_BOOKKEEPING = re.compile(
    r"unnamed\d*|(?:ogc)?[fgo]id\d*|objectid\d*|globalid|shape(?:st)?le(?:ng|ngth)?\d*|styleurl|tessellate|extrude|"
    "visibility|altitudemode?|draworder|icon|snippet|popupinfo|folderpath|symbolid|(?:stroke|fill|marker)(?:width|"
    "opacity|colou?r|size|symbol)?|createdus|createdda|lastedite|lastedi1"
)
# Numbers under such a header are neither traffic nor a price.
_HARMLESS = vocabulary(
    "id ids no nr num number index idx row line item ref code key order seq rank priority class cos qos vlan asn port "
    "latency delay rtt ms sla availability hops length distance km miles lat lon latitude longitude x y z zip phone "
    "year date time month day hour week quarter period timestamp term unnamed fid objectid phase"
)
_CAPACITY = vocabulary("capacity kapazität capacité capacidad bandwidth wavelengths lambdas channels installed")
_METRIC = vocabulary("metric metrik igp ospf isis")
_MONEY = vocabulary("cost costs price capex opex budget investment fee quote kosten preis coût prix coste costo custo")
_NOT_FIBRE = vocabulary("microwave radio wireless satellite vsat virtual logical tunnel richtfunk")
_ONE_WAY = vocabulary("oneway unidirectional simplex directed")
_TWO_WAY = vocabulary("twoway bidirectional bidir duplex fullduplex undirected")
UNPROTECTED = vocabulary("unprotected notprotected noprotection besteffort preemptible extratraffic ungeschützt")
_BEGINS = re.compile("rfs|readyforservice|inservice|golive|^commission|completion|inbetriebnahme|miseenservice")
_ENDS = re.compile("decommission|retire|endoflife|outofservice|^eol|stilllegung")


def account_for(table: Table) -> None:
    """Warn of the unread columns, and note for `spanrank check` what the others became. Call it last."""
    if not table.rows:
        return
    _warn_of_unread(table)
    used = {shown(table.header[at]): use for at, use in sorted(table.uses.items())}
    if table.grid.row_noun != "row":  # the ends of an edge or a line were never attributes
        used = {header: use for header, use in used.items() if use not in ("a", "b", "name")}
    width = max(map(len, used), default=0)
    lines = [f"{header:{width}}  {use}" for header, use in used.items()]
    if left := [shown(name) for at, name in enumerate(table.header) if name and at not in table.uses]:
        lines.append(f"not read: {some(left, 20)}")
    if lines:
        table.reading.note("\n  ".join([f"{table.grid.place}, read as {table.kind.noun}:", *lines]))


def numeric_columns(table: Table) -> dict[int, str]:
    """The unread columns that hold numbers, by position."""
    found = {}
    for at, header in table.unread().items():
        texts = table.distinct(at)[:200]
        if 2 * sum(rough_number(text) is not None for text in texts) > len(texts):
            found[at] = header
    return found


def could_be_quantities(table: Table) -> list[str]:
    """The unread columns of numbers whose headers do not rule them out as an amount or a price."""
    return [
        header
        for header in numeric_columns(table).values()
        if folded(header) and (_HARMLESS.isdisjoint(words(header)) or stated_rate(header) or _is_traffic(header))
    ]


def _is_traffic(header: str) -> bool:
    return bool(re.search("(?i)traffic|peak|busy|forecast", header)) and words(header)[-1] not in ("id", "class")


def warn_of(table: Table, headers: Collection[str], doubt: str) -> None:
    """Have `account_for` name these columns, however they are headed, and say why they may matter."""
    for header in headers:
        table.doubts.setdefault(header, doubt)


def _warn_of_unread(table: Table) -> None:
    """One warning for all the columns that hold data and are not read. Those of nodes need a reason."""
    ignored = set(map(folded, table.reading.options.ignore))
    nameless = {at: f"column {at + 1}" for at, name in enumerate(table.header) if not name and at not in table.uses}
    unread = table.unread() | {at: name for at, name in nameless.items() if folded(name) not in ignored}
    headers = [header for at, header in sorted(unread.items()) if table.kind is not NODES and _holds_data(table, at)]
    headers = list(dict.fromkeys([*table.doubts, *headers]))
    if not headers:
        return
    by_doubt: defaultdict[str, list[str]] = defaultdict(list)
    for header, doubt in table.doubts.items():
        by_doubt[doubt].append(shown(header))
    doubts = [
        f"{doubt} " if len(own) == len(headers) else f"{some(own)}: {doubt[0].lower()}{doubt[1:]} "
        for doubt, own in by_doubt.items()
    ]
    listed = joined(map(shown, headers)) if len(headers) <= _MOST_NAMED else some(map(shown, headers), _MOST_NAMED)
    subject = f"the column {listed} is" if len(headers) == 1 else f"the columns {listed} are"
    advice = "".join(doubts) or "To read one as a field, name it in input.columns. "
    table.reading.warn(f"{table.grid.place}: {subject} not read. {advice}To silence this, use input.ignore.")


def is_descriptive(header: str) -> bool:
    """Whether a header plainly stands over names, references or remarks, which cannot change an answer."""
    if _BOOKKEEPING.fullmatch(folded(header)):
        return True
    parts = {word for word in words(header) if not word.isdigit()}
    said = {word.removesuffix("s") for word in parts} | parts
    described = not _DESCRIPTIVE.isdisjoint(said) or (len(parts) > 1 and not _NUMBERING.isdisjoint(parts))
    return described and all(w in _QUALIFIERS or not _DESCRIPTIVE.isdisjoint((w, w.removesuffix("s"))) for w in parts)


def _holds_data(table: Table, at: int) -> bool:
    header = table.header[at]
    texts = table.distinct(at)
    if not texts or is_descriptive(header):
        return False
    numeric = any(rough_number(text) is not None for text in texts[:200])
    if not folded(header) or folded(header) in _NUMBERING:
        row_numbers = len(texts) == len(table.rows) and all(map(str.isdecimal, texts)) and (at == 0 or bool(header))
        return numeric and not row_numbers
    # One type for every row tells no two of them apart.
    return numeric or len(set(table.spelled(at))) > 1 or _TYPES.isdisjoint(words(header))


def warn_of_span_columns(table: Table) -> None:
    """Name the unread columns of spans that would change the answer if they were read."""
    numeric = numeric_columns(table).values()
    if "installed" not in table:
        capacities = [name for name in numeric if _CAPACITY.intersection(words(name)) or stated_rate(name)]
        warn_of(table, capacities, "To count capacity that is paid for, name it in input.columns.installed.")
    if table.reading.wanted.metric == "length":
        metrics = [name for name in numeric if _METRIC.intersection(words(name)) or folded(name).startswith("igp")]
        warn_of(table, metrics, "Routes go by length, unless routing.metric names a column.")
    for at, header in table.unread().items():
        texts = table.distinct(at)
        if media := [shown(text) for text in texts if folded(text) in _NOT_FIBRE]:
            warn_of(table, [header], f"Spans that it calls {some(media)} count as fibre, which can be cut.")
        one_way = [shown(text) for text in texts if folded(text) in _ONE_WAY]
        if one_way and table.reading.options.one_way_links is None:
            warn_of(
                table, [header], f"It has {some(one_way)}, but each row is a two-way span: see input.one_way_links."
            )
        years = [int(match[0]) for text in texts if (match := PERIOD.search(text)) and match[0].isdigit()]
        now = date.today().year
        if _ENDS.search(folded(header)) and min(years, default=now + 1) <= now:
            warn_of(table, [header], f"It goes back to {min(years)}, but every span counts as in service.")
        elif _BEGINS.search(folded(header)) and max(years, default=0) > now:
            warn_of(table, [header], f"It runs to {max(years)}, but every span counts as in service.")


def warn_of_demand_columns(table: Table) -> None:
    """Name the unread columns of demands that say how a row is to be carried."""
    directed = table.reading.wanted.directed
    for at, header in table.unread().items():
        texts = table.distinct(at)[:200]
        if ways := [shown(text) for text in texts if folded(text) in (_TWO_WAY if directed else _ONE_WAY)]:
            flow = "one way" if directed else "both ways"
            warn_of(table, [header], f"It has {some(ways)}, but every demand flows {flow}: see routing.directed.")
        elif texts and all(folded(text) in (_ONE_WAY if directed else _TWO_WAY) for text in texts):
            table.uses[at] = "agrees with routing.directed"
        denials = UNPROTECTED | NO | {"none"} if re.match("protect|restor", folded(header)) else UNPROTECTED
        if classes := [shown(text) for text in texts if folded(text) in denials]:
            warn_of(table, [header], f"It has {some(classes)}, but every demand is protected alike: see protect.")


def warn_of_candidate_columns(table: Table) -> None:
    """Name the unread columns of candidates that could be their price, or part of it."""
    numeric = numeric_columns(table).values()
    prices = [name for name in numeric if _MONEY.intersection(words(name)) or money_in(name).currency]
    if "build_cost" in table:
        if "build_cost" not in table.reading.options.columns:
            warn_of(table, prices, f"The price is {shown(table.header[table.found['build_cost'][0]])} alone.")
    else:
        others = could_be_quantities(table) if "length" in table else []
        warn_of(table, dict.fromkeys(prices + others), "A price can be named in input.columns.build_cost.")
