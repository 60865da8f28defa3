"""The table of demands: its layout, the column that holds the traffic, and the rows that count."""

import re
from collections.abc import Collection
from decimal import Decimal

from spanrank.readers import limits
from spanrank.readers.draft import Demand
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, vocabulary, without_remark, words
from spanrank.readers.states import State, is_among, is_kept, is_left_out, state_of
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid, respellings
from spanrank.readers.tables.measures import amounts
from spanrank.readers.tables.numbers import rough_number, split_unit
from spanrank.readers.tables.records.matrices import (
    find_matrix,
    find_pair_columns,
    read_matrix,
    read_pair_columns,
    with_node_names,
)
from spanrank.readers.tables.records.periods import columns_by_period, row_periods
from spanrank.readers.tables.records.service import demand_latencies, protected_shares
from spanrank.readers.tables.records.state_columns import row_states
from spanrank.readers.tables.records.unread import (
    account_for,
    could_be_quantities,
    numeric_columns,
    warn_of,
    warn_of_demand_columns,
)
from spanrank.readers.tables.table import Table, find_header, pair_table
from spanrank.readers.tables.units import LINE_RATES, gbps_per, rate_name, stated_rate
from spanrank.wording import counted, shown, some

_COUNT = re.compile(
    "(?:(?:number|num|no|nb|nr|n|count|qty|quantity)(?:of|de)?)?"
    "(?:qty|quantity|count|units|circuits?|channels?|wavelengths?|lambdas?|waves|services?|ports?|links|anzahl|menge|"
    "stuck|quantite|qte|nombre|cantidad|quantidade|quantita|aantal|antal|ilosc|количество|数量)(?:count|qty)?"
)
_PER_CIRCUIT = vocabulary("rate bitrate linerate speed bandwidth capacity size granularity each per bandbreite débit")
_TRAFFIC = vocabulary("total traffic demand volume load peak sum aggregate amount")


def demand_records(grid: Grid, names: Collection[str], reading: Reading) -> list[Demand]:
    """Demands from a list of pairs, a matrix, or a column for each pair. `names` are the nodes, in their order."""
    known = respellings(names)
    if find_header(grid, columns.DEMANDS, reading, known) is None:
        if layout := find_pair_columns(grid, known):
            return read_pair_columns(grid, layout, reading)
        grid = with_node_names(grid, names, reading)
        if corner := find_matrix(grid, known):
            return read_matrix(grid, corner, known, reading)
    table = pair_table(grid, columns.DEMANDS, names, reading)
    ends = list(zip(table.names("a"), table.names("b"), strict=True))
    shares = protected_shares(table)
    latencies = demand_latencies(table)
    readings = columns_by_period(table)
    if not readings:
        numbers = _list_amounts(table)
        readings = [(row_periods(table, ends), numbers)]
    counted_rows = _counted_rows(table)
    _warn_of_other_amounts(table)
    warn_of_demand_columns(table)
    account_for(table)
    return [
        Demand(place, known.get(a, a), known.get(b, b), amount or Decimal(0), period, share, max_ms)
        for periods, numbers in readings
        for place, (a, b), amount, period, share, max_ms, counts in zip(
            table.places, ends, numbers, periods, shares, latencies, counted_rows, strict=True
        )
        if a is not None and b is not None and counts
    ]


def holds_demands(grid: Grid, names: Collection[str], reading: Reading) -> bool:
    """Whether a grid has one of the layouts of demands."""
    known = respellings(names)
    listed = find_header(grid, columns.DEMANDS, reading) is not None
    return listed or bool(find_matrix(grid, known) or find_pair_columns(grid, known))


def _counted_rows(table: Table) -> list[bool]:
    """Traffic that has ceased is left out. Traffic that is yet to come is what a plan is for."""
    states = row_states(table)
    options = table.reading.options
    place = table.grid.place
    distinct = [state for state in dict.fromkeys(states) if state]
    coming = options.model_copy(update={"keep_states": (*options.keep_states, State.PLANNED.value)})
    dropped = [state for state in distinct if is_left_out(state, coming)]
    if dropped:
        rows = counted(sum(state in dropped for state in states), "row", "is", "are")
        table.reading.warn(f"{place}: {rows} left out as {some(map(shown, dropped))}. See input.keep_states.")
    if chosen := [state for state in dropped if is_among(state, options.drop_states)]:
        count = sum(state in chosen for state in states)
        table.reading.omit(
            count / len(states),
            f"This is for part of the demand: input.drop_states leaves out {count:,} of its "
            f"{counted(len(states), 'row')}, as {some(map(shown, chosen))}.",
        )
    kept = [state for state in distinct if state not in dropped]
    if doubtful := [state for state in kept if state_of(state) is not State.IN_SERVICE and not is_kept(state, options)]:
        table.reading.warn(
            f"{place}: demands that are {some(map(shown, doubtful))} count like the others. List such a state in "
            "input.drop_states or input.keep_states."
        )
    return [state not in dropped for state in states]


