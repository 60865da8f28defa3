"""Saved designs as the page holds them. Every design has its links; failures and routes go in while there is room.

The page numbers spans alike in all designs. Today's spans keep their positions, even where a candidate retires or taps
them. The parts of the tapped spans follow, and then the new spans.
"""

import json
import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import count, groupby
from typing import Any

from spanrank.network.changes import NEW
from spanrank.reports.store.documents import StoredDesign
from spanrank.reports.store.stored import StoredResults

DETAIL_BYTES = 2_000_000  # for all designs together
_encode = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":"), check_circular=False).encode


def embedded(value: Any) -> str:
    """JSON for a script element. Without a "<", no name can end that element."""
    return _encode(value).replace("<", "\\u003c")


def page_designs(results: StoredResults, nodes: dict[str, int]) -> tuple[dict[str, dict[int, Any]], list[str]]:
    """By objective and place (-1 for today's network) each design; and the details, which they name by position."""
    listed = [
        (place, name, _Renumbered(design, nodes, len(results.network["spans"])))
        for name, ranking in results.rankings.items()
        if ranking.base
        for place, design in {-1: ranking.base, **ranking.designs}.items()
    ]
    # Today's network and first place always get their share. The others follow, best first.
    share = DETAIL_BYTES // max(4, sum(place <= 0 for place, _, _ in listed))
    designs: dict[str, dict[int, Any]] = {name: {} for name in results.rankings}
    details: dict[str, int] = {}
    room = DETAIL_BYTES
    with_pairs = "pairs" in results.run["rules"]["failures"]
    for place, name, design in sorted(listed, key=lambda entry: entry[0]):
        designs[name][place] = entry = design.links() | {"detail": None}
        if room > 0 or place <= 0:
            detail = design.detail(share, with_pairs)
            room -= len(detail) * (detail not in details)
            if room >= 0 or place <= 0:
                entry["detail"] = details.setdefault(detail, len(details))
    return designs, list(details)


class _Renumbered:
    """A design, with the page's numbers for its nodes and spans."""

    def __init__(self, design: StoredDesign, nodes: dict[str, int], todays_spans: int) -> None:
        self._design = design
        self._nodes = nodes
        following = count(todays_spans)
        self._positions = [
            next(following) if span["origin"] == NEW or "stretch" in span else span["origin"] for span in design.spans
        ]
        self._span_count = next(following)

    def links(self) -> dict[str, Any]:
        """What the page holds of every design."""
        design = self._design
        named = defaultdict(list)
        for failure in design.failures:
            named[failure["name"]].append(failure)
        worst = [
            max(
                ((_need(failure, at, span), self._key(failure)) for failure in named[span["sized_by"]]),
                default=(span["normal"], None),
            )
            for at, span in enumerate(design.spans)
        ]
        columns = ["working", "spare", "normal", *["systems"] * ("systems" in design.spans[0])]
        return {
            **{key: self._by_position(design.column(key), 0) for key in columns},
            "worst": self._by_position((need for need, _ in worst), 0),
            "sized_by": self._by_position((key for _, key in worst), None),
            "shortened": design.shortened,
            "lengthened": design.lengthened,
            "working_total": design.working_total,
            "spare_total": design.spare_total,
            "longest_route": self._longest_route(),
        }

    def detail(self, room: int, with_pairs: bool) -> str:
        """The failures and the demands' routes, as JSON of about `room` bytes at most."""
        design = self._design
        failures = [self._failure(failure) for failure in design.failures]
        demands = [list(ways) for _, ways in groupby(map(self._route, design.carried), key=lambda way: way[:2])]
        singles = sum(failure["kind"] != "pairs" for failure in design.failures)
        counts = {"failure_count": singles + math.comb(len(design.spans), 2) * with_pairs, "demand_count": len(demands)}
        if len(text := embedded({"failures": failures, "demands": demands, **counts})) <= room:
            return text
        sizing = set(design.column("sized_by"))
        priorities = [
            (failure["name"] not in sizing, failure["kind"] == "pairs", -failure["unprotected"])
            for failure in design.failures
        ]
        failures = [failures[at] for at in sorted(range(len(failures)), key=priorities.__getitem__)]
        failures = _as_many_as_fit(failures, room // 2 if demands else room)
        demands = _as_many_as_fit(sorted(demands, key=lambda ways: -ways[0][2]), room - len(embedded(failures)))
        return embedded({"failures": failures, "demands": demands, **counts})

    def _by_position(self, values: Iterable[Any], absent: Any) -> list[Any]:
        cells = [absent] * self._span_count
        for position, value in zip(self._positions, values, strict=True):
            cells[position] = value
        return cells

    def _spans(self, spans: Iterable[int]) -> list[int]:
        return [self._positions[span] for span in spans]

    def _key(self, failure: dict[str, Any]) -> str:
        """The same in every design. Cuts go by their spans, as parallel ones share a name."""
        if failure["kind"] in ("spans", "pairs"):
            return "+".join(map(str, sorted(self._spans(failure["down"]))))
        return str(failure["name"])

    def _failure(self, failure: dict[str, Any]) -> list[Any]:
        return [
            self._key(failure),
            failure["kind"],
            self._spans(failure["down"]),
            self._spans(failure["changed"]),
            failure["links"],
            failure["unprotected"],
            list(map(self._route, self._design.restoration_routes(failure))),
        ]

    def _route(self, route: dict[str, Any]) -> list[Any]:
        packed = [self._nodes[route["a"]], self._nodes[route["b"]], route["links"], self._spans(route["spans"])]
        if "mode" in route:
            packed += [route["mode"], [self._nodes[node] for node in route["regenerators"]]]
        return packed

    def _longest_route(self) -> dict[str, Any] | None:
        if not (longest := self._design.longest_restoration()):
            return None
        length, route, failure = longest
        ends = {end: self._nodes[route[end]] for end in "ab"}
        return ends | {"length": length, "failure": self._key(failure)}


def _need(failure: dict[str, Any], position: int, span: dict[str, Any]) -> float:
    return failure["links"][failure["changed"].index(position)] if position in failure["changed"] else span["normal"]


def _as_many_as_fit(entries: list[Any], room: int) -> list[Any]:
    for held, entry in enumerate(entries):
        room -= len(embedded(entry)) + 1
        if room < 0:
            return entries[:held]
    return entries
