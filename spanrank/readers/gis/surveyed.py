"""Candidates from a layer of surveyed routes. One that ends on a cable is a tap."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from spanrank.errors import InputError
from spanrank.network.changes import Junction
from spanrank.network.model import Floats, Network
from spanrank.network.polyline import Polyline, km_between
from spanrank.readers.draft import Span, as_one_line, from_a_to_b, positions_of
from spanrank.readers.formats.inline import records_grid
from spanrank.readers.gis.attributes import Aliases, keys_for, read_spans, without
from spanrank.readers.gis.layers import LayerSource, chosen_layers
from spanrank.readers.gis.noding import TOUCHING
from spanrank.readers.gis.review import position_text, snap_for
from spanrank.readers.gis.spatial_index import Approach, Segments, approaches
from spanrank.readers.options import Wanted
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import free_names
from spanrank.readers.tables import columns
from spanrank.readers.tables.records.spans import candidate_records
from spanrank.wording import shown, some

_ONE_SPLICE_KM = 0.01  # ends this close along a cable share a splice point


def surveyed_routes(source: LayerSource, network: Network, reading: Reading) -> tuple[list[Span], tuple[Junction, ...]]:
    """A candidate for each line, and the splice points at which some of them end.

    Each feature is one candidate, whichever sites it passes: a new cable need not stop at them.
    """
    place = str(source[0])
    if not network.geographic:
        raise InputError(f"{place}: surveyed routes need a network whose nodes have longitudes and latitudes.")
    layers = chosen_layers(source, (columns.CANDIDATES,), reading)[0]
    if not layers:
        raise InputError(f"{place}: there are no lines, so there are no candidates. Draw each route as a line.")
    ends = _Ends(network, place, reading)
    aliases = Aliases({name: name for name in network.names}, {})
    # Only ends and lengths are wanted here. The other attributes are judged as a list of candidates.
    quiet = replace(reading, wanted=Wanted(risks=True), notes=[])
    rows = []
    courses = []
    for layer in layers:
        taken = keys_for(layer.lines, ("a", "b", "length"), reading)
        for span, line in zip(read_spans(layer, aliases, quiet), layer.lines, strict=True):
            course = from_a_to_b(as_one_line(line.parts), span, ends.points)
            a = span.a or ends.name_at(course[0], line.place)
            b = span.b or ends.name_at(course[-1], line.place)
            rows.append({"a": a, "b": b, "length (km)": span.length} | without(line, taken))
            courses.append(course)
    reading.stop_on_problems()
    grid = records_grid(rows, place, "line")
    by_row = {grid.at(number): course for number, course in enumerate(courses, 1)}
    spans = candidate_records(grid, [*network.names, *(splice.name for splice in ends.splices)], reading)
    return [span._replace(course=by_row[span.place]) for span in spans], tuple(ends.splices)


class _Ends:
    """Finds what a route ends at: a node if one is near, or else a splice point on a cable."""

    def __init__(self, network: Network, place: str, reading: Reading) -> None:
        self.network = network
        self.place = place
        self.reading = reading
        self.snap = max(reading.options.snap, TOUCHING)
        self.points = positions_of(network)
        self.splices: list[Junction] = []

    def name_at(self, end: Floats, place: str) -> str:
        gaps = np.nan_to_num(km_between(self.network.coordinates, end), nan=1e9)
        gap = float(gaps.min())
        name = self.network.names[gaps.argmin()]
        if gap <= self.snap:
            return name
        if near := self._cables_near(end):
            self._warn_of_rivals(near, place)
            return self._splice(near[0].line, near[0].km)
        self.reading.problem(
            f"{place}: an end at {position_text(end)} is at no site and on no cable. The nearest site is "
            f"{shown(name)}, {gap:,.2f} km away. Draw the route to a site or a cable, or name its ends in attributes "
            f"from and to." + (f" Or input.snap: {snap_for(gap):g} would join it." if gap < 10 * self.snap else "")
        )
        return name

    @cached_property
    def _cables(self) -> dict[int, Polyline]:
        """Each span's course or else its straight line, from its first end."""
        network = self.network
        cables = {}
        for at, ends in enumerate(network.ends):
            course = network.courses[at] if network.courses else None
            if course is not None:
                cables[at] = Polyline(from_a_to_b(course, Span("", *network.span_names(at)), self.points))
            elif not np.isnan(network.coordinates[ends]).any():
                cables[at] = Polyline(network.coordinates[ends])
        return cables

    @cached_property
    def _index(self) -> Segments:
        return Segments.of_lines(list(self._cables.values()), min(self.snap / 2, 0.01), self.place)

    def _cables_near(self, end: Floats) -> list[Approach]:
        """The closest first, with the span's position as `line`."""
        if not self._cables:
            return []
        spans = list(self._cables)
        lengths = np.array([cable.length for cable in self._cables.values()])
        near = approaches(Segments.of_points(end[None]), self._index, lengths, self.snap, self.place)
        return [found._replace(line=spans[found.line]) for found in near]

    def _warn_of_rivals(self, near: list[Approach], place: str) -> None:
        width = self.reading.options.duct_width / 1000
        tapped, *others = dict.fromkeys(found.line for found in near if found.gap <= near[0].gap + width)
        if others:
            label = self.network.span_label
            self.reading.warn(
                f"{place}: the route taps {label(tapped)}, the nearest cable, and not {some(map(label, others))} "
                "beside it. To tap another, end the route closer to that one."
            )

    def _splice(self, span: int, km: float) -> str:
        cable = self._cables[span]
        if min(km, cable.length - km) <= _ONE_SPLICE_KM:  # the cable is drawn short of its node
            return self.network.span_names(span)[km > cable.length / 2]
        for splice in self.splices:
            if splice.span == span and abs(splice.share * cable.length - km) <= _ONE_SPLICE_KM:
                return splice.name
        share = km / cable.length
        name = f"{self.network.span_label(span)} at {share * self.network.lengths[span]:.1f} km"
        taken = {*self.network.names, *(splice.name for splice in self.splices)}
        if name in taken:
            name = next(free_names(f"{name}, splice", taken))
        lon, lat = cable.at([km])[0].tolist()
        self.splices.append(Junction(name, span, share, (lon, lat)))
        self.reading.note(f"{self.place}: a route ends on a cable, and taps it at the splice point {shown(name)}.")
        return name
