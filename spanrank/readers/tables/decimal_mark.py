"""Whether 1,250 is a little over one or over a thousand."""

from collections.abc import Iterable, Sequence

from spanrank.readers.reading import Reading
from spanrank.readers.tables.cells import Cell
from spanrank.readers.tables.grid import Grid
from spanrank.readers.tables.numbers import marks_shown
from spanrank.wording import shown


def decimal_mark(
    cells: Sequence[Cell],
    other_columns: Iterable[Sequence[Cell]],
    places: Sequence[str],
    header: str,
    grid: Grid,
    reading: Reading,
) -> str:
    """The mark that the column proves, or else the settings give, or else the rest of its table proves."""
    examples = marks_shown(cells)
    unclear = examples.pop("?", None)
    if len(examples) == 2:
        reading.problem(
            f"{places[cells.index(examples[','])]}: {header} is {shown(examples[','])}, but another row has "
            f"{shown(examples['.'])}. Use one decimal mark throughout."
        )
    if examples or unclear is None:
        return next(iter(examples), ".")
    setting = reading.options.decimal_mark
    if "." in unclear and grid.separator == "," and (grid.inline or grid.keyed or not setting):
        return "."
    if setting:
        return setting
    proven = {mark for column in other_columns for mark in marks_shown(column)} - {"?"}
    # Thousands marks would be missing from the small numbers; three decimals are on every one.
    if not proven and "." in unclear and grid.separator != ";" and _all_have_points(cells):
        proven = {"."}
    place = places[cells.index(unclear)]
    if len(proven) != 1:
        reading.problem(
            f"{place}: {header} is {shown(unclear)}, where the mark could set off decimals or thousands. "
            "Set input.decimal_mark to '.' or ',' in the config, or remove any thousands marks."
        )
        return "."
    (mark,) = proven
    reading.warn(
        f"{place}: {header} is {shown(unclear)}, and its mark was taken to set off "
        f"{'decimals' if mark in unclear else 'thousands'}. If that is wrong, set input.decimal_mark."
    )
    return mark


def _all_have_points(cells: Sequence[Cell]) -> bool:
    return all("." in cell for cell in cells if isinstance(cell, str) and cell)
