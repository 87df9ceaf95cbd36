"""An agent's mailbox. Between the agents of one process, a message goes straight into the other's queue."""

from collections import defaultdict, deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from queue import Empty, SimpleQueue
from time import perf_counter, sleep

from pydcop.infrastructure.communication import (
    MSG_ALGO,
    CommunicationLayer,
    ComputationMessage,
    InProcessCommunicationLayer,
    Messaging,
)
from pydcop.infrastructure.computations import Message

from dgls_pydcop.host.agents import volume

# The sender, the addressee, the message and its priority.
Envelope = tuple[str, str, Message, int]
# pyDCOP replays held messages newest first at this priority, to put them ahead of those still queued.
_REPLAYED = MSG_ALGO - 1
# Added to a priority for each restart of the computations, so that a message from before one is known and dropped.
_STAGE = 1000
_PLAIN_LAYER = (InProcessCommunicationLayer.send_msg, InProcessCommunicationLayer.receive_msg)


class Mailbox(Messaging):
    """As in pyDCOP, `count_ext_msg` counts the algorithm's messages to other agents."""

    def __init__(self, agent_name: str, comm: CommunicationLayer, delay: float | None = None) -> None:
        super().__init__(agent_name, comm)
        del self._queue
        self.delay = delay
        self.urgent: deque[Envelope] = deque()
        self.ordinary: deque[Envelope] = deque()
        self._bell: SimpleQueue[None] = SimpleQueue()
        # Calls on whoever runs the agent. Until they clear `is_called`, further messages need not call again.
        self.call: Callable[[], None] = lambda: self._bell.put(None)
        self.is_called = self._is_closed = self._shutdown = False
        self._hosts: dict[str, str] = self.discovery._computations_data
        self._peers: dict[str, Mailbox] = {}  # by agent
        self._routes: dict[str, Mailbox] = {}  # by computation
        self._held: dict[str, list[Envelope]] = defaultdict(list)  # for computations that are not known yet
        self.begin_stage(0)

    def begin_stage(self, stage: int) -> None:
        self._stage, self._priority = stage, MSG_ALGO + _STAGE * stage
        self._sent = self._taken = 0
        for earlier in (self.ordinary, self._routes, self._held):
            earlier.clear()

    def traffic(self) -> tuple[int, int, int]:
        """The algorithm's messages that this agent has sent, has handled, and has yet to handle."""
        return self._sent, self._taken, len(self.ordinary)

    def addressees(self) -> list[str]:
        return [*map(str, self._held)]

    def post_msg(
        self, src: str, dest: str, msg: Message, msg_type: int | None = MSG_ALGO, on_error: str | None = None
    ) -> None:
        if self._shutdown:
            return
        host, priority = self._hosts.get(dest), msg_type or MSG_ALGO
        if self._stage and MSG_ALGO <= priority < _STAGE:
            priority += _STAGE * self._stage
        envelope = (src, dest, msg, priority)
        if volume.is_measured() and host is not None and priority == self._priority:
            volume.add(volume.volume_of(msg))
        if host is None:
            if dest not in self._held:
                self.discovery.subscribe_computation(dest, self._on_computation_registration, one_shot=True)
            self._held[dest].append(envelope)
        elif host == self._local_agent:
            self._sent += priority == self._priority and self._hosts.get(src) == host
            self.deliver(envelope)
        else:
            if priority == self._priority:
                self._sent += 1
                self.count_ext_msg[src] += 1
                self.size_ext_msg[src] += msg.size
            if peer := self._peers.get(host) or self._find_peer(host):
                self._routes[dest] = peer
                peer.deliver(envelope)
            else:
                self._comm.send_msg(self._local_agent, host, ComputationMessage(*envelope), on_error=on_error)

    def post_all(self, src: str, dests: Sequence[str], message: Message) -> None:
        """The same for a message of size 1 to each of many."""
        routes, priority, count = self._routes, self._priority, 0
        for dest in dests:
            if peer := routes.get(dest):
                count += 1
                peer.ordinary.append((src, dest, message, priority))
                if not peer.is_called:
                    peer.is_called = True
                    peer.call()
            else:
                self.post_msg(src, dest, message)
        self._sent += count
        self.count_ext_msg[src] += count
        self.size_ext_msg[src] += count

    def _on_computation_registration(self, event: str, computation: str, agent: str) -> None:
        for envelope in self._held.pop(computation, ()) if event == "computation_added" else ():
            self.post_msg(*envelope)

    def _find_peer(self, host: str) -> "Mailbox | None":
        """The mailbox of an agent in this process, unless a layer of the user's own must see the message."""
        address = self.discovery._agents_data.get(host)
        for layer in (self._comm, address):
            methods = (getattr(getattr(layer, name, None), "__func__", None) for name in ("send_msg", "receive_msg"))
            if tuple(methods) != _PLAIN_LAYER:
                return None
        return self._peers.setdefault(host, address.messaging) if isinstance(address.messaging, Mailbox) else None

    def deliver(self, envelope: Envelope) -> None:
        """May be called from any thread."""
        if self._is_closed:
            return
        if envelope[3] < _REPLAYED:
            self.urgent.append(envelope)
        elif envelope[3] == _REPLAYED:
            self.ordinary.appendleft(envelope)
        else:
            self.ordinary.append(envelope)
        if not self.is_called:
            self.wake()

    def wake(self) -> None:
        self.is_called = True
        self.call()

    def hand_over(self, handle: Callable[[str, str, Message, float], None], most: int, now: float) -> None:
        """Up to `most` ordinary messages, until an urgent one arrives."""
        take, urgent, priority = self.ordinary.popleft, self.urgent, self._priority
        for _ in range(most):
            src, dest, message, stamp = take()
            if stamp == priority:
                self._taken += 1
                handle(src, dest, message, now)
            elif stamp == _REPLAYED or stamp // _STAGE == self._stage:
                handle(src, dest, message, now)
            if urgent:
                break
        self.last_msg_time = now

    def next_msg(self, timeout: float = 0) -> tuple[Envelope | None, float | None]:
        """For an agent on a thread of its own."""
        self.is_called = False
        deadline = perf_counter() + timeout
        while not self.urgent and not self.ordinary and (left := deadline - perf_counter()) > 0:
            with suppress(Empty):
                self._bell.get(timeout=left)
            self.is_called = False
        self.is_called = True
        if self.urgent:
            return self.urgent.popleft(), perf_counter()
        taken: list[Envelope] = []
        if self.ordinary:
            if self.delay:
                sleep(self.delay)
            priority = self.ordinary[0][3]
            self.hand_over(lambda *what: taken.append((*what[:3], priority)), 1, perf_counter())  # type: ignore[arg-type]
        return (taken[0], perf_counter()) if taken else (None, None)

    def close(self) -> None:
        self._is_closed = self.is_called = True
        self.ordinary.clear()

    def flush(self) -> None:
        """Give a network layer a moment to send the agent's last messages."""
        if hasattr(self._comm, "flush"):
            self._comm.flush()
