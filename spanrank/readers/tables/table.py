"""A table in a grid: its header and data, told from titles, comments and totals, and then read column by column."""

from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from decimal import Decimal

from spanrank.errors import InputError, did_you_mean
from spanrank.readers import limits
from spanrank.readers.draft import OWN_PRICES
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import folded, vocabulary, words
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Cell, Grid, Row, Unusable, cell_at, filled, respellings, spelled
from spanrank.readers.tables.columns import NAME_FIELDS, Kind, headed, match_columns
from spanrank.readers.tables.numbers import NOT_GIVEN, Values, check_split_numbers, is_number, rough_number
from spanrank.readers.tables.units import KM_PER_UNIT, gbps_per, km_per, money_in
from spanrank.wording import shown, some

_UNIT_WORDS = vocabulary(
    "unit units uom measure einheit maßeinheit längeneinheit unité unités unidad unidades unidade unità eenheid enhet "
    "jednostka yksikkö единица ед 单位 単位 currency ccy währung devise moneda lengthunit lengthunits distanceunit"
)
_NAMED = {"risk": "group", "project": "project"}
TITLE_ROWS = 50
Found = Mapping[str, list[int]]
_TOTALS = vocabulary(
    "total totals sum subtotal subtotals grandtotal summe gesamt gesamtsumme gesamtergebnis ergebnis zwischensumme "
    "teilergebnis insgesamt totale totaux totais totales subtotale totaal eindtotaal subtotaal razem totalt yhteensä "
    "итого всего итог 合计 总计 小计 合計 総計 小計 汇总"
)
# Each of these could also be a place, or mean "to every node", so its sum must bear it out.
_PERHAPS_TOTALS = vocabulary("all alle tous todos tutti overall somme suma soma summa margin margins")


