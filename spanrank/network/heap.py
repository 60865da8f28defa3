"""A binary heap of nodes in two arrays, for compiled shortest-route searches."""

from spanrank.compiled import loop
from spanrank.network.model import Floats, Ints


@loop
def sift_up(keys: Floats, nodes: Ints, hole: int, key: float, node: int) -> None:
    """Add an entry to a heap of `hole` entries."""
    while hole and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole] = keys[parent]
        nodes[hole] = nodes[parent]
        hole = parent
    keys[hole] = key
    nodes[hole] = node


@loop
def sift_down(keys: Floats, nodes: Ints, size: int) -> None:
    """Refill the top of a heap of `size` entries with the entry just past them."""
    key = keys[size]
    hole = 0
    child = 1
    while child < size:
        child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[hole] = keys[child]
        nodes[hole] = nodes[child]
        hole = child
        child = 2 * hole + 1
    keys[hole] = key
    nodes[hole] = nodes[size]
