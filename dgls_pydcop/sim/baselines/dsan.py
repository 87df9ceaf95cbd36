"""Distributed simulated annealing (Arshad and Silaghi, 2004).

A variable draws among all its values by their Boltzmann weights. The original proposes one value, and is slower.
"""

import math
from dataclasses import dataclass

import numpy as np

from dgls_pydcop.compiling import Array, Bundle, Floats, Ints, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.parameters import STOP_CYCLE, Params
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import Simulation, State, end_round, respond


@dataclass(frozen=True, eq=False)
class Cooling(Bundle):
    costs: Array
    probability: float
    hot: float
    cold: float
    rounds: int  # then it starts again
    weights: Floats  # scratch space


@inlined
def _heat_bath(local: Floats, size: int, best: int, temperature: float, uniform: float, weights: Floats) -> int:
    total = 0.0
    for value in range(size):
        total += math.exp((local[best] - local[value]) / temperature)
        weights[value] = total
    chosen = 0
    while chosen < size - 1 and weights[chosen] <= uniform * total:
        chosen += 1
    return chosen


def _play(graph: Graph, state: State, own: Cooling, first_cycle: int, violations: Ints, costs: Floats) -> None:
    for entry in range(len(costs)):
        respond(graph, state, own.costs)
        cycle = first_cycle + entry
        temperature = own.hot + (own.cold - own.hot) * (cycle % own.rounds + 1) / own.rounds
        for variable in range(len(graph.sizes)):
            uniform = draw(state.keys[variable], cycle, draws.MOVE) / own.probability
            if uniform < 1:
                local, size = state.local_costs[graph.value_start[variable] :], graph.sizes[variable]
                best = state.responses[variable]
                state.next_values[variable] = _heat_bath(local, size, best, temperature, uniform, own.weights)
        end_round(graph, state, violations, costs, entry)


class Dsan(Simulation[Cooling]):
    play = _play
    messages_per_round = 1

    def __init__(self, layout: Layout, params: Params) -> None:
        super().__init__(layout, params["seed"])
        spreads = layout.profiles.spread[layout.profiles.spread > 0]
        unit = float(spreads.mean()) if len(spreads) else 1.0
        rounds, weights = params["stop_cycle"] or STOP_CYCLE.default, np.zeros(layout.graph.sizes.max(initial=1))
        hot, cold = params["hot"] * unit, params["cold"] * unit
        self.own = Cooling(self.finite_costs(), params["p"], hot, cold, rounds, weights)