def _list_amounts(table: Table) -> list[Decimal | None]:
    """The demand in each row of a list."""
    reading = table.reading
    count = _multiplier(table)
    found = amounts(table.values("amount", gbps_per))
    table.describe("amount", f"in {rate_name(found.gbps)}" if found.gbps else "in the unit of demand_unit")
    if count is None:
        return found.numbers
    values = table.values("quantity")
    values.required = True
    counts = values.numbers(limits.LINKS)
    if "quantity" not in reading.options.columns:
        rate = shown(table.header[table.found["amount"][0]])
        reading.warn(
            f"{table.grid.place}: each demand is {rate} times {shown(values.header)}. If {rate} is the whole demand, "
            f"list {shown(values.header)} in input.ignore; if not, confirm it as input.columns.quantity."
        )
    return [(rate or 0) * (n or Decimal(0)) for rate, n in zip(found.numbers, counts, strict=True)]


def _warn_of_other_amounts(table: Table) -> None:
    """Name the unread columns of numbers, since any of them could be the traffic."""
    others = could_be_quantities(table)
    counts = [name for name in numeric_columns(table).values() if _is_count(name)]
    amount = shown(table.header[table.found["amount"][0]])
    warn_of(table, counts, f"If it multiplies {amount}, name it in input.columns.quantity.")
    if "amount" not in table.reading.options.columns:
        doubt = f"The demand is {amount} alone. Name the right column in input.columns.amount."
        warn_of(table, [name for name in others if name not in counts], doubt)


def _is_count(header: str) -> bool:
    return bool(_COUNT.fullmatch(folded(without_remark(header))))


def _multiplier(table: Table) -> int | None:
    """The column that counts circuits, if another holds the rate of one. Leaves that other as the amount."""
    if "quantity" in table:
        table.found["amount"] = [at for at in table.found["amount"] if at not in table.found["quantity"]]
        return table.found["quantity"][0]
    named = table.narrowed("amount")
    numeric = list(numeric_columns(table))
    counts = [at for at in named + numeric if _is_count(table.header[at])]
    others = [at for at in named if at not in counts]
    if not others and "amount" not in table.reading.options.columns:
        # A count of circuits that are all of one rate is a demand as it stands.
        others = [at for at in numeric if at not in counts and len(table.distinct(at)) > 1 and _is_line_rate(table, at)]
    if len(counts) != 1 or len(others) != 1 or not _is_line_rate(table, others[0]):
        return None
    pairs = {(rough_number(n), rough_number(rate)) for n, rate in zip(*map(table.cells, counts + others), strict=True)}
    each = {rate / n for n, rate in pairs if n and rate}
    if {n for n, _ in pairs} == {1} or (len(each) == 1 and len(pairs) > 1):
        table.found["amount"] = others
        table.uses[counts[0]] = "counted in the amount already"
        if len(each) == 1 and len(pairs) > 1:
            count, total = (shown(table.header[at]) for at in counts + others)
            table.reading.warn(
                f"{table.grid.place}: {total} goes with {count}, so it is read as the whole demand. To multiply "
                "the two, set input.columns.quantity."
            )
        return None
    table.found["amount"] = others
    table.found["quantity"] = counts
    return counts[0]


def _is_line_rate(table: Table, at: int) -> bool:
    """Whether a column is headed as the rate of one circuit, and holds nothing but the usual ones."""
    header = table.header[at]
    parts = set(words(header))
    if parts & _TRAFFIC or not (parts & _PER_CIRCUIT or stated_rate(header)):
        return False
    for cell in set(table.cells(at)):
        number = rough_number(cell)
        unit = gbps_per(split_unit(cell)[1]) or stated_rate(header)
        scales = [unit] if unit else [Decimal(1), Decimal("0.001")]
        if number is None or LINE_RATES.isdisjoint(number * scale for scale in scales):
            return False
    return True
