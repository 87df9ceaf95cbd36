"""One search among the peers that are present, from their greetings to its last verdict."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dcop_formats.expressions.syntax import Value
from dgls_pydcop.peers.knowledge import Knowledge
from dgls_pydcop.peers.link import Stream
from dgls_pydcop.peers.messages import Agreed, Done, Frame, Greeting, Halt, Step
from dgls_pydcop.run.forms import without_noise
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.draws import QUALIFIER
from dgls_pydcop.search.parameters import Params
from dgls_pydcop.search.protocol.anytime import Report
from dgls_pydcop.search.protocol.packets import Packet
from dgls_pydcop.search.protocol.rounds import Rounds
from dgls_pydcop.search.subproblem import picked
from dgls_pydcop.sim.blocks import block_for

# The half rounds that a peer with no neighbour plays before its caller gets a word in.
_STEPS_ALONE = 64


class Answer(NamedTuple):
    values: dict[str, Value]
    cost: float | None
    violations: int | None


class Generation:
    def __init__(
        self,
        number: int,
        knowledge: Knowledge,
        streams: Mapping[str, Stream],
        params: Params,
        on_answer: Callable[[Answer], None],
    ) -> None:
        self.number, self._knowledge, self._streams = number, knowledge, streams
        self._params, self._on_answer, self._name = params, on_answer, knowledge.name
        self.needed = knowledge.needed()
        self.is_outdated = self.has_answer = self.is_halted = self.is_done = False
        self._said, self._heard = knowledge.greetings(streams.keys()), dict[str, Greeting]()
        self._connected: ConnectedProblem | None = None
        self._rounds: Rounds | None = None
        self._to_itself: list[Packet] = []
        for agent, greeting in self._said.items():
            streams[agent].write(greeting)

    def advance(self) -> None:
        """Raises whatever a frame that makes no sense leads to."""
        self._take_greetings()
        if self.is_outdated or not self._connected:
            return
        for agent, stream in self._streams.items():
            while stream.frames:
                self._take(agent, stream.frames.popleft())
        for _ in range(_STEPS_ALONE):
            if self._rounds and self._to_itself:
                self._rounds.receive(self._name, self._to_itself.pop())

    def halt(self) -> None:
        if self._rounds and not self.is_halted and not self.is_done:
            self.is_halted = True
            for agent in self._rounds.block.connected.subproblem.neighbours:
                self._streams[agent].write(Halt())
            self._rounds.close()

    def _take_greetings(self) -> None:
        knowledge, present = self._knowledge, self._streams.keys()
        greeting_agents = [
            agent for agent, stream in self._streams.items() if stream.frames and agent not in self._heard
        ]
        for agent in greeting_agents:
            if not isinstance(greeting := self._streams[agent].frames.popleft(), Greeting):
                raise ValueError(f"{agent!r} did not begin with a greeting")
            self._heard[agent] = greeting
            knowledge.learn(agent, greeting, present)
        if (greeting_agents or not self._connected) and self.needed & present <= self._heard.keys():
            self.is_outdated |= knowledge.needed() != self.needed or knowledge.greetings(present) != self._said
            if not self._connected and not self.is_outdated:
                self._start()

    def _start(self) -> None:
        absent = {agent: greeting.absent for agent, greeting in self._heard.items()}
        part = self._knowledge.subproblem(absent | {self._name: [*(self.needed - self._streams.keys())]})
        self._connected = connected = ConnectedProblem(part, self._params["change_cost"])
        if not connected.variables:
            self.on_report(Report(0, 0, [], connected.order, is_last=True))
            return
        is_warm = any(state.agreed >= 0 for state in self._knowledge.states.values())
        block = block_for(connected, {**self._params, "warm": self._params["warm"] or is_warm})
        block.reports_offsets = True
        self._rounds = Rounds(self._name, block, self._params["stop_cycle"], self)
        self._rounds.start()

    def _take(self, agent: str, frame: Frame) -> None:
        if isinstance(frame, Step):
            if not self._rounds or agent not in self._rounds.block.connected.subproblem.neighbours:
                raise ValueError(f"{agent!r} sent a packet, and shares no constraint")
            self._rounds.receive(agent, frame.packet)
        elif isinstance(frame, Agreed):
            self._knowledge.learn_values(agent, self._heard[agent], frame)
        elif isinstance(frame, Halt):
            self.halt()

    # As the host of its rounds

    def send(self, neighbours: Sequence[str], packet: Packet) -> None:
        for agent in neighbours:
            if agent == self._name:
                self._to_itself.append(packet)
            else:
                self._streams[agent].write(Step(packet))

    def on_ready(self) -> None:
        pass

    def on_report(self, report: Report) -> None:
        standings = self._rounds.anytime.standings() if self._rounds else ()
        if all(verdict.best_cycle >= 0 for verdict in standings):  # or else it was halted before its first round
            self._adopt(report, sum(each.violations for each in standings), [each.cost for each in standings])
        if report.is_last:
            self.is_done = True
            for stream in self._streams.values():
                stream.write(Done())

    def _adopt(self, report: Report, violations: float, costs: list[float]) -> None:
        connected, own = self._connected, self._knowledge.part.variables
        assert connected
        part, playing = connected.subproblem, self._rounds.anytime.best_values if self._rounds else connected.order
        names = [name.removesuffix(QUALIFIER + self._name) for name in picked(part.variables, part.own)]
        positions = dict(zip(names, connected.positions(playing).tolist()))
        broken, cost = connected.in_users_terms(np.int64(violations), np.float64(math.fsum(costs)))  # type: ignore[arg-type]
        values = {name: variable.domain.values[positions[name]] for name, variable in own.items()}
        offset = self._rounds.block.offset if self._rounds else 0.0
        self._on_answer(Answer(values, without_noise(float(cost), offset, connected.fixed_cost), int(broken)))
        if report.best_values is not None or not self.has_answer:
            for agent, greeting in self._said.items():
                told = [
                    positions[name] for (owner, name) in (each.key for each in greeting.states) if owner == self._name
                ]
                self._streams[agent].write(Agreed(report.first, told))
        self.has_answer = True
