"""The table of distances during a failure, repaired from the normal one."""

from typing import NamedTuple

import numpy as np

from spanrank.compiled import as_int, kernel
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Flags, Floats, Ints
from spanrank.network.routing import TIE
from spanrank.schemes.reroute.spreading import Traffic, View


class Damage(NamedTuple):
    """The base network during one failure, beside its normal state."""

    normal: View
    failed: View
    hit: Flags  # (nodes, nodes): a normal route between the two, shortest to within `margin`, crosses the failure
    beyond: Ints  # for each root, the nodes that `hit` marks
    beyond_count: Ints
    margin: float  # more than ties can add to any normal route


def no_damage(normal: View) -> Damage:
    """Tables for `take_down` to use, one failure after another."""
    distance, nodes = normal.distance, len(normal.distance)
    margin = 2 * TIE * nodes * float(distance[np.isfinite(distance)].max())
    marks = np.zeros(distance.shape, np.bool_), np.empty(distance.shape, np.int64), np.zeros(nodes, np.int64)
    return Damage(normal, View(distance.copy(), normal.weights.copy()), *marks, margin)


@kernel
def take_down(traffic: Traffic, down: Ints, damage: Damage) -> None:
    """Put the failure of the spans in `down` in place of the last one.

    Only distances that are hit can grow, so Dijkstra's search from each root is kept to those nodes.
    """
    (before, usual), (after, weights), hit, beyond, beyond_count, margin = damage
    first, head = traffic.first, traffic.head
    cut_tail, cut_arc, cuts = np.empty(len(head), np.int64), np.empty(len(head), np.int64), 0
    for node in range(len(hit)):
        for arc in range(first[node], first[node + 1]):
            weights[arc] = usual[arc]
            for span in down:
                if traffic.span[arc] == span:
                    weights[arc], cut_tail[cuts], cut_arc[cuts] = np.inf, node, arc
                    cuts += 1
    heap_reach: Floats = np.empty(len(head) + len(first))
    heap_node = np.empty(len(heap_reach), np.int64)
    for root in range(len(hit)):
        for place in range(beyond_count[root]):
            node = beyond[root, place]
            after[root, node], hit[root, node] = before[root, node], False
        # Follow the shortest routes outwards: over the cut arcs first, then from each node that is reached.
        found, place, size = 0, -cuts, as_int(0)
        while place < found:
            node = cut_tail[place + cuts] if place < 0 else beyond[root, place]
            begin = cut_arc[place + cuts] if place < 0 else first[node]
            for arc in range(begin, begin + 1 if place < 0 else first[node + 1]):
                other = head[arc]
                if before[root, node] + usual[arc] <= before[root, other] + margin and not hit[root, other]:
                    hit[root, other], beyond[root, found] = True, other
                    found += 1
            place += 1
        beyond_count[root] = found
        for place in range(found):
            node = beyond[root, place]
            reach = 0.0 if node == root else np.inf
            for arc in range(first[node], first[node + 1]):
                if not hit[root, head[arc]]:
                    reach = min(reach, before[root, head[arc]] + weights[arc])
            after[root, node] = reach
            if reach < np.inf:
                sift_up(heap_reach, heap_node, size, reach, node)
                size += 1
        while size:
            reach, node = heap_reach[0], heap_node[0]
            size -= 1
            sift_down(heap_reach, heap_node, size)
            if reach == after[root, node]:
                for arc in range(first[node], first[node + 1]):
                    if reach + weights[arc] < after[root, head[arc]]:
                        after[root, head[arc]] = reach + weights[arc]
                        sift_up(heap_reach, heap_node, size, reach + weights[arc], head[arc])
                        size += 1
