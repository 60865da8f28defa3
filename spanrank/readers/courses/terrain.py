"""From the layers of roads and areas to each generated candidate's course."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from spanrank.errors import InputError
from spanrank.network import sea
from spanrank.network.candidates import Candidates, SharedStretch
from spanrank.network.geometry import distances
from spanrank.network.model import SHORTEST_LENGTH, Floats, Ints, Network
from spanrank.network.trenches import Trench
from spanrank.readers import limits
from spanrank.readers.courses.access import MOST_NAMED, find_access, report_access, report_pieces
from spanrank.readers.courses.beside import SpansBeside
from spanrank.readers.courses.graph import Course, RoadGraph
from spanrank.readers.courses.layers import read_areas, read_roads
from spanrank.readers.courses.roads import find_joins
from spanrank.readers.gis.ducts import union_of
from spanrank.readers.gis.noding import TOUCHING
from spanrank.readers.gis.review import mark
from spanrank.readers.reading import Reading
from spanrank.readers.sources import is_word
from spanrank.wording import counted, some

_DETOUR_PER_SHARED_KM = 1000  # km that the diverse course would go round to save one km beside a span
_LEAST_GAIN_KM = 0.1  # a course that saves no more of them is no other option
_ACCESS_CHAINAGE_KM = 2000  # set aside for each site's way to the roads


class BuildPrices(NamedTuple):
    """The price list's figures for building a span."""

    fixed: float = 0
    per_length: float = 0
    per_sea_length: float | None = None


class _Option(NamedTuple):
    """One course for one row of the candidates."""

    row: int
    is_diverse: bool
    length: float
    build_cost: float
    points: Floats
    shared: tuple[SharedStretch, ...] | None
    trench: Trench | None


