"""One agent, with no orchestrator, socket, thread or clock of its own.

A round waits for every neighbour, and the anytime tree for every member, so neither can be patched around a change.
Peers therefore work in numbered *generations*. In each, they greet each other with what they own, search warm from the
values last agreed, and agree on the best round. A peer that hears of a later generation joins it, so an event reaches
the peers that are connected to it and no others. Two that begin the same number at once are simply in one generation.

A generation ends in one of two ways:

- At once, when it cannot finish: a neighbour falls silent, appears, restarts or leaves, a greeting brings news that
  must be passed on, or a neighbour has given the generation up.
- In good order, when an update waits: after its first verdict the rounds are halted, and each peer goes on only when it
  has the last verdict. So however fast updates come, every generation agrees on an answer.
"""

import logging
import math
import secrets
import zlib
from typing import Any

from dcop_formats.errors import excerpt
from dcop_formats.expressions.syntax import Value
from dcop_formats.model.variables import originals
from dgls_pydcop.errors import UsageError
from dgls_pydcop.peers import messages
from dgls_pydcop.peers.generation import Answer, Generation
from dgls_pydcop.peers.knowledge import Knowledge
from dgls_pydcop.peers.link import HEARTBEAT, Link
from dgls_pydcop.peers.own_part import OwnPart
from dgls_pydcop.peers.rehearsal import load_code
from dgls_pydcop.run.forms import need_of
from dgls_pydcop.search.parameters import resolve
from dgls_pydcop.solving import as_problem

_logger = logging.getLogger("dgls_pydcop.peer")
_MOST_LINKS = 10_000
_OWN_CHOICES = ("seed", "change_cost", "warm")


