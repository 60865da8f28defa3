"""What a file says, by name and still unchecked. Every format's reader returns a Draft."""

from collections.abc import Callable, Iterable, KeysView, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from spanrank.network.model import Floats, Network
from spanrank.network.polyline import chained, km_between
from spanrank.wording import shown, some

Point = tuple[float, float]  # x and y, or longitude and latitude
MOST_PARTS = 2000  # of a line that are chained, which takes time as their square
# Fields of a Span
OWN_PRICES = ("link_cost", "link_yearly_cost", "yearly_cost")
CAPACITIES = ("working", "spare", "installed", "working_gbps", "spare_gbps", "installed_gbps")


class Node(NamedTuple):
    """A site. Each record's `place` is where a message would say that it stands."""

    place: str
    name: str
    point: Point | None = None
    weight: float | None = None
    junction: bool | None = None  # None where the file does not state it
    types: tuple[str, ...] = ()  # in the file's own words, such as "Manhole"
    layers: tuple[str, ...] = ()  # the titles of its GIS layer or folders, the outermost first


class Span(NamedTuple):
    """A span, a one-way link or a listed candidate. None is for what the file does not give."""

    place: str
    a: str
    b: str
    length: float | None = None
    working: int | None = None
    spare: int | None = None
    installed: int | None = None
    id: str | None = None
    metric: float | None = None
    risks: tuple[str, ...] = ()
    state: str | None = None  # in the file's own words, such as "Planned"
    installed_gbps: float | None = None  # where the file gives capacity as a bit rate, not in links
    course: Floats | None = None  # longitudes and latitudes, from `a` to `b`
    build_cost: float | None = None  # of a candidate
    working_gbps: float | None = None
    spare_gbps: float | None = None
    one_way: bool = False  # in formats where each link says so for itself
    reverse_id: str | None = None  # of the opposite link, once two one-way links are paired
    link_cost: float | None = None  # this and the next two are its own prices, in the order of OwnPrices
    link_yearly_cost: float | None = None
    yearly_cost: float | None = None
    name: str | None = None  # of a candidate
    earliest: int | None = None  # the first year in which a candidate can be in service


class ProjectRow(NamedTuple):
    """One change of a project: to add the span, to retire it, or to give it another metric."""

    project: str
    action: str
    span: Span


class LatencyLimit(NamedTuple):
    """The most latency between two nodes."""

    place: str
    a: str
    b: str
    max_ms: float


class Membership(NamedTuple):
    """A row of the risks table. It names a span by its ends, its id or both, or gives only the group's length."""

    place: str
    risk: str
    a: str | None
    b: str | None
    span: str | None
    length: float | None


class Demand(NamedTuple):
    """One row or cell of traffic, from `a` to `b`."""

    place: str
    a: str
    b: str
    amount: Decimal
    period: str = ""  # where input.periods is set
    share: Decimal | None = None  # that must survive a failure, where `protect` names a column
    max_ms: float | None = None  # where `latency.limits` names a column


@dataclass
class Draft:
    """One network file's nodes and spans, and a way to get its demands."""

    place: str
    nodes: list[Node] | None  # None when the spans alone name them
    spans: list[Span]
    geographic: bool | None = None  # None when the format does not say
    one_way: bool = False
    # Called only when the file's own demands are wanted, so that faults in unused ones do no harm.
    demands: Callable[[], list[Demand]] = list
    # Columns or attributes of the spans that were not used, in case one of them is the length.
    unused: list[str] = field(default_factory=list)
    risk_lengths: dict[str, float] = field(default_factory=dict)  # of the groups that the spans name
    optional_capacity: bool = False  # installed bit rates that cannot be made links are only warned of
    numbered_demands: bool = False  # they give nodes by their position in another file, from 0
    plane_unit: str | None = None  # of x and y, where their headers state it
    named_on_map: bool = False  # its nodes are a map's points, whose names can say what they are
    may_be_degrees: bool = False  # x and y are a graph's attributes, which are often longitude and latitude

    def names(self) -> KeysView[str]:
        """Every node's name, in the order of the file."""
        listed = [node.name for node in self.nodes or ()]
        return dict.fromkeys([*listed, *(end for span in self.spans for end in (span.a, span.b))]).keys()


def span_list(spans: Iterable[Span]) -> str:
    """The first few spans, as messages list them."""
    return some(f"{shown(span.a)} to {shown(span.b)}" for span in spans)


def given(field: str, spans: Iterable[Span]) -> list[Any]:
    """The values of a field, in the spans that have it."""
    return [value for span in spans if (value := getattr(span, field)) is not None]


def positions_of(network: Network) -> dict[str, Point]:
    """The position of each node that has one, by name."""
    placed = zip(network.names, network.coordinates.tolist(), strict=True)
    return {name: (x, y) for name, (x, y) in placed if not np.isnan(x)}


def as_one_line(parts: list[Floats]) -> Floats:
    """The parts of a route end to end, however they are drawn."""
    return chained(parts)[0] if len(parts) <= MOST_PARTS else np.vstack(parts)


def from_a_to_b(course: Floats, span: Span, sites: Mapping[str, Point | None]) -> Floats:
    """The course, turned round if it was drawn from the span's second end."""
    a, b = (km_between(course[[0, -1]], at) if (at := sites.get(end)) else np.zeros(2) for end in (span.a, span.b))
    return np.ascontiguousarray(course[::-1]) if a[1] + b[0] < a[0] + b[1] else course
