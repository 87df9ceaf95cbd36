"""The paper's DGLS, and GDBA. This is its Algorithm 1, for all variables at once."""

from dgls_pydcop.compiling import Floats, Ints, inlined
from dgls_pydcop.search.parameters import Parameters, Params
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import Simulation, State, end_round, find_leaders, is_stuck, wins
from dgls_pydcop.sim.paper.modifiers import (
    Modifiers,
    adapt_big_ms,
    evaporate,
    make_modifiers,
    penalise,
    propose,
    widest_spreads,
)


def _play(graph: Graph, state: State, modifiers: Modifiers, first_cycle: int, violations: Ints, costs: Floats) -> None:
    for entry in range(len(costs)):
        propose(graph, state, modifiers)
        decide(graph, state, modifiers)
        penalise_stuck(graph, state, modifiers, first_cycle + entry)
        end_round(graph, state, violations, costs, entry)


@inlined
def decide(graph: Graph, state: State, modifiers: Modifiers) -> None:
    find_leaders(graph, state)
    for variable in range(len(graph.sizes)):
        can_gain = state.gains[variable] > 0
        if can_gain and wins(graph, state, variable):
            state.next_values[variable] = state.responses[variable]
        modifiers.is_stuck[variable] = not can_gain and is_stuck(graph, state, variable)


@inlined
def penalise_stuck(graph: Graph, state: State, modifiers: Modifiers, cycle: int) -> None:
    evaporate(graph, modifiers)
    for variable in range(len(graph.sizes)):
        if modifiers.is_stuck[variable]:
            penalise(graph, state, modifiers, variable, cycle)
    adapt_big_ms(graph, state, modifiers, cycle)


class Dgls(Simulation[Modifiers]):
    play = _play
    messages_per_round = 2

    def __init__(self, layout: Layout, params: Params) -> None:
        super().__init__(layout, params["seed"])
        self.own = make_modifiers(layout, Parameters(**params), self.state.keys, widest_spreads(layout))

    def messages_by(self, cycle: int) -> int:
        return super().messages_by(cycle) + self.layout.neighbour_count  # the first values

    def volume_by(self, cycle: int) -> int:
        """With the SYNC flags of all rounds played."""
        return self.messages_by(cycle) + self.own.flags.item()

    def table_penalties(self) -> Floats:
        """Under table scope, the one number that each arc's modifier holds."""
        return self.own.stored[self.own.cell_start[:-1]] * self.own.scales
