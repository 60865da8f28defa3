"""The keys under which finished work is saved: digests of everything that determines it.

The fields of a network, its rules and an objective are read from their types, so one that is added later enters the
key by itself. A field at its default adds nothing, and the fields of releases 1 and 2 keep the form that they had
there, so that old checkpoints keep their keys.
"""

import dataclasses
import functools
import hashlib
import json
from collections.abc import Collection
from typing import Any

import numpy as np

from spanrank.network.changes import Candidate, Change
from spanrank.schemes.interface import Scheme
from spanrank.schemes.rules import Rules
from spanrank.schemes.steps import Step, Task

# Raise this when a change makes saved figures wrong: they are then no longer used. Figures that are merely other
# than today's, such as another valid bound or verified design, can stay.
METHODS_REVISION = 1

# No step reads these, or only through the scheme's fingerprint.
NETWORK_IGNORED = {
    "names",
    "coordinates",
    "geographic",
    "spare",
    "node_weights",
    "amount_gbps",
    "span_ids",
    "junctions",
    "courses",
}
# The sweep adds what these price to a step's total, so saved work outlives a change to them.
OBJECTIVE_IGNORED = {
    "name",
    "build",
    "build_per_length",
    "build_per_sea_length",
    "outage",
    "unserved",
    "breach",
    "latency",
    "upkeep",
    "has_horizon",
}

_NETWORK_ARRAYS = ("ends", "lengths", "demand_ends", "demand_amounts", "working", "installed")
_NETWORK_RELEASED = {*_NETWORK_ARRAYS, "demand_unit", "directed", "metric", "risks"}
_RULES_RELEASED = ("scheme", "hop_limit", "failures", "split", "normal_utilisation", "failure_utilisation", "rescue")
_OBJECTIVE_RELEASED = {"link", "link_per_length", "in_money"}
_CANDIDATE_RELEASED = {"a", "b", "length", "metric", "risks"}

DIGEST_BYTES = 16


def context_digest(scheme: Scheme) -> str:
    """Identifies a network and its rules."""
    network, rules, lineage = scheme.context
    digest = hashlib.sha256(repr((network.node_count, float(network.demand_unit), rules.hop_limit)).encode())
    for array in (*(getattr(network, name) for name in _NETWORK_ARRAYS), scheme.fingerprint):
        digest.update(b"none" if array is None else repr(array.shape).encode() + array.tobytes())
    released = [getattr(rules, name) for name in _RULES_RELEASED]
    if Rules(*released) != Rules(hop_limit=rules.hop_limit) or network.directed or network.metric is not None:
        groups = [(risk.name, list(map(int, risk.spans))) for risk in network.risks]
        added = len(lineage.change.added) if lineage else 0
        digest.update(json.dumps([released, added, network.directed, groups]).encode() + network.weights.tobytes())
    digest.update(_other_fields(network, _NETWORK_RELEASED | NETWORK_IGNORED))
    digest.update(_other_fields(rules, _RULES_RELEASED))
    if lineage and not lineage.change.only_adds_spans:
        base = lineage.base
        digest.update(encoded((lineage.change, base.ends, base.weights, [risk.spans for risk in base.risks])))
    return digest.hexdigest()


def step_digest(scheme: Scheme, context: str, step: Step) -> bytes:
    """Identifies all that determines a step's results, but for the task's own part."""
    objective = step.objective
    identity = [step.kind, float(objective.link), float(objective.link_per_length), objective.in_money]
    identity += [step.keep_design, *scheme.settings_used(step)]
    content = json.dumps([METHODS_REVISION, context, identity]).encode()
    content += _other_fields(objective, _OBJECTIVE_RELEASED | OBJECTIVE_IGNORED)
    return hashlib.sha256(content).digest()[:DIGEST_BYTES]


def task_key(step: bytes, task: Task) -> tuple[bytes, int, int, float, float]:
    """The primary key of a saved result. It starts with the step's digest."""
    change = task.candidate
    if task.offsets:
        step += digest_of(task.offsets)
    if task.cutoffs:
        step += digest_of([cutoff for _, cutoff in task.cutoffs])
    if not isinstance(change, Candidate):
        own = b"" if change is None else digest_of(change)
        return step + own + task.extra_key, -1, -1, 0.0, task.cutoff
    if change.metric is not None or change.risks:
        step += json.dumps([change.metric, sorted(change.risks)]).encode()
    step += _other_fields(change, _CANDIDATE_RELEASED | {"trench"})  # it matters only beside another new span
    return step + task.extra_key, change.a, change.b, change.length, task.cutoff


def digest_of(value: Any) -> bytes:
    """A short digest of anything that `encoded` takes."""
    return hashlib.sha256(encoded(value)).digest()[:DIGEST_BYTES]


def encoded(value: Any) -> bytes:
    """Bytes that identify numbers, text, arrays, and tuples, lists or dataclasses of them."""
    if isinstance(value, bytes):
        return f"bytes{len(value)}".encode() + value
    if isinstance(value, np.ndarray):
        return f"array{value.shape}{value.dtype}".encode() + value.tobytes()
    if isinstance(value, Change):
        return _encoded_change(value)
    if dataclasses.is_dataclass(value) or hasattr(value, "_fields"):
        return type(value).__name__.encode() + b"(" + _other_fields(value, ()) + b")"
    if isinstance(value, tuple | list):
        return b"[" + b",".join(map(encoded, value)) + b"]"
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return repr(float(value)).encode()
    return json.dumps(value).encode()


@functools.lru_cache(maxsize=4096)
def _encoded_change(change: Change) -> bytes:
    """A plan's proof names the same changes in thousands of tasks."""
    return b"Change(" + _other_fields(change, ()) + b")"


def _other_fields(record: Any, skipped: Collection[str]) -> bytes:
    """The fields of a named tuple or dataclass that are neither `skipped` nor at their defaults."""
    if dataclasses.is_dataclass(record):
        defaults = {field.name: field.default for field in dataclasses.fields(record)}
    else:
        defaults = {name: record._field_defaults.get(name, dataclasses.MISSING) for name in record._fields}
    content = b""
    for name, default in defaults.items():
        if name in skipped or (value := getattr(record, name)) is default:
            continue
        if default is dataclasses.MISSING or encoded(value) != encoded(default):
            content += f"{name}=".encode() + encoded(value) + b";"
    return content
