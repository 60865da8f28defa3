"""Closes the gap between one network's best design and its bound: by rounding, diving, then branch and bound."""

import time
from typing import NamedTuple

import highspy
import numpy as np

from spanrank.network.model import Floats, Ints
from spanrank.schemes.pricing import within_gap
from spanrank.schemes.solver import new_highs
from spanrank.schemes.span.hop_flow import Detour, HopFlow, add_whole_columns, share_spare
from spanrank.schemes.span.several.spare_program import SpareProgram, pass_weighings
from spanrank.schemes.span.several.whole_routes import NO_REPAIR, Restoration, restore_each, route_rows
from spanrank.schemes.span.several.whole_spare import dived, rounded
from spanrank.schemes.span.whole_spare_model import WholeSpareModel, whole_solution

DIVE_SHARES = (0.34, 0.1)


class Closed(NamedTuple):
    """How far the search came."""

    design: Restoration | None  # None if the linear program alone reached the cutoff
    bound: float
    stopped: bool  # by the deadline


def close(program: SpareProgram, gap: float, cutoff: float, deadline: float) -> Closed:
    """A design within `gap` of its bound, unless the bound reaches `cutoff` or time runs out."""

    def total(design: Restoration) -> float:
        return program.pricing.total(program.working + design.spare)

    def is_open() -> bool:
        return not within_gap(total(best), bound, gap) and bound < cutoff

    if not program.converge(cutoff, deadline):
        return Closed(None, program.bound(), False)
    bound, best, model = program.bound(), rounded(program, program.spare), None
    for share in DIVE_SHARES:
        if total(best) > bound and time.time() < deadline:
            best = min(best, dived(program, share, deadline), key=total)
    while is_open() and time.time() < deadline:
        model = model or WholeProgram(program, deadline)
        # The model's solutions may need repair, so it is held to a smaller gap than the design.
        model_bound, solution = model.solve(gap / 2, deadline - time.time())
        bound = max(bound, model_bound)
        if solution is not None:
            best = min(best, rounded(program, solution[: len(program.working)]), key=total)
            if is_open() and (exact := model.design_or_strengthen(solution)):
                best = min(best, exact, key=total)
                break
    # Even a closed gap counts as stopped: with more time the dives might have found another design.
    return Closed(best, bound, time.time() >= deadline)


class WholeProgram(WholeSpareModel):
    """The program with whole spare links, and whole flows for the failures that turn out to need them."""

    def __init__(self, program: SpareProgram, deadline: float) -> None:
        super().__init__(program.pricing, program.working, program.duties.loads.max())
        self._program, self._duties, self._deadline = program, program.duties, deadline
        self._flows: dict[int, dict[int, HopFlow]] = {}  # by failure and cut span
        pass_weighings(self.highs, program.weighings)

    def design_or_strengthen(self, solution: Floats) -> Restoration | None:
        """The solution as a design; or else add to the model what it overlooks."""
        program, duties = self._program, self._duties
        spare = solution[: len(program.working)].astype(np.int64)
        if program.add(violated := program.violated_by(spare.astype(float))):
            pass_weighings(self.highs, violated)
            return None
        tables = [self._routes(failure, flows, solution) for failure, flows in self._flows.items()]
        waiting = program.heaviest_first[~np.isin(program.heaviest_first, list(self._flows))]
        used = np.zeros((duties.failure_count, len(spare)), np.int64)
        while True:
            done, routes = restore_each(duties, waiting, spare, NO_REPAIR, used)
            tables.append(routes)
            if done == len(waiting):
                return Restoration(spare, np.concatenate(tables))
            failure, waiting = int(waiting[done]), waiting[done + 1 :]
            if (exact := self._exact_routes(failure, spare)) is None:
                self._flows[failure] = self._add_flows(self.highs, failure)
                return None
            tables.append(exact)

    def _exact_routes(self, failure: int, spare: Ints) -> Ints | None:
        """One failure's whole routes over `spare`, if it has any. A failure that does need not burden the model."""
        highs = new_highs()
        add_whole_columns(highs, spare, spare)
        flows = self._add_flows(highs, failure)
        solution = whole_solution(highs, self._deadline - time.time())
        if solution is None or highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return None
        return self._routes(failure, flows, solution)

    def _add_flows(self, highs: highspy.Highs, failure: int) -> dict[int, HopFlow]:
        duties, flows = self._duties, {}
        down = {int(duties.cut[duty]) for duty in duties.of(failure)}
        for duty in filter(duties.need.__getitem__, duties.of(failure)):
            cut, need = int(duties.cut[duty]), int(duties.need[duty])
            detour = Detour(duties.graph, cut, down, int(duties.limit[duty]), duties.hops[duties.graph.ends[cut, 1]])
            flows[cut] = HopFlow(highs, detour, need, need)
        share_spare(highs, flows.values())
        return flows

    def _routes(self, failure: int, flows: dict[int, HopFlow], solution: Floats) -> Ints:
        rows = [[failure, cut, links, *spans] for cut, flow in flows.items() for links, spans in flow.routes(solution)]
        return route_rows(rows, self._duties)
