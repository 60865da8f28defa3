"""The plain mixed integer program of path restoration, in the arc formulation. It is the method `ip`."""

from itertools import pairwise

import numpy as np

from spanrank.schemes.benders.reference import ReferenceProgram, Terms
from spanrank.schemes.path.affected import PathCase


def add_flows(program: ReferenceProgram, case: PathCase) -> None:
    """One flow each way on each span, for each failure and root."""
    affected = case.affected
    commodities = case.commodities
    ends = case.graph.ends.tolist()
    for failure, (first, end) in enumerate(pairwise(commodities.first.tolist())):
        crossing: dict[int, Terms] = {span: [] for span in np.flatnonzero(~case.down[failure]).tolist()}
        for root in np.unique(commodities.root[first:end]).tolist():
            own = first + np.flatnonzero(commodities.root[first:end] == root)
            wanted = np.bincount(commodities.target[own], commodities.links[own], case.graph.node_count)
            arriving: list[Terms] = [[] for _ in wanted]
            for span, terms in crossing.items():
                for tail, head in (ends[span], ends[span][::-1]):
                    flow = program.add_flow(integer=False)
                    terms.append((flow, 1))
                    arriving[head].append((flow, 1))
                    arriving[tail].append((flow, -1))
            for node, terms in enumerate(arriving):
                if terms and node != root:
                    program.require(terms, float(wanted[node]))
        for span, terms in crossing.items():
            if terms:
                program.fit(terms, span, float(case.working[span] - affected.staying[failure, span]))
