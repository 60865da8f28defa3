"""Tables written in the YAML, or handed over as Python objects."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from spanrank.errors import InputError
from spanrank.readers import limits
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Cell, Grid, Row, as_cell, filled
from spanrank.readers.tables.columns import Kind
from spanrank.wording import shown


def inline_grid(source: Any, kind: Kind, place: str) -> Grid:
    """The cells of a list of rows, a mapping, a DataFrame or an array."""
    if hasattr(source, "itertuples"):
        return _frame_grid(source, place)
    if hasattr(source, "shape") and hasattr(source, "dtype"):
        source = _array_rows(source, place)
    if isinstance(source, Mapping):
        source = _keyed_rows(source, kind, place)
    if not _is_list(source):
        raise InputError(f"{place} is {shown(source)}. Give a file name, or a list of rows.")
    items = list(source)
    limits.refuse_above(len(items), limits.DEMANDS, "rows", place)
    if any(isinstance(item, Mapping) for item in items):
        return records_grid([_as_record(item, kind, place) for item in items], place)
    rows = [
        (number, [as_cell(value) for value in (item if _is_list(item) else [item])])
        for number, item in enumerate(items, 1)
    ]
    return Grid(place, [row for row in rows if filled(row[1])], separator=",", inline=True)


def records_grid(records: Sequence[Mapping[Any, Any]], place: str, row_noun: str = "row") -> Grid:
    """Mappings as rows, under a header of all their keys."""
    keys = list(dict.fromkeys(key for record in records for key in record))
    limits.refuse_above(len(keys) * len(records), limits.CELLS, "cells", place)
    rows: list[Row] = [(0, [str(key) for key in keys])]
    rows += [(at, [as_cell(record.get(key)) for key in keys]) for at, record in enumerate(records, 1)]
    return Grid(place, [row for row in rows if filled(row[1])], separator=",", keyed=True, row_noun=row_noun)


def _array_rows(array: Any, place: str) -> Any:
    """A NumPy array or matrix, dense or sparse, or a pandas Series, as rows."""
    limits.refuse_above(math.prod(array.shape), limits.CELLS, "cells", place)
    if hasattr(array, "to_dict"):
        return array.to_dict()
    array = array.toarray() if hasattr(array, "toarray") else array
    return [array.dtype.names, *array.tolist()] if array.dtype.names else np.asarray(array)


def _is_list(value: Any) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)


def _as_record(item: Any, kind: Kind, place: str) -> Mapping[Any, Any]:
    if isinstance(item, Mapping):
        return item
    values = list(item) if _is_list(item) else [item]
    if len(values) > kind.positional:
        names = ", ".join(kind.fields[: kind.positional])
        raise InputError(f"{place}: {shown(item)} has too many values. A row holds {names}.")
    return dict(zip(kind.fields, values, strict=False))


def _keyed_rows(source: Mapping[Any, Any], kind: Kind, place: str) -> list[Any]:
    """Rows from {name: position}, {(a, b): value} or {a: {b: value}}."""
    rows: list[Any] = []
    by_name = kind in (columns.NODES, columns.SIZES, columns.MODES)
    for key, value in source.items():
        if by_name and isinstance(value, Mapping):
            rows.append({**value, "name": key})
        elif by_name:
            rows.append([key, *(value if _is_list(value) else [] if value is None else [value])])
        elif isinstance(key, tuple):
            rows.append([*key, value])
        elif isinstance(value, Mapping):
            rows += [[key, other, amount] for other, amount in value.items()]
        else:
            raise InputError(
                f"{place}: the key {shown(key)} is not understood. Give a file name, the keys 'file' and "
                "'sheet', or a list of rows such as [A, B, 10]."
                + (" A model is uniform, gravity or {gravity: {total: 1000}}." if kind is columns.DEMANDS else "")
            )
    return rows


def _frame_grid(frame: Any, place: str) -> Grid:
    limits.refuse_above(frame.size, limits.CELLS, "cells", place)
    if frame.columns.nlevels == 2:  # a column for each pair
        frame = frame.set_axis([f"{a} → {b}" for a, b in frame.columns], axis=1)
    square = len(frame.columns) == len(frame.index) and set(frame.columns) == set(frame.index)
    if square or any(frame.index.names) or frame.index.dtype.kind == "O":
        unnamed = "" if square else "name"
        header = [name or unnamed for name in frame.index.names] + list(frame.columns)
        labels = [label if isinstance(label, tuple) else (label,) for label in frame.index]
    else:
        header = list(frame.columns)
        labels = [()] * len(frame)
    rows: list[Row] = [(0, [as_cell(name) for name in header])]
    values = zip(labels, frame.itertuples(index=False), frame.isna().itertuples(index=False), strict=True)
    for number, (label, row, missing) in enumerate(values, 1):
        cells: list[Cell] = ["" if gap else as_cell(value) for value, gap in zip(row, missing, strict=True)]
        rows.append((number, [*map(as_cell, label), *cells]))
    if not square and all(isinstance(name, int) for name in rows[0][1]):
        return Grid(place, [row for row in rows[1:] if filled(row[1])], separator=",", inline=True)
    return Grid(place, [row for row in rows if filled(row[1])], separator=",", keyed=True)
