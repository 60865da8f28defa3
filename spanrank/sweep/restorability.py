"""A scheme's own rules on what must survive, for the objectives that design nothing and so would not meet them."""

from spanrank.network.changes import Change
from spanrank.schemes.families import ExactScheme, SearchScheme
from spanrank.schemes.interface import Scheme
from spanrank.schemes.pricing import Objective


def why_unrestorable(scheme: Scheme, change: Change, objective: Objective) -> str:
    """For a `change` that cuts off no more than it may; empty if it is restorable. Outage knows no scheme.

    A forecast can bring a demand late, so each of its years is checked. Even growth brings none.
    """
    if objective.prices_links or change.only_adds_spans:
        return ""
    runs = scheme.years(objective.model).even_growth if objective.model else [(scheme, None)]
    for in_year, _ in runs:
        why = ""
        if isinstance(in_year, ExactScheme) and (objective.in_money or objective.latency):
            why = in_year.unrouted(change)
        elif isinstance(in_year, SearchScheme) and objective.in_money:
            why = in_year.built([change]).prepare(None).unrestorable
        if why:
            return why
    return ""
