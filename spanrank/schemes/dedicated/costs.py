"""What a span costs a route, as whole numbers: sums are then exact, and the same in any order."""

import hashlib
import math
from collections import Counter

import numpy as np

from spanrank.network.candidates import Candidate
from spanrank.network.model import Floats, Ints, Network

DIGITS = 9  # of the least span, as far as MOST_UNITS allows
MOST_UNITS = 1e13  # of all spans together
# The price of a failure that hits both routes: more than any pair's metric.
SHARED = 1 << 48
# A lot is EACH_SPAN plus a hash, so of two pairs that tie in all else, the one with fewer spans wins.
EACH_SPAN, HASH_BYTES = 1 << 48, 5


class SpanCosts:
    """Each span's metric, length and lot, to be compared in that order.

    The lot settles the last ties. It comes from what the span is, and not from where it stands in a table.
    """

    def __init__(self, network: Network, built: int) -> None:
        self.name_ranks: Ints = np.argsort(sorted(range(network.node_count), key=network.names.__getitem__))
        self._twins: Counter[str] = Counter()
        standing = network.span_count - built
        self._scales = [_scale(values, standing) for values in (network.weights, network.lengths)]
        groups: list[list[str]] = [[] for _ in range(network.span_count)]
        for risk in network.risks:
            for span in risk.spans:
                groups[span].append(risk.name)

        def twin_order(span: int) -> tuple[bool, str, int]:
            installed = 0 if network.installed is None else int(network.installed[span])
            return span >= standing, network.span_ids[span] if network.span_ids else "", installed

        self.spans: Ints = np.empty((network.span_count, 3), np.int64)
        for span in sorted(range(network.span_count), key=twin_order):
            (a, b), metric = network.ends[span].tolist(), float(network.weights[span])
            same = Candidate(a, b, float(network.lengths[span]), metric, tuple(groups[span]))
            self.spans[span] = self.of(same)
            self._twins[self._identity(same)] += 1

    def of(self, span: Candidate) -> tuple[int, int, int]:
        """The costs of one more span."""
        identity = self._identity(span)
        digest = hashlib.blake2b(f"{identity} {self._twins[identity]}".encode(), digest_size=HASH_BYTES).digest()
        return *self._units(span), EACH_SPAN + int.from_bytes(digest)

    def _units(self, span: Candidate) -> tuple[int, int]:
        # Beyond three times all the others together, a greater value changes no comparison.
        metric, length = (
            max(1, round(min(value * scale, 3 * MOST_UNITS)))
            for value, scale in zip((span.weight, span.length), self._scales, strict=True)
        )
        return metric, length

    def _identity(self, span: Candidate) -> str:
        ends = sorted((int(self.name_ranks[span.a]), int(self.name_ranks[span.b])))
        return repr((ends, self._units(span), sorted(set(span.risks))))


def _scale(values: Floats, standing: int) -> float:
    """A power of ten, so that decimal figures which add up alike still do."""
    wanted = DIGITS - 1 - math.floor(math.log10(values[:standing].min()))
    return 10.0 ** min(wanted, math.floor(math.log10(MOST_UNITS / math.fsum(values))))
