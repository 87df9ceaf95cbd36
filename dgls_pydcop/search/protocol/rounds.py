"""Runs a block on packets that may come early or out of order. It has no thread, socket or clock."""

import bisect
from collections.abc import Sequence
from typing import Protocol

from dgls_pydcop.search.protocol import ranking
from dgls_pydcop.search.protocol.anytime import Anytime, Report
from dgls_pydcop.search.protocol.block import BATCH, Block
from dgls_pydcop.search.protocol.packets import CLOSING, Packet


class Host(Protocol):
    def send(self, neighbours: Sequence[str], packet: Packet) -> None: ...
    def on_report(self, report: Report) -> None: ...

    def on_ready(self) -> None:
        """The block has met its neighbours, and its search is built."""


class Rounds:
    """A block with no neighbour waits for an empty packet of its own, so that its host gets a word in between."""

    def __init__(self, name: str, block: Block, stop_cycle: int, host: Host) -> None:
        self.block, self._stop_cycle, self._host = block, stop_cycle or -1, host
        self._is_alone = not block.connected.subproblem.neighbours
        self._neighbours = block.connected.subproblem.neighbours or [name]
        self.anytime = Anytime(block, host.on_report)
        self.steps = 0  # in which it has sent packets
        self._step = self._played = 0
        # By sender: the packets of the step that is due, and of the next, which is as far as a neighbour can be ahead.
        self._due: dict[str, Packet] = {}
        self._next: dict[str, Packet] = {}
        self._held: list[tuple[str, Packet]] = []
        self._has_met = self._is_started = self._is_running = self._is_closing = False

    def introduce(self) -> None:
        if not self.steps:
            self._broadcast(self.block.introduce())
            self._advance()

    def start(self) -> None:
        self.introduce()
        self._is_started = True
        self._advance()

    def receive(self, sender: str, packet: Packet) -> None:
        step = packet.step
        if self._is_closing:
            self._take_closing([(sender, packet)])
        elif step == self._step:
            self._due[sender] = packet
            if len(self._due) == len(self._neighbours):
                self._advance()
        elif step == self._step + 1:
            self._next[sender] = packet
        elif step == CLOSING:
            self._held.append((sender, packet))
        else:
            raise ValueError(f"{sender!r} sent a message of step {step} in step {self._step}")

    def close(self) -> None:
        """Play no more rounds, and agree on the best of those played."""
        if not self._is_closing:
            self._is_closing = True
            self.anytime.record(self._played % BATCH)
            self._take_closing([*self._due.items(), *self._next.items(), *self._held])

    def _advance(self) -> None:
        block, neighbours = self.block, self._neighbours
        while len(due := self._due) == len(neighbours) and not self._is_closing and (self._is_running or self._meet()):
            bodies: list[bytes] = []
            self._due, self._next = self._next, {}
            for neighbour in neighbours:
                _, body, notes = due[neighbour]
                for note in notes:
                    self.anytime.take(len(bodies), note)
                bodies.append(body)
            self._step += 1
            if not self._step % 2:
                self._broadcast(block.decide(bodies))
                continue
            proposals, self._played = block.propose(bodies), self._played + 1
            if not self._played % BATCH:
                self.anytime.record(BATCH)
            if block.cycle == self._stop_cycle:
                self.close()
            else:
                self._broadcast(proposals)

    def _meet(self) -> bool:
        """With every neighbour's introduction in. Returns whether the rounds can begin."""
        if self.steps and not self._has_met:
            self.block.meet([self._due[neighbour].body for neighbour in self._neighbours])
            ranking.warm_up(not self._is_alone)
            self._has_met = True
            self._host.on_ready()
        self._is_running = self._has_met and self._is_started
        return self._is_running

    def _broadcast(self, bodies: Sequence[bytes]) -> None:
        self.steps += 1
        outbox = self.anytime.outbox
        if len(bodies) > 1:
            for number, (neighbour, body) in enumerate(zip(self._neighbours, bodies)):
                self._host.send([neighbour], Packet(self._step, body, outbox.pop(number, ())))
            return
        body, others = bodies[0] if bodies else b"", self._neighbours
        if outbox:
            others = [neighbour for number, neighbour in enumerate(others) if number not in outbox]
            for number, notes in outbox.items():
                self._host.send([self._neighbours[number]], Packet(self._step, body, notes))
            outbox.clear()
        self._host.send(others, Packet(self._step, body))

    def _take_closing(self, arrivals: Sequence[tuple[str, Packet]]) -> None:
        for sender, packet in arrivals:
            for note in () if self.anytime.is_done else packet.notes:
                self.anytime.take(bisect.bisect_left(self._neighbours, sender), note)
        for number, notes in self.anytime.due_when_closing().items():
            self._host.send([self._neighbours[number]], Packet(CLOSING, b"", notes))
