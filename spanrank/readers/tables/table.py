"""A grid with its header found, read column by column."""

from collections.abc import Callable, Collection

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.draft import OWN_PRICES
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import vocabulary, words
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Cell, Grid, Unusable, filled, spelled
from spanrank.readers.tables.columns import NAME_FIELDS, Kind
from spanrank.readers.tables.layout import (
    check_header,
    data_rows,
    fields_in,
    find_header,
    heeded,
    no_header,
    with_units,
)
from spanrank.readers.tables.numbers import NOT_GIVEN, Values, check_split_numbers, is_number
from spanrank.readers.tables.units import KM_PER_UNIT, gbps_per, km_per, money_in
from spanrank.wording import shown, some

_UNIT_WORDS = vocabulary(
    "unit units uom measure einheit maßeinheit längeneinheit unité unités unidad unidades unidade unità eenheid enhet "
    "jednostka yksikkö единица ед 单位 単位 currency ccy währung devise moneda lengthunit lengthunits distanceunit"
)
_NAMED = {"risk": "group", "project": "project"}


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
            raise InputError(no_header(grid, kind, reading))
        self.title = grid.text_above(position or 0)
        self.found = fields_in(self.header, kind, reading)
        if position is not None:
            check_header(grid, position, self.found, reading)
            if body and not grid.keyed and (header := with_units(self.header, body[0][1], self.found)):
                self.header = header
                body = body[1:]
        self.rows = data_rows(grid, self.header, body, kind, self.found, known, reading)
        limits.refuse_above(len(self.rows), kind.most_rows, kind.noun, grid.place)
        self.places = [grid.at(number) for number, _ in self.rows]
        self.uses: dict[int, str] = {}  # what each column that was read became
        taken = {at for found in self.found.values() for at in found}
        free = ["" if at in taken else name for at, name in enumerate(heeded(self.header, reading))]
        extras = columns.match_columns(free, kind.extras, reading.chosen_columns)
        self._numeric = [at for field, found in self.found.items() if field not in NAME_FIELDS for at in found]
        self._numeric += [at for field in OWN_PRICES for at in extras.get(field, ()) if reading.wanted.horizon]
        self.found |= extras
        self.doubts: dict[str, str] = {}  # by header, what to tell the user of a column if it stays unread
        self._restore_cut_headers()
        check_split_numbers(grid, self.header, self.rows, self._numeric, taken.union(*extras.values()), reading)

    def _restore_cut_headers(self) -> None:
        chosen = {at for name in self.reading.chosen_columns.values() for at in columns.headed(self.header, name)}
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


def _is_no_unit_here(text: str) -> bool:
    """A number, or the unit of some other field."""
    return bool(is_number(text) or km_per(text) or gbps_per(text) or not money_in(text).others)
