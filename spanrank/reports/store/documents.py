"""The network and its designs as JSON. `docs/results.md` describes both."""

import json
import math
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from spanrank.costs.horizon import Horizon
from spanrank.costs.model import CostModel
from spanrank.network.changes import Change
from spanrank.network.model import Floats, Network
from spanrank.results import Rerouted, SavedDesign
from spanrank.schemes.replay import Aftermath, Route
from spanrank.schemes.rules import Rules

# Beyond this many, a failure whose loads follow from the rules alone is saved only if it sets a span's size.
MOST_PLAIN_FAILURES = 600


class StoredDesign(NamedTuple):
    """A design's file in the newest format. Each span's `origin` is its place in network.json, or -1."""

    spans: list[dict[str, Any]]
    failures: list[dict[str, Any]]
    carried: list[dict[str, Any]]
    shortened: list[dict[str, Any]]
    lengthened: list[dict[str, Any]]
    year: int
    # The price of the links by the objective. Installed links go to working first. None under a cost model.
    working_total: float | None = None
    spare_total: float | None = None

    @classmethod
    def of(cls, document: dict[str, Any]) -> "StoredDesign":
        """From the file's content, which has no totals."""
        return cls(**{key: document[key] for key in cls._fields if key not in cls._field_defaults})

    def column(self, key: str) -> list[Any]:
        """One fact about every span."""
        return [span[key] for span in self.spans]

    def restoration_routes(self, failure: dict[str, Any]) -> list[dict[str, Any]]:
        """The routes that take over in one of the `failures`. A single cut's may stand with its span."""
        cut = self.spans[failure["down"][0]] if failure["kind"] == "spans" else {}
        return failure["routes"] or [{"a": cut["a"], "b": cut["b"]} | way for way in cut.get("restoration", ())]

    def longest_restoration(self) -> tuple[float, dict[str, Any], dict[str, Any]] | None:
        """The length of the longest restoration route, the route and its failure; None if there are none."""
        lengths = self.column("length")
        routes = (
            (sum(lengths[span] for span in route["spans"]), route, failure)
            for failure in self.failures
            for route in self.restoration_routes(failure)
        )
        return max(routes, key=lambda entry: entry[0], default=None)


def write_json(path: Path, document: Any, indent: int | None = None) -> None:
    """Write `document`, and its folder if need be."""
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document, ensure_ascii=False, allow_nan=False, indent=indent) + "\n", "utf-8")


def network_document(network: Network) -> dict[str, Any]:
    """The content of network.json."""
    names = network.names
    spans = _spans(network)
    demands = zip(network.demand_ends.tolist(), network.demand_amounts.tolist(), strict=True)
    for span, course in zip(spans, network.courses or (), strict=False):
        if course is not None:
            span["course"] = course_points(course)
    return {
        "nodes": list(names),
        # In the order of `nodes`: [lon, lat] where geographic, else [x, y]; null where unknown.
        "coordinates": [None if math.isnan(x + y) else [x, y] for x, y in network.coordinates.tolist()],
        "geographic": network.geographic,
        "junctions": [] if network.junctions is None else [names[node] for node in np.flatnonzero(network.junctions)],
        "spans": spans,
        "risks": [
            {
                "name": name,
                "spans": list(map(int, members)),
                "length": length,
                "courses": list(map(course_points, ways)),
            }
            for name, members, length, ways, proposed in network.risks
            if not proposed
        ],
        "demands": [{"a": names[a], "b": names[b], "amount": _number(amount)} for (a, b), amount in demands],
        "directed": network.directed,
        "demand_unit": _number(network.demand_unit),
    }


def course_points(course: Floats) -> list[list[float]]:
    """A course as JSON, to about a tenth of a metre."""
    return np.round(course, 6).tolist()


def design_document(saved: SavedDesign, rules: Rules) -> dict[str, Any]:
    """The content of a design's file."""
    network = saved.network
    replay = saved.replay
    spans = _spans(network)
    names = network.names
    sizing = replay.sized_by()
    horizon = saved.bill.model.horizon if saved.bill else Horizon()
    kept = replay.aftermaths
    wanted = set(map(id, sizing))
    if len(kept) > MOST_PLAIN_FAILURES:
        kept = [each for each in kept if each.routes or id(each) in wanted or each.failure.kind != "pairs"]
    columns = (replay.working.tolist(), replay.spare.tolist(), _rounded(replay.normal), sizing)
    for span, working, spare, normal, worst in zip(spans, *columns, strict=True):
        span |= {
            "working": working,
            "spare": spare,
            "normal": normal,
            "sized_by": worst and worst.failure.name(network),
        }
    for span, facts in zip(spans, replay.span_facts, strict=False):
        span |= facts
    for span, facts in zip(spans, _descent(saved), strict=True):
        span |= facts
    return {
        "hop_limit": rules.hop_limit or None,
        "rules": rules_document(rules),
        "year": horizon.start + horizon.years - 1,
        **replay.facts,
        "spans": spans,
        "failures": [
            _aftermath(each, replay.normal, network) for each in kept if not each.failure.is_proposed(network)
        ],
        "carried": _routes(replay.carried, names),
        "shortened": _rerouted(saved.shortened, names),
        "lengthened": _rerouted(saved.lengthened, names),
    }


