"""Whatever can change a result changes its key. The fields come from the types, so a new one is tested by itself."""

import dataclasses
from types import SimpleNamespace
from typing import NamedTuple

import numpy as np
import pytest

from spanrank.costs.horizon import Horizon
from spanrank.costs.model import CostModel, System
from spanrank.network.changes import Candidate, Change, Junction, Schedule
from spanrank.network.equipment import Mode, Size
from spanrank.network.model import Forecast, Network, OwnPrices, Risk
from spanrank.schemes.pricing import Objective
from spanrank.schemes.rules import Context, Rules
from spanrank.schemes.steps import EXACT, Step, Task
from spanrank.sweep.execution.keys import context_digest, step_digest, task_key
from tests.networks import network_of

NETWORK = network_of([("A", "B", 1), ("B", "C", 2), ("C", "A", 3)], [("A", "C", 5)], risks=(Risk("duct", (0, 1)),))
RULES = Rules("reroute", failures=("spans", "risks"))
MODEL = CostModel(Horizon(life=9), sizes=(Size("S", 1, 1),), system=System(2), modes=(Mode("M", 1, 1, 1),))
OBJECTIVE = Objective("cost", model=MODEL)
CANDIDATE = Candidate(0, 1, 1.0)
CHANGE = Change((CANDIDATE,), (Junction("J", 0, 0.5),), (1,), ((2, 4.0),))

# No step reads these. The list is the test's own, so that ignoring a further field takes a second decision.
DRAWING_ONLY = {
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
ADDED_BY_THE_SWEEP = {"name", "build", "build_per_length", "build_per_sea_length", "has_horizon"} | {
    "outage",
    "unserved",
    "breach",
    "latency",
    "upkeep",
}
# For a field that is unset in the samples above. Any other gets the number 7.
WHEN_UNSET = {
    "working": np.array([1, 2, 3]),
    "installed": np.array([1, 2, 3]),
    "metric": np.array([3.0, 2, 1]),
    "protected_amounts": np.array([2.0]),
    "own_prices": OwnPrices(*np.ones((3, 3))),
    "forecast": Forecast((1, 2), np.array([[0, 2]]), np.array([[5.0], [6]])),
    "risks": ("duct",),
    "transponders": (Mode("M", 1, 1, 1),),
}


def fields_of(record):
    return [field.name for field in dataclasses.fields(record)] if dataclasses.is_dataclass(record) else record._fields


def variations(record):
    """The record with one value changed, for every value in it at any depth, each with its field."""
    for name in fields_of(record):
        for value in others(
            getattr(record, name), name if isinstance(record, Network | Rules) or name == "risks" else ""
        ):
            changed = (
                dataclasses.replace(record, **{name: value})
                if isinstance(record, Network)
                else record._replace(**{name: value})
            )
            yield name, changed


def others(value, name=""):
    if value is None or (isinstance(value, tuple) and not value):
        return [WHEN_UNSET.get(name, 7.0 if value is None else (7.0,))]
    if isinstance(value, Risk):
        return [
            value._replace(spans=(0, 2)),
            value._replace(name="other"),
        ]  # only outage reads the rest
    if hasattr(value, "_fields"):
        return [changed for _, changed in variations(value)]
    if isinstance(value, tuple):
        return [(other, *value[1:]) for other in others(value[0])]
    if isinstance(value, bool):
        return [not value]
    return [value + "x" if isinstance(value, str) else 7.0 if np.isinf(value).any() else value + 1]


def key(network=NETWORK, rules=RULES, objective=OBJECTIVE, change=CANDIDATE, lineage=None, fingerprint=None, **task):
    scheme = SimpleNamespace(
        context=Context(network, rules, lineage), fingerprint=fingerprint, settings_used=lambda _: []
    )
    step = Step(EXACT, objective)
    return task_key(step_digest(scheme, context_digest(scheme), step), Task(0, change, (step,), **task))


@pytest.mark.parametrize(
    ("part", "record", "ignored"),
    [
        ("network", NETWORK, DRAWING_ONLY),
        ("rules", RULES, set()),
        ("objective", OBJECTIVE, ADDED_BY_THE_SWEEP),
        ("change", CANDIDATE, {"trench"}),  # a span that shares one with another reaches a scheme as a Change
        ("change", CHANGE, set()),
        ("change", Schedule((CHANGE,), (1,)), set()),
    ],
    ids=["network", "rules", "objective", "span", "change", "schedule"],
)
def test_every_field_changes_the_key_unless_no_step_reads_it(part, record, ignored):
    unchanged = key(**{part: record})
    assert {name for name, changed in variations(record) if key(**{part: changed}) == unchanged} == ignored


def test_the_rules_count_under_span_restoration_with_its_defaults_too():
    rules = Rules(hop_limit=4)
    assert [name for name, changed in variations(rules) if key(rules=changed) == key(rules=rules)] == []


def test_a_field_that_is_added_later_enters_the_key_only_once_it_is_set():
    later = NamedTuple("Rules", [*((name, object) for name in Rules._fields), ("colour", str)])
    later._field_defaults = Rules._field_defaults | {"colour": "red"}
    assert key(rules=later(*RULES, "red")) == key() != key(rules=later(*RULES, "blue"))


def test_the_task_the_fingerprint_and_the_descent_count():
    retired, lineage = Change(retired=(2,)).apply(NETWORK)
    keys = [
        key(),
        key(cutoff=5),
        key(offsets=(0, 1)),
        key(extra_key=b"x"),
        key(cutoffs=((OBJECTIVE, 5),)),
        key(cutoffs=((OBJECTIVE, 6),)),
        key(fingerprint=np.array([1])),
        key(network=retired),
        key(network=retired, lineage=lineage),
    ]
    assert len(set(keys)) == len(keys)
