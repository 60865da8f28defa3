"""The table of candidates."""

from collections.abc import Collection
from decimal import Decimal

from spanrank.readers.draft import Span
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import respellings
from spanrank.readers.tables.grid import Grid
from spanrank.readers.tables.measures import build_costs
from spanrank.readers.tables.records.span_rows import shared_fields, spans_of
from spanrank.readers.tables.records.state_columns import row_states
from spanrank.readers.tables.records.unread import account_for, numeric_columns, warn_of_candidate_columns
from spanrank.readers.tables.table import Table
from spanrank.wording import shown, some


def candidate_records(grid: Grid, names: Collection[str], reading: Reading) -> list[Span]:
    """A span for each listed candidate. `names` are the network's nodes."""
    known = respellings(names)
    table = Table(grid, columns.CANDIDATES, reading, known)
    table.prefer("a", known)
    table.prefer("b", known)
    fields = shared_fields(table)
    km = [length if isinstance(length, Decimal) else None for length in fields["length"]]
    fields["build_cost"], fields["state"] = list(build_costs(table, km)), list(row_states(table))
    if "length" not in table and (others := numeric_columns(table).values()):
        reading.warn(
            f"{grid.place}: found no lengths, so they are estimated. If "
            f"{some(map(shown, others), 8)} holds them, name it in input.columns.length."
        )
    warn_of_candidate_columns(table)
    account_for(table)
    return spans_of(table, fields)