class Table:
    """The rows of data under a header. Faulty cells are noted as problems, so that one pass finds them all."""

    def __init__(self, grid: Grid, kind: Kind, reading: Reading, known: Collection[str] = ()) -> None:
        self.grid = grid
        self.kind = kind
        self.reading = reading
        for remark in grid.remarks:
            reading.warn(remark)
        position = find_header(grid, kind, reading, known)
        self.has_header = position is not None
        if position is not None:
            self.header = [spelled(cell) for cell in grid.rows[position][1]]
            body = grid.rows[position + 1 :]
        elif grid.inline or not grid.rows:
            width = max((len(cells) for _, cells in grid.rows), default=0)
            self.header = list(kind.fields[: max(min(width, kind.positional), len(kind.required))])
            body = grid.rows
        else:
            raise InputError(_no_header(grid, kind, reading))
        self.title = grid.text_above(position or 0)
        self.found = fields_in(self.header, kind, reading)
        if position is not None:
            _check_header(self, position)
            if body and not grid.keyed and (header := _with_units(self.header, body[0][1], self.found)):
                self.header = header
                body = body[1:]
        self.rows = _data_rows(self, body, known)
        limits.refuse_above(len(self.rows), kind.most_rows, kind.noun, grid.place)
        self.places = [grid.at(number) for number, _ in self.rows]
        self.uses: dict[int, str] = {}  # what each column that was read became
        taken = {at for found in self.found.values() for at in found}
        free = ["" if at in taken else name for at, name in enumerate(heeded(self.header, reading))]
        extras = match_columns(free, kind.extras, reading.chosen_columns)
        self._numeric = [at for field, found in self.found.items() if field not in NAME_FIELDS for at in found]
        self._numeric += [at for field in OWN_PRICES for at in extras.get(field, ()) if reading.wanted.horizon]
        self.found |= extras
        self.doubts: dict[str, str] = {}  # by header, what to tell the user of a column if it stays unread
        self._restore_cut_headers()
        check_split_numbers(grid, self.header, self.rows, self._numeric, taken.union(*extras.values()), reading)

    def _restore_cut_headers(self) -> None:
        chosen = {at for name in self.reading.chosen_columns.values() for at in headed(self.header, name)}
        for field, found in self.found.items():
            for at in found:
                header = self.header[at]
                whole = columns.uncut(header, field)
                if not (whole or (len(header) == 10 and header.endswith("_"))):
                    continue
                self.header[at] = whole or header
                if at in chosen:
                    continue
                told = f"{self.grid.place}: {shown(header)} seems cut to ten letters, and is read as {field}"
                if field in NAME_FIELDS or field in ("id", "risks", "candidate", "lat", "lon"):
                    self.reading.note(f"{told}.")
                else:
                    self.reading.warn(f"{told}. Check that no unit was cut off, then name it in input.columns.{field}.")

    def __contains__(self, field: str) -> bool:
        return field in self.found

    def unread(self) -> dict[int, str]:
        """The headers of the columns that no field has claimed so far, and that `input.ignore` does not list."""
        taken = self.uses.keys() | {at for found in self.found.values() for at in found}
        return {at: name for at, name in enumerate(heeded(self.header, self.reading)) if name and at not in taken}

    def headers_of(self, field: str) -> dict[int, str]:
        """The headers of the columns that could hold a field."""
        return {at: self.header[at] for at in self.found.get(field, ())}

    def read_with_horizon(self, field: str) -> bool:
        """Whether to read a field that only a study over years can use. Any other is warned that it goes unused."""
        if not self.reading.wanted.horizon:
            for at in filter(self.distinct, self.found.get(field, ())):
                self.doubts[self.header[at]] = "Such a column needs horizon, a study over years."
        return self.reading.wanted.horizon and field in self

    def cells(self, column: int) -> list[Cell]:
        """A column's cells, one for each row."""
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def spelled(self, column: int) -> list[str]:
        """A column's cells as text."""
        return list(map(spelled, self.cells(column)))

    def distinct(self, column: int) -> list[str]:
        """The different things that a column holds, in the order of the rows."""
        return [text for text in dict.fromkeys(self.spelled(column)) if text.casefold() not in NOT_GIVEN]

    def prefer(self, field: str, names: Collection[str]) -> None:
        """Among columns such as Name and ID, keep the one that holds the most of `names`."""
        if len(self.found[field]) > 1:
            held = {at: sum(name in names for name in self.spelled(at)) for at in self.found[field]}
            self.found[field] = [max(held, key=held.__getitem__)]

    def names(self, field: str) -> list[str | None]:
        """A column of names, none of which may be missing."""
        values = self.values(field)
        names = [None if cell == "" or isinstance(cell, Unusable) else spelled(cell) for cell in values.cells]
        for at in (at for at, name in enumerate(names) if name is None):
            values.refuse(at, f"Give a {_NAMED.get(field, 'node')}'s name, as text")
        return names

    def texts(self, field: str) -> list[str | None]:
        """An optional column as text, with None for an empty cell."""
        if field not in self:
            return [None] * len(self.rows)
        self.uses[self.found[field][0]] = field
        return [text or None for text in self.spelled(self.found[field][0])]

    def values(self, field: str, unit_of: Callable[[str], object] | None = None) -> Values:
        """A field's cells. With `unit_of`, which tells its units from other text, also its column of units."""
        column, *others = self.found[field] = self.narrowed(field)
        cells = self.cells(column)
        if any(self.cells(other) != cells and filled(self.cells(other)) for other in others):
            headers = [shown(self.header[at]) for at in self.found[field]]
            advice = f"Name the right one in the config, as input: {{columns: {{{field}: {headers[0]}}}}}"
            if len(set(headers)) == 1:
                advice = "Rename or remove all but one"
            self.reading.problem(f"{self.grid.place}: the columns {some(headers)} could each be the {field}. {advice}.")
        self.uses[column] = field
        beside = (self.cells(at) for at in self._numeric)
        units = self._row_units(field, column, unit_of) if unit_of else []
        return Values(self.header[column], cells, self.places, self.grid, self.reading, beside, units, self.title)

    def describe(self, field: str, how: str) -> None:
        """Say for `spanrank check` how a field's column was read."""
        self.uses[self.found[field][0]] = f"{field}, {how}"

    def narrowed(self, field: str) -> list[int]:
        """The columns that are still in question for a field, once their contents are seen."""
        found = self.found[field]
        if len(found) == 1 or field in NAME_FIELDS:
            return found
        found = [at for at in found if any(sign.isdigit() for text in self.distinct(at) for sign in text)] or found
        # The same length is often given in km and in miles.
        scales = [KM_PER_UNIT.get(columns.stated_length_unit(self.header[at]) or "") for at in found]
        if field in ("length", "reach") and None not in scales and 1 in scales:
            return [at for at, scale in zip(found, scales, strict=True) if scale == 1]
        return found

    def _row_units(self, field: str, column: int, unit_of: Callable[[str], object]) -> list[str]:
        """Each row's unit, from a column that holds units of this kind. The nearest on the right comes first."""
        spare = {*self.found.get("unit", ()), *self.unread(), *(at for at, name in enumerate(self.header) if not name)}
        spare |= {at for at, use in self.uses.items() if use == "units"}
        for at in sorted(spare, key=lambda at: (at < column, at)):
            texts = self.distinct(at)
            title = set(words(self.header[at]))
            titled = at in self.found.get("unit", ()) or bool(title & _UNIT_WORDS)
            if not texts or (
                titled and any(title >= set(words(self.header[c])) > set() for c in self._beside(at, column))
            ):
                continue  # as Altitude unit belongs to Altitude
            if any(map(unit_of, texts[:50])) if titled else self._are_units(at, column, texts, unit_of):
                self.uses[at] = "units"
                return self.spelled(at)
            if title and title <= _UNIT_WORDS | {field} and not any(map(_is_no_unit_here, texts)):
                self._unknown_units(field, at, texts)
        return []

    def _beside(self, *these: int) -> list[int]:
        return [at for at, name in enumerate(self.header) if at not in these and _UNIT_WORDS.isdisjoint(words(name))]

    def _are_units(self, at: int, column: int, texts: list[str], unit_of: Callable[[str], object]) -> bool:
        """With no header that says so, a lone capital may be a class, and a unit may be its neighbour's."""
        anothers = at and at - 1 != column and any(map(is_number, self.distinct(at - 1)[:5]))
        return all(map(unit_of, texts)) and not anothers and (max(map(len, texts)) > 1 or texts == ["m"])

    def _unknown_units(self, field: str, at: int, texts: list[str]) -> None:
        fault = f"{self.grid.place}: the column {shown(self.header[at])} holds {some(map(shown, texts))}"
        if field == "length":
            self.reading.warn(f"{fault}, which is no unit of length that is known, so it is not used.")
        elif field in ("amount", "build_cost") and len({text.casefold() for text in texts}) > 1:
            self.reading.problem(f"{fault}. Use one unit, or list the column in input.ignore.")


