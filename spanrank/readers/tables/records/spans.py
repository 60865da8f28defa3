"""Tables whose rows are spans: those of the network, the candidates, and the changes of projects."""

import re
from collections.abc import Collection, Sequence
from decimal import Decimal
from typing import Any

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.draft import OWN_PRICES, Draft, ProjectRow, Span
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, vocabulary, without_remark, words
from spanrank.readers.states import answer
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid, respellings
from spanrank.readers.tables.columns import match_columns, own_price_field
from spanrank.readers.tables.measures import lengths, numbers, prices, rates
from spanrank.readers.tables.numbers import NOT_GIVEN, rough_number, split_unit
from spanrank.readers.tables.records.nodes import node_records, plane_unit
from spanrank.readers.tables.records.periods import period_label, year_in
from spanrank.readers.tables.records.risks import risk_lists
from spanrank.readers.tables.records.state_columns import row_states
from spanrank.readers.tables.records.unread import (
    account_for,
    numeric_columns,
    warn_of_candidate_columns,
    warn_of_span_columns,
)
from spanrank.readers.tables.records.wkt import routes
from spanrank.readers.tables.table import Table, pair_table
from spanrank.readers.tables.units import LINE_RATES, gbps_per, port_rate, rate_name, stated_rate
from spanrank.wording import shown, some

_DIRECTION = re.compile(
    r"\b(?:a(?: to | 2 | |2|to)?[bz]|(?P<back>[bz](?: to | 2 | |2|to)?a|rev|reverse|back|backward|bwd|return|west|"
    r"remote|in|b|z)|fwd|forward|east|local|out|a)\b"
)
_LINK = "(?:port|line|link|interface|if|channel|wave|wavelength|lambda|circuit|member)"
_RATE_UNIT = "(?:(?:in)?[kmgt](?:bps|bits?|bs|b))"
_PORT_SPEED = re.compile(
    f"(?:{_LINK}?(?:speed|rate|bitrate|datarate)|(?:port|interface|channel|wave|member)(?:capacity|bandwidth|size|type)|"
    f"(?:speed|rate|capacity|bandwidth|{_RATE_UNIT})(?:per{_LINK}|each)){_RATE_UNIT}?"
)
_ACTIONS = {
    "add": vocabulary("add added new build create construct lease"),
    "retire": vocabulary("retire retired remove delete drop decommission cease close"),
    "metric": vocabulary("metric retune reweight setmetric changemetric newmetric"),
}
_AT_ONCE = re.compile(r"(?i)now|any|today|immediate(ly)?|asap")


def draft_from_grids(nodes: Grid | None, spans: Grid, reading: Reading) -> Draft:
    """The network in a table of spans, and perhaps one of nodes."""
    draft = Draft(spans.place, None, [])
    span_table = None
    inline_rows = nodes.rows[: limits.SPANS] if nodes and nodes.inline else []
    mentioned = {cell for _, cells in inline_rows for cell in cells if isinstance(cell, str)}
    with reading.collecting():
        span_table = Table(spans, columns.SPANS, reading, mentioned)
    if nodes is not None:
        with reading.collecting():
            ends = respellings(_end_names(span_table) if span_table else ())
            node_table = Table(nodes, columns.NODES, reading, ends)
            # Where there are both names and codes, use those that the two tables share.
            node_table.prefer("name", ends)
            draft.nodes, draft.geographic = node_records(node_table)
            draft.plane_unit = plane_unit(node_table)
    if span_table is None:
        raise InputError(*reading.problems)
    if draft.nodes is not None:
        span_table.prefer("a", respellings(draft.names()))
        span_table.prefer("b", respellings(draft.names()))
    draft.spans = span_records(span_table)
    draft.unused = list(numeric_columns(span_table).values())
    return draft


def _end_names(spans: Table) -> set[str]:
    return {name for column in spans.found["a"] + spans.found["b"] for name in spans.spelled(column)}


def span_records(table: Table) -> list[Span]:
    """A span for each row that has both its ends."""
    _check_metric(table)
    fields = _shared_fields(table)
    for field in ("working", "spare", "installed"):
        fields[field], fields[f"{field}_gbps"] = _capacities(table, field)
    fields["id"] = table.texts("id")
    fields["state"] = row_states(table)
    warn_of_span_columns(table)
    account_for(table)
    return _spans_of(table, fields)


