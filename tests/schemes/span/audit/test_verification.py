import numpy as np
import pytest

from spanrank.schemes.replay import DesignError
from spanrank.schemes.span.audit.verification import verify
from spanrank.schemes.span.design import Design, route_table
from tests.networks import problem_of

# A square with a diagonal; only the diagonal, span 4, has working links.
SQUARE = problem_of([(0, 1, 0), (1, 2, 0), (2, 3, 0), (3, 0, 0), (0, 2, 3)], 2)


def design(routes, spare=(2, 2, 1, 1, 0)):
    return Design(np.array(spare), route_table(routes))


def test_a_sound_design_passes():
    sound = design([(4, 2, [0, 1]), (4, 1, [3, 2])])
    assert verify(SQUARE, sound) is sound


@pytest.mark.parametrize(
    ("faulty", "message"),
    [
        (design([(4, 2, [0, 1])]), "not all restored"),
        (design([(4, 2, [0, 1]), (4, 1, [0, 1])]), "more spare"),
        (design([(4, 2, [0, 1]), (4, 1, [3, 1])]), "not a way round"),
        (design([(4, 2, [0, 1]), (4, 1, [3])]), "not a way round"),
        (design([(4, 3, [4])], [9] * 5), "not a way round"),
        (design([(4, 3, [0, 7])], [9] * 5), "not a way round"),
        (design([(4, 3, [0, 1]), (5, 1, [0])], [9] * 5), "not a way round"),
        (design([(4, 3, [3, 3, 0, 1])], [9] * 5), "longer than"),
        (design([(4, -1, [0, 1]), (4, 4, [0, 1])], [9] * 5), "no links"),
        (design([(4, 3, [0, 1])], [3, 3, -1, 0, 0]), "negative"),
        (design([(4, 3, [0, 1])], [3.5, 3, 0, 0, 0]), "whole number"),
    ],
)
def test_each_kind_of_fault_is_caught(faulty, message):
    with pytest.raises(DesignError, match=message):
        verify(SQUARE, faulty)
