"""Carries the search over pyDCOP's messages."""

import itertools
import math
from collections.abc import Sequence
from typing import Any

from pydcop.algorithms import ComputationDef
from pydcop.computations_graph.objects import ComputationNode

from dcop_formats.limits import fits_a_table
from dgls_pydcop import compiling
from dgls_pydcop.algorithms.messages import SearchMessage
from dgls_pydcop.host.agents.computations import EVENTS, AnytimeComputation
from dgls_pydcop.host.model import relations
from dgls_pydcop.search import effort
from dgls_pydcop.search.extended.agent import ExtendedAgent
from dgls_pydcop.search.paper.agent import Agent
from dgls_pydcop.search.parameters import Parameters, resolve
from dgls_pydcop.search.protocol.rounds import Packet, Rounds, settle_alone
from dgls_pydcop.search.terms import make_term

# pyDCOP's own algorithms charge these for a message's header and for one number in it.
_HEADER_SIZE, _UNIT_SIZE = 100, 5


def computation_memory(node: ComputationNode) -> float:
    """The numbers that an agent keeps: a table's cells or a wide constraint's terms, and two for each neighbour."""
    shapes = [constraint.shape for constraint in node.constraints]
    return sum(math.prod(shape) if fits_a_table(shape) else sum(shape) for shape in shapes) + 2 * len(node.neighbors)


def communication_load(node: ComputationNode, target: str) -> float:
    """One round's traffic to a neighbour: a value, a gain, and at most one SYNC flag for each shared constraint."""
    shared = sum(target in link.nodes for link in node.links)
    return 2 * _HEADER_SIZE + (2 + shared) * _UNIT_SIZE


class SearchComputation(AnytimeComputation):
    def __init__(self, comp_def: ComputationDef) -> None:
        super().__init__(comp_def)
        parameters = Parameters(**resolve(comp_def.algo.algo, comp_def.algo.params))
        factors = relations.factors(comp_def, "sums" if parameters.extended else "tables")
        initial, maximises = relations.initial_position(comp_def), relations.maximises(comp_def)
        self.rounds: Rounds[Any, Any, Any] | None = None
        is_linked = any(len(factor.scope) > 1 for factor in factors)
        if is_linked:
            compiling.spend(effort.on_an_agent([factor.form for factor in factors], parameters))
        if is_linked and parameters.extended:
            self.rounds = Rounds(ExtendedAgent(self.name, initial, factors, maximises, parameters), self._send, self)
            return
        terms = [make_term(factor, maximises, parameters.shift) for factor in factors]
        self._start = (len(self.variable.domain), initial, terms)
        if is_linked:
            self.rounds = Rounds(Agent(self.name, *self._start, parameters), self._send, self)

    @property
    def cycle_count(self) -> int:
        return self.rounds.agent.cycle if self.rounds else 0

    def footprint(self) -> float:
        return computation_memory(self.computation_def.node)

    def on_start(self) -> None:
        if self.rounds:
            self.rounds.start()
        else:
            settle_alone(*self._start, self)

    def on_message(self, sender: str, msg: SearchMessage, t: float) -> None:
        if self._is_paused:
            self._paused_messages_recv.append((sender, msg, t))
        elif self.rounds and not EVENTS.enabled:
            self.rounds.receive(sender, msg.packet)
        elif self.rounds:
            cycle = self.cycle_count
            self.rounds.receive(sender, msg.packet)
            self.show_arrival(msg, cycle)

    def halt(self) -> None:
        if self.rounds:
            self.rounds.close()

    def _send(self, neighbours: Sequence[str], packets: Sequence[Packet]) -> None:
        is_shared = len(packets) == 1
        self.post_to(
            neighbours, itertools.repeat(SearchMessage(packets[0])) if is_shared else map(SearchMessage, packets)
        )
