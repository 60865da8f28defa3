"""A binary heap of nodes in two arrays, for compiled shortest-route searches."""

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints


@loop
def sift_up(keys: Floats, nodes: Ints, hole: int, key: float, node: int) -> None:
    """Add an entry to a heap of `hole` entries."""
    while hole and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], nodes[hole] = keys[parent], nodes[parent]
        hole = parent
    keys[hole], nodes[hole] = key, node


@loop
def sift_down(keys: Floats, nodes: Ints, size: int) -> None:
    """Refill the top of a heap of `size` entries with the entry just past them."""
    key, hole, child = keys[size], 0, 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[hole], nodes[hole] = keys[child], nodes[child]
        hole, child = child, 2 * child + 1
    keys[hole], nodes[hole] = key, nodes[size]
