"""The engine's round of the paper's DGLS, cut in two, for an agent.

In place of SYNC flags, a variable says whether it is stuck. Its neighbours have its draws, so they know the rest.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dgls_pydcop.compiling import Floats, Ints, Kernel
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.protocol.block import BATCH, Block
from dgls_pydcop.search.protocol.border import Content, Exchange
from dgls_pydcop.search.subproblem import OWN
from dgls_pydcop.sim.lockstep.layout import Graph, Layout
from dgls_pydcop.sim.lockstep.simulation import Simulation, State, move, tally
from dgls_pydcop.sim.paper.dgls import decide, penalise_stuck
from dgls_pydcop.sim.paper.modifiers import Modifiers, make_modifiers, propose, widest_spreads

# The one row of positions has the next values. Those of numbers have the gains, and who is stuck.
_INTRODUCTION, _PROPOSAL, _ANNOUNCEMENT = Content(0, 1, 0, 1), Content(0, 0, 0, 1), Content(0, 1, 1, 2)
_DECIDE, _PENALISE, _MOVE, _PROPOSE = 1, 2, 4, 8


class PaperBlock(Block):
    def __init__(self, connected: ConnectedProblem, parameters: Parameters) -> None:
        super().__init__(connected, searches=1)
        self._parameters, self._is_own, layout = parameters, connected.hosts == OWN, Layout(connected, parameters.shift)
        self._run: Simulation[Modifiers] = Simulation(layout, parameters.seed)
        self._numbers = np.zeros((2, len(connected.variables)))
        self._numbers[0] = widest_spreads(layout)  # in place of the first gains
        self.state = replace(self._run.state, gains=self._numbers[0])
        self.offsets, sizes = layout.offsets, layout.graph.sizes
        arrays = sizes.astype(np.int32), self.state.next_values[None], self._numbers, np.zeros(0, np.float32)
        self._exchange = Exchange(self.border, *arrays, np.zeros(len(sizes), np.int32)) if self.border.sent else None

    def first_values(self) -> Ints:
        return self.state.next_values[self._is_own]

    def introduce(self) -> Sequence[bytes]:
        return self._exchange.pack(_INTRODUCTION) if self._exchange else ()

    def meet(self, introductions: Sequence[bytes]) -> None:
        if self._exchange:
            self._exchange.unpack(_INTRODUCTION, introductions)
            self._exchange.warm_up()
        run = self._run
        self._modifiers = make_modifiers(run.layout, self._parameters, self.state.keys, self._numbers[0])
        self._modifiers = replace(self._modifiers, is_stuck=self._numbers[1])
        self._kernel = Kernel(_play, run.graph, self.state, self._modifiers, self.past.tallies[0])
        self._play = self._kernel.prepare(0, 0)
        run.warm_up_wide()

    def propose(self, announced: Sequence[bytes]) -> Sequence[bytes]:
        if self._exchange and self.cycle:
            self._exchange.unpack(_ANNOUNCEMENT, announced)
        self._play(_PENALISE | _MOVE if self.cycle else _MOVE, self.cycle)
        self._run.refresh_wide()
        self._play(_PROPOSE, self.cycle)
        self.past.values[0, self.cycle % BATCH] = self.state.values[self._is_own]
        return self._exchange.pack(_PROPOSAL) if self._exchange else ()

    def decide(self, proposed: Sequence[bytes]) -> Sequence[bytes]:
        if self._exchange:
            self._exchange.unpack(_PROPOSAL, proposed)
        self._play(_DECIDE, self.cycle)
        self.cycle += 1
        return self._exchange.pack(_ANNOUNCEMENT) if self._exchange else ()

    def volume(self) -> int:
        links = int(self.connected.neighbour_counts[self._is_own].sum())
        return (2 * self.cycle + 1) * links + self._modifiers.flags.item()


def _play(graph: Graph, state: State, modifiers: Modifiers, tallies: Floats, phases: int, cycle: int) -> None:
    """What it works out for other agents' variables is overwritten by what they say."""
    if phases & _DECIDE:
        decide(graph, state, modifiers)
    if phases & _PENALISE:
        penalise_stuck(graph, state, modifiers, cycle - 1)
    if phases & _MOVE:
        move(graph, state)
    if phases & _PROPOSE:
        for piece in range(len(state.best_costs)):
            tallies[cycle % BATCH, piece, 0], tallies[cycle % BATCH, piece, 1] = tally(graph, state, piece)
        propose(graph, state, modifiers)