class Peer:
    """One agent that searches with its neighbours over a network of your own. Call it from one thread at a time.

    Args:
        name: The agent.
        part: Its `Problem.part`, or a file that `dgls split` wrote.
        timeout: The seconds of silence after which a neighbour is missing.
        infinity: A finite cost, such as 10000, that marks a hard constraint.
        params: Those of `dgls`, such as `seed` (here 0 by default), `stop_cycle` and `change_cost`. All peers need the
            same, but each may have its own `change_cost`.

    >>> parts = read("instances/triangle.yaml").parts()
    >>> peers, now = {name: Peer(name, part, seed=1, stop_cycle=50) for name, part in parts.items()}, 0.0
    >>> while not all(peer.settled for peer in peers.values()):
    ...     now += 0.01
    ...     for agent, data in [message for peer in peers.values() for message in peer.poll(now)]:
    ...         peers[agent].receive(data)
    >>> peers["a_north"].assignment, peers["a_north"].cost
    ({'north': 'low'}, 1)
    """

    def __init__(
        self, name: str, part: Any, *, timeout: float = 10.0, infinity: float = math.inf, **params: Any
    ) -> None:
        if type(timeout) is bool or not isinstance(timeout, int | float) or not 0 < timeout < math.inf:
            raise UsageError(f"the time-out cannot be {timeout!r}; give a number of seconds")
        self.name, self._timeout, self._infinity = name, timeout, infinity
        self._params = resolve("dgls", params | {"seed": params.get("seed") or 0})
        self.dropped = 0
        """The messages that could not be used."""
        self._knowledge, self._boot = Knowledge(name, self._own(part)), 1 + secrets.randbits(62)
        self._links: dict[str, Link] = {}
        self._generation: Generation | None = None
        self._waiting_part: OwnPart | None = None
        self._answer, self._has_left = Answer({}, None, None), False
        self._retry_at: float | None = None
        self._complaints: set[str] = set()
        self._settings = self._checksum()
        load_code(self._knowledge.part.problem, self._params, infinity)

    @property
    def assignment(self) -> dict[str, Value]:
        """The agreed values of its own variables. It is empty until the first are agreed."""
        return originals(self._answer.values)

    @property
    def cost(self) -> float | None:
        """Of the components that its variables are in, as last agreed."""
        return self._answer.cost

    @property
    def feasible(self) -> bool:
        """Whether those components have agreed on values that break no hard constraint."""
        return self._answer.violations == 0

    @property
    def missing(self) -> frozenset[str]:
        """The neighbours that have been silent for the time-out."""
        return frozenset(agent for agent, link in self._links.items() if not link.is_live and not link.left_boot)

    @property
    def generation(self) -> int:
        """The number of its present search, which rises with every event."""
        return self._generation.number if self._generation else 0

    @property
    def settled(self) -> bool:
        """Whether the rounds since the last event are played and agreed. After `leave`, whether all know of that."""
        if self._has_left or not (generation := self._generation):
            return self._has_left and not self._links
        streams = (self._links[agent].stream for agent in generation.needed)
        have_ended = all(stream.has_ended for stream in streams if stream)
        will_end = self._wishes_to_end(generation) or self._cannot_finish(generation)
        return self._is_finished(generation) and have_ended and not will_end

    def update(self, part: Any) -> None:
        """Its own variables or constraints have changed. A part that cannot be used raises, and changes nothing."""
        if self._has_left:
            raise UsageError(f"peer {self.name!r} has left; make a new one")
        self._waiting_part = self._own(part)

    def leave(self) -> None:
        """Its variables and its constraints go for good. Go on polling until it is settled, so that all hear of it."""
        for agent in self._knowledge.needed():
            self._link(agent).needs_me = True
        for link in self._links.values():
            link.announce()
        self._has_left, self._generation, self._answer = True, None, Answer({}, None, None)

    def receive(self, data: bytes) -> None:
        """From anyone, in any order. What cannot be used is counted in `dropped`."""
        try:
            envelope = messages.decode(data)
            if envelope.addressee != self.name or envelope.sender == self.name:
                raise ValueError("it is for another agent")
            if envelope.settings != self._settings and not envelope.has_left:
                cause = f"agent {excerpt(envelope.sender)} has another objective or other parameters"
                self._complain(f"{cause}, so its messages are dropped")
                raise ValueError(cause)
            if envelope.sender not in self._links and len(self._links) >= _MOST_LINKS:
                raise ValueError("there are too many neighbours")
            if self._has_left and envelope.has_left:  # each would answer the other for ever
                self._links.pop(envelope.sender, None)
            elif envelope.sender in self._links or envelope.is_needed or envelope.has_left:
                self._link(envelope.sender).hear(envelope)
        except Exception as error:
            self._drop(error)

    def poll(self, now: float) -> list[tuple[str, bytes]]:
        """Do what is due at this time, in seconds. Returns the messages to send, each with its agent."""
        self._tick(now)
        if not self._has_left:
            self._advance(now)
            if self._must_begin(now):
                self._begin(now)
                self._advance(now)
        needed, sent = self._needed(), []
        for agent, link in [*self._links.items()]:
            if link.is_due(now, is_urgent=self._has_left):
                boot, *stream = link.send(now)
                head = self.name, agent, self._settings, self._boot, self.generation, boot
                is_needed = agent in needed and not link.left_boot
                envelope = messages.Envelope(*head, is_needed, self._has_left, float(now), *stream)  # type: ignore[arg-type]
                sent.append((agent, messages.encode(envelope)))
            if agent not in needed and not (link.is_live and link.needs_me):
                del self._links[agent]
        return sent

    def _own(self, part: Any) -> OwnPart:
        return OwnPart(self.name, as_problem(part), need_of("dgls", self._params, on_engine=False), self._infinity)

    def _checksum(self) -> int:
        shared = {name: value for name, value in self._params.items() if name not in _OWN_CHOICES}
        return zlib.crc32(repr([self._knowledge.part.problem.objective, sorted(shared.items())]).encode())

    def _link(self, agent: str) -> Link:
        return self._links.get(agent) or self._links.setdefault(agent, Link(self._boot, self._timeout))

    def _needed(self) -> set[str]:
        return self._generation.needed if self._generation else set()

    def _tick(self, now: float) -> None:
        for link in self._links.values():
            link.tick(now)

    def _advance(self, now: float) -> None:
        if (generation := self._generation) and self._retry_at is None and not self._cannot_finish(generation):
            try:
                for link in self._links.values():
                    link.catch_up()
                generation.advance()
                if generation.has_answer and self._wishes_to_end(generation):
                    generation.halt()
            except Exception as error:
                self._drop(error)
                self._complain(f"a search failed, and begins again: {type(error).__name__}: {str(error)[:300]}")
                self._retry_at = now + HEARTBEAT * self._timeout

    def _must_begin(self, now: float) -> bool:
        if self._retry_at is not None:
            return now >= self._retry_at
        if not (generation := self._generation) or self._cannot_finish(generation):
            return True
        return self._wishes_to_end(generation) and self._is_finished(generation)

    def _cannot_finish(self, generation: Generation) -> bool:
        for agent, link in self._links.items():
            has_gone_on = link.generation > generation.number and not (link.stream and link.stream.has_ended)
            if link.is_live and (link.is_broken or has_gone_on or not link.stream):
                return True
            if not link.is_live and agent in generation.needed and (link.stream or link.is_broken):
                return True
        return generation.is_outdated or self._retry_at is not None

    def _wishes_to_end(self, generation: Generation) -> bool:
        has_heard_of_later = any(link.is_live and link.generation > generation.number for link in self._links.values())
        return bool(self._waiting_part) or generation.is_halted or has_heard_of_later

    def _is_finished(self, generation: Generation) -> bool:
        return generation.is_done and all(self._links[agent].is_flushed for agent in generation.needed)

    def _begin(self, now: float) -> None:
        knowledge, earlier = self._knowledge, self._generation
        number = max([earlier.number + 1 if earlier else 0, *(link.generation for link in self._links.values())])
        # An update may bring a new neighbour, who ends the generation. If the next followed, none might finish.
        if self._waiting_part and (not earlier or earlier.has_answer or earlier.is_done):
            knowledge.part, self._waiting_part = self._waiting_part, None
            self._settings, own = self._checksum(), knowledge.part.variables
            kept = {n: v for n, v in self._answer.values.items() if n in own and v in own[n].domain.values}
            self._answer = self._answer._replace(values=kept)
        for agent, link in self._links.items():
            if link.left_boot:
                knowledge.forget(agent)
        for agent in knowledge.needed():
            self._link(agent).tick(now)
        for link in self._links.values():
            link.begin(number)
        knowledge.begin(number, self._answer.values)
        streams = {agent: link.stream for agent, link in sorted(self._links.items()) if link.stream}
        self._generation, self._retry_at = Generation(number, knowledge, streams, self._params, self._on_answer), None

    def _on_answer(self, answer: Answer) -> None:
        self._answer = answer

    def _drop(self, error: Exception) -> None:
        self.dropped += 1
        _logger.debug("peer %s dropped a message: %s", self.name, error, exc_info=error)

    def _complain(self, text: str) -> None:
        if text not in self._complaints and len(self._complaints) < _MOST_LINKS:
            self._complaints.add(text)
            _logger.warning("peer %s: %s", self.name, text)