def _shared_fields(table: Table) -> dict[str, Sequence[object]]:
    """The columns that spans and candidates both have, by the name of a Span's field."""
    fields: dict[str, Sequence[object]] = {end: table.names(end) for end in "ab"}
    fields["length"] = km = lengths(table)
    fields["metric"] = _metrics(table)
    fields["course"] = routes(table)
    fields["risks"] = risk_lists(table)
    return fields | _own_prices(table, km)


def _own_prices(table: Table, km: list[Decimal | None]) -> dict[str, Sequence[object]]:
    if table.reading.wanted.horizon and "build_cost" not in table.reading.options.columns:
        # Cost (per year) also passes for a build cost.
        for at in table.found.pop("build_cost", ()):
            table.found.setdefault(own_price_field(table.header[at]) or "build_cost", []).append(at)
    return {field: prices(table, field, km) for field in OWN_PRICES if table.read_with_horizon(field)}


def _spans_of(table: Table, fields: dict[str, Sequence[object]]) -> list[Span]:
    """Columns as rows, with floats for decimals."""
    spans = []
    for place, *values in zip(table.places, *fields.values(), strict=True):
        plain: list[Any] = [float(value) if isinstance(value, Decimal) else value for value in values]
        row = dict(zip(fields, plain, strict=True))
        if row["a"] is not None and row["b"] is not None:
            spans.append(Span(place, **row))
    return spans


def _check_metric(table: Table) -> None:
    wanted = table.reading.wanted.metric_column
    place = table.grid.place
    if wanted and "metric" not in table and not _metric_by_direction(table):
        others = some(map(shown, numeric_columns(table).values())) or "the header of a column"
        advice = did_you_mean(wanted, table.header) or f" Use length, hops or {others}."
        raise InputError(f"{place}: routing.metric is {shown(wanted)}, but there is no such column.{advice}")
    if wanted and "length" not in table and match_columns([wanted], ["length"], {}):
        table.reading.warn(
            f"{place}: {shown(wanted)} is the metric, so it is not read as the length. To have it as both, set "
            "routing.metric to length."
        )


def _metrics(table: Table) -> list[Decimal | None]:
    """The metrics. Where each direction has a column, their mean, as for a pair of one-way links."""
    directions = _metric_by_direction(table)
    if not directions:
        return numbers(table, "metric", limits.AMOUNT, signed=True)
    readings = []
    for at in directions:
        table.found["metric"] = [at]
        readings.append(numbers(table, "metric", limits.AMOUNT, signed=True))
    given = [[metric for metric in both if metric is not None] for both in zip(*readings, strict=True)]
    if uneven := [place for place, both in zip(table.places, given, strict=True) if len(set(both)) > 1]:
        there, back = (shown(table.header[at]) for at in directions)
        rows = some(place.removeprefix(f"{table.grid.place}, ") for place in uneven)
        table.reading.warn(
            f"{table.grid.place}: {there} and {back} differ in {rows}. A span has one metric for both directions, so "
            "their mean is used, and routes may differ from the routers'."
        )
    # A metric that is not above zero is kept, to be refused.
    return [None if not both else min(both) if min(both) <= 0 else sum(both, Decimal(0)) / len(both) for both in given]


def _metric_by_direction(table: Table) -> list[int]:
    """The two columns of the metric, if `routing.metric` names one direction's, or both without the direction."""
    wanted = table.reading.wanted.metric_column
    if wanted is None:
        return []
    stem = _direction(wanted)[0]
    headers = table.unread() | table.headers_of("metric")
    ways = {at: _direction(header) for at, header in sorted(headers.items())}
    there, back = ([at for at, way in ways.items() if way == (stem, backward)] for backward in (False, True))
    return there + back if len(there) == len(back) == 1 else []


def _direction(header: str) -> tuple[str, bool]:
    """A header without its words for a direction, and whether they mean from `b` to `a`."""
    text = " ".join(words(header))
    match = _DIRECTION.search(text)
    return folded(text[: match.start()] + text[match.end() :] if match else text), bool(match and match["back"])


def _port_speeds(table: Table) -> list[Decimal | None] | None:
    """The Gbps of one of each row's links, if a column gives that."""
    for at, header in (table.unread() | table.headers_of("speed")).items():
        texts = table.distinct(at)
        if not texts or not _PORT_SPEED.fullmatch(folded(without_remark(header))):
            continue
        has_unit = stated_rate(header) or all(gbps_per(split_unit(text)[1]) for text in texts)
        if has_unit or all(rough_number(text) in LINE_RATES for text in texts):
            table.found["speed"] = [at]
            found, gbps = rates(table.values("speed", gbps_per), limits.AMOUNT)
            table.describe("speed", "of one link")
            return [speed and speed * (gbps or 1) for speed in found]
    return None