class Terrain:
    """The layers of `candidates.along` and `candidates.avoid`, read and joined once. Either source can be None."""

    def __init__(self, along: Any, avoid: Any, access: float, prices: BuildPrices, reading: Reading) -> None:
        self._access = access
        self._prices = prices
        self._place = f"{reading.origin}: candidates.{'avoid' if along is None else 'along'}"
        self._areas = None if avoid is None else read_areas(avoid, reading)
        self._has_roads = along is not None
        self._graph: RoadGraph | None = None  # for the first table of candidates, to be drawn
        self._site_marks: list[dict[str, Any]] = []
        if self._has_roads:
            self._join_roads(along, reading)

    def with_courses(self, network: Network, candidates: Candidates, max_length: float, reading: Reading) -> Candidates:
        """The candidates within `max_length` that can be built. They come with their straight lines' lengths.

        Along roads, each gets its course, and may be followed by a second row with the diverse course.
        """
        starts, stops = candidates.node_points(network)[candidates.ends.T]
        least_lengths = distances(starts, stops, True) if self._has_roads else candidates.lengths
        candidates = candidates.select(least_lengths <= max_length)
        if not len(candidates):
            return candidates
        if self._has_roads:
            return self._along_roads(network, candidates, max_length, reading)
        return self._outside_areas(network, candidates, reading)

    def marks(self) -> Iterator[dict[str, Any]]:
        """GeoJSON features of the roads and areas as they were understood, and of each site's way to them."""
        for outline in self._areas.outlines if self._areas else ():
            yield mark("avoided area", outline)
        yield from self._site_marks
        if self._graph is None:
            return
        graph = self._graph
        _, piece, sizes = np.unique(graph.edge_pieces, return_inverse=True, return_counts=True)
        piece_numbers = np.argsort(np.argsort(-sizes, kind="stable"))[piece] + 1
        for edge, (first, last) in enumerate(graph.edge_vertices.tolist()):
            if (line := graph.roads.line[first]) <= self._roads.line[-1]:
                kind = "road" if line < self._drawn_lines else "road join"
                price = {} if np.isnan(graph.prices[edge]) else {"price": float(graph.prices[edge])}
                facts = {"piece": int(piece_numbers[edge]), "length_km": float(graph.lengths[edge])} | price
                yield mark(kind, graph.roads.vertices[first : last + 1], **facts)

    def _join_roads(self, source: Any, reading: Reading) -> None:
        roads = read_roads(source, reading)
        self._check_prices(roads.price, reading)
        self._drawn_lines = len(roads.line_ends)
        if self._areas:
            roads = self._areas.closing(roads)
            if not roads.avoided.any():
                reading.warn(f"{reading.origin}: candidates.avoid: no line enters an area. Is it the right layer?")
        self._index = roads.index(roads.segments)
        intersections, gaps = find_joins(roads, self._index, reading.options.snap, self._place)
        starts, stops = (roads.points_at(places) for places in gaps.T)
        is_clear = np.ones(len(gaps), bool)
        if self._areas:
            usable = roads.segments[~roads.avoided[roads.segments]]
            if not len(usable):
                raise InputError(f"{self._place}: every line lies in an area to avoid. Check candidates.avoid.")
            self._index = roads.index(usable)
            is_clear = ~self._areas.entered_by_straight_lines(starts, stops)
        # A join has the higher price of its two lines, so that it is never a cheap way round.
        prices = roads.price[gaps[is_clear].astype(np.int64)].max(axis=1)
        self._roads, ends = roads.with_straight_lines(starts[is_clear], stops[is_clear], prices)
        join_ends = np.column_stack((gaps[is_clear].ravel(), ends.ravel().astype(float)))
        self._intersections = np.vstack((intersections, join_ends))
        snapped = int((distances(starts, stops, True)[is_clear] > TOUCHING).sum())
        reading.note(
            f"{self._place}: {counted(self._drawn_lines, 'line')}, {roads.chainage[-1]:,.1f} km in all, joined where "
            f"they touch or cross, and over {counted(snapped, 'gap')} of up to {reading.options.snap:g} km."
        )

    def _check_prices(self, prices: Floats, reading: Reading) -> None:
        self._is_priced = not np.isnan(prices).all()
        if self._is_priced and np.isnan(prices).any() and not self._prices.per_length:
            raise InputError(
                f"{self._place}: some lines have a price and others have none, so those would be free. "
                "Set costs.build_per_length for them, or give every line a price."
            )
        if self._is_priced and not self._prices.per_length:
            reading.warn(f"{self._place}: costs.build_per_length is 0, so a site's way to the lines costs nothing.")

    def _outside_areas(self, network: Network, candidates: Candidates, reading: Reading) -> Candidates:
        assert self._areas is not None
        points = candidates.node_points(network)
        names = candidates.node_names(network)
        sites = np.unique(candidates.ends)
        if inside := [names[site] for site in sites[self._areas.contain(points[sites])]]:
            count = counted(len(inside), "site", "lies", "lie")
            reading.warn(f"{self._place}: {count} in an area, with no candidate: {some(inside, MOST_NAMED)}.")
        entering = self._areas.entered_by_great_circles(*points[candidates.ends.T])
        if entering.any():
            count = counted(int(entering.sum()), "candidate", "enters", "enter")
            reading.warn(f"{self._place}: {count} an area: left out. With candidates.along, a course can go round.")
        else:
            reading.warn(f"{self._place}: no candidate enters an area, so none is left out.")
        return candidates.select(~entering)

    def _along_roads(self, network: Network, candidates: Candidates, max_length: float, reading: Reading) -> Candidates:
        graph, nodes, beside = self._graph_with_sites(network, candidates, reading)
        self._graph = self._graph or graph
        rows = np.flatnonzero((nodes[candidates.ends] >= 0).all(axis=1))
        pairs = nodes[candidates.ends[rows]]
        weights = self._weights(graph)
        options = _Options(graph, beside, max_length, self._prices if self._is_priced else None, self._place)
        for at, course in graph.lightest_courses(pairs, weights):
            options.add_first(int(rows[at]), course)
        self._report_pairs(len(candidates), options, reading)
        if beside and is_word(reading.wanted.risk_source, "routes"):
            sharing = np.array([option.row for option in options.found if option.shared], np.int64)
            per_km = weights.sum() / max(graph.lengths.sum(), 1e-9)
            weights = weights + _DETOUR_PER_SHARED_KM * per_km * beside.km_alongside()
            for at, course in graph.lightest_courses(nodes[candidates.ends[sharing]], weights):
                options.add_diverse(int(sharing[at]), course)
            diverse = sum(option.is_diverse for option in options.found)
            reading.note(
                f"{self._place}: {counted(len(sharing), 'course', 'runs', 'run')} beside existing spans. "
                f"For {diverse:,} of those pairs, a course that does so less is a second candidate."
            )
        return _table(candidates, options.found, candidates.node_names(network))

    def _graph_with_sites(
        self, network: Network, candidates: Candidates, reading: Reading
    ) -> tuple[RoadGraph, Ints, SpansBeside | None]:
        """The graph, the node of each of the candidates' possible ends or else -1, and the spans beside its edges."""
        points = candidates.node_points(network)
        all_names = candidates.node_names(network)
        sites = np.unique(candidates.ends)
        access = find_access(self._roads, self._index, self._areas, points[sites], self._access)
        report_access(access, [all_names[site] for site in sites], self._access, self._place, reading)
        entries = self._roads.points_at(access.places)
        if self._graph is None:
            for site, entry, length, is_reached in zip(sites, entries, access.lengths, access.is_reached, strict=True):
                kind = "access" if is_reached else "out of reach"
                line = np.array([points[site], entry])
                self._site_marks.append(mark(kind, line, name=all_names[site], length_km=float(length)))
        sites = sites[access.is_reached]
        chainages = sites.astype(float) * _ACCESS_CHAINAGE_KM
        roads, ends = self._roads.with_straight_lines(
            points[sites], entries[access.is_reached], np.full(len(sites), np.nan), chainages
        )
        site_ends, road_ends = ends.T.astype(float)
        access_joins = np.column_stack((road_ends, access.places[access.is_reached]))
        intersections: Floats = np.vstack((self._intersections, access_joins))
        has_routes = any(course is not None for course in network.courses or ())
        beside = SpansBeside(roads, network, reading) if reading.wanted.risks and has_routes else None
        duct_ends = beside.places if beside else np.empty((0, 2))
        roads, (intersection_stops, site_stops, duct_stops) = roads.with_vertices(intersections, site_ends, duct_ends)
        graph = RoadGraph(roads, intersection_stops, duct_stops.ravel())
        if beside:
            beside.mark_edges(graph, duct_stops)
        nodes = np.full(len(points), -1)
        nodes[sites] = graph.nodes_at(site_stops)
        report_pieces(graph, graph.node_pieces[nodes[sites]], [all_names[site] for site in sites], self._place, reading)
        return graph, nodes, beside

    def _weights(self, graph: RoadGraph) -> Floats:
        """What a course minimises: its length, or if lines have prices its cost, and among equals its length."""
        if not self._is_priced:
            return graph.lengths
        prices = np.nan_to_num(graph.prices, nan=self._prices.per_length)
        return graph.lengths * (prices + 1e-9 * (prices.max() or 1))

    def _report_pairs(self, pairs: int, options: "_Options", reading: Reading) -> None:
        if without := pairs - len(options.found) - options.too_long:
            have = "has" if without == 1 else "have"
            reading.warn(f"{self._place}: of {counted(pairs, 'pair')}, {without:,} {have} no course: left out.")
        if options.too_long:
            count = counted(options.too_long, "course", "is", "are")
            reading.note(f"{self._place}: {count} over max_length, and left out.")


