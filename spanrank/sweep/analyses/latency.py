"""The limits on latency: each one today and with the best candidate, and the leaders that break one."""

import numpy as np

from spanrank.network.changes import AnyChange
from spanrank.results import Cell, Sweep, Table, rounded
from spanrank.schemes.interface import Scheme
from spanrank.sweep.terms import LatencyRules

LEADERS = 10


def limits_tables(scheme: Scheme, sweep: Sweep, rules: LatencyRules) -> dict[str, list[Table]]:
    """Today against each of the leaders, by name; under "" today alone, if there is none. No route gives no figure."""
    assert rules.limits is not None
    leaders = sweep.leaders(LEADERS)
    before, *afters = rules.of_limits(scheme, [None, *(sweep.candidates[at] for at in leaders)])
    pairs = [[sweep.network.names[end] for end in ends] for ends in rules.limits.ends]
    tables = {}
    for name, after in zip(map(sweep.name, leaders), afters, strict=True) if leaders else [("", before)]:
        rows: list[list[Cell]] = [
            [*pair, *(rounded(ms, 4) for ms in figures)]
            for pair, figures in zip(pairs, np.column_stack((rules.limits.max_ms, before, after)).tolist(), strict=True)
        ]
        title = "Limits on latency, today" + (f" and with {name}" if name else "")
        tables[name] = [Table("latency_limits", title, ["a", "b", "max_ms", "ms", "ms_after"], rows)]
    return tables


def newly_broken(scheme: Scheme, change: AnyChange, rules: LatencyRules) -> list[str]:
    """The pairs whose limits hold today, and do not with `change`."""
    if rules.limits is None:
        return []
    before, after = rules.exceeded(rules.of_limits(scheme, [None, change]))
    pairs = rules.limits.ends[after & ~before].tolist()
    return list(dict.fromkeys(" – ".join(scheme.network.names[end] for end in pair) for pair in pairs))
