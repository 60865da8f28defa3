"""One failure modelled exactly, in whole links: a variable for each duty, span, direction and hop number."""

from collections import defaultdict
from typing import NamedTuple

import highspy
import numpy as np

from spanrank.network.model import Floats
from spanrank.schemes.span.several.duties import Duties


class _Move(NamedTuple):
    column: int
    hop: int
    tail: int
    head: int
    span: int


def add_whole_columns(highs: highspy.Highs, least: Floats, most: Floats) -> None:
    """Add integer variables with these bounds."""
    count, columns = len(least), highs.getNumCol() + np.arange(len(least))
    highs.addVars(count, least, most)
    highs.changeColsIntegrality(count, columns, np.full(count, highspy.HighsVarType.kInteger, np.uint8))


class HopFlows:
    """Adds itself to a model whose first columns are the spare. It lists no routes."""

    def __init__(self, highs: highspy.Highs, duties: Duties, failure: int) -> None:
        self._duties, self._failure = duties, failure
        self._moves: dict[int, list[_Move]] = {}
        capacity: dict[int, dict[int, float]] = {}
        for duty in filter(duties.need.__getitem__, duties.of(failure)):
            need, target = float(duties.need[duty]), duties.graph.ends[duties.cut[duty], 1]
            moves = self._moves[duty] = self._possible_moves(duty, highs.getNumCol())
            add_whole_columns(highs, np.zeros(len(moves)), np.full(len(moves), need))
            balance: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
            for move in moves:
                balance[move.hop, move.tail][move.column] = 1
                if move.head != target:
                    balance[move.hop + 1, move.head][move.column] = -1
                capacity.setdefault(move.span, {move.span: -1})[move.column] = 1
            for (hop, _), terms in balance.items():
                _add_row(highs, 0 if hop else need, 0 if hop else need, terms)
        for terms in capacity.values():
            _add_row(highs, -np.inf, 0, terms)

    def routes(self, solution: Floats) -> list[list[int]]:
        """A solution's flows as rows of the failure, a cut span, links and spans, with any loops taken out."""
        rows = []
        for duty, moves in self._moves.items():
            cut = int(self._duties.cut[duty])
            source, target = self._duties.graph.ends[cut].tolist()
            left = {move: int(solution[move.column]) for move in moves if solution[move.column]}
            while left:
                walk: list[_Move] = []
                arrivals: dict[int, list[int]] = {source: []}  # the spans that first led to each node
                node = source
                while node != target:
                    walk.append(next(move for move in left if (move.hop, move.tail) == (len(walk), node)))
                    arrivals.setdefault(walk[-1].head, [*arrivals[node], walk[-1].span])
                    node = walk[-1].head
                links = min(left[move] for move in walk)
                left = {move: rest for move, flow in left.items() if (rest := flow - links * (move in walk))}
                rows.append([self._failure, cut, links, *arrivals[target]])
        return rows

    def _possible_moves(self, duty: int, first_column: int) -> list[_Move]:
        duties, graph, limit = self._duties, self._duties.graph, int(self._duties.limit[duty])
        down = {int(duties.cut[other]) for other in duties.of(self._failure)}
        source, target = graph.ends[duties.cut[duty]].tolist()
        moves: list[_Move] = []
        reached = {source}
        for hop in range(limit):
            tails, reached = sorted(reached - {target}), set()
            for tail in tails:
                for arc in range(graph.first[tail], graph.first[tail + 1]):
                    head, span = int(graph.head[arc]), int(graph.span[arc])
                    if span not in down and head != source and hop + duties.hops[target, head] < limit:
                        moves.append(_Move(first_column + len(moves), hop, tail, head, span))
                        reached.add(head)
        return moves


def _add_row(highs: highspy.Highs, least: float, most: float, terms: dict[int, float]) -> None:
    highs.addRow(least, most, len(terms), np.array(list(terms)), np.array(list(terms.values()), float))