class _Options:
    """Collects the courses that are within the limits."""

    def __init__(
        self, graph: RoadGraph, beside: SpansBeside | None, max_length: float, prices: BuildPrices | None, place: str
    ) -> None:
        self.found: list[_Option] = []
        self.too_long = 0
        self._graph = graph
        self._beside = beside
        self._max_length = max_length
        self._prices = prices
        self._place = place
        self._shared_km: dict[int, float] = {}
        self._vertices = 0

    def add_first(self, row: int, course: Course) -> None:
        if self._graph.lengths[course.edges].sum() > self._max_length:
            self.too_long += 1
            return
        shared = self._beside.shared_stretches(course) if self._beside else None
        self._shared_km[row] = _total_km(shared or ())
        self._add(row, False, course, shared)

    def add_diverse(self, row: int, course: Course) -> None:
        assert self._beside is not None
        shared = self._beside.shared_stretches(course)
        gain = self._shared_km[row] - _total_km(shared)
        if gain > _LEAST_GAIN_KM and self._graph.lengths[course.edges].sum() <= self._max_length:
            self._add(row, True, course, shared)

    def _add(self, row: int, is_diverse: bool, course: Course, shared: tuple[SharedStretch, ...] | None) -> None:
        points = self._graph.points_of(course)
        self._vertices += len(points)
        if self._vertices > limits.COURSE_VERTICES:
            raise InputError(
                f"{self._place}: the courses have more than {limits.COURSE_VERTICES:,} vertices, which is the limit. "
                "Set candidates.max_length, or simplify the lines."
            )
        length = max(round(float(self._graph.lengths[course.edges].sum()), 3), SHORTEST_LENGTH)
        trench = self._beside.trench(course, shared or ()) if self._beside else None
        self.found.append(_Option(row, is_diverse, length, self._build_cost(course, points), points, shared, trench))

    def _build_cost(self, course: Course, points: Floats) -> float:
        """NaN if the price list decides it all. A line's own price holds over water too, as on a bridge."""
        own = self._graph.prices[course.edges]
        if self._prices is None or np.isnan(own).all():
            return np.nan
        fixed, per_length, per_sea_length = self._prices
        lengths = self._graph.lengths[course.edges]
        cost = fixed + lengths @ np.nan_to_num(own, nan=per_length)
        if per_sea_length is not None:
            wet, _ = sea.course_stretches([points])
            km = np.append(0, np.cumsum(lengths))
            unpriced_km = np.append(0, np.cumsum(lengths * np.isnan(own)))
            at_sea = np.interp(wet.stop, km, unpriced_km) - np.interp(wet.start, km, unpriced_km)
            cost += (per_sea_length - per_length) * at_sea.sum()
        return round(float(cost), 2)


def _total_km(stretches: tuple[SharedStretch, ...]) -> float:
    """The km that are in any of them."""
    runs = [(start, stop) for _, start, stop in stretches]
    return sum(stop - start for start, stop in union_of(runs)) if runs else 0.0


def _table(candidates: Candidates, options: list[_Option], end_labels: tuple[str, ...]) -> Candidates:
    options = sorted(options, key=lambda option: (option.row, option.is_diverse))
    table = candidates.select(np.array([option.row for option in options], np.int64))
    names = list(table.names or [""] * len(table))
    for at, option in enumerate(options):
        if option.is_diverse:
            names[at] = (names[at] or " – ".join(end_labels[end] for end in table.ends[at])) + " (diverse)"
    are_compared = any(option.shared is not None for option in options)
    return replace(
        table,
        lengths=np.array([option.length for option in options], float),
        build_costs=np.array([option.build_cost for option in options], float),
        courses=tuple(option.points for option in options),
        names=tuple(names) if any(names) else None,
        shared_stretches=tuple(option.shared for option in options) if are_compared else None,
        trenches=tuple(option.trench for option in options) if are_compared else None,
    )
