"""The network and its designs as JSON."""

import json
import math
from pathlib import Path
from typing import Any

from spanrank.network.model import Network
from spanrank.results import SavedDesign


def write_json(path: Path, document: Any, indent: int | None = None) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(document, ensure_ascii=False, allow_nan=False, indent=indent) + "\n", "utf-8")


def network_document(network: Network) -> dict[str, Any]:
    names = network.names
    demands = zip(network.demand_ends.tolist(), network.demand_amounts.tolist(), strict=True)
    return {
        "nodes": list(names),
        # In the order of `nodes`: [lon, lat] where geographic, else [x, y]; null where unknown.
        "coordinates": [None if math.isnan(x + y) else [x, y] for x, y in network.coordinates.tolist()],
        "geographic": network.geographic,
        "spans": _spans(network),
        "demands": [{"a": names[a], "b": names[b], "amount": _number(amount)} for (a, b), amount in demands],
        "demand_unit": _number(network.demand_unit),
    }


def design_document(saved: SavedDesign, hop_limit: int) -> dict[str, Any]:
    spans, names = _spans(saved.network), saved.network.names
    columns = (
        saved.working.tolist(),
        saved.design.spare.tolist(),
        saved.limits.tolist(),
        saved.design.restoration(),
    )
    for span, working, spare, limit, routes in zip(spans, *columns, strict=True):
        restoration = [{"spans": list(route), "links": links} for route, links in routes.items()]
        span |= {"working": working, "spare": spare, "protected": limit > 0, "restoration": restoration}
    shortened = [demand._asdict() | {"a": names[demand.a], "b": names[demand.b]} for demand in saved.shortened]
    return {"hop_limit": hop_limit, "spans": spans, "shortened": shortened}


def _spans(network: Network) -> list[dict[str, Any]]:
    spans = [
        {"a": network.names[a], "b": network.names[b], "length": length}
        for (a, b), length in zip(network.ends.tolist(), network.lengths.tolist(), strict=True)
    ]
    for span, installed in zip(spans, () if network.installed is None else network.installed, strict=False):
        span["installed"] = int(installed)
    return spans


def _number(value: float) -> float | int:
    return int(value) if value == int(value) else value
