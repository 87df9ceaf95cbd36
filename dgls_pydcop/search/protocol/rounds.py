"""Runs an agent on messages that may come early or out of order.

Step 2r carries the values of round r and the SYNC flags of the round before. Step 2r + 1 carries the gains. The
anytime protocol's notes ride on both, and travel alone only after the last round.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from typing import Generic, Protocol, TypeVar, cast

from dgls_pydcop.search.parameters import Parameters
from dgls_pydcop.search.protocol.anytime import Anytime, Entry, Listener
from dgls_pydcop.search.protocol.notes import Note
from dgls_pydcop.search.protocol.spanning_tree import SpanningTree
from dgls_pydcop.search.terms import Term, best_alone

CLOSING = -1
# The step, the value or the gain, the SYNC flags for this neighbour alone, and the notes.
Packet = tuple[int, object, Sequence[str], Sequence[Note]]
# Takes neighbours, and a packet for each of them or one for all.
Send = Callable[[Sequence[str], Sequence[Packet]], None]
# By neighbour, the names of penalised constraints.
Flags = Mapping[str, Sequence[str]]
# What an agent sends once, before each round, and in the middle of each.
Introduction = TypeVar("Introduction")
Announcement = TypeVar("Announcement")
Proposal = TypeVar("Proposal")


class RoundAgent(Protocol[Introduction, Announcement, Proposal]):
    """What a round asks of an agent. Lists follow the order of `neighbours`."""

    name: str
    neighbours: list[str]
    parameters: Parameters
    offset: float  # turns its part of a tally into the user's cost
    cycle: int
    value: int  # at the start

    def introduce(self) -> Introduction: ...
    def meet(self, introductions: Mapping[str, Introduction]) -> None: ...
    def announce(self) -> Announcement: ...
    def observe(self, announced: list[Announcement], flags: Flags, /) -> None: ...
    def tallies(self) -> list[Entry]: ...
    def learn(self, component_size: int, eliminated: Sequence[int]) -> None: ...
    def propose(self) -> Proposal: ...
    def decide(self, proposals: list[Proposal], /) -> Flags: ...


class Rounds(Generic[Introduction, Announcement, Proposal]):
    def __init__(self, agent: RoundAgent[Introduction, Announcement, Proposal], send: Send, listener: Listener) -> None:
        self.agent, self._send, self._listener = agent, send, listener
        self._neighbours = agent.neighbours
        self._degree = len(self._neighbours)
        self.anytime = Anytime(SpanningTree(agent.name, self._neighbours, agent.offset), listener)
        self._inbox: dict[int, dict[str, Packet]] = defaultdict(dict)
        self._held: list[tuple[str, Packet]] = []
        self._step: int | None = None
        self._told: tuple[int, list[int]] | None = None
        self._is_closing = self._is_finished = False

    def start(self) -> None:
        self._listener.on_best(0, self.agent.value)
        self._broadcast(0, (self.agent.announce(), self.agent.introduce()), {})
        self._advance()

    def receive(self, sender: str, packet: Packet) -> None:
        step = packet[0]
        if self._is_closing:
            self._take_closing([(sender, packet)])
        elif step == CLOSING:
            self._held.append((sender, packet))
        else:
            arrived = self._inbox[step]
            arrived[sender] = packet
            if len(arrived) == self._degree:
                self._advance()

    def close(self) -> None:
        """Play no more rounds, and agree on the best of those played."""
        if not self._is_closing:
            self._is_closing = True
            self.anytime.close()
            self._take_closing([*(item for step in self._inbox.values() for item in step.items()), *self._held])

    def _advance(self) -> None:
        while self._step is not None and len(self._inbox[self._step]) == self._degree:
            arrived = self._inbox.pop(self._step)
            packets = [arrived[neighbour] for neighbour in self._neighbours]
            bodies = [packet[1] for packet in packets]
            syncs, has_notes = {}, False
            for neighbour, (_, _, flags, notes) in zip(self._neighbours, packets):
                if flags:
                    syncs[neighbour] = flags
                for note in notes:
                    has_notes = True
                    self.anytime.take(neighbour, note)
            if self._step % 2 == 0:
                self._on_values(self._step, bodies, syncs)
            else:
                if has_notes:
                    self.anytime.settle()
                self._on_gains(self._step, cast("list[Proposal]", bodies))

    def _on_values(self, step: int, bodies: list[object], syncs: Flags) -> None:
        agent = self.agent
        if step == 0:
            pairs = cast("list[tuple[Announcement, Introduction]]", bodies)
            agent.meet({name: introduction for name, (_, introduction) in zip(self._neighbours, pairs)})
            bodies = [value for value, _ in pairs]
        agent.observe(cast("list[Announcement]", bodies), syncs)
        self.anytime.record(agent.cycle, agent.tallies())
        if agent.cycle == agent.parameters.stop_cycle > 0:
            self._step = None
            self.close()
        else:
            self.anytime.settle()
            self._broadcast(step + 1, agent.propose(), {})

    def _on_gains(self, step: int, gains: list[Proposal]) -> None:
        size, eliminated = self.anytime.tree.size, self.anytime.eliminated_in(self.agent.cycle + 1)
        if size and self._told != (size, eliminated):
            self._told = size, eliminated
            self.agent.learn(size, eliminated)
        flags = self.agent.decide(gains)
        self._broadcast(step + 1, self.agent.announce(), flags)

    def _broadcast(self, step: int, body: object, flags: Flags) -> None:
        self._step = step
        outbox, neighbours = self.anytime.tree.outbox, self._neighbours
        if flags or outbox:
            self._send(neighbours, [(step, body, flags.get(each, ()), outbox.pop(each, ())) for each in neighbours])
        else:
            self._send(neighbours, [(step, body, (), ())])

    def _take_closing(self, arrivals: Sequence[tuple[str, Packet]]) -> None:
        if self._is_finished:
            return
        for sender, packet in arrivals:
            for note in packet[3]:
                self.anytime.take(sender, note)
        self.anytime.settle()
        outbox = self.anytime.tree.outbox
        for neighbour in list(outbox):
            self._send([neighbour], [(CLOSING, None, (), outbox.pop(neighbour))])
        if self.anytime.is_done:
            self._is_finished = True
            self._listener.on_done()


def settle_alone(size: int, initial: int | None, terms: Sequence[Term], listener: Listener) -> None:
    """A variable with no neighbour needs no round: its optimum stands for all of them."""
    value, violations, cost = best_alone(size, initial, terms)
    listener.on_best(0, value)
    listener.on_judged(math.inf, [(0, violations, cost)])
    listener.on_done()
