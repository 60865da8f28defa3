"""A whole network from GIS layers: spans and junctions, and sites for a file that has only lines."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from spanrank.errors import InputError
from spanrank.network.model import Floats
from spanrank.network.polyline import km_between
from spanrank.readers import limits
from spanrank.readers.draft import Draft, Node, Span
from spanrank.readers.gis.attributes import Aliases, points_of, read_sites, read_spans, with_named_states
from spanrank.readers.gis.features import Layer
from spanrank.readers.gis.layers import LayerSource, chosen_layers, state_by_title
from spanrank.readers.gis.noding import TOUCHING, Line, Meeting, Piece, find_runs, lines_of, span_of, with_ids
from spanrank.readers.gis.review import report_copies, report_junctions, report_pieces
from spanrank.readers.gis.spatial_index import Segments, close_points
from spanrank.readers.reading import Reading
from spanrank.readers.spelling import free_names
from spanrank.readers.states import is_left_out
from spanrank.readers.tables import columns
from spanrank.readers.tables.cells import Grid
from spanrank.readers.tables.records.nodes import node_records
from spanrank.readers.tables.table import Table
from spanrank.wording import counted, shown, some

_TWO_FILES = "name both, as network: {nodes: SITES, spans: CABLES}, or zip them together"


def read_routes(source: LayerSource, nodes: LayerSource | Grid | None, reading: Reading) -> Draft:
    """The lines of `source`, between the sites in `nodes`, or else between its own points."""
    path, titles = source
    place = str(path)
    snap = reading.options.snap
    kinds = (columns.SPANS, columns.NODES) if nodes is None else (columns.SPANS,)
    cables, *own_sites = chosen_layers((path, titles or reading.options.layer), kinds, reading)
    if not cables:
        raise InputError(f"{place}: there are no lines, so there are no spans. If another file has them, {_TWO_FILES}.")
    sites, aliases = _sites(nodes, own_sites[0] if own_sites else [], place, reading)
    features = [line for layer in cables for line in layer.lines]
    spans = []
    for layer in cables:
        state = state_by_title(layer, cables)
        own = with_named_states(read_spans(layer, aliases, reading), layer.lines, (site.name for site in sites))
        spans += [span._replace(state=span.state or state) for span in own]
    if not aliases:
        sites = _named_ends(spans, [np.array((line.parts[0][0], line.parts[-1][-1])) for line in features])
    points = {site.name: site.point for site in sites}
    lines = [
        line for span, one in zip(spans, features, strict=True) for line in lines_of(span, one.parts, points, snap)
    ]
    if not aliases:
        live = [line for line in lines if not is_left_out(line.span.state, reading.options)]
        sites += _unnamed_ends(live or lines, sites, snap, place)
        reading.warn(
            f"{place}: there are no points, so the ends of the lines are the nodes. If another file has the sites, "
            f"{_TWO_FILES}."
        )
    added, spans = connect(lines, sites, place, reading)
    reading.note(f"{place}: {counted(len(features), 'line')} became {counted(len(spans), 'span')}.")
    return Draft(place, sites + added, spans, geographic=True, named_on_map=True)


def _sites(
    nodes: LayerSource | Grid | None, own: list[Layer], place: str, reading: Reading
) -> tuple[list[Node], Aliases | None]:
    if nodes is None:
        points = [point for layer in own for point in layer.points]
        return read_sites(points, place, reading) if points else ([], None)
    if not isinstance(nodes, Grid):
        return read_sites(points_of(nodes, reading), str(nodes[0]), reading)
    table = Table(nodes, columns.NODES, reading)
    table.prefer("name", ())
    sites, geographic = node_records(table)
    reading.stop_on_problems()
    if not sites or not (geographic or reading.options.coordinates == "degrees"):
        raise InputError(f"{nodes.place}: the lines of {place} can find their sites only by columns lat and lon.")
    return sites, Aliases({site.name: site.name for site in sites}, {})


def connect(lines: Sequence[Line], sites: list[Node], place: str, reading: Reading) -> tuple[list[Node], list[Span]]:
    """The junctions and loose ends that the lines add to `sites`, and the spans.

    Lines that are not in service neither split nor join the others. They keep their state, for assembly to judge.
    """
    by_state: defaultdict[str | None, list[Line]] = defaultdict(list)
    for line in lines:
        by_state[line.span.state if is_left_out(line.span.state, reading.options) else None].append(line)
    report_copies(by_state[None], place, reading)
    runs = find_runs(by_state.pop(None, []), sites, reading.options.snap, place)
    added, branches = _added_nodes(runs, {site.name for site in sites})
    limits.refuse_above(len(sites) + len(added), limits.NODES, "sites, junctions and loose ends", place)
    report_pieces(runs, sites, place, reading)
    report_junctions({node: branches[at] for at, node in added.items()}, sites, place, reading)

    def name(at: Meeting) -> str:
        return at if isinstance(at, str) else added[at].name

    spans = [span_of(run, name(run[0].start.at), name(run[-1].stop.at)) for run in runs]
    for state, unused in by_state.items():
        stray = []
        for run in find_runs(unused, sites, reading.options.snap, place):
            a = run[0].start.at
            b = run[-1].stop.at
            if isinstance(a, str) and isinstance(b, str):
                spans.append(span_of(run, a, b))
            else:
                stray.append(run[0].line.span.place.removeprefix(f"{place}, "))
        if stray:
            reading.warn(
                f"{place}: left out {counted(len(stray), 'line')} marked {shown(state)}, with an end at no site "
                f"({some(stray, 3)})."
            )
    return list(added.values()), with_ids(spans)


def _added_nodes(runs: list[list[Piece]], taken: set[str]) -> tuple[dict[Meeting, Node], Counter[Meeting]]:
    """A node for each meeting at which a span ends, and how many do. They are numbered from west to east."""
    tips: defaultdict[Meeting, list[tuple[float, float, str]]] = defaultdict(list)
    for piece in (piece for run in runs for piece in (run[0], run[-1].turned()) if isinstance(piece.start.at, int)):
        lon, lat = piece.line.path.at([piece.start.km])[0].tolist()
        tips[piece.start.at].append((lon, lat, piece.line.span.place))
    junctions = free_names("Junction", taken)
    loose = free_names("Loose end", taken)
    nodes = {}
    for at in sorted(tips, key=lambda at: min(tips[at])):
        lon, lat, line = sorted(tips[at])[len(tips[at]) // 2]
        nodes[at] = Node(line, next(junctions if len(tips[at]) > 1 else loose), (lon, lat), junction=True)
    return nodes, Counter({at: len(ends) for at, ends in tips.items()})


def _named_ends(spans: Sequence[Span], tips: Sequence[Floats]) -> list[Node]:
    """A site for each name in `spans`, where its lines meet. `tips` are each line's two ends, as it was drawn."""
    lines: defaultdict[str, list[tuple[Span, Floats]]] = defaultdict(list)
    for span, own in zip(spans, tips, strict=True):
        for name, ends in ((span.a, own), (span.b, own[::-1])):
            lines[name].append((span, ends))
    lines.pop("", None)
    sites: dict[str, Node] = {}
    # A line can be drawn against its names, so the sites with most lines are placed first.
    for name in sorted(lines, key=lambda name: -len(lines[name])):
        span, ends = lines[name][0]
        other = sites.get(span.b if span.a == name else span.a)
        if other and other.point:
            ends = ends[np.argsort(-km_between(ends, other.point), kind="stable")]
        every = np.vstack([own for _, own in lines[name]])
        misses = [km_between(every, end).reshape(-1, 2).min(axis=1).sum() for end in ends]
        lon, lat = ends[int(misses[1] < misses[0] - km_between(ends[0], ends[1])[0] / 2)].tolist()
        sites[name] = Node(span.place, name, (lon, lat))
    return [sites[name] for name in lines]


def _unnamed_ends(lines: Sequence[Line], named: Sequence[Node], snap: float, place: str) -> list[Node]:
    """A site at each other end that is not within `snap` of one already, numbered from west to east."""
    loose = {
        tuple(line.path.vertices[at].tolist()): line.span.place
        for line in lines
        for at, name in ((0, line.span.a), (-1, line.span.b))
        if not name
    }
    points = [*(site.point for site in named), *sorted(loose)]
    index = Segments.of_points(np.array(points))
    earlier = defaultdict(list)
    for _, *pair in close_points(index, index, max(snap, TOUCHING), place):
        earlier[max(pair)].append(min(pair))
    kept = set(range(len(named)))
    sites = []
    names = free_names("End", {site.name for site in named})
    for at, (lon, lat) in enumerate(sorted(loose), len(named)):
        if kept.isdisjoint(earlier[at]):
            kept.add(at)
            sites.append(Node(loose[lon, lat], next(names), (lon, lat)))
    limits.refuse_above(len(kept), limits.NODES, "ends of lines to make nodes of", place)
    return sites
