"""The Distributed Stochastic Algorithm (Zhang, Wang, Xing and Wittenburg, 2005)."""

from dataclasses import dataclass

from dgls_pydcop.compiling import Array, Bundle, Floats, Ints, inlined
from dgls_pydcop.search import draws
from dgls_pydcop.search.draws import draw
from dgls_pydcop.search.moves import sidestep
from dgls_pydcop.search.parameters import Params
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import Simulation, State, end_round, respond


@dataclass(frozen=True, eq=False)
class Settings(Bundle):
    """All variants move to improve. B also moves between equal values while in conflict, and C always does."""

    costs: Array
    probability: float
    sidesteps_in_conflict: bool
    always_sidesteps: bool


@inlined
def _sidesteps(graph: Graph, state: State, settings: Settings, variable: int) -> bool:
    # Tables are shifted to a minimum of 0, so any cost means a constraint that is not at its best.
    in_conflict = state.local_costs[graph.value_start[variable] + state.values[variable]] > 0
    return settings.always_sidesteps or (settings.sidesteps_in_conflict and in_conflict)


def _play(graph: Graph, state: State, settings: Settings, first_cycle: int, violations: Ints, costs: Floats) -> None:
    for entry in range(len(costs)):
        respond(graph, state, settings.costs)
        for variable in range(len(graph.sizes)):
            if state.gains[variable] > 0 or _sidesteps(graph, state, settings, variable):
                uniform = draw(state.keys[variable], first_cycle + entry, draws.MOVE)
                if uniform < settings.probability:
                    local = state.local_costs[graph.value_start[variable] :]
                    size, best = graph.sizes[variable], state.responses[variable]
                    state.next_values[variable] = sidestep(local, size, best, uniform / settings.probability)
        end_round(graph, state, violations, costs, entry)


class Dsa(Simulation[Settings]):
    play = _play
    messages_per_round = 1

    def __init__(self, layout: Layout, params: Params) -> None:
        super().__init__(layout, params["seed"])
        self.own = Settings(self.finite_costs(), params["p"], params["variant"] == "B", params["variant"] == "C")
