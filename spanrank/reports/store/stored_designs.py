"""A saved design, read back and checked against its row of the ranking."""

import math
from pathlib import Path
from typing import Any, NamedTuple

from spanrank.reports.store.stored_files import read_json, reading


class StoredDesign(NamedTuple):
    """Lists run over the spans in the order of network.json, the candidate last."""

    working: list[int]
    spare: list[int]
    protected: list[bool]
    routes: list[list[list[int]]]  # each route is its links, then its spans
    shortened: list[dict[str, Any]]
    # The total by the objective, less any build cost. Installed links go to working first.
    working_total: float
    spare_total: float


def read_design(path: Path, network: dict[str, Any], prices: dict[str, Any], row: dict[str, Any]) -> StoredDesign:
    link, per_length, in_money = prices["link"], prices["link_per_length"], prices["in_money"]
    expected = row["working"], row["spare"], row["total"] - (row.get("build_cost") or 0)
    ends = [(span["a"], span["b"]) for span in network["spans"]] + ([(row["a"], row["b"])] if "a" in row else [])
    with reading(path):
        document = read_json(path)
        spans = document["spans"]

        def priced(links: list[int]) -> float:
            return math.fsum(
                (link + per_length * span["length"]) * max(count - in_money * span.get("installed", 0), 0)
                for span, count in zip(spans, links, strict=True)
            )

        working, spare = [span["working"] for span in spans], [span["spare"] for span in spans]
        working_total, total = priced(working), priced([span["working"] + span["spare"] for span in spans])
        if (
            [(span["a"], span["b"]) for span in spans] != ends
            or (sum(working), sum(spare)) != expected[:2]
            # The total and the build cost are each rounded to two decimals or more.
            or not math.isclose(total, expected[2], abs_tol=0.011 + 1e-12 * row["total"])
        ):
            raise ValueError("it does not agree with the ranking, so one of the two was changed")
        return StoredDesign(
            working,
            spare,
            [span["protected"] for span in spans],
            [[[route["links"], *route["spans"]] for route in span["restoration"]] for span in spans],
            document["shortened"],
            working_total,
            total - working_total,
        )
