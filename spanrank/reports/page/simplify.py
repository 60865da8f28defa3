"""Lines with fewer points, by Douglas and Peucker's rule, for many lines under one budget."""

import heapq
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from spanrank.network.model import Floats


def telling_points(lines: Sequence[Floats], least: float = 0) -> Iterator[tuple[int, int, float]]:
    """Inner points as (line, position, error without it), the greatest error first, while it is above `least`."""
    points = [line[:, 0] + 1j * line[:, 1] for line in lines]
    waiting: list[tuple[float, int, int, int, int]] = []

    def consider(line: int, start: int, stop: int, most: float) -> None:
        if stop - start > 1:
            inner, chord = (
                points[line][start + 1 : stop] - points[line][start],
                points[line][stop] - points[line][start],
            )
            errors = np.abs(inner - chord * (inner / chord).real.clip(0, 1) if chord else inner)
            worst = int(errors.argmax())
            if errors[worst] > least:
                heapq.heappush(waiting, (-min(float(errors[worst]), most), line, start, start + 1 + worst, stop))

    for line, each in enumerate(points):
        consider(line, 0, len(each) - 1, math.inf)
    while waiting:
        error, line, start, middle, stop = heapq.heappop(waiting)
        yield line, middle, -error
        consider(line, start, middle, -error)
        consider(line, middle, stop, -error)


def simplified(lines: Sequence[Floats], budget: int, least: float = 0) -> list[Floats]:
    """`lines` with their ends, and at most `budget` inner points in all."""
    if sum(len(line) - 2 for line in lines) <= budget:
        return list(lines)
    kept = [[0, len(line) - 1] for line in lines]
    for line, position, _ in itertools.islice(telling_points(lines, least), budget):
        kept[line].append(position)
    return [line[sorted(positions)] for line, positions in zip(lines, kept, strict=True)]
