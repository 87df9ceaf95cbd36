"""Maximum Gain Message (Maheswaran, Pearce and Tambe, 2004)."""

from dataclasses import dataclass

from dgls_pydcop.compiling import Array, Bundle, Floats, Ints
from dgls_pydcop.search.parameters import Params
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import Simulation, State, end_round, find_leaders, respond, wins


@dataclass(frozen=True, eq=False)
class Finite(Bundle):
    costs: Array


def _play(graph: Graph, state: State, finite: Finite, first_cycle: int, violations: Ints, costs: Floats) -> None:
    for entry in range(len(costs)):
        respond(graph, state, finite.costs)
        find_leaders(graph, state)
        for variable in range(len(graph.sizes)):
            if state.gains[variable] > 0 and wins(graph, state, variable):
                state.next_values[variable] = state.responses[variable]
        end_round(graph, state, violations, costs, entry)


class Mgm(Simulation[Finite]):
    play = _play
    messages_per_round = 2

    def __init__(self, layout: Layout, params: Params) -> None:
        super().__init__(layout, params["seed"])
        self.own = Finite(self.finite_costs())
