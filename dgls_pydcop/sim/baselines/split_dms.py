"""Damped Max-sum on a split factor graph (Cohen, Galiki and Zivan, 2020).

Each table stands twice, times `split` and times the rest. A part's messages are kept divided by its share, so that
both parts read the one table.
"""

from dataclasses import dataclass, replace

import numpy as np

from dgls_pydcop.compiling import Bundle, Floats, Ints
from dgls_pydcop.compiling.vectors import aligned_zeros
from dgls_pydcop.search.parameters import Params
from dgls_pydcop.sim.baselines.dms import Dms, Messages, send_to_factors, send_to_variables, sum_incoming
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import State, end_round


@dataclass(frozen=True, eq=False)
class Parts(Bundle):
    first: Messages
    second: Messages
    share: float


def _play(graph: Graph, state: State, parts: Parts, first_cycle: int, violations: Ints, costs: Floats) -> None:
    first, second, share = parts.first, parts.second, parts.share
    for entry in range(len(costs)):
        send_to_variables(graph, first)
        send_to_variables(graph, second)
        for variable in range(len(graph.sizes)):
            sum_incoming(graph, first, variable)
            sum_incoming(graph, second, variable)
            at, best = graph.value_start[variable], 0
            for cell in range(at, at + graph.sizes[variable]):
                belief = share * first.beliefs[cell] + (1 - share) * second.beliefs[cell] + first.noise[cell]
                first.beliefs[cell], second.beliefs[cell] = belief / share, belief / (1 - share)
                best = cell - at if first.beliefs[cell] < first.beliefs[at + best] else best
            state.next_values[variable] = best
            send_to_factors(graph, first, variable, best)
            send_to_factors(graph, second, variable, best)
        end_round(graph, state, violations, costs, entry)


class SplitDms(Dms):
    play = _play  # type: ignore[assignment]
    copies = 2

    def __init__(self, layout: Layout, params: Params) -> None:
        super().__init__(layout, params)
        first, length, precision = self.own, len(self.own.to_factor), self.own.beliefs.dtype
        inboxes = {name: aligned_zeros(length, precision) for name in ("to_factor", "to_variable")}
        self.own = Parts(first, replace(first, beliefs=first.beliefs.copy(), **inboxes), np.float64(params["split"]))
