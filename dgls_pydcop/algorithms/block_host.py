"""Carries one agent's block over pyDCOP's messages, which go from its first computation to those of its neighbours."""

import threading
from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np
from pydcop.algorithms import AlgorithmDef
from pydcop.infrastructure.computations import Message

from dgls_pydcop.algorithms.messages import SearchMessage
from dgls_pydcop.compiling import Ints
from dgls_pydcop.host.agents import messages, volume
from dgls_pydcop.host.agents.mailbox import Mailbox
from dgls_pydcop.host.agents.management import EVENTS, AgentManagement
from dgls_pydcop.host.model.nodes import Nodes
from dgls_pydcop.search.connected import ConnectedProblem
from dgls_pydcop.search.parameters import resolve
from dgls_pydcop.search.protocol.anytime import Report
from dgls_pydcop.search.protocol.packets import Packet
from dgls_pydcop.search.protocol.rounds import Rounds
from dgls_pydcop.search.subproblem import OWN, Subproblem, picked
from dgls_pydcop.sim.blocks import block_for


class Member(Protocol):
    """A variable's computation."""

    name: str

    def take(self, position: int) -> None: ...
    def post_msg(self, target: str, msg: Message) -> None: ...
    def finished(self) -> None: ...


class BlockHost:
    """It runs once all its computations are started, and waits while any is paused.

    Without an agent's `management`, as when a program builds computations itself, it reports to nobody.
    """

    def __init__(self, part: Subproblem, algo: AlgorithmDef, management: AgentManagement | None = None) -> None:
        self.part, self.algo, self._management = part, algo, management
        self.name = part.variables[part.own[0]]
        self.members: list[Member] = []
        params = resolve(algo.algo, algo.params)
        self._connected = ConnectedProblem(part, params.get("change_cost", 0))
        self.rounds = None
        if self._connected.variables:
            block = block_for(self._connected, params, is_resumed=bool(management and management.stage))
            self.rounds = Rounds(self.name, block, params["stop_cycle"], self)
        mailbox = management and management.agent._messaging
        self._mailbox = mailbox if isinstance(mailbox, Mailbox) else None
        self._positions = np.full(len(part.own), -1)
        self._started = self._counted_steps = self.paused = 0
        self._held: list[tuple[str, SearchMessage]] = []
        self._pausing = threading.RLock()

    @cached_property
    def nodes(self) -> Nodes:
        return Nodes(self.part)

    @property
    def cycle(self) -> int:
        return self.rounds.block.cycle if self.rounds else 0

    def prepare(self) -> None:
        if self.rounds:
            self.rounds.introduce()
        else:
            self.on_ready()

    def on_ready(self) -> None:
        if self._management:
            connected, rounds = self._connected, self.rounds
            positions = connected.positions(rounds.anytime.best_values if rounds else connected.order)
            cost = connected.fixed_cost + (rounds.block.offset if rounds else 0.0)
            links = int(connected.foreign_neighbour_counts().sum()) if self.part.neighbours else 0
            opening = messages.Opening(self.name, _packed(positions), connected.fixed_violations, cost, links)
            self._management.send_to_orchestrator(opening)
            self._management.confirm()

    def on_member_started(self) -> None:
        self._started += 1
        if self._started == len(self.members) and self.rounds:
            self._select(self.rounds.anytime.best_values)
            self.rounds.start()
        elif self._started == len(self.members):
            self.on_report(Report(0, messages.ALL_ROUNDS, [], self._connected.order, is_last=True))

    def halt(self) -> None:
        """Play no more rounds, and finish once the best of them is agreed."""
        if self.rounds and self._started == len(self.members):
            self.rounds.close()

    def on_member_paused(self, change: int) -> None:
        """A program may call this from its own thread, while the agent's is receiving."""
        with self._pausing:
            while self._held and not self.paused + change:
                self._hand_over(*self._held.pop(0))
            self.paused += change

    def receive(self, sender: str, message: SearchMessage) -> None:
        with self._pausing:
            if self.paused:
                self._held.append((sender, message))
            else:
                self._hand_over(sender, message)

    def _hand_over(self, sender: str, message: SearchMessage) -> None:
        if self.rounds:
            cycle = self.cycle
            self.rounds.receive(sender, message.packet)
            EVENTS.send(f"computations.message_rcv.{self.name}", (self.name, message.size))
            for member in self.members if EVENTS.enabled and self.cycle != cycle else ():
                EVENTS.send(f"computations.cycle.{member.name}", (member.name, self.cycle))

    def send(self, neighbours: Sequence[str], packet: Packet) -> None:
        message = SearchMessage(packet)
        if self._mailbox and not EVENTS.enabled:
            self._mailbox.post_all(self.name, neighbours, message)
        else:
            for neighbour in neighbours:
                self.members[0].post_msg(neighbour, message)

    def on_report(self, report: Report) -> None:
        values = None if report.best_values is None else self._select(report.best_values)
        if self._management:
            first, judged, improvements, _, is_last = report
            self._management.send_to_orchestrator(
                messages.Judged(self.name, first, judged, improvements, values, is_last)
            )
        if report.is_last:
            if self.rounds and volume.is_measured():
                volume.add(self.rounds.block.volume())
            for member in self.members:
                member.finished()

    def _select(self, playing: Ints) -> bytes:
        positions = self._connected.positions(playing)
        changed = np.flatnonzero(positions != self._positions)
        for member, position in zip(picked(self.members, changed), positions[changed].tolist()):
            member.take(position)
        self._positions = positions
        return _packed(positions)

    def count_messages(self, *counters: dict[str, int]) -> None:
        """A packet stands for a message from each variable here to each of its neighbours there, as pyDCOP counts."""
        if self.rounds and self.part.neighbours and (steps := self.rounds.steps - self._counted_steps):
            self._counted_steps, connected = self.rounds.steps, self._connected
            links = connected.foreign_neighbour_counts()
            senders = picked(connected.variables, np.flatnonzero(connected.hosts == OWN)[links > 0])
            for counter in counters:
                counter[self.name] -= steps * len(self.part.neighbours)
                for sender, count in zip(senders, links[links > 0].tolist()):
                    counter[sender] += steps * count


def _packed(positions: Ints) -> bytes:
    return positions.astype(messages.POSITION).tobytes()
