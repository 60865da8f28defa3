"""A grid with its header found, read column by column."""

from collections.abc import Collection, Sequence
from decimal import Decimal

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.reading import Reading
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Cell, Unusable, spelled
from spanrank.readers.tables.columns import Kind
from spanrank.readers.tables.decimal_mark import decimal_mark
from spanrank.readers.tables.grid import Grid, Row, filled
from spanrank.readers.tables.header import NAME_FIELDS, fields_in, find_header, is_number, no_header, with_units
from spanrank.readers.tables.numbers import NOT_GIVEN, parse_angle, parse_number, split_unit
from spanrank.wording import shown, some

TOTALS = frozenset(("total", "totals", "sum", "grandtotal", "subtotal"))


class Table:
    """Faulty cells are noted as problems and read as None, so that one pass finds them all."""

    def __init__(self, grid: Grid, kind: Kind, reading: Reading, known: Collection[str] = ()) -> None:
        self.grid, self.reading = grid, reading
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
        self.found = fields_in(self.header, kind, reading)
        if position is not None:
            self._check_header(grid.rows[:position])
            if body and not grid.keyed and (header := with_units(self.header, body[0][1], self.found)):
                self.header, body = header, body[1:]
        self.rows = [row for row in body if self._is_data(row, kind, known)]
        limits.refuse_above(len(self.rows), kind.most_rows, kind.noun, grid.place)
        self.places = [grid.at(number) for number, _ in self.rows]
        free = [name if name in self.unused() else "" for name in self.header]
        self.extras = columns.match_columns(free, kind.extras, reading.chosen_columns)

    def texts(self, field: str) -> list[str | None]:
        """An optional column as text, with None for an empty cell."""
        found = self.found.get(field) or self.extras.get(field)
        return [text or None for text in self.spelled(found[0])] if found else [None] * len(self.rows)

    def __contains__(self, field: str) -> bool:
        return field in self.found

    def unused(self) -> list[str]:
        used = {column for found in self.found.values() for column in found}
        return [name for column, name in enumerate(self.header) if name and column not in used]

    def cells(self, column: int) -> list[Cell]:
        return [cells[column] if column < len(cells) else "" for _, cells in self.rows]

    def spelled(self, column: int) -> list[str]:
        return list(map(spelled, self.cells(column)))

    def prefer(self, field: str, names: Collection[str]) -> None:
        """Among columns such as Name and ID, keep the one that holds the most of `names`."""
        if len(self.found[field]) > 1:
            held = {at: sum(name in names for name in self.spelled(at)) for at in self.found[field]}
            self.found[field] = [max(held, key=held.__getitem__)]

    def names(self, field: str) -> list[str | None]:
        column = self._column(field)
        names: list[str | None] = []
        for place, cell in zip(self.places, self.cells(column), strict=True):
            if cell == "" or isinstance(cell, Unusable):
                self._refuse(place, column, cell, "Give a node's name, as text")
                names.append(None)
            else:
                names.append(spelled(cell))
        return names

    def numbers(self, field: str, most: float, *, signed: bool = False) -> list[Decimal | None]:
        """A column's numbers; lengths come in km. None where there is none, or no such column."""
        if field not in self.found:
            return [None] * len(self.rows)
        column = self._column(field)
        cells = self.cells(column)
        others = (self.cells(at) for name, (at, *_) in self.found.items() if name not in NAME_FIELDS)
        mark = decimal_mark(cells, others, self.places, self.header[column], self.grid, self.reading)
        default_unit = self._length_unit(column) if field == "length" else None
        least, greatest = Decimal(-most if signed else 0), Decimal(most)
        numbers: list[Decimal | None] = []
        for place, cell, row_unit in zip(self.places, cells, self._row_units(field), strict=True):
            digits, unit = split_unit(cell) if default_unit else (cell, None)
            number = parse_number(digits, mark)
            if number is None:
                if field == "amount" or spelled(cell).casefold() not in NOT_GIVEN:
                    self._refuse(place, column, cell, "Give a finite number")
            elif not least <= number <= greatest:
                self._refuse(place, column, cell, f"Give a number from {float(least):g} to {most:g}")
                number = None
            elif default_unit:
                number *= columns.KM_PER_UNIT[unit or row_unit or default_unit]
            numbers.append(number)
        return numbers

    def angles(self, field: str) -> list[Decimal | None]:
        column = self._column(field)
        angles = []
        for place, cell in zip(self.places, self.cells(column), strict=True):
            angles.append(parse_angle(cell, "NS" if field == "lat" else "EW"))
            if angles[-1] is None and spelled(cell).casefold() not in NOT_GIVEN:
                self._refuse(place, column, cell, "Give degrees, such as 52.52")
        return angles

    def _check_header(self, above: list[Row]) -> None:
        numeric = [at for field, (at, *_) in self.found.items() if field not in NAME_FIELDS]
        for number, cells in above:
            whole = all(at < len(cells) and cells[at] != "" for at, *_ in self.found.values())
            if whole and numeric and all(is_number(cells[at]) for at in numeric):
                self.reading.problem(f"{self.grid.at(number)}: data stands above the header. Move the header up.")
                break
        for field, wanted in self.reading.options.columns.items():
            used = self.header[self.found[field][0]] if field in self.found else wanted
            if field not in NAME_FIELDS and columns.squeezed(used) != columns.squeezed(wanted):
                self.reading.warn(f"{self.grid.place}: there is no column {shown(wanted)}, so {shown(used)} is used.")

    def _row_units(self, field: str) -> list[str]:
        """Each row's unit of length, from a column of units. Demands in mixed units are refused."""
        titles = {"unit", "units", "uom", f"{field}unit", f"{field}units"}
        at = next((at for at, name in enumerate(self.header) if columns.squeezed(name) in titles), None)
        if at is None or field not in ("length", "amount") or any(map(is_number, self.cells(at))):
            return [""] * len(self.rows)
        units = [unit.casefold() for unit in self.spelled(at)]
        if field == "amount" and len(distinct := sorted(set(units) - {""})) > 1:
            self.reading.problem(f"{self.grid.place}: the amounts are in {some(map(shown, distinct))}. Use one unit.")
        return [unit if field == "length" and unit in columns.KM_PER_UNIT else "" for unit in units]

    def _refuse(self, place: str, column: int, cell: Cell, advice: str) -> None:
        value = "empty" if cell == "" else shown(cell)
        self.reading.problem(f"{place}: {self.header[column]} is {value}. {advice}.")

    def _column(self, field: str) -> int:
        first, *others = self._narrowed(field)
        if any(self.cells(other) != self.cells(first) and filled(self.cells(other)) for other in others):
            headers = [shown(self.header[column]) for column in (first, *others)]
            advice = f"Name the right one in the config, as input: {{columns: {{{field}: {headers[0]}}}}}"
            if len(set(headers)) == 1:
                advice = "Rename or remove all but one"
            self.reading.problem(f"{self.grid.place}: the columns {some(headers)} could each be the {field}. {advice}.")
        return first

    def _narrowed(self, field: str) -> list[int]:
        """The columns that are still in question for a field, once their contents are seen."""
        found = self.found[field]
        if len(found) == 1 or field in NAME_FIELDS:
            return found
        found = [at for at in found if any(sign.isdigit() for sign in "".join(self.spelled(at)))] or found
        # The same length is often given in km and in miles.
        scales = [columns.KM_PER_UNIT.get(columns.length_unit(self.header[at]) or "") for at in found]
        if field == "length" and None not in scales and 1 in scales:
            return [at for at, scale in zip(found, scales, strict=True) if scale == 1]
        return found

    def _length_unit(self, column: int) -> str:
        header, options = self.header[column], self.reading.options
        unit = columns.length_unit(header)
        if unit is None and columns.remark(header) and "length_unit" not in options.model_fields_set:
            self.reading.problem(
                f"{self.grid.place}: the column {shown(header)} has no unit that is known. "
                "Set input.length_unit to km, m, miles or feet."
            )
        return unit or options.length_unit

    def _is_data(self, row: Row, kind: Kind, known: Collection[str]) -> bool:
        number, cells = row
        if self.grid.keyed:
            return True
        if self.grid.separator and len(cells) > len(self.header) and filled(cells[len(self.header) :]):
            if not is_comment(cells):
                self.reading.problem(
                    f"{self.grid.at(number)}: {shown(list(cells))} has more values than the columns "
                    f"{some(self.header, 8)}. Put quotes round a value that contains {self.grid.separator!r}."
                )
            return False
        if kind is not columns.NODES and len(cells) >= len(self.header) and "" not in cells:
            return len(self.found) <= len(kind.required) <= 2 or list(cells) != self.header
        if is_comment(cells) and not (self.grid.inline or cells[0] in known or any(map(is_number, cells))):
            return False
        label = spelled(next(cell for cell in cells if cell != ""))
        if columns.squeezed(label) in TOTALS and label not in known and not self._is_complete(cells):
            self.reading.warn(f"{self.grid.at(number)} is a row of totals, and was skipped.")
            return False
        return len(self.header) == 1 or list(cells) != self.header

    def _is_complete(self, cells: Sequence[Cell]) -> bool:
        needed = [self.found[field][0] for field in ("a", "b") if field in self.found]
        return bool(needed) and all(column < len(cells) and cells[column] != "" for column in needed)


def is_comment(cells: Sequence[Cell]) -> bool:
    return isinstance(cells[0], str) and cells[0].startswith(("# ", "//"))