def pair_table(grid: Grid, kind: Kind, names: Collection[str], reading: Reading) -> Table:
    """A table whose fields `a` and `b` are among the nodes in `names`."""
    known = respellings(names)
    table = Table(grid, kind, reading, known)
    for end in table.found.keys() & {"a", "b"}:
        table.prefer(end, known)
    return table


def _is_no_unit_here(text: str) -> bool:
    """A number, or the unit of some other field."""
    return bool(is_number(text) or km_per(text) or gbps_per(text) or not money_in(text).others)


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


def _check_header(table: Table, position: int) -> None:
    """Refuse data above the header, and warn where a usual header stands in for one that the config names."""
    grid = table.grid
    found = table.found
    numeric = [at for field, (at, *_) in found.items() if field not in NAME_FIELDS]
    for number, cells in grid.rows[:position]:
        whole = all(cell_at(cells, at) != "" for at, *_ in found.values())
        if whole and numeric and all(is_number(cells[at]) for at in numeric):
            table.reading.problem(f"{grid.at(number)}: data stands above the header. Move the header up.")
            break
    for field, wanted in table.reading.options.columns.items():
        if field in found and field not in NAME_FIELDS and not headed(table.header, wanted):
            used = shown(table.header[found[field][0]])
            table.reading.warn(f"{grid.place}: there is no column {shown(wanted)}, so {used} is used.")


def _with_units(header: list[str], below: Sequence[Cell], found: Found) -> list[str] | None:
    """The header with the units from the row below it, if that row holds units."""
    units = [*(spelled(cell).strip("()[]-") for cell in below), *[""] * len(header)]
    named = any(units[found[field][0]] for field in NAME_FIELDS if field in found)
    if named or any(map(is_number, below)):
        return None
    return [f"{name} ({unit})" if name and unit else name for name, unit in zip(header, units, strict=False)]


def _no_header(grid: Grid, kind: Kind, reading: Reading) -> str:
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


def _data_rows(table: Table, body: list[Row], known: Collection[str]) -> list[Row]:
    """The rows of `body` that hold data. `known` are the names of nodes, if any are known yet."""
    grid = table.grid
    rows = [row for row in body if grid.keyed or _is_data(table, row, known)]
    if table.kind in (columns.NODES, columns.SIZES, columns.MODES):
        totals = [] if grid.keyed else [at for at, (_, cells) in enumerate(rows) if _is_named_total(cells, known)]
    elif table.kind is columns.RISKS:
        totals = _risk_totals(rows, table.found)
    else:
        totals = _totals(rows, table.found, known if table.kind is columns.DEMANDS else ())
    if len(totals) == 1:
        table.reading.warn(f"{grid.at(rows[totals[0]][0])} is a row of totals, and was skipped.")
    elif totals:
        numbers = some(str(rows[at][0]) for at in totals)
        table.reading.warn(f"{grid.place}: rows {numbers} hold totals, and were skipped.")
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


def _is_data(table: Table, row: Row, known: Collection[str]) -> bool:
    number, cells = row
    grid = table.grid
    header = table.header
    if grid.separator and len(cells) > len(header) and filled(cells[len(header) :]):
        if not is_comment(cells):
            table.reading.problem(
                f"{grid.at(number)}: {shown(list(cells))} has more values than the columns {some(header, 8)}. "
                f"Put quotes round a value that contains {grid.separator!r}."
            )
        return False
    if table.kind is not columns.NODES and len(cells) >= len(header) and "" not in cells:
        return len(table.found) <= len(table.kind.required) <= 2 or list(cells) != header
    if is_comment(cells) and not (grid.inline or cells[0] in known or any(map(is_number, cells))):
        return False
    return len(header) == 1 or list(cells) != header


def _is_named_total(cells: Sequence[Cell], known: Collection[str]) -> bool:
    label = spelled(next(cell for cell in cells if cell != ""))
    return folded(label) in _TOTALS and label not in known


def _risk_totals(rows: list[Row], found: Found) -> list[int]:
    """The rows that name no span and say that they are totals, unless that is the name of a group."""
    places = [at for field in NAME_FIELDS for at in found.get(field, ())]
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
    if len(totals) > 1:
        totals += [at for at in single if not all(cell_at(rows[at][1], found[field][0]) for field in "ab")]
    return sorted(totals)
