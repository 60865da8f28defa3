"""Reduced spans built by hand, and read back."""

import numpy as np

from spanrank.schemes.span.heuristics.reduction.chains import size_chain
from spanrank.schemes.span.heuristics.reduction.moves import pass_down, plan_moves, raise_spare, repeat_move
from spanrank.schemes.span.heuristics.reduction.parts import (
    BUNDLE,
    CHAIN,
    adopt,
    real_parts,
    span_type,
    subtree,
    update_equivalents,
)


class Forest:
    """Real spans given as (working, spare), to be joined into chains and bundles."""

    def __init__(self, spans, price=1.0):
        working, spare = np.array(spans).T
        self.parts = real_parts(np.zeros((len(spans), 2), np.int64), working, spare, price)
        self.spans = self.count = len(spans)

    def chain(self, *members):
        return self._join(CHAIN, members)

    def bundle(self, *branches):
        return self._join(BUNDLE, branches)

    def _join(self, kind, children):
        part, self.count = self.count, self.count + 1
        self.parts["kind"][part] = kind
        for child in children:
            adopt(self.parts, part, child)
        update_equivalents(self.parts, self.tree(part))
        self.parts["earlier_spare"] = self.parts["spare"]
        return part

    def tree(self, part):
        return subtree(self.parts, part)

    def type(self, part):
        return span_type(self.parts, part)

    def model(self, part):
        """The thesis's (Weq, Seq)."""
        return int(self.parts["working"][part]), int(self.parts["spare"][part])

    def spare(self):
        return self.parts["spare"][: self.spans].copy()

    def size(self, chain, least_working, parallel=-1):
        self.parts["parallel"][chain] = parallel
        size_chain(self.parts, self.tree(chain), least_working)

    def raise_to(self, part, spare):
        raise_spare(self.parts, self.tree(part), spare)

    def move(self, part, move):
        """Make one move. Returns the real spans that gained a link."""
        before, tree = self.spare(), self.tree(part)
        plan_moves(self.parts, tree)
        self.parts["move"][part] = move
        pass_down(self.parts, part)
        repeat_move(self.parts, tree, 1, 0)
        return np.flatnonzero(self.spare() - before).tolist()


def figure_3_20(*more_spans):
    """Spans 1 and 2 in a chain beside span 0: the values that the text's equivalents imply."""
    forest = Forest([(100, 0), (20, 10), (10, 20), *more_spans])
    chain = forest.chain(1, 2)
    return forest, chain, forest.bundle(chain, 0)
