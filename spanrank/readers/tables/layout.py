"""Telling a table's header and data from its titles, comments, repeated headers and totals."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal

from spanrank.errors import did_you_mean
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, vocabulary, words
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Cell, Grid, Row, cell_at, filled, spelled
from spanrank.readers.tables.columns import NAME_FIELDS, Kind, headed, match_columns
from spanrank.readers.tables.numbers import is_number, rough_number
from spanrank.wording import shown, some

TITLE_ROWS = 50
Found = Mapping[str, list[int]]
_TOTALS = vocabulary(
    "total totals sum subtotal subtotals grandtotal summe gesamt gesamtsumme gesamtergebnis ergebnis zwischensumme "
    "teilergebnis insgesamt totale totaux totais totales subtotale totaal eindtotaal subtotaal razem totalt yhteensä "
    "итого всего итог 合计 总计 小计 合計 総計 小計 汇总"
)
# Each of these could also be a place, or mean "to every node", so its sum must bear it out.
_PERHAPS_TOTALS = vocabulary("all alle tous todos tutti overall somme suma soma summa margin margins")


def fields_in(cells: Sequence[Cell], kind: Kind, reading: Reading) -> dict[str, list[int]]:
    """For each field, the columns that could hold it if this row is the header."""
    return match_columns(heeded(list(map(spelled, cells)), reading), kind.fields, reading.chosen_columns)


def heeded(header: list[str], reading: Reading) -> list[str]:
    """A header with the names that `input.ignore` lists made empty."""
    ignored = {at for name in reading.options.ignore for at in headed(header, name)}
    return ["" if at in ignored else name for at, name in enumerate(header)] if ignored else header


def find_header(grid: Grid, kind: Kind, reading: Reading, known: Collection[str] = ()) -> int | None:
    """Position of the row that names the most fields, among those that name the required ones."""
    best = None
    most = 0
    for position, (_, cells) in enumerate(grid.rows[: 1 if grid.inline or grid.keyed else TITLE_ROWS]):
        found = fields_in(cells, kind, reading)
        if len(found) <= most or any(field not in found for field in kind.required):
            if best is not None and any(map(is_number, cells)):
                break
            continue
        names = [spelled(cells[found[field][0]]) for field in found if field in NAME_FIELDS]
        # A year or a bit rate may head the amounts, but is more often one of them.
        worded = [field for field, (at, *_) in found.items() if not spelled(cells[at])[:1].isdigit()]
        if len(worded) > len(names) or not _could_be_data(grid, position, names, known):
            best = position
            most = len(found)
    return best


def header_columns(grid: Grid, kind: Kind, reading: Reading) -> dict[str, list[int]]:
    """The fields that a grid has, if it is read as a table of this kind."""
    position = find_header(grid, kind, reading)
    return {} if position is None else fields_in(grid.rows[position][1], kind, reading)


def _could_be_data(grid: Grid, position: int, names: list[str], known: Collection[str]) -> bool:
    """Nodes are often called A and B, and then a row of data looks like a header."""
    are_words = names == ["a", "b"] or max(map(len, names), default=0) > 1
    if grid.keyed or (are_words and not grid.inline):
        return False
    others = grid.rows[:position] + grid.rows[position + 1 :]
    return (
        not others
        or (grid.inline and not are_words)
        or any(map(is_number, grid.rows[position][1]))
        or any(name in known for name in names)
        or any(name in cells for _, cells in others for name in names)
    )


def check_header(grid: Grid, position: int, found: dict[str, list[int]], reading: Reading) -> None:
    """Refuse data above the header, and warn where a usual header stands in for one that the config names."""
    header = list(map(spelled, grid.rows[position][1]))
    numeric = [at for field, (at, *_) in found.items() if field not in NAME_FIELDS]
    for number, cells in grid.rows[:position]:
        whole = all(cell_at(cells, at) != "" for at, *_ in found.values())
        if whole and numeric and all(is_number(cells[at]) for at in numeric):
            reading.problem(f"{grid.at(number)}: data stands above the header. Move the header up.")
            break
    for field, wanted in reading.options.columns.items():
        if field in found and field not in NAME_FIELDS and not headed(header, wanted):
            used = shown(header[found[field][0]])
            reading.warn(f"{grid.place}: there is no column {shown(wanted)}, so {used} is used.")


def with_units(header: list[str], below: Sequence[Cell], found: dict[str, list[int]]) -> list[str] | None:
    """The header with the units from the row below it, if that row holds units."""
    units = [*(spelled(cell).strip("()[]-") for cell in below), *[""] * len(header)]
    named = any(units[found[field][0]] for field in NAME_FIELDS if field in found)
    if named or any(map(is_number, below)):
        return None
    return [f"{name} ({unit})" if name and unit else name for name, unit in zip(header, units, strict=False)]


def no_header(grid: Grid, kind: Kind, reading: Reading) -> str:
    """What to say of a grid in which no header was found."""
    number, cells = max(grid.rows[:10], key=lambda row: len(fields_in(row[1], kind, reading)))
    missing = [field for field in kind.required if field not in fields_in(cells, kind, reading)]
    lacks = f"has no column for {' or '.join(missing)}" if missing else "looks like data"
    example = ", ".join(dict.fromkeys((*kind.fields[:3], *kind.required)))
    matrix = " A matrix has node names along its top and in its first column." if "amount" in kind.fields else ""
    return (
        f"{grid.place}: found no header for the {kind.noun}: row {number}, "
        f"{some((shown(cell) for cell in cells if cell != ''), 8)}, {lacks}. Start the table with a row "
        f"such as {example}, or name your own headers in input.columns.{matrix}"
    )


def data_rows(
    grid: Grid,
    header: list[str],
    body: list[Row],
    kind: columns.Kind,
    found: Found,
    known: Collection[str],
    reading: Reading,
) -> list[Row]:
    """The rows of `body` that hold data. `known` are the names of nodes, if any are known yet."""
    rows = [row for row in body if grid.keyed or _is_data(row, grid, header, kind, found, known, reading)]
    if kind in (columns.NODES, columns.SIZES, columns.MODES):
        totals = [] if grid.keyed else [at for at, (_, cells) in enumerate(rows) if _is_named_total(cells, known)]
    elif kind is columns.RISKS:
        totals = _risk_totals(rows, found)
    else:
        totals = _totals(rows, found, known if kind is columns.DEMANDS else ())
    if len(totals) == 1:
        reading.warn(f"{grid.at(rows[totals[0]][0])} is a row of totals, and was skipped.")
    elif totals:
        reading.warn(f"{grid.place}: rows {some(str(rows[at][0]) for at in totals)} hold totals, and were skipped.")
    skipped = set(totals)
    return [row for at, row in enumerate(rows) if at not in skipped] if skipped else rows


def is_comment(cells: Sequence[Cell]) -> bool:
    """Whether a row starts as a comment does."""
    return isinstance(cells[0], str) and cells[0].startswith(("# ", "//"))


def says_total(label: str) -> bool:
    """Whether a label such as Ash Total has a word for a total in it."""
    return not _TOTALS.isdisjoint((folded(label), *words(label))) or label.endswith(("合计", "合計", "汇总", "小計"))


def is_sum(total: Decimal | None, exact: Decimal) -> bool:
    """Whether `total` is the sum `exact`, but for the rounding of its parts."""
    return total is not None and abs(total - exact) <= (Decimal("0.001") * abs(exact) if exact != int(exact) else 0)


def _is_data(
    row: Row, grid: Grid, header: list[str], kind: columns.Kind, found: Found, known: Collection[str], reading: Reading
) -> bool:
    number, cells = row
    if grid.separator and len(cells) > len(header) and filled(cells[len(header) :]):
        if not is_comment(cells):
            reading.problem(
                f"{grid.at(number)}: {shown(list(cells))} has more values than the columns {some(header, 8)}. "
                f"Put quotes round a value that contains {grid.separator!r}."
            )
        return False
    if kind is not columns.NODES and len(cells) >= len(header) and "" not in cells:
        return len(found) <= len(kind.required) <= 2 or list(cells) != header
    if is_comment(cells) and not (grid.inline or cells[0] in known or any(map(is_number, cells))):
        return False
    return len(header) == 1 or list(cells) != header


def _is_named_total(cells: Sequence[Cell], known: Collection[str]) -> bool:
    label = spelled(next(cell for cell in cells if cell != ""))
    return folded(label) in _TOTALS and label not in known


def _risk_totals(rows: list[Row], found: Found) -> list[int]:
    """The rows that name no span and say that they are totals, unless that is the name of a group."""
    places = [at for field in columns.NAME_FIELDS for at in found.get(field, ())]
    given = [[name for at in places if (name := spelled(cell_at(cells, at)))] for _, cells in rows]
    in_use = {name for names in given if len(names) > 1 for name in names}
    return [at for at, names in enumerate(given) if len(names) == 1 and says_total(names[0]) and names[0] not in in_use]


def _totals(rows: list[Row], found: Found, known: Collection[str]) -> list[int]:
    """The rows that do not join two nodes, and that either say they are totals or add up as such."""
    if "a" not in found or "b" not in found:
        return []

    def end(cells: Sequence[Cell], field: str) -> str | None:
        for column in found[field]:
            if (name := spelled(cell_at(cells, column))) and (not known or name in known):
                return name
        return None

    odd = [at for at, (_, cells) in enumerate(rows) if not (end(cells, "a") and end(cells, "b"))]
    column = next((found[field][0] for field in ("amount", "length", "build_cost") if field in found), None)
    if not odd or len(odd) == len(rows):
        return []
    groups: defaultdict[object, list[Decimal]] = defaultdict(list)
    run = 0
    odd_ones = set(odd)
    for at, (_, cells) in enumerate(rows):
        if at in odd_ones:
            run += 1
        elif column is not None and (number := rough_number(cell_at(cells, column))) is not None:
            for key in (run, "all", ("a", end(cells, "a")), ("b", end(cells, "b"))):
                groups[key].append(number)
    sums = {key: (sum(parts, Decimal(0)), len(parts)) for key, parts in groups.items()}
    totals: list[int] = []
    single: list[int] = []
    for run, at in enumerate(odd):
        cells = rows[at][1]
        labels = [spelled(cell_at(cells, found[field][0])) for field in "ab"]
        value = None if column is None else rough_number(cell_at(cells, column))
        keys = (run, run + 1, "all", ("a", labels[0]), ("b", labels[1]))
        count = max((sums[key][1] for key in keys if key in sums and is_sum(value, sums[key][0])), default=0)
        says = any(isinstance(cell, str) and cell not in known and says_total(cell) for cell in cells)
        if (says and (count or not all(labels))) or (count and _PERHAPS_TOTALS.intersection(map(folded, labels))):
            totals.append(at)
        elif count and not (all(labels) and any(did_you_mean(x, known) for x in labels if x not in known)):
            (totals if count > 1 else single).append(at)
    # A copy of one row's number is a subtotal only among other subtotals.
    return sorted(
        totals + [at for at in single if len(totals) > 1 and not all(cell_at(rows[at][1], found[f][0]) for f in "ab")]
    )
