"""The paper's DGLS, and GDBA. This is `search.paper.agent` for all variables at once, with the same answers."""

from collections.abc import Mapping
from typing import Any

from dgls_pydcop.compiling import Array
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import Simulation, State, end_round, find_leaders, is_stuck, wins
from dgls_pydcop.sim.paper.modifiers import Modifiers, evaporate, make_modifiers, move_ceilings, penalise, propose


def _play(graph: Graph, state: State, modifiers: Modifiers, first_cycle: int, violations: Array, costs: Array) -> None:
    for entry in range(len(costs)):
        cycle = first_cycle + entry
        propose(graph, state, modifiers)
        find_leaders(graph, state)
        evaporate(graph, modifiers)
        for variable in range(len(graph.sizes)):
            if state.gains[variable] > 0:
                if wins(graph, state, variable):
                    state.next_values[variable] = state.responses[variable]
            elif is_stuck(graph, state, variable):
                penalise(graph, state, modifiers, variable, cycle)
        move_ceilings(graph, state, modifiers, cycle)
        end_round(graph, state, violations, costs, entry)


class Dgls(Simulation):
    play = _play
    messages_per_round = 2

    def __init__(self, layout: Layout, params: Mapping[str, Any]) -> None:
        super().__init__(layout, params["seed"])
        self.own = self.modifiers = make_modifiers(layout, Parameters(**params), self.state.keys)

    def messages_by(self, cycle: int) -> int:
        return super().messages_by(cycle) + self.layout.neighbour_count  # the first values

    def volume_by(self, cycle: int) -> int:
        """With the SYNC flags of all rounds played."""
        return self.messages_by(cycle) + self.modifiers.flags.item()

    def table_penalties(self) -> Array:
        """Under table scope, the one number that each arc's modifier holds."""
        return self.modifiers.stored[self.modifiers.cell_start[:-1]] * self.modifiers.scales
