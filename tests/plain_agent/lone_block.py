"""The paper's plain agent as a block of one variable. Its bodies are JSON."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from dgls_pydcop.compiling import Ints
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.protocol.block import BATCH, Block
from dgls_pydcop.search.ragged import starts
from dgls_pydcop.search.terms import make_term
from plain_agent.agent import Agent


class LoneBlock(Block):
    """Its neighbours must be such blocks too."""

    def __init__(self, connected: ConnectedProblem, parameters: Parameters) -> None:
        super().__init__(connected, searches=1)
        part, own = connected.subproblem, connected.subproblem.own.item()
        factors = part.factors(range(len(part.constraints)), starts(part.arities))
        terms = [make_term(factor, part.maximises, parameters.shift) for factor in factors]
        initial = None if part.initial[own] < 0 else part.initial.item(own)
        self.agent = Agent(part.variables[own], len(part.domains[own]), initial, terms, parameters)
        self.offsets[0], self._first_value, self._flags = self.agent.offset, self.agent.value, 0
        self._first_heard: list[int] = []

    def first_values(self) -> Ints:
        return np.array([self._first_value])

    def introduce(self) -> Sequence[bytes]:
        return [json.dumps([self.agent.value, self.agent.introduce()]).encode()]

    def meet(self, introductions: Sequence[bytes]) -> None:
        self._first_heard, scales = map(list, zip(*_read(introductions)))
        self.agent.meet(dict(zip(self.agent.neighbours, scales)))
        self.agent.view.warm_up()

    def propose(self, announced: Sequence[bytes]) -> Sequence[bytes]:
        agent, slot = self.agent, self.cycle % BATCH
        heard: list[Any] = _read(announced) if self.cycle else [[value] for value in self._first_heard]
        syncs = {name: flags for name, (_, *flags) in zip(agent.neighbours, heard) if flags}
        agent.observe([each[0] for each in heard], syncs)
        self.past.values[0, slot], self.past.tallies[0, slot, 0, :2] = agent.value, agent.view.tally()
        return [json.dumps(agent.propose()).encode()]

    def decide(self, proposed: Sequence[bytes]) -> Sequence[bytes]:
        agent, syncs = self.agent, self.agent.decide(_read(proposed))
        self.cycle, plain = agent.cycle, b"[%d]" % agent.value
        if not syncs:
            return [plain]
        self._flags += sum(map(len, syncs.values()))
        return [
            json.dumps([agent.value, *syncs[each]]).encode() if each in syncs else plain for each in agent.neighbours
        ]

    def volume(self) -> int:
        return (2 * self.cycle + 1) * len(self.agent.neighbours) + self._flags


def _read(bodies: Sequence[bytes]) -> list[Any]:
    """One call takes far less time than one for each."""
    heard = json.loads(b"[%s]" % b",".join(bodies))
    if len(heard) != len(bodies):
        raise ValueError("a neighbour sent a message of the wrong length")
    return heard
