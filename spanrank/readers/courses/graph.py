"""The joined roads as a graph, and the shortest courses on it, by Dijkstra's algorithm."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spanrank.compiled import loop
from spanrank.network.graph import Graph, build_graph
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Flags, Floats, Ints
from spanrank.network.sea import numbered_copies
from spanrank.readers.courses.roads import Roads, piece_labels


class Course(NamedTuple):
    """Edges in order, each with the vertices at which the course enters and leaves it."""

    edges: Ints
    vertices: Ints  # (edges, 2)

    def reversed(self) -> "Course":
        """The same course from its other end."""
        return Course(self.edges[::-1], self.vertices[::-1, ::-1])


class RoadGraph:
    """An edge is a run of one line's vertices, from one stop to the next. Stops that meet are one node."""

    def __init__(self, roads: Roads, intersections: Ints, stops: Ints) -> None:
        """`intersections` are pairs of vertices at one point. Edges end at those, and at the further `stops`."""
        self.roads = roads
        borders = np.flatnonzero(np.diff(roads.avoided)) + 1
        self._stops = np.unique(np.concatenate((roads.line_ends.ravel(), intersections.ravel(), stops, borders)))
        labels = piece_labels(len(self._stops), np.searchsorted(self._stops, intersections))
        self._node_of_stop = np.unique(labels, return_inverse=True)[1].astype(np.int64)
        runs = np.column_stack((self._stops[:-1], self._stops[1:]))
        is_edge = (roads.line[runs[:, 0]] == roads.line[runs[:, 1]]) & ~roads.avoided[runs[:, 0]]
        self.edge_vertices: Ints = runs[is_edge]
        self.lengths: Floats = np.diff(roads.chainage[self.edge_vertices], axis=1).ravel()
        self.prices: Floats = roads.price[self.edge_vertices[:, 0]]
        self._graph = build_graph(int(self._node_of_stop.max()) + 1, self.nodes_at(self.edge_vertices))
        self.node_pieces = piece_labels(self._graph.node_count, self._graph.ends)
        self.edge_pieces: Ints = self.node_pieces[self._graph.ends[:, 0]]

    def nodes_at(self, stops: Ints) -> Ints:
        """The nodes of vertices that are stops."""
        return self._node_of_stop[np.searchsorted(self._stops, stops)]

    def segments_of(self, chosen: Flags) -> tuple[Ints, Ints]:
        """The segments of the `chosen` edges, and the edge of each."""
        edges = np.flatnonzero(chosen)
        first, last = self.edge_vertices[edges].T
        edge, number = numbered_copies(last - first)
        return first[edge] + number, edges[edge]

    def points_of(self, course: Course) -> Floats:
        """The longitudes and latitudes of a course's vertices."""
        enter, leave = course.vertices.T
        edge, number = numbered_copies(np.abs(leave - enter))
        return self.roads.vertices[np.append(enter[edge] + number * np.sign(leave - enter)[edge], leave[-1])]

    def lightest_courses(self, pairs: Ints, weights: Floats) -> Iterator[tuple[int, Course]]:
        """For each pair of nodes that the roads join, its position and its course of least weight, in any order.

        One search from each pair's lower node serves all its pairs.
        """
        graph = self._graph
        joined = np.flatnonzero(np.equal(*self.node_pieces[pairs].T))
        sources = pairs.min(axis=1)
        joined = joined[np.argsort(sources[joined], kind="stable")]
        arc_weights = weights[graph.span]
        reached = np.empty(graph.node_count)
        arrival = np.empty(graph.node_count, np.int64)
        heap_keys = np.empty(len(graph.head) + 2)
        heap_nodes = np.empty(len(heap_keys), np.int64)
        trail = np.empty((graph.node_count, 2), np.int64)
        for group in np.split(joined, np.flatnonzero(np.diff(sources[joined])) + 1) if len(joined) else ():
            source = int(sources[group[0]])
            targets = pairs[group].max(axis=1)
            is_target = np.zeros(graph.node_count, np.bool_)
            is_target[targets] = True
            _search(graph, arc_weights, source, is_target, reached, arrival, heap_keys, heap_nodes)
            for position, target in zip(group.tolist(), targets.tolist(), strict=True):
                edges, sides = trail[: _trace(graph, arrival, source, target, trail)].T
                vertices = self.edge_vertices[edges[:, None], np.column_stack((sides, 1 - sides))]
                course = Course(edges.copy(), vertices)
                yield position, course if pairs[position, 0] == target else course.reversed()


@loop
def _search(
    graph: Graph,
    arc_weights: Floats,
    source: int,
    is_target: Flags,
    reached: Floats,
    arrival: Ints,
    heap_keys: Floats,
    heap_nodes: Ints,
) -> None:
    """Write to `arrival` the edge by which each node is reached, until all targets are."""
    waiting = 0
    for node in range(len(reached)):
        reached[node] = np.inf
        waiting += is_target[node]
    reached[source] = 0
    heap_keys[0] = 0
    heap_nodes[0] = source
    size = 1
    while size and waiting:
        weight = heap_keys[0]
        node = heap_nodes[0]
        size -= 1
        sift_down(heap_keys, heap_nodes, size)
        if weight > reached[node]:
            continue
        waiting -= is_target[node]
        for arc in range(graph.first[node], graph.first[node + 1]):
            other = graph.head[arc]
            if weight + arc_weights[arc] < reached[other]:
                reached[other] = weight + arc_weights[arc]
                arrival[other] = graph.span[arc]
                sift_up(heap_keys, heap_nodes, size, reached[other], other)
                size += 1


@loop
def _trace(graph: Graph, arrival: Ints, source: int, target: int, trail: Ints) -> int:
    """Write the edges from `target` back to `source`, each with the end that it is entered by. Returns how many."""
    count = 0
    node = target
    while node != source:
        edge = arrival[node]
        side = 0 if graph.ends[edge, 0] == node else 1
        trail[count, 0] = edge
        trail[count, 1] = side
        node = graph.ends[edge, 1 - side]
        count += 1
    return count
