"""The table of distances during a failure, repaired from the normal one."""

import numpy as np

from spanrank.compiled import kernel
from spanrank.network.heap import sift_down, sift_up
from spanrank.network.model import Flags, Floats, Ints
from spanrank.schemes.reroute.spreading import Traffic, View


@kernel
def take_down(traffic: Traffic, normal: View, down: Ints, margin: float, failed: View, hit: Flags) -> None:
    """Make `failed` the view with the spans in `down` gone.

    `hit[root, node]` becomes true where a route between them, shortest to within `margin` on each span, used one of
    those spans. Only such distances can grow, so Dijkstra's search is kept to those nodes.
    """
    first, head, before, after = traffic.first, traffic.head, normal.distance, failed.distance
    nodes, cuts = len(first) - 1, 0
    cut_tail, cut_arc = np.empty(len(head), np.int64), np.empty(len(head), np.int64)
    for node in range(nodes):
        for arc in range(first[node], first[node + 1]):
            failed.weights[arc] = normal.weights[arc]
            for span in down:
                if traffic.span[arc] == span:
                    failed.weights[arc], cut_tail[cuts], cut_arc[cuts] = np.inf, node, arc
                    cuts += 1
    beyond, heap_node = np.empty(nodes, np.int64), np.empty(len(head) + nodes + 1, np.int64)
    heap_reach: Floats = np.empty(len(heap_node))
    for root in range(nodes):
        for node in range(nodes):
            after[root, node] = before[root, node]
        for node in range(nodes):
            hit[root, node] = False
        found = taken = size = 0
        for cut in range(cuts):
            node, other = cut_tail[cut], head[cut_arc[cut]]
            tight = before[root, node] + normal.weights[cut_arc[cut]] <= before[root, other] + margin
            if tight and other != root and not hit[root, other]:
                hit[root, other], beyond[found] = True, other
                found += 1
        while taken < found:
            node = beyond[taken]
            taken += 1
            for arc in range(first[node], first[node + 1]):
                other = head[arc]
                tight = before[root, node] + normal.weights[arc] <= before[root, other] + margin
                if tight and other != root and not hit[root, other]:
                    hit[root, other], beyond[found] = True, other
                    found += 1
        for place in range(found):
            node, reach = beyond[place], np.inf
            for arc in range(first[node], first[node + 1]):
                if not hit[root, head[arc]]:
                    reach = min(reach, before[root, head[arc]] + failed.weights[arc])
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
                    if reach + failed.weights[arc] < after[root, head[arc]]:
                        after[root, head[arc]] = reach + failed.weights[arc]
                        sift_up(heap_reach, heap_node, size, after[root, head[arc]], head[arc])
                        size += 1