def _capacities(table: Table, field: str) -> tuple[Sequence[object], Sequence[object]]:
    """A column of capacity as whole links, and as Gbps. Each row has what the table gives of the two."""
    nothing: list[Decimal | None] = [None] * len(table.rows)
    if field not in table:
        return nothing, nothing
    values = table.values(field, gbps_per)
    found, gbps = rates(values, limits.LINKS)
    in_gbps = nothing if gbps is None else [number and number * gbps for number in found]
    if gbps is not None and not port_rate(values.header):
        table.describe(field, f"in {rate_name(gbps)}")
        if field == "working":
            table.reading.working_gbps = gbps
        return nothing, in_gbps
    table.describe(field, "in links")
    if gbps is None and (speeds := _port_speeds(table)):
        in_gbps = [number * speed if number and speed else None for number, speed in zip(found, speeds, strict=True)]
        if unknown := [at for at, number in enumerate(found) if number and not speeds[at]]:
            table.reading.warn(
                f"{table.places[unknown[0]]}: there is no port speed, so each link is one of demand_unit."
            )
    for at, number in enumerate(found):
        if number is not None and number != int(number):
            values.refuse(at, "Give a whole number of links")
    return [None if number is None else int(number) for number in found], in_gbps


def candidate_records(grid: Grid, names: Collection[str], reading: Reading) -> list[Span]:
    """A span for each listed candidate. `names` are the network's nodes."""
    table = pair_table(grid, columns.CANDIDATES, names, reading)
    return _new_spans(table, {"name": _names(table)})


def project_records(grid: Grid, names: Collection[str], reading: Reading) -> list[ProjectRow]:
    """The rows of a table of projects. `names` are the network's nodes."""
    table = pair_table(grid, columns.PROJECTS, names, reading)
    table.found["project"] = table.found["project"][:1]
    projects = dict(zip(table.places, table.names("project"), strict=True))
    actions = dict(zip(table.places, _actions(table), strict=True))
    spans = _new_spans(table, {"id": table.texts("span"), "name": _names(table)})
    return [
        ProjectRow(project, action, span)
        for span in spans
        if (project := projects[span.place]) and (action := actions[span.place])
    ]


def _new_spans(table: Table, fields: dict[str, Sequence[object]]) -> list[Span]:
    fields |= _shared_fields(table)
    km = [length if isinstance(length, Decimal) else None for length in fields["length"]]
    fields["build_cost"] = prices(table, "build_cost", km)
    fields["earliest"] = _earliest_years(table)
    fields["state"] = row_states(table)
    if "length" not in table and "route" not in table.uses.values() and (others := numeric_columns(table).values()):
        table.reading.warn(
            f"{table.grid.place}: found no lengths, so they are estimated. If "
            f"{some(map(shown, others), 8)} holds them, name it in input.columns.length."
        )
    warn_of_candidate_columns(table)
    account_for(table)
    return _spans_of(table, fields)


def _names(table: Table) -> list[str | None]:
    """Under a header such as Candidate, yes and no are a state."""
    found = table.found.pop("candidate", ())
    if named := [at for at in found if not all(answer(text) is not None for text in table.distinct(at))]:
        table.found["candidate"] = named[:1]
    return table.texts("candidate")


def _actions(table: Table) -> list[str | None]:
    actions = []
    for at, text in enumerate(table.texts("action")):
        action = next((action for action, known in _ACTIONS.items() if folded(text or "add") in known), None)
        if action is None:
            table.values("action").refuse(at, "Give add, retire or metric")
        actions.append(action)
    return actions


def _earliest_years(table: Table) -> list[int | None]:
    if not table.read_with_horizon("earliest"):
        return [None] * len(table.rows)
    values = table.values("earliest")
    labels = list(map(period_label, values.cells))
    years = list(map(year_in, labels))
    for at, (label, year) in enumerate(zip(labels, years, strict=True)):
        if year is None and label.casefold() not in NOT_GIVEN and not _AT_ONCE.fullmatch(label):
            values.refuse(at, "Give one year, such as 2029, or leave the cell empty")
    return years
