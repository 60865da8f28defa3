"""The arrays that the searches work in, made once for all demands."""

from typing import NamedTuple

import numpy as np

from spanrank.network.model import Ints
from spanrank.schemes.dedicated.arcs import Arcs
from spanrank.schemes.dedicated.pairs import KEY_PARTS
from spanrank.schemes.dedicated.residual import COLUMNS

# Past this many cases a demand goes on by conflicts; past this many of those, it is given up.
MOST_CASES, MOST_BRANCHES = 256, 200_000


class Scratch(NamedTuple):
    """No kernel relies on what another left here, unless its docstring says so."""

    tree: Ints
    trial: Ints  # a pair
    bound: Ints  # a key
    marks: Ints  # by failure; zero between uses
    found: Ints  # a list of failures
    paid: Ints  # by failure: 1 if the present case lets it hit both routes
    cases: Ints
    most_branches: int


def empty_pairs(arcs: Arcs, count: int) -> Ints:
    """Room for `count` pairs."""
    return np.zeros((count, 3, max(len(arcs.start) + 1, KEY_PARTS)), np.int64)


def scratch_for(arcs: Arcs, failures: int) -> Scratch:
    """Room for any search of `arcs`."""
    marks, found, paid = np.zeros((3, failures), np.int64)
    tree, cases = np.zeros((len(arcs.start), COLUMNS), np.int64), np.zeros((MOST_CASES, 4), np.int64)
    return Scratch(
        tree, empty_pairs(arcs, 1)[0], np.zeros(KEY_PARTS, np.int64), marks, found, paid, cases, MOST_BRANCHES
    )
