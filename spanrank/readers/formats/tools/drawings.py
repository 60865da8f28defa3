"""What a diagram editor such as yEd shows, where a graph has no attributes to say the same."""

import re
from typing import Any

from spanrank.readers.reading import Reading
from spanrank.readers.tables.columns import match_columns

Attributes = dict[Any, Any]
_LENGTH = re.compile(r"\d[\d.,]* ?(?:km|mi|miles)", re.IGNORECASE)


def with_drawn_positions(
    nodes: list[Attributes], drawn: list[tuple[Any, Any] | None], place: str, reading: Reading
) -> list[Attributes]:
    """The nodes, at their places in the drawing if they have no coordinates of their own."""
    if not all(drawn) or _has(nodes, ("lat", "x"), reading) or any("pos" in node for node in nodes):
        return nodes
    reading.warn(f"{place}: the only coordinates are those of the drawing, so straight lines are not km.")
    return [node | dict(zip("xy", spot or (), strict=True)) for node, spot in zip(nodes, drawn, strict=True)]


def with_labelled_lengths(edges: list[Attributes], place: str, reading: Reading) -> list[Attributes]:
    """The edges, with labels such as '120 km' as their lengths if they have no others."""
    labels = [label.strip() if isinstance(label := edge.get("label"), str) else "" for edge in edges]
    if _has(edges, ("length",), reading):
        return edges
    if any(map(_LENGTH.fullmatch, labels)):
        reading.note(f"{place}: the edges' labels are read as their lengths.")
        return [
            edge | {"length": text} if _LENGTH.fullmatch(text) else edge
            for edge, text in zip(edges, labels, strict=True)
        ]
    if all(re.fullmatch(r"[\d.,]+", text) for text in labels) and reading.wanted.metric != "label":
        reading.warn(f"{place}: the edges' labels are numbers. If they are lengths, set input.columns.length to label.")
    return edges


def _has(records: list[Attributes], fields: tuple[str, ...], reading: Reading) -> bool:
    keys = list({key for record in records for key, value in record.items() if value is not None})
    return bool(match_columns(keys, fields, reading.chosen_columns))