def rules_document(rules: Rules) -> dict[str, Any]:
    """The rules that a ranking or a design holds for."""
    return _plain(rules)


def model_document(model: CostModel | None) -> dict[str, Any] | None:
    """The horizon and the equipment. What is owned today stands in the designs."""
    if model is None:
        return None
    return {key: value for key, value in _plain(model).items() if key in ("horizon", "sizes", "system", "modes")}


def _plain(value: Any) -> Any:
    """Named tuples as objects, and an unlimited figure as null."""
    if hasattr(value, "_asdict"):
        return {key: _plain(entry) for key, entry in value._asdict().items()}
    if isinstance(value, tuple):
        return list(map(_plain, value))
    return None if value == math.inf else value


def _descent(saved: SavedDesign) -> list[dict[str, Any]]:
    """For each span: the one in network.json that it is, or is part of; and by cost, what it owns in the end."""
    lineage = saved.lineage or Change().apply(saved.network)[1]
    spans: list[dict[str, Any]] = [{"origin": origin} for origin in lineage.origins.tolist()]
    for part in np.flatnonzero(lineage.is_part).tolist():
        spans[part]["stretch"] = lineage.stretches[part].tolist()
    if bill := saved.bill:
        owned = bill.owned + bill.links_bought.sum(axis=0)
        systems = bill.model.systems_for(bill.owned) + bill.purchases.systems.sum(axis=0)
        for span, column in zip(spans, bill.ledger.columns[-1].tolist(), strict=True):
            span["owned"] = int(owned[column])
            if bill.model.system:
                span["systems"] = int(systems[column])
    return spans


def _rerouted(demands: Iterable[Rerouted], names: tuple[str, ...]) -> list[dict[str, Any]]:
    return [demand._asdict() | {"a": names[demand.a], "b": names[demand.b]} for demand in demands]


def _aftermath(aftermath: Aftermath, normal: Floats, network: Network) -> dict[str, Any]:
    failure = aftermath.failure
    changed = np.flatnonzero(np.abs(aftermath.links - normal) > 1e-9 * normal)
    return {
        "name": failure.name(network),
        "kind": failure.kind,
        "down": list(failure.spans),
        "changed": changed.tolist(),
        "links": _rounded(aftermath.links[changed]),
        "routes": _routes(aftermath.routes, network.names),
        "unprotected": _number(round(float(aftermath.unprotected), 6)),
    }


def _routes(routes: Iterable[Route], names: tuple[str, ...]) -> list[dict[str, Any]]:
    entries: list[dict[str, Any]] = []
    for a, b, links, spans, mode, regenerators in routes:
        entries.append({"a": names[a], "b": names[b], "links": _number(links), "spans": spans})
        if mode:
            entries[-1] |= {"mode": mode, "channels": int(links), "regenerators": [names[at] for at in regenerators]}
    return entries


def _spans(network: Network) -> list[dict[str, Any]]:
    spans: list[dict[str, Any]] = [
        {"a": network.names[a], "b": network.names[b], "length": length}
        for (a, b), length in zip(network.ends.tolist(), network.lengths.tolist(), strict=True)
    ]
    for key, values in (("installed", network.installed), ("metric", network.metric), ("id", network.span_ids)):
        for span, value in zip(spans, [] if values is None else np.asarray(values).tolist(), strict=False):
            span[key] = value
    for risk in network.risks:
        for member in () if risk.proposed else risk.spans:
            spans[member].setdefault("risks", []).append(risk.name)
    return spans


def _rounded(links: Floats) -> list[float]:
    rounded = np.round(links, 3)
    return (rounded.astype(np.int64) if (rounded == np.rint(rounded)).all() else rounded).tolist()


def _number(value: float) -> float | int:
    return int(value) if value == int(value) else float(value)
